"""Pairing the classes of two classifiers by their labels, as values: 1, 1.0 and True are one."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from satdnf.compare.outputs import Pairing, paired
from satdnf.compare.settings import Settings
from satdnf.errors import InputError, option, some
from satdnf.formats import Document
from satdnf.tabular.models.model import Model
from satdnf.tabular.models.prediction import NO_CLASS, Prediction

_Labels = Sequence[Any]


class CommonClasses(NamedTuple):
    """If they `are_paired`, output k of each side is true where it predicts the same label."""

    left: Document
    right: Document
    are_paired: bool
    assumptions: list[str]


def paired_classes(left: Document, right: Document, settings: Settings) -> Pairing:
    """As `paired`, where a side may be a classifier. Raises InputError."""
    classes = _with_common_classes(left, right, settings)
    in_place = settings.by_position or classes.are_paired
    pairs, names, *_ = paired(classes.left, classes.right, settings.function, in_place)
    has_classes = any(side.is_model and len(side.outputs) > 1 for side in (left, right))
    is_picked = has_classes and settings.function is not None and names[0] is not None
    assumptions = classes.assumptions + [f"for the class {names[0]}"] * is_picked
    return Pairing(pairs, names, assumptions, left.is_model and right.is_model)


def _with_common_classes(left: Document, right: Document, settings: Settings) -> CommonClasses:
    """A label that only one model has is a class that the other never predicts.

    Sides that are not two whole classifiers stay as they are. Raises InputError.
    """
    first, second = _classifier(left), _classifier(right)
    if first is None or second is None:
        return CommonClasses(left, right, False, _true_class(first or second))
    mine, theirs, assumptions = _labels(first, second, settings.by_position)
    for document, labels in (left, mine), (right, theirs):
        if len(set(labels)) < len(labels):
            raise InputError(f"{document.source}: two classes have one label: {_some(labels)}")
    if set(mine).isdisjoint(theirs):
        raise InputError(
            f"the models share no class: one has {_some(mine)}, and the other {_some(theirs)};"
            f" pair them in their order with {option('by_position')}"
        )
    common = list(dict.fromkeys([*mine, *theirs]))
    # One of two classes says it all, unless each has a probability of its own to compare.
    both = settings.tolerance is not None and len(first.base) + len(second.base) > 2
    if len(common) == 2 and not both:
        common = [mine[Prediction(first).chosen]]
        if settings.tolerance is None and set(mine) != {0, 1}:
            assumptions.append(_true_for(common[0]))
    # In their order, outputs have no label in common, and each keeps the name that it has.
    names = [None if settings.by_position else str(label) for label in common]
    left = _of_classes(left, first, mine, dict(zip(common, names)))
    right = _of_classes(right, second, theirs, dict(zip(common, names)))
    return CommonClasses(left, right, True, assumptions)


def _classifier(document: Document) -> Model | None:
    first = document.outputs[0] if document.is_model else None
    if not isinstance(first, Prediction) or first.model.border is None:
        return None
    return first.model if first.index is None or len(document.outputs) > 1 else None


def _true_class(model: Model | None) -> list[str]:
    if model is None or model.outputs > 1 or not model.labels or set(model.labels) == {0, 1}:
        return []
    return [_true_for(model.labels[1])]


def _true_for(label: object) -> str:
    return f"with true for the class {label!r}"


def _labels(first: Model, second: Model, by_position: bool) -> tuple[_Labels, _Labels, list[str]]:
    """What each side's classes stand for, and what that takes for granted."""
    mine, theirs = (
        model.labels or tuple(range(max(2, model.outputs))) for model in (first, second)
    )
    if by_position:
        if len(mine) != len(theirs):
            raise InputError(f"the models have {len(mine)} and {len(theirs)} classes")
        fact = f"with the classes paired in their order: {_some(mine)} and {_some(theirs)}"
        return mine, mine, [fact] * (mine != theirs)
    if (first.labels and second.labels) or len(mine) != len(theirs) or set(mine) == set(theirs):
        return mine, theirs, []
    # LightGBM's file has only the numbers that its wrapper gave to the labels, in sorted order.
    ranked = sorted(mine if first.labels else theirs, key=lambda own: (isinstance(own, str), own))
    side, numbers = ("right", theirs) if first.labels else ("left", mine)
    fact = f"with the {side} side's classes {_some(numbers)} taken for {_some(ranked)}"
    return (mine, ranked, [fact]) if first.labels else (ranked, theirs, [fact])


def _of_classes(
    document: Document, model: Model, own: _Labels, common: Mapping[Any, str | None]
) -> Document:
    """An output for each of the `common` labels, with that name unless the model has one."""
    places = {label: index for index, label in enumerate(own)}
    outputs = [Prediction(model, places.get(label, NO_CLASS)) for label in common]
    for output, name in zip(outputs, common.values()):
        output.name = None if len(common) == 1 else output.name or name
    return replace(document, outputs=outputs, output_names=tuple(f.name or "" for f in outputs))


def _some(labels: _Labels) -> str:
    return some(map(repr, labels))
