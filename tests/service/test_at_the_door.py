"""A driver's phone at the door: pictures, positions, no signal, and the reader's language."""

import re
from importlib.resources import files
from io import BytesIO

import pytest
from babel.messages.extract import extract_from_dir
from babel.messages.frontend import parse_mapping_cfg
from babel.messages.pofile import read_po
from PIL import Image
from playwright.sync_api import expect

from softroute_api.pages.phones.languages import languages, reader_of
from tests.support.days import PHONE, in_town, morning, photo, started, tap
from tests.support.deployment import until
from tests.support.pages import OFFLINE, fits_its_width, forgive, middle, watched_page

API = files("softroute_api")
CATALOGUES = API / "pages" / "phones" / "catalogues"
_ORIENTATION = 0x0112


def open_for_offline(phone, url):
    phone.goto(url)
    phone.locator("body[data-offline=ready]").wait_for()


def sign(phone):
    x, y = middle(phone.locator("#signing canvas"))
    phone.mouse.move(x - 80, y)
    phone.mouse.down()
    phone.mouse.move(x + 80, y, steps=4)
    phone.mouse.up()


def test_a_signature_and_a_photo_taken_offline_outlast_a_reload_and_reach_the_dispatcher(
    browser, server, client
):
    day = started(client)
    sideways = Image.Exif()
    sideways[_ORIENTATION] = 6
    with watched_page(browser, server.url, **PHONE) as phone, watched_page(browser, server.url) as desk:
        forgive(phone, *OFFLINE)
        open_for_offline(phone, day.links().drivers[0].url)
        phone.context.set_offline(True)
        with phone.expect_file_chooser() as camera:
            tap(phone, "bakery", "Photo")
        camera.value.set_files(
            {"name": "a.jpg", "mimeType": "image/jpeg", "buffer": photo(4000, 3000, exif=sideways)}
        )
        expect(phone.locator("#unsent")).to_contain_text("1 picture is kept")
        tap(phone, "bakery", "Signature")
        sign(phone)
        phone.get_by_label("Received by").fill("the baker")
        phone.locator("#signing").get_by_role("button", name="Done").tap()
        expect(phone.locator("#unsent")).to_contain_text("1 tap is kept on this phone. 2 pictures are kept")

        phone.reload()
        expect(phone.locator("#stale")).to_contain_text("The server does not answer.")
        expect(phone.get_by_role("listitem", name="bakery")).to_contain_text("done, not sent yet")
        expect(phone.get_by_role("listitem", name="clinic")).to_contain_text("Window 08:45–09:15")
        assert (day.proofs("bakery"), day.events(), fits_its_width(phone)) == ([], [], True)

        phone.context.set_offline(False)
        expect(phone.locator("#unsent")).to_be_hidden()
        expect(phone.get_by_role("listitem", name="bakery")).to_contain_text("2 pictures")
        kept = {
            proof.kind: Image.open(BytesIO(day.picture("bakery", proof))) for proof in day.proofs("bakery")
        }
        assert kept["photo"].size == (1200, 1600)
        assert [kept["signature"].convert("L").getpixel((300, y)) for y in (20, 150)] == [255, 0]
        for page in (f"/days/{day.id}?at=12:00", f"/days/{day.id}/actuals"):
            desk.goto(page)
            expect(desk.locator("main")).to_contain_text("received by the baker")
            link = desk.locator("[aria-label='Signature of bakery']").evaluate("link => link.href")
            assert server.http.get(link).headers["content-type"] == "image/png"


def test_a_link_that_has_ended_leaves_no_copy_of_its_route_on_the_phone(browser, server, client):
    day = started(client)
    with watched_page(browser, server.url, **PHONE) as phone:
        forgive(phone, "404")
        open_for_offline(phone, day.links().drivers[0].url)
        is_kept = "async () => Boolean(await caches.match(location.href, { ignoreVary: true }))"
        assert phone.evaluate(is_kept)
        day.end_links()
        phone.reload()
        assert not phone.evaluate(is_kept)


def test_a_position_that_the_driver_shares_moves_the_van_on_the_map(browser, server, client):
    day = client.start_day(in_town(), time_limit=0.1)
    at_the_depot = {"permissions": ["geolocation"], "geolocation": {"latitude": 47.14, "longitude": 9.52}}
    with (
        watched_page(browser, server.url, **PHONE, **at_the_depot) as phone,
        watched_page(browser, server.url) as desk,
    ):
        phone.clock.install()
        desk.goto(f"/days/{day.id}")
        phone.goto(day.links().drivers[0].url)
        expect(phone.locator("#position")).to_contain_text("Off")
        assert day.state().routes[0].position is None
        phone.get_by_role("switch").check()
        expect(phone.locator("#position")).to_contain_text("your dispatcher sees where you are")
        van = desk.locator("[data-van=Anna]")
        expect(van).to_contain_text("Anna, just now")
        first = van.get_attribute("transform")
        phone.context.set_geolocation({"latitude": 47.2, "longitude": 9.52})
        phone.clock.fast_forward(11_000)
        expect(van).not_to_have_attribute("transform", first)
        phone.reload()
        expect(phone.get_by_role("switch")).to_be_checked()


