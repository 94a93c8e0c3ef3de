"""The errors and warnings that users may meet, and the phrases that messages share.

Each message is one line, fit to print as it is.
"""

import inspect
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_as_flags: ContextVar[bool] = ContextVar("as_flags", default=False)
_collections: ContextVar[tuple[list[str], ...]] = ContextVar("collected_warnings", default=())

# These keywords are switches: their flags take no value.
_SWITCHES = frozenset(
    {
        "by_position",
        "confirm",
        "dont_cares",
        "first",
        "missing",
        "moved",
        "on_set",
        "plain",
        "up_to_rounding",
        "weighted",
    }
)


class InputError(ValueError):
    """A file, option or object that cannot be used. The command exits with status 2."""


class BlackBoxError(RuntimeError):
    """The teacher failed or contradicted itself. The command exits with status 4."""


class Overturned(BlackBoxError):
    """More runs reversed an answer that a learner was given. `learn` then begins anew."""

    def __init__(self, split: str) -> None:
        super().__init__(split)
        self.split = split

    def __str__(self) -> str:
        return f"more runs reversed an answer, so learn again from the same box: {self.split}"


class InputWarning(UserWarning):
    """Something about the input that may not be what its author meant."""


def warn(message: str, is_repeated: bool = False) -> None:
    """Warn at once, as from the line that called satdnf. A repeated warning is only collected."""
    for given in _collections.get():
        if message in given:
            is_repeated = True
        else:
            given.append(message)
    if is_repeated:
        return
    frame, level = inspect.currentframe(), 1
    inside = "satdnf", "functools"  # A cached property has a frame in the latter.
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in inside:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, InputWarning, stacklevel=level)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Within this block, `warn` gives each message once, and adds it to this list.

    A message that an outer block has had is added too, but not given again.
    """
    given: list[str] = []
    token = _collections.set((*_collections.get(), given))
    try:
        yield given
    finally:
        _collections.reset(token)


def option(keyword: str, value: str | float | None = None) -> str:
    """An option as this caller would type it, for use in a message.

    `option("values", "boolean")` is `values="boolean"` in Python, and `--values boolean` under the
    command line.
    """
    shown = f"{value:g}" if isinstance(value, float) else value
    if _as_flags.get():
        flag = "--" + keyword.replace("_", "-")
        return flag if value is None else f"{flag} {shown}"
    if value is None:
        return f"{keyword}=True" if keyword in _SWITCHES else f"{keyword}="
    return f'{keyword}="{value}"' if isinstance(value, str) else f"{keyword}={shown}"


@contextmanager
def options_as_flags() -> Iterator[None]:
    """Within this block, `option` spells flags."""
    token = _as_flags.set(True)
    try:
        yield
    finally:
        _as_flags.reset(token)


def counted(count: int, noun: str) -> str:
    """`1 term`, or `1,200 terms`."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def quoted(text: str) -> str:
    """A piece of a file, short and escaped, for a message."""
    return repr(text if len(text) <= 40 else text[:40] + "...")


def some(texts: Iterable[str], most: int = 5, where: str = "") -> str:
    """`a, b and 7 more`. `where` follows that, and says where the others are to be found."""
    every = list(texts)
    more = len(every) - most
    return ", ".join(every[:most]) + f" and {more:,} more{where}" * (more > 0)


def listed(names: Iterable[str]) -> str:
    """The first few names in quotes, and how many more there are."""
    return some(map(quoted, names), 8)
