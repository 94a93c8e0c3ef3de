"""`convert` and `save`: the same function in another form."""

import os
from collections.abc import Iterable

from satdnf import clock, formats
from satdnf.api.inputs import Inputs, opened
from satdnf.api.opening import as_function, paths_among
from satdnf.api.target import plain_target
from satdnf.compare.settings import Settings, name_list
from satdnf.conversion import fitted, has_dont_cares
from satdnf.errors import InputError, option
from satdnf.formats import Document
from satdnf.formats.weights import warn_of_lost
from satdnf.formats.writing import TABLES
from satdnf.functions import Function


@clock.isolated
def convert(
    source: object,
    target: str | os.PathLike[str],
    *,
    function: str | int | None = None,
    on_set: bool = False,
    plain: bool = False,
    inputs: Inputs = None,
    values: str | None = None,
    missing: bool = False,
    integers: str | Iterable[str] | None = None,
    cut: float | None = None,
    probability: float | None = None,
    timeout: float | None = None,
) -> None:
    """Write a file or an object in the format of the target's extension, over the same variables.

    Only .pla and .csv hold several outputs, or don't-cares. For the others `function` picks one,
    and `on_set` drops the don't-cares. A model becomes a threshold function of its tests. `plain`
    is as in `save`, and the other keywords as in `verify`. At the time limit nothing is written,
    and TimeoutError is raised.
    """
    formats.check_writable(target, paths_among([source]))
    extension = formats.extension_of(target)
    try:
        with clock.time_limit(timeout):
            document = opened([source], ["the object"], inputs)[0].document
            if document.is_model:
                settings = Settings(
                    values=values,
                    missing=missing,
                    integers=name_list(integers),
                    cut=cut,
                    probability=probability,
                )
                tests = plain_target(document.pick(function), None, settings).function
                document, function = Document.of(tests, document.source, document.format, []), None
            every = extension in TABLES and function is None and document.outputs
            indices = range(len(document.outputs)) if every else [document.index(function)]
            outputs = [_converted(document, index, extension, on_set) for index in indices]
            formats.save(outputs, target, plain)
    except clock.OutOfTime:
        raise TimeoutError(f"{clock.TIMED_OUT}; {target} was not written") from None


def _converted(document: Document, index: int, extension: str, on_set: bool) -> Function:
    output = document.outputs[index]
    warn_of_lost(output.weights)
    place = document.source
    if len(document.outputs) > 1:
        place += f": output {output.name or index}"
    if not on_set and extension not in TABLES and has_dont_cares(output):
        cause = f"{extension} cannot hold its don't-cares; write .pla, or give {option('on_set')}"
        raise InputError(f"{place}: {cause}")
    if on_set or extension not in TABLES:
        output = output.labelled(output.names, output.name)
    try:
        return fitted(output, extension)
    except InputError as error:
        raise InputError(f"{place}: cannot convert to {extension}: {error}") from None


def save(function: Function, path: str | os.PathLike[str], *, plain: bool = False) -> None:
    """Write a function, with its names, in the format of the path's extension.

    That is .dnf, .cnf, .pla, .csv, .json, .opb or .rule, optionally followed by .gz, .bz2 or .xz. A
    function of another form is converted first, unless that would explode. Only .pla and .csv hold
    don't-cares. In .opb, counting features become monomials: over unnegated variables with
    `plain`. On any failure, a file that was there stays as it was.
    """
    formats.check_writable(path)
    function = as_function(function) or function
    if isinstance(function, Function):
        warn_of_lost(function.weights)
        try:
            function = fitted(function, formats.extension_of(path))
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
    formats.save(function, path, plain)
