"""How large a difference is, in words: in the data's units, as a ratio, or from the ranks."""

import numpy as np

from engine.analyses.shared import sentences
from engine.common import wording
from engine.common.arrays import FloatArray, mean_by
from engine.curves import Axis
from engine.design import ranking
from engine.design.model_frame import ModelFrame
from engine.inference.contrasts import Contrast
from engine.inference.effects import Effect
from engine.inference.marginal_means import averaged_over
from engine.inference.outcomes import Outcome

_LESS = {"higher": "lower", "later": "earlier", "longer": "shorter"}


def as_ratio(logarithms: FloatArray) -> FloatArray:
    return np.exp(np.where(np.isinf(logarithms), logarithms, np.clip(logarithms, -700, 700)))


def difference_axis(frame: ModelFrame) -> Axis:
    return Axis(unit="percentile points" if frame.unranked else frame.design.curves.y.unit)


def in_points(unit: Axis) -> Axis:
    """For a difference in a sentence: "2% higher" would be read as a ratio."""
    return Axis(unit="percentage points") if unit.unit == "%" else unit


def per_unit(effect: Effect) -> str:
    """What a covariate's slope is for."""
    [name], part = effect.columns, effect.term.part if effect.term else ""
    return {
        "within": f"for each unit that a person's own {name} rises",
        "between": f"for each unit by which one person's average {name} exceeds another's",
    }.get(part, f"for each unit of {name}")


def in_brackets(effect: Effect, lower: str, upper: str, own: Contrast, *facts: str) -> str:
    """The confidence interval, if there is one, and then the other facts."""
    level = "one-sided " * bool(effect.tail) + wording.percent(1 - effect.alpha)
    said = (*[f"{level} CI {lower} to {upper}"] * (not np.isnan(own.lower)), *facts)
    return f" ({'; '.join(said)})" if said else ""


def signed(effect: Effect, own: Contrast, unit: Axis, ways: tuple[str, str], compared: str) -> str:
    """Such as "2.1 mm higher for A than for B (95% CI 0.4 to 3.8)".

    A difference below zero keeps the sign that it has in the tables and figures.
    """
    size, lower, upper = map(wording.number, (own.difference, own.lower, own.upper))
    limits = in_brackets(effect, lower, upper, own)
    if own.difference >= 0:
        return f"{unit.with_unit(size)} {ways[1]} {compared}{limits}"
    what = "slope" if effect.kind == "covariate" else "difference"
    return (
        f"{ways[0]} {compared} ({what} {unit.with_unit(size)}{limits.replace(' (', '; ', 1) or ')'}"
    )


def in_words(outcome: Outcome, contrast: Contrast, verb: str, more: str = "higher") -> str:
    """A clause, such as "the mean is 2.1 mm higher for A than for B (95% CI 0.4 to 3.8)"."""
    if contrast.crossed:
        return of_interaction(outcome.effect, contrast, verb)
    effect, frame, own = outcome.effect, outcome.effect.frame, contrast
    kind = outcome.kind_of_mean if effect.levels else ""
    if frame.is_logged and effect.kind != "reference":
        size, lower, upper = wording.ratios(
            as_ratio(np.array([own.difference, own.lower, own.upper]))
        )
        compared = f"for {own.first} as for {own.second}" if own.first else per_unit(effect)
        return (
            f"the {kind}geometric mean {verb} {size} times as high "
            f"{compared}{in_brackets(effect, lower, upper, own)}"
        )
    if frame.unranked and (share := _share_in_words(effect, own.rising(), verb)):
        return share
    compared = f"for {own.first} than for {own.second}"
    if not own.first:
        compared = per_unit(effect) if effect.kind == "covariate" else "than the reference"
    unit = in_points(difference_axis(frame)) if more == "higher" else difference_axis(frame)
    mean, ways = "mean rank" if frame.unranked else "mean", (_LESS[more], more)
    return f"the {kind}{mean} {verb} {signed(effect, own, unit, ways, compared)}"


