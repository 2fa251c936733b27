import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from scipy.linalg import block_diag

import engine
from engine.classifier import mixed_model, scores, training
from engine.classifier.fitting import Effort, fit, fit_each
from engine.classifier.mixed_model import Form, Posterior
from engine.classifier.summaries import Cases, Scale
from tests.support import EXAMPLES, INPUTS, STUDIES, group_names, noise, simulate, study
from tests.validation.classifier import heavy_tailed

pytestmark = pytest.mark.slow

QUICK = {"basis_size": 4, "folds": 3}


def test_the_berkeley_boys_reach_the_reference_log_likelihood():
    report = engine.run("classify", engine.load(EXAMPLES / "berkeley_growth.csv"), basis_size=5)
    boys = report.tables["model"].set_index("group").loc["boy"]
    assert boys["log_likelihood"] == pytest.approx(-2409.3326, abs=2e-4)
    assert boys["noise_variance"] == pytest.approx(1.70626, abs=1e-4)


def repeated_cases(clustered, own_times=False):
    """Twenty people with one to three partial curves, and a covariate."""
    rng = np.random.default_rng(0)
    person = np.repeat(np.arange(20), rng.integers(1, 4, 20))
    age = rng.normal(size=(20, 1))
    values = (
        (noise(rng, 20, 12) + age)[person]
        + 0.7 * noise(rng, len(person), 12)
        + 0.3 * noise(rng, len(person), 12, 0)
    )
    values[rng.random(values.shape) < 0.2] = np.nan
    curves = study(values, person % 2)
    if own_times:
        seen = curves.measurements()
        curves = engine.Curves.from_measurements(
            seen.curve, seen.t + rng.random(len(seen.t)), seen.value, curves.labels
        )
    return Cases(curves, person, age, Scale.of(curves, age), clustered), np.arange(20) % 2


def fitted(cases, labels, covariance):
    data = cases.summaries(4)
    form = Form(4, covariance, 3.0, 2)
    return fit(data, labels, form, Effort(1e-9, 2000)), data


@pytest.mark.parametrize("own_times", [False, True])
@pytest.mark.parametrize(
    ("clustered", "covariance"), [(True, "own"), (False, "reduced"), (False, "shared")]
)
def test_the_density_is_scipys_multivariate_t(clustered, covariance, own_times):
    cases, labels = repeated_cases(clustered, own_times)
    model, data = fitted(cases, labels, covariance)
    traces, ours = list(cases.curves.traces()), mixed_model.log_densities(model, data)
    for person, label in np.ndindex(6, 2):
        own = [
            (t[~np.isnan(y)], y[~np.isnan(y)])
            for t, y in (traces[c] for c in np.flatnonzero(cases.person == person))
        ]
        bases, which = [cases.scale.basis(t, 4) for t, _ in own], label % len(model.noise)
        basis, y = np.vstack(bases), np.concatenate([y for _, y in own])
        roots = [basis @ model.between[which]]
        roots += [] if clustered else [block_diag(*(each @ model.within[which] for each in bases))]
        shape = sum(root @ root.T for root in roots) + model.noise[which] * np.eye(len(y))
        mean = basis @ (model.means[label] + data.covariates[person] @ model.means[2:])
        expected = stats.multivariate_t(mean, shape, df=3).logpdf(
            (y - cases.scale.centre) / cases.scale.unit
        )
        assert ours[person, label] == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(("clustered", "covariance"), [(True, "reduced"), (False, "shared")])
