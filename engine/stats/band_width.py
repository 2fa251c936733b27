"""How much wider than its test a band must be, to hold a large true difference.

A test resamples the reduced model's residuals, which still hold the effect. A large effect all
along the curve then makes the resampled curves smoother, and the groups' spreads more alike, than
the errors are. The test stays valid, but a band from its threshold misses a difference of 3 SDs in
10 to 15% of studies. Resampling the full model's residuals shows the threshold that the band needs.
"""

from dataclasses import replace

import numpy as np

from engine.common.arrays import FloatArray
from engine.jobs import Job
from engine.stats.anova import Anova
from engine.stats.curve_tests import null_distributions
from engine.stats.linear import Hypothesis, LinearModel

_RESAMPLES, _MOST_POINTS = 1999, 512
_LARGE = 0.3  # the effect's mean share of the variance; for two groups, a d of 1.3
_BEYOND_NOISE = 1.04  # twice the ratio's Monte Carlo error


def is_large(table: Anova) -> bool:
    """Whether the effect in this classical analysis is large enough to narrow its band."""
    odds = table.f * table.df_between / table.df_within
    return bool(np.mean(odds / (1 + odds)) > _LARGE)


def widening(hypothesis: Hypothesis, alpha: float, *, robust: bool) -> float:
    """The factor, 1 or more, for the half-width of a simultaneous band at the level `alpha`."""
    some = slice(None, None, -(-hypothesis.values.shape[1] // _MOST_POINTS))
    if mixed := hypothesis.mixed:
        mixed = replace(mixed, ratio=mixed.ratio[some], noise_sd=mixed.noise_sd[some])
    hypothesis = replace(hypothesis, values=hypothesis.values[:, some], mixed=mixed)
    weights = np.ones(hypothesis.values.shape[1])
    as_tested = LinearModel(hypothesis, weights, robust=robust)
    errors = hypothesis.values - hypothesis.tested @ as_tested.coefficients
    without = LinearModel(replace(hypothesis, values=errors), weights, robust=robust)
    used, needed = (
        null_distributions({"fmax"}, each, resamples=_RESAMPLES, seed=0, job=Job(1))["fmax"]
        for each in (as_tested, without)
    )
    low, high = used.critical(alpha), needed.critical(alpha)
    return float(np.sqrt(high / low)) if low > 0 and high > _BEYOND_NOISE**2 * low else 1.0


def widened(margin: FloatArray, wider: FloatArray, difference: FloatArray) -> FloatArray:
    """The half-width `wider`, but short of zero where the test has ruled zero out.

    `margin` is the test's own half-width about the `difference`. All three have a value for each
    point.
    """
    size, wider = np.abs(difference), np.maximum(margin, wider)
    most = margin + 0.9 * (size - margin)
    return np.asarray(np.where(size > margin * (1 + 1e-9), np.minimum(most, wider), wider))
