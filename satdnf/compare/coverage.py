"""Whether a proof says anything: it must be about some point, and it may be about a constant."""

from collections.abc import Sequence
from contextlib import suppress

from satdnf import clock
from satdnf.compare.asking import Asker, cares_of
from satdnf.compare.joint_encoding import Margins, Undecided
from satdnf.compare.outputs import Pair
from satdnf.compare.scores import parts
from satdnf.errors import InputError, option
from satdnf.functions import Function
from satdnf.functions.rewriting import complement

_PATIENCE = 2_000_000  # work, or about two seconds: a remark must not hold up a finished proof


def check_given(asker: Asker) -> None:
    """Raises InputError if no point counts, and Undecided."""
    if not asker.joint.has_sample() and asker.example(()) is None:
        raise InputError(f"{option('given')} is true at no point, so nothing would be compared")


def is_compared(asker: Asker, pair: Pair, margins: Margins) -> bool:
    """Whether some point is in both care sets and outside both margins. Requires: a proof."""
    if not any(margins) and not cares_of(*pair):
        return True
    if next(asker.joint.sampled_values(pair, margins), None) is not None:
        return True
    high, low = _outside(asker, pair, margins)
    cares = cares_of(*high)
    if not any(margins):
        return asker.example(cares) is not None
    # After the proof, a point outside the margins is true on both sides, false on both, or for an
    # implication true on the right alone.
    cases: list[tuple[Sequence[Function], Function | None]] = [((*cares, *high), None)]
    scored, other = low if parts(low[0]) else low[::-1]
    cases += [((*cares, complement(part)), other) for part in parts(scored)]
    if asker.one_way:
        cases.append(((*cares, high[1]), low[0]))
    return any(asker.example(*case) is not None for case in cases)


def constant_values(asker: Asker, pairs: Sequence[Pair], margins: Margins) -> list[bool] | None:
    """The one value that each left output has on all that was compared, if that is soon proved."""
    values: list[bool] = []
    with suppress(Undecided, clock.OutOfTime):
        for pair in pairs:
            if (value := _constant_value(asker, pair, margins)) is None:
                return None
            values.append(value)
        return values
    return None


def _constant_value(asker: Asker, pair: Pair, margins: Margins) -> bool | None:
    seen = set()
    for value in asker.joint.sampled_values(pair, margins):
        seen.add(value)
        if len(seen) == 2:
            return None
    high, low = _outside(asker, pair, margins)
    cares = cares_of(*high)
    if True not in seen and asker.example((*cares, high[0]), None, _PATIENCE) is None:
        return False
    if False not in seen and asker.example(cares, low[0], _PATIENCE) is None:
        return True
    return None


def _outside(asker: Asker, pair: Pair, margins: Margins) -> tuple[list[Function], list[Function]]:
    """Each side as true only above its margin, and as false only below it."""
    side = asker.joint.side
    high, low = ([side(i, pair[i], sign * margins[i]) for i in (0, 1)] for sign in (1, -1))
    return high, low
