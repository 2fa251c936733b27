"""A seeded part of the other simulations, which passes or fails in a few minutes."""

import sys
from dataclasses import replace

import pytest

from tests.validation import design_bands, effect_size, several_signals, trials, untidy
from tests.validation.false_alarms import rates
from tests.validation.null_designs import DESIGNS

GOAL = (3.5, 6.5)


@pytest.mark.parametrize("name", ["10*, 30", "12**, 12, 12"])
def test_the_default_holds_its_level_where_permutation_does_not(name):
    design = DESIGNS[name]
    assert GOAL[0] <= rates(design, "a", ["fmax"], 2000, resamples=199)[0] <= GOAL[1]
    permuted = replace(design, extra={"method": "permutation"})
    assert rates(permuted, "a", ["fmax"], 300, resamples=199)[0] > 10


@pytest.mark.parametrize(
    ("name", "without"),
    [
        ("10*, 30, lognormal", 20),
        ("one group of 20, against zero, skewed", 10),
        ("covariate, 8*, 20, lognormal", 10),
    ],
)
def test_the_guards_keep_skewed_curves_from_raising_false_alarms(name, without):
    design, columns = DESIGNS[name], ["fmax", "unguarded"]
    guarded, unguarded = rates(design, design.effects[0], columns, 1000, resamples=199)
    assert 2 <= guarded <= GOAL[1]
    assert unguarded > without


@pytest.mark.parametrize("name", ["4*, 12", "3, 5*, 12, 15", "repeated, 5 × 3, no sphericity"])
def test_tiny_studies_hold_their_level(name):
    design = DESIGNS[name]
    assert 3 <= rates(design, design.effects[0], ["fmax"], 1000, resamples=199)[0] <= 7


def test_the_guard_covers_the_pairs():
    assert rates(DESIGNS["8*, 15, 25, lognormal"], "a", ["pairs"], 300, resamples=199)[0] <= GOAL[1]


@pytest.mark.parametrize("design", ["complete", "partial", "clustered, kept"])
def test_the_pointwise_band_holds_the_truth_as_often_as_it_says(design):
    assert 0.86 <= effect_size.coverage(design, 10, 1.0, runs=150)[0] <= 0.94


@pytest.mark.parametrize("design", ["covariate, 8, 20", "mixed, 7, 18 × 3"])
def test_each_effects_band_holds_the_truth_as_often_as_it_says(design):
    covered = design_bands.coverage(design_bands.DESIGNS[design], runs=150)
    assert covered == pytest.approx(0.9, abs=0.04)


def test_an_interaction_holds_its_level_beside_both_main_effects():
    assert GOAL[0] <= rates(DESIGNS["2 × 2: 5*, 9, 16, 12"], "a:b", ["fmax"], 2000)[0] <= GOAL[1]


def test_several_signals_hold_their_level_one_by_one_and_jointly():
    study = several_signals.STUDIES["10*, 30"]
    assert all(0.035 <= rate <= 0.065 for rate in several_signals.alarms(study, 2, 0.0, 2000))


@pytest.mark.parametrize(
    "name", ["4, 6 and 12 such people, affected*", "6* + 12 sites of 4 to 16", "two schedules"]
)
def test_untidy_studies_hold_their_level(name):
    assert 0.02 <= untidy.false_alarms(name, 500)[0] <= 0.08


@pytest.mark.parametrize("name", ["8 + 8", "30 + 30, a third lost"])
def test_trials_hold_their_level_and_their_bands_the_truth(name):
    alarms, _, covered = trials.errors(trials.DESIGNS[name], 1000)
    assert 0.03 <= alarms <= 0.07
    assert 0.93 <= covered <= 0.97


def main():
    if status := pytest.main([__file__, "-q", "-n", "auto"]):
        sys.exit(status)
