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
from engine.design.binning import Gridded, on_a_grid
from engine.design.cells import Design, Visits
from engine.design.design_matrix import Key, crossed
from engine.design.each_signal import person_names
from engine.design.feasibility import testable
from engine.design.model_frame import ModelFrame, count_by, present_in_range
from engine.errors import InputError

NO_BASELINE, NO_FOLLOW_UP = "for having no baseline", "for having no visit after the baseline"
_INCOMPLETE = "for missing a visit"
MOST_VISITS_LISTED = 12


@dataclass(frozen=True)
class TrialFrame:
    """A series is the visits of one person in one cell of the design, such as one of their legs."""

    frame: ModelFrame  # with a row for each series and visit, or each series if points are visits
    arms: Design  # of the same curves
    counted: Design  # as analysed: without those who only tell who leaves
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

    @property
    def listed_visits(self) -> list[int]:
        """All of them, or an even selection of very many."""
        count = min(len(self.visits), MOST_VISITS_LISTED + 1)
        return [round(at) for at in np.linspace(0, len(self.visits) - 1, count)]

    def title(self, visit: str) -> str:
        """To follow "at": "week 12", or "visit 3" for a level that is only a number."""
        if self.places is not None:
            return self.axis.place(self.frame.grid[self.places[self.visits.index(visit)]])
        column = str(self.stated.column)
        is_bare = not any(map(str.isalpha, visit))
        return f"{column.lower() if column.istitle() else column} {visit}" if is_bare else visit

    @property
    def counts_conditions(self) -> bool:
        """Whether one person may be in several of the groups of `seen`."""
        return bool(self.arms.within) and tuple(self.seen) == self.arms.groups.levels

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


def _attendance(arms: Design, attended: BoolArray) -> tuple[dict[str, list[int]], dict[str, int]]:
    """The people seen at each visit, and all of them; by group. `attended` is curves × visits.

    A person's legs or periods are counted apart if some lack one.
    """
    groups, unit = arms.between_cells, arms.person
    sizes = expected = np.bincount(groups.codes[arms.first_of_person])
    of_series = sum_by(arms.person_by_condition, attended) > 0
    of_people = (sum_by(unit, attended) > 0)[unit]
    is_uneven = (of_series[arms.person_by_condition] != of_people).any()
    if is_uneven or (arms.period and not arms.is_complete):
        first = np.unique(arms.groups.codes, return_index=True)[1]
        expected = sizes[groups.codes[first]] if arms.period else arms.people_per_group
        groups, unit = arms.groups, arms.person_by_condition
    own = groups.codes[np.unique(unit, return_index=True)[1]]
    seen = sum_by(own, sum_by(unit, attended) > 0).astype(int).tolist()
    return dict(zip(groups.levels, seen, strict=True)), dict(
        zip(groups.levels, expected.tolist(), strict=True)
    )


def _without(design: Design, lost: BoolArray, why: str) -> Design:
    if lost.all():
        raise InputError(
            f"Nobody has both a baseline and {'every' if why == _INCOMPLETE else 'a'} later "
            "visit. Check that each person has the same id and group at every visit."
        )
    if not lost.any():
        return design
    people, conditions = np.array(person_names(design)), design.without_visits().conditions
    is_whole = ~np.isin(design.person, design.person[~lost])
    names = dict.fromkeys(
        people[design.person[row]]
        + f" ({conditions.levels[conditions.codes[row]]})" * (not is_whole[row])
        for row in sorted(np.flatnonzero(lost).tolist(), key=design.person.__getitem__)
    )
    return design.only(~lost, why).noting(notice("left_out", why=why, names=names))


def _analysable(design: Design, attended: BoolArray, adjust: str) -> tuple[Design, Design]:
    """With and without those who have only a baseline, if they add nothing to the estimate.

    They do tell who leaves; and how far such people would have changed, if change is compared.
    """
    series = design.without_visits().person_by_condition
    has = (sum_by(series, attended) > 0)[series]
    if adjust != "none":
        if design.period and len(set(design.person[~has[:, 0]])) > design.headcount / 2:
            raise InputError(
                "Most people lack a baseline in some period. A single baseline cancels when a "
                "person's periods are compared, so none is needed (--adjust none)."
            ).offering({"Do not adjust": {"adjust": "none"}})
        design, has = _without(design, ~has[:, 0], NO_BASELINE), has[has[:, 0]]
    if design.missed_visits == "drop":
        is_complete = np.asarray(has.all(axis=1))
        design, has = _without(design, ~is_complete, _INCOMPLETE), has[is_complete]
    never_came = np.asarray(~has[:, 1:].any(axis=1))
    followed = _without(design, never_came, NO_FOLLOW_UP)
    return design, followed if adjust == "baseline" else design


