"""A DNF with the fewest terms, and a proof of that or a lower bound, within a budget of work.

Where all primes can be listed, their table settles both. Otherwise the terms are made prime and
irredundant, and the bound comes from true points of which no two can share a term.
"""

from collections.abc import Iterator, Sequence
from contextlib import closing
from itertools import chain

from satdnf import clock
from satdnf.functions import DNF, Function, Term
from satdnf.functions.point import consistent, to_term
from satdnf.functions.terms import terms_of
from satdnf.minimise.all_primes import PrimeDiagram, by_consensus
from satdnf.minimise.extraction import extracted, false_test
from satdnf.minimise.free_points import rounds_of_covers
from satdnf.minimise.prime_table import Cover, PrimeTable
from satdnf.minimise.primes import Primes, irredundant
from satdnf.sat.encoder import Encoder
from satdnf.work import OutOfWork

# Work is in rough microseconds. The first try of a diagram is enough for all MCNC functions, and
# costs about as much as making their terms prime would.
_FIRST_TRY, _FIRST_TRY_PER_LITERAL = 40_000, 10
_DIAGRAM_WORK = 1_000_000
_TABLE_WORK = 2_000_000
_MOST_PRIMES = 100_000
_CONSENSUS_WORK, _CONSENSUS_WORK_PER_TERM = 2_000_000, 30_000  # for each term that may go
_PAIRS = 5_000  # of true points, that are put to the solver
_ASSUMED_TERMS = 1_000_000  # in all calls for those points together: about a second


def smaller_covers(
    function: Function, care: Function | None, effort: float, nearly_prime: bool
) -> Iterator[Cover]:
    """Ever better covers. The last is prime and irredundant, and has the best bound.

    `effort` multiplies the budgets. Terms that are `nearly_prime` are looked at before any diagram
    is. Raises TooLarge if terms have to be derived and are too many. Requires: the terms of a DNF
    are as `normal_terms` gives them.
    """
    n, terms = function.variables, terms_of(function)
    if terms is not None and care is None and consistent(chain(*terms)):
        cover = irredundant(n, terms)  # unate: the terms that are left are essential
        yield Cover(cover, len(cover))
        return
    first_try = _FIRST_TRY + _FIRST_TRY_PER_LITERAL * sum(map(len, terms or ()))
    primes = None if nearly_prime else _listed(function, care, first_try, effort)
    if primes is None and (terms is None or care is not None):  # a plain DNF has a cheaper way
        primes = _listed(function, care, _DIAGRAM_WORK * effort, effort)
    if primes is not None:
        yield from _chosen(n, primes, terms, care, effort)
        return
    derived = extracted(function, care) if terms is None else list(terms)
    yield Cover(derived, 0)
    if care is None:
        yield from _from_terms(n, derived, effort)
    else:
        yield from _from_terms_within(care, derived, effort)


def _listed(
    function: Function, care: Function | None, work: float, effort: float
) -> list[Term] | None:
    diagram = PrimeDiagram.of(function, care, work)
    return None if diagram is None else diagram.listed(int(_MOST_PRIMES * effort))


def _chosen(
    variables: int,
    pool: list[Term],
    start: Sequence[Term] | None,
    care: Function | None,
    effort: float,
) -> Iterator[Cover]:
    """The bounds are true if the pool has all primes."""
    if len(pool) < 2 or (care is None and consistent(chain(*pool))):
        yield Cover(pool, len(pool))
        return
    with closing(PrimeTable(variables, pool, care, _TABLE_WORK * effort)) as table:
        yield from table.covers(start)


def _from_terms(variables: int, terms: list[Term], effort: float) -> Iterator[Cover]:
    """Most wide DNFs have essential terms only. If not, the primes are worth a longer try."""
    with closing(Primes(variables, terms)) as primes:
        cover = irredundant(variables, map(primes.around, terms))
        yield Cover(cover, 0)
        optional = [term for term in cover if not primes.surely_essential(term)]
        essential = len(cover) - len(optional)
        lower_bound = essential + bool(optional)
        yield Cover(cover, lower_bound)
        if lower_bound == len(cover):
            return
        pool = _listed(DNF.unchecked(variables, cover), None, _DIAGRAM_WORK * effort, effort)
        is_complete = True
        if pool is None:
            pool = list(cover)
            work = min(_CONSENSUS_WORK, _CONSENSUS_WORK_PER_TERM * len(optional)) * effort
            try:
                for prime in by_consensus(primes, cover, work):
                    pool.append(prime)
            except OutOfWork:
                is_complete = False
                lower_bound = essential + _separate_points(variables, cover, optional, None)
                yield Cover(cover, lower_bound)
        for found in _chosen(variables, pool, cover, None, effort):
            if is_complete:
                yield Cover(found.terms, max(lower_bound, found.lower_bound))
            elif lower_bound == len(cover):
                return
            elif len(found.terms) < len(cover):
                cover = irredundant(variables, found.terms)
                yield Cover(cover, lower_bound)


def _from_terms_within(care: Function, terms: list[Term], effort: float) -> Iterator[Cover]:
    """Espresso's loop, and then the fewest of all the primes that it came by."""
    variables, pool = care.variables, dict[Term, None]()
    for cover in rounds_of_covers(variables, terms, care):
        if not pool or len(cover) < len(terms):
            terms = cover
            yield Cover(terms, 0)
        pool |= dict.fromkeys(cover)
    *_, (terms, _) = _chosen(variables, list(pool), terms, care, effort / 4)
    yield Cover(terms, 0)
    yield Cover(terms, _separate_points(variables, terms, terms, care))


def _separate_points(
    variables: int, cover: Sequence[Term], among: Sequence[Term], care: Function | None
) -> int:
    """How many true points are found of which no two lie in one implicant.

    Each is in one of the terms `among`, and in no other term of the cover, which is irredundant.
    """
    if len(among) < 2:
        return len(among)
    function, encoder = DNF.unchecked(variables, cover), Encoder(variables)
    with closing(encoder.solver):
        encoder.literals(tuple(range(1, variables + 1)))
        if care is not None:
            encoder.solver.add([encoder.literal(care)])
        false, is_false = -encoder.literal(function), false_test(function, care)
        found: dict[int, int] = {}  # for each point, the variables whose flip makes it false
        pairs = 0
        for term in sorted(among, key=len, reverse=True)[: _ASSUMED_TERMS // len(cover)]:
            clock.check()
            others = [-encoder.cube(other) for other in cover if other != term]
            bits = encoder.find([encoder.cube(term), *others])
            assert bits is not None
            flips = (1 << abs(x) - 1 for x in term)
            sensitive = sum(flip for flip in flips if is_false(bits ^ flip))
            for other, its_sensitive in found.items():
                if not (bits ^ other) & (sensitive | its_sensitive):
                    pairs += 1
                    between = to_term(bits ^ other ^ (1 << variables) - 1, bits)
                    if pairs > _PAIRS or encoder.find([false, *encoder.literals(between)]) is None:
                        break
            else:
                found[bits] = sensitive
        return len(found)
