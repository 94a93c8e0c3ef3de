"""The options of a command: a file with one on each line, and examples made of them."""

import os
import shlex
from collections.abc import Sequence

from satdnf.errors import InputError
from satdnf.formats.source import PathLike, Source, quoted


def read_options(path: PathLike) -> tuple[str, ...]:
    """Each line is one argument, less the blanks at its ends. `#` starts a comment line."""
    source = Source(path)
    lines: dict[str, int] = {}
    for number, line in enumerate(source.text.split("\n"), 1):
        option = line.lstrip("\ufeff").strip()
        if not option or option.startswith("#"):
            continue
        # A guess would hand the command other bytes than the file has.
        if source.guessed_encoding and not option.isascii():
            raise source.error(number, f"unknown encoding of {quoted(option)}; save it as UTF-8")
        try:
            os.fsencode(option)
        except UnicodeEncodeError:
            raise source.error(number, f"this locale cannot pass {quoted(option)}") from None
        if option in lines:
            raise source.error(number, f"{quoted(option)} is already on line {lines[option]}")
        lines[option] = number
    if not lines:
        raise source.error(None, "no options; write one on each line")
    return tuple(lines)


def parse_example(text: str, options: Sequence[str]) -> list[bool]:
    """The point with just the options in `text` on. They are quoted as for a shell."""
    try:
        on = set(shlex.split(text))
    except ValueError as error:
        raise InputError(f"--example {quoted(text)}: {str(error).lower()}") from None
    unknown = sorted(on.difference(options))
    if unknown:
        raise InputError(f"--example: {quoted(unknown[0])} is not in the options file")
    return [option in on for option in options]
