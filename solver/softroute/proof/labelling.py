"""Finding the routes whose stops' prizes are worth more than their cost, by dynamic programming.

A *label* is a way from the depot to one stop. Labels are taken up in order of time, and one that another at
the same stop beats in every respect is dropped. The routes are ng-routes (Baldacci, Mingozzi and Roberti,
2011): a way remembers a stop only while it stays among the stops that have it in their neighbourhood, and may
come back to one that it has forgotten.
"""

import math

from softroute.compiling import Floats, Grid, IndexGrid, Indices, Struct, Table, entry, inline, kernel, signed
from softroute.proof.relaxation import Arc, Hours

NO_LABEL = -1


class Label:
    cost: float
    """Less the prizes, if this visit starts at `free` or later."""
    earliest: float
    """The earliest start. Each unit of time before `free` costs at least the early rate."""
    free: float
    used: float
    memory: int
    """A bit for each stop of this stop's neighbourhood that it may not go on to."""
    stop: int
    parent: int


class Queued:
    key: float
    label: int


class Labelling(Struct):
    """The search for one vehicle type's routes."""

    arcs: Grid[Arc]
    hours: Table[Hours]
    prizes: Floats
    successors: IndexGrid
    """By stop: those that are tried next."""
    neighbourhoods: IndexGrid
    bits: IndexGrid
    """By two stops: the bit of the second in a memory at the first, or 0."""
    opens: float
    closes: float
    limit: float
    early_rate: float
    is_exact: bool
    """Otherwise labels are compared by cost and order alone, which is quick and overlooks routes."""
    is_by_time: bool
    """Otherwise labels are taken up in order of what they have used."""
    labels: Table[Label]
    label_count: int = 0
    queue: Table[Queued]
    queued: int = 0
    kept: Grid[Label]
    """By stop: copies of the labels that have been taken up there."""
    kept_counts: Indices
    best: Table[Queued]
    """By last stop: the cheapest whole route, and its label there."""
    has_overflowed: bool = False
    comparisons: int = 0


@entry
def go_on_labelling(work: Labelling, comparisons: int) -> bool:
    """Take labels up for about so many comparisons. Gives whether there are more."""
    if work.label_count == 0:
        _leave_depot(work)
    until = work.comparisons + comparisons
    while work.queued and not work.has_overflowed:
        if work.comparisons >= until:
            return True
        number = _pop(work)
        if not _is_beaten(work, work.labels[number]):
            _keep(work, number)
            for stop in work.successors[work.labels[number].stop]:
                _extend(work, number, signed(stop))
    return False


@inline
def _leave_depot(work: Labelling) -> None:
    start = work.labels[0]
    start.cost = start.used = 0.0
    start.earliest = start.free = work.opens
    start.memory = 0
    start.stop = len(work.hours)
    start.parent = NO_LABEL
    work.label_count = 1
    for stop in range(len(work.hours)):
        work.kept_counts[stop] = 0
        work.best[stop].key = math.inf
    for stop in range(len(work.hours)):
        _extend(work, 0, stop)


@kernel
def _extend(work: Labelling, number: int, stop: int) -> None:
    """Queue the label that goes on from another to this stop, if that is allowed and not beaten."""
    before = work.labels[number]
    arc = work.arcs[before.stop, stop]
    hours = work.hours[stop]
    earliest = max(before.earliest + arc.time, hours.opens)
    used = before.used + arc.use if work.limit < math.inf else 0.0
    work.comparisons += 1
    is_possible = arc.cost < math.inf and earliest <= min(hours.closes, work.closes) and used <= work.limit
    if not is_possible or before.memory & signed(work.bits[before.stop, stop]):
        return
    arrival = max(before.free + arc.time, hours.ready, earliest)
    start = max(min(arrival, hours.due), earliest)
    label = work.labels[work.label_count]
    label.cost = before.cost + arc.cost - work.prizes[stop]
    label.cost += work.early_rate * (arrival - start) + hours.late_rate * max(start - hours.due, 0.0)
    label.earliest = earliest
    label.free = start if work.early_rate else earliest
    label.used = used
    label.stop = stop
    label.parent = number
    label.memory = _memory_after(work, before, label)
    if not _is_beaten(work, label):
        _push(work, earliest if work.is_by_time else used)


@inline
def _memory_after(work: Labelling, before: Label, label: Label) -> int:
    """Work out what a label remembers. It forgets the stops that it is too late for anyway."""
    if before.parent == NO_LABEL:
        return 0
    memory = _bit_for(work, label, before.stop)
    earlier = before.memory
    position = 0
    while earlier:
        if earlier & 1:
            memory |= _bit_for(work, label, signed(work.neighbourhoods[before.stop, position]))
        earlier >>= 1
        position += 1
    return memory


@inline
def _bit_for(work: Labelling, label: Label, stop: int) -> int:
    bit = signed(work.bits[label.stop, stop])
    return bit if bit and label.earliest + work.arcs[label.stop, stop].time <= work.hours[stop].closes else 0


@kernel
def _is_beaten(work: Labelling, label: Label) -> bool:
    """Say whether a label that is kept at the same stop can do all that this one can, at no more cost."""
    count = signed(work.kept_counts[label.stop])
    for index in range(count - 1, -1, -1):
        other = work.kept[label.stop, index]
        if other.cost + work.early_rate * max(other.free - label.free, 0.0) <= label.cost and (
            not work.is_exact
            or (
                other.earliest <= label.earliest
                and other.used <= label.used
                and not other.memory & ~label.memory
            )
        ):
            work.comparisons += count - index
            return True
    work.comparisons += count
    return False


@inline
def _keep(work: Labelling, number: int) -> None:
    """Keep a label at its stop, and note the route that goes home from there."""
    label = work.labels[number]
    work.kept[label.stop, work.kept_counts[label.stop]] = label
    work.kept_counts[label.stop] += 1
    work.has_overflowed |= work.kept_counts[label.stop] == work.kept.shape[1]
    home = work.arcs[label.stop, len(work.hours)]
    if label.earliest + home.time <= work.closes and label.used + home.use <= work.limit:
        cost = label.cost + home.cost + work.early_rate * max(label.free + home.time - work.closes, 0.0)
        if cost < work.best[label.stop].key:
            work.best[label.stop].key = cost
            work.best[label.stop].label = number


@inline
def _push(work: Labelling, key: float) -> None:
    """Add the newest label to the queue, which is a binary heap."""
    if work.label_count + 1 == len(work.labels):
        work.has_overflowed = True
        return
    at = work.queued
    while at and work.queue[(at - 1) // 2].key > key:
        work.queue[at] = work.queue[(at - 1) // 2]
        at = (at - 1) // 2
    work.queue[at].key = key
    work.queue[at].label = work.label_count
    work.queued += 1
    work.label_count += 1


@inline
def _pop(work: Labelling) -> int:
    queue = work.queue
    first = queue[0].label
    work.queued -= 1
    at = 0
    child = 1
    while child < work.queued:
        if child + 1 < work.queued and queue[child + 1].key < queue[child].key:
            child += 1
        if queue[work.queued].key <= queue[child].key:
            break
        queue[at] = queue[child]
        at = child
        child = 2 * at + 1
    queue[at] = queue[work.queued]
    return first
