"""The experiments run from end to end. They verify each learner's result themselves."""

import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


def test_quick_mode_writes_every_kind_of_plot_and_its_numbers(tmp_path):
    pytest.importorskip("matplotlib")
    line = [sys.executable, "-m", "tools.experiments", "--quick", "--output", tmp_path]
    subprocess.run(line, check=True, cwd=ROOT)
    for name in "stems", "monotone-n", "core-k", "forms", "ptf":
        assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")
    for name in "stems", "steps", "learners", "forms", "ptf":
        assert "| --- |" in (tmp_path / f"{name}.md").read_text(encoding="utf-8")
