"""PySAT formulas and sympy expressions as targets, and DNFs as sympy expressions."""

import pytest
import sympy
from format_files import points, table
from pysat import formula
from sympy.logic import boolalg

import satdnf
from satdnf import CNF, DNF, InputError
from satdnf.api.opening import as_function
from satdnf.interop import to_sympy

a, b, c = sympy.symbols("a b c")
WIDE = [boolalg.And, boolalg.Or, boolalg.Xor, boolalg.Nand, boolalg.Nor, boolalg.Xnor]


@pytest.mark.parametrize(
    "expression",
    [
        *(operator(a, ~b, c) for operator in WIDE),
        boolalg.Equivalent(a, b, ~c),
        boolalg.ITE(c, a, ~b),
        (c >> a) & ~(b | (c & a)),
    ],
    ids=str,
)
def test_sympy_operators(expression):
    function = as_function(expression)
    assert function.names == ("a", "b", "c")
    assert table(function) == [bool(expression.subs(dict(zip((a, b, c), x)))) for x in points(3)]


def test_sympy_constants_and_symbols():
    assert [table(as_function(e)) for e in (sympy.true, sympy.false)] == [[True], [False]]
    assert table(as_function(a)) == [False, True]
    assert as_function(sympy.Or(*sympy.symbols("v10 v2 v0"))).names == ("v0", "v2", "v10")


def test_a_dnf_with_unused_variables_survives_sympy():
    dnf = DNF(12, [(3, -10), (7,)])
    assert str(to_sympy(dnf)) == "x7 | (x3 & ~x10)"
    assert satdnf.verify(to_sympy(dnf), dnf)
    assert not satdnf.verify(sympy.Symbol("x2"), DNF(2, [(1,)]))
    assert (to_sympy(DNF(2)), to_sympy(DNF(2, [()]))) == (sympy.false, sympy.true)


def test_names_stay_text():
    names = ["1/0", "a b, c", "E"]
    dnf = DNF(3, [(1, -2), (3,)]).labelled(names)
    assert {symbol.name for symbol in to_sympy(dnf).free_symbols} == set(names)
    assert satdnf.verify(dnf, to_sympy(dnf))


def test_both_are_targets_of_learn():
    clauses = [[1, -2], [2, 3]]
    result = satdnf.learn(formula.CNF(from_clauses=clauses))
    assert result.status == "proved" and table(result.dnf) == table(CNF(3, clauses))
    assert to_sympy(satdnf.learn((a & ~b) | c).dnf) == (a & ~b) | c


def test_a_pysat_cnf_is_copied_with_all_its_variables():
    cnf = formula.CNF(from_clauses=[[1]])
    cnf.clauses.append([-3])
    function = as_function(cnf)
    cnf.append([2])
    assert (function.variables, function.clauses) == (3, ((1,), (-3,)))


def test_refusals():
    plus = formula.CNFPlus()
    plus.append([[1, 0], 1], is_atmost=True)
    zero = formula.CNF(from_clauses=[[1, 0]])
    twins = a >> sympy.Symbol("a", real=True)
    for thing in plus, zero, formula.WCNF(), a + b, (a > 1) & b, twins:
        with pytest.raises(InputError):
            as_function(thing)
    with pytest.raises(InputError, match="both named 'a'"):
        to_sympy(DNF(2, [(1, 2)]).labelled("aa"))
    assert as_function(7) is None
