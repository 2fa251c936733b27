"""Phrases that several analyses use."""

from engine.common.notices import DOUBT, NOTE, WARNING, Notice, Remedy, across_signals, notice
from collections.abc import Sequence
from typing import Any

import numpy as np

from engine.common import wording
from engine.curves import Axis, labels
from engine.design.cells import Design
from engine.design.model_frame import ModelFrame
from engine.stats.kernel import Null
from engine.version import VERSION

RESAMPLES = {
    "wild": "wild bootstrap resamples (random signs on each curve's deviation from the grand mean)",
    "permutation": "permutations of the group labels",
    "rescaled": "permutations of the residual curves, with random signs and rescaled to each group",
    "bootstrap": "bootstrap resamples of the pooled residual curves",
    "gaussian": "draws from the limiting Gaussian process",
}
Tense = dict[str, str]
PAST = {
    "is": "was",
    "differ": "differed",
    "differs": "differed",
    "change": "changed",
    "depends": "depended",
    "are": "were",
}
PRESENT = {word: word for word in PAST}
SKEW_GUARD = "permutations of the curves' deviations, rescaled to each group's median deviation"


def guard_rule(design: Design, method: str) -> list[str]:
    """For a paragraph that covers several tests, of which any may have been guarded."""
    if (
        (design.within and not design.between)
        or method != "wild"
        or design.cluster
        or not design.is_complete
    ):
        return []
    return [
        f"Where the residuals were skewed, p-values also came from {SKEW_GUARD}, and the larger "
        "was used."
    ]


def pairing(design: Design) -> list[str]:
    if not design.within:
        return []
    name, levels = design.conditions.name, len(design.conditions.levels)
    if not design.is_complete:
        return [f"The comparison was paired for people who had more than one level of {name}."]
    kind, which = (
        ("paired", "both levels")
        if levels == 2
        else ("paired (repeated measures)", f"all {levels} levels")
    )
    return [f"The comparison was {kind}: each person was measured at {which} of {name}."]


def model_terms(design: Design) -> list[str]:
    parts = [f"{each.name} (between people)" for each in design.between]
    parts += [
        f"{each.name} (within some people and between others)"
        if each.name in design.partly_within
        else f"{each.name} (within people)"
        for each in design.within
    ]
    if len(parts) > 1:
        parts.append("their interactions")
    parts += [
        f"the covariate {name}"
        + (
            " (split into each person's mean and their changes about it)"
            if name in design.changing_covariates
            else ""
        )
        for name in design.covariate_names
    ]
    return parts


def between(column: str) -> str:
    """To follow "the curves differ"."""
    plain = labels.words(column) in (["group"], ["groups"])
    return "between the groups" if plain else f"by {column}"


def groups_with_sizes(design: Design) -> str:
    sizes = zip(design.groups.levels, design.people_per_group, strict=True)
    return wording.listing((f"{level} (n = {n:,})" for level, n in sizes), labels.MOST_GROUPS)


def design_in_words(frame: ModelFrame) -> str:
    """As in: 10 people, each at 3 levels of speed, with 20 curves each, which are averaged."""
    design = frame.design
    parts = [wording.count(design.headcount, "person", "people")]
    if design.between:
        sizes = " × ".join(str(len(each.levels)) for each in design.between)
        parts[0] += f" in {sizes} groups ({' × '.join(each.name for each in design.between)})"
    if design.clusters:
        parts.append(f"from {len(design.clusters.levels):,} clusters ({design.cluster})")
    levels = " × ".join(f"{len(f.levels)} levels of {f.name}" for f in design.within)
    if design.within and design.is_complete:
        parts.append(f"each at {levels}")
    elif design.partly_within and len(design.within) == 1:
        several = (design.levels_per_person(design.conditions) > 1).sum()
        parts.append(f"{several:,} of them at more than one of the {levels}")
    elif design.within:
        with_all = f"{design.complete.sum():,} have" if design.complete.any() else "nobody has"
        parts.append(f"each at one or more of {levels} ({with_all} every one)")
    if frame.has_repeats:
        cell = design.person * len(design.conditions.levels) + design.conditions.codes
        each = np.unique(cell, return_counts=True)[1]
        curves = f"{each.min()}" if each.min() == each.max() else f"{each.min()} to {each.max()}"
        per = "each" if design.is_complete else "at a level"
        parts.append(
            f"with {curves} curves {per}, which are {'kept together' if frame.kept else 'averaged'}"
        )
    adjusted = (
        f"; with {wording.listing(design.covariate_names)} as covariate"
        if design.covariate_names
        else ""
    )
    return ", ".join(parts) + adjusted + ("s" if len(design.covariate_names) > 1 else "") + "."


def stretches_in_words(axis: Axis, ends: Sequence[tuple[float, float]]) -> str:
    if len(ends) > 3:
        return f"{len(ends)} stretches within {axis.place(ends[0][0], ends[-1][1])}"
    return axis.at(wording.stretches(ends))


def range_warning(options: Any) -> list[str]:
    if not (options.range and options.range_after_viewing):
        return []
    return [
        "The range was chosen after seeing the data, so its results are too favourable. Report "
        "them as exploratory, beside those for the whole curve."
    ]


def out_of_reach(null: Null | None, alpha: float) -> list[str]:
    """A warning if no data could have given a p-value as small as alpha."""
    if null is None or null.smallest_p <= alpha:
        return []
    cause = "The sample is too small" if null.exact else "There are too few resamples"
    return [
        f"{cause} for any p-value to reach {alpha:g}: the smallest possible is "
        f"{null.smallest_p:.3g}."
    ]


def software(seed: int) -> str:
    return f"Analyses used Curvewise {VERSION} (seed {seed})."
