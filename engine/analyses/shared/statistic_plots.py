"""Signed t, or a statistic with clusters, drawn as journals of gait and EEG draw it."""

from collections.abc import Iterator

import numpy as np

from engine.analyses.shared import maps
from engine.analyses.shared.curve_layers import shaded
from engine.common import wording
from engine.common.arrays import FloatArray, spread_over
from engine.inference.statistic_curve import StatisticCurve
from engine.report import Annotations
from engine.report.figures import Band, Layer, Line, Panel, Rule

_MOST_LABELLED = 6


def marks(curve: StatisticCurve, *, named: bool = True) -> list[Layer]:
    """What is significant, and what was not tested."""
    frame, label = curve.frame, "Significant cluster" if curve.is_by_clusters else "Significant"
    return [
        *shaded(frame.grid, curve.marked, "highlight", label * named),
        *shaded(frame.grid, ~frame.used, "muted", "Not tested" * named),
    ]


def _signs(curve: StatisticCurve) -> list[int]:
    return [curve.tail] if curve.tail else [1, -1] if curve.is_signed else [1]


def _level(curve: StatisticCurve) -> str:
    """The threshold as a number, if it is the same everywhere."""
    threshold = curve.threshold
    if not np.ptp(threshold) <= 1e-6 * threshold[0]:
        return ""
    sign = "±" if len(_signs(curve)) > 1 else "−" * (curve.tail < 0)
    return sign + wording.number(threshold[0], 4 if curve.clustered else 3)


def _thresholds(curve: StatisticCurve, *, in_grid: bool) -> Iterator[Layer]:
    frame, level = curve.frame, "" if in_grid else _level(curve)
    label = "Cluster threshold" if curve.is_by_clusters else "Threshold"
    if level:
        named = f" {level}" if curve.is_by_clusters else f" {curve.name}* = {level}"
        label += named + f" (α = {curve.alpha:g})" * (not curve.is_by_clusters)
    for at, sign in enumerate(_signs(curve) if np.isfinite(curve.threshold).any() else ()):
        if _level(curve):
            yield Rule("alert", label * (at == 0), sign * float(curve.threshold[0]))
        else:
            heights = spread_over(frame.used, sign * curve.threshold)
            yield Line("alert", label * (at == 0), frame.grid, heights, dashed=True)


def _beyond(curve: StatisticCurve, sign: int) -> Iterator[Layer]:
    """The area between the statistic and its threshold, up to where the two lines cross."""
    grid, used = curve.frame.grid, curve.frame.used
    threshold = spread_over(used, curve.threshold)
    excess = spread_over(used, np.clip(sign * curve.values, -1e300, 1e300)) - threshold
    excess[(excess > 0) & ~curve.marked] = np.nan
    if not (excess > 0).any():
        return
    before = np.flatnonzero(np.sign(excess[:-1]) * np.sign(excess[1:]) < 0)
    crossings = before + excess[before] / (excess[before] - excess[before + 1])
    places = np.arange(len(grid))
    order = np.argsort(at := np.concatenate([places, crossings], dtype=np.float64), kind="stable")
    over = np.concatenate([np.where(excess >= 0, excess, np.nan), np.zeros(len(before))])[order]
    x, base = (np.interp(at[order], places, each) for each in (grid, threshold))
    lower, upper = np.sort([sign * base + 0 * over, sign * (base + over)], axis=0)
    yield Band("ink", "", x, lower, upper)


def _p_values(curve: StatisticCurve) -> Iterator[Layer]:
    if clear := curve.clear[:_MOST_LABELLED]:
        peaks = [each.peak for each in clear]
        texts = tuple(wording.p_phrase(each.p, curve.alpha) for each in clear)
        yield Annotations("ink", "", curve.frame.t[peaks], curve.values[peaks], texts)


def label_of(curve: StatisticCurve) -> str:
    sides = [f"({side})" if " − " in side or " / " in side else side for side in curve.sides]
    return f"{curve.name}, {' − '.join(sides)}" if sides else curve.name


def layers(curve: StatisticCurve, *, in_grid: bool = False) -> list[Layer]:
    """The panels `in_grid` share a legend, which then cannot give each one's threshold."""
    frame = curve.frame
    return [
        *[Rule("muted", "", 0, dashed=False)] * curve.is_signed,
        *(band for sign in _signs(curve) for band in _beyond(curve, sign)),
        Line("ink", label_of(curve), frame.grid, spread_over(frame.used, curve.values)),
        *_thresholds(curve, in_grid=in_grid),
        *marks(curve),
        *_p_values(curve),
    ]


def about(curve: StatisticCurve, among: str = "anywhere") -> str:
    """For a caption, to follow the panel's name. `among` is all that the error rate covers."""
    rate, name = f"in only {wording.percent(curve.alpha)} of studies", curve.name
    what = f"the evidence at each {curve.frame.nouns.point}"
    if curve.is_signed:
        what = f"the effect over its standard error at each {curve.frame.nouns.point}"
        what += f" ({'one' if curve.tail else 'two'}-sided test)"
    if curve.is_by_clusters:
        return (
            f"{what}. With no true effect, a cluster would be significant {among} {rate}. Its "
            f"{'outline' if curve.frame.design.curves.are_images else 'ends'} need not be the "
            "effect's."
        )
    said = f"{what}. With no true effect, {name} would cross the threshold {among} {rate}."
    return said + " Each p is that of a cluster so long." * bool(curve.clear)


def panels(curve: StatisticCurve, among: str = "anywhere") -> list[Panel]:
    """The statistic, and under it any TFCE."""
    frame, own = curve.frame, curve.clustered
    first = Panel(
        curve.name,
        tuple(layers(curve)),
        1.5,
        from_zero=not curve.is_signed,
        about=about(curve, among),
    )
    if own is None or own.scores is None:
        return [first]
    enhanced: list[Layer] = [Line("ink", "TFCE", frame.grid, spread_over(frame.used, own.scores))]
    if np.isfinite(critical := float(own.threshold[0])):
        label = f"Threshold {wording.number(critical)} (α = {curve.alpha:g})"
        enhanced.append(Rule("alert", label, critical))
    said = f"the size of {curve.name}, raised where its neighbours support it."
    shown = (*enhanced, *marks(curve, named=False))
    return [first, Panel("TFCE", shown, from_zero=True, about=said)]


def as_map(curve: StatisticCurve, title: str = "") -> list[Panel]:
    """For images."""
    frame, level = curve.frame, _level(curve) if np.isfinite(curve.threshold).all() else ""
    kind = "clusters beyond" if curve.is_by_clusters else "threshold"
    name = (title or label_of(curve)) + f" ({kind} {level})" * bool(level)
    image: dict[str, FloatArray] = {name: spread_over(frame.used, curve.values)}
    centre, least = (0, None) if curve.is_signed else (None, 0)
    axis = frame.design.curves.x
    return maps.panels(axis, frame.grid, image, centre=centre, least=least, outlined=curve.marked)


def about_outlines(curve: StatisticCurve) -> str:
    rate = wording.percent(curve.alpha)
    chance = f"with no true effect, there would be any in only {rate} of studies."
    if curve.is_by_clusters:
        return (
            f"Outlines on {curve.name} enclose the significant clusters: {chance} A cluster's "
            "outline need not be the effect's. Other outlines enclose places that are significant "
            "by themselves."
        )
    return f"Outlines enclose the significant places: {chance}"
