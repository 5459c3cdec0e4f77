"""Addresses in one column or several."""

from collections.abc import Mapping
from typing import Literal

from softroute.formats.tables.headers import header_of

Part = Literal["street", "house_number", "postcode", "town", "country"]

_PARTS: tuple[Part, ...] = ("house_number", "postcode", "town", "country", "street")
"""In the order in which they claim a header such as "Address: town"."""


def address_part(header: str) -> Part | None:
    """A whole address in one column counts as its street."""
    read = header_of(header)
    if read.mentions("contact", "remark", "not_the_address") or read.is_money:
        return None
    parts = [part for part in _PARTS if read.mentions(part)]
    if "street" in parts and "house_number" in parts and read.mentions("street_name"):
        return "street"
    return next(iter(parts), None)


def address_columns(headers: list[str], *, has_street: bool = False) -> dict[str, Part]:
    """A bare "No." is the house's if it stands beside the street, and is not the table's first column."""
    parts = [address_part(header) for header in headers]
    for at, header in enumerate(headers):
        is_bare = len(header_of(header).words) == 1 and header_of(header).mentions("bare_number")
        if at and is_bare and "house_number" not in parts and "street" in parts[at - 1 : at + 2]:
            parts[at] = "house_number"
    found = {header: part for header, part in zip(headers, parts, strict=True) if part}
    return found if has_street or "street" in found.values() else {}


def joined_address(cells: Mapping[str, object], columns: Mapping[str, Part]) -> str:
    """Such as "Mill Lane 4, 9490 Vaduz". It is empty without a street."""

    def texts(wanted: Part) -> list[str]:
        given = (cells.get(header) for header, part in columns.items() if part == wanted)
        return [" ".join(str(cell).replace("\n", ", ").split()) for cell in given if cell]

    if not (lines := texts("street")):
        return ""
    lines[0] = " ".join([lines[0], *texts("house_number")])
    town = " ".join([*texts("postcode"), ", ".join(texts("town"))]).strip()
    return ", ".join(filter(None, [*lines, town, *texts("country")]))
