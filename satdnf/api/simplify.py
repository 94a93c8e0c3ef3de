"""`simplify` and `primes`: short forms of a function that is known."""

import math
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from satdnf import clock
from satdnf.api.inputs import Inputs, condition
from satdnf.api.opening import paths_among
from satdnf.api.target import Target, plain_target, target_document
from satdnf.compare.settings import Settings, name_list
from satdnf.errors import InputError, option
from satdnf.formats.rules.ranges import ranged_lines
from satdnf.formats.weights import warn_of_lost
from satdnf.functions import DNF, Term
from satdnf.functions.point import consistent
from satdnf.minimise import fewest_terms, prime_implicants
from satdnf.minimise.extraction import TooLarge
from satdnf.sat.external import SolverFailure

_MOST_PRIMES = 1_000_000  # that are held as one DNF


@dataclass(frozen=True, kw_only=True)
class Simplified:
    """`dnf` is equal to the function at every point that counts, and no such DNF has fewer terms
    than `lower_bound`.

    It is prime and irredundant, unless `reason` says that the time limit or Ctrl-C stopped the
    work. `str()` gives it as a rule. `missing` says whether rows with missing values count.
    """

    dnf: DNF
    lower_bound: int
    reason: str | None = None
    missing: bool = False

    @property
    def minimum(self) -> bool:
        """Whether it is proved that no DNF has fewer terms."""
        return len(self.dnf.terms) == self.lower_bound

    def __str__(self) -> str:
        return "\n".join(ranged_lines(self.dnf, self.missing))


class FunctionOptions(NamedTuple):
    """The keywords that say which function is meant, and which of its points count."""

    function: str | int | None
    given: object
    inputs: Inputs
    on_set: bool
    values: str | None
    missing: bool
    integers: str | Iterable[str] | None


@clock.isolated
def simplify(
    source: object,
    *,
    function: str | int | None = None,
    given: object = None,
    inputs: Inputs = None,
    on_set: bool = False,
    values: str | None = None,
    missing: bool = False,
    integers: str | Iterable[str] | None = None,
    all_primes: bool = False,
    effort: float = 1,
    timeout: float | None = None,
) -> Simplified:
    """A DNF with the fewest terms for a file or an object, with a proof of that or a lower bound.

    Free to take either value are the points where `given` is false, those that a rule's tests of
    features rule out, and the function's own don't-cares unless `on_set` drops them. `effort`
    multiplies the work after which the search gives up. With `all_primes`, the DNF has every term
    of `primes`. The other keywords are as in `verify`.

    The time limit and Ctrl-C give the best DNF so far. If there is none, TimeoutError or
    KeyboardInterrupt is raised.
    """
    if isinstance(effort, bool) or not isinstance(effort, int | float) or not 0 < effort <= 1e9:
        raise InputError(f"{option('effort')} takes a number above 0, up to 1e9, not {effort!r}")
    options = FunctionOptions(function, given, inputs, on_set, values, missing, integers)
    terms, lower_bound, reason = None, 0, None
    try:
        with clock.time_limit(timeout):
            subject, care = target_of(source, options)
            warn_of_lost(subject.weights)
            if all_primes:
                terms = sorted(islice(prime_implicants(subject, care), _MOST_PRIMES + 1), key=len)
                if len(terms) > _MOST_PRIMES:
                    raise TooLarge(f"there are over {_MOST_PRIMES:,} primes; list them one by one")
                is_unate = care is None and consistent(x for term in terms for x in term)
                lower_bound = len(terms) if is_unate else min(1, len(terms))
            else:
                for cover in fewest_terms(subject, care, effort):
                    terms, lower_bound = cover
    except (TooLarge, SolverFailure) as cause:
        place = "".join(f"{path}: " for path in paths_among([source]))
        raise InputError(f"{place}cannot give a DNF: {cause}") from None
    except clock.OutOfTime:
        if terms is None:
            raise TimeoutError(f"{clock.TIMED_OUT} before there was a DNF") from None
        reason = clock.TIMED_OUT
    except KeyboardInterrupt:
        if terms is None:
            raise
        reason = clock.INTERRUPTED
    assert terms is not None
    dnf = DNF.unchecked(subject.variables, terms).labelled(subject.names, subject.name)
    return Simplified(dnf=dnf, lower_bound=lower_bound, reason=reason, missing=missing)


@clock.isolated
def primes(
    source: object,
    *,
    function: str | int | None = None,
    given: object = None,
    inputs: Inputs = None,
    on_set: bool = False,
    values: str | None = None,
    missing: bool = False,
    integers: str | Iterable[str] | None = None,
    timeout: float | None = None,
) -> Iterator[Term]:
    """All prime implicants of a file or an object, lazily, each once and as a tuple of literals.

    A prime may take in free points, but must have a true point that is not free. The keywords are
    those of `simplify`. The time limit counts from this call; past it, TimeoutError is raised.
    """
    options = FunctionOptions(function, given, inputs, on_set, values, missing, integers)
    try:
        with clock.time_limit(timeout):
            return _in_time(prime_implicants(*target_of(source, options)), clock.remaining())
    except clock.OutOfTime:
        raise TimeoutError(clock.TIMED_OUT) from None


def _in_time(terms: Iterator[Term], seconds: float) -> Iterator[Term]:
    """The deadline holds only while a term is sought, and so not for the caller."""
    deadline = time.monotonic() + seconds

    def following() -> Term | None:
        try:
            with clock.own_limit(deadline - time.monotonic()):
                clock.check()
                return next(terms, None)
        except clock.OutOfTime:
            raise TimeoutError(f"{clock.TIMED_OUT}; there may be more primes") from None

    return terms if seconds == math.inf else iter(following, None)


def target_of(source: object, options: FunctionOptions) -> Target:
    document = target_document(source, "the object", options.given, options.inputs)
    if document.is_model and options.values != "boolean":
        advice = f"give {option('values', 'boolean')} if its features are 0 or 1, or use `learn`"
        raise InputError(f"{document.source}: a model over numbers is not simplified; {advice}")
    output = document.pick(options.function)
    integers = name_list(options.integers)
    settings = Settings(values=options.values, missing=options.missing, integers=integers)
    return plain_target(output, condition(options.given), settings, dont_cares=not options.on_set)
