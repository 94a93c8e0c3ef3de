"""Compiling an entry point of a kernel with Numba, and keeping the code in Numba's cache."""

import functools
import hashlib
import inspect
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba import types
from numba.extending import intrinsic, overload, register_jitable

Entry = Callable[..., Any]

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}  # no checks for division by zero

_registered: set[Entry] = set()  # with Numba, so that compiled code may call them


def compiled(entry: Entry, arguments: tuple[Any, ...]) -> Entry:
    """A function of one tuple like `arguments`, which releases the interpreter's lock.

    Requires: the entry returns a number or None, and allocates no array.
    """
    functions = _reachable(entry)
    for function in functions - _registered:
        register_jitable(forceinline=True, **_OPTIONS)(function)
        _registered.add(function)
    signature = (numba.typeof(arguments),)

    def run(arguments: tuple[Any, ...]) -> Any:
        return entry(*_borrowed(arguments))

    run.__qualname__ = f"{entry.__name__}_{_digest(functions, signature)}"
    ready: Entry
    try:
        ready = numba.njit(run, nogil=True, cache=True, **_OPTIONS)
        _compile_or_load(ready, signature)
    except (RuntimeError, OSError):  # No folder can be written, or the disk is full.
        _notify()
        ready = numba.njit([signature], nogil=True, **_OPTIONS)(run)
    return ready


def _reachable(entry: Entry) -> set[Entry]:
    """The entry, and the functions in its folder that it may call."""
    folder, found, pending = Path(inspect.getfile(entry)).parent, {entry}, [entry]
    while pending:
        for value in list(pending.pop().__globals__.values()):
            is_own = inspect.isfunction(value) and Path(inspect.getfile(value)).parent == folder
            if is_own and value not in found:
                found.add(value)
                pending.append(value)
    return found


def _digest(functions: set[Entry], signature: tuple[Any, ...]) -> str:
    """Of all that the code depends on. Numba itself notices a change only in this file."""
    files = sorted({__file__, *map(inspect.getfile, functions)})
    scopes = (function.__globals__.items() for function in functions)
    constants = sorted({item for scope in scopes for item in scope if type(item[1]) is int})
    about = [Path(file).read_bytes() for file in files], constants, signature, numba.__version__
    return hashlib.sha256(repr(about).encode()).hexdigest()[:16]


def _compile_or_load(dispatcher: Any, signature: tuple[Any, ...]) -> None:
    """Numba runs whatever its cache holds, so files that do not match their checksum go first."""
    folder, name = Path(dispatcher.stats.cache_path), dispatcher.py_func.__qualname__
    checksum_file = folder / f"{name}.sha256"

    def files() -> list[Path]:
        return sorted(folder.glob(f"*.{name}-*.nb[ci]"))

    def checksum() -> bytes:
        return hashlib.sha256(b"".join(path.read_bytes() for path in files())).digest()

    is_whole = False
    with suppress(OSError):
        is_whole = checksum_file.read_bytes() == checksum()
    if not is_whole:
        _notify()
        for path in files():
            path.unlink(missing_ok=True)
    dispatcher.compile(signature)
    if dispatcher.stats.cache_misses:
        with suppress(OSError):
            checksum_file.write_bytes(checksum())


@functools.cache
def _notify() -> None:
    notice = "satdnf: compiling a search, which takes some seconds and is done only once"
    print(notice, file=sys.stderr, flush=True)


def _borrowed(value: Any) -> Any:
    """In compiled code: the value, with each array in it as a view of memory that it does not own.

    Numba counts the references to an array at each use, but not those to such a view. The counting
    made the search over boxes ten times slower. The caller keeps the arrays alive.
    """
    raise NotImplementedError("only compiled code calls this")


def _borrowing(value: Any) -> Entry:
    if isinstance(value, types.Array):
        if value.layout != "C":
            raise TypeError("a kernel takes only contiguous arrays")
        return lambda value: numba.carray(_pointer(value.ctypes.data), value.shape, value.dtype)
    if isinstance(value, types.BaseNamedTuple):
        named = value.instance_class
        return lambda value: named(*_borrowed(value[:]))
    if isinstance(value, types.BaseTuple) and len(value):
        return lambda value: (_borrowed(value[0]),) + _borrowed(value[1:])  # noqa: RUF005
    return lambda value: value


def _as_pointer(typing_context: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.inttoptr(values[0], context.get_value_type(types.voidptr))

    return types.voidptr(address), generate


_pointer = intrinsic(_as_pointer)
overload(_borrowed, strict=False, jit_options={"forceinline": True, **_OPTIONS})(_borrowing)
