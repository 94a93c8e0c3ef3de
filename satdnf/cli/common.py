"""The exit statuses and the printing that the commands share."""

import json
import sys
import time
from collections.abc import Mapping
from enum import IntEnum

from satdnf import clock


class Exit(IntEnum):
    DONE = 0
    DIFFERENT = 1
    BAD_INPUT = 2
    UNDECIDED = 3
    BLACK_BOX = 4
    INTERRUPTED = 130

    @classmethod
    def after(cls, reason: str | None) -> "Exit":
        """The status of work that stopped for this reason, or that finished if there is none."""
        if reason is None:
            return cls.DONE
        return cls.INTERRUPTED if reason == clock.INTERRUPTED else cls.UNDECIDED


def seconds_since(start: float) -> float:
    """For `--json`. `start` is by `time.monotonic`."""
    return round(time.monotonic() - start, 3)


def plain(text: str) -> str:
    """Text from a file, with control characters escaped so that a terminal shows them."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def say(message: str) -> None:
    """One line on standard error."""
    print(f"satdnf: {plain(message)}", file=sys.stderr)


def print_json(report: Mapping[str, object]) -> None:
    print(json.dumps(report))
