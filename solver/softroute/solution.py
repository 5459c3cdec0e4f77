"""What the library's `solve` gives."""

from pydantic import Field

from softroute.model.options import Options
from softroute.model.plan import Plan
from softroute.model.problem import Problem
from softroute.model.runs import Outcome, Result, RunRecord
from softroute.views.drawing import drawing_of


class Solution(Plan):
    """The best plan, with what else the workflow found. `result` is None if it was stopped early.

    A notebook shows it as a map and a timeline.
    """

    options: Options
    version: str
    result: Result | None
    plans: dict[str, Plan] = Field(exclude=True, repr=False)
    """By run id: each plan that `result` names."""
    runs: list[Outcome] = Field(exclude=True, repr=False)
    problem: Problem = Field(exclude=True, repr=False)

    @property
    def run_records(self) -> list[RunRecord]:
        return [RunRecord.of(run.id, run.spec, run.seconds, run.summary) for run in self.runs]

    def _repr_svg_(self) -> str:
        return drawing_of(self.problem, self).svg
