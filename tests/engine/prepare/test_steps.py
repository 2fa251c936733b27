import json

import numpy as np
import pandas as pd
import pytest

import engine
from engine.prepare import STEPS, apply_steps, steps_from_keywords
from tests.support import INPUTS, group_names, noise, study

NAN = np.nan


def prepare(curves, **steps):
    return apply_steps(curves, steps_from_keywords(steps), engine.Job())


def one(values, grid=None, **labels):
    return study([values], ["A"], grid, **labels)


def ragged():
    rows, t = np.repeat(np.arange(8), 3), np.arange(24) * 0.5 + 1
    return engine.Curves.from_measurements(rows, t, 2 * t, pd.DataFrame({"mass": np.arange(1, 9)}))


@pytest.fixture(scope="module")
def people():
    return engine.load(INPUTS / "numeric_labels_first.csv")


def test_choosing_curves(people):
    assert prepare(people, keep="group=Patient").ids == ("S05", "S06", "S07", "S08")
    assert prepare(people, keep="age=41:42.5").ids == ("S02", "S03")
    assert prepare(people, drop="id=S01,S02", exclude=["S08=lost marker", "S03"]).ids == (
        ("S04", "S05", "S06", "S07")
    )
    assert len(people) == 8


def test_renaming_merging_and_reordering(temperature):
    curves = prepare(
        temperature, rename="region=Atlantic,Pacific=Coast", order="region=Continental"
    )
    groups = engine.run("describe", curves).tables["groups"]
    assert groups.to_numpy().tolist() == [["Continental", 12], ["Arctic", 3], ["Coast", 20]]


@pytest.mark.parametrize(
    ("curves", "step", "grid", "values"),
    [
        (one([1, 2, 3, 4]), {"crop": "1:2"}, [1, 2], [2, 3]),
        (one([0, 2, 10], [0, 1, 4]), {"resample": 3}, [0, 2, 4], [0, 14 / 3, 10]),
        (one([NAN, 1, 2, NAN, 4, 5]), {"resample": 6}, range(6), [NAN, 1, 2, NAN, 4, 5]),
        (one([1, 3, NAN, 7, 9]), {"bin": 2}, [1, 3], [2, 8]),
        (one([NAN, 0, 4, NAN]), {"normalise_time": 3}, [0, 50, 100], [0, 2, 4]),
        (
            one([0, NAN, 4, NAN, NAN, 1, NAN]),
            {"fill_gaps": 1},
            range(7),
            [0, 2, 4, NAN, NAN, 1, NAN],
        ),
        (one([1, 3, 10]), {"subtract_baseline": "0:1"}, range(3), [-1, 1, 8]),
        (one([2, 4], mass=[4]), {"divide_by": "mass"}, range(2), [0.5, 1]),
        (one([1, np.e, NAN]), {"log": True}, range(3), [0, 1, NAN]),
        (
            one([0, 1, 9, NAN, 5], [0, 1, 3, 4, 5]),
            {"derivative": True},
            [0, 1, 3, 4, 5],
            [1, 2, 4, NAN, NAN],
        ),
        (
            one([0, 2, NAN, 14, 16], [0, 1, 2, 7, 8]),
            {"smooth_curves": 9},
            [0, 1, 2, 7, 8],
            [0, 2, NAN, 14, 16],
        ),
    ],
)
def test_steps_give_the_values_worked_out_on_paper(curves, step, grid, values):
    prepared = prepare(curves, **step)
    np.testing.assert_allclose(prepared.grid, grid)
    np.testing.assert_allclose(prepared.values[0], values, atol=1e-9)


def test_smoothing_is_a_weighted_line_at_each_point():
    rng = np.random.default_rng(0)
    t, y = np.sort(rng.random(300)), rng.normal(size=300)
    weights = [np.sqrt(0.5 ** (((t - at) / 0.05) ** 2)) for at in t]
    expected = [np.polyfit(t - at, y, 1, w=w)[1] for at, w in zip(t, weights, strict=True)]
    np.testing.assert_allclose(prepare(one(y, t), smooth_curves=0.1).values[0], expected, atol=1e-6)


