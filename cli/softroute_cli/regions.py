"""The command that builds a region."""

import signal
import sys
from enum import Enum
from pathlib import Path
from typing import Annotated, get_args

import typer
from rich.console import Console
from rich.text import Text

from softroute.model.travel import RoadKind
from softroute.roads.errors import require_extra

_Kind = Enum("_Kind", {kind: kind for kind in get_args(RoadKind)})  # type: ignore[misc]


def region(
    extract: Annotated[Path, typer.Argument(help="An OpenStreetMap extract, as .osm.pbf.")],
    folder: Annotated[Path, typer.Argument(help="Where to put the region. One that is there is replaced.")],
    roads: Annotated[
        list[_Kind] | None, typer.Option(help="Build only these roads. May be repeated. By default all.")
    ] = None,
) -> None:
    """Make roads, addresses and a street map of an extract. SOFTROUTE_REGION then names the folder."""
    require_extra()
    from softroute.roads.building import build_region

    signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that what is unfinished is cleared away.
    console = Console(stderr=True, highlight=False)
    steps: list[str] = []
    with console.status("") as status:

        def show(step: str, detail: str) -> None:
            if step not in steps:
                steps.append(step)
                print(f"{len(steps)}. {step}", file=sys.stderr, flush=True)
            status.update(Text(detail, no_wrap=True, overflow="ellipsis"))

        manifest = build_region(extract, folder, show, [kind.value for kind in roads or _Kind])
    print(f"The region has {manifest.addresses:,} addresses, and {manifest.streets:,} names of streets.")
    print(f"To use it, set SOFTROUTE_REGION={folder}")
