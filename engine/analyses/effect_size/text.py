"""An effect size in words."""

from engine.common.notices import DOUBT, NOTE, WARNING, Notice, Remedy, across_signals, notice
import math

from engine.analyses.effect_size.findings import Findings
from engine.analyses.effect_size.fitting import Summary
from engine.analyses.shared import references, sentences
from engine.analyses.shared.references import Citations
from engine.common import wording
from engine.common.arrays import spread_over
from engine.curves.ranges import EVERYTHING
from engine.stats import shape


def in_figures(found: Findings, summary: Summary, *, with_p: bool = True) -> str:
    g, options = summary.g, found.options
    said = [f"G = {wording.effect(g.estimate)}"]
    if math.isfinite(g.estimate):
        limits = f"{wording.effect(g.lower)} to {wording.effect(g.upper)}"
        said.append(f"{wording.percent(options.confidence)} CI {limits}")
    p = f"GPF {wording.p_phrase(summary.p, options.alpha)}"
    return ", ".join([*said, p] if with_p else said)


def verdict(found: Findings) -> str:
    summary, alpha = found.main, found.options.alpha
    where = "" if summary.range == EVERYTHING else f" {summary.range.where()}"
    between = sentences.between(found.design.groups.name) + where
    figures = (
        f"{in_figures(found, summary, with_p=False)}; Fmax {wording.p_phrase(found.test.p, alpha)}"
    )
    if sentences.out_of_reach(found.test.null, alpha):
        return f"The test cannot tell whether there is a difference {between} ({figures})."
    if found.test.p > alpha:
        return f"There is no evidence of a difference {between} ({figures})."
    size = wording.size_word(summary.g.estimate)
    if (
        found.best
        and not where
        and found.p_constant <= alpha
        and (local := wording.size_word(found.best[2])) != size
    ):
        place = found.design.curves.x.place(*found.best[:2])
        return (
            f"The difference {between} is {local} at {place}, and {size} when averaged over the "
            f"whole curve ({figures})."
        )
    return f"The overall difference {between} is {size} ({figures})."


def _change(found: Findings, verb: str) -> list[str]:
    if len(found.fit.t) < 2:
        return []
    p = wording.p_phrase(found.p_constant, found.options.alpha)
    changes = found.p_constant <= found.options.alpha
    said = [
        f"There {verb} {'' if changes else 'no '}evidence that it changes along the curve ({p})."
    ]
    if found.design.curves.are_images and found.test.p <= found.options.alpha:
        top = int(found.fsnr.argmax())
        place = found.design.curves.x.place(found.fit.t[top])
        said.append(
            f"It {verb} largest at {place} (fSNR = {wording.effect(found.fsnr[top])}, an "
            "optimistic figure)."
        )
    if found.best:
        start, end, g = found.best
        place = found.design.curves.x.place(start, end)
        chance = "" if changes else ", though that may be chance"
        said.append(f"It {verb} largest at {place} (G = {wording.effect(g)}){chance}.")
    return said


def meaning(found: Findings) -> str:
    frame, two = found.fit.frame, len(found.design.groups.levels) == 2
    if frame.paired:
        said = (
            f"{sentences.design_in_words(frame)} G is the spread of the means, in SDs within people"
        )
        if two:
            said += "; it is Cohen's d for pairs divided by √2"
    else:
        said = "G is the spread of the group means, in SDs within groups"
        if two:
            said += "; for two equal groups it is half of Cohen's d"
    return f"{said}."


def details(found: Findings) -> tuple[str, ...]:
    alpha, other = found.options.alpha, found.main.p
    said = "The p-value is that of Compare, which asks whether the curves differ anywhere."
    if (other <= alpha) != (found.test.p <= alpha):
        said += (
            " The table's GPF is a different test, of their average difference along the curve, "
            "and "
            f"gives {wording.p_phrase(other, alpha)}."
        )
    return (meaning(found), *_change(found, "is"), said)


