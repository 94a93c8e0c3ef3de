"""VeriPB accepts the proofs of true claims, and no longer does once a claim is made false."""

import math
import random
from itertools import combinations
from unittest.mock import Mock

import pytest
import random_functions as some
import veripb

from satdnf import CNF, DNF, CountingFeature, Feature, Threshold, clock, generate, load, ptf
from satdnf.certificates import files, lazy_clauses, search_tree
from satdnf.certificates.files import certify, write_formula
from satdnf.certificates.formula import Implication
from satdnf.formats import expanded
from satdnf.functions import Constraints
from satdnf.sat import refutation
from satdnf.work import Pace

pytestmark = veripb.needed


def proved(folder, premise, conclusion, *cares):
    """The text of a proof that VeriPB accepts."""
    claim = Implication(premise, conclusion, [("a care set", care) for care in cares])
    assert certify([("claim", claim)], folder) is None
    assert veripb.accepts(folder / "claim.opb")
    return (folder / "claim.pbp").read_text()


def linear(weights, bound):
    return Threshold(len(weights), [Feature((v,), w) for v, w in enumerate(weights, 1)], bound)


@pytest.mark.parametrize("kind", some.KINDS)
def test_random_claims(kind, tmp_path):
    rng = random.Random(kind.__name__)
    for other in some.KINDS:
        n = rng.randint(1, 5)
        function, second = kind(rng, n), other(rng, n)
        table = some.table(function)
        proved(tmp_path, function, some.from_table(n, table))
        proved(tmp_path, some.from_table(n, table), function)
        care = some.from_table(n, [a <= b for a, b in zip(table, some.table(second))])
        proved(tmp_path, function, second, care)
        proved(tmp_path, second, some.from_table(n, table), function)


@pytest.mark.parametrize("kind", [some.threshold, some.nested, some.constraints])
def test_the_leaves_of_the_compiled_search(kind, tmp_path, monkeypatch):
    """The search goes first here, on sums with weights of all sizes."""
    monkeypatch.setattr(files, "_SEARCH_PACE", Pace(wait=-math.inf))
    leaves = Mock(wraps=search_tree._falling_short)
    monkeypatch.setattr(search_tree, "_falling_short", leaves)
    rng = random.Random(3)
    for _ in range(4):
        function = kind(rng, 6)
        table = some.table(function)
        false = some.from_table(6, [not value for value in table])
        clauses = CNF(6, [[-literal for literal in term] for term in false.terms])
        for same in some.from_table(6, table), clauses:
            proved(tmp_path, function, same)
            proved(tmp_path, same, function)
    assert leaves.call_count >= 8


def test_a_hypothesis_of_winnow2_that_the_solver_alone_cannot_do(tmp_path, corpus):
    pair = corpus / "hypotheses" / "random-50-16-6-2"
    hypothesis, formula = load(f"{pair}.json.gz"), load(f"{pair}.dnf")
    with clock.time_limit(120):
        proved(tmp_path, hypothesis, formula)


def test_constants(tmp_path):
    proved(tmp_path, DNF(0), CNF(0, [()]))
    proved(tmp_path, Threshold(0, [], 0), Constraints(0, []))
    proved(tmp_path, Threshold(1, [], 1), Threshold(1, [Feature((1, -1), 5)], 1))


@pytest.mark.parametrize("kind", [some.threshold, some.counting, some.nested])
def test_a_changed_number_that_makes_the_claim_false_is_caught(kind, tmp_path):
    rng, caught = random.Random(1), 0
    for _ in range(6):
        function = kind(rng, 5)
        table = some.table(function)
        same = some.from_table(5, table)
        proved(tmp_path, function, same)
        false = [bits for bits, value in enumerate(table) if not value]
        if not false:
            continue
        # Just enough to make the best false point true.
        nearest = max(false, key=function.total)
        lack = function.threshold - function.total(nearest)
        mutants = [Threshold(5, function.features, function.threshold - lack)]
        for index, feature in enumerate(function.features[:3]):
            features = list(function.features)
            if isinstance(feature, Feature):
                features[index] = feature._replace(weight=feature.weight + lack)
            else:
                features[index] = feature._replace(weights=[w + lack for w in feature.weights])
            mutants.append(Threshold(5, features, function.threshold))
        for mutant in filter(lambda mutant: mutant.at(nearest), mutants):
            write_formula(Implication(mutant, same), tmp_path / "mutant.opb")
            assert not veripb.accepts(tmp_path / "mutant.opb", tmp_path / "claim.pbp")
            caught += 1
    assert caught >= 6


