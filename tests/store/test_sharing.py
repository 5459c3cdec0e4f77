"""Teams and studies in one database: who sees what, and whose turn it is."""

from concurrent.futures import ThreadPoolExecutor
from itertools import count

import pytest
from sqlalchemy import delete, event, select
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column

import softroute
from benchmarks.generated import road_like
from softroute.model.kept import Fleet
from softroute.model.live import Change, Proof, Revision, VanPosition
from softroute.model.options import Rules
from softroute.model.runs import Checkpoint, Outcome, RunSpec
from softroute_store.days.log import NewDay
from softroute_store.days.proofs import Order, Picture
from softroute_store.jobs import NewJob, NewReplan
from softroute_store.problems import NewInstance
from softroute_store.studies import NewStudy
from softroute_store.tables import Base, MetricRow, SignInRow, SlotRow
from softroute_store.teams import condition_on
from tests.support.problems import two_stops

SPEC = RunSpec(stage="search", rules=Rules())


def new_job(store, **fields):
    instance, _ = store.instances.add(NewInstance.of(softroute.Problem(**two_stops()), []))
    return NewJob(instance.id, softroute.Options(), **fields)


def study_of(store, size):
    return store.studies.submit(NewStudy(None, ["one"], [(0, new_job(store))] * size))


def fill_every_table(store):
    store.instances.add(with_matrices := NewInstance.of(road_like(3, 1), []))
    store.jobs.cancel(store.jobs.submit(new_job(store, webhook="http://127.0.0.1/")).id)
    (job_id,) = study_of(store, 1).job_ids
    queue = store.of_team(None).queue
    queue.add_round(queue.claim("a", job_id), [SPEC] * 2)
    claim = queue.claim("a", job_id)
    plan = softroute.evaluate(two_stops(), [{"stops": ["bakery"]}]).plan
    outcome = Outcome(id=claim.run.id, number=0, spec=SPEC, summary=plan.summary, seconds=1, complete=True)
    queue.finish(claim, outcome, plan, (0,), Checkpoint(tours=[], score=(), max_routes=1))
    queue.claim("a", job_id)
    store.links.make(claim.run.id, 1, "seed")
    store.fleets.put("usual", Fleet(vehicles=[{"id": "van"}]))
    first = Revision(change=Change(), drivers=[])
    day = store.days.create(
        NewDay(with_matrices, Rules(), first, {}, None, "2026-03-02", "UTC", None, None, None, None, "")
    )
    store.jobs.submit(new_job(store, replan=NewReplan(day.id, 1, Change())))
    store.days.set_position(day.id, "Anna", VanPosition(at=0, lat=47, lon=9))
    store.proofs.add(Order(day.id, "bakery", 0), Proof(id="1", kind="photo", at=0), Picture(b"", "image/png"))


def test_no_table_lets_a_team_read_or_delete_the_rows_of_another(store):
    fill_every_table(north := store.of_team("north"))
    tables = {mapper.class_ for mapper in Base.registry.mappers} - {MetricRow, SignInRow, SlotRow}
    assert len(tables) == len(Base.metadata.tables) - 3
    with store.of_team("south").database.writing() as session:
        assert [table for table in tables if session.scalars(select(table)).first()] == []
        assert [table for table in tables if session.execute(delete(table)).rowcount] == []
    with north.database.reading() as session:
        assert [table for table in tables if not session.scalars(select(table)).first()] == []


def test_a_table_that_names_no_owner_is_an_error():
    class Other(DeclarativeBase):
        pass

    class NoteRow(Other):
        __tablename__ = "notes"
        run_id: Mapped[str] = mapped_column(primary_key=True)

    with pytest.raises(TypeError, match="notes needs one of the columns team"):
        condition_on(NoteRow, "north")


def test_teams_take_turns_and_within_one_its_studies_and_other_jobs(store):
    north, south = map(store.of_team, ("north", "south"))
    first, second = (study_of(north, 2).job_ids for _ in range(2))
    single = north.jobs.submit(new_job(north)).id
    others = [south.jobs.submit(new_job(south)).id for _ in range(2)]
    claimed = [store.queue.claim("a").job_id for _ in range(7)]
    assert claimed == [first[0], others[0], second[0], others[1], single, first[1], second[1]]
    assert store.queue.claim("a") is None


def test_racing_slots_find_every_job_of_a_line(store):
    job_ids = study_of(store, 8).job_ids + [store.jobs.submit(new_job(store)).id for _ in range(8)]
    with ThreadPoolExecutor(8) as threads:
        assert sorted(claim.job_id for claim in threads.map(store.queue.claim, "a" * 16)) == sorted(job_ids)


@pytest.mark.parametrize("cluster", ["sqlite"], indirect=True)
def test_a_claim_reads_no_more_among_many_jobs_than_among_few(store):
    def steps_of_a_claim():
        steps = count()
        with store.database.engine.connect() as connection:
            connection.connection.set_progress_handler(lambda: next(steps) < 0, 1)
        store.queue.claim("a")
        return next(steps)

    study_of(store, 5)
    few = steps_of_a_claim()
    study_of(store, 300)
    job = new_job(store)
    for _ in range(300):
        store.jobs.submit(job)
    assert 100 < steps_of_a_claim() < 2 * few


def test_cancelling_a_study_takes_no_statement_for_each_job_that_waits(store):
    study = study_of(store, 200)
    claim = store.queue.claim("a")
    statements = []
    event.listen(store.database.engine, "before_cursor_execute", lambda *call: statements.append(call[2]))
    cancelled = store.studies.cancel(study.id)
    assert len(statements) < 40
    assert (cancelled.status, cancelled.progress.jobs_done) == ("cancelled", 200)
    assert {store.jobs.get(job_id).status for job_id in study.job_ids} == {"cancelled"}
    assert (store.queue.beat(claim), store.queue.claim("a")) == (False, None)
