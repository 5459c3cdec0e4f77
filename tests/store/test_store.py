import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import text

import softroute
from benchmarks.generated import road_like, scattered
from softroute.model.options import Rules
from softroute.model.runs import Checkpoint, Outcome, PausedRun, RunSpec
from softroute_store.documents import FORMAT, compress, load
from softroute_store.errors import SchemaError, UnreadableError
from softroute_store.jobs import NewJob
from softroute_store.plans import PackedPlan, unpack_plan
from softroute_store.problems import NewInstance
from softroute_store.rows import Paging
from softroute_store.tables import Base
from tests.support.problems import two_stops

SPEC = RunSpec(stage="search", rules=Rules())


def queued(store, **options):
    instance = NewInstance.of(softroute.Problem(**two_stops()), [])
    return store.jobs.submit(NewJob(instance.id, softroute.Options(**options), instance)).id


def with_runs(store, count, **options):
    job_id = queued(store, **options)
    assert store.queue.add_round(store.queue.claim("a", job_id), [SPEC] * count)
    return job_id


def finish(store, claim, routes=(["bakery"], ["clinic"])):
    plan = softroute.evaluate(two_stops(), [{"stops": stops} for stops in routes]).plan
    outcome = Outcome(
        id=claim.run.id, number=claim.run.number, spec=SPEC, summary=plan.summary, seconds=1, complete=True
    )
    return store.queue.finish(claim, outcome, plan, plan.summary.rank(["cost"]), None)


def test_the_migrated_schema_equals_the_models(store):
    store.database.migrate()
    with store.database.engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), Base.metadata) == []


def test_a_database_newer_than_the_code_is_refused(store):
    with store.database.writing() as session:
        session.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    for attempt in (store.database.migrate, store.database.require_schema):
        with pytest.raises(SchemaError, match="newer than this softroute"):
            attempt()


def test_racing_slots_get_different_runs_and_no_more_than_parallel(store):
    with_runs(store, 10, parallel=2)
    with ThreadPoolExecutor(8) as threads:
        claims = [claim for claim in threads.map(store.queue.claim, "abcdefgh") if claim]
    assert sorted(claim.run.number for claim in claims) == [0, 1]


def test_parallel_is_cut_to_the_slots_alive(store):
    assert store.jobs.get(with_runs(store, 1, parallel=50)).options["parallel"] == 3


def test_jobs_take_turns(store):
    first = with_runs(store, 5)
    second = with_runs(store, 5)
    assert [store.queue.claim(slot).job_id for slot in "abcd"] == [first, second, first, second]


def test_a_slot_that_lost_its_lease_changes_nothing(store):
    job_id = with_runs(store, 1)
    lost = store.queue.claim("a")
    assert store.queue.recover(silent_for=60, cause="fell silent") == []
    assert store.queue.recover(cause="fell silent") == [job_id]
    current = store.queue.claim("b")
    before = store.jobs.get(job_id)
    assert not any(
        [
            finish(store, lost),
            store.queue.beat(lost),
            store.queue.fail(lost, "late"),
            store.queue.hand_back(lost),
        ]
    )
    assert store.jobs.get(job_id) == before
    assert finish(store, current)
    assert not finish(store, current)


def test_the_best_plan_only_improves_and_ties_go_to_the_earlier_run(store):
    job_id = with_runs(store, 3)
    claims = [store.queue.claim(slot) for slot in "abc"]
    finish(store, claims[2])
    finish(store, claims[0], routes=[["bakery"]])
    finish(store, claims[1])
    assert (store.jobs.get(job_id).best_run_id, len(store.jobs.improvements(job_id))) == (claims[1].run.id, 1)


def test_handing_back_is_no_death(store):
    job_id = with_runs(store, 1)
    for _ in range(5):
        assert store.queue.hand_back(store.queue.claim("a"))
    assert store.jobs.get(job_id).status == "running"


def test_pruning_spares_what_is_young_or_unfinished(store):
    old = with_runs(store, 2)
    unfinished = queued(store)
    store.jobs.cancel(old)
    time.sleep(0.01)
    assert (store.prune(3600), store.prune(0)) == ((0, 0), (1, 0))
    assert [job.id for job in store.jobs.page(Paging()).items] == [unfinished]
    store.jobs.cancel(unfinished)
    time.sleep(0.01)
    assert store.prune(0) == (1, 1)


def execute(store, statement, **values):
    with store.database.writing() as session:
        result = session.execute(text(statement), values)
        return result.all() if result.returns_rows else None


