"""Variables that are tests of named features: `age <= 30`, `region == "hill"`, `missing(debt)`."""

import math
from itertools import groupby

import numpy as np

from satdnf.boxes import Grid
from satdnf.functions.point import pack
from satdnf.functions.predicates import MISSING, Predicate
from satdnf.tabular.ensemble.cells import Cells
from satdnf.tabular.ensemble.variables import (
    ABOVE,
    ABSENT,
    AMONG,
    AT_MOST,
    EQUAL,
    FALSE,
    FIXED,
    TRUE,
    DecisionList,
    FeatureTest,
    VariableTable,
    ones,
)
from satdnf.tabular.models.floats import below
from satdnf.tabular.models.forest import Floats
from satdnf.tabular.rows.domain import shortest

_RUN = 64  # values that exclude each other in pairs: about 2,000 clauses


class NamedVariables(VariableTable):
    """A table over the cells of a feature space, whose points are rows.

    A feature that is 0 or 1 is a variable itself. With `spelled_out`, the table adds no test that a
    rule could not name. With `whole_sets`, each set of a model's is one variable, and otherwise
    each member is.
    """

    def __init__(self, grid: Grid, cells: Cells, spelled_out: bool, whole_sets: bool) -> None:
        super().__init__(grid)
        self._cells, self._domains = cells, cells.domains
        self._spelled_out, self._whole_sets = spelled_out, whole_sets
        for axis, domain in enumerate(self._domains):
            if domain.kind == "boolean":
                self.above(axis, 0)

    def at_most(self, axis: int, cut: int) -> int:
        if self._domains[axis].kind == "boolean" and not self._missing[axis] and cut == 0:
            return -self._ticket(axis, ABOVE)
        return super().at_most(axis, cut)

    def equal(self, axis: int, cell: int) -> int:
        """Requires: the cell holds one value."""
        if self._domains[axis].kind != "text" and cell in (0, self._sizes[axis] - 1):
            return self.at_most(axis, 0) if cell == 0 else self.above(axis, cell - 1)
        self.absent(axis)
        return self._ticket(axis, EQUAL, cell)

    def _of_set(self, axis: int, mask: int) -> DecisionList:
        size = self._sizes[axis]
        if self._whole_sets and size > 2 and mask.bit_count() > 1:
            return super()._of_set(axis, mask)
        missing, present = (self.absent(axis), bool(mask >> size)), (1 << size) - 1
        for outcome, members in (True, mask & present), (False, ~mask & present):
            if not members & ~self._cells.singles(axis):
                tests = [(self.equal(axis, cell), outcome) for cell in ones(members)]
                return [*[missing] * (missing[1] == outcome), *tests, (TRUE, not outcome)]
        *cuts, last = self._run_ends(axis, mask)
        runs = [(self.at_most(axis, cut), bool(mask >> cut & 1)) for cut in cuts]
        return [missing, *runs, (TRUE, bool(mask >> last & 1))]

    def predicate(self, axis: int, test: Predicate) -> int:
        """A rule's test, which compares exactly. Its ticket is never a constant."""
        domain = self._domains[axis]
        value = None if test.value is None else domain.code(test.value)
        if value is None:
            ticket = self.absent(axis)
        elif test.operator == "==":
            ticket = self.equal(axis, self._cells.cut(axis, value)) if domain.has(value) else FALSE
        else:
            limit = domain.floor(value if test.operator in ("<=", ">") else below(value))
            cut = self._cells.cut(axis, float(limit))
            ticket = self.at_most(axis, cut) if test.operator[0] == "<" else self.above(axis, cut)
        if abs(ticket) == TRUE:
            return self._ticket(axis, FIXED, (ticket == TRUE, test.name))
        return ticket

    def close(self) -> None:
        # Values exclude each other in pairs, so a long run of them is cut into short ones.
        points = sorted(test for test in self._tickets if test.kind == EQUAL)
        for axis, own in groupby(points, key=lambda test: test.axis):
            if not (self._spelled_out and self._domains[axis].kind == "text"):
                for test in list(own)[_RUN::_RUN]:
                    self.at_most(axis, test.cell)
        super().close()

    def bits(self, row: Floats) -> int:
        """The packed point of a row."""
        point = self._cells.first(row[None])[0].tolist()
        masks = ((axis, mask) for axis, own in self.axes.items() for mask in own.masks.values())
        return pack(np.array([mask >> point[axis] & 1 for axis, mask in masks], np.bool_))

    def row(self, bits: int) -> Floats:
        """A row with this packed point. Requires: the point is possible."""
        lowest = [(mask & -mask).bit_length() - 1 for mask in self.positions(bits)]
        return self._cells.plain_row(np.array(lowest, np.int32))

    def names(self, short: bool = True) -> list[str]:
        """Each variable's test, as a rule spells it. `short` takes the time to save digits."""
        return [self._name(test, short) for test in self.tests]

    def _name(self, test: FeatureTest, short: bool) -> str:
        domain = self._domains[test.axis]
        if test.kind == FIXED:
            return str(test.cell[1])
        if test.kind == AMONG:
            members = (self._member(test.axis, cell) for cell in ones(test.cell))
            return f"{domain.name} in {{{', '.join(members)}}}"
        if domain.kind == "boolean" and not domain.missing:
            return domain.name
        if test.kind == ABSENT:
            return Predicate(domain.name, MISSING, None).name
        _, value = self._cells.ends(test.axis, test.cell)
        if test.kind == EQUAL:
            return Predicate(domain.name, "==", domain.shown(value)).name
        closed, opened = ("<=", "<") if test.kind == AT_MOST else (">", ">=")
        if not short or not domain.is_float:
            return Predicate(domain.name, closed, value).name
        following, _ = self._cells.ends(test.axis, test.cell + 1)
        spellings = (
            Predicate(domain.name, closed, shortest(value, float(below(following)))),
            Predicate(domain.name, opened, shortest(math.nextafter(value, math.inf), following)),
        )
        return min(spellings, key=lambda spelling: len(repr(spelling.value))).name

    def _member(self, axis: int, cell: int) -> str:
        ends = dict.fromkeys(map(self._domains[axis].shown, self._cells.ends(axis, cell)))
        return " to ".join("missing" if end is None else repr(end) for end in ends)
