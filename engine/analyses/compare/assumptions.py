"""What to say when the curves' spread, skew or tails strain the test's assumptions."""

from engine.common import wording
from engine.inference.effects import Effect
from engine.inference.findings import Findings
from engine.inference.options import METHODS
from engine.stats import shape
from engine.stats.oneway import FEWEST_FOR_WILD


def review_shape(found: Findings, warnings: list[str], remarks: list[str]) -> None:
    if any(_guard(found, each) == "spread" for each in found.effects):
        _guarded_spread(found, warnings, remarks)
    elif found.checks.spread_ratio > shape.HARMFUL_SPREAD:
        _spread(found, warnings, remarks)
    if found.options.test[0] == "rank" and not found.options.original_values:
        return
    guarded, unguarded = list[Effect](), list[Effect]()
    for effect in found.effects:
        if _guard(found, effect) == "skew":
            guarded.append(effect)
        elif found.skew(effect) > shape.STRONG_SKEW:
            unguarded.append(effect)
    for effects in filter(None, (guarded, unguarded)):
        _skew(found, effects, warnings, remarks)
    if not (guarded or unguarded) and found.checks.kurtosis > 2:
        design = found.selection.design
        remedy = (
            "a look at the curves for outliers"
            if design.within or design.cluster
            else "the rank test"
        )
        remarks.append(f"The values have heavy tails, which can hide an effect. Consider {remedy}.")
    if found.checks.coarse:
        remarks.append("Many values are ties, as with scores or counts. The rank test suits those.")


def _guard(found: Findings, effect: Effect) -> str:
    """What a second reference allows for in this effect's verdict, if anything."""
    null = found.primary(effect).null
    return null.allows_for if null else ""


def _overturned(found: Findings, effect: Effect) -> bool:
    test = found.primary(effect)
    return test.unguarded_p is not None and test.unguarded_p <= found.options.alpha < test.p


def _guarded_spread(found: Findings, warnings: list[str], remarks: list[str]) -> None:
    fact = f"A group of fewer than {FEWEST_FOR_WILD} is more spread than the others."
    if _overturned(found, found.effects[0]):
        warnings.append(
            f"{fact} The result is not significant once that is allowed for. Plain permutation "
            "would find it, but raises many false alarms on such data."
        )
    else:
        (warnings if found.checks.spread_ratio > shape.HARMFUL_SPREAD else remarks).append(
            f"{fact} The test allows for this, but so few people show their spread only roughly. "
            "Check the test on these data."
        )
    remarks.append("Effect sizes assume equal spreads, so the fSNR band may overstate the effect.")


def _spread(found: Findings, warnings: list[str], remarks: list[str]) -> None:
    selection, method, ratio = found.selection, found.selection.method, found.checks.spread_ratio
    fact = f"The groups' spreads differ: one's SD is typically {ratio:.1f} times another's."
    if method == "wild":
        remarks.append(f"{fact} The test allows for this; effect sizes do not.")
        return
    smallest = selection.design.people_per_group.min()
    enough = smallest >= FEWEST_FOR_WILD
    advice = " The wild bootstrap does not." if enough else ""
    # A tiny group's SD is unsure, but where it is the larger, pooling does the most harm.
    risky = selection.design.is_one_way and shape.small_group_is_spread(selection.sample)
    if risky and not enough:
        advice = " That is likeliest when, as here, a small group is the more spread."
        if found.options.test[0] != "rank":
            advice += " The rank test is safer."
    (warnings if enough or ratio > 3 or risky else remarks).append(
        f"{fact} The method ({METHODS[method].lower()}) assumes equal spreads, and can "
        f"raise false alarms without them.{advice}"
    )


def _skew(found: Findings, skewed: list[Effect], warnings: list[str], remarks: list[str]) -> None:
    """`skewed` are all guarded against it, or all not."""
    design, options, first = found.selection.design, found.options, skewed[0]
    within = all(each.model and each.model.hypothesis.conditions > 1 for each in skewed)
    size = wording.number(max(found.skew(each) for each in skewed), 2)
    fact = (
        f"The {'differences within people' if within else 'values'} are skewed (typically {size})."
    )
    ranks = not (design.within or design.cluster or design.covariate_names or options.reference)
    possible = {"a log transform": found.selection.allows_logarithm, "the rank test": ranks}
    remedy = " or ".join(name for name, applies in possible.items() if applies)
    check = f"{f'Consider {remedy}, and check' if remedy else 'Check'} the test on these data."

    def for_(effects: list[Effect]) -> str:
        titles = wording.listing(each.title for each in effects)
        return f" for {titles}" if len(effects) < len(found.effects) else ""

    if _guard(found, first) == "skew":
        if lost := [each for each in skewed if _overturned(found, each)]:
            warnings.append(
                f"{fact} The result{for_(lost)} is not significant once that is allowed for, which "
                "costs power." + (f" For such data, {remedy} is more sensitive." if remedy else "")
            )
        else:
            remarks.append(
                f"{fact} The test{for_(skewed)} allows for this, at some cost in power"
                + (f"; {remedy} may suit them better." if remedy else ".")
            )
    elif first.model is None and found.selection.method == "permutation":
        remarks.append(
            f"{fact} Permutation allows for this only if the groups' spreads are alike. {check}"
        )
    else:
        unless = " That does not apply if, with no effect, the conditions would be interchangeable."
        warnings.append(
            f"{fact} The test{for_(skewed)} does not allow for that, and can then raise several "
            f"times too many false alarms.{unless if within else ''} {check}"
        )
