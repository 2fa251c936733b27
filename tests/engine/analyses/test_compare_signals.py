"""Several signals, each tested, with one error rate."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import engine
from engine.stats import min_p, together
from engine.stats.kernel import Null
from engine.stats.schemes import Shuffles
from tests.correlated import as_signals, correlated, in_groups, visits
from tests.support import group_names


def compare(curves, **options):
    return engine.run("compare", curves, **{"resamples": 999, **options})


def by_signal(report, column="p_adjusted"):
    return report.tables["signals"].set_index("signal")[column]


@pytest.fixture
def values():
    return correlated(np.random.default_rng(0), 24, 3, correlation=0.5)


def test_the_verdict_table_and_grid_name_the_signals_that_differ(values):
    values[1, 12:, 5:10] += 3
    values[2, 12:] -= 3
    values[0] *= 1e6  # a noisy signal masks no other
    report = compare(as_signals(values, {"group": group_names((12, 12))}, ["hip", "knee", "ankle"]))
    assert "differ between the groups in knee and ankle" in report.verdict
    assert "no evidence of that in hip" in report.verdict
    knee = report.tables["signals"].set_index("signal").loc["knee"]
    at = int(knee["peak_t"])
    assert knee["regions"] == "5 to 9"
    assert knee["difference"] == pytest.approx(
        values[1, :12, at].mean() - values[1, 12:, at].mean()
    )
    assert knee["lower"] < -3 < knee["upper"] < 0
    panels = report.figures[0].panels
    assert [any(e.label == "Significant" for e in p.layers) for p in panels] == [False, True, True]
    assert [panel.y_title for panel in panels[1].closer.panels][1:] == ["F", "fSNR"]


def test_exact_p_values_lie_within_the_ties_of_a_literal_westfall_young():
    values = correlated(np.random.default_rng(1), 11, 3, 6, 0.4)
    values[:, :5] += np.array([2.0, 1.0, 0.0])[:, None, None]
    fmax = np.array(
        [
            stats.f_oneway(values[:, list(a)], np.delete(values, a, axis=1), axis=1)[0].max(axis=1)
            for a in itertools.combinations(range(11), 5)
        ]
    )
    own = (fmax[None] >= fmax[:, None] - 1e-9).mean(axis=1)
    report = compare(in_groups(values, (5, 6)), method="permutation")
    assert by_signal(report, "p").to_numpy() == pytest.approx(own[0])
    smallest, found = own.min(axis=1)[:, None], by_signal(report).to_numpy()
    assert ((smallest < own[0]).mean(axis=0) <= found).all()
    assert (found <= (smallest <= own[0]).mean(axis=0) + 1e-12).all()


DESIGNS = {
    "groups": ({"group": group_names((12, 12))}, {}),
    "three groups": ({"group": group_names((8, 8, 8))}, {}),
    "permuted": ({"group": group_names((8, 8, 8))}, {"method": "permutation"}),
    "bootstrap": ({"group": group_names((12, 12))}, {"method": "bootstrap"}),
    "paired": (visits(12, 2), {"group": "visit", "subject": "person"}),
    "mixed": (
        {**visits(8, 3), "group": group_names((12, 12))},
        {"group": ["group", "visit"], "subject": "person"},
    ),
    "adjusted": (
        {"group": group_names((12, 12)), "age": np.sin(np.arange(24))},
        {"group": "group", "covariate": "age", "method": "permutation"},
    ),
    "clustered": (
        {"person": visits(12, 2)["person"], "group": group_names((12, 12))},
        {"group": "group", "subject": "person", "trials": "keep"},
    ),
    "reference": ({"age": np.arange(24)}, {"reference": "0"}),
}


@pytest.mark.parametrize("name", DESIGNS)
def test_copies_of_a_signal_cost_nothing(values, name):
    labels, options = DESIGNS[name]
    curves = as_signals([values[0], 5 * values[0], -values[0]], labels)
    alone, report = compare(curves.signal("s1"), **options), compare(curves, **options)
    for _, rows in report.tables["signals"].groupby("signal"):
        assert rows["p_adjusted"].tolist() == pytest.approx(alone.tables["tests"]["p"].tolist())
    pairs = report.tables["pairs"].query("signal == 's2'")
    assert pairs["p_adjusted"].tolist() == pytest.approx(
        alone.tables["pairs"]["p_adjusted"].tolist()
    )


@pytest.mark.parametrize("name", DESIGNS)
def test_order_and_threads_change_nothing_and_the_tables_agree(values, name):
    labels, options = DESIGNS[name]
    values[1, ::2, :8] += 2.5
    values[2, 12:, 10:] += 2.5
    order, table = np.random.default_rng(2).permutation(24), pd.DataFrame(labels)
    report = compare(as_signals(values, table, "abc"), **options, threads=1)
    turned = as_signals(values[::-1, order], table.iloc[order].reset_index(drop=True), "cba")
    other = compare(turned, **options, threads=2).tables["signals"]
    rows = report.tables["signals"].merge(other, on=["effect", "signal"])
    assert rows["p_adjusted_x"].tolist() == pytest.approx(rows["p_adjusted_y"].tolist())
    assert (rows["p_x"] <= rows["p_adjusted_x"] + 1e-12).all()
    assert (rows["p_adjusted_x"] <= 3 * rows["p_x"] + 1e-12).all()
    points, pairs = report.tables["pointwise"], report.tables["differences"]
    assert (points["F"] > points["critical"] * (1 + 1e-9)).equals(points["p_adjusted"] <= 0.05)
    assert (pairs["lower"] * pairs["upper"] > 0).equals(pairs["p_adjusted"] <= 0.05)


@pytest.mark.parametrize("method", ["wild", "permutation"])
def test_signals_that_lack_some_people_still_share_resamples(method):
    values = np.repeat(correlated(np.random.default_rng(4), 60, 1), 5, axis=0)
    values[:, :30] += 0.35
    for index in range(5):
        values[index, 7 * index] = np.nan
    report = compare(in_groups(values, (30, 30)), method=method, resamples=4000)
    assert "Not every row has every signal" in report.warnings[0]
    p = by_signal(report, "p")
    assert (by_signal(report) < p + 0.4 * (1 - (1 - p) ** 5 - p)).all()


def test_a_shuffle_among_some_people_is_uniform():
    every = Shuffles.of(5).listed(np.arange(120)).astype(int)
    _, counts = np.unique(
        together._shuffle_among(every, np.array([4, 0, 2])), return_counts=True, axis=0
    )
    assert counts.tolist() == [20] * 6


def test_a_guards_p_value_and_threshold_agree():
    rng = np.random.default_rng(5)
    null = min_p.among_several(
        rng.chisquare(2, (4, 999)), np.ones(4), exact=False, smallest_p=1e-3
    )[0]
    guarded = null.guarded_by(Null(np.sort(rng.chisquare(3, 999)), False, 1e-3), "skew")
    critical = guarded.critical(0.05)
    assert critical > null.critical(0.05)
    assert guarded.p(critical * 1.000001) <= 0.05 < guarded.p(critical * 0.999999)


def test_other_grids_and_what_cannot_be_tested(values):
    table = pd.DataFrame({"id": range(24), "group": group_names((8, 8, 8))})
    short = engine.Curves.from_matrix([0, 2.5, 7], values[1, :16, :3], table[:16])
    parts = {
        "long": engine.Curves.from_matrix(range(20), values[0], table),
        "short": short,
        "locked": engine.Curves.from_matrix(range(20), np.ones((24, 20)), table),
    }
    report = compare(engine.Curves.from_signals(parts))
    assert by_signal(report).index.tolist() == ["long", "short"]
    assert any(w.startswith("Not analysed: locked. All the curves agree") for w in report.warnings)
    assert any('Nobody in "C" has short' in each for each in report.warnings)
    assert report.tables["pairs"].groupby("signal").size().to_dict() == {"long": 3, "short": 1}


def test_other_tests_are_adjusted_too(values):
    tests = compare(in_groups(values, (12, 12)), test=["rank", "gpf"]).tables["tests"]
    assert (tests["p_adjusted"] >= tests["p"] - 1e-12).all()
    rank = tests.query("test == 'rank' and role == 'primary'")
    assert rank["p_adjusted"].min() == pytest.approx(min(3 * rank["p"].min(), 1))


def test_each_signal_is_tested_against_its_own_reference(values, tmp_path):
    path, curves = tmp_path / "norm.csv", as_signals([values[0], values[1] + 50], {"n": range(24)})
    norm = pd.DataFrame({"id": "norm", "signal": ["s1", "s2"]})
    pd.concat([norm, pd.DataFrame([[0.0] * 20, [47.0] * 20])], axis=1).to_csv(path, index=False)
    report = compare(curves, reference=str(path))
    assert by_signal(report, "difference")["s2"] == pytest.approx(3, abs=0.7)
    assert (by_signal(report) <= 0.05).tolist() == [False, True]
    with pytest.raises(engine.InputError, match=r'a curve for each signal\. For "s3"'):
        compare(as_signals(values, {"n": range(24)}), reference=str(path))


@pytest.mark.slow
def test_the_check_counts_a_finding_in_any_signal(values):
    values[:, :6] *= 3
    curves, options = in_groups(values, (6, 18)), {"runs": 150, "resamples": 99}
    for jointly in (False, True):
        permuted = engine.run(
            "check-test", curves, method="permutation", jointly=jointly, **options
        )
        assert permuted.tables["level"]["verdict"].tolist() == ["too many"]
    assert engine.run("check-test", curves, **options).tables["level"]["rate"][0] < 0.12


def test_effect_sizes_are_those_of_each_signal_alone(values):
    values[1, 12:] += 2
    curves = in_groups(values, (12, 12))
    report = engine.run("effect-size", curves, resamples=999)
    alone = engine.run("effect-size", curves.signal("s2"), resamples=999).tables["summary"]
    own = report.tables["summary"].query("signal == 's2'").reset_index(drop=True)
    pd.testing.assert_frame_equal(own[alone.columns], alone)
    assert own["p_adjusted"][0] == pytest.approx(3 * own["p"][0])
    assert "large in s2" in report.verdict
    clear, unclear = report.verdict.split("There is no evidence")
    for name, p in report.tables["summary"][["signal", "p_adjusted"]].to_numpy():
        assert name in (clear if p <= 0.05 else unclear)
