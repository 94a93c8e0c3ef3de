"""`count` and `points`, against truth tables, closed forms and published numbers."""

import itertools
import math
import os
import random
from fractions import Fraction

import pytest
import random_counts

import satdnf
from satdnf import CNF, DNF, InputError
from satdnf.counting import ganak, shares
from satdnf.counting.bounds import pair_bound
from satdnf.counting.karp_luby import Trials
from satdnf.counting.region import PointRegion, narrowed
from satdnf.errors import InputWarning
from satdnf.functions.terms import opposite
from satdnf.work import finished

needs_ganak = pytest.mark.skipif(not ganak.is_installed(), reason="the extra `count` is missing")


def chain(n):
    """No two neighbours are both true. Its points are counted by the Fibonacci numbers."""
    return CNF(n, [(-v, -v - 1) for v in range(1, n)])


def chain_points(n):
    before, count = 1, 2
    for _ in range(n - 1):
        before, count = count, before + count
    return count


def test_public_answers_agree_with_truth_tables():
    for seed in range(700):
        random_counts.check_public(random_counts.case(seed))


def test_each_engine_agrees_with_truth_tables():
    cases = map(random_counts.case, range(1_000, 1_200))
    answered = set().union(*map(random_counts.check_engines, cases))
    assert answered == {"tabulated", "searched", "diagram", "inclusion_exclusion", "karp_luby"}


@needs_ganak
def test_ganak_agrees_with_truth_tables():
    cases = [random_counts.case(seed) for seed in range(2_000, 2_016)]
    assert any(case.chances for case in cases)
    assert sum("ganak" in random_counts.check_engines(case, True) for case in cases) > 5


@pytest.mark.parametrize("width", [3, 30, 1_000])
def test_the_error_of_a_missing_term_among_a_million_variables(width):
    target = satdnf.generate("tribes", 10**6, 16, width)
    count = satdnf.count(target, differs_from=DNF(10**6, target.terms[1:]))
    share = Fraction(1, 2**width) * (1 - Fraction(1, 2**width)) ** 15
    assert count.exact and count.share == share
    assert count.points * share.denominator == share.numerator << 10**6
    assert "of 2^1000000" in repr(count)


