"""Which variables and which outputs of two files correspond."""

from itertools import permutations

import pytest
from format_files import opened, points, table

from satdnf.compare.names import NameList, matched
from satdnf.compare.outputs import paired
from satdnf.compare.variables import Placement
from satdnf.errors import InputError
from satdnf.functions import CNF, DNF, Circuit, Constraints, CountingFeature, Feature, Threshold

COUNTING = Threshold(3, [Feature((1,), 2), CountingFeature((-2,), (1, 3), (1, 0, -2))], 1)
FORMS = [
    DNF(3, [(1, -2), (3,)]).labelled(care=CNF(3, [(1, 2)])),
    CNF(3, [(1, -2), (3,)]),
    Circuit(3, [(2, 5), (9, 7)], 11),
    COUNTING,
    Constraints(3, [COUNTING, Threshold(3, [Feature((-3,), 1)], 1)]),
]


def aligned(left, right):
    *places, (size, names, _) = matched(NameList.of(left), NameList.of(right))
    return [Placement(own, size, names or None)(f) for own, f in zip(places, (left, right))]


def named(names):
    """The first variable, among those named by these letters; `_` is unnamed."""
    return DNF(len(names), [(1,)]).labelled([name.strip("_") for name in names])


@pytest.mark.parametrize("function", FORMS)
def test_names_decide_whatever_their_order(function):
    values = dict(zip(points(3), table(function)))
    for order in permutations(range(3)):
        right = function.labelled(["abc"[i] for i in order], "f", function.care)
        _, moved = aligned(named("abc"), right)
        assert (moved.names, moved.name) == (("a", "b", "c"), "f")
        assert table(moved) == [values[tuple(x[i] for i in order)] for x in points(3)]


@pytest.mark.parametrize(
    ("left", "right", "names", "place"),
    [
        ("ab", "cb", "abc", 3),
        ("ab", "bca", "abc", 2),
        ("ab_", "ba", "ab_", 2),
        ("__", "ba", "ba", 1),
        ("a_", "abc", "abc", 1),
        ("aa", "aa", "aa", 1),
    ],
)
def test_matching(left, right, names, place):
    first, second = aligned(named(left), named(right))
    assert first.names == second.names == named(names).names
    assert (first.terms, second.terms) == (((1,),), ((place,),))


def test_without_names_the_narrower_side_is_widened():
    first, second = aligned(DNF(1, [(1,)]), CNF(3, [(1,)]))
    assert first.names is None and table(first) == table(second)


@pytest.mark.parametrize(
    ("left", "right", "cause"),
    [
        ("ab", "xy", "share no variable name"),
        ("ab", "AB", "share no variable name"),
        ("aab", "baa", "several variables named 'a'"),
        ("a_", "_a", "has no name"),
        ("a_", "ba", "variable 2 of the left side has no name"),
    ],
)
def test_doubtful_names_are_refused(left, right, cause):
    with pytest.raises(InputError, match=cause):
        aligned(named(left), named(right))


@pytest.fixture
def pairs(tmp_path):
    """The indices that are paired, for two files whose outputs are named by letters."""

    def document(names):
        count = len(names)
        symbols = [f"o{i} {name}" for i, name in enumerate(names) if name != "_"]
        literals = [str(2 * i + 2) for i in range(count)]
        return opened(
            tmp_path, "\n".join([f"aag {count} {count} 0 {count} 0", *literals * 2, *symbols, ""])
        )

    def indices(left, right, function=None):
        found = paired(document(left), document(right), function, False).pairs
        return [(f.output // 2 - 1, g.output // 2 - 1) for f, g in found]

    return indices


@pytest.mark.parametrize(
    ("left", "right", "function", "expected"),
    [
        ("f", "g", None, [(0, 0)]),
        ("fg", "gf", None, [(0, 1), (1, 0)]),
        ("fg", "__", None, [(0, 0), (1, 1)]),
        ("fg", "pq", None, [(0, 0), (1, 1)]),
        ("fg", "gf", "g", [(1, 0)]),
        ("fg", "gf", 0, [(0, 1)]),
        ("__", "fg", "g", [(1, 1)]),
        ("_", "fg", "1", [(0, 1)]),
        ("fgh", "hg", "h", [(2, 0)]),
        ("10", "_", "0", [(1, 0)]),
    ],
)
def test_outputs(pairs, left, right, function, expected):
    assert pairs(left, right, function) == expected


@pytest.mark.parametrize(
    ("left", "right", "function", "cause"),
    [
        ("_", "fg", None, r"pick one with function=: 0 \(f\), 1 \(g\)"),
        ("fg", "fgh", None, "has 3 outputs"),
        ("fg", "gh", None, "'f' has no namesake"),
        ("ffg", "gff", None, "several outputs are named 'f'"),
        ("fg", "fg", "h", "no output 'h'"),
        ("f", "f", "1", "no output '1'"),
        ("", "", None, "has no outputs"),
    ],
)
def test_outputs_that_cannot_be_paired(pairs, left, right, function, cause):
    with pytest.raises(InputError, match=cause):
        pairs(left, right, function)
