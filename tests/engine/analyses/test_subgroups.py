import numpy as np
import pandas as pd
import pytest
from scipy import stats

import engine
from engine.stats.mixture import adjusted_rand
from tests.correlated import as_signals
from tests.scored import ONE_POPULATION, curves_of, hump, types
from tests.support import EXAMPLES, SHARED, codes, needs_shared, noise, refusal
from tests.validation.rates import repeat
from tests.validation.subgroups import agreement, count


def subgroups(curves, **options):
    return engine.run("subgroups", curves, **options)


@pytest.fixture(scope="module")
def three():
    return types(np.random.default_rng(0), (40, 30, 20), 8)


def test_the_rand_index_is_that_of_counting_pairs():
    a, b = np.random.default_rng(0).integers(0, 3, (2, 30))
    first, second = ((each[:, None] == each)[np.triu_indices(30, 1)] for each in (a, b))
    chance = first.mean() * second.mean()
    expected = ((first & second).mean() - chance) / ((first.mean() + second.mean()) / 2 - chance)
    assert adjusted_rand(a, b) == pytest.approx(expected)


def test_growth_falls_into_the_sexes_unasked():
    found, index = agreement(engine.load(EXAMPLES / "berkeley_growth.csv"), "sex")
    assert (found, index > 0.874 - 0.05) == (2, True)


@needs_shared
@pytest.mark.slow
def test_the_phonemes_are_found_when_their_number_is_given():
    curves = engine.load(SHARED / "validation" / "phoneme_full.csv")
    assert agreement(curves, "phoneme", subgroups=5)[1] > 0.842 - 0.05


@pytest.mark.parametrize("name", ONE_POPULATION)
def test_one_population_seldom_has_subgroups(name):
    counts = repeat(lambda rng, run: count(curves_of(ONE_POPULATION[name](rng, 60)), run), 30)
    assert (counts > 1).sum() <= 5  # a true rate of 5% passes 99.7 times in 100


def test_without_evidence_there_is_no_label_and_an_imposed_cut_is_doubted():
    curves = curves_of(np.exp(noise(np.random.default_rng(0), 80, 40)))
    report = subgroups(curves)
    assert report.verdict.startswith("There is no evidence of subgroups")
    assert (report.tables["summary"]["subgroups"][0], report.new_labels) == (1, ())
    assert "subgroups_imposed" in codes(subgroups(curves, subgroups=2), "doubt")


def test_three_types_are_found_described_and_offered_as_a_label(three):
    rng, kind = np.random.default_rng(1), three.labels["kind"].to_numpy()
    age = 50 + 3 * kind + rng.normal(0, 8, 90)
    report = subgroups(curves_of(three.values, age=age))
    members, own = report.tables["members"], report.tables["subgroups"]
    assert (members["subgroup"] - 1).tolist() == kind.tolist()
    assert min(own["stability"].min(), members["certainty"].mean()) > 0.95
    assert kind[own["typical"].astype(int) - 1].tolist() == [0, 1, 2]
    by_kind, described = [age[kind == at] for at in range(3)], report.tables["labels"]
    np.testing.assert_allclose(described["mean"], list(map(np.mean, by_kind)))
    assert described["p"][0] == pytest.approx(stats.kruskal(*by_kind).pvalue, abs=0.02)
    [label] = report.new_labels
    assert (label.values[0], label.values[-1]) == ("subgroup 1", "subgroup 3")
    assert (label.formed_from, codes(report)) == (three.signals, [])


def test_someone_halfway_between_two_types_is_unsure():
    curves = types(np.random.default_rng(0), (50, 50), 8)
    values = np.vstack([curves.values, curves.values.mean(axis=0)])
    certainty = subgroups(curves_of(values)).tables["members"]["certainty"]
    assert certainty.iloc[-1] < 0.8 < certainty.iloc[:-1].quantile(0.05)


def test_the_order_of_rows_the_units_and_the_threads_change_nothing(three):
    order, ids = np.random.default_rng(0).permutation(90), np.arange(90).astype(str)
    first = subgroups(curves_of(three.values, id=ids), threads=1).tables
    second = subgroups(curves_of(7 - 100 * three.values[order], id=ids[order]), threads=2).tables
    pd.testing.assert_frame_equal(first["summary"], second["summary"])
    pd.testing.assert_frame_equal(
        first["members"].iloc[order].reset_index(drop=True), second["members"]
    )


def test_a_persons_trials_and_visits_are_no_subgroup():
    rng, person = np.random.default_rng(0), np.repeat(np.arange(14), 12)
    values = noise(rng, 14, 40)[person] + 0.05 * noise(rng, 168, 40)
    curves = curves_of(values, subject=person, visit=np.arange(168) % 12 // 2)
    for options, cases in (({"average_over": "visit"}, 14), ({"group": "visit"}, 84)):
        tables = subgroups(curves, subject="subject", **options).tables
        assert (tables["summary"]["subgroups"][0], len(tables["members"])) == (1, cases)


def test_a_covariate_is_taken_out_and_a_missing_group_costs_nobody():
    rng, sex = np.random.default_rng(0), np.arange(80) % 2
    arm = np.where(np.arange(80) < 5, None, np.array(["a", "b"])[np.arange(80) // 40])
    curves = curves_of(noise(rng, 80, 40) + 8 * sex[:, None] * hump(0.5), sex=sex, arm=arm)
    report = subgroups(curves, group="arm")
    assert report.tables["subgroups"]["n"].tolist() == [40, 40]
    p = report.tables["labels"].groupby("variable")["p"].first()
    assert p["sex"] < 0.001 < 0.5 < p["arm"]
    assert subgroups(curves, covariate="sex").tables["summary"]["subgroups"][0] == 1


def test_types_in_one_of_several_signals_and_a_row_that_lacks_it():
    rng = np.random.default_rng(0)
    curves = types(rng, (60, 40), 8)
    values = np.array([1e3 * noise(rng, 100, 40), curves.values])
    values[1, 0] = np.nan
    report = subgroups(as_signals(values, curves.labels))
    assert report.tables["subgroups"]["n"].tolist() == [59, 40]
    assert (report.new_labels[0].values[0], report.new_labels[0].formed_from) == ("", ("s1", "s2"))
    assert " in s2 at " in report.details[0]


def test_curves_that_vary_in_only_one_way():
    sizes = np.random.default_rng(0).normal(size=60) + 10 * (np.arange(60) % 2)
    assert subgroups(curves_of(np.outer(sizes, hump(0.5)))).tables["subgroups"]["n"].tolist() == [
        30,
        30,
    ]


def test_the_steps_of_a_coarse_scale_are_no_gaps():
    def rated(rng):
        return engine.Curves.from_matrix(range(3), (0.8 * noise(rng, 100, 3)).round())

    assert (repeat(lambda rng, run: count(rated(rng), run), 20) > 1).sum() <= 3


def test_too_few_people_are_refused(three):
    assert "at least 12 people" in refusal(subgroups, three.take(np.arange(11)))
    assert "at least 30 people" in refusal(subgroups, three.take(np.arange(20)), subgroups=10)
