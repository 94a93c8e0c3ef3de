"""Checks of what users pass to the paper's procedures. `role` names the argument in a message."""

import numbers
from collections.abc import Iterable

from satdnf.errors import InputError
from satdnf.functions import DNF, Point, Term
from satdnf.functions.point import consistent

_MOST = 10**12  # no run gets near this, and floating point is still safe there


def checked_point(point: Iterable[object], variables: int, role: str = "the point") -> int:
    """A user's point, packed."""
    try:
        return Point.of(point, variables).bits
    except (TypeError, ValueError) as error:
        raise InputError(f"{role} is unusable: {error}") from None


def checked_term(literals: Iterable[int], variables: int, role: str) -> Term:
    """A user's conjunction, with its literals distinct and in the order of their variables."""
    try:
        term = DNF(variables, [literals]).terms[0]
    except TypeError:
        raise InputError(f"{role} must be a tuple of literals, not {literals!r}") from None
    except ValueError as error:
        raise InputError(f"{role} is unusable: {error}") from None
    if not consistent(term):
        raise InputError(f"{role} {term} has a variable with both signs")
    return tuple(sorted(set(term), key=abs))


def whole_number(role: str, value: object, least: int, most: int = _MOST) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputError(f"{role} must be a whole number, not {value!r}")
    if not least <= (number := int(value)) <= most:
        raise InputError(f"{role} must be from {least} to {most:,}, not {number}")
    return number
