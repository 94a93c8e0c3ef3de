"""Running a command: its arguments, what makes a run true, and what is left afterwards."""

import json
import os
import pickle
import shutil
import subprocess
import sys
import threading
import time
import tracemalloc

import pytest
from black_boxes import is_gone, wait_for

from satdnf import clock
from satdnf.blackbox.commands.command import Command
from satdnf.blackbox.commands.criterion import Criterion
from satdnf.errors import BlackBoxError, InputError

pytestmark = pytest.mark.skipif(os.name != "posix", reason="commands need POSIX")

ONE = (("-a",),)


def shell(script, **criterion):
    return Command(("sh", "-c", script, "sh", "{}"), ONE, Criterion(**criterion))


def test_options_arrive_as_plain_text(tmp_path):
    options = ("two words", "it's", '"q"', "a; touch x", "$(touch x)", "`touch x`", "*", "{}", "é")
    script = "import json, sys; json.dump(sys.argv[1:], open('got', 'w'))"
    template = (sys.executable, "-c", script, "first", "{}", "a{}b")
    command = Command(template, tuple((x,) for x in (*options, "off")), directory=str(tmp_path))
    point = [True] * len(options) + [False]
    assert command(point).value is False
    assert json.loads((tmp_path / "got").read_text()) == ["first", *options, "a{}b"]

    (tmp_path / "got").unlink()
    subprocess.run(["sh", "-c", command.line(point)], cwd=tmp_path, check=True)
    assert json.loads((tmp_path / "got").read_text()) == ["first", *options, "a{}b"]
    assert os.listdir(tmp_path) == ["got"]


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
def test_a_command_line_is_one_line_whatever_its_arguments():
    word = "it's\n\t\\n\x1b1\xa0"
    line = Command(("printf", "%s", "{}"), ((word,),)).line([True])
    assert line.isprintable()
    assert subprocess.check_output(["bash", "-c", line]) == os.fsencode(word)


@pytest.mark.parametrize(
    ("script", "criterion", "expected"),
    [
        ("exit 0", {}, False),
        ("exit 3", {}, True),
        ("kill -KILL $$", {}, True),
        ("kill -KILL $$", {"statuses": (137,)}, True),
        ("exit 3", {"statuses": (2, 3)}, True),
        ("exit 1", {"statuses": (2, 3)}, False),
        ("exit 0", {"statuses": (0,)}, True),
        ("exit 127", {"statuses": (127,)}, True),
        ("echo no symbol; exit 127", {"pattern": "symbol"}, True),
        ("echo a; echo bad 7 >&2", {"pattern": r"^bad \d$"}, True),
        (r"printf 'bad\r\n'", {"pattern": "^bad$"}, True),
        (r"printf '\377 bad'", {"pattern": "bad"}, True),
        ("printf ba; sleep 0.05; printf d", {"pattern": "bad"}, True),
        ("echo fine; exit 1", {"pattern": "bad"}, False),
        ("echo bad; exit 1", {"pattern": "bad", "statuses": (2,)}, False),
        ("read line", {}, True),
        ("sleep 600", {"slower_than": 0.05}, True),
        ("exec >&- 2>&-; sleep 600", {"slower_than": 0.05}, True),
        ("yes", {"slower_than": 0.05}, True),
        ("exit 124", {"slower_than": 600}, False),
        ("sleep 600", {"run_timeout": 0.05}, True),
        ("sleep 600", {"run_timeout": 0.05, "statuses": (1,)}, False),
    ],
)
def test_what_makes_a_run_true(script, criterion, expected):
    assert pickle.loads(pickle.dumps(shell(script, **criterion)))([True]).value is expected


def test_a_flood_of_output_is_searched_but_not_kept():
    command = shell("head -c 40000000 /dev/zero; echo needle", pattern="needle")
    tracemalloc.start()
    try:
        assert command([False]).value
        assert tracemalloc.get_traced_memory()[1] < 10_000_000
    finally:
        tracemalloc.stop()


