import logging
from collections.abc import Iterator

from anyio import to_thread
from fastapi import APIRouter, Request, Response

from softroute.live.day import Day
from softroute.live.review.measured_variation import estimate_from
from softroute.model.faults import InputError
from softroute.model.risk import Estimate, Simulation
from softroute_api.bodies import body_as
from softroute_api.days.warm import read_anew
from softroute_api.evaluating import simulated
from softroute_api.openapi import SIMULATION
from softroute_api.services import ServicesDependency
from softroute_resources import SimulationRequest
from softroute_store.errors import NotFoundError, UnreadableError
from softroute_store.rows import Paging
from softroute_store.store import Store

router = APIRouter(tags=["days that vary"])

_log = logging.getLogger("softroute.api")

_DAYS_LEARNT_FROM = 60
_MOST_VISITS_DRIVEN = 200_000_000


@router.post("/v1/simulations", response_model=Simulation, openapi_extra=SIMULATION)
async def simulate_plan(request: Request, services: ServicesDependency) -> Response:
    """Give each visit's chance of being on time, and its likely start, on days that vary.

    Nothing is stored.
    """
    answer = await to_thread.run_sync(_simulation, services.store, await body_as(SimulationRequest, request))
    return Response(answer.model_dump_json(), media_type="application/json")


def _simulation(store: Store, asked: SimulationRequest) -> Simulation:
    job = store.jobs.get(asked.job_id or store.runs.get(asked.run_id or "")[0].job_id)
    plan = store.runs.plan(asked.run_id) if asked.run_id else store.runs.best_plan(job.id)
    problem = store.instances.problem(job.instance_id)
    if asked.samples > (most := _MOST_VISITS_DRIVEN // len(problem.stops)):
        raise InputError(f"samples: a problem of this size allows {most:,}", "samples", code="over_limit")
    return simulated(problem, plan, asked)


@router.get("/v1/variation")
def estimate_variation(services: ServicesDependency) -> Estimate:
    """How much days vary, from the reports on the finished ones among the team's latest 60."""
    return estimate_from(_readable_days(services.store))


def _readable_days(store: Store) -> Iterator[Day]:
    for head in store.days.page(Paging(_DAYS_LEARNT_FROM)).items:
        try:
            yield read_anew(store.days, head)
        except (NotFoundError, UnreadableError) as error:
            _log.warning("day=%s is left out of the estimate: %s", head.id, error)
