"""One sum of conjunctions under clauses: the search of `satdnf.factors`.

That is the question about a hypothesis of Winnow2. Where the hypothesis is true and the target
false, the target's terms are forbidden. The other way round, each of them is a start.
"""

from collections.abc import Sequence
from typing import NamedTuple

from satdnf import compiling
from satdnf.factors import FactorSearch, TooManyRows
from satdnf.functions import CNF, Term
from satdnf.functions.point import consistent, to_masks
from satdnf.functions.terms import negated_term
from satdnf.oracle.question import Attempt, Difference, Question
from satdnf.oracle.sums.polynomial import Inequality
from satdnf.oracle.sums.systems import System, systems_of
from satdnf.verdicts import Equivalent
from satdnf.work import Steps, until

_STARTS_AT_ONCE = 256  # in one call of the search; the other routes then hear of those ruled out
_WORK_PER_LITERAL = 0.3  # to lay out a search, as profiled on Winnow2's hypotheses
_LAYOUT_WORK = 300  # and this much for any search


class _Goal(NamedTuple):
    """The inequality holds, and no forbidden term does."""

    inequality: Inequality
    forbidden: list[Term]


def attempt(question: Question) -> Attempt:
    """It passes once compiling has failed: interpreted, it would take the other routes' time."""
    try:
        return (yield from until(compiling.has_failed, _attempt(question)))
    except TooManyRows:
        return None


def _attempt(question: Question) -> Attempt:
    if (systems := (yield from systems_of(question))) is None:
        return None
    memory, order = question.memory, systems.open
    if memory.policy == "random":
        memory.random.shuffle(order)
        for system in order:
            system.starts = tuple(memory.random.sample(system.starts, len(system.starts)))
    elif memory.policy == "adversarial":
        order.reverse()  # The systems in which the left side is false come last.
    for system in order:
        if (found := (yield from _solve(question, system))) is not None:
            return found
    return None if systems.open else Equivalent("dual decomposition")


def _goal(question: Question, system: System) -> _Goal | None:
    """None unless the system has just one sum."""
    sums, forbidden = [], []
    for inequality in system.inequalities:
        if inequality.only_forbids():
            forbidden += [term for term, weight in inequality.polynomial.weights.items() if weight]
        else:
            sums.append(inequality)
    if len(sums) != 1:
        return None
    # A system lacks the clauses that its grid of cares expresses, and this search has no grid.
    clauses = [care.clauses for care in question.cares if isinstance(care, CNF)]
    forbidden += (negated_term(clause) for own in clauses for clause in own)
    return _Goal(sums[0], forbidden)


def _solve(question: Question, system: System) -> Steps[Difference | None]:
    """Find a counterexample, or take the system's starts away, or give up."""
    if (goal := _goal(question, system)) is None:
        return None
    memory, inequality = question.memory, goal.inequality
    search = yield from _search_for(goal, system.starts)
    while system.starts:
        starts = list(filter(consistent, dict.fromkeys(system.starts[:_STARTS_AT_ONCE])))
        ruled_out = set(system.starts[:_STARTS_AT_ONCE])
        closed, point = yield from search.solving(starts)
        if point is not None and not inequality.holds(set(point)):
            point = yield from _rescaled(goal, starts[closed])
            ruled_out.difference_update(starts[closed + 1 :])
        if point is not None:
            if not question.differs_at(bits := to_masks(point)[0]):
                return None  # The system lacks a condition.
            if memory.policy == "random":
                bits = yield from _scattered(question, search, starts[closed], bits)
            elif memory.policy == "adversarial":
                bits = yield from _in_many(question, search, starts[closed:], bits)
            return Difference(bits, follows_policy=True)
        system.rule_out(ruled_out)
    return None


def _search_for(goal: _Goal, starts: Sequence[Term]) -> Steps[FactorSearch]:
    polynomial, sign, constant = goal.inequality
    literals = polynomial.literals + sum(map(len, goal.forbidden))
    yield _LAYOUT_WORK + int(_WORK_PER_LITERAL * literals)
    weights = polynomial.weights if sign > 0 else {t: -w for t, w in polynomial.weights.items()}
    return FactorSearch(weights, -constant, goal.forbidden, tuple({x for s in starts for x in s}))


def _rescaled(goal: _Goal, start: Term) -> Steps[Term | None]:
    """A solution in the start, where rounding has hidden the light terms behind the heavy ones.

    It splits on the heaviest term, until what is left of the sum can be rounded finely enough.
    """
    pending = [start]
    while pending:
        start = pending.pop()
        rest = goal.inequality.without({-x for x in start}).saturated()
        search = yield from _search_for(_Goal(rest, goal.forbidden), [start])
        _, point = yield from search.solving([start])
        if point is None:
            continue
        if rest.holds(set(point)):
            return point
        weights = rest.polynomial.weights
        literal = max(filter(None, weights), key=lambda term: abs(weights[term]))[0]
        pending += (*start, -literal), (*start, literal)
    return None


def _scattered(question: Question, search: FactorSearch, start: Term, bits: int) -> Steps[int]:
    """A counterexample in the start that has as many of some random literals as is easily found."""
    rng = question.memory.random
    wish = rng.getrandbits(question.variables)
    unset = sorted(set(search.variables.tolist()).difference(map(abs, start)))
    literals = [v if wish >> v - 1 & 1 else -v for v in rng.sample(unset, len(unset))]
    halved = range(len(literals).bit_length() + 1)
    _, point = yield from search.solving(
        [(*start, *literals[: len(literals) >> h]) for h in halved]
    )
    ones, zeros = to_masks(point or ())
    return other if question.differs_at(other := wish & ~zeros | ones) else bits


def _in_many(question: Question, search: FactorSearch, starts: list[Term], bits: int) -> Steps[int]:
    """A counterexample in the first start, and in as many more as can be added one by one."""
    joined = starts[0]
    for start in question.memory.random.sample(starts[1:], len(starts) - 1):
        if consistent(both := joined + start):
            _, point = yield from search.solving([both])
            if point is not None and question.differs_at(other := to_masks(point)[0]):
                joined, bits = both, other
    return bits
