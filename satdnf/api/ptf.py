"""`ptf`: the paper's polynomial for a DNF in a file or in memory."""

from collections.abc import Iterable
from typing import cast

from satdnf import chebyshev
from satdnf.api.opening import document_in, paths_among
from satdnf.errors import InputError, warn
from satdnf.formats.weights import warn_of_lost
from satdnf.functions import DNF, Function


def ptf(
    formula: object, *, function: str | int | None = None, stems: object = None
) -> chebyshev.PTF:
    """The Chebyshev polynomial threshold function of a DNF, or of one output of a file.

    k is the number of terms as written. `stems` has a valid stem for each term, in the terms'
    order: a part of the term that lacks at most 2k of its literals. It is a list of tuples of
    literals, or a DNF or its file. Without it, a term of more than 2k literals keeps its last 2k as
    counted ones, and the others are its stem.
    """
    document = document_in(formula, "the formula")
    place, dnf = f"{document.source}: " * bool(paths_among([formula])), document.pick(function)
    warn_of_lost(dnf.weights)
    if paths_among([stems]) or isinstance(stems, Function):
        listed = document_in(stems, "the stems")
        if not isinstance(as_terms := listed.pick(), DNF):
            raise InputError(f"{listed.source}: the stems must be the terms of a DNF")
        stems = as_terms.terms
    try:
        result = chebyshev.ptf(dnf, cast(Iterable[Iterable[int]] | None, stems))
    except InputError as error:
        raise InputError(f"{place}{error}") from None
    if dnf.care is not None:
        warn(f"{place}don't-cares are dropped; the on-set is used")
    return result
