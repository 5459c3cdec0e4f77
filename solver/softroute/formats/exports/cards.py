"""What a driver needs to know of a place, picked from the columns that came with it."""

import json
from collections.abc import Iterable
from typing import NamedTuple

from softroute.formats.exports.phones import PhoneNumber, phone_numbers
from softroute.formats.tables.finding.headers import address_columns, header_of, joined_address
from softroute.model.stops import Place


class Card(NamedTuple):
    name: str
    """Its id, if no column names it."""
    address: str
    phone: str
    """All its columns of numbers, as they are written."""
    notes: dict[str, str]
    """All its other columns, by header."""

    @property
    def numbers(self) -> list[PhoneNumber]:
        return phone_numbers(self.phone)


class Cards:
    def __init__(self, headers: list[str]) -> None:
        self.headers = headers
        self.address_headers = address_columns(headers)
        others = [header_of(header) for header in headers if header not in self.address_headers]
        self.phone_headers = [header.text for header in others if header.mentions("phone")]
        names = (
            h for h in others if h.mentions("name") and not h.mentions("label", "phone", "remark", "address")
        )
        self.name_header = next((h.text for h in sorted(names, key=lambda h: h.mentions("contact"))), None)
        taken = {*self.phone_headers, self.name_header, *self.address_headers}
        self.note_headers = [header for header in headers if header not in taken]

    def name_of(self, place: Place) -> str:
        name = (place.extra or {}).get(self.name_header or "")
        return (name.strip() if isinstance(name, str) else "") or place.id

    def of(self, place: Place) -> Card:
        cells = {
            header: value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
            for header, value in (place.extra or {}).items()
            if value not in (None, "")
        }
        in_extra = joined_address(cells, self.address_headers) or ", ".join(
            cells[h] for h in self.address_headers if h in cells
        )
        return Card(
            self.name_of(place),
            place.address or in_extra,
            "; ".join(cells[header] for header in self.phone_headers if header in cells),
            {header: cells[header] for header in self.note_headers if header in cells},
        )


def cards_of(places: Iterable[Place]) -> Cards:
    return Cards(list(dict.fromkeys(key for place in places for key in place.extra or ())))
