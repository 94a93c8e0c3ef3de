"""`ptf`: the paper's polynomial for a DNF in a file or in memory."""

from satdnf import chebyshev
from satdnf.api.opening import document_in, paths_among
from satdnf.errors import InputError, warn


def ptf(formula: object, *, function: str | int | None = None) -> chebyshev.PTF:
    """The Chebyshev polynomial threshold function of a DNF, or of one output of a file.

    k is the number of terms as written. A term of more than 2k literals keeps its last 2k as
    counted ones, and the others are its stem.
    """
    document = document_in(formula, "the formula")
    place, dnf = f"{document.source}: " * bool(paths_among([formula])), document.pick(function)
    try:
        result = chebyshev.ptf(dnf)
    except InputError as error:
        raise InputError(f"{place}{error}") from None
    if dnf.care is not None:
        warn(f"{place}don't-cares are dropped; the on-set is used")
    return result
