"""Work that needs the scheduler.

It runs in another process, as it may take long. Only live days and simulations load kernels into the API's.
"""

from functools import cache, lru_cache
from typing import TYPE_CHECKING, NamedTuple, Self

from softroute.formats.traffic import with_traffic
from softroute.model.options import Options, Proposal, Rules
from softroute.model.own_rules import check_fields
from softroute.model.plan import Plan
from softroute.model.problem import Problem
from softroute.model.risk import Sampling, Simulation
from softroute.roads.geography import Geography
from softroute_resources import EvaluationRequest
from softroute_service.settings import Settings
from softroute_store.jobs import NewJob
from softroute_store.store import Store

if TYPE_CHECKING:
    from softroute.workflows.problem_cache import ProblemCache


class Sources(NamedTuple):
    """What the other process needs in order to find problems and roads."""

    database_url: str
    geography: Geography

    @classmethod
    def of(cls, settings: Settings) -> Self:
        return cls(settings.database_url, settings.geography)


def proposal_of(store: Store, request: EvaluationRequest) -> tuple[str, Proposal]:
    """The instance that a request is about, and the routes with their rules."""
    given = {name: getattr(request, name) for name in request.model_fields_set & Proposal.model_fields.keys()}
    if request.job_id is None:
        return store.instances.get(request.instance_id or "").id, Proposal(**given)
    job = store.jobs.get(request.job_id)
    routes = store.runs.best_plan(job.id).as_routes() if request.routes is None else request.routes
    own = dict(Options.model_validate(job.options).answer_rules(store.instances.problem(job.instance_id)))
    instance = store.instances.get(request.instance_id or job.instance_id)
    return instance.id, Proposal(**own | {"routes": routes} | given)


def rules_of_run(store: Store, run_id: str, problem: Problem) -> Rules:
    """Give the rules that a run's plan keeps, without the limits that its workflow set on the way."""
    run, spec = store.runs.get(run_id)
    job = store.jobs.get(run.job_id)
    options = Options.model_validate(job.options)
    return options.answer_rules(problem) if run_id == job.best_run_id else spec.rules_of_answer(options)


def evaluation_json(sources: Sources, instance_id: str, traffic: str | None, proposal: Proposal) -> str:
    from softroute.routes.evaluation import evaluation

    network = problem_at(sources, instance_id, traffic).network
    if not network.problem.under_way:
        check_fields(network.problem, proposal)
    return evaluation(network, proposal).model_dump_json()


def simulated(problem: Problem, plan: Plan, sampling: Sampling) -> Simulation:
    """This one is quick, and so is done in the caller's process."""
    from softroute.routes.simulation.results import simulation_of

    return simulation_of(problem, plan.routes, sampling)


def refuse_broken_rules(sources: Sources, new: NewJob) -> None:
    """Raise InputError unless the job's own rules can be used, and its locks can hold."""
    from softroute.routes.checking.locks import check_locks
    from softroute.routes.rules.own import check_own_rules
    from softroute.routes.travel.network import Network

    network = (
        Network(new.instance.problem(), sources.geography)
        if new.instance
        else problem_at(sources, new.instance_id, None).network
    )
    # What is left of a day may well lack the stops that had some field.
    check_own_rules(None if new.replan else network.problem, new.options)
    if new.options.locked:
        check_locks(network, new.options)


@lru_cache(maxsize=1)
def problem_at(sources: Sources, instance_id: str, traffic: str | None) -> "ProblemCache":
    """The last one is kept: whoever edits a plan asks about the same instance again and again."""
    from softroute.workflows.problem_cache import ProblemCache

    problem = store_at(sources.database_url).instances.problem(instance_id)
    return ProblemCache(with_traffic(problem, traffic) if traffic else problem, sources.geography)


store_at = cache(Store)
"""It sees every team's rows, so callers first find theirs through the request's own store."""
