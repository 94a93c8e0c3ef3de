"""A requirement that speaks of some options by name, as a function of all the variables."""

import difflib
import re
from collections.abc import Sequence

from satdnf.errors import InputError
from satdnf.formats import rules
from satdnf.formats.source import quoted
from satdnf.functions import Function


def fitted(rule: Function | str, variables: int, names: Sequence[str] | None) -> Function:
    """Without `names`, the variables are x1, x2 and so on. A function without names, or with the
    very same, is taken by position."""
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
