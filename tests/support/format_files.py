"""What the tests of the file formats share."""

from itertools import product
from pathlib import Path

from satdnf.errors import InputError
from satdnf.formats import read

DATA = Path(__file__).parents[1] / "data"
QUIRKS = DATA / "quirks"


def points(variables):
    return list(product((False, True), repeat=variables))


def table(function):
    """The value at every point, with None at a don't-care."""
    care = function.care or (lambda _: True)
    return [function(x) if care(x) else None for x in points(function.variables)]


def meaning(document):
    """Everything that two readings of the same file must agree on."""
    return document.names, document.output_names, [table(f) for f in document.outputs]


def written(folder, content, name="f"):
    path = folder / name
    path.unlink(missing_ok=True)  # some file systems flush a file that is written over
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def opened(folder, content, name="f"):
    return read(written(folder, content, name))


def refusal(folder, content, name="f"):
    """The one-line error for a file, from the colon after its name."""
    path = written(folder, content, name)
    try:
        list(read(path).outputs)
    except InputError as error:
        assert str(error).startswith(f"{path}:") and "\n" not in str(error)
        return str(error).removeprefix(str(path))
    raise AssertionError(f"{content!r} was accepted")
