"""The equivalence check: one target in a live solver, against one hypothesis after another."""

import random
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Literal, get_args

from satdnf.errors import InputError
from satdnf.functions import DNF, Function, Term, Threshold
from satdnf.functions.point import to_masks
from satdnf.oracle.routes.stored_points import Probes
from satdnf.oracle.routes.terms import Implicants
from satdnf.sat import external
from satdnf.sat.encoder import Encoder
from satdnf.sat.external import SolverFailure
from satdnf.sat.sums.claims import terms_of

Policy = Literal["fastest", "random", "adversarial"]

_SPARE_CLAUSES = 20_000


class _Live:
    """The target's encoding."""

    def __init__(self, target: Function, cares: Sequence[Function]) -> None:
        self.encoder = encoder = Encoder(target.variables)
        self.target = encoder.literal(target)
        self.cares = [encoder.literal(care) for care in cares]
        self.implicants = Implicants(
            encoder, [self.target, *self.cares], [-self.target, *self.cares]
        )
        self.fresh_size: int | None = None


class Comparison:
    """Only points at which all of `cares` are true count."""

    def __init__(
        self,
        target: Function,
        cares: Sequence[Function] = (),
        policy: Policy = "fastest",
        seed: int = 0,
    ) -> None:
        if policy not in get_args(Policy):
            raise InputError(f"unknown policy {policy!r}: choose {', '.join(get_args(Policy))}")
        self._target, self._cares, self._policy = target, cares, policy
        self._random = random.Random(seed)
        self._live: _Live | None = None
        self._probes: Probes | None = None
        self._sums_seen = 0

    def difference(self, hypothesis: Function, proof: str | None = None) -> int | None:
        """A packed point where the two differ, checked by evaluating both, or None: a proof.

        With `proof`, the two UNSAT claims are written to files whose names begin so.
        """
        try:
            live = self._live = self._live or _Live(self._target, self._cares)
            terms = terms_of(hypothesis)
            if terms is not None and proof is None and self._policy == "fastest":
                return self._by_terms(live.implicants, hypothesis, terms)
            if terms is None and (bits := self._probed(hypothesis)) is not None:
                return bits
            return self._at_once(live, hypothesis, proof)
        except BaseException:  # a half-made encoding must never answer a later query
            self.close()
            raise

    def _probed(self, hypothesis: Function) -> int | None:
        """A difference among cheap points. Making those pays only over several queries."""
        if self._policy != "fastest" or self._cares or not isinstance(hypothesis, Threshold):
            return None
        self._sums_seen += 1
        if self._sums_seen == 1:
            return None
        target = self._target
        self._probes = self._probes or Probes(target, list(_conjunctions(target)), self._random)
        suspects = self._probes.suspects(hypothesis)
        return next((bits for bits in suspects if hypothesis.at(bits) != target.at(bits)), None)

    def _by_terms(
        self, implicants: Implicants, hypothesis: Function, terms: tuple[Term, ...]
    ) -> int | None:
        # For a DNF, the term found or the index of its terms gives the value with no pass over all.
        is_dnf = isinstance(hypothesis, DNF)
        if found := implicants.overreach(terms):
            term, bits = found
            ones, zeros = to_masks(term)
            inside = bits & ones == ones and not bits & zeros
            return self._checked(bits, inside if is_dnf else hypothesis.at(bits))
        point = implicants.uncovered()
        if point is None:
            return None
        return self._checked(point, (implicants.blocked.any if is_dnf else hypothesis.at)(point))

    def _at_once(self, live: _Live, hypothesis: Function, proof: str | None) -> int | None:
        encoder, solver = live.encoder, live.encoder.solver
        encoder.begin_scope()
        literal = encoder.literal(hypothesis)
        questions = {
            value: [sign * literal, -sign * live.target, *live.cares]
            for value, sign in ((True, 1), (False, -1))
        }
        order = [True, False]
        if self._policy == "random":
            self._random.shuffle(order)
        elif self._policy == "adversarial":
            order.reverse()
        bits = None
        for value in order:
            bits = self._find(encoder, questions[value], hypothesis if value else self._target)
            if bits is not None:
                bits = self._checked(bits, hypothesis.at(bits))
                break
        if bits is None and proof is not None:
            for value, name in (True, "left-implies-right"), (False, "right-implies-left"):
                units = [encoder.scope, *questions[value]]
                external.prove(solver.top, solver.clauses, units, Path(f"{proof}{name}"))
        encoder.end_scope()
        # Gates of past hypotheses slow every later call, so at some point a new solver is cheaper.
        live.fresh_size = live.fresh_size or len(solver.clauses)
        if len(solver.clauses) > 2 * live.fresh_size + _SPARE_CLAUSES:
            self.close()
        return bits

    def _find(self, encoder: Encoder, question: list[int], true_side: Function) -> int | None:
        if self._policy == "random":
            choose = self._random.choice
            encoder.solver.prefer([choose((x, -x)) for x in encoder.inputs.values()])
            return encoder.find(question, self._random.getrandbits(encoder.variables))
        bits = encoder.find(question)
        if bits is not None and self._policy == "adversarial":
            wishes = list(_conjunctions(true_side))
            self._random.shuffle(wishes)
            for term in wishes:
                wanted = [*question, encoder.cube(term)]
                if (better := encoder.find(wanted)) is not None:
                    bits, question = better, wanted
        return bits

    def _checked(self, bits: int, hypothesis_value: bool) -> int:
        if self._target.at(bits) == hypothesis_value or not all(c.at(bits) for c in self._cares):
            raise SolverFailure("the solver's counterexample failed its check, which is a bug")
        return bits

    def close(self) -> None:
        """Free the solver. The next query builds a new one."""
        if self._live is not None:
            self._live.encoder.solver.close()
            self._live = None


def _conjunctions(function: Function) -> Iterator[Term]:
    """The function's own conjunctions, or failing those its single variables."""
    if isinstance(function, DNF):
        yield from function.terms
    elif isinstance(function, Threshold):
        yield from (feature.literals for feature in function.features)
    else:
        yield from ((variable,) for variable in range(1, function.variables + 1))
