"""The command that runs a study."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from softroute.formats.text import number_or_json
from softroute_cli import output
from softroute_cli.errors import CommandError
from softroute_cli.flags import AsJson, FileFlags, with_groups
from softroute_cli.remote import Server
from softroute_client import Client, Instance, RefusedError, Study

_NOT_PROBLEMS = (".sol", ".md")


@with_groups
def study(
    paths: Annotated[list[Path], typer.Argument(help="Problem files, or folders of them.")],
    setting: Annotated[
        list[str],
        typer.Option(
            help="""Such as 'quick={"time_limit": 1}'. Repeat it: the others are compared with the first."""
        ),
    ],
    server: Server,
    reading: FileFlags,
    seeds: Annotated[str, typer.Option(help="Such as 1,2,3.")] = "0",
    label: Annotated[str | None, typer.Option(help="Shown in lists.")] = None,
    csv: Annotated[Path | None, typer.Option(help="Write a row for each job to this file.")] = None,
    as_json: AsJson = False,
) -> None:
    """Compare settings over many problems and seeds. Ctrl-C leaves the study running."""
    settings = dict(map(_setting, setting))
    if len(settings) < len(setting):
        raise CommandError("two settings have the same name")
    if not all(seed.strip().isdecimal() for seed in seeds.split(",")):
        raise CommandError(f'--seeds must be like 1,2,3, not "{seeds}"')
    if csv and not csv.parent.is_dir():
        raise CommandError(f"there is no folder {csv.parent} to write {csv.name} into")
    with server.client() as client:
        instances = [_uploaded(client, file, reading) for path in paths for file in _files(path)]
        started = client.submit_study(instances, settings, seeds=[*map(int, seeds.split(","))], label=label)
        print(f"The study is at {client.url}/studies/{started.id}", file=sys.stderr)
        ended = _watched(client, started)
        if csv:
            csv.write_bytes(client.export_study(ended))
    (output.print_json if as_json else output.print_study)(ended)
    raise typer.Exit(1 if ended.status == "failed" else 0)


def _setting(text: str) -> tuple[str, dict[str, Any]]:
    name, _, written = text.partition("=")
    if not name or not isinstance(options := number_or_json(written or "{}"), dict):
        raise CommandError(f"""--setting must be like 'quick={{"time_limit": 1}}', not {text}""")
    return name, options


def _files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    files = [file for file in sorted(path.iterdir()) if file.is_file() and not file.name.startswith(".")]
    if not (problems := [file for file in files if file.suffix.lower() not in _NOT_PROBLEMS]):
        raise CommandError(f"there are no problems in {path}")
    return problems


def _uploaded(client: Client, file: Path, reading: FileFlags) -> Instance:
    try:
        instance = client.upload(file, **reading.given())
    except RefusedError as error:
        raise CommandError("\n".join(f"{file}: {fault.message}" for fault in error.faults)) from None
    output.warn(
        [
            notice.model_copy(update={"message": f"{file.name}: {notice.message}"})
            for notice in instance.warnings
        ]
    )
    return instance


def _watched(client: Client, started: Study) -> Study:
    with output.progress_bar(f"{started.progress.jobs_total:,} jobs") as show:
        return client.wait_for_study(
            started, on_progress=lambda now: show(now.progress.jobs_done / now.progress.jobs_total, None)
        )
