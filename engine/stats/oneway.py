"""Do k independent groups have the same mean curve?"""

from collections.abc import Sequence
from functools import partial

from engine.common.arrays import IntArray
from engine.errors import InputError
from engine.stats import anova, shape
from engine.stats.asymptotic import asymptotic_p
from engine.stats.curve_tests import ONE_SIDED_TESTS, Guard, Plan
from engine.stats.oneway_nulls import NULL_MODELS
from engine.stats.rescaled import BorrowingGuard, SkewGuard
from engine.stats.sample import Sample
from engine.stats.tiny_groups import TinyGroups

FEWEST_FOR_WILD = 5
# These were set by simulation.
_ENOUGH_FOR_WELCH, _FEWEST_TO_BORROW_FROM = 30, 10
_SKEW_THAT_BORROWING_BEARS, _CLEARLY_MORE_SPREAD = 1.0, 0.001
_MODELS = {**NULL_MODELS, TinyGroups.method: TinyGroups}


def default_method(people: IntArray) -> str:
    """ "wild", "permutation" or "rescaled", for groups with these numbers of `people`.

    Few people have few signs to flip, and their variance at one point is too unsure. Between two
    equal groups, unequal spread does exact permutation little harm.
    """
    fewest, most = people.min(), people.max()
    if fewest > FEWEST_FOR_WILD or fewest == most == FEWEST_FOR_WILD:
        return "wild"
    is_exact = most <= 3 or (len(people) == 2 and (fewest == most or people.sum() <= 6))
    return "permutation" if is_exact else "rescaled"


def gains_by_borrowing(sample: Sample) -> bool:
    """Whether variances judged over a stretch would find more than Welch's, and as safely.

    Welch's F costs little in large groups, and in two equal ones unless they are skewed. A smooth
    ratio of variances would miss a group that is far more spread at a few points only.
    """
    sizes = sample.people_sizes
    is_even = len(sizes) == 2 and sizes[0] == sizes[1] and not _needs_guard(sample)
    is_short = len(sample.weights) < _FEWEST_TO_BORROW_FROM
    if is_even or is_short or sizes.min() >= _ENOUGH_FOR_WELCH:
        return False
    return shape.excess_spread_p(sample) > _CLEARLY_MORE_SPREAD


def _needs_guard(sample: Sample) -> bool:
    return shape.sample_skew(sample) > _SKEW_THAT_BORROWING_BEARS


def one_way(
    sample: Sample,
    *,
    tests: Sequence[str],
    method: str,
    guarded: bool = True,
    is_adapted: bool = False,
) -> Plan:
    """The plan for testing H₀: μ₁(t) = … = μ_k(t) for all t (Zhang et al. 2018).

    `curve_tests` carries it out. If it is `guarded`, skewed curves get a second null distribution.
    Fmax has no formula, so the method "asymptotic" permutes for it.
    """
    by_formula = method == "asymptotic" and bool(set(tests) - {*ONE_SIDED_TESTS})
    if by_formula:
        _check_formula_applies(sample)
    model = _MODELS["permutation" if method in ("asymptotic", "rft") else method](sample)
    # Random signs make any law symmetric, so skewed curves need a reference that keeps the skew.
    guard: Guard | None = None
    if method == "wild" and guarded and shape.sample_skew(sample):
        guard = SkewGuard(sample)
    elif is_adapted and isinstance(model, TinyGroups) and guarded and _needs_guard(sample):
        guard = BorrowingGuard(model)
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
