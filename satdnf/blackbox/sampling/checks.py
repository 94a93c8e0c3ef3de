"""An equivalence query to a black box: the points that are tried, the cheapest first."""

import itertools
import math
import random
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from satdnf import clock
from satdnf.blackbox.runs.answers import KnownAnswers
from satdnf.blackbox.sampling import skips
from satdnf.blackbox.sampling.pairs import Pairs
from satdnf.blackbox.sampling.sampler import DISTRIBUTION, MOVED, Sampler, sample_size
from satdnf.blackbox.sampling.term_points import TermPoints
from satdnf.blackbox.space.combinations import Combinations
from satdnf.errors import BlackBoxError, InputError
from satdnf.functions import DNF, Function, Point
from satdnf.verdicts import Counterexample, Equivalent, Tested, Verdict

# Batch sizes never depend on the executor, so neither do the points asked or the result.
_FIRST_BATCH = 8
_GLANCE = 8  # a test is this many times as long
_SWEEP_BATCH = 256
_SPOT_CHECKS = 16  # answers that are run again though nothing rests on them, to expose noise
_MOST_EXHAUSTIVE = 20

Batches = Iterator[Sequence[int]]


class Rigour(NamedTuple):
    error_bound: float
    confidence: float
    exhaustive: int

    def check(self) -> None:
        if not 1e-12 <= self.error_bound < 1:
            raise InputError(
                f"the error bound must be from 1e-12 to below 1, not {self.error_bound}"
            )
        if not 0 < self.confidence < 1:
            raise InputError(f"the confidence must be above 0 and below 1, not {self.confidence}")
        if not 0 <= self.exhaustive <= _MOST_EXHAUSTIVE:
            raise InputError(
                f"an exhaustive check is for 0 to {_MOST_EXHAUSTIVE} variables,"
                f" not {self.exhaustive}"
            )

    def samples(self, test: int) -> int:
        return sample_size(self.error_bound, self.confidence, test)