@pytest.mark.parametrize("on", ["peak", "shift"])
def test_aligning_undoes_known_shifts(on):
    t = np.arange(60)
    bumps = [level + np.exp(-(((t - at) / 4) ** 2)) for at, level in ((24, 0), (30, 5), (37, -2))]
    aligned = prepare(study(bumps, list("AAA")), align=on).values
    assert np.nanargmax(aligned, axis=1).tolist() == [30, 30, 30]
    assert np.isnan(aligned).sum(axis=1).tolist() == [6, 0, 7]


def test_resampling_joins_two_sampling_rates():
    curves = study([[0, NAN, 2, NAN, 4], [NAN, 1, NAN, 3, NAN]], list("AB"))
    expected = [[0, 1, 2, 3, 4], [NAN, 1, 2, 3, NAN]]
    np.testing.assert_allclose(prepare(curves, resample=5).values, expected)


def test_ragged_curves_take_the_same_steps():
    assert prepare(ragged(), derivative=True).measurements().value == pytest.approx(2)
    assert prepare(ragged(), divide_by="mass").measurements().value[3] == 2.5
    assert prepare(ragged(), normalise_time=3).values[1].tolist() == [5, 6, 7]
    assert prepare(ragged(), crop="0:3", smooth_curves=1).measurements().value == pytest.approx(
        [2, 3, 4, 5, 6]
    )


def test_flags_apply_in_the_order_given_and_are_reported(cli):
    def last_mean(*flags):
        result = json.loads(cli("describe", INPUTS / "clean.csv", "--json", *flags)[1])
        return result["tables"]["means"][-1]["mean"], result["notes"][-1]

    mean, note = last_mean("--subtract-baseline", "0:2.5", "--crop", "2.5:20")
    assert mean == pytest.approx(1.472 - (0.94225 + 1.67375) / 2)
    assert note == "Curves were cropped to position 2.5 to 12.5."
    assert last_mean("--crop", "2.5:20", "--subtract-baseline", "0:2.5")[0] == pytest.approx(
        1.472 - 1.67375
    )


def test_the_methods_paragraph_lists_the_steps(temperature):
    report = engine.run("compare", temperature, exclude="Resolute=sensor moved", smooth_curves=7)
    assert report.paragraphs[0].startswith(
        "Curve Resolute was excluded (sensor moved). Each curve was smoothed"
    )


@pytest.mark.parametrize(
    ("step", "message"),
    [
        ({"log": True}, '"S01"'),
        ({"keep": "group=Patent"}, 'No curve has "Patent"'),
        ({"keep": "group"}, "COLUMN=A,B"),
        ({"exclude": "S99"}, 'no curve "S99"'),
        ({"divide_by": "group"}, "not a number"),
        ({"crop": "50:60"}, "No point lies"),
        ({"drop": "age=0:99"}, "No curves would be left"),
    ],
)
def test_a_step_that_cannot_apply_says_why(people, step, message):
    with pytest.raises(engine.InputError, match=message):
        prepare(people, **step)


@pytest.mark.parametrize(
    ("name", "text"),
    [("keep", 'site="Bonn, DE",Oslo'), ("rename", "g=a,b=c"), ("exclude", "S1=a=b")],
)
def test_a_step_is_written_as_it_is_read(name, text):
    assert STEPS[name].from_text(text).to_text() == text


def test_outliers_and_duplicates_are_flagged_and_kept():
    values = noise(np.random.default_rng(0), 40, 30)
    values[3, 10:14] += 15
    values[25] = values[24]
    table = engine.run("describe", study(values, group_names((20, 20)))).tables["curves"]
    assert len(table) == 40
    assert table["flag"][[3, 24, 25]].tolist() == ["outlier", "", "same as 25"]


def test_band_depth_matches_statsmodels():
    from statsmodels.graphics.functional import banddepth

    from engine.stats.outliers import band_depth

    values = noise(np.random.default_rng(0), 15, 20)
    np.testing.assert_allclose(band_depth(values), banddepth(values, "MBD"))


def test_a_coarser_curve_on_a_shared_grid_has_a_derivative():
    values = np.tile(np.arange(9.0) ** 2, (2, 1))
    values[1, 1::2] = NAN
    slopes = prepare(study(values, ["A", "A"]), derivative=True).values
    np.testing.assert_equal(slopes[1], [2, NAN, 4, NAN, 8, NAN, 12, NAN, 14])


@pytest.mark.parametrize("value", [0, "no"])
def test_a_bare_step_is_not_switched_on_by_a_no(value):
    with pytest.raises(engine.InputError, match="True or False"):
        prepare(one([1, 2]), log=value)
