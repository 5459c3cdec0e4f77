import pytest

import softroute
from benchmarks.exhaustive.day import best_by_stops_served, optimum
from benchmarks.generated import scattered
from benchmarks.tiny import random_case, random_day
from softroute.model.options import Rules
from softroute.routes.checking.plans import checked_plan
from softroute.routes.checking.reasons import servable as servable_stops
from softroute.routes.scheduling.prices import Pricing
from softroute.search.moves.loop import make_moves
from softroute.search.phases.annealing import Annealing
from softroute.search.phases.filling import repaired
from softroute.workflows.problem_cache import ProblemCache
from tests.support.problems import mostly_slow, solved_if_locks_hold

SEEDS = range(1000, 1030)


def case(seed):
    return random_case(seed, 5, fleets=seed % 2 == 1)


@pytest.mark.parametrize("seed", mostly_slow(SEEDS))
def test_the_search_finds_the_optimum_irci_no_better_plan_and_what_they_call_proven_holds(seed):
    problem, rules = case(seed)
    plan = solved_if_locks_hold(problem, rules, time_limit=0.6)
    irci = solved_if_locks_hold(problem, rules, algorithm="irci")
    objective = rules["objective"]
    assert irci.summary.rank(objective) >= plan.summary.rank(objective) == optimum(problem, rules)
    fleets = best_by_stops_served(problem, rules | {"objective": ["vehicles", "cost"]})
    servable = sum(1 << n for n in range(5) if any(served >> n & 1 for served in fleets))
    proven = [left.stop for left in (*plan.unassigned, *irci.unassigned) if left.proven]
    assert not [stop for stop in proven if servable >> int(stop[1:]) & 1]
    if servable in fleets and "max_vehicles" not in rules:
        assert plan.result.proven_min_vehicles <= fleets[servable][0]


@pytest.mark.slow
def test_two_routes_are_found_at_once_that_are_each_invalid_with_a_stop_missing():
    problem, rules = random_case(11, 6, fleets=True)
    plan = softroute.solve(problem, effort=20, parallel=1, **rules)
    assert plan.summary.rank(rules["objective"]) == optimum(problem, rules) == (0, 3, 52)


@pytest.mark.parametrize("max_duration", [None, 260, 420])
@pytest.mark.parametrize("max_wait", [None, 10])
@pytest.mark.parametrize("objective", [("cost",), ("violations", "cost")])
def test_the_search_prices_its_drafts_as_the_scheduler_does(max_duration, max_wait, objective):
    problem = scattered(40, 5)
    problem["vehicles"][0]["max_duration"] = max_duration
    rules = Rules(soft={"max_early": 60, "max_late": 60}, max_wait=max_wait, objective=objective)
    scenario = ProblemCache(softroute.Problem.model_validate(problem)).scenario(rules)
    searcher = Annealing(scenario, repaired(scenario, [], 0), Pricing.EXACT, None, 0).searcher
    searcher.parameters.temperature = 20
    for _ in range(20):
        make_moves(searcher.search, 10)
        assert searcher.totals.cost == pytest.approx(checked_plan(scenario, searcher.current()).summary.cost)


STEEPER = [{"after": 0, "rate": 0.2}, {"after": 10, "rate": 3}]
EASING = [{"after": 0, "rate": 3}, {"after": 10, "rate": 0.2}]


@pytest.mark.parametrize("duration_cost", [0, 0.5])
@pytest.mark.parametrize(
    ("soft", "windows", "is_convex"),
    [
        ({"early_penalty": 0.2, "late_penalty": 0.5}, lambda at: [[at, at + 30]], True),
        ({"early_penalty": 0, "late_penalty": 0}, lambda at: [[at, at + 30]], True),
        ({"early_penalty": STEEPER, "late_penalty": STEEPER}, lambda at: [[at, at]], True),
        ({"early_penalty": EASING}, lambda at: [[at, at + 30]], False),
        ({"late_penalty": EASING}, lambda at: [[at, at + 30]], False),
        ({"early_penalty": [{"after": 0, "rate": 1, "fixed": 5}]}, lambda at: [[at, at + 30]], False),
        ({}, lambda at: [[at, at + 10], [at + 50, at + 60]], False),
        ({"early_penalty": 0, "late_penalty": 0}, lambda at: [[at, at + 10], [at + 150, at + 160]], False),
    ],
)
def test_only_convex_prices_take_the_shortcut_and_all_agree_with_the_scheduler(
    soft, windows, is_convex, duration_cost
):
    problem = scattered(40, 5)
    problem["vehicles"][0] |= {"duration_cost": duration_cost, "max_duration": 420}
    for stop in problem["stops"]:
        stop["windows"] = windows(stop["windows"][0][0])
    rules = Rules(soft={"max_early": 40, "max_late": 40} | soft, objective=("cost",))
    scenario = ProblemCache(softroute.Problem.model_validate(problem)).scenario(rules)
    searcher = Annealing(scenario, repaired(scenario, [], 0), Pricing.EXACT, None, 0).searcher
    assert searcher.search.functions.convex == is_convex
    searcher.parameters.temperature = 20
    searcher.parameters.per_overload = 1e9
    for _ in range(20):
        make_moves(searcher.search, 10)
        assert searcher.totals.cost == pytest.approx(checked_plan(scenario, searcher.current()).summary.cost)


