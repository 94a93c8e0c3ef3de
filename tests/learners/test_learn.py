"""`satdnf.learn`, against truth tables, bare teachers, limits and teachers that misbehave."""

import math
import random

import numpy as np
import pytest
import random_functions
from random_functions import table
from table_teacher import TableTeacher

import satdnf
from satdnf import CNF, DNF, BlackBoxError, Counterexample, InputError, Threshold, Unknown
from satdnf.families import FAMILIES
from satdnf.functions import Circuit

ALGORITHMS = ["winnow", "paper", "cover"]


def parity(n):
    gates, total = [], 2
    for v in range(2, n + 1):
        first = 2 * (n + len(gates) + 1)
        gates += [(total, 2 * v), (total ^ 1, 2 * v + 1), (first + 1, first + 3)]
        total = first + 4
    return Circuit(n, gates, total)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("policy", ["fastest", "random", "adversarial"])
def test_functions_of_every_kind_are_learned_exactly(algorithm, policy):
    rng = random.Random(policy)
    kinds = random_functions.dnf, random_functions.cnf, random_functions.circuit
    for seed in range(40):
        target = rng.choice([*kinds, random_functions.threshold])(rng, rng.randrange(7))
        result = satdnf.learn(target, algorithm=algorithm, seed=seed, policy=policy)
        assert result.status == "proved" and result.note is None
        assert isinstance(result.hypothesis, DNF if algorithm == "cover" else Threshold)
        assert table(result.hypothesis) == table(result.dnf) == table(target)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_bare_teacher_is_enough_and_sees_exactly_the_reported_counts(algorithm):
    rng = random.Random(0)
    for seed in range(25):
        n = rng.randint(1, 5 if algorithm == "paper" else 8)
        density = rng.random()
        target = random_functions.from_table(n, [rng.random() < density for _ in range(1 << n)])
        teacher = TableTeacher(target, rng)
        result = satdnf.learn(teacher, algorithm=algorithm, seed=seed)
        assert result.status == "proved" and table(result.dnf) == table(target)
        assert result.membership_queries == len(teacher.asked) == len(set(teacher.asked))
        assert result.equivalence_queries == teacher.equivalences


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_batches_count_each_point_and_change_nothing(algorithm):
    class Batching(TableTeacher):
        def membership_batch(self, points):
            sizes.append(len(points))
            return [self.membership(point) for point in points]

    sizes = []
    target = satdnf.generate("random", 10, 3, 4)
    teacher = Batching(target)
    batched = satdnf.learn(teacher, algorithm=algorithm)
    single = satdnf.learn(TableTeacher(target), algorithm=algorithm)
    assert max(sizes) > 1
    assert batched.membership_queries == len(teacher.asked) == single.membership_queries
    assert batched.hypothesis == single.hypothesis


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("algorithm", ["winnow", "cover"])
def test_families_cost_few_queries_for_their_description_size(family, algorithm):
    target = satdnf.generate(family, 400, 12, 25, seed=7)
    size = sum(math.log2(math.comb(400, len(term))) for term in target.terms)
    result = satdnf.learn(target, algorithm=algorithm, policy="random")
    assert result.status == "proved" and satdnf.verify(result.dnf, target)
    assert len(result.dnf.terms) <= 12
    assert result.membership_queries <= (1.5 if family in ("random", "tribes") else 3) * size


@pytest.mark.parametrize("family", FAMILIES)
def test_the_printed_algorithm_proves_each_family(family):
    target = satdnf.generate(family, 60, 6, 8)
    result = satdnf.learn(target, algorithm="paper")
    assert result.status == "proved" and satdnf.verify(result.hypothesis, target)


def test_a_term_is_found_among_very_many_variables():
    target = DNF(100_000, [(-1, 64, 65, -50_000, 100_000), (7, -99_999)])
    result = satdnf.learn(target)
    assert set(result.dnf.terms) == set(target.terms)
    assert result.membership_queries < 400


@pytest.mark.parametrize("name", ["apex5-80", "ex4-5", "seq-0", "misex3-13"])
@pytest.mark.parametrize("algorithm", ["winnow", "cover"])
def test_real_circuits_come_back_no_longer_than_from_espresso(corpus, name, algorithm):
    rows = (line.split() for line in (corpus / "mcnc/EXPECTED.tsv").read_text().splitlines())
    espresso = next(int(row[3]) for row in rows if row[0] == f"{name}.dnf")
    target = satdnf.load(corpus / f"mcnc/{name}.dnf")
    result = satdnf.learn(target, algorithm=algorithm)
    assert satdnf.verify(result.dnf, target) and len(result.dnf.terms) <= espresso


def test_a_fault_tree_gives_its_published_number_of_cut_sets(corpus):
    result = satdnf.learn(satdnf.load(corpus / "fault-trees/chinese.aag"), algorithm="cover")
    assert len(result.dnf.terms) == 392


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_same_seed_gives_the_same_run(algorithm):
    target = satdnf.generate("core", 30, 5, 8)
    first, second = (satdnf.learn(target, algorithm=algorithm, seed=3) for _ in range(2))
    assert first.hypothesis == second.hypothesis and first.dnf == second.dnf
    assert first.membership_queries == second.membership_queries


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("limit", [0, 1, 2, 17, 40])
def test_a_query_limit_is_never_passed(algorithm, limit):
    teacher = TableTeacher(parity(8))
    result = satdnf.learn(teacher, algorithm=algorithm, max_queries=limit)
    assert (result.status, result.reason) == ("incomplete", "query limit reached")
    assert len(teacher.asked) + teacher.equivalences == limit


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_time_limit_ends_a_run_that_cannot_finish(algorithm):
    result = satdnf.learn(parity(40), algorithm=algorithm, timeout=0.3)
    assert (result.status, result.reason) == ("incomplete", "time limit reached")
    assert result.hypothesis.variables == 40


