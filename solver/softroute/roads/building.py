"""Making a region of an extract."""

import re
import sqlite3
import subprocess
import tempfile
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, get_args

import osmium

from softroute.model.travel import RoadKind
from softroute.roads import street_map
from softroute.roads.addresses import indexing
from softroute.roads.databases import created
from softroute.roads.errors import RegionError
from softroute.roads.profiles import OSRM_FOLDER, profile_of
from softroute.roads.region import ADDRESSES, MANIFEST, STREETS, Manifest, graph_in

Progress = Callable[[str, str], None]
"""Is told the step, and how far it has got."""

_REPORT_EVERY = 5000
_NO_LARGE_NETWORK = re.compile(r"Generated (\d+) nodes.* SCC \(0 large", re.DOTALL)


def build_region(
    extract: Path, folder: Path, on_progress: Progress, kinds: Iterable[RoadKind] = get_args(RoadKind)
) -> Manifest:
    """Works in a hidden folder beside `folder`, which is replaced only once the region is whole."""
    folder = folder.resolve()
    if not extract.is_file():
        raise RegionError(f"there is no file {extract}")
    if folder.exists() and not (folder / MANIFEST).exists() and (folder.is_file() or any(folder.iterdir())):
        raise RegionError(f"{folder} is in use, and is no region: name a new folder")
    _check_opening(extract)
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=f".{folder.name}-unfinished-", dir=folder.parent) as work:
        new = Path(work, "region")
        new.mkdir()
        # Both readers go by the suffix, which a download may have lost.
        source = Path(work, "extract.osm.pbf")
        source.symlink_to(extract.resolve())
        try:
            addresses, streets = _index(source, new, on_progress)
        except sqlite3.OperationalError as error:
            raise RegionError(f"the region cannot be written: {error}") from None
        except RuntimeError as error:
            raise RegionError(f"{extract} is damaged, or was cut short: {error}") from None
        for kind in dict.fromkeys(kinds):
            _build_graph(source, graph_in(new, kind), kind, on_progress)
        manifest = Manifest(extract=extract.name, addresses=addresses, streets=streets)
        (new / MANIFEST).write_text(manifest.model_dump_json(indent=2), "utf-8")
        _make_readable(new)
        if folder.exists():
            folder.rename(Path(work, "replaced"))
        new.rename(folder)
    return manifest


def _make_readable(folder: Path) -> None:
    """A server often runs as another user, and OSRM keeps one of its files to their owner."""
    for path in (folder, *folder.rglob("*")):
        path.chmod(0o755 if path.is_dir() else 0o644)


def _check_opening(extract: Path) -> None:
    with extract.open("rb") as file:
        if b"OSMHeader" not in file.read(32):
            raise RegionError(f"{extract} is no OpenStreetMap extract: it must be an .osm.pbf file")


def _index(extract: Path, folder: Path, on_progress: Progress) -> tuple[int, int]:
    """Writes the addresses and the street map. Gives the numbers of doors and of streets."""
    with (
        created(folder / ADDRESSES, indexing.SCHEMA) as address_database,
        created(folder / STREETS, street_map.SCHEMA) as street_database,
    ):
        addresses = indexing.AddressWriter(address_database)
        streets = street_map.StreetWriter(street_database)
        on_progress("Addresses and streets", "")
        addresses.read_relations(osmium.FileProcessor(extract, osmium.osm.RELATION))
        for count, thing in enumerate(_things(extract, {*indexing.KEYS, *street_map.KEYS})):
            addresses.add(thing)
            streets.add(thing)
            if count % _REPORT_EVERY == 0:
                on_progress("Addresses and streets", f"{count:,} read")
        on_progress("The index of addresses", "")
        streets.finish()
        return addresses.finish()


def _things(extract: Path, keys: set[str]) -> Iterator[Any]:
    """Nodes, ways and areas with any of these tags, one at a time. The nodes' positions are kept on disk."""
    wanted = osmium.filter.KeyFilter(*keys)
    reader = osmium.FileProcessor(extract).with_locations(f"sparse_file_array,{extract.with_name('nodes')}")
    yield from reader.with_areas(wanted).with_filter(wanted)


def _build_graph(extract: Path, graph: Path, kind: RoadKind, on_progress: Progress) -> None:
    graph.parent.mkdir()
    profile = profile_of(kind, extract.parent)
    report = partial(on_progress, f"Roads for travel by {kind}")
    files = ["--profile", profile, "--output", graph.with_suffix(""), extract]
    if village := _NO_LARGE_NETWORK.search(_run("osrm-extract", files, kind, report)):
        # OSRM moves a place from a cut-off piece of road to a network of 1,000 nodes, and here is none.
        _run("osrm-extract", [f"--small-component-size={int(village[1]) // 3}", *files], kind, report)
    _run("osrm-contract", [graph], kind, report)


def _run(program: str, arguments: list[Any], kind: RoadKind, report: Callable[[str], None]) -> str:
    """Run one of OSRM's programs, and give what it logged."""
    log = [""]
    command = [OSRM_FOLDER / "bin" / program, *arguments]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, errors="replace"
    ) as process:
        try:
            for line in filter(str.strip, process.stdout or ()):
                log.append(line.rpartition("] ")[2].strip())
                report(log[-1])
        except BaseException:
            process.kill()
            raise
    if process.returncode:
        cause = "it was killed, perhaps for lack of memory" if process.returncode == -9 else log[-1]
        raise RegionError(f"the roads for travel by {kind} could not be built: {cause}")
    return "\n".join(log)
