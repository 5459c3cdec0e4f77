"""Vehicle routing with hard and soft time windows.

    plan = softroute.solve(softroute.read("R101.txt"), time_limit=5)

The names listed here are the library's interface. Its submodules are private, and may change.
"""

from softroute.library import (
    draw,
    evaluate,
    export,
    heat_map,
    plan_frame,
    preview,
    read,
    runs_frame,
    simulate,
    solve,
)
from softroute.model.faults import InputError
from softroute.model.options import Lock, Options
from softroute.model.own_rules import rule
from softroute.model.plan import Evaluation, Plan, Summary
from softroute.model.preview import Preview
from softroute.model.problem import Problem
from softroute.model.risk import Simulation, Variation
from softroute.model.runs import Progress
from softroute.model.soft import SoftTerms
from softroute.model.stops import Depot, Preference, Relation, Shipment, Stop
from softroute.model.travel import Period, Profile, Travel
from softroute.model.vehicles import Break, Overtime, RestRule, UnderWay, Vehicle
from softroute.solution import Solution

__all__ = [
    "Break",
    "Depot",
    "Evaluation",
    "InputError",
    "Lock",
    "Options",
    "Overtime",
    "Period",
    "Plan",
    "Preference",
    "Preview",
    "Problem",
    "Profile",
    "Progress",
    "Relation",
    "RestRule",
    "Shipment",
    "Simulation",
    "SoftTerms",
    "Solution",
    "Stop",
    "Summary",
    "Travel",
    "UnderWay",
    "Variation",
    "Vehicle",
    "draw",
    "evaluate",
    "export",
    "heat_map",
    "plan_frame",
    "preview",
    "read",
    "rule",
    "runs_frame",
    "simulate",
    "solve",
]
