"""Tests of features as Boolean variables, and the clauses that say which can hold together.

Two tests that part the rows alike are one variable, however they are written. So the same tree,
saved by two libraries, becomes the same conjunctions.
"""

import math
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import combinations, groupby, pairwise
from typing import Any, NamedTuple

import numpy as np

from satdnf import clock
from satdnf.functions import Term
from satdnf.functions.axes import Axes, Axis
from satdnf.functions.point import pack, unpack
from satdnf.functions.predicates import MISSING, Predicate
from satdnf.tabular.models.floats import below
from satdnf.tabular.models.forest import Floats
from satdnf.tabular.rows.domain import Domain, shortest

TRUE, FALSE = 1, -1
AT_MOST, ABOVE, EQUAL, AMONG, ABSENT, FIXED = range(6)

_RUN = 64  # values that exclude each other in pairs: about 2,000 clauses
_TRACKED = 1_000  # positions on one axis; with more, impossible paths are not looked for


class FeatureTest(NamedTuple):
    """A comparison with a number of the domain, or a tuple of them, which a missing value fails.

    A FIXED test is one of a rule's that no row can change: its value is its truth and its name.
    """

    feature: int
    kind: int
    value: Any = 0.0


class VariableTable:
    """The distinct tests of some features, each with its variable.

    First ask for every test, then `close`. Asking gives a *ticket*: TRUE, FALSE, or a signed number
    that `literals` maps to a literal once the table is closed. A feature is given by its `index`
    in `domains`. With `spelled_out`, the table adds no test that a rule could not name.
    """

    def __init__(self, domains: Sequence[Domain], spelled_out: bool = False) -> None:
        self.domains, self.spelled_out = domains, spelled_out
        self.tests: list[FeatureTest] = []
        self.literals: list[int] = []
        self._tickets: dict[FeatureTest, int] = {}
        for index, domain in enumerate(domains):
            if domain.kind == "boolean":
                self.above(index, 0.0)

    def _ticket(self, test: FeatureTest) -> int:
        return self._tickets.setdefault(test, len(self._tickets) + 2)

    def absent(self, index: int) -> int:
        return self._ticket(FeatureTest(index, ABSENT)) if self.domains[index].missing else FALSE

    def at_most(self, index: int, cut: float) -> int:
        """Requires: `cut` is a number of the domain's kind, as in the next two methods."""
        domain = self.domains[index]
        if not domain.low <= cut < domain.high:
            return FALSE if cut < domain.low else -self.absent(index)
        if domain.missing:
            self.absent(index)
        elif domain.kind == "boolean":
            return -self._ticket(FeatureTest(index, ABOVE))
        return self._ticket(FeatureTest(index, AT_MOST, cut + 0.0))

    def above(self, index: int, cut: float) -> int:
        domain, opposite = self.domains[index], self.at_most(index, cut)
        if not domain.missing:
            return -opposite
        if not domain.low <= cut < domain.high:
            return -self.absent(index) if cut < domain.low else FALSE
        return self._ticket(FeatureTest(index, ABOVE, cut + 0.0))

    def equal(self, index: int, value: float) -> int:
        domain = self.domains[index]
        if value == domain.low and domain.kind != "text":
            return self.at_most(index, value)
        if value == domain.high and domain.kind != "text":
            return self.above(index, float(domain.before(value)))
        self.absent(index)
        return self._ticket(FeatureTest(index, EQUAL, value + 0.0))

    def among(self, index: int, values: Sequence[float]) -> int:
        """Requires: the values are text, or lie strictly inside the domain."""
        for value in values:
            self.equal(index, value)
        return self._ticket(FeatureTest(index, AMONG, tuple(sorted(values))))

    def predicate(self, index: int, test: Predicate) -> int:
        """A rule's test, which compares exactly. Its ticket is never a constant."""
        domain = self.domains[index]
        value = None if test.value is None else domain.code(test.value)
        if value is None:
            ticket = self.absent(index)
        elif test.operator == "==":
            ticket = self.equal(index, value) if domain.has(value) else FALSE
        else:
            cut = float(domain.floor(value if test.operator in ("<=", ">") else below(value)))
            ticket = (self.at_most if test.operator[0] == "<" else self.above)(index, cut)
        if abs(ticket) == TRUE:
            return self._ticket(FeatureTest(index, FIXED, (ticket == TRUE, test.name)))
        return ticket

    def close(self) -> None:
        """Number the variables feature by feature, with each kind's values in rising order."""
        # Values exclude each other in pairs, so a long run of them is cut into short ones.
        points = sorted(test for test in self._tickets if test.kind == EQUAL)
        for index, own in groupby(points, key=lambda test: test.feature):
            if not (self.spelled_out and self.domains[index].kind == "text"):
                for test in list(own)[_RUN::_RUN]:
                    self.at_most(index, test.value)
        self.tests = sorted(self._tickets)
        variables = [0] * (len(self.tests) + 2)
        for variable, test in enumerate(self.tests, 1):
            variables[self._tickets[test]] = variable
        self.literals = variables + [-v for v in reversed(variables[1:])]
        self._starts = [bisect_left(self.tests, (i,)) for i in range(len(self.domains) + 1)]

    def tests_of(self, index: int, kind: int | None = None) -> dict[int, FeatureTest]:
        """One feature's tests by variable."""
        start, end = self._starts[index : index + 2]
        found = enumerate(self.tests[start:end], start + 1)
        return {variable: test for variable, test in found if kind in (None, test.kind)}

    def _variables(self, index: int, kind: int) -> dict[Any, int]:
        return {test.value: variable for variable, test in self.tests_of(index, kind).items()}

    def possible(self) -> tuple[Axes, ...]:
        """What is true at just the points that some row gives; nothing if that is all points."""
        clauses = tuple(c for index in range(len(self.domains)) for c in self._clauses(index))
        return (Axes(len(self.tests), clauses, self.axes),) if clauses else ()

    def _clauses(self, index: int) -> Iterator[Term]:
        clock.check()
        domain = self.domains[index]
        at_most, above, equal, among, absent, fixed = (self._variables(index, k) for k in range(6))
        gone = tuple(absent.values())
        yield from ((-a, b) for a, b in pairwise(at_most.values()))
        yield from ((a, -b) for a, b in pairwise(above.values()))
        yield from ((v if truth else -v,) for (truth, _), v in fixed.items())
        for missing in gone:
            present = *list(at_most.values())[-1:], *list(above.values())[:1], *equal.values()
            yield from ((-missing, -v) for v in present)
            for cut, v in above.items():
                yield from ((-v, -at_most[cut]), (v, at_most[cut], missing))
        cuts = list(at_most)
        gaps: dict[int, list[float]] = {}
        for value in equal:
            gaps.setdefault(bisect_left(cuts, value), []).append(value)
        for gap, values in gaps.items():
            clock.check()
            inside = [-at_most[cuts[gap - 1]]] if gap else []
            inside += [at_most[cut] for cut in cuts[gap : gap + 1]]
            points = [equal[value] for value in values]
            yield from ((-v, x) for v in points for x in inside)
            yield from ((-a, -b) for a, b in combinations(points, 2))
            low = float(domain.after(cuts[gap - 1])) if gap else domain.low
            if _first_other(domain, low, values) > (cuts[gap] if gap < len(cuts) else domain.high):
                yield *(-x for x in inside), *points, *gone
        for values, v in among.items():
            yield -v, *(equal[value] for value in values)
            yield from ((-equal[value], v) for value in values)

    @cached_property
    def _columns(self) -> tuple[Any, Any, Floats]:
        numbers = [test.value if test.kind <= EQUAL else 0.0 for test in self.tests]
        domains, kinds = (np.array([test[i] for test in self.tests], np.intp) for i in (0, 1))
        return domains, kinds, np.array(numbers, np.float64)

    def bits(self, row: Floats) -> int:
        """The packed point of a row."""
        domains, kinds, numbers = self._columns
        values = row[domains]
        outcomes = values <= numbers, values > numbers, values == numbers, np.isnan(values)
        flags = np.select([kinds == k for k in (AT_MOST, ABOVE, EQUAL, ABSENT)], outcomes, False)
        for place in np.flatnonzero((kinds == AMONG) | (kinds == FIXED)).tolist():
            _, kind, value = self.tests[place]
            flags[place] = values[place] in value if kind == AMONG else value[0]
        return pack(flags)

    def row(self, bits: int) -> Floats:
        """A row with this packed point. Requires: the point is possible."""
        flags = [False, *unpack(bits, len(self.tests)).tolist()]
        return np.array([self._value(index, flags) for index in range(len(self.domains))])

    def _value(self, index: int, flags: list[bool]) -> float:
        domain = self.domains[index]
        last, high, excluded = None, domain.high, []
        for variable, (_, kind, value) in self.tests_of(index).items():
            if flags[variable] and kind in (EQUAL, ABSENT):
                return float(value) if kind == EQUAL else math.nan
            if kind == EQUAL:
                excluded.append(value)
            elif kind <= ABOVE and flags[variable] == (kind == AT_MOST):
                high = min(high, value)
            elif kind <= ABOVE:
                last = value if last is None else max(last, value)
        low = domain.low if last is None else float(domain.after(last))
        value = _first_other(domain, domain.nearest(shortest(low, high)), excluded)
        return value if value <= high else _first_other(domain, low, excluded)

    def samples(self, index: int) -> Floats:
        """A value from each stretch that a feature's tests make, in order, and missing last."""
        domain, tests = self.domains[index], self.tests_of(index).values()
        numbers = np.array([test.value for test in tests if test.kind <= EQUAL])
        points = np.array([test.value for test in tests if test.kind == EQUAL])
        last = domain.after(numbers.max()) if len(numbers) else domain.nearest(0.0)
        values = np.unique(np.concatenate([numbers, domain.before(points), [last]]))
        values = values[(domain.low <= values) & (values <= domain.high)]
        return np.append(values, [math.nan] * domain.missing)

    @cached_property
    def axes(self) -> list[Axis]:
        """For each feature that is tested, the outcomes at its samples."""
        tested = ((self.tests_of(i), i) for i in range(len(self.domains)))
        outcomes = [_Outcomes(tests, self.samples(index)) for tests, index in tested if tests]
        return [Axis(masks.size, masks) for masks in outcomes]

    @cached_property
    def masks(self) -> dict[int, tuple[int, int]]:
        """For a literal, its axis and the positions on it at which it holds. Not for long axes."""
        return {
            literal: (index, positions)
            for index, axis in enumerate(self.axes)
            if axis.size <= _TRACKED
            for variable, mask in axis.masks.items()
            for literal, positions in ((variable, mask), (-variable, (1 << axis.size) - 1 - mask))
        }

    def names(self, short: bool = True) -> list[str]:
        """Each variable's test, as a rule spells it. `short` takes the time to save digits."""
        return [self._name(test, short) for test in self.tests]

    def _name(self, test: FeatureTest, short: bool) -> str:
        domain, value = self.domains[test.feature], test.value
        if test.kind == FIXED:
            return str(value[1])
        if test.kind == AMONG:
            return f"{domain.name} in {{{', '.join(repr(domain.shown(v)) for v in value)}}}"
        if domain.kind == "boolean" and not domain.missing:
            return domain.name
        if test.kind in (EQUAL, ABSENT):
            operator = "==" if test.kind == EQUAL else MISSING
            return Predicate(domain.name, operator, domain.shown(value)).name
        closed, opened = ("<=", "<") if test.kind == AT_MOST else (">", ">=")
        if not short or not domain.is_float:
            return Predicate(domain.name, closed, value).name
        following = float(domain.after(value))
        spellings = (
            Predicate(domain.name, closed, shortest(value, float(below(following)))),
            Predicate(domain.name, opened, shortest(math.nextafter(value, math.inf), following)),
        )
        return min(spellings, key=lambda spelling: len(repr(spelling.value))).name


class _Outcomes(Mapping[int, int]):
    """For a variable, the samples at which it holds. Made on demand, since all are large."""

    def __init__(self, tests: dict[int, FeatureTest], samples: Floats) -> None:
        self.size, self._tests = len(samples), tests
        self._places = {v: place for place, v in enumerate(samples.tolist()) if not math.isnan(v)}

    def __getitem__(self, variable: int) -> int:
        _, kind, value = self._tests[variable]
        if kind == AT_MOST:
            return (2 << self._places[value]) - 1
        if kind == ABOVE:
            return (1 << len(self._places)) - (2 << self._places[value])
        if kind == FIXED:
            return (1 << self.size) - 1 if value[0] else 0
        if kind == ABSENT:
            return 1 << len(self._places)
        return sum(1 << self._places[v] for v in (value if kind == AMONG else [value]))

    def __iter__(self) -> Iterator[int]:
        return iter(self._tests)

    def __len__(self) -> int:
        return len(self._tests)


def _first_other(domain: Domain, value: float, excluded: Iterable[float]) -> float:
    """The first number of the domain's kind from `value` on that is not excluded."""
    taken = set(excluded)
    while value in taken:
        value = float(domain.after(value))
    return value