def test_a_general_optimiser_cannot_improve_the_fit(clustered, covariance):
    cases, labels = repeated_cases(clustered)
    model, data = fitted(cases, labels, covariance)
    names = ["means", "between", "noise"] + ["within"] * (not clustered)
    arrays = [getattr(model, name) for name in names]

    def loss(flat):
        parts = np.split(flat, np.cumsum([each.size for each in arrays])[:-1])
        changed = {
            name: part.reshape(each.shape)
            for name, part, each in zip(names, parts, arrays, strict=True)
        }
        changed["noise"] = np.abs(changed["noise"]) + 1e-12
        return -Posterior.of(replace(model, **changed), data, labels).log_density().sum()

    start = np.concatenate([each.ravel() for each in arrays])
    assert model.converged
    assert loss(start) - optimize.minimize(loss, start, options={"maxiter": 8}).fun < 1e-3


@pytest.mark.parametrize("own_times", [False, True])
@pytest.mark.parametrize(
    ("clustered", "covariance"), [(True, "own"), (False, "reduced"), (False, "shared")]
)
def test_fits_side_by_side_are_those_of_their_own_people_alone(clustered, covariance, own_times):
    cases, labels = repeated_cases(clustered, own_times)
    data, form, effort = cases.summaries(4), Form(4, covariance, 3.0, 2), Effort(1e-2, 5)
    members = np.arange(20) % 5 != np.arange(5)[:, None]
    for own, together in zip(
        members, fit_each(data, labels, members * 1.0, form, effort), strict=True
    ):
        alone = fit(data.take(np.flatnonzero(own)), labels[own], form, effort)
        assert together.converged == alone.converged
        np.testing.assert_allclose(
            *(mixed_model.log_densities(each, data) for each in (together, alone)), rtol=1e-6
        )


def test_shuffled_labels_score_at_chance_although_people_are_recognisable():
    def error(seed):
        rng, person = np.random.default_rng(seed), np.repeat(np.arange(24), 4)
        values = noise(rng, 24, 20)[person] + 0.05 * noise(rng, 96, 20, 0)
        curves = study(values, rng.permutation(group_names((12, 12)))[person], subject=person)
        return (
            engine.run("classify", curves, subject="subject", most_splines=6, folds=3)
            .tables["scores"]
            .iloc[0]
        )

    found = pd.DataFrame(map(error, range(6)))
    assert found["error"].mean() == pytest.approx(0.5, abs=0.11)
    assert found["log_loss"].mean() == pytest.approx(np.log(2), abs=0.1)


def test_no_training_or_tuning_sees_its_own_fold(monkeypatch):
    seen, real = [], training.Trainer.train

    def spy(self, sets):
        seen.extend(set(people.tolist()) for people in sets)
        return real(self, sets)

    monkeypatch.setattr(training.Trainer, "train", spy)
    speaker = np.tile(np.arange(12), 2)
    curves = study(noise(np.random.default_rng(0), 24, 10), group_names((12, 12)), subject=speaker)
    report = engine.run("classify", curves, subject="subject", **QUICK)
    held = [sorted(set(range(24)) - each) for each in seen if len(each) < 24]
    assert sorted(np.concatenate(held)) == list(range(24))
    assert all(len(each) == 8 and len(set(speaker[each])) == 4 for each in held)
    assert len(report.tables["predictions"]) == 24


def test_robust_beats_gaussian_under_heavy_tails_even_untempered():
    curves = heavy_tailed(np.random.default_rng(0), 50)
    table = engine.run("classify", curves, basis_size=5, untempered=True, alternatives=True).tables[
        "scores"
    ]
    losses = table.set_index("classifier")["log_loss"]
    assert losses.index.tolist() == [
        "robust",
        "gaussian",
        "fpc_qda",
        "fpc_logistic",
        "flda",
        "largest_class",
    ]
    assert losses["robust"] < losses["gaussian"]
    assert losses["largest_class"] == pytest.approx(np.log(2))


def test_the_default_is_steady_with_ten_a_class_whatever_the_order_or_threads():
    rng = np.random.default_rng(0)
    curves, order = simulate(rng, (10, 10, 10), shifts=[0, 3, 6]), rng.permutation(30)
    shuffled = study(curves.values[order] * 1e-4 + 3, curves.labels["group"][order].tolist())
    ours, theirs = (
        engine.run("classify", c, threads=n).tables["scores"]
        for c, n in ((curves, 1), (shuffled, 2))
    )
    assert ours["error"][0] < 0.25
    assert ours["log_loss"][0] < 0.6
    pd.testing.assert_frame_equal(ours, theirs, rtol=1e-4)