def test_a_child_that_outlives_the_command_is_killed(tmp_path):
    assert shell(f"sleep 600 & echo $! > '{tmp_path}/pid'")([False]).value is False
    wait_for(lambda: is_gone(tmp_path / "pid"))


def test_an_abandoned_run_is_killed_and_gives_no_answer(tmp_path):
    pid = tmp_path / "pid"
    command = shell(f"sleep 600 & echo $! > '{pid}'; wait")

    def abandon_a_copy():
        wait_for(lambda: pid.exists() and pid.read_text())
        pickle.loads(pickle.dumps(command)).abandon()

    threading.Thread(target=abandon_a_copy).start()
    with pytest.raises(BlackBoxError, match="abandoned"):
        command([False])
    wait_for(lambda: is_gone(pid))


def test_the_deadline_ends_a_run_without_an_answer():
    with clock.time_limit(0.05), pytest.raises(clock.OutOfTime):
        shell("sleep 600")([False])


def test_a_run_dies_with_a_killed_owner(tmp_path):
    pid = tmp_path / "pid"
    script = f"sleep 600 & echo $! > '{pid}'; wait"
    owner = subprocess.Popen(
        [
            sys.executable,
            "-c",
            "import sys; from satdnf.blackbox.commands.command import Command;"
            " Command(('sh', '-c', sys.argv[1], '{}'), ())(())",
            script,
        ]
    )
    wait_for(lambda: pid.exists() and pid.read_text())
    time.sleep(0.2)  # the owner reports a run to its janitor just after starting it
    owner.kill()
    owner.wait()
    wait_for(lambda: is_gone(pid))


def test_a_command_that_cannot_start_is_an_error(tmp_path):
    (tmp_path / "text").write_text("not executable")
    for program, cause in ("./absent", "No such file"), ("./text", "Permission denied"):
        with pytest.raises(BlackBoxError, match=f"cannot start.*{cause}"):
            Command((program, "{}"), ONE, directory=str(tmp_path))([True])
    for criterion in {}, {"pattern": "bad"}, {"statuses": (1,)}:
        with pytest.raises(BlackBoxError, match=r"status 127.*not found"):
            shell("./no-such-program", **criterion)([True])


@pytest.mark.parametrize("template", [(), ("{}",), ("gcc",), ("sh", "-c", "make {}")])
def test_bad_commands(template):
    with pytest.raises(InputError):
        Command(template, ONE)


@pytest.mark.parametrize(
    "criterion",
    [
        {"statuses": (256,)},
        {"pattern": "("},
        {"run_timeout": 0},
        {"slower_than": float("nan")},
        {"slower_than": 1, "statuses": (1,)},
    ],
)
def test_bad_criteria(criterion):
    with pytest.raises(InputError):
        Criterion(**criterion)


@pytest.mark.parametrize(
    ("record", "criterion", "expected"),
    [
        ({"status": 3, "seconds": 1}, {"statuses": (2,)}, False),
        ({"status": 3, "seconds": 1}, {"skipped": (3,)}, None),
        ({"status": 0, "seconds": 9}, {"run_timeout": 5}, True),
        ({"status": None, "seconds": 5}, {"slower_than": 5}, True),
        ({"status": None, "seconds": 5}, {"run_timeout": 2, "skipped": (124,)}, None),
        ({"status": None, "seconds": 5}, {"run_timeout": 6}, "run again"),
        ({"status": None, "seconds": 5}, {}, "run again"),
        ({"status": 127, "seconds": 1}, {}, "run again"),
        ({"status": 1, "seconds": 9, "matched": True}, {"pattern": "x"}, True),
        (
            {"status": 1, "seconds": 9, "matched": True},
            {"pattern": "x", "run_timeout": 5},
            "run again",
        ),
        ({"value": True}, {}, "run again"),
    ],
)
def test_a_logged_run_serves_another_criterion_only_where_it_tells(record, criterion, expected):
    run = Criterion(**criterion).judge_again(record)
    assert ("run again" if run is None else run.value) == expected
