import os
import shutil
import subprocess
import sys

import pytest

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
