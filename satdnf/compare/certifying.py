"""The claims of a proved comparison, or of a learning run, put to `satdnf.certificates`.

Each function returns None once the files are written, and else a note on why there are none.
"""

from collections.abc import Iterator
from pathlib import Path

from satdnf.certificates.files import certify
from satdnf.certificates.formula import Implication
from satdnf.compare.joint_encoding import JointEncoding
from satdnf.compare.outputs import Pair
from satdnf.compare.proofs import prefix
from satdnf.compare.settings import Comparison, Settings
from satdnf.errors import option
from satdnf.functions import Function

_DIRECTIONS = ("left-implies-right", 0, 1), ("right-implies-left", 1, 0)
_ENCODING = "satdnf has eliminated the auxiliary variables, and a checker would have to trust that"


def certify_comparison(
    comparison: Comparison, pairs: list[Pair], joint: JointEncoding, folder: Path
) -> str | None:
    left, right, _, settings, _ = comparison
    if settings.up_to_rounding:
        return _note(f"{option('up_to_rounding')} rests on satdnf's own bounds on rounding errors")
    if settings.tolerance is not None:
        return _note(f"{option('tolerance')} compares numbers, and a certificate truth values")
    if left.is_encoding or right.is_encoding:
        return _note(_ENCODING)
    return _note(certify(_claims(pairs, joint, settings), folder))


def certify_hypothesis(
    hypothesis: Function, target: object, care: Function | None, is_encoding: bool, folder: Path
) -> str | None:
    """The hypothesis is the left side. The two are equal where `care` is true."""
    if not isinstance(target, Function):
        return _note("a teacher or a callable has no formula")
    if is_encoding:
        return _note(_ENCODING)
    sides, assumptions = (hypothesis, target), [("the point counts", care)] if care else []
    claims = [
        (name, Implication(sides[premise], sides[conclusion], assumptions, target.names))
        for name, premise, conclusion in _DIRECTIONS
    ]
    return _note(certify(claims, folder))


def _claims(
    pairs: list[Pair], joint: JointEncoding, settings: Settings
) -> Iterator[tuple[str, Implication]]:
    common = [("some row gives the tests these values", f) for f in joint.possible]
    common += [("the given condition holds", f) for f in joint.given]
    names = joint.meanings()
    for index, pair in enumerate(pairs):
        margins = joint.margins(pair, False)
        for name, first, second in _DIRECTIONS[: 1 if settings.one_way else 2]:
            premise = joint.side(first, pair[first], margins[first])
            conclusion = joint.side(second, pair[second], -margins[second])
            cares = [
                ("the point is no don't-care", f.care) for f in (premise, conclusion) if f.care
            ]
            claim = Implication(premise, conclusion, common + cares, names)
            yield prefix(index, len(pairs)) + name, claim


def _note(reason: str | None) -> str | None:
    return reason and f"no certificate: {reason}"
