"""Missed visits, two legs, clusters and changing covariates, against independent fits."""

import warnings

import numpy as np
import pytest
import statsmodels.formula.api as smf

import engine
from engine.analyses.compare import CompareOptions
from engine.design.terms import terms_of
from engine.stats.linear import LinearModel
from tests import untidy_studies as made
from tests.support import STUDIES, frame_for
from tests.validation.untidy import CELLS, KNEES, SITES, SLOPES, VISITS


def compare(curves, **options):
    return engine.run("compare", curves, **{"resamples": 199} | options)


def mixed_fit(curves, formula, groups, at=50):
    table = curves.labels.assign(y=curves.values_at(np.array([float(at)]))[:, 0])
    with warnings.catch_warnings(action="ignore"):
        return smf.mixedlm(formula, table, groups=table[groups]).fit()


def difference(report, first, second, at=50):
    rows = (
        report.tables["differences"].query("t == @at").set_index(["first", "second"])["difference"]
    )
    return rows[first, second] if (first, second) in rows else -rows[second, first]


@pytest.mark.parametrize("seed", range(3))
def test_estimates_are_those_of_a_mixed_model(seed):
    rng = np.random.default_rng(seed)
    legs, visits, sites = (
        made.both_legs(rng, effect=0.6),
        made.missed_visits(rng, change=1),
        made.sites(rng),
    )
    of_visits = mixed_fit(visits, "y ~ C(arm, Sum) * C(visit)", "subject")
    for ours, fit, name in (
        (
            difference(compare(legs, **KNEES), "healthy", "OA"),
            mixed_fit(legs, "y ~ knee", "subject"),
            "knee[T.healthy]",
        ),
        (difference(compare(visits, **VISITS), "3", "0"), of_visits, "C(visit)[T.3]"),
        (difference(compare(sites, **SITES), "1", "0"), mixed_fit(sites, "y ~ arm", "site"), "arm"),
    ):
        assert ours == pytest.approx(fit.params[name], abs=0.25 * fit.bse[name])


def slopes(name, **options):
    curves, chosen = engine.load(STUDIES / name), CompareOptions(subject="subject", **options)
    frame = frame_for(curves, chosen)
    return {
        term.name: term.to_estimates.item()
        * LinearModel(term.hypothesis, frame.weights, robust=True).coefficients[0, 10]
        for term in terms_of(frame)
        if term.kind == "covariate"
    }


def test_a_covariate_has_a_slope_within_people_and_one_between():
    assert slopes("mass_at_each_visit.csv", group="visit", covariate="mass")[
        "mass between people"
    ] == pytest.approx(0.163, abs=0.005)
    table = engine.load(STUDIES / "slope_within_people.csv")
    means = table.labels.assign(y=table.values[:, 10]).groupby("subject")[["speed", "y"]].mean()
    expected = {
        "speed": -1.538,
        "speed between people": np.polyfit(means["speed"], means["y"], 1)[0],
    }
    for trials in ("keep", "average"):
        assert slopes("slope_within_people.csv", covariate="speed", trials=trials) == pytest.approx(
            expected, abs=5e-4
        )


def test_f_and_its_resamples_equal_a_literal_cluster_robust_fit():
    rng = np.random.default_rng(0)
    curves = made.missed_visits(rng, sizes=(6, 7), visits=3)
    gaps = np.where(rng.random(curves.values.shape) < 0.05, np.nan, curves.values)
    frame = frame_for(made.curves_of(gaps, **curves.labels), CompareOptions(**VISITS))
    hypothesis = terms_of(frame)[1].hypothesis
    hypothesis = type(hypothesis)(**vars(hypothesis) | {"cell": None})
    model = LinearModel(hypothesis, frame.weights[frame.used], robust=True)
    signs, h = rng.choice([-1.0, 1.0], 13), hypothesis.tested.shape[1]
    resampled = model.anova(signs[None], slice(None)).f[0]
    for point in range(0, hypothesis.values.shape[1], 3):
        seen = ~np.isnan(hypothesis.values[:, point])
        unit = hypothesis.unit[seen]
        sizes, turn = np.linalg.eigh(
            np.eye(len(unit)) + hypothesis.mixed.ratio[point] * (unit[:, None] == unit)
        )
        y, tested, others = (
            turn / np.sqrt(sizes) @ turn.T @ each[seen]
            for each in (hypothesis.values[:, point], hypothesis.tested, hypothesis.nuisance)
        )
        reduced = np.eye(len(y)) - others @ np.linalg.pinv(others)
        q = np.linalg.qr(reduced @ tested)[0]
        left = reduced - q @ q.T

        def f(y, q=q, left=left, unit=unit):
            error = 0
            for rows in (unit == each for each in set(unit)):
                sizes, turn = np.linalg.eigh(left[np.ix_(rows, rows)])
                error += np.square(
                    q[rows].T @ (turn / np.sqrt(sizes) @ turn.T) @ (left @ y)[rows]
                ).sum()
            return np.square(q.T @ y).sum() / error

        assert h == 2
        assert model.observed.f[point] == pytest.approx(f(y))
        assert resampled[point] == pytest.approx(f(signs[model.place][unit] * (reduced @ y)))


