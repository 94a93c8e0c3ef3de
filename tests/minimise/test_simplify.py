"""`simplify` and `primes`, judged by truth tables and by sizes that are known."""

import csv
import json
import random
from itertools import combinations, islice

import pytest
import random_functions

import satdnf
from satdnf import CNF, DNF, InputError, clock
from satdnf.api.simplify import primes, simplify
from satdnf.minimise import prime_table, smallest
from satdnf.minimise.set_cover import WorkBudget, fewest_columns
from tools.benchmarks import fuzz_simplify
from tools.harness import Mismatch


def star(n):
    """Not all n are equal. This is prime and irredundant, but a ring has only n terms."""
    return DNF(n, [term for v in range(2, n + 1) for term in ((1, -v), (-1, v))])


def test_random_functions_agree_with_their_truth_tables():
    assert sum(map(fuzz_simplify.check, range(500))) > 450


@pytest.mark.parametrize(
    "owner, name, fault",
    [
        (prime_table.PrimeTable, "_disjoint_rows", lambda table: len(table._rows)),
        (prime_table.PrimeTable, "_missed", lambda *_: None),
        (smallest, "_separate_points", lambda _, cover, among, care: len(among)),
    ],
)
def test_the_truth_tables_catch_a_false_proof(monkeypatch, owner, name, fault):
    monkeypatch.setattr(owner, name, fault)
    with pytest.raises(Mismatch):
        list(map(fuzz_simplify.check, range(1000)))


@pytest.mark.parametrize("work", [0, 3_000, 10**7])
def test_covering_agrees_with_trying_every_choice(work):
    rng, gaps = random.Random(work), 0
    for _ in range(40):
        rows = [set(rng.sample(range(13), 3)) for _ in range(rng.randint(10, 45))]
        choices = (set(c) for size in range(14) for c in combinations(range(13), size))
        fewest = len(next(c for c in choices if all(row & c for row in rows)))
        columns, lower_bound = fewest_columns(rows, set(range(13)), WorkBudget(work))
        assert all(row & columns for row in rows) and lower_bound <= fewest
        gaps += len(columns) > lower_bound
    assert (gaps > 0) == (work < 10**7)


def test_a_branch_that_is_cut_short_is_completed():
    rng, planted = random.Random(0), range(0, 60, 6)
    rows = [{rng.choice(planted), *rng.sample(range(60), 5)} for _ in range(200)]
    assert len(fewest_columns(rows, set(range(60)), WorkBudget(0)).columns) == len(planted)


def test_a_ring_is_found_and_proved():
    result = simplify(star(40))
    assert (len(result.dnf.terms), result.minimum) == (40, True)
    assert satdnf.verify(result.dnf, star(40))


def test_a_ring_of_128_terms_is_learned_as_128():
    ring = DNF(128, [(v, -(v % 128 + 1)) for v in range(1, 129)])
    assert len(satdnf.learn(ring).dnf.terms) == 128


def test_little_effort_leaves_a_true_bound():
    rng = random.Random(8)
    table = random_functions.from_table(8, [rng.random() < 0.75 for _ in range(256)])
    hasty, full = simplify(table, effort=0.02), simplify(table)
    assert full.minimum and not hasty.minimum and satdnf.verify(hasty.dnf, table)
    assert hasty.lower_bound <= len(full.dnf.terms) <= len(hasty.dnf.terms)


def test_unused_variables_and_names_are_kept():
    function = DNF(10**6, [(7, 9, 10**6), (7, -9, 10**6), (7, 8)]).labelled(name="f")
    dnf = simplify(function).dnf
    assert (dnf.variables, dnf.name, dnf.terms) == (10**6, "f", ((7, 8), (7, 10**6)))


def test_free_points_come_from_the_file_a_condition_and_tests_of_features(tmp_path):
    (path := tmp_path / "f.csv").write_text("a,b,out\n1,1,1\n0,X,0\n")
    assert str(simplify(path)).split() == ["a"] and list(primes(path)) == [(1,)]
    assert simplify(path, on_set=True).dnf.terms == ((1, 2),)
    assert simplify(satdnf.parse("a and b"), given=satdnf.parse("b or not a")).dnf.terms == ((1,),)
    assert str(simplify(satdnf.parse("age > 30 or age > 65"))).strip() == "age > 30"


