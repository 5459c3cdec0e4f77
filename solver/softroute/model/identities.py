"""Which route of an earlier plan a route is, so that it keeps its number and its driver."""

from collections import Counter
from collections.abc import Hashable, Sequence
from itertools import count
from typing import NamedTuple

from softroute.model.options import GivenRoute, Lock
from softroute.model.vehicles import Vehicle

Stops = Sequence[str]


class Identity(NamedTuple):
    number: int
    name: str | None


def forerunners(earlier: Sequence[Sequence[Hashable]], later: Sequence[Sequence[Hashable]]) -> dict[int, int]:
    """Match later routes with the earlier ones that they most resemble. No earlier route is taken twice."""
    was_in = {stop: old for old, stops in enumerate(earlier) for stop in stops}
    shared = Counter(
        (new, was_in[stop]) for new, stops in enumerate(later) for stop in stops if stop in was_in
    )

    def likeness(pair: tuple[int, int]) -> tuple[bool, int]:
        return 2 * shared[pair] > len(earlier[pair[1]]), shared[pair]

    found: dict[int, int] = {}
    taken = set()
    for new, old in sorted(shared, key=likeness, reverse=True):
        if new not in found and old not in taken:
            found[new] = old
            taken.add(old)
    return found


def identities(
    routes: Sequence[tuple[Vehicle, Stops]], earlier: Sequence[GivenRoute], locks: Sequence[Lock]
) -> list[Identity]:
    """A route without a forerunner takes the first number and name that are free. A lock's name holds."""
    stops = [own for _, own in routes]
    old = forerunners([route.stops for route in earlier], stops)
    locked = forerunners([lock.stops[:1] for lock in locks], stops)
    wishes = [(new, locks[at].name) for new, at in locked.items()]
    wishes += [(new, earlier[at].name) for new, at in old.items()]
    earlier_numbers = _filled([route.number for route in earlier])
    numbers = _filled([earlier_numbers[old[new]] if new in old else None for new in range(len(routes))])
    return list(map(Identity, numbers, _names([vehicle for vehicle, _ in routes], wishes)))


def _filled(numbers: Sequence[int | None]) -> list[int]:
    taken = set(numbers)
    free = (number for number in count(1) if number not in taken)
    return [number or next(free) for number in numbers]


def _names(vehicles: Sequence[Vehicle], wishes: Sequence[tuple[int, str | None]]) -> list[str | None]:
    """Types are told apart as objects, since a vehicle under way has the id of its type."""
    free = {key: list(vehicle.names or ()) for key, vehicle in {id(each): each for each in vehicles}.items()}
    names: list[str | None] = [None] * len(vehicles)
    for route, name in wishes:
        if name and not names[route] and name in free[id(vehicles[route])]:
            names[route] = name
            free[id(vehicles[route])].remove(name)
    rest = {key: iter(left) for key, left in free.items()}
    return [name or next(rest[id(vehicle)], None) for name, vehicle in zip(names, vehicles, strict=True)]
