"""A DNF of any function: find a true point that no term has yet, and widen it to a prime."""

from collections.abc import Callable
from contextlib import closing

from satdnf.functions import CNF, Constraints, Function, Term, Threshold
from satdnf.functions.hitting_sets import masks_by_member, needed_members
from satdnf.functions.point import consistent, inside, unpack
from satdnf.functions.terms import as_sum, support
from satdnf.minimise.collisions import surely_over
from satdnf.minimise.linear import linear_part
from satdnf.sat.encoder import Encoder

MOST_TERMS = 20_000
MOST_LITERALS = 250_000

_BEFORE_SAMPLING = 40  # terms, after which `collisions.py` is asked whether the rest is hopeless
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
    clauses = _Clauses(function) if isinstance(function, CNF) and care is None else None
    due = _BEFORE_SAMPLING if clauses is None else _CHEAPLY_BEFORE_SAMPLING
    encoder, is_false = Encoder(function.variables), false_test(function, care)
    with closing(encoder.solver):
        true, guard = encoded(encoder, function), encoder.solver.fresh()
        if care is not None:
            encoder.solver.add([encoded(encoder, care)])
        terms: list[Term] = []
        size = fill = 0  # `fill` is a point that opposes the terms so far
        while (bits := encoder.find([true, guard])) is not None:
            flags = unpack(bits, function.variables).tobytes()
            if clauses is None:
                point = tuple(v if flags[v - 1] else -v for v in encoder.inputs)
                term = minimal_part(encoder, point, -true, is_false, fill)
            else:
                term = clauses.prime(flags)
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
        self._holders = masks_by_member(filter(consistent, function.clauses))
        self._literals = sorted(self._holders, key=lambda x: self._holders[x].bit_count())

    def prime(self, flags: bytes) -> Term:
        """A prime that holds at a true point, which has a byte for each variable."""
        true = [x for x in self._literals if flags[abs(x) - 1] == (x > 0)]
        kept = needed_members(true, [self._holders[x] for x in true])
        return tuple(sorted(kept, key=abs))


def encoded(encoder: Encoder, function: Function) -> int:
    """The function's solver literal. Ensures: `encoder.inputs` has all of its variables.

    A threshold function's encoding alone may mention a variable only once it is refined.
    """
    literal = encoder.literal(function)
    if isinstance(function, Threshold | Constraints):
        encoder.literals(tuple(support(function) or ()))
    return literal


def false_test(function: Function, care: Function | None) -> Callable[[int], bool]:
    """Tells whether a point counts and the function is false there."""
    return lambda bits: not function.at(bits) and (care is None or care.at(bits))


def minimal_part(
    encoder: Encoder, term: Term, excluded: int, holds_at: Callable[[int], bool], fill: int = 0
) -> Term:
    """A minimal part of a term that rules the solver literal `excluded` out, as the term does.

    `holds_at` evaluates that literal at a point. One point of the part, with the other variables
    as in `fill`, mostly shows without the solver that a literal is needed.
    """
    bits, rest = inside(term, fill), list(term)
    kept: list[int] = []
    while rest:
        last = rest.pop()
        is_needed = (
            holds_at(bits ^ 1 << abs(last) - 1)
            or encoder.find([excluded, *encoder.literals((*kept, *rest))]) is not None
        )
        if is_needed:
            kept.append(last)
            continue
        core = set(encoder.solver.core())
        used = {x for x, wire in zip(rest, encoder.literals(tuple(rest))) if wire in core}
        bits ^= (bits ^ fill) & sum(1 << abs(x) - 1 for x in (last, *rest) if x not in used)
        rest = [x for x in rest if x in used]
    return tuple(sorted(kept, key=abs))