def test_pruning_spares_an_old_instance_that_was_uploaded_again(store):
    again, forgotten = (NewInstance.of(softroute.Problem(**two_stops(name=name)), []) for name in "ab")
    store.instances.add(again)
    store.instances.add(forgotten)
    execute(store, "UPDATE instances SET created_at = 1000, uploaded_at = 1000")
    store.instances.add(again)
    assert store.prune(3600) == (0, 1)
    assert [instance.id for instance in store.instances.page(Paging()).items] == [again.id]


@pytest.mark.parametrize(
    "damage",
    [
        """UPDATE runs SET spec = '{"stage": "dance"}' WHERE job_id = :id""",
        """UPDATE runs SET spec = '{"format": 99}' WHERE job_id = :id""",
        "UPDATE jobs SET options = '[]', status = 'queued' WHERE id = :id",
    ],
)
def test_a_row_that_cannot_be_read_fails_its_own_job_alone(store, damage):
    damaged = with_runs(store, 1)
    sound = with_runs(store, 1)
    execute(store, damage, id=damaged)
    assert store.queue.claim("a").job_id == sound
    assert "cannot be read" in store.jobs.get(damaged).error
    assert [job.status for job in store.jobs.page(Paging()).items] == ["running", "failed"]
    assert len(store.runs.page(damaged, Paging()).items) == 1


def test_a_job_whose_summaries_lack_a_field_can_be_listed_and_cancelled(store):
    job_id = with_runs(store, 2)
    finish(store, store.queue.claim("a"))
    execute(store, """UPDATE jobs SET best = '{"vehicles": 2}'""")
    execute(store, """UPDATE runs SET summary = '{"vehicles": 2}', cell = '{}'""")
    (listed,) = store.jobs.page(Paging()).items
    assert (listed.best, listed.warnings[0].code) == (None, "unreadable")
    assert store.jobs.cancel(job_id).status == "cancelled"
    assert store.runs.best_plan(job_id).summary.vehicles == 2


def test_a_checkpoint_is_stored_by_name_and_one_stored_by_position_is_still_read():
    checkpoint = load(Checkpoint, [[[0, [1, 2]]], [0.0, 5.5], 3, None])
    assert checkpoint.model_dump(mode="json") == {
        "tours": [{"vehicle": 0, "stops": [1, 2], "reloads": [], "driver": 0}],
        "score": [0, 5.5],
        "max_routes": 3,
        "per_overload": None,
        "worths": {},
        "proof": None,
    }
    with pytest.raises(UnreadableError, match="newer"):
        load(Checkpoint, {"format": FORMAT + 1})


def test_runs_that_end_with_one_plan_share_it_and_an_overtaken_offer_is_dropped(store):
    with_runs(store, 3)
    claims = [store.queue.claim(slot) for slot in "abc"]
    poor = softroute.evaluate(two_stops(), [{"stops": ["bakery"]}]).plan
    store.queue.offer(claims[0], poor, poor.summary.rank(["cost"]))
    for claim in claims:
        finish(store, claim)
    assert execute(store, "SELECT count(*) FROM job_plans") == [(1,)]
    assert [store.runs.plan(claim.run.id).summary.cost for claim in claims] == [50] * 3


def test_a_stored_plan_reads_back_to_the_last_bit_and_is_smaller_than_its_json():
    solution = softroute.solve(scattered(200, 1), soft={"max_early": 9, "max_late": 9}, time_limit=0.1)
    plan = softroute.Plan(**dict(solution))
    packed = PackedPlan.of(plan)
    assert unpack_plan(packed.content) == plan
    assert len(packed.content) < 0.7 * len(compress(plan.model_dump()))


def test_a_paused_run_goes_on_as_the_same_attempt_after_other_jobs(store):
    long = with_runs(store, 1)
    claim = store.queue.claim("a")
    other = queued(store)
    store.queue.hand_back(claim, PausedRun(1.5, 0.25, b"state"))
    assert store.queue.claim("a").job_id == other
    assert store.queue.claim("b").run.paused == (1.5, 0.25, b"state")
    assert store.runs.page(long, Paging()).items[0].attempts == 1


def test_matrices_are_stored_apart_and_read_only_when_a_cell_is(store):
    problem = road_like(250, 1)
    instance, _ = store.instances.add(NewInstance.of(problem, []))
    assert b"".join(store.instances.problem_json(instance.id)).decode() == problem.model_dump_json(
        exclude_none=True
    )
    assert store.instances.problem(instance.id).travel.durations.as_lists() == problem.travel.durations
    execute(store, "UPDATE matrices SET cells = :rot", rot=b"rot")
    stored = store.instances.problem(instance.id)
    assert (len(stored.stops), len(stored.travel.durations)) == (250, 251)
    with pytest.raises(UnreadableError, match="matrix"):
        stored.travel.durations[0]
