"""Whole runs of `paper`: parameters, events, eligible pairs, and a target that needs every step."""

import dataclasses
import itertools
import json
from collections import Counter

import pytest
from table_teacher import TableTeacher

import satdnf
from satdnf import DNF, InputError, paper
from satdnf.learners import winnow
from satdnf.learners.paper import learn_dnf

CHECKS = satdnf.generate("checks", 8, 12, 4)


def traced(target, max_queries=None, **settings):
    events, parameters = [], paper.Parameters(**settings)
    result = satdnf.learn(
        target,
        algorithm="paper",
        parameters=parameters,
        on_event=events.append,
        max_queries=max_queries,
    )
    return result, events


def of_kind(kind, events):
    return [event for event in events if event.kind == kind]


def is_right(result, target):
    points = range(1 << target.variables)
    return result.status == "proved" and all(
        result.hypothesis.at(x) == target.at(x) for x in points
    )


def test_the_events_tell_the_whole_run():
    result, events = traced(CHECKS)
    assert is_right(result, CHECKS) and events[0].kind == "level"
    counterexamples = of_kind("counterexample", events)
    assert len(counterexamples) == result.equivalence_queries - 1
    assert all(CHECKS(event.point) == event.label for event in counterexamples)
    counts = [event.membership_queries for event in events]
    assert counts == sorted(counts) and counts[-1] <= result.membership_queries
    pairs = {(): []}
    for event in events:
        if event.kind == "magic moment":
            assert pairs.keys().isdisjoint(event.stems)
            pairs |= {stem: [] for stem in event.stems}
        elif event.kind == "relevant variable":
            assert event.variable not in [*map(abs, event.stem), *pairs[event.stem]]
            pairs[event.stem].append(event.variable)
    assert result.pairs == tuple((stem, tuple(sorted(r))) for stem, r in pairs.items())
    degree = of_kind("level", events)[-1].budget.degree
    monomials = {m for pair in result.pairs for m in paper.augmented_monomials(pair, degree)}
    assert {feature.literals for feature in result.hypothesis.features} <= monomials


def test_the_stems_of_checks_are_never_terms_and_degree_1_cannot_separate_it():
    block = satdnf.generate("checks", 6, 12, 3)
    points = list(itertools.product([False, True], repeat=6))
    stems = [paper.generate_candidate_stem(TableTeacher(block), x) for x in points if block(x)]
    assert max(map(len, stems)) == 1
    # So those features have at most two variables, and each has one mean on true and false points.
    for i, j in itertools.combinations(range(6), 2):
        counts = Counter((block(x), x[i], x[j]) for x in points)
        assert len(counts) == 8
        assert all(count == (14 if value else 2) for (value, *_), count in counts.items())


@pytest.mark.parametrize("name", ["degree", "relevant"])
def test_checks_needs_two_variables_beside_a_stem(name):
    result, _ = traced(CHECKS, **{name: 1})
    assert result.status == "incomplete"
    assert result.reason == f"no progress in 8 levels with {name}=1"


def test_a_parameter_that_is_set_stays_and_the_others_grow():
    result, events = traced(CHECKS, degree=2, tau=7)
    first, *_, last = budgets = [event.budget for event in of_kind("level", events)]
    assert is_right(result, CHECKS)
    assert {(budget.degree, budget.tau) for budget in budgets} == {(2, 7)}
    assert last.mistakes > first.mistakes and last.relevant > first.relevant


@pytest.mark.parametrize("switch", ["replay", "remember", "bisect", "shared_noise"])
def test_each_departure_can_be_switched_off(switch):
    target = satdnf.generate("random", 20, 6, 4, seed=1)
    (default, _), (printed, _) = traced(target), traced(target, **{switch: False})
    assert printed.status == "proved" and satdnf.verify(printed.hypothesis, target)
    assert printed.membership_queries != default.membership_queries


def test_cutting_cycles_only_brings_the_moments_forward():
    target = satdnf.generate("tribes", 30, 3, 8)
    (cut, early), (whole, late) = traced(target), traced(target, cut_cycles=False)
    assert cut.pairs == whole.pairs
    allowed = late[0].budget.mistakes
    assert {event.mistakes for event in of_kind("magic moment", late)} == {allowed + 1}
    assert max(event.mistakes for event in of_kind("magic moment", early)) < allowed


def test_without_stems_winnow2_learns_what_needs_products_and_negative_weights():
    # Exclusive or is no threshold function of single variables, and is not monotone.
    target = DNF(7, [(2, -5), (-2, 5), (1, 3, -7)])
    result, _ = traced(TableTeacher(target), sweeps=0)
    features = result.hypothesis.features
    assert is_right(result, target) and [pair.stem for pair in result.pairs] == [()]
    assert all(x > 0 for feature in features for x in feature.literals)
    assert any(len(feature.literals) >= 2 and feature.weight < 0 for feature in features)


