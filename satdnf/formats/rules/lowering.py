"""A parsed rule as the most specific kind of function that holds it without growing."""

from collections.abc import Mapping

from satdnf import clock
from satdnf.formats import limits
from satdnf.formats.rules.tree import And, Sum, SyntaxTree, Xor
from satdnf.functions import (
    CNF,
    DNF,
    Circuit,
    Constraints,
    CountingFeature,
    Feature,
    Function,
    Term,
    Threshold,
)
from satdnf.functions.builder import Builder
from satdnf.functions.terms import complement, negated_term

_ALTERNATIONS = 4  # of `and` and `or` around a sum; each multiplies the weights


def lowered(tree: SyntaxTree, root: int, numbers: Mapping[str, int], variables: int) -> Function:
    """`numbers` has the variable of each name. Raises TooManyGates."""
    forms = _RuleShapes(tree, numbers, variables)
    # Definitions share nodes, and writing those out can take exponential space.
    return (None if tree.defined else forms.flat(root)) or forms.circuit(root)


class _RuleShapes:
    """Each method gives None where the rule does not have its shape."""

    def __init__(self, tree: SyntaxTree, numbers: Mapping[str, int], variables: int) -> None:
        self._tree, self._variables = tree, variables
        self._literals: dict[int, int] = {}
        for name, reference in tree.variables.items():
            self._literals[reference], self._literals[reference ^ 1] = numbers[name], -numbers[name]

    def flat(self, root: int) -> Function | None:
        terms, others = self._disjuncts(root)
        if not others:
            return DNF.unchecked(self._variables, terms)
        violations, others = self._disjuncts(root ^ 1)
        clauses = tuple(map(negated_term, violations))
        if not others:
            return CNF.unchecked(self._variables, clauses)
        parts = [self._sum([Feature((x,), 1) for x in clause], 1) for clause in clauses]
        for other in others:
            if (part := self._threshold(other ^ 1, _ALTERNATIONS)) is None:
                return None
            parts.append(part)
        return parts[0] if len(parts) == 1 else Constraints(self._variables, parts)

    def _sum(self, features: list[Feature | CountingFeature], bound: int) -> Threshold:
        return Threshold.unchecked(self._variables, features, bound)

    def _conjuncts(self, reference: int) -> tuple[Term, list[int]]:
        """The literals that the reference is an AND of, and whatever else."""
        literals, parts = self._literals, self._tree.conjuncts(reference)
        term = tuple([literals[part] for part in parts if part in literals])
        return term, [] if len(term) == len(parts) else [p for p in parts if p not in literals]

    def _disjuncts(self, reference: int) -> tuple[list[Term], list[int]]:
        """The terms that the reference is an OR of, and whatever else."""
        clock.check()
        terms, others = [], []
        for part in self._tree.conjuncts(reference ^ 1):
            term, rest = self._conjuncts(part ^ 1)
            if rest:
                others.append(part ^ 1)
            else:
                terms.append(term)
        return terms, others

    def _threshold(self, reference: int, depth: int) -> Threshold | None:
        """A sum, with terms that are enough by themselves and clauses that must hold."""
        node = self._tree.nodes[reference >> 1]
        if isinstance(node, Sum):
            inner = self._weighted(node)
            return inner and (complement(inner) if reference & 1 else inner)
        if not isinstance(node, And) or not depth:
            return None
        terms, others = self._disjuncts(reference | 1)
        if len(others) != 1 or not (inner := self._threshold(others[0], depth - 1)):
            return None
        lowest = sum(
            min(0, f.weight) if isinstance(f, Feature) else min(0, *f.weights)
            for f in inner.features
        )
        enough = max(1, inner.threshold - lowest)
        either = self._sum([*(Feature(t, enough) for t in terms), *inner.features], inner.threshold)
        return either if reference & 1 else complement(either)

    def _weighted(self, node: Sum) -> Threshold | None:
        features: list[Feature | CountingFeature] = []
        tables: dict[tuple[Term, Term], list[int]] = {}
        bound = node.bound
        for operand, weight in zip(node.operands, node.weights):
            term, rest = self._conjuncts(operand)
            if rest == [operand] and operand & 1:  # 1 minus a product
                bound, weight = bound - weight, -weight
                term, rest = self._conjuncts(operand ^ 1)
            if not rest:
                features.append(Feature(term, weight))
            elif counting := self._count(rest):
                counted, allowed = counting
                table = tables.setdefault((term, counted), [0] * (len(counted) + 1))
                for count in allowed:
                    table[count] += weight
            else:
                return None
        features += (CountingFeature(*key, tuple(table)) for key, table in tables.items())
        return self._sum(features, bound)

    def _count(self, references: list[int]) -> tuple[Term, range] | None:
        """The literals, and the counts that are allowed, if all are bounds on one count."""
        first = self._tree.nodes[references[0] >> 1]
        if not isinstance(first, Sum) or not all(map(self._literals.__contains__, first.operands)):
            return None
        low, high = 0, len(first.operands) + 1
        for reference in references:
            node = self._tree.nodes[reference >> 1]
            if not isinstance(node, Sum) or node.operands != first.operands:
                return None
            if set(node.weights) != {1}:
                return None
            if reference & 1:
                high = min(high, node.bound)
            else:
                low = max(low, node.bound)
        return tuple(self._literals[operand] for operand in first.operands), range(low, high)

    def circuit(self, root: int) -> Circuit:
        builder = Builder(self._variables, limits.GATES)
        values: list[int] = []
        for node in self._tree.nodes:
            if isinstance(node, str):
                values.append(builder.input(self._literals[2 * len(values)]))
                continue
            clock.check()
            operands = [values[operand >> 1] ^ operand & 1 for operand in node.operands]
            if isinstance(node, And):
                values.append(builder.all(operands))
            elif isinstance(node, Xor):
                values.append(builder.odd(operands))
            else:
                values.append(builder.at_least(zip(operands, node.weights), node.bound))
        return builder.circuit(values[root >> 1] ^ root & 1)
