"""The log of a black box's runs: one JSON object per line, appended as answers arrive.

The manual has the format. Every release must go on reading versions 1 and 2. Readers ignore keys
that they do not know.
"""

import errno
import json
import os
import sys
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple

from satdnf.blackbox.runs.batches import Recorder, Run
from satdnf.errors import InputError, option

FORMAT = "satdnf-log"
VERSION = 2
_SYNC_SECONDS = 1.0
_LONGEST_HEADER = 1 << 26
_OTHER_BOX = "another command, test or function"
_DIFFERENCES = {
    "variables": "another number of options",
    "names": "other options, or another order of them",
}

Json = Mapping[str, object]


class Subject(NamedTuple):
    """What a log must be of. The first four are fields of its header."""

    variables: int
    names: list[str] | None
    box: Json
    origin: Json
    """The folder of a command, or the fingerprint of a function. Only a move may change it."""
    box_in_version_1: Json
    judge: Callable[[Json], Run | None]
    """The answer that a record gives today, if it gives one."""


class RunLog:
    """Opens or creates a log, and passes each of its answers to `recall(bits, run)`.

    A file that is of another subject raises InputError, unless only its origin differs and `moved`
    is set. Nothing is changed before the first `append`, except to note a move.
    """

    def __init__(
        self, path: str | os.PathLike[str], subject: Subject, moved: bool, recall: Recorder
    ) -> None:
        self._path = Path(path)
        self._subject = subject
        self._variables = subject.variables
        self._place: Json = {"box": subject.box, "origin": subject.origin}
        self._header = {
            "format": FORMAT,
            "version": VERSION,
            "variables": subject.variables,
            "names": subject.names,
            **self._place,
        }
        self.version = VERSION
        self._sound_bytes = 0  # what follows is a torn line
        self._lead_in: bytes | None = _line(self._header)  # to write before the first answer
        self._synced = time.monotonic()
        try:
            if self._path.exists() and not self._path.is_file():
                raise InputError(f"{path}: a log must be a regular file")
            self._file = self._path.open("a+b", buffering=0)
        except OSError as error:
            if error.errno in (errno.ENOSPC, errno.EDQUOT):
                raise self._unwritten(error) from None
            raise InputError(f"{path}: cannot open the log: {error.strerror}") from None
        try:
            self._lock()
            self._read(recall, moved)
        except BaseException:
            self._file.close()
            raise

    def append(self, bits: int, run: Run) -> None:
        """Ensures: the answer outlives this process, however it ends."""
        point = format(bits | 1 << self._variables, "b")[:0:-1]
        self._write({"point": point, "value": run.value, **run.details})

    def _write(self, record: Json) -> None:
        data = _line(record)
        try:
            if self._lead_in is not None:
                self._file.truncate(self._sound_bytes)
                data, self._lead_in = self._lead_in + data, None
            while data:
                data = data[self._file.write(data) :]
            if time.monotonic() - self._synced >= _SYNC_SECONDS:
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()
        except OSError as error:
            self.close()  # one more line would land behind a torn one
            raise self._unwritten(error) from None

    @property
    def closed(self) -> bool:
        return self._file.closed

    def close(self) -> None:
        try:
            self._file.close()
        except OSError as error:  # a network file system may tell of a full disk only now
            raise self._unwritten(error) from None

    def _unwritten(self, error: OSError) -> OSError:
        return OSError(error.errno, f"cannot write the log: {error.strerror}", str(self._path))

    def _lock(self) -> None:
        if sys.platform == "win32":
            return
        import fcntl

        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"{self._path}: another run is writing this log") from None
        except OSError:
            pass  # some network file systems have no locks

    def _read(self, recall: Recorder, moved: bool) -> None:
        with open(self._file.fileno(), "rb", closefd=False) as source:
            source.seek(0)
            last = source.readline(_LONGEST_HEADER)
            if not last.endswith(b"\n") and _line(self._header).startswith(last):
                return  # empty, or torn within its header
            place = _parsed(last)
            self._check_header(place)
            self._sound_bytes = len(last)
            for number, line in enumerate(source, 2):
                record = _parsed(line)
                if isinstance(move := record.get("moved"), dict) and "point" not in record:
                    place = move
                elif (bits := self._point(record)) is not None:
                    self._recall(bits, record, recall)
                elif not line.endswith(b"\n"):
                    break
                elif line.strip():
                    raise InputError(
                        f"{self._path}:{number}: expected a point of {self._variables} zeros"
                        " and ones and a value of true, false or null; delete this line to go on"
                    )
                self._sound_bytes += len(line)
                last = line
        self._lead_in = b"" if last.endswith(b"\n") else b"\n"
        if self.version > 1:
            self._check_place(place, moved)

    def _recall(self, bits: int, record: Json, recall: Recorder) -> None:
        run = self._subject.judge(record) if self.version > 1 else as_logged(record)
        if run is not None:
            recall(bits, run)

    def _check_header(self, header: Json) -> None:
        if header.get("format") != FORMAT:
            raise InputError(f"{self._path}:1: not a satdnf log in UTF-8; name another file")
        if header.get("version") not in (1, VERSION):
            raise InputError(
                f"{self._path}:1: the log has version {header.get('version')!r},"
                f" and this satdnf reads versions 1 and {VERSION}"
            )
        for field, difference in _DIFFERENCES.items():
            if header.get(field) != self._header[field]:
                raise self._refusal(difference)
        if header["version"] == 1:
            self.version = 1
            if header.get("box") != self._subject.box_in_version_1:
                raise self._refusal(f"{_OTHER_BOX}, and in version 1 it has no exit statuses")

    def _check_place(self, place: Json, moved: bool) -> None:
        box, origin, subject = place.get("box"), place.get("origin"), self._subject
        folder = origin.get("folder") if isinstance(origin, dict) else None
        if box != subject.box and subject.box != _after_move(box, folder, subject.origin):
            raise self._refusal(_OTHER_BOX)
        if origin == subject.origin:
            return
        if moved:
            self._write({"moved": self._place})
        elif folder is not None:
            raise self._refusal(
                f"the command in another folder, {folder}",
                f", or pass {option('moved')} if this is the same program with the same inputs",
            )
        else:
            raise self._refusal(
                "another function of that name, with other code or other values bound to it",
                ", or pass moved=True if it gives the same answers",
            )

    def _refusal(self, difference: str, way_out: str = "") -> InputError:
        return InputError(
            f"{self._path}:1: this log is of {difference}; name another file{way_out}"
        )

    def _point(self, record: Json) -> int | None:
        """The packed point of a sound record."""
        point = record.get("point")
        if not isinstance(point, str) or not isinstance(record.get("value", 0), bool | None):
            return None
        if len(point) != self._variables or point.strip("01"):
            return None
        return int("0" + point[::-1], 2)


def as_logged(record: Json) -> Run:
    value = record["value"]
    return Run(None if value is None else bool(value), {})


def _after_move(box: object, folder: object, origin: Json) -> object:
    """A command whose paths into its old folder lead into the new one."""
    if not (isinstance(box, dict) and isinstance(folder, str) and "folder" in origin):
        return box
    words = box.get("command")
    if not isinstance(words, list):
        return box
    return box | {"command": [str(x).replace(f"{folder}/", f"{origin['folder']}/") for x in words]}


def _line(record: Json) -> bytes:
    return json.dumps(record).encode() + b"\n"


def _parsed(line: bytes) -> Json:
    """The line's object, or an empty one."""
    try:
        record = json.loads(line.decode("utf-8-sig"))
    except (ValueError, RecursionError):
        return {}
    return record if isinstance(record, dict) else {}
