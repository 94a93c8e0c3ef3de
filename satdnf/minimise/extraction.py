"""A DNF of any function: find a true point that no term has yet, and widen it to a prime."""

from collections.abc import Callable
from contextlib import closing
from functools import partial

from satdnf.functions import CNF, Constraints, Function, Term, Threshold
from satdnf.functions.hitting_sets import masks_by_member, needed_members
from satdnf.functions.point import consistent, inside, unpack
from satdnf.functions.rewriting import as_sum
from satdnf.minimise.collisions import surely_over
from satdnf.minimise.linear import linear_part
from satdnf.sat.encoder import Encoder

MOST_TERMS = 20_000
MOST_LITERALS = 250_000

_BEFORE_SAMPLING = 40  # terms
_CHEAPLY_BEFORE_SAMPLING = 600  # where they need no solver to be widened


class TooLarge(Exception):
    """The DNF passed a limit."""

    @classmethod
    def over(cls, terms: int, literals: int) -> "TooLarge":
        return cls(f"it would have over {terms:,} terms or {literals:,} literals")


def extracted(
    function: Function, care: Function | None = None, most_literals: int | None = None
) -> list[Term]:
    """With `care`, the terms are equal to the function only where that is true."""
    most = MOST_LITERALS if most_literals is None else most_literals
    due = _BEFORE_SAMPLING
    encoder = Encoder(function.variables)
    with closing(encoder.solver):
        true, guard = encoder.literal(function), encoder.solver.fresh()
        declare(encoder, function)
        widen: Callable[[int, int], Term] = partial(_prime, encoder, -true, function, care)
        if care is not None:
            encoder.solver.add([encoder.literal(care)])
            declare(encoder, care)
        elif isinstance(function, CNF):
            widen, due = _Clauses(function).prime, _CHEAPLY_BEFORE_SAMPLING
        terms: list[Term] = []
        size = fill = 0
        while (bits := encoder.find([true, guard])) is not None:
            term = widen(bits, fill)
            fill = inside((-x for x in term), fill)
            encoder.solver.add([-guard, *encoder.negation(term)])
            terms.append(term)
            size += len(term)
            hopeless = (
                len(terms) == due
                and care is None
                and most >= MOST_LITERALS
                and _hopeless(function, bits)
            )
            if hopeless or len(terms) > MOST_TERMS or size > most:
                raise TooLarge.over(MOST_TERMS, most)
        return terms


def _hopeless(function: Function, true_point: int) -> bool:
    if not isinstance(function, CNF | Threshold):
        return False
    part = linear_part(function) if isinstance(function, Threshold) else None
    if part is not None and not part.fits(MOST_TERMS, MOST_LITERALS):
        return True
    return surely_over(MOST_TERMS, as_sum(function), true_point)


class _Clauses:
    """An implicant of a CNF has a literal of each clause, so widening one needs no solver."""

    def __init__(self, function: CNF) -> None:
        self._variables = function.variables
        self._holders = masks_by_member(filter(consistent, function.clauses))
        self._literals = sorted(self._holders, key=lambda x: self._holders[x].bit_count())

    def prime(self, bits: int, _: int) -> Term:
        flags = unpack(bits, self._variables).tobytes()
        true = [x for x in self._literals if flags[abs(x) - 1] == (x > 0)]
        kept = needed_members(true, [self._holders[x] for x in true])
        return tuple(sorted(kept, key=abs))


def declare(encoder: Encoder, function: Function) -> None:
    """A threshold function's encoding may mention a variable only once it is refined."""
    for part in function.parts if isinstance(function, Constraints) else [function]:
        if isinstance(part, Threshold):
            encoder.literals(tuple(sorted(part.support())))


def _prime(
    encoder: Encoder, false: int, function: Function, care: Function | None, bits: int, fill: int
) -> Term:
    """A minimal part of a true point's literals that rules the solver literal `false` out.

    Dropped variables take their values from `fill`, which opposes the terms so far. That point
    then mostly shows, without the solver, that a literal is needed.
    """
    flags = unpack(bits, function.variables).tobytes()
    rest = [v if flags[v - 1] else -v for v in encoder.inputs]
    kept: list[int] = []
    while rest:
        last = rest.pop()
        flipped = bits ^ 1 << abs(last) - 1
        if (function.at(flipped) or (care is not None and not care.at(flipped))) and (
            encoder.find([false, *encoder.literals((*kept, *rest))]) is None
        ):
            core = set(encoder.solver.core())
            used = {x for x, y in zip(rest, encoder.literals(tuple(rest))) if y in core}
            bits ^= (bits ^ fill) & sum(1 << abs(x) - 1 for x in (last, *rest) if x not in used)
            rest = [x for x in rest if x in used]
        else:
            kept.append(last)
    return tuple(sorted(kept, key=abs))
