"""Reading a file on a command's behalf: warnings are printed, and the time limit counts."""

import re
import signal
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from satdnf import clock
from satdnf.cli.common import say
from satdnf.errors import InputError
from satdnf.formats import Document
from satdnf.models.loading import read

_NUMBERED = re.compile("x?[0-9]+")
_ENDING = 0.3  # seconds
_LONGEST_ALARM = 1e8  # seconds; the system refuses much more


def time_left(timeout: float | None, start: float) -> float:
    """Starting and ending take time out of a command's limit, but never most of a short one."""
    limit = clock.checked_limit(timeout)
    return max(limit - (time.monotonic() - start) - _ENDING, 0.8 * limit)


class Opened(NamedTuple):
    """`is_encoding` says that auxiliary variables were projected away."""

    document: Document
    is_encoding: bool = False


def read_in_time(path: str, inputs: str | None = None) -> Document:
    """Any file, with `--inputs` applied. Raises OutOfTime."""
    with alarm():
        document = opened([path], inputs)[0].document
    warn(document)
    return document


def opened(paths: Sequence[str], inputs: str | None = None) -> list[Opened]:
    """The files, each CNF among them projected on `inputs`.

    With `declared`, a CNF that declares nothing stays whole if another does declare.
    """
    documents = [read(path, projected=inputs is not None) for path in paths]
    if inputs is None:
        return list(map(Opened, documents))
    chosen = [d for d in documents if d.format in ("cnf", "cnf+")]
    if not chosen:
        raise InputError(f"{' and '.join(paths)}: --inputs needs a DIMACS CNF")
    from satdnf.oracle.projection import parse_inputs

    is_declared = inputs.strip().lower() == "declared"
    if is_declared:
        chosen = [d for d in chosen if d.inputs is not None] or chosen
    # What a file declares is a set, whose order means nothing.
    lists = {id(d): (sorted if is_declared else list)(parse_inputs(inputs, d)) for d in chosen}
    others = [d for d in documents if id(d) not in lists]
    # Numbers serve as names only on one list of inputs, and where no file has real names.
    names = (name for d in documents for name in d.names or () if name)
    numbered = lists[id(chosen[0])] if all(_NUMBERED.fullmatch(name) for name in names) else None
    return [
        _projected(d, lists[id(d)], others, lists[id(d)] == numbered)
        if id(d) in lists
        else Opened(d)
        for d in documents
    ]


def _projected(
    document: Document, kept: list[int], others: list[Document], numbered: bool
) -> Opened:
    """Unnamed inputs 2-4 are called x2 to x4 if they are to be `numbered`.

    They go with the first three variables of an unnamed file, unless that has four or more.
    """
    from satdnf.compare.names import numbers_in
    from satdnf.compare.placement import Placement
    from satdnf.oracle.projection import project

    function, highest = project(document.pick(), kept), max(kept, default=0)
    if function.names is None and numbered and kept != list(range(1, len(kept) + 1)):
        if any(
            numbers_in(other.outputs[0]) if other.names else len(kept) != other.variables >= highest
            for other in others
            if other.outputs
        ):
            function = Placement(kept, highest, None)(function)
        else:
            function = function.labelled([f"x{variable}" for variable in kept], function.name)
    projection = Document.of(function, document.source, document.format, document.warnings)
    return Opened(projection, len(kept) < document.variables)


def warn(*documents: Document) -> None:
    for warning in dict.fromkeys(line for document in documents for line in document.warnings):
        say(f"warning: {warning}")


@contextmanager
def alarm() -> Iterator[None]:
    """Raise OutOfTime at the deadline, even in code that never looks at the clock.

    A file that is small is still read under a limit of zero, which is why a moment is added.
    """
    seconds = max(0, clock.remaining()) + 0.2
    if seconds > _LONGEST_ALARM or not hasattr(signal, "setitimer"):
        yield
        return

    def ring(*_: object) -> None:
        raise clock.OutOfTime

    before = signal.signal(signal.SIGALRM, ring)
    signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
