"""Short DNFs. All of this looks at a given function only, and asks no teacher anything."""

from collections.abc import Iterable, Iterator
from itertools import chain

from satdnf.errors import InputError
from satdnf.functions import DNF, Axes, Function, Term, Threshold
from satdnf.functions.base import moved
from satdnf.functions.bit_grid import MOST_VARIABLES, BitGrid
from satdnf.functions.terms import support, terms_of
from satdnf.minimise.all_primes import every_prime
from satdnf.minimise.boxes import box_covers
from satdnf.minimise.extraction import TooLarge, extracted
from satdnf.minimise.free_points import looser_covers
from satdnf.minimise.linear import LinearSum
from satdnf.minimise.prime_table import Cover
from satdnf.minimise.primes import normal_terms
from satdnf.minimise.smallest import smaller_covers
from satdnf.sat.external import SolverFailure

_LISTED = 100_000, 1_000_000  # terms and literals, where a sum's can be listed directly


def to_dnf(function: Function) -> DNF:
    """An equal DNF that is prime, irredundant and short. Raises InputError if it is huge."""
    try:
        *_, cover = fewest_terms(function)
    except (TooLarge, SolverFailure) as reason:
        raise InputError(str(reason)) from None
    return DNF.unchecked(function.variables, cover.terms)


def fewest_terms(
    function: Function, care: Function | None = None, effort: float = 1, nearly_prime: bool = False
) -> Iterator[Cover]:
    """Each cover is equal to the function where `care` is true, so the work may stop after any.

    The last is prime and irredundant. Raises TooLarge if terms have to be derived and are too many.
    """
    if (given := terms_of(function)) is not None:
        yield Cover(list(given), 0)
    elif care is None and (primes := _primes_of_sum(function, *_LISTED)) is not None:
        yield Cover(primes, len(primes))
        return
    core = _Core(function, care)
    for terms, lower_bound in smaller_covers(core.function, core.care, effort, nearly_prime):
        yield Cover(_ordered(map(core.restored, terms)), lower_bound)


def prime_implicants(function: Function, care: Function | None = None) -> Iterator[Term]:
    """All maximal terms that have a true point and no false one, where `care` is true."""
    core = _Core(function, care)
    return map(core.restored, every_prime(core.function, core.care))


def ever_shorter(
    function: Function, care: Function | None = None, most_literals: int | None = None
) -> Iterator[list[Term]]:
    """As `fewest_terms`, for a learner's rule. With `care`, it aims at few literals.

    Raises TooLarge also if derived terms have more than `most_literals`.
    """
    given = terms_of(function)
    limits = _LISTED if most_literals is None else (most_literals, most_literals)
    if given is None and care is None and (primes := _primes_of_sum(function, *limits)) is not None:
        yield primes
        return
    terms = extracted(function, care, most_literals) if given is None else list(given)
    if care is None:
        covers = fewest_terms(DNF.unchecked(function.variables, terms), nearly_prime=True)
        yield from (cover.terms for cover in covers)
    else:
        yield terms
        yield from map(_ordered, _covers_within(care, terms))


def _primes_of_sum(function: Function, most_terms: int, most_literals: int) -> list[Term] | None:
    """None unless the function is a weighted sum of literals. All primes of one are essential."""
    linear = LinearSum.of(function) if isinstance(function, Threshold) else None
    if linear is not None and not linear.fits(most_terms, most_literals):
        raise TooLarge.over(most_terms, most_literals)
    return None if linear is None else _ordered(linear.primes())


class _Core:
    """A function and its care set, over only the variables that occur in them.

    Literals that all terms of a DNF have are in every prime implicant, so they are left out too.
    """

    def __init__(self, function: Function, care: Function | None) -> None:
        self._shared: set[int] = set()
        if (given := terms_of(function)) is not None:
            terms = normal_terms(given)
            if terms and care is None and (shared := set(terms[0]).intersection(*terms)):
                terms = [tuple(x for x in term if x not in shared) for term in terms]
                self._shared = shared
            function = DNF.unchecked(function.variables, terms)
        everything = range(1, function.variables + 1)
        supports = [support(part) for part in (function, care) if part is not None]
        self._used = sorted(set(chain(*(everything if s is None else s for s in supports))))
        self.function, self.care = function, care
        if len(self._used) < function.variables:
            self.function = function.over(self._used)
            self.care = care and care.over(self._used)
        self._is_whole = self.function is function

    def restored(self, term: Term) -> Term:
        """The term over the original variables."""
        if self._is_whole:
            return term
        return tuple(sorted([*moved(term, self._used), *self._shared], key=abs))


def _ordered(terms: Iterable[Term]) -> list[Term]:
    return sorted(terms, key=lambda term: (len(term), tuple(map(abs, term)), term))


def _covers_within(care: Function, terms: list[Term]) -> Iterator[list[Term]]:
    """Boxes need no solver, but know no other free points than those that no row gives."""
    cover = None
    if isinstance(care, Axes) and care.variables <= MOST_VARIABLES:
        for cover in box_covers(BitGrid(care.axes, care.variables), terms):
            yield cover
    if cover is None:
        yield from looser_covers(care.variables, terms, care)
