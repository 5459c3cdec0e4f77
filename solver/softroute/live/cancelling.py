"""Taking open stops out of a day."""

from collections.abc import Collection, Iterator

import numpy as np

from softroute.live.day import ContradictionError, Day
from softroute.live.forecast import Course, lateness
from softroute.live.goods import Goods
from softroute.live.merging import Merger
from softroute.live.remainder import Remainder
from softroute.live.terms import no_later_than
from softroute.model.allowance import Allowance
from softroute.model.complaints import quoted
from softroute.model.live import Change, Driver, Revision, Step
from softroute.model.problem import Stop
from softroute.routes.network import Network
from softroute.routes.plans import judged_route
from softroute.routes.scenario import Scenario


def cancellation(day: Day, at: float, stop: str) -> Revision:
    """The routes keep their order, and get the best times that they can have without it."""
    gone, drivers = without(day, at, [stop])
    change = Change(at=at, cancelled=gone)
    remainder = Remainder(day.changed(change).with_drivers(drivers), at)
    names = {driver.name for driver in drivers}
    retimed = {
        d.name: d
        for course in remainder.working
        if course.driver.name in names
        for d in _retimed(remainder, course)
    }
    marked = (retimed.get(d.name, d).model_copy(update={"revision": day.revision + 1}) for d in drivers)
    return Revision(change=change, drivers=list(marked))


def without(day: Day, at: float, stops: Collection[str]) -> tuple[list[str], list[Driver]]:
    """The stops that go, with the other ends of their shipments, and the drivers who lose any.

    Raises ContradictionError if one is no longer open.
    """
    if not stops:
        return [], []
    remainder = Remainder(day, at)
    index = remainder.index
    begun = {
        p.step.place: p.deed.status
        for c in remainder.courses
        for p in c.passages
        if p.deed and p.step.kind == "serve"
    }
    gone = dict.fromkeys(stops)
    for stop in stops:
        if status := begun.get(stop):
            raise ContradictionError(
                f"{quoted(stop)} is no longer open, but {status}, so it cannot be cancelled"
            )
        if (partner := index.partners.get(index.stop_numbers[stop])) and index.places[
            partner
        ].id not in begun:
            gone[index.places[partner].id] = None
    losing = [
        c for c in remainder.courses if any(s.kind == "serve" and s.place in gone for s in c.driver.steps)
    ]
    return list(gone), [_without(day, remainder.goods, course, gone) for course in losing]


def _without(day: Day, goods: Goods, course: Course, gone: Collection[str]) -> Driver:
    """Goods that have been loaded stay on board, and the pauses before a stop move on to the next step."""
    loaded = [p.step.place or "" for p in [*course.trip, *course.loaded] if p.step.kind == "serve"]
    surplus = [goods.to_deliver(day.orders.stop(stop)) for stop in loaded if stop in gone]
    steps: list[Step] = []
    pauses = []
    for step in course.driver.steps:
        pauses += step.pauses
        if step.kind == "serve" and step.place in gone:
            continue
        if surplus and course.trip and step is course.trip[0].step:
            step = step.model_copy(
                update={"surplus": np.sum([*surplus, *filter(None, [step.surplus])], axis=0).tolist()}
            )
        steps.append(step.model_copy(update={"pauses": pauses}))
        pauses = []
    return course.driver.model_copy(update={"steps": steps})


def _retimed(remainder: Remainder, course: Course) -> Iterator[Driver]:
    """Nothing, if the route has no valid schedule. The forecast then still has its times."""

    def terms(stop: Stop, allowance: Allowance) -> tuple[Stop, Allowance]:
        late = lateness(remainder.day, remainder.promised[stop.id][1]) if stop.id in remainder.promised else 0
        return stop, no_later_than(allowance, max(late, allowance.late.limit))

    route = remainder.route_of(course)
    merger = Merger(remainder, [course])
    if not route.stops:
        yield merger.driver(course, None)
        return
    stops = [stop for stop in remainder.open_stops if stop.id in route.stops]
    scenario = Scenario(
        Network(remainder.problem([course], terms, stops), is_brief=True), remainder.rules([course])
    )
    judged = judged_route(scenario, scenario.tours([route])[0], 0)
    if not judged.broken:
        yield merger.driver(course, judged.route)
