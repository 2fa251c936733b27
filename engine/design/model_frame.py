"""The model frame: who is analysed, their values, and the points that can be used."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd

from engine.common import wording
from engine.common.arrays import BoolArray, FloatArray, IntArray, ratio, runs, sum_by
from engine.common.notices import Notice, notice
from engine.curves import Matrix
from engine.curves.ranges import EVERYTHING, Range
from engine.design.binning import Gridded, on_a_grid
from engine.design.cells import Design
from engine.design.feasibility import testable
from engine.design.participant_flow import participant_flow
from engine.design.screening import beyond_the_curves
from engine.errors import InputError
from engine.stats.clusters import Neighbours
from engine.stats.linear import conditions_differ
from engine.stats.moments import Moments, raw_moments
from engine.stats.oneway import default_method, gains_by_borrowing
from engine.stats.sample import Sample, standardise, varies

Checked = TypeVar("Checked")
_SPARE_PEOPLE = 4  # beyond one for each group and covariate
_MOST_COUNTS = 13  # that a sentence lists


@dataclass(frozen=True)
class ModelFrame:
    """`values` has a row per person and condition, in that order, or per curve if they are kept."""

    design: Design
    method: str  # the one asked for, or what "auto" comes to
    grid: FloatArray  # every point or bin centre, also outside the range
    edges: FloatArray | None  # of the bins, where curves have their own time points
    curve_values: FloatArray  # curves × grid
    values: FloatArray
    row_of_curve: IntArray
    kept: bool  # a person's curves are separate rows
    counts: IntArray  # people per group and point
    used: BoolArray
    weights: FloatArray
    notices: tuple[Notice, ...]
    unranked: "ModelFrame | None" = None  # if `values` are ranks
    is_adapted: bool = False  # the adaptive method chose to borrow variances

    @cached_property
    def _checks(self) -> dict[Hashable, Any]:
        return {}

    def keep_checks_in(self, made: dict[Hashable, Any]) -> None:
        """Which it shares with frames that are the same. An altered copy of it starts afresh."""
        vars(self)["_checks"] = made

    def checked(self, check: Callable[..., Checked], *given: Hashable) -> Checked:
        """`check(self, *given)`, made once. Its result must not hold on to the curves."""
        if (key := (check, given)) not in self._checks:
            self._checks[key] = check(self, *given)
        return cast(Checked, self._checks[key])

    @cached_property
    def first_curve(self) -> IntArray:
        """For each row, a curve that went into it, and so has its labels."""
        return np.unique(self.row_of_curve, return_index=True)[1]

    @property
    def group(self) -> IntArray:
        return self.design.groups.codes[self.first_curve]

    @property
    def person(self) -> IntArray:
        return self.design.person[self.first_curve]

    @property
    def t(self) -> FloatArray:
        return self.grid[self.used]

    @property
    def used_values(self) -> FloatArray:
        return self.values if self.used.all() else self.values[:, self.used]

    @property
    def has_gaps(self) -> bool:
        return bool((self.counts[:, self.used] < self.design.people_per_group[:, None]).any())

    @property
    def allows_logarithm(self) -> bool:
        return not self.is_logged and bool(np.min(self.design.curves.measurements().value) > 0)

    @property
    def is_logged(self) -> bool:
        """A difference of the values analysed is then the logarithm of a ratio."""
        return self.design.curves.only.is_logged and self.unranked is None

    @property
    def has_repeats(self) -> bool:
        return bool(self.design.people_per_group.sum() < len(self.design.curves))

    @property
    def paired(self) -> bool:
        """Everyone has each of several conditions."""
        return bool(self.design.within) and self.design.is_complete

    @property
    def is_mixed(self) -> bool:
        """Some rows go together, in a way that contrasts of conditions cannot take out."""
        design = self.design
        by_trial = design.shared_slopes or (self.kept and design.changing_covariates)
        is_long_crossover = design.period and len(design.column(design.period).levels) > 2
        return bool(design.cluster or not design.is_complete or by_trial or is_long_crossover)

    @property
    def has_single_curves(self) -> bool:
        """Whether a mixed model takes each curve, and not a person's mean in each condition."""
        design = self.design
        return bool(design.shared_slopes or (design.period and self.is_mixed and self.has_repeats))

    @property
    def intercepts(self) -> str:
        """Those of a mixed model, in words."""
        if self.design.period:
            return "an intercept for each person"
        rows = len(self.design.curves if self.design.shared_slopes else self.values)
        whose = "person" if rows > self.design.headcount else self.design.cluster
        return f"a random intercept for each {whose}"

    @property
    def nouns(self) -> wording.Nouns:
        return self.design.curves.nouns

    @property
    def people_at_points(self) -> IntArray:
        if not self.design.is_complete:
            return np.asarray((count_by(self.person, ~np.isnan(self.values)) > 0).sum(axis=0))
        return np.asarray(self.counts.sum(axis=0) // len(self.design.conditions.levels))

    @property
    def as_measured(self) -> "ModelFrame":
        return self.unranked or self

    def ends(self, first: int, last: int) -> tuple[float, float]:
        """Where a run of points, or of bins, starts and ends."""
        if self.edges is None:
            return float(self.grid[first]), float(self.grid[last])
        return float(self.edges[first]), float(self.edges[last + 1])

    @property
    def neighbours(self) -> Neighbours:
        """Of the points used."""
        axis = self.design.curves.x
        if plane := axis.plane:
            is_round = plane.polar and plane.is_round
            return Neighbours.among(self.t.astype(np.int64), len(plane.x), is_round=is_round)
        return Neighbours.among(np.flatnonzero(self.used), len(self.grid), is_round=axis.circular)

    def means(self) -> FloatArray:
        return self._means

    def medians(self) -> FloatArray:
        """Of the values as they were measured."""
        return pd.DataFrame(self.as_measured.values).groupby(self.group).median().to_numpy()

    @cached_property
    def _means(self) -> FloatArray:
        parts = (self.values[self.group == group] for group in range(len(self.counts)))
        if not (missing := np.isnan(self.values)).any():
            return np.stack([part.mean(axis=0) for part in parts])
        return ratio(
            np.stack([np.nansum(p, axis=0) for p in parts]), count_by(self.group, ~missing)
        )

    def sample_rows(self) -> tuple[FloatArray, IntArray]:
        """The rows and their groups; or contrasts within people, and which contrast each is."""
        if not self.paired:
            return self.used_values, self.group
        by_person = self.used_values.reshape(self.design.headcount, -1, len(self.t))
        rows = conditions_differ(by_person - by_person[:, :1]).values
        return rows, np.arange(len(rows)) % (by_person.shape[1] - 1)

    @cached_property
    def sample(self) -> Sample:
        person = self.person if self.kept else None
        return standardise(
            *self.sample_rows(), self.weights[self.used], person, centre=not self.paired
        )

    @cached_property
    def moments(self) -> Moments:
        """For a design with one factor."""
        return raw_moments(self.sample, paired=self.paired)

    def _tested(self) -> str:
        if (axis := self.design.curves.x).plane:
            return (
                "A place was tested if three quarters of each group had a value there, and the "
                "values "
                "differed."
            )
        spans = [self.ends(first, last) for first, last in runs(self.used)]
        gaps = ", with gaps" if len(spans) > 3 else ""
        tested = wording.stretches([(spans[0][0], spans[-1][1])] if gaps else spans)
        return f"The span tested was {axis.at(tested)}{gaps}."

    def method_sentences(self) -> list[str]:
        """For a methods paragraph."""
        design, nouns = self.design, self.nouns
        sentences = [participant_flow(design).sentence(nouns), self._tested()]
        if self.edges is not None:
            sentences.append(
                f"Measurements were averaged within {len(self.grid)} bins, after adjustment to "
                "one time in each bin along a common spline."
            )
        repeats = f"{nouns.curves.capitalize()} from the same person"
        if self.kept or (self.has_repeats and self.has_single_curves):
            sentences.append(f"{repeats} were resampled together.")
        elif self.has_repeats:
            sentences.append(
                f"{repeats}{' and condition' * bool(design.within)} were averaged first."
            )
        if self.has_gaps:
            sentences.append(
                f"Each {nouns.point} used the {nouns.curves} observed there, without imputation."
            )
            if (
                1 < self.used.sum() <= _MOST_COUNTS
                and self.edges is None
                and not design.curves.are_images
            ):
                people = wording.listing((f"{n:,}" for n in self.people_at_points[self.used]), 20)
                places = design.curves.x.at(wording.listing(map(wording.position, self.t), 20))
                sentences.append(f"At {places}, there were {people} people.")
        return sentences


def count_by(codes: IntArray, seen: BoolArray) -> IntArray:
    """For each code from 0 up, how many of its rows are seen at each point.

    `seen` is rows × points, and `codes` has one for each row.
    """
    if seen.all():
        return np.repeat(np.bincount(codes)[:, None], seen.shape[1], axis=1)
    return sum_by(codes, seen).astype(np.int64)


def present_in_range(design: Design, within: Range) -> Design:
    """The design without the curves that have no value in the range."""
    curves, storage, grid = design.curves, design.curves.storage, design.curves.grid
    if not within.contains(grid).any():
        raise InputError(
            f"No point lies {within.where()}. The curves run from "
            f"{wording.position(grid[0])} to {wording.position(grid[-1])}."
        )
    if isinstance(storage, Matrix):
        present = np.asarray((~np.isnan(storage.values) & within.contains(grid)).any(axis=1))
    else:
        present = np.isin(np.arange(len(curves)), storage.curve[within.contains(storage.t)])
    if present.all():
        return design
    where = "" if within == EVERYTHING else " in the range"
    if lost := set(range(len(design.groups.levels))) - set(design.groups.codes[present].tolist()):
        raise InputError(f'The group "{design.groups.levels[lost.pop()]}" has no values{where}.')
    return design.leaving_out(~present, f"for having no values{where}")


def model_frame(
    design: Design,
    within: Range = EVERYTHING,
    *,
    method: str = "auto",
    trials: str = "average",
    bins: int | None = None,
    binning: str = "density",
) -> ModelFrame:
    """Who is analysed, their values on one grid, and the usable points `within` a range.

    The design has one signal. A person's curves in a condition are averaged, unless `trials` is
    "keep" and nothing is compared within people. `bins` and `binning` pool curves that have their
    own times, and an automatic `method` is settled here. Raises InputError if the design cannot be
    tested.
    """
    design = testable(present_in_range(design, within))
    curves, people, notes = design.curves, design.people_per_group, list[Notice]()
    if (is_adaptive := method == "adaptive") or method == "auto":
        # Within people signs are exact, and in a crossed design permuting is no safer than signs.
        method = default_method(people) if design.is_one_way else "wild"
    gridded = on_a_grid(design, within, bins, binning)
    grid, curve_values, conditions = gridded.grid, gridded.values, len(design.conditions.levels)
    unit, repeats = design.person_by_condition, people.sum() < len(curves)
    kept = bool(repeats and trials == "keep" and not design.within)
    scans = count_by(unit, ~np.isnan(curve_values))
    seen = scans > 0
    if design.is_complete:  # a contrast needs all of a person's conditions
        seen = np.repeat(seen.reshape(-1, conditions, len(grid)).all(axis=1), conditions, axis=0)
    values = curve_values
    if design.people is not None and not kept:
        values = ratio(sum_by(unit, np.nan_to_num(curve_values)), scans * seen)
    if repeats:
        how = "by_condition" if design.within else "averaged"
        clauses = (
            ["kept"] if kept or design.shared_slopes else [how, "not_kept" * (trials == "keep")]
        )
        notes.append(
            notice("trials_averaged", *clauses, count=len(curves), people=design.headcount)
        )
    own_group = design.groups.codes[np.unique(unit, return_index=True)[1]]
    counts = count_by(own_group, seen)
    # A variance from two values is so unstable that a robust F there would swamp the whole curve.
    fewest = 3 if method == "wild" and people.min() > 2 else 2
    used = _usable(values, counts, gridded, within, design, fewest, notes)
    if (counts[:, used] < people[:, None]).any():
        notes.append(notice("gaps"))
    notes += beyond_the_curves(curves, within)
    rows = np.arange(len(curves)) if kept else unit
    frame = ModelFrame(
        design,
        method,
        grid,
        gridded.edges,
        curve_values,
        values,
        rows,
        kept,
        counts,
        used,
        gridded.weights,
        (*gridded.notices, *notes),
    )
    # An image's places lie in no line along which to borrow.
    may_borrow = is_adaptive and method == "wild" and design.is_one_way and not curves.are_images
    if may_borrow and not kept and gains_by_borrowing(frame.sample):
        return replace(frame, method="rescaled", is_adapted=True)
    return frame


def _fits_covariates(design: Design, counts: IntArray) -> BoolArray:
    """Where gaps leave a model that fits almost exactly, F would swamp the whole curve."""
    if not design.covariate_columns:
        return np.ones(counts.shape[1], dtype=bool)
    conditions = len(design.conditions.levels)
    needed = len(counts) // conditions + design.covariates.shape[1] + _SPARE_PEOPLE
    people = counts.sum(axis=0) // conditions
    return np.asarray(people >= min(needed, people.max()))


def _usable(
    values: FloatArray,
    counts: IntArray,
    gridded: Gridded,
    within: Range,
    design: Design,
    fewest: int,
    notes: list[Notice],
) -> BoolArray:
    grid = gridded.grid
    in_range, enough = within.contains(grid) & ~gridded.unsettled, counts.min(axis=0) >= fewest
    needed = f"{fewest} people"
    if design.curves.are_images:  # the edge, which few have, would raise everyone's threshold
        enough &= (counts >= 0.75 * design.people_per_group[:, None]).all(axis=0)
        needed += ", or three quarters of them,"
    used: BoolArray = in_range & enough
    if not used.any():
        where = "" if within == EVERYTHING else f" from {within.in_words()}"
        raise InputError(
            f"The groups overlap too little: no point{where} has {fewest} or more people from "
            "every group, so they cannot be compared. The Curves page shows what each one covers."
        )
    fits = _fits_covariates(design, counts)
    if not (used := used & fits).any():
        raise InputError("At no point are there enough people for so many covariates.")
    there = values if used.all() else values[:, used]
    informative = varies(there)
    # People may differ at a point where their conditions do not.
    if design.within and design.is_complete and not design.between:
        by_person = there.reshape(design.headcount, -1, there.shape[1])
        informative &= np.fmax.reduce(np.ptp(by_person, axis=1)) > 0
    used[used] = informative
    if not used.any():
        raise InputError("All the curves agree at every point, so there is nothing to compare.")
    for why, mask in (
        ("few_people", in_range & ~enough),
        ("covariates", in_range & enough & ~fits),
        ("constant", in_range & enough & fits & ~used),
    ):
        if mask.any():
            x = design.curves.x
            where = "those in grey" if x.plane else x.where(grid, mask)
            notes.append(
                notice("points_left_out", why, count=mask.sum(), needed=needed, where=where)
            )
    return used
