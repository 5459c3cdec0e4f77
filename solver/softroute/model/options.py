"""How a problem is to be solved: the fields of a job."""

import math
from collections.abc import Container, Iterator, Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, StrictBool, model_validator

from softroute.model.base import Count, Id, Model, NonNegative, Positive, PositiveCount, added_field
from softroute.model.complaints import CodedError
from softroute.model.fault_codes import Code
from softroute.model.faults import Fault, InputError
from softroute.model.problem import Problem
from softroute.model.risk import Chance, Variation
from softroute.model.soft import TEN_PERCENT, Limit, Soft
from softroute.model.weeks.calendar import corresponding

Algorithm = Literal["irci", "hybrid"]
Level = Literal["vehicles", "violations", "longest", "cost"]
Preset = Literal["short", "extended", "best"]
Rollout = Literal["full", "route"]
Workflow = Literal["solve", "soft_then_hard", "tradeoff"]

DEFAULT_OBJECTIVE: tuple[Level, ...] = ("vehicles", "violations", "cost")
DEFAULT_SECONDS = 10.0
MOST_SLOTS = 8
"""How many slots a job takes unless `parallel` says otherwise."""
MOST_OWN_RULES = 32
MOST_EFFORT = 100_000
MOST_PARALLEL_WITH_EFFORT = 64

_MOST_STOPS_FOR_FULL_ROLLOUTS = 200


def _ends_in_cost(levels: tuple[Level, ...]) -> tuple[Level, ...]:
    if levels[-1:] != ("cost",) or len(set(levels)) < len(levels):
        raise ValueError('must end in "cost", and name each level at most once')
    return levels


def _each_once(names: list[str]) -> list[str]:
    if len(set(names)) < len(names):
        raise CodedError("duplicate", "names a rule twice")
    return names


def _seven_weights(delta: tuple[float, ...]) -> tuple[float, ...]:
    if len(delta) != 7:
        raise ValueError(f"needs the seven weights d0 to d6, not {len(delta)}")
    if not math.isclose(total := sum(delta[1:4]), 1, abs_tol=1e-5):
        raise ValueError(f"d1 + d2 + d3 must be 1, not {total:g}")
    return delta


Objective = Annotated[tuple[Level, ...], AfterValidator(_ends_in_cost)]
Delta = Annotated[tuple[NonNegative, ...], AfterValidator(_seven_weights)]


class Sweep(Model):
    """The (Δ, W) cells to construct: a preset, or every one of `deltas` at every one of `widths`."""

    preset: Preset | None = None
    deltas: Annotated[list[Delta], Field(min_length=1)] | None = None
    widths: Annotated[list[PositiveCount], Field(min_length=1)] | None = None
    rollout: Rollout | None = None

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if self.preset and (self.deltas or self.widths):
            raise CodedError("contradiction", "give a preset, or deltas and widths, but not both")
        if bool(self.deltas) != bool(self.widths):
            raise CodedError("missing", "deltas and widths go together: give both")
        return self


class GivenReload(Model):
    """A return to a depot, `after` so many of the route's stops."""

    depot: Id
    after: Count


class GivenRoute(Model):
    """A route of the user's own. `vehicle` may be left out when there is one type."""

    vehicle: Id | None = None
    stops: list[Id]
    reloads: list[GivenReload] = added_field([])
    name: Id | None = added_field(
        description="Which of its vehicle's names. By default the first that is free."
    )
    number: PositiveCount | None = added_field(description="By default its place in the list, from 1.")
    day: Id | None = added_field(description="In a problem with days. Its number is then its driver's.")

    def without(self, stops: Container[str]) -> "GivenRoute":
        """Give the route without these stops, and without the reloads that would then serve nothing."""
        kept = [stop for stop in self.stops if stop not in stops]
        depots = {
            sum(stop not in stops for stop in self.stops[: each.after]): each.depot for each in self.reloads
        }
        reloads = [
            GivenReload(depot=depot, after=after) for after, depot in depots.items() if 0 < after < len(kept)
        ]
        return self.model_copy(update={"stops": kept, "reloads": reloads})


class Lock(Model):
    """A route of its own for these stops: in this `order`, at its `start`, or as the whole `route`."""

    vehicle: Id | None = None
    stops: list[Id] = Field(min_length=1)
    lock: Literal["order", "start", "route"] = "order"
    name: Id | None = added_field(description="Which of its vehicle's names drives it.")
    reloads: list[GivenReload] | None = added_field(description="For a whole route: exactly these, or none.")
    day: Id | None = added_field(description="In a problem with days.")

    @model_validator(mode="after")
    def _reloads_of_a_whole_route(self) -> Self:
        if self.reloads is not None and self.lock != "route":
            raise CodedError("contradiction", 'reloads can be locked only with "lock": "route"')
        return self


class StartFrom(Model):
    job_id: Id | None = None
    routes: list[GivenRoute] | None = None

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.job_id is None) == (self.routes is None):
            raise CodedError(
                "missing" if self.routes is None else "contradiction", "give either job_id or routes"
            )
        return self


