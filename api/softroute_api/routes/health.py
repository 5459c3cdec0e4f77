import logging
from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric

from softroute_api.services import ServicesDependency
from softroute_store.metrics import BOUNDS
from softroute_store.store import MetricValues

router = APIRouter(tags=["operation"])

_log = logging.getLogger("softroute.api")


@router.get("/healthz")
async def get_health() -> dict[str, str]:
    return {"status": "alive"}


@router.get("/readyz")
def get_readiness(services: ServicesDependency) -> dict[str, str]:
    """The database, the broker and a worker with all its kernels are there."""
    if not services.store.slots.has_warm_worker():
        raise HTTPException(503, "no worker is ready: none is running, or its kernels are still compiling")
    if trouble := services.broker.trouble():
        _log.warning("the broker cannot be used: %s", trouble)
        raise HTTPException(503, "the broker does not answer")
    return {"status": "ready"}


@router.get("/metrics", response_class=PlainTextResponse)
def get_metrics(request: Request, services: ServicesDependency) -> Response:
    """Give metrics for Prometheus. They come from the database, so any one API process gives them all."""
    if request.state.team:
        raise HTTPException(403, "the metrics cover every team, so they need a key of SOFTROUTE_API_KEYS")
    return Response(generate_latest(_Metrics(services.store.metric_values())), media_type=CONTENT_TYPE_LATEST)


class _Metrics(NamedTuple):
    metric_values: MetricValues

    def collect(self) -> Iterator[Metric]:
        metric_values = self.metric_values
        jobs = GaugeMetricFamily("softroute_jobs", "Stored jobs.", labels=["status"])
        for status in ("queued", "running", "succeeded", "failed", "cancelled"):
            jobs.add_metric([status], metric_values.jobs.get(status, 0))
        yield jobs
        yield GaugeMetricFamily(
            "softroute_queue_depth", "Jobs that no slot has started.", metric_values.jobs.get("queued", 0)
        )
        yield GaugeMetricFamily(
            "softroute_unfinished_runs", "Runs that are queued or running.", metric_values.unfinished_runs
        )
        yield GaugeMetricFamily(
            "softroute_live_slots", "Worker slots that are alive.", metric_values.live_slots
        )
        yield GaugeMetricFamily(
            "softroute_busy_slots", "Worker slots that hold a lease.", metric_values.busy_slots
        )
        requeues = metric_values.metrics.get(("requeues", BOUNDS[0]), (0, 0))[0]
        yield CounterMetricFamily(
            "softroute_requeues", "Work given to another slot after its own was lost.", requeues
        )
        yield self._histogram("waiting_seconds", "From a job's submission to its start.")
        yield self._histogram("solving_seconds", "From a job's start to its end.")

    def _histogram(self, name: str, meaning: str) -> Metric:
        metrics = [self.metric_values.metrics.get((name, bound), (0, 0.0)) for bound in BOUNDS]
        buckets = zip(
            [*map(str, BOUNDS[:-1]), "+Inf"], accumulate(count for count, _ in metrics), strict=True
        )
        return HistogramMetricFamily(
            f"softroute_job_{name}", meaning, list(buckets), sum(total for _, total in metrics)
        )
