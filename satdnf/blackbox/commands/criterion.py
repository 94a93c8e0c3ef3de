"""What makes a run of a command true, false or skipped, now or as a log recalls it."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

from satdnf.blackbox.commands.process import ProcessExit
from satdnf.blackbox.commands.quoting import quote
from satdnf.blackbox.runs.batches import Run
from satdnf.errors import InputError, option

_TIMED_OUT = 124  # as timeout(1) has it
CANNOT_START = (126, 127)  # how a shell, env or xargs reports a program that it cannot start


@dataclass(frozen=True)
class Criterion:
    """When a run is true: every test that is set must hold, and with none, it exits non-zero.

    A run that outlasts `run_timeout` is killed, and has status 124. `slower_than` is a time limit
    that is also a test. A run with a status in `skipped` says nothing, whatever else it did.
    """

    statuses: tuple[int, ...] = ()
    pattern: str | None = None
    slower_than: float | None = None
    run_timeout: float | None = None
    skipped: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        for status in *self.statuses, *self.skipped:
            if not 0 <= status <= 255:
                raise InputError(f"an exit status is from 0 to 255, not {status}")
            if status in self.statuses and status in self.skipped:
                both = f"an {option('exit_status')} and a {option('skip_status')}"
                raise InputError(f"{status} cannot be both {both}")
        for seconds in self.slower_than, self.run_timeout:
            if seconds is not None and not 0 < seconds < math.inf:
                raise InputError(f"a run's time limit must be above zero seconds, not {seconds}")
        if self.slower_than is not None and (self.statuses or self.run_timeout is not None):
            others = f"{option('exit_status')} or {option('run_timeout')}"
            raise InputError(f"{option('slower_than')} cannot go with {others}")
        try:
            re.compile(self.pattern or "")
        except (re.error, OverflowError) as error:
            given = option("match", self.pattern)
            raise InputError(f"{given}: not a regular expression: {error}") from None

    @property
    def is_default(self) -> bool:
        return not self.statuses and self.pattern is None and self.slower_than is None

    @property
    def limit(self) -> float | None:
        return self.slower_than or self.run_timeout

    def judge(self, ending: ProcessExit) -> Run | None:
        """None if the status says that a program could not start, and no flag claims it."""
        value = self._value(ending)
        if ending.status in CANNOT_START and value is not None and (self.is_default or not value):
            return None
        details: dict[str, object] = {"status": ending.status, "seconds": ending.seconds}
        if self.pattern is not None:
            details["matched"] = ending.matched
        if ending.cut_off:
            details["cut_off"] = True
        return Run(value, details)

    def judge_again(self, record: Mapping[str, object]) -> Run | None:
        """A logged run under this criterion, or None if the record does not settle it.

        Requires: the run was searched for the same pattern.
        """
        status, seconds = record.get("status", ""), record.get("seconds")
        if not isinstance(status, int | None) or not isinstance(seconds, int | float):
            return None
        matched, limit = record.get("matched") is True, self.limit or math.inf
        if status is None and seconds < limit:
            return None  # it was killed too early to tell
        if seconds > limit:
            if matched:
                return None  # the line may have come after the limit
            status = None
        return self.judge(ProcessExit(status, matched, seconds, cut_off="cut_off" in record))

    def _value(self, ending: ProcessExit) -> bool | None:
        killed = ending.status is None
        status = _TIMED_OUT if killed else ending.status
        if status in self.skipped and not (killed and self.slower_than):
            return None
        if self.is_default:
            return status != 0
        return (
            (not self.statuses or status in self.statuses)
            and (self.pattern is None or ending.matched)
            and (self.slower_than is None or killed)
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
