"""What to say when the curves' spread, skew or tails strain the test's assumptions."""

from collections.abc import Iterator

from engine.common import wording
from engine.common.notices import NOTE, WARNING, Notice, Remedy, notice, warning_if
from engine.inference.effects import Effect
from engine.inference.findings import Findings
from engine.inference.options import AUTOMATIC, METHODS
from engine.stats import shape
from engine.stats.oneway import FEWEST_FOR_WILD

_PLAIN_SKEW = 0.8


def notices(found: Findings) -> Iterator[Notice]:
    options = found.options
    if found.checks.spread_ratio > shape.HARMFUL_SPREAD:
        yield _spread(found)
    if options.ranks or (options.test[0] == "rank" and not options.original_values):
        return
    guarded = [each for each in found.effects if _guard(found, each) == "skew"]
    unguarded = [
        each
        for each in found.effects
        if _guard(found, each) != "skew" and found.skew(each) > shape.STRONG_SKEW
    ]
    yield from (_skew(found, effects) for effects in (guarded, unguarded) if effects)
    if not (guarded or unguarded) and found.checks.kurtosis > 2:
        yield notice("heavy_tails")
    if found.checks.coarse:
        yield notice("many_ties")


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


def _spread(found: Findings) -> Notice:
    frame, method, ratio = found.frame, found.frame.method, found.checks.spread_ratio
    if method in ("wild", "rescaled"):
        return notice("unequal_spreads", "allowed", typical=ratio)
    enough = bool(frame.design.people_per_group.min() >= FEWEST_FOR_WILD)
    # A tiny group's SD is unsure, but where it is the larger, pooling does the most harm.
    risky = not enough and frame.design.is_one_way and shape.small_group_is_spread(frame.sample)
    advice = ["small_group", "automatic" * (found.options.method not in AUTOMATIC)] if risky else []
    return notice(
        "unequal_spreads",
        *("assumed", "wild" * enough, *advice),
        typical=ratio,
        method=METHODS[method].lower(),
        severity=WARNING if enough or ratio > 3 or risky else NOTE,
    )


def _skew(found: Findings, skewed: list[Effect]) -> Notice:
    """`skewed` are all guarded against it, or all not."""
    first, skew = skewed[0], max(found.skew(each) for each in skewed)
    within = all(each.model and each.model.hypothesis.conditions > 1 for each in skewed)
    advice = {"ranks": Remedy.setting("Test the ranks", ranks=True)}
    if "rank" in found.options.test:
        use_it = Remedy.setting("Use the Wang–Akritas test", test="rank", original_values=False)
        advice = {"rank_test": use_it}
    if found.frame.allows_logarithm and not found.options.reference:
        advice["logarithm"] = Remedy("Take logarithms", steps=(("log", ""),))
    is_guarded = _guard(found, first) == "skew"
    if lost := [each for each in skewed if _overturned(found, each)]:
        harm = ["overturned"]
    elif is_guarded:
        harm = ["guarded"]
    elif first.model is None and found.frame.method == "permutation":
        harm = ["permuted"]
    else:
        harm = ["unguarded", "interchangeable" * within]
    titles = [each.title for each in lost or skewed]
    options = found.options
    is_found = any(found.primary(each).p <= options.alpha for each in skewed)
    # A dozen normal curves often look skewed, and the guard has dealt with that.
    matters = (is_found or options.margin is not None) and (skew > _PLAIN_SKEW or not is_guarded)
    return notice(
        "skewed",
        *harm,
        *advice,
        what="differences within people" if within else "values",
        typical=skew,
        scope=f" for {wording.listing(titles)}" if len(titles) < len(found.effects) else "",
        severity=warning_if(bool(lost) or matters),
        remedies=advice.values(),
    )
