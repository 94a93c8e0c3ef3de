"""A teacher for a function that can only be called: equivalence by sampling, or point by point."""

import contextlib
import operator
import os
import random
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from typing import Self

from satdnf import clock
from satdnf.blackbox import batches
from satdnf.blackbox.answers import Answers
from satdnf.blackbox.run_log import RunLog
from satdnf.blackbox.sampling import DISTRIBUTION, Sampler, sample_size
from satdnf.blackbox.term_points import TermPoints
from satdnf.errors import BlackBoxError, InputError
from satdnf.functions import Function, Point
from satdnf.functions.point import positions
from satdnf.verdicts import Counterexample, Equivalent, Tested, Verdict

# Batch sizes never depend on the executor, so neither do the points asked or the result.
_FIRST_BATCH = 8
_SWEEP_BATCH = 256
_SPOT_CHECKS = 16
_MOST_EXHAUSTIVE = 20


class BlackBox:
    """A teacher that learns of `function` only by calling it.

    `function` gets a sequence of `variables` bools and returns True or False. With at most
    `exhaustive` variables, `equivalence` checks every point, and can answer `Equivalent`. With
    more, it samples, and at best answers `Tested`, with `error_bound` and `confidence`.

    `examples` are points to try first and to sample around. `executor` runs the calls; it stays the
    caller's to shut down. `log` is a file that keeps every answer, and from which a later run
    resumes. An odd `votes` above 1 takes the majority of that many calls, where otherwise a
    contradiction raises BlackBoxError. So does an exception from `function`.
    """

    def __init__(
        self,
        function: Callable[[Point], object],
        variables: int,
        *,
        names: Sequence[str] | None = None,
        examples: Iterable[Iterable[object]] = (),
        executor: Executor | None = None,
        log: str | os.PathLike[str] | None = None,
        votes: int = 1,
        error_bound: float = 0.01,
        confidence: float = 0.95,
        exhaustive: int = 12,
        seed: int = 0,
    ) -> None:
        self.variables = variables = operator.index(variables)
        self.names = None if names is None else tuple(names)
        if not callable(function):
            raise InputError(f"a black box must be callable, not {type(function).__name__}")
        if variables < 0:
            raise InputError(f"the number of variables cannot be {variables}")
        if self.names is not None and len(self.names) != variables:
            raise InputError(f"{len(self.names)} names for {variables} variables")
        _check_settings(operator.index(votes), error_bound, confidence, exhaustive)
        self._function = function
        self._executor = executor
        self._examples = [Point.of(example, variables).bits for example in examples]
        self._error_bound = error_bound
        self._confidence = confidence
        self._exhaustive = variables <= exhaustive
        self._seed = seed
        self._answers = Answers(variables, votes, self._run, self._describe)
        self._replayed = 0  # where the search of old answers goes on
        self._tests = 0
        self.membership_queries = self.equivalence_queries = 0
        self._last_mistake = 0
        self._closed = False
        self._log = None
        if log is not None:
            subject = {"names": None if names is None else list(names), "box": self._identity()}
            self._log = RunLog(log, variables, subject, self._answers.recall)

    @property
    def runs(self) -> int:
        """The calls of the function so far: tests and re-runs count, logged answers do not."""
        return self._answers.runs

    def membership(self, point: Iterable[object], /) -> bool:
        return self.membership_batch([point])[0]

    def membership_batch(self, points: Iterable[Iterable[object]], /) -> list[bool]:
        packed = [Point.of(point, self.variables).bits for point in points]
        self.membership_queries += len(packed)
        return self._answers.tell(packed)

    def is_new(self, point: Point) -> bool:
        """Whether the point has neither been run nor found in the log."""
        return self._answers.is_new(point.bits)

    def prefetch(self, points: Iterable[Point]) -> None:
        """Run points that may be asked soon. Until one is, not even its failure has an effect."""
        with contextlib.suppress(BlackBoxError):
            self._run(list(dict.fromkeys(point.bits for point in points if self.is_new(point))))

    def equivalence(self, hypothesis: Function, /) -> Verdict:
        if hypothesis.variables != self.variables:
            raise InputError(
                f"the hypothesis has {hypothesis.variables} variables,"
                f" and the black box {self.variables}"
            )
        self.equivalence_queries += 1
        mistake = self._replay(hypothesis)
        if mistake is None:
            mistake = self._search(TermPoints(hypothesis))
        if mistake is not None:
            self._last_mistake = mistake
            self._answers.tell([mistake])
            return Counterexample(Point(mistake, self.variables))
        if self._exhaustive:
            return Equivalent("exhaustive")
        samples = sample_size(self._error_bound, self._confidence, self._tests)
        reason = f"no difference on {samples} random points"
        return Tested(reason, samples, self._error_bound, self._confidence, DISTRIBUTION)

    def close(self) -> None:
        self._closed = True
        if self._log is not None:
            self._log.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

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

    def _wrong(self, hypothesis: Function, bits: int, value: bool) -> bool:
        predicted = hypothesis.at(bits)
        return predicted != value and predicted != self._answers.confirm([bits])[0]

    def _batches(self, around: TermPoints) -> Iterable[Sequence[int]]:
        yield [*self._examples, 0, (1 << self.variables) - 1]
        if self._exhaustive:
            yield from self._every_point()
            yield self._audit(around)
            return
        yield around.probes(around.witnesses(self._answers.seen, self._answers.value))
        yield self._audit(around)  # before the sample, which a noisy hypothesis would waste
        yield from self._sample(around)
        yield self._audit(around)
        yield self._answers.logged  # another seed may have found what this one did not

    def _every_point(self) -> Iterable[Sequence[int]]:
        """An odd multiplier permutes the points, so that an early batch varies every variable."""
        count = 1 << self.variables
        stride = round(count * 0.618) | 1
        for start in range(0, count, _SWEEP_BATCH):
            yield [i * stride % count for i in range(start, min(count, start + _SWEEP_BATCH))]

    def _sample(self, around: TermPoints) -> Iterable[Sequence[int]]:
        self._tests += 1
        # A mistake taken from the log moves later tests off the points that the log has seen.
        rng = random.Random(f"{self._seed} {self._tests} {self._last_mistake:x}")
        sampler = Sampler(around, self._examples, rng)
        size = sample_size(self._error_bound, self._confidence, self._tests)
        drawn = 0
        while drawn < size:
            # What follows a mistake in its batch is mostly wasted, so batches start small.
            count = min(size - drawn, _FIRST_BATCH * min(128, max(1, drawn // (2 * _FIRST_BATCH))))
            yield [sampler.draw() for _ in range(count)]
            drawn += count

    def _audit(self, around: TermPoints) -> list[int]:
        """The points that the hypothesis rests on, and a few others, once they are confirmed."""
        answers = self._answers
        witnesses = around.witnesses(answers.seen, answers.value)
        points = [*witnesses.values(), *answers.seen[:_SPOT_CHECKS]]
        answers.confirm(points)
        return points

    def _run(self, points: Sequence[int]) -> None:
        if self._closed or (self._log is not None and self._log.closed):
            raise InputError("the black box is closed")
        batches.run_all(self._function, self.variables, points, self._executor, self._record)

    def _record(self, bits: int, value: bool) -> None:
        if self._log is not None and not self._log.closed:
            self._log.append(bits, value)
        self._answers.record(bits, value)

    def _identity(self) -> dict[str, object]:
        """What a log must agree on, beside the variables."""
        function = self._function
        return {"function": getattr(function, "__qualname__", type(function).__qualname__)}

    def _describe(self, bits: int) -> str:
        on = [self.names[i] if self.names else f"x[{i}]" for i in positions(bits)]
        return f"the function with {', '.join(on) or 'nothing'} on"


def _check_settings(votes: int, error_bound: float, confidence: float, exhaustive: int) -> None:
    if votes < 1 or votes % 2 == 0:
        raise InputError(f"the number of votes must be odd and positive, not {votes}")
    if not 1e-12 <= error_bound < 1:
        raise InputError(f"the error bound must be from 1e-12 to below 1, not {error_bound}")
    if not 0 < confidence < 1:
        raise InputError(f"the confidence must be above 0 and below 1, not {confidence}")
    if not 0 <= exhaustive <= _MOST_EXHAUSTIVE:
        raise InputError(
            f"an exhaustive check is for 0 to {_MOST_EXHAUSTIVE} variables, not {exhaustive}"
        )
