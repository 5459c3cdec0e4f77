"""How many of a region's own addresses are found again, once they are retyped in people's ways."""

import argparse
import random
import re
import sqlite3
import time
import unicodedata
from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from softroute.model.sphere import Position, great_circle
from softroute.roads.addresses.matches import Lookup
from softroute.roads.region import ADDRESSES, open_region

_NEAR_KM = 0.1
_ABBREVIATIONS = {
    "strasse": ("str.", "str", "straße", " Strasse"),
    "Avenue": ("Av.", "Ave"),
    "Boulevard": ("Bd", "Blvd."),
    "Rue": ("R.",),
    "Place": ("Pl.",),
    "Street": ("St",),
    "Road": ("Rd",),
    "Sankt": ("St.",),
    "Saint": ("St",),
}
_SPELT_OUT = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "Ä": "Ae", "Ö": "Oe", "Ü": "Ue"})


class Door(NamedTuple):
    street: str
    number: str
    postcode: str
    town: str
    lon: float
    lat: float


def doors_of(region: Path) -> list[Door]:
    query = "SELECT DISTINCT text, written, postcode, town, lon, lat FROM spots JOIN names ON id = street"
    with closing(sqlite3.connect(region / ADDRESSES)) as database:
        return [*map(Door._make, database.execute(f"{query} WHERE number != '' ORDER BY lon, lat"))]


def retyped(door: Door, country: str, rng: random.Random) -> str:
    street = door.street
    for word, forms in _ABBREVIATIONS.items():
        street = street.replace(word, rng.choice(forms)) if rng.random() < 0.5 else street
    street = _with_a_slip(street, rng) if rng.random() < 0.3 else street
    number = re.sub(r"(?<=\d)(?=[a-z])", rng.choice(["", " "]), re.split("[,;]", door.number)[0])
    line = f"{number}{rng.choice([' ', ', '])}{street}" if rng.random() < 0.3 else f"{street} {number}"
    postcode = rng.choices([door.postcode, "", "4711"], [6, 3, 1])[0]
    town = f"{postcode} {door.town if rng.random() < 0.8 else ''}".strip()
    text = rng.choice([", ", " "]).join(filter(None, [line, town, country if rng.random() < 0.2 else ""]))
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    text = rng.choices([text, text.translate(_SPELT_OUT), text if "ß" in text else plain], [2, 1, 1])[0]
    return rng.choices([text, text.lower(), text.upper()], [2, 1, 1])[0]


def _with_a_slip(street: str, rng: random.Random) -> str:
    at = rng.choice([at for at, letter in enumerate(street) if letter.isalpha()])
    before = street[:at]
    letter = street[at]
    after = street[at + 1 :]
    swapped = after[:1] + letter + after[1:]
    return before + rng.choice([after, rng.choice("aeilnrst") + after, letter * 2 + after, swapped])


def outcome(lookup: Lookup, position: Position) -> str:
    if lookup.refusal:
        return "refused"
    best = lookup.candidates[0]
    is_near = great_circle(best.position, position) <= _NEAR_KM
    return f"{'found' if is_near else 'wrong'} {'with a warning' if best.doubt else 'in silence'}"


def trials(region: Path, country: str, count: int, seed: int) -> Iterator[tuple[str, str, Lookup]]:
    """Look up random addresses as people might type them, and give each with its outcome."""
    rng = random.Random(seed)
    typed = [(retyped(door, country, rng), door) for door in rng.choices(doors_of(region), k=count)]
    lookups = open_region(str(region)).geocoder.look_up(text for text, _ in typed)
    for text, door in typed:
        yield text, outcome(lookups[text], (door.lon, door.lat)), lookups[text]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("region", type=Path)
    parser.add_argument("country", help="Added to some of the addresses.")
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--misses", action="store_true", help="List those that were not found.")
    arguments = parser.parse_args()
    began = time.perf_counter()
    results = list(trials(arguments.region, arguments.country, arguments.count, arguments.seed))
    print(f"{1000 * (time.perf_counter() - began) / len(results):.1f} ms for each")
    for text, result, lookup in results if arguments.misses else ():
        if not result.startswith("found"):
            print(f"{result}: {text} -> {[match.label for match in lookup.candidates[:3]]}")
    for result, count in sorted(Counter(result for _, result, _ in results).items()):
        print(f"{result}: {count}")


if __name__ == "__main__":
    main()
