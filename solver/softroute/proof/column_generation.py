"""The work of a run on a bound: solve the master, find better routes for its prices, and repeat.

Each exact search for routes gives a Lagrangian bound, which is true whether or not the work is finished.
"""

import math
from collections.abc import Generator, Iterator
from itertools import count

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

from softroute.compiling.loading import load_for
from softroute.model.base import TOLERANCE
from softroute.model.plan import Plan
from softroute.model.runs import Checkpoint, Column, RunSpec, UnfinishedProof
from softroute.proof.labelling import go_on_labelling
from softroute.proof.master import Demands, Master, Prices
from softroute.proof.relaxation import Relaxation
from softroute.proof.route_finder import RouteFinder
from softroute.routes.scenario import Scenario

_SEARCHES = 8, 30, None
"""How many successors a stop has in each search that is tried in turn. The last is exact."""
_STEP_TOWARDS_MASTER = 0.3
"""The master's prices swing widely, so routes are found for an average that moves by this share."""
_ITERATIONS_BETWEEN_BOUNDS = 30
"""An exact search is made this often at the least, so that work which is cut short has proven something."""
_CLOSE_ENOUGH = 5e-4
"""Once the bound is within this share of the master's cost, tighter rules gain more than further routes."""
_ROUTES_KEPT_FOR_A_STOP = 10
_ROUNDING = 1e-9
"""The share by which a bound is lowered, which is far more than sums of floats can be out by."""


class ColumnGeneration:
    """A bound on the `goal` of the run, for all plans that leave out no more priority than `plan` does.

    A bound on cost is for plans with at most `spec.most_routes`, if that is given.
    """

    def __init__(self, scenario: Scenario, spec: RunSpec, plan: Plan, earlier: Checkpoint | None) -> None:
        load_for(scenario.data, [go_on_labelling])
        self._counts_routes = counts_routes = spec.goal == "vehicles"
        self._floor = spec.floor
        self._reached = plan.summary.vehicles if counts_routes else plan.summary.cost
        most_routes = spec.most_routes or max(int(scenario.data.max_vehicles), plan.summary.vehicles)
        left_out = plan.summary.unassigned_priority
        self._demands = Demands.of(scenario, left_out, most_routes, counts_routes=counts_routes)
        relaxation = Relaxation(scenario, counts_routes=counts_routes)
        unfinished = earlier.proof if earlier else None
        self._finder = RouteFinder(relaxation, unfinished)
        self._planned = list(_routes_of(scenario, plan, counts_routes=counts_routes))
        self._master = Master(self._demands, [*self._planned, *(unfinished.columns if unfinished else [])])
        self._prices = _shares_of(self._planned, relaxation, self._demands)
        self._bound = earlier.score[0] if earlier else _bound_without_search(relaxation, self._demands)
        self.is_complete = False

    def checkpoint(self) -> Checkpoint:
        unfinished = UnfinishedProof(
            columns=self._promising_routes(),
            neighbourhoods=self._finder.neighbourhoods,
            keeps_limit=self._finder.keeps_limit,
        )
        return Checkpoint(tours=[], score=(self._bound,), max_routes=0, proof=unfinished)

    def steps(self) -> Iterator[None]:
        """Do the work, and yield after every few hundredths of a second of it."""
        yield from self._work()
        self.is_complete = True

    def _work(self) -> Iterator[None]:
        for iteration in count(1):
            if iteration % _ITERATIONS_BETWEEN_BOUNDS == 0:
                self._master.add((yield from self._routes_for(self._prices, None)))
            if self._has_met(self._reached, closely=TOLERANCE):
                return
            cost, prices = self._master.solve()
            yield
            if not self._has_met(cost, closely=_CLOSE_ENOUGH) and (yield from self._add_routes(prices)):
                if len(self._master.routes) > 3 * _ROUTES_KEPT_FOR_A_STOP * len(self._demands.rows):
                    self._drop_routes()
            elif self._finder.tighten(self._master.routes_in_use()):
                self._drop_routes()
            else:
                return

    def _has_met(self, figure: float, closely: float) -> bool:
        if self._counts_routes:
            return max(math.ceil(self._bound), self._floor) >= figure - TOLERANCE
        return self._bound >= figure * (1 - closely)

    def _add_routes(self, of_master: Prices) -> Generator[None, None, bool]:
        """Add routes that lower the master's cost, and give whether there were any."""
        for share in (_STEP_TOWARDS_MASTER, 1.0):
            prices = self._prices = self._prices.towards(of_master, share)
            for successors in _SEARCHES:
                routes = yield from self._routes_for(prices, successors)
                gains = [route for route in routes if self._master.loss_on(route, of_master) < -TOLERANCE]
                if self._master.add(gains):
                    return True
        return False

    def _routes_for(self, prices: Prices, successors: int | None) -> Generator[None, None, list[Column]]:
        """Search for routes at these prices, and note what that proves.

        A plan costs at least the prices' value, plus the least reduced cost for each of its routes.
        """
        found = yield from self._finder.find(prices.rows[self._demands.rows], prices.route_prizes, successors)
        value = prices.value(self._demands)
        if found.is_exact:
            by_each_route = found.least * self._demands.most_routes
            bound = value / (1 - found.least) if self._counts_routes else value + by_each_route
            self._bound = max(self._bound, bound - _ROUNDING * max(float(prices.rows.sum()), 1))
        yield
        return found.routes

    def _drop_routes(self) -> None:
        allowed = filter(self._finder.allows, self._promising_routes())
        self._master = Master(self._demands, [*self._planned, *allowed])

    def _promising_routes(self) -> list[Column]:
        master = self._master
        by_promise = sorted(master.routes, key=lambda route: master.loss_on(route, self._prices))
        return [*master.routes_in_use(), *by_promise[: _ROUTES_KEPT_FOR_A_STOP * len(self._demands.rows)]]


