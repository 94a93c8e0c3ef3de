"""satdnf's own format for threshold functions. Every version ever written must stay readable."""

import json
from collections.abc import Iterator

from satdnf.errors import InputError, quoted
from satdnf.formats import limits
from satdnf.formats.document import Document
from satdnf.formats.integers import format_integer, parse_integer
from satdnf.formats.source import Source
from satdnf.functions import CountingFeature, Feature, Term, Threshold

SIGNATURE = r'\{\s*+"'

_FORMAT = "satdnf-threshold"
_VERSION = 1
_REQUIRED = ("version", "variables", "threshold", "features")
_KEYS = {"format", "names", "name", *_REQUIRED}


def parse(source: Source) -> Document:
    text = source.text
    try:
        content = json.loads(text, parse_int=parse_integer, object_pairs_hook=_object)
        function = _function(content)
    except json.JSONDecodeError as error:
        cut = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
        cause = "the JSON ends early; cut off?" if cut else f"not valid JSON: {error.msg}"
        raise source.error(error.lineno, cause) from None
    except RecursionError:
        raise source.error(None, "the JSON is nested too deeply") from None
    except InputError as error:
        raise source.error(None, str(error)) from None
    if unknown := content.keys() - _KEYS:
        source.warn(None, f"the key {quoted(min(unknown))} is ignored")
    return Document.of(function, source.name, "json", source.warnings)


def _object(pairs: list[tuple[str, object]]) -> dict[str, object]:
    content: dict[str, object] = {}
    for key, value in pairs:
        if key in content:
            raise InputError(f"the key {quoted(key)} is given twice in one object")
        content[key] = value
    return content


def _function(content: object) -> Threshold:
    if not isinstance(content, dict) or content.get("format") != _FORMAT:
        raise InputError(f'this JSON is not a function: it lacks "format": "{_FORMAT}"')
    if "version" in content and _integer(content["version"], "version") != _VERSION:
        raise InputError(f"unknown version; this satdnf reads version {_VERSION}")
    for key in _REQUIRED:
        if key not in content:
            raise InputError(f'the key "{key}" is missing')
    variables = _integer(content["variables"], "variables")
    if not 0 <= variables <= limits.VARIABLES:
        raise InputError(f"variables: must be from 0 to the limit of {limits.VARIABLES:,}")
    features = [
        _feature(entry, variables, f"features[{index}]")
        for index, entry in enumerate(_list(content["features"], "features"))
    ]
    names, name = content.get("names"), content.get("name")
    if names is not None and (
        len(_list(names, "names")) != variables or not all(isinstance(n, str) for n in names)
    ):
        raise InputError(f"names: expected {variables} strings, one for each variable")
    if name is not None and not isinstance(name, str):
        raise InputError("name: expected a string")
    function = Threshold.unchecked(variables, features, _integer(content["threshold"], "threshold"))
    return function.labelled(names if any(names or ()) else None, name or None)


def _feature(entry: object, variables: int, place: str) -> Feature | CountingFeature:
    if isinstance(entry, dict) and entry.keys() == {"literals", "weight"}:
        literals = _literals(entry["literals"], variables, place)
        return Feature(literals, _integer(entry["weight"], place))
    if not isinstance(entry, dict) or entry.keys() != {"literals", "counted", "weights"}:
        keys = '"literals" and "weight", or "literals", "counted" and "weights"'
        raise InputError(f"{place}: expected an object with the keys {keys}")
    counted = _literals(entry["counted"], variables, place)
    weights = tuple(_integer(weight, place) for weight in _list(entry["weights"], place))
    if len(weights) != len(counted) + 1:
        need = f"{len(counted)} counted literals need {len(counted) + 1} weights"
        raise InputError(f"{place}: {need}, not {len(weights)}")
    return CountingFeature(_literals(entry["literals"], variables, place), counted, weights)


def _literals(value: object, variables: int, place: str) -> Term:
    literals = tuple([_integer(entry, place) for entry in _list(value, place)])
    for literal in literals:
        if not 0 < abs(literal) <= variables:
            shown = f"literal {literal}" if abs(literal) < 10**18 else "a literal"
            raise InputError(f"{place}: {shown} is outside variables 1 to {variables}")
    return literals


def _list(value: object, place: str) -> list[object]:
    if not isinstance(value, list):
        raise InputError(f"{place}: expected a list")
    return value


def _integer(value: object, place: str) -> int:
    if type(value) is int:
        return value
    if isinstance(value, list | dict):
        raise InputError(f"{place}: expected an integer")
    try:
        # A float is refused even when it is whole: it may have been rounded on its way here.
        return parse_integer(value if isinstance(value, str) else json.dumps(value))
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def lines(function: Threshold) -> Iterator[str]:
    yield f'{{"format": "{_FORMAT}", "version": {_VERSION}, "variables": {function.variables},'
    if function.name:
        yield f' "name": {json.dumps(function.name)},'
    if function.names:
        yield f' "names": {json.dumps(function.names)},'
    yield f' "threshold": "{format_integer(function.threshold)}",'
    yield ' "features": ['
    for number, feature in enumerate(function.features, 1):
        entry: dict[str, object] = {"literals": feature.literals}
        if isinstance(feature, Feature):
            entry["weight"] = format_integer(feature.weight)
        else:
            entry["counted"] = feature.counted
            entry["weights"] = list(map(format_integer, feature.weights))
        yield f"  {json.dumps(entry)}{',' * (number < len(function.features))}"
    yield " ]}"
