"""VRPLIB files: `KEY: value` lines and sections, in any order and letter case."""

import re
from array import array
from typing import Any

from softroute.formats.benchmarks.edge_weights import METRICS, listed, measured
from softroute.formats.limits import LimitError, Limits
from softroute.formats.raw_problem import RawProblem, is_number
from softroute.model.faults import InputError, MalformedError

Fields = dict[str, Any]

_SECTION = re.compile(r"(?im)^[ \t]*([a-z_]+)_section[ \t]*:?[ \t]*$")
_EUCLIDEAN = ("EUC_2D", "EXACT_2D")
_ANY_NUMBER = 10**6
_DESCRIPTIVE = {"NAME", "COMMENT", "TYPE", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE"}
_VEHICLE_FIELDS = {
    "CAPACITY": "capacity",
    "DISTANCE": "max_distance",
    "VEHICLES_MAX_DISTANCE": "max_distance",
    "VEHICLES_MAX_DURATION": "max_duration",
    "VEHICLES_FIXED_COST": "fixed_cost",
    "VEHICLES_UNIT_DISTANCE_COST": "distance_cost",
    "VEHICLES_DEPOT": "depot",
    "VEHICLES_MAX_RELOADS": "max_reloads",
}
_VEHICLE_LISTS = {"VEHICLES_ALLOWED_CLIENTS", "VEHICLES_RELOAD_DEPOT"}
_SPECS = {
    "DIMENSION",
    "VEHICLES",
    "SERVICE_TIME",
    "EDGE_WEIGHT_TYPE",
    "EDGE_WEIGHT_FORMAT",
    "VEHICLES_RELOAD_DEPOT",
    *_VEHICLE_FIELDS,
}
_NODE_COLUMNS = {
    "NODE_COORD": 2,
    "DISPLAY_DATA": 2,
    "SERVICE_TIME": 1,
    "TIME_WINDOW": 2,
    "PRIZE": 1,
    "RELEASE_TIME": 1,
    "DEMAND": None,
    "LINEHAUL": None,
    "BACKHAUL": None,
}
_GROUPS = "MUTUALLY_EXCLUSIVE_GROUP"
_SECTIONS = {"DEPOT", "EDGE_WEIGHT", _GROUPS, *_VEHICLE_LISTS, *_NODE_COLUMNS, *_VEHICLE_FIELDS}


def is_vrplib(text: str) -> bool:
    return _SECTION.search(text, 0, 100_000) is not None


def read_vrplib(text: str, limits: Limits, *, is_rounding_given: bool) -> RawProblem:
    file = _File(text, limits)
    raw = file.raw
    nodes = file.nodes()
    depots = [
        word for _, words in file.sections.get("DEPOT", []) for word in words if float(word) >= 0
    ] or nodes[:1]
    depots = list(dict.fromkeys(map(_id, depots)))
    for depot in set(depots) - set(nodes):
        raw.refuse(f"DEPOT_SECTION names node {depot}, which the file does not have", code="malformed")
    if raw.faults:
        raise InputError(raw.faults)
    stops = [node for node in nodes if node not in depots]
    raw.fields = {
        "name": file.specs.get("NAME"),
        "depots": [_depot(file, node) for node in depots],
        "stops": [_stop(file, node) for node in stops],
        "vehicles": _vehicles(file, depots),
        "travel": _travel(file, nodes, depots + stops),
        "relations": _alternatives(file),
    }
    if "DEMAND" in file.tables and "LINEHAUL" in file.tables:
        raw.refuse("DEMAND_SECTION and LINEHAUL_SECTION both give the demands: keep one", code="malformed")
    if file.specs.get("TYPE", "").upper() == "VRPB":
        raw.warn("mixed_backhauls", "Backhauls may come between deliveries here, which TYPE VRPB forbids.")
    if file.metric == "EUC_2D" and not is_rounding_given:
        raw.warn(
            "unrounded",
            "EUC_2D distances are not rounded. Most published results round them: set rounding to nearest"
            " (or to dimacs with time windows) to compare, or to none to keep them exact.",
        )
    return raw


def _id(word: str) -> str:
    return f"{float(word):.0f}" if float(word).is_integer() else word


class _File:
    def __init__(self, text: str, limits: Limits) -> None:
        self.raw = RawProblem()
        self.limits = limits
        self.specs: dict[str, str] = {}
        self.sections: dict[str, list[tuple[int, list[str]]]] = {}
        self.weights = array("d")
        self._split(text)
        present = {*_NODE_COLUMNS, *_VEHICLE_FIELDS, *_VEHICLE_LISTS} & self.sections.keys()
        self.tables = {name: self._table(name) for name in sorted(present)}
        unknown = [f"{name}_SECTION" for name in self.sections if name not in _SECTIONS]
        for name in [*unknown, *(name for name in self.specs if name not in _SPECS | _DESCRIPTIVE)]:
            self.raw.refuse(
                f"{name} is not supported: softroute could not honour it", name, code="unsupported"
            )
        if self.raw.faults:
            raise InputError(self.raw.faults)

    @property
    def metric(self) -> str:
        usual = "EXPLICIT" if "EDGE_WEIGHT" in self.sections else "EUC_2D"
        return self.specs.get("EDGE_WEIGHT_TYPE", usual).upper()

    def number(self, name: str) -> float | None:
        if name in self.specs and not is_number(self.specs[name]):
            raise MalformedError(f'{name} must be a number, not "{self.specs[name][:60]}"', name)
        return float(self.specs[name]) if name in self.specs else None

    def values(self, name: str, key: str) -> list[float] | None:
        """A node's or vehicle's own numbers from a section, or the one that a `KEY: value` line gives all."""
        if name not in self.tables:
            return None if (shared := self.number(name)) is None else [shared]
        return self.tables[name].get(key)

    def nodes(self) -> list[str]:
        declared = self.number("DIMENSION")
        tables = {name: table for name, table in self.tables.items() if name in _NODE_COLUMNS}
        nodes = sorted({node for table in tables.values() for node in table}, key=float)
        if declared is not None and nodes and declared != len(nodes):
            raise LimitError(
                f"DIMENSION declares {declared:g} nodes, but the file has {len(nodes)}", "DIMENSION"
            )
        self.limits.check_rows(int(min(declared or 0, 1e18)))
        for name, table in tables.items():
            if missing := [node for node in nodes if node not in table]:
                self.raw.refuse(
                    f"{name}_SECTION has no row for node {', '.join(missing[:10])}", name, code="malformed"
                )
        return nodes or [str(node) for node in range(1, int(max(declared or 0, 0)) + 1)]

    def _split(self, text: str) -> None:
        rows = None
        name = ""
        for number, line in enumerate((found[0].strip() for found in re.finditer(r".*\n?", text)), 1):
            if not line or line.startswith("#") or line.upper() == "EOF":
                continue
            if section := _SECTION.fullmatch(line):
                name = section[1].upper()
                rows = self.sections.setdefault(name, [])
            elif spec := re.fullmatch(r"([A-Za-z_]+)\s*[:=\s]\s*(.*)", line):
                self.specs[spec[1].upper()] = spec[2].strip("\"' ")
            elif rows is not None and all(map(is_number, words := line.split())):
                if name == "EDGE_WEIGHT":
                    self.weights.extend(map(float, words))
                else:
                    rows.append((number, words))
                    self.limits.check_rows(len(rows))
            else:
                self.raw.refuse(
                    f'line {number}: expected numbers or "KEY: value", not "{line[:80]}"', code="malformed"
                )
                self.limits.check_rows(len(self.raw.faults))

    def _table(self, name: str) -> dict[str, list[float]]:
        table: dict[str, list[float]] = {}
        columns = _NODE_COLUMNS.get(name) if name in _NODE_COLUMNS or name not in _VEHICLE_FIELDS else None
        columns = 1 if name in _VEHICLE_FIELDS and name != "CAPACITY" else columns
        for line, (key, *values) in self.sections[name]:
            if _id(key) in table:
                self.raw.refuse(
                    f"line {line}: {name}_SECTION has a second row for {key}", name, code="malformed"
                )
            elif name not in _VEHICLE_LISTS and len(values) != (columns or len(values) or 1):
                self.raw.refuse(
                    f"line {line}: {name}_SECTION needs {columns or 1} number(s) after {key}",
                    name,
                    code="malformed",
                )
            table[_id(key)] = [float(value) for value in values]
        return table


def _one_or_all(values: list[float] | None) -> float | list[float] | None:
    return values[0] if values and len(values) == 1 else values


def _place(file: _File, node: str) -> Fields:
    position = file.tables.get("NODE_COORD", file.tables.get("DISPLAY_DATA", {})).get(node)
    return {"id": node, **dict(zip("xy", position or (), strict=False))}


def _depot(file: _File, node: str) -> Fields:
    for name in ("DEMAND", "LINEHAUL", "BACKHAUL", "SERVICE_TIME", "PRIZE"):
        if any(file.tables.get(name, {}).get(node, ())):
            file.raw.refuse(
                f"{name}_SECTION gives depot {node} a value, which a depot cannot have",
                name,
                code="malformed",
            )
    return _place(file, node) | {"window": file.values("TIME_WINDOW", node)}


def _stop(file: _File, node: str) -> Fields:
    window = file.values("TIME_WINDOW", node)
    return {
        **_place(file, node),
        "demand": _one_or_all(file.values("DEMAND", node) or file.values("LINEHAUL", node)),
        "pickup": _one_or_all(file.values("BACKHAUL", node)),
        "skip_cost": _one_or_all(file.values("PRIZE", node))
        or None,  # A stop without a prize must be served.
        "service": _one_or_all(file.values("SERVICE_TIME", node)),
        "release": _one_or_all(file.values("RELEASE_TIME", node)) or None,
        "windows": [window] if window else None,
        "skills": [f"site-{node}"] if "VEHICLES_ALLOWED_CLIENTS" in file.tables else None,
    }


def _alternatives(file: _File) -> list[Fields] | None:
    """Read the groups of alternatives. A group of one node is an ordinary stop."""
    groups = ([*map(_id, words[1:])] for _, words in file.sections.get(_GROUPS, []))
    return [{"kind": "one_of", "stops": group} for group in groups if len(group) > 1] or None


def _vehicles(file: _File, depots: list[str]) -> list[Fields]:
    """Vehicles that are alike become one type, named after the first of them."""
    count = file.number("VEHICLES")
    tables = {name: table for name, table in file.tables.items() if name not in _NODE_COLUMNS}
    keys = sorted({key for table in tables.values() for key in table}, key=float)
    for name, table in tables.items():
        if len(table) != (count or len(keys)):
            file.raw.refuse(
                f"{name}_SECTION has {len(table)} rows for {count or len(keys):g} vehicles",
                name,
                code="malformed",
            )
    if not keys and len(depots) > 1 and "VEHICLES_DEPOT" not in file.specs:
        if count is not None:
            file.raw.refuse(
                "with several depots and VEHICLES, a VEHICLES_DEPOT_SECTION must say where each starts",
                code="malformed",
            )
        return [{"id": f"from-depot-{depot}", **_vehicle(file, ""), "depot": depot} for depot in depots]
    types: dict[str, Fields] = {}
    for key in keys:
        fields = _vehicle(file, key)
        types.setdefault(repr(fields), {"id": f"from-{key}", "count": 0, **fields})["count"] += 1
    found = list(types.values()) or [{"count": count, **_vehicle(file, "")}]
    return [found[0] | {"id": "vehicle"}] if len(found) == 1 else found


def _vehicle(file: _File, key: str) -> Fields:
    """Make a vehicle type. Where stops take time, DISTANCE limits travel and service together."""
    has_service = file.number("SERVICE_TIME") or any(map(any, file.tables.get("SERVICE_TIME", {}).values()))
    meanings = _VEHICLE_FIELDS | ({"DISTANCE": "max_duration"} if has_service else {})
    fields: Fields = {
        field: _one_or_all(values) for name, field in meanings.items() if (values := file.values(name, key))
    }
    if (allowed := file.values("VEHICLES_ALLOWED_CLIENTS", key)) is not None:
        fields["skills"] = [f"site-{node:.0f}" for node in sorted(allowed)]
    reloads = fields.pop("max_reloads", None)
    depots = file.values("VEHICLES_RELOAD_DEPOT", key)
    if depots or (reloads and depots is None):
        trips = _ANY_NUMBER if reloads is None else reloads + 1
        fields |= {"max_trips": trips, "reload_depots": depots}
    return fields


def _travel(file: _File, nodes: list[str], order: list[str]) -> Fields:
    """`order` is that of the problem's places."""
    if file.metric in _EUCLIDEAN and "EDGE_WEIGHT" not in file.sections:
        return {}
    if file.metric in METRICS and "EDGE_WEIGHT" not in file.sections:
        if "NODE_COORD" not in file.tables:
            raise MalformedError(f"EDGE_WEIGHT_TYPE {file.metric} needs a NODE_COORD_SECTION")
        file.limits.check_matrix(len(order))
        return {"distances": measured(file.metric, [file.tables["NODE_COORD"][node] for node in order])}
    if file.metric != "EXPLICIT":
        known = ", ".join(["EUC_2D", *METRICS])
        raise InputError(
            f"EDGE_WEIGHT_TYPE {file.metric[:60]} is not supported here: use {known}, or EXPLICIT with a"
            " matrix",
            code="unsupported",
        )
    numbers = {node: number for number, node in enumerate(nodes)}
    layout = file.specs.get("EDGE_WEIGHT_FORMAT", "FULL_MATRIX").upper()
    return {"distances": listed(file.weights, layout, [numbers[node] for node in order])}
