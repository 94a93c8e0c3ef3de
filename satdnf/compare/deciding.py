"""The fourth stage: asking about one pair of outputs after another, until one differs."""

import os
from collections.abc import Iterable
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path

from satdnf import clock
from satdnf.compare import coverage
from satdnf.compare.asking import Asker, cares_of
from satdnf.compare.joint_encoding import Finding, JointEncoding, Undecided
from satdnf.compare.outputs import Pair
from satdnf.compare.settings import Settings, as_typed
from satdnf.errors import InputError, option, warn
from satdnf.functions import Circuit
from satdnf.oracle.circuits.screening import suspects_first
from satdnf.tabular.compare.joint_encoding import JointRowEncoding
from satdnf.tabular.compare.tolerance import is_close_by_leaves, too_far_apart
from satdnf.verdicts import Equivalent

_SECOND_LOOK = 5_000_000  # work, or about five seconds, for a better row than the one at hand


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
    is_equal_up_to_rounding: bool = False


def equal_up_to_rounding() -> str:
    return (
        "the models are equal up to rounding; looking on for a row where the rounding shows can"
        f" take long, and {option('up_to_rounding')} stops here"
    )


def decided(
    joint: JointEncoding,
    pairs: list[Pair],
    has_given: bool,
    settings: Settings,
    folder: Path | None,
) -> Progress:
    """Raises InputError if no point is compared. Proof files go into `folder`."""
    with closing(Asker(joint, settings.one_way)) as asker:
        progress = Progress(asker.proofs)
        try:
            if has_given:
                coverage.check_given(asker)
            if _is_only_rounding(joint, pairs, settings):
                progress.is_equal_up_to_rounding = True
                warn(equal_up_to_rounding())
            for index in _order(joint, pairs):
                progress.at_hand = index
                start = f"{folder}{os.sep}" + f"output-{index}-" * (len(pairs) > 1)
                proof = start if folder else None
                progress.finding = _finding(asker, pairs[index], settings, proof)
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


def _finding(asker: Asker, pair: Pair, settings: Settings, proof: str | None) -> Finding | None:
    joint = asker.joint
    if settings.tolerance is not None:
        assert isinstance(joint, JointRowEncoding)
        return too_far_apart(asker, joint, pair, as_typed(settings.tolerance))
    margins = joint.margins(pair, settings.up_to_rounding)
    if (bits := asker.difference(pair, margins, proof)) is None:
        return None
    finding = joint.finding(pair, bits)
    if finding.is_doubtful and (wider := joint.margins(pair, True)) != margins:
        with suppress(Undecided, clock.OutOfTime):
            if (bits := asker.difference(pair, wider, None, _SECOND_LOOK)) is not None:
                return joint.finding(pair, bits)
    return finding


def _is_only_rounding(joint: JointEncoding, pairs: list[Pair], settings: Settings) -> bool:
    """Whether the leaves alone do not settle the question, and would do so up to rounding."""

    def is_settled(joint: JointRowEncoding, up_to_rounding: bool) -> bool:
        if settings.tolerance is not None:
            tolerance = as_typed(settings.tolerance)
            return all(is_close_by_leaves(joint, pair, tolerance) for pair in pairs)
        return all(joint.is_alike(pair, joint.margins(pair, up_to_rounding)) for pair in pairs)

    if settings.up_to_rounding or not isinstance(joint, JointRowEncoding) or not joint.twins:
        return False
    return not is_settled(joint, False) and is_settled(joint.up_to_rounding(), True)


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
