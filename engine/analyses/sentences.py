"""Phrases that several analyses use."""

from typing import Any

import numpy as np

from engine import labels, wording
from engine.analyses.selection import Selection
from engine.design import Design
from engine.version import VERSION

RESAMPLES = {
    "wild": "wild bootstrap resamples (random signs on each curve's deviation from the grand mean)",
    "permutation": "permutations of the group labels",
    "bootstrap": "bootstrap resamples of the pooled residual curves",
    "gaussian": "draws from the limiting Gaussian process",
}


def between(column: str) -> str:
    """To follow "the curves differ"."""
    plain = labels.words(column) in (["group"], ["groups"]) or len(column) < 2
    return "between the groups" if plain else f"by {column}"


def groups_with_sizes(design: Design) -> str:
    sizes = zip(design.groups.levels, design.people_per_group, strict=True)
    return wording.listing((f"{level} (n = {n:,})" for level, n in sizes), labels.MOST_GROUPS)


def design_in_words(selection: Selection) -> str:
    """As in: 10 people, each at 3 levels of speed, with 20 curves each, which are averaged."""
    design = selection.design
    parts = [wording.count(design.headcount, "person", "people")]
    if design.between:
        sizes = " × ".join(str(len(each.levels)) for each in design.between)
        parts[0] += f" in {sizes} groups ({' × '.join(each.name for each in design.between)})"
    if design.within:
        parts.append(
            "each at " + " × ".join(f"{len(f.levels)} levels of {f.name}" for f in design.within)
        )
    if selection.has_repeats:
        each = np.bincount(design.person * len(design.conditions.levels) + design.conditions.codes)
        curves = f"{each.min()}" if each.min() == each.max() else f"{each.min()} to {each.max()}"
        parts.append(
            f"with {curves} curves each, which are "
            f"{'kept together' if selection.kept else 'averaged'}"
        )
    adjusted = (
        f"; with {wording.listing(design.covariate_names)} as covariate"
        if design.covariate_names
        else ""
    )
    return ", ".join(parts) + adjusted + "s" * (len(design.covariate_names) > 1) + "."


def range_warning(options: Any) -> list[str]:
    if not (options.range and options.range_after_viewing):
        return []
    return [
        "The range was chosen after seeing the data, so its results are too favourable. Report "
        "them as exploratory, beside those for the whole curve."
    ]


def software(seed: int) -> str:
    return f"Analyses used Curvewise {VERSION} (seed {seed})."
