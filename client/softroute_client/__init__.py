"""A typed client for a softroute server.

with Client() as client:
    job = client.submit(client.upload("deliveries.csv", capacity=60), time_limit=5)
    plan = client.plan(client.wait(job))
"""

from softroute_client.client import Client
from softroute_client.errors import JobFailedError, RefusedError, SoftrouteError, UnreachableError
from softroute_resources import (
    Address,
    CellRecord,
    Comparison,
    Instance,
    Job,
    Link,
    NamedFleet,
    Run,
    StoredLayout,
    StoredPlace,
    Study,
)

__all__ = [
    "Address",
    "CellRecord",
    "Client",
    "Comparison",
    "Instance",
    "Job",
    "JobFailedError",
    "Link",
    "NamedFleet",
    "RefusedError",
    "Run",
    "SoftrouteError",
    "StoredLayout",
    "StoredPlace",
    "Study",
    "UnreachableError",
]
