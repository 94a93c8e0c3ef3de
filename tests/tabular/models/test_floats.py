"""Sums of floats lose nothing, whatever their sizes."""

import random
from fractions import Fraction

import pytest

from satdnf.tabular.models.floats import FLOAT64_LIMIT, exact_sum


@pytest.mark.parametrize("more", [[], [5e-324], [FLOAT64_LIMIT] * 2, [FLOAT64_LIMIT, 2.0**969]])
def test_a_sum_is_that_of_the_fractions(more):
    rng = random.Random(0)
    for count in range(100):
        values = [rng.gauss(0, 1) * 2.0 ** rng.randint(-1070, 1000) for _ in range(count)]
        values += [-value for value in rng.sample(values, count // 2)] + more
        assert exact_sum(values) == sum(map(Fraction, values))
