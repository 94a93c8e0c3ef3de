"""Asking about one pair of outputs after another, until one differs.

What a proof covers is then checked: it must be about some point, and may be about a constant.
"""

import os
from collections.abc import Iterable, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path

from satdnf import clock
from satdnf.compare import proofs
from satdnf.compare.asking import Asker, cares_of
from satdnf.compare.joint_encoding import Finding, JointEncoding, Margins, Undecided, parts
from satdnf.compare.outputs import Pair
from satdnf.errors import InputError, option, warn
from satdnf.functions import Circuit, Function
from satdnf.functions.terms import complement
from satdnf.oracle.circuits.simulation import suspects_first
from satdnf.verdicts import Equivalent

_PATIENCE = 2_000_000  # work, or about two seconds: a remark must not hold up a finished proof


@dataclass
class Progress:
    """What is known so far. It outlives a time limit.

    `proved` counts pairs, and `at_hand` is the index of the one that differs or is undecided. With
    neither a `finding` nor a `reason` to be undecided, all are proved. `constants` then has each
    left output's value, if they all have only one.
    """

    proofs: list[Equivalent] = field(default_factory=list)
    proved: int = 0
    at_hand: int | None = None
    finding: Finding | None = None
    reason: str | None = None
    constants: list[bool] | None = None
    forewarning: str | None = None


def decided(asker: Asker, pairs: list[Pair], has_given: bool, folder: Path | None) -> Progress:
    """Raises InputError if no point is compared. Proof files go into `folder`."""
    joint, settings = asker.joint, asker.settings
    with closing(asker):
        progress = Progress(asker.proofs)
        try:
            if has_given:
                check_given(asker)
            progress.forewarning = asker.forewarning(pairs)
            if progress.forewarning:
                warn(progress.forewarning)
            for index in _order(joint, pairs):
                progress.at_hand = index
                start = f"{folder}{os.sep}" + proofs.prefix(index, len(pairs))
                proof = start if folder else None
                progress.finding = asker.finding(pairs[index], proof)
                if progress.finding:
                    return progress
                progress.proved += 1
            progress.at_hand = None
            if settings.tolerance is None:
                progress.constants = _coverage(asker, pairs, has_given)
        except Undecided as stop:
            progress.reason = str(stop)
        except clock.STOPS as stop:
            progress.reason = clock.reason(stop)
        return progress


def _order(joint: JointEncoding, pairs: list[Pair]) -> Iterable[int]:
    if len(pairs) > 1 and all(isinstance(f, Circuit) for pair in pairs for f in pair):
        return suspects_first([(joint.side(0, a), joint.side(1, b)) for a, b in pairs])
    return range(len(pairs))


def _coverage(asker: Asker, pairs: list[Pair], has_given: bool) -> list[bool] | None:
    """After a proof: raises InputError if it was of no point, and gives the sides' constants."""
    joint, settings = asker.joint, asker.settings
    margins = joint.margins(pairs[0], settings.up_to_rounding)
    if not any(_is_compared(asker, pair, margins) for pair in pairs):
        causes = ["a don't-care of one side"] * any(cares_of(*pair) for pair in pairs)
        causes += [f"outside {option('given')}"] * has_given
        causes += ["within the margin" if settings.margin else "within rounding error"] * any(
            margins
        )
        raise InputError(f"no point is compared: every point is {' or '.join(causes)}")
    # That two plain files are constant can be far harder to prove than that they are equal, and
    # nothing that was assumed can have made them so.
    is_narrowed = joint.assumptions or has_given or any(margins)
    if is_narrowed or all(output.from_rule for output in pairs[0]):
        return _constant_values(asker, pairs, margins)
    return None


def check_given(asker: Asker) -> None:
    """Raises InputError if no point counts, and Undecided."""
    if not asker.joint.has_sample() and asker.example(()) is None:
        raise InputError(f"{option('given')} is true at no point, so nothing would be compared")


def _is_compared(asker: Asker, pair: Pair, margins: Margins) -> bool:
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


def _constant_values(asker: Asker, pairs: Sequence[Pair], margins: Margins) -> list[bool] | None:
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
