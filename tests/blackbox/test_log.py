"""The log of runs: what it keeps, what it survives and what it refuses."""

import json
import os
from concurrent.futures import ThreadPoolExecutor

import pytest

from satdnf.blackbox.box import BlackBox
from satdnf.errors import BlackBoxError, InputError
from satdnf.functions import DNF, Point
from satdnf.verdicts import Counterexample

POINTS = [(1, 0, 0), (1, 1, 1), (0, 1, 1)]


def first(point):
    return point[0]


def runs_needed(path, function=first, variables=3, **settings):
    with BlackBox(function, variables, log=path, **settings) as box:
        assert box.membership_batch(POINTS) == [True, True, False]
        return box.runs


@pytest.fixture
def log(tmp_path):
    path = tmp_path / "runs.log"
    assert runs_needed(path) == 3
    return path


def test_the_format(log):
    header = {"format": "satdnf-log", "version": 2, "variables": 3, "names": None}
    written = list(map(json.loads, log.read_text().splitlines()))
    assert list(written[0].pop("origin")) == ["fingerprint"]
    assert all(record.pop("seconds") >= 0 for record in written[1:])
    assert written == [
        {**header, "box": {"function": "first"}},
        {"point": "100", "value": True},
        {"point": "111", "value": True},
        {"point": "011", "value": False},
    ]


def test_a_log_cut_at_any_byte_loses_only_the_torn_line(log):
    whole = log.read_bytes()
    points = [None, "100", "111", "011"]
    for length in range(len(whole)):
        log.write_bytes(whole[:length])
        kept = whole[:length].partition(b"\n")[2].count(b"}")
        assert runs_needed(log) == 3 - kept
        assert [json.loads(line).get("point") for line in log.read_text().splitlines()] == points


def test_what_an_editor_or_a_power_cut_leaves(log):
    log.write_bytes(b"\xef\xbb\xbf" + log.read_bytes().replace(b"\n", b"\r\n\r\n") + b"\0" * 99)
    assert runs_needed(log) == 0


def test_unknown_keys_are_ignored(log):
    log.write_text(log.read_text().replace("}\n", ', "later": 1}\n'))
    assert runs_needed(log) == 0


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"first"', '"second"', ":1: .*another command"),
        ('"variables": 3', '"variables": 4', ":1: .*another number"),
        ("null", '["a", "b", "c"]', ":1: .*other options"),
        ('"version": 2', '"version": 3', ":1: .*version 3"),
        ("satdnf-log", "other", ":1: not a satdnf log"),
        ('"111"', '"1_1"', ":3: "),
        ('"111"', '"11"', ":3: "),
        ("false", "0", ":4: "),
        ('{"point": "100"', "[" * 100_000, ":2: "),
    ],
    ids=lambda text: text[:12],
)
def test_a_refused_log_is_left_untouched(log, old, new, message):
    text = log.read_text().replace(old, new) + '{"torn'
    log.write_text(text)
    with pytest.raises(InputError, match=f"runs.log{message}"):
        runs_needed(log)
    assert log.read_text() == text


def test_other_files_are_not_taken_for_a_torn_log(tmp_path):
    notes = tmp_path / "notes"
    notes.write_text("one line of notes")
    for path in notes, tmp_path, tmp_path / "absent" / "log":
        with pytest.raises(InputError):
            runs_needed(path)
    assert notes.read_text() == "one line of notes"


@pytest.mark.skipif(os.name != "posix", reason="locks need POSIX")
def test_two_runs_cannot_share_a_log(log):
    with BlackBox(first, 3, log=log), pytest.raises(InputError, match="another run"):
        runs_needed(log)


def test_a_function_that_never_answered_does_not_claim_the_log(tmp_path):
    with pytest.raises(BlackBoxError):
        runs_needed(tmp_path / "log", lambda x: 1 / 0)
    assert runs_needed(tmp_path / "log") == 3


def test_answers_beside_a_failure_are_kept(tmp_path):
    def function(point):
        return point[0] or 1 / 0

    with ThreadPoolExecutor(1) as pool, pytest.raises(BlackBoxError):
        runs_needed(tmp_path / "log", function, executor=pool)
    assert (tmp_path / "log").read_text().count('"value"') == 2


def test_a_logged_contradiction_stands_until_votes_settle_it(log):
    with log.open("a") as file:
        file.write('{"point": "100", "value": false}\n')
    with pytest.raises(BlackBoxError, match="contradicted"):
        runs_needed(log)
    assert runs_needed(log, votes=3) == 3


def test_tested_agrees_with_every_logged_answer(tmp_path):
    needle = Point(0x5A5A5A5A5A, 40)

    def function(point):
        return point == needle

    with BlackBox(function, 40, log=tmp_path / "log") as box:
        box.membership(needle)
    with BlackBox(function, 40, log=tmp_path / "log", seed=1) as box:
        assert box.equivalence(DNF(40)) == Counterexample(needle)
