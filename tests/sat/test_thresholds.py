"""The contracts of single encodings, at every point, where an error of 1 would show."""

import random

import pytest
import random_functions as some

from satdnf.functions import Point
from satdnf.sat.gates import Gates
from satdnf.sat.thresholds import linear, tables
from satdnf.sat.thresholds.claims import MergedFeatures


def test_an_adder_is_exact_at_every_bound():
    rng = random.Random(0)
    for _ in range(8):
        weights = sorted((rng.randint(1, 9) for _ in range(6)), reverse=True)
        gates = Gates(6)
        inputs = gates.literals(range(1, 7))
        bounds = range(1, sum(weights) + 1)
        reached = [linear.adder(gates, list(zip(weights, inputs)), bound) for bound in bounds]
        for point in (Point(bits, 6) for bits in range(64)):
            total = sum(weight for weight, value in zip(weights, point) if value)
            assumed = gates.literals(point.literals())
            for bound, gate in zip(bounds, reached):
                assert not gates.solver.solve([*assumed, -gate if total >= bound else gate])
        gates.solver.close()


@pytest.mark.parametrize("precision", [4, 8, 44])
def test_rounded_tables_keep_every_point_of_their_side(precision, monkeypatch):
    monkeypatch.setattr(tables, "_PRECISION", precision)
    rng, checked = random.Random(precision), 0
    while checked < 25:
        function = some.beside_a_sum(rng, 7, some.nested(rng, 7).features)
        if (true := MergedFeatures(function).tables) is None:
            continue
        checked += 1
        sides = [(side, *side.losses({})) for side in (true.negated(), true)]
        for bits in range(128):
            side, losses, limit = sides[function.at(bits)]
            holding = set(Point(bits, 7).literals())
            places = [tuple(int(holding.issuperset(t)) for t in inputs) for inputs in side.inputs]
            assert sum(values[place] for values, place in zip(side.values, places)) >= side.bound
            assert sum(loss[place] for loss, place in zip(losses, places)) <= limit
