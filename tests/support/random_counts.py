"""Seeded questions for `count`, `points` and `sample`, and their answers from truth tables."""

import math
import random
import warnings
from collections import Counter
from fractions import Fraction
from typing import NamedTuple

import random_functions

import satdnf
from satdnf.counting import ganak
from satdnf.counting.blocks import searched, tabulated
from satdnf.counting.bounds import clause_bounds, cover, pair_bound
from satdnf.counting.diagrams import diagram
from satdnf.counting.inclusion_exclusion import inclusion_exclusion
from satdnf.counting.karp_luby import Trials
from satdnf.counting.region import Miter, PointRegion, expanded, narrowed
from satdnf.functions import DNF, Circuit, Function
from satdnf.functions.point import pack
from satdnf.functions.weights import LiteralWeights, WeightPair
from satdnf.oracle.projection import Projection
from satdnf.oracle.wiring import gate_count
from satdnf.work import finished


def projection(rng, n):
    matrix = random_functions.circuit(rng, n + rng.randint(1, 3))
    return Projection(n, Circuit(matrix.variables, matrix.gates, matrix.output))


KINDS = [*random_functions.KINDS, projection, random_functions.dnf, random_functions.cnf]


class Case(NamedTuple):
    function: Function
    other: Function | None
    given: Function | None

    @property
    def chances(self):
        pairs = self.function.weights.pairs if self.function.weights else {}
        return {variable: pair.true / sum(pair) for variable, pair in pairs.items()}

    @property
    def conditions(self):
        cares = [f.care for f in self if f is not None]
        return [f for f in (self.given, *cares) if f is not None]


def case(seed):
    rng = random.Random(seed)
    n = rng.randint(1, 7)

    def function():
        care = rng.choice(KINDS)(rng, n) if rng.random() < 0.1 else None
        return rng.choice(KINDS)(rng, n).labelled(care=care)

    first = function()
    if rng.random() < 0.3:
        numbers = [Fraction(rng.randint(0, 9), rng.randint(1, 9)) for _ in range(n)]
        pairs = [WeightPair(*rng.sample([x, Fraction(rng.randint(1, 5), 3)], 2)) for x in numbers]
        listed = {v: pair for v, pair in enumerate(pairs, 1) if rng.random() < 0.7}
        first.weights = LiteralWeights("weights", listed, rng.choice([Fraction(1, 2), Fraction(1)]))
    other = function() if rng.random() < 0.5 else None
    if isinstance(first, DNF) and rng.random() < 0.5:
        other = DNF(n, [*first.terms[1:], random_functions.term(rng, n)])
    return Case(first, other, function() if rng.random() < 0.3 else None)


def weight_of(points, variables, weights):
    """In integers over a common denominator, which is quicker than fractions."""
    pairs = [weights.pairs.get(v, [weights.default] * 2) for v in range(1, variables + 1)]
    scale = math.lcm(*(weight.denominator for pair in pairs for weight in pair))
    table = [1]
    for true, false in ([int(weight * scale) for weight in pair] for pair in pairs):
        table = [false * weight for weight in table] + [true * weight for weight in table]
    return Fraction(sum(table[bits] for bits in points), scale**variables)


def check_public(asked, with_samples=True):
    """Fail unless `count`, `points` and `sample` agree with the truth tables."""
    function, other, given = asked
    n, weights = function.variables, function.weights
    counting = [bits for bits in range(1 << n) if all(f.at(bits) for f in asked.conditions)]
    true = [
        bits for bits in counting if function.at(bits) != (other is not None and other.at(bits))
    ]
    keywords = {"differs_from": other, "given": given}
    with warnings.catch_warnings(action="ignore"):
        count = satdnf.count(function, weighted=weights is not None, **keywords)
        assert sorted(point.bits for point in satdnf.points(function, **keywords)) == true
        if with_samples:
            drawn = [point.bits for point in satdnf.sample(function, 5, **keywords)]
            assert len(drawn) == (5 if true else 0) and set(drawn) <= set(true)
    plain = weights or LiteralWeights("", {}, Fraction(1))
    weight, among, whole = (weight_of(own, n, plain) for own in (true, counting, range(1 << n)))
    assert (count.exact, count.points) == (True, len(true))
    assert count.low == count.share == count.high == weight / whole
    assert count.weight == (weight if weights else None)
    assert count.given_share == (weight / among if asked.conditions and among else None)


def check_engines(asked, with_ganak=False):
    """Each engine alone, as small questions would otherwise all go to the truth tables.

    Gives the names of those that answered.
    """
    function, other, _ = asked
    first = function if other is None else Miter(function, other)
    whole = PointRegion(function.variables).meet([first, *asked.conditions])
    region = narrowed(whole, asked.chances).region
    true, share = _truth(region)
    answered = set()
    for engine in tabulated, searched, diagram:
        assert finished(engine(region)).share() == share
        numbered = finished(engine(region._replace(chances=())))
        assert sorted(map(pack, numbered.points(range(numbered.size)))) == true
        answered.add(engine.__name__)
    assert all(map(DNF(region.variables, cover(region)).at, true))
    if share > Fraction(1, 1_000):
        drawn = finished(Trials(region, random.Random(0)).draw(5))
        assert len(drawn) == 5 and set(map(pack, drawn)) <= set(true)
        answered.add("karp_luby")
    total = 0
    for coefficient, summand in expanded(region):
        own = _truth(summand)[1]
        total += coefficient * own
        low, high = clause_bounds(summand)
        assert low <= own <= high and own <= (finished(pair_bound(summand)) or 1)
        if (found := finished(inclusion_exclusion(summand))) is not None:
            assert found == own
            answered.add("inclusion_exclusion")
        if with_ganak and summand.variables and _gates(summand) < 500:  # adders are slow there
            low, high = finished(ganak.ganak(summand))
            assert low <= own <= high and high - low <= (1e-12 if region.chances else 0)
            answered.add("ganak")
    assert total == share
    return answered


def _gates(region):
    return sum(map(gate_count, region.unhidden().sides))


def _truth(region):
    n = region.variables
    functions = [satdnf.CNF(n, region.clauses), *region.factors]
    true = [bits for bits in range(1 << n) if all(f.at(bits) for f in functions)]
    pairs = {v: (p, 1 - p) for v, p in enumerate(region.chances, 1)}
    return true, weight_of(true, n, LiteralWeights("", pairs, Fraction(1, 2)))


def skew(drawn, true):
    """The chi-squared statistic of packed points against the uniform distribution on `true`, in
    standard deviations by Wilson and Hilferty's formula. Chance passes 4 once in 30,000 times.
    """
    counts, expected, freedom = Counter(drawn), len(drawn) / len(true), len(true) - 1
    assert counts.keys() <= set(true)
    statistic = sum((counts[bits] - expected) ** 2 for bits in true) / expected
    variance = 2 / (9 * freedom)
    return ((statistic / freedom) ** (1 / 3) - 1 + variance) / math.sqrt(variance)