@pytest.mark.parametrize("algorithm", ["winnow", "cover"])
def test_ctrl_c_gives_the_terms_found_so_far(algorithm):
    class Impatient(TableTeacher):
        def equivalence(self, hypothesis):
            if self.equivalences == 10:
                raise KeyboardInterrupt
            return super().equivalence(hypothesis)

    result = satdnf.learn(Impatient(parity(6)), algorithm=algorithm)
    assert (result.status, result.reason) == ("incomplete", "interrupted")
    assert sum(table(result.hypothesis)) >= 5 and table(result.dnf) == table(result.hypothesis)


def answering(equivalence=None, membership=None):
    members = {"equivalence": equivalence, "membership": membership}
    given = {name: staticmethod(member) for name, member in members.items() if member}
    return type("Odd", (TableTeacher,), given)(DNF(3, [(1, 2)]))


def test_an_undecided_teacher_proves_nothing():
    result = satdnf.learn(answering(lambda _: Unknown("gave up")))
    assert (result.status, result.reason) == ("incomplete", "gave up")


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize(
    ("teacher", "cause"),
    [
        (answering(lambda _: None), "returned None"),
        (answering(lambda _: True), "returned True"),
        (answering(lambda _: Counterexample([0, 0, 0])), "contradicted itself"),
        (answering(lambda _: Counterexample([1, 1])), "2 values for 3 variables"),
        (answering(membership=lambda _: None), "not True or False"),
    ],
)
def test_a_teacher_that_misbehaves_is_named(algorithm, teacher, cause):
    with pytest.raises(BlackBoxError, match=cause):
        satdnf.learn(teacher, algorithm=algorithm)


def test_a_callable_is_tested_or_with_few_variables_proved():
    wide = satdnf.learn(lambda x: x[0] and not x[7], variables=40)
    assert (wide.status, wide.dnf.terms) == ("tested", ((1, -8),))
    assert wide.tested.error_bound == 0.01
    assert satdnf.learn(lambda x: x[0] and not x[7], variables=8).status == "proved"


def test_names_reach_the_result_and_dont_cares_count_as_false():
    target = CNF(2, [(1,)]).labelled(["a", "b"], "out", care=DNF(2, [(1,), (2,)]))
    with pytest.warns(UserWarning, match="on-set"):
        result = satdnf.learn(target)
    assert (result.dnf.names, result.dnf.name, result.dnf.care) == (("a", "b"), "out", None)
    assert result.dnf.terms == ((1,),) and result.hypothesis.names == ("a", "b")


@pytest.mark.parametrize(
    ("target", "settings", "cause"),
    [
        ("f.dnf", {}, "No such file"),
        (any, {}, "variables="),
        (DNF(2), {"variables": 3}, "has 2 variables"),
        (DNF(2), {"algorithm": "best"}, "unknown algorithm"),
        (DNF(2), {"policy": "kind"}, "unknown policy"),
        (DNF(2), {"timeout": -1}, "time limit"),
        (DNF(2), {"timeout": math.nan}, "time limit"),
        (DNF(2), {"max_queries": -1}, "query limit"),
    ],
)
def test_bad_arguments_are_refused(target, settings, cause):
    with pytest.raises(InputError, match=cause):
        satdnf.learn(target, **settings)


def test_numpy_integers_do_for_the_seed_and_the_number_of_variables():
    teacher = TableTeacher(DNF(6, [(1, -5)]))
    teacher.variables = np.int64(6)
    assert satdnf.learn(teacher, seed=np.int64(1)).dnf.terms == ((1, -5),)


def test_the_oracle_refuses_names_that_contradict_the_positions():
    target = DNF(2, [(1, -2)])
    with satdnf.ExactOracle(target.labelled("ab")) as oracle:
        assert oracle.equivalence(target) and oracle.equivalence(target.labelled("ab"))
        with pytest.raises(InputError, match="by position"):
            oracle.equivalence(target.labelled("ba"))


def test_save_converts_a_hypothesis_for_the_extension(tmp_path):
    target = DNF(3, [(1, -2), (3,)])
    for name in "h.dnf", "h.cnf":
        satdnf.save(satdnf.learn(target).hypothesis, tmp_path / name)
        assert table(satdnf.load(tmp_path / name)) == table(target)


def test_a_condition_that_holds_only_at_dont_cares_leaves_nothing_to_prove():
    target = DNF(2, [(-1, -2)]).labelled(care=CNF(2, [(-1, -2)]))
    with pytest.raises(InputError, match="no point counts"):
        satdnf.learn(target, dont_cares=True, given=DNF(2, [(1, 2)]))


def test_with_tries_one_skipped_run_does_not_hide_a_failure():
    calls = []

    def flaky(x):
        calls.append(tuple(x))
        return (True if calls.count(calls[-1]) > 1 else None) if x[0] and x[1] else False

    with satdnf.BlackBox(flaky, 2, skips=True, tries=5) as box:
        assert satdnf.learn(box).dnf.terms == ((1, 2),)