class Rules(Model):
    """What makes a plan valid, beyond the problem itself, and what makes it better than another."""

    soft: Soft | None = None
    max_wait: Limit | None = None
    max_vehicles: PositiveCount | None = None
    objective: Objective = DEFAULT_OBJECTIVE
    locked: list[Lock] = added_field([])
    variation: Variation | None = added_field(description="How real days differ from the plan.")
    on_time: Chance | None = added_field(
        description="The least chance of each visit that is planned on time."
    )
    max_violations: Count | None = added_field(description="The most stops outside their windows.")
    own_rules: Annotated[list[Id], AfterValidator(_each_once)] = added_field(
        [], max_length=MOST_OWN_RULES, description="Names from GET /v1/rules."
    )
    rule_hashes: dict[Id, Id] = added_field({}, description="Of the source of each. They are filled in anew.")
    extra_driver_cost: NonNegative = added_field(
        0.0, description="With days: for each driver beyond the first who visits a stop."
    )

    @model_validator(mode="after")
    def _a_chance_under_some_variation(self) -> Self:
        if self.on_time and self.variation is None:
            raise CodedError("missing", "on_time needs a variation, which says how days differ from the plan")
        return self

    def differences(self, other: "Rules") -> list[str]:
        """Name in words the rules in which two jobs differ.

        A variation is one only together with `on_time`.
        """
        passed_over = {"own_rules"} if self.on_time and other.on_time else {"own_rules", "variation"}
        binding = (name for name in Rules.model_fields if name not in passed_over)
        words = {"soft": "the soft terms", "locked": "the locks", "rule_hashes": "own_rules or their source"}
        return [words.get(name, name) for name in binding if getattr(self, name) != getattr(other, name)]

    @property
    def variation_planned_for(self) -> Variation:
        return (self.variation if self.on_time else None) or Variation()

    @property
    def rule_fields(self) -> dict[str, Any]:
        """The fields of `Rules`, without those that a subclass adds."""
        return {name: getattr(self, name) for name in Rules.model_fields}

    def above(self, level: Level) -> tuple[Level, ...]:
        """The levels that outrank this one. If the objective lacks it, none."""
        return self.objective[: self.objective.index(level)] if level in self.objective else ()


class Proposal(Rules):
    """Routes of one's own, and the rules to judge them by."""

    routes: list[GivenRoute]


class Options(Rules):
    """The fields of a job. `softroute.solve` explains each."""

    workflow: Workflow = "solve"
    algorithm: Algorithm = "hybrid"
    time_limit: Positive | None = Field(default=None, description="Seconds, on an idle platform.")
    parallel: PositiveCount | None = None
    sweep: Sweep = Sweep()
    seed: Count = 0
    start_from: StartFrom | None = None
    effort: Positive | None = added_field(
        le=MOST_EFFORT, description="In place of time_limit: a budget of work, which makes the job repeat."
    )
    bounds: StrictBool = added_field(False, description="Also work out what no plan can beat.")

    @model_validator(mode="after")
    def _one_budget(self) -> Self:
        if self.effort and self.time_limit:
            raise CodedError("contradiction", "give effort or time_limit, but not both")
        if self.effort and (self.parallel or 1) > MOST_PARALLEL_WITH_EFFORT:
            raise CodedError(
                "over_limit", f"with an effort, parallel can be at most {MOST_PARALLEL_WITH_EFFORT}"
            )
        return self

    @model_validator(mode="after")
    def _soft_workflows_are_soft(self) -> Self:
        if self.soft is False and self.workflow != "solve":
            raise CodedError(
                "contradiction", f'"soft": false leaves the workflow {self.workflow} nothing to compare'
            )
        return self

    def completed(self, stops: int) -> "Options":
        """Fill in every default but `soft` and `parallel`, for a problem with so many stops."""
        small = stops <= _MOST_STOPS_FOR_FULL_ROLLOUTS
        fields: dict[str, Any] = {name: getattr(self, name) for name in Options.model_fields}
        # A server has replaced "best" by its cells, if it has any.
        preset = "extended" if self.sweep.preset == "extended" else "short"
        fields["sweep"] = self.sweep.model_copy(
            update={
                "preset": None if self.sweep.deltas else preset,
                "rollout": self.sweep.rollout or ("full" if small else "route"),
            }
        )
        if self.budget is None and self.algorithm == "hybrid":
            fields["time_limit"] = DEFAULT_SECONDS
        return Options(**fields)

    def on_slots(self, slots: int) -> "Options":
        """Fill in `parallel` for so many slots. With an `effort` it shapes the plan, and is not cut."""
        parallel = self.parallel or 1 if self.effort else min(self.parallel or MOST_SLOTS, slots)
        return self.model_copy(update={"parallel": parallel})

    @property
    def budget(self) -> float | None:
        """The `time_limit` or the `effort`. The workflows share out either in the same way."""
        return self.time_limit or self.effort

    @property
    def ranking(self) -> tuple[Level, ...]:
        """What the job's answer is best by. A frontier starts at the smallest fleet, under any objective."""
        return DEFAULT_OBJECTIVE if self.workflow == "tradeoff" else self.objective

    def rules(self, problem: Problem) -> Rules:
        """The job's rules, with the terms that the soft workflows assume when nobody gave any."""
        soft = self.soft
        if soft is None and self.workflow != "solve" and not any(stop.soft for stop in problem.stops):
            soft = TEN_PERCENT
        own = {"soft": soft, "objective": self.ranking, "locked": with_places_locked(problem, self.locked)}
        return Rules(**self.rule_fields | own)

    def answer_rules(self, problem: Problem) -> Rules:
        """Give the rules that the job's own plan keeps."""
        rules = self.rules(problem)
        return rules.model_copy(update={"soft": False}) if self.workflow == "soft_then_hard" else rules


