"""The commands that talk to a server."""

from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Annotated

import typer

from softroute.formats.given_routes import read_routes
from softroute_cli import output
from softroute_cli.flags import (
    VARIATION,
    AsJson,
    File,
    FileFlags,
    JobFlags,
    OutputFlags,
    RuleFlags,
    variation_in,
    with_groups,
)
from softroute_client import Client, JobFailedError
from softroute_resources import Job, Status

JobId = Annotated[str, typer.Argument(metavar="JOB", help="A job's id.")]
Most = Annotated[int, typer.Option(min=1, help="The most jobs to list.")]


@dataclass
class Server:
    """A key is taken from SOFTROUTE_API_KEY alone: other users can see a flag."""

    url: Annotated[str, typer.Option(envvar="SOFTROUTE_URL", help="The server.")] = "http://127.0.0.1:8000"

    def client(self) -> Client:
        return Client(self.url, retries=3)


@with_groups
def submit(
    file: File,
    server: Server,
    reading: FileFlags,
    rules: RuleFlags,
    job: JobFlags,
    label: Annotated[str | None, typer.Option(help="Shown in lists and comparisons.")] = None,
    webhook: Annotated[str | None, typer.Option(help="A URL to call when the job ends.")] = None,
    remembered: Annotated[
        bool, typer.Option("--remembered", help="Use the team's addresses and layouts.")
    ] = False,
    wait: Annotated[bool, typer.Option("--wait", "--watch", help="Follow the job to its end.")] = False,
    as_json: AsJson = False,
) -> None:
    """Upload a file and start a job. Prints the job's id."""
    options = rules.for_a_server() | job.given()
    with server.client() as client:
        instance = client.upload(file, remembered=remembered or None, **reading.given())
        if job.start_from and Path(job.start_from).exists():
            options["start_from"] = {
                "routes": read_routes(Path(job.start_from).read_bytes(), client.problem(instance))
            }
        elif job.start_from:
            options["start_from"] = {"job_id": job.start_from}
        submitted = client.submit(instance, label=label, webhook=webhook, **options)
        output.warn([*instance.warnings, *submitted.warnings])
        if wait:
            _show(client, watched(client, submitted.id), as_json)
        elif as_json:
            output.print_json(submitted)
        else:
            print(submitted.id)


@with_groups
def status(job: JobId, server: Server, as_json: AsJson = False) -> None:
    """Show a job as it is now."""
    with server.client() as client:
        _show(client, client.job(job), as_json)


@with_groups
def watch(job: JobId, server: Server, as_json: AsJson = False) -> None:
    """Follow a job to its end. Ctrl-C leaves it running."""
    with server.client() as client:
        _show(client, watched(client, job), as_json)


@with_groups
def cancel(job: JobId, server: Server, as_json: AsJson = False) -> None:
    """Stop a job, and keep its best plan so far."""
    with server.client() as client:
        _show(client, client.cancel(job), as_json)


@with_groups
def take_day(
    job: JobId,
    day: Annotated[str, typer.Argument(help="One of the problem's days, such as Wed.")],
    server: Server,
    as_json: AsJson = False,
) -> None:
    """Make a job of one day of a week's plan, and print its id."""
    with server.client() as client:
        taken = client.take_day(job, day)
    output.print_json(taken) if as_json else print(taken.id)


@with_groups
def jobs(
    server: Server,
    status: Annotated[Status | None, typer.Option(help="Only those with this status.")] = None,
    label: Annotated[str | None, typer.Option(help="Only those with this label.")] = None,
    limit: Most = 50,
    as_json: AsJson = False,
) -> None:
    """List jobs, newest first."""
    with server.client() as client:
        (output.print_json if as_json else output.print_jobs)(
            [*islice(client.jobs(status=status, label=label), limit)]
        )


