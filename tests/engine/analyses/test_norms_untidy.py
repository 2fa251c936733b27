"""Norms that bend, trials against means, and wild curves. Error rates are in tests/validation."""

import json

import numpy as np
import pytest
from scipy import interpolate

import engine
from engine.stats.covariate_trends import spline_terms
from tests.support import ROOT, codes, raised, study
from tests.validation import norms_untidy as untidy
from tests.validation.norms_untidy import WAVE, excluded, norm_of, smooth, strides


def growing(name="both", n=150):
    rng = np.random.default_rng(0)
    age = np.append(rng.uniform(0, 1, n), [0.05, 0.95])
    return untidy.children(rng, name, age), age


def test_the_spline_is_scipys_natural_one():
    knots, x = (-1.5, -0.2, 0.4, 1.7), np.linspace(-1.5, 1.7, 30)
    y = interpolate.CubicSpline(knots, [1, 4, -2, 3], bc_type="natural")(x)
    terms = np.column_stack([x**0, x, spline_terms(x, knots)])
    assert terms @ np.linalg.lstsq(terms, y)[0] == pytest.approx(y)


def test_the_mean_and_the_sd_follow_age_and_are_saved(tmp_path):
    (values, age), path = growing(), tmp_path / "age.cwnorm"
    mean, sd = (each(age[-2:, None]) for each in untidy.AGES["both"])
    cases = np.vstack([WAVE + mean, WAVE + mean + 6 * sd])
    options = {"covariate": "age", "save_norm": str(path)}
    report = norm_of(values[:-2], cases, options, age=np.append(age, age[-2:]))
    found = report.tables["cases"]["deviation"].to_numpy()
    assert found[:2].max() < 0.5
    assert found[2:] == pytest.approx([6, 6], rel=0.2)
    assert json.loads(path.read_text())["version"] == 2
    again = engine.run("norms", study(cases, ["x"] * 4, age=np.tile(age[-2:], 2)), norm=str(path))
    assert again.tables["cases"]["deviation"].to_numpy() == pytest.approx(found)


@pytest.mark.parametrize(("name", "bend"), [("a straight line", "auto"), ("both", "never")])
def test_a_straight_line_stays(name, bend):
    values, age = growing(name)
    report = engine.run(
        "norms", study(values, ["x"] * len(age), age=age), covariate="age", bend=bend
    )
    assert report.tables["band"]["mean"].to_numpy() == pytest.approx(values.mean(axis=0))
    assert json.loads(report.model)["version"] == 1


def test_the_second_format_of_norms_still_opens():
    cases = study(np.tile(WAVE, (2, 1)), ["x"] * 2, age=[0.1, 0.9])
    report = engine.run("norms", cases, norm=str(ROOT / "tests/formats/version2.cwnorm"))
    assert report.tables["cases"]["deviation"].tolist() == pytest.approx(
        [8.976878, 1.507951], abs=1e-6
    )


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("means of 10; 4 strides", "trials_against_means"),
        ("8 strides; means of 8", "means_against_trials"),
    ],
)
def test_unlike_kinds_of_curve_are_warned_of_until_settled(name, code):
    report = untidy.of_trials(np.random.default_rng(0), name)
    assert codes(report) == [code]
    for remedy in raised(report, code).remedies:
        assert (
            codes(untidy.of_trials(np.random.default_rng(0), name, remedy.changes()["judge"])) == []
        )


def test_a_saved_norm_of_trials_judges_a_mean_of_fewer_by_their_variance(tmp_path):
    rng, path = np.random.default_rng(1), str(tmp_path / "trials.cwnorm")
    normal, case = strides(rng, 20, 6), strides(rng, 1, 2)
    curves = study(normal, ["healthy"] * 120, subject=np.repeat(range(20), 6))
    engine.run("norms", curves, subject="subject", save_norm=path)
    patient = study(case, ["x"] * 2, subject=["P", "P"], trial=[1, 2])
    [row] = engine.run("norms", patient, norm=path, judge="mean").tables["cases"].to_dict("records")
    by_person = normal.reshape(20, 6, -1)
    variance = by_person.mean(axis=1).var(axis=0, ddof=1) * (1 + 1 / 20)
    within = np.mean(by_person.var(axis=1, ddof=1) / variance)
    z = (case.mean(axis=0) - normal.mean(axis=0)) / np.sqrt(
        variance * (1 + within * (1 / 2 - 1 / 6))
    )
    assert (row["id"], row["largest"]) == ("P", pytest.approx(np.abs(z).max()))


def test_visits_are_not_trials():
    rng = np.random.default_rng(2)
    labels = {"subject": [*range(30), 30, 30], "visit": ["before"] * 31 + ["after"]}
    normal, cases = strides(rng, 30, 1), strides(rng, 1, 2)
    assert codes(norm_of(normal, cases, {"subject": "subject"}, **labels)) == []
    report = norm_of(normal, cases, {"subject": "subject", "judge": "mean"}, **labels)
    assert len(report.tables["cases"]) == 2


@pytest.mark.parametrize(("wild", "factor"), [(0, 1), (4, -1), (3, 0.1)])
def test_several_wild_curves_are_named_everywhere(wild, factor):
    assert untidy.wild_found(wild, factor, runs=1).all()


def test_shifted_curves_do_not_hide_each_other():
    values = smooth(np.random.default_rng(3), 30)
    values[:3] += 12
    curves = study(values, ["healthy"] * 30)
    assert excluded(engine.run("norms", curves)) == set(curves.ids[:3])
    assert codes(engine.run("norms", curves, exclude=list(curves.ids[:3]))) == []


def test_curves_that_hide_a_difference_together_are_tried_together():
    values = smooth(np.random.default_rng(4), 40)
    values[:20] += 1.5
    values[:3] -= 14
    curves = study(values, ["a"] * 20 + ["b"] * 20)
    assert excluded(engine.run("compare", curves, resamples=199)) == set(curves.ids[:3])
