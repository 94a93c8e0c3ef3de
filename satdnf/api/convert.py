"""`convert` and `ptf`: the same function in another form."""

import os
from collections.abc import Iterable

from satdnf import chebyshev, clock, formats
from satdnf.api.inputs import Inputs, opened
from satdnf.api.target import learning_target
from satdnf.conversion import fitted, has_dont_cares
from satdnf.errors import InputError, option, warn
from satdnf.formats import Document
from satdnf.functions import Function
from satdnf.interop import document_in, paths_among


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

    Only .pla holds several outputs, or don't-cares. For the others `function` picks one, and
    `on_set` drops the don't-cares. A model becomes a threshold function of its tests. `plain` is as
    in `save`, and the other keywords as in `verify`. At the time limit nothing is written, and
    TimeoutError is raised.
    """
    formats.check_writable(target, paths_among([source]))
    extension = formats.extension_of(target)
    try:
        with clock.time_limit(timeout):
            document = opened([source], ["the object"], inputs)[0].document
            if document.is_model:
                tests, _ = learning_target(
                    document.pick(function),
                    values=values,
                    missing=missing,
                    integers=integers,
                    cut=cut,
                    probability=probability,
                )
                document, function = Document.of(tests, document.source, document.format, []), None
            every = extension == ".pla" and function is None and document.outputs
            indices = range(len(document.outputs)) if every else [document.index(function)]
            outputs = [_converted(document, index, extension, on_set) for index in indices]
            formats.save(outputs, target, plain)
    except clock.OutOfTime:
        raise TimeoutError(f"{clock.TIMED_OUT}; {target} was not written") from None


def _converted(document: Document, index: int, extension: str, on_set: bool) -> Function:
    output = document.outputs[index]
    place = document.source
    if len(document.outputs) > 1:
        place += f": output {output.name or index}"
    if not on_set and extension != ".pla" and has_dont_cares(output):
        cause = f"{extension} cannot hold its don't-cares; write .pla, or give {option('on_set')}"
        raise InputError(f"{place}: {cause}")
    if on_set or extension != ".pla":
        output = output.labelled(output.names, output.name)
    try:
        return fitted(output, extension)
    except InputError as error:
        raise InputError(f"{place}: cannot convert to {extension}: {error}") from None


def ptf(formula: object, *, function: str | int | None = None) -> chebyshev.PTF:
    """The Chebyshev polynomial threshold function of a DNF, or of one output of a file.

    k is the number of terms as written. A term of more than 2k literals keeps its last 2k as
    counted ones, and the others are its stem.
    """
    document = document_in(formula, "the formula")
    place, dnf = f"{document.source}: " * bool(paths_among([formula])), document.pick(function)
    try:
        result = chebyshev.ptf(dnf)
    except InputError as error:
        raise InputError(f"{place}{error}") from None
    if dnf.care is not None:
        warn(f"{place}don't-cares are dropped; the on-set is used")
    return result
