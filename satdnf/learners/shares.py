"""How `winnow` divides its queries among the searches for terms, clauses and weights.

A share is the number of queries that a search may ask for each one that the terms ask. While the
terms are few, the others get none. Once the terms outnumber their variables, as they must if they
go on and on, each search that can still do anything has at least `_FLOOR`, whatever the tests of
`evidence.py` say. So a sign that misleads costs a bounded factor. No share can make a result wrong.

The numbers were tuned by trial on the parts `seeds`, `large` and `fault-trees` of
tools/benchmarks/learners.py: for the fewest queries on sums and CNFs, while DNFs and fault trees
cost little more than they cost `cover`. To tune one again, copy the checkout, change the
number by a factor of two, and run those parts with `--baseline COPY`. Counts of queries are the
same on any machine, so one run is enough.
"""

from typing import NamedTuple

from satdnf.learners.evidence import PassRates

_FLOOR = 0.04
_MOST_FOR_CLAUSES = 4.0
_MOST_FOR_WEIGHTS = 16.0
_HEAD_START = 6_000  # queries that the weights may ask beyond an even split; 24 weights need 2,000

_SWAPPING = 0.85  # at most one of the last 16 swap tests has failed; a fault tree fails more
_PATIENT_MOMENTS = 2  # at which the head start is halved; a sum of literals needs none
_EVEN_ADVANTAGE = 13  # at which terms and clauses get equal shares, as the estimate is that rough
_HINT = 8  # the factor on the advantage when the teacher expects clauses


class Signs(NamedTuple):
    """All that the shares depend on."""

    rates: PassRates
    terms_outnumber_variables: bool
    clauses_expected: bool  # the teacher's hint
    advantage: float | None  # the DNF's estimated cost from here on, over the CNF's
    magic_moments: int  # how often no weights fitted
    spent_on_terms: float
    weights_stuck: bool


class Shares(NamedTuple):
    terms: float = 1.0
    clauses: float = 0.0
    weights: float = 0.0


def shares(signs: Signs) -> Shares:
    floor = _FLOOR if signs.terms_outnumber_variables else 0.0
    terms_multiply = signs.terms_outnumber_variables or signs.rates.merge > 0
    if terms_multiply and signs.rates.swap >= _SWAPPING and not signs.weights_stuck:
        return Shares(clauses=floor, weights=_for_weights(signs))
    clauses = _for_clauses(signs) if terms_multiply or signs.clauses_expected else 0.0
    return Shares(clauses=clauses, weights=0.0 if signs.weights_stuck else floor)


def _for_weights(signs: Signs) -> float:
    head_start = _HEAD_START / (1 + (signs.magic_moments / _PATIENT_MOMENTS) ** 2)
    return min(_MOST_FOR_WEIGHTS, 1 + head_start / (1 + signs.spent_on_terms))


def _for_clauses(signs: Signs) -> float:
    if signs.advantage is None:  # that takes two clauses, which may cost as much as many terms
        return 1.0 if signs.clauses_expected else max(_FLOOR, 2 * signs.rates.merge**2)
    advantage = signs.advantage * (_HINT if signs.clauses_expected else 1)
    return min(_MOST_FOR_CLAUSES, max(_FLOOR, (advantage / _EVEN_ADVANTAGE) ** 2))
