"""A teacher for a function that can only be called: equivalence by sampling, or point by point."""

import contextlib
import functools
import math
import operator
import os
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor
from typing import NamedTuple, Self

from satdnf import clock
from satdnf.blackbox.first_cause import FirstCause
from satdnf.blackbox.runs import batches, fingerprint
from satdnf.blackbox.runs.answers import KnownAnswers
from satdnf.blackbox.runs.log import RunLog, Subject, as_logged
from satdnf.blackbox.sampling.checks import Checks, Rigour
from satdnf.blackbox.space.combinations import Combinations
from satdnf.blackbox.space.requirement import fitted
from satdnf.errors import BlackBoxError, InputError, option
from satdnf.functions import Function, Point, Term
from satdnf.functions.point import positions
from satdnf.verdicts import Verdict


class IsolatedCause(NamedTuple):
    term: Term
    point: Point
    """A true point of the term with little else on."""


class BlackBox:
    """A teacher that learns of `function` only by calling it.

    `function` gets a sequence of `variables` bools and returns True or False; with `skips`, also
    None for a point that says nothing. `choices` are lists of indices of which exactly one is on,
    the default first. `require` is a rule over `names`, or a function, that every call must meet.
    With at most 2^`exhaustive` combinations, `equivalence` checks each, and can answer
    `Equivalent`. With more, it samples, and at best answers `Tested`.

    `examples` are points to try first and to sample around. `executor` runs the calls; it stays the
    caller's to shut down. `log` is a file that keeps every answer, and from which a later run of
    the same function resumes; `moved` vouches for a function that the log does not recognise.

    A contradiction raises BlackBoxError, as does an exception from `function`. With `tries`, a
    point is true if any of that many calls is. An odd `votes` takes their majority instead.
    `on_cause` is called with each `IsolatedCause` that `learn` finds, as it is found.
    """

    def __init__(
        self,
        function: Callable[[Point], object],
        variables: int,
        *,
        names: Sequence[str] | None = None,
        choices: Iterable[Sequence[int]] = (),
        require: Function | str | None = None,
        skips: bool = False,
        examples: Iterable[Iterable[object]] = (),
        executor: Executor | None = None,
        log: str | os.PathLike[str] | None = None,
        moved: bool = False,
        votes: int = 1,
        tries: int = 1,
        error_bound: float = 0.01,
        confidence: float = 0.95,
        exhaustive: int = 12,
        seed: int = 0,
        on_cause: Callable[[IsolatedCause], None] | None = None,
    ) -> None:
        self.variables = variables = operator.index(variables)
        self.names = None if names is None else tuple(names)
        if not callable(function):
            raise InputError(f"a black box must be callable, not {type(function).__name__}")
        if variables < 0:
            raise InputError(f"the number of variables cannot be {variables}")
        if self.names is not None and len(self.names) != variables:
            raise InputError(f"{len(self.names)} names for {variables} variables")
        _check_repeats(operator.index(votes), operator.index(tries))
        rigour = Rigour(error_bound, confidence, exhaustive)
        rigour.check()
        self._function, self._skips, self._executor = function, skips, executor
        given = None if require is None else fitted(require, variables, self.names)
        with clock.own_limit(math.inf):  # a time limit ends the first query instead
            self.space = Combinations(variables, choices, given)
        self._examples = [self._example(example) for example in examples]
        self.answers = KnownAnswers(variables, votes, tries, self._run, self._describe)
        self._checks = Checks(self.space, self.answers, self._examples, rigour, seed)
        self.membership_queries = self.equivalence_queries = 0
        self.causes: list[IsolatedCause] = []
        self.on_cause = on_cause
        if skips or given is not None:
            self.cares = self._cares
        self._closed = False
        self._fingerprint: str | None = None
        self._log = None if log is None else RunLog(log, self._subject(), moved, self._recall)

    @property
    def runs(self) -> int:
        """The calls of the function so far: tests and re-runs count, logged answers do not."""
        return self.answers.runs

    @property
    def skipped_runs(self) -> int:
        """The runs that said nothing, those in the log included."""
        return self.answers.skipped_runs

    def membership(self, point: Iterable[object], /) -> bool:
        """False at a point that is forbidden or skipped; `cares` tells those apart."""
        return self.membership_batch([point])[0]

    def membership_batch(self, points: Iterable[Iterable[object]], /) -> list[bool]:
        packed = [self._settled(point) for point in points]
        self.membership_queries += len(packed)
        allowed = list(map(self.space.allows, packed))
        values = iter(self.answers.tell([bits for bits, ok in zip(packed, allowed) if ok]))
        return [ok and bool(next(values)) for ok in allowed]

    def equivalence(self, hypothesis: Function, /) -> Verdict:
        if hypothesis.variables != self.variables:
            raise InputError(
                f"the hypothesis has {hypothesis.variables} variables,"
                f" and the black box {self.variables}"
            )
        self._check_open()
        self.equivalence_queries += 1
        return self._checks.verdict(hypothesis)

    def first(self) -> Point | None:
        """A true point that is not true without any one of its options, if any true one is found.

        It starts from the first example that is true.
        """
        self._check_open()
        search = self.first_cause()
        try:
            search.run()
        finally:
            self.membership_queries += search.membership_queries
            self.equivalence_queries += search.equivalence_queries
        return search.point

    def first_cause(self) -> FirstCause:
        """The search behind `first`, for a caller that limits it or wants its verdict."""
        return FirstCause(self.space, self.answers, self._checks, self.prefetch)

    def is_new(self, point: Point) -> bool:
        """Whether the point would be run if it were asked."""
        bits = self.space.settled(point.bits)
        return self.answers.is_new(bits) and self.space.allows(bits)

    def standing(self, point: Point) -> bool | None:
        """The answer so far, if there is one. Nothing is run."""
        return self.answers.value(self.space.settled(point.bits))

    def prefetch(self, points: Iterable[Point]) -> None:
        """Run points that may be asked soon. Until one is, an error there has no effect."""
        with contextlib.suppress(BlackBoxError):
            self._run(list(dict.fromkeys(map(self._settled, filter(self.is_new, points)))))

    def note_cause(self, term: Term, point: Point) -> None:
        if all(cause.point != point for cause in self.causes):
            self.causes.append(IsolatedCause(term, point))
            if self.on_cause is not None:
                self.on_cause(self.causes[-1])

    def remarks(self, rule: Function) -> str | None:
        """What was seen that the rule does not show: true runs outside it, and failed examples."""
        answers, remarks = self.answers, []
        hidden = [(bits, count) for bits, count in answers.true_runs() if not rule.at(bits)]
        if hidden:
            count = sum(count for _, count in hidden)
            outvoted = any(answers.value(bits) is False for bits, _ in hidden)
            remedy = f"{option('tries', 20)} finds a bug that shows only sometimes"
            advice = f" (outvoted; {remedy})" if outvoted else ""
            plainest = min((bits for bits, _ in hidden), key=int.bit_count)
            remarks.append(
                f"{count:,} {'run was' if count == 1 else 'runs were'} true where the rule says"
                f" false{advice}, such as: {self._describe(plainest)}"
            )
        for bits in dict.fromkeys(self._examples):
            if not answers.is_new(bits) and not (value := answers.value(bits)):
                outcome = "was skipped" if value is None else "did not fail"
                remarks.append(f"an example {outcome}: {self._describe(bits)}")
        return "; ".join(remarks) or None

    def close(self) -> None:
        if not self._closed and self._fingerprint is not None:
            fingerprint.still_the_same(self._function, self._fingerprint)
        self._closed = True
        self.space.close()
        if self._log is not None:
            self._log.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _settled(self, point: Iterable[object]) -> int:
        return self.space.settled(Point.of(point, self.variables).bits)

    def _example(self, example: Iterable[object]) -> int:
        bits = self._settled(example)
        if not self.space.allows(bits):
            raise InputError(f"an example breaks the requirements: {self._describe(bits)}")
        return bits

    def _cares(self, point: Iterable[object], /) -> bool:
        bits = self._settled(point)
        if not self.space.allows(bits):
            return False
        return not self._skips or self.answers.ask([bits])[0] is not None

    def _check_open(self) -> None:
        if self._closed or (self._log is not None and self._log.closed):
            raise InputError("the black box is closed")

    def _run(self, points: Sequence[int]) -> None:
        self._check_open()
        assert all(map(self._may_run, points))
        batches.run_all(self._caller(), self.variables, points, self._executor, self._record)

    def _may_run(self, bits: int) -> bool:
        return self.space.settled(bits) == bits and self.space.allows(bits)

    def _caller(self) -> batches.Box:
        return functools.partial(batches.call_function, self._function, self._skips)

    def _record(self, bits: int, run: batches.Run) -> None:
        if self._log is not None and not self._log.closed:
            self._log.append(bits, run)
        self.answers.record(bits, run.value)

    def _recall(self, bits: int, run: batches.Run) -> None:
        """The requirements may have been others when the log was written."""
        if self._may_run(bits) and (self._skips or run.value is not None):
            self.answers.recall(bits, run.value)

    def _subject(self) -> Subject:
        function = self._function
        self._fingerprint = fingerprint.fingerprint(function)
        box = {"function": getattr(function, "__qualname__", type(function).__qualname__)}
        names = None if self.names is None else list(self.names)
        origin = {"fingerprint": self._fingerprint}
        return Subject(self.variables, names, box, origin, box, as_logged)

    def _describe(self, bits: int) -> str:
        on = [self.names[i] if self.names else f"x[{i}]" for i in positions(bits)]
        return f"the function with {', '.join(on) or 'nothing'} on"


def _check_repeats(votes: int, tries: int) -> None:
    if votes < 1 or votes % 2 == 0:
        raise InputError(f"the number of votes must be odd and positive, not {votes}")
    if tries < 1:
        raise InputError(f"the number of tries must be at least 1, not {tries}")
    if votes > 1 and tries > 1:
        raise InputError("choose tries, for a bug that shows only sometimes, or votes, for noise")
