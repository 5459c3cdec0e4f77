import json
from collections import Counter

import pytest

import softroute
from benchmarks.addresses import trials
from softroute.model.sphere import great_circle
from softroute.roads.region import open_region
from tests.support.files import workbook
from tests.support.regions import built

CAFE = (9.5221, 47.1395)
"""Städtle 32, Vaduz."""


def look_up(region, text):
    return open_region(str(region)).geocoder.look_up([text])[text]


def test_retyped_addresses_are_found_and_none_is_wrong_in_silence(region, tmp_path):
    monaco = built("monaco", tmp_path / "monaco")
    results = [*trials(region, "Liechtenstein", 150, 1), *trials(monaco, "Monaco", 50, 1)]
    outcomes = Counter(outcome for _, outcome, _ in results)
    assert outcomes["found in silence"] + outcomes["found with a warning"] >= 180
    assert outcomes["wrong in silence"] == 0


@pytest.mark.parametrize(
    "text",
    [
        "Städtle 32, Vaduz",
        "STAEDTLE 32 FL-9490 VADUZ",
        "32 stadtle, vaduz, liechtenstein",
        "Städtle Nr. 32, 2. Stock, 9490 Vaduz",
    ],
)
def test_ways_of_writing_one_door_are_exact(region, text):
    best = look_up(region, text).candidates[0]
    assert (best.label, best.doubt) == ("Städtle 32, 9490 Vaduz", None)


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("Stätle 32, Vaduz", "spelt differently"),
        ("Städtle 32, 9999 Vaduz", "another postcode"),
        ("Städtle 34, Vaduz", "lacks number 34"),
        ("Städtle, Vaduz", "no house number"),
        ("Städtle 32, Atlantis", '"atlantis" was not understood'),
        ("Landstrasse 85", "might also be"),
        # Schaan has such a door, and Vaduz such a street.
        ("Landstrasse 85, Vaduz", "lacks number 85"),
    ],
)
def test_what_is_not_certain_says_why(region, text, doubt):
    lookup = look_up(region, text)
    assert lookup.refusal is None
    assert doubt in lookup.candidates[0].doubt


@pytest.mark.parametrize(
    "text", ["Nowhere Street 5, Vaduz", "Vaduz", "Städtle 32, Balzers", "12", " ", "a " * 300, "'\0%"]
)
def test_what_is_not_there_is_not_found(region, text):
    assert look_up(region, text).refusal == "was not found"


def test_an_address_that_fits_two_towns_is_a_fault_until_one_is_chosen(in_region):
    table = b"Name,Address\nBakery,Landstrasse 6\n"
    with pytest.raises(
        softroute.InputError, match=r'"Bakery" \(row 2\).*6, Schaan; Landstrasse 6, Triesenberg'
    ):
        softroute.read(table, depot="47.14,9.52")
    choices = {
        "Städtle 32, Vaduz": "Städtle 32, Vaduz",
        "47.1395,9.5221": "Landstrasse 6",
        "Up the stairs @ 47.1395,9.5221": "Up the stairs",
    }
    for choice, address in choices.items():
        stop = softroute.read(table, depot="47.14,9.52", addresses={"Landstrasse 6": choice}).stops[0]
        assert (stop.address, great_circle(stop.position, CAFE) < 0.1) == (address, True)


@pytest.mark.filterwarnings("ignore:.*(no id column|read as the address)")
@pytest.mark.parametrize(
    "table",
    [
        'Address\n"Städtle 32, Vaduz"\n"Postplatz 2, Schaan"',
        "Adresse\nStädtle 32 Vaduz\nPostplatz 2 Schaan",
        "Kunde;Straße;Nr.;PLZ;Ort\nCafé;Städtle;32;9490;Vaduz",
        "Nr;Str.;Hausnummer;Ort;Land\n7;Städtle;32;Vaduz;LI",
        "Customer,House number,Street,City,Email address\nCafé,32,Städtle,Vaduz,a@example.org",
        "Name,Address 1,Address 2,Postcode,Billing address\nCafé,Städtle 32,Vaduz,9490,Postplatz 2",
        "Client;Adresse;Code postal;Ville\nCafé;32 Städtle;9490;Vaduz",
        "Klant;Straat;Huisnummer;Woonplaats\nCafé;Städtle;32;Vaduz",
        'Customer,Where\nCafé,"Städtle 32, Vaduz"',
    ],
)
def test_an_address_may_take_one_column_or_several(in_region, table):
    problem = softroute.read(table.encode(), depot="Postplatz 2, Schaan")
    assert great_circle(problem.stops[0].position, CAFE) < 0.1
    assert problem.depots[0].address == "Postplatz 2, Schaan"


def test_a_row_with_a_position_keeps_its_address_in_extra(in_region):
    table = "id,lat,lon,address\ndepot,47.14,9.52,\na,47.15,9.51,Mill Lane 1\nb,,,Städtle 32 Vaduz"
    placed, found = softroute.read(table.encode()).stops
    assert (placed.address, placed.extra) == (None, {"address": "Mill Lane 1"})
    assert (found.address, found.extra) == ("Städtle 32 Vaduz", None)


def test_a_workbook_may_give_its_depot_by_address_too(in_region):
    sheets = {
        "depots": [["id", "address"], ["yard", "Postplatz 2, Schaan"]],
        "today": [["id", "address"], ["café", "Städtle 32, Vaduz"]],
    }
    assert [bool(place.position) for place in softroute.read(workbook(**sheets)).places] == [True, True]


def test_the_library_plans_a_problem_of_addresses_only_with_a_region(region, monkeypatch):
    problem = softroute.Problem(
        depots=[softroute.Depot(id="hub", address="Postplatz 2, Schaan")],
        stops=[softroute.Stop(id="café", address="Städtle 32, Vaduz")],
        travel=softroute.Travel(roads=True),
    )
    with pytest.raises(
        softroute.InputError, match=r'depot "hub" has an address but no position.*SOFTROUTE_REGION'
    ):
        softroute.evaluate(problem, [{"stops": ["café"]}])
    monkeypatch.setenv("SOFTROUTE_REGION", str(region))
    plan = softroute.evaluate(problem, [{"stops": ["café"]}]).plan
    assert 6 < plan.summary.distance < 9
    assert (
        len(json.loads(softroute.export(problem, plan, "geojson"))["features"][0]["geometry"]["coordinates"])
        > 20
    )
