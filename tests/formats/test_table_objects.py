"""Arrays, data frames, lists and dicts give the same rows."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from satdnf.errors import InputError
from satdnf.formats.tables import Categories, memory, open_table

NAN = float("nan")
FEATURES = ["income", "age", "region"]
LABELS = {2: Categories(["hill", "NA", "coast"], by_code=True)}
RAW = [[1.5, 30, "NA"], [-2, None, "coast"], [0, 41, None]]
ROWS = [[1.5, 30, 1], [-2, NAN, 2], [0, 41, NAN]]
FRAME = pd.DataFrame(RAW, columns=FEATURES)


def read(rows, features=FEATURES, named=True, labels=LABELS):
    with open_table(rows, features, named, labels) as table:
        return [row for chunk in table for row in chunk.values.tolist()]


HELD = {
    "lists": RAW,
    "decimals": [[Decimal("nan") if cell is None else cell for cell in row] for row in RAW],
    "objects": np.array(RAW, object),
    "codes": np.array(ROWS, np.float32),
    "masked": np.ma.masked_equal(np.nan_to_num(ROWS, nan=-9), -9),
    "frame": FRAME.assign(label=0).iloc[:, ::-1].set_axis([7, 5, 5]),
    "frame of an array": pd.DataFrame(RAW),
    "nullable": FRAME.convert_dtypes(),
    "categories in another order": FRAME.astype({"region": "category"}),
    "records": FRAME.to_records(),
    "dicts": FRAME.to_dict("records"),
    "columns": FRAME.to_dict("list"),
}


@pytest.mark.parametrize("way", HELD)
def test_many_rows(way, monkeypatch):
    monkeypatch.setattr(memory, "_CHUNK_CELLS", 6)
    np.testing.assert_array_equal(read(HELD[way]), ROWS)


def test_one_row_and_none():
    for row in RAW[0], np.array(ROWS[0]), FRAME.iloc[0], dict(zip(FEATURES, RAW[0])):
        assert read(row) == ROWS[:1]
    assert read([]) == read(FRAME[:0]) == read(np.empty((0, 3))) == []


def test_numbers_are_codes_only_in_a_bare_array_whose_library_takes_codes():
    coded, labelled = {0: Categories([1, 0], by_code=True)}, {0: Categories([1, 0])}
    assert read(np.array([[1]]), ["a"], labels=coded) == [[1]]
    assert read(np.array([[1]]), ["a"], labels=labelled) == [[0]]
    assert read(pd.DataFrame({"a": [1]}), ["a"], labels=coded) == [[0]]


def test_a_model_without_names_takes_columns_in_order():
    assert read({"p": 1, "q": 2}, ["f0", "f1"], False, None) == [[1, 2]]
    assert read({"f1": 1, "f0": 2}, ["f0", "f1"], False, None) == [[2, 1]]


def test_another_category_is_kept_and_reported():
    table = open_table([["a"], ["new"]], ["s"], labels={0: Categories(["a"], takes_others=True)})
    (chunk,) = table
    assert (chunk.values.tolist(), chunk.others) == ([[0], [1]], {(1, 0): "new"})
    assert table.warnings[0].startswith("row 1, feature 's': 'new' is none of the labels")


@pytest.mark.parametrize(
    "rows, message",
    [
        (FRAME.drop(columns="age"), "no column for 'age'"),
        (pd.concat([FRAME, FRAME.age], axis=1), "several columns are named 'age'"),
        (np.zeros((2, 4)), "4 columns for the 3 features"),
        (np.zeros((2, 3, 1)), "an array of 3 dimensions"),
        (None, "got NoneType"),
        ([[1, 2, "hill"], [1, 2]], "the rows differ in length"),
        ({"income": [1, 2], "age": [1], "region": ["hill"]}, "the columns differ in length"),
        ([{"income": 1, "age": 2}, {"income": 1}], "row 1 lacks 'age'"),
        ([RAW[0], [1, "2", "hill"]], "row 1, feature 'age': '2' is not a number"),
        ([[np.inf, 2, "hill"]], "row 0, feature 'income': the value is not finite"),
        ([[10**400, 2, "hill"]], "not finite"),
        ([[1, 2, "Hill"]], "letter case"),
        (np.array([[1, 2, 3]]), "they run from 0 to 2"),
        (FRAME.assign(age=pd.Timestamp(0)), "dates and durations"),
        (sparse.eye(3), "a sparse matrix"),
    ],
)
def test_refusals(rows, message):
    with pytest.raises(InputError, match=message):
        read(rows)
