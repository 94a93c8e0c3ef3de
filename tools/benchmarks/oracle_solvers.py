"""One timed query to a solver: satdnf, a peer, or satdnf as another checkout has it."""

import argparse
import random
from contextlib import suppress
from functools import partial
from typing import Any

import satdnf
from satdnf import functions
from satdnf.functions import DNF, Constraints, CountingFeature, Feature, Function, Point, Threshold
from satdnf.verdicts import Counterexample, Unknown
from tools import harness
from tools.benchmarks.oracle_peers import PEERS, difference
from tools.benchmarks.oracle_queries import bare
from tools.harness import Timed

BASELINE = "Baseline"


class Solvers:
    """`names` has satdnf, then the baseline if one is given, then the `peers`."""

    def __init__(self, options: argparse.Namespace) -> None:
        self.peers: list[str] = options.peers
        modules = {"Exact": "exact", "CP-SAT": "ortools.sat.python.cp_model", "PySAT": "pysat.pb"}
        harness.require("peers", *(modules[peer] for peer in self.peers))
        warm_up()
        self.baseline = options.baseline and harness.Checkout(options.baseline)
        if self.baseline:
            self.baseline.call(warm_up)
        self.own = ["satdnf", BASELINE] if self.baseline else ["satdnf"]
        self.names = [*self.own, *self.peers]

    def quickest(self, solver: str, left: Function, right: Function, limit: float) -> Timed:
        """The value is a packed counterexample, or None for equal functions."""
        if solver == BASELINE:
            return self.baseline.call(_from_plain_data, _plain(left), _plain(right), limit)
        return _quickest(solver, left, right, limit)


def add_options(parser: argparse.ArgumentParser, peers: list[str], limit: float) -> None:
    parser.add_argument("--peers", nargs="*", choices=peers, default=peers, help="default: all")
    parser.add_argument(
        "--limit", type=float, default=limit, help=f"seconds for one query (default: {limit})"
    )
    harness.add_baseline(parser)


def warm_up() -> None:
    """Make lazy imports and compilation happen now, and not inside a timed child."""
    formula = satdnf.generate("random", 20, 3, 4)
    _decide("satdnf", satdnf.ptf(formula).function, formula)
    # Two sums that are equal, but not plainly so, and that take every route some turns.
    rng = random.Random(0)
    features = [Feature(rng.sample(range(1, 23), 2), rng.getrandbits(60)) for _ in range(60)]
    bound = sum(weight for _, weight in features) // 4
    _decide("satdnf", Threshold(22, features, bound), Threshold(22, features, bound + 1))
    with suppress(ImportError):  # An older baseline has no compiled code.
        from satdnf.boxes import Grid

        Grid.of_masks([2], [(0, 1)]).boxes([(1,)])
    with suppress(ImportError):
        from satdnf.factors import FactorSearch
        from satdnf.work import finished

        weights = {tuple(rng.sample(range(1, 23), 3)): rng.choice((1, -1)) for _ in range(300)}
        finished(FactorSearch(weights, 60, []).solving([()]))


def _decide(solver: str, left: Function, right: Function) -> int | None:
    if solver in PEERS:
        return difference(solver, left, right)
    verdict = satdnf.verify(left, right)
    if isinstance(verdict, Unknown):
        raise harness.Unsupported(verdict.reason)
    if isinstance(verdict, Counterexample):
        return Point.of(verdict.point, left.variables).bits
    return None


def _quickest(solver: str, left: Function, right: Function, limit: float) -> Timed:
    """One query to a new solver. A quick one is repeated, and the best run counts."""

    def once() -> Timed:
        return harness.timed(partial(_decide, solver, bare(left), bare(right)))

    def best() -> Timed:
        first = once()
        repeats = 9 if first.seconds < 0.01 else 2 if first.seconds < min(0.1, limit / 10) else 0
        runs = [first, *(once() for _ in range(repeats))]
        return min(runs, key=lambda run: run.seconds)

    return harness.in_child(best, limit)


def _plain(function: Function) -> tuple[Any, ...]:
    """A function as built-in values, which mean the same to every checkout."""
    match function:
        case DNF():
            return "DNF", function.variables, list(function.terms)
        case Threshold():
            features = list(map(tuple, function.features))
            return "Threshold", function.variables, features, function.threshold
        case Constraints():
            return "Constraints", function.variables, list(map(_plain, function.parts))
    raise TypeError(f"a {type(function).__name__} cannot be sent to the baseline")


def _rebuilt(kind: str, variables: int, parts: list[Any], *rest: int) -> Function:
    if kind == "Threshold":
        parts = [Feature(*part) if len(part) == 2 else CountingFeature(*part) for part in parts]
    elif kind == "Constraints":
        parts = [_rebuilt(*part) for part in parts]
    return getattr(functions, kind)(variables, parts, *rest)


def _from_plain_data(left: tuple[Any, ...], right: tuple[Any, ...], limit: float) -> Timed:
    return _quickest("satdnf", _rebuilt(*left), _rebuilt(*right), limit)
