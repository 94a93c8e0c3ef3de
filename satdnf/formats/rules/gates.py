"""A circuit as a rule. A part that is used twice gets a definition, so the text stays linear."""

from collections import Counter

from satdnf import clock
from satdnf.formats.rules.phrases import Phrases, joined
from satdnf.functions import Circuit

_LONGEST = 80  # characters of a part that is written out where it is used
_REPEATED = 24  # the same, for one that is used several times


def written(circuit: Circuit, phrases: Phrases) -> tuple[list[str], str, list[str]]:
    """The definitions, and the operator and operands of the rule that uses them."""
    parts = _parts(circuit)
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


def _parts(circuit: Circuit) -> dict[int, tuple[str, list[int]]]:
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
