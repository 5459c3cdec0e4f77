"""The commands that need no server."""

import logging
import signal
import sys
import threading
import time
from pathlib import Path
from typing import Annotated, Any

import typer

import softroute
from softroute.formats.exports.csv_text import csv_of
from softroute.formats.exports.run_table import run_table
from softroute.formats.given_routes import read_routes
from softroute.formats.parameters import Parameters
from softroute.formats.reading import read_problem
from softroute.model.faults import validated
from softroute.roads.geography import geography_of_environment
from softroute_cli import output
from softroute_cli.errors import CommandError
from softroute_cli.flags import AsJson, File, FileFlags, JobFlags, OutputFlags, RuleFlags, with_groups

COMPILING = "Compiling the parts of the solver that are needed. Each is compiled once, in some seconds."
_INTERRUPTED = 130


@with_groups
def preview(file: File, reading: FileFlags, as_json: AsJson = False) -> None:
    """Show how a file would be read. Fails if it would be refused."""
    found = softroute.preview(file, **reading.given())
    if as_json:
        output.print_json(found)
    else:
        output.print_preview(found)
    raise typer.Exit(1 if found.errors else 0)


@with_groups
def solve(
    file: File,
    reading: FileFlags,
    rules: RuleFlags,
    job: JobFlags,
    out: OutputFlags,
    report: Annotated[Path | None, typer.Option(help="Write the map and timeline to this HTML file.")] = None,
    runs: Annotated[Path | None, typer.Option(help="Write the job's runs to this CSV file.")] = None,
) -> None:
    """Plan routes in this process. Ctrl-C ends it with the best plan so far."""
    problem = _read(file, reading)
    format = out.chosen_format()
    options = rules.given() | job.given()
    if job.start_from:
        options["start_from"] = {"routes": read_routes(Path(job.start_from).read_bytes(), problem)}
    for path in filter(None, (out.output, report, runs)):
        if not path.parent.is_dir():
            raise CommandError(f"there is no folder {path.parent} to write {path.name} into")
    own_rules = options.pop("own_rules", [])
    solution = _solved(
        problem, validated(softroute.Options, options).completed(len(problem.stops)), own_rules
    )
    if format:
        content = (
            solution.model_dump_json().encode()
            if format == "json"
            else softroute.export(problem, solution, format)
        )
        output.write_file(content, out.output)
    if runs:
        runs.write_bytes(csv_of(run_table(solution.run_records)))
    if report:
        from softroute_api.pages.plans.report import report as report_of

        report.write_text(report_of(problem, solution, geography_of_environment()), "utf-8")
    if out.as_json:
        output.print_json(solution)
    elif out.output or not format:
        output.print_plan(problem, solution)
        output.print_result(solution.result, problem.times)
    if solution.result is None:
        raise typer.Exit(_INTERRUPTED)


@with_groups
def evaluate(
    file: File,
    routes: Annotated[Path, typer.Argument(help="A plan or routes as JSON, or a VRPLIB solution.")],
    reading: FileFlags,
    rules: RuleFlags,
    as_json: AsJson = False,
) -> None:
    """Schedule and price routes of your own. Fails if they break a rule."""
    problem = _read(file, reading)
    evaluation = softroute.evaluate(problem, read_routes(routes.read_bytes(), problem), **rules.given())
    if as_json:
        output.print_json(evaluation)
    else:
        output.print_evaluation(problem, evaluation)
    raise typer.Exit(1 if evaluation.broken else 0)


def _read(file: Path, flags: FileFlags) -> softroute.Problem:
    parameters = validated(Parameters, flags.given())
    problem, notices, *_ = read_problem(
        file.read_bytes(), parameters, file.name, geography=geography_of_environment()
    )
    output.warn(notices)
    return problem


def _say_when_compiling() -> None:
    said = threading.Event()

    def say_once(_: logging.LogRecord) -> bool:
        if not said.is_set():
            said.set()
            print(COMPILING, file=sys.stderr)
        return False

    log = logging.getLogger("softroute.compiling")
    log.setLevel(logging.INFO)
    log.addFilter(say_once)


def _solved(problem: softroute.Problem, options: softroute.Options, own_rules: Any) -> softroute.Solution:
    _say_when_compiling()
    stop = threading.Event()
    began = time.monotonic()

    def interrupt(*_: object) -> None:
        stop.set()
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    signal.signal(signal.SIGINT, interrupt)
    with output.progress_bar() as show:

        def on_progress(progress: softroute.Progress) -> None:
            limit = options.budget
            show(
                (time.monotonic() - began) / limit if limit else progress.runs_done / progress.runs_total,
                progress.best,
            )

        return softroute.solve(
            problem, on_progress=on_progress, stop=stop, **dict(options) | {"own_rules": own_rules}
        )
