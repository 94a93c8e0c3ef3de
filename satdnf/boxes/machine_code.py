"""Compiles a function of the kernel with Numba, keeps the machine code on disk, and loads it.

Numba has a cache of its own, but importing Numba to read it takes 0.4 s, in every command. The
kernel needs nothing of Numba at run time. So its code is kept as a plain object file, which
llvmlite links in a tenth of that time.

Compiled code takes all its arguments in one list of 64-bit words.
"""

import ctypes
import hashlib
import inspect
import os
import struct
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain, count
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from satdnf.boxes import kernel, records

_NOTICE = "satdnf: compiling the search over boxes, which takes some seconds and is done only once"
_SYMBOL = "satdnf_entry"
_DIGEST_BYTES = 32

# Numba's calling convention: a status comes back, and the result and any error go by pointers.
_ENTRY = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_char_p)

_registered: set[Callable[..., Any]] = set()  # with Numba


class Fixed:
    """Arguments that many calls share, so that their words are worked out once."""

    def __init__(self, *values: Any) -> None:
        self.values = values
        self.words: list[int] = []
        self.layout: list[object] = []
        _describe(values, self.words, self.layout)


def plain(arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    """The arguments, with the values of each `Fixed` in its place."""
    parts = (given.values if isinstance(given, Fixed) else (given,) for given in arguments)
    return tuple(chain.from_iterable(parts))


def _describe(values: tuple[Any, ...], words: list[int], layout: list[object]) -> None:
    """Add each integer, and each array's address and shape, to `words`; their types to `layout`."""
    for value in values:
        if isinstance(value, np.ndarray):
            if not value.flags.c_contiguous:
                raise TypeError("the kernel takes only contiguous arrays")
            words += value.ctypes.data, *value.shape
            layout += value.dtype, value.ndim
        elif isinstance(value, Fixed):
            words += value.words
            layout += value.layout
        elif isinstance(value, tuple):
            layout.append(getattr(value, "_fields", len(value)))
            _describe(value, words, layout)
        else:
            words.append(value)
            layout.append(int)


class MachineCode:
    """A function compiled for the types of these arguments. Calls release the interpreter's lock.

    Requires: it returns an integer or None, allocates nothing, and calls only functions of the
    package `kernel`.
    """

    def __init__(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        import llvmlite
        from llvmlite import binding as llvm

        self._layout: list[object] = []
        _describe(arguments, [], self._layout)
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        processor, features = llvm.get_host_cpu_name(), ""
        with suppress(RuntimeError):  # LLVM cannot tell on every system
            features = llvm.get_host_cpu_features().flatten()
        target = llvm.Target.from_default_triple()
        machine = target.create_target_machine(processor, features, opt=3, jit=True)
        files = inspect.getfile(function), *map(inspect.getfile, _kernel_modules()), __file__
        sources = [Path(file).read_bytes() for file in files]
        about = sources, self._layout, target.triple, processor, features, llvmlite.__version__
        name = f"{function.__name__}-{hashlib.sha256(repr(about).encode()).hexdigest()[:24]}.o"
        if (code := _stored(name)) is None:
            code = machine.emit_object(_compiled(function, plain(arguments)))
            _store(name, code)
        # The engine owns the memory that the code runs in.
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        self._engine.finalize_object()
        self._entry = _ENTRY(self._engine.get_function_address(_SYMBOL))

    def __call__(self, *arguments: Any) -> int:
        words: list[int] = []
        layout: list[object] = []
        _describe(arguments, words, layout)
        if layout != self._layout:
            raise TypeError("the kernel was compiled for arguments of other types")
        result, error = ctypes.c_int64(), ctypes.c_void_p()
        packed = struct.pack(f"{len(words)}q", *words)
        self._entry(ctypes.byref(result), ctypes.byref(error), packed)
        if error:
            raise RuntimeError("the kernel raised an exception, which is a bug")
        return result.value


def _kernel_modules() -> list[ModuleType]:
    return [records, *(module for _, module in inspect.getmembers(kernel, inspect.ismodule))]


def _folders() -> Iterator[Path]:
    """Where code is kept: as Numba would keep it, so also if the package cannot be written."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "satdnf")
    else:
        yield Path(__file__).with_name("__pycache__")
    with suppress(RuntimeError):  # There is no home.
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "satdnf")


def _stored(name: str) -> bytes | None:
    """A file begins with the digest of its code, so a damaged one is never run."""
    for folder in _folders():
        with suppress(OSError):
            content = (folder / name).read_bytes()
            digest, code = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
            if hashlib.sha256(code).digest() == digest:
                return code
    return None


def _store(name: str, code: bytes) -> None:
    for folder in _folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=folder) as private:
                (draft := Path(private, name)).write_bytes(hashlib.sha256(code).digest() + code)
                draft.replace(folder / name)
            return


def _compiled(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    """An LLVM module, in which `_SYMBOL` reads the arguments from words and calls the function."""
    if not _registered:
        print(_NOTICE, file=sys.stderr, flush=True)
    import numba
    from llvmlite import binding as llvm
    from numba.extending import intrinsic, register_jitable

    # The kernel allocates nothing, so it can do without Numba's counting of references.
    options = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
    inlined = register_jitable(forceinline=True, **options)
    members = (vars(module).values() for module in _kernel_modules())
    for helper in function, *chain(*members):
        is_own = inspect.isfunction(helper) and helper.__module__.startswith(kernel.__name__)
        if (is_own or helper is function) and helper not in _registered:
            inlined(helper)
            _registered.add(helper)
    kinds = numba.typeof(arguments)

    def read(typing_context: Any, words: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            places = (context.get_constant(numba.int64, place) for place in count())
            loaded = (builder.load(builder.gep(values[0], [place])) for place in places)
            return _from_words(context, builder, kinds, loaded)

        return kinds(words), generate

    unpacked = intrinsic(read)
    signature = (numba.types.CPointer(numba.int64),)
    entry = numba.njit(no_cpython_wrapper=True, **options)(lambda words: function(*unpacked(words)))
    entry.compile(signature)
    result = entry.overloads[signature]
    module = llvm.parse_assembly(result.library.get_llvm_str())
    module.get_function(result.fndesc.llvm_func_name).name = _SYMBOL
    for needed in module.functions:
        if needed.is_declaration and not needed.name.startswith("llvm."):
            raise TypeError(f"the kernel calls {needed.name}, which only Numba could supply")
    return module


def _from_words(context: Any, builder: Any, kind: Any, words: Iterator[Any]) -> Any:
    """Generate the code that undoes `_describe`, for a value of this Numba type."""
    from numba import types

    if isinstance(kind, types.BaseTuple):
        parts = [_from_words(context, builder, part, words) for part in kind]
        return context.make_tuple(builder, kind, parts)
    if not isinstance(kind, types.Array):
        return context.cast(builder, next(words), types.int64, kind)
    array = context.make_array(kind)(context, builder)
    data = builder.inttoptr(next(words), array.data.type)
    shape = [next(words) for _ in range(kind.ndim)]
    size = context.get_abi_sizeof(context.get_data_type(kind.dtype))
    strides = [context.get_constant(types.intp, size)]
    for length in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], length))
    context.populate_array(
        array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None
    )
    return array._getvalue()
