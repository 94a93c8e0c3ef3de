"""LightGBM's lists of pandas categories: their columns, and files that have lost them."""

import itertools
import random

import numpy as np
import pandas as pd
import pytest
from trained import light

import satdnf
from satdnf import InputError
from satdnf.tabular.models.loading import read_object
from satdnf.tabular.models.readers.lightgbm_lists import fit, placed
from satdnf.tabular.models.user_rows import knowing_rows

pytestmark = pytest.mark.filterwarnings("ignore::satdnf.errors.InputWarning")


def loans(*columns, **options):
    """Class 1 is the longest term, which is an ordered category."""
    draw = np.random.default_rng(0)
    term = pd.Categorical(draw.choice([12, 24, 36], 300), ordered=True)
    known = {"kids": draw.integers(0, 3, 300), "year": 2024, "age": draw.integers(18, 70, 300)}
    frame = pd.DataFrame({name: known[name] for name in columns} | {"term": term})
    return light(n_estimators=20).fit(frame, (frame.term == 36) * 1, **options), frame


@pytest.fixture(scope="module", params=["constant column", "declared column"])
def ambiguous(request):
    if request.param == "constant column":
        return loans("kids", "year")
    return loans("kids", categorical_feature=["kids"])


def test_a_list_that_fits_one_column_needs_no_guess():
    fitted, _ = loans("age")
    assert read_object(fitted).guess is None
    assert satdnf.implies(satdnf.parse("term == 36"), fitted)
    found = satdnf.implies(satdnf.parse("term >= 12"), fitted)
    assert fitted.predict(pd.DataFrame([found.assignment]).astype({"term": "category"})) == 0


def test_a_value_that_speaks_against_the_guess_is_refused(ambiguous):
    with pytest.raises(InputError, match=r"'term' may or may not hold .* 12 .* data frame"):
        satdnf.implies(satdnf.parse("term >= 12"), ambiguous[0])
    with pytest.raises(InputError, match="may or may not"):
        satdnf.why(ambiguous[0], dict.fromkeys(ambiguous[1], 12))


def test_a_proof_states_the_guess(ambiguous):
    proof = satdnf.implies(satdnf.parse("term >= 2"), ambiguous[0])
    assert proof and any("LightGBM" in fact and "code" in fact for fact in proof.assumptions)


def test_a_data_frame_settles_the_guess(ambiguous):
    fitted, frame = ambiguous
    model = knowing_rows(read_object(fitted), frame[frame.columns[::-1]])
    assert model.guess is None and not model.warnings and model.original is not None
    assert {model.features[f]: own.labels for f, own in model.categories.items()} == {
        "term": (12, 24, 36)
    }
    found = satdnf.implies(satdnf.parse("term >= 12"), fitted, rows=frame)
    assert list(found.differing_rows) == np.flatnonzero(fitted.predict(frame) == 0).tolist()
    for term in 12, 36:
        row = frame[frame.term == term][:1]
        assert satdnf.why(fitted, row).prediction == str(fitted.predict(row)[0])


def test_a_placement_is_sure_just_if_it_is_the_only_one():
    draw, sure = random.Random(0), 0
    for _ in range(300):
        infos = draw.choices(["none", "[0:1]", "[0:3]", "[0.5:9]", "-1:0:2", "[-1:1]"], k=4)
        lists = [tuple("abcd"[: draw.randint(1, 4)]) for _ in range(draw.randint(1, 3))]
        ways = [
            list(c) for c in itertools.combinations(range(4), len(lists)) if fit(lists, infos, c)
        ]
        columns, guess = placed(lists, infos, set(), "pqrs")
        assert (guess is None) == (len(ways) == 1)
        assert columns in ways or (columns is None and guess is not None)
        sure += guess is None
    assert 30 < sure < 270


def test_a_file_that_is_cut_off_after_its_trees(tmp_path):
    text, path = loans("age")[0].booster_.model_to_string().rstrip(), tmp_path / "model.txt"
    trees, settings = (text.index(end) + len(end) for end in ("end of trees", "end of parameters"))
    # The files of LightGBM's own program end with the settings, so that cut cannot be noticed.
    for size in [*range(trees, settings, 37), *range(settings + 3, len(text))]:
        path.write_text(text[:size])
        with pytest.raises(InputError, match=r"model.txt:\d+: the model is cut off"):
            satdnf.load(path, confirm=True)


def test_lightgbm_is_not_shown_damaged_settings(tmp_path):
    text = loans("age")[0].booster_.model_to_string().replace("[max_depth: -1]", "[max_dep")
    (tmp_path / "model.txt").write_text(text)
    assert satdnf.load(tmp_path / "model.txt", confirm=True).model.unchecked is None
