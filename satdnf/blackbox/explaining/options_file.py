"""Reads the options of a command: one on each line, or in TOML with values and requirements."""

import os
import re
import tomllib
import warnings
from collections.abc import Mapping
from typing import Any

from satdnf.blackbox.explaining.options import Choice, Options, Words
from satdnf.blackbox.space.requirement import fitted
from satdnf.errors import InputError, quoted
from satdnf.formats.source import PathLike, Source
from satdnf.functions import Function

_LONGEST_TOML = 1 << 20  # characters
_MOST_DOTS = 200  # on a line: tomllib takes quadratic time over a dotted key


def read_options(path: PathLike) -> Options:
    source = Source(path)
    return _Toml(source).options() if source.name.lower().endswith(".toml") else _plain(source)


def _plain(source: Source) -> Options:
    """Each line is one argument, less the blanks at its ends. `#` starts a comment line."""
    lines: dict[str, int] = {}
    for number, line in enumerate(source.text.split("\n"), 1):
        option = line.lstrip("\ufeff").strip()
        if not option or option.startswith("#"):
            continue
        _check_argument(source, number, option)
        if option in lines:
            raise source.error(number, f"{quoted(option)} is already on line {lines[option]}")
        lines[option] = number
        whole = f"{quoted(option)} is passed as one argument"
        if re.search(r"\s#", option):
            source.warn(number, f"{whole}, # and all; put a comment on a line of its own")
        elif re.search(r"\s", option):
            source.warn(number, f"{whole}, with its blank; a .toml file can list several words")
        elif option == "[options]":
            source.warn(number, "this looks like TOML, which needs a name that ends in .toml")
    if not lines:
        raise source.error(None, "no options; write one on each line")
    return Options(tuple(lines), tuple((x,) for x in lines), warnings=tuple(source.warnings))


def _check_argument(source: Source, line: int | None, word: str) -> None:
    # A guess would hand the command other bytes than the file has.
    if source.guessed_encoding and not word.isascii():
        raise source.error(line, f"unknown encoding of {quoted(word)}; save it as UTF-8")
    if "\0" in word:
        raise source.error(line, f"an argument cannot hold a zero byte: {quoted(word)}")
    try:
        os.fsencode(word)
    except UnicodeEncodeError:
        raise source.error(line, f"this locale cannot pass {quoted(word)}") from None


class _Toml:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._words: dict[str, Words] = {}
        self._choices: list[Choice] = []
        self._lines: dict[str, int] = {}  # where each key first seems to be; tomllib does not say
        if len(source.text) > _LONGEST_TOML:
            raise source.error(None, f"longer than the limit of {_LONGEST_TOML:,} characters")
        for number, line in enumerate(source.text.split("\n"), 1):
            key = line.partition("=")[0]
            if key.count(".") > _MOST_DOTS and not key.lstrip().startswith(("#", '"', "'")):
                raise source.error(number, f"a key has more than {_MOST_DOTS} parts")
            self._lines.setdefault(key.strip().strip("[]\"'").partition(".")[0], number)

    def options(self) -> Options:
        document = self._document()
        for key in document.keys() - {"options", "require"}:
            raise self._error(key, "is not known here; options go under a line [options]")
        table = document.get("options")
        if not isinstance(table, dict) or not table:
            raise self._source.error(None, 'no options; write [options], and then lto = "-flto"')
        for key, value in table.items():
            self._add(key, value)
        names = tuple(self._words)
        require = self._requirement(document.get("require", []), names)
        words, choices = tuple(self._words.values()), tuple(self._choices)
        return Options(names, words, choices, require, tuple(self._source.warnings))

    def _document(self) -> Mapping[str, object]:
        try:
            return tomllib.loads(self._source.text)
        except RecursionError:
            raise self._source.error(None, "lists are nested too deeply; two will do") from None
        except ValueError as error:
            place = re.fullmatch(r"(.*) \(at line (\d+), column (\d+)\)", str(error), re.S)
            if place is None:
                raise self._source.error(None, f"not valid TOML: {error}") from None
            cause = f"not valid TOML at column {place[3]}: {place[1]}"
            raise self._source.error(int(place[2]), cause) from None

    def _add(self, key: str, value: object) -> None:
        if key == "require":
            raise self._error(key, "must come before the line [options]")
        if isinstance(value, str) and value:
            self._variable(key, key, self._arguments(key, value))
            return
        if not isinstance(value, list) or not value:
            hint = "; put quotes around a name with a dot" if isinstance(value, dict) else ""
            raise self._error(key, f'must be an argument such as "-g", or a list of values{hint}')
        values = [self._arguments(key, item) for item in value]
        indices = [self._variable(key, f"{key}={' '.join(words)}", words) for words in values]
        default = indices.pop(values.index(()) if () in values else 0)
        self._choices.append(Choice(key, (default, *indices)))
        if len(values) == 1:
            cause = f'{quoted(key)} has one value, so it is always on; add "" to leave it out'
            self._source.warn(self._lines.get(key), cause)

    def _arguments(self, key: str, value: object) -> Words:
        words: list[Any] = value if isinstance(value, list) else [value] if value != "" else []
        for word in words:
            if not isinstance(word, str):
                raise self._error(
                    key, "has a value that is neither text in quotes nor a list of it"
                )
            _check_argument(self._source, self._lines.get(key), word)
        if isinstance(value, str) and re.match(r"-[^\s=]*\s", value):
            cause = f"{quoted(value)} is passed as one argument; for several words, write"
            self._source.warn(self._lines.get(key), f'{cause} a value such as ["", ["-I", "src"]]')
        return tuple(words)

    def _variable(self, key: str, name: str, words: Words) -> int:
        if not key or name in self._words:
            raise self._error(key, f"gives {quoted(name)} twice" if key else "is not a name")
        self._words[name] = words
        return len(self._words) - 1

    def _requirement(self, value: object, names: tuple[str, ...]) -> Function | None:
        texts: list[Any] = value if isinstance(value, list) else [value]
        if not all(isinstance(text, str) for text in texts):
            raise self._error("require", "must be a list of rules, each in quotes")
        for text in texts:
            with warnings.catch_warnings(record=True) as doubts:
                warnings.simplefilter("always")
                try:
                    fitted(text, len(names), names)
                except InputError as error:
                    cause = f"require {quoted(text)}: {error}"
                    raise self._source.error(self._line_of(text), cause) from None
            for doubt in doubts:
                self._source.warn(self._line_of(text), f"require {quoted(text)}: {doubt.message}")
        if not texts:
            return None
        with warnings.catch_warnings(action="ignore"):
            return fitted(" and ".join(f"({text}\n)" for text in texts), len(names), names)

    def _line_of(self, rule: str) -> int | None:
        offset = self._source.text.find(f'"{rule}"')
        return self._lines.get("require") if offset < 0 else self._source.line_at(offset)

    def _error(self, key: str, cause: str) -> InputError:
        return self._source.error(self._lines.get(key), f"{quoted(key)} {cause}")
