"""The logic of the desk's scripts, as the browser loads them."""

import pytest

from tests.support.pages import watched_page

ROUTES = [{"stops": list("abc"), "reloads": [{"depot": "hub", "after": 2}], "number": 4}, {"stops": ["d"]}]
DRAFT = {"routes": ROUTES, "locks": []}
CHOICES = {"sheet": "", "columns": {}, "addresses": [], "rows": {}}


@pytest.fixture(scope="module")
def call(browser, server):
    script = """async ([module, name, given]) => (await import(`./static/${module}.js`))[name](...given)"""
    with watched_page(browser, server.url) as page:
        page.goto("/")
        yield lambda path, *given: page.evaluate(script, [*path.split("."), given])


@pytest.mark.parametrize(
    ("stop", "route", "place", "stops", "reloads"),
    [("a", 1, 0, "bc", [1]), ("c", None, 0, "ab", []), ("d", 0, 0, "dabc", [3]), ("d", 0, 2, "abdc", [2])],
)
def test_a_move_leaves_a_reload_between_the_same_stops(call, stop, route, place, stops, reloads):
    first = call("draft.moved", DRAFT, stop, {"route": route, "place": place})["routes"][0]
    assert ("".join(first["stops"]), [each["after"] for each in first["reloads"]], first["number"]) == (
        stops,
        reloads,
        4,
    )


def test_a_lock_replaces_the_routes_earlier_one_and_bars_what_it_covers(call):
    draft = call("draft.locked", call("draft.locked", DRAFT, 0), 0, 2)
    assert [(lock["stops"], lock["lock"]) for lock in draft["locks"]] == [(["a", "b"], "start")]
    assert [call("draft.isBarred", draft, {"route": 0, "place": place}) for place in (1, 2)] == [True, False]
    assert call("draft.locked", draft, 0, 0)["locks"] == []


@pytest.mark.parametrize(
    ("header", "field", "columns"),
    [
        ("Qty (2)", "id", {"Qty (2)": "id", "Nr": "extra"}),
        ("Nr", "demand", {"Nr": "demand"}),
        ("Qty", "service", {"Qty": "service", "Qty (2)": "extra"}),
    ],
)
def test_choosing_a_field_changes_only_the_columns_that_it_must(call, header, field, columns):
    shown = {"Nr": "id", "Qty": "demand", "Qty (2)": "extra"}
    assert call("choices.withColumn", CHOICES, header, field, shown)["columns"] == columns


def test_a_choice_of_address_is_one_customers_and_can_be_taken_back(call):
    both = call(
        "choices.withAddress",
        call("choices.withAddress", CHOICES, "Mill 4", "A", "1,1"),
        "Mill 4",
        "B",
        "2,2",
    )
    assert [each["customer"] for each in call("choices.withAddress", both, "Mill 4", "A")["addresses"]] == [
        "B"
    ]


def test_a_row_is_left_out_by_an_empty_place_and_only_on_its_own_sheet(call):
    choices = call("choices.withRow", CHOICES, 7, "")
    assert (choices["rows"], call("choices.withRow", choices, 7)["rows"]) == ({"7": ""}, {})
    assert call("choices.withSheet", choices, "Tuesday")["rows"] == {}


def test_a_drag_scrolls_near_either_edge_and_not_over_the_bar(call):
    steps = [call("dragging.scrollStep", y, 700) for y in (-50, 35, 300, 690, 720)]
    assert steps == [-18, -9, 0, 15, 0]


def test_a_failure_is_put_into_words(call):
    assert call("server.messagesOf", {"status": 422, "errors": [{"message": "too heavy"}]}) == ["too heavy"]
    assert "signed out" in call("server.messagesOf", {"status": 401, "errors": []})[0]
    assert "did not answer" in call("server.messagesOf", {})[0]
