"""Answers about one model as users see them: proofs and failures."""

from collections.abc import Mapping, Sequence
from typing import cast

from satdnf.tabular.ensemble.ensemble import Ensemble
from satdnf.verdicts import Counterexample, Equivalent, Row, Value, noted

BUG = "a row failed its check against the model, which is a bug"
ROUNDING = "the model's own library does not confirm this, since it rounds its sums"


def proof(ensemble: Ensemble, method: str, *facts: str, note: str | None = None) -> Equivalent:
    """`facts` are what the question itself assumes."""
    assumptions = *ensemble.assumptions, *facts
    proved = Equivalent(method, covers="; ".join(assumptions), assumptions=assumptions)
    return noted(proved, note) if note else proved


def failure(
    ensemble: Ensemble,
    values: Mapping[str, Value],
    sentence: str,
    confirmed: bool | None,
    other: Mapping[str, Value] | None = None,
    scores: tuple[float | None, float | None] = (None, None),
    output: str | None = None,
) -> Counterexample:
    """The `sentence` says what goes wrong. The point is the row's values."""
    found = Counterexample(
        cast(Sequence[bool], tuple(values.values())),
        ensemble.names,
        Row(values, (), scores, {}),
        output,
        confirmed=confirmed,
        other=other,
        assumptions=ensemble.assumptions,
    )
    return noted(found, sentence, *[ROUNDING] * (confirmed is False))
