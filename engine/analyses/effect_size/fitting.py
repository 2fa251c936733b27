"""From a design to estimates along the curve, and to summaries over ranges."""

from dataclasses import dataclass

import numpy as np

from engine.analyses.effect_size.options import EffectSizeOptions
from engine.analyses.shared import sentences
from engine.common.arrays import BoolArray, FloatArray, IntArray, runs
from engine.common.notices import Notice
from engine.curves.ranges import EVERYTHING, Range
from engine.design.cells import Design, require_groups
from engine.design.design_matrix import Term
from engine.design.model_frame import ModelFrame, model_frame
from engine.design.terms import factor_term, model_of
from engine.errors import InputError
from engine.inference.effects import plan_effects
from engine.inference.options import Draws
from engine.jobs import Job
from engine.stats import fsnr, splines
from engine.stats.curve_tests import curve_tests
from engine.stats.fsnr import Interval
from engine.stats.linear import LinearModel
from engine.stats.moments import Moments, linear_moments

_SMOOTH_POINTS = 100  # about this many are where a smooth fit to sparse curves is shown


@dataclass(frozen=True)
class Fit:
    frame: ModelFrame
    grid: FloatArray
    used: BoolArray
    counts: IntArray  # people per group at each point of `grid`
    moments: Moments  # at the points used
    knots: int | None = None
    term: Term | None = None  # where the design has more than one factor alone

    @property
    def name(self) -> str:
        return self.term.name if self.term else self.frame.design.groups.name

    @property
    def title(self) -> str:
        return self.term.title if self.term else self.name

    @property
    def is_within(self) -> bool:
        return self.term.hypothesis.conditions > 1 if self.term else self.frame.paired

    @property
    def t(self) -> FloatArray:
        return self.grid[self.used]

    def weights(self, within: Range = EVERYTHING) -> FloatArray:
        edges = self.frame.edges
        if edges is None or self.knots is not None:
            weights = self.frame.design.curves.x.weights(self.grid, within)
        else:  # a bin counts for as much of it as lies in the range
            overlaps = (np.diff(np.clip(edges, start, end)) for start, end in within.pieces)
            weights = np.sum(list(overlaps), axis=0)
        if not weights[self.used].any():
            raise InputError(f"The groups overlap too little from {within.in_words()}.")
        return weights[self.used]


@dataclass(frozen=True)
class Summary:
    range: Range
    g: Interval
    p: float
    g_star: Interval
    p_star: float
    out_of_reach: tuple[Notice, ...]  # why no p-value could have reached alpha, if so


def fits(design: Design, options: EffectSizeOptions) -> list[Fit]:
    """One for each factor and interaction. Covariates are only allowed for."""
    require_groups(design)
    frame = model_frame(design, trials=options.trials, bins=options.bins, binning=options.binning)
    if frame.design.suits_plain_moments:
        return [_one_factor(frame, options)]
    model, weights = model_of(frame), frame.weights[frame.used]
    terms = (factor_term(frame.design, model, names) for names in frame.design.crossings if names)
    return [
        Fit(frame, frame.grid, frame.used, frame.counts, moments, term=term)
        for term in terms
        for moments in [linear_moments(LinearModel(term.hypothesis, weights, robust=False))]
    ]


def _one_factor(frame: ModelFrame, options: EffectSizeOptions) -> Fit:
    design, grid, used, counts, edges = (
        frame.design,
        frame.grid,
        frame.used,
        frame.counts,
        frame.edges,
    )
    if options.smooth == "none" or (options.smooth == "auto" and (edges is None or used.sum() < 2)):
        return Fit(frame, grid, used, counts, frame.moments)
    if design.curves.are_images:
        raise InputError(
            "Splines are for curves. Smooth the images first instead (--smooth-images)."
        )
    if used.sum() < 2:
        raise InputError("Smoothing needs at least two points that the groups share.")
    data, unit = _scatter(frame)
    if edges is not None:
        step = float(f"{np.ptp(data.span) / _SMOOTH_POINTS:.1g}")  # round places read better
        grid = step * np.arange(np.ceil(data.span[0] / step), data.span[1] // step + 1)
        own_bin = np.clip(np.searchsorted(edges[1:-1], grid), *np.flatnonzero(used)[[0, -1]])
        used, counts = used[own_bin], counts[:, own_bin]
    knots = int(options.smooth) if options.smooth.isdecimal() else splines.knots_by_bic(data)
    if knots > (most := splines.most_knots(data)):
        raise InputError(f"These curves have too few points for {knots} knots; the most is {most}.")
    moments = splines.smoothed_moments(data, grid[used], knots, unit, paired=frame.paired)
    return Fit(frame, grid, used, counts, moments, knots)


def _scatter(frame: ModelFrame) -> tuple[splines.Scatter, float]:
    """The measurements in the part of the axis that is used, standardised, and their unit."""
    design, sample = frame.design, frame.sample
    if frame.edges is None or frame.paired:
        values = frame.sample_rows()[0]
        row, column = np.nonzero(~np.isnan(values))
        t, y = frame.t[column], values[row, column]
        person = frame.person[row] if frame.kept else row
    else:
        measured = design.curves.measurements()
        pieces = tuple(frame.ends(first, last) for first, last in runs(frame.used))
        inside = Range(pieces).contains(measured.t)
        person, t, y = (
            design.person[measured.curve][inside],
            measured.t[inside],
            measured.value[inside],
        )
    if not frame.paired:  # contrasts are judged against zero
        y = y - y.min()
        y = y - y.mean()
    unit = float(np.abs(y).max())
    return splines.Scatter(
        np.argsort(sample.people)[person], t, y / unit, sample.people_sizes
    ), unit


def summarise(fitted: Fit, within: Range, options: EffectSizeOptions, job: Job) -> Summary:
    """G = 0 is the hypothesis of GPF, and G* = 0 that of F-type; both are tested unsmoothed."""
    tested = fitted.frame
    if within != EVERYTHING:
        tested = model_frame(
            tested.design, within, trials=options.trials, bins=options.bins, binning=options.binning
        )
    tests, draws = ["gpf", "ftype"], Draws(resamples=options.resamples, seed=options.seed)
    planned = plan_effects(tested, tests, None, (), options.alpha)
    plan = next(each.plan for each in planned if each.name == fitted.name)
    gpf, ftype = curve_tests(plan, tests=tests, **draws, job=job).tests
    weights, alpha = fitted.weights(within), 1 - options.confidence
    g, g_star = (
        fsnr.overall_interval(fitted.moments, weights, alpha, star=s) for s in (False, True)
    )
    hopeless = tuple(sentences.out_of_reach(gpf.null, options.alpha))
    return Summary(within, g, gpf.p, g_star, ftype.p, hopeless)
