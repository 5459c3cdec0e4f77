"""Groups of flags that several commands share."""

import inspect
import json
from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

import typer

from softroute.formats.exports.files import EXPORTS, Format
from softroute.formats.text import number_or_json
from softroute.model.base import without_nulls
from softroute.model.options import Preset, Rollout, Workflow
from softroute.model.own_rules import OwnRule, rules_in
from softroute.model.times import TimeUnit
from softroute.model.travel import Rounding
from softroute_cli.errors import CommandError

F = TypeVar("F", bound=Callable[..., None])

File = Annotated[Path, typer.Argument(help="A spreadsheet, or a JSON, VROOM or benchmark file.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, for programs.")]
VARIATION = "How days differ from the plan, such as travel=0.2,service=0.3,day=0.05."


def _reading(text: str) -> Any:
    return typer.Option(help=text, rich_help_panel="Reading the file")


def _rule(text: str) -> Any:
    return typer.Option(help=text, rich_help_panel="Rules")


def _solving(text: str) -> Any:
    return typer.Option(help=text, rich_help_panel="Solving")


@dataclass
class FileFlags:
    name: Annotated[str | None, _reading("The problem's name.")] = None
    capacity: Annotated[str | None, _reading("Of every vehicle; several as 1000,12.")] = None
    vehicles: Annotated[int | None, _reading("How many there are.")] = None
    rounding: Annotated[Rounding | None, _reading("Of distances between x, y positions.")] = None
    speed: Annotated[float | None, _reading("km/h with lat, lon; otherwise distance per time unit.")] = None
    detour: Annotated[float | None, _reading("Multiplies great-circle kilometres.")] = None
    roads: Annotated[bool | None, _reading("Travel by road: set SOFTROUTE_REGION or SOFTROUTE_OSRM_URL.")] = (
        None
    )
    traffic: Annotated[str | None, _reading("Speeds by period, as 07:30-09:30:0.6,16:00-18:30:0.7.")] = None
    time_unit: Annotated[TimeUnit | None, _reading("Of the file's numbers.")] = None
    encoding: Annotated[str | None, _reading("Such as cp1250. Usually detected.")] = None
    decimal: Annotated[Literal[".", ","] | None, _reading("A table's decimal mark.")] = None
    dates: Annotated[Literal["dmy", "mdy"] | None, _reading("How to read 01/02/2027.")] = None
    columns: Annotated[str | None, _reading('From header to field, as JSON: {"Menge": "demand"}.')] = None
    depot: Annotated[str | None, _reading("A table's depot: lat,lon, x,y, an address, or its row's id.")] = (
        None
    )
    hours: Annotated[str | None, _reading("That depot's, such as 07:00-17:00.")] = None
    sheet: Annotated[str | None, _reading("The workbook's sheet that holds the stops.")] = None
    lines: Annotated[Literal["merge", "separate"] | None, _reading("Are an order's lines one stop?")] = None
    header_row: Annotated[int | None, _reading("The row of a table's headers, or 0 if it has none.")] = None
    skip_rows: Annotated[str | None, _reading("Rows to leave out, as 2,7-9.")] = None
    addresses: Annotated[str | None, _reading('Settles addresses, as JSON: {"Mill Lane": "52.1,5.1"}.')] = (
        None
    )
    fleet: Annotated[
        str | None, _reading("Vehicles as JSON, a JSON file, or a fleet that a server keeps.")
    ] = None

    def given(self) -> dict[str, Any]:
        is_file = self.fleet and not self.fleet.lstrip().startswith(("[", "{")) and Path(self.fleet).is_file()
        fleet = Path(self.fleet or "").read_text("utf-8-sig") if is_file else self.fleet
        return without_nulls(vars(self) | {"fleet": fleet})


@dataclass
class RuleFlags:
    max_early: Annotated[str | None, _rule("A time, a share of the day such as 10%, or unlimited.")] = None
    max_late: Annotated[str | None, _rule("Likewise.")] = None
    early_penalty: Annotated[str | None, _rule("A rate, or segments as JSON.")] = None
    late_penalty: Annotated[str | None, _rule("Likewise.")] = None
    soft: Annotated[str | None, _rule("All soft terms as JSON, or false to keep every stop hard.")] = None
    max_wait: Annotated[str | None, _rule("The longest wait before a service.")] = None
    max_vehicles: Annotated[int | None, _rule("The most routes in the plan.")] = None
    objective: Annotated[str | None, _rule("Such as vehicles,violations,cost.")] = None
    locked: Annotated[str | None, _rule('Routes to keep, as JSON: [{"stops": ["a", "b"]}].')] = None
    variation: Annotated[str | None, _rule(VARIATION)] = None
    on_time: Annotated[float | None, _rule("With a variation: each stop's least chance, such as 0.95.")] = (
        None
    )
    max_violations: Annotated[int | None, _rule("The most stops outside their windows.")] = None
    extra_driver_cost: Annotated[float | None, _rule("In a week: of each further driver at a stop.")] = None
    rules: Annotated[str | None, _rule("Without a server: Python files with rules of your own.")] = None
    own_rules: Annotated[str | None, _rule("The names of those to use. By default all in --rules.")] = None

    def given(self) -> dict[str, Any]:
        names = ("max_early", "max_late", "early_penalty", "late_penalty")
        soft = _merged("soft", _value(self.soft), {name: _value(getattr(self, name)) for name in names})
        objective = self.objective and (
            _value(self.objective) if "[" in self.objective else self.objective.split(",")
        )
        rules = {"soft": soft, "max_wait": _value(self.max_wait), "max_vehicles": self.max_vehicles}
        rules |= {"on_time": self.on_time, "max_violations": self.max_violations}
        rules |= {"own_rules": self._own_rules() or None, "extra_driver_cost": self.extra_driver_cost}
        rules |= {"variation": self.variation and variation_in(self.variation)}
        return without_nulls(rules | {"objective": objective, "locked": _value(self.locked)})

    def _own_rules(self) -> list[OwnRule | str]:
        in_files = rules_in(self.rules or "")
        names = [name.strip() for name in self.own_rules.split(",")] if self.own_rules else list(in_files)
        if self.rules and (unknown := [name for name in names if name not in in_files]):
            raise CommandError(f'--own-rules: {self.rules} has no rule "{unknown[0]}"')
        return [in_files.get(name, name) for name in names]

    def for_a_server(self) -> dict[str, Any]:
        if self.rules:
            raise CommandError("a server takes no code: name its operator's rules with --own-rules")
        return self.given()


