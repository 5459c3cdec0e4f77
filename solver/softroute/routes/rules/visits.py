"""What serving a stop means for each vehicle type: whether it may, how long it takes, what it costs."""

import numpy as np

from softroute.compiling import FlagGrid, FloatGrid
from softroute.model.plan import Reason
from softroute.model.problem import Problem
from softroute.routes.rules.discovery import defined_by_rules


class Visits:
    """Tables by vehicle type and place, which the rules fill in. Types that are all alike share a row."""

    def __init__(self, problem: Problem) -> None:
        self.first_stop = len(problem.depots)
        self._shape = len(problem.vehicles), len(problem.places) + 1
        self._barred: dict[Reason, FlagGrid] = {}
        self.services, self.setups, self.setup_costs, self.costs = np.zeros((4, 1, self._shape[1]))
        self.services[0, self.first_stop : -1] = [stop.service for stop in problem.stops]
        self.setups[0, self.first_stop : -1] = [stop.setup for stop in problem.stops]
        for fill in defined_by_rules("fill"):
            fill(self, problem)

    def bar(self, reason: Reason, place: int, types: list[bool]) -> None:
        """Keep a stop from the types that are marked. `reason` is given if that leaves none."""
        if reason not in self._barred:
            self._barred[reason] = np.zeros(self._shape, bool)
        self._barred[reason][:, place] |= types

    def tell_types_apart(self) -> None:
        """Give each type its own row of times and costs."""
        tables: list[FloatGrid] = [self.services, self.setups, self.setup_costs, self.costs]
        self.services, self.setups, self.setup_costs, self.costs = (
            np.broadcast_to(table, self._shape).copy() for table in tables
        )

    def row_of(self, vehicle: int) -> int:
        return vehicle if len(self.costs) > 1 else 0

    def allowed(self, *reasons: Reason) -> FlagGrid:
        """Say, by type and place, where nothing bars a visit for one of these reasons, or by
        default for any.
        """
        allowed = np.ones(self._shape, bool)
        for reason, barred in self._barred.items():
            if reason in reasons or not reasons:
                allowed &= ~barred
        return allowed
