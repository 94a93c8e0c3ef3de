"""`winnow` ends with whichever form is short, and learns around free points."""

import random

import numpy as np
import pytest
import random_functions
from random_functions import table
from table_teacher import TableTeacher

import satdnf
from satdnf import CNF, DNF, Counterexample, Equivalent, Feature, InputError, Threshold
from satdnf.functions.cubes import Cube
from satdnf.functions.terms import opposite
from satdnf.learners import weights
from satdnf.learners.simplex import Conflict
from tools.benchmarks import learner_targets as targets


def queries(result):
    return result.membership_queries + result.equivalence_queries


@pytest.mark.parametrize(
    ("target", "most_mq", "most_eq"),
    [
        (targets.at_least(13, 25, 1000, 5), 2000, 300),
        (targets.at_least(3, 40, 1000, 5), 2000, 300),
        (targets.weighted(24, 1000, 5), 5000, 800),
        (targets.terms_or_count(1000, 5), 20_000, 1000),
    ],
)
def test_thresholds_are_learned_with_small_weights(target, most_mq, most_eq):
    result = satdnf.learn(target)
    assert (result.status, result.form) == ("proved", "threshold")
    assert result.membership_queries <= most_mq and result.equivalence_queries <= most_eq
    assert max(abs(weight) for _, weight in result.shortest.features) <= 16
    assert satdnf.verify(result.shortest, target)


def test_a_vote_needs_only_winnow2_and_keeps_its_dnf_while_that_is_within_reach(monkeypatch):
    monkeypatch.setattr(weights, "Simplex", None)
    few = satdnf.learn(targets.at_least(3, 40, 100, 0))
    many = satdnf.learn(targets.at_least(13, 25, 100, 0))
    assert len(set(few.dnf.terms)) == 9880 and few.note is None
    assert many.dnf is None and many.note.startswith("no DNF")


def test_a_cnf_costs_little_more_than_its_complement():
    target = targets.clauses(32, 1000, 0)
    result = satdnf.learn(target)
    assert (result.form, result.dnf) == ("cnf", None) and isinstance(result.hypothesis, Threshold)
    assert set(map(frozenset, result.cnf.clauses)) == set(map(frozenset, target.clauses))
    assert queries(result) <= 3 * queries(satdnf.learn(opposite(target)))


@pytest.mark.parametrize("family", ["random", "tribes", "overlap", "list"])
def test_a_short_dnf_pays_little_for_the_other_forms(family):
    target = satdnf.generate(family, 1000, 32, 20)
    assert queries(satdnf.learn(target)) <= 1.15 * queries(satdnf.learn(target, algorithm="cover"))


@pytest.mark.parametrize("kind", [*random_functions.KINDS, targets.weighted, targets.clauses])
def test_every_form_is_the_target_and_a_bare_teacher_sees_only_thresholds(kind):
    class Strict(TableTeacher):
        def equivalence(self, hypothesis):
            assert isinstance(hypothesis, Threshold)
            return super().equivalence(hypothesis)

    rng = random.Random(0)
    for seed in range(6):
        target = kind(rng, 9) if kind in random_functions.KINDS else kind(8, 9, seed)
        result = satdnf.learn(Strict(target, rng), seed=seed)
        for form in result.hypothesis, result.dnf, result.cnf or result.shortest:
            assert table(form) == table(target)


def test_a_stopped_run_still_has_a_dnf():
    result = satdnf.learn(targets.weighted(40, 100, 0), max_queries=600)
    assert result.status == "incomplete" and satdnf.verify(result.dnf, result.hypothesis)


def test_weights_fit_exactly_when_some_do():
    def fit(function):
        found = weights.Weights(6)
        for variable in range(1, 7):
            found.add(Cube.of([variable]))
        for bits in range(64):
            found.store(bits, function.at(bits))
        return found, found.fit()

    fibonacci = Threshold(6, [Feature((v,), w) for v, w in enumerate([1, -2, 3, 5, -8, 13], 1)], 6)
    found, outcome = fit(fibonacci)
    assert outcome is True and table(found.hypothesis()) == table(fibonacci)
    found, outcome = fit(DNF(6, [(1, 2), (3, 4)]))
    assert isinstance(outcome, Conflict) and outcome.shares.min() >= 0 < outcome.shares.max()
    signed = np.where(found.labels, outcome.shares, -outcome.shares)
    assert np.allclose(signed @ found.table, 0, atol=1e-4)


@pytest.mark.parametrize("kind", random_functions.KINDS)
def test_given_a_condition_the_rule_is_right_there_and_has_nothing_to_spare(kind):
    rng = random.Random(1)
    for _ in range(12):
        target, given = kind(rng, 6), rng.choice(random_functions.KINDS)(rng, 6)
        counted = [bits for bits in range(64) if given.at(bits)]
        if not counted:
            with pytest.raises(InputError):
                satdnf.learn(target, given=given)
            continue

        def right(rule, target=target, counted=counted):
            return all(rule.at(bits) == target.at(bits) for bits in counted)

        result = satdnf.learn(target, given=given)
        assert all(map(right, [result.hypothesis, result.dnf, result.cnf or result.shortest]))
        for index, term in enumerate(terms := result.dnf.terms):
            others = terms[:index] + terms[index + 1 :]
            assert not right(DNF(6, others))
            assert not any(right(DNF(6, [*others, set(term) - {x}])) for x in term)


@pytest.mark.parametrize("algorithm", ["winnow", "cover"])
def test_a_teacher_may_leave_points_free(algorithm):
    class OneLevel(TableTeacher):
        """Exactly one of the first four variables is on. Elsewhere its answers are junk."""

        def cares(self, point):
            return sum(point[:4]) == 1

        def membership(self, point):
            return target(point) if self.cares(point) else sum(point) % 2 == 0

        def equivalence(self, hypothesis):
            points = ([bits >> i & 1 for i in range(8)] for bits in range(256))
            wrong = (p for p in points if self.cares(p) and hypothesis(p) != target(p))
            return next(map(Counterexample, wrong), Equivalent("exhaustive"))

    target = CNF(8, [(2,), (-7,)])
    assert satdnf.learn(OneLevel(target), algorithm=algorithm).dnf.terms == ((2, -7),)


def test_a_condition_needs_a_formula():
    with pytest.raises(InputError, match="given= needs a formula"):
        satdnf.learn(any, variables=2, given=DNF(2, [(1,)]))