def test_without_https_the_page_says_what_it_cannot_do_and_still_takes_taps(browser, server, client):
    day = client.start_day(in_town(), time_limit=0.1)
    with watched_page(browser, server.url, **PHONE) as phone:
        phone.add_init_script("Object.defineProperty(window, 'isSecureContext', { value: false })")
        phone.goto(day.links().drivers[0].url)
        expect(phone.locator("#insecure")).to_be_visible()
        expect(phone.locator("#position")).to_be_hidden()
        tap(phone, "farm", "Done")
        until(day.events)


def test_one_button_carries_what_failed_to_tomorrow_and_the_customer_is_told(browser, server, client):
    day = started(client, date="2199-01-07")
    day.report("Anna", "failed", "bakery", at="08:40")
    tomorrow = client.start_day(morning(stops=[]), date="2199-01-08")
    with watched_page(browser, server.url) as desk:
        desk.goto(f"/days/{day.id}?at=08:45")
        desk.get_by_role("button", name="Carry to another day").click()
        desk.get_by_role("button", name="Carry them over").click()
        expect(desk.locator("#day-status")).to_have_text("1 stop carried over.")
        expect(desk.locator(".trouble")).to_have_text("carried bakery has gone to 2199-01-08.")
        assert [stop["id"] for stop in tomorrow.problem()["stops"]] == ["bakery"]
        desk.goto(next(link.url for link in day.links().stops if link.stop == "bakery"))
        expect(desk.locator("h1")).to_have_text("We will come again on Tuesday, January 8, 2199")


def test_pages_follow_a_polish_browser_until_the_reader_switches(browser, server, client):
    day = started(client)
    with watched_page(browser, server.url, locale="pl-PL", **PHONE) as phone:
        forgive(phone, *OFFLINE)
        phone.goto(day.links().stops[0].url)
        expect(phone.locator("main")).to_contain_text("Dla: bakery, poniedziałek, 5 stycznia 2099")
        open_for_offline(phone, day.links().drivers[0].url)
        expect(phone.locator("main")).to_contain_text("2 przystanki")
        phone.context.set_offline(True)
        for card in ("bakery", "clinic"):
            tap(phone, card, "Gotowe")
        expect(phone.locator("#unsent")).to_contain_text("W telefonie czekają 2 zgłoszenia.")
        phone.context.set_offline(False)
        expect(phone.locator("#unsent")).to_be_hidden()
        for code, name in languages().items():
            phone.get_by_role("link", name=name).tap()
            expect(phone.locator("html")).to_have_attribute("lang", code)
            assert fits_its_width(phone), name
        phone.goto(day.links().drivers[1].url)
        expect(phone.locator("html")).to_have_attribute("lang", code)


@pytest.mark.parametrize(
    ("chosen", "header", "locale"),
    [
        (None, "", "en"),
        (None, "en-GB,en;q=0.9", "en_GB"),
        (None, "cs, en;q=0.5, de-AT;q=0.8", "de_AT"),
        (None, "fr;q=0, *;q=0.1, x-y-z;q=nonsense", "en"),
        ("nl", "de,nl-BE;q=0.2", "nl_BE"),
        ("../de", "pt-BR", "pt_BR"),
    ],
)
def test_a_reader_gets_the_chosen_language_or_the_first_that_the_browser_asks_for(chosen, header, locale):
    reader = reader_of(chosen, header)
    assert (reader.language, str(reader.locale)) == (locale[:2], locale)


def test_every_catalogue_translates_every_text_with_its_placeholders():
    with (CATALOGUES / "babel.cfg").open() as file:
        found = list(extract_from_dir(str(API), *parse_mapping_cfg(file)))
    texts = {text if isinstance(text, str) else text[:2] for _, _, text, *_ in found}
    assert {*languages()} >= {"en", "de", "nl", "fr", "es", "pt", "it", "pl"}
    for language in {*languages()} - {"en"}:
        with (CATALOGUES / f"{language}.po").open("rb") as file:
            messages = [message for message in read_po(file) if message.id]
        assert {message.id for message in messages} == texts, "run `make catalogues`"
        for message in messages:
            english, *forms = (
                (message.id[0], *message.string) if message.pluralizable else (message.id, message.string)
            )
            assert all(forms) and not message.fuzzy, (language, english)  # noqa: PT018
            assert all(placeholders(form) == placeholders(english) for form in forms), (language, english)


def placeholders(text):
    return sorted(re.findall(r"%\(\w+\)s|%|<[^>]*>", text))
