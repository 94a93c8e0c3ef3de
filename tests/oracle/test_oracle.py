"""The oracle against truth tables, on every kind of function and by every encoding route."""

import random
from collections import Counter

import pytest
import random_functions as some
from random_functions import check, neighbours

from satdnf import DNF, ExactOracle, Feature, InputError, Threshold, generate, verify
from satdnf.functions import CountingFeature, Point
from satdnf.oracle import live_solver
from satdnf.sat import encoder, external, solver
from satdnf.sat.encoder import Encoder
from satdnf.sat.thresholds import cases, claims, linear, tables
from satdnf.verdicts import Counterexample, Equivalent

POLICIES = ["fastest", "random", "adversarial"]

# Small functions take the first route that there is, so these limits push them on to the others.
NO_CUTS = [(linear, "_CUTS", 0), (linear, "_SUMMANDS_PER_CUT", 10**9)]
NO_PYSAT_DIAGRAM = [*NO_CUTS, (linear, "_DIAGRAM_CELLS", 0)]
NO_PYSAT = [*NO_PYSAT_DIAGRAM, (linear, "_NETWORK_BITS", 0)]
TABLES = [(tables, "_DENSE", 1)]
LATE_TABLES = [(tables, "_DENSE", 10**9), (claims, "_PATIENCE", 2)]
COARSE_TABLES = [*TABLES, (tables, "_PRECISION", 6), (cases, "_STEPS", (0, 1))]
TRUTH_TABLE = [(encoder, "_BEFORE_TABULATING", 1)]

# name: (kind of function, limits, the step that must be reached, rounds)
ROUTES = {
    "cuts": (some.threshold, [(linear, "_CUTS", 10**9)], (linear.LinearConstraint, "_cut"), 60),
    "rounded, PySAT diagram": (some.threshold, NO_CUTS, (linear.PBEnc, "atleast"), 50),
    "rounded, PySAT network": (some.threshold, NO_PYSAT_DIAGRAM, (linear.PBEnc, "atleast"), 50),
    "rounded, adder": (some.threshold, NO_PYSAT, (linear, "adder"), 50),
    "counts": (some.counting, [], (claims.Count, "sharpen"), 80),
    "counts, rounded": (some.counting, NO_CUTS, (linear, "require_small"), 25),
    "tables": (some.nested, TABLES, (tables.TableSum, "losses"), 25),
    "tables after cuts": (some.nested, LATE_TABLES, (tables.TableSum, "losses"), 10),
    "table sums": (
        some.nested,
        [*TABLES, (cases, "_STEPS", (4, 64))],
        (cases, "LinearConstraint"),
        15,
    ),
    "tables, no cases": (
        some.nested,
        [*TABLES, (cases, "_SPARE_CASES", -99)],
        (cases, "LinearConstraint"),
        10,
    ),
    "coarse tables": (some.nested, COARSE_TABLES, (claims.Claim, "_sharpen"), 15),
    "truth table": (some.threshold, TRUTH_TABLE, (encoder, "tabulated"), 60),
    "truth table of counts": (some.counting, TRUTH_TABLE, (encoder, "tabulated"), 60),
}


pytestmark = pytest.mark.usefixtures("solver_alone")


def count_calls(monkeypatch, owner, name):
    calls, original = Counter(), getattr(owner, name)

    def counted(*arguments, **options):
        calls[name] += 1
        return original(*arguments, **options)

    monkeypatch.setattr(owner, name, counted)
    return calls


def ask(target, hypothesis):
    """Unlike `verify`, this tries no points before the solver."""
    with ExactOracle(target) as oracle:
        return oracle.equivalence(hypothesis)


def check_every_point(function, rng):
    """Refine at each point against the wrong value. The right one must then be left everywhere."""
    gates, n = Encoder(function.variables), function.variables
    literal = gates.literal(function)
    for wanted in False, True:
        for bits in rng.sample(range(1 << n), 1 << n):
            point = gates.literals(Point(bits, n).literals())
            side = literal if function.at(bits) == wanted else -literal
            assert gates.find([side, *point]) == (bits if wanted else None)
    gates.solver.close()


@pytest.mark.parametrize("route", ROUTES)
def test_each_route_agrees_with_truth_tables(route, monkeypatch):
    kind, limits, step, rounds = ROUTES[route]
    for limit in (encoder, "_BEFORE_TABULATING", None), *limits:
        monkeypatch.setattr(*limit)
    calls = count_calls(monkeypatch, *step)
    rng = random.Random(route)
    for _ in range(rounds):
        function = kind(rng, rng.randint(4, 7))
        check_every_point(function, rng)
        for other in neighbours(rng, function):
            check(ask(other, function), other, function)
    assert calls.total() > rounds // 4


def test_stored_points_refute_most_wrong_sums_without_the_solver(monkeypatch):
    rng = random.Random(0)
    target = generate("random", 9, 4, 4)
    calls = count_calls(monkeypatch, Encoder, "begin_scope")
    with ExactOracle(target) as oracle:
        for _ in range(100):
            hypothesis = some.threshold(rng, 9)
            check(oracle.equivalence(hypothesis), target, hypothesis)
        assert calls.total() < 5
        # Weights that floating point cannot tell apart give suspects that are no counterexamples.
        right = [Feature((), 2**200), *(Feature(term, 1) for term in target.terms)]
        right += [Feature((1,), -(2**100)), Feature((1,), 2**100)]
        assert oracle.equivalence(Threshold(9, right, 2**200 + 1))


