"""Templates, and how they write figures."""

import math
from collections.abc import Mapping, Sequence
from datetime import datetime
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from jinja2.environment import TemplateModule

from softroute.formats.exports.route_lines import drawn_depots
from softroute.model.times import plain_number
from softroute.views.heat_maps import weights
from softroute_api.pages.phones.languages import ENGLISH, translations

WORKFLOWS = {
    "solve": "Best plan",
    "soft_then_hard": "Soft, then hard",
    "tradeoff": "Fleet against punctuality",
}


OPTION_NAMES = {
    "workflow": "What to know",
    "soft": "Windows may be missed",
    "max_early": "May be early by",
    "max_late": "May be late by",
    "early_penalty": "Cost of being early",
    "late_penalty": "Cost of being late",
    "max_wait": "Longest wait",
    "max_vehicles": "Most vehicles",
    "objective": "What matters most",
    "locked": "Locked",
    "variation": "Days vary by",
    "on_time": "Chance of being on time",
    "max_violations": "Most stops early or late",
    "algorithm": "Algorithm",
    "time_limit": "Seconds to solve",
    "effort": "Effort",
    "extra_driver_cost": "In a week, cost of a second driver",
    "bounds": "Prove how good the plan is",
    "parallel": "Runs at one time",
    "sweep": "Sweep",
    "seed": "Seed",
    "start_from": "Starts from",
    "job_id": "The job",
    "fleet_name": "Name of the fleet",
}


def figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else plain_number(value, 1 if abs(value) >= 10 else 2)


def figures_that_add_up(parts: Sequence[float]) -> list[str]:
    """To the `figure` of their sum. Those nearest to the next step are rounded up."""
    total = sum(parts)
    decimals = 0 if total >= 1000 else 1 if total >= 10 else 2
    scaled = [part * 10**decimals for part in parts]
    steps = [math.floor(part) for part in scaled]
    missing = round(round(total, decimals) * 10**decimals) - sum(steps)
    for at in sorted(range(len(parts)), key=lambda at: steps[at] - scaled[at])[:missing]:
        steps[at] += 1
    return [plain_number(step / 10**decimals, decimals) if decimals else f"{step:,}" for step in steps]


def signed(value: float) -> str:
    return "same" if figure(abs(value)) == "0" else f"{'+' if value > 0 else '−'}{figure(abs(value))}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def option(value: Any) -> str:
    if isinstance(value, dict) and value.get("routes") is not None:
        return counted(len(value["routes"]), "route")
    if isinstance(value, list) and any(isinstance(item, dict) and "stops" in item for item in value):
        return counted(len(value), "route")
    if isinstance(value, dict):
        return "; ".join(
            f"{OPTION_NAMES.get(key, str(key)).lower()}: {option(item)}"
            for key, item in value.items()
            if item is not None
        )
    if isinstance(value, list):
        return ", ".join(map(option, value)) if len(value) <= 7 else f"{len(value)} entries"
    return (
        "not set"
        if value is None
        else "off"
        if value is False
        else f"{value:g}"
        if type(value) is float
        else WORKFLOWS.get(str(value), str(value))
    )


def choices(options: Mapping[str, Any]) -> str:
    """Sum up what the planning form lets a job differ in, such as "may be late by: 15; 10 s"."""
    soft = options.get("soft") or {}
    chosen = {name: soft.get(name) for name in ("max_early", "max_late")}
    chosen |= {name: options.get(name) for name in ("objective", "max_violations", "on_time")}
    if (chosen["objective"] or ["vehicles"])[0] == "vehicles":
        del chosen["objective"]
    seconds = options.get("time_limit")
    return "; ".join(filter(None, [option(chosen), seconds and f"{seconds:g} s"])) or "the usual options"


def days_of(chance: float) -> str:
    """Such as "9 days of 10"."""
    days = next((days for days in (10, 20, 100) if math.isclose(chance * days, round(chance * days))), None)
    return f"{round(chance * days)} days of {days}" if days else f"{100 * chance:g}% of days"


def when(moment: datetime) -> str:
    return f"{moment:%Y-%m-%d %H:%M} UTC"


@cache
def _templates(language: str) -> Environment:
    templates = Environment(
        loader=PackageLoader(__name__.rpartition(".")[0]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        extensions=["jinja2.ext.i18n"],
    )
    templates.install_gettext_translations(translations(language), newstyle=True)  # type: ignore[attr-defined]
    templates.filters |= {
        function.__name__: function
        for function in (figure, signed, counted, weights, option, choices, days_of, when, drawn_depots)
    }
    templates.globals |= {"workflows": WORKFLOWS, "option_names": OPTION_NAMES, "language": language}
    return templates


def render(template: str, language: str = ENGLISH, **context: Any) -> str:
    return _templates(language).get_template(template).render(context)


def macros_of(template: str) -> TemplateModule:
    return _templates(ENGLISH).get_template(template).module
