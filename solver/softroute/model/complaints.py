"""What Pydantic finds wrong with one value, as a code and in our own words."""

from collections.abc import Collection, Mapping
from typing import Any

from softroute.model.fault_codes import Code

_ROWS_NAMED = 5
_KINDS = {
    "string": "text",
    "int": "a whole number",
    "float": "a number",
    "bool": "true or false",
    "list": "a list",
    "tuple": "a list",
    "dict": "an object",
    "model": "an object",
    "model_attributes": "an object",
}
_WORDINGS: dict[str, tuple[Code, str]] = {
    **{
        f"{name}_{failure}": ("wrong_type", f"must be {kind}")
        for name, kind in _KINDS.items()
        for failure in ("type", "parsing", "from_float")
    },
    "invalid_key": ("wrong_type", "must be text, as it is a key"),
    "string_unicode": ("invalid_value", "must be valid Unicode text"),
    "string_pattern_mismatch": ("invalid_value", "must be exactly as the server gave it"),
    "literal_error": ("invalid_value", "must be {expected}"),
    "greater_than": ("out_of_range", "must be more than {gt}"),
    "greater_than_equal": ("out_of_range", "must be at least {ge}"),
    "less_than": ("out_of_range", "must be less than {lt}"),
    "less_than_equal": ("out_of_range", "must be at most {le}"),
    "int_parsing_size": ("out_of_range", "must have fewer digits"),
    "string_too_short": ("out_of_range", "must have at least {min_length} character(s)"),
    "string_too_long": ("out_of_range", "must have at most {max_length} characters"),
    "too_short": ("out_of_range", "must have at least {min_length} item(s)"),
    "too_long": ("out_of_range", "must have at most {max_length} items"),
    "soft_type": ("wrong_type", "must be false or an object of soft terms"),
}


def complaint_of(detail: Mapping[str, Any]) -> tuple[Code, str]:
    """Word one error of a ValidationError so that it can follow the name of the field, and give its code."""
    kind = detail["type"]
    given = detail["input"]
    context = detail.get("ctx", {})
    if kind == "finding":
        return context["code"], context["message"]
    if kind == "missing":
        return "missing", "is required"
    if kind == "finite_number" or (isinstance(given, float) and given != given):
        return "out_of_range", "must be a finite number, not NaN or Infinity"
    if kind == "value_error":
        return getattr(context["error"], "code", "invalid_value"), str(context["error"])
    code, wording = _WORDINGS.get(kind, ("invalid_value", "must be of another form"))
    complaint = wording.format_map({name: _shown(value) for name, value in context.items()})
    return code, complaint if isinstance(given, dict | list | tuple) else f"{complaint}, not {quoted(given)}"


class CodedError(ValueError):
    """What a validator raises for a fault that is not simply an `invalid_value`."""

    def __init__(self, code: Code, message: str) -> None:
        super().__init__(message)
        self.code = code


def quoted(value: Any) -> str:
    """A value of the user's for a message, cut short if it is long."""
    text = f'"{value}"' if isinstance(value, str) else repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def _shown(bound: Any) -> str:
    """A limit without exponents, or a list of choices in JSON's quotes."""
    if isinstance(bound, int | float):
        return f"{bound:,.6f}".rstrip("0").rstrip(".")
    return str(bound).replace("'", '"')


def rows_named(rows: Collection[int]) -> str:
    """Name the first few of these rows of a table, as in "rows 2, 3, 5, 7, 8 and 40 more"."""
    first = sorted(rows)[:_ROWS_NAMED]
    more = f" and {len(rows) - len(first):,} more" if len(rows) > len(first) else ""
    return f"row{'s' if len(rows) > 1 else ''} {', '.join(map(str, first))}{more}"
