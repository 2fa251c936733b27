"""From the normal group to its norm."""

from dataclasses import dataclass, replace

import numpy as np

from engine.analyses.norms import gait, trials, visits
from engine.analyses.norms.layout import Layout, cutting_of
from engine.analyses.norms.norm import Covariate, Norm, SignalGrid, SignalNorm
from engine.analyses.norms.options import EVERYONE, NormsOptions
from engine.common import wording
from engine.common.arrays import BoolArray, FloatArray, IntArray
from engine.curves import Curves, Matrix, Signal, labels
from engine.curves.ranges import EVERYTHING, Range
from engine.design import column_names
from engine.design.binning import has_own_times
from engine.design.cells import Design
from engine.errors import Ambiguous, InputError
from engine.jobs import Job
from engine.options import NO_COLUMN
from engine.stats import covariate_trends, gait_indices, prediction_bands
from engine.stats.prediction_bands import Normals

NORMAL_WORDS = {"healthy", "normal", "normals", "control", "controls", "ctrl", "td", "hc"}
_FEWEST = 5
FEWEST_FOR_GDI = 20  # people; there must be clearly more than its 15 features


@dataclass(frozen=True)
class Made:
    norm: Norm
    curves: Curves  # the normal group's, or a row for each of their means
    person: IntArray  # of those, by their numbers in the whole data set
    normals: list[Normals]  # by signal
    rows: list[IntArray]  # by signal, those that have it
    deviations: list[FloatArray]  # by signal, of its curves, each without its own person's
    distances: FloatArray  # its curves × signals, likewise: root mean squares in their own unit
    gdi: FloatArray  # of its curves; NaN if the norm has none
    of_means: "Made | None" = None
    mean_of: IntArray | None = None  # if its rows are means, the one that each curve went into


def normal_column(curves: Curves, options: NormsOptions) -> str:
    """Of the columns of groups, the one that holds the normal group, if any plainly does."""
    wanted = {options.normal.casefold()} if options.normal else NORMAL_WORDS
    columns = (labels.factor(curves.labels, n) for n in options.groups_named if n != NO_COLUMN)
    return next((c.name for c in columns if wanted & set(map(str.casefold, c.levels))), "")


def normal_level(design: Design, options: NormsOptions) -> str | None:
    """None if everyone is normal."""
    levels = design.groups.levels
    if options.normal:
        alike = [n for n in levels if n == options.normal] or [
            n for n in levels if n.casefold() == options.normal.casefold()
        ]
        if alike:
            return alike[0]
        if options.normal.casefold() == EVERYONE:
            return None
    elif len(levels) == 1 or (design.within and visits.side_names(design.groups)):
        return None
    elif len(named := [n for n in levels if n.casefold() in NORMAL_WORDS]) == 1:
        return named[0]
    if not design.factors:
        raise InputError(
            f'No column holds groups, so there is no "{options.normal}". Choose one (--group).'
        )
    unknown = (
        f'There is no "{options.normal}" in "{design.groups.name}". ' if options.normal else ""
    )
    raise Ambiguous(
        f"{unknown}Which group is the normal one?",
        option="normal",
        answers=(*levels, EVERYONE),
        choices={level: {"normal": level} for level in levels[:8]}
        | {"Everyone is normal": {"normal": EVERYONE}},
    )


def rows_of(design: Design, level: str | None) -> BoolArray:
    if level is None:
        return np.ones(len(design.curves), dtype=bool)
    return np.asarray(design.groups.codes == design.groups.levels.index(level))


def terms_of(numbers: FloatArray, covariates: tuple[Covariate, ...]) -> FloatArray:
    """The constant, each covariate, and then their bends."""
    centres, units = ([getattr(each, name) for each in covariates] for name in ("centre", "unit"))
    x = (numbers - np.array(centres)) / np.array(units)
    bends = (covariate_trends.spline_terms(x[:, n], c.knots) for n, c in enumerate(covariates))
    return np.column_stack([np.ones(len(numbers)), x, *bends])


