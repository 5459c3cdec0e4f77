"""The types of the keywords that public functions take, and how those become the fields of a model."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

from pydantic import BaseModel

from softroute.model.options import GivenRoute, Lock
from softroute.model.soft import SoftTerms

Json = Mapping[str, Any]
"""An object as in a request's JSON, in place of its model."""

SoftKeyword = SoftTerms | Json | Literal[False]
Locks = Sequence[Lock | Json]
Routes = Sequence[GivenRoute | Json]


def fields_among(arguments: Mapping[str, Any], model: type[BaseModel]) -> dict[str, Any]:
    """Pick from a function's `locals()` the arguments that are given and are fields of `model`."""
    return {name: arguments[name] for name in model.model_fields if arguments.get(name) is not None}
