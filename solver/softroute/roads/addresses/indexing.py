"""Writing the index of a region's addresses."""

import re
import sqlite3
from collections.abc import Iterable
from functools import lru_cache
from itertools import groupby
from operator import itemgetter
from typing import Any

import shapely

from softroute.roads.addresses.spelling import NAMED, house_numbers, keys_of, postcode_key, variants, words_in
from softroute.roads.shapes import middle_of, wkb_of

_DOOR_KEYS = ("addr:housenumber", "addr:streetnumber", "addr:housename")
KEYS = (*_DOOR_KEYS, "highway", "place", "admin_level")
SCHEMA = """
-- A name is that of any number of streets, or of areas. Its spellings are found by their variants.
CREATE TABLE names (id INTEGER PRIMARY KEY, is_area INTEGER, key TEXT, text TEXT, UNIQUE (is_area, key));
CREATE TABLE spellings (
    id INTEGER PRIMARY KEY, name INTEGER, key TEXT, is_core INTEGER, UNIQUE (key, name, is_core));
CREATE TABLE variants (hash INTEGER, spelling INTEGER, PRIMARY KEY (hash, spelling)) WITHOUT ROWID;
-- A named house is a "street" with one door, whose number is empty. `written` then holds its real street.
-- A spot is a door, or without a number a stretch of its street. `city` is the door's own word for its town.
CREATE TABLE spots (
    street INTEGER, number TEXT, written TEXT, postcode TEXT, city INTEGER, town TEXT, lon REAL, lat REAL);
-- An area is an outline, or a point and how many km it reaches. One with neither holds the whole extract.
CREATE TABLE areas (name INTEGER, level INTEGER, reach REAL, shape BLOB, text TEXT);
CREATE TABLE postcodes (code TEXT, lon REAL, lat REAL, PRIMARY KEY (code, lon, lat)) WITHOUT ROWID;
CREATE TEMP TABLE houses (kind TEXT, id INTEGER, street TEXT, PRIMARY KEY (kind, id)) WITHOUT ROWID;
"""

_REACH = {
    "city": 10,
    "town": 4,
    "village": 2,
    "suburb": 2,
    "borough": 3,
    "quarter": 1.5,
    "hamlet": 1,
    "neighbourhood": 1,
}
_POSTAL_REACH = 1.5
_SETTLEMENTS = ("city", "town", "village")
_SETTLEMENT_LEVEL = 20
_TOWN_LEVELS = (6, 7, 8)
"""Of administrative boundaries: where countries put their municipalities."""
_STATE_LEVEL = 4
_OTHER_NAME = re.compile(r"name:[a-z]{2}|(alt|official|short|int|loc|old)_name")
_UPDATED_AT_ONCE = 20_000


