"""From the text of a rule, or a file that holds one, to a function."""

import re
from collections.abc import Callable

from satdnf.errors import InputError, quoted, warn
from satdnf.formats import limits
from satdnf.formats.document import Document
from satdnf.formats.rules.cursor import BITS
from satdnf.formats.rules.lowering import lowered
from satdnf.formats.rules.syntax import Parser
from satdnf.formats.rules.tokens import Flaw
from satdnf.formats.rules.variables import numbered
from satdnf.formats.source import Source, collector_paused
from satdnf.functions import Function
from satdnf.functions.builder import TooManyGates


def parse(text: str) -> Function:
    """The function that a rule states, such as `paid and not banned`, with its names.

    Raises InputError with the line and column of a mistake.
    """
    if not isinstance(text, str):
        raise InputError(f"a rule is text, not {type(text).__name__}")
    text = re.sub(r"\r\n?", "\n", text)

    def located(flaw: Flaw) -> str:
        return "line {}, column {}: {}".format(*_position(text, flaw.offset), flaw.cause)

    with collector_paused():
        function, doubts = _function(text, located)
    for doubt in doubts:
        warn(doubt)
    return function


def document(source: Source) -> Document:
    def located(flaw: Flaw) -> str:
        return "{}:{}:{}: {}".format(source.name, *_position(source.text, flaw.offset), flaw.cause)

    function, doubts = _function(source.text, located)
    source.warnings += doubts
    return Document.of(function, source.name, "rule", source.warnings)


def _position(text: str, offset: int) -> tuple[int, int]:
    return text.count("\n", 0, offset) + 1, offset - text.rfind("\n", 0, offset)


def _function(text: str, located: Callable[[Flaw], str]) -> tuple[Function, list[str]]:
    try:
        if len(text) > limits.RULE_CHARACTERS:
            raise Flaw(0, f"longer than the limit of {limits.RULE_CHARACTERS:,} characters")
        parser = Parser()
        root = parser.parse(text)
        if _bits_are_constants(parser, text):
            parser = Parser(bits_are_constants=True)
            root = parser.parse(text)
        tree = parser.tree
        variables = numbered(text, sorted(tree.offsets, key=tree.offsets.__getitem__))
        function = lowered(tree, root, variables.numbers, len(variables.names))
    except Flaw as flaw:
        raise InputError(located(flaw)) from None
    except TooManyGates:
        cause = f"the rule needs more than the limit of {limits.GATES:,} gates"
        raise InputError(located(Flaw(0, cause))) from None
    function.from_rule = True
    summed = sorted(parser.summed, key=parser.summed.__getitem__)
    function.summed = tuple(
        filter(None, (variables.names[variables.numbers[s] - 1] for s in summed))
    )
    # The writer keeps an equation's bound as it is, and declares the variables of what it saves.
    far = [b.flaw for b in parser.far_bounds if not (variables.declared and b.relation == "==")]
    function.out_of_reach = located(far[0]) if far else None
    names = variables.names if any(variables.names) else None
    doubts = list(parser.doubts.values())
    if not variables.declared:
        doubts += _doubtful_names(parser)
    return function.labelled(names, variables.output or None), list(map(located, doubts))


def _bits_are_constants(parser: Parser, text: str) -> bool:
    """Whether 0 and 1 stand beside names with letters, and nothing makes names of them.

    Other numbers do, as in `1 and (2 or 3)`, and so does a definition or a list of the names.
    """
    if not parser.bare_bits or parser.has_numbered_names:
        return False
    declared = numbered(text, [])
    if not BITS.keys().isdisjoint([*declared.numbers, *parser.tree.defined]):
        return False
    names = {*parser.tree.variables, *parser.tree.defined}
    return declared.declared or bool(names - BITS.keys())


def _doubtful_names(parser: Parser) -> list[Flaw]:
    """What is allowed, but may well mean something else to its author. One of each kind."""
    doubts, offsets = [], parser.tree.offsets
    if mixed := parser.features & parser.summed.keys():
        name = min(mixed)
        cause = f"{quoted(name)} is compared with a number, but in this sum it counts as 0 or 1"
        doubts.append(Flaw(parser.summed[name], cause))
    numbers = {name for name in offsets if name.isdigit()}
    bits = sorted(parser.bare_bits.keys() & numbers)
    if parser.values_as_names:
        doubts.append(parser.values_as_names[0])
    elif bits and numbers <= BITS.keys():
        cause = f"{bits[0]} is read as a name here; for a constant, write `true` or `false`"
        doubts.append(Flaw(parser.bare_bits[bits[0]], cause))
    spellings: dict[str, str] = {}
    for name in offsets:
        other = spellings.setdefault(name.lower(), name)
        if other != name and len(name) > 2:
            cause = f"{quoted(name)} and {quoted(other)} are two variables: letter case counts"
            return [*doubts, Flaw(offsets[name], cause)]
    return doubts
