import numpy as np
import pandas as pd
import pytest

import engine
from engine.common import wording
from engine.curves.ranges import Range


def test_a_matrix_is_used_without_copying_and_cannot_be_changed():
    values = np.arange(6.0).reshape(2, 3)
    curves = engine.Curves.from_matrix([0, 1, 2], values, pd.DataFrame({"g": ["a", "b"]}))
    assert np.shares_memory(curves.values, values)
    with pytest.raises(ValueError, match="read-only"):
        curves.values[0, 0] = 1
    labels = curves.labels
    labels.loc[0, "g"] = "z"
    assert curves.labels["g"].tolist() == ["a", "b"]


def test_own_time_points_stay_ragged():
    rng = np.random.default_rng(0)
    rows, labels = np.repeat(np.arange(2000), 3), pd.DataFrame(index=range(2000))
    curves = engine.Curves.from_measurements(rows, rng.random(6000), rng.random(6000), labels)
    assert curves.storage.value.shape == (6000,)
    assert len(engine.run("describe", curves).tables["means"]) == 6000


@pytest.mark.parametrize(
    ("grid", "values", "message"),
    [
        ([0, 1], [[1, 2, 3]], "shape"),
        ([0, 0], [[1, 2]], "twice"),
        ([0, 1], [[1, np.inf]], "infinite"),
        ([0, 1], [["a", 1]], "must be numbers"),
    ],
)
def test_bad_matrices_are_refused(grid, values, message):
    with pytest.raises(engine.InputError, match=message):
        engine.Curves.from_matrix(grid, values)


@pytest.mark.parametrize(
    ("text", "normal"),
    [("335:365+1:59", "1:59+335:365"), ("-5:1e+2", "-5:100"), ("1:5+4:9", "1:9"), ("10:", "10:")],
)
def test_ranges_are_sorted_and_merged(text, normal):
    assert str(Range.parse(text)) == normal


@pytest.mark.parametrize(
    ("p", "text"), [(0.0496, "0.0496"), (0.05004, "0.05004"), (0.05, "0.050"), (1e-4, "< 0.001")]
)
def test_rounding_never_moves_p_onto_alpha(p, text):
    assert wording.p_value(p) == text


@pytest.mark.parametrize(
    ("value", "text"), [(9.996, "10.0"), (423594.6, "423,595"), (-0.01234, "−0.0123")]
)
def test_numbers_keep_three_figures(value, text):
    assert wording.number(value) == text


def test_masked_values_are_missing():
    masked = np.ma.masked_equal([[1, -5], [2, 3]], -5)
    np.testing.assert_equal(engine.Curves.from_matrix([0, 1], masked).values, [[1, np.nan], [2, 3]])


def test_numbering_repeated_names_makes_no_new_repeats():
    labels = pd.DataFrame({"id": ["S1", "S1", "S1 #1"]})
    assert len(set(engine.Curves.from_matrix([0, 1], np.eye(3, 2), labels).ids)) == 3
