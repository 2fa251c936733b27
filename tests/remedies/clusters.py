"""Notices about one-sided tests and random fields."""

import numpy as np

from tests import untidy_studies as untidy
from tests.remedies import PEOPLE, Case, changed, plain
from tests.support import noise
from tests.trials import Trial

_RFT = {"group": "arm", "method": "rft"}


def _smooth(rng, rows, width=8):
    return Trial(points=len(untidy.T)).noise(rng, rows, width)


def rough(rng):
    values = noise(rng, 40, len(untidy.T), 0) + np.repeat([2, 0], 20)[:, None]
    return untidy.curves_of(values, arm=np.repeat(["a", "b"], 20))


def smoother_at_the_effect(rng):
    values, half = _smooth(rng, 40, 6), len(untidy.T) // 2
    values[:, half:] = values[:, half, None] + 0.1 * _smooth(rng, 40, 30)[:, half:]
    values[:20, half + 3 :] += 2
    return untidy.curves_of(values, arm=np.repeat(["a", "b"], 20))


def unequal_conditions(rng):
    values = _smooth(rng, 36) * np.tile([0.2, 0.2, 2], 12)[:, None]
    people = np.repeat([f"P{n}" for n in range(12)], 3)
    return untidy.curves_of(values, arm=np.tile(["a", "b", "c"], 12), subject=people)


CASES = [
    Case(
        "one_sided_for_control",
        changed(plain, arm=["control"] * 20 + ["treated"] * 20),
        {"group": "arm", "tail": "greater"},
    ),
    Case("field_rough", rough, _RFT),
    Case("field_uneven", smoother_at_the_effect, _RFT),
    Case("field_not_spherical", unequal_conditions, PEOPLE | _RFT | {"ids_within": "none"}),
]
