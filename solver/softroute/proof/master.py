"""The master programme: the cheapest mix of known routes that serves every stop, in fractions."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import highspy
import numpy as np

from softroute.compiling import Floats, Indices, stopwatch
from softroute.model.base import TOLERANCE
from softroute.model.runs import Column
from softroute.routes.scenario import Scenario

_PRIMAL_SIMPLEX = 4
_SECONDS_A_SOLVE = 2e-3
_SECONDS_A_PIVOT_AND_COLUMN = 4e-8


class Demands(NamedTuple):
    """What a plan has to do to count. Each stop has a row, which its alternatives share."""

    rows: Indices
    """By stop."""
    skip_costs: Floats
    """By row. It is infinite where a plan that counts cannot leave the stop out."""
    priorities: Floats
    most_left_out: float
    """The summed priority."""
    counts: Floats
    """By vehicle type."""
    most_routes: int

    @classmethod
    def of(cls, scenario: Scenario, left_out: float, most_routes: int, *, counts_routes: bool) -> "Demands":
        data = scenario.data
        leaders, rows = np.unique(data.stop_rules["leader"][scenario.network.stops], return_inverse=True)
        priorities = data.places["priority"][leaders]
        most_left_out = left_out + 2 * TOLERANCE
        paid = 0.0 if counts_routes else data.stop_rules["skip_cost"][leaders]
        skip_costs = np.where(priorities <= most_left_out, paid, np.inf)
        counts = np.minimum(data.vehicles["count"], most_routes).astype(float)
        return cls(rows, skip_costs, priorities, most_left_out, counts, most_routes)


class Prices(NamedTuple):
    """Dual values. Any that are not negative give a true bound, so they may be mixed and rounded freely."""

    rows: Floats
    types: Floats
    route: float
    priority: float

    def towards(self, other: "Prices", share: float) -> "Prices":
        return Prices(*(own + share * (wanted - own) for own, wanted in zip(self, other, strict=True)))  # type: ignore[operator]

    @property
    def route_prizes(self) -> Floats:
        return -self.types - self.route

    def value(self, demands: Demands) -> float:
        """Give the bound that they prove if no route is worth more than it costs."""
        skipping = np.minimum(demands.skip_costs + self.priority * demands.priorities - self.rows, 0)
        limits = self.types @ demands.counts + self.route * demands.most_routes
        return float(self.rows.sum() + skipping.sum() - limits - self.priority * demands.most_left_out)


class Master:
    """The programme only suggests prices. No bound relies on how well it is solved."""

    def __init__(self, demands: Demands, routes: Iterable[Column]) -> None:
        self._demands = demands
        self.routes: list[Column] = []
        self._known: set[tuple[int, ...]] = set()
        self._highs = highs = highspy.Highs()
        for option, value in (
            ("output_flag", False),
            ("presolve", "off"),
            ("simplex_strategy", _PRIMAL_SIMPLEX),
        ):
            highs.setOptionValue(option, value)
        self._row_count = len(demands.skip_costs)
        # A limit is written as its negative, so that every row has a least value and no price is negative.
        limits = [*demands.counts, demands.most_routes, demands.most_left_out]
        for least in [1.0] * self._row_count + [-limit for limit in limits]:
            highs.addRow(least, np.inf, 0, [], [])
        skippable = np.flatnonzero(np.isfinite(demands.skip_costs)).tolist()
        for row in skippable:
            entries = {row: 1, self._row_count + len(limits) - 1: -demands.priorities[row]}
            self._add_column(demands.skip_costs[row], entries)
        self._first_route = len(skippable)
        self.add(routes)

    def _add_column(self, cost: float, entries: dict[int, float]) -> None:
        self._highs.addCol(cost, 0, np.inf, len(entries), list(entries), list(entries.values()))

    def add(self, routes: Iterable[Column]) -> int:
        """Add those of these routes that it does not have at this cost, and count them."""
        before = len(self.routes)
        for route in routes:
            if (key := (route.vehicle, round(route.cost / TOLERANCE), *route.stops)) not in self._known:
                self._known.add(key)
                self.routes.append(route)
                visits = Counter(self._demands.rows[route.stops].tolist())
                fleet = self._row_count + route.vehicle, self._row_count + len(self._demands.counts)
                self._add_column(route.cost, {**visits, **dict.fromkeys(fleet, -1)})
        return len(self.routes) - before

    def solve(self) -> tuple[float, Prices]:
        """Give the programme's least cost and its prices."""
        self._highs.run()
        info = self._highs.getInfo()
        pivots = max(info.simplex_iteration_count, 0)
        stopwatch.charge(_SECONDS_A_SOLVE + _SECONDS_A_PIVOT_AND_COLUMN * pivots * len(self.routes))
        duals = np.maximum(np.nan_to_num(self._highs.getSolution().row_dual), 0)
        prices = Prices(duals[: self._row_count], duals[self._row_count : -2], duals[-2], duals[-1])
        return info.objective_function_value, prices

    def routes_in_use(self) -> list[Column]:
        shares: Sequence[float] = self._highs.getSolution().col_value[self._first_route :]
        return [route for route, share in zip(self.routes, shares, strict=False) if share > TOLERANCE]

    def loss_on(self, route: Column, prices: Prices) -> float:
        """Give a route's cost less its prizes, which is its reduced cost."""
        prizes = prices.rows[self._demands.rows[route.stops]].sum() + prices.route_prizes[route.vehicle]
        return float(route.cost - prizes)
