"""The parts of the OpenAPI document that FastAPI cannot see, because softroute reads bodies itself."""

from typing import Any

from fastapi import FastAPI
from pydantic.json_schema import models_json_schema

from softroute.model.kept import Fleet, KnownPlace, Layout
from softroute.model.live import EventRequest, PositionRequest
from softroute.model.problem import Problem
from softroute_api.errors import MEDIA_TYPE, ProblemDocument
from softroute_api.uploads import UploadParameters
from softroute_api.vroom import QUERY
from softroute_resources import EvaluationRequest, JobRequest, SimulationRequest, StudyRequest
from softroute_resources.days import (
    BookingRequest,
    CarryRequest,
    DayRequest,
    MoveRequest,
    OfferRequest,
    PlanRequest,
    ReplanRequest,
)
from softroute_store.problems import NewInstance

Json = dict[str, Any]

_REFERENCE = "#/components/schemas/{model}"
_EXAMPLE = {
    "name": "tuesday",
    "depots": [{"id": "hub", "x": 0, "y": 0, "window": [0, 100]}],
    "vehicles": [{"id": "van", "count": 2, "capacity": 10}],
    "stops": [
        {"id": "bakery", "x": 10, "y": 0, "demand": 4, "service": 5, "windows": [[10, 10]]},
        {"id": "clinic", "x": 15, "y": 0, "demand": 4, "windows": [[15, 17]]},
    ],
}
_EXAMPLE_ID = NewInstance.of(Problem.model_validate(_EXAMPLE), []).id
_FILE = {"type": "string", "format": "binary"}


def _json(model: str, example: Json) -> Json:
    return {"application/json": {"schema": {"$ref": _REFERENCE.format(model=model)}, "example": example}}


def _body(content: Json) -> Json:
    return {"requestBody": {"required": True, "content": content}}


UPLOAD = _body(
    _json("ProblemInput", _EXAMPLE)
    | {
        "application/octet-stream": {"schema": _FILE},
        "multipart/form-data": {
            "schema": {"type": "object", "properties": {"file": _FILE}, "required": ["file"]}
        },
    }
) | {
    "parameters": [
        {
            "name": name,
            "in": "query",
            "schema": {"type": "string"}
            if name in ("capacity", "columns", "addresses", "fleet")
            else schema["anyOf"][0],
        }
        | {"description": schema.get("description", "")}
        for name, schema in UploadParameters.model_json_schema()["properties"].items()
    ]
}
JOB = _body(
    _json(
        "JobRequestInput",
        {"problem": _EXAMPLE, "workflow": "soft_then_hard", "soft": {"max_late": 5}, "time_limit": 1},
    )
)
EVALUATION = _body(
    _json("EvaluationRequestInput", {"instance_id": _EXAMPLE_ID, "routes": [{"stops": ["bakery", "clinic"]}]})
)
FLEET = _body(_json("FleetInput", {"depots": _EXAMPLE["depots"], "vehicles": [{"id": "van", "count": 2}]}))
PLACE = _body(_json("KnownPlaceInput", {"address": "Mill Lane 4", "lat": 52.09, "lon": 5.12}))
LAYOUT = _body(_json("LayoutInput", {"headers": ["Nr", "Ort", "Menge"], "columns": {"Menge": "demand"}}))
_SETTINGS = {"paper": {"algorithm": "irci"}, "search": {"time_limit": 1}}
STUDY = _body(
    _json("StudyRequestInput", {"instance_ids": [_EXAMPLE_ID], "settings": _SETTINGS, "seeds": [1, 2]})
)
SIMULATION = _body(
    _json("SimulationRequestInput", {"job_id": "0123456789abcdef", "variation": {"travel": 0.2}})
)
_ORDER = {"id": "school", "x": 5, "y": 5, "demand": 1}
DAY = _body(_json("DayRequestInput", {"problem": _EXAMPLE, "time_limit": 0.1, "time_zone": "Europe/Berlin"}))
OFFERS = _body(_json("OfferRequestInput", {"stop": _ORDER, "windows": [[20, 40], [40, 60]]}))
BOOKING = _body(_json("BookingRequestInput", {"stop": _ORDER | {"windows": [[20, 40]]}}))
MOVE = _body(_json("MoveRequestInput", {"windows": [[40, 60]]}))
CARRY = _body(_json("CarryRequestInput", {"day_id": "0123456789abcdef"}))
POSITION = _body(_json("PositionRequestInput", {"driver": "Driver 1", "lat": 52.09, "lon": 5.12}))
PICTURE = _body(
    {kind: {"schema": {"type": "string", "format": "binary"}} for kind in ("image/jpeg", "image/png")}
)
EVENT = _body(_json("EventRequestInput", {"id": "1", "driver": "Driver 1", "kind": "done", "stop": "bakery"}))
REPLAN = _body(_json("ReplanRequestInput", {"at": 12, "add": {"stops": [_ORDER]}, "time_limit": 1}))
PLAN = _body(_json("PlanRequestInput", {"job_id": "0123456789abcdef"}))
_VROOM_ANSWER = {"application/json": {"schema": {"type": "object", "required": ["code"]}}}
_VROOM_EXAMPLE = {
    "vehicles": [{"id": 1, "start_index": 0, "end_index": 0}],
    "jobs": [{"id": 1, "location_index": 1}],
    "matrices": {"car": {"durations": [[0, 60], [60, 0]]}},
}
VROOM = _body({"application/json": {"schema": {"type": "object"}, "example": _VROOM_EXAMPLE}}) | {
    "parameters": [{"name": name, "in": "query", "schema": {"type": "string"}} for name in QUERY],
    "responses": {
        status: {"description": description, "content": _VROOM_ANSWER}
        for status, description in (
            ("200", "Solved."),
            ("400", "A fault in the request."),
            ("500", "It failed."),
        )
    },
}


def complete_openapi(app: FastAPI) -> Json:
    """FastAPI keeps the document that it made, so changing it here is enough."""
    document = app.openapi()
    schemas = document["components"]["schemas"]
    bodies = JobRequest, EvaluationRequest, SimulationRequest, StudyRequest, Fleet, KnownPlace, Layout
    of_days = DayRequest, OfferRequest, BookingRequest, EventRequest, ReplanRequest, PlanRequest
    of_stops = MoveRequest, CarryRequest, PositionRequest
    models = [(model, "validation") for model in (Problem, *bodies, *of_days, *of_stops)]
    inputs = models_json_schema(models, ref_template=_REFERENCE + "Input")[1]["$defs"]  # type: ignore[arg-type]
    schemas |= {f"{name}Input": schema for name, schema in inputs.items()}
    problem = ProblemDocument.model_json_schema(ref_template=_REFERENCE)
    schemas |= problem.pop("$defs") | {"ProblemDocument": problem}
    for name in ("HTTPValidationError", "ValidationError"):
        del schemas[name]
    refused = {"schema": {"$ref": _REFERENCE.format(model="ProblemDocument")}}
    for path in document["paths"].values():
        for operation in path.values():
            operation["responses"].pop("422", None)
            operation["responses"]["default"] = {
                "description": "Refused, with every fault.",
                "content": {MEDIA_TYPE: refused},
            }
    document["components"]["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}
    document["security"] = [{"key": []}, {}]
    return document