def with_places_locked(problem: Problem, locks: list[Lock]) -> list[Lock]:
    """A vehicle at a stop has a route whatever else is planned, which begins with that stop."""
    found = list(locks)
    numbers = {lock.name: number for number, lock in enumerate(locks)}
    for state in problem.under_way:
        if state.stop is None:
            continue
        if state.name not in numbers:
            vehicle = problem.type_of(state).id
            found.append(Lock(vehicle=vehicle, name=state.name, stops=[state.stop], lock="start"))
        elif (own := locks[numbers[state.name]]).stops[0] != state.stop:
            reloads = own.reloads and [
                each.model_copy(update={"after": each.after + 1}) for each in own.reloads
            ]
            found[numbers[state.name]] = own.model_copy(
                update={"stops": [state.stop, *own.stops], "reloads": reloads}
            )
    return found


def check_routes(
    problem: Problem, routes: Sequence[GivenRoute | Lock], path: str, *, allow_unknown_stops: bool
) -> None:
    """Raise InputError unless each route names a known vehicle and depots, and no stop comes twice."""
    vehicles = {vehicle.id: vehicle for vehicle in reversed(problem.vehicles)}
    under_way = {(problem.type_of(state).id, state.name) for state in problem.under_way}
    days = corresponding((route.day for route in routes if route.day), problem.days or ())
    named = set()
    numbers = set()
    stops = {stop.id for stop in problem.stops}
    faults = []
    seen = set()
    for index, route in enumerate(routes):
        complaints = list(_wrong_day(problem, route.day, bool(days) and allow_unknown_stops))
        if route.vehicle is None and len(vehicles) > 1:
            complaints.append(("missing", "name its vehicle, as the problem has several types"))
        elif route.vehicle is not None and route.vehicle not in vehicles:
            complaints.append(("unknown_id", f'there is no vehicle "{route.vehicle}"'))
        elif route.name and not allow_unknown_stops:
            vehicle = vehicles[route.vehicle or problem.vehicles[0].id]
            if route.name not in (vehicle.names or ()) and (vehicle.id, route.name) not in under_way:
                complaints.append(("unknown_id", f'"{route.name}" is not among the names of "{vehicle.id}"'))
            elif (vehicle.id, route.name, route.day) in named and (vehicle.names or []).count(
                route.name
            ) <= 1:
                complaints.append(("duplicate", f'"{route.name}" drives another route'))
            named.add((vehicle.id, route.name, route.day))
        for stop in route.stops:
            if (stop, route.day) in seen:
                complaints.append(("duplicate", f'stop "{stop}" is served twice'))
            elif stop not in stops and not allow_unknown_stops:
                complaints.append(("unknown_id", f'there is no stop "{stop}"'))
            seen.add((stop, route.day))
        if route.stops and isinstance(route, GivenRoute) and route.number:
            if (route.number, route.day) in numbers:
                complaints.append(("duplicate", f"another route has the number {route.number}"))
            numbers.add((route.number, route.day))
        complaints += _misplaced_reloads(problem, route)
        faults += [Fault(f"{path}[{index}]", f"{path}[{index}]: {text}", code) for code, text in complaints]
    if faults:
        raise InputError(faults)


def _wrong_day(problem: Problem, day: str | None, may_be_another: bool) -> Iterator[tuple[Code, str]]:
    if not problem.days:
        if day:
            yield "unknown_id", f'it has the day "{day}", but the problem has no days'
    elif day is None:
        yield "missing", "name its day, as the problem has several"
    elif day not in problem.days and not may_be_another:
        yield "unknown_id", f'there is no day "{day}"'


def _misplaced_reloads(problem: Problem, route: GivenRoute | Lock) -> Iterator[tuple[Code, str]]:
    done = 0
    tips_last = any(v.end_empty for v in problem.vehicles if route.vehicle in (None, v.id))
    for reload in route.reloads or ():
        if all(depot.id != reload.depot for depot in problem.depots):
            yield "unknown_id", f'there is no depot "{reload.depot}"'
        if not done < reload.after < len(route.stops) + tips_last:
            yield (
                "out_of_range",
                f"the reload after {reload.after} stop(s) leaves a trip without stops, or is out of order",
            )
        done = reload.after
