"""A DNF of any function: find a true point that no term has yet, and widen it to a prime."""

from contextlib import closing

from satdnf.functions import Constraints, CountingFeature, Function, Term, Threshold
from satdnf.functions.point import unpack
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
        size = 0
        while (bits := encoder.find([true, guard])) is not None:
            flags = unpack(bits, function.variables)
            point = {(x if flags[v - 1] else -x): v for v, x in encoder.inputs.items()}
            kept = _needed(encoder, -true, list(point))
            encoder.solver.add([-guard, *(-x for x in kept)])
            terms.append(tuple(sorted((point[x] * (1 if x > 0 else -1) for x in kept), key=abs)))
            size += len(kept)
            if len(terms) > MOST_TERMS or size > MOST_LITERALS:
                raise TooLarge(
                    f"it would have over {MOST_TERMS:,} terms or {MOST_LITERALS:,} literals"
                )
        return terms


def _declare(encoder: Encoder, function: Function) -> None:
    """A threshold function's encoding may mention a variable only once it is refined."""
    for part in function.parts if isinstance(function, Constraints) else [function]:
        for feature in part.features if isinstance(part, Threshold) else ():
            encoder.literals(feature.literals)
            if isinstance(feature, CountingFeature):
                encoder.literals(feature.counted)


def _needed(encoder: Encoder, false: int, literals: list[int]) -> list[int]:
    """A minimal part of the literals that rules `false` out. Requires: all together do."""
    kept: list[int] = []
    while literals:
        last = literals.pop()
        if encoder.find([false, *kept, *literals]) is None:
            core = set(encoder.solver.core())
            literals = [x for x in literals if x in core]
        else:
            kept.append(last)
    return kept
