"""Cheap points, on which a threshold hypothesis is tried before it is encoded.

Floating point only picks the points that look wrong; the caller checks them exactly.
"""

import itertools
import random
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from satdnf import clock
from satdnf.functions import Feature, Function, Term, Threshold
from satdnf.functions.point import inside, unpack
from satdnf.functions.terms import conjunctions
from satdnf.oracle.live_solver import termwise
from satdnf.oracle.question import Attempt, Difference, Question

_PER_TERM = 24  # points for each of the target's conjunctions
_MOST_POINTS = 2048
_MOST_BITS = 1 << 24  # in the points, and in the rows that are kept
_SUSPECTS = 3  # points that are checked exactly in one question


def attempt(question: Question) -> Attempt:
    """Making the points pays only over several questions, so the first one goes without."""
    hypothesis, target, memory = question.left, question.right, question.memory
    if not memory.learning or memory.policy != "fastest" or question.cares:
        return None
    if not isinstance(hypothesis, Threshold) or termwise(question) is not None:
        return None
    if not next(memory.kept(attempt, (target,), itertools.count)):
        return None
    yield 0
    probes = memory.kept(
        Probes, (target,), lambda: Probes(target, conjunctions(target), memory.random)
    )
    found = filter(question.differs_at, probes.suspects(hypothesis))
    return next(map(Difference, found), None)


class Probes:
    """Random points in, and one flip outside, the given conjunctions, with the target's values."""

    def __init__(self, target: Function, terms: Sequence[Term], rng: random.Random) -> None:
        n = target.variables
        count = min(_PER_TERM * (len(terms) + 1), _MOST_POINTS, 1 + _MOST_BITS // (n + 1))
        self._points, values = [], []
        for term in rng.choices([*terms, ()], k=count):
            clock.check()
            flip = 1 << abs(rng.choice(term)) - 1 if term and rng.random() < 0.6 else 0
            self._points.append(inside(term, rng.getrandbits(n)) ^ flip)
            values.append(target.at(self._points[-1]))
        self._values = np.array(values)
        self._flags = np.array([unpack(bits, n) for bits in self._points]).T
        self._rows: dict[Term, NDArray[np.bool_]] = {}

    def suspects(self, hypothesis: Threshold) -> Iterator[int]:
        """A few packed points at which the hypothesis seems to be wrong."""
        features = [f for f in hypothesis.features if isinstance(f, Feature)]
        room = _MOST_BITS // len(self._points)
        if not 0 < len(features) == len(hypothesis.features) <= room:
            return
        if len(self._rows) > room:
            self._rows.clear()
        heaviest = max(abs(hypothesis.threshold), *(abs(f.weight) for f in features))
        shift = max(0, heaviest.bit_length() - 500)
        weights = np.array([f.weight >> shift for f in features], float)
        sums = np.einsum("f,fp", weights, np.array([self._row(f.literals) for f in features]))
        wrong = (sums >= float(hypothesis.threshold >> shift)) != self._values
        for index in wrong.nonzero()[0][:_SUSPECTS]:
            yield self._points[index]

    def _row(self, term: Term) -> NDArray[np.bool_]:
        row = self._rows.get(term)
        if row is None:
            literals = np.array(term, np.intp)
            agree = self._flags[abs(literals) - 1] == (literals > 0)[:, None]
            row = self._rows[term] = agree.all(axis=0)
        return row
