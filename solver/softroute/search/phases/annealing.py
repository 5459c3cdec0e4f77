"""The phases that lower violations or cost, by simulated annealing."""

import math
from collections.abc import Sequence

import numpy as np

from softroute.model.runs import Checkpoint, Tour, fleet_of
from softroute.routes.checking.reasons import servable, serves_all
from softroute.routes.scenario import Scenario
from softroute.routes.scheduling.prices import Pricing
from softroute.search.phases.districts import Districts, forms_districts
from softroute.search.phases.full_fleet import AbsencePrice
from softroute.search.phases.scales import OUTWEIGHS, leg_cost, leg_cost_with_penalties, weigh_levels
from softroute.search.searcher import Searcher
from softroute.search.solution.state import is_large

# In typical legs:
_COOLING_COST = 1.8, 0.035
_COOLING_WITHOUT_TIMES = 1.0, 0.04
_COOLING_LARGE_WITHOUT_TIMES = 1.3, 0.04
_COOLING_WEEK_WITHOUT_TIMES = 1.6, 0.08
_COOLING_WEEK = 5.0, 0.09
_COOLING_WEEK_WITH_DISTRICTS = 18.0, 0.1
_COOLING_VIOLATIONS = 3.0, 0.5
_PRICE_OF_A_VIOLATION = 4.0
"""While they are counted. Short routes leave slack, so cost still steers."""
_DEAREST_OVERLOAD = 20.0
_PRICE_OF_A_CHANGE = 0.5
"""For each visit that has another day or driver than in the week that this one starts from."""

_PRICE_OF_A_ROUTE = 10.0
"""A large plan that is hot opens routes which it is slow to give up again. At first each costs this more."""

_LONG_ROUTE = 22
"""In stops."""

_INFEASIBLE_SHARE = 0.25
"""The price of what the search may do but a plan may not adapts, until this share of its moves does it."""
_ADAPTING = 0.3


def pricing_for_cost(scenario: Scenario, tours: list[Tour], violations: int) -> Pricing:
    """Choose how to price starts while the cost is lowered.

    Serving one more stop would be worth a violation.
    """
    is_punctual = violations == 0 and "violations" in scenario.rules.objective
    return (
        Pricing.FORBIDDEN
        if is_punctual and serves_all(scenario, servable(scenario), tours)
        else Pricing.EXACT
    )


class Annealing:
    """A search that lowers violations if its `pricing` counts them, or else cost.

    No level above gets worse. `progress` says where in the phase it begins.
    """

    def __init__(
        self,
        scenario: Scenario,
        tours: list[Tour],
        pricing: Pricing,
        checkpoint: Checkpoint | None,
        seed: int,
        earlier_week: Sequence[Tour] = (),
        progress: float = 0,
    ) -> None:
        wanted = servable(scenario)
        all_served = serves_all(scenario, wanted, tours)
        counting = pricing is Pricing.COUNTED
        self.searcher = searcher = Searcher(scenario, scenario.priced(pricing), wanted, seed)
        self.counting = counting
        self._start = tours
        unit = leg_cost(scenario, tours)
        if pricing is Pricing.EXACT and scenario.is_soft:
            unit = max(unit, leg_cost_with_penalties(scenario, tours) / 4)
        self._unit = unit
        weigh_levels(searcher, unit)
        searcher.earlier_week = earlier_week
        searcher.parameters.per_change = _PRICE_OF_A_CHANGE * unit if earlier_week else 0
        self._districts = Districts(searcher, unit)
        self._hot, self._cold = _temperatures(searcher, tours, unit, counting)
        if counting:
            searcher.parameters.per_violation = _PRICE_OF_A_VIOLATION * unit
            if searcher.data.vehicles_level != 1:  # It must not be saved at the price of a violation.
                searcher.parameters.per_vehicle = 0
        else:
            _size_moves(searcher, tours)
        demands = np.maximum(*(searcher.data.cargo[field][wanted, 0] for field in ("demand", "pickup")))
        # In a large plan or a week, one route or another would always be overloaded.
        may_overload = demands.any() and not (
            searcher.data.has_shipments or searcher.data.has_days or _is_large(scenario)
        )
        self._overload_unit = unit / demands.mean() if may_overload else None
        self._holds_violations = False
        self._guard_levels_above(fleet_of(tours) if all_served else None)
        data = searcher.data
        self._prices_routes = is_large(data) and not (
            counting or data.vehicles_level or data.has_optional or data.has_days
        )
        if self._overload_unit:
            self._price_overload((checkpoint and checkpoint.per_overload) or 10 * self._overload_unit)
        searcher.parameters.driver_weight = self._districts.driver_weight(progress)
        if checkpoint:
            searcher.load(checkpoint.tours)
        else:
            # A route of optional stops pays only once it is long, but is easy to dissolve: all start served.
            searcher.load(tours, math.inf if scenario.rules.objective == ("cost",) else 1)
        may_leave_out = all_served and not counting and _is_fleet_full(searcher, tours)
        self._absence_price = AbsencePrice(searcher, unit) if may_leave_out else None

    def step(self, seconds: float, progress: float) -> bool:
        searcher = self.searcher
        parameters = searcher.parameters
        if (weight := self._districts.driver_weight(progress)) != parameters.driver_weight:
            parameters.driver_weight = weight
            searcher.load(self.tours())
        search = searcher.search
        parameters.temperature = self._hot * (self._cold / self._hot) ** progress
        if self._prices_routes:
            parameters.per_vehicle = _PRICE_OF_A_ROUTE * self._unit if progress < 0.5 else 0.0
        moves = search.moves
        overloaded = search.moves_overloaded
        searcher.run(seconds)
        best = searcher.best_totals
        if self._overload_unit:
            share = (search.moves_overloaded - overloaded) / (search.moves - moves)
            self._price_overload(_adapted(parameters.per_overload, share, 0.01 * self._overload_unit))
        if self._absence_price:
            self._absence_price.adapt()
        if self._holds_violations:
            share = 1.0 if searcher.totals.violations > best.violations else 0.0
            parameters.per_violation = _adapted(parameters.per_violation, share, self._hot)
        return not (self.counting and best.violations == 0 and best.unserved < math.inf)

    def forget_best_cost(self) -> None:
        """The best plan from now on replaces it, unless that is worse at a level above."""
        self.searcher.best_totals.cost = math.inf

    def tours(self) -> list[Tour]:
        found = self.searcher.best()
        return self._start if found is None else found

    def checkpoint(self) -> Checkpoint:
        parameters = self.searcher.parameters
        totals = self.searcher.totals
        weighed = (
            totals.cost
            + parameters.per_vehicle * totals.vehicles
            + parameters.per_violation * totals.violations
        )
        return Checkpoint(
            tours=self.searcher.current(),
            score=(
                round(float(totals.unserved), 6),
                float(weighed + parameters.per_overload * totals.overload),
            ),
            max_routes=parameters.max_routes,
            per_overload=parameters.per_overload or None,
        )

    def _price_overload(self, price: float) -> None:
        self.searcher.parameters.per_overload = price
        self.searcher.parameters.most_overload = _DEAREST_OVERLOAD * self._unit / price

    def _guard_levels_above(self, fleet: int | None) -> None:
        """An overloaded plan must not seem better at a higher level, or the search would never leave it."""
        parameters = self.searcher.parameters
        data = self.searcher.data
        holds_violations = (data.priced or data.has_penalties) and data.violations_level and not self.counting
        if fleet is None or holds_violations:
            self._overload_unit = None
        if (
            fleet is not None
            and parameters.per_vehicle
            and not (holds_violations and data.vehicles_level == 2)
        ):
            parameters.max_routes = fleet
            parameters.per_vehicle = 0
        if holds_violations and not parameters.per_vehicle:
            # The search may take on a violation for a while, at a price that brings it back.
            self._holds_violations = True
            parameters.per_violation = 10 * self._hot


