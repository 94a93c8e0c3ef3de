"""Rewriting a function into the form that an output format holds, with no new variables."""

from contextlib import closing

from satdnf import clock, formats
from satdnf.errors import InputError
from satdnf.functions import (
    CNF,
    DNF,
    Constraints,
    Function,
    Term,
)
from satdnf.functions.point import consistent
from satdnf.functions.terms import negated_term, opposite
from satdnf.minimise import to_dnf
from satdnf.oracle.question import Memory, Question
from satdnf.oracle.schedule import decide
from satdnf.verdicts import Unknown


def has_dont_cares(function: Function) -> bool:
    """Whether any point is outside the care set. A complete `fr` table has a care set, and none."""
    care = function.care
    if care is None:
        return False
    if isinstance(care, CNF):
        return any(map(consistent, care.clauses))
    if isinstance(care, DNF):
        points = {
            frozenset(t) for t in care.terms if len(t) == len(set(map(abs, t))) == care.variables
        }
        if len(points) >> care.variables:
            return False
    with closing(Memory()) as memory:
        verdict = decide(Question(care, CNF(care.variables), memory))
    if isinstance(verdict, Unknown):
        clock.check()
        raise InputError(verdict.reason)
    return not verdict


def fitted(function: Function, extension: str) -> Function:
    """The function as it is if the format holds it, else as an equal DNF or CNF, labels kept.

    Raises InputError where that would explode.
    """
    if extension == ".pla" and not isinstance(function.care, CNF | DNF | None):
        function = function.labelled(function.names, function.name, fitted(function.care, ".cnf"))
    if formats.holds(extension, function):
        return function
    bare = function.labelled()
    rewritten: Function
    if extension == ".cnf":
        parts = bare.parts if isinstance(bare, Constraints) else [bare]
        clauses: list[Term] = []
        for negation in map(opposite, parts):
            assert negation is not None
            clauses += map(negated_term, to_dnf(negation).terms)
        rewritten = CNF.unchecked(function.variables, tuple(clauses))
    else:
        rewritten = to_dnf(bare)
    return rewritten.labelled(function.names, function.name, function.care)
