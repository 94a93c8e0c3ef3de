"""A learner's events as a file of JSON lines."""

import dataclasses
import json
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress

from satdnf.errors import InputError, option
from satdnf.functions import Point
from satdnf.learners.paper.events import Event

TracePath = str | os.PathLike[str]


def check_trace(path: TracePath, others: Iterable[TracePath]) -> None:
    """Raise InputError if the trace would go over another file of this run."""
    if not isinstance(path, str | os.PathLike) or os.fspath(path) == "-":
        raise InputError(f"{option('trace')} needs the name of a file, not {path!r}")
    for other in others:
        same = os.path.realpath(path) == os.path.realpath(other)
        with suppress(OSError):
            same = same or os.path.samestat(os.stat(path), os.stat(0 if other == "-" else other))
        if same:
            raise InputError(f"{path}: will not write the trace over {other}")


@contextmanager
def tracing(path: TracePath) -> Iterator[Callable[[Event], None]]:
    """A function that writes one event. Each line is written at once, so a run can be watched."""
    with _as_input_error(path):
        file = open(path, "w", encoding="utf-8", buffering=1)  # noqa: SIM115 - closed below

    def write(event: Event) -> None:
        with _as_input_error(path):
            file.write(json.dumps(event, default=_as_json) + "\n")

    try:
        yield write
    finally:
        with suppress(OSError):  # a line that could not be written has been reported
            file.close()


def _as_json(value: object) -> object:
    """A point becomes its literals, as in the JSON of `verify`."""
    if isinstance(value, Point):
        return value.literals()
    assert dataclasses.is_dataclass(value)
    return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}


@contextmanager
def _as_input_error(path: TracePath) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror}") from None
