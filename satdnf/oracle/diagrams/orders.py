"""Orders of variables under which a function's diagram tends to be small."""

from satdnf.functions import CNF, DNF, Circuit, Constraints, CountingFeature, Function, Threshold


def order_of(function: Function) -> list[int]:
    """The variables that occur, from the top: heavy ones first, and related ones together."""
    match function:
        case DNF():
            literals = [x for term in function.terms for x in term]
        case CNF():
            literals = [x for clause in function.clauses for x in clause]
        case Constraints():
            parts = sorted(function.parts, key=lambda part: -len(part.features))
            literals = [v for part in parts for v in order_of(part)]
        case Threshold():
            heavy = [
                (max(map(abs, f.weights)), f.literals + f.counted)
                if isinstance(f, CountingFeature)
                else (abs(f.weight), f.literals)
                for f in function.features
            ]
            literals = [x for _, term in sorted(heavy, key=lambda pair: -pair[0]) for x in term]
        case Circuit():
            literals = _deepest_first(function)[::-1]
        case _:
            raise TypeError(f"a {type(function).__name__} has no diagram")
    return list(dict.fromkeys(map(abs, literals)))


def _deepest_first(circuit: Circuit) -> list[int]:
    """The inputs as a depth-first walk meets them, which takes the deeper operand first."""
    depths: dict[int, int] = {}
    operands = {}
    for node, a, b in circuit.cone:
        left, right = depths.get(a >> 1, 0), depths.get(b >> 1, 0)
        depths[node] = 1 + max(left, right)
        operands[node] = (b >> 1, a >> 1) if (left, b) > (right, a) else (a >> 1, b >> 1)
    inputs, pending = [], [circuit.output >> 1]
    while pending:
        node = pending.pop()
        if node > circuit.variables:
            pending += operands.pop(node, ())
        elif node:
            inputs.append(node)
    return list(dict.fromkeys(inputs))
