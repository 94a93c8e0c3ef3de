"""A function as a rule that people can read, and that reads back as the same function."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from satdnf import clock
from satdnf.formats.rules import thresholds
from satdnf.formats.rules.phrases import Phrases, joined
from satdnf.formats.rules.variables import declarations
from satdnf.functions import CNF, DNF, Circuit, Constraints, Function, Threshold
from satdnf.functions.terms import complement

_LONGEST = 80  # characters of a part of a circuit that is written out where it is used
_REPEATED = 24  # the same, for one that is used several times


def lines(function: Function) -> Iterator[str]:
    """The rule, with a line for each term of a DNF and each clause of a CNF."""
    definitions, rule = _parts(function)
    yield from definitions
    yield from rule


def file_lines(function: Function) -> Iterator[str]:
    """The rule with all its variables declared, in parentheses so that a cut file is noticed."""
    definitions, rule = _parts(function)
    yield from declarations(function)
    yield from definitions
    yield "("
    yield from rule
    yield ")"


def _parts(function: Function) -> tuple[Sequence[str], Iterable[str]]:
    phrases = Phrases(function.names)
    if isinstance(function, Circuit):
        definitions, operator, operands = _circuit(function, phrases)
        return definitions, listed(operator, operands)
    if isinstance(function, DNF):
        return (), listed("or", map(phrases.term, function.terms))
    if isinstance(function, CNF):
        return (), listed("and", map(phrases.clause, function.clauses))
    if isinstance(function, Threshold):
        return (), listed(*thresholds.written(function, phrases))
    if isinstance(function, Constraints):
        return (), listed("and", _constraints(function.parts, phrases))
    raise TypeError(f"a {type(function).__name__} cannot be written as a rule")


def _constraints(parts: Sequence[Threshold], phrases: Phrases) -> Iterator[str]:
    place = 0
    while place < len(parts):
        part = parts[place]
        place += 1
        if place < len(parts) and parts[place].threshold == -part.threshold:
            both = complement(parts[place]).features == part.features
            if both and (equation := thresholds.equation(part, phrases)):
                yield equation
                place += 1
                continue
        operator, operands = thresholds.written(part, phrases)
        if operator == "and":
            yield from operands
        else:
            yield joined("or", operands)


def listed(operator: str, operands: Iterable[str]) -> Iterator[str]:
    lead = " " * len(operator)
    for operand in operands:
        yield from f"{lead} {operand}".split("\n")
        lead = operator
    if lead != operator:
        yield f"{lead} {'true' if operator == 'and' else 'false'}"


def _circuit(circuit: Circuit, phrases: Phrases) -> tuple[list[str], str, list[str]]:
    """The definitions, and the operator and operands of the rule that uses them.

    A part that is used twice gets a definition, so the text stays linear.
    """
    parts = _wide_gates(circuit)
    uses = Counter(operand >> 1 for _, operands in parts.values() for operand in operands)
    prefix = "g"
    while any(
        name.startswith(prefix) and name[len(prefix) :].isdigit() for name in phrases.names or ()
    ):
        prefix += "_"
    texts = {0: "false", 1: "true"}
    definitions: list[str] = []

    def text(literal: int) -> str:
        if literal in texts:
            return texts[literal]
        return phrases.literal(-(literal >> 1) if literal & 1 else literal >> 1)

    def stated(literal: int) -> tuple[str, list[str]]:
        operator, operands = parts[literal >> 1]
        if not literal & 1:
            return operator, list(map(text, operands))
        if operator == "and":
            return "or", [text(operand ^ 1) for operand in operands]
        return "<->", list(map(text, operands))

    root = circuit.output
    for node in sorted(parts.keys() - {root >> 1}):
        clock.check()
        both = [joined(*stated(2 * node + negated)) for negated in (0, 1)]
        if max(map(len, both)) > (_LONGEST if uses[node] == 1 else _REPEATED):
            name, negated = f"{prefix}{len(definitions) + 1}", len(both[1]) < len(both[0])
            definitions.append(f"{name} := {both[negated][1:-1]};")
            both[negated], both[not negated] = name, f"not {name}"
        texts[2 * node], texts[2 * node + 1] = both
    return definitions, *(stated(root) if root >> 1 in parts else ("or", [text(root)]))


def _wide_gates(circuit: Circuit) -> dict[int, tuple[str, list[int]]]:
    """For the gates that are written: `xor` and two literals, or `and` and two or more."""
    gates = {node: (a, b) for node, a, b in circuit.cone}
    uses = Counter(operand >> 1 for pair in gates.values() for operand in pair)
    parts: dict[int, tuple[str, list[int]]] = {}
    pending = [circuit.output >> 1]
    while pending:
        node = pending.pop()
        if node not in gates or node in parts:
            continue
        operands = _differing(node, gates)
        parts[node] = "xor" if operands else "and", operands
        unopened = [] if operands else list(gates[node])
        while unopened:
            operand = unopened.pop()
            inner = operand >> 1
            if operand & 1 or uses[inner] > 1 or inner not in gates or _differing(inner, gates):
                operands.append(operand)
            else:
                unopened += gates[inner]
        operands.sort()
        pending += (operand >> 1 for operand in operands)
    return parts


def _differing(node: int, gates: dict[int, tuple[int, int]]) -> list[int]:
    """The two literals that the gate is the XOR of, or none."""
    a, b = gates[node]
    if a & b & 1 and a >> 1 in gates and b >> 1 in gates:
        x, y = gates[a >> 1]
        if sorted(gates[b >> 1]) == sorted((x ^ 1, y ^ 1)):
            return [x ^ 1, y ^ 1] if x & y & 1 else [x, y]
    return []
