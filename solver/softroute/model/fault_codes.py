"""The codes that programs tell faults apart by. A code keeps its meaning, and later releases may add more."""

from typing import Literal

Code = Literal[
    # One value.
    "missing",
    "unknown_key",
    "wrong_type",
    "out_of_range",
    "invalid_value",
    # Several values together.
    "duplicate",
    "unknown_id",
    "contradiction",
    "broken_rule",
    # A file.
    "malformed",
    "unreadable_cell",
    "no_depot",
    "no_stops",
    "no_position",
    "unknown_address",
    "off_the_map",
    "more_faults",
    # What this softroute will not do.
    "unsupported",
    "not_set_up",
    "over_limit",
    # A request as a whole.
    "bad_request",
    "unauthorized",
    "forbidden",
    "not_found",
    "conflict",
    "over_quota",
    "roads_failed",
    "unavailable",
    "internal",
]
