"""Each route for sums, forced to answer alone, against truth tables; and faults that must show."""

import math
import random
from collections import Counter
from itertools import product

import pytest
import random_functions as some
import random_questions as questions
from random_questions import differences, outcome

from satdnf import (
    DNF,
    CountingFeature,
    ExactOracle,
    Feature,
    Threshold,
    Unknown,
    clock,
    load,
    verify,
)
from satdnf.oracle import schedule
from satdnf.oracle.question import Memory, Question
from satdnf.oracle.routes import (
    bounds,
    branching,
    factors,
    local_search,
    meet_in_the_middle,
    shared_terms,
)
from satdnf.oracle.sums import gap, grid, polynomial, trees


def linear_question(rng, n):
    return questions.question(rng, n, [questions.linear])


def tally(route, make, rounds, steps=10**6):
    """By whether there is a counterexample, and by outcome: how many."""
    rng, seen = random.Random(route.__name__), Counter()
    for _ in range(rounds):
        asked = make(rng, rng.randint(1, 7))
        truth = differences(*asked)
        seen[bool(truth), outcome(route.attempt, *asked, truth, steps)] += 1
    return seen


# The least shares of the equal pairs that are proved, and of the others that are refuted.
@pytest.mark.parametrize(
    ("route", "make", "steps", "proves", "refutes"),
    [
        (bounds, questions.question, 10**6, 0.3, 0),
        (branching, questions.question, 10**6, 0.7, 0.8),
        (factors, questions.against_a_rule, 10**6, 0.7, 0.7),
        (meet_in_the_middle, linear_question, 10**6, 0.4, 0.4),
        (local_search, questions.question, 16, 0, 0.7),
        (shared_terms, questions.rows, 10, 0.5, 0.3),
    ],
    ids=lambda value: getattr(value, "__name__", "").rpartition(".")[2],
)
def test_a_route_alone_agrees_with_truth_tables(route, make, steps, proves, refutes):
    seen = tally(route, make, 300, steps)
    assert seen[False, "proved"] + seen[True, "refuted"] > 30
    assert seen[False, "proved"] >= proves * (seen[False, "proved"] + seen[False, "passed"])
    assert seen[True, "refuted"] >= refutes * (seen[True, "refuted"] + seen[True, "passed"])


@pytest.mark.parametrize(
    ("route", "make", "limits"),
    [
        (branching, questions.question, [(trees, "PRECISION", 3)]),
        (branching, questions.question, [(branching, "_FIRST_TURN", 0)]),
        (branching, questions.question, [(branching, "_STARTS_AT_ONCE", 1)]),
        (branching, questions.question, [(grid, "_MOST_POSITIONS", 0)]),
        (
            meet_in_the_middle,
            linear_question,
            [(meet_in_the_middle, "PRECISION", 3), (meet_in_the_middle, "_PAIRS", 2)],
        ),
        (meet_in_the_middle, linear_question, [(meet_in_the_middle, "_HALVES", (0, 1))]),
    ],
)
def test_coarse_rounding_and_small_limits_change_no_answer(route, make, limits, monkeypatch):
    for limit in limits:
        monkeypatch.setattr(*limit)
    seen = tally(route, make, 250)
    assert min(seen[False, "proved"], seen[True, "refuted"]) > 15


def _changed(owner, name, change):
    original = getattr(owner, name)
    return owner, name, lambda *arguments: change(original(*arguments))


def _less(inequality):
    return inequality._replace(constant=inequality.constant - 1)


def _both_down(rounded):
    return rounded[0], rounded[0]


def _narrower(self, first, second, window, start=meet_in_the_middle._Pair.__init__):
    start(self, first, second, window - 1)


