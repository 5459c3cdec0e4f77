"""A study's page."""

from typing import NamedTuple

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse

from softroute.views.heat_maps import heat_maps
from softroute_api.pages.drawing.charts import Axis
from softroute_api.pages.page import page
from softroute_api.pages.rendering import signed
from softroute_api.services import ServicesDependency
from softroute_resources import Study

router = APIRouter(include_in_schema=False)

_MOST_CELLS = 10_000
_FIGURES = {
    "unassigned": "Not served",
    "vehicles": "Vehicles",
    "violations": "Early or late",
    "cost": "Cost, %",
}


class Panel(NamedTuple):
    """One figure. For each instance, how far each setting is from the first."""

    title: str
    axis: Axis
    differences: list[dict[int, float]]


@router.get("/studies/{study_id}")
def study_page(request: Request, services: ServicesDependency, study_id: str) -> HTMLResponse:
    study = services.store.studies.get(study_id)
    panels = [panel for figure in _FIGURES if (panel := _panel(study, figure))]
    sweeps = services.store.studies.sweeps(study_id, _MOST_CELLS) if study.ended else {}
    maps = {
        study.rows[setting].name: (len(jobs), [each for each in heat_maps(jobs) if each.has_a_choice])
        for setting, jobs in sorted(sweeps.items())
    }
    return page(request, "study.html", study=study, panels=panels, sweeps=maps)


def _panel(study: Study, figure: str) -> Panel | None:
    """Chart one figure of a study. It is None if the settings never differ in it, unless it is the cost."""
    differences = []
    for instance in study.instances:
        first, *others = (getattr(means, figure, None) for means in instance.means)
        unit = (first or 1) / 100 if figure == "cost" else 1
        differences.append(
            {
                number: (own - first) / unit
                for number, own in enumerate(others, 1)
                if own is not None and first is not None
            }
        )
    values = [value for row in differences for value in row.values()]
    if not any(values) and not (values and figure == "cost"):
        return None
    return Panel(
        _FIGURES[figure],
        Axis([0, *values], 8, 92, lambda value: signed(value).replace("same", "0"), most_ticks=4),
        differences,
    )