def _checked_arms(design: Design, counted: Design, before: Design) -> Design:
    if lost := [
        n
        for n in before.without_visits().groups.levels
        if n not in counted.without_visits().groups.levels
    ]:
        raise InputError(
            f"Nobody in {wording.quoted(lost)} has both a baseline and a later visit. Leave that "
            "group out (--drop)."
        )
    arms = testable(replace(design.without_visits(), missed_visits="use"))
    return replace(arms, missed_visits=design.missed_visits)


def _averaged(design: Design, gridded: Gridded, used: BoolArray) -> ModelFrame:
    """With a row for each person, cell and visit."""
    rows, curves = design.person_by_condition, gridded.values
    if design.visits and design.visits.is_trend:
        times = design.table[design.visit].to_numpy(np.float64)
        rows = np.unique([rows, times], axis=1, return_inverse=True)[1].ravel()
    values = ratio(sum_by(rows, np.nan_to_num(curves)), sum_by(rows, ~np.isnan(curves)))
    said = gridded.notices
    if len(values) < len(curves):
        said += (notice("repeats_averaged", count=len(curves), means=len(values)),)
    group = design.groups.codes[np.unique(rows, return_index=True)[1]]
    return ModelFrame(
        design,
        method="wild",
        grid=gridded.grid,
        edges=gridded.edges,
        curve_values=curves,
        values=values,
        row_of_curve=rows,
        kept=False,
        counts=count_by(group, ~np.isnan(values)),
        used=used,
        weights=gridded.weights,
        notices=said,
    )


def trial_frame(
    design: Design,
    within: Range = EVERYTHING,
    *,
    adjust: str = "baseline",
    bins: int | None = None,
    binning: str = "density",
) -> TrialFrame:
    """The model frame of a design that has visits, for one signal.

    `adjust` is "baseline", "change" or "none". One group has nothing to adjust a difference for, so
    its change is taken. The other arguments are those of `model_frame`.
    """
    assert design.visits
    stated, adjust = design.visits, adjust if design.without_visits().factors else "change"
    reach = within if stated.column else EVERYTHING  # a baseline point may lie outside the range
    counted = design = read = present_in_range(design, reach)
    gridded = on_a_grid(design, reach, bins, binning)
    used = reach.contains(gridded.grid) & ~gridded.unsettled
    testable(replace(design.without_visits(), missed_visits="use"))  # a slip may pass for drop-out
    places, visits, seen, everyone = (
        None,
        tuple[str, ...](),
        dict[str, list[int]](),
        dict[str, int](),
    )
    if not stated.is_trend:
        if stated.column:
            there = design.column(stated.column).levels
            visits = (stated.baseline, *(each for each in stated.levels[1:] if each in there))
            attended = _visit_of(design, visits)[:, None] == np.arange(len(visits))
        else:
            places = _places(design, gridded.grid, gridded.edges, within)
            visits = tuple(f"{t:.12g}" for t in gridded.grid[places])
            attended, used = ~np.isnan(gridded.values[:, places]), np.isin(range(len(used)), places)
        seen, everyone = _attendance(design.without_visits(), attended)
        design, counted = _analysable(design, attended, adjust)
        gridded = replace(
            gridded, values=gridded.values[np.isin(read.curves.ids, design.curves.ids)]
        )
    arms = _checked_arms(design, counted, read)
    counted = counted.noting(*(each for each in arms.notices if each not in counted.notices))
    frame = _averaged(design, gridded, used)
    return TrialFrame(frame, arms, counted, visits, adjust, seen, everyone, places)


def treatment_of(arms: Design, control: str | None) -> labels.Factor | None:
    """The factor that the trial is about: the one with the level `control`, if there is one."""
    named = [each for each in arms.factors if control in each.levels]
    return next(
        iter([*named, *(arms.within if arms.period else arms.between), *arms.factors]), None
    )
