"""The map and the timeline as one file that needs no server."""

from importlib.resources import files

from markupsafe import Markup

from softroute.model.problem import Problem
from softroute.roads.geography import Geography
from softroute.solution import Solution
from softroute_api.pages.drawing.backdrop import Backdrop
from softroute_api.pages.plans.plan_view import PlanView
from softroute_api.pages.rendering import render
from softroute_api.pages.wording import rules_in_words


def report(problem: Problem, solution: Solution, geography: Geography) -> str:
    static = files("softroute_api") / "static"
    return render(
        "report.html",
        view=PlanView(problem, solution, geography),
        rules=rules_in_words(problem, solution.options.answer_rules(problem)),
        style=Markup("".join((static / name).read_text("utf-8") for name in ("style.css", "plan.css"))),
        backdrop=Backdrop(geography.region, is_inline=True),
    )
