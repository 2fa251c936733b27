"""A quick, seeded part of the long simulations."""

import pytest

from tests.validation import designs, effect_size, one_way
from tests.validation.rates import rejection_rates


@pytest.mark.parametrize(
    "design", ["10 with twice the SD, and 30", "12, 12, 12, one with three times the SD"]
)
def test_the_default_holds_its_level_where_permutation_does_not(design):
    make = one_way.DESIGNS[design]
    assert 0.035 <= rejection_rates(make, 2000, resamples=199)[0] <= 0.065
    assert rejection_rates(make, 300, resamples=199, method="permutation")[0] > 0.1


@pytest.mark.parametrize("design", ["complete", "partial", "clustered, kept"])
def test_the_pointwise_band_holds_the_truth_as_often_as_it_says(design):
    assert 0.86 <= effect_size.coverage(design, 10, 1.0, runs=150)[0] <= 0.94


def test_an_interaction_holds_its_level_beside_both_main_effects():
    design = "2 × 2, cells 5 to 16, the smallest most spread"
    assert 0.035 <= designs.level(design, "a:b", 2000) <= 0.065
