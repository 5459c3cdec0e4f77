"""The client. Wherever an id is asked for, the instance, job or run itself will do."""

import datetime
import os
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, Never, Self, TypeVar
from urllib.parse import quote

from pydantic import BaseModel
from pydantic_core import to_json

from softroute.formats.parameters import Parameters
from softroute.model.keywords import Json, Locks, Routes, SoftKeyword, fields_among
from softroute.model.options import Algorithm, Level, Options, StartFrom, Sweep, Workflow
from softroute.model.plan import Evaluation, Plan
from softroute.model.preview import Preview
from softroute.model.problem import Problem
from softroute.model.risk import Estimate, Simulation, Variation
from softroute.model.times import TimeUnit
from softroute.model.travel import Rounding
from softroute_client.connection import Connection, in_path
from softroute_client.days import LiveDay
from softroute_client.errors import JobFailedError
from softroute_resources import (
    Address,
    CellRecord,
    Comparison,
    EvaluationRequest,
    Instance,
    Items,
    Job,
    JobRequest,
    Link,
    ListedRule,
    NamedFleet,
    Run,
    Status,
    StoredLayout,
    StoredPlace,
    Study,
)
from softroute_resources.days import DayHead

M = TypeVar("M", bound=BaseModel)
Ending = TypeVar("Ending", Job, Study)

_USUAL_URL = "http://127.0.0.1:8000"


