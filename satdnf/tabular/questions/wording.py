"""Answers about one model as users see them: verdicts and rows."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, cast

import numpy as np

from satdnf.tabular.ensemble.ensemble import Ensemble
from satdnf.tabular.models.forest import Floats
from satdnf.tabular.questions.given_rows import RowBatch
from satdnf.verdicts import Counterexample, Equivalent, Row, Value

BUG = "a row failed its check against the model, which is a bug"
ROUNDING = "the model's own library does not confirm this, since it rounds its sums"


def proof(ensemble: Ensemble, method: str, *facts: str, note: str | None = None) -> Equivalent:
    """`facts` are what the question itself assumes."""
    assumptions = *ensemble.assumptions, *facts
    notes = (note,) if note else ()
    return Equivalent(method, note, "; ".join(assumptions), assumptions=assumptions, notes=notes)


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
    notes = sentence, *[ROUNDING] * (confirmed is False)
    return Counterexample(
        cast(Sequence[bool], tuple(values.values())),
        ensemble.names,
        Row(values, (), scores, {}),
        output,
        "; ".join(notes),
        confirmed=confirmed,
        other=other,
        assumptions=ensemble.assumptions,
        notes=notes,
    )


def assignments(ensemble: Ensemble, rows: Floats) -> list[dict[str, Value]]:
    """Each row as users see it."""
    domains, shown = ensemble.space.domains, rows.astype(object)
    gaps = set(np.isnan(rows).nonzero()[1].tolist())
    for place, domain in enumerate(domains):
        if place in gaps or not domain.is_float:
            shown[:, place] = [domain.shown(value) for value in rows[:, place].tolist()]
    return [dict(zip(ensemble.names, row)) for row in shown.tolist()]


class Variant(NamedTuple):
    """A row as users see it, and the features in which it differs from one of theirs."""

    values: dict[str, Value]
    changed: tuple[str, ...]


def variants(batch: RowBatch, origins: Sequence[int], rows: Floats) -> list[Variant]:
    """Rows that were made from these of the batch. An unknown category keeps its own text."""
    ensemble, before = batch.ensemble, batch.values[list(origins)]
    changed = (rows != before) & ~(np.isnan(rows) & np.isnan(before))
    names, shown = np.array(ensemble.names, object), assignments(ensemble, rows)
    texts = {f for _, f in batch.others if ensemble.space.domains[f].kind == "text"}
    for index, origin in enumerate(origins if texts else ()):
        for feature in texts:
            if (origin, feature) in batch.others and not changed[index, feature]:
                shown[index][names[feature]] = batch.others[origin, feature]
    return [Variant(values, tuple(names[own])) for values, own in zip(shown, changed)]
