"""The equivalence query, put to Exact, CP-SAT and plain PySAT.

All three get the same careful model. The two directions are solved apart, over the variables that
occur. Equal conjunctions share one variable, across both functions. A linear constraint is
saturated and divided by its weights' common factor. Each solver then takes conjunctions, clauses
and linear constraints in its own native form, with its default settings.
"""

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from satdnf.functions import DNF, Constraints, CountingFeature, Function, Threshold
from tools.harness import Unsupported

Sum = Sequence[tuple[int, int]]
"""Pairs of a weight and a literal."""


class Model(ABC):
    """One satisfiability problem. Its own variables are numbered from 1, in order of first use."""

    def __init__(self) -> None:
        self._count = 0
        self._inputs: dict[int, int] = {}
        self._conjunctions: dict[frozenset[int], int] = {}
        self._true = self._fresh()
        self.add_clause([self._true])

    @abstractmethod
    def add_variable(self, variable: int) -> None: ...

    @abstractmethod
    def add_clause(self, literals: Sequence[int]) -> None: ...

    @abstractmethod
    def add_conjunction(self, head: int, literals: Sequence[int]) -> None:
        """The variable `head` is true exactly where all the literals are."""

    @abstractmethod
    def add_at_least(self, terms: Sum, bound: int) -> None:
        """Requires: 0 < weight <= bound <= the weights' sum, and distinct variables."""

    @abstractmethod
    def solve(self, variables: Sequence[int]) -> Sequence[int] | None:
        """These variables' values in a model, or None if there is none."""

    def point(self) -> int | None:
        """A packed point that meets all requirements, or None if there is none."""
        values = self.solve(list(self._inputs.values()))
        if values is None:
            return None
        return sum(1 << (v - 1) for v, value in zip(self._inputs, values) if value)

    def require(self, function: Function, value: bool) -> None:
        if isinstance(function, Constraints) and len(function.parts) == 1:
            function = function.parts[0]
        if isinstance(function, Threshold):
            terms = self._sum(function)
            if value:
                self._at_least(terms, function.threshold)
            else:
                self._at_least([(-weight, x) for weight, x in terms], 1 - function.threshold)
        elif not isinstance(function, DNF):
            raise Unsupported("not modelled")
        elif value:
            terms_hold = [self._all(self._literals(term)) for term in function.terms]
            self.add_clause(terms_hold or [-self._true])
        else:
            for literals in map(self._literals, function.terms):
                head = self._conjunctions.get(frozenset(literals))
                self.add_clause([-head] if head else [-x for x in literals] or [-self._true])

    def _fresh(self) -> int:
        self._count += 1
        self.add_variable(self._count)
        return self._count

    def _literals(self, term: Sequence[int]) -> list[int]:
        for x in term:
            if abs(x) not in self._inputs:
                self._inputs[abs(x)] = self._fresh()
        return [self._inputs[x] if x > 0 else -self._inputs[-x] for x in term]

    def _all(self, literals: Iterable[int]) -> int:
        key = frozenset(literals)
        if len(key) < 2:
            return next(iter(key), self._true)
        if key not in self._conjunctions:
            self._conjunctions[key] = self._fresh()
            self.add_conjunction(self._conjunctions[key], sorted(key))
        return self._conjunctions[key]

    def _sum(self, function: Threshold) -> Sum:
        terms: list[tuple[int, int]] = []
        for feature in function.features:
            if isinstance(feature, CountingFeature):
                terms += zip(feature.weights, self._one_hot(feature))
            else:
                terms.append((feature.weight, self._all(self._literals(feature.literals))))
        return terms

    def _one_hot(self, feature: CountingFeature) -> list[int]:
        """For each c, a literal that says: the stem holds, and so do c of the counted literals."""
        stem, counted = self._literals(feature.literals), self._literals(feature.counted)
        active, m = self._all(stem), len(counted)
        exactly = [*(self._fresh() for _ in counted), self._all(stem + counted)]
        for sign in (1, -1):
            self._at_least([(-sign, active), *((sign, x) for x in exactly)], 0)
            gap = [(sign, x) for x in counted] + [(-sign * c, x) for c, x in enumerate(exactly)]
            self._at_least([*gap, (m, -active)], 0)
        return exactly

    def _at_least(self, terms: Sum, bound: int) -> None:
        weights, bound = _over_variables(terms, bound)
        bound -= weights.pop(self._true, 0)
        bound -= sum(weight for weight in weights.values() if weight < 0)
        if bound <= 0:
            return
        terms = [(min(abs(w), bound), v if w > 0 else -v) for v, w in weights.items() if w]
        if sum(weight for weight, _ in terms) < bound:
            self.add_clause([-self._true])
            return
        factor = math.gcd(*(weight for weight, _ in terms))
        if bound <= factor:
            self.add_clause([x for _, x in terms])
        else:
            self.add_at_least([(w // factor, x) for w, x in terms], -(-bound // factor))


def _over_variables(terms: Sum, bound: int) -> tuple[Counter[int], int]:
    """The same inequality with 1 - x for each negated x."""
    weights: Counter[int] = Counter()
    for weight, x in terms:
        weights[abs(x)] += weight if x > 0 else -weight
        bound -= weight if x < 0 else 0
    return weights, bound


def _check_machine_words(terms: Sum) -> None:
    if sum(weight for weight, _ in terms) >= 1 << 62:
        raise Unsupported("weights too large")


class ExactModel(Model):
    """Cutting planes with integers of any size."""

    def __init__(self) -> None:
        from exact import Exact

        self._solver = Exact([("verbosity", "0")])
        super().__init__()

    @staticmethod
    def _named(terms: Sum, bound: int) -> tuple[list[tuple[int, str]], int]:
        named = [(w, str(x)) if x > 0 else (-w, str(-x)) for w, x in terms]
        return named, bound - sum(w for w, x in terms if x < 0)

    def add_variable(self, variable: int) -> None:
        self._solver.addVariable(str(variable))

    def add_clause(self, literals: Sequence[int]) -> None:
        self.add_at_least([(1, x) for x in literals], 1)

    def add_conjunction(self, head: int, literals: Sequence[int]) -> None:
        terms, bound = self._named([(1, x) for x in literals], len(literals))
        self._solver.addReification(str(head), True, terms, bound)

    def add_at_least(self, terms: Sum, bound: int) -> None:
        named, bound = self._named(terms, bound)
        self._solver.addConstraint(named, True, bound)

    def solve(self, variables: Sequence[int]) -> Sequence[int] | None:
        state = self._solver.runFull(optimize=False)
        if self._solver.hasSolution():
            return list(self._solver.getLastSolutionFor([str(v) for v in variables]))
        if state != "UNSAT":
            raise Unsupported(state.lower())
        return None


class CpSatModel(Model):
    """Boolean constraints where they fit, 64-bit linear ones elsewhere. It may use every core."""

    def __init__(self) -> None:
        from ortools.sat.python import cp_model

        self._api = cp_model
        self._model = cp_model.CpModel()
        self._literal: dict[int, Any] = {}
        super().__init__()

    def add_variable(self, variable: int) -> None:
        self._literal[variable] = self._model.new_bool_var("")
        self._literal[-variable] = ~self._literal[variable]

    def add_clause(self, literals: Sequence[int]) -> None:
        self._model.add_bool_or([self._literal[x] for x in literals])

    def add_conjunction(self, head: int, literals: Sequence[int]) -> None:
        holds = self._model.add_bool_and([self._literal[x] for x in literals])
        holds.only_enforce_if(self._literal[head])
        self.add_clause([head, *(-x for x in literals)])

    def add_at_least(self, terms: Sum, bound: int) -> None:
        _check_machine_words(terms)
        literals, weights = [self._literal[x] for _, x in terms], [w for w, _ in terms]
        self._model.add(self._api.LinearExpr.weighted_sum(literals, weights) >= bound)

    def solve(self, variables: Sequence[int]) -> Sequence[int] | None:
        solver = self._api.CpSolver()
        status = solver.solve(self._model)
        if status == self._api.INFEASIBLE:
            return None
        if status not in (self._api.OPTIMAL, self._api.FEASIBLE):
            raise Unsupported(solver.status_name(status).lower())
        return [solver.value(self._literal[v]) for v in variables]


class PySatModel(Model):
    """CaDiCaL with PySAT's own PB encoder, which is sound only on machine words."""

    def __init__(self) -> None:
        from pysat.solvers import Cadical195

        self._solver = Cadical195()
        super().__init__()

    def add_variable(self, variable: int) -> None:
        """The solver makes a variable when a clause first names it."""

    def add_clause(self, literals: Sequence[int]) -> None:
        self._solver.add_clause(literals)

    def add_conjunction(self, head: int, literals: Sequence[int]) -> None:
        self._solver.append_formula([[-head, x] for x in literals])
        self.add_clause([head, *(-x for x in literals)])

    def add_at_least(self, terms: Sum, bound: int) -> None:
        from pysat.pb import EncType, PBEnc

        _check_machine_words(terms)
        literals, weights = [x for _, x in terms], [w for w, _ in terms]
        # The default encoding takes millions of clauses on all but the smallest weights.
        encoding = EncType.bdd if len(terms) * bound < 100_000 else EncType.adder
        cnf = PBEnc.atleast(literals, weights, bound, top_id=self._count, encoding=encoding)
        self._count = max(self._count, cnf.nv)
        self._solver.append_formula(cnf.clauses)

    def solve(self, variables: Sequence[int]) -> Sequence[int] | None:
        if not self._solver.solve():
            return None
        true = set(self._solver.get_model())
        return [v in true for v in variables]


PEERS: dict[str, Callable[[], Model]] = {
    "Exact": ExactModel,
    "CP-SAT": CpSatModel,
    "PySAT": PySatModel,
}


def difference(peer: str, left: Function, right: Function) -> int | None:
    """A packed point where the two functions differ, or None if the peer proves them equal."""
    for true_side, false_side in ((left, right), (right, left)):
        model = PEERS[peer]()
        model.require(true_side, True)
        model.require(false_side, False)
        if (point := model.point()) is not None:
            return point
    return None
