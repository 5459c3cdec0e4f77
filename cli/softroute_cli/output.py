"""Tables and progress bars for people. Users' text is never read as markup."""

import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pydantic_core import to_json
from rich import box, progress
from rich.console import Console
from rich.table import Table

from softroute.formats.exports.itinerary import Itinerary
from softroute.model.plan import Evaluation, Notice, Plan, Summary, numbered
from softroute.model.preview import Preview
from softroute.model.problem import Problem
from softroute.model.risk import Simulation
from softroute.model.runs import Result, SoftThenHard, Tradeoff
from softroute.model.studies import SettingRow
from softroute.model.times import TimeWriter, plain_number
from softroute_cli.errors import CommandError
from softroute_resources import Comparison, Job, Study

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def say(text: str) -> None:
    print(_CONTROL.sub(" ", text))


def warn(notices: Iterable[Notice]) -> None:
    for notice in notices:
        print("warning:", _CONTROL.sub(" ", notice.message), file=sys.stderr)


def print_json(value: Any) -> None:
    print(to_json(value, indent=2, ensure_ascii=True).decode())


def print_table(titles: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False)
    for title in titles:
        table.add_column(title, overflow="fold", no_wrap=title == "Job")
    for row in rows:
        table.add_row(*(plain_number(c) if isinstance(c, float) else _CONTROL.sub(" ", str(c)) for c in row))
    Console(markup=False, emoji=False, highlight=False, width=None if sys.stdout.isatty() else 1000).print(
        table
    )


def print_preview(preview: Preview) -> None:
    if preview.sheets:
        say(f"Sheets: {', '.join(preview.sheets)}")
    if preview.columns:
        rows = [(column.header, column.field, " | ".join(column.samples[:3])) for column in preview.columns]
        print_table(("Column", "Read as", "Samples"), rows)
    say(f"Stops: {preview.stop_count:,}")
    if preview.days:
        say(preview.days)
    for notice in preview.warnings:
        say(f"warning: {notice.message}")
    for error in preview.errors:
        say(f"error: {error.message}")


def write_file(content: bytes, path: Path | None) -> None:
    if path:
        path.write_bytes(content)
    elif content.startswith(b"PK") and sys.stdout.isatty():
        raise CommandError("a workbook cannot be shown here: add --output plan.xlsx")
    else:
        sys.stdout.buffer.write(content)


def headline(summary: Summary | None) -> str:
    if summary is None:
        return "no plan yet"
    missed = f"{summary.violations} early or late, {summary.unassigned} not served"
    return (
        f"{summary.vehicles} vehicles, {missed}, distance {summary.distance:,.1f}, cost {summary.cost:,.1f}"
    )


@contextmanager
def progress_bar(text: str | None = None) -> Iterator[Callable[[float, Summary | None], None]]:
    """Show a bar on a terminal, and give a function that takes the share done and the best plan so far.

    `text` is shown in place of the plan.
    """
    console = Console(stderr=True)
    columns = progress.BarColumn(15), progress.TimeElapsedColumn(), progress.TextColumn("{task.description}")
    with progress.Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(text or headline(None), total=1)
        yield lambda share, best: bar.update(
            task, completed=min(share, 0.99), description=text or headline(best)
        )


def print_plan(problem: Problem, plan: Plan) -> None:
    whole = Itinerary(problem, plan)
    moment = problem.times.moment
    for number, route in numbered(plan.routes):
        itinerary = whole.of(route)
        say(f"{itinerary.heading(number, route)} · {itinerary.hours(route)}")
        rows = []
        for event in itinerary.events(route):
            window, note = itinerary.details(event)
            arrival = "" if event.arrival is None else moment(event.arrival)
            load = [itinerary.written(event.on_board)] if itinerary.has_cargo else []
            rows.append([event.name, arrival, moment(event.what.start), window, *load, note])
        print_table(
            ("Stop", "Arrive", "Start", "Window", *(["On board"] if itinerary.has_cargo else []), "Note"),
            rows,
        )
        print()
    for left in plan.unassigned:
        say(f'Not served: "{left.stop}" ({left.reason}). {left.detail}')
    for stop, taken in whole.unused().items():
        say(f'Not needed: "{stop}". {whole.why_unused(taken)}')
    say(headline(plan.summary))
    warn(plan.warnings)


