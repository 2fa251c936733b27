import numpy as np
import pandas as pd
import pytest
from scipy import stats

import engine
from engine.prepare import apply_steps, steps_from_keywords
from engine.study import DataSet, Imported, Study
from engine.study.file import open_study, save_study
from tests.support import EXAMPLES, SHARED, group_names, needs_shared, refusal
from tests.validation.images import false_alarms


def images(values, groups=None, labels=None, **plane):
    table = pd.DataFrame(
        {"group": groups if groups is not None else ["a"] * len(values), **(labels or {})}
    )
    return engine.Curves.from_images(values, table, **plane)


def after(curves, **steps):
    done = apply_steps(curves, steps_from_keywords(steps), engine.Job())
    return done if len(done.held) > 1 else done.x.plane.pictures(done.grid, done.values)


@pytest.fixture
def spotted():
    values = np.random.default_rng(0).normal(size=(24, 8, 10))
    values[:12, 1:3, 1:4] += 5
    values[:12, 6, 8] -= 5
    values[3:12, 0, 9] = np.nan
    return values


def test_patches_have_their_area_peak_and_direction(spotted):
    curves = images(spotted, group_names((12, 12)), x=np.arange(10) * 2, y=np.arange(8) * 3)
    report = engine.run("compare", curves, method="permutation", resamples=999)
    regions, points = report.tables["regions"], report.tables["pointwise"]
    assert regions[["area", "higher"]].to_numpy().tolist() == [[36, "A"], [6, "B"]]
    assert (regions["peak_x"][1], regions["peak_y"][1]) == (16, 18)
    f = stats.ttest_ind(spotted[:12], spotted[12:]).statistic ** 2
    assert points["F"].to_numpy() == pytest.approx(
        f[points["y"].astype(int) // 3, points["x"].astype(int) // 2]
    )
    assert len(points) == 79
    assert report.verdict.startswith("The images differ")
    assert "Grey places were left out" in report.figures[0].caption


def test_visual_fields_match_spm1d():
    curves = engine.load(EXAMPLES / "visual_fields.csv", images=True, keep="visit=1")
    top = (
        engine.run("compare", curves, method="permutation", resamples=99)
        .tables["pointwise"]
        .nlargest(1, "F")
        .iloc[0]
    )
    place = pd.read_csv(EXAMPLES / "visual_fields_grid.csv").set_index("location").loc["l39"]
    assert (np.sqrt(top["F"]), top["x"], top["y"]) == pytest.approx(
        (7.471567, place["x"], place["y"])
    )


@needs_shared
def test_pressures_match_spm1d():
    values, table = (
        np.load(SHARED / "validation/pressure.npy"),
        pd.read_csv(SHARED / "validation/pressure_labels.csv"),
    )
    cells = table[table["condition"] != "normal"].groupby(["condition", "person"]).groups
    means = np.array([values[rows].mean(axis=0) for rows in cells.values()])
    means[:, ~(means > 0).all(axis=0)] = np.nan
    curves = engine.Curves.from_images(
        means, pd.DataFrame(list(cells), columns=["group", "person"])
    )
    tables = engine.run("compare", curves, subject="person", method="permutation").tables
    assert tables["tests"]["p"][0] == pytest.approx(12 / 1024)
    top = tables["pointwise"].nlargest(1, "F").iloc[0]
    assert (np.sqrt(top["F"]), top["y"], top["x"]) == pytest.approx((6.786949, 13, 12))


def test_false_alarms_are_held():
    assert 0.02 < false_alarms("15, 15", runs=300)[0] < 0.09


def test_the_other_analyses_agree_with_the_same_numbers_as_a_curve(spotted, tmp_path):
    labels = {"subject": [*range(12)] * 2}
    curves = images(np.nan_to_num(spotted), group_names((12, 12)), labels)
    flat = engine.Curves.from_matrix(range(80), curves.values, curves.labels)
    for name, table, column, options in (
        ("effect-size", "pointwise", "fsnr", {"subject": "none", "resamples": 199}),
        ("norms", "band", "upper", {"subject": "none", "normal": "B"}),
        (
            "agreement",
            "pointwise",
            "icc",
            {"subject": "subject", "repeat": "group", "ids_within": "none"},
        ),
        ("describe", "means", "mean", {}),
    ):
        found, expected = (
            engine.run(name, each, **options).tables[table] for each in (curves, flat)
        )
        assert found[column].to_numpy() == pytest.approx(expected[column].to_numpy())
        assert {"x", "y"} < set(found)
    assert engine.run("check-test", curves, subject="none", runs=20, resamples=99).figures[1].panels
    path = str(tmp_path / "n.cwnorm")
    made = engine.run("norms", curves, subject="none", normal="B", save_norm=path)
    applied = engine.run("norms", curves.take(np.arange(12)), norm=path)
    assert applied.tables["regions"].equals(made.tables["regions"])
    assert "same places" in refusal(engine.run, "norms", flat, norm=path)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        *((name, {}) for name in ("summaries", "timing", "components", "classify", "sample-size")),
        ("compare", {"test": "neyman"}),
        ("compare", {"range": "1:5"}),
        ("compare", {"smooth_curves": 2}),
        ("effect-size", {"smooth": "bic"}),
    ],
)
def test_what_needs_a_line_is_refused(spotted, name, options):
    assert "for curves" in refusal(
        engine.run, name, images(spotted, group_names((12, 12))), **options
    )