@dataclass
class JobFlags:
    workflow: Annotated[Workflow | None, _solving("solve, unless given.")] = None
    algorithm: Annotated[Literal["hybrid", "irci"] | None, _solving("hybrid, unless given.")] = None
    time_limit: Annotated[float | None, _solving("Seconds; 10 for hybrid, unless given.")] = None
    effort: Annotated[float | None, _solving("In place of seconds: work that repeats exactly.")] = None
    bounds: Annotated[bool, _solving("Also prove how far from the best the plan can be.")] = False
    parallel: Annotated[int | None, _solving("The most runs at one time.")] = None
    preset: Annotated[Preset | None, _solving("The sweep's preset.")] = None
    rollout: Annotated[Rollout | None, _solving("How far construction looks ahead.")] = None
    sweep: Annotated[str | None, _solving("The whole sweep as JSON.")] = None
    seed: Annotated[int | None, _solving("0, unless given.")] = None
    start_from: Annotated[str | None, _solving("A file of routes; with a server, also a job's id.")] = None

    def given(self) -> dict[str, Any]:
        """All but `start_from`, which cannot be read without the problem."""
        sweep = _merged("sweep", _value(self.sweep), {"preset": self.preset, "rollout": self.rollout})
        names = "workflow", "algorithm", "time_limit", "effort", "parallel", "seed"
        plain = {name: getattr(self, name) for name in names}
        return without_nulls(plain | {"sweep": sweep, "bounds": self.bounds or None})


@dataclass
class OutputFlags:
    as_json: AsJson = False
    format: Annotated[Format | None, typer.Option(help="Write the plan in this format.")] = None
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", help="Write it to this file, in the format of its suffix."),
    ] = None

    def chosen_format(self) -> Format | Literal["json"] | None:
        if self.as_json and self.format and not self.output:
            raise CommandError("--json and --format both print the plan: add --output for the second")
        if self.format or not self.output:
            return self.format
        by_suffix: dict[str, Any] = {export.suffix: name for name, export in EXPORTS.items()} | {
            ".json": "json"
        }
        if (found := by_suffix.get(self.output.suffix.lower())) is None:
            raise CommandError(f"give --format, or end --output in one of {', '.join(by_suffix)}")
        return found  # type: ignore[no-any-return]


def with_groups(command: F) -> F:
    """Spread each parameter that is a dataclass into a flag for each field, which Typer cannot do."""
    parameters = inspect.signature(command).parameters.values()
    groups: dict[str, Any] = {p.name: p.annotation for p in parameters if is_dataclass(p.annotation)}
    flat = [
        flag.replace(kind=flag.KEYWORD_ONLY)
        for p in parameters
        for flag in (inspect.signature(p.annotation).parameters.values() if p.name in groups else [p])
    ]

    @wraps(command)
    def gathered(**values: Any) -> None:
        filled = {
            name: group(*(values.pop(field.name) for field in fields(group)))
            for name, group in groups.items()
        }
        command(**filled, **values)

    gathered.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    gathered.__annotations__ = {flag.name: flag.annotation for flag in flat}
    return gathered  # type: ignore[return-value]


def variation_in(text: str) -> Any:
    """Read a variation from JSON, or from names and shares."""
    if "=" not in text:
        return _value(text)
    pairs = [part.partition("=") for part in text.split(",")]
    if len({name.strip() for name, _, _ in pairs}) < len(pairs):
        raise CommandError(f"--variation {text} names something twice, or has a comma in a number")
    return {name.strip(): _value(share.strip()) for name, _, share in pairs}


def _value(text: str | None) -> Any:
    return text and number_or_json(text)


def _merged(name: str, whole: Any, children: dict[str, Any]) -> Any:
    if (children := without_nulls(children)) and not isinstance(whole, dict | None):
        raise CommandError(
            f"--{name} {json.dumps(whole)} contradicts --{next(iter(children)).replace('_', '-')}"
        )
    return (whole or {}) | children if children else whole
