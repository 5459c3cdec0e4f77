"""A VROOM vehicle's breaks, as the one window each that a problem has for them."""

from softroute.formats.raw_problem import RawProblem
from softroute.formats.vroom.request import Break, Span, Vehicle
from softroute.model.times import SECONDS_IN

OWED_AFTER = 6 * SECONDS_IN["hour"]


def timed_breaks(vehicle: Vehicle) -> list[tuple[Span, Break]]:
    """List, in order, the breaks that a route can owe. Each window lies within one of the request's."""
    owed = [pause for pause in vehicle.breaks if pause.time_windows and pause.service]
    timed = sorted(((_widest(pause, vehicle.time_window), pause) for pause in owed), key=lambda pair: pair[0])
    for at in range(1, len(timed)):
        (opens, closes), earlier = timed[at - 1]
        (next_opens, next_closes), later = timed[at]
        if next_opens < closes + earlier.service:
            # As near to the middle of what they share as leaves each a moment.
            parting = (closes + earlier.service + next_opens) // 2
            parting = min(max(parting, opens + earlier.service), next_closes)
            timed[at - 1] = (opens, max(min(closes, parting - earlier.service), opens)), earlier
            timed[at] = (max(next_opens, parting), next_closes), later
    return timed


def _widest(pause: Break, shift: Span | None) -> Span:
    def room(window: Span) -> float:
        opens, closes = shift or window
        return min(window[1], closes) - max(window[0], opens)

    return max(pause.time_windows, key=room)


def warn_of_breaks(raw: RawProblem, vehicle: Vehicle) -> None:
    if vehicle.breaks:
        raw.warn(
            "breaks_not_owed",
            "Unlike in VROOM, a route owes no break if it ends within the break's window, or if it leaves"
            " after the break and lasts six hours at most. A break without a window or a length is never"
            " taken.",
        )
    if any([window] != pause.time_windows for window, pause in timed_breaks(vehicle)):
        raw.warn(
            "breaks_narrowed",
            "Unlike in VROOM, a break with several windows keeps to its widest, and breaks whose windows meet"
            " share the time between them.",
        )
    if any(pause.max_load for pause in vehicle.breaks):
        raw.warn(
            "break_load",
            "Unlike in VROOM, routes are not planned around a break's max_load. A break that is taken with"
            ' more has the violation "max_load".',
        )
