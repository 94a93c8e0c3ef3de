"""Check every cardinality and pseudo-Boolean encoding of PySAT against its constraint.

    python -m tools.benchmarks.encodings [--baseline DIR]

Each is proved as it is, and refuted with its bound off by one and with a needed clause deleted.
A time covers `satdnf.project` and `satdnf.verify`. A cell is the slowest of atmost, atleast and
equals. Every counterexample is checked by a SAT solver on the clauses themselves.
"""

import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from pysat.card import CardEnc
from pysat.card import EncType as CardType
from pysat.formula import CNFPlus
from pysat.pb import EncType as PBType
from pysat.pb import PBEnc
from pysat.solvers import Minisat22

import satdnf
from satdnf.functions import Constraints, Function, Threshold
from satdnf.verdicts import Counterexample, Unknown, Verdict
from tools import harness
from tools.benchmarks.oracle_solvers import warm_up
from tools.harness import Checkout, Timed, expect, met, show, timed, within

RELATIONS = "atmost", "atleast", "equals"
AT_MOST_ONE = "pairwise", "bitwise", "ladder"
COUNTING = "seqcounter", "sortnetwrk", "cardnetwrk", "totalizer", "mtotalizer", "kmtotalizer"
WEIGHTED = "best bdd seqcounter sortnetwrk adder binmerge watchdog totalizer mixedradix".split()  # noqa: SIM905
TARGET = 5
LIMIT = 20


@dataclass(frozen=True)
class Case:
    """A constraint on the variables 1..len(weights), and the name of an encoding for it."""

    encoder: str
    encoding: str
    relation: str
    weights: tuple[int, ...]
    bound: int

    @property
    def inputs(self) -> list[int]:
        return list(range(1, len(self.weights) + 1))

    def formula(self) -> CNFPlus:
        if self.encoder == "CardEnc":
            encode, encoding = getattr(CardEnc, self.relation), getattr(CardType, self.encoding)
            return encode(self.inputs, bound=self.bound, encoding=encoding)
        encode, encoding = getattr(PBEnc, self.relation), getattr(PBType, self.encoding)
        return encode(self.inputs, weights=list(self.weights), bound=self.bound, encoding=encoding)

    def constraint(self) -> Function:
        n, signs = len(self.weights), {"atmost": [-1], "atleast": [1], "equals": [1, -1]}
        parts = [
            Threshold(n, [((v,), s * w) for v, w in enumerate(self.weights, 1)], s * self.bound)
            for s in signs[self.relation]
        ]
        return Constraints(n, parts) if parts[1:] else parts[0]

    def holds(self, point: Sequence[bool]) -> bool:
        excess = sum(w for w, value in zip(self.weights, point) if value) - self.bound
        return {"atmost": excess <= 0, "atleast": excess >= 0, "equals": not excess}[self.relation]


def cardinality(n: int, bound: int, names: Sequence[str]) -> Iterator[list[Case]]:
    """Per encoding, a case for each relation. Some encodings take the bound "one" alone."""
    for name in names:
        bounds = (1, n - 1, 1) if name in AT_MOST_ONE else (bound,) * 3
        yield [Case("CardEnc", name, *each) for each in zip(RELATIONS, [(1,) * n] * 3, bounds)]