def test_a_prevalence_moves_the_odds_by_bayes_rule():
    curves = simulate(np.random.default_rng(0), (15, 15), shifts=[0, 1])
    even, rare = (
        engine.run("classify", curves, priors=p, **QUICK).tables["predictions"]
        for p in ("equal", "B=0.1")
    )
    np.testing.assert_allclose(rare["p_B"] / rare["p_A"], even["p_B"] / even["p_A"] / 9)


def test_scores_match_scipy():
    rng = np.random.default_rng(0)
    positive = np.arange(60) < 25
    score = np.round(stats.norm.cdf(rng.normal(size=60) + positive), 1)
    curve = scores.roc(score, positive)
    assert curve.area == pytest.approx(
        stats.mannwhitneyu(score[positive], score[~positive]).statistic / (25 * 35)
    )
    assert np.trapezoid(curve.true_positive, curve.false_positive) == pytest.approx(curve.area)
    assert scores.wilson(25 / 60, 60) == pytest.approx(
        tuple(stats.binomtest(25, 60).proportion_ci(method="wilson"))
    )


@pytest.fixture
def files(tmp_path):
    """Positive curves to train on, and new ones: two ordinary, then two that should be flagged."""
    rng = np.random.default_rng(0)
    values = np.exp(simulate(rng, (21, 21), 25, shifts=[0, 4]).values)
    table = pd.DataFrame(values, index=pd.Index([f"secret{n}" for n in range(42)], name="id"))
    table.iloc[1:-1].assign(group=group_names((20, 20))).to_csv(tmp_path / "train.csv")
    new = pd.DataFrame(
        np.nan, index=pd.Index(["a", "b", "wild", "late"], name="id"), columns=range(50)
    )
    new.iloc[:3, :25] = [values[0], values[-1], values[0] * np.exp(25 * np.sin(np.arange(25) / 4))]
    new.iloc[3, 25:] = values[0]
    new.to_csv(tmp_path / "new.csv")
    return tmp_path


def test_a_saved_model_predicts_as_it_did_and_flags_strangers(cli, files):
    flags = ["--log", "--exclude", "secret3", "--basis-size", "4", "--json"]
    trained = cli(
        "classify",
        files / "train.csv",
        *flags,
        "--predict",
        files / "new.csv",
        "--save-model",
        files / "m",
    )
    later = json.loads(cli("predict", files / "new.csv", "--model", files / "m", "--json")[1])
    rows = later["tables"]["predictions"]
    assert rows == json.loads(trained[1])["tables"]["predictions"]
    assert [(row["predicted"], row["flag"]) for row in rows] == [
        ("A", ""),
        ("B", ""),
        (None, "unlike every class"),
        (None, "outside the trained range"),
    ]
    assert max(rows[2]["p_A"], rows[2]["p_B"]) < 0.55
    assert any("not a diagnosis" in note for note in later["notes"])
    saved = (files / "m").read_text()
    assert "secret" not in saved
    assert json.loads(saved)["content"]["steps"] == [["log", ""]]


MODEL = INPUTS.parent / "formats" / "version1.cwmodel"


def test_a_version_1_model_still_opens():
    growth = engine.load(EXAMPLES / "berkeley_growth.csv")
    predicted = engine.run("predict", growth, model=MODEL).tables["predictions"]["predicted"]
    assert (predicted == growth.labels["sex"]).mean() > 0.9


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:300], "not a Curvewise classifier"),
        (lambda text: "[1]", "not a Curvewise classifier"),
        (lambda text: text.replace('"boy"', '"man"'), "changed or damaged"),
        (lambda text: text.replace('"version": 1', '"version": 99'), "newer Curvewise"),
    ],
)
def test_a_bad_model_file_is_refused(tmp_path, temperature, change, message):
    (tmp_path / "m").write_text(change(MODEL.read_text()))
    with pytest.raises(engine.InputError, match=message):
        engine.run("predict", temperature, model=tmp_path / "m")


