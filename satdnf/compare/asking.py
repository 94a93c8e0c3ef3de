"""Putting the questions of a comparison to the oracle."""

import math
from collections.abc import Sequence
from dataclasses import replace

from satdnf.compare import proofs
from satdnf.compare.joint_encoding import Finding, JointEncoding, Margins, Undecided, parts
from satdnf.compare.outputs import Pair
from satdnf.compare.settings import Settings
from satdnf.errors import option
from satdnf.functions import CNF, DNF, Function, Point
from satdnf.oracle.question import Memory, Question
from satdnf.oracle.schedule import decide, decide_once
from satdnf.verdicts import Counterexample, Equivalent, Unknown, Verdict

BY_LEAVES = Equivalent("leaves")
"""The proof that needs no oracle: the trees correspond, and their leaves are near enough."""


class Asker:
    """Each method looks among the points that count, and gives a packed one or None.

    It raises Undecided if the oracle has no answer within the time limit, or within `work`.
    `proofs` has those that the verdict rests on so far.
    """

    def __init__(self, joint: JointEncoding, settings: Settings) -> None:
        self.joint, self.settings, self.one_way = joint, settings, settings.one_way
        self.proofs: list[Equivalent] = []
        self._memory = Memory()

    def close(self) -> None:
        self._memory.close()

    def finding(self, pair: Pair, proof: str | None) -> Finding | None:
        """Where the two outputs differ, as users read it, or None after a proof."""
        bits = self.difference(pair, self.joint.margins(pair, self.settings.up_to_rounding), proof)
        return None if bits is None else self.joint.finding(pair, bits)

    def forewarning(self, pairs: list[Pair]) -> str | None:
        """What the user should know before a search that may be long."""
        return None

    def leeway(self, pair: Pair) -> list[str]:
        """What a proof excuses, in words."""
        margin = self.settings.margin
        return [f"not where a score is within {margin:.15g} of its threshold"] if margin else []

    def difference(
        self, pair: Pair, margins: Margins, proof: str | None = None, work: float = math.inf
    ) -> int | None:
        """A counterexample outside each side's margin. `proof` begins the paths of proof files."""
        if proof is None and self.joint.is_alike(pair, margins):
            self.proofs.append(BY_LEAVES)
            return None

        def side(index: int, sign: int) -> Function:
            return self.joint.side(index, pair[index], sign * margins[index])

        bits = self._differing(side(0, 1), side(1, -1), self.one_way or any(margins), proof, work)
        if bits is None and any(margins) and not self.one_way:
            swapped = proof and proof + proofs.SWAPPED
            bits = self._differing(side(1, 1), side(0, -1), True, swapped, work)
            if proof:
                proofs.unswap(proof)
        return bits

    def breach(self, conditions: Sequence[Function]) -> int | None:
        """A point where all these are true. That there is none is a part of the proof."""
        return self._kept(self._point(conditions, None, math.inf))

    def example(
        self, true: Sequence[Function], false: Function | None = None, work: float = math.inf
    ) -> int | None:
        """A point where all of `true` are true and `false` is false."""
        answer = self._point(true, false, work)
        return answer if isinstance(answer, int) else None

    def _point(
        self, true: Sequence[Function], false: Function | None, work: float
    ) -> int | Equivalent:
        joint = self.joint
        *others, last = (*joint.given, *true) or [CNF(joint.variables)]
        false = DNF(joint.variables) if false is None else false
        return _answer(
            decide_once(last, false, (*joint.possible, *others), one_way=True, work=work)
        )

    def _differing(
        self, left: Function, right: Function, one_way: bool, proof: str | None, work: float
    ) -> int | None:
        cares = *self.joint.possible, *self.joint.given, *cares_of(left, right)
        if isinstance(right, DNF) and not isinstance(left, DNF) and not one_way and proof is None:
            left, right = right, left  # a DNF on the left is checked term by term
        answer = _answer(decide(Question(left, right, self._memory, cares, one_way, proof), work))
        has_sums = proof is not None and any(map(parts, (left, right, *cares)))
        if has_sums and isinstance(answer, Equivalent) and not answer.note:
            note = "the proof files leave out the arithmetic on the weights"
            answer = replace(answer, note=f"{note}; {option('certificate')} covers it")
        return self._kept(answer)

    def _kept(self, answer: int | Equivalent) -> int | None:
        if isinstance(answer, int):
            return answer
        self.proofs.append(answer)
        return None


def cares_of(*functions: Function) -> tuple[Function, ...]:
    return tuple(function.care for function in functions if function.care is not None)


def _answer(verdict: Verdict) -> int | Equivalent:
    """A packed counterexample, or the proof that there is none."""
    if isinstance(verdict, Unknown):
        raise Undecided(verdict.reason)
    if isinstance(verdict, Counterexample):
        return Point.of(verdict.point, len(verdict.point)).bits
    return verdict
