"""Choosing a format by extension, and writing a file all at once or not at all."""

import bz2
import gzip
import lzma
import os
import secrets
import shutil
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Literal, cast

from satdnf.errors import InputError
from satdnf.formats import dimacs, limits, opb, pla, threshold_json, truth_table
from satdnf.formats.expansion import expanded
from satdnf.formats.rules.printing import file_lines
from satdnf.formats.source import PathLike
from satdnf.functions import CNF, DNF, Circuit, Constraints, Feature, Function, Threshold
from satdnf.functions.terms import as_sum

FileKind = Literal["dnf", "cnf", "threshold", "rule"]

# For each extension, the form that it asks for and the classes that it holds without rewriting.
_EXTENSIONS: dict[str, tuple[FileKind, tuple[type[Function], ...]]] = {
    ".dnf": ("dnf", (DNF,)),
    ".pla": ("dnf", (DNF,)),
    ".cnf": ("cnf", (CNF,)),
    ".json": ("threshold", (Threshold, DNF, CNF)),
    ".opb": ("threshold", (Threshold, Constraints, DNF, CNF)),
    ".rule": ("rule", (Threshold, Constraints, DNF, CNF, Circuit)),
    ".csv": ("rule", (Threshold, Constraints, DNF, CNF, Circuit)),
}
TABLES = (".pla", ".csv")  # these hold several outputs, and don't-cares
_COMPRESSORS: dict[str, Callable[[bytes], bytes]] = {
    ".gz": lambda data: gzip.compress(data, 6, mtime=0),
    ".bz2": bz2.compress,
    ".xz": lzma.compress,
}


def extension_of(path: PathLike) -> str:
    """The extension that names the format, in lower case and without .gz, .bz2 or .xz."""
    name = os.path.basename(path).lower()
    for extension in _EXTENSIONS:
        if name.endswith(tuple(extension + packed for packed in ("", *_COMPRESSORS))):
            return extension
    raise InputError(f"{path}: cannot tell what to write; end the name in {', '.join(_EXTENSIONS)}")


def kind(path: PathLike) -> FileKind:
    """The form of function that an output path asks for."""
    return _EXTENSIONS[extension_of(path)][0]


def holds(extension: str, function: Function) -> bool:
    """Whether a format holds a function of this form without rewriting."""
    return isinstance(function, _EXTENSIONS[extension][1])


def check_writable(path: PathLike, inputs: Iterable[PathLike] = ()) -> None:
    """Raise InputError unless `save` can write here without touching one of `inputs`."""
    extension_of(path)
    try:
        target = Path(os.path.realpath(path))
        if target.exists():
            for source in inputs:
                if _is_same(target, source):
                    raise InputError(f"{path}: will not write over the input {source}")
            if not target.is_file():
                raise InputError(f"{path}: cannot write: not a regular file")
            if not os.access(target, os.W_OK):
                raise InputError(f"{path}: cannot write: the file is read-only")
        if not target.parent.is_dir():
            raise InputError(f"{path}: cannot write: the folder does not exist")
        probe = _beside(target)
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror}") from None


def _is_same(target: Path, source: PathLike) -> bool:
    try:
        return os.path.samestat(target.stat(), os.stat(0 if os.fspath(source) == "-" else source))
    except OSError:
        return False


def _beside(target: Path) -> Path:
    return target.with_name(f".satdnf-{secrets.token_hex(8)}.tmp")


def save(function: Function | Sequence[Function], path: PathLike, plain: bool = False) -> None:
    """Write a function, with its names, in the format of the path's extension.

    The extension is .dnf, .cnf, .pla, .csv, .json, .opb or .rule, optionally followed by .gz, .bz2
    or .xz. Only .pla and .csv hold don't-cares, or a list of outputs. In .opb, counting features
    become monomials: over unnegated variables with `plain`. On any failure a file that was there
    stays as it was.
    """
    check_writable(path)
    try:
        data = render(function, extension_of(path), plain).encode()
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if compress := _COMPRESSORS.get(Path(path).suffix.lower()):
        data = compress(data)
    target = Path(os.path.realpath(path))
    draft = _beside(target)
    try:
        with draft.open("xb") as file:
            with suppress(OSError):
                shutil.copymode(target, draft)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror}") from None
    finally:
        with suppress(OSError):
            draft.unlink()


def render(function: Function | Sequence[Function], extension: str, plain: bool = False) -> str:
    """The text that `save` writes for an extension such as ".dnf"."""
    extension = extension_of("." + extension.removeprefix("."))
    outputs = list(function) if isinstance(function, Sequence) else [function]
    if not outputs or not all(isinstance(output, Function) for output in outputs):
        raise InputError(f"expected a function to write, not {type(function).__name__}")
    if outputs[0].variables > limits.VARIABLES:
        raise InputError(f"more variables than the limit of {limits.VARIABLES:,}")
    lines = []
    size = 0
    for line in _lines(outputs, extension, plain):
        lines.append(line)
        size += len(line) + 1
        if size > limits.BYTES:
            raise InputError(f"the file would pass the limit of {limits.BYTES >> 20} MiB")
        if extension == ".rule" and size > limits.RULE_CHARACTERS:
            raise InputError(
                f"the rule would pass the limit of {limits.RULE_CHARACTERS:,} characters"
            )
    return "\n".join([*lines, ""])


def _lines(outputs: list[Function], extension: str, plain: bool) -> Iterator[str]:
    function = outputs[0]
    for output in outputs:
        if not holds(extension, output):
            form = type(output).__name__
            raise InputError(f"{extension} cannot hold a {form} as it is; use `satdnf convert`")
        if output.variables != function.variables or output.names != function.names:
            raise InputError("the outputs of one file must have the same variables")
    if extension == ".pla":
        return pla.lines(cast(list[DNF], outputs))
    if extension == ".csv":
        return truth_table.lines(outputs)
    if len(outputs) > 1:
        raise InputError(f"{extension} holds one output, not {len(outputs)}; .pla holds several")
    if function.care is not None:
        raise InputError(f"{extension} cannot hold this function's don't-cares; .pla can")
    if extension == ".rule":
        return file_lines(function)
    if extension == ".json":
        return threshold_json.lines(
            as_sum(cast(DNF | CNF | Threshold, function)).labelled(function.names, function.name)
        )
    if extension == ".opb":
        parts = (expanded(part, plain) for part in _as_constraints(function))
        constraints = Constraints(function.variables, parts)
        return opb.lines(constraints.labelled(function.names, function.name))
    return dimacs.lines(cast(DNF | CNF, function))


def _as_constraints(function: Function) -> Iterable[Threshold]:
    if isinstance(function, Constraints):
        return function.parts
    if isinstance(function, CNF):
        sums = ([Feature((x,), 1) for x in clause] for clause in function.clauses)
        return (Threshold.unchecked(function.variables, features, 1) for features in sums)
    return [as_sum(cast(DNF | CNF | Threshold, function))]