class Checks:
    """Only allowed points with an answer count."""

    def __init__(
        self,
        space: Combinations,
        answers: KnownAnswers,
        examples: Sequence[int],
        rigour: Rigour,
        seed: int,
    ) -> None:
        self._space, self._answers, self._examples = space, answers, examples
        self._rigour, self._seed = rigour, seed
        self._exhaustive = space.size <= 1 << rigour.exhaustive
        self._replayed = 0  # where the search of old answers goes on
        self._tests = 0
        self._last_mistake = 0
        self._conflicts: DNF | None = None
        self.pairs = Pairs(space, answers, rigour.samples(1))

    def verdict(self, hypothesis: Function) -> Verdict:
        mistake = self._replay(hypothesis)
        if mistake is None:
            mistake = self._search(TermPoints(hypothesis, self._space))
        if mistake is not None:
            self._last_mistake = mistake
            self._answers.tell([mistake])
            return Counterexample(Point(mistake, self._space.variables))
        if not self._answers.seen:
            raise BlackBoxError(
                f"all {self._answers.skipped_runs:,} runs were skipped, so there is nothing to"
                " learn from; give an example of a combination that is valid"
            )
        if self._exhaustive:
            return Equivalent("exhaustive")
        rigour = self._rigour
        samples = rigour.samples(self._tests)
        reason = f"no difference on {samples} random points; {self.pairs}"
        moved = MOVED if self._space.constrained or self._answers.skipped else ""
        return Tested(reason, samples, rigour.error_bound, rigour.confidence, DISTRIBUTION + moved)

    def likely_true(self) -> Iterator[int]:
        """Points to try one by one, for somebody who needs just one that is true."""
        yield from self._examples
        yield from reversed(self._extremes())

    def _extremes(self) -> list[int]:
        """As little on as is allowed, and as much."""
        space = self._space
        ends = space.baseline, space.settled((1 << space.variables) - 1)
        return [bits for end in ends if (bits := space.nearest(end)) is not None]

    def _replay(self, hypothesis: Function) -> int | None:
        """A mistake among the answers so far: these cost no new point."""
        seen = self._answers.seen
        for _ in range(len(seen)):
            clock.check()
            bits = seen[self._replayed % len(seen)]
            if self._wrong(hypothesis, bits, self._answers.value(bits)):
                return bits
            self._replayed = (self._replayed + 1) % len(seen)
        return None

    def _search(self, around: TermPoints) -> int | None:
        """The first mistake in a series of batches, each of which is chosen after the last."""
        hypothesis = around.hypothesis
        for batch in self._batches(around):
            clock.check()
            for bits, value in zip(batch, self._answers.ask(batch)):
                if self._wrong(hypothesis, bits, value):
                    return bits
        return None

    def _wrong(self, hypothesis: Function, bits: int, value: bool | None) -> bool:
        if value is None:
            return False
        predicted = hypothesis.at(bits)
        return predicted != value and predicted != self._answers.confirm([bits])[0]

    def _batches(self, around: TermPoints) -> Batches:
        answers = self._answers
        yield [*self._examples, *self._extremes()]
        if self._exhaustive:
            yield from self._every_point()
            yield self._audit(around)
            return
        yield around.probes(around.witnesses(answers.seen, answers.value))
        yield self._audit(around)  # before the sample, which a noisy hypothesis would waste
        yield from self._any_answer(around)
        if not answers.seen:
            return
        earlier = len(answers.seen)
        yield from self._sample(around)
        yield self._audit(around)
        # The survey of skips asks points too. And a run with another seed, or a worker that ran
        # ahead, may have found what this one did not.
        yield answers.seen[earlier:]
        yield [x for x in answers.unasked() if around.hypothesis.at(x) != answers.value(x)]

    def _every_point(self) -> Batches:
        """A multiplier permutes the points, so that an early batch varies every variable."""
        space = self._space
        count = space.size
        stride = next(x for x in itertools.count(round(count * 0.618)) if math.gcd(x, count) == 1)
        for start in range(0, count, _SWEEP_BATCH):
            numbers = (i * stride % count for i in range(start, min(count, start + _SWEEP_BATCH)))
            yield list(filter(space.allows, map(space.numbered, numbers)))

    def _any_answer(self, around: TermPoints) -> Batches:
        """While every run has been skipped, look for one that is not."""
        sampler = Sampler(around, self._examples, random.Random(f"{self._seed} any"))
        draws = range(0, self._rigour.samples(1), _FIRST_BATCH)
        batches = itertools.chain(
            self.pairs.batches(), ([sampler.draw() for _ in range(_FIRST_BATCH)] for _ in draws)
        )
        while not self._answers.seen and (batch := next(batches, None)) is not None:
            yield batch

    def _sample(self, around: TermPoints) -> Batches:
        """A glance comes first. It finds a common mistake sooner than the pairs would, and without
        using up a test, which would make each later one longer."""
        if self._conflicts is None and self._answers.skipped:
            self._conflicts = skips.conflicts(self._space, self._answers, self._seed)
        yield from self._draws(around, self._rigour.samples(1) // _GLANCE, "glance")
        yield from self.pairs.batches()
        self._tests += 1
        yield from self._draws(around, self._rigour.samples(self._tests), "test")

    def _draws(self, around: TermPoints, size: int, purpose: str) -> Batches:
        # A mistake taken from the log moves later tests off the points that the log has seen.
        rng = random.Random(f"{self._seed} {purpose} {self._tests} {self._last_mistake:x}")
        sampler = Sampler(around, self._examples, rng)
        known = self._conflicts or DNF(self._space.variables)
        answered, drawn = skips.Answered(self._space, self._answers, known, rng), 0
        while drawn < size:
            # What follows a mistake in its batch is mostly wasted, so batches start small.
            count = min(size - drawn, _FIRST_BATCH * min(128, max(1, drawn // (2 * _FIRST_BATCH))))
            yield answered.near([sampler.draw() for _ in range(count)])
            drawn += count

    def _audit(self, around: TermPoints) -> list[int]:
        """The points that the hypothesis rests on, and a few others, once they are confirmed."""
        answers = self._answers
        witnesses = around.witnesses(answers.seen, answers.value)
        points = [*witnesses.values(), *answers.seen[: 0 if answers.retrying else _SPOT_CHECKS]]
        answers.confirm(points)
        return points
