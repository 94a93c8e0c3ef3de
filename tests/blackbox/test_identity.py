"""A log answers only for the function that wrote it, in this process or another."""

import functools
import json
import os
import subprocess
import sys
import threading

import numpy as np
import pytest

import satdnf
from satdnf import DNF, BlackBox, InputError


def option(index, x):
    return x[index]


class Option:
    def __init__(self, index):
        self.index, self.calls, self.lock = index, 0, threading.Lock()

    def __call__(self, x):
        self.calls += 1
        return x[self.index]

    def method(self, x):
        return self(x)


def weighed(index):
    weights = np.eye(3)[index]
    return lambda x: bool(weights @ np.array(x))


MAKERS = {
    "partial": lambda i: functools.partial(option, i),
    "closure": lambda i: lambda x: x[i],
    "default": lambda i: lambda x, i=i: x[i],
    "code": lambda i: [lambda x: x[0], lambda x: x[1]][i],
    "global": lambda i: eval("lambda x: any(x[i] for _ in x)", {"i": i}),
    "object": Option,
    "method": lambda i: Option(i).method,
    "array": weighed,
    "formula": lambda i: DNF(3, [[i + 1]]),
}


def learned(function, log, **settings):
    with BlackBox(function, 3, log=log, **settings) as box:
        return satdnf.learn(box).dnf.terms, box.runs


@pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)
def test_callables_of_one_name_are_told_apart(tmp_path, make):
    log, function = tmp_path / "log", make(0)
    learned(function, log)
    assert learned(function, log) == learned(make(0), log) == (((1,),), 0)
    before = log.read_bytes()
    with pytest.raises(InputError, match=r"another function of that name.*moved=True"):
        learned(make(1), log)
    assert log.read_bytes() == before


def test_a_function_can_be_vouched_for_once(tmp_path):
    old, new = (lambda x: x[0]), (lambda x: x[0] is True)
    learned(old, tmp_path / "log")
    assert learned(new, tmp_path / "log", moved=True) == learned(new, tmp_path / "log")
    assert learned(new, tmp_path / "log")[1] == 0


SCRIPT = """
import functools, logging, pathlib, random, threading, satdnf
class Box:
    def __init__(self):
        self.kept = {"a", "b", "c", object()}, self, threading.Event(), random.Random()
        self.tools = logging.getLogger("box"), pathlib.Path("p"), open("log", "a"), print
    def __call__(self, names, x):
        return x[0] and "a" in {"a", "b", "c"}
with satdnf.BlackBox(functools.partial(Box(), frozenset("xyz")), 3, log="log") as box:
    satdnf.learn(box)
    print(box.runs)
"""


def test_a_log_resumes_in_a_new_process(tmp_path):
    def runs(seed, script):
        environment = os.environ | {"PYTHONHASHSEED": seed}
        line = [sys.executable, "-c", script]
        return int(subprocess.check_output(line, cwd=tmp_path, env=environment))

    assert runs("1", SCRIPT) > 0 == runs("2", f"# on other lines\n{SCRIPT}")


def test_a_log_of_version_1_resumes_by_name_and_keeps_its_version(tmp_path):
    header = {"format": "satdnf-log", "version": 1, "variables": 3, "names": None}
    records = [header | {"box": {"function": "partial"}}, {"point": "101", "value": True}]
    log = tmp_path / "log"
    log.write_text("".join(json.dumps(record) + "\n" for record in records))
    with BlackBox(functools.partial(option, 0), 3, log=log) as box:
        assert (box.membership_batch([(1, 0, 1), (0, 0, 1)]), box.runs) == ([True, False], 1)
    assert [json.loads(line).get("version") for line in log.open()] == [1, None, None]