def test_a_class_too_small_is_refused_by_name(temperature):
    with pytest.raises(engine.InputError, match='"Arctic"'):
        engine.run("classify", temperature)


def test_a_fit_that_did_not_converge_says_so(monkeypatch):
    monkeypatch.setattr(training, "_FINAL", (1e-12, 1))
    report = engine.run("classify", simulate(np.random.default_rng(0), (10, 10)), **QUICK)
    assert "did not converge" in report.warnings[0]


def test_a_rare_class_is_judged_by_its_auc_and_sensitivity():
    report = engine.run("classify", engine.load(STUDIES / "rare_class.csv"), basis_size=4)
    assert "separates the classes better than chance" in report.verdict
    [row] = report.tables["accuracy"].query("group == 'patient'").itertuples()
    assert f"{row.auc:.2f}" in report.verdict
    assert f"sensitivity is {row.sensitivity:.0%}" in report.verdict
    sensitivities = report.tables["accuracy"]["sensitivity"]
    assert report.tables["scores"]["balanced_accuracy"][0] == pytest.approx(sensitivities.mean())


def test_the_paragraph_gives_sensitivity_specificity_and_area_with_their_limits():
    values = simulate(np.random.default_rng(0), (15, 15), shifts=[1, 0]).values
    report = engine.run("classify", study(values, np.repeat(["cancer", "healthy"], 15)), **QUICK)
    [row] = report.tables["accuracy"].query("group == 'cancer'").to_dict("records")
    for name, form in (("sensitivity", ".0%"), ("specificity", ".0%"), ("auc", ".2f")):
        value, lower, upper = (format(row[name + end], form) for end in ("", "_lower", "_upper"))
        assert f"{value} (95% CI {lower} to {upper})" in report.paragraphs[1]
    assert "temperature" not in " ".join(report.paragraphs)


def test_the_limits_of_the_area_hold_it_as_often_as_they_say():
    rng, positive = np.random.default_rng(0), np.arange(40) < 12
    areas = (scores.roc(rng.normal(size=40) + positive, positive).area for _ in range(400))
    limits = np.array([scores.area_limits(area, (12, 28), 1) for area in areas])
    true = stats.norm.cdf(0.5**0.5)
    assert 0.92 < ((limits[:, 0] <= true) & (true <= limits[:, 1])).mean() < 0.99


@pytest.mark.slow
def test_each_class_can_have_its_own_nu(tmp_path):
    rng = np.random.default_rng(0)
    values = noise(rng, 120, 15)
    values[:60] /= np.sqrt(rng.chisquare(1, (60, 1)))
    curves, quick = study(values, group_names((60, 60))), {"basis_size": 4, "folds": 2}
    fitted = engine.run(
        "classify", curves, class_nu="fit", nu_sweep=True, save_model=tmp_path / "m", **quick
    )
    heavy, normal = fitted.tables["model"]["nu"]
    assert heavy <= 2 < 10 <= normal
    plain, same = (
        engine.run("classify", curves, **quick, **own)
        for own in ({}, {"nu": 9, "class_nu": ["A=3", "B=3"]})
    )
    np.testing.assert_allclose(
        same.tables["model"]["log_likelihood"], plain.tables["model"]["log_likelihood"]
    )
    assert (
        fitted.tables["nu_sweep"].set_index("nu")["log_loss"][3]
        == plain.tables["scores"]["log_loss"][0]
    )
    predicted = engine.run("predict", curves, model=tmp_path / "m").tables["predictions"]
    assert (predicted["predicted"] == curves.labels["group"]).mean() > 0.55