class Client:
    """`url` and `key` default to SOFTROUTE_URL and SOFTROUTE_API_KEY.

    Every request is safe to repeat, and is tried `retries` more times if the server is away or busy.
    """

    def __init__(
        self, url: str | None = None, *, key: str | None = None, retries: int = 4, timeout: float = 120
    ) -> None:
        self.url = (url or os.environ.get("SOFTROUTE_URL") or _USUAL_URL).rstrip("/")
        key = key or os.environ.get("SOFTROUTE_API_KEY")
        self._timeout = timeout
        self._connection = Connection(self.url, key, retries, timeout)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Let go of the connections. Leaving a `with` block does so too."""
        self._connection.close()

    def upload(
        self,
        source: str | os.PathLike[str] | bytes | Problem | Json,
        *,
        name: str | None = None,
        capacity: float | Sequence[float] | str | None = None,
        vehicles: int | str | None = None,
        rounding: Rounding | None = None,
        speed: float | str | None = None,
        detour: float | str | None = None,
        roads: bool | None = None,
        traffic: str | None = None,
        time_unit: TimeUnit | None = None,
        encoding: str | None = None,
        decimal: Literal[".", ","] | None = None,
        dates: Literal["dmy", "mdy"] | None = None,
        columns: Mapping[str, str] | None = None,
        depot: str | None = None,
        hours: str | None = None,
        sheet: str | None = None,
        lines: Literal["merge", "separate"] | None = None,
        header_row: int | None = None,
        skip_rows: str | None = None,
        addresses: Mapping[str, str] | None = None,
        fleet: Sequence[Json] | Json | str | None = None,
        remembered: bool | None = None,
        **unknown: Never,
    ) -> Instance:
        """Store a problem, or a file by its path or content. The keywords are those of `softroute.read`.

        `fleet` may also name one of `fleets`. With `remembered`, the team's `places` and `layouts` are used.
        """
        parameters = fields_among(locals(), Parameters) | {"remembered": remembered} | unknown
        return Instance.model_validate_json(self._send_file("instances", source, parameters))

    def preview(
        self,
        source: str | os.PathLike[str] | bytes | Problem | Json,
        *,
        name: str | None = None,
        capacity: float | Sequence[float] | str | None = None,
        vehicles: int | str | None = None,
        rounding: Rounding | None = None,
        speed: float | str | None = None,
        detour: float | str | None = None,
        roads: bool | None = None,
        traffic: str | None = None,
        time_unit: TimeUnit | None = None,
        encoding: str | None = None,
        decimal: Literal[".", ","] | None = None,
        dates: Literal["dmy", "mdy"] | None = None,
        columns: Mapping[str, str] | None = None,
        depot: str | None = None,
        hours: str | None = None,
        sheet: str | None = None,
        lines: Literal["merge", "separate"] | None = None,
        header_row: int | None = None,
        skip_rows: str | None = None,
        addresses: Mapping[str, str] | None = None,
        fleet: Sequence[Json] | Json | str | None = None,
        remembered: bool | None = None,
        **unknown: Never,
    ) -> Preview:
        """How `upload` would take a file, without storing it. The keywords are those of `softroute.read`."""
        parameters = fields_among(locals(), Parameters) | {"remembered": remembered} | unknown
        return Preview.model_validate_json(self._send_file("previews", source, parameters))

    def addresses(self, text: str) -> list[Address]:
        """The places in the server's region that an address may mean, the best first."""
        return (
            Items[Address].model_validate_json(self._connection.call("GET", "addresses", {"q": text})).items
        )

    def submit(
        self,
        instance: Instance | str,
        *,
        soft: SoftKeyword | None = None,
        max_wait: float | str | None = None,
        max_vehicles: int | None = None,
        objective: Sequence[Level] | None = None,
        locked: Locks | None = None,
        variation: Variation | Json | None = None,
        on_time: float | None = None,
        max_violations: int | None = None,
        own_rules: Sequence[str] | None = None,
        extra_driver_cost: float | None = None,
        workflow: Workflow | None = None,
        algorithm: Algorithm | None = None,
        time_limit: float | None = None,
        effort: float | None = None,
        bounds: bool | None = None,
        parallel: int | None = None,
        sweep: Sweep | Json | None = None,
        seed: int | None = None,
        start_from: StartFrom | Json | None = None,
        label: str | None = None,
        webhook: str | None = None,
        idempotency_key: str | None = None,
        **unknown: Never,
    ) -> Job:
        """Start a job, and return at once. The keywords are those of `softroute.solve`, and these.

        Args:
            start_from: May also be `{"job_id": ...}`.
            own_rules: Names from `rules`, as no code is sent.
            label: Shown in lists and comparisons.
            webhook: A URL that gets a signed POST when the job ends.
            idempotency_key: Submitting again with the same one gives the first job.
        """
        fields = fields_among(locals(), JobRequest) | unknown
        body = {"instance_id": getattr(instance, "id", instance), **fields}
        return Job.model_validate_json(self._connection.create("jobs", body, idempotency_key))

    def rules(self) -> list[ListedRule]:
        """List the operator's own rules, which a job may name in `own_rules`."""
        return Items[ListedRule].model_validate_json(self._connection.call("GET", "rules")).items

    def job(self, job: Job | str) -> Job:
        """The job as it is now."""
        return Job.model_validate_json(self._connection.call("GET", f"jobs/{_id(job)}"))

    def wait(
        self,
        job: Job | str,
        *,
        on_progress: Callable[[Job], object] | None = None,
        timeout: float | None = None,
    ) -> Job:
        """The job once it has succeeded or been cancelled. Raises JobFailedError, or TimeoutError."""
        latest = self._ended(Job, f"jobs/{_id(job)}", on_progress, timeout)
        if latest.status == "failed":
            raise JobFailedError(latest)
        return latest

    def cancel(self, job: Job | str) -> Job:
        """Stop the job, and keep its best plan so far."""
        return Job.model_validate_json(self._connection.call("POST", f"jobs/{_id(job)}/cancel"))

    def take_day(self, job: Job | str, day: str) -> Job:
        """Make a finished job of one day of a week's plan, for drivers' links and the live day."""
        return Job.model_validate_json(
            self._connection.call("POST", f"jobs/{_id(job)}/days/{quote(day, safe='')}")
        )

    def plan(self, job: Job | str) -> Plan:
        """The job's best plan so far."""
        return Plan.model_validate_json(self._connection.call("GET", f"jobs/{_id(job)}/solution"))

    def run_plan(self, run: Run | str) -> Plan:
        """The plan of one run, such as the soft plan that a result names."""
        return Plan.model_validate_json(self._connection.call("GET", f"runs/{_id(run)}/solution"))

    def export(self, job: Job | str, format: Literal["csv", "xlsx", "geojson", "vrplib", "vroom"]) -> bytes:
        """The job's best plan as a file, as by `softroute.export`. "vroom" answers a VROOM request."""
        return self._connection.call("GET", f"jobs/{_id(job)}/solution", {"format": format})

    def problem(self, instance: Instance | str) -> Problem:
        """The stored problem, with times as numbers."""
        return _Stored.model_validate_json(self._connection.call("GET", f"instances/{_id(instance)}")).problem

    def instances(self) -> Iterator[Instance]:
        """Newest first."""
        return self._items(Instance, "instances")

    def jobs(
        self,
        *,
        status: Status | None = None,
        instance: Instance | str | None = None,
        label: str | None = None,
    ) -> Iterator[Job]:
        """Newest first. Pages are fetched as they are needed."""
        return self._items(Job, "jobs", status=status, instance_id=instance and _id(instance), label=label)

    def history(self, instance: Instance | str) -> Iterator[Job]:
        """The jobs of one instance, newest first."""
        return self._items(Job, f"instances/{_id(instance)}/history")

    def runs(self, job: Job | str) -> Iterator[Run]:
        """The job's runs, in the order that its workflow asked for them."""
        return self._items(Run, f"jobs/{_id(job)}/runs")

    def export_runs(self, job: Job | str) -> bytes:
        """Fetch a job's runs as CSV, with Δ, W, the seed and the figures of each."""
        return self._connection.call("GET", f"jobs/{_id(job)}/runs", {"format": "csv"})

    def parameters(self, instance: Instance | str | None = None) -> Iterator[CellRecord]:
        """How each (Δ, W) has done, on one instance or on all."""
        return self._items(CellRecord, "parameters", instance_id=instance and _id(instance))

    def compare(self, jobs: Sequence[Job | str]) -> Comparison:
        """Jobs side by side. Differences are to the first."""
        return Comparison.model_validate_json(
            self._connection.call("GET", "comparisons", {"jobs": ",".join(map(_id, jobs))})
        )

    def compare_runs(self, runs: Sequence[Run | str]) -> Comparison:
        """Runs side by side. Differences are to the first."""
        return Comparison.model_validate_json(
            self._connection.call("GET", "comparisons", {"runs": ",".join(map(_id, runs))})
        )

    def evaluate(
        self,
        instance: Instance | str,
        routes: Routes,
        *,
        soft: SoftKeyword | None = None,
        max_wait: float | str | None = None,
        max_vehicles: int | None = None,
        objective: Sequence[Level] | None = None,
        locked: Locks | None = None,
        variation: Variation | Json | None = None,
        on_time: float | None = None,
        max_violations: int | None = None,
        own_rules: Sequence[str] | None = None,
        extra_driver_cost: float | None = None,
        traffic: str | None = None,
        **unknown: Never,
    ) -> Evaluation:
        """The best schedule for routes of one's own, and the rules they break, as by `softroute.evaluate`."""
        fields = fields_among(locals(), EvaluationRequest) | unknown
        body = to_json({"instance_id": _id(instance), **fields})
        return Evaluation.model_validate_json(self._connection.call("POST", "evaluations", content=body))

    def evaluate_job(
        self, job: Job | str, *, traffic: str | None = None, instance: Instance | str | None = None
    ) -> Evaluation:
        """What becomes of the job's routes, under its rules, in other `traffic` or on another `instance`."""
        body = to_json({"job_id": _id(job), "traffic": traffic, "instance_id": instance and _id(instance)})
        return Evaluation.model_validate_json(self._connection.call("POST", "evaluations", content=body))

    def simulate(
        self,
        source: Job | Run | str,
        variation: Variation | Json,
        *,
        samples: int | None = None,
        seed: int | None = None,
    ) -> Simulation:
        """What becomes of a job's or a run's plan on days that vary, as by `softroute.simulate`."""
        owner = {"run_id" if isinstance(source, Run) else "job_id": getattr(source, "id", source)}
        body = to_json(owner | {"variation": variation, "samples": samples, "seed": seed})
        return Simulation.model_validate_json(self._connection.call("POST", "simulations", content=body))

    def variation(self) -> Estimate:
        """How much the team's finished days have varied, and how many reports that rests on."""
        return Estimate.model_validate_json(self._connection.call("GET", "variation"))

    def links(self, run: Run | str) -> list[Link]:
        """A new link for each route of the run's plan. A job's own plan is that of its `best_run_id`."""
        return Items[Link].model_validate_json(self._connection.call("POST", f"runs/{_id(run)}/links")).items

    def end_links(self, run: Run | str) -> None:
        """No link to the run's routes opens anything from now on."""
        self._connection.call("DELETE", f"runs/{_id(run)}/links")

    def submit_study(
        self,
        instances: Sequence[Instance | str],
        settings: Mapping[str, Options | Json],
        *,
        seeds: Sequence[int] = (0,),
        label: str | None = None,
        webhook: str | None = None,
        idempotency_key: str | None = None,
    ) -> Study:
        """Start a job for each instance, setting and seed, and return at once.

        Args:
            instances: From `upload`.
            settings: By name, the keywords of `submit`. The others are compared with the first.
            seeds: Each instance counts by its mean over these.
            label: Shown in lists.
            webhook: A URL that gets a signed POST when the last job ends.
            idempotency_key: Submitting again with the same one gives the first study.
        """
        ids = [getattr(instance, "id", instance) for instance in instances]
        body = {"instance_ids": ids, "settings": dict(settings), "seeds": list(seeds)}
        return Study.model_validate_json(
            self._connection.create("studies", body | {"label": label, "webhook": webhook}, idempotency_key)
        )

    def study(self, study: Study | str) -> Study:
        """The study as it is now."""
        return Study.model_validate_json(self._connection.call("GET", f"studies/{_id(study)}"))

    def wait_for_study(
        self,
        study: Study | str,
        *,
        on_progress: Callable[[Study], object] | None = None,
        timeout: float | None = None,
    ) -> Study:
        """The study once it has ended, even if some of its jobs failed. Raises TimeoutError."""
        return self._ended(Study, f"studies/{_id(study)}", on_progress, timeout)

    def cancel_study(self, study: Study | str) -> Study:
        """Stop its unfinished jobs, and keep the figures of the others."""
        return Study.model_validate_json(self._connection.call("POST", f"studies/{_id(study)}/cancel"))

    def export_study(self, study: Study | str) -> bytes:
        """Fetch a study as CSV, with a row for each job that has succeeded."""
        return self._connection.call("GET", f"studies/{_id(study)}", {"format": "csv"})

    def delete_study(self, study: Study | str) -> None:
        """Remove a study that has ended, with its jobs."""
        self._connection.call("DELETE", f"studies/{_id(study)}")

    def start_day(
        self,
        source: Job | Run | Problem | Json | str,
        *,
        label: str | None = None,
        date: datetime.date | str | None = None,
        time_zone: str | None = None,
        webhook: str | None = None,
        pack_every: int | None = None,
        pack_seconds: float | None = None,
        idempotency_key: str | None = None,
        **options: Any,
    ) -> LiveDay:
        """Put a plan in force, to book into it, report on it and re-plan it.

        Args:
            source: A job or its id, a run, or a problem. That is solved first, and may have no stops.
            label: Shown in lists.
            date: By default that of its times, or else today.
            time_zone: Such as "Europe/Berlin". Clock times are local time there. By default the offset of
                the problem's times, or else the server's zone.
            webhook: A URL that is told of new plans, and of stops that are done, fail or move.
            pack_every: Has the day re-plan itself after so many bookings, until the first van is loaded.
            pack_seconds: The time limit of each such re-plan. By default 3.
            idempotency_key: Starting again with the same one gives the first day.
            options: With a problem, those of `submit`.
        """
        if isinstance(source, Problem) or (isinstance(source, Mapping) and source.get("stops")):
            # No one request may have to last as long as the solve.
            asked = {"problem": source, "label": label, **options}
            answer = self._connection.create("jobs", asked, idempotency_key and f"day {idempotency_key}")
            source = self.wait(Job.model_validate_json(answer))
            options = {}
        key = (
            "run_id" if isinstance(source, Run) else "job_id" if isinstance(source, Job | str) else "problem"
        )
        body = {key: getattr(source, "id", source), "label": label, "date": date, "time_zone": time_zone}
        body |= {"webhook": webhook, "pack_every": pack_every, "pack_seconds": pack_seconds}
        answer = self._connection.create("days", body | options, idempotency_key)
        return self.day(DayHead.model_validate_json(answer))

    def day(self, day: DayHead | str) -> LiveDay:
        """One that has been started. This asks nothing of the server."""
        return LiveDay(self._connection, day if isinstance(day, str) else day.id)

    def days(self, date: datetime.date | str | None = None) -> Iterator[DayHead]:
        """List the days, or those of one date, the newest first."""
        return self._items(DayHead, "days", date=date and str(date))

    def delete_job(self, job: Job | str) -> None:
        """Remove a job that has ended, with its runs and plans."""
        self._connection.call("DELETE", f"jobs/{_id(job)}")

    def delete_instance(self, instance: Instance | str) -> None:
        """Remove an instance with its jobs, which must all have ended."""
        self._connection.call("DELETE", f"instances/{_id(instance)}")

    def keep_fleet(self, name: str, vehicles: Sequence[Json], depots: Sequence[Json] = ()) -> NamedFleet:
        """Keep a fleet for the team, in place of any with this name."""
        body = to_json({"depots": depots, "vehicles": vehicles})
        return NamedFleet.model_validate_json(
            self._connection.call("PUT", f"fleets/{_id(name)}", content=body)
        )

    def fleets(self) -> Iterator[NamedFleet]:
        """List the fleets that the team keeps."""
        return self._items(NamedFleet, "fleets")

    def delete_fleet(self, name: str) -> None:
        """The instances that were made with it keep their copies."""
        self._connection.call("DELETE", f"fleets/{_id(name)}")

    def keep_place(self, address: str, lat: float, lon: float, *, customer: str | None = None) -> StoredPlace:
        """Say what a written address means: in any row, or only in those of one customer."""
        body = to_json({"address": address, "customer": customer, "lat": lat, "lon": lon})
        return StoredPlace.model_validate_json(self._connection.call("POST", "places", content=body))

    def places(self) -> Iterator[StoredPlace]:
        """The team's address book."""
        return self._items(StoredPlace, "places")

    def delete_place(self, place: StoredPlace | str) -> None:
        """Take it out of the address book."""
        self._connection.call("DELETE", f"places/{_id(place)}")

    def keep_layout(self, headers: Sequence[str], columns: Mapping[str, str]) -> StoredLayout:
        """Say how tables with these headers are read. `columns` is as for `upload`."""
        body = to_json({"headers": headers, "columns": dict(columns)})
        return StoredLayout.model_validate_json(self._connection.call("POST", "layouts", content=body))

    def layouts(self) -> Iterator[StoredLayout]:
        """List the layouts of sheets that the team keeps."""
        return self._items(StoredLayout, "layouts")

    def delete_layout(self, layout: StoredLayout | str) -> None:
        """Tables with its headers are then read as any other."""
        self._connection.call("DELETE", f"layouts/{_id(layout)}")

    def _ended(
        self,
        model: type[Ending],
        path: str,
        on_progress: Callable[[Ending], object] | None,
        timeout: float | None,
    ) -> Ending:
        deadline = time.monotonic() + (float("inf") if timeout is None else timeout)
        between_reports = 0.5 if model is Job else 3
        told = None
        while True:
            longest = min(between_reports if on_progress else 20, self._timeout / 2)
            patience = max(min(longest, deadline - time.monotonic()), 0)
            latest = model.model_validate_json(self._connection.call("GET", path, {"wait": patience}))
            if on_progress and latest != told:
                on_progress(told := latest)
            if latest.ended:
                return latest
            if time.monotonic() >= deadline:
                raise TimeoutError(f"{model.__name__.lower()} {latest.id} is still {latest.status}")

    def _send_file(
        self, path: str, source: str | os.PathLike[str] | bytes | Problem | Json, parameters: Json
    ) -> bytes:
        query = {name: _in_query(value) for name, value in parameters.items()}
        if isinstance(source, str | os.PathLike):
            return self._connection.call(
                "POST", path, query, files={"file": (Path(source).name, Path(source).read_bytes())}
            )
        return self._connection.call(
            "POST", path, query, content=source if isinstance(source, bytes) else to_json(source)
        )

    def _items(self, model: type[M], path: str, **filters: object) -> Iterator[M]:
        cursor = None
        while True:
            page = _Page.model_validate_json(
                self._connection.call("GET", path, {**filters, "cursor": cursor})
            )
            yield from map(model.model_validate, page.items)
            if (cursor := page.next) is None:
                return


class _Page(BaseModel):
    items: list[Any]
    next: str | None


class _Stored(BaseModel):
    problem: Problem


def _in_query(value: Any) -> Any:
    if isinstance(value, Mapping):
        return to_json(dict(value)).decode()
    if isinstance(value, list | tuple) and any(isinstance(item, Mapping) for item in value):
        return to_json([dict(item) for item in value]).decode()
    return ",".join(map(str, value)) if isinstance(value, list | tuple) else value


def _id(thing: Instance | Job | Run | Study | StoredPlace | StoredLayout | str) -> str:
    return in_path(thing if isinstance(thing, str) else thing.id)
