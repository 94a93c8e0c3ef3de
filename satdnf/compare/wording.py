"""The last stage: the verdict, with all that there is to say of it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from satdnf.compare.asking import Asker
from satdnf.compare.deciding import Progress
from satdnf.compare.outputs import Pairing
from satdnf.compare.settings import Comparison, Operand, Settings
from satdnf.errors import counted, option
from satdnf.verdicts import Counterexample, Equivalent, Unknown, Verdict, noted


def worded(comparison: Comparison, pairing: Pairing, asker: Asker, progress: Progress) -> Verdict:
    operands, settings = (comparison.left, comparison.right), asker.settings
    assumptions = [*asker.joint.assumptions, *pairing.assumptions]
    assumptions += ["only where the given condition holds"] * (comparison.given is not None)
    assumptions += asker.leeway(pairing.pairs[0])
    notes = [progress.forewarning] if progress.forewarning else []
    output = None if progress.at_hand is None else pairing.names[progress.at_hand]
    verdict: Verdict
    if progress.reason is not None:
        verdict = Unknown(progress.reason, output=output)
    elif progress.finding is not None:
        found, is_doubtful = progress.finding
        verdict = replace(found, output=output, **_fault(found, operands))
        notes += _doubts(found, is_doubtful and not notes, settings) + _auxiliaries(operands)
    else:
        # Where nothing narrows the proof, `covers` stays None.
        (assumptions or notes).extend(_constancy(progress.constants, pairing, settings))
        notes += dict.fromkeys(proof.note for proof in progress.proofs if proof.note)
        methods = dict.fromkeys(proof.method for proof in progress.proofs)
        verdict = Equivalent(", ".join(methods), covers="; ".join(assumptions) or None)
    return replace(noted(verdict, *notes), assumptions=tuple(assumptions), outputs=progress.proved)


def _constancy(values: list[bool] | None, pairing: Pairing, settings: Settings) -> list[str]:
    if values is None:
        return []
    if len(values) > 1:
        if pairing.are_classes and values.count(True) == 1:
            return [f"both sides always predict {pairing.names[values.index(True)]} there"]
        subject = "the left side's outputs" if settings.one_way else "all outputs"
        return [f"{subject} are constant there"]
    subject = "the left side is" if settings.one_way and not values[0] else "both sides are"
    return [f"{subject} always {str(values[0]).lower()} there"]


def _fault(found: Counterexample, operands: Sequence[Operand]) -> dict[str, Any]:
    """Of two encodings, the right one is taken for the reference."""
    for side, operand, value in zip(("left", "right"), operands, (found.left, found.right)):
        if operand.is_encoding:
            return {"encoding": side, "fault": "allows" if value else "forbids"}
    return {}


def _doubts(found: Counterexample, is_doubtful: bool, settings: Settings) -> list[str]:
    notes = []
    if is_doubtful and settings.tolerance is not None:
        notes.append(
            "the libraries' rounding error may explain this difference;"
            f" {option('up_to_rounding')} looks for one that it does not"
        )
    elif is_doubtful:
        notes.append(
            "the only differences found lie within the libraries' rounding error;"
            f" {option('up_to_rounding')} or {option('margin')} leaves such rows out"
        )
    if found.confirmed is False:
        notes.append("the libraries' own predictions do not show a difference on this row")
    return notes


def _auxiliaries(operands: Sequence[Operand]) -> list[str]:
    """A hint where a CNF has more variables than the other side, as an encoding does."""
    wider, other = sorted((operand.document for operand in operands), key=lambda d: -d.variables)
    extra = wider.variables - other.variables
    if wider.format not in ("cnf", "cnf+") or not extra or any(o.is_encoding for o in operands):
        return []
    # A variable that has a name is a feature in its own right, unless the file says otherwise.
    names = wider.names or ()
    further = set(names) - set(other.names) if other.names else names[other.variables :]
    if any(further) and not wider.inputs:
        return []
    inputs = option("inputs", "declared" if wider.inputs else f"1-{max(other.variables, 1)}")
    return [
        f"{wider.source} has {counted(extra, 'more variable')} than {other.source}; if it"
        f" is an encoding with auxiliary variables, name its inputs, as in {inputs}"
    ]
