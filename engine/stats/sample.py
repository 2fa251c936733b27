"""Curves in the standard form that makes results independent of units and of order."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.common.arrays import BoolArray, FloatArray, IntArray, blocks, sum_by


@dataclass(frozen=True)
class Sample:
    """Each point is centred and has a sum of squares of 1. Rows are in blocks by group."""

    values: FloatArray  # zero where missing
    observed: FloatArray | None  # 1 or 0; None for complete curves, one per person
    sizes: IntArray  # curves per group
    weights: FloatArray  # each point's share of the axis; they add up to 1
    scale: FloatArray  # what each point was divided by
    people: IntArray  # each person's number as it was given, in the order used here
    people_sizes: IntArray  # people per group
    person_of_row: IntArray | None  # each row's place in `people`; None if everyone has one curve

    def by_person(self, matrix: FloatArray) -> FloatArray:
        return matrix if self.person_of_row is None else sum_by(self.person_of_row, matrix)

    @cached_property
    def blocks(self) -> list[slice]:
        return blocks(self.sizes)

    def by_group(self, matrix: FloatArray) -> FloatArray:
        return np.stack([matrix[block].sum(axis=0) for block in self.blocks])

    @cached_property
    def counts(self) -> FloatArray:
        """Curves per group and point."""
        if self.observed is None:
            return np.repeat(self.sizes[:, None].astype(np.float64), len(self.weights), axis=1)
        return self.by_group(self.observed)

    @cached_property
    def means(self) -> FloatArray:
        return self.by_group(self.values) / self.counts

    @cached_property
    def residuals(self) -> FloatArray:
        """Each curve less its group's mean; zero where missing."""
        residuals = np.empty_like(self.values)
        for rows, mean in zip(self.blocks, self.means, strict=True):
            np.subtract(self.values[rows], mean, out=residuals[rows])
        return residuals if self.observed is None else residuals * self.observed

    @cached_property
    def residual_squares(self) -> FloatArray:
        """The sum of squared residuals per group and point."""
        parts = (self.residuals[rows] for rows in self.blocks)
        return np.stack([np.einsum("ij,ij->j", part, part) for part in parts])


def varies(values: FloatArray) -> BoolArray:
    """For each point of `values` (curves × points), whether they differ by more than rounding."""
    highest, lowest = np.fmax.reduce(values), np.fmin.reduce(values)
    size = np.fmax(np.abs(highest), np.abs(lowest))
    # Around zero, the rounding is inherited from the larger values that were subtracted.
    rounding = 4 * np.finfo(np.float64).eps * np.fmax(size, np.nanmedian(size))
    return np.asarray(highest - lowest > rounding)


def standardise(
    values: FloatArray,
    groups: IntArray,
    weights: FloatArray,
    person: IntArray | None = None,
    *,
    centre: bool = True,
) -> Sample:
    """The curves, centred and scaled at each point, in an order that follows the data alone.

    `values` is curves × points, with NaN for what is missing, and `weights` has one for each point.
    `groups` and `person` have a code from 0 for each curve. Every point must vary, and be seen in
    every group. Contrasts within people are tested against zero, and so must not be centred.
    """
    missing = np.isnan(values)
    seen = len(values) - missing.sum(axis=0)
    # Subtracting a value of the data's own is exact, however far from zero they lie.
    centred = values - (np.fmin.reduce(values) if centre else 0.0)
    centred[missing] = 0
    span = np.maximum(np.abs(centred).max(axis=0), 1e-300)
    centred /= span
    if centre:
        centred -= centred.sum(axis=0) / seen
    centred[missing] = 0
    norm = np.sqrt(np.einsum("ij,ij->j", centred, centred))
    centred /= np.maximum(norm, 1e-300)
    weights, scale = weights / weights.sum(), span * norm
    if person is None:
        order, sizes = canonical_order(centred, missing, groups)
        observed = 1.0 - missing[order] if missing.any() else None
        return Sample(centred[order], observed, sizes, weights, scale, order, sizes, None)
    own_group = groups[np.unique(person, return_index=True)[1]]
    people, sizes = canonical_order(sum_by(person, centred), sum_by(person, ~missing), own_group)
    person_of_row = np.argsort(people)[person]
    order = np.argsort(person_of_row, kind="stable")
    rows = np.bincount(np.repeat(np.arange(len(sizes)), sizes)[person_of_row])
    observed = 1.0 - missing[order]
    return Sample(
        centred[order], observed, rows, weights, scale, people, sizes, person_of_row[order]
    )


def canonical_order(
    values: FloatArray, pattern: FloatArray | BoolArray, groups: IntArray
) -> tuple[IntArray, IntArray]:
    """An order of curves that survives shuffling rows, renaming groups and changing units.

    Curves go by their norm. Scores and counts often tie on it, so a fixed projection comes next:
    first its size, then its sign, which is taken relative to the data's own skew.
    `pattern` tells apart curves with different gaps.
    """
    norm_rank, sizes = rough_ranks(np.einsum("ij,ij->i", values, values)), np.bincount(groups)

    def arrange(rank: IntArray) -> tuple[list[tuple[int, list[int]]], IntArray]:
        members = [np.flatnonzero(groups == group) for group in range(len(sizes))]
        members = [rows[np.argsort(rank[rows], kind="stable")] for rows in members]
        members.sort(key=lambda rows: (len(rows), rank[rows].tolist()))
        return [(len(rows), rank[rows].tolist()) for rows in members], np.concatenate(members)

    if norm_rank.max() == len(values) - 1:  # no ties
        return arrange(norm_rank)[1], np.sort(sizes)
    direction = np.sin(np.arange(1, values.shape[1] + 1) ** 2.0) + 0.1
    projection = values @ direction
    unsigned = joint_ranks(norm_rank, rough_ranks(np.abs(projection)))
    if pattern.any():
        unsigned = joint_ranks(unsigned, rough_ranks(pattern @ direction))
    skew = float(np.sum(projection**3))
    signs = [np.sign(skew)] if abs(skew) > 1e-7 * np.sum(np.abs(projection) ** 3) else [1.0, -1.0]
    ranks = (joint_ranks(unsigned, rough_ranks(sign * projection)) for sign in signs)
    return min(map(arrange, ranks), key=lambda arranged: arranged[0])[1], np.sort(sizes)


def rough_ranks(keys: FloatArray) -> IntArray:
    """The dense ranks of `keys` from 0, in which those that differ only by rounding tie."""
    order = np.argsort(keys)
    ranks = np.empty(len(keys), dtype=np.int64)
    steps = np.diff(keys[order], prepend=keys[order[0]])
    ranks[order] = np.cumsum(steps > 1e-7 * np.abs(keys).max())
    return ranks


def joint_ranks(first: IntArray, *others: IntArray) -> IntArray:
    """Ranks by `first`, with ties broken by each of `others` in turn. All are ranks from 0."""
    for other in others:
        first = np.unique(first * len(other) + other, return_inverse=True)[1]
    return first
