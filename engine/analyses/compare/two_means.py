"""The answer for two groups or conditions, in one sentence: which is higher, where, how much."""

import numpy as np

from engine.analyses.shared import amounts, sentences
from engine.analyses.shared.sentences import Tense
from engine.common import wording
from engine.common.arrays import BoolArray, runs, spread_over
from engine.inference.contrasts import contrast_at_peak
from engine.inference.outcomes import Outcome


def is_located(own: Outcome) -> bool:
    """Two means differ in a few stretches, which the primary test itself vouches for."""
    effect, frame = own.effect, own.effect.frame
    is_plain = not (frame.unranked or effect.clustered or frame.design.curves.are_images)
    is_pair = len(effect.levels) == 2 and len(own.pairs) == 1 and effect.kind == "factor"
    has_place = own.differs and own.test.test == "fmax" and 0 < len(effect.regions) <= 4
    return is_plain and is_pair and has_place and len(frame.t) > 1


def higher_or_lower(own: Outcome, tense: Tense, averaged: str, evidence: str) -> str:
    """As in: The mean is higher for A than for B at 38 to 64%, by 7.1° at 50% (95% CI …)."""
    effect, frame, [pair] = own.effect, own.effect.frame, own.pairs
    peak = contrast_at_peak(effect, own.pairs)
    rises, higher = bool(peak.difference > 0), spread_over(frame.used, pair.difference) > 0
    same, other = (effect.significant & (higher == way) for way in (rises, not rises))

    scope = f" {own.found.options.range.where()}" if own.found.options.range else ""

    is_everywhere = same[frame.used].all()

    def where(points: BoolArray) -> str:
        if points[frame.used].all():
            return f"at every {frame.nouns.point} tested{scope}"
        return (
            f"at {sentences.stretches_in_words(own.axis, [frame.ends(*r) for r in runs(points)])}"
        )

    sizes = np.array([peak.difference, peak.lower, peak.upper])
    size, lower, upper = (
        wording.ratios(amounts.as_ratio(sizes)) if frame.is_logged else map(wording.number, sizes)
    )
    by = amounts.in_points(amounts.difference_axis(frame)).with_unit(size)
    by = f"by {by}" if rises else f"with a difference of {by}"
    by = f"with a ratio of {size}" if frame.is_logged else by
    name = "" if frame.is_logged else wording.in_a_sentence(frame.design.curves.y.name)
    name = f'of "{frame.design.curves.y.name}"' if "," in name else name  # as steps name curves
    mean = own.kind_of_mean + "geometric " * frame.is_logged + "mean"
    ways = ("lower", "higher")
    return (
        f"The {f'{mean} {name}'.strip()} {tense['is']} {ways[rises]} for {peak.first} than for "
        f"{peak.second} {where(same)}{averaged}, {by}"
        + f" at {own.axis.place(peak.t)}" * bool(same.sum() > 1)
        + amounts.in_brackets(effect, lower, upper, peak, evidence)
        + (f", and {ways[not rises]} {where(other)}." if other.any() else ".")
        + f" Only the {frame.nouns.points}{scope} were tested." * bool(scope and not is_everywhere)
    )
