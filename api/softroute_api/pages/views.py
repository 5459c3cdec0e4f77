"""A plan with all that a page needs to draw it, and the rules in plain words."""

import math
from importlib.resources import files

from markupsafe import Markup

from softroute.formats.exports.itinerary import Itinerary
from softroute.model.allowance import allowance_of
from softroute.model.options import Rules
from softroute.model.plan import Plan, Visit
from softroute.model.problem import Problem
from softroute.model.runs import Solution
from softroute.model.soft import SoftTerms, limit_as_time
from softroute_api.pages.charts import time_axis
from softroute_api.pages.maps import projection_of
from softroute_api.pages.rendering import counted, render


class PlanView(Itinerary):
    def __init__(self, problem: Problem, plan: Plan, title: str = "Plan", address: str | None = None) -> None:
        super().__init__(problem, plan)
        self.title = title
        self.address = address
        self.map = projection_of(problem)
        self.axis = time_axis(plan, self.times)

    def described(self, visit: Visit) -> str:
        windows = self.windows(self.stops[visit.stop])
        remark = self.remark(visit)
        return (
            f"{visit.stop}: {self.times.moment(visit.start)}"
            + (windows and f", window {windows}")
            + (remark and f", {remark}")
        )

    def slow_periods(self) -> list[tuple[float, float, float]]:
        """Each with its start, end and speed factor, as far as any route is out then."""
        periods = self.problem.travel.traffic
        first = min(route.start for route in self.plan.routes)
        last = max(route.end for route in self.plan.routes)
        ends = [*(period.from_ for period in periods[1:]), math.inf]
        spans = (
            (max(p.from_, first), min(end, last), p.speed_factor)
            for p, end in zip(periods, ends, strict=False)
        )
        return [(start, end, factor) for start, end, factor in spans if factor < 1 and start < end]


def rules_in_words(problem: Problem, rules: Rules) -> list[str]:
    def amount(time: float, limit: float | str | None) -> str:
        if time == math.inf:
            return "any time"
        return f"up to {problem.times.length(time)}" + (
            f" ({limit} of the day)" if isinstance(limit, str) else ""
        )

    terms = rules.soft or SoftTerms()
    early, late = allowance_of(terms, problem.day)
    limits = {"early": (early.limit, terms.max_early), "late": (late.limit, terms.max_late)}
    sides = [f"{amount(time, written)} {side}" for side, (time, written) in limits.items() if time > 0]
    own = 0 if rules.soft is False else sum(1 for stop in problem.stops if stop.soft is not None)
    words = [f"A service may start {' or '.join(sides)}." if sides else "Windows are hard."]
    if own:
        words.append(f"Terms of their own hold at {counted(own, 'stop')}.")
    if (wait := limit_as_time(rules.max_wait, problem.day)) < math.inf:
        words.append(f"A driver waits {amount(wait, rules.max_wait)}.")
    if rules.max_vehicles:
        words.append(f"At most {counted(rules.max_vehicles, 'vehicle')}.")
    if rules.locked:
        words.append(f"Locks hold on {counted(len(rules.locked), 'route')}.")
    return words


def report(problem: Problem, solution: Solution) -> str:
    """The map and timeline as one file that needs no server."""
    style = Markup((files("softroute_api") / "static/style.css").read_text("utf-8"))
    rules = solution.options.rules(problem)
    if solution.options.workflow == "soft_then_hard":
        rules = rules.model_copy(update={"soft": False})
    return render(
        "report.html", view=PlanView(problem, solution), rules=rules_in_words(problem, rules), style=style
    )
