"""A command line as a Boolean function of its options."""

import math
import os
import re
import shlex
import uuid
from collections.abc import Sequence
from dataclasses import dataclass, field

from satdnf import clock
from satdnf.blackbox import process
from satdnf.errors import BlackBoxError, InputError

PLACEHOLDER = "{}"
TIMED_OUT_STATUS = 124  # as timeout(1) has it
_CANNOT_START = (126, 127)  # how a shell, env or xargs reports a program that it cannot start
_ESCAPES = {"\\": r"\\", "'": r"\'", "\n": r"\n", "\t": r"\t"}

_abandoned: set[str] = set()  # by token, since a worker holds copies of a command


def quote(word: str) -> str:
    """One shell word on one line. A line break or the like needs the $'...' of bash and zsh."""
    if word.isprintable():
        return shlex.quote(word)
    return f"$'{''.join(map(_escaped, word))}'"


def _escaped(character: str) -> str:
    if character in _ESCAPES:
        return _ESCAPES[character]
    if character.isprintable():
        return character
    return "".join(f"\\{byte:03o}" for byte in os.fsencode(character))


@dataclass(frozen=True)
class Criterion:
    """When a run is true: every test that is set must hold, and with none, it exits non-zero.

    A run that outlasts `run_timeout` is killed, and has status 124. `slower_than` is a time limit
    that is also a test.
    """

    statuses: tuple[int, ...] = ()
    pattern: str | None = None
    slower_than: float | None = None
    run_timeout: float | None = None

    def __post_init__(self) -> None:
        for status in self.statuses:
            if not 0 <= status <= 255:
                raise InputError(f"an exit status is from 0 to 255, not {status}")
        for seconds in self.slower_than, self.run_timeout:
            if seconds is not None and not 0 < seconds < math.inf:
                raise InputError(f"a run's time limit must be above zero seconds, not {seconds}")
        if self.slower_than is not None and (self.statuses or self.run_timeout is not None):
            raise InputError("--slower-than cannot go with --exit-status or --run-timeout")
        try:
            re.compile(self.pattern or "")
        except (re.error, OverflowError) as error:
            raise InputError(f"--match {self.pattern}: not a regular expression: {error}") from None

    @property
    def is_default(self) -> bool:
        return not self.statuses and self.pattern is None and self.slower_than is None

    def holds(self, outcome: process.Outcome) -> bool:
        status = TIMED_OUT_STATUS if outcome.status is None else outcome.status
        if self.is_default:
            return status != 0
        return (
            (not self.statuses or status in self.statuses)
            and (self.pattern is None or outcome.matched)
            and (self.slower_than is None or outcome.status is None)
        )

    def __str__(self) -> str:
        """What a true run does, to follow "the command"."""
        tests = []
        if self.statuses:
            tests.append(f"exits with status {' or '.join(map(str, self.statuses))}")
        if self.slower_than is not None:
            tests.append(f"runs for more than {self.slower_than:g} s")
        if self.pattern is not None:
            tests.append(f"prints {quote(self.pattern)}")
        return " and ".join(tests) or "fails"


@dataclass(frozen=True)
class Command:
    """Called with a point, runs `template` with the options that are on in the place of `{}`.

    It can be called from many threads at once, and pickled for a worker.
    """

    template: tuple[str, ...]
    options: tuple[str, ...]
    criterion: Criterion = field(default_factory=Criterion)
    directory: str = field(default_factory=os.getcwd)
    token: str = field(default_factory=lambda: uuid.uuid4().hex, compare=False)

    def __post_init__(self) -> None:
        if os.name != "posix":
            raise InputError("running a command needs a POSIX system; on Windows, use WSL")
        if not self.template or self.template[0] == PLACEHOLDER:
            raise InputError("name the program to run after --, as in: -- gcc {} main.c")
        if PLACEHOLDER not in self.template:
            raise InputError(
                "the command needs {} as an argument of its own, where the options go;"
                """ for a shell, write: sh -c 'make "$@"' sh {}"""
            )

    def arguments(self, point: Sequence[bool]) -> list[str]:
        on = [option for option, value in zip(self.options, point) if value]
        return [x for word in self.template for x in (on if word == PLACEHOLDER else [word])]

    def line(self, point: Sequence[bool]) -> str:
        """The run at a point, quoted for a shell."""
        return " ".join(map(quote, self.arguments(point)))

    def identity(self) -> dict[str, object]:
        """What a log must agree on, beside the options. Part of the log's format."""
        test = self.criterion
        settings = {
            "exit_status": sorted(set(test.statuses)) or None,
            "match": test.pattern,
            "slower_than": test.slower_than,
            "run_timeout": test.run_timeout,
        }
        given = {name: value for name, value in settings.items() if value is not None}
        return {"command": list(self.template), **given}

    def __call__(self, point: Sequence[bool]) -> bool:
        test = self.criterion
        pattern = None if test.pattern is None else re.compile(test.pattern)
        seconds = test.slower_than or test.run_timeout
        self._check()
        try:
            outcome = process.run(
                self.arguments(point), self.directory, pattern, seconds, self._check
            )
        except OSError as error:
            culprit = error.filename or self.template[0]
            raise BlackBoxError(f"cannot start the command: {culprit}: {error.strerror}") from None
        value = test.holds(outcome)
        if outcome.status in _CANNOT_START and (test.is_default or not value):
            raise BlackBoxError(
                f"the command could not start a program (status {outcome.status}):"
                f" {self.line(point)}: {outcome.last_line or 'no output'};"
                f" if that is the failure to explain, pass --exit-status {outcome.status}"
            )
        return value

    def abandon(self) -> None:
        """Kill this command's runs in this process and refuse new ones. They give no answer."""
        _abandoned.add(self.token)

    def _check(self) -> None:
        clock.check()
        if self.token in _abandoned:
            raise BlackBoxError("the run was abandoned")
