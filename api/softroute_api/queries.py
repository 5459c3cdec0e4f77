"""FastAPI would pass over a mistyped filter, and all but the last of a repeated one, in silence."""

from fastapi import Request
from starlette.datastructures import QueryParams

from softroute.model.faults import Fault, InputError, unknown_key

_MOST_NAMED = 100


async def check_query(request: Request) -> None:
    if not (given := request.query_params):
        return
    operation = request.app.state.paths[request.scope["route"].path_format][request.method.lower()]
    known = [parameter["name"] for parameter in operation.get("parameters", ()) if parameter["in"] == "query"]
    if unknown := [key for key in list(given)[:_MOST_NAMED] if key not in known]:
        raise InputError(Fault(key, unknown_key(key, known), "unknown_key") for key in unknown)
    refuse_repeats(given)


def refuse_repeats(given: QueryParams) -> None:
    if repeated := [key for key in list(given)[:_MOST_NAMED] if len(given.getlist(key)) > 1]:
        raise InputError(Fault(key, f"{key[:100]} is given more than once", "duplicate") for key in repeated)
