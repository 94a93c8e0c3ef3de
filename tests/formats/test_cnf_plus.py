"""`p cnf+` reads as PySAT wrote it."""

import random

import pytest
from format_files import DATA, points, refusal, table
from pysat.formula import CNFPlus

from satdnf import load


def test_at_most_one_of_three():
    assert table(load(DATA / "guesses/at-most.cnfp")) == [sum(x) <= 1 for x in points(3)]


def test_what_pysat_writes(tmp_path):
    rng = random.Random(0)

    def total(point, literals, weights=(1,) * 5):
        return sum(w for x, w in zip(literals, weights) if point[abs(x) - 1] == (x > 0))

    for index in range(100):
        formula = CNFPlus()
        formula.nv = 5
        for _ in range(rng.randint(1, 4)):
            literals = [rng.choice((v, -v)) for v in rng.choices(range(1, 6), k=rng.randint(1, 5))]
            bound = [literals, rng.randrange(4), [rng.randint(-2, 5) for _ in literals]]
            if size := rng.choice([0, 2, 3]):
                formula.atmosts.append(bound[:size])
            else:
                formula.clauses.append(literals)
        with open(tmp_path / f"{index}.cnf", "w") as file:
            formula.to_fp(file)
        assert table(load(tmp_path / f"{index}.cnf")) == [
            all(total(x, clause) for clause in formula.clauses)
            and all(total(x, lits, *weights) <= most for lits, most, *weights in formula.atmosts)
            for x in points(5)
        ]


@pytest.mark.parametrize(
    "text, cause",
    [
        ("p cnf+ 2 1\n1 2 <= x\n", ":2: 'x' is not an integer"),
        ("p cnf+ 2 1\n1 0 2 <= 1\n", ":2: expected literals"),
        ("p cnf+ 2 1\nw 1 2 <= 1\n", ":2: expected WEIGHT*LITERAL"),
        ("p cnf+ 2 1\n1\n2 <= 1\n", ":3: the clause before this bound"),
        ("p cnf+ 2 1\n1 3 <= 1\n", ":2: variable 3 is outside"),
        ("p cnf+ 2 2\n1 2 <= 1\n", ":2: the header declares 2"),
        ("p cnf+ 2 1\n1 2 <=", ":2: expected a bound"),
        ("p cnf 2 1\n1 2 <= 1\n", ":2: '<=' is not a literal; bounds need the header `p cnf+`"),
    ],
)
def test_refused(tmp_path, text, cause):
    assert refusal(tmp_path, text).startswith(cause)