class AddressWriter:
    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        self._name_id = lru_cache(maxsize=4096)(self._store_name)

    def read_relations(self, relations: Iterable[Any]) -> None:
        """Note which street some houses are on, and the country, from the relations that end an extract."""
        for relation in relations:
            tags = relation.tags
            if tags.get("type") in ("associatedStreet", "street") and "name" in tags:
                houses = [(member.type, member.ref, tags["name"]) for member in relation.members]
                self._database.executemany("INSERT OR IGNORE INTO houses VALUES (?, ?, ?)", houses)
            elif _level(tags) <= _STATE_LEVEL and "name" in tags and " - " not in tags["name"]:
                codes = [tags.get(key, "").rpartition("-")[2] for key in ("ISO3166-1", "ISO3166-2")]
                self._add_area(tags, _level(tags), None, None, codes)

    def add(self, thing: Any) -> None:
        tags = thing.tags
        if any(key in tags for key in _DOOR_KEYS) and (thing.is_node() or thing.is_area()):
            self._add_door(thing)
        if "name" not in tags or thing.is_relation():
            return
        if thing.is_way():
            if "highway" in tags or tags.get("place") == "square":
                self._add_stretch(thing)
        elif thing.is_area() and _STATE_LEVEL <= _level(tags) < _SETTLEMENT_LEVEL:
            if wkb := wkb_of(thing):
                self._add_area(tags, _level(tags), 0, wkb)
        elif (kind := tags.get("place")) in _REACH and (middle := middle_of(thing)):
            level = _SETTLEMENT_LEVEL if kind in _SETTLEMENTS else _SETTLEMENT_LEVEL + 1
            self._add_area(tags, level, _REACH[kind], shapely.Point(middle).wkb)

    def finish(self) -> tuple[int, int]:
        """Complete the index, and give the numbers of doors and of streets' names."""
        database = self._database
        self._name_towns()
        self._add_postal_towns()
        spellings = database.execute("SELECT id, key FROM spellings")
        database.executemany(
            "INSERT INTO variants VALUES (?, ?)",
            ((variant, number) for number, key in spellings for variant in variants(key)),
        )
        database.execute("CREATE INDEX spots_by_street ON spots (street, number)")
        database.execute("CREATE INDEX areas_by_name ON areas (name)")
        counts = "SELECT count(number), count(DISTINCT street) FROM spots"
        doors, streets = database.execute(counts).fetchone()
        return doors, streets

    def _add_door(self, thing: Any) -> None:
        tags = thing.tags
        street = tags.get("addr:street") or tags.get("addr:place") or self._street_of_house(thing)
        if (middle := middle_of(thing)) is None:
            return
        postcode = tags.get("addr:postcode", "").strip()
        town = tags.get("addr:city", "").strip()
        city = self._name_id(town, True) if town else None
        written = tags.get("addr:housenumber") or tags.get("addr:streetnumber", "")
        # In Czech "1987/22", only the 22 counts along the street.
        numbers = house_numbers(written) | house_numbers(tags.get("addr:streetnumber", ""))
        doors = [(street, number, written) for number in numbers] if street else []
        if name := tags.get("addr:housename"):
            doors.append((name, NAMED, street or ""))
        self._database.executemany(
            "INSERT INTO spots VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
            [
                (self._name_id(along, False), number, text, postcode, city, town, *middle)
                for along, number, text in doors
            ],
        )
        if postcode:
            rough = (postcode_key(postcode), *(round(degrees, 2) for degrees in middle))
            self._database.execute("INSERT OR IGNORE INTO postcodes VALUES (?, ?, ?)", rough)

    def _street_of_house(self, thing: Any) -> str | None:
        key = ("n", thing.id) if thing.is_node() else ("w" if thing.from_way() else "r", thing.orig_id())
        row = self._database.execute("SELECT street FROM houses WHERE kind = ? AND id = ?", key).fetchone()
        return row[0] if row else None

    def _add_stretch(self, way: Any) -> None:
        if middle := middle_of(way):
            street = self._name_id(way.tags["name"], False, *_other_names(way.tags))
            self._database.execute(
                "INSERT INTO spots VALUES (?, NULL, '', '', NULL, '', ?, ?)", (street, *middle)
            )

    def _add_area(
        self, tags: Any, level: int, reach: float | None, shape: bytes | None, codes: Iterable[str] = ()
    ) -> None:
        name = self._name_id(tags["name"], True, *_other_names(tags), *codes)
        self._database.execute(
            "INSERT INTO areas VALUES (?, ?, ?, ?, ?)", (name, level, reach, shape, tags["name"])
        )

    def _store_name(self, text: str, is_area: bool, *others: str) -> int:
        database = self._database
        identity = (is_area, keys_of(words_in(text)).shortened)
        database.execute("INSERT OR IGNORE INTO names VALUES (NULL, ?, ?, ?)", (*identity, text))
        (name,) = database.execute("SELECT id FROM names WHERE is_area = ? AND key = ?", identity).fetchone()
        for spelling in (text, *others):
            self._add_spellings(name, spelling, is_area=is_area)
        return int(name)

    def _add_spellings(self, name: int, text: str, *, is_area: bool) -> None:
        keys = keys_of(words_in(text))
        rows = [*((key, False) for key in keys.whole), (keys.core, True)]
        self._database.executemany(
            "INSERT OR IGNORE INTO spellings VALUES (NULL, ?, ?, ?)",
            [(name, key, is_core) for key, is_core in rows if key and not (is_core and is_area)],
        )

    def _name_towns(self) -> None:
        """A spot that names no town gets the municipality that it lies in, or else the nearest settlement."""
        outlines, outline_names = self._areas(_TOWN_LEVELS)
        points, point_names = self._areas([_SETTLEMENT_LEVEL])
        last = 0
        unnamed = "SELECT rowid, lon, lat FROM spots WHERE rowid > ? AND town = '' ORDER BY rowid LIMIT ?"
        while rows := self._database.execute(unnamed, (last, _UPDATED_AT_ONCE)).fetchall():
            spots = shapely.points([row[1:] for row in rows])
            towns = {spot: point_names[point] for spot, point in points.query_nearest(spots).T}
            within = shapely.STRtree(spots).query(outlines.geometries, "contains").T.tolist()
            towns |= {spot: outline_names[outline] for outline, spot in sorted(within)}
            self._database.executemany(
                "UPDATE spots SET town = ? WHERE rowid = ?",
                [(town, rows[spot][0]) for spot, town in towns.items()],
            )
            last = rows[-1][0]

    def _add_postal_towns(self) -> None:
        """A town without an outline also reaches around the doors that name it."""
        sightings = self._database.execute(
            "SELECT DISTINCT city, round(lon, 2), round(lat, 2) FROM spots"
            " WHERE city NOT NULL AND city NOT IN (SELECT name FROM areas WHERE reach = 0) ORDER BY city"
        ).fetchall()
        for city, rows in groupby(sightings, key=itemgetter(0)):
            shape = shapely.multipoints([row[1:] for row in rows]).wkb
            self._database.execute(
                "INSERT INTO areas VALUES (?, NULL, ?, ?, '')", (city, _POSTAL_REACH, shape)
            )

    def _areas(self, levels: Iterable[int]) -> tuple[shapely.STRtree, list[str]]:
        """The widest first."""
        query = f"SELECT shape, text FROM areas WHERE level IN ({', '.join(map(str, levels))}) ORDER BY level"
        rows = self._database.execute(query).fetchall()
        return shapely.STRtree([shapely.from_wkb(shape) for shape, _ in rows]), [text for _, text in rows]


def _level(tags: Any) -> int:
    level = tags.get("admin_level", "") if tags.get("boundary") == "administrative" else ""
    return int(level) if level.isdecimal() else _SETTLEMENT_LEVEL


def _other_names(tags: Any) -> list[str]:
    return [name for tag in tags if _OTHER_NAME.fullmatch(tag.k) for name in tag.v.split(";")]
