"""`satdnf info`: what a file holds."""

from typing import TYPE_CHECKING, Any

from satdnf.cli import flags
from satdnf.cli.common import plain, print_json

if TYPE_CHECKING:
    from satdnf.formats import Document
    from satdnf.functions import Function
    from satdnf.tabular.models.model import Model

_NAMES_SHOWN = 20


def info(
    file: flags.File,
    as_json: flags.Json = False,
) -> None:
    """Describe a file or a trained model.

    \b
    Example:
      satdnf info adder.pla
    """
    from satdnf.api.opening import document_in

    document = document_in(file)
    model = None
    if document.is_model:
        from satdnf.tabular.models.loading import model_in

        model = model_in(document)
    shared = _described(model) if model else _shared(document)
    labels = _labels(model) if model else {}
    outputs = [_summary(index, output) for index, output in enumerate(document.outputs)]
    report = {"format": document.format, "variables": document.variables, **shared}
    if as_json:
        lists = {"names": document.names, **labels, "outputs": outputs}
        print_json({**report, **lists, "warnings": document.warnings})
        return
    for key, value in report.items():
        print(f"{key.replace('_', ' ')}: {value}")
    if names := [name for name in document.names or () if name]:
        _print_list("names", names)
    if labels.get("classes"):
        _print_list("classes", list(map(repr, labels["classes"])))
    for name, categories in labels.get("categories", {}).items():
        _print_list(f"categories of {name}", list(map(repr, categories)))
    print(f"outputs: {len(outputs)}")
    for summary in outputs:
        print(plain(_line(**summary)))


def _print_list(title: str, items: list[str]) -> None:
    more = len(items) - _NAMES_SHOWN
    rest = f" and {more} more, which --json lists" if more > 0 else ""
    print(plain(f"{title}: {', '.join(items[:_NAMES_SHOWN])}{rest}"))


def _line(index: int, name: str | None, dont_cares: bool, **sizes: int) -> str:
    facts = [f"{what} {count}" for what, count in sizes.items()] + ["with don't-cares"] * dont_cares
    label = f"  {index} ({name})" if name else f"  {index}"
    return f"{label}: {', '.join(facts)}" if facts else label


def _described(model: "Model") -> dict[str, Any]:
    forest = model.forest
    facts: dict[str, Any] = {"model": f"{'linear ' * model.is_linear}{model.task}"}
    if not model.is_linear:
        facts |= {"trees": len(forest.roots), "leaves": forest.leaves, "depth": forest.depth}
        facts["categorical_features"] = len(model.categorical)
    facts["reads_rows_as"] = "float32" if model.rounds_rows else "float64"
    return facts | {"link": model.link or "none"}


def _labels(model: "Model") -> dict[str, Any]:
    """The classes, if the file holds them, and the known categories of each feature."""
    lists = sorted(model.categories.items())
    return {"classes": model.labels, "categories": {model.features[f]: c.labels for f, c in lists}}


def _shared(document: "Document") -> dict[str, int]:
    """The outputs of a circuit share their gates, so these are counted once."""
    from satdnf.functions import Circuit

    first = next(iter(document.outputs), None)
    return {"gates": len(first.gates)} if isinstance(first, Circuit) else {}


def _summary(index: int, function: "Function") -> dict[str, Any]:
    from satdnf.conversion import has_dont_cares

    sizes = _sizes(function)
    return {"index": index, "name": function.name, **sizes, "dont_cares": has_dont_cares(function)}


def _sizes(function: "Function") -> dict[str, int]:
    from satdnf.functions import CNF, DNF, Constraints, Threshold

    if isinstance(function, DNF):
        return {"terms": len(function.terms), "literals": sum(map(len, function.terms))}
    if isinstance(function, CNF):
        return {"clauses": len(function.clauses), "literals": sum(map(len, function.clauses))}
    if isinstance(function, Threshold):
        return {"features": len(function.features)}
    if isinstance(function, Constraints):
        features = sum(len(part.features) for part in function.parts)
        return {"inequalities": len(function.parts), "features": features}
    return {}
