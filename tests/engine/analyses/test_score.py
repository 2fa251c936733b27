import json

import numpy as np
import pandas as pd
import pytest

import engine
from engine.common.sealed import SCORE_MODEL
from engine.regression.pls import pls_path
from engine.regression.ridge import Ridge
from tests.correlated import as_signals
from tests.scored import T, curves_of, scored
from tests.support import EXAMPLES, ROOT, codes, needs_shared, noise, raised, refusal
from tests.validation.rates import repeat
from tests.validation.scores import REFERENCES, in_given_folds, one_study


def score(curves, **options):
    return engine.run("score", curves, threads=1, **{"score": "mark"} | options)


def relabelled(curves, **columns):
    return curves.replace(labels=curves.labels.assign(**columns))


@pytest.fixture(scope="module")
def plain():
    return scored(np.random.default_rng(0), 80, 0.8)


@pytest.mark.parametrize(
    "name", [n if n == "tecator" else pytest.param(n, marks=needs_shared) for n in REFERENCES]
)
def test_pls_equals_the_reference_and_the_default_is_near_the_best(name):
    mean, pls, best = REFERENCES[name]
    errors = in_given_folds(name, components=10).set_index("model")["rmse"]
    assert errors["pls"] == pytest.approx(pls, rel=2e-6)
    assert errors["mean"] == pytest.approx(mean, rel=1e-3)
    assert in_given_folds(name, snv=name == "tecator")["rmse"][0] < 1.1 * best


def test_pls_beside_covariates_is_nipals_on_the_residuals():
    rng = np.random.default_rng(0)
    x, y, design = noise(rng, 30, 12), rng.normal(size=30), np.c_[np.ones(30), rng.normal(size=30)]
    members = np.array([np.arange(30) % 3 != fold for fold in range(3)])
    weights, _ = pls_path(x, design, y, members * 1.0, 4)
    for at, own in enumerate(members):
        start, left = (
            v[own] - design[own] @ np.linalg.lstsq(design[own], v[own])[0] for v in (x, y)
        )
        deflated, directions, loadings, slopes = start, [], [], []
        for _ in range(4):
            directions.append(deflated.T @ left)
            t = deflated @ directions[-1]
            loadings.append(deflated.T @ t / (t @ t))
            slopes.append(left @ t / (t @ t))
            deflated = deflated - np.outer(t, loadings[-1])
        w = np.transpose(directions)
        np.testing.assert_allclose(weights[-1, at], w @ np.linalg.solve(loadings @ w, slopes))


@pytest.mark.parametrize("sizes", [[1] * 24, [1, 2, 3] * 4, [12, 10, 2]])
def test_the_ridges_held_out_errors_are_those_of_fitting_again(sizes, monkeypatch):
    monkeypatch.setattr("engine.regression.ridge._PENALTIES", np.array([0.1]))
    rng, unit = np.random.default_rng(0), np.repeat(np.arange(len(sizes)), sizes)
    x, y, design = noise(rng, 24, 5), rng.normal(size=24), np.c_[np.ones(24), rng.normal(size=24)]
    penalty = 0.1 * np.linalg.norm(x - design @ np.linalg.lstsq(design, x)[0], 2) ** 2
    both, errors = np.hstack([design, x]), Ridge(design, y, unit).tuned(x).errors
    for held in unit == np.arange(len(sizes))[:, None]:
        normal = both[~held].T @ both[~held] + np.diag([0, 0, *[penalty] * 5])
        expected = y[held] - both[held] @ np.linalg.solve(normal, both[~held].T @ y[~held])
        np.testing.assert_allclose(errors[held], expected, atol=1e-4)


def test_a_held_out_prediction_owes_nothing_to_its_own_fold(plain):
    fold = np.arange(80) % 4
    before = score(relabelled(plain, fold=fold), fold_column="fold").tables["predictions"]
    values, others = plain.values.copy(), (fold == 0) & (np.arange(80) > 0)
    values[others] *= 3
    marks = np.where(fold == 0, 100 - plain.labels["mark"], plain.labels["mark"])
    after = score(curves_of(values, mark=marks, fold=fold), fold_column="fold", model="auto")
    assert after.tables["predictions"]["predicted"][0] == pytest.approx(before["predicted"][0])