def weighted(n: int, heaviest: int, names: Sequence[str]) -> Iterator[list[Case]]:
    """Some point has exactly the bound, and with the weight 1 another has one more."""
    rng = random.Random(n)
    weights = (*(rng.randint(1, heaviest) for _ in range(n - 1)), 1)
    bound = sum(weights[: 2 * n // 5])
    for name in names:
        yield [Case("PBEnc", name, relation, weights, bound) for relation in RELATIONS]


def without_a_needed_clause(case: Case, formula: CNFPlus) -> CNFPlus | None:
    """The formula without some clause that alone forbids a point. None if it has no clauses."""
    if not formula.clauses:
        return None
    rng, n = random.Random(0), len(case.weights)
    switches = range(max(formula.nv, n) + 1, max(formula.nv, n) + 1 + len(formula.clauses))
    with Minisat22() as solver:
        for switch, clause in zip(switches, formula.clauses):
            solver.add_clause([-switch, *clause])
        while True:
            point = [case.relation == "atleast"] * n
            for index in rng.sample(range(n), n):  # across the border, a flip at a time
                before = case.holds(point)
                point[index] ^= True
                if before and not case.holds(point):
                    break
            else:
                continue
            fixed = [v if value else -v for v, value in enumerate(point, 1)]
            expect(not solver.solve([*fixed, *switches]), f"{case} allows a false point")
            core = [x for x in solver.get_core() if x in switches]
            for gone in rng.sample(core, len(core)):
                if solver.solve([*fixed, *(x for x in switches if x != gone)]):
                    mutant = formula.copy()
                    del mutant.clauses[switches.index(gone)]
                    return mutant


def checked(case: Case, formula: CNFPlus, equal: bool, limit: float | None = None) -> Timed:
    """Time the comparison, and cross-check its verdict."""

    def compare() -> Verdict:
        projected = satdnf.project(formula, case.inputs)
        return satdnf.verify(projected, case.constraint(), timeout=limit)

    run = timed(compare)
    seconds = Timed(None, run.seconds)
    if isinstance(run.value, Unknown):
        return Timed(None, run.seconds, "timeout")
    expect(bool(run.value) == equal, f"the verdict on {case} is right")
    if isinstance(run.value, Counterexample):
        point = run.value.point
        true = [v if value else -v for v, value in enumerate(point, 1)]
        with Minisat22(bootstrap_with=formula.clauses) as solver:
            allowed = solver.solve(true)
        for literals, most, *weights in formula.atmosts:  # native, and over the inputs alone
            pairs = zip(literals, weights[0] if weights else [1] * len(literals))
            allowed &= sum(weight for x, weight in pairs if x in true) <= most
        expect(allowed != case.holds(point), f"the counterexample to {case} is one")
    return seconds


def trials(case: Case, limit: float | None = None) -> list[Timed | None]:
    """As it is, with the bound one higher, and without a needed clause."""
    formula = case.formula()
    mutant = without_a_needed_clause(case, formula)
    return [
        checked(case, formula, True, limit),
        checked(replace(case, bound=case.bound + 1), formula, False, limit),
        None if mutant is None else checked(case, mutant, False, limit),
    ]


def rows(groups: Iterator[list[Case]], baseline: Checkout | None) -> Iterator[Sequence[object]]:
    for cases in groups:
        results = [trials(case, LIMIT) for case in cases]
        columns = [list(filter(None, runs)) for runs in zip(*results)]
        slowest = [max(runs, key=lambda run: run.seconds, default="-") for runs in columns]
        clauses = max(len(case.formula().clauses) for case in cases)
        in_time = all(within(run, TARGET) for runs in columns for run in runs)
        row = [f"{cases[0].encoder} `{cases[0].encoding}`", clauses, *slowest, met(in_time)]
        if baseline:
            theirs = [baseline.call(trials, case, LIMIT) for case in cases]
            row.append(harness.ratio(_total(results), _total(theirs)))
        yield row


def _total(results: list[list[Timed | None]]) -> Timed:
    return Timed(None, sum(run.seconds for runs in results for run in runs if run))


PARTS = {
    "cardinality": (
        "16 inputs, bound 6",
        lambda: cardinality(16, 6, (*AT_MOST_ONE, *COUNTING, "native")),
    ),
    "weighted": ("16 inputs, weights up to 50", lambda: weighted(16, 50, (*WEIGHTED, "native"))),
    "wide": ("40 inputs, bound 13", lambda: cardinality(40, 13, COUNTING)),
}


def main() -> None:
    parser = harness.parser_with_parts(__doc__, PARTS)
    harness.add_baseline(parser)
    options = parser.parse_args()
    print(harness.machine(["python-sat", "oxidd"]))
    header = ["Encoding", "Clauses", "Proved", "Bound off by one", "Clause deleted"]
    header.append(f"In {TARGET} s")
    warm_up()
    if baseline := options.baseline and Checkout(options.baseline):
        baseline.call(warm_up)
        header.append("All trials, satdnf / baseline")
    for part in options.parts:
        title, groups = PARTS[part]
        show(f"Encodings: {title}", header, rows(groups(), baseline))


if __name__ == "__main__":
    from tools.benchmarks import encodings  # under a name that the baseline's process can import

    harness.run_script(encodings.main)