@pytest.mark.parametrize("seed", mostly_slow(SEEDS[:12]))
@pytest.mark.parametrize("workflow", ["soft_then_hard", "tradeoff"])
@pytest.mark.parametrize("options", [{"algorithm": "irci"}, {"time_limit": 0.15}])
def test_the_soft_workflows_take_every_feature(seed, workflow, options):
    problem, rules = case(seed)
    solution = solved_if_locks_hold(problem, rules, workflow=workflow, **options)
    if workflow == "tradeoff":
        points = [(point.summary.vehicles, -point.summary.violations) for point in solution.result.frontier]
        assert all(list(column) == sorted(set(column)) for column in zip(*points, strict=True))
        assert solution.summary == solution.result.frontier[0].summary
    else:
        soft = solution.result.soft.summary
        hard = solution.result.hard.summary
        assert (solution.summary, hard.violations) == (hard, 0)
        assert soft.rank(rules["objective"]) <= hard.rank(rules["objective"])


def solved_day(seed, stops, **options):
    problem, rules = random_day(seed, stops, traffic=seed % 3 == 0)
    return problem, rules, solved_if_locks_hold(problem, rules, **options)


@pytest.mark.parametrize("seed", mostly_slow([seed for seed in SEEDS if seed % 3]))
def test_the_search_finds_the_optimum_of_a_day(seed):
    problem, rules, plan = solved_day(seed, 4, time_limit=0.6)
    assert plan.summary.rank(rules["objective"]) == optimum(problem, rules)


@pytest.mark.parametrize("seed", mostly_slow(SEEDS))
def test_what_is_called_proven_holds_under_the_rules_of_a_day(seed):
    problem, rules, plan = solved_day(seed, 4, time_limit=0.02)
    fleets = best_by_stops_served(problem, rules | {"objective": ["vehicles", "cost"], "locked": []})
    servable = sum(1 << n for n in range(4) if any(served >> n & 1 for served in fleets))
    assert not [left for left in plan.unassigned if left.proven and servable >> int(left.stop[1:]) & 1]
    if servable in fleets and not rules.keys() & {"max_vehicles", "locked"}:
        assert plan.result.proven_min_vehicles <= fleets[servable][0]


@pytest.mark.parametrize("seed", mostly_slow(SEEDS[:15]))
@pytest.mark.parametrize("workflow", ["solve", "soft_then_hard", "tradeoff"])
def test_a_days_plan_is_valid_and_a_start_from_it_is_no_worse(seed, workflow):
    problem, rules, plan = solved_day(seed, 5 * (1 + seed % 8), workflow=workflow, time_limit=0.12)
    rules = dict(plan.options.rules(softroute.Problem.model_validate(problem)))
    rules |= {"soft": False} if workflow == "soft_then_hard" else {}
    assert not softroute.evaluate(problem, plan.as_routes(), **rules).broken
    again = softroute.solve(problem, start_from={"routes": plan.as_routes()}, time_limit=0.01, **rules)
    assert again.summary.rank(rules["objective"]) <= plan.summary.rank(rules["objective"])


@pytest.mark.parametrize("seed", mostly_slow(SEEDS[:20]))
def test_the_search_prices_a_day_as_the_scheduler_does(seed):
    problem, rules = random_day(seed, 36, traffic=False)
    rules = Rules(soft=rules.get("soft"), max_wait=rules.get("max_wait"), objective=("cost",))
    for vehicle in problem["vehicles"]:
        vehicle.pop("max_duration", None)
    scenario = ProblemCache(softroute.Problem.model_validate(problem)).scenario(rules)
    unservable = set(scenario.network.stops) - set(servable_stops(scenario))
    forgone = sum(scenario.network.index.stop(stop).skip_cost or 0 for stop in unservable)
    searcher = Annealing(scenario, repaired(scenario, [], 0), Pricing.EXACT, None, 0).searcher
    searcher.parameters.temperature = 20
    searcher.parameters.per_overload = 1e9
    for _ in range(10):
        make_moves(searcher.search, 30)
        plan = checked_plan(scenario, searcher.best())
        assert searcher.best_totals.cost + forgone == pytest.approx(plan.summary.cost)
