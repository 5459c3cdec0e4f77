"""The vehicle types, their breaks, and the traffic that they drive in."""

import math
from typing import NamedTuple

import numpy as np

from softroute.compiling import FloatGrid, Grid, Indices, Table, table, table_of
from softroute.routes.data import HORIZON, Break, BreakStart, Period, VehicleType
from softroute.routes.layout.times import reload_times
from softroute.routes.rules.overtime import note_overtime
from softroute.routes.rules.owed_breaks import binding_length
from softroute.routes.travel.network import Network
from softroute.routes.travel.traffic import BACKWARDS, FORWARDS

_MOST_BREAK_STARTS = 12
"""Every leg tries each. Of more, only the best in each part of the break's window is kept."""


class FleetTables(NamedTuple):
    vehicles: Table[VehicleType]
    capacities: FloatGrid
    reload_depots: Indices
    breaks: Table[Break]
    pauses: Table[BreakStart]
    traffic: Grid[Period]


def fleet_tables(network: Network) -> FleetTables:
    problem = network.problem
    types = _vehicle_types(network)
    capacities = np.full((len(types), network.index.kinds_of_load), np.inf)
    traffic = _traffic(network)
    reload_depots: list[int] = []
    breaks: list[tuple[float, ...]] = []
    pauses: list[tuple[float, float]] = []
    for number, (row, vehicle) in enumerate(zip(types, problem.vehicles, strict=True)):
        if vehicle.capacity is not None:
            capacities[number] = vehicle.capacity
        row.first_reload_depot = len(reload_depots)
        reload_depots += network.index.duties[number].reload_depots
        row.end_reload_depot = len(reload_depots)
        row.first_break = len(breaks)
        row.break_count = len(vehicle.breaks)
        for pause in vehicle.breaks:
            opens, closes = (edge - network.origin for edge in pause.window)
            first_pause = len(pauses)
            pauses += _break_starts(traffic, opens, closes, pause.duration)
            owed_after = binding_length(row, opens, closes, pause)
            row.owed_after = min(row.owed_after, owed_after)
            breaks.append((opens, closes, pause.duration, owed_after, first_pause, len(pauses)))
    types["capacity"] = capacities[:, 0]
    depots = np.array(reload_depots, np.uint32)
    return FleetTables(
        types, capacities, depots, table_of(Break, breaks), table_of(BreakStart, pauses), traffic
    )


def _vehicle_types(network: Network) -> Table[VehicleType]:
    problem = network.problem
    types = table(VehicleType, len(problem.vehicles))
    stops = len(problem.stops)
    times = reload_times(problem)
    for number, (row, vehicle) in enumerate(zip(types, problem.vehicles, strict=True)):
        duty = network.index.duties[number]
        row.number = number
        row.start = duty.start
        row.end = network.anywhere if duty.end is None else duty.end
        row.opens, row.leave_by, row.closes = (
            min(time - network.origin, HORIZON) for time in (duty.opens, duty.leave_by, duty.closes)
        )
        row.count = stops if vehicle.count is None else min(vehicle.count, stops)
        row.max_stops = vehicle.max_stops or stops
        row.max_duration = math.inf if vehicle.max_duration is None else vehicle.max_duration
        row.max_distance = math.inf if vehicle.max_distance is None else vehicle.max_distance
        row.max_driving = math.inf if vehicle.max_driving is None else vehicle.max_driving
        row.owed_after = math.inf
        note_overtime(row, vehicle)
        row.fixed_cost = vehicle.fixed_cost
        row.distance_cost = vehicle.distance_cost
        row.duration_cost = vehicle.duration_cost
        row.driving_cost = vehicle.driving_cost
        row.matrix, row.distance_scale, row.duration_scale = network.vehicle_travel[number]
        row.visits = network.visits.row_of(number)
        row.max_trips = min(vehicle.max_trips, stops)
        row.first_reload = network.anywhere + 1 + times.index(vehicle.reload_time) * network.first_stop
    return types


def _traffic(network: Network) -> Grid[Period]:
    periods = network.problem.travel.traffic
    traffic = table(Period, 2, len(periods) + 1)
    if periods:
        starts = np.array([period.from_ - network.origin for period in periods])
        factors = np.array([1, *(period.speed_factor for period in periods)])
        progress = np.cumsum([0, *(np.diff(starts) * factors[1:-1])])
        for direction, sign in ((FORWARDS, 1), (BACKWARDS, -1)):
            traffic["factor"][direction] = factors[::sign]
            for field, values in (("start", sign * starts[::sign]), ("progress", sign * progress[::sign])):
                traffic[field][direction] = [values[0], *values]
    return traffic


def _break_starts(
    traffic: Grid[Period], opens: float, closes: float, duration: float
) -> list[tuple[float, float]]:
    """The start of its window, and each later one from which any nearby start would forgo more driving."""
    starts, factors, progress = (traffic[field][FORWARDS] for field in ("start", "factor", "progress"))

    def progress_at(time: float) -> float:
        period = max(int(np.searchsorted(starts, time, "right")) - 1, 0)
        return float(progress[period] + (time - starts[period]) * factors[period])

    turns = sorted({opens, closes, *(t for t in [*starts, *(starts - duration)] if opens < t < closes)})
    forgone = [progress_at(start + duration) - progress_at(start) for start in turns]
    lulls = [at for at in range(1, len(turns)) if forgone[at] <= min(forgone[at - 1 : at + 2]) + 1e-9]
    if len(lulls) > _MOST_BREAK_STARTS:
        lulls = [min(part, key=forgone.__getitem__) for part in np.array_split(lulls, _MOST_BREAK_STARTS)]
    return [(turns[at], forgone[at]) for at in (0, *lulls)]
