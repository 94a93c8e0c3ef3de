"""`satdnf explain --scheduler` on a Dask cluster of its own, on loopback."""

import json
import os
import socket
import subprocess
import sys
import time

import pytest
from black_boxes import (
    complaints,
    finish,
    is_gone,
    lines,
    reported_rule,
    same_function,
    start_explain,
    wait_for,
    without_costs,
    write_box,
)

from satdnf import clock
from satdnf.blackbox.commands import workers
from satdnf.blackbox.commands.command import Command
from satdnf.errors import BlackBoxError
from satdnf.functions import DNF

pytest.importorskip("distributed")
pytestmark = pytest.mark.skipif(os.name != "posix", reason="commands need POSIX")

RULE = DNF(16, [[1, 2], [3, -4, 16]])
FLAGS = "--json", "--error-bound", 0.05
# One run, some way in, notes its worker and its child, and never ends.
STALL = """echo $PPID >> calls
if [ $(wc -l < calls) -gt 40 ] && mkdir stalled; then
    sleep 600 & echo $! > child; echo $PPID > worker; wait
fi"""


@pytest.fixture
def cluster(tmp_path):
    """The scheduler's address, and the processes of the scheduler and its two workers."""
    processes = []
    environment = os.environ | {
        "DASK_TEMPORARY_DIRECTORY": str(tmp_path),
        "DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "10s",  # the wait for a dead worker's result
    }

    def start(*words):
        line = [sys.executable, "-m", "dask", *words, "--host", "127.0.0.1", "--no-dashboard"]
        line += ["--dashboard-address", "127.0.0.1:0", "--scheduler-file", tmp_path / "dask.json"]
        processes.append(subprocess.Popen(line, env=environment, stderr=subprocess.DEVNULL))

    try:
        start("scheduler", "--port", "0")
        for _ in range(2):
            start("worker", "--nthreads", "1", "--no-nanny")
        wait_for(lambda: lines(tmp_path / "dask.json")[-1:] == ["}"])
        yield json.loads((tmp_path / "dask.json").read_text())["address"], *processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_lost_worker_changes_nothing_and_a_lost_scheduler_is_one_line(tmp_path, cluster):
    address, scheduler, *both = cluster
    write_box(tmp_path, RULE, STALL)
    process = start_explain(tmp_path, "--scheduler", address, *FLAGS)
    wait_for(lambda: lines(tmp_path / "worker"))
    (lost,) = (worker for worker in both if [str(worker.pid)] == lines(tmp_path / "worker"))
    time.sleep(0.2)  # a run is reported to the janitor just after it has started
    lost.kill()
    status, out, err = finish(process)
    assert status == 0, err
    assert same_function(reported_rule(out, 16), RULE)
    assert set(lines(tmp_path / "calls")) == {str(worker.pid) for worker in both}
    wait_for(lambda: is_gone(tmp_path / "child"))
    local = finish(start_explain(tmp_path, *FLAGS))[1]
    assert without_costs(out) == without_costs(local)

    (tmp_path / "o.toml").write_text('[options]\na = "-a"\nn = ["1", "2", "3"]')
    script = 'case "$*" in "-a 1") exit 125;; "-a 3") exit 1;; esac'
    flags = "--options", "o.toml", "--skip-status", 125, "--tries", 2, "--scheduler", address
    out = finish(start_explain(tmp_path, *flags, command=["sh", "-c", script, "sh", "{}"]))[1]
    assert "  a and n is 3\n" in out and "; 2 (" in out

    (tmp_path / "stalled").rmdir()
    for name in "calls", "worker":
        (tmp_path / name).unlink()
    process = start_explain(tmp_path, "--scheduler", address, "--log", "log", *FLAGS)
    wait_for(lambda: lines(tmp_path / "worker"))
    scheduler.kill()
    status, out, err = finish(process)
    assert (status, out, len(complaints(err))) == (4, "", 1)
    assert len(lines(tmp_path / "log")) > 1


def test_an_absent_scheduler_is_an_error():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with (
            clock.time_limit(0.2),
            pytest.raises(BlackBoxError, match="no Dask scheduler answers"),
            workers.cluster(Command(("true", "{}"), (("-a",),)), address, print),
        ):
            pass


def test_a_malformed_address_is_one_line(tmp_path):
    write_box(tmp_path, RULE)
    status, out, err = finish(start_explain(tmp_path, "--scheduler", "tcp://127.0.0.1:port"))
    assert (status, out, err.count("\n")) == (2, "", 1)
