"""From the normal group to its norm."""

from dataclasses import dataclass

import numpy as np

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
from engine.stats import prediction_bands
from engine.stats.prediction_bands import Normals

NORMAL_WORDS = {"healthy", "normal", "normals", "control", "controls", "ctrl", "td", "hc"}
_FEWEST = 5


@dataclass(frozen=True)
class Made:
    norm: Norm
    design: Design  # of the normal group
    person: IntArray  # of its curves, by their numbers in the whole data set
    normals: list[Normals]  # by signal
    deviations: list[FloatArray]  # by signal, of its curves, each without its own person's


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
    centres, units = ([getattr(each, name) for each in covariates] for name in ("centre", "unit"))
    return np.column_stack([np.ones(len(numbers)), (numbers - np.array(centres)) / np.array(units)])


def make(whole: Design, is_normal: BoolArray, options: NormsOptions, job: Job) -> Made:
    design, person = whole.only(is_normal), whole.person[is_normal]
    if design.headcount < (needed := _FEWEST + 2 * len(design.covariate_names)):
        raise InputError(
            f"A norm needs at least {needed} people here, and there are {design.headcount}."
        )
    covariates = tuple(
        Covariate(name, float(own.mean()), float(own.std()), float(own.min()), float(own.max()))
        for name, own in zip(design.covariate_names, design.covariates.T, strict=True)
    )
    if same := [each.name for each in covariates if each.least == each.most]:
        raise InputError(f"{wording.quoted(same)} is the same throughout the normal group.")
    terms = terms_of(design.covariates, covariates)
    if np.linalg.matrix_rank(terms, 1e-8) < terms.shape[1]:
        raise InputError(
            "In the normal group, one covariate follows from the others. Leave it out."
        )
    signals, normals, deviations = [], [], []
    for signal in design.curves.held:
        job.check()
        if signal.is_absent:
            raise InputError(
                f'Nobody in the normal group has "{signal.title}". Leave that signal out.'
            )
        own, rows = design.of_signal(signal.title), signal.rows_among(len(person))
        grid, values = _on_its_grid(own, options)
        normals.append(each := Normals(values, terms[rows], person[rows]))
        if np.isnan(each.fit.sd).all():
            raise InputError(
                f'At no point of "{signal.title}" do enough normal people have values that differ.'
            )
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
    return Made(norm, design, person, normals, deviations)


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
