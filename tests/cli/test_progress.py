"""The line that long commands keep up to date on a terminal."""

import os
import pty
import sys
import time
from contextlib import contextmanager

from satdnf.cli import progress, streams
from satdnf.cli.common import say


@contextmanager
def terminal(monkeypatch):
    """Makes standard error a terminal, and gives a function that waits for a text on it."""
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(progress, "_REFRESH_SECONDS", 0.01)
    monkeypatch.setenv("TERM", "xterm")
    screen, side = pty.openpty()
    os.set_blocking(screen, False)
    seen = bytearray()

    def until(text):
        end = time.monotonic() + 20
        while text.encode() not in seen and time.monotonic() < end:
            try:
                seen.extend(os.read(screen, 4096))
            except BlockingIOError:
                time.sleep(0.01)
        return seen.decode()

    with open(side, "w", buffering=1) as stream, monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", stream)
        yield until
    os.close(screen)


def test_the_time_shows_without_a_report_and_gives_way_to_other_lines(monkeypatch):
    with terminal(monkeypatch) as until, streams.guarded_errors():
        with progress.progress_line("Ctrl-C stops") as show:
            assert " s: Ctrl-C stops" in until("stops")
            show("3 rows")
            assert " s: 3 rows; Ctrl-C stops" in until("3 rows; Ctrl-C stops")
            say("a warning")
        assert "\r\x1b[Ksatdnf: a warning" in until("a warning")


def test_a_pipe_gets_no_line(capsys):
    with progress.progress_line("Ctrl-C stops") as show:
        assert show is None
    assert capsys.readouterr().err == ""
