"""Compiled code is kept on disk, and no trouble with that or with Numba changes an answer."""

import os
import subprocess
import sys
from itertools import combinations

import numpy as np
import pytest

import satdnf
from satdnf import compiling
from satdnf.errors import InputWarning
from satdnf.oracle import tuning
from satdnf.work import Pace

SCRIPT = """
import numpy as np
from helper import added
from satdnf.compiling.jit import compiled

def corner(table, row):
    return table[row, -1] + added()

arguments = np.arange(6).reshape(2, 3), 1
print(compiled(corner, arguments)(arguments))
"""


def test_code_is_compiled_again_only_if_it_is_damaged_or_a_source_changed(tmp_path):
    path = os.pathsep.join(sys.path)
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": path}
    (script := tmp_path / "script.py").write_text(SCRIPT)

    def run(added):
        (tmp_path / "helper.py").write_text(f"def added():\n    return {added}\n")
        done = subprocess.run(
            [sys.executable, script], env=environment, text=True, capture_output=True, check=True
        )
        return done.stdout.strip(), "compiling" in done.stderr

    assert run(0) == ("5", True)
    assert run(0) == ("5", False)
    [kept] = tmp_path.rglob("*.nbc")
    content = bytearray(kept.read_bytes())
    content[content.index(b"ELF" if sys.platform == "linux" else b"\0") + 100] ^= 1
    kept.write_bytes(content)
    assert run(0) == ("5", True)
    assert run(10) == ("15", True)


def last(values):
    return values[-1]


def test_a_cache_that_cannot_be_written_does_no_harm(monkeypatch):
    from satdnf.compiling import jit

    def full(*_):
        raise OSError("no space left on device")

    monkeypatch.setattr(jit, "_compile_or_load", full)
    monkeypatch.setattr(jit, "_reachable", lambda entry: {entry})
    arguments = (np.arange(4),)
    assert jit.compiled(last, arguments)(arguments) == 3


def test_without_numba_the_other_routes_go_on_with_a_warning(monkeypatch):
    monkeypatch.setitem(sys.modules, "satdnf.compiling.jit", None)
    for name, value in {"_compiled": {}, "_ticks_left": 0, "_has_failed": False}.items():
        monkeypatch.setattr(compiling, name, value)
    monkeypatch.setitem(tuning.SUM_AND_RULE, "factors", Pace(wait=-1e9))
    two_of_nine = satdnf.Threshold(9, [((v,), 1) for v in range(1, 10)], 2)
    with pytest.warns(InputWarning, match="Numba could not compile"):
        verdict = satdnf.verify(two_of_nine, satdnf.DNF(9, combinations(range(1, 10), 2)))
    assert verdict and verdict.method != "dual decomposition"
