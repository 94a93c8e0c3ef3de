"""The folders that get the files of `proof` and of `certificate`."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

from satdnf.errors import InputError, option

SWAPPED = "swapped-"
"""Begins the names of files whose question had the right side on the left."""

_CLAIM = rf"(output-\d+-)?({SWAPPED})?(left-implies-right|right-implies-left)"
_FILES = {
    "proof": re.compile(rf"{_CLAIM}\.(cnf|drat)"),
    "certificate": re.compile(rf"{_CLAIM}\.(opb|pbp)"),
}


def prefix(index: int, outputs: int) -> str:
    """How the names of one output's files begin."""
    return f"output-{index}-" if outputs > 1 else ""


def unswap(start: str) -> None:
    """Give the files of a swapped question the names that they have for the user."""
    for kind in "cnf", "drat":
        if (file := Path(f"{start}{SWAPPED}left-implies-right.{kind}")).exists():
            file.replace(f"{start}right-implies-left.{kind}")


def prepared(kind: str, path: object, inputs: Iterable[str] = ()) -> Path | None:
    """Make the folder, and clear it of old claims, which would pass for proofs of this run.

    `kind` is the keyword that named the folder. Without a path there is no folder.
    """
    if path is None:
        return None
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{option(kind)} takes the path of a folder, not {path!r}")
    folder, is_claim = Path(path), _FILES[kind].fullmatch
    for source in map(Path, map(os.path.realpath, inputs)):
        if str(source.parent) == os.path.realpath(folder) and is_claim(source.name):
            raise InputError(f"{folder}: a {kind} there might replace the input {source.name}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for old in folder.iterdir():
            if is_claim(old.name):
                old.unlink()
    except OSError as error:
        raise InputError(f"{folder}: cannot prepare the {kind} folder: {error.strerror}") from None
    if not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(f"{folder}: the {kind} folder is not writable")
    return folder
