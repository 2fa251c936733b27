"""Prepared curves open again the same."""

import numpy as np
import pandas as pd
import pytest

import engine
from engine.curves import Axis
from engine.study.saving_curves import curves_file
from tests.prepared_studies import T, as_frame, monitored, prepare, two_sided, written
from tests.support import refusal


def awkward():
    """With labels that a reader would take for times, numbers, formulas or missing."""
    curves = two_sided(np.random.default_rng(0), people=4, trials=1)
    values = curves.values.copy()
    values[0, 3] = values[:, -1] = np.nan
    labels = {
        "id": np.repeat(["007", "7", "=1+1", "Mean"], 4),
        "500": 1.5,
        "t": "NA",
        "value": np.nan,
    }
    curves = engine.Curves.from_matrix(T / 3 - 5, values, curves.labels.assign(**labels))
    curves = curves.replace(x=Axis("Stance", "%"), y=Axis("Knee", "°"))
    return prepare(curves, order="group=treated", band="mass=70", exclude="7 #2")


def several():
    return prepare(
        awkward(), compute_signal='half (N)=if(mass > 70, Knee / 2, "")', resample=9, only_on="half"
    )


def ragged():
    rng = np.random.default_rng(1)
    rows, table = np.repeat(range(6), 5), pd.DataFrame({"id": [*"abcdef"]})
    return engine.Curves.from_measurements(rows, rng.random(30), rng.random(30), table)


@pytest.mark.parametrize(("suffix", "comma"), [(".csv", False), (".csv", True), (".xlsx", False)])
@pytest.mark.parametrize(
    ("make", "layout"), [(awkward, "wide"), (awkward, "long"), (several, None), (ragged, None)]
)
def test_they_open_again_the_same(make, layout, suffix, comma, tmp_path):
    curves, path = make(), tmp_path / f"saved{suffix}"
    path.write_bytes(curves_file(curves, suffix, layout, decimal_comma=comma))
    again = engine.load(path)
    assert (again.ids, again.signals, again.origin.notices) == (curves.ids, curves.signals, ())
    pd.testing.assert_frame_equal(again.labels, curves.labels, check_dtype=False)
    for name in curves.signals:
        ours, theirs = curves.signal(name), again.signal(name)
        assert (ours.ids, ours.x, ours.y, type(ours.storage)) == (
            theirs.ids,
            theirs.x,
            theirs.y,
            type(theirs.storage),
        )
        for a, b in zip(ours.traces(), theirs.traces(), strict=True):
            np.testing.assert_allclose(a, b, rtol=1e-15)


def test_the_flag_writes_a_plain_table_and_never_over_the_data(cli, tmp_path):
    path = written(monitored(np.random.default_rng(0), people=2), tmp_path / "a.csv")
    saved = tmp_path / "b.csv"
    assert cli("describe", path, "--clock", "day", "--save-curves", saved)[0] == 0
    table = pd.read_csv(saved)
    np.testing.assert_array_equal(table.iloc[:, 5:-1], engine.load(path, clock="day").values)
    before = path.read_bytes()
    assert "not replaced" in cli("describe", path, "--save-curves", path)[2]
    assert path.read_bytes() == before


def test_a_saved_table_may_be_edited(tmp_path):
    curves, path = two_sided(np.random.default_rng(0)), tmp_path / "a.csv"
    path.write_bytes(curves_file(curves, ".csv", None, decimal_comma=False))
    table = pd.read_csv(path)[::-1].assign(site="A")
    again = engine.load(written(table, path))
    pd.testing.assert_frame_equal(
        as_frame(again).drop(columns="site"),
        as_frame(curves)[::-1].reset_index(drop=True),
        check_dtype=False,
    )
    assert '"x" is not a number' in refusal(engine.load, written(table.assign(**{"50": "x"}), path))
    assert "no longer" in refusal(engine.load, written(table.drop(columns="curve"), path))


def test_a_slip_in_an_edited_table_makes_no_new_group_and_loses_no_point(tmp_path):
    curves, path = two_sided(np.random.default_rng(0)), tmp_path / "a.csv"
    path.write_bytes(curves_file(curves, ".csv", None, decimal_comma=False))
    table = pd.read_csv(path)
    table.loc[0, "group"] = "Control "
    assert engine.load(written(table, path)).labels["group"].nunique() == 2
    assert "is no time" in refusal(engine.load, written(table.rename(columns={"50": "x50"}), path))
