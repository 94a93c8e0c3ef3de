"""The log of a black box's runs: one JSON object per line, appended as answers arrive.

    {"format": "satdnf-log", "version": 1, "variables": 3, "names": null, "box": {"function": "f"}}
    {"point": "100", "value": true}

Every release must go on reading version 1. Readers ignore keys that they do not know.
"""

import json
import os
import sys
import time
from collections.abc import Callable, Mapping
from pathlib import Path

from satdnf.errors import InputError

FORMAT = "satdnf-log"
VERSION = 1
_SYNC_SECONDS = 1.0
_LONGEST_HEADER = 1 << 26
_DIFFERENCES = {
    "variables": "another number of options",
    "names": "other options, or another order of them",
    "box": "another command, test or function",
}


class RunLog:
    """Opens or creates a log, and passes each of its answers to `recall(bits, value)`.

    `subject` holds the header's "variables", "names" and "box". A file that is about anything else
    raises InputError. Nothing is changed before the first `append`.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        variables: int,
        subject: Mapping[str, object],
        recall: Callable[[int, bool], None],
    ) -> None:
        self._path = Path(path)
        self._variables = variables
        self._header = {"format": FORMAT, "version": VERSION, "variables": variables, **subject}
        self._sound_bytes = 0  # what follows is a torn line
        self._lead_in: bytes | None = _line(self._header)  # to write before the first answer
        self._synced = time.monotonic()
        try:
            if self._path.exists() and not self._path.is_file():
                raise InputError(f"{path}: a log must be a regular file")
            self._file = self._path.open("a+b", buffering=0)
        except OSError as error:
            raise InputError(f"{path}: cannot open the log: {error.strerror}") from None
        try:
            self._lock()
            self._read(recall)
        except BaseException:
            self._file.close()
            raise

    def append(self, bits: int, value: bool) -> None:
        """Ensures: the answer outlives this process, however it ends."""
        point = format(bits | 1 << self._variables, "b")[:0:-1]
        data = _line({"point": point, "value": value})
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
            self._file.close()  # one more line would land behind a torn one
            raise InputError(f"{self._path}: cannot write the log: {error.strerror}") from None

    @property
    def closed(self) -> bool:
        return self._file.closed

    def close(self) -> None:
        self._file.close()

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

    def _read(self, recall: Callable[[int, bool], None]) -> None:
        with open(self._file.fileno(), "rb", closefd=False) as source:
            source.seek(0)
            last = source.readline(_LONGEST_HEADER)
            if not last.endswith(b"\n") and _line(self._header).startswith(last):
                return  # empty, or torn within its header
            self._check_header(_parsed(last))
            self._sound_bytes = len(last)
            for number, line in enumerate(source, 2):
                if line.strip():
                    answer = self._answer(_parsed(line))
                    if answer is None and not line.endswith(b"\n"):
                        break
                    if answer is None:
                        raise InputError(
                            f"{self._path}:{number}: expected a point of {self._variables} zeros"
                            " and ones and a value of true or false; delete this line to go on"
                        )
                    recall(*answer)
                self._sound_bytes += len(line)
                last = line
        self._lead_in = b"" if last.endswith(b"\n") else b"\n"

    def _check_header(self, header: Mapping[str, object]) -> None:
        if header.get("format") != FORMAT:
            raise InputError(f"{self._path}:1: not a satdnf log in UTF-8; name another file")
        if header.get("version") != VERSION:
            raise InputError(
                f"{self._path}:1: the log has version {header.get('version')!r},"
                f" and this satdnf reads version {VERSION}"
            )
        for field, difference in _DIFFERENCES.items():
            if header.get(field) != self._header[field]:
                raise InputError(f"{self._path}:1: this log is of {difference}; name another file")

    def _answer(self, record: Mapping[str, object]) -> tuple[int, bool] | None:
        point, value = record.get("point"), record.get("value")
        if not isinstance(point, str) or not isinstance(value, bool):
            return None
        if len(point) != self._variables or point.strip("01"):
            return None
        return int("0" + point[::-1], 2), value


def _line(record: Mapping[str, object]) -> bytes:
    return json.dumps(record).encode() + b"\n"


def _parsed(line: bytes) -> Mapping[str, object]:
    """The line's object, or an empty one."""
    try:
        record = json.loads(line.decode("utf-8-sig"))
    except (ValueError, RecursionError):
        return {}
    return record if isinstance(record, dict) else {}
