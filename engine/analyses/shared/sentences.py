"""Phrases that several analyses use."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from engine.common import wording
from engine.common.notices import Notice, notice
from engine.curves import Axis, labels
from engine.curves.axes import TIME_OF_DAY
from engine.design.cells import Design
from engine.design.model_frame import ModelFrame
from engine.stats.kernel import Null
from engine.version import VERSION

RESAMPLES = {  # to be formatted with the data's nouns
    "wild": "wild bootstrap resamples (random signs on each {.curve}'s deviation from the grand "
    "mean; Liu, 1988)",
    "permutation": "permutations of the group labels",
    "rescaled": "permutations of the residual {.curves}, with random signs and rescaled to each "
    "group",
    "bootstrap": "bootstrap resamples of the pooled residual {.curves}",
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
SKEW_GUARD = "permutations of the {.curves}' deviations, rescaled to each group's median deviation"


def guard_rule(design: Design, method: str) -> list[str]:
    """For a paragraph that covers several tests, of which any may have been guarded."""
    if (
        (design.within and not design.between)
        or method != "wild"
        or design.cluster
        or not design.is_complete
    ):
        return []
    how = SKEW_GUARD.format(design.curves.nouns)
    return [
        f"Where the residuals were skewed, p-values also came from {how}, and the larger was used."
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


def model_terms(design: Design) -> str:
    parts = []
    for factor in (*design.between, *design.within):
        kind = "between people" if any(factor is f for f in design.between) else "within people"
        if factor.name in design.partly_within:
            kind = "within some people and between others"
        if outer := design.nested_in.get(factor.name):
            kind += f", nested in {outer}"
        parts.append(f"{factor.name} ({kind})")
    if any(len(each) > 1 for each in design.crossings):
        parts.append("their interactions")
    for name in design.covariate_names:
        forms = ["as categories"] * (name in design.categorical)
        if name in design.split_covariates:
            forms.append("split into each person's mean and their changes about it")
        if name in design.shared_slopes:
            forms.append("with one slope within and between people")
        parts.append(f"the covariate {name}" + (f" ({', '.join(forms)})" if forms else ""))
    if design.block:
        parts.append(f"{design.block} (as fixed blocks)")
    if design.period:
        parts.append(f"{design.period} (the period of the crossover)")
    return wording.listing(parts, 20)


def allowing_for(design: Design, columns: Sequence[str]) -> str:
    """The rest of the model, as a clause to follow an effect of these columns."""
    others = [name for name in design.factor_names if name not in columns and not design.merged]
    adjusted = [*design.covariate_names, *design.blocks]
    parts = [f"averaged over {wording.listing(others)}"] * bool(others)
    parts += [f"adjusted for {wording.listing(adjusted)}"] * bool(adjusted)
    return f", {' and '.join(parts)}" if parts else ""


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
        crossed = [each for each in design.between if each.name not in design.nested_in]
        sizes = " × ".join(str(len(each.levels)) for each in crossed)
        names = " × ".join(each.name for each in crossed)
        parts[0] += f" in {sizes} groups" + f" ({names})" * (names.lower() != "group")
    for inner, outer in design.nested_in.items():
        parts.append(f"with {inner} nested in {outer}")
    if design.block:
        parts.append(f"compared within each {design.block}")
    if design.clusters:
        parts.append(f"from {len(design.clusters.levels):,} clusters ({design.cluster})")
    levels = " × ".join(f"{len(f.levels)} levels of {f.name}" for f in design.within)
    if design.within and design.is_complete:
        parts.append(f"each at {levels}")
    elif design.partly_within and len(design.within) == 1:
        several = (design.levels_per_person(design.conditions) > 1).sum()
        parts.append(f"{several:,} of them at more than one of the {levels}")
    elif design.within:
        with_all = f"{design.complete.sum():,}" if design.complete.any() else "none"
        is_pair = len(design.conditions.levels) == 2 and len(design.within) == 1
        every = f"both levels of {design.within[0].name}" if is_pair else f"all {levels}"
        parts.append(f"{with_all} of them at {every}")
    if design.period:
        parts.append("allowing for the period")
    if frame.has_repeats:
        each = np.bincount(design.person_by_condition)
        low, high = each.min(), each.max()
        curves = f"{low}" if low == high else f"{low} {'or' if high == low + 1 else 'to'} {high}"
        per = "each" if design.is_complete else "at a level"
        how = "kept together" if frame.kept or frame.has_single_curves else "averaged"
        parts.append(f"with {curves} {frame.nouns.curves} {per}, which are {how}")
    adjusted = (
        f"; with {wording.listing(design.covariate_names)} as covariate"
        if design.covariate_names
        else ""
    )
    return ", ".join(parts) + adjusted + ("s" if len(design.covariate_names) > 1 else "") + "."


def stretches_in_words(axis: Axis, ends: Sequence[tuple[float, float]]) -> str:
    if len(ends) > 3:
        return f"{len(ends)} stretches within {axis.place(ends[0][0], ends[-1][1])}"
    if axis == TIME_OF_DAY:
        return wording.listing(axis.place(*each) for each in ends)
    return axis.at(wording.stretches(ends))


def range_after_viewing(options: Any) -> list[Notice]:
    return [notice("range_after_viewing")] if options.range and options.range_after_viewing else []


def out_of_reach(null: Null | None, alpha: float) -> list[Notice]:
    """A warning if no data could have given a p-value as small as alpha."""
    if null is None or null.smallest_p <= alpha:
        return []
    code = "sample_too_small" if null.exact else "too_few_resamples"
    return [notice(code, alpha=alpha, p=null.smallest_p)]


def software(seed: int) -> str:
    return f"Analyses used Curvewise {VERSION} (seed {seed})."