def test_the_child_process_agrees_with_truth_tables(monkeypatch):
    monkeypatch.setattr(solver, "_SLICES", 0)
    calls = count_calls(monkeypatch, external, "solve")
    features = [Feature((1, -2), 2**70), Feature((3,), 2**69), Feature((4,), 2**69)]
    function = Threshold(5, [*features, Feature((2, 3), -1)], 2**70)
    for other in neighbours(random.Random(0), function):
        check(ask(other, function), other, function)
    assert calls.total() > 2


@pytest.mark.parametrize("n", range(11))
def test_any_kind_against_any_other(n):
    rng = random.Random(n)
    for kind in some.KINDS * (6 if n < 8 else 1):
        left = kind(rng, n)
        for right in (*neighbours(rng, left), rng.choice(some.KINDS)(rng, n), left):
            check(ask(left, right), left, right)
            check(verify(left, right), left, right)


@pytest.mark.parametrize("kind", [some.threshold, some.counting, some.nested])
def test_the_same_sum_scaled_or_under_another_threshold(kind):
    rng = random.Random(1)
    for _ in range(15):
        left = kind(rng, 6)
        scaled = [
            f._replace(weight=3 * f.weight)
            if isinstance(f, Feature)
            else f._replace(weights=[3 * weight for weight in f.weights])
            for f in left.features
        ]
        for shift in -3, -2, 0, 1:
            right = Threshold(6, scaled, 3 * left.threshold + shift)
            check(ask(left, right), left, right)


@pytest.mark.parametrize("spare", [0, 20_000])
@pytest.mark.parametrize("policy", POLICIES)
def test_one_live_oracle_through_many_hypotheses(policy, spare, monkeypatch):
    monkeypatch.setattr(live_solver, "_SPARE_CLAUSES", spare)
    rng = random.Random(f"{policy} {spare}")
    for kind in some.KINDS:
        target = kind(rng, 6)
        with ExactOracle(target, policy=policy) as oracle:
            for _ in range(12):
                for h in rng.choice(some.KINDS)(rng, 6), *neighbours(rng, target):
                    check(oracle.equivalence(h), h, target)


def test_terms_that_come_and_go_and_widen():
    rng = random.Random(2)
    for _ in range(40):
        target = rng.choice(some.KINDS)(rng, 5)
        pool = list(neighbours(rng, target)[0].terms)
        terms = list(pool)
        with ExactOracle(target) as oracle:
            for _ in range(30):
                h = DNF(5, terms)
                check(oracle.equivalence(h), h, target)
                if terms and rng.random() < 0.5:
                    dropped = terms.pop(rng.randrange(len(terms)))
                    terms += [dropped[1:]] * (rng.random() < 0.3)
                elif pool:
                    terms = [t for t in terms if t in pool] + rng.choices(pool, k=2)


def test_dont_cares_are_left_out():
    rng = random.Random(3)
    for _ in range(80):
        left, care, other_care = (rng.choice(some.KINDS)(rng, 5) for _ in range(3))
        columns = zip(*map(some.table, (left, care, other_care)))
        values = [value ^ (not (a and b) and rng.random() < 0.5) for value, a, b in columns]
        for right in neighbours(rng, some.from_table(5, values)):
            sides = left.labelled(care=care), right.labelled(care=other_care)
            if any(a and b for a, b in zip(some.table(care), some.table(other_care))):
                check(verify(*sides), left, right, (care, other_care))
            else:
                with pytest.raises(InputError, match="no point is compared"):
                    verify(*sides)


@pytest.mark.parametrize("n", [0, 3])
@pytest.mark.parametrize("bound", [-1, 0, 1])
def test_a_sum_of_nothing_is_zero(n, bound):
    for features in [], [Feature((), 0)], [Feature((), 5), Feature((), -5)]:
        verdict = ask(DNF(n, [()]), Threshold(n, features, bound))
        assert isinstance(verdict, Equivalent if bound <= 0 else Counterexample)


def test_forced_literals_may_overshoot_the_bound():
    """Here the stem alone passes the bound, so nothing may be asked of the light features."""
    light = [Feature((v,), 1) for v in (4, 5, 6)]
    count = CountingFeature((1,), (2, 3), (100, 90, 100))
    dips = CountingFeature((1,), (2, 7), (0, -200, 0))
    for seed in range(5):
        check_every_point(Threshold(7, [count, dips, *light], 50), random.Random(seed))


@pytest.mark.parametrize("policy", POLICIES)
def test_one_point_in_a_thousand_variables(policy):
    target, rng = generate("random", 1000, 8, 20), random.Random(4)
    point = [rng.choice((v, -v)) for v in range(1, 1001)]
    features = [Feature(term, 2**200) for term in target.terms]
    halves = [Feature(point[:500], 2**199), Feature(point[500:], 2**199)]
    with ExactOracle(target, policy=policy) as oracle:
        for h in DNF(1000, [*target.terms, point]), Threshold(1000, features + halves, 2**200):
            assert list(oracle.equivalence(h).point) == [x > 0 for x in point]


def test_the_random_policy_follows_its_seed():
    def points(seed):
        with ExactOracle(generate("random", 60, 4, 5), policy="random", seed=seed) as oracle:
            return [tuple(oracle.equivalence(DNF(60)).point) for _ in range(5)]

    assert points(1) == points(1) != points(2)
    assert len(set(points(1))) == 5


def test_the_adversary_satisfies_every_term_that_it_can():
    target = generate("tribes", 40, 6, 5)
    with ExactOracle(target, policy="adversarial") as oracle:
        point = oracle.equivalence(DNF(40)).point
    assert all(DNF(40, [term])(point) for term in target.terms)


def test_bad_queries_are_refused():
    with pytest.raises(InputError, match="policy"):
        ExactOracle(DNF(2), policy="kind")
    with pytest.raises(InputError, match="3 variables"):
        ask(DNF(2), DNF(3))
