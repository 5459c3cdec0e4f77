"""Workflows driven by hand, with a clock of the test's own, and runs that are stopped and taken up again."""

import pytest

import softroute
from benchmarks.generated import scattered
from softroute.model.options import Rules
from softroute.model.runs import Outcome, RunSpec
from softroute.workflows.planner import Planner
from softroute.workflows.problem_cache import ProblemCache
from softroute.workflows.run_plans import RunPlans
from softroute.workflows.running import Task, do_run
from softroute.workflows.state import DISPATCH_SECONDS
from tests.support.problems import ONE_CELL

CACHE = ProblemCache(softroute.Problem.model_validate(scattered(30, 3)))
WORKFLOWS = ("solve", "soft_then_hard", "tradeoff")


@pytest.fixture(scope="module")
def plan():
    return softroute.solve(CACHE.problem, **ONE_CELL)


def new_planner(plan, **options):
    return Planner(lambda: CACHE, softroute.Options(parallel=1, **options).completed(30), lambda _: plan)


def do_round(planner, plan):
    """As if each run took its time, and found `plan`."""
    outcomes = [
        Outcome(
            id=str(number),
            number=number,
            spec=spec,
            summary=plan.summary,
            seconds=spec.seconds if spec.stage == "search" else 0.1,
            complete=spec.stage != "search",
        )
        for number, spec in enumerate(planner.next, planner.next_number)
    ]
    planner.learn(outcomes)
    return outcomes


def do_all(planner, plan):
    outcomes = []
    while isinstance(planner.next, list):
        outcomes += do_round(planner, plan)
    return outcomes


def seconds_of(outcomes):
    return sum(outcome.seconds + DISPATCH_SECONDS for outcome in outcomes)


def test_a_long_search_cools_fully_early_on_and_still_ends_at_its_limit(plan):
    outcomes = do_all(new_planner(plan, time_limit=3600, sweep=ONE_CELL["sweep"]), plan)
    cooled = [
        seconds_of(outcomes[: outcome.number + 1])
        for outcome in outcomes
        if outcome.spec.goal == "cost" and outcome.spec.progress[1] == pytest.approx(1)
    ]
    assert cooled[0] < 1
    assert cooled[1:] == pytest.approx([9, 180, 3600], rel=0.02)


@pytest.mark.parametrize("workflow", WORKFLOWS)
def test_a_replay_of_the_same_workflow_goes_on_where_it_was(plan, workflow):
    first, second = (new_planner(plan, workflow=workflow, time_limit=60) for _ in range(2))
    second.learn([outcome for _ in range(8) for outcome in do_round(first, plan)])
    assert second.next == first.next
    assert not second.next[0].restarts


@pytest.mark.parametrize("workflow", WORKFLOWS)
def test_runs_of_another_version_are_improved_on_with_the_time_that_is_left(plan, workflow):
    other_version = new_planner(plan, workflow=workflow, time_limit=70)
    stored = [outcome for _ in range(9) for outcome in do_round(other_version, plan)]
    planner = new_planner(plan, workflow=workflow, time_limit=60)
    planner.learn(stored)
    assert (planner.next[0].stage, planner.next[0].parent) == ("search", 0)
    stored += do_round(planner, plan)
    another_slot = new_planner(plan, workflow=workflow, time_limit=60)
    another_slot.learn(stored)
    assert another_slot.next == planner.next
    assert seconds_of(stored + do_all(planner, plan)) == pytest.approx(60, rel=0.02)


def test_a_sweep_with_more_cells_than_are_asked_for_now_still_gets_its_improvement(plan):
    stored = do_round(new_planner(plan, algorithm="irci", sweep={"preset": "extended"}), plan)
    planner = new_planner(plan, algorithm="irci")
    planner.learn(stored)
    assert {spec.stage for spec in planner.next} == {"improve"}


@pytest.mark.parametrize("rollout", ["full", "route"])
def test_a_cell_that_pauses_after_every_step_ends_with_the_same_plan(rollout):
    cache = ProblemCache(softroute.Problem.model_validate(scattered(70, 1)))
    spec = RunSpec(
        stage="construct", rules=Rules(), delta=(1e9, 0.4, 0.4, 0.2, 0, 0, 0), width=20, rollout=rollout
    )

    def run(paused, stopped):
        return do_run(cache, softroute.Options(), Task("", 0, spec, paused=paused), print, lambda: stopped)

    outputs = [run(None, True)]
    while outputs[-1].paused:
        outputs.append(run(outputs[-1].paused, True))
    assert len(outputs) > 2
    assert outputs[-1].plan == run(None, False).plan


def test_a_local_job_keeps_few_plans_whole_and_writes_an_old_one_up_as_it_was():
    problem = softroute.Problem(**scattered(30, 1))
    plans = RunPlans(ProblemCache(problem), softroute.Options(parallel=1))
    first = softroute.evaluate(problem, softroute.solve(problem, **ONE_CELL).as_routes()).plan
    copies = [first.model_copy() for _ in range(30)]
    for number, plan in enumerate(copies):
        plans.add(number, Rules(), plan)
    plans.inherit(30, 0)
    assert [plans[number] is plan for number, plan in reversed([*enumerate(copies)])].count(True) < 10
    assert plans[30] == first
