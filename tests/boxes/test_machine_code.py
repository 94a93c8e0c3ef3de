"""Compiled code is kept on disk, runs without Numba, and is not trusted once it is damaged."""

import os
import subprocess
import sys

import numpy as np
import pytest

from satdnf.boxes.machine_code import Fixed, MachineCode

SCRIPT = """
import sys
import numpy as np
from satdnf.boxes.machine_code import MachineCode

def corner(table, row):
    return table[row, -1] + {added}

table = np.arange(6).reshape(2, 3)
print(MachineCode(corner, (table, 1))(table, 1), "numba" in sys.modules)
"""


def test_code_is_compiled_again_only_if_it_is_damaged_or_its_source_changed(tmp_path):
    (tmp_path / "file").touch()  # The first choice of folder cannot be made.
    folders = {"NUMBA_CACHE_DIR": str(tmp_path / "file"), "XDG_CACHE_HOME": str(tmp_path)}
    environment = {**os.environ, **folders, "PYTHONPATH": os.pathsep.join(sys.path)}

    def run(added):
        (script := tmp_path / "script.py").write_text(SCRIPT.format(added=added))
        done = subprocess.run(
            [sys.executable, script], env=environment, text=True, capture_output=True, check=True
        )
        return *done.stdout.split(), "compiling" in done.stderr

    assert run(0) == ("5", "True", True)
    assert run(0) == ("5", "False", False)
    [kept] = (tmp_path / "satdnf").iterdir()
    kept.write_bytes(kept.read_bytes()[:-1])
    assert run(0) == ("5", "True", True)
    assert run(1) == ("6", "True", True)


def last(values):
    return values[-1]


def test_arguments_of_another_type_or_with_gaps_are_refused():
    values = np.arange(4)
    code = MachineCode(last, (values,))
    assert code(values) == code(Fixed(values)) == 3
    for wrong in values.astype(np.int32), values[::2], values.reshape(2, 2), 3:
        with pytest.raises(TypeError):
            code(wrong)
