"""Seeded questions about nearly equal sums, and one route's answer against truth tables."""

from contextlib import closing
from itertools import combinations, islice, pairwise

import random_functions as some

from satdnf.functions import CNF, DNF, Axes, Axis, Constraints, Feature, Threshold
from satdnf.oracle.question import Difference, Memory, Question
from satdnf.verdicts import Equivalent


def tree(rng, n, weight, path=()):
    if len(path) >= 3 or (path and rng.random() < 0.3):
        return [Feature(path, weight())]
    v = rng.randint(1, n)
    return tree(rng, n, weight, (*path, -v)) + tree(rng, n, weight, (*path, v))


def ensemble(rng, n):
    weight = some.weights(rng)
    leaves = [leaf for _ in range(rng.randint(1, 4)) for leaf in tree(rng, n, weight)]
    return some.beside_a_sum(rng, n, leaves)


def linear(rng, n):
    weight = some.weights(rng)
    literals = [rng.choice((v, -v)) for v in range(1, n + 1)]
    return some.beside_a_sum(rng, n, [Feature((x,), weight()) for x in literals])


def rival(rng, function):
    """The sum rescaled, rounded, rewritten, or with a term less or more; the bound about alike."""
    n, features, bound = function.variables, list(function.features), function.threshold
    if not all(isinstance(feature, Feature) for feature in features):
        return Threshold(n, features, bound + rng.randint(-1, 1))
    for change in rng.choices(range(7), k=rng.randrange(3)):
        if change == 0:
            scale = rng.choice([2, 3, 2**70 + 1])
            features, bound = [Feature(t, scale * w) for t, w in features], scale * bound
        elif change == 1:
            bits = rng.randrange(1 + max((w.bit_length() for _, w in features), default=0))
            features, bound = [Feature(t, w >> bits) for t, w in features], bound >> bits
        elif change == 2 and features:
            features.pop(rng.randrange(len(features)))
        elif change == 3:
            heavy = abs(bound) + sum(abs(w) for _, w in features)
            term = some.term(rng, n)[: max(1, max(map(len, dict(features)), default=1))]
            features.append(Feature(term, rng.choice((heavy, -heavy))))
        elif change == 4:
            features = [Feature(tuple(rng.sample(t, len(t))), w) for t, w in features][::-1]
        elif change == 5:  # w t x is w t less w t not-x
            opposite = [Feature((*t[:-1], -t[-1]), -w) for t, w in features if t]
            features = [Feature(t[:-1], w) for t, w in features] + opposite
        else:
            features = [Feature(t, w + rng.randint(-1, 1)) for t, w in features]
    return Threshold(n, features, bound + rng.choice((-1, 0, 0, 1)))


def axes(rng, n):
    """Any masks on one or two axes, with a clause for each setting that no position has."""
    variables, found, clauses = rng.sample(range(1, n + 1), n), [], []
    for group in filter(None, (variables[:3], variables[3 : 3 + rng.randrange(3)])):
        size = rng.randint(1, 5)
        found.append(Axis(size, {v: rng.getrandbits(size) for v in group}))
        rows = {tuple(m >> p & 1 for m in found[-1].masks.values()) for p in range(size)}
        for bits in range(1 << len(group)):
            if (row := tuple(bits >> i & 1 for i in range(len(group)))) not in rows:
                clauses.append(tuple(-v if on else v for v, on in zip(group, row)))
    return Axes(n, clauses, found)


def order(rng, n):
    return CNF(n, [(-a, b) for a, b in pairwise(rng.sample(range(1, n + 1), rng.randint(1, n)))])


def one_hot(rng, n):
    group = rng.sample(range(1, n + 1), rng.randint(1, n))
    return CNF(n, [group, *((-a, -b) for a, b in combinations(group, 2))])


def question(rng, n, kinds=(ensemble, ensemble, linear, some.threshold, some.counting)):
    """The arguments of a Question, less its memory."""
    left, shape = rng.choice(kinds)(rng, n), rng.random()
    if shape < 0.65:
        right = rival(rng, left)
    elif shape < 0.75:
        parts = [left, *(rng.choice(kinds)(rng, n) for _ in range(rng.randint(1, 2)))]
        left, right = Constraints(n, parts), Constraints(n, [rival(rng, part) for part in parts])
    elif shape < 0.9:
        right = rng.choice(some.neighbours(rng, left))
        if rng.random() < 0.5:
            false = some.from_table(n, [not value for value in some.table(right)])
            right = CNF(n, [[-x for x in term] for term in false.terms])
    else:
        right = rng.choice(some.KINDS[:3])(rng, n)
    if rng.random() < 0.5:
        left, right = right, left
    care_kinds = [axes, axes, order, one_hot, some.cnf, some.dnf, some.circuit, some.threshold]
    cares = tuple(kind(rng, n) for kind in rng.choices(care_kinds, k=rng.choice((0, 0, 1, 2))))
    return left, right, cares, rng.random() < 0.3


def against_a_rule(rng, n):
    """As `question`, for one sum and a DNF that is equal to it, or nearly."""
    left = rng.choice((ensemble, some.threshold, some.counting))(rng, n)
    right = some.from_table(n, some.table(left))
    terms = [term[rng.random() < 0.03 :] for term in right.terms if rng.random() < 0.97]
    cares = tuple(kind(rng, n) for kind in rng.sample([axes, some.cnf], rng.choice((0, 0, 1))))
    return left, DNF(n, terms), cares, rng.random() < 0.3


def rows(rng, n):
    """As `question`, for two DNFs or CNFs that are nearly the same rows."""
    kind, first = rng.choice((DNF, CNF)), [some.term(rng, n) for _ in range(rng.randrange(5))]
    second = [rng.sample(row, len(row)) for row in first if rng.random() < 0.85][::-1]
    sides = rng.sample([kind(n, first), kind(n, second)], 2)
    return *sides, (some.cnf(rng, n),) * rng.randrange(2), rng.random() < 0.5


def of_any_kind(rng):
    """As `question`, but now and then two lists of rows, or two circuits."""
    n, kind = rng.randint(1, 7), rng.random()
    if kind < 0.1:
        return rows(rng, n)
    if kind < 0.2:
        sides = some.circuit(rng, n), some.circuit(rng, n)
        return *sides, (some.cnf(rng, n),) * rng.randrange(2), rng.random() < 0.3
    return against_a_rule(rng, n) if kind < 0.3 else question(rng, n)


def differences(left, right, cares, one_way):
    """Every counterexample, found with no code of the oracle."""
    return {
        bits
        for bits in range(1 << left.variables)
        if (value := left.at(bits)) != right.at(bits)
        and (value or not one_way)
        and all(care.at(bits) for care in cares)
    }


def outcome(route, left, right, cares, one_way, truth, steps=10**6):
    """One of proved, refuted and passed. An answer that `truth` contradicts raises."""
    with closing(Memory()) as memory:
        answers = []

        def run():
            answers.append((yield from route(Question(left, right, memory, cares, one_way))))

        with closing(run()) as attempt:
            assert all(work >= 0 for work in islice(attempt, steps))
    if answers and isinstance(answers[0], Difference):
        assert answers[0].bits in truth
        return "refuted"
    if answers and isinstance(answers[0], Equivalent):
        assert not truth
        return "proved"
    return "passed"
