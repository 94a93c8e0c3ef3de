"""`certificate` on `learn`."""

import json
from pathlib import Path

import pytest
import veripb
from manual import ROOT

import satdnf
from satdnf.families import FAMILIES


@veripb.needed
@pytest.mark.parametrize("algorithm", ["winnow", "paper"])
@pytest.mark.parametrize("family", FAMILIES)
def test_the_final_hypothesis_is_certified(family, algorithm, tmp_path):
    target = satdnf.generate(family, 20, 3, 5)
    assert satdnf.learn(target, algorithm=algorithm, certificate=tmp_path).certified
    assert veripb.accepts_all(tmp_path)


def test_the_left_side_is_the_hypothesis_with_its_weights(tmp_path):
    target = satdnf.generate("random", 6, 3, 3)
    hypothesis = satdnf.learn(target, algorithm="paper", certificate=tmp_path).hypothesis
    written = veripb.Formula(tmp_path / "left-implies-right.opb")
    assert list(written.premise[0].values()) == [f.weight for f in hypothesis.features]
    for bits in range(64):
        assert written.at(bits, 6) == (True, hypothesis.at(bits), not target.at(bits))


@veripb.needed
@pytest.mark.parametrize(
    ("target", "options"),
    [
        (satdnf.parse("x > 5 or (x > 3 and y)"), {}),
        (satdnf.parse("a and b or c"), {"given": satdnf.parse("b or c")}),
        (ROOT / "tests/data/free-rows.pla", {"dont_cares": True}),
    ],
)
def test_the_points_that_count_are_an_assumption(target, options, tmp_path):
    assert satdnf.learn(target, certificate=tmp_path, **options).certified
    assert veripb.accepts_all(tmp_path)
    assert veripb.Formula(tmp_path / "left-implies-right.opb").assumptions


def test_a_callable_and_an_unfinished_run_get_none(tmp_path):
    result = satdnf.learn(lambda point: point[0], variables=2, certificate=tmp_path)
    assert not result.certified and "no certificate" in result.note
    target = satdnf.generate("random", 20, 3, 5)
    assert not satdnf.learn(target, max_queries=2, certificate=tmp_path).certified
    assert not list(tmp_path.iterdir())


def test_the_command(run):
    status, out, _ = run(f"learn {ROOT}/instances/alarm.dnf --certificate out --json")
    assert status == 0 and json.loads(out)["certified"] is True
    assert len(list(Path("out").iterdir())) == 4
