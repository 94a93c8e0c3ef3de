"""Running ahead of a learner saves rounds of waiting, and changes nothing that it learns."""

import dataclasses
import functools
import itertools
from types import SimpleNamespace

import pytest
from black_boxes import SHAPES, hidden_rule, same_function

import satdnf
from satdnf.blackbox.box import BlackBox
from satdnf.blackbox.explaining import lookahead
from satdnf.blackbox.explaining.lookahead import Lookahead
from satdnf.functions import Point


class Rounds(BlackBox):
    """Counts the rounds that eight workers would need."""

    rounds = 0

    def _run(self, points):
        self.rounds += -(-len(points) // 8)
        super()._run(points)


@pytest.fixture(autouse=True)
def slow_runs(monkeypatch):
    """A clock on which runs take time, and rehearsals none."""
    fake = SimpleNamespace(monotonic=itertools.count().__next__, thread_time=lambda: 0)
    monkeypatch.setattr(lookahead, "time", fake)


def learned(function, workers, algorithm="cover", seed=0):
    box = Rounds(function, 60, seed=seed)
    learner = functools.partial(satdnf.learn, algorithm=algorithm, seed=seed)
    return box, dataclasses.replace(learner(Lookahead(box, learner, workers)), seconds=0)


@pytest.mark.parametrize("shape", SHAPES)
def test_sixty_options_take_few_runs(shape):
    for seed in range(10):
        rule = hidden_rule(shape, seed)
        box, result = learned(rule, 1, seed=seed)
        assert result.status == "tested" and same_function(result.dnf, rule)
        assert box.runs <= 2000


@pytest.mark.parametrize("algorithm", ["cover", "winnow"])
def test_eight_workers_need_a_quarter_of_the_rounds(algorithm):
    rule = hidden_rule("wide", 0)
    (alone, first), (ahead, second) = (learned(rule, n, algorithm) for n in (1, 8))
    assert (first.dnf, first.membership_queries) == (second.dnf, second.membership_queries)
    assert 4 * ahead.rounds <= alone.runs < ahead.runs < 2 * alone.runs


def test_a_failure_counts_only_at_a_point_that_is_asked():
    box = BlackBox(lambda x: x[0] or 1 / 0, 1)
    box.prefetch([Point(1, 1), Point(0, 1)])
    assert box.membership([1]) and box.runs == 1
    with pytest.raises(satdnf.BlackBoxError):
        box.membership([0])


def test_ctrl_c_in_a_rehearsal_stops_the_learner(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(lookahead._Rehearsal, "equivalence", interrupt)
    assert learned(hidden_rule("random", 0), 8)[1].reason == "interrupted"
