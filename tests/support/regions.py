"""Regions of the public extracts, and OSRM's own server on them."""

import os
from contextlib import contextmanager
from pathlib import Path

import pytest

from softroute.roads.region import graph_in
from tests.support.deployment import free_port
from tests.support.processes import running


def needed(module):
    return pytest.importorskip(module, reason="this needs the extra `roads`, and so Python 3.12")


def extract(name):
    needed("osrm")
    if not (data := os.environ.get("SOFTROUTE_BENCHMARK_DATA")):
        pytest.skip("set SOFTROUTE_BENCHMARK_DATA, for its extracts")
    return Path(data, f"roads/{name}.osm.pbf")


def built(name, folder):
    source = extract(name)
    from softroute.roads.building import build_region

    build_region(source, folder, lambda *_: None, ["car", "bicycle"])
    return folder


@contextmanager
def osrm_routed(region, max_table_size=100):
    from softroute.roads.profiles import OSRM_FOLDER

    port = free_port()
    flags = "--ip=127.0.0.1", f"--port={port}", f"--max-table-size={max_table_size}", "--threads=1"
    with running(OSRM_FOLDER / "bin/osrm-routed", *flags, graph_in(region, "car"), port=port):
        yield f"http://127.0.0.1:{port}"
