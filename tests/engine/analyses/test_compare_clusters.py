"""Signed t, one-sided tests, random fields and clusters, through the whole of Compare."""

import json

import numpy as np
import pytest
from scipy import stats

import engine
from engine.common.wording import p_phrase
from engine.inference import comparison
from engine.readers.options import ReadOptions
from engine.report import Annotations
from engine.report.figures import Rule
from engine.study import DataSet, Imported, Study, exporting
from engine.study.changes import set_options
from engine.study.file import open_study, save_study
from tests.correlated import correlated, in_groups
from tests.spm1d_sets import data_sets
from tests.support import by_test, codes, group_names, refusal, simulate, study
from tests.trials import Trial
from tests.validation import adaptive, clusters
from tests.validation.simulated import crossed

SETS = {str(each): each for each in data_sets()}
ARCH, TWO_MAXIMA = SETS["tpaired PlantarArchAngle"], SETS["t2 SimulatedTwoLocalMax"]


def compare(curves, **options):
    return engine.run("compare", curves, **{"resamples": 199} | options)


def bumped(rng, rows):
    """Higher in the given rows around 25, and lower around 75."""
    effect = 3.5 * (adaptive.bump(6, 25) - adaptive.bump(6, 75))
    return adaptive.smooth(rng, len(rows)) + np.outer(rows, effect)


def two_groups(sizes=(15, 15)):
    groups = group_names(sizes)
    return study(bumped(np.random.default_rng(0), groups == "A"), groups, adaptive.GRID)


@pytest.mark.parametrize(
    "name", [n for n in SETS if "x" not in n.partition("_")[2] or n.endswith(("2RM_2x3", "A2_2x2"))]
)
def test_random_fields_are_those_of_spm1d(name):
    for asked in SETS[name].variants:
        assert np.max(list(SETS[name].compared(**asked).values())) < 1e-6


@pytest.mark.parametrize(
    ("data", "mass", "expected"),
    [
        (ARCH, "auto", [(89, 100, 48.215, 90 / 1024)]),
        (ARCH, "f", [(89, 100, 220.414, 44 / 1024)]),
        (TWO_MAXIMA, "auto", [(21, 30, 36.426, 86 / 924), (72, 79, 27.513, 158 / 924)]),
        (TWO_MAXIMA, "f", [(21, 30, 138.898, 50 / 924), (72, 79, 97.838, 112 / 924)]),
    ],
)
def test_exact_clusters_are_those_of_scipy(data, mass, expected):
    report = data.ours(method="permutation", test="cluster", mass=mass)
    listed = report.tables["clusters"].nlargest(len(expected), "mass")
    assert listed[["start", "end", "mass", "p"]].to_numpy() == pytest.approx(
        np.array(expected), rel=2e-5
    )
    assert ("sum of |t|" if mass == "auto" else "sum of F") in report.paragraphs[0]


def designs():
    rng, grid = np.random.default_rng(1), adaptive.GRID
    labels = crossed((9, 12), {"arm": 2}, {"visit": 2})
    is_first = (labels["arm"] == "arm0") & (labels["visit"] == "visit0")
    mixed = engine.Curves.from_matrix(grid, bumped(rng, is_first * 3.0), labels)
    people = {"subject": "subject", "group": ["arm", "visit"]}
    x = rng.normal(size=30)
    sloped = study(bumped(rng, x), ["all"] * 30, grid, x=x)
    gappy = two_groups().values.copy()
    gappy[::4, :20] = np.nan
    trial = Trial(effect=-2.5, visits=2, lost=0.2, points=51)
    return {
        "two groups": (two_groups(), {}),
        "a control": (two_groups(), {"control": "A"}),
        "the larger first": (two_groups((20, 9)), {"method": "permutation"}),
        "tiny": (two_groups((4, 12)), {}),
        "adaptive": (two_groups((18, 8)), {"method": "adaptive"}),
        "ranks": (two_groups(), {"ranks": True}),
        "gaps": (study(gappy, group_names((15, 15)), grid), {}),
        "skewed": (study(np.exp(two_groups().values / 2), group_names((15, 15)), grid), {}),
        "contrast": (two_groups((10, 10, 10)), {"contrast": "B+C vs A", "pairs": "none"}),
        "mixed": (mixed, people),
        "mixed, a control": (mixed, people | {"control": "arm0"}),
        "missed visits": (mixed.take(np.arange(3, 42)), people),
        "a slope": (sloped, {"covariate": "x"}),
        "a reference": (two_groups().take(np.arange(15)), {"reference": "0"}),
        "a trial": (trial.make(rng), trial.options),
        "a trend": (trial.make(rng), {**trial.options, "baseline": None, "trend": True}),
    }


DESIGNS = designs()