def of_interaction(effect: Effect, contrast: Contrast, verb: str, measure: str = "") -> str:
    """Such as "B minus A is 5.1° higher at month3 than at baseline (95% CI 3.2 to 7.0)".

    `measure` says what of B and A is meant, if not their means.
    """
    assert contrast.crossed
    frame, (first, *middle, last) = effect.frame, contrast.crossed.parts
    (one, other), (here, there) = first.names, last.places
    rest = sentences.allowing_for(frame.design, _with_outer(effect))
    if frame.is_logged:
        sizes = np.array([contrast.difference, contrast.lower, contrast.upper])
        size, lower, upper = wording.ratios(as_ratio(sizes))
        subject = f"the ratio of {one} to {other} in geometric means"
        limits = in_brackets(effect, lower, upper, contrast)
        amount = f"{size} times as high {here} as {there}{rest}{limits}"
    else:
        measure = "mean rank" if frame.unranked else measure
        subject = (
            f"the {measure} of {one} minus that of {other}" if measure else f"{one} minus {other}"
        )
        compared = f"{here} than {there}{rest}"
        amount = signed(effect, contrast, difference_axis(frame), ("lower", "higher"), compared)
    for each in middle:
        change = "fold change" if frame.is_logged else "change"
        subject = f"the {change} from {each.names[1]} to {each.names[0]} in {subject}"
    return f"{subject} {verb} {amount}"


def _with_outer(effect: Effect) -> list[str]:
    """Its columns, and those that they are nested in."""
    others = averaged_over(effect)
    return [name for name in effect.frame.design.factor_names if name not in others]


def _share_in_words(effect: Effect, own: Contrast, verb: str) -> str:
    frame = effect.frame
    at = int(np.searchsorted(frame.t, own.t))
    if effect.kind == "reference":
        signed = frame.used_values[:, at] - np.nanmean(frame.used_values[:, at]) + own.difference
        above = np.nanmean(
            np.sign(signed.round(9)) * np.sign(own.difference) > 0, where=~np.isnan(signed)
        )
        return (
            f"{above:.0%} of the values {'are' if verb == 'is' else 'were'} "
            f"{'above' if own.difference > 0 else 'below'} the reference"
        )
    if own.first is None or own.second is None:
        return ""
    if (shares := ranking.share_higher(frame, own.first, own.second)) is None:
        return ""
    if frame.design.within:
        return f"{own.first} {verb} higher than {own.second} in {shares[at]:.0%} of the people"
    said = (
        f"{frame.nouns.a_curve} from {own.first} {verb} higher than one from {own.second} in "
        f"{shares[at]:.0%} of pairs"
    )
    if len(effect.levels) > 2 or frame.is_mixed:
        return said
    # Between two groups, the mean percentiles differ by just that share less a half.
    lower, upper = (f"{np.clip(0.5 + end / 100, 0, 1):.0%}" for end in (own.lower, own.upper))
    return said + in_brackets(effect, lower, upper, own)


def from_ranks(effect: Effect, verb: str) -> str:
    """For the rank test: the level that stands out most, against all the others."""
    frame, design = effect.frame, effect.frame.design
    factor = design.factor(effect.name)
    values, level = frame.used_values, factor.codes[frame.first_curve]
    ranks = np.nan_to_num(ranking.percentiles(values), nan=50) - 50
    means = mean_by(level, ranks)
    if not design.is_one_way:  # the verdict is then about the average along the curve
        means = means.mean(axis=1, keepdims=True)
    at = int((np.bincount(level) @ np.square(means)).argmax())
    top = int(means[:, at].argmax())
    shares = ranking.superiority(values[level == top], values[level != top])
    place = (
        f"at {design.curves.x.place(frame.t[at])}"
        if design.is_one_way
        else "on average along the curve"
    )
    others = factor.levels[1 - top] if len(factor.levels) == 2 else "another group"
    share = shares[at] if design.is_one_way else np.nanmean(shares)
    return (
        f"{place}, a curve from {factor.levels[top]} {verb} higher than one from {others} in "
        f"{share:.0%} of pairs"
    )


def spread_in_words(effect: Effect, verb: str) -> str:
    """At the peak, without naming a pair."""
    frame, gap = effect.frame, effect.strongest.difference
    amount = difference_axis(frame).with_unit(wording.number(gap))
    if frame.is_logged:
        amount = f"a factor of {wording.number(float(as_ratio(np.array(gap))))}"
    return f"the highest and lowest mean{' rank' if frame.unranked else ''}s {verb} {amount} apart"


def with_limits(outcome: Outcome) -> str:
    """For a table: in the data's units, or as a ratio after a logarithm."""
    own, frame = outcome.contrast, outcome.effect.frame
    if np.isnan(own.difference):
        return "–"
    sizes = np.array([own.difference, own.lower, own.upper])
    size, lower, upper = (
        wording.ratios(as_ratio(sizes)) if frame.is_logged else map(wording.number, sizes)
    )
    size = f"× {size}" if frame.is_logged else difference_axis(frame).with_unit(size)
    return size if np.isnan(own.lower) else f"{size} ({lower} to {upper})"
