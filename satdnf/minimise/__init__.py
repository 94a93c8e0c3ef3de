"""Short DNFs. All of this looks at a given function only, and asks no teacher anything."""

from collections.abc import Iterator
from contextlib import closing, nullcontext
from typing import NamedTuple

from satdnf import clock
from satdnf.errors import InputError
from satdnf.functions import DNF, Function, Term
from satdnf.functions.base import moved
from satdnf.functions.point import consistent
from satdnf.functions.terms import terms_of
from satdnf.minimise.consensus import more_implicants
from satdnf.minimise.extraction import TooLarge, extracted
from satdnf.minimise.primes import Primes, irredundant
from satdnf.minimise.smallest import smaller_covers
from satdnf.sat.external import SolverFailure

_HURRIED_SECONDS = 0.3


class Readable(NamedTuple):
    dnf: DNF | None
    note: str | None
    interrupted: bool


def readable(function: Function, hurry: bool = False) -> Readable:
    """An equal DNF that is prime, irredundant and short, or the best so far and a note on why.

    With `hurry`, as after a time limit or Ctrl-C, it takes a moment at most.
    """
    best, interrupted = None, False
    try:
        with clock.own_limit(_HURRIED_SECONDS) if hurry else nullcontext():
            for terms in _ever_shorter(function):
                best = terms
        note = None
    except TooLarge as reason:
        note = f"no DNF: {reason}"
    except (clock.OutOfTime, KeyboardInterrupt, SolverFailure) as stop:
        interrupted = isinstance(stop, KeyboardInterrupt)
        what = "no DNF: it was not derived" if best is None else "the DNF was not fully minimised"
        note = f"{what} before the run stopped"
    dnf = None if best is None else DNF.unchecked(function.variables, best)
    return Readable(dnf, note, interrupted)


def to_dnf(function: Function) -> DNF:
    """An equal DNF that is prime, irredundant and short. Raises InputError if it is huge."""
    try:
        *_, terms = _ever_shorter(function)
    except (TooLarge, SolverFailure) as reason:
        raise InputError(str(reason)) from None
    return DNF.unchecked(function.variables, terms)


def _ever_shorter(function: Function) -> Iterator[list[Term]]:
    """Each list is equal to the function, so the work may be stopped after any of them."""
    given = terms_of(function)
    terms = extracted(function) if given is None else list(given)
    yield terms
    used = sorted({abs(x) for term in terms for x in term})
    places = {sign * v: sign * place for place, v in enumerate(used, 1) for sign in (1, -1)}
    dense = []
    for term in terms:
        clock.check()
        literals = {places[x] for x in term}
        if consistent(literals):
            dense.append(tuple(sorted(literals, key=abs)))
    for cover in _covers(len(used), dense):
        ordered = sorted(cover, key=lambda term: (len(term), [*map(abs, term)], term))
        yield [moved(term, used) for term in ordered]


def _covers(variables: int, terms: list[Term]) -> Iterator[list[Term]]:
    with closing(Primes(variables, terms)) as primes:
        cover = irredundant(variables, [primes.around(term) for term in terms])
        yield cover
        optional = sum(not primes.surely_essential(term) for term in cover)
        if optional < 2:
            return
        pool = more_implicants(variables, cover, effort=optional)
        for smaller in smaller_covers(variables, cover, pool):
            yield irredundant(variables, [primes.around(term) for term in smaller])
