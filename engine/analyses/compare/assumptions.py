"""What to say when the curves' spread, skew or tails strain the test's assumptions."""

from engine.common.notices import DOUBT, NOTE, WARNING, Notice, Remedy, across_signals, notice
from dataclasses import replace

from engine.common import wording
from engine.inference.effects import Effect
from engine.inference.findings import Findings
from engine.inference.options import METHODS
from engine.stats import shape
from engine.stats.oneway import FEWEST_FOR_WILD

_PLAIN_SKEW = 0.8


def review_shape(found: Findings, warnings: list[str], remarks: list[str]) -> list[Remedy]:
    if found.checks.spread_ratio > shape.HARMFUL_SPREAD:
        _spread(found, warnings, remarks)
    if found.options.ranks or (
        found.options.test[0] == "rank" and not found.options.original_values
    ):
        return []
    guarded, unguarded, remedies = list[Effect](), list[Effect](), list[Remedy]()
    for effect in found.effects:
        if _guard(found, effect) == "skew":
            guarded.append(effect)
        elif found.skew(effect) > shape.STRONG_SKEW:
            unguarded.append(effect)
    for effects in filter(None, (guarded, unguarded)):
        remedies += _skew(found, effects, warnings, remarks)
    if not (guarded or unguarded) and found.checks.kurtosis > 2:
        remarks.append(
            "The values have heavy tails, which can hide an effect. Consider ranks (--ranks)."
        )
    if found.checks.coarse:
        remarks.append("Many values are ties, as with scores or counts. The rank test suits those.")
    return remedies


def _guard(found: Findings, effect: Effect) -> str:
    """What a second reference allows for in this effect's verdict, if anything."""
    null = found.primary(effect).null
    return null.allows_for if null else ""


def _overturned(found: Findings, effect: Effect) -> bool:
    test = found.primary(effect)
    return (
        test.unguarded_p is not None
        and _guard(found, effect) == "skew"
        and test.unguarded_p <= found.options.alpha < test.p
    )


def _spread(found: Findings, warnings: list[str], remarks: list[str]) -> None:
    frame, method, ratio = found.frame, found.frame.method, found.checks.spread_ratio
    fact = f"The groups' spreads differ: one's SD is typically {ratio:.1f} times another's."
    if method in ("wild", "rescaled"):
        remarks.append(f"{fact} The test allows for this; effect sizes do not.")
        return
    smallest = frame.design.people_per_group.min()
    enough = smallest >= FEWEST_FOR_WILD
    advice = " The wild bootstrap does not." if enough else ""
    # A tiny group's SD is unsure, but where it is the larger, pooling does the most harm.
    risky = frame.design.is_one_way and shape.small_group_is_spread(frame.sample)
    if risky and not enough:
        advice = " That is likeliest when, as here, a small group is the more spread."
        if found.options.method != "auto":
            advice += " The automatic method is safer."
    (warnings if enough or ratio > 3 or risky else remarks).append(
        f"{fact} The method ({METHODS[method].lower()}) assumes equal spreads, and can "
        f"raise false alarms without them.{advice}"
    )


def _skew(
    found: Findings, skewed: list[Effect], warnings: list[str], remarks: list[str]
) -> list[Remedy]:
    """`skewed` are all guarded against it, or all not."""
    first, skew = skewed[0], max(found.skew(each) for each in skewed)
    within = all(each.model and each.model.hypothesis.conditions > 1 for each in skewed)
    fact = (
        f"The {'differences within people' if within else 'values'} are skewed (typically "
        f"{wording.number(skew, 2)})."
    )
    remedies = {"ranks (--ranks)": Remedy("Test the ranks", (("ranks", True),))}
    if "rank" in found.options.test:
        remedies = {
            "the rank test as the primary one": Remedy(
                "Use the rank test", (("test", "rank"), ("original_values", False))
            )
        }
    if found.frame.allows_logarithm and not found.options.reference:
        remedies["a log transform (--log)"] = Remedy("Take logarithms", steps=(("log", ""),))
    advice = f"For such data, consider {' or '.join(remedies)}."

    def for_(effects: list[Effect]) -> str:
        titles = wording.listing(each.title for each in effects)
        return f" for {titles}" if len(effects) < len(found.effects) else ""

    if lost := [each for each in skewed if _overturned(found, each)]:
        harm = (
            f"The result{for_(lost)} is not significant once that is allowed for, which costs "
            "power."
        )
    elif _guard(found, first) == "skew":
        harm = f"The test{for_(skewed)} allows for this, at some cost in power."
    elif first.model is None and found.frame.method == "permutation":
        harm = "Permutation allows for this only if the groups' spreads are alike."
    else:
        unless = " That does not apply if, with no effect, the conditions would be interchangeable."
        harm = (
            f"The test{for_(skewed)} does not allow for that, and can then raise too many false "
            f"alarms.{unless if within else ''}"
        )
    # A dozen normal curves often look skewed, and the guard has dealt with that.
    is_plain = skew > _PLAIN_SKEW or _guard(found, first) != "skew"
    (warnings if lost or is_plain else remarks).append(f"{fact} {harm} {advice}")
    return [replace(each, beside=advice) for each in remedies.values()]