def test_folds_keep_people_sites_and_copies_together():
    curves = scored(np.random.default_rng(1), 48, visits=2, sites=12)
    values = curves.values.copy()
    values[-1] = values[0]
    curves = curves_of(values, **curves.labels)
    for options, whole in (({}, "subject"), ({"cluster": "site"}, "site")):
        folds = score(curves, model="ridge", **options).tables["predictions"]["fold"]
        assert folds.groupby(curves.labels[whole]).nunique().max() == 1
        assert (folds.nunique(), folds.iloc[0]) == (10, folds.iloc[-1])


def test_it_claims_no_skill_for_recognisable_people_and_its_intervals_hold():
    found = repeat(lambda rng, run: one_study(rng, run, people=20, r2=0, trials=3), 30)
    assert found[:, 0].sum() <= 2
    assert 0.92 < found[:, 1].mean() < 0.98


def test_trials_that_no_column_names_are_still_kept_together():
    curves = scored(np.random.default_rng(0), 20, 0, trials=5)
    report = score(curves_of(curves.values, mark=curves.labels["mark"]))
    assert (codes(report), report.verdict[:20]) == (["scores_repeat"], "There is no evidence")
    assert report.tables["predictions"].groupby("observed")["fold"].nunique().max() == 1


def test_a_tidy_study_gets_its_answer_and_its_place_without_a_warning(plain):
    report = score(plain)
    best, predictions = report.tables["scores"].iloc[0], report.tables["predictions"]
    errors = predictions["observed"] - predictions["predicted"]
    assert best["rmse"] == pytest.approx(np.sqrt(np.square(errors).mean()))
    assert best["r2"] == pytest.approx(1 - best["rmse"] ** 2 / predictions["observed"].var(ddof=0))
    assert best["r2_lower"] < 0.8 < best["r2_upper"]
    assert (codes(report), report.verdict[:23]) == ([], "The curves predict mark")
    stretch = report.tables["stretches"].sort_values("r2").iloc[-1]
    assert stretch["start"] < 0.3 < stretch["end"]
    assert abs(T[report.tables["weights"]["weight"].argmax()] - 0.3) < 0.06


def test_the_order_of_rows_and_the_units_change_nothing(plain):
    order = np.random.default_rng(0).permutation(80)
    other = curves_of(5 - 1e3 * plain.values[order], mark=plain.labels["mark"].to_numpy()[order])
    first, second = (score(each).tables["scores"] for each in (plain, other))
    pd.testing.assert_frame_equal(first, second, rtol=1e-4)


def test_a_bend_is_left_to_the_kernel():
    table = score(scored(np.random.default_rng(0), 150, 0.9, bends=True)).tables["scores"]
    r2 = table.set_index("model")["r2"]
    assert (table["model"][0], r2["kernel"] > 0.7, r2["ridge"] < 0.1) == ("kernel", True, True)


def test_curves_that_only_repeat_a_covariate_add_nothing():
    rng = np.random.default_rng(0)
    age = rng.uniform(20, 80, 80)
    curves = curves_of(
        noise(rng, 80, 40) + age[:, None] / 5, age=age, mark=age + rng.normal(0, 5, 80)
    )
    assert score(curves).verdict.startswith("The curves predict")
    report = score(curves, covariate=["age", "mark"])
    assert report.verdict.startswith("There is no evidence that the curves add to age")
    assert report.tables["scores"].set_index("model")["rmse"]["covariates"] == pytest.approx(5, 0.2)


def test_a_score_at_each_visit_makes_a_case_of_each_visit(tmp_path):
    curves = scored(np.random.default_rng(0), 30, 0.9, visits=2, trials=3)
    report = score(curves, save_model=tmp_path / "m")
    assert report.tables["predictions"]["id"][:3].tolist() == ["0, 0", "0, 1", "1, 0"]
    assert codes(report) == []
    assert len(engine.run("predict", curves, model=tmp_path / "m").tables["predictions"]) == 60
    single = engine.run("predict", curves.take(np.array([0])), model=tmp_path / "m")
    assert codes(single) == ["fewer_curves_than_trained"]


