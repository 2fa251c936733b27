"""Ranks and ratios; and that the verdict, the pairs and the other pages say the same."""

import re

import numpy as np
import pytest
from scipy import stats

import engine
from engine.common import wording
from tests import untidy_studies as made
from tests.support import EXAMPLES, by_test, group_names, noise, simulate, study
from tests.validation.untidy import KNEES, SITES, SLOPES, VISITS


def lognormal(times=3, sizes=(20, 20)):
    values = np.exp(noise(np.random.default_rng(0), sum(sizes), 12))
    values[: sizes[0]] *= times
    return study(values, group_names(sizes))


def compare(curves, **options):
    return engine.run("compare", curves, **{"resamples": 499} | options)


def test_ranks_are_fmax_on_the_ranks_and_are_sized_by_them():
    curves = lognormal()
    report = compare(curves, ranks=True)
    by_hand = compare(study(stats.rankdata(curves.values, axis=0), curves.labels["group"]))
    np.testing.assert_allclose(report.tables["pointwise"]["F"], by_hand.tables["pointwise"]["F"])
    at = int(report.tables["pairs"]["peak_t"][0])
    share = stats.mannwhitneyu(curves.values[:20, at], curves.values[20:, at]).statistic / 400
    assert report.tables["pairs"]["first_higher"][0] == pytest.approx(share)
    assert (
        f"a curve from A is higher than one from B in {share:.0%} of pairs (95% CI"
        in report.verdict
    )
    assert not report.warnings


@pytest.mark.parametrize(
    ("make", "options"),
    [
        (made.missed_visits, VISITS),
        (made.both_legs, KNEES),
        (made.sites, SITES),
        (made.changing_covariate, SLOPES),
        (made.tidy, {"group": "arm", "covariate": "age"}),
    ],
)
def test_in_every_design_ranks_ignore_a_rising_change_of_scale(make, options):
    curves = make(np.random.default_rng(0))
    if make in (made.both_legs, made.changing_covariate):  # what is averaged is ranked afterwards
        options = options | {"trials": "keep"}
        curves = curves.take(np.flatnonzero(~curves.labels.duplicated()))
    first, second = (
        compare(each, ranks=True, **options).tables["tests"]["p"]
        for each in (curves, made.curves_of(np.exp(curves.values), **curves.labels))
    )
    assert first.tolist() == second.tolist()


def test_against_a_reference_the_ranks_are_signed():
    values = np.random.default_rng(0).standard_cauchy((10, 1)) + 4
    curves = study(np.hstack([values, values]), ["A"] * 10)
    report = compare(curves, ranks=True, reference="3", resamples=2000)
    assert by_test(report)["fmax"] == pytest.approx(stats.wilcoxon(values[:, 0] - 3).pvalue)
    assert f"{(values > 3).mean():.0%} of the values are above the reference" in " ".join(
        [report.verdict, *report.details]
    )


def test_the_rank_test_is_sized_by_the_ranks():
    values = (
        np.random.default_rng(0).standard_cauchy((60, 12)) ** 3 + 8 * (np.arange(60) < 30)[:, None]
    )
    report = compare(study(values, group_names((30, 30))), test="rank")
    assert "a curve from A is higher than one from B in" in report.verdict
    assert report.tables["effect_size"]["G"][0] > 0.2


def test_the_warning_of_skew_offers_ranks_and_logarithms():
    curves = lognormal(times=2)
    report = compare(curves)
    assert [each.label for each in report.remedies] == ["Test the ranks", "Take logarithms"]
    for remedy in report.remedies:
        assert remedy.beside in report.warnings[-1]
        mended = compare(curves, **remedy.changes(), **{name: True for name, _ in remedy.steps})
        assert not mended.remedies


def test_after_a_logarithm_differences_are_ratios():
    curves = lognormal()
    report = compare(curves, log=True)
    table = report.tables["differences"]
    np.testing.assert_allclose(
        table["ratio"], stats.gmean(curves.values[:20]) / stats.gmean(curves.values[20:])
    )
    np.testing.assert_allclose(
        table[["ratio_lower", "ratio_upper"]], np.exp(table[["lower", "upper"]])
    )
    [pair] = report.tables["pairs"].itertuples()
    assert (
        f"a ratio of {pair.ratio:.2f} at position {pair.peak_t:g} (95% CI {pair.ratio_lower:.2f}"
        in report.verdict
    )
    assert report.figures[1].panels[0].y_title == "Ratio"
    assert "ratio" not in compare(curves, log=True, derivative=True).tables["pairs"]


def test_the_verdict_and_the_pairs_agree():
    named = gated = 0
    for seed in range(60):
        curves = simulate(np.random.default_rng(seed), (8, 10, 12, 9), shifts=[0, 0, 0.5, 0.9])
        report = compare(curves, resamples=199)
        table = report.tables["differences"]
        if by_test(report)["fmax"] > 0.05:
            gated += 1
            assert (
                (table["lower"] <= 0) & (table["upper"] >= 0) & (table["p_adjusted"] > 0.05)
            ).all()
        elif said := re.search(
            r"position (\d+), where the mean is (?:high|low)er for (.) than for (.)", report.verdict
        ):
            named += 1
            first, second = sorted(said.groups()[1:])
            [row] = table[
                (table["first"] == first)
                & (table["second"] == second)
                & (table["t"] == int(said[1]))
            ].itertuples()
            assert row.lower * row.upper >= 0
            assert row.p_adjusted <= 0.05
    assert min(named, gated) > 10


def test_a_local_difference_has_one_p_value_and_is_not_called_very_small():
    values = noise(np.random.default_rng(0), 60, 100, 0.05)
    values[:30, 48:52] += 1.4
    curves = study(values, group_names((30, 30)))
    compared, sized = (engine.run(name, curves) for name in ("compare", "effect-size"))
    p = re.search(r"p [<=] [\d.]*\d", compared.verdict)[0]
    assert f"; {p}" in sized.verdict
    assert "very small" not in " ".join([compared.verdict, *compared.details])
    assert "95% CI" in compared.verdict
    assert "95% CI" in compared.paragraphs[1]


def test_plain_words_for_pairs_associations_and_absent_effects():
    report = compare(made.tidy(np.random.default_rng(0), visits=2), covariate="age", **VISITS)
    methods = report.paragraphs[0]
    assert methods.index("paired") < methods.index("Type III")
    assert report.verdict.count("(p ") == 4
    assert "effect" not in report.verdict


def test_bilirubin_is_about_three_times_as_high():
    report = compare(engine.load(EXAMPLES / "pbc_bilirubin_long.csv"), log=True)
    said = re.search(r"(\S+) times as high for censored as for died", report.verdict)
    assert 2.5 < 1 / float(said[1]) < 4


def test_a_ratio_near_one_keeps_the_figures_that_tell_it_from_one():
    assert wording.ratios([1.000213, 0.99991, 1.00052]) == ["1.00021", "0.99991", "1.00052"]
    assert wording.ratios([3.481, 1.68, 7.25]) == ["3.48", "1.68", "7.25"]
