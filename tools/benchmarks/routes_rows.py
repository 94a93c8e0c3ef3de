"""The rows of the benchmark of routes: some of every kind that the other benchmarks have."""

import random
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from sklearn.datasets import load_breast_cancer

import satdnf
from satdnf.formats.expansion import expanded
from satdnf.functions import DNF, Function
from satdnf.verdicts import Counterexample, Unknown
from tools.benchmarks import encodings, learner_targets, models, oracle_models
from tools.benchmarks.oracle_queries import commuted_multipliers, mutants


class Task(NamedTuple):
    """`run` gives the verdict in a word, or None if there is none."""

    label: str
    run: Callable[[], str | None]


def _verified(left: object, right: object, **settings: object) -> str | None:
    verdict = satdnf.verify(left, right, **settings)
    if isinstance(verdict, Unknown):
        return None
    return "different" if isinstance(verdict, Counterexample) else "equivalent"


def _pair(label: str, left: object, right: object, **settings: object) -> Task:
    return Task(label, partial(_verified, left, right, **settings))


def thresholds(corpus: Path) -> Iterator[Task]:
    for label, left, right, _ in oracle_models.corpus_pairs(corpus / "thresholds"):
        yield _pair(label, left, right)


def harder(corpus: Path) -> Iterator[Task]:
    for pairs in oracle_models.harder_pairs(oracle_models.corpus_pairs(corpus / "thresholds")):
        yield from (_pair(label, left, right) for label, left, right, _ in pairs)


def subset_sums(corpus: Path) -> Iterator[Task]:
    return (_pair(label, left, right) for label, left, right, _ in oracle_models.hard_sums())


def trained(corpus: Path) -> Iterator[Task]:
    """Models over numbers, as their libraries hold them, and over 0/1 features."""
    warnings.simplefilter("ignore")
    for name, model in models.untrained(30, 100).items():
        model.fit(*load_breast_cancer(return_X_y=True))
        graph = models.exported(model)
        yield _pair(f"{name}, exported", model, graph, up_to_rounding=True)
        yield _pair(f"{name}, less two trees", model, models.less_two_trees(model))
    for label, left, right, _ in oracle_models.own_pairs():
        yield _pair(label, left, right)


def ptfs(corpus: Path) -> Iterator[Task]:
    def with_mutants(label: str, formula: DNF, change: Callable[..., Function]) -> Iterator[Task]:
        yield _pair(label, change(satdnf.ptf(formula).function), formula)
        for number, mutant in enumerate(mutants(formula), 1):
            yield _pair(f"{label}, mutant {number}", change(mutant), formula)

    yield from with_mutants("compact", satdnf.generate("random", 10_000, 64, 200), lambda f: f)
    for size in (100, 4, 8), (100, 8, 6):
        formula = satdnf.generate("random", *size)
        yield from with_mutants(f"expanded {size}", formula, partial(expanded, plain=size[1] == 8))


def dnfs(corpus: Path) -> Iterator[Task]:
    left, rng = satdnf.generate("random", 10**6, 1000, 50), random.Random(0)
    terms = [rng.sample(term, len(term)) for term in rng.sample(left.terms, len(left.terms))]
    yield _pair("a million variables, shuffled", left, DNF(left.variables, terms))
    terms[500][0] *= -1
    yield _pair("a million variables, one literal apart", left, DNF(left.variables, terms))
    unrelated = (satdnf.generate("random", 2_000, 2_000, 8, seed=seed) for seed in (1, 2))
    yield _pair("unrelated", *unrelated)
    for name in "apex5-80.dnf", "ex4-5.dnf", "seq-0.dnf":
        formula = satdnf.load(corpus / "mcnc" / name)
        yield _pair(f"{name} and its learned rule", formula, satdnf.learn(formula).dnf)


def learning(corpus: Path) -> Iterator[Task]:
    def learned(target: object, algorithm: str) -> str | None:
        return "proved" if satdnf.learn(target, algorithm=algorithm).status == "proved" else None

    targets: dict[str, object] = {
        "random (1000, 32, 20)": satdnf.generate("random", 1000, 32, 20),
        "core (1000, 32, 100)": satdnf.generate("core", 1000, 32, 100),
        "majority of 25": learner_targets.at_least(13, 25, 1000, 0),
        "24 weights": learner_targets.weighted(24, 1000, 0),
        "terms or a count": learner_targets.terms_or_count(1000, 0),
        "32 clauses": learner_targets.clauses(32, 1000, 0),
    }
    for file in (
        "mcnc/seq-0.dnf",
        "fault-trees/chinese.aag",
        "fault-trees/baobab2.aag",
        "thresholds/logistic-vote.json.gz",
        "thresholds/xgb-mushroom-20x3.json.gz",
    ):
        targets[Path(file).name] = satdnf.load(corpus / file)
    targets["10 boosted trees"] = learner_targets.boosted(corpus / "tables" / "phoneme.csv", 10, 3)
    for label, target in targets.items():
        yield Task(label, partial(learned, target, "winnow"))
    for family, *size in ("random", 14, 10, 5), ("core", 60, 6, 8), ("random", 100, 12, 8):
        target = satdnf.generate(family, *size)
        yield Task(f"{family} {tuple(size)} by `paper`", partial(learned, target, "paper"))


def circuits(corpus: Path) -> Iterator[Task]:
    for name in "adder", "bar", "cavlc", "i2c", "int2float", "priority", "router":
        files = (corpus / "epfl" / f"{name}.{ending}" for ending in ("aig", "blif.gz"))
        yield _pair(name, *files, by_position=True)
    yield _pair("two multipliers of 8 bits", *commuted_multipliers(8))


def encoded(corpus: Path) -> Iterator[Task]:
    def compared(case: encodings.Case, formula: object) -> str | None:
        return _verified(satdnf.project(formula, case.inputs), case.constraint())

    for cases in (
        *encodings.cardinality(16, 6, ("ladder", "seqcounter", "totalizer", "mtotalizer")),
        *encodings.weighted(16, 50, ("bdd", "adder", "binmerge")),
        *encodings.cardinality(40, 13, ("cardnetwrk", "kmtotalizer")),
    ):
        case = cases[-1]
        label, formula = f"{case.encoder} {case.encoding}, {len(case.inputs)}", case.formula()
        yield Task(label, partial(compared, case, formula))
        if (mutant := encodings.without_a_needed_clause(case, formula)) is not None:
            yield Task(f"{label}, less a clause", partial(compared, case, mutant))


KINDS: dict[str, Callable[[Path], Iterator[Task]]] = {
    "thresholds": thresholds,
    "harder": harder,
    "subset-sums": subset_sums,
    "models": trained,
    "ptfs": ptfs,
    "dnfs": dnfs,
    "learning": learning,
    "circuits": circuits,
    "encodings": encoded,
}
