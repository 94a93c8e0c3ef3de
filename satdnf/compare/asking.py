"""Comparing two sides output by output: the questions that make up one verdict."""

import math
import os
import re
from collections.abc import Iterable, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from satdnf import clock
from satdnf.compare.frame import Case, Frame, Pair, Settings, Undecided, parts
from satdnf.errors import InputError
from satdnf.functions import DNF, Circuit, Function, Point
from satdnf.functions.rewriting import complement
from satdnf.oracle.circuits.screening import suspects_first
from satdnf.oracle.question import Memory, Question
from satdnf.oracle.schedule import decide
from satdnf.verdicts import Counterexample, Equivalent, Unknown, Verdict

_SECOND_LOOK = 5_000_000  # work, for a better counterexample than the one at hand
_SWAPPED = "swapped-"
_CLAIM = re.compile(
    rf"(output-\d+-)?({_SWAPPED})?(left-implies-right|right-implies-left)\.(cnf|drat)"
)


class Comparison:
    """One `run`, and what it has found so far, which outlives a time limit.

    `proved` counts pairs of outputs. `output` names the one at hand, and `left_value` is the left
    side's value at a counterexample.
    """

    def __init__(self, pairs: Sequence[Pair], frame: Frame, settings: Settings) -> None:
        if settings.margin and not any(map(frame.has_score, pairs[0])):
            raise InputError("--margin needs a model or a threshold function: no side has a score")
        self.proved = 0
        self.output: str | None = None
        self.left_value = False
        self._pairs, self._frame, self._settings = pairs, frame, settings
        self._memory = Memory()
        self._proofs: list[Equivalent] = []

    def run(self, folder: Path | None = None) -> Verdict:
        """`Equivalent` only once every pair is proved, and some point was compared.

        Raises InputError if no point was. The time limit and Ctrl-C give `Unknown`.
        """
        try:
            with closing(self._memory):
                return self._verdict(folder)
        except Undecided as stop:
            return Unknown(str(stop))
        except clock.OutOfTime:
            return Unknown(clock.TIMED_OUT)
        except KeyboardInterrupt:
            return Unknown(clock.INTERRUPTED)

    def _verdict(self, folder: Path | None) -> Verdict:
        self._frame.check_given()
        several = len(self._pairs) > 1
        for index in self._order():
            pair = self._pairs[index]
            self.output = pair[0].name or pair[1].name or (str(index) if several else None)
            proof = f"{folder}{os.sep}" + f"output-{index}-" * several if folder else None
            bits = self._difference(pair, [self._settings.exact_margin] * 2, proof)
            if bits is not None:
                return self._counterexample(pair, bits)
            self.proved += 1
        self.output = None
        if not any(map(self._is_compared, self._pairs)):
            self.proved = 0
            raise InputError(f"no point is compared: {self._why_empty()}")
        methods = dict.fromkeys(proof.method for proof in self._proofs)
        notes = dict.fromkeys(proof.note for proof in self._proofs if proof.note)
        return Equivalent(", ".join(methods), "; ".join(notes) or None, self._covers())

    def _order(self) -> Iterable[int]:
        pairs, side = self._pairs, self._frame.side
        if len(pairs) > 1 and all(isinstance(f, Circuit) for pair in pairs for f in pair):
            return suspects_first([(side(0, left), side(1, right)) for left, right in pairs])
        return range(len(pairs))

    def _counterexample(self, pair: Pair, bits: int) -> Counterexample:
        def search(margins: Sequence[Fraction]) -> int | None:
            with suppress(Undecided):
                return self._difference(pair, margins, None, _SECOND_LOOK)
            return None

        found, self.left_value = self._frame.counterexample(pair, bits, search)
        return replace(found, output=self.output)

    def _difference(
        self, pair: Pair, margins: Sequence[Fraction], proof: str | None, work: float = math.inf
    ) -> int | None:
        """A packed counterexample outside each side's margin, or None if there is none."""
        if proof is None and self._frame.is_alike(pair, margins[0] + margins[1]):
            self._proofs.append(Equivalent("leaves"))
            return None

        def side(index: int, sign: int) -> Function:
            return self._frame.side(index, pair[index], sign * margins[index])

        one_way = self._settings.one_way
        bits = self._ask(side(0, 1), side(1, -1), one_way or any(margins), proof, work)
        if bits is None and any(margins) and not one_way:
            swapped = proof and proof + _SWAPPED
            bits = self._ask(side(1, 1), side(0, -1), True, swapped, work)
            for kind in ("cnf", "drat") if proof else ():
                if (file := Path(f"{swapped}left-implies-right.{kind}")).exists():
                    file.replace(f"{proof}right-implies-left.{kind}")
        return bits

    def _ask(
        self, left: Function, right: Function, one_way: bool, proof: str | None, work: float
    ) -> int | None:
        cares = *self._frame.possible, *self._frame.given, *_cares(left, right)
        if isinstance(right, DNF) and not isinstance(left, DNF) and not one_way and proof is None:
            left, right = right, left  # a DNF on the left is checked term by term
        verdict = decide(Question(left, right, self._memory, cares, one_way, proof), work)
        if isinstance(verdict, Unknown):
            raise Undecided(verdict.reason)
        if isinstance(verdict, Counterexample):
            return Point.of(verdict.point, left.variables).bits
        self._proofs.append(verdict)
        return None

    def _is_compared(self, pair: Pair) -> bool:
        """Whether some point is in both care sets, and outside the margin on both sides."""
        frame, margin = self._frame, self._settings.exact_margin
        if not margin and pair[0].care is None and pair[1].care is None:
            return True
        high, low = ([frame.side(i, f, s) for i, f in enumerate(pair)] for s in (margin, -margin))
        cares, never = _cares(*high), DNF(frame.variables)
        if not margin:
            return frame.has_point((cares, never))
        # After the proof, a point outside the margin is true on both sides, false on both, or
        # for an implication true on the right alone.
        cases: list[Case] = [((*cares, *high), never)]
        scored, other = low if frame.has_score(pair[0]) else low[::-1]
        cases += [((*cares, complement(part)), other) for part in parts(scored)]
        if self._settings.one_way:
            cases.append(((*cares, high[1]), low[0]))
        return frame.has_point(*cases)

    def _why_empty(self) -> str:
        causes = ["a don't-care of one side"] * any(_cares(*pair) for pair in self._pairs)
        causes += ["outside --given"] * bool(self._frame.given)
        causes += ["within the margin"] * bool(self._settings.margin)
        return f"every point is {' or '.join(causes)}"

    def _covers(self) -> str | None:
        facts = [*self._frame.covers]
        if self._frame.given:
            facts.append("only where the given condition holds")
        if self._settings.margin:
            facts.append(f"not where a score is within {self._settings.margin} of its threshold")
        return "; ".join(facts) or None


def _cares(*functions: Function) -> tuple[Function, ...]:
    return tuple(function.care for function in functions if function.care is not None)


def proof_folder(path: str | os.PathLike[str], inputs: Iterable[str] = ()) -> Path:
    """Make the folder, and clear it of old claims, which would pass for proofs of this run."""
    folder = Path(path)
    for source in map(Path, map(os.path.realpath, inputs)):
        if str(source.parent) == os.path.realpath(folder) and _CLAIM.fullmatch(source.name):
            raise InputError(f"{folder}: a proof there might replace the input {source.name}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for old in folder.iterdir():
            if _CLAIM.fullmatch(old.name):
                old.unlink()
    except OSError as error:
        raise InputError(f"{folder}: cannot prepare the proof folder: {error.strerror}") from None
    if not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(f"{folder}: the proof folder is not writable")
    return folder
