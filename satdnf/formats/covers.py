"""A BLIF cover as few gates.

A lookup table's cover lists products, where the function is often a chain of XORs and choices. So
a narrow cover is also decomposed from its truth table, and the smaller of the two results is kept.
Without that, or without factoring, sweeping some of the EPFL circuits takes twice as long or more.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import chain, combinations

from satdnf.functions import Circuit
from satdnf.functions.builder import Builder
from satdnf.functions.point import counting_columns

_TABLE_INPUTS = 8  # up to which a cover is narrow: its truth table has 256 bits
_FACTOR_DEPTH = 24  # of common literals within common literals, which bounds the recursion


class Covers:
    """Adds covers to a graph. Each distinct cover is worked out once."""

    def __init__(self, builder: Builder) -> None:
        self._builder = builder
        self._known: dict[tuple[str, ...], Circuit] = {}

    def add(self, rows: tuple[str, ...], operands: Sequence[int]) -> int:
        """The OR of the rows, each a 0, 1 or - for every operand."""
        if not rows:
            return 0
        if len(operands) > _TABLE_INPUTS:
            return _factored(self._builder, _cubes(rows, operands))
        if rows not in self._known:
            self._known[rows] = _smallest(rows, len(operands))
        pattern, both = self._known[rows], self._builder.both
        values = [0, *operands]
        for a, b in pattern.gates:
            values.append(both(values[a >> 1] ^ a & 1, values[b >> 1] ^ b & 1))
        return values[pattern.output >> 1] ^ pattern.output & 1


def _cubes(rows: Sequence[str], operands: Sequence[int]) -> list[set[int]]:
    return [{x ^ (mark == "0") for x, mark in zip(operands, row) if mark != "-"} for row in rows]


def _smallest(rows: Sequence[str], width: int) -> Circuit:
    builder = Builder(width)
    inputs = list(range(2, 2 * width + 2, 2))
    outputs = [_factored(builder, _cubes(rows, inputs))]
    if len(rows) > 1:
        tables = _TruthTables(builder)
        outputs.insert(0, tables.decomposed(tables.of(rows), inputs))
    best = min(map(builder.circuit, outputs), key=lambda circuit: len(circuit.cone))
    return best.renumbered(range(1, width + 1), width)


def _factored(builder: Builder, cubes: list[set[int]], depth: int = _FACTOR_DEPTH) -> int:
    """The OR of the cubes, each grouped under its most frequent literal."""
    if len(cubes) == 1 or not depth or not all(cubes):
        return builder.any(builder.all(sorted(cube)) for cube in cubes)
    ranks = {x: i for i, (x, _) in enumerate(Counter(chain(*map(sorted, cubes))).most_common())}
    groups = defaultdict(list)
    for cube in cubes:
        groups[min(cube, key=ranks.__getitem__)].append(cube)
    products = []
    for group in groups.values():
        common = set.intersection(*group)
        rest = _factored(builder, [cube - common for cube in group], depth - 1)
        products.append(builder.both(builder.all(sorted(common)), rest))
    return builder.any(products)


class _TruthTables:
    """Truth tables, as integers, over the inputs of a graph."""

    def __init__(self, builder: Builder) -> None:
        self._builder = builder
        self._columns = counting_columns(builder.variables)
        self._true = (1 << (1 << builder.variables)) - 1

    def of(self, rows: Sequence[str]) -> int:
        table = 0
        for row in rows:
            cube = self._true
            for column, mark in zip(self._columns, row):
                if mark != "-":
                    cube &= column if mark == "1" else ~column
            table |= cube
        return table

    def _halves(self, table: int, i: int) -> tuple[int, int]:
        """The table with input i false, and with it true."""
        high = table & self._columns[i]
        low = table ^ high
        return low | low << (1 << i), high | high >> (1 << i)

    def _support(self, table: int) -> list[int]:
        columns = enumerate(self._columns)
        return [i for i, column in columns if (table ^ table << (1 << i)) & column]

    def decomposed(self, table: int, signals: list[int]) -> int:
        """The literal for a table whose input i is `signals[i]`."""
        support = self._support(table)
        if not support:
            return table & 1
        halves = {i: self._halves(table, i) for i in support}
        for i, (low, high) in halves.items():
            if low ^ high == self._true or not {low, high}.isdisjoint((0, self._true)):
                return self._split(signals[i], low, high, signals)
        for i, j in combinations(support, 2):
            quarters = [*self._halves(halves[i][0], j), *self._halves(halves[i][1], j)]
            if len(values := set(quarters)) == 2:  # the two inputs act through one gate
                b, c, d = (int(quarter != quarters[0]) for quarter in quarters[1:])
                choice, signals = self._builder.choice, signals.copy()
                signals[i] = choice(signals[i], c ^ signals[j] if c != d else c, b and signals[j])
                column = self._columns[i]
                merged = quarters[0] & ~column | (values - {quarters[0]}).pop() & column
                return self.decomposed(merged, signals)
        i = min(support, key=lambda i: sum(1 << len(self._support(half)) for half in halves[i]))
        return self._split(signals[i], *halves[i], signals)

    def _split(self, signal: int, low: int, high: int, signals: list[int]) -> int:
        otherwise = self.decomposed(low, signals)
        if low ^ high == self._true:
            return self._builder.differ(signal, otherwise)
        then = self.decomposed(high, signals)
        if not low & ~high:
            return self._builder.either(otherwise, self._builder.both(signal, then))
        if not high & ~low:
            return self._builder.either(then, self._builder.both(signal ^ 1, otherwise))
        return self._builder.choice(signal, then, otherwise)
