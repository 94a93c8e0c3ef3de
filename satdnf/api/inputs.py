"""What users pass where a function is taken: a path, or an object of satdnf or another library."""

import re
from collections.abc import Iterable, Sequence

from satdnf.api.opening import as_function, document_in, whole_output
from satdnf.compare.names import NameList
from satdnf.compare.settings import Operand
from satdnf.compare.variables import Placement
from satdnf.errors import InputError, option
from satdnf.formats import Document
from satdnf.functions import CNF, Constraints, Function
from satdnf.oracle import projection

Inputs = str | Iterable[int] | None
"""A CNF's inputs: their numbers, a text such as "1-5,9", or "declared"."""

_NUMBERED = re.compile("x?[0-9]+")


def load(
    path: object, function: str | int | None = None, *, inputs: Inputs = None, confirm: bool = False
) -> Function:
    """The function in a file of any supported format, or a trained model, in a file or in memory.

    A model is read once here, and can then be asked many questions. An object is checked against
    its own `predict`, and so is a file with `confirm`. `function` picks one of several outputs, or
    one of a model's three or more classes, by name or by index from 0. In a CNF, the variables that
    are not `inputs` are auxiliary. A flaw that leaves the meaning clear is reported through
    `warnings`; any other raises InputError.
    """
    document = opened([path], ["the object"], inputs, confirm)[0].document
    return whole_output(document) if function is None else document.pick(function)


def project(cnf: object, inputs: Iterable[int]) -> Function:
    """The function of `inputs` that is true where some values of the rest make `cnf` true.

    Its variable i is the i-th of `inputs`, and keeps its name. `cnf` is a PySAT `CNF` or
    `CNFPlus`, or any satdnf function without don't-cares.
    """
    function = as_function(cnf)
    if function is None:
        raise InputError(f"expected a CNF or another function, not {type(cnf).__name__}")
    # A PySAT formula does not count an input that no clause has, as under a trivial bound.
    open_ended = not isinstance(cnf, Function) and function.names is None
    return projection.project(function, inputs, open_ended)


def condition(given: object, confirm: bool = False) -> Function | None:
    """The function that `given=` stands for."""
    if given is None:
        return None
    document = document_in(given, "the condition", confirm=confirm)
    if (count := len(document.outputs)) != 1:
        raise InputError(f"{document.source}: {option('given')} needs one output, not {count}")
    return document.pick()


def opened(
    values: Sequence[object], roles: Sequence[str], inputs: Inputs = None, confirm: bool = False
) -> list[Operand]:
    """The files or objects, each CNF among them projected on `inputs`. Messages call an object by
    its role. With "declared", a CNF that declares nothing stays whole if another does declare.
    """
    projected = inputs is not None
    documents = [document_in(v, role, projected, confirm) for v, role in zip(values, roles)]
    if inputs is None:
        return list(map(Operand, documents))
    if not isinstance(inputs, Iterable):
        raise InputError(f"{option('inputs')} takes a list of variables, not {inputs!r}")
    text = inputs if isinstance(inputs, str) else ",".join(map(str, inputs))
    chosen = list(filter(_is_cnf, documents))
    if not chosen:
        sources = " and ".join(document.source for document in documents)
        raise InputError(f"{sources}: {option('inputs')} needs a DIMACS CNF")
    is_declared = text.strip().lower() == "declared"
    if is_declared:
        chosen = [d for d in chosen if d.inputs is not None] or chosen
    # What a file declares is a set, whose order means nothing.
    lists = {
        id(d): (sorted if is_declared else list)(projection.parse_inputs(text, d)) for d in chosen
    }
    others = [d for d in documents if id(d) not in lists]
    # Numbers serve as names only on one list of inputs, and where no file has real names.
    names = (name for d in documents for name in d.names or () if name)
    numbered = lists[id(chosen[0])] if all(_NUMBERED.fullmatch(name) for name in names) else None
    return [
        _projected(d, lists[id(d)], others, lists[id(d)] == numbered)
        if id(d) in lists
        else Operand(d)
        for d in documents
    ]


def _is_cnf(document: Document) -> bool:
    if document.format != "object":
        return document.format in ("cnf", "cnf+")
    return isinstance(document.outputs[0], CNF | Constraints) and not document.outputs[0].from_rule


def _projected(
    document: Document, kept: list[int], others: list[Document], numbered: bool
) -> Operand:
    """The CNF as a function of the inputs `kept`, which become its variables 1, 2, ...

    Unnamed inputs 2-4 are called x2 to x4 if they are to be `numbered`. They go with the first
    three variables of an unnamed file, unless that has four or more: then they stay where they are.
    """
    function, highest = project(document.pick(), kept), max(kept, default=0)
    places = {variable: place for place, variable in enumerate(kept, 1)}
    if function.names is None and numbered and kept != list(range(1, len(kept) + 1)):
        if any(_uses_same_numbers(other, kept) for other in others if other.outputs):
            function = Placement(kept, highest, None)(function)
            places = {variable: variable for variable in kept}
        else:
            function = function.labelled([f"x{variable}" for variable in kept], function.name)
    if (weights := document.pick().weights) is not None:
        function.weights = weights.moved(places)
    projected = Document.of(function, document.source, document.format, document.warnings)
    return Operand(projected, len(kept) < document.variables)


def _uses_same_numbers(other: Document, kept: list[int]) -> bool:
    """Whether the other side means the CNF's variable 4 by its own variable 4.

    A rule such as `2 and not 4` does. So does an unnamed file that reaches the highest input,
    unless it has just one variable for each input.
    """
    if other.names:
        return bool(NameList.of(other.outputs[0]).numbers)
    return other.variables != len(kept) and other.variables >= max(kept, default=0)
