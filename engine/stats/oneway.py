"""Do k independent groups have the same mean curve?"""

from collections.abc import Sequence
from functools import partial

from engine.common.arrays import IntArray
from engine.errors import InputError
from engine.stats import anova, shape
from engine.stats.asymptotic import asymptotic_p
from engine.stats.curve_tests import Plan
from engine.stats.oneway_nulls import NULL_MODELS
from engine.stats.rescaled import SkewGuard
from engine.stats.sample import Sample
from engine.stats.tiny_groups import TinyGroups

FEWEST_FOR_WILD = 5
_MODELS = {**NULL_MODELS, TinyGroups.method: TinyGroups}


def default_method(people: IntArray) -> str:
    """Few people have few signs to flip, and their variance at one point is too unsure.

    Between two equal groups, unequal spread does exact permutation little harm.
    """
    fewest, most = people.min(), people.max()
    if fewest > FEWEST_FOR_WILD or fewest == most == FEWEST_FOR_WILD:
        return "wild"
    is_exact = most <= 3 or (len(people) == 2 and (fewest == most or people.sum() <= 6))
    return "permutation" if is_exact else "rescaled"


def one_way(sample: Sample, *, tests: Sequence[str], method: str, guarded: bool = True) -> Plan:
    """To test H₀: μ₁(t) = … = μ_k(t) for all t. Fmax has no formula, so `asymptotic` permutes."""
    by_formula = method == "asymptotic" and bool(set(tests) - {"fmax"})
    if by_formula:
        _check_formula_applies(sample)
    model = _MODELS["permutation" if method == "asymptotic" else method](sample)
    # Random signs make any law symmetric, so skewed curves need a reference that keeps the skew.
    guard = (
        SkewGuard(sample) if method == "wild" and guarded and shape.sample_skew(sample) else None
    )
    return Plan(model, guard, partial(asymptotic_p, sample) if by_formula else None)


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
