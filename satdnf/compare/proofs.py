"""The folder that gets the UNSAT claims of a proof, each with its DRAT file."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

from satdnf.errors import InputError

SWAPPED = "swapped-"
"""Begins the names of files whose question had the right side on the left."""

_CLAIM = re.compile(
    rf"(output-\d+-)?({SWAPPED})?(left-implies-right|right-implies-left)\.(cnf|drat)"
)


def unswap(start: str) -> None:
    """Give the files of a swapped question the names that they have for the user."""
    for kind in "cnf", "drat":
        if (file := Path(f"{start}{SWAPPED}left-implies-right.{kind}")).exists():
            file.replace(f"{start}right-implies-left.{kind}")


def proof_folder(path: str | os.PathLike[str], inputs: Iterable[str] = ()) -> Path:
    """Make the folder, and clear it of old claims, which would pass for proofs of this run."""
    folder = Path(path)
    for source in map(Path, map(os.path.realpath, inputs)):
        if str(source.parent) == os.path.realpath(folder) and _CLAIM.fullmatch(source.name):
            raise InputError(f"{folder}: a proof there might replace the input {source.name}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for old in folder.iterdir():
            if _CLAIM.fullmatch(old.name):
                old.unlink()
    except OSError as error:
        raise InputError(f"{folder}: cannot prepare the proof folder: {error.strerror}") from None
    if not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(f"{folder}: the proof folder is not writable")
    return folder
