import pytest

from softroute.formats.exports.cards import cards_of
from softroute.formats.exports.phones import phone_numbers
from tests.support.files import read


@pytest.mark.parametrize(
    ("cell", "dialled"),
    [
        ("07531 / 123456", ["07531123456"]),
        ("079–123 45 67", ["0791234567"]),
        ("079 123 45 67 (8-12 Uhr)", ["0791234567"]),
        ("079 123 45 67 8-12 Uhr", ["0791234567"]),
        ("079 123 45 67 / 044 765 43 21", ["0791234567", "0447654321"]),
        ("234 56 78 / 234 56 79", ["2345678", "2345679"]),
        ("07531/123456 oder 0171/7654321", ["07531123456", "01717654321"]),
        ("+49 7531 / 123456", ["+497531123456"]),
        ("+41 (0) 79 123 45 67", ["+41791234567"]),
        ("(415) 555-0132 ext. 12", ["4155550132"]),
        ("06.12.34.56.78", ["0612345678"]),
        ("+44 (020) 7946 0958", ["+442079460958"]),
        ("0044 (0)20 7946 0958", ["+442079460958"]),
        ("+39 06 1234 5678", ["+390612345678"]),
        ("(06-1) 234 5678", ["0612345678"]),
        ("(0 75 31) 12 34-56 (8-12)", ["07531123456"]),
        ("0171 1234567 ab 8:30", ["01711234567"]),
        ("0171 1234567, 0172 7654321", ["01711234567", "01727654321"]),
        ("0171 1234567 0172 7654321", []),
        ("ring twice, gate 4", []),
    ],
)
def test_each_number_of_a_cell_is_dialled_as_it_is_meant(cell, dialled):
    assert [number.dialled for number in phone_numbers(cell)] == dialled


@pytest.mark.parametrize("headers", ["Mobile,Note", "Mobile no,Phone", "Handy,Telefon", "Cell,Note"])
def test_every_column_of_numbers_counts(headers):
    problem, _ = read(f"id,x,y,{headers}\ndepot,0,0\nshop,1,1,079 123 45 67,044 765 43 21")
    card = cards_of(problem.stops).of(problem.stops[0])
    assert len(card.numbers) == (1 if "Note" in headers else 2)
