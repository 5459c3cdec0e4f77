import os
import shutil
import subprocess
import sys

import numba
import pytest

from softroute.compiling.caching import cache_folder, prune_beside
from softroute.workflows.warm_up import warm_up
from tests.support.problems import ROOT

PROBE = """
from softroute.workflows.warm_up import is_compiled, warm_up
from softroute.search.moves.loop import make_moves
if is_compiled():
    warm_up()
print(make_moves.py_func.__code__.co_filename, is_compiled(), sum(make_moves.stats.cache_hits.values()))
"""


@pytest.mark.slow
def test_a_copy_of_the_source_finds_its_kernels_compiled_until_one_is_changed(tmp_path):
    def probe():
        environment = os.environ | {"PYTHONPATH": str(tmp_path)}
        return subprocess.check_output([sys.executable, "-c", PROBE], env=environment, text=True).split()

    warm_up()
    copy = shutil.copytree(ROOT / "solver/softroute", tmp_path / "softroute", copy_function=shutil.copyfile)
    assert probe() == [str(copy / "search/moves/loop.py"), "True", "1"]
    with (copy / "routes/pieces.py").open("a") as file:
        file.write("TIE = 1\n")
    assert probe()[1:] == ["False", "0"]


def test_another_kind_of_processor_has_other_kernels(monkeypatch):
    usual = cache_folder("search")
    monkeypatch.setattr(numba.config, "CPU_NAME", "another")
    assert cache_folder.__wrapped__("search") != usual


def test_the_kernels_that_were_used_longest_ago_are_deleted(tmp_path):
    folders = [tmp_path / f"search-{number:016x}" for number in range(10)]
    for age, folder in enumerate([*folders, tmp_path / "search-notes"]):
        folder.mkdir()
        os.utime(folder, (1000 - age, 1000 - age))
    prune_beside(folders[-1])
    assert sorted(tmp_path.iterdir()) == [*folders[:7], folders[-1], tmp_path / "search-notes"]
