"""Evaluations, which run in another process, so that the API's own never loads the kernels."""

from functools import cache, lru_cache
from typing import TYPE_CHECKING

from softroute_resources import EvaluationRequest
from softroute_store.store import Store

if TYPE_CHECKING:
    from softroute.routes.network import Network


def evaluation_json(database_url: str, request: EvaluationRequest) -> str:
    from softroute.routes.plans import evaluation

    return evaluation(_network(database_url, request.instance_id), request).model_dump_json()


@lru_cache(maxsize=1)
def _network(database_url: str, instance_id: str) -> "Network":
    """Whoever edits a plan asks about the same instance again and again."""
    from softroute.routes.network import Network

    return Network(_store(database_url).instances.problem(instance_id))


_store = cache(Store)
