import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import scwave

PROBE = """
import numpy as np
from .simd import filled, kernel, lesser, store

@kernel
def smaller(result):
    store(result, 0, lesser(filled(result, 3), filled(result, 5)))

smaller(result := np.zeros(64, np.int8))
print(result[0], sum(smaller.stats.cache_hits.values()))
"""


@pytest.mark.slow
def test_an_edit_to_an_imported_file_reaches_a_cached_kernel(tmp_path):
    ignored = shutil.ignore_patterns("__pycache__")
    copy = shutil.copytree(Path(scwave.__file__).parent, tmp_path / "scwave", ignore=ignored)
    (copy / "model/decoder/probe.py").write_text(PROBE)

    def value_and_hits():
        command = [sys.executable, "-B", "-c", "import scwave.model.decoder.probe"]
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    assert [value_and_hits(), value_and_hits()] == [["3", "0"], ["3", "1"]]
    simd = copy / "model/decoder/simd.py"
    simd.write_text(simd.read_text().replace('"<", left, right)', '">", left, right)'))
    assert value_and_hits() == ["5", "0"]
