"""Plan against actual as tables, for a page, a CSV file and a workbook."""

from softroute.formats.exports.csv_text import csv_of
from softroute.formats.exports.driver_sheets import workbook
from softroute.formats.exports.itinerary import Value
from softroute.model.live import Actuals, DriverActuals, StopActuals
from softroute.model.times import TimeWriter

_MOMENTS = ("planned", "actual", "first_planned")


def actuals_csv(actuals: Actuals, times: TimeWriter) -> bytes:
    return csv_of(_table(StopActuals, actuals.stops, times))


def actuals_workbook(actuals: Actuals, times: TimeWriter) -> bytes:
    unit = [
        f"Lengths of time are in {times.unit}s. A cell is empty where no report tells it.",
        "An estimated start was worked out from the end of its service.",
    ]
    with workbook() as (file, pages):
        pages.add(
            "By driver", "Plan against actual, by driver", unit, _table(DriverActuals, actuals.drivers, times)
        )
        pages.add("By stop", "Plan against actual, by stop", unit, _table(StopActuals, actuals.stops, times))
    return file.getvalue()


def _table(
    model: type[StopActuals | DriverActuals], rows: list[StopActuals] | list[DriverActuals], times: TimeWriter
) -> list[list[Value]]:
    def cell(column: str, value: Value | list[str]) -> Value:
        if isinstance(value, list):
            return "; ".join(value) or None
        if not isinstance(value, float):
            return value
        return times.moment(value) if column in _MOMENTS and times.style != "number" else round(value, 3)

    return [list(model.model_fields), *([cell(column, value) for column, value in row] for row in rows)]