@pytest.mark.parametrize("model", ["pls", "ridge", "kernel"])
def test_a_saved_model_predicts_flags_strangers_and_holds_nobody(plain, model, tmp_path):
    path, new = tmp_path / "m.cwmodel", scored(np.random.default_rng(5), 300, 0.8)
    score(relabelled(plain, id=[f"Anna{n}" for n in range(80)]), model=model, save_model=path)
    values = new.values.copy()
    values[0] *= 20
    values[1, 15:] = values[2, -3:] = np.nan
    values[3, 20] += 30
    found = engine.run("predict", curves_of(values), model=path).tables["predictions"]
    assert found["predicted"].isna().to_numpy().nonzero()[0].tolist() == [0, 1, 3]
    assert found["flag"][2] == "part of the curve was filled in"
    assert 0.88 < new.labels["mark"].between(found["lower"], found["upper"]).mean() < 0.99
    numbers = []
    json.loads(text := path.read_text(), parse_float=lambda each: numbers.append(float(each)))
    assert "Anna" not in text
    assert not np.isin(np.r_[plain.values.ravel(), plain.labels["mark"]], numbers).any()


def test_several_signals_in_any_units_with_gaps_and_categories(plain, tmp_path):
    rng, marks = np.random.default_rng(1), plain.labels["mark"].to_numpy()
    values, sex = np.array([1e4 * noise(rng, 80, 40), plain.values]), np.array(["F", "M"] * 40)
    values[1, 0, 10:12] = values[1, 1, 20:] = values[0, 2] = np.nan
    curves = as_signals(values, {"mark": marks + 10 * (sex == "M"), "sex": sex})
    report = score(curves, covariate="sex", save_model=tmp_path / "m")
    assert len(report.tables["predictions"]) == 78
    assert report.tables["stretches"].sort_values("r2")["signal"].iloc[-1] == "s2"
    new = relabelled(curves, sex=curves.labels["sex"].mask(curves.labels["id"] == "C005", "?"))
    found = engine.run("predict", new, model=tmp_path / "m").tables["predictions"]
    assert sorted(found["id"][found["predicted"].isna()]) == ["C001", "C002", "C005"]
    assert (found["predicted"] - curves.labels["mark"]).std() < 5
    assert '"sex"' in refusal(
        engine.run, "predict", as_signals(values, {"n": range(80)}), model=tmp_path / "m"
    )


def test_curves_with_their_own_times(plain):
    rng, row = np.random.default_rng(0), np.repeat(np.arange(80), 30)
    t = np.sort(rng.random((80, 30)), axis=1)
    values = [np.interp(own, T, y) for own, y in zip(t, plain.values, strict=True)]
    curves = engine.Curves.from_measurements(row, t.ravel(), np.ravel(values), plain.labels)
    assert score(curves).tables["scores"]["r2"][0] > 0.6


def test_a_model_of_this_release_gives_the_same_scores():
    curves = engine.load(EXAMPLES / "tecator.csv").take(np.arange(0, 215, 50))
    path = ROOT / "tests" / "formats" / "version4.cwmodel"
    found = engine.run("predict", curves, model=path).tables["predictions"]
    np.testing.assert_allclose(
        found["predicted"], [23.16193, 6.57377, 17.36501, 6.99569, 11.74424], rtol=1e-5
    )


def test_a_model_whose_parts_do_not_fit_is_refused(plain, tmp_path):
    content = json.loads(score(plain, model="kernel").model)["content"]
    content["regression"]["kernel"]["heights"].pop()
    (tmp_path / "m").write_bytes(SCORE_MODEL.file_of(content, version=4))
    assert "damaged" in refusal(engine.run, "predict", plain, model=tmp_path / "m")


def test_new_curves_get_the_models_own_preparation(tmp_path):
    file = EXAMPLES / "tecator.csv"
    report = score(engine.load(file), score="fat", snv=True, predict=file)
    errors = report.tables["predictions"]["predicted"] - report.tables["held_out"]["observed"]
    assert errors.std() < 0.5
    assert raised(report, "copies_kept_together").arguments["count"] == 22


@pytest.mark.parametrize(
    ("marks", "options", "cause"),
    [
        (range(80), {"score": None}, "Which column holds the score?"),
        (["low", "high"] * 40, {}, "holds categories"),
        (["n/d", *map(str, range(79))], {}, '"n/d"'),
        ([1] * 80, {}, "the same for everyone"),
        ([*range(9), *[np.nan] * 71], {}, "at least 10 people"),
        ([np.inf, *range(79)], {}, "infinite"),
        (range(80), {"covariate": "subject", "subject": "none"}, "exactly"),
        (range(80), {"components": 41}, "at most 40"),
        (range(80), {"align": "peak", "save_model": "m"}, "cannot be repeated"),
    ],
)
def test_bad_input_names_its_cause(plain, marks, options, cause):
    assert cause in refusal(score, relabelled(plain, mark=list(marks)), **options)
