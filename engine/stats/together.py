"""The same resamples of people for several models, each of which has them in its own order.

A signal that lacks some people uses the remaining people's part of each resample. Signals that
cannot share resamples are resampled independently, which is cautious.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from engine.common.arrays import FloatArray, IntArray
from engine.jobs import Job
from engine.stats import kernel
from engine.stats.schemes import (
    Permutations,
    PermutationsAndSigns,
    Scheme,
    Shuffles,
    Signs,
    Weights,
    WithinPeople,
)


@dataclass(frozen=True)
class Member:
    scheme: Scheme
    people: IntArray  # whose weight each column is; all members number people alike, from 0
    statistics: Callable[[Weights], Mapping[str, FloatArray]]

    @property
    def cells(self) -> list[frozenset[int]]:
        ends = np.cumsum(self.scheme.sizes)[:-1]
        return [frozenset(each.tolist()) for each in np.split(self.people, ends)]


@dataclass(frozen=True)
class Drawn:
    values: dict[str, FloatArray]  # members × resamples
    exact: bool
    smallest_p: float


def resample(members: Sequence[Member], *, resamples: int, seed: int, job: Job) -> Drawn:
    """Each member's statistics under the same resamples, as members × resamples by name.

    People should be numbered in an order that does not depend on that of the rows.
    """
    scheme, hand_out = _common_scheme(members)

    def work(weights: Any) -> list[Mapping[str, FloatArray]]:
        job.check()
        return [each.statistics(hand_out(weights, at)) for at, each in enumerate(members)]

    blocks = kernel.draw_blocks(scheme, work, resamples=resamples, seed=seed, job=job)
    values = {
        name: np.hstack([[member[name] for member in block] for block in blocks])
        for name in blocks[0][0]
    }
    exact = scheme.arrangements <= resamples
    smallest_p = scheme.twins / scheme.arrangements if exact else 1 / (resamples + 1)
    return Drawn(values, exact, smallest_p)


def _common_scheme(members: Sequence[Member]) -> tuple[Scheme, Callable[[Any, int], Weights]]:
    """A scheme, and how a block of it becomes one member's weights."""
    lead, everyone = members[0], np.array([max(each.people.max() for each in members) + 1])
    if all(type(each.scheme) is Signs for each in members):
        return Signs(everyone), lambda signs, at: signs.take(members[at].people, axis=1)
    if any(isinstance(each.scheme, WithinPeople) for each in members):
        shapes = {(type(each.scheme), each.scheme.curves, len(each.people)) for each in members}
        if len(shapes) > 1 or len(lead.people) < everyone[0]:
            return _Mixed(everyone, tuple(members)), lambda block, at: block[at]
        return lead.scheme, lambda moved, at: moved.take(members[at].people, axis=1)
    kind, cells = type(lead.scheme), lead.cells
    if any(type(each.scheme) is not kind or set(each.cells) != set(cells) for each in members):
        return _Mixed(everyone, tuple(members)), lambda block, at: block[at]
    column_of = np.zeros(everyone[0], dtype=np.int64)
    column_of[lead.people] = np.arange(len(lead.people))
    columns = [column_of[each.people] for each in members]
    if kind is Shuffles:
        return lead.scheme, lambda moved, at: _shuffle_among(moved.astype(np.int64), columns[at])
    order = [[cells.index(cell) for cell in each.cells] for each in members]
    if kind is PermutationsAndSigns:
        order = [[*each, len(cells)] for each in order]
    return lead.scheme, lambda weights, at: weights.take(columns[at], axis=-1)[order[at]]


def _shuffle_among(moved: IntArray, people: IntArray) -> IntArray:
    """A shuffle of only these, in their own numbering.

    One who lands on an absent person's place goes on to where that person went. The result is as
    random as the whole shuffle, and mostly the same.
    """
    column_of = np.full(moved.shape[1], -1)
    column_of[people] = np.arange(len(people))
    target = moved[:, people]
    rows, columns = np.nonzero(column_of[target] < 0)
    while len(rows):
        target[rows, columns] = onward = moved[rows, target[rows, columns]]
        rows, columns = rows[column_of[onward] < 0], columns[column_of[onward] < 0]
    return np.asarray(column_of[target])


@dataclass(frozen=True)
class _Mixed(Scheme):
    """For members that differ in their people or their method.

    Those that cannot share draws are resampled independently, which errs towards caution.
    """

    members: tuple[Member, ...]

    @property
    def width(self) -> int:
        return sum(each.scheme.width for each in self.members)

    @property
    def arrangements(self) -> float:
        return math.inf

    def draw(self, rng: np.random.Generator, size: int) -> Any:
        signs = cache(lambda: Signs(self.sizes).draw(rng, size))
        moved = cache(lambda: Shuffles.of(self.curves).draw(rng, size).astype(np.int64))

        def weights_of(member: Member) -> Weights:
            scheme = member.scheme
            if type(scheme) is Signs:
                return signs().take(member.people, axis=1)
            if type(scheme) is Shuffles:
                return _shuffle_among(moved(), member.people)
            if type(scheme) is Permutations:
                return self._labels(member, _shuffle_among(moved(), member.people))
            return scheme.draw(rng, size)

        return list(map(weights_of, self.members))

    @staticmethod
    def _labels(member: Member, moved: IntArray) -> Weights:
        cells = np.arange(len(member.scheme.sizes))
        labels = np.repeat(cells, member.scheme.sizes)[moved]
        return np.asarray(labels == cells[:, None, None], dtype=np.float32)
