"""The kernel against brute force, interpreted and compiled, and with faults planted in it."""

import math
import os
import subprocess
import sys

import kernel_faults
import numpy as np
import pytest
import random_boxes

from satdnf import clock, compiling
from satdnf.boxes import Grid, Outcome, Search, Trees, TreeSum, kernel
from satdnf.work import finished


def test_interpreted_and_compiled_searches_are_right_and_do_the_same_work(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(compiling, "_compiled", {})
        patch.setattr(compiling, "_ticks_left", math.inf)
        interpreted = [random_boxes.check(seed) for seed in range(100)]
    monkeypatch.setattr(compiling, "_ticks_left", 0)
    compiled = [random_boxes.check(seed) for seed in range(1000)]
    assert kernel.search in compiling._compiled and compiled[:100] == interpreted


@pytest.mark.parametrize(("right", "wrong"), kernel_faults.BOXES)
def test_a_planted_fault_shows(right, wrong, interpreted, monkeypatch):
    kernel_faults.plant(kernel, right, wrong, monkeypatch)
    with pytest.raises((AssertionError, IndexError)):
        for seed in range(500):
            random_boxes.check(seed)


def odd_sum_of_even_weights(count):
    """There is no solution, and bounds cannot tell."""
    grid = Grid.of_masks([2] * count, [(axis, 1) for axis in range(count)])
    roots = 3 * np.arange(count)
    tests = np.stack([np.arange(count), -np.ones(count), -np.ones(count)], 1).ravel()
    values = np.tile([0, 0, 2], count)
    trees = Trees(grid, tests, (roots + 1).repeat(3), (roots + 2).repeat(3), values, values)
    half = count | 1
    return Search(trees, [TreeSum(roots, half), TreeSum(roots, -half, plus=-1, minus=0)])


def test_a_search_stops_at_its_budget_and_at_the_deadline():
    search = odd_sum_of_even_weights(60)
    assert search.run(10) is Outcome.PAUSED and 10 <= search.work < 20
    assert finished(search.survey(search.grid.whole[None], None, 10))[0].tolist() == [
        Outcome.PAUSED
    ]
    search.begin(search.grid.whole[None])
    with clock.time_limit(0), pytest.raises(clock.OutOfTime):
        finished(search.steps())
    assert finished(odd_sum_of_even_weights(6).steps()) is Outcome.EMPTY


def test_a_small_search_does_not_load_numba():
    script = "import random_boxes, sys; random_boxes.check(0); print('numba' in sys.modules)"
    paths = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    assert (
        subprocess.check_output([sys.executable, "-c", script], text=True, env=paths) == "False\n"
    )
