"""Do k independent groups have the same mean curve?"""

from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy import special

from engine.common.arrays import IntArray
from engine.errors import InputError
from engine.stats import anova, shape
from engine.stats.asymptotic import asymptotic_p
from engine.stats.curve_tests import Plan
from engine.stats.oneway_nulls import NULL_MODELS
from engine.stats.rescaled import Rescaled, SkewGuard, SpreadGuard
from engine.stats.sample import Sample

FEWEST_FOR_WILD = 5
_HARMFUL_SPREAD_OF_TWO = 1.2


def default_method(people: IntArray) -> str:
    """Few people have few signs to flip, and each group's own variance is then too unsure."""
    return "wild" if people.min() >= FEWEST_FOR_WILD else "permutation"


def tiny_group_is_spread(sample: Sample) -> bool:
    """Is a group that is too small for signs also spread enough to mislead permutation?

    Where it is outnumbered a little spread does harm. Elsewhere the exact test is given up only for
    more spread than chance explains, and for two equal groups never.
    """
    variances, people = shape.relative_variances(sample), sample.people_sizes
    tiny, df, two = people < FEWEST_FOR_WILD, people - 1, len(people) == 2
    tiny &= people < people.max() if two else True
    harmful = np.where(
        3 * people < 2 * people.max(),
        (_HARMFUL_SPREAD_OF_TWO if two else shape.HARMFUL_SPREAD) ** 2,
        special.fdtri(df, df.sum() - df, 0.95),
    )
    others = (variances @ df - variances * df) / (df.sum() - df)
    return bool((tiny & (variances > harmful * others)).any())


def one_way(
    sample: Sample, *, tests: Sequence[str], method: str, guard_spread: bool = False
) -> Plan:
    """To test H₀: μ₁(t) = … = μ_k(t) for all t. Fmax has no formula, so `asymptotic` permutes."""
    by_formula = method == "asymptotic" and bool(set(tests) - {"fmax"})
    if by_formula:
        _check_formula_applies(sample)
    model = NULL_MODELS["permutation" if method == "asymptotic" else method](sample)
    rival: Rescaled | None = SpreadGuard(sample) if guard_spread else None
    # Random signs make any law symmetric, so skewed curves need a reference that keeps the skew.
    if method == "wild" and shape.sample_skew(sample):
        rival = SkewGuard(sample)
    return Plan(model, rival, partial(asymptotic_p, sample) if by_formula else None)


def _check_formula_applies(sample: Sample) -> None:
    reason = ""
    if sample.observed is not None:
        reason = "one complete curve per person"
    elif len(sample.values) - len(sample.sizes) <= 2:
        reason = "more curves than these"
    elif (anova.classical(sample).f >= anova.INFINITE_F).any():
        reason = "variation within the groups at every point"
    if reason:
        raise InputError(f"The asymptotic method needs {reason}. Choose a resampling method.")