@pytest.mark.parametrize("name", DESIGNS)
def test_t_has_the_sign_of_the_difference_and_a_tail_looks_one_way(name):
    curves, options = DESIGNS[name]
    tables = compare(curves, **options).tables
    points = tables["pointwise"].dropna(subset="t_statistic")
    assert points["t_statistic"].to_numpy() ** 2 == pytest.approx(points["F"].to_numpy())
    passes = points["t_statistic"].abs() > points["t_critical"]
    assert (passes == (points["p_adjusted"] <= 0.05)).all()
    if len(pairs := tables["differences"]):
        both = points.merge(pairs, on=[k for k in ("effect", "visit", "t") if k in pairs])
        assert len(both)
        assert (np.sign(both["t_statistic"]) == np.sign(both["difference"])).all()
    else:  # a slope, a reference, or the others against the first
        early = points.query("t == 24")["t_statistic"].item()
        assert (early > 0) != (name == "contrast")
    for tail, sign in (("greater", 1), ("less", -1)):
        own = compare(curves, **options, tail=tail).tables["pointwise"]
        own = own[own["effect"] == points["effect"].iloc[0]]
        assert (np.sign(own["t_critical"]) == sign).all()
        passes = sign * own["t_statistic"] > sign * own["t_critical"]
        assert (passes == (own["p_adjusted"] <= 0.05)).all()


@pytest.mark.parametrize("test", ["cluster", "tfce"])
@pytest.mark.parametrize("name", DESIGNS)
def test_clusters_find_the_effect_in_every_design_and_claim_no_ends(name, test):
    curves, options = DESIGNS[name]
    report = compare(curves, **options, test=test)
    listed, first = report.tables["clusters"], report.tables["tests"].iloc[0]
    own = listed[listed["effect"] == first["effect"]]
    own = own[own["visit"] == first["visit"]] if "visit" in own else own
    assert own["p"].min() == first["p"] <= 0.05
    assert own.nlargest(1, "mass")["peak_t"].item() in range(10, 90)
    for said in (" ".join(report.details), report.paragraphs[1]):
        assert "does not show where it starts or ends" in said
    json.dumps(exporting.as_json(report), allow_nan=False)


def test_t_is_welchs_and_is_drawn_with_its_threshold_and_each_p():
    curves = two_groups((9, 20))
    plain, signed = compare(curves), compare(curves, signed_t=True)
    welch = stats.ttest_ind(curves.values[:9], curves.values[9:], equal_var=False).statistic
    assert plain.tables["pointwise"]["t_statistic"].to_numpy() == pytest.approx(welch)
    assert [each.figures[0].panels[1].y_title for each in (plain, signed)] == ["F", "t"]
    assert signed.verdict == plain.verdict
    report = TWO_MAXIMA.ours()
    layers = report.figures[0].panels[1].layers
    rules = sorted(each.at for each in layers if isinstance(each, Rule))
    assert rules == pytest.approx([-4.0659, 0, 4.0659], abs=1e-4)
    [words] = (each for each in layers if isinstance(each, Annotations))
    assert words.texts == ("p = 0.030", "p = 0.046")


def test_a_study_keeps_its_clusters(tmp_path):
    data = DataSet("study", Imported(two_groups(), (), ReadOptions()))
    page = data.add_page("compare")
    set_options(data, page, {"group": "group", "test": "cluster", "tail": "less"})
    page.result = data.request(page).run(engine.Job(1))
    save_study(Study([data]), tmp_path / "a.curvewise")
    again = open_study(tmp_path / "a.curvewise")[0].data_sets[0].pages[0].result.report
    assert again.tables["clusters"].equals(page.result.report.tables["clusters"])
    assert isinstance(again.figures[0].panels[1].layers[-1], Annotations)


@pytest.mark.parametrize("options", [{"test": "cluster"}, {"test": "tfce", "tail": "less"}])
def test_threads_rows_and_units_change_no_p(options):
    curves = simulate(np.random.default_rng(2), (14, 20), shifts=[0, 0.4])
    order = np.random.default_rng(3).permutation(34)
    moved = study(1e5 + 37 * curves.values[order], curves.labels["group"].to_numpy()[order])
    first, second = (
        compare(each, resamples=2500, threads=threads, **options)
        for each, threads in ((curves, 1), (moved, 2))
    )
    assert by_test(first).tolist() == by_test(second).tolist()


def test_several_signals_allow_for_one_another():
    values = correlated(np.random.default_rng(4), 40, 3, 40)
    values[1, :20, 10:30] += 1.5
    curves = in_groups(values, (20, 20))
    for options in ({"test": "cluster"}, {"test": "tfce", "tail": "greater"}, {"method": "rft"}):
        tables = compare(curves, **options).tables
        assert tables["clusters"].query("p <= 0.05")["signal"].unique().tolist() == ["s2"]
        assert (tables["tests"]["p_adjusted"] >= tables["tests"]["p"]).all()
    joint = compare(curves, test="cluster", jointly=True).tables
    assert joint["clusters"]["p"].min() == joint["tests"]["p"].item() <= 0.05


