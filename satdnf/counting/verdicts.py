"""What the equivalence oracle can tell of a region where two functions differ."""

from satdnf.counting.region import Miter, PointRegion
from satdnf.functions import CNF, Function, Term
from satdnf.functions.terms import terms_of
from satdnf.oracle.schedule import decide_once
from satdnf.verdicts import Counterexample, Equivalent, Verdict
from satdnf.work import Steps

# The oracle cannot pause, so it starts again with more work each time.
_BUDGETS = [50_000 << 2 * step for step in range(7)]
_IMPLICATION_WORK = 1_000_000


def oracle_verdict(region: PointRegion) -> Steps[Equivalent | Counterexample | None]:
    """Two functions may be hard to count, and yet easy to prove equal."""
    if (miter := _miter(region)) is None:
        return None
    for work in _BUDGETS:
        yield work
        verdict = _asked(region, miter.left, miter.right, False, work)
        if isinstance(verdict, Equivalent | Counterexample):
            return verdict
    return None


def implied_terms(region: PointRegion) -> Steps[tuple[Term, ...] | None]:
    """The terms of one side, if the other side implies it: they then cover the region."""
    miter = _miter(region)
    for own, other in [(miter.left, miter.right), (miter.right, miter.left)] if miter else []:
        if (terms := terms_of(own)) is not None:
            yield _IMPLICATION_WORK // 10
            if isinstance(_asked(region, other, own, True, _IMPLICATION_WORK), Equivalent):
                return terms
    return None


def _miter(region: PointRegion) -> Miter | None:
    return next((factor for factor in region.factors if isinstance(factor, Miter)), None)


def _asked(
    region: PointRegion, left: Function, right: Function, one_way: bool, work: int
) -> Verdict:
    cares = [factor for factor in region.factors if not isinstance(factor, Miter)]
    cares += [CNF.unchecked(region.variables, region.clauses)] * bool(region.clauses)
    return decide_once(left, right, tuple(cares), one_way, work)
