"""A DNF or a CNF as people would write it: each feature's tests merged into a range or a list.

`not (age <= 18) and age <= 65` becomes `18 < age <= 65`. Terms that differ in one feature only are
joined, so `n > 5 or n == 5` becomes `n >= 5`. The text is equal to the rule on every row, but may
have other tests than the rule's variables.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache

from satdnf.formats.rules.phrases import Phrases, joined
from satdnf.formats.rules.printing import listed
from satdnf.functions import CNF, DNF, Term
from satdnf.functions.point import positions
from satdnf.functions.predicates import MISSING, Predicate, in_quotes, word


class _FeatureAxis:
    """The values of one feature, in as many positions as its tests tell apart.

    With the numbers 18 and 65, the positions 0 to 4 are: below 18, 18, between, 65, and above.
    Texts take the odd positions in the same way, and the even ones are then all other texts. A last
    position is for a missing value, if there can be one. Sets of positions are bit masks.
    """

    def __init__(self, tests: Sequence[Predicate], missing: bool) -> None:
        self.name = word(tests[0].feature)
        values = sorted({test.value for test in tests if test.value is not None})
        self._places = {value: 2 * index + 1 for index, value in enumerate(values)}
        self._values = [
            in_quotes(v) if isinstance(v, str) else repr(v).removesuffix(".0") for v in values
        ]
        self.present = (2 << 2 * len(values)) - 1
        self._between = (2 * self.present + 1) // 3  # the even positions
        self.everything = 2 * self.present + 1 if missing else self.present
        self.phrase = cache(self._phrase)

    def where(self, test: Predicate) -> int:
        if test.value is None:
            return self.everything ^ self.present
        at = 1 << self._places[test.value]
        below, above = at - 1, self.present ^ 2 * at - 1
        return {"<": below, "<=": below | at, "==": at, ">=": at | above, ">": above}[test.operator]

    def _phrase(self, mask: int) -> tuple[str, ...] | None:
        """Tests whose AND holds at just these positions, if it takes no `or`."""
        name, present = self.name, mask & self.present
        if not present:
            return (f"{MISSING}({name})",) if mask else ("false",)
        if not present & self._between:
            return None if mask != present else (self._among(present, "==", "in"),)
        low, high = positions(present)[0], present.bit_length() - 1
        holes = (2 << high) - (1 << low) ^ present
        bounds = self._range(low, high)
        if holes & self._between or (bounds and mask != present):
            return None
        parts = [bounds] if bounds else []
        if holes:
            parts.append(self._among(holes, "!=", "not in"))
        if not bounds and mask == present and self.present != self.everything:
            parts.append(f"not {MISSING}({name})")
        return tuple(parts)

    def _range(self, low: int, high: int) -> str:
        name, values = self.name, self._values
        upper = ""
        if high < 2 * len(values):
            upper = f" {'<=' if high % 2 else '<'} {values[high // 2]}"
        if not low:
            return upper and name + upper
        least, equal = values[(low - 1) // 2], "=" * (low % 2)
        return f"{least} <{equal} {name}{upper}" if upper else f"{name} >{equal} {least}"

    def _among(self, mask: int, one: str, several: str) -> str:
        values = [self._values[place // 2] for place in positions(mask)]
        if len(values) == 1:
            return f"{self.name} {one} {values[0]}"
        return f"{self.name} {several} ({', '.join(values)})"


_Row = dict[_FeatureAxis | int, int]
"""A term. For each feature it has the positions that it admits; a plain literal is its own key."""


def ranged_lines(rule: DNF | CNF, missing: bool) -> Iterator[str]:
    """A line for each term or clause. `missing` says whether a feature can have no value."""
    is_dnf, phrases = isinstance(rule, DNF), Phrases(rule.names)
    terms = rule.terms if isinstance(rule, DNF) else [[-x for x in c] for c in rule.clauses]
    tests = _tests(phrases.names or (), missing)
    rows = [_row(tuple(term), tests) for term in terms]
    for axis in dict.fromkeys(axis for axis, _ in tests.values()):
        rows = _joined_on(axis, rows)

    def operands(row: _Row) -> Iterator[str]:
        for key, mask in row.items():
            if isinstance(key, int):
                yield phrases.literal(key if is_dnf else -key)
            else:
                yield from _parts(key, mask, negated=not is_dnf)

    inner, outer = ("and", "or") if is_dnf else ("or", "and")
    return listed(outer, (joined(inner, list(operands(row))) for row in rows))


def _tests(names: Sequence[str], missing: bool) -> dict[int, tuple[_FeatureAxis, int]]:
    """For each variable that is a test, its feature and the positions at which it holds."""
    by_feature: defaultdict[str, dict[int, Predicate]] = defaultdict(dict)
    for variable, name in enumerate(names, 1):
        if (test := Predicate.of(name)) is not None:
            by_feature[test.feature][variable] = test
    found: dict[int, tuple[_FeatureAxis, int]] = {}
    for tests in by_feature.values():
        if not {str, float} <= {type(test.value) for test in tests.values()}:
            axis = _FeatureAxis(list(tests.values()), missing)
            found |= {variable: (axis, axis.where(test)) for variable, test in tests.items()}
    return found


def _row(term: Term, tests: dict[int, tuple[_FeatureAxis, int]]) -> _Row:
    row: _Row = {}
    for literal in term:
        if abs(literal) in tests:
            axis, mask = tests[abs(literal)]
            row[axis] = row.get(axis, axis.everything) & (mask if literal > 0 else ~mask)
        else:
            row[literal] = 1
    return row


def _joined_on(axis: _FeatureAxis, rows: list[_Row]) -> list[_Row]:
    """Rows that differ only in this feature become one, where one phrase says their union."""
    kept, alike = [], defaultdict[frozenset[tuple[object, int]], list[_Row]](list)
    for row in rows:
        if axis in row:
            others = alike[frozenset(item for item in row.items() if item[0] is not axis)]
            first = next((o for o in others if axis.phrase(o[axis] | row[axis]) is not None), None)
            if first is not None:
                first[axis] |= row[axis]
                continue
            others.append(row)
        kept.append(row)
    return kept


def _parts(axis: _FeatureAxis, mask: int, negated: bool) -> tuple[str, ...]:
    """The operands that say these positions in a term, or their opposite in a clause."""
    wanted = axis.everything ^ mask if negated else mask
    if (direct := axis.phrase(wanted)) is not None:
        return (joined("and", direct),) if negated else direct
    opposite = axis.phrase(axis.everything ^ wanted)
    if opposite is not None:
        return (f"not ({' and '.join(opposite)})",)
    # What is left is a range or a list, together with the missing value.
    present = axis.phrase(mask & axis.present)
    assert present is not None
    either = joined("or", [joined("and", present), f"{MISSING}({axis.name})"])
    return (f"not {either}" if negated else either,)
