"""A DNF of any function: find a true point that no term has yet, and widen it to a prime."""

from contextlib import closing

from satdnf.functions import Constraints, Function, Term, Threshold
from satdnf.functions.point import inside, unpack
from satdnf.sat.encoder import Encoder

MOST_TERMS = 20_000
MOST_LITERALS = 250_000


class TooLarge(Exception):
    """The DNF passed a limit."""


def extracted(function: Function) -> list[Term]:
    encoder = Encoder(function.variables)
    with closing(encoder.solver):
        true, guard = encoder.literal(function), encoder.solver.fresh()
        _declare(encoder, function)
        terms: list[Term] = []
        size = fill = 0
        while (bits := encoder.find([true, guard])) is not None:
            term = _prime(encoder, -true, function, bits, fill)
            fill = inside((-x for x in term), fill)
            encoder.solver.add([-guard, *encoder.negation(term)])
            terms.append(term)
            size += len(term)
            if len(terms) > MOST_TERMS or size > MOST_LITERALS:
                raise TooLarge(
                    f"it would have over {MOST_TERMS:,} terms or {MOST_LITERALS:,} literals"
                )
        return terms


def _declare(encoder: Encoder, function: Function) -> None:
    """A threshold function's encoding may mention a variable only once it is refined."""
    for part in function.parts if isinstance(function, Constraints) else [function]:
        if isinstance(part, Threshold):
            encoder.literals(tuple(sorted(part.support())))


def _prime(encoder: Encoder, false: int, function: Function, bits: int, fill: int) -> Term:
    """A minimal part of a true point's literals that rules the solver literal `false` out.

    Dropped variables take their values from `fill`, which opposes the terms so far. That point
    then mostly shows, without the solver, that a literal is needed.
    """
    flags = unpack(bits, function.variables).tobytes()
    rest = [v if flags[v - 1] else -v for v in encoder.inputs]
    kept: list[int] = []
    while rest:
        last = rest.pop()
        if function.at(bits ^ 1 << abs(last) - 1) and (
            encoder.find([false, *encoder.literals((*kept, *rest))]) is None
        ):
            core = set(encoder.solver.core())
            used = {x for x, y in zip(rest, encoder.literals(tuple(rest))) if y in core}
            bits ^= (bits ^ fill) & sum(1 << abs(x) - 1 for x in (last, *rest) if x not in used)
            rest = [x for x in rest if x in used]
        else:
            kept.append(last)
    return tuple(sorted(kept, key=abs))