def test_a_study_of_images_opens_again(spotted, tmp_path):
    data = DataSet.start(
        Imported(images(spotted, group_names((12, 12))), (), engine.readers.ReadOptions())
    )
    data.keep(data.request("compare").run(engine.Job()))
    [again] = open_study(save_study(Study([data]), tmp_path / "s.curvewise").path)[0].data_sets
    assert again.curves.x == data.curves.x
    assert again.result("compare").repeat(engine.Job()).differences == ()


def test_mirroring_cropping_and_smoothing():
    values = np.arange(24.0).reshape(2, 3, 4)
    mirrored = after(images(values, labels={"side": ["L", "R"]}), mirror="side=L")
    assert np.array_equal(mirrored, [values[0, :, ::-1], values[1]])
    about_zero = after(
        images(values, labels={"side": ["L", "R"]}, x=[-3, -1, 1, 3]), mirror="side=R"
    )
    assert np.array_equal(about_zero[1], values[1, :, ::-1])
    assert np.array_equal(
        after(images(values), crop_images="1:2,0:1")[:, :2, 1:3], values[:, :2, 1:3]
    )
    level = np.where(values % 5, 7.0, np.nan)
    assert after(images(level), smooth_images=3) == pytest.approx(level, nan_ok=True)
    spike = np.zeros((1, 21, 21))
    spike[0, 10, 10] = 1
    blurred = after(images(spike), smooth_images=4)[0]
    assert blurred[10, 12] / blurred[10, 10] == pytest.approx(0.5, abs=1e-3)


def test_alignment_undoes_a_shift_and_a_turn():
    y, x = np.indices((41, 41)) - 20
    places = [
        ((x - dx) + 1j * (y - dy)) * np.exp(-1j * turn)
        for dx, dy, turn in ((3, -2, 0.3), (-3, 2, -0.3))
    ]
    values = np.array([np.exp(-((z.real / 8) ** 2) - (z.imag / 3) ** 2) for z in places])
    assert (
        np.nanmax(
            np.abs(
                after(images(values), align_images=True) - np.exp(-((x / 8) ** 2) - (y / 3) ** 2)
            )
        )
        < 0.04
    )


def test_legendre_coefficients_come_back_and_regions_join_across_zero():
    rng, direction, u = (
        np.random.default_rng(1),
        np.arange(0, 360, 10),
        np.linspace(-1, 1, 9)[:, None],
    )
    slopes = rng.normal(size=(20, 1, 36)) + 6 * (np.arange(20) < 10)[:, None, None] * (
        np.cos(np.radians(direction)) > 0.9
    )
    curves = images(3 + slopes * u + 2 * (1.5 * u**2 - 0.5), group_names((10, 10)), polar=True)
    orders = after(curves, radial_legendre=2)
    assert orders.signal("Order 1").values == pytest.approx(slopes[:, 0])
    assert orders.signal("Order 2").values == pytest.approx(2)
    report = engine.run(
        "compare",
        curves,
        radial_legendre=2,
        signal="Order 1",
        test=["neyman", "fmax"],
        resamples=999,
    )
    assert report.tables["regions"][["start", "end"]].to_numpy().tolist() == [[340, 20]]
    outer = images(
        slopes * (u > 0) + rng.normal(0, 0.1, (20, 9, 36)), group_names((10, 10)), polar=True
    )
    regions = engine.run("compare", outer, resamples=999).tables["regions"]
    assert regions["area"][0] == pytest.approx(np.pi * (9.5**2 - 5.5**2) * 5 / 36)


def test_sides_that_mirror_each_other_are_doubted_until_they_are_mirrored():
    values, side = np.random.default_rng(2).normal(size=(20, 6, 8)), np.tile(["L", "R"], 10)
    values[side == "L", :, :2] += 5
    values[side == "R", :, -2:] += 5
    curves = images(values, group_names((10, 10)), {"side": side})
    [remedy] = engine.run("describe", curves).remedies
    assert engine.run("describe", curves, **dict(remedy.steps)).doubts == ()


def test_a_group_keeps_its_name_though_it_speaks_of_curves(spotted):
    backs = images(spotted, ["C curve"] * 12 + ["Trigger point"] * 12)
    report = engine.run("compare", backs, resamples=199)
    said = " ".join([report.verdict, *report.details, *report.paragraphs])
    assert "C curve" in said
    assert "Trigger point" in said
    assert "curve" not in said.replace("C curve", "")
    assert "C image" not in said
    assert "Trigger place" not in said
