"""Short DNFs. All of this looks at a given function only, and asks no teacher anything."""

from collections.abc import Iterable, Iterator
from contextlib import closing

from satdnf import clock
from satdnf.errors import InputError
from satdnf.functions import DNF, Function, Term, Threshold
from satdnf.functions.axes import Axes
from satdnf.functions.base import moved
from satdnf.functions.bit_grid import MOST_VARIABLES, BitGrid
from satdnf.functions.point import consistent
from satdnf.functions.terms import terms_of
from satdnf.minimise.boxes import box_covers
from satdnf.minimise.consensus import more_implicants
from satdnf.minimise.extraction import TooLarge, extracted
from satdnf.minimise.free_points import looser_covers
from satdnf.minimise.linear import LinearSum
from satdnf.minimise.primes import Primes, irredundant
from satdnf.minimise.smallest import smaller_covers
from satdnf.sat.external import SolverFailure

_LISTED = 100_000, 1_000_000  # terms and literals, where a sum's can be listed directly


def to_dnf(function: Function) -> DNF:
    """An equal DNF that is prime, irredundant and short. Raises InputError if it is huge."""
    try:
        *_, terms = ever_shorter(function)
    except (TooLarge, SolverFailure) as reason:
        raise InputError(str(reason)) from None
    return DNF.unchecked(function.variables, terms)


def ever_shorter(
    function: Function, care: Function | None = None, most_literals: int | None = None
) -> Iterator[list[Term]]:
    """Each list is equal to the function, so the work may be stopped after any of them.

    With `care`, it is equal only where that is true. Raises TooLarge if terms have to be derived
    and pass the limits, or `most_literals`.
    """
    given = terms_of(function)
    linear = LinearSum.of(function) if isinstance(function, Threshold) else None
    if linear is not None and given is None and care is None:
        limits = _LISTED if most_literals is None else (most_literals, most_literals)
        if not linear.fits(*limits):
            raise TooLarge.over(*limits)
        yield _ordered(linear.primes())
        return
    terms = extracted(function, care, most_literals) if given is None else list(given)
    yield terms
    if care is not None:
        yield from map(_ordered, _covers_within(care, terms))
        return
    possible = list(filter(consistent, terms))
    # Literals that all terms have are in every prime implicant, so the search goes without them.
    shared = set(possible[0]).intersection(*possible) if possible else set()
    used = sorted({abs(x) for term in possible for x in term if x not in shared})
    places = {sign * v: sign * place for place, v in enumerate(used, 1) for sign in (1, -1)}
    dense = []
    for term in possible:
        clock.check()
        dense.append(tuple(sorted({places[x] for x in term if x not in shared}, key=abs)))
    for cover in _covers(len(used), dense):
        yield _ordered(tuple(sorted([*moved(term, used), *shared], key=abs)) for term in cover)


def _ordered(terms: Iterable[Term]) -> list[Term]:
    return sorted(terms, key=lambda term: (len(term), [*map(abs, term)], term))


def _covers_within(care: Function, terms: list[Term]) -> Iterator[list[Term]]:
    """Boxes need no solver, but know no other free points than those that no row gives."""
    cover = None
    if isinstance(care, Axes) and care.variables <= MOST_VARIABLES:
        for cover in box_covers(BitGrid(care.axes, care.variables), terms):
            yield cover
    if cover is None:
        yield from looser_covers(care.variables, terms, care)


def _covers(variables: int, terms: list[Term]) -> Iterator[list[Term]]:
    if consistent(x for term in terms for x in term):  # unate: the terms that are left are prime
        yield irredundant(variables, terms)
        return
    with closing(Primes(variables, terms)) as primes:
        cover = irredundant(variables, [primes.around(term) for term in terms])
        yield cover
        optional = sum(not primes.surely_essential(term) for term in cover)
        if optional < 2:
            return
        pool = more_implicants(variables, cover, effort=optional)
        for smaller in smaller_covers(variables, cover, pool):
            yield irredundant(variables, [primes.around(term) for term in smaller])
