"""Rules with ranges say what the rules with plain tests say."""

import itertools
import math
import operator
import random

import pytest

import satdnf
from satdnf import CNF, DNF
from satdnf.formats.rules.ranges import ranged_lines
from satdnf.functions.predicates import Predicate

COMPARE = {"<": operator.lt, "<=": operator.le, "==": operator.eq}
COMPARE |= {">": operator.gt, ">=": operator.ge}
NAMES = [f"n {sign} {value}" for sign in COMPARE for value in (-1, 2.5, 4)]
NAMES += ['s == "a"', 's == "b c"', "missing(n)", "missing(s)", "flag"]


def value(rule, row):
    def holds(name):
        test = Predicate.of(name)
        if test is None:
            return row[name]
        own = row[test.feature]
        return own is math.nan if test.value is None else COMPARE[test.operator](own, test.value)

    return rule(map(holds, rule.names or ()))


@pytest.mark.parametrize("missing", [False, True])
@pytest.mark.parametrize("kind", [DNF, CNF])
def test_the_text_has_the_rule_s_value_on_every_row(kind, missing):
    rng, gap, literals = random.Random(0), [math.nan] * missing, range(1, len(NAMES) + 1)
    columns = [-2, -1, 0, 2.5, 3, 4, 5, *gap], ["a", "b c", "other", *gap], [False, True]
    rows = [dict(zip(["n", "s", "flag"], row)) for row in itertools.product(*columns)]
    for _ in range(150):
        terms = [rng.sample(literals, rng.randint(1, 3)) for _ in range(rng.randint(1, 3))]
        rule = kind(len(NAMES), [[rng.choice((x, -x)) for x in t] for t in terms]).labelled(NAMES)
        text = satdnf.parse("\n".join(ranged_lines(rule, missing)))
        assert [value(text, row) for row in rows] == [value(rule, row) for row in rows]
