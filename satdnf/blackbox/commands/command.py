"""A command line as a function of its options."""

import os
import re
import uuid
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import chain

from satdnf import clock
from satdnf.blackbox.commands import process
from satdnf.blackbox.commands.criterion import CANNOT_START, Criterion
from satdnf.blackbox.commands.quoting import quote
from satdnf.blackbox.runs.batches import Run
from satdnf.errors import BlackBoxError, InputError, option

PLACEHOLDER = "{}"

_abandoned: set[str] = set()  # by token, since a worker holds copies of a command


def _here() -> str:
    try:
        return os.getcwd()
    except OSError as error:
        raise InputError(f"cannot use the current folder: {error.strerror}") from None


def _spelled_remedies() -> dict[int | None, str]:
    """Made beforehand, since a worker cannot tell whether its caller types flags or keywords."""
    return {status: option("exit_status", status) for status in CANNOT_START}


@dataclass(frozen=True)
class Command:
    """Called with a point, runs `template` with the options that are on in the place of `{}`.

    `words` has the arguments that each variable adds. A command can be called from many threads
    at once, and pickled for a worker.
    """

    template: tuple[str, ...]
    words: tuple[tuple[str, ...], ...]
    criterion: Criterion = field(default_factory=Criterion)
    directory: str = field(default_factory=_here)
    token: str = field(default_factory=lambda: uuid.uuid4().hex, compare=False)
    _remedies: dict[int | None, str] = field(default_factory=_spelled_remedies, compare=False)

    def __post_init__(self) -> None:
        if os.name != "posix":
            raise InputError("running a command needs a POSIX system; on Windows, use WSL")
        if not self.template or self.template[0] == PLACEHOLDER:
            raise InputError("the command must begin with the program to run, as in: gcc {} main.c")
        if PLACEHOLDER not in self.template:
            raise InputError(
                "the command needs {} as an argument of its own, where the options go;"
                """ for a shell, write: sh -c 'make "$@"' sh {}"""
            )
        for word in chain(self.template, *self.words):
            if "\0" in word:
                raise InputError(f"an argument cannot hold a zero byte: {quote(word)}")

    def arguments(self, point: Sequence[bool]) -> list[str]:
        on = [word for words, value in zip(self.words, point) if value for word in words]
        return [x for word in self.template for x in (on if word == PLACEHOLDER else [word])]

    def line(self, point: Sequence[bool]) -> str:
        """The run at a point, quoted for a shell."""
        return " ".join(map(quote, self.arguments(point)))

    def __call__(self, point: Sequence[bool]) -> Run:
        test = self.criterion
        pattern = None if test.pattern is None else re.compile(test.pattern)
        self._check()
        try:
            ending = process.run(
                self.arguments(point), self.directory, pattern, test.limit, self._check
            )
        except OSError as error:
            culprit = error.filename or self.template[0]
            raise BlackBoxError(f"cannot start the command: {culprit}: {error.strerror}") from None
        run = test.judge(ending)
        if run is None:
            raise BlackBoxError(
                f"the command could not start a program (status {ending.status}):"
                f" {self.line(point)}: {ending.last_line or 'no output'};"
                f" if that is the failure to explain, pass {self._remedies[ending.status]}"
            )
        return run

    def abandon(self) -> None:
        """Kill this command's runs in this process and refuse new ones. They give no answer."""
        _abandoned.add(self.token)

    def _check(self) -> None:
        clock.check()
        if self.token in _abandoned:
            raise BlackBoxError("the run was abandoned")