def test_a_false_claim_gets_no_files(tmp_path):
    for premise in linear([2, 3], 3), DNF(2, [(2,)]):
        assert certify([("claim", Implication(premise, linear([1, 1], 2)))], tmp_path)
        assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("form", ["compact", "signed", "plain"])
def test_a_ptf_needs_no_search_over_its_points(form, tmp_path):
    formula = generate("random", 60, 6, 20 if form == "compact" else 5)
    polynomial = ptf(formula).function
    if form != "compact":
        polynomial = expanded(polynomial, form == "plain")
    for sides in (polynomial, formula), (formula, polynomial):
        assert proved(tmp_path, *sides).count("\n") < 20_000


def test_polynomials_that_share_many_monomials_keep_their_own_small_tables(tmp_path):
    formula = generate("random", 14, 8, 5, seed=1)
    polynomial = expanded(ptf(formula).function, True)
    for sides in (polynomial, formula), (formula, polynomial):
        assert len(proved(tmp_path, *sides)) < 1_500_000


def test_sums_that_are_alike_are_subtracted(tmp_path):
    rng = random.Random(0)
    weights = [rng.getrandbits(70) for _ in range(80)]
    bound = sum(weights) // 2
    noisy = [1000 * weight + rng.randint(0, 9) for weight in weights]
    proved(tmp_path, linear(weights, bound), linear(noisy, 1000 * bound))
    parts = [linear(weights, bound), linear(weights[::-1], bound)]
    proved(tmp_path, Constraints(80, parts), Constraints(80, parts[::-1]))


def test_a_sum_whose_terms_are_cut_otherwise_is_subtracted(tmp_path):
    rng = random.Random(0)
    pairs = [(v, v + 1, rng.getrandbits(40)) for v in range(1, 60)]
    whole = [Feature((a,), w) for a, _, w in pairs]
    cut = [Feature((sign * b, a), w) for a, b, w in pairs for sign in (1, -1)]
    bound = sum(w for *_, w in pairs) // 2
    proved(tmp_path, Threshold(60, whole, bound), Threshold(60, cut, bound))


def test_counting_is_encoded_and_not_enumerated(tmp_path):
    """Clauses on the variables alone would number 24 choose 12."""
    at_least = CountingFeature((), tuple(range(1, 25)), tuple(int(c >= 12) for c in range(25)))
    proved(tmp_path, Threshold(24, [at_least], 1), linear([1] * 24, 12))


def test_a_count_whose_sum_is_only_a_clause(tmp_path):
    parity = Threshold(4, [CountingFeature((), (1, 2, 3, 4), (0, 1, 0, 1, 0))], 1)
    proved(tmp_path, parity, some.from_table(4, some.table(parity)))


def test_a_totalizer_on_a_coarse_grid(tmp_path, monkeypatch):
    monkeypatch.setattr(lazy_clauses, "_FIRST_GRID", 2)
    rng = random.Random(2)
    for _ in range(3):
        function = linear([rng.randint(-99, 99) for _ in range(9)], 7)
        proved(tmp_path, function, some.from_table(9, some.table(function)))


def test_a_long_refutation_deletes_its_clauses(tmp_path, monkeypatch):
    monkeypatch.setattr(refutation, "_QUICK_CLAUSES", 0)
    pigeons = [range(1 + 7 * p, 8 + 7 * p) for p in range(8)]
    apart = [(-a, -b) for hole in zip(*pigeons) for a, b in combinations(hole, 2)]
    assert proved(tmp_path, CNF(56, [*pigeons, *apart]), DNF(56)).count("\ndel ") > 100
