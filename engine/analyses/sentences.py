"""Phrases that several analyses use."""

from typing import Any

from engine import labels, wording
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


def range_warning(options: Any) -> list[str]:
    if not (options.range and options.range_after_viewing):
        return []
    return [
        "The range was chosen after seeing the data, so its results are too favourable. Report "
        "them as exploratory, beside those for the whole curve."
    ]


def software(seed: int) -> str:
    return f"Analyses used Curvewise {VERSION} (seed {seed})."
