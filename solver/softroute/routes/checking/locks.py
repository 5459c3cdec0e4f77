"""Locked routes: whether they can hold, and the routes that a search starts from."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain, combinations, islice, product

from softroute.model.amounts import as_list
from softroute.model.complaints import quoted
from softroute.model.faults import InputError
from softroute.model.options import Lock, Options, Rules, check_routes
from softroute.model.plan import BrokenRule
from softroute.model.runs import Tour
from softroute.routes.checking.check import relation_rules
from softroute.routes.checking.plans import judged_route
from softroute.routes.scenario import Scenario
from softroute.routes.travel.network import Network

_MOST_TRIES = 300


def check_locks(network: Network, options: Options) -> None:
    """Raise InputError unless the locks can hold under all the rules that the job's workflow uses."""
    rules = options.rules(network.given)
    check_routes(network.given, rules.locked, "locked", allow_unknown_stops=False)
    busiest = max(Counter(lock.day for lock in rules.locked).values(), default=0)
    if rules.max_vehicles and busiest > rules.max_vehicles:
        raise InputError(f"locked: {busiest} routes are more than max_vehicles", "locked", code="broken_rule")
    rules = network.week.with_unrolled_locks(rules) if network.week else rules
    _check_fleet(network, rules)
    for broken in relation_rules(network.index, [lock.stops for lock in rules.locked]):
        path = f"locked[{broken.route}]"
        related = (relation for relation in network.problem.relations if broken.stop in relation.stops)
        told = "; ".join(f"{each.kind}: {', '.join(map(quoted, each.stops[:10]))}" for each in related)
        raise InputError(
            f"{path}: it breaks a relation of {quoted(broken.stop)} ({told})", path, code="broken_rule"
        )
    for used in [rules] if options.workflow == "solve" else [rules, rules.model_copy(update={"soft": False})]:
        scenario = Scenario(network, used)
        for number in range(len(rules.locked)):
            bare_tour(scenario, number)


def _check_fleet(network: Network, rules: Rules) -> None:
    numbers = Counter(network.index.vehicle_number(lock.vehicle, lock.name) for lock in rules.locked)
    for number, taken in numbers.items():
        vehicle = network.problem.vehicles[number]
        if vehicle.count is not None and taken > vehicle.count:
            raise InputError(
                f'locked: {taken} routes are more than the count of "{vehicle.id}"',
                "locked",
                code="broken_rule",
            )


def bare_tour(scenario: Scenario, number: int) -> Tour:
    """A valid route of one lock's stops alone, with the reloads that it needs.

    Raises InputError if none is.
    """
    lock = scenario.rules.locked[number]
    tour = _tour_of(scenario, lock)
    trials = _with_reloads(scenario, tour) if lock.reloads is None else iter([tour])
    fewest: list[BrokenRule] = []
    for trial in islice(trials, _MOST_TRIES):
        if not (broken := judged_route(scenario, trial, number).broken):
            return trial
        fewest = min(fewest or broken, broken, key=len)
    where = f' at stop "{fewest[0].stop}"' if fewest[0].stop else ""
    kept = " with hard windows" if scenario.rules.soft is False else ""
    path = f"locked[{number}]"
    raise InputError(
        f"{path}: by themselves{kept}, these stops break the rule {fewest[0].rule}{where}",
        path,
        code="broken_rule",
    )


def with_locks(scenario: Scenario, tours: Sequence[Tour], *, bare: bool) -> list[Tour]:
    """First a route for each lock: the one of `tours` that keeps it, unless `bare`. Then the others."""
    locks = [_tour_of(scenario, lock) for lock in scenario.rules.locked]
    locked = {stop for lock in locks for stop in lock.stops}
    others = list(tours)
    kept = []
    for number, lock in enumerate(locks):
        given = scenario.rules.locked[number]
        keeping = (tour for tour in others if _keeps(tour, lock, given.lock, locked))
        own = None if bare or given.reloads is not None else next(keeping, None)
        kept.append(own or bare_tour(scenario, number))
        others = [tour for tour in others if tour is not own]
    return kept + [tour.without(locked, scenario.network.first_stop) for tour in others]


def _keeps(tour: Tour, lock: Tour, kind: str, locked: set[int]) -> bool:
    stops = list(tour.stops)
    part = {"order": lock.stops, "start": stops[: len(lock.stops)], "route": stops}[kind]
    return tour.vehicle == lock.vehicle and part == lock.stops == [stop for stop in stops if stop in locked]


def _tour_of(scenario: Scenario, lock: Lock) -> Tour:
    index = scenario.network.index
    stops = [index.stop_numbers[stop] for stop in lock.stops]
    reloads = tuple((index.depot_numbers[reload.depot], reload.after) for reload in lock.reloads or ())
    trips = tuple((depot, after) for depot, after in reloads if after < len(stops))
    return Tour(index.vehicle_number(lock.vehicle, lock.name), stops, trips)


def _with_reloads(scenario: Scenario, tour: Tour) -> Iterator[Tour]:
    """Give ways to add reloads to a tour: none, then each as late as the loads allow, then all others."""
    depots = scenario.network.index.duties[tour.vehicle].reload_depots
    most = min(scenario.problem.vehicles[tour.vehicle].max_trips, len(tour.stops)) - 1
    all_cuts = (combinations(range(1, len(tour.stops)), count) for count in range(1, most + 1))
    for cuts in chain([(), _latest_cuts(scenario, tour)], *all_cuts):
        for chosen in islice(product(depots, repeat=len(cuts)), _MOST_TRIES // 10):
            yield tour._replace(reloads=tuple(zip(chosen, cuts, strict=True)))


def _latest_cuts(scenario: Scenario, tour: Tour) -> tuple[int, ...]:
    index = scenario.network.index
    capacities = as_list(scenario.problem.vehicles[tour.vehicle].capacity)
    cuts = [0]
    latest = on_board = 0
    for end, stop in enumerate(tour.stops, 1):
        loads = index.loads(tour.stops[cuts[-1] : end])
        if latest > cuts[-1] and any(a > b for load in loads for a, b in zip(load, capacities, strict=False)):
            cuts.append(latest)
        on_board += 1 if stop in index.deliveries else -1 if stop in index.pickups else 0
        latest = latest if on_board else end
    return tuple(cuts[1:])
