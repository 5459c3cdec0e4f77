"""How building a region grows with its extract, and how fast its matrices come.

Larger extracts are copies of one side by side. So their graphs are easier than a real province's, whose roads
all connect.
"""

import argparse
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from statistics import median
from typing import Any

import osmium
import osrm
import psutil

from benchmarks import data, report
from benchmarks.addresses import doors_of
from softroute.roads.region import graph_in, open_region
from softroute.roads.tables import road_table

_COPIES_IN_A_ROW = 8
_DEGREES_APART = 0.4


def tiled(source: Path, copies: int, target: Path) -> None:
    with osmium.SimpleWriter(target) as writer:
        kinds = {"n": osmium.osm.NODE, "w": osmium.osm.WAY, "r": osmium.osm.RELATION}
        numbers = {
            kind: {thing.id: number for number, thing in enumerate(osmium.FileProcessor(source, bits), 1)}
            for kind, bits in kinds.items()
        }
        for kind, bits in kinds.items():
            for copy in range(copies):
                for thing in osmium.FileProcessor(source, bits):
                    writer.add(_copied(thing, kind, copy, numbers))


def _copied(thing: Any, kind: str, copy: int, numbers: dict[str, dict[int, int]]) -> Any:
    def renumbered(of_kind: str, old: int) -> int:
        return numbers[of_kind].get(old, 0) + copy * (len(numbers[of_kind]) + 1)

    own = renumbered(kind, thing.id)
    if kind == "n":
        row, column = divmod(copy, _COPIES_IN_A_ROW)
        return thing.replace(
            id=own, location=(thing.lon + column * _DEGREES_APART, thing.lat + row * _DEGREES_APART)
        )
    if kind == "w":
        return thing.replace(id=own, nodes=[renumbered("n", node.ref) for node in thing.nodes])
    return thing.replace(id=own, members=[(m.type, renumbered(m.type, m.ref), m.role) for m in thing.members])


def build(extract: Path, folder: Path) -> tuple[float, float, float]:
    """Seconds, and the most MiB of its own that softroute and that OSRM held: mapped files do not count."""
    began = time.perf_counter()
    peaks = [0.0, 0.0]
    command = [sys.executable, "-m", "softroute_cli", "region", str(extract), str(folder)]
    command += ["--roads=car", "--roads=bicycle"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        root = psutil.Process(process.pid)
        while process.poll() is None:
            with suppress(psutil.Error):
                for member in (root, *root.children()):
                    memory = member.memory_info()
                    peaks[member != root] = max(peaks[member != root], (memory.rss - memory.shared) / 2**20)
            time.sleep(0.05)
    if process.returncode:
        raise SystemExit(f"{extract} could not be built")
    return time.perf_counter() - began, peaks[0], peaks[1]


def matrices(folder: Path) -> None:
    positions = [(door.lon, door.lat) for door in random.Random(0).choices(doors_of(folder), k=1000)]
    bare = osrm.OSRM(storage_config=str(graph_in(folder, "car")), algorithm="CH", use_shared_memory=False)
    request = osrm.TableParameters(
        coordinates=positions, annotations=["duration", "distance"], generate_hints=False
    )
    engine = open_region(str(folder)).engine("car")
    assert engine is not None
    pairs = [
        (_seconds(lambda: bare.Table(request)), _seconds(lambda: road_table(engine, positions, 60)))
        for _ in range(9)
    ]
    alone, ours = map(median, zip(*pairs, strict=True))
    print(
        f"\nBoth matrices of 1,000 places: {ours:.2f} s."
        f" The engine alone: {alone:.2f} s. Ratio {ours / alone:.2f}."
    )


def _seconds(action: Callable[[], object]) -> float:
    began = time.perf_counter()
    action()
    return time.perf_counter() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("copies", type=int, nargs="*", default=[1, 8, 32])
    report.header("Copies", "Extract, MB", "Seconds", "softroute, MiB", "OSRM, MiB", "Region, MB")
    with tempfile.TemporaryDirectory() as scratch:
        sizes = parser.parse_args().copies
        for copies in sizes:
            tiled(
                data.folder() / "roads/liechtenstein.osm.pbf",
                copies,
                extract := Path(scratch, f"{copies}.osm.pbf"),
            )
            figures = build(extract, folder := Path(scratch, str(copies)))
            stored = sum(file.stat().st_size for file in folder.rglob("*"))
            report.row(copies, extract.stat().st_size / 1e6, *figures, stored / 1e6)
        matrices(Path(scratch, str(sizes[0])))


if __name__ == "__main__":
    main()
