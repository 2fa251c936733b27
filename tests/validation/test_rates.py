"""A quick, seeded part of the long simulations."""

import pytest

from tests.validation import one_way
from tests.validation.rates import rejection_rates


@pytest.mark.parametrize(
    "design", ["10 with twice the SD, and 30", "12, 12, 12, one with three times the SD"]
)
def test_the_default_holds_its_level_where_permutation_does_not(design):
    make = one_way.DESIGNS[design]
    assert 0.035 <= rejection_rates(make, 2000, resamples=199)[0] <= 0.065
    assert rejection_rates(make, 300, resamples=199, method="permutation")[0] > 0.1