def print_evaluation(problem: Problem, evaluation: Evaluation) -> None:
    print_plan(problem, evaluation.plan)
    for broken in evaluation.broken:
        route = "" if broken.route is None else f" on route {broken.route + 1}"
        stop = f' at "{broken.stop}"' if broken.stop else ""
        say(f"Broken: {broken.rule}{route}{stop}" + (f", by {broken.by:g}" if broken.by else ""))


def print_result(result: Result | None, times: TimeWriter) -> None:
    if result and result.gap_in_words:
        say(f"{'With hard windows: ' if isinstance(result, SoftThenHard) else ''}{result.gap_in_words}")
    if result and (found := result.reliability):
        say(
            f"On days that vary, {found.on_time_share:.1%} are on time, and the worst stop {found.worst:.1%}."
        )
    if isinstance(result, SoftThenHard):
        say(f"Soft windows: {headline(result.soft.summary)}")
        say(f"Hard windows: {headline(result.hard.summary)}")
        for stop in result.difficult_stops:
            change = f"{times.miss(stop.early or stop.late)} {'earlier' if stop.early else 'later'}"
            gain = f", to save {plain_number(stop.saving)}" if stop.saving and stop.saving > 0 else ""
            where = f"{stop.stop} on {stop.day}" if stop.day else stop.stop
            say(f"  start {change} at {where} (new window {times.covering(stop.suggested_window)}){gain}")
    elif isinstance(result, Tradeoff):
        points = (
            (p.summary.vehicles, p.summary.violations, p.summary.cost, p.run_id) for p in result.frontier
        )
        print_table(("Vehicles", "Early or late", "Cost", "Run"), points)
        warn(Notice(code="note", message=note) for note in result.notes)


def print_jobs(jobs: Sequence[Job]) -> None:
    print_table(
        ("Job", "Problem", "Label", "Status", "Vehicles", "Early or late", "Cost"),
        (
            (job.id, job.instance_name or job.instance_id, job.label or "", job.status)
            + ((job.best.vehicles, job.best.violations, job.best.cost) if job.best else ())
            for job in jobs
        ),
    )


def print_comparison(comparison: Comparison) -> None:
    figures = ("vehicles", "violations", "unassigned", "distance", "cost")
    rows = []
    for index, row in enumerate(comparison.rows):
        cells = [plain_number(getattr(row.summary, name)) for name in figures] if row.summary else []
        if index and row.difference:
            cells = [
                f"{cell} ({round(row.difference[name], 2):+g})"
                for cell, name in zip(cells, figures, strict=True)
            ]
        rows.append([row.id, row.label or "", row.rank or "", *cells])
    print_table(("Job", "Label", "Rank", "Vehicles", "Early or late", "Not served", "Distance", "Cost"), rows)
    if not comparison.comparable:
        say(" ".join(["Not comparable.", *comparison.notes]))


def _evidence(row: SettingRow) -> tuple[str, str]:
    cost = row.differences.get("cost")
    interval = f"{cost.low:+.2f} to {cost.high:+.2f}" if cost and cost.low is not None else ""
    return "" if row.seed_p_value is None else f"{row.seed_p_value:.3g}", interval


def print_simulation(simulation: Simulation, times: TimeWriter) -> None:
    say(f"{simulation.on_time_share:.1%} of the visits are on time. The least likely come first.")
    visits = sorted(simulation.visits, key=lambda visit: visit.on_time)
    rows = ((v.stop, f"{v.on_time:.1%}", times.window((v.start.p10, v.start.p90))) for v in visits)
    print_table(("Stop", "On time", "Starts on 8 days of 10"), rows)


def print_study(study: Study) -> None:
    figures = ("vehicles", "violations", "unassigned", "distance", "cost")
    rows = (
        [
            *(row.name, row.jobs_done),
            *(getattr(row.mean, name) if row.mean else "" for name in figures),
            *(() if row.p_value is None else (row.wins, row.ties, row.losses, f"{row.p_value:.3g}")),
            *(() if row.p_value is None else _evidence(row)),
        ]
        for row in study.rows
    )
    means = ("Vehicles", "Early or late", "Not served", "Distance", "Cost")
    print_table(
        ("Setting", "Jobs", *means, "Wins", "Ties", "Losses", "p", "p by seeds", "Cost, 95% interval"), rows
    )
    say(" ".join([f"Study {study.id}: {study.status}.", *study.notes]))
