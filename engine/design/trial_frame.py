"""The model frame of a trial: each person's curves by visit, and the design of the groups."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.common import wording
from engine.common.arrays import BoolArray, FloatArray, IntArray, mean_by, ratio, sum_by
from engine.common.notices import notice
from engine.curves import Axis, labels
from engine.curves.ranges import EVERYTHING, Range
from engine.design.binning import on_a_grid
from engine.design.cells import Design, Visits
from engine.design.design_matrix import Key, crossed
from engine.design.feasibility import testable
from engine.design.model_frame import ModelFrame, count_by, present_in_range
from engine.errors import InputError

NO_BASELINE, NO_FOLLOW_UP = "for having no baseline", "for having no visit after the baseline"
MOST_VISITS_LISTED = 12


def arms_of(design: Design) -> Design:
    """The design without its visits."""
    return replace(
        design,
        factor_names=tuple(name for name in design.factor_names if name != design.visit),
        covariate_names=tuple(name for name in design.covariate_names if name != design.visit),
    )


@dataclass(frozen=True)
class TrialFrame:
    """A series is the visits of one person in one cell of the design, such as one of their legs."""

    frame: ModelFrame  # with a row for each series and visit, or each series if points are visits
    arms: Design  # of the same curves
    visits: tuple[str, ...]  # from the baseline on; none for a trend
    adjust: str
    seen: dict[str, list[int]]  # by group: its people at each visit, analysed or not
    everyone: dict[str, int]  # by group
    places: IntArray | None = None  # of the visits in the grid, if they are its points

    @property
    def stated(self) -> Visits:
        assert self.arms.visits
        return self.arms.visits

    @cached_property
    def series(self) -> IntArray:
        """For each row of the frame."""
        return self.arms.person_by_condition[self.frame.first_curve]

    @cached_property
    def first_curve(self) -> IntArray:
        """For each series."""
        return np.unique(self.arms.person_by_condition, return_index=True)[1]

    @property
    def cell(self) -> IntArray:
        return self.arms.groups.codes[self.first_curve]

    @cached_property
    def values(self) -> FloatArray:
        """Visits × points used × series. Where the points are the visits, each has one."""
        if self.places is not None:
            return self.frame.values[:, self.places].T[:, None]
        visit = _visit_of(self.arms, self.visits)[self.frame.first_curve]
        cube = np.full((len(self.visits), int(self.frame.used.sum()), len(self.cell)), np.nan)
        cube[visit, :, self.series] = self.frame.used_values
        return cube

    @property
    def times(self) -> FloatArray:
        """For each row of the frame, in a trend."""
        return self.arms.table[self.stated.column].to_numpy(np.float64)[self.frame.first_curve]

    @cached_property
    def factor_columns(self) -> dict[Key, FloatArray]:
        """For each series: the intercept, the factors and their interactions."""
        arms, first = self.arms, self.first_curve
        coded = {f.name: arms.contrasts(f.name)[f.codes[first]] for f in arms.factors}
        return {key: crossed(len(first), (coded[n] for n in key)) for key in arms.crossings}

    def covariates(self, rows: IntArray) -> FloatArray:
        """With blocks and periods, as the standardised means of the curves in each of `rows`."""
        means = mean_by(rows, self.arms.covariates)
        sd = means.std(axis=0)
        varies = sd > 1e-12 * np.abs(means).max(axis=0, initial=0)
        return np.asarray((means - means.mean(axis=0)) / np.where(varies, sd, np.inf))

    @property
    def axis(self) -> Axis:
        x = self.arms.curves.x
        return replace(x, name="Time") if self.places is not None and not (x.name or x.unit) else x

    def title(self, visit: str) -> str:
        """To follow "at": "week 12", or "visit 3" for a level that is only a number."""
        if self.places is not None:
            return self.axis.place(self.frame.grid[self.places[self.visits.index(visit)]])
        column = str(self.stated.column)
        is_bare = not any(map(str.isalpha, visit))
        return f"{column.lower() if column.istitle() else column} {visit}" if is_bare else visit

    def missed(self, visit: str) -> list[int]:
        """How many of each group were not seen at this visit; or at the last, if it is none."""
        at = self.visits.index(visit) if visit in self.visits else -1
        return [self.everyone[group] - counts[at] for group, counts in self.seen.items()]

    def means(self) -> Iterator[tuple[FloatArray, FloatArray, FloatArray]]:
        """At each visit, as cells × points used: the mean, SD and number of those seen."""
        for values in self.values:
            seen = ~np.isnan(values.T)
            n = count_by(self.cell, seen).astype(np.float64)
            means = ratio(sum_by(self.cell, np.nan_to_num(values.T)), n)
            squares = sum_by(self.cell, np.nan_to_num(np.square(values.T - means[self.cell])))
            yield means, np.sqrt(ratio(squares, n - 1)), n


def _visit_of(design: Design, visits: tuple[str, ...]) -> IntArray:
    column = design.column(str(design.visit))
    return np.array([visits.index(level) for level in column.levels])[column.codes]


def _places(design: Design, grid: FloatArray, edges: FloatArray | None, within: Range) -> IntArray:
    assert design.visits
    given, x = design.visits.baseline.replace("−", "-"), design.curves.x
    start, _, end = given.partition(":")
    if float(end or start) != float(start):
        raise InputError("To adjust for a baseline, give one point of the curve and not a range.")
    at = int(np.abs(grid - float(start)).argmin())
    is_near = np.isclose(grid[at], float(start), rtol=1e-6, atol=1e-9 * np.ptp(grid))
    if not (is_near or (edges is not None and edges[0] <= float(start) <= edges[-1])):
        there = wording.listing(map(wording.position, grid), 12)
        raise InputError(f"The curves have no point at {x.place(float(start))}. They have {there}.")
    later = np.flatnonzero((grid > grid[at]) & within.contains(grid))
    if not len(later):
        where = "" if within == EVERYTHING else " in the range"
        raise InputError(f"No point{where} comes after the baseline, at {x.place(grid[at])}.")
    return np.concatenate([[at], later])


def _seen_by_group(arms: Design, attended: BoolArray) -> dict[str, list[int]]:
    """`attended` is curves × visits."""
    groups = arms.between_cells
    counts = sum_by(groups.codes[arms.first_of_person], sum_by(arms.person, attended) > 0)
    return dict(zip(groups.levels, counts.astype(int).tolist(), strict=True))


def _analysable(design: Design, attended: BoolArray, adjust: str) -> Design:
    """Someone with only a baseline still tells how far those who left would have changed."""
    series = arms_of(design).person_by_condition
    has = (sum_by(series, attended) > 0)[series]
    reasons = {
        NO_BASELINE: ~has[:, 0] & (adjust != "none"),
        NO_FOLLOW_UP: ~has[:, 1:].any(axis=1) & (adjust == "baseline"),
        "for missing a visit": ~has.all(axis=1) & (design.missed_visits == "drop"),
    }
    left = np.ones(len(has), dtype=bool)
    for why, lost in reasons.items():
        if lost[left].all():
            raise InputError(
                "Nobody has both a baseline and "
                f"{'every' if design.missed_visits == 'drop' else 'a'} later visit. Check that "
                "each person has the same id and group at every visit."
            )
        if lost[left].any():
            names = np.array(design.people.levels if design.people else design.curves.ids)
            said = notice("left_out", why=why, names=names[np.unique(design.person[lost[left]])])
            design, left = design.only(~lost[left], why).noting(said), left & ~lost
    return design


def _checked_arms(design: Design, before: Design) -> Design:
    arms = replace(arms_of(design), missed_visits="use")
    if lost := [n for n in arms_of(before).groups.levels if n not in arms.groups.levels]:
        raise InputError(
            f"Nobody in {wording.quoted(lost)} has both a baseline and a later visit. Leave that "
            "group out (--drop)."
        )
    return testable(arms)


def trial_frame(
    design: Design,
    within: Range = EVERYTHING,
    *,
    adjust: str = "baseline",
    bins: int | None = None,
    binning: str = "density",
) -> TrialFrame:
    assert design.visits
    stated, before = design.visits, design
    adjust = adjust if arms_of(design).factors else "change"
    reach, places, visits = within if stated.column else EVERYTHING, None, tuple[str, ...]()
    design = present_in_range(design, reach)
    gridded = on_a_grid(
        design if stated.column and not stated.is_trend else arms_of(design), reach, bins, binning
    )
    groups = arms_of(design).between_cells
    sizes = np.bincount(groups.codes[design.first_of_person]).tolist()
    everyone = dict(zip(groups.levels, sizes, strict=True))
    seen_by_group, curve_values = dict[str, list[int]](), gridded.values
    if not stated.is_trend:
        if stated.column:
            there = design.column(stated.column).levels
            visits = (stated.baseline, *(each for each in stated.levels[1:] if each in there))
            attended = _visit_of(design, visits)[:, None] == np.arange(len(visits))
        else:
            places = _places(design, gridded.grid, gridded.edges, within)
            visits = tuple(f"{t:.12g}" for t in gridded.grid[places])
            attended = ~np.isnan(curve_values[:, places])
        seen_by_group, ids = _seen_by_group(arms_of(design), attended), design.curves.ids
        design = _analysable(design, attended, adjust)
        curve_values = curve_values[np.isin(ids, design.curves.ids)]
    arms = _checked_arms(design, before)
    design = replace(design, notices=arms.notices)
    rows = design.person_by_condition
    if stated.is_trend:
        times = design.table[stated.column].to_numpy(np.float64)
        rows = np.unique([rows, times], axis=1, return_inverse=True)[1].ravel()
    values = ratio(sum_by(rows, np.nan_to_num(curve_values)), sum_by(rows, ~np.isnan(curve_values)))
    used = reach.contains(gridded.grid) & ~gridded.unsettled
    if places is not None:
        used = np.isin(np.arange(len(used)), places)
    first = np.unique(rows, return_index=True)[1]
    said = [*gridded.notices]
    if len(values) < len(curve_values):
        said.append(notice("repeats_averaged", count=len(curve_values), means=len(values)))
    frame = ModelFrame(
        design,
        "wild",
        gridded.grid,
        gridded.edges,
        curve_values,
        values,
        rows,
        False,
        count_by(design.groups.codes[first], ~np.isnan(values)),
        used,
        gridded.weights,
        tuple(said),
    )
    return TrialFrame(frame, arms, visits, adjust, seen_by_group, everyone, places)


def treatment_of(arms: Design, control: str | None) -> labels.Factor | None:
    """The factor that the trial is about."""
    named = [each for each in arms.factors if control in each.levels]
    return next(
        iter([*named, *(arms.within if arms.period else arms.between), *arms.factors]), None
    )
