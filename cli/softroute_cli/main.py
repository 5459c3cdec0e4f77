"""Gathers the commands. Each loads what it needs when it runs, so `--help` loads neither Numba nor Celery."""

import sys
from importlib.metadata import version
from typing import Annotated

import typer

from softroute.model.faults import InputError
from softroute.roads.errors import RoadsError
from softroute_cli import days, garbage, kept, local, regions, remote, server_commands, studies
from softroute_cli.errors import CommandError
from softroute_client import SoftrouteError
from softroute_service.errors import SettingError
from softroute_store.errors import SchemaError, UnavailableError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

_COMMANDS = {
    "Without a server": (local.preview, local.solve, local.evaluate, regions.region),
    "With a server": (
        *(remote.submit, remote.status, remote.watch, remote.jobs),
        *(remote.cancel, remote.plan, remote.recheck, remote.history, remote.compare, studies.study),
        *(remote.simulate, remote.variation, remote.take_day),
        *(kept.fleets, kept.places, kept.layouts),
    ),
    "Running a server": (
        server_commands.serve,
        server_commands.migrate,
        server_commands.api,
        server_commands.worker,
        server_commands.prune,
    ),
}
for _panel, _commands in _COMMANDS.items():
    for _command in _commands:
        app.command(rich_help_panel=_panel)(_command)
app.add_typer(days.app, name="day", rich_help_panel="With a server")


def _print_version(asked: bool) -> None:
    if asked:
        print(version("softroute"))
        raise typer.Exit


@app.callback()
def _softroute(
    _: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Vehicle routing with hard and soft time windows."""


def main() -> None:
    garbage.leave_at_exit()
    try:
        app(prog_name="softroute")
    except (
        CommandError,
        InputError,
        OSError,
        RoadsError,
        SchemaError,
        SettingError,
        SoftrouteError,
        UnavailableError,
    ) as error:
        sys.exit("\n".join(f"softroute: {line}" for line in str(error).splitlines()))
