"""The decision-diagram route alone, against truth tables and on sums too wide for them."""

import random
from contextlib import closing

import pytest
import random_functions as make
from alone import answer_of, judged

from satdnf.functions import DNF, CountingFeature, Feature, Threshold
from satdnf.oracle.question import Difference, Memory, Question
from satdnf.oracle.routes import diagrams
from satdnf.verdicts import Equivalent
from satdnf.work import finished

PROVED = Equivalent()


def linear(rng, n):
    weight = make.weights(rng)
    features = [Feature(make.term(rng, n)[:1], weight()) for _ in range(rng.randrange(2 * n + 1))]
    return make.beside_a_sum(rng, n, features)


def weighted(weights, bound):
    return Threshold(len(weights), [((v,), w) for v, w in enumerate(weights, 1)], bound)


@pytest.mark.parametrize("kind", [*make.KINDS, linear])
def test_every_kind_against_truth_tables(kind):
    rng = random.Random(7)
    for _ in range(40):
        n = rng.randint(1, 6)
        function = kind(rng, n)
        for other in *make.neighbours(rng, function), rng.choice([*make.KINDS, linear])(rng, n):
            cares = tuple(rng.choice(make.KINDS[:5])(rng, n) for _ in range(rng.choice((0, 0, 2))))
            pair = rng.sample((function, other), 2)
            with closing(Memory()) as memory:
                judged(diagrams.attempt, Question(*pair, memory, cares, rng.random() < 0.3))


def test_one_target_serves_many_hypotheses_and_abandoned_questions():
    rng = random.Random(2)
    for kind in make.KINDS:
        target = kind(rng, 6)
        with closing(Memory(learning=True)) as memory:
            for steps in range(12):
                abandoned = diagrams.attempt(Question(linear(rng, 6), target, memory))
                list(zip(range(steps % 4), abandoned))
                abandoned.close()
                for guess in linear(rng, 6), make.threshold(rng, 6), target:
                    judged(diagrams.attempt, Question(guess, target, memory))


def test_a_hypothesis_may_gain_shorten_and_lose_terms():
    rng = random.Random(8)
    terms, verdicts = [], set()
    target = DNF(6, [(1, 2), (-3, 4)])
    with closing(Memory(learning=True)) as memory:
        for _ in range(300):
            if len(terms) > rng.randrange(5):
                gone = terms.pop(rng.randrange(len(terms)))
                terms += [gone[:-1]] * (rng.random() < 0.3)
            else:
                terms.append(rng.choice(target.terms) + make.term(rng, 6, 2))
            question = Question(DNF(6, terms), target, memory, one_way=rng.random() < 0.5)
            verdicts.add(type(judged(diagrams.attempt, question)))
    assert verdicts == {Difference, Equivalent}


def test_a_majority_as_a_count_equals_its_weights():
    counted = CountingFeature((), tuple(range(1, 152)), (0,) * 76 + (1,) * 76)
    majority = Threshold(151, [counted], 1)
    assert answer_of(diagrams.attempt, majority, weighted([1] * 151, 76)) == PROVED
    assert answer_of(diagrams.attempt, majority, weighted([1] * 151, 77)).bits.bit_count() == 76


@pytest.mark.parametrize("unit", [1000, 1 << 200])
def test_jitter_matters_only_once_it_reaches_the_threshold(unit):
    rng = random.Random(3)
    weights = [unit + rng.randint(-unit // 200, unit // 200) for _ in range(61)]
    lightest, majority = sum(sorted(weights)[:31]), weighted([1] * 61, 31)
    assert answer_of(diagrams.attempt, weighted(weights, lightest), majority) == PROVED
    spoiled = weighted(weights, lightest + 1)
    assert spoiled.total(answer_of(diagrams.attempt, majority, spoiled).bits) == lightest


def test_a_bad_order_is_given_up_for_another(monkeypatch):
    monkeypatch.setattr(diagrams, "_CAPACITIES", (1 << 12,))
    pairs = [(v, v + 1) for v in range(1, 40, 2)]
    evens_first = DNF(40, [(*range(2, 41, 2), 1), *pairs])
    assert answer_of(diagrams.attempt, DNF(40, pairs), evens_first) == PROVED
    assert isinstance(answer_of(diagrams.attempt, DNF(40, pairs[1:]), evens_first), Difference)


def test_the_route_passes_when_no_diagram_fits(monkeypatch):
    monkeypatch.setattr(diagrams, "_CAPACITIES", (1 << 10, 1 << 12))
    rng = random.Random(4)
    weights = [rng.getrandbits(40) for _ in range(40)]
    hard = weighted(weights, sum(weights) // 2)
    assert answer_of(diagrams.attempt, hard, weighted(weights, hard.threshold + 1)) is None
    wide = DNF(3000, [(v,) for v in range(1, 3001)])
    assert answer_of(diagrams.attempt, wide, wide) is None


def test_other_policies_get_proofs_but_no_counterexamples():
    target = weighted([1, 1, 1], 2)
    with closing(Memory("random", learning=True)) as memory:
        assert (
            finished(diagrams.attempt(Question(weighted([2, 2, 3], 4), target, memory))) == PROVED
        )
        assert finished(diagrams.attempt(Question(DNF(3), target, memory))) is None
