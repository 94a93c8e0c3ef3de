"""A rule that every run must meet: its options' names, and the search for points that meet it."""

import difflib
import random
import re
from collections.abc import Sequence

from satdnf.errors import InputError, quoted
from satdnf.formats import rules
from satdnf.functions import Function, Term
from satdnf.functions.point import positions, to_term
from satdnf.functions.terms import support
from satdnf.sat.encoder import Encoder


class Requirement:
    """`choices` are masks of variables of which exactly one is on."""

    def __init__(self, rule: Function, choices: Sequence[int]) -> None:
        self.holds = rule.at
        self._encoder = encoder = Encoder(rule.variables)
        encoder.solver.add([encoder.literal(rule)])
        self._involved = sum(1 << variable - 1 for variable in support(rule) or ())
        self._values = 0  # the variables of the choices that the rule mentions
        for choice in choices:
            if choice & self._involved:
                self._values |= choice
                self._exactly_one(encoder.literals(to_term(choice, choice)))
        self._involved |= self._values

    def _exactly_one(self, literals: list[int]) -> None:
        earlier = self._encoder.any_of(())
        for literal in literals:
            self._encoder.solver.add([-earlier, -literal])
            earlier = self._encoder.any_of((earlier, literal))
        self._encoder.solver.add([earlier])

    def repaired(self, bits: int, kept: Term, rng: random.Random | None) -> int | None:
        """Keep `kept`, and then each option of the point that can be kept, in a random order.

        The result depends on that order alone, not on what the solver has learned before, so
        that draws stay independent. Requires: the point satisfies `kept`.
        """
        encoder = self._encoder
        held = encoder.literals(tuple(x for x in kept if self._involved >> abs(x) - 1 & 1))
        found = encoder.find(held, bits)
        if found is None:
            return None
        options, others = positions(self._involved & (bits | ~self._values)), self._values & ~bits
        values = positions(others)
        if rng is not None:
            rng.shuffle(options)
            rng.shuffle(values)
        wanted = bits | others
        for index in *options, *values:
            (literal,) = encoder.literals(to_term(1 << index, wanted))
            if (found ^ wanted) >> index & 1:
                better = encoder.find([*held, literal], bits)
                found, literal = (found, -literal) if better is None else (better, literal)
            held.append(literal)
        return found & self._involved | bits & ~self._involved

    def close(self) -> None:
        self._encoder.solver.close()


def fitted(rule: Function | str, variables: int, names: Sequence[str] | None) -> Function:
    """A rule that speaks of some options by name, as a function of all the variables.

    Without `names`, the variables are x1, x2 and so on. A function without names, or with the very
    same, is taken by position.
    """
    function = rules.parse(rule) if isinstance(rule, str) else rule
    if not isinstance(function, Function):
        kind = type(rule).__name__
        raise InputError(f"a requirement is a rule as text or a satdnf.Function, not a {kind}")
    by_position = function.names is None or names is None or function.names == tuple(names)
    if by_position and not isinstance(rule, str):
        if function.variables != variables:
            raise InputError(
                f"the requirement has {function.variables} variables, and the black box {variables}"
            )
        return function
    known = {name: v for v, name in enumerate(names or _numbered(variables), 1)}
    places = []
    for name in function.names or _numbered(function.variables):
        # A rule that says only `x3` also gets the variables x1 and x2.
        unused = isinstance(rule, str) and re.fullmatch(r"x\d+", name) is not None
        if name not in known and not (unused and not re.search(rf"\b{name}\b", str(rule))):
            raise InputError(f"{quoted(name)} is not an option{_hint(name, list(known))}")
        places.append(known.get(name, 1))
    return function.renumbered(places, variables)


def _numbered(variables: int) -> list[str]:
    return [f"x{v}" for v in range(1, variables + 1)]


def _hint(name: str, known: Sequence[str]) -> str:
    values = [other for other in known if other.startswith(f"{name.partition(' ')[0]}=")]
    if values:
        return f"; name a value, in quotes, as in {quoted(values[-1])}"
    close = difflib.get_close_matches(name, known, 1)
    return f"; did you mean {quoted(close[0])}?" if close else ""
