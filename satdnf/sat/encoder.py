"""Any function as one solver literal, and the search for a point that makes literals true."""

from collections.abc import Sequence
from dataclasses import dataclass

from satdnf import clock
from satdnf.errors import InputError
from satdnf.functions import CNF, Circuit, Constraints, Function, Threshold
from satdnf.functions.terms import terms_of
from satdnf.sat.gates import FALSE, TRUE, Gates
from satdnf.sat.solver import holds
from satdnf.sat.thresholds.claims import Claim, MergedFeatures
from satdnf.sat.thresholds.linear import LinearConstraint
from satdnf.sat.thresholds.tables import tabulated
from satdnf.work import Steps, finished

_CLAUSE_WORK = 5  # microseconds to add a clause
_BEFORE_TABULATING = 60  # false models


@dataclass
class _Relaxed:
    """A threshold function whose `literal` is tied to it only by `claims`, for false and true."""

    function: Threshold
    literal: int
    claims: tuple[Claim, Claim]
    false_models: int = 0


class Encoder(Gates):
    """Gates are definitions and stay for good. Claims hold under a scope literal, and
    `end_scope` drops those made since `begin_scope`."""

    def __init__(self, variables: int) -> None:
        super().__init__(variables)
        self.scope = TRUE
        self._relaxed: dict[Threshold, _Relaxed] = {}
        self._lasting = 0
        self._sums: dict[frozenset[tuple[int, int]], LinearConstraint] = {}

    def begin_scope(self) -> None:
        self.scope, self._lasting = self.solver.fresh(), len(self._relaxed)

    def end_scope(self) -> None:
        self.solver.add([-self.scope])
        self.scope = TRUE
        while len(self._relaxed) > self._lasting:
            self._relaxed.popitem()

    def literal(self, function: Function) -> int:
        if (terms := terms_of(function)) is not None:
            return self.any_of([self.cube(term) for term in terms])
        match function:
            case CNF():
                return self.all_of([self.any_of(self.literals(c)) for c in function.clauses])
            case Circuit():
                return self._circuit(function)
            case Constraints():
                return self.all_of([self.literal(part) for part in function.parts])
            case Threshold():
                return self._threshold(function)
        raise InputError(f"a {type(function).__name__} cannot be put to the SAT solver")

    def _circuit(self, circuit: Circuit) -> int:
        nodes = {0: FALSE}

        def operand(literal: int) -> int:
            node = literal >> 1
            gate = nodes[node] if node in nodes else self.cube((node,))
            return -gate if literal & 1 else gate

        for node, a, b in circuit.cone:
            nodes[node] = self.all_of((operand(a), operand(b)))
        return operand(circuit.output)

    def _threshold(self, function: Threshold) -> int:
        if function not in self._relaxed:
            literal, polynomial = self.solver.fresh(), MergedFeatures(function)
            false = Claim(self, self.all_of((self.scope, -literal)), polynomial, False)
            true = Claim(self, self.all_of((self.scope, literal)), polynomial, True)
            self._relaxed[function] = _Relaxed(function, literal, (false, true))
            self._relate(false.linear)
            self._relate(true.linear)
        return self._relaxed[function].literal

    def _relate(self, linear: LinearConstraint | None) -> None:
        """Forbid "at least b" together with "below b" on one sum, which is hard for a solver."""
        if linear is None:
            return
        opposite = self._sums.get(frozenset((w, -x) for w, x in linear.summands))
        total = sum(weight for weight, _ in linear.summands)
        if opposite is not None and linear.bound + opposite.bound > total:
            self.solver.add([-linear.guard, -opposite.guard])
        if self.scope == TRUE:
            self._sums[frozenset(linear.summands)] = linear

    def find(self, literals: Sequence[int], others: int = 0) -> int | None:
        """A packed point at which all the literals hold, or None if there is none.

        Variables that occur nowhere are taken from `others`.
        """
        return finished(self.finding(literals, others))

    def finding(self, literals: Sequence[int], others: int = 0) -> Steps[int | None]:
        solver, question = self.solver, [self.scope, *literals]
        guess: list[int] = []
        while (guess and (yield from solver.solving(question + guess))) or (
            yield from solver.solving(question)
        ):
            model, size = solver.model(), len(solver.clauses)
            bits = self.point(model, others)
            wrong, guess = False, []
            for relaxed in self._relaxed.values():
                clock.check()
                value = holds(model, relaxed.literal)
                if relaxed.function.at(bits) != value:
                    guess += self._refine(relaxed, value, model)
                    wrong = True
            if not wrong:
                return bits
            features = sum(len(relaxed.function.features) for relaxed in self._relaxed.values())
            work, self.work = self.work + _CLAUSE_WORK * (len(solver.clauses) - size), 0
            yield 100 + features + solver.top // 4 + work
        return None

    def _refine(self, relaxed: _Relaxed, value: bool, model: list[int]) -> list[int]:
        relaxed.false_models += 1
        due = relaxed.false_models == _BEFORE_TABULATING
        if due and (gate := tabulated(self, relaxed.function)) is not None:
            self.solver.add([-relaxed.literal, gate])
            self.solver.add([relaxed.literal, -gate])
            return []
        return relaxed.claims[value].refine(model)
