"""Seeded sums of conjunctions under clauses, with the search's answers against truth tables."""

import random
from itertools import combinations

import numpy as np

from satdnf.functions import DNF, Threshold
from satdnf.oracle import schedule
from satdnf.oracle.question import Difference, Memory, Question
from satdnf.oracle.routes import factors
from satdnf.oracle.sums.systems import systems_of
from satdnf.verdicts import Equivalent
from satdnf.work import finished


def term(rng, n, length):
    return tuple(rng.choice((v, -v)) for v in rng.sample(range(1, n + 1), min(n, length)))


def weights(rng, n):
    """Stems with their monomials, and some terms by themselves, a few of them untidy."""
    terms = [term(rng, n, rng.randrange(n + 1)) for _ in range(rng.randrange(6))]
    terms += [tuple(rng.choices([*range(-n, 0), *range(1, n + 1)], k=3)) for _ in range(2)]
    for _ in range(rng.randrange(2, 9)):
        stem = term(rng, n, rng.randrange(4))
        relevant = rng.sample(range(1, n + 1), rng.randint(1, min(n, 6)))
        products = (p for degree in range(3) for p in combinations(relevant, degree))
        terms += [(*stem, *product) for product in products if rng.random() < 0.7]
    sizes = rng.choice([[1], [3], [10], [3, 12], [200], [2, 70, 200]])
    return {t: rng.choice((1, -1)) * rng.getrandbits(rng.choice(sizes)) for t in terms}


def holding(term, points):
    ones, zeros = (sum({1 << abs(x) - 1 for x in term if (x > 0) == up}) for up in (True, False))
    return (points & ones == ones) & (points & zeros == 0)


def check(seed, most_variables=13):
    """Ask whether a sum implies a DNF or the other way round, with the threshold on the edge.

    Returns whether it does, and the work. A wrong answer or none raises AssertionError.
    """
    rng = random.Random(seed)
    n = rng.randint(max(1, most_variables - 4), most_variables)
    summed, points = weights(rng, n), np.arange(1 << n)
    rule = DNF(n, [term(rng, n, rng.randint(2, 5)) for _ in range(rng.randrange(1, 9))])
    is_long = any(abs(weight) >> 40 for weight in summed.values())
    totals = np.zeros(len(points), object if is_long else np.int64)
    for own, weight in summed.items():
        totals[holding(own, points)] += weight
    in_rule = np.any([holding(own, points) for own in rule.terms], axis=0)
    sum_first = rng.random() < 0.7 and not in_rule.all()
    edge = totals[~in_rule].max() if sum_first else totals[in_rule].min()
    threshold = int(edge) + rng.randrange(2)
    wrong = ((totals >= threshold) != in_rule) & (in_rule != sum_first)
    sides = Threshold(n, summed.items(), threshold), rule
    if sides[0].plain_terms is not None:  # That is no sum.
        return None, 0
    memory = Memory()
    question = Question(*sides[:: 1 if sum_first else -1], memory, one_way=True)
    answer = finished(schedule._in_turns(question, {"factors": factors.attempt(question)}))
    if answer is None:
        assert any(inequality.only_forbids() for inequality in sums_of(question)), seed
        return None, 0
    assert wrong[answer.bits] if isinstance(answer, Difference) else not wrong.any(), seed
    return isinstance(answer, Equivalent), memory.work


def sums_of(question):
    return [system.inequalities[0] for system in finished(systems_of(question)).all]
