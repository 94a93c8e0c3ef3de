"""Bounds on whole sums, with no search.

The difference of the two sides is 0 for a rewritten model, and within a margin for a rounded one.
Under a rule's literals, each tree's worst leaf may already be enough.
"""

from satdnf.oracle.question import Attempt, Question
from satdnf.oracle.sums.systems import systems_of
from satdnf.verdicts import Equivalent

_MOST_STARTS = 16  # each costs a pass over the sums; `branching` takes many at once


def attempt(question: Question) -> Attempt:
    if (systems := (yield from systems_of(question))) is None:
        return None
    for system in systems.open:
        if system.rivals is not None:
            yield len(system.rivals[0].polynomial) // 4
            system.split()
            if system.implied is not None and system.implied.most() < 0:
                system.starts = ()
    for system in systems.open:
        # With nothing fixed, neither of two rivals is likely to be out of reach by itself.
        if len(system.starts) > _MOST_STARTS or (system.rivals and () in system.starts):
            return None
        for start in system.starts:
            false = system.grid.excluded(start)
            if false.isdisjoint(start):
                # A sum that has no rival comes first: the heavy one of a pair is rarely ruled out.
                for inequality in sorted(system.inequalities, key=lambda i: i.polynomial.mass):
                    yield 10 + inequality.polynomial.literals // 2
                    if inequality.without(false).most() < 0:
                        break
                else:
                    return None
            system.rule_out([start])
    return None if systems.open else Equivalent("bounds")