def cautions(found: Findings) -> tuple[list[str], list[str]]:
    """Warnings and remarks."""
    options, fit, sample = found.options, found.fit, found.fit.frame.sample
    warnings, remarks = sentences.range_warning(options), []
    for summary in (found.whole, *found.ranges):
        warnings += [each for each in summary.out_of_reach if each not in warnings]
    for level, said in {name: each.out_of_reach for name, _, each in found.by_level}.items():
        remarks += [f'For {options.by} "{level}": {each}' for each in said]
    if (infinite := spread_over(fit.used, found.fsnr) == math.inf).any():
        warnings.append(
            f"The effect is infinite at {found.design.curves.x.where(fit.grid, infinite)}: "
            "the curves there agree within groups but not between them, so G has no interval. "
            "Check that no label was read as a point of the curves."
        )
    if fit.knots is not None:
        how = "as you chose" if options.smooth.isdecimal() else "chosen by BIC"
        remarks.append(
            f"Means and variance were smoothed with {wording.count(fit.knots, 'interior knot')}, "
            f"{how}. The bands do not allow for detail that smoothing removes. P-values come from "
            "the unsmoothed data."
        )
    if fit.frame.paired and len(found.design.groups.levels) > 2:
        remarks.append("The bands assume that all differences between conditions vary alike.")
    if not fit.frame.paired and (spread := shape.spread_ratio(sample)) > 1.5:
        remarks.append(
            f"One group's SD is typically {spread:.1f} times another's. The effect is measured "
            "against their pooled SD, and its bands assume equal spreads."
        )
    if abs(shape.skewness(sample)) > 1 or shape.kurtosis(sample) > 2:
        warnings.append(
            "The values are skewed or have heavy tails, so the bands and intervals may be too "
            "narrow." + (" Consider a log transform." if fit.frame.allows_logarithm else "")
        )
    if options.band == "percentile":
        remarks.append("The percentile band is too narrow for groups of fewer than about 30.")
    if len(found.ranges) + len(found.by_level) > 1:
        remarks.append("P-values and intervals are not adjusted for looking at several.")
    return warnings, remarks


def methods(found: Findings, cite: Citations) -> list[str]:
    options, frame = found.options, found.fit.frame
    level = wording.percent(options.confidence)
    noise = "person" if frame.paired else "group"
    resamples = "sign changes within people" if frame.paired else sentences.RESAMPLES[frame.method]
    said = [
        f"The difference between {sentences.groups_with_sizes(found.design)} was quantified by the "
        f"functional signal-to-noise ratio (fSNR; {cite(references.PARK)}): the spread of the "
        f"means in units of the within-{noise} SD, summarised "
        "by its root mean square G and by the variance-weighted G*.",
        *sentences.pairing(frame.design),
        *frame.method_sentences(),
    ]
    if found.fit.knots is not None:
        chosen = "" if options.smooth.isdecimal() else ", chosen by BIC"
        said.append(
            "For estimation, group means and variance were fitted to all curves at once by natural "
            f"cubic splines ({wording.count(found.fit.knots, 'interior knot')}{chosen})."
        )
    pointwise = "bootstrap percentiles" if options.band == "percentile" else "the same distribution"
    return [
        *said,
        f"{level} confidence intervals came from the noncentral F distribution, and the pointwise "
        f"band from {pointwise}. The simultaneous band was calibrated with Gaussian multipliers, "
        "and the effect was held to change if no constant lay within it.",
        f"Whether the curves differed was tested by Fmax ({cite(references.ZHANG_FMAX)}). "
        f"Secondary p-values for G and G* came from the GPF ({cite(references.ZHANG_LIANG)}) and "
        "F-type "
        f"({cite(references.SHEN_FARAWAY)}) tests, with up to {options.resamples:,} "
        f"{resamples}.",
        *sentences.guard_rule(frame.design, frame.method),
        *(
            ["Ranges were chosen after inspecting the data."]
            if sentences.range_warning(options)
            else []
        ),
    ]


def paragraphs(found: Findings) -> tuple[tuple[str, ...], tuple[str, ...]]:
    cite, software = Citations(), sentences.software(found.options.seed)
    how = [*found.design.curves.origin.steps, *methods(found, cite), software]
    p, scope = wording.p_phrase(found.test.p, found.options.alpha), found.main.range
    results = [
        f"Fmax gave {p}{'' if scope == EVERYTHING else f' {scope.where()}'}.",
        f"Over the whole curve, the effect size was {in_figures(found, found.whole)}.",
    ]
    results += _change(found, "was")
    results += [
        f"From {each.range.in_words()}, {in_figures(found, each)}." for each in found.ranges
    ]
    return (" ".join(how), " ".join(results)), cite.entries()