def _is_large(scenario: Scenario) -> bool:
    return scenario.network.is_lean or is_large(scenario.data)


def _is_fleet_full(searcher: Searcher, tours: list[Tour]) -> bool:
    """Say whether the plan of one day has required stops, and no vehicle to spare for them."""
    data = searcher.data
    is_full = searcher.parameters.max_routes <= len(tours) and data.places["priority"].any()
    return bool(is_full) and not data.has_days


def _stops_a_route(tours: list[Tour]) -> float:
    return sum(len(tour.stops) for tour in tours) / max(len(tours), 1)


def _temperatures(searcher: Searcher, tours: list[Tour], unit: float, counting: bool) -> list[float]:
    """Give the first temperature and the last. In a large plan, long routes take more heat to reshape."""
    scenario = searcher.scenario
    data = searcher.data
    stops_a_route = _stops_a_route(tours)
    if counting:
        cooling = _COOLING_VIOLATIONS
    elif forms_districts(searcher):
        cooling = _COOLING_WEEK_WITH_DISTRICTS
    elif data.has_days and not data.has_times:
        cooling = _COOLING_WEEK_WITHOUT_TIMES
    elif data.has_days and not searcher.earlier_week:
        cooling = _COOLING_WEEK
    elif not _is_large(scenario):
        cooling = _COOLING_COST if data.has_times else _COOLING_WITHOUT_TIMES
    elif data.has_times:
        hot, cold = _COOLING_COST
        cooling = hot * min(max(stops_a_route / 18, 0.6), 2.7), cold
    else:
        # The depot may be a hundred times as far as the next stop.
        unit = leg_cost(scenario, tours, with_depots=False) * max(stops_a_route / 20, 1) ** 0.6
        cooling = _COOLING_LARGE_WITHOUT_TIMES
    return [unit * heat for heat in cooling]


def _size_moves(searcher: Searcher, tours: list[Tour]) -> None:
    """Choose how much a move takes out of the plan while the cost is lowered.

    With windows it pays to cut more routes, and without them to cut longer strings. A week's moves stay
    small, as each customer brings its other visits along.
    """
    parameters = searcher.parameters
    if searcher.data.has_days:
        parameters.mean_removed *= 0.7
        parameters.longest_string = 7
        return
    parameters.mean_removed *= 1.4 if searcher.data.priced else 1.5 if searcher.data.has_times else 1.3
    if searcher.data.has_times and is_large(searcher.data):
        if _stops_a_route(tours) > _LONG_ROUTE:
            parameters.mean_removed = 10  # Each stop has many gaps to try, so small moves are much quicker.
        parameters.keep_another = 0.97
        parameters.reverse = 0 if searcher.data.has_shipments else 0.3
    if not searcher.data.has_times:
        parameters.longest_string *= 1.2 if is_large(searcher.data) else 2
    elif searcher.data.priced and not parameters.exhaustive:
        parameters.longest_string = 7
        parameters.swap_tails = 0.4
        parameters.empty_route = 0.05


def _adapted(price: float, infeasible_share: float, least: float) -> float:
    wanted = price * math.exp(_ADAPTING * (infeasible_share - _INFEASIBLE_SHARE))
    return min(max(wanted, least), least * OUTWEIGHS**2)
