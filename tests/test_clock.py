"""Time that goes into compiling counts against no deadline."""

import time

import pytest

from satdnf import clock
from satdnf.cli.limits import alarm


def test_a_pause_puts_off_every_deadline_and_the_alarm(monkeypatch):
    monkeypatch.setattr(clock, "_pauses", 0.0)
    moment = [100.0]  # Only the alarm goes by real time.
    monkeypatch.setattr(time, "monotonic", lambda: moment[0])
    with clock.time_limit(0.01), alarm():
        with clock.time_limit(5), clock.paused():
            moment[0] += 60
            clock.check()
            time.sleep(0.25)
        assert clock.remaining() == pytest.approx(0.01)
        moment[0] += 1
        with pytest.raises(clock.OutOfTime):
            time.sleep(10)