def test_wide_terms_that_overlap_are_counted_exactly():
    core = tuple(range(1, 3_001))
    small = satdnf.generate("random", 12, 16, 4)
    wide = DNF(3_012, [(*core, *(x + 3_000 * (x // abs(x)) for x in t)) for t in small.terms])
    count = satdnf.count(wide)
    assert count.method == "inclusion-exclusion"
    assert count.points == sum(map(small.at, range(1 << 12)))


def test_a_table_of_several_blocks():
    summands = [((v,), 3**40 + v) for v in range(1, 19)]
    region = PointRegion(18).meet([satdnf.Threshold(18, summands, 9 * 3**40)])
    assert finished(shares.tabulated(region)).size == sum(math.comb(18, k) for k in range(9, 19))


def test_the_corpus_is_matched(corpus):
    for line in (corpus / "COUNTS.tsv").read_text().splitlines()[1:]:
        name, points = line.split()
        assert satdnf.count(corpus / name).points == int(points), name


@needs_ganak
def test_ganak_takes_what_is_too_wide_for_a_diagram():
    count = satdnf.count(chain(2_100))
    assert (count.points, count.exact, count.method) == (chain_points(2_100), True, "Ganak")


def test_without_ganak_a_hard_count_says_so(monkeypatch):
    monkeypatch.setattr(ganak, "is_installed", lambda: False)
    monkeypatch.setattr("satdnf.counting.blocks._MOST_SEARCHED_BITS", 10_000)
    count = satdnf.count(chain(2_100))
    assert not count.exact and "extra `count`" in count.reason
    assert 0 < count.low <= Fraction(chain_points(2_100), 2**2_100) <= count.high < 1


@pytest.mark.parametrize("work", [0, 2_000, 20_000, 60_000])
def test_bounds_are_true_wherever_a_count_stops(work):
    left, right = (satdnf.generate("random", 21, 30, 5, seed) for seed in (1, 2))
    region = narrowed(PointRegion(21).meet([random_counts.Miter(left, right)])).region
    share = finished(shares.tabulated(region)).share()
    measure = shares.measured(region.factors, {}, work=work)
    assert measure.bounds.low <= share <= measure.bounds.high
    assert work or measure.reason is not None


def test_a_time_limit_gives_bounds_and_leaves_no_process(monkeypatch):
    started, start = [], ganak.subprocess.Popen
    monkeypatch.setattr(
        ganak.subprocess, "Popen", lambda *a, **k: started.append(start(*a, **k)) or started[-1]
    )
    target = satdnf.generate("random", 300, 200, 10)
    count = satdnf.count(target, timeout=0.7)
    assert (count.exact, count.reason, count.confidence) == (False, "time limit reached", None)
    rng = random.Random(0)
    assert (
        count.low < sum(target.at(rng.getrandbits(300)) for _ in range(5_000)) / 5_000 < count.high
    )
    assert count.high <= Fraction(200, 1_024) and str(count).startswith("unfinished")
    for child in started:
        with pytest.raises(ProcessLookupError):
            os.kill(child.pid, 0)


def test_pairs_of_rare_terms_give_a_close_bound():
    target = satdnf.generate("random", 20, 30, 10)
    high = finished(pair_bound(PointRegion(20).meet([opposite(target)])))
    assert 0.95 < (1 - high) / satdnf.count(target).share <= 1


def test_equal_functions_that_are_hard_to_count_differ_nowhere():
    target = satdnf.generate("random", 199, 64, 8)
    halves = DNF(200, [(*term, x) for term in target.terms for x in (200, -200)])
    count = satdnf.count(DNF(200, target.terms), differs_from=halves)
    assert (count.points, count.exact) == (0, True)


def test_rare_terms_are_estimated_and_never_shown_as_exact():
    target = satdnf.generate("random", 10_000, 300, 30)
    count = satdnf.count(target, epsilon=0.05)
    share = Fraction(300, 2**30)  # the overlaps change this by under a thousandth
    assert (count.exact, count.confidence, count.reason) == (False, 0.95, None)
    assert share / 1.05 < count.share < share * 1.05 and count.low < share * 0.999
    assert str(count).startswith("estimated") and count == satdnf.count(target, epsilon=0.05)


def test_a_tiny_difference_under_large_shared_terms_is_estimated():
    target = satdnf.generate("random", 199, 64, 8)
    halves = [(*term, x) for term in target.terms for x in (200, -200)]
    extra = tuple(range(201, 261))
    left, right = DNF(260, target.terms), DNF(260, [*halves, extra])
    false = 1 - satdnf.count(target, epsilon=0.05).share
    assert satdnf.count(left, differs_from=right, epsilon=0.05).share * 2**60 == pytest.approx(
        false, rel=0.07
    )


@pytest.mark.parametrize("chances", [None, {1: Fraction(1, 3), 4: Fraction(9, 10), 5: Fraction(0)}])
def test_estimates_keep_their_guarantee(chances):
    target = DNF(12, [(1, 2, *term) for term in satdnf.generate("overlap", 12, 9, 3).terms])
    region = narrowed(PointRegion(12).meet([target]), chances).region
    share = finished(shares.tabulated(region)).share()
    ratios = [
        finished(Trials(region, random.Random(seed)).estimate(0.2, 0.9)) / share
        for seed in range(60)
    ]
    assert sum(not 1 / 1.2 <= ratio <= 1.2 for ratio in ratios) <= 6
    assert sum(ratios) / 60 == pytest.approx(1, abs=0.02)


def test_points_are_lazy_where_there_is_no_diagram():
    target = satdnf.generate("random", 5_000, 200, 30)
    first = list(itertools.islice(satdnf.points(target), 5_000))
    assert len({point.bits for point in first}) == 5_000 and all(map(target, first))


def test_the_solver_lists_each_point_once(monkeypatch):
    monkeypatch.setattr("satdnf.counting.drawing._numberings", lambda parts: None)
    target = CNF(18, chain(17).clauses)
    listed = [point.bits for point in satdnf.points(target)]
    assert len(set(listed)) == len(listed) == 2 * chain_points(17) and all(map(target.at, listed))


def test_a_limit_on_points_raises():
    with pytest.raises(TimeoutError):
        list(satdnf.points(CNF(200), timeout=0.05))


def test_variables_are_matched_by_name():
    left, right = satdnf.parse("a and b"), satdnf.parse("b and not a or a and b")
    assert list(satdnf.points(left, differs_from=right)) == [(False, True)]
    with pytest.warns(InputWarning, match="only given= has 'c'"):
        count = satdnf.count(left, given=satdnf.parse("b or c"))
    assert (count.points, count.share, count.given_share) == (2, Fraction(1, 4), Fraction(1, 3))


def test_two_files_differ_where_any_output_does(tmp_path):
    (tmp_path / "a.pla").write_text(".i 2\n.o 2\n11 10\n00 01\n")
    (tmp_path / "b.pla").write_text(".i 2\n.o 2\n1- 10\n01 0-\n")
    files = {"source": tmp_path / "a.pla", "differs_from": tmp_path / "b.pla"}
    assert sorted(map(tuple, satdnf.points(**files))) == [(0, 0), (1, 0)]
    assert list(satdnf.points(**files, function=1)) == [(0, 0)]


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"epsilon": 0}, "epsilon"),
        ({"epsilon": math.nan}, "epsilon"),
        ({"epsilon": 0.1, "confidence": 1}, "confidence"),
        ({"weighted": True}, "needs a DIMACS file"),
        ({"timeout": -1}, "time limit"),
        ({"given": satdnf.parse("age > 30")}, "Boolean variables"),
    ],
)
def test_bad_settings_are_refused(keywords, cause):
    with pytest.raises(InputError, match=cause):
        satdnf.count(satdnf.parse("a or b"), **keywords)
