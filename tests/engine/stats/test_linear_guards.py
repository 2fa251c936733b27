"""The guards against skew in factorial, adjusted and one-sample designs."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

import engine
from engine.analyses.compare import CompareOptions
from engine.design.terms import terms_of
from engine.stats import shape
from engine.stats.linear import LinearModel
from engine.stats.linear_guards import guard_for
from tests.support import frame_for, group_names, noise, study
from tests.validation.null_designs import NullDesign

SAID = "Because the residuals were skewed"


def models(design, reference=None):
    curves = design.make(np.random.default_rng(0), design.labels(), design.effects[0])
    frame = frame_for(curves, CompareOptions(**design.options))
    weights = frame.weights[frame.used]
    terms = terms_of(frame, None if reference is None else reference + 0 * frame.grid)
    return [LinearModel(term.hypothesis, weights, robust=True) for term in terms]


def literal_f(y, tested, nuisance, cell, goes_to, signs):
    """One resample at one point: the manual's formula, then least squares with HC2."""
    e = sm.OLS(y, nuisance).fit().resid
    spread = np.array([np.median(np.abs(e[cell == own])) for own in cell])
    spread = np.maximum(spread, 0.05 * e.std())
    units = (e - np.average(e, weights=1 / spread)) / spread
    resampled = spread * (units[np.argsort(goes_to)] + np.mean(signs * units))
    own = np.linalg.qr(tested - nuisance @ np.linalg.lstsq(nuisance, tested)[0])[0]
    fit, h = sm.OLS(resampled, np.hstack([own, nuisance])).fit(cov_type="HC2"), own.shape[1]
    return np.square(fit.params[:h]).sum() / np.square(fit.bse[:h]).sum()


@pytest.mark.parametrize(
    "design",
    [
        NullDesign((5, 6, 9), (2, 1, 1), "lognormal", covariate=True),
        NullDesign((5, 4, 7, 6), (1, 3, 1, 1), "lognormal", between={"a": 2, "b": 2}),
    ],
)
def test_resamples_of_cells_equal_a_literal_version(design):
    for model in models(design):
        guard, order, given = guard_for(model), np.argsort(model.place), model.hypothesis
        weights = guard.scheme.draw(np.random.default_rng(1), 8)
        rows = given.tested[order], given.nuisance[order], given.cell[order]
        expected = [
            [literal_f(y, *rows, *each) for y in given.values[order, 3:6].T]
            for each in weights.swapaxes(0, 1)
        ]
        np.testing.assert_allclose(guard.anova(weights, slice(3, 6)).f, expected, 1e-6)


@pytest.mark.parametrize("partial", [False, True])
def test_resamples_of_one_group_are_the_bootstrap_t(partial):
    extra = {"reference": "zero"}
    design = NullDesign((15,), law="lognormal", between={}, partial=partial, extra=extra)
    [model] = models(design, reference=0.0)
    guard, values = guard_for(model), model.hypothesis.values[np.argsort(model.place)]
    counts = guard.scheme.draw(np.random.default_rng(1), 5)
    drawn = (np.repeat(values, each.astype(int), axis=0) for each in counts)
    t = [stats.ttest_1samp(y, np.nanmean(values, axis=0), nan_policy="omit")[0] for y in drawn]
    np.testing.assert_allclose(guard.anova(counts, slice(None)).f, np.square(t), 1e-6)


def adjusted(change=np.array, order=slice(None)):
    rng = np.random.default_rng(0)
    values, age = np.exp(noise(rng, 45, 20)), rng.normal(size=45)
    values[:10] += np.linspace(-1.5, 5, 20)
    return study(change(values[order]), group_names((10, 15, 20))[order], age=age[order])


def test_the_guard_only_raises_p_values_and_pairs_follow_it(monkeypatch):
    options = {"group": "group", "covariate": "age", "resamples": 999}
    report = engine.run("compare", adjusted(), **options)
    monkeypatch.setattr(shape, "model_skew", lambda _: 0.0)
    plain = engine.run("compare", adjusted(), **options)
    for name in ("pointwise", "differences"):
        raised = report.tables[name]["p_adjusted"] - plain.tables[name]["p_adjusted"]
        assert raised.min() >= 0
        assert raised.max() > 0.01
    gaps = report.tables["differences"]
    clear = (gaps["lower"] > 0) | (gaps["upper"] < 0)
    assert clear.tolist() == (gaps["p_adjusted"] <= 0.05).tolist()
    assert 0 < clear.sum() < len(clear)
    assert f"{SAID}, Fmax for group and age was" in report.paragraphs[0]


def test_order_units_and_threads_change_no_guarded_p_value():
    changed = adjusted(lambda y: (5 - y) * 1e7, np.random.default_rng(1).permutation(45))
    one, other = (
        engine.run("compare", curves, group="group", covariate="age", threads=n, resamples=1500)
        for curves, n in ((adjusted(), 1), (changed, 2))
    )
    assert one.tables["tests"]["p"].tolist() == other.tables["tests"]["p"].tolist()
    assert sorted(one.tables["pairs"]["p_adjusted"]) == sorted(other.tables["pairs"]["p_adjusted"])


def test_each_effect_of_a_mixed_design_says_whether_it_is_guarded():
    design = NullDesign((20, 20), law="lognormal", conditions=(1, 5))
    curves = design.make(np.random.default_rng(0), design.labels(), "a")
    report = engine.run("compare", curves, **design.options, resamples=99)
    assert f"{SAID}, Fmax for a was" in report.paragraphs[0]
    assert any("The test for w and a × w does not allow" in each.text for each in report.notices)


def test_one_group_names_its_bootstrap():
    curves = study(np.exp(noise(np.random.default_rng(0), 30, 20)), ["A"] * 30)
    report = engine.run("compare", curves, reference="1", resamples=99)
    assert "referred to 99 bootstrap resamples of the centred curves" in report.paragraphs[0]