@dataclass(frozen=True)
class _Group:
    """The normal group, as single curves or as means."""

    curves: Curves
    person: IntArray
    numbers: FloatArray  # curves × covariates
    grids: list[FloatArray]  # by signal
    values: list[tuple[FloatArray, IntArray]]  # by signal, with the rows that have it

    def averaged(self, occasion: IntArray, subject: str | None) -> "_Group":
        values = []
        for own, rows in self.values:
            present, codes = np.unique(occasion[rows], return_inverse=True)
            values.append((trials.means(own, codes), present))
        return _Group(
            trials.as_occasions(self.curves, occasion, subject),
            self.person[trials.first_rows(occasion)],
            trials.means(self.numbers, occasion),
            self.grids,
            values,
        )


def make(whole: Design, is_normal: BoolArray, options: NormsOptions, job: Job) -> Made:
    made = _bands(whole, is_normal, options, job)
    table = made.curves.labels
    toe_off = visits.toe_offs(table)
    known = toe_off[(toe_off >= 0) & (toe_off <= 100)]
    layout = options.layout(Layout(toe_off=round(float(known.mean()), 1) if len(known) else None))
    columns = (labels.factor(table, name) for name in table.columns)
    conditions = tuple(
        (each.name, each.levels[0])
        for each in columns
        if len(each.levels) == 1
        and f"{each.name}={each.levels[0]}" in made.curves.origin.arguments  # it alone was kept
        and column_names.is_occasion(each)
        and not (column_names.is_visit(each) or visits.side_names(each))
    )
    norm = replace(made.norm, layout=layout, cutting=cutting_of(made.curves), conditions=conditions)
    means = made.of_means and replace(made.of_means, norm=norm.for_judging("mean"))
    return replace(made, norm=norm, of_means=means)


def _bands(whole: Design, is_normal: BoolArray, options: NormsOptions, job: Job) -> Made:
    design, person = whole.only(is_normal), whole.person[is_normal]
    if design.headcount < (needed := _FEWEST + 2 * len(design.covariate_names)):
        raise InputError(
            f"A norm needs at least {needed} people here, and there are {design.headcount}."
        )
    grids, values = [], []
    for signal in design.curves.held:
        if signal.is_absent:
            raise InputError(
                f'Nobody in the normal group has "{signal.title}". Leave that signal out.'
            )
        grid, own = on_its_grid(design.of_signal(signal.title), options.range)
        grids.append(grid)
        values.append((own, np.arange(len(person))[signal.rows_among(len(person))]))
    group = _Group(design.curves, person, design.covariates, grids, values)
    made = _fitted(group, design, options, job)
    if design.headcount == len(person):
        return made
    occasion = trials.occasions(design.curves, design.subject)
    norm = replace(made.norm, trials=float(1 / np.mean(1 / np.bincount(occasion))))
    if norm.trials == 1:
        return replace(made, norm=norm)
    means = _fitted(group.averaged(occasion, design.subject), design, options, job)
    signals = []
    for each, (own, rows) in zip(means.norm.signals, values, strict=True):
        z = each.fit.deviations(own, terms_of(group.numbers[rows], means.norm.covariates))
        scatter = trials.scatter(z, np.unique(occasion[rows], return_inverse=True)[1])
        signals.append(replace(each, scatter=trials.typical(scatter)))
    of_means = replace(means.norm, signals=tuple(signals), trials=norm.trials)
    means = replace(means, norm=of_means, mean_of=occasion)
    return replace(made, norm=replace(norm, of_means=means.norm), of_means=means)


def _covariates(group: _Group, design: Design, options: NormsOptions) -> tuple[Covariate, ...]:
    covariates = tuple(
        Covariate(name, float(own.mean()), float(own.std()), float(own.min()), float(own.max()))
        for name, own in zip(design.covariate_names, group.numbers.T, strict=True)
    )
    if same := [each.name for each in covariates if each.least == each.most]:
        raise InputError(f"{wording.quoted(same)} is the same throughout the normal group.")
    terms = terms_of(group.numbers, covariates)
    if np.linalg.matrix_rank(terms, 1e-8) < terms.shape[1]:
        raise InputError(
            "In the normal group, one covariate follows from the others. Leave it out."
        )
    for n, each in enumerate(covariates if options.bend == "auto" else ()):
        terms = terms_of(group.numbers, covariates)
        knots = covariate_trends.knots_for(group.values, terms, n + 1, group.person)
        covariates = (*covariates[:n], replace(each, knots=knots), *covariates[n + 1 :])
    return covariates