def test_answering_neighbours_at_once_changes_only_the_caching():
    class OneByOne(satdnf.ExactOracle):
        membership_neighbours = None

    target = satdnf.generate("random", 40, 4, 5)
    with OneByOne(target) as oracle:
        (slow, _), (fast, _) = traced(oracle), traced(target)
    assert (slow.pairs, slow.hypothesis) == (fast.pairs, fast.hypothesis)
    assert slow.membership_queries <= fast.membership_queries < 1.2 * slow.membership_queries


@pytest.mark.parametrize("queries_per_feature", [0, 50])
def test_the_dnf_of_a_large_sum_costs_the_teacher_nothing(monkeypatch, queries_per_feature):
    plain, _ = traced(TableTeacher(CHECKS))
    monkeypatch.setattr("satdnf.api.learning._TANGLED_FEATURES", 0)
    monkeypatch.setattr("satdnf.api.learning._QUERIES_PER_FEATURE", queries_per_feature)
    result, _ = traced(teacher := TableTeacher(CHECKS))
    assert all(result.dnf.at(bits) == CHECKS.at(bits) for bits in range(1 << CHECKS.variables))
    assert result.hypothesis == plain.hypothesis and result.form == "dnf"
    assert len(teacher.asked) == plain.membership_queries == result.membership_queries


def test_a_stopped_run_keeps_its_pairs_and_its_limit(monkeypatch):
    result, _ = traced(CHECKS, max_queries=500)
    assert result.reason == "query limit reached" and len(result.pairs) > 1
    assert result.membership_queries + result.equivalence_queries <= 500
    monkeypatch.setattr(learn_dnf, "MOST_FEATURES", 5)
    assert traced(CHECKS)[0].reason == "limit of 5 features reached"


@pytest.mark.parametrize("algorithm", ["winnow", "cover"])
def test_the_other_learners_report_their_counterexamples(algorithm):
    events = []
    result = satdnf.learn(CHECKS, algorithm=algorithm, on_event=events.append)
    assert [event.kind for event in events] == ["counterexample"] * (result.equivalence_queries - 1)
    assert result.pairs == ()
    with pytest.raises(InputError, match='needs algorithm="paper"'):
        satdnf.learn(CHECKS, algorithm=algorithm, parameters=paper.Parameters())


@pytest.mark.parametrize(
    "settings",
    [{"degree": -1}, {"mistakes": 0}, {"tau": 0}, {"sweeps": 1.5}, {"terms": True}, {"caution": 65},
     {"least_jump": 0}, {"least_jump": float("nan")}, {"replay": "no"}],
    ids=str,
)  # fmt: skip
def test_a_bad_parameter_is_named(settings):
    with pytest.raises(InputError, match=next(iter(settings))):
        paper.Parameters(**settings)


def test_the_trace_has_the_same_events_as_json(run, tmp_path):
    satdnf.save(CHECKS, "f.dnf")
    flags = "--algorithm paper --parameters degree=2,replay=true --trace t.jsonl"
    assert run(f"learn f.dnf {flags}")[0] == 0
    lines = list(map(json.loads, (tmp_path / "t.jsonl").read_text().splitlines()))
    events = traced(CHECKS, degree=2)[1]
    assert [line["kind"] for line in lines] == [event.kind for event in events]
    assert lines[0] == dataclasses.asdict(events[0])
    assert lines[1]["point"] == events[1].point.literals()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--trace f.dnf", "will not write the trace over f.dnf"),
        ("--trace g.dnf -o g.dnf", "will not write the trace over g.dnf"),
        ("--trace nowhere/t.jsonl", "cannot write"),
        ("--parameters degree=2", "--parameters needs --algorithm paper"),
        ("--algorithm paper --parameters depth=2", "unknown parameter 'depth'"),
        ("--algorithm paper --parameters degree", "write degree=VALUE"),
        ("--algorithm paper --parameters degree=1,degree=2", "given twice"),
        ("--algorithm paper --form cnf", "--form is only for --algorithm winnow"),
        ("--form anf", "unknown form 'anf'"),
    ],
)
def test_bad_flags_lose_nothing(run, flags, cause):
    satdnf.save(CHECKS, "f.dnf")
    status, out, err = run(f"learn f.dnf {flags}")
    assert (status, out) == (2, "") and cause in err
    assert satdnf.load("f.dnf") == CHECKS


def test_winnow_goes_on_with_the_printed_steps_once_its_allowance_is_spent(monkeypatch):
    target = satdnf.generate("random", 40, 5, 6)
    cheap = satdnf.learn(target)
    monkeypatch.setattr(winnow, "ALLOWANCE", 2)
    result = satdnf.learn(target)
    assert result.status == "proved" and satdnf.verify(result.hypothesis, target)
    assert result.membership_queries > 5 * cheap.membership_queries  # one-bit sweeps cost n^2
