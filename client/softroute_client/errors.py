"""What the client raises."""

import httpx

from softroute.model.fault_codes import Code
from softroute.model.faults import Fault
from softroute_resources import Job


class SoftrouteError(Exception):
    """Any of the errors below."""


class UnreachableError(SoftrouteError):
    """The server did not answer, though it was asked several times."""


class RefusedError(SoftrouteError):
    """The server said no. `faults` has each of its messages, with its `path` and its `code`."""

    def __init__(self, response: httpx.Response) -> None:
        self.status = response.status_code
        try:
            self.faults = [
                Fault(entry["path"], entry["message"], entry.get("code", "bad_request"))
                for entry in response.json()["errors"]
            ]
        except (ValueError, LookupError, TypeError):
            code: Code = "unavailable" if response.is_server_error else "bad_request"
            self.faults = [Fault("", f"the server answered {self.status} {response.reason_phrase}", code)]
        super().__init__("\n".join(fault.message for fault in self.faults))


class JobFailedError(SoftrouteError):
    def __init__(self, job: Job) -> None:
        self.job = job
        super().__init__(f"job {job.id} failed: {job.error}")
