"""What it takes for a function of any kind to have a given value, in terms and inequalities."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from satdnf import clock
from satdnf.functions import (
    CNF,
    Circuit,
    Constraints,
    CountingFeature,
    Feature,
    Function,
    Term,
    Threshold,
)
from satdnf.functions.point import consistent
from satdnf.functions.terms import negated_term, terms_of
from satdnf.oracle.sums.polynomial import MOST_COUNTED, Inequality, Polynomial

_MOST_TERMS = 2_000  # that a circuit is multiplied out to
_MOST_PRODUCTS = 50_000  # of two terms, on the way there
_SAMPLE = 32  # terms that are looked at to tell a polynomial from trees


@dataclass
class Case:
    """One term of each of the `choices` holds, no `forbidden` term does, and all `sums` do.

    Unless the case is `exact`, a condition was left out, so that it has points to spare.
    """

    choices: list[Sequence[Term]] = field(default_factory=list)
    forbidden: list[Term] = field(default_factory=list)
    sums: list[Inequality] = field(default_factory=list)
    exact: bool = True

    @classmethod
    def joined(cls, cases: Sequence["Case"]) -> "Case":
        return cls(
            [terms for case in cases for terms in case.choices],
            [term for case in cases for term in case.forbidden],
            [inequality for case in cases for inequality in case.sums],
            all(case.exact for case in cases),
        )


def is_weighted(function: Function) -> bool:
    """Whether the function has a threshold that is not plainly an OR."""
    if isinstance(function, Constraints):
        return any(map(is_weighted, function.parts))
    return isinstance(function, Threshold) and function.plain_terms is None


def is_sum(function: Function) -> bool:
    """Whether the function has a sum that `cases` turns into an inequality."""
    if isinstance(function, Constraints):
        return any(map(is_sum, function.parts))
    if not isinstance(function, Threshold) or function.plain_terms is not None:
        return False
    return _short(function) or _as_linear(function) is not None


def is_polynomial(function: Function) -> bool:
    """Whether a sum has counting features, or most of its terms extend another by one literal.

    The leaves of trees do not, nor does a linear model, even if it is written as one count.
    """
    if not isinstance(function, Threshold) or _as_linear(function) is not None:
        return False
    return _nested(function) if set(map(type, function.features)) == {Feature} else True


def _nested(function: Threshold) -> bool:
    terms = [feature.literals for feature in function.features]
    known = set(terms) - {()}
    sample = terms[:: 1 + len(terms) // _SAMPLE]
    nested = (any(t[:i] + t[i + 1 :] in known for i in range(len(t))) for t in sample)
    return 4 * sum(nested) > 3 * len(sample)


def _short(function: Threshold) -> bool:
    if set(map(type, function.features)) <= {Feature}:
        return True
    return all(isinstance(f, Feature) or len(f.counted) <= MOST_COUNTED for f in function.features)


def _as_linear(function: Threshold) -> Threshold | None:
    """A lone counting feature that says "at least k" or "at most k", as a sum of its literals."""
    count = function.features[0] if len(function.features) == 1 else None
    if not isinstance(count, CountingFeature) or count.literals:
        return None
    true = [weight >= function.threshold for weight in count.weights]
    if true == sorted(true):
        sign, bound = 1, true.count(False)
    elif true[::-1] == sorted(true):
        sign, bound = -1, 1 - true.count(True)
    else:
        return None
    summands = (Feature((x,), sign) for x in count.counted)
    return Threshold.unchecked(function.variables, summands, bound)


def cases(function: Function, value: bool, summed: Callable[[Threshold], Polynomial]) -> list[Case]:
    """Every point at which the function has this value is in one of the cases."""
    if (plain := terms_of(function)) is not None:
        return [_of_terms(plain, value)]
    match function:
        case CNF():
            return [_of_terms(list(map(negated_term, function.clauses)), not value)]
        case Constraints():
            parts = [case for part in function.parts for case in cases(part, value, summed)]
            if value:
                return [Case.joined(parts)]
            terms = [term for case in parts for terms in case.choices for term in terms]
            return [case for case in parts if not case.choices] + [Case([terms])] * bool(terms)
        case Threshold() if (linear := _as_linear(function)) is not None:
            return cases(linear, value, summed)
        case Threshold() if _short(function):
            sign, constant = (1, -function.threshold) if value else (-1, function.threshold - 1)
            return [Case(sums=[Inequality.tight(summed(function), sign, constant)])]
        case Circuit():
            for side in value, not value:
                if (found := _multiplied_out(function, side)) is not None:
                    return [_of_terms(found, side == value)]
    return [Case(exact=False)]


def _of_terms(terms: Sequence[Term], value: bool) -> Case:
    if terms and all(len(term) == 1 for term in terms):  # a clause
        opposite = tuple(-term[0] for term in terms)
        return (
            Case(forbidden=[opposite])
            if value and terms[1:]
            else Case([[terms[0] if value else opposite]])
        )
    return Case(choices=[terms]) if value else Case(forbidden=list(terms))


def _multiplied_out(circuit: Circuit, value: bool) -> list[Term] | None:
    """Terms whose OR says that the circuit has this value, unless they are too many."""
    root = circuit.output ^ (not value)
    needed = {root}
    for node, a, b in reversed(circuit.cone):
        for negated in 0, 1:
            if 2 * node + negated in needed:
                needed |= {a ^ negated, b ^ negated}
    terms: dict[int, list[Term]] = {0: [], 1: [()]}
    for literal in needed:
        if 0 < literal >> 1 <= circuit.variables:
            terms[literal] = [(-(literal >> 1) if literal & 1 else literal >> 1,)]
    products = 0
    for node, a, b in circuit.cone:
        clock.check()
        if 2 * node + 1 in needed:
            terms[2 * node + 1] = list(dict.fromkeys(terms[a ^ 1] + terms[b ^ 1]))
            products += len(terms[2 * node + 1]) // 16
        if 2 * node in needed:
            products += len(terms[a]) * len(terms[b])
            if products > _MOST_PRODUCTS:
                return None
            both = (tuple(dict.fromkeys(s + t)) for s in terms[a] for t in terms[b])
            terms[2 * node] = list(filter(consistent, both))
        if max(len(terms.get(2 * node + negated, ())) for negated in (0, 1)) > _MOST_TERMS:
            return None
    return terms[root]
