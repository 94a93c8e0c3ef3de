"""The benchmarks' models of the peers must be right, or their ratios mean nothing."""

import random
import time

import pytest

from satdnf.chebyshev import ptf
from satdnf.families import generate
from satdnf.functions import DNF, CountingFeature, Feature, Threshold
from tools import harness
from tools.benchmarks import learner_peers, oracle_peers

N = 5


def some_function(rng):
    def term():
        return tuple(rng.choice((v, -v)) for v in rng.choices(range(1, N + 1), k=rng.randrange(4)))

    def feature():
        if rng.random() < 0.6:
            return Feature(term(), rng.randint(-9, 9))
        counted = term()
        return CountingFeature(term(), counted, tuple(rng.randint(-9, 9) for _ in (0, *counted)))

    if rng.random() < 0.4:
        return DNF(N, [term() for _ in range(rng.randrange(4))])
    return Threshold(N, [feature() for _ in range(rng.randrange(5))], rng.randint(-6, 6))


@pytest.mark.parametrize(
    ("peer", "module"), [("Exact", "exact"), ("CP-SAT", "ortools"), ("PySAT", "pysat")]
)
def test_oracle_peers_agree_with_truth_tables(peer, module):
    pytest.importorskip(module)
    rng = random.Random(0)
    for _ in range(60):
        left = some_function(rng)
        twin = ptf(left).function if isinstance(left, DNF) else left
        for right in (some_function(rng), twin):
            differing = [x for x in range(1 << N) if left.at(x) != right.at(x)]
            assert oracle_peers.difference(peer, left, right) in (differing or [None])


def test_espresso_keeps_the_function():
    pytest.importorskip("pyeda")
    formula = generate("random", 7, 20, 4)
    cover = learner_peers.espresso(formula)
    assert len(cover.terms) < 20
    assert all(cover.at(x) == formula.at(x) for x in range(1 << 7))


def test_aalpy_is_charged_for_distinct_points_only():
    pytest.importorskip("aalpy")
    membership, equivalence = learner_peers.aalpy_queries(generate("random", 6, 2, 3))
    assert 0 < membership <= 1 << 6 and equivalence > 1


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_time_limit_gives_a_bound_on_the_ratio():
    late = harness.in_child(lambda: time.sleep(600), 0.05)
    assert harness.ratio(late, harness.Timed(None, 0.01)) == "over 5.0x"
