"""A small live day on a server."""

from io import BytesIO

from PIL import Image

from tests.support.problems import HUB, ONE_CELL

PHONE = {"viewport": {"width": 360, "height": 740}, "has_touch": True}


def morning(**changes):
    """Anna has the bakery at 08:30 and the clinic at 09:00, and Ben likewise the mill and the shop."""

    def stop(name, x, opens, closes):
        return {"id": name, "x": x, "y": 0, "demand": 2, "service": 10, "windows": [[opens, closes]]}

    return {
        "depots": [HUB | {"window": ["08:00", "18:00"]}],
        "vehicles": [{"id": "van", "count": 2, "names": ["Anna", "Ben"], "capacity": 6, "max_trips": 2}],
        "stops": [
            stop("bakery", 30, "08:30", "08:30"),
            stop("clinic", 50, "08:45", "09:15"),
            stop("mill", -30, "08:30", "08:30"),
            stop("shop", -50, "08:45", "09:15"),
        ],
    } | changes


def in_town(**changes):
    """Anna has one stop, on the globe, and drives a kilometre a minute as the crow flies."""
    return {
        "depots": [{"id": "hub", "lat": 47.14, "lon": 9.52, "window": ["00:00", "23:59"]}],
        "vehicles": [{"id": "van", "count": 1, "names": ["Anna"]}],
        "stops": [{"id": "farm", "lat": 47.24, "lon": 9.52}],
        "travel": {"speed": 60, "detour": 1},
    } | changes


def started(client, **more):
    """On a date so far ahead that the present never comes into it."""
    locked = [{"stops": ["bakery", "clinic"], "name": "Anna"}, {"stops": ["mill", "shop"], "name": "Ben"}]
    job = client.wait(client.submit(client.upload(morning()), locked=locked, **ONE_CELL))
    return client.start_day(job, **{"date": "2099-01-05"} | more)


def visits(state):
    return {
        visit.stop: (route.driver, visit.status, visit.expected)
        for route in state.routes
        for visit in route.visits
    }


def photo(width=40, height=30, **saved_with):
    file = BytesIO()
    Image.radial_gradient("L").resize((width, height)).convert("RGB").save(file, "JPEG", **saved_with)
    return file.getvalue()


def tap(page, card, button):
    page.wait_for_timeout(550)  # Any sooner, it may be taken for the second of a double tap.
    page.get_by_role("listitem", name=card).first.get_by_role("button", name=button, exact=True).tap()