def _routes_of(scenario: Scenario, plan: Plan, *, counts_routes: bool) -> Iterator[Column]:
    """List the plan's own routes, with which the master always has a solution."""
    for tour in scenario.tours(plan.as_routes()):
        schedule = None if counts_routes else scenario.schedule(tour)
        cost = 1.0 if counts_routes else schedule.cost if schedule else plan.summary.cost
        yield Column(tour.vehicle, cost, [stop - scenario.network.first_stop for stop in tour.stops])


def _bound_without_search(relaxation: Relaxation, demands: Demands) -> float:
    """Give a first bound, in which each stop pays its own share of any route, or what skipping it costs.

    That share is either its cheapest way in, or its part of the limit times the cheapest route through it.
    """
    costs = relaxation.arcs["cost"].min(axis=0)
    ways = csgraph_from_dense(costs, null_value=np.inf)
    round_trips = (dijkstra(ways, indices=-1) + dijkstra(ways.T, indices=-1))[:-1]
    uses = np.nan_to_num(relaxation.arcs["use"][:, :, :-1].min(axis=(0, 1)), posinf=0)
    bounds = []
    for shares in (
        costs[:, :-1].min(axis=0),
        np.nan_to_num(round_trips, posinf=0) * uses / relaxation.limits.max(),
    ):
        paid = demands.skip_costs.copy()
        np.minimum.at(paid, demands.rows, shares)
        bounds.append(float(paid.sum()))
    return max(bounds) * (1 - _ROUNDING)


def _shares_of(routes: list[Column], relaxation: Relaxation, demands: Demands) -> Prices:
    """Guess the first prices: the stops of each route share its cost, the more the further out they lie."""
    rows = np.zeros(len(demands.skip_costs))
    for route in routes:
        weights = np.nan_to_num(relaxation.arcs["cost"][route.vehicle, -1, route.stops], posinf=0) + TOLERANCE
        rows[demands.rows[route.stops]] = route.cost * weights / weights.sum()
    return Prices(rows, np.zeros(len(demands.counts)), 0.0, 0.0)
