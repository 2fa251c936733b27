"""From the normal group to its norm."""

from dataclasses import dataclass, replace

import numpy as np

from engine.analyses.norms import trials
from engine.analyses.norms.norm import Covariate, Norm, SignalNorm
from engine.analyses.norms.options import NormsOptions
from engine.common import wording
from engine.common.arrays import BoolArray, FloatArray, IntArray
from engine.curves import Curves, Matrix, labels
from engine.curves.ranges import EVERYTHING
from engine.design.binning import has_own_times
from engine.design.cells import Design
from engine.errors import Ambiguous, InputError
from engine.jobs import Job
from engine.options import NO_COLUMN
from engine.stats import covariate_trends, prediction_bands
from engine.stats.prediction_bands import Normals

NORMAL_WORDS = {"healthy", "normal", "normals", "control", "controls", "ctrl", "td", "hc"}
_FEWEST = 5


@dataclass(frozen=True)
class Made:
    norm: Norm
    curves: Curves  # the normal group's, or a row for each of their means
    person: IntArray  # of those, by their numbers in the whole data set
    normals: list[Normals]  # by signal
    rows: list[IntArray]  # by signal, those that have it
    deviations: list[FloatArray]  # by signal, of its curves, each without its own person's
    of_means: "Made | None" = None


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
    elif len(levels) == 1:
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
        answers=levels,
        choices={level: {"normal": level} for level in levels[:8]},
    )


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
        grid, own = _on_its_grid(design.of_signal(signal.title), options)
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
    means = replace(means, norm=replace(means.norm, signals=tuple(signals), trials=norm.trials))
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
    terms, signals, normals, deviations = terms_of(group.numbers, covariates), [], [], []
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
        deviations[-1][rows] = each.left_out()
        signals.append(
            SignalNorm(
                signal.name, signal.x, signal.y, signal.measured, signal.recipe, grid, each.fit
            )
        )
    scores = prediction_bands.largest(np.hstack(deviations))
    calibration = prediction_bands.calibrate(normals, scores, person, options.coverage)
    norm = Norm(tuple(signals), covariates, calibration, design.headcount, len(person))
    return Made(norm, group.curves, person, normals, [rows for _, rows in group.values], deviations)


def _on_its_grid(design: Design, options: NormsOptions) -> tuple[FloatArray, FloatArray]:
    curves: Curves = design.curves
    if not isinstance(curves.storage, Matrix) or has_own_times(design):
        raise InputError(
            "A norm needs curves on a common grid. Resample them (--resample), or normalise their "
            "time (--normalise-time)."
        )
    within = options.range or EVERYTHING
    if not (inside := within.contains(curves.grid)).any():
        raise InputError(f"No point lies {within.where()}.")
    return curves.grid[inside], curves.values[:, inside]
