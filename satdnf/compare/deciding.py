"""The fourth stage: asking about one pair of outputs after another, until one differs."""

import os
from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

from satdnf import clock
from satdnf.compare import coverage, proofs
from satdnf.compare.asking import Asker, cares_of
from satdnf.compare.joint_encoding import Finding, JointEncoding, Undecided
from satdnf.compare.outputs import Pair
from satdnf.compare.settings import Settings
from satdnf.errors import InputError, option, warn
from satdnf.functions import Circuit
from satdnf.oracle.circuits.screening import suspects_first
from satdnf.verdicts import Equivalent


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


def decided(
    asker: Asker,
    pairs: list[Pair],
    has_given: bool,
    folder: Path | None,
) -> Progress:
    """Raises InputError if no point is compared. Proof files go into `folder`."""
    joint, settings = asker.joint, asker.settings
    with closing(asker):
        progress = Progress(asker.proofs)
        try:
            if has_given:
                coverage.check_given(asker)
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
                progress.constants = _looked_back(asker, pairs, has_given, settings)
        except Undecided as stop:
            progress.reason = str(stop)
        except clock.OutOfTime:
            progress.reason = clock.TIMED_OUT
        except KeyboardInterrupt:
            progress.reason = clock.INTERRUPTED
        return progress


def _order(joint: JointEncoding, pairs: list[Pair]) -> Iterable[int]:
    if len(pairs) > 1 and all(isinstance(f, Circuit) for pair in pairs for f in pair):
        return suspects_first([(joint.side(0, a), joint.side(1, b)) for a, b in pairs])
    return range(len(pairs))


def _looked_back(
    asker: Asker, pairs: list[Pair], has_given: bool, settings: Settings
) -> list[bool] | None:
    """After a proof: raises InputError if it was of no point, and gives the sides' constants."""
    joint = asker.joint
    margins = joint.margins(pairs[0], settings.up_to_rounding)
    if not any(coverage.is_compared(asker, pair, margins) for pair in pairs):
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
        return coverage.constant_values(asker, pairs, margins)
    return None
