"""A typed client for a softroute server.

with Client() as client:
    job = client.submit(client.upload("deliveries.csv", capacity=60), time_limit=5)
    plan = client.plan(client.wait(job))
"""

from softroute.model.live import Actuals, Booking, Carried, Event, Offer, Proof
from softroute_client.client import Client
from softroute_client.days import LiveDay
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
from softroute_resources.days import Day, DayHead, DayLinks

__all__ = [
    "Actuals",
    "Address",
    "Booking",
    "Carried",
    "CellRecord",
    "Client",
    "Comparison",
    "Day",
    "DayHead",
    "DayLinks",
    "Event",
    "Instance",
    "Job",
    "JobFailedError",
    "Link",
    "LiveDay",
    "NamedFleet",
    "Offer",
    "Proof",
    "RefusedError",
    "Run",
    "SoftrouteError",
    "StoredLayout",
    "StoredPlace",
    "Study",
    "UnreachableError",
]