def _fitted(group: _Group, design: Design, options: NormsOptions, job: Job) -> Made:
    covariates, person = _covariates(group, design, options), group.person
    terms, normals, deviations = terms_of(group.numbers, covariates), [], []
    signals: list[SignalNorm] = []
    distances = np.full((len(person), len(group.grids)), np.nan)
    for signal, grid, (values, rows) in zip(
        design.curves.held, group.grids, group.values, strict=True
    ):
        job.check()
        normals.append(each := Normals(values, terms[rows], person[rows]))
        if np.isnan(each.fit.sd).all():
            raise InputError(
                f'At no point of "{signal.title}" do enough normal people have values that differ.'
            )
        if covariates and options.bend == "auto":
            each.let_sd_follow(len(covariates), len(group.grids))
        deviations.append(np.full((len(person), len(grid)), np.nan))
        differences, spreads = each.left_out_differences()
        deviations[-1][rows] = differences / spreads
        own = SignalNorm(**vars(grid_of(signal, grid)), fit=each.fit)
        distances[rows, len(signals)] = distance = distances_of(own, differences)
        signals.append(replace(own, usual_rms=next(iter(_usual(distance, person[rows])), None)))
    scores = prediction_bands.largest(np.hstack(deviations))
    calibration = prediction_bands.calibrate(normals, scores, person, options.coverage)
    norm = Norm(tuple(signals), covariates, calibration, design.headcount, len(person))
    rows_of = [rows for _, rows in group.values]
    gdi = np.full(len(person), np.nan)
    return _with_gait(
        Made(norm, group.curves, person, normals, rows_of, deviations, distances, gdi)
    )


def grid_of(signal: Signal, grid: FloatArray) -> SignalGrid:
    return SignalGrid(signal.name, signal.x, signal.y, signal.measured, signal.steps, grid)


def distances_of(own: SignalNorm, differences: FloatArray) -> FloatArray:
    """Root mean squares, over the points that the norm has."""
    used = own.fit.sd > 0
    return gait_indices.rms(differences[:, used], own.x.weights(own.grid)[used])


def _usual(scores: FloatArray, person: IntArray) -> tuple[float, ...]:
    """Their mean and SD, in which each person counts once."""
    scores, person = scores[~np.isnan(scores)], person[~np.isnan(scores)]
    if len(np.unique(person)) < 2:
        return ()
    weights = 1 / np.bincount(person)[person]
    sd = np.sqrt(np.cov(scores, aweights=weights))
    return float(np.average(scores, weights=weights)), float(sd)


def _with_gait(made: Made) -> Made:
    if not (angles := gait.nine_angles(made.norm.signals)):
        return made
    gps = np.sqrt(np.square(made.distances[:, angles]).mean(axis=1))
    norm, parts = replace(made.norm, usual_gps=_usual(gps, made.person)), []
    for at in angles:
        values = np.full(made.deviations[at].shape, np.nan)
        values[made.rows[at]] = made.normals[at].values
        parts.append((norm.signals[at].grid, values))
    vectors = gait_indices.gait_vectors(parts)
    whole = ~np.isnan(vectors).any(axis=1)
    if len(np.unique(made.person[whole])) < FEWEST_FOR_GDI:
        return replace(made, norm=norm)
    index = gait_indices.DeviationIndex.of_controls(vectors[whole], made.person[whole])
    return replace(made, norm=replace(norm, gait_index=index), gdi=index.of(vectors))


def on_its_grid(design: Design, within: Range | None) -> tuple[FloatArray, FloatArray]:
    curves: Curves = design.curves
    if not isinstance(curves.storage, Matrix) or has_own_times(design):
        raise InputError(
            "This needs curves on a common grid. Resample them (--resample), or normalise their "
            "time (--normalise-time)."
        )
    within = within or EVERYTHING
    if not (inside := within.contains(curves.grid)).any():
        raise InputError(f"No point lies {within.where()}.")
    return curves.grid[inside], curves.values[:, inside]
