"""The experiments run from end to end. They verify each learner's result themselves."""

import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = Path(__file__).resolve().parents[1] / "tools" / "experiments.py"


def test_quick_mode_writes_every_kind_of_plot_and_its_numbers(tmp_path):
    pytest.importorskip("matplotlib")
    subprocess.run([sys.executable, SCRIPT, "--quick", "--output", tmp_path], check=True)
    for name in "stems", "monotone-n", "core-k", "ptf":
        assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")
    for name in "stems", "learners", "ptf":
        assert "| --- |" in (tmp_path / f"{name}.md").read_text(encoding="utf-8")