def test_all_primes_have_the_consensus_term():
    result = simplify(DNF(3, [(1, 2), (-1, 3)]), all_primes=True)
    assert sorted(result.dnf.terms) == [(-1, 3), (1, 2), (2, 3)] and not result.minimum


HUGE = CNF(120, [range(v, v + 3) for v in range(1, 121, 3)])  # 3^40 primes


@pytest.mark.parametrize("route", ["usual", "solver"])
def test_primes_come_lazily(route):
    with fuzz_simplify.forced(route):
        first = list(islice(primes(HUGE), 20))
    assert len(set(first)) == 20
    assert all([(x - 1) // 3 for x in prime] == list(range(40)) for prime in first)


def test_the_time_limit_ends_the_primes_and_reaches_nothing_else():
    with pytest.raises(TimeoutError):
        for _ in primes(HUGE, timeout=0.2):
            assert clock.remaining() > 10**9


@pytest.mark.parametrize(
    "stop, reason", [(clock.OutOfTime, clock.TIMED_OUT), (KeyboardInterrupt, clock.INTERRUPTED)]
)
def test_a_stop_gives_the_best_so_far(monkeypatch, stop, reason):
    def stopped(*_):
        raise stop

    monkeypatch.setattr(prime_table.PrimeTable, "_exchanged", stopped)
    result = simplify(star(12))
    assert (result.reason, result.minimum) == (reason, False) and 0 < result.lower_bound <= 12
    assert satdnf.verify(result.dnf, star(12))


def test_refusals():
    with pytest.raises(InputError, match="over 20,000 terms"):
        simplify(HUGE)
    with pytest.raises(TimeoutError):
        simplify(HUGE, timeout=0)
    with pytest.raises(InputError, match="above 0"):
        simplify(HUGE, effort=0)
    with pytest.raises(InputError, match="cannot read"):
        primes("absent.dnf")


def published(folder):
    with (folder / "EXPECTED.tsv").open() as file:
        _, *rows = csv.reader(file, "excel-tab")
    return [(folder / name, int(size)) for name, *_, size in rows]


def test_no_more_terms_than_espresso(corpus):
    for path, size in published(corpus / "mcnc"):
        result = simplify(path)
        assert result.minimum and len(result.dnf.terms) <= size and satdnf.verify(result.dnf, path)


def test_the_primes_of_a_fault_tree_are_its_cut_sets(corpus):
    for path, size in published(corpus / "fault-trees"):
        assert len(set(primes(path))) == size


def test_the_command_prints_saves_and_says_what_is_proved(run, tmp_path):
    (tmp_path / "f.csv").write_text("s,a,b,out\n1,1,X,1\n1,0,X,0\n0,X,1,1\n0,X,0,0\n")
    printed = "   (s and a)\nor (not s and b)\nproved smallest: 2 terms, 4 literals\n"
    assert run("simplify f.csv -o g.pla") == (0, printed, "")
    assert run("verify f.csv g.pla")[0] == 0
    report = json.loads(run("simplify f.csv --json")[1])
    assert (report["dnf"], report["minimum"], report["lower_bound"]) == ([[1, 2], [-1, 3]], True, 2)
    *lines, last = run("simplify f.csv --all-primes")[1].splitlines()
    assert last == "3 prime implicants" and len(satdnf.parse("\n".join(lines)).terms) == 3
    assert run("simplify f.csv --all-primes -o all.dnf")[0] == 0
    assert len(satdnf.load("all.dnf").terms) == 3
    assert run("simplify f.csv -o f.csv")[0] == 2


def test_the_command_at_its_time_limit(run):
    satdnf.save(star(30), "star.dnf")
    status, out, _ = run("simplify star.dnf --timeout 0")
    assert status == 3 and "not proved smallest (time limit reached): 58 terms" in out
    satdnf.save(HUGE, "huge.cnf")
    status, _, err = run("simplify huge.cnf --all-primes --timeout 0.1")
    assert status == 3 and "before all primes" in err
