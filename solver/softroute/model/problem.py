"""The problem, which is checked as a whole when it is made."""

from collections.abc import Iterable, Mapping
from typing import Any, Self

from pydantic import (
    BaseModel,
    ModelWrapValidatorHandler,
    ValidationError,
    ValidationInfo,
    model_validator,
)

from softroute.model.base import (
    without_nulls,
)
from softroute.model.checks.consistency import contradictions
from softroute.model.checks.relations import reference_faults, relation_faults
from softroute.model.checks.under_way import state_faults
from softroute.model.checks.week import week_faults
from softroute.model.faults import Finding
from softroute.model.matrix import PackedMatrix
from softroute.model.problem_fields import ProblemFields
from softroute.model.times import times_as_numbers

ALREADY_CHECKED = object()
"""The context in which to validate the dump of a valid problem. It skips the slow checks across fields."""

_PLAIN_CELLS = {int, float, type(None)}
_SCALARS = {*_PLAIN_CELLS, str, bool}


class Problem(ProblemFields):
    """What is to be planned. Times may be given as clock times or dates, and are held as numbers."""

    @model_validator(mode="wrap")
    @classmethod
    def _with_every_fault(
        cls, data: Any, validate: ModelWrapValidatorHandler[Self], info: ValidationInfo
    ) -> Self:
        """Faults across fields are sought in the raw data, so that one refusal can list them all."""
        if not isinstance(data, dict) or info.context is ALREADY_CHECKED:
            return validate(data)
        fields = {key: _as_fields(_as_plain(value)) for key, value in without_nulls(data).items()}
        findings = [*times_as_numbers(fields), *contradictions(fields)]
        try:
            problem = validate(fields)
        except ValidationError as error:
            raise _refusal(findings, error) from None
        if findings := findings or [
            *reference_faults(problem),
            *relation_faults(problem),
            *state_faults(problem),
            *week_faults(problem),
        ]:
            raise _refusal(findings)
        return problem


def _as_fields(value: Any) -> Any:
    """A copy of a part of a problem, or of a list of parts, as plain fields that the checks can read."""
    if isinstance(value, list):
        return [_as_fields(item) if isinstance(item, Mapping | BaseModel) else item for item in value]
    if isinstance(value, Mapping | BaseModel):
        fields = without_nulls(dict(value))
        return {"from" if key == "from_" else key: _as_field(key, item) for key, item in fields.items()}
    return value


def _as_field(key: str, value: Any) -> Any:
    if type(value) in _SCALARS:
        return value
    if key in ("profiles", "by_day") and isinstance(value, Mapping):
        return {name: _as_fields(profile) for name, profile in value.items()}
    return _as_fields(_as_plain(value)) if key in ("breaks", "traffic") else _as_plain(value)


def _as_plain(value: Any) -> Any:
    """NumPy arrays, generators and the like as lists. Pydantic would take them, but unchecked."""
    if (
        type(value) is dict
        or value is None
        or isinstance(value, str | int | float | bytes | Mapping | BaseModel | PackedMatrix)
    ):
        return value
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, list) and set(map(type, value)) <= _PLAIN_CELLS:
        return value
    return [_as_plain(item) for item in value] if isinstance(value, Iterable) else value


def _refusal(findings: list[Finding], error: ValidationError | None = None) -> ValidationError:
    kept: list[Any] = error.errors(include_url=False) if error else []
    for index, detail in enumerate(kept):
        if detail["type"] == "soft_type":  # Pydantic can only rebuild its own kinds of error.
            kept[index] = Finding(detail["loc"], detail["msg"], "wrong_type").as_error()
    return ValidationError.from_exception_data("Problem", kept + [found.as_error() for found in findings])