FAULTS = {
    "upper bound": (bounds, _changed(polynomial.Trie, "extremes", lambda e: (e[0], e[1] - 1))),
    "lower bound": (bounds, _changed(polynomial.Trie, "extremes", lambda e: (e[0] + 1, e[1]))),
    "difference": (bounds, _changed(gap.Gap, "implied", _less)),
    "constant": (branching, _changed(polynomial.Inequality, "tight", _less)),
    "need": (branching, _changed(branching, "_goal", lambda g: g._replace(need=g.need + 1))),
    "leaves rounded down": (branching, _changed(trees, "rounded_outwards", _both_down)),
    "weights rounded down": (
        meet_in_the_middle,
        _changed(meet_in_the_middle, "rounded_outwards", _both_down),
    ),
    "window": (meet_in_the_middle, (meet_in_the_middle._Pair, "__init__", _narrower)),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_bound_that_is_off_by_one_is_caught(fault, monkeypatch):
    route, patch = FAULTS[fault]
    monkeypatch.setattr(*patch)
    with pytest.raises(AssertionError):
        tally(route, linear_question if route is meet_in_the_middle else questions.question, 500)


def test_deep_trees_that_split_in_opposite_orders():
    rng = random.Random(0)
    paths = [[v if bits >> v - 1 & 1 else -v for v in range(1, 9)] for bits in range(256)]
    for _ in range(6):
        leaves = [Feature(t[::step], rng.randint(-99, 99)) for step in (1, -1) for t in paths]
        left = Threshold(8, leaves, rng.randint(-50, 190))
        asked = left, questions.rival(rng, left), (), False
        assert outcome(branching.attempt, *asked, differences(*asked)) != "passed"


def test_a_model_multiplied_out_is_proved_by_bounds_and_an_unrelated_one_is_not_tried(monkeypatch):
    rng = random.Random(0)

    def model():
        leaves = (questions.tree(rng, 60, lambda: rng.randint(-999, 999)) for _ in range(40))
        return Threshold(60, [leaf for tree in leaves for leaf in tree], 0)

    left, monomials = model(), []
    for term, weight in left.features:  # not x is 1 - x
        for parts in product(*([(x, 1)] if x > 0 else [(0, 1), (-x, -1)] for x in term)):
            sign = math.prod(sign for _, sign in parts)
            monomials.append(Feature([v for v, _ in parts if v], sign * weight))
    assert verify(left, Threshold(60, monomials, 0)).method == "bounds"
    monkeypatch.delattr(gap, "_rewritten")
    assert verify(left, model()).point is not None


def test_all_routes_together_with_one_memory():
    rng = random.Random(1)
    for _ in range(30):
        target = questions.ensemble(rng, 7)
        with ExactOracle(target) as oracle:
            for _ in range(6):
                hypothesis = questions.rival(rng, target)
                verdict = oracle.equivalence(hypothesis)
                truth = differences(hypothesis, target, (), False)
                assert not truth if verdict else verdict.point.bits in truth


def subset_sums(n, bits, seed=0):
    """One sum under three bounds in a row. A subset reaches exactly the first."""
    rng = random.Random(seed)
    weights = [Feature((v,), rng.getrandbits(bits)) for v in range(1, n + 1)]
    hit = sum(weight for _, weight in weights[::2])
    return [Threshold(n, weights, hit + shift) for shift in range(3)]


def test_a_window_of_one_value_among_a_billion():
    at, above, higher = subset_sums(30, 60)
    assert at.total(verify(at, above).point.bits) == at.threshold
    assert verify(above, higher).method == "meeting in the middle"


@pytest.mark.parametrize("route", [local_search, branching, meet_in_the_middle])
def test_a_time_limit_stops_a_question_that_never_ends(route, monkeypatch):
    monkeypatch.setattr(schedule, "ROUTES", {"alone": route.attempt})
    _, left, right = subset_sums(120, 200)
    assert verify(left, right, timeout=0.2) == Unknown(clock.TIMED_OUT)


def test_where_the_solver_cannot_follow_the_answer_says_that_there_is_no_proof(
    monkeypatch, tmp_path
):
    monkeypatch.setattr(schedule, "_PATIENCE", 50_000)
    verdict = verify(*subset_sums(30, 60)[1:], proof=tmp_path)
    assert verdict and verdict.note.startswith("no proof files: proved by meeting in the middle")
    assert not list(tmp_path.iterdir())


def test_a_proof_is_written_even_if_another_route_was_first(tmp_path):
    left = questions.ensemble(random.Random(3), 6)
    tripled = Threshold(6, [Feature(t, 3 * w) for t, w in left.features], 3 * left.threshold)
    assert verify(left, tripled).method == "bounds"
    assert "leave out the arithmetic" in verify(left, tripled, proof=tmp_path).note
    assert len(list(tmp_path.iterdir())) == 4


def test_a_policy_gives_way_where_the_solver_finds_nothing(monkeypatch):
    monkeypatch.setattr(schedule, "_PATIENCE", 50_000)
    at, above, _ = subset_sums(30, 60)
    with ExactOracle(at, policy="random") as oracle:
        assert at.total(oracle.equivalence(above).point.bits) == at.threshold
        assert at(oracle.equivalence(DNF(30)).point)


@pytest.mark.parametrize("change", ["dropped", "8-bits", "shifted", "with-rule"])
@pytest.mark.parametrize("model", ["xgb-vote-10x3", "forest-kr-vs-kp-25x4", "logistic-splice-1"])
def test_trained_models(corpus, model, change):
    folder = corpus / "thresholds"
    left, right = f"{model}.json.gz", f"{model}.{change}.json.gz"
    verdict = verify(load(folder / left), load(folder / right))
    word = "equivalent" if verdict else "different"
    assert not isinstance(verdict, Unknown)
    assert f"{left}\t{right}\t{word}\t" in (folder / "EXPECTED.tsv").read_text()


def test_a_budget_of_work_gives_unknown():
    question = Question(*subset_sums(120, 200)[1:], Memory())
    assert schedule.decide(question, work=20_000) == Unknown("work limit reached")


def test_a_route_that_rules_out_setting_after_setting_lets_the_others_work():
    few, all_ = (Threshold(60, [Feature((v,), 1) for v in range(1, n + 1)], 30) for n in (48, 60))
    asked = few, all_, (), True
    assert outcome(meet_in_the_middle.attempt, *asked, truth=set(), steps=8) in ("proved", "passed")
    assert schedule.decide(Question(few, all_, Memory(), one_way=True), work=10**7)


def test_a_lone_count_is_a_sum_of_its_literals():
    rng, seen = random.Random(0), Counter()
    for _ in range(150):
        counted = some.term(rng, 5, 6)
        weights = [rng.randint(-3, 3) for _ in (0, *counted)]
        weights = rng.choice([weights, sorted(weights), sorted(weights, reverse=True)])
        left = Threshold(5, [CountingFeature((), counted, weights)], rng.randint(-3, 4))
        for right in some.neighbours(rng, left):
            asked = left, right, (), False
            seen[outcome(branching.attempt, *asked, differences(*asked))] += 1
    assert min(seen["proved"], seen["refuted"]) > 30
    count = CountingFeature((), tuple(range(1, 100)), tuple(range(-49, 51)))
    votes = Threshold(99, [Feature((v,), 2) for v in range(1, 100)], 99)
    assert outcome(bounds.attempt, Threshold(99, [count], 1), votes, (), False, set()) == "proved"