@with_groups
def history(
    instance: Annotated[str, typer.Argument(help="An instance's id, as `status` shows it.")],
    server: Server,
    limit: Most = 50,
    as_json: AsJson = False,
) -> None:
    """List the jobs of one problem, newest first."""
    with server.client() as client:
        (output.print_json if as_json else output.print_jobs)([*islice(client.history(instance), limit)])


@with_groups
def plan(job: JobId, server: Server, out: OutputFlags) -> None:
    """Show or export a job's best plan."""
    format = out.chosen_format()
    with server.client() as client:
        if format:
            content = (
                client.plan(job).model_dump_json().encode()
                if format == "json"
                else client.export(job, format)
            )
            output.write_file(content, out.output)
        if out.as_json:
            output.print_json(client.plan(job))
        elif not format:
            output.print_plan(client.problem(client.job(job).instance_id), client.plan(job))


@with_groups
def recheck(
    job: JobId,
    server: Server,
    traffic: Annotated[str | None, typer.Option(help="Speeds by period, as 07:30-09:30:0.6.")] = None,
    instance: Annotated[
        str | None, typer.Option(help="The id of another instance with the same stops.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Show what becomes of a job's routes in traffic. Fails if they then break a rule."""
    with server.client() as client:
        evaluation = client.evaluate_job(job, traffic=traffic, instance=instance)
        if as_json:
            output.print_json(evaluation)
        else:
            output.print_evaluation(client.problem(instance or client.job(job).instance_id), evaluation)
    raise typer.Exit(1 if evaluation.broken else 0)


@with_groups
def simulate(
    job: JobId,
    server: Server,
    variation: Annotated[str, typer.Option(help=VARIATION)],
    samples: Annotated[int | None, typer.Option(help="How many days; 1,000, unless given.")] = None,
    seed: Annotated[int | None, typer.Option(help="0, unless given.")] = None,
    as_json: AsJson = False,
) -> None:
    """Show each stop's chance of being on time, on days that vary."""
    with server.client() as client:
        simulation = client.simulate(job, variation_in(variation), samples=samples, seed=seed)
        if as_json:
            output.print_json(simulation)
        else:
            output.print_simulation(simulation, client.problem(client.job(job).instance_id).times)


@with_groups
def variation(server: Server, as_json: AsJson = False) -> None:
    """Estimate how much days vary, from the team's finished ones."""
    with server.client() as client:
        estimate = client.variation()
    if as_json:
        output.print_json(estimate)
        return
    output.say(f"From {estimate.visits:,} visits and {estimate.legs:,} legs on {estimate.days} day(s):")
    if estimate.variation:
        output.say("--variation " + ",".join(f"{name}={spread}" for name, spread in estimate.variation))
    for name, factor in (("Services", estimate.service_factor), ("Legs", estimate.travel_factor)):
        output.say(
            f"{name} take {factor:.0%} of their planned time." if factor else f"{name}: too few reports."
        )


@with_groups
def compare(
    jobs: Annotated[list[str], typer.Argument(help="The jobs' ids. Differences are to the first.")],
    server: Server,
    as_json: AsJson = False,
) -> None:
    """Put jobs side by side."""
    with server.client() as client:
        comparison = client.compare([name for listed in jobs for name in listed.split(",")])
    (output.print_json if as_json else output.print_comparison)(comparison)


def watched(client: Client, job_id: str) -> Job:
    with output.progress_bar() as show:
        try:
            return client.wait(job_id, on_progress=lambda job: show(job.share_done, job.best))
        except JobFailedError as failure:
            return failure.job


def _show(client: Client, job: Job, as_json: bool) -> None:
    if as_json:
        output.print_json(job)
    else:
        output.say(
            f"Job {job.id} on instance {job.instance_id}: {job.status}, {job.progress.runs_done} runs done"
        )
        output.say(output.headline(job.best))
        if job.result and (job.options["workflow"] != "solve" or job.result.reliability):
            output.print_result(job.result, client.problem(job.instance_id).times)
    if job.status == "failed":
        raise JobFailedError(job)
