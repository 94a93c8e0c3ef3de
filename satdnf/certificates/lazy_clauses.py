"""The prover for any claim: the SAT solver, which is given the inequalities as it needs them.

The solver starts with the formula's clauses. Each model of them breaks some inequality, and yields
a clause that is proved from it by cutting planes. A sum that is broken often gets a totalizer, each
time on a finer grid. Once no model is left, the solver's own refutation ends the proof.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from satdnf import clock
from satdnf.certificates.conjunctions import literals_of
from satdnf.certificates.formula import Definition
from satdnf.certificates.goal import ProofGoal
from satdnf.certificates.inequalities import ProvedInequality, normalised
from satdnf.certificates.proof import Lemma
from satdnf.certificates.sums import PartialSum, raised
from satdnf.certificates.tables import step_order
from satdnf.functions import Term
from satdnf.sat.external import SolverFailure
from satdnf.sat.refutation import propagated, refutation
from satdnf.sat.solver import Solver
from satdnf.work import Steps

Truth = NDArray[np.bool_]
"""A model, indexed by literals: the negative ones count from the end."""

_SOLVER_WORK = 20_000_000  # for the refutation: about 5 million conflicts, and a proof of gigabytes
_MODEL_WORK, _CLAUSE_WORK = 300, 10  # microseconds
_FIRST_GRID, _FINER = 16, 4  # values of a totalizer's partial sums, and their growth
_FINEST_GRID = 1_024  # which takes millions of clauses
_TERMS_PER_MODEL = 100  # writing this many terms of a definition takes about as long as a model


class LazyClauses:
    def __init__(self, goal: ProofGoal) -> None:
        self._goal, self._proof = goal, goal.proof
        self._solver = Solver(goal.formula.variables)
        self._encoded: set[int] = set()  # the variables whose definitions the solver has
        self._needed = set(goal.behind_clauses)  # the constraints that the solver's clauses rest on
        self._sums: dict[frozenset[tuple[Term, int]], PartialSum] = {}
        self._sum_of: dict[int, PartialSum] = {}
        self._steps: dict[int, ProvedInequality] = {}
        self._failures: Counter[PartialSum] = Counter()
        self._grids: Counter[int] = Counter()  # of each inequality's last totalizer
        # Literals that always hold, so that no slack goes to them. For a model of 100 trees against
        # itself with a rule added, this saves over half of the time.
        self.fixed: set[int] = set()
        self._limits: dict[PartialSum, list[int]] = {}  # each table's best value, given `fixed`
        for clause in goal.clauses:
            self.add(list(clause))
        for (_, counted), count in goal.formula.counts.items():
            self._add_count(counted, count.steps)
        for inequality in goal.inequalities:
            if not inequality.weights and inequality.bound > 0:
                self._sum(inequality).exclude(inequality, [])

    def close(self) -> None:
        self._solver.close()

    def refining(self) -> Steps[list[Lemma]]:
        """Add clauses until no model is left. It keeps them, and so returns no lemma."""
        rounds = 0
        if not (self._goal.inequalities or self._goal.formula.counts):
            return []
        while (yield from self._solver.solving()):
            self._solver.top = self._proof.variables
            model = np.array(self._solver.model()) > 0
            truth = np.concatenate([[False], model, ~model[::-1]])
            rounds += 1
            if rounds.bit_count() == 1:
                self.fixed, self._limits = propagated(self._solver.clauses), {}
            size = len(self._solver.clauses)
            self._refine(truth)
            yield _MODEL_WORK + len(model) // 4 + _CLAUSE_WORK * (len(self._solver.clauses) - size)
        return []

    def contradiction(self, scratch: Path) -> int:
        """Requires: `refining` is over."""
        self._proof.keep_only(self._needed)
        steps = refutation(self._proof.variables, self._solver.clauses, scratch, _SOLVER_WORK)
        return self._proof.drat(steps)

    def _refine(self, truth: Truth) -> None:
        """Counts come last: a bound on each counting feature is often enough."""
        for inequalities in self._goal.inequalities, self._wrong_steps(truth):
            if self._refined(inequalities, truth):
                return
        raise SolverFailure("the formula has a solution, which is a bug")

    def _refined(self, inequalities: Iterable[ProvedInequality], truth: Truth) -> bool:
        """Whether any of them gave new clauses."""
        before = len(self._solver.clauses)
        for inequality in inequalities:
            clock.check()
            if not all(truth[guard] for guard in inequality.guards):
                continue
            size, own = len(self._solver.clauses), self._sum(inequality)
            if len(self._solver.clauses) > size:  # Its tables are newer than the model.
                break
            values = [table.values[truth[table.literals].argmax()] for table in own.tables]
            if sum(values) < inequality.bound:
                self._exclude(inequality, own, values)
        return len(self._solver.clauses) > before

    def _wrong_steps(self, truth: Truth) -> Iterator[ProvedInequality]:
        """For each count, the definitions that the model breaks at its true value."""
        for (_, counted), (_, steps) in self._goal.formula.counts.items():
            count = int(truth[list(counted)].sum())
            for step in steps[count].if_false, steps[count + 1].if_true:
                if truth[step.guard]:
                    if step.number not in self._steps:
                        self._steps[step.number] = normalised(step, self._goal.conjunctions)
                    yield self._steps[step.number]

    def _exclude(self, inequality: ProvedInequality, own: PartialSum, values: list[int]) -> None:
        if own not in self._limits:
            false = {-literal for literal in self.fixed}
            self._limits[own] = [table.most_without(false) for table in own.tables]
        own.exclude(inequality, raised(own.tables, values, self._limits[own], inequality.bound))
        self._failures[own] += 1
        grid = _FINER * self._grids[inequality.number] or _FIRST_GRID
        cost = grid * (1 + len(inequality.weights) // _TERMS_PER_MODEL)
        if self._failures[own] >= cost and grid <= _FINEST_GRID and len(own.tables) > 1:
            self._grids[inequality.number] = grid
            width = min(inequality.bound - own.least, own.most - inequality.bound + 1)
            own.totalize(inequality, max(1, -(-width // grid)))

    def _sum(self, inequality: ProvedInequality) -> PartialSum:
        """The steps of a count have one sum, and so share its totalizer."""
        if inequality.number not in self._sum_of:
            if (key := frozenset(inequality.weights.items())) not in self._sums:
                tables = self._goal.tables(inequality.weights)
                self._encode(literal for table in tables for literal in table.literals)
                self._sums[key] = PartialSum(tables, self._proof, self.add)
            self._sum_of[inequality.number] = self._sums[key]
        return self._sum_of[inequality.number]

    def _add_count(self, counted: Term, steps: list[Definition]) -> None:
        """The order of the steps, and what the last one means. The others come when needed."""
        for lower, higher in pairwise(steps):
            order = step_order(lower, higher, self._goal.conjunctions)
            self.add([-higher.variable, lower.variable], order)
        self.add([steps[0].variable])
        self.add([-steps[-1].variable])
        self._add_conjunction(steps[-2].variable, counted)

    def add(self, clause: list[int], number: int | None = None) -> None:
        """Without a number, it follows from the formula by propagation."""
        if number not in self._needed:
            if number is not None:
                self._needed.add(number)
            self._encode(clause)
            self._solver.add(clause)

    def _encode(self, literals: Iterable[int]) -> None:
        """Give the solver the conjunctions that these literals depend on."""
        pending, gates = list(map(abs, literals)), self._goal.conjunctions.gates
        while pending:
            if (variable := pending.pop()) in gates and variable not in self._encoded:
                self._encoded.add(variable)
                gate = gates[variable]
                self._needed.update([gate.if_true.number, gate.if_false.number])
                self._add_conjunction(variable, literals_of(gate))
                pending += map(abs, literals_of(gate))

    def _add_conjunction(self, variable: int, literals: Term) -> None:
        self._solver.add([variable, *(-literal for literal in literals)])
        for literal in literals:
            self._solver.add([-variable, literal])