def test_a_one_sided_test_says_when_the_data_point_the_other_way():
    rising = simulate(np.random.default_rng(5), (15, 15), shifts=[2, 0])
    assert codes(compare(rising, tail="greater")) == []
    wrong = compare(rising, tail="less")
    assert codes(wrong) == ["opposite_direction"]
    assert by_test(wrong)["fmax"] == 1
    assert wrong.tables["pairs"]["lower"].item() == -np.inf


def test_a_one_sided_trial_speaks_of_every_group_and_of_a_lone_one():
    trial, rng = Trial((10, 10, 10), effect=3), np.random.default_rng(7)
    curves = trial.make(rng)
    lower = compare(curves, **trial.options, control="control", tail="less")
    assert "no evidence of a group being lower than control" in lower.verdict
    rows = np.flatnonzero(curves.labels["arm"] == "third")
    labels = curves.labels.iloc[rows].drop(columns="arm")
    alone = engine.Curves.from_matrix(curves.grid, curves.values[rows], labels)
    options = trial.options | {"group": ()}
    assert "higher than at baseline" in compare(alone, **options, tail="greater").verdict
    assert "no evidence of a fall from baseline" in compare(alone, **options, tail="less").verdict


def test_checks_are_made_once_unless_the_values_or_the_design_change(monkeypatch):
    made, check = [], comparison.check_assumptions
    monkeypatch.setattr(comparison, "check_assumptions", lambda *a: made.append(1) or check(*a))
    values = two_groups().values.copy()
    curves = study(values, group_names((15, 15)), other=["x", "y"] * 15)
    counts = []
    for options in ({}, {"test": "cluster", "seed": 5}, {"group": "other"}, {"range": "0:20"}):
        compare(curves, **{"group": "group"} | options)
        counts.append(len(made))
    values[0] *= 1000
    assert "extreme_curves" in codes(compare(curves, group="group"))
    assert [*counts, len(made)] == [1, 1, 2, 3, 4]


def test_a_smooth_tidy_field_has_no_warning_and_unequal_spreads_have_one():
    assert codes(compare(two_groups(), method="rft")) == []
    spread = two_groups((10, 30)).values * np.repeat([2.5, 1], [10, 30])[:, None]
    assert "unequal_spreads" in codes(compare(study(spread, group_names((10, 30))), method="rft"))


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("two groups", {"tail": "less", "test": "gpf"}, "GPF test has no direction"),
        ("contrast", {"tail": "less", "contrast": ()}, "needs a single difference"),
        ("two groups", {"method": "rft", "test": "tfce"}, "but not TFCE"),
        ("mixed", {"method": "rft", "unequal_variances": True}, "one factor of independent"),
        ("gaps", {"method": "rft"}, "some curves have gaps"),
        ("missed visits", {"method": "rft"}, "mixed model"),
        ("a trial", {"method": "rft"}, "not from random field theory"),
        ("two groups", {"method": "asymptotic", "test": "cluster"}, "no asymptotic formula"),
    ],
)
def test_what_cannot_be_done_is_refused_with_its_cause(name, options, cause):
    curves, design = DESIGNS[name]
    assert cause in refusal(compare, curves, **design | options)


@pytest.mark.slow
def test_clusters_hold_their_level_with_unequal_spreads_where_permutation_does_not():
    ours, permuted = (
        clusters.rates(make, runs, **options)
        for runs, (make, options) in (
            (600, clusters.NULLS["10*, 30"]),
            (150, clusters.NULLS["10*, 30, by permutation"]),
        )
    )
    assert ((ours > 0.025) & (ours < 0.075)).all()  # about 3 standard errors either way
    assert (permuted > 0.12).all()


@pytest.mark.slow
def test_the_adaptive_method_wins_back_power():
    automatic, adapted, permuted = adaptive.rates((8, 24), "normal", "", 1.5, 300)
    assert adapted > automatic + 0.07
    assert adapted > permuted - 0.07


def test_the_adaptive_method_gives_one_p_on_every_page_and_is_no_command_default():
    curves = simulate(np.random.default_rng(6), (8, 24), shifts=[0.7, 0])
    report = engine.run("compare", curves, method="adaptive")
    assert by_test(report, "method")["fmax"] == "rescaled"
    assert by_test(compare(curves), "method")["fmax"] == "wild"
    sized = engine.run("effect-size", curves, method="adaptive")
    assert p_phrase(by_test(report)["fmax"]) in sized.verdict + str(sized.details)
