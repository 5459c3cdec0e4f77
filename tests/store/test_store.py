import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import text

import softroute
from softroute.model.options import Rules
from softroute.model.runs import Outcome, RunSpec
from softroute_store.errors import SchemaError
from softroute_store.instances import NewInstance
from softroute_store.jobs import NewJob
from softroute_store.rows import Paging
from softroute_store.store import Store
from softroute_store.tables import Base
from tests.support.problems import two_stops

SPEC = RunSpec(stage="search", rules=Rules())


@pytest.fixture
def store(cluster, tmp_path):
    opened = Store(cluster.new_database() if cluster else f"sqlite:///{tmp_path}/test.db")
    opened.database.migrate()
    for slot in "abc":
        opened.slots.announce(slot, "team", 3)
    yield opened
    opened.database.close()


def queued(store, **options):
    instance = NewInstance.of(softroute.Problem(**two_stops()), [])
    return store.jobs.submit(NewJob(instance.id, softroute.Options(**options), instance)).id


def with_runs(store, count, **options):
    job_id = queued(store, **options)
    assert store.queue.add_round(store.queue.claim("a", job_id), [SPEC] * count)
    return job_id


def finish(store, claim, routes=(["bakery"], ["clinic"])):
    plan = softroute.evaluate(two_stops(), [{"stops": stops} for stops in routes]).plan
    outcome = Outcome(id=claim.run.id, number=claim.run.number, spec=SPEC, summary=plan.summary, seconds=1)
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
    assert (store.jobs.get(job_id).best_run_id, len(store.jobs.advances(job_id))) == (claims[1].run.id, 1)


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
    assert (store.jobs.prune(3600), store.jobs.prune(0)) == ((0, 0), (1, 0))
    assert [job.id for job in store.jobs.page(Paging()).items] == [unfinished]
    store.jobs.cancel(unfinished)
    time.sleep(0.01)
    assert store.jobs.prune(0) == (1, 1)
