"""Taking open stops out of a day."""

from collections.abc import Collection, Iterator

import numpy as np

from softroute.live.day import ContradictionError, Day
from softroute.live.forecast.drivers import DriverForecast, lateness
from softroute.live.remaining.goods import Goods
from softroute.live.remaining.merging import Merger
from softroute.live.remaining.remainder import Remainder
from softroute.live.remaining.soft_terms import no_later_than
from softroute.model.allowance import Allowance
from softroute.model.complaints import quoted
from softroute.model.live import Change, Driver, Revision, Step
from softroute.model.stops import Stop
from softroute.routes.checking.plans import judged_route
from softroute.routes.scenario import Scenario
from softroute.routes.travel.network import Network


def cancellation(day: Day, at: float, stops: Collection[str]) -> Revision:
    """Make the revision that cancels these stops, and the other ends of their shipments."""
    gone, drivers = taken_out(day, at, stops)
    marked = (driver.model_copy(update={"revision": day.revision + 1}) for driver in drivers)
    return Revision(change=Change(at=at, cancelled=gone), drivers=list(marked))


def taken_out(day: Day, at: float, stops: Collection[str]) -> tuple[list[str], list[Driver]]:
    """Give what `without` does.

    The routes keep their order, and get the best times that they can then have.
    """
    gone, drivers = without(day, at, stops)
    remainder = Remainder(day.changed(Change(at=at, cancelled=gone)).with_drivers(drivers), at)
    by_name = {driver.name: driver for driver in drivers}
    losing = [forecast for forecast in remainder.working if forecast.driver.name in by_name]
    by_name |= {driver.name: driver for forecast in losing for driver in _retimed(remainder, forecast)}
    return gone, list(by_name.values())


def without(day: Day, at: float, stops: Collection[str]) -> tuple[list[str], list[Driver]]:
    """The stops that go, with the other ends of their shipments, and the drivers who lose any.

    Raises ContradictionError if one has been reported done or failed.
    """
    if not stops:
        return [], []
    remainder = Remainder(day, at)
    index = remainder.index
    begun = {
        p.step.place: p.reported.status
        for c in remainder.forecasts
        for p in c.timeline
        if p.reported and p.step.kind == "serve"
    }
    gone = dict.fromkeys(stops)
    for stop in stops:
        if (status := begun.get(stop)) in ("done", "failed"):
            raise ContradictionError(f"{quoted(stop)} has been reported {status}, so it cannot be cancelled")
        partner = index.partners.get(index.stop_numbers[stop])
        if partner and index.places[partner].id not in begun:
            gone[index.places[partner].id] = None
    losing = [
        c for c in remainder.forecasts if any(s.kind == "serve" and s.place in gone for s in c.driver.steps)
    ]
    return list(gone), [_without(day, remainder.goods, forecast, gone) for forecast in losing]


def _without(day: Day, goods: Goods, forecast: DriverForecast, gone: Collection[str]) -> Driver:
    """Goods that have been loaded stay on board, and the pauses and detours before a stop move on to the next
    step.
    """
    loaded = [p.step.place or "" for p in [*forecast.trip, *forecast.loaded] if p.step.kind == "serve"]
    surplus = [goods.to_deliver(day.orders.stop(stop)) for stop in loaded if stop in gone]
    steps: list[Step] = []
    pauses = []
    detours = []
    for step in forecast.driver.steps:
        pauses += step.pauses
        detours += step.detours
        if step.kind == "serve" and step.place in gone:
            continue
        if surplus and forecast.trip and step is forecast.trip[0].step:
            step = step.model_copy(
                update={"surplus": np.sum([*surplus, *filter(None, [step.surplus])], axis=0).tolist()}
            )
        steps.append(step.model_copy(update={"pauses": pauses, "detours": detours}))
        pauses = []
        detours = []
    return forecast.driver.model_copy(update={"steps": steps})


def _retimed(remainder: Remainder, forecast: DriverForecast) -> Iterator[Driver]:
    """Nothing, if the route has no valid schedule. The forecast then still has its times."""

    def terms(stop: Stop, allowance: Allowance) -> tuple[Stop, Allowance]:
        late = lateness(remainder.day, remainder.promised[stop.id][1]) if stop.id in remainder.promised else 0
        return stop, no_later_than(allowance, max(late, allowance.late.limit))

    route = remainder.route_of(forecast)
    merger = Merger(remainder, [forecast])
    if not route.stops:
        yield merger.driver(forecast, None)
        return
    stops = [stop for stop in remainder.open_stops if stop.id in route.stops]
    scenario = Scenario(
        Network(remainder.problem([forecast], terms, stops, keeps_links=True), is_brief=True),
        remainder.rules([forecast]),
    )
    (tour,) = scenario.tours([route])
    if (given := forecast.given_departure) is not None:
        scenario = scenario.between(tour.vehicle, given)
    judged = judged_route(scenario, tour, 0)
    if not judged.broken:
        yield merger.driver(forecast, judged.route)