@pytest.mark.parametrize(
    ("make", "options"),
    [
        (made.missed_visits, VISITS),
        (made.both_legs, KNEES),
        (made.controls_once, CELLS),
        (made.sites, SITES),
        (made.changing_covariate, SLOPES | {"trials": "keep"}),
    ],
)
def test_neither_units_nor_the_order_of_rows_change_a_p_value(make, options):
    curves = make(np.random.default_rng(1))
    order = np.random.default_rng(2).permutation(len(curves))
    other = made.curves_of(
        5 - 1e6 * curves.values[order], **curves.labels.iloc[order].reset_index(drop=True)
    )
    first, second = (compare(each, **options).tables for each in (curves, other))
    for table, column in (("tests", "p"), ("pairs", "p_adjusted"), ("effect_size", "G")):
        np.testing.assert_allclose(first[table][column], second[table][column], atol=1e-7)


def test_effect_sizes_barely_move_when_one_visit_is_missed():
    whole = made.missed_visits(np.random.default_rng(0), (60, 60), (0, 0), visits=2, change=0.7)
    whole = made.curves_of(whole.values + whole.labels[["arm"]].to_numpy(), **whole.labels)
    first, second = (
        compare(each, **VISITS).tables for each in (whole, whole.take(np.arange(1, 240)))
    )
    np.testing.assert_allclose(
        first["effect_size"]["G"][:2], second["effect_size"]["G"][:2], rtol=0.03
    )
    for column in ("cohens_d", "cohens_d_lower"):
        np.testing.assert_allclose(
            first["differences"][column], second["differences"][column], atol=0.05
        )


def test_controls_who_are_measured_once_are_a_cell_of_their_own():
    report = compare(made.controls_once(np.random.default_rng(0)), **CELLS)
    assert report.tables["design"]["people"].tolist() == [15, 15, 15]
    assert len(report.tables["pairs"]) == 3
    assert report.tables["people"]["analysed"].sum() == 30


def test_several_signals_and_the_joint_test_take_the_same_designs():
    rng = np.random.default_rng(0)
    for first, options in ((made.both_legs(rng, effect=1), KNEES), (made.sites(rng), SITES)):
        labels = first.labels.assign(id=range(len(first)))
        other = rng.standard_normal(first.values.shape)
        both = engine.Curves.from_signals(
            {"a": made.curves_of(first.values, **labels), "b": made.curves_of(other, **labels)}
        )
        report = compare(both, jointly=True, **options)
        alone = compare(first, **options).tables["tests"]["statistic"][0]
        assert report.tables["signals"]["statistic"][0] == pytest.approx(alone)
        assert report.tables["tests"]["statistic"][0] > 0.8 * alone


@pytest.mark.parametrize(
    ("make", "options"), [(made.both_legs, KNEES), (made.controls_once, CELLS), (made.sites, SITES)]
)
@pytest.mark.slow
def test_the_check_simulates_them(make, options):
    report = engine.run(
        "check-test", make(np.random.default_rng(0)), runs=200, resamples=99, **options
    )
    assert 0.01 <= report.tables["level"]["rate"][0] <= 0.1


def test_a_covariate_that_is_nearly_the_visit_is_warned_of():
    curves = made.changing_covariate(np.random.default_rng(0), trials=3)
    labels = curves.labels
    for weight, warned in ((0, False), (10, True)):
        changed = made.curves_of(
            curves.values, **labels.assign(x=labels["x"] + weight * labels["visit"])
        )
        said = compare(changed, group="visit", **SLOPES).warnings
        assert any('"x" is nearly the same thing as "visit"' in each for each in said) == warned
