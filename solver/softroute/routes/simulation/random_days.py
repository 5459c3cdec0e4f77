"""Driving one route on many days, each with its own factors for every leg and service."""

import math

from softroute.compiling import FloatGrid, Floats, Index, Table, entry, inline, kernel, signed


class Stage:
    """A leg, and the visit, reload or end that it leads to."""

    driving: float
    """In free traffic."""
    first_halt: Index
    end_halt: Index
    earliest: float
    service: float
    not_over_before: float


class Halt:
    """A pause, after this `share` of its leg."""

    share: float
    opens: float
    length: float


class Speed:
    """Traffic until this time. The last one never ends."""

    until: float
    factor: float


@entry
def drive_days(
    departure: float,
    stages: Table[Stage],
    halts: Table[Halt],
    speeds: Table[Speed],
    legs: FloatGrid,
    services: FloatGrid,
    floors: FloatGrid,
    clocks: Floats,
) -> None:
    """`legs` and `services` have the factors by stage and day. The starts take the place of `legs`.

    `floors` has by stage and day the time before which it does not start. It may have no rows.
    """
    for day in range(len(clocks)):
        clocks[day] = departure
    for number in range(len(stages)):
        stage = stages[number]
        is_plain = len(speeds) == 1 and stage.first_halt == stage.end_halt
        for day in range(len(clocks)):
            driving = stage.driving * legs[number, day]
            arrival = (
                clocks[day] + driving if is_plain else _arrival(stage, halts, speeds, clocks[day], driving)
            )
            earliest = max(stage.earliest, floors[number, day]) if len(floors) else stage.earliest
            start = legs[number, day] = max(arrival, earliest)
            clocks[day] = max(start + stage.service * services[number, day], stage.not_over_before)


@kernel
def _arrival(stage: Stage, halts: Table[Halt], speeds: Table[Speed], clock: float, driving: float) -> float:
    done = 0.0
    for number in range(signed(stage.first_halt), signed(stage.end_halt)):
        halt = halts[number]
        clock = max(_after_driving(speeds, clock, (halt.share - done) * driving), halt.opens) + halt.length
        done = halt.share
    return _after_driving(speeds, clock, (1 - done) * driving)


@inline
def _after_driving(speeds: Table[Speed], clock: float, driving: float) -> float:
    for speed in speeds:
        if clock < speed.until:
            if clock + driving / speed.factor <= speed.until:
                return clock + driving / speed.factor
            driving -= (speed.until - clock) * speed.factor
            clock = speed.until
    return math.inf
