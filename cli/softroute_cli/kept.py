"""The commands for what a team keeps on a server. Each lists its things, after any change."""

from pathlib import Path
from typing import Annotated

import typer

from softroute.formats.json_text import parse_json
from softroute.formats.limits import IN_PROCESS
from softroute.formats.parameters import Parameters
from softroute.model.faults import validated
from softroute.model.kept import KnownPlace, Layout
from softroute_cli.errors import CommandError
from softroute_cli.flags import with_groups
from softroute_cli.remote import Server

Delete = Annotated[str | None, typer.Option(help="The one to delete, as the list names it.")]


@with_groups
def fleets(
    server: Server,
    keep: Annotated[
        tuple[str, Path] | None,
        typer.Option(metavar="NAME FILE", help="Keep a JSON file's depots and vehicles."),
    ] = None,
    delete: Delete = None,
) -> None:
    """List, keep or delete the team's fleets."""
    with server.client() as client:
        if keep:
            given = validated(Parameters, {"fleet": keep[1].read_text("utf-8-sig")})
            if not given.fleet_types:
                raise CommandError(f"{keep[1]} must hold JSON: vehicles, or depots and vehicles")
            client.keep_fleet(keep[0], given.fleet_types, given.fleet_depots)
        if delete:
            client.delete_fleet(delete)
        for fleet in client.fleets():
            print(fleet.name, ", ".join(str(vehicle["id"]) for vehicle in fleet.vehicles), sep="\t")


@with_groups
def places(
    server: Server,
    keep: Annotated[str | None, typer.Option(help="As JSON: address, lat, lon and perhaps customer.")] = None,
    delete: Delete = None,
) -> None:
    """List, keep or delete the entries of the team's address book."""
    with server.client() as client:
        if keep:
            client.keep_place(**dict(validated(KnownPlace, parse_json(keep, IN_PROCESS))))
        if delete:
            client.delete_place(delete)
        for place in client.places():
            print(place.id, place.address, place.customer or "", f"{place.lat},{place.lon}", sep="\t")


@with_groups
def layouts(
    server: Server,
    keep: Annotated[str | None, typer.Option(help="As JSON: headers and columns.")] = None,
    delete: Delete = None,
) -> None:
    """List, keep or delete the layouts of the team's tables."""
    with server.client() as client:
        if keep:
            given = validated(Layout, parse_json(keep, IN_PROCESS))
            if others := given.model_fields_set - {"headers", "columns"}:
                raise CommandError(f"--keep takes only headers and columns, and not {min(others)}")
            client.keep_layout(given.headers, given.columns)
        if delete:
            client.delete_layout(delete)
        for layout in client.layouts():
            columns = ", ".join(f"{header}: {field}" for header, field in layout.columns.items())
            print(layout.id, ", ".join(layout.headers), columns, sep="\t")
