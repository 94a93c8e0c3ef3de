"""Tells Python callables apart, by their code and the values bound to them.

The same callable gets the same fingerprint in a new process: no address, hash order or line number
enters it. Nor do the global variables of a named function, which are often a temporary folder or
the like. Those of a lambda do: made in a loop, it may differ from the last in nothing else.
"""

import contextlib
import dis
import functools
import hashlib
import types
from collections.abc import Iterable, Iterator, Mapping

_DEEPEST = 40
_PLAIN = type(None), bool, float, complex, str, bytes
# Objects of these modules differ from one process to the next, and are known by type alone.
_PASSING = "threading", "queue", "concurrent", "multiprocessing", "subprocess", "tempfile", "random"

_grown_from: dict[str, str] = {}


def fingerprint(function: object) -> str:
    digest = _Digester().digest(function, 0).hex()[:32]
    return _grown_from.get(digest, digest)


def still_the_same(function: object, earlier: str) -> None:
    """Note that the callable has only been called since its fingerprint was `earlier`.

    A counter or a cache that it keeps then does not make it another one, in this process.
    """
    _grown_from[fingerprint(function)] = earlier


class _Digester:
    def __init__(self) -> None:
        self._known: dict[int, tuple[object, bytes]] = {}  # the object is kept, so its id stays

    def digest(self, value: object, depth: int) -> bytes:
        if type(value) is int:
            return hashlib.sha256(hex(value).encode()).digest()
        if type(value) in _PLAIN:
            return hashlib.sha256(ascii(value).encode()).digest()
        if id(value) not in self._known:
            total = hashlib.sha256(type(value).__qualname__.encode())
            self._known[id(value)] = value, total.digest()  # what a cycle meets
            if depth < _DEEPEST:
                parts = [self.digest(part, depth + 1) for part in _parts(value)]
                unordered = isinstance(value, set | frozenset | Mapping)
                total.update(b"".join(sorted(parts) if unordered else parts))
            self._known[id(value)] = value, total.digest()
        return self._known[id(value)][1]


def _parts(value: object) -> Iterable[object]:
    match value:
        case _ if type(value) in (list, tuple, set, frozenset):
            return list(value)  # type: ignore[call-overload,no-any-return]
        case dict() if type(value) is dict:
            return list(value.items())
        case types.CodeType():
            return value.co_code, value.co_consts, value.co_names
        case types.FunctionType():
            cells = [list(_content(cell)) for cell in value.__closure__ or ()]
            defaults = value.__defaults__, value.__kwdefaults__
            named = _names(value.__code__) if value.__name__ == "<lambda>" else ()
            others = {name: value.__globals__.get(name) for name in named}
            return value.__module__, value.__qualname__, value.__code__, defaults, cells, others
        case types.MethodType():
            return value.__func__, value.__self__
        case types.ModuleType():
            return (value.__name__,)
        case type():
            return value.__module__, value.__qualname__
    return () if type(value).__module__.partition(".")[0] in _PASSING else _state(value)


def _names(code: types.CodeType) -> Iterator[str]:
    """The global variables that the code reads, in its comprehensions too."""
    yield from (x.argval for x in dis.get_instructions(code) if x.opname == "LOAD_GLOBAL")
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _names(constant)


def _content(cell: types.CellType) -> Iterator[object]:
    with contextlib.suppress(ValueError):  # a variable that is not bound yet
        yield cell.cell_contents


def _state(value: object) -> Iterator[object]:
    """What `copy` would take from an object, less its cached properties."""
    kind = type(value)
    yield kind.__call__ if callable(value) else None
    try:
        recipe = value.__reduce_ex__(4)
    except Exception:  # an open file, a lock, or an object that refuses to be copied
        recipe = ""
    if isinstance(recipe, str):
        yield recipe
        recipe = (getattr(value, "__dict__", None),)
    for part in recipe:
        if isinstance(part, dict):
            yield {name: x for name, x in part.items() if not _is_cache(kind, name)}
        else:
            yield list(part) if isinstance(part, Iterator) else part


def _is_cache(kind: type, name: object) -> bool:
    return isinstance(getattr(kind, str(name), None), functools.cached_property)
