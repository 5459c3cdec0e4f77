import os
import shutil
import subprocess
import sys

import numba
import pytest

from softroute.compiling.caching import cache_folder, mark_as_used
from softroute.search.single_route.lin_kernighan import shorten
from softroute.workflows.warm_up import warm_up
from tests.support.problems import ROOT

PROBE = """
from softroute.search.moves import loop
print(loop.__file__, loop.make_moves.basic.is_compiled)
"""
FIRST_SOLVE = """
import softroute
from softroute.compiling.entries import BUILDS
places = [{"id": "a", "x": 1, "y": 0}]
softroute.solve({"depots": places, "stops": places}, time_limit=0.1)
print(*(name for name, build in BUILDS.items() if build.binding.value))
"""


@pytest.mark.slow
def test_a_copy_of_the_source_finds_its_kernels_compiled_until_one_is_changed(tmp_path):
    def probe():
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        return subprocess.check_output([sys.executable, "-c", PROBE], env=environment, text=True).split()

    warm_up()
    copy = shutil.copytree(ROOT / "solver/softroute", tmp_path / "softroute", copy_function=shutil.copyfile)
    assert probe() == [str(copy / "search/moves/loop.py"), "True"]
    with (copy / "routes/scheduling/pieces.py").open("a") as file:
        file.write("TIE = 1\n")
    assert probe()[1:] == ["False"]


def test_a_server_is_ready_for_a_single_long_route():
    warm_up()
    assert shorten.basic.is_compiled


def test_another_kind_of_processor_has_other_kernels(monkeypatch):
    usual = cache_folder("search")
    monkeypatch.setattr(numba.config, "CPU_NAME", "another")
    assert cache_folder.__wrapped__("search") != usual


def test_the_kernels_that_were_used_longest_ago_are_deleted(tmp_path):
    folders = [tmp_path / f"search-{number:016x}" for number in range(10)]
    for age, folder in enumerate([*folders, tmp_path / "search-notes"]):
        folder.mkdir()
        os.utime(folder, (1000 - age, 1000 - age))
    mark_as_used(folders[-1])
    assert sorted(tmp_path.iterdir()) == [*folders[:7], folders[-1], tmp_path / "search-notes"]


@pytest.mark.slow
def test_a_plain_problem_needs_no_kernel_of_a_rare_rule_or_of_soft_windows():
    loaded = subprocess.check_output([sys.executable, "-c", FIRST_SOLVE], text=True).split()
    assert "softroute.search.moves.loop.make_moves_basic" in loaded
    assert not [name for name in loaded if ".rules." in name or ".scheduler." in name or ".pricing." in name]
    assert all(name.endswith("_basic") or ".travel." in name for name in loaded)
