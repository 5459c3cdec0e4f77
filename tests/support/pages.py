"""A browser's page that must stay free of errors, and must ask no other server."""

from contextlib import contextmanager

OFFLINE = "ERR_INTERNET_DISCONNECTED", "ERR_FAILED"
"""What Chromium logs for a request with no network, without a service worker and with one."""


@contextmanager
def watched_page(browser, url, **options):
    page = browser.new_page(base_url=url, **options)
    requests = []
    page.errors = []
    page.foreign = page.forgiven = ()
    page.on("console", lambda message: message.type == "error" and page.errors.append(message.text))
    page.on("pageerror", lambda error: page.errors.append(error.message))
    page.on("request", lambda request: requests.append(request.url))
    try:
        yield page
    finally:
        page.close()
    errors = [error for error in page.errors if not any(cause in error for cause in page.forgiven)]
    assert (errors, [asked for asked in requests if not asked.startswith((url, *page.foreign))]) == (
        [],
        [],
    ), page.errors


def forgive(page, *causes):
    """The test has brought about errors with these words, also any that are yet to be logged."""
    page.forgiven = causes


def fits_its_width(page):
    return page.locator("html").evaluate("node => node.scrollWidth <= node.clientWidth")


def middle(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def drag(page, source, target):
    """`target` is found once the drag has begun."""
    # Not `scrollIntoView`, which also scrolls inside a map until Leaflet puts that back.
    source.evaluate("node => scrollBy(0, node.getBoundingClientRect().y - innerHeight / 2)")
    x, y = middle(source)
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 8, y + 8)
    page.mouse.move(*middle(target), steps=3)
    page.mouse.up()


def upload(page, name, content):
    """Choose a file on the desk, and wait until it has been read."""
    file = {
        "name": name,
        "mimeType": "text/plain",
        "buffer": content.encode() if isinstance(content, str) else content,
    }
    with page.expect_response("**/preview"):
        page.locator("input[type=file]").set_input_files(file)
    page.evaluate("async () => void await (await import('./static/sheet.js')).filledIn()")


@contextmanager
def failing(page, path, *, after_it_is_done=False):
    """Requests whose address ends so get no answer, though the server may have done what they ask."""
    script = """([path, isDone]) => {
        const real = fetch;
        window.mend = () => void (window.fetch = real);
        window.fetch = async (url, options) => {
            if (!String(url).endsWith(path)) return real(url, options);
            if (isDone) await real(url, options);
            throw new TypeError("no answer");
        };
    }"""
    page.evaluate(script, [path, after_it_is_done])
    yield
    page.evaluate("() => mend()")
