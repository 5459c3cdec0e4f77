"""A plan while a dispatcher changes it. The browser holds the draft, and the server stores nothing of it."""

from collections import Counter
from typing import NamedTuple, Self

from pydantic import Field

from softroute.model.base import Id, Model, NonNegative
from softroute.model.options import GivenRoute, Lock, Rules
from softroute.model.plan import Plan
from softroute.model.problem import Problem
from softroute.model.soft import SoftTerms
from softroute_api.evaluating import rules_of_run
from softroute_resources import Job
from softroute_store.store import Store


class Move(Model):
    """A visit of a week that leaves its `day`, and goes to the day and the driver of the route `to`."""

    stop: Id
    day: Id | None = None
    to: GivenRoute | None = None


class Draft(Model):
    routes: list[GivenRoute]
    """Empty ones stay, so that the others keep their lanes."""
    locks: list[Lock] = Field(default_factory=list)
    max_late: NonNegative | None = None
    """A lateness that the dispatcher has accepted, in place of the job's."""
    shown: dict[str, str] = Field(default_factory=dict)
    """The digest of each lane on the page, by position. Those need not be sent again."""
    move: Move | None = None


class Desk(NamedTuple):
    """The plan that is being changed, and the rules that it was made under."""

    job: Job
    problem: Problem
    plan: Plan
    rules: Rules

    @classmethod
    def of(cls, store: Store, run_id: str, problem: Problem) -> Self:
        job = store.jobs.get(store.runs.get(run_id)[0].job_id)
        return cls(job, problem, store.runs.plan(run_id), rules_of_run(store, run_id, problem))

    def rules_for(self, draft: Draft) -> Rules:
        """A route that is locked whole keeps its reloads too."""
        soft = self.rules.soft
        if draft.max_late is not None:
            soft = (soft or SoftTerms()).model_copy(update={"max_late": draft.max_late})
        reloads = {tuple(route.stops): route.reloads for route in draft.routes}
        may_reload = any(vehicle.max_trips > 1 for vehicle in self.problem.vehicles)
        locks = [
            lock.model_copy(update={"reloads": reloads.get(tuple(lock.stops))})
            if may_reload and lock.lock == "route"
            else lock
            for lock in draft.locks
        ]
        return self.rules.model_copy(update={"soft": soft, "locked": locks})


def first_draft(desk: Desk) -> Draft:
    draft = Draft(routes=desk.plan.as_start(), locks=desk.rules.locked)
    return draft if desk.problem.days else with_spare_routes(desk.problem, draft)


def with_spare_routes(problem: Problem, draft: Draft) -> Draft:
    """Add an empty route to drop stops on, for each type that has a vehicle left."""
    routes = list(draft.routes)
    for vehicle in problem.vehicles:
        own = [route for route in routes if route.vehicle == vehicle.id]
        if all(route.stops for route in own) and (vehicle.count is None or len(own) < vehicle.count):
            free = Counter(vehicle.names) - Counter(route.name or "" for route in own)
            number = 1 + max((route.number or at for at, route in enumerate(routes, 1)), default=0)
            routes.append(
                GivenRoute(vehicle=vehicle.id, stops=[], name=next(iter(free), None), number=number)
            )
    return draft.model_copy(update={"routes": routes})
