"""Everything that `effect-size` estimates."""

from engine.common.notices import DOUBT, NOTE, WARNING, Notice, Remedy, across_signals, notice
from dataclasses import dataclass, replace

import numpy as np

from engine.analyses.effect_size.fitting import Fit, Summary, fit, summarise
from engine.analyses.effect_size.options import EffectSizeOptions
from engine.analyses.shared.design_report import for_complete_people
from engine.common.arrays import FloatArray
from engine.curves import Curves, labels
from engine.curves.ranges import EVERYTHING
from engine.design.cells import Design
from engine.design.from_options import design_of
from engine.errors import InputError
from engine.inference.findings import run_tests
from engine.inference.options import CompareOptions
from engine.inference.setup import frame_for
from engine.inference.several import run_on_signals, select_signals
from engine.jobs import Job
from engine.stats import fsnr, fsnr_bands
from engine.stats.curve_tests import GlobalTest
from engine.stats.variation import Variation, split_variation

Limits = tuple[FloatArray, FloatArray]


@dataclass(frozen=True)
class Findings:
    fit: Fit
    options: EffectSizeOptions
    fsnr: FloatArray
    pointwise: Limits
    simultaneous: Limits
    noise: FloatArray  # what noise alone passes at one point, with chance alpha
    noise_anywhere: FloatArray
    p_constant: float
    whole: Summary
    ranges: list[Summary]
    best: tuple[float, float, float] | None  # the most informative range, and G there
    by_level: list[tuple[str, int, Summary]]  # with the number of people
    variation: Variation | None  # at the points of the selection
    notes: list[str]
    test: GlobalTest  # of whether the groups differ at all

    @property
    def design(self) -> Design:
        return self.fit.frame.design

    @property
    def main(self) -> Summary:
        """The one that gives the verdict."""
        return self.ranges[0] if len(self.ranges) == 1 else self.whole


def design_for(curves: Curves, options: EffectSizeOptions) -> Design:
    instead = "Compare gives G and its band for such a design."
    return for_complete_people(design_of(curves, options), "Effect size", instead)


def compared(options: EffectSizeOptions, job: Job, curves: Curves) -> dict[str, GlobalTest]:
    """Whether the groups differ is Compare's question, so it gets Compare's own answer.

    By signal, if there are several.
    """
    shared = {n: v for n, v in options.keywords().items() if n in CompareOptions().keywords()}
    shared["range"] = options.range[0] if len(options.range) == 1 else None
    if options.resamples == EffectSizeOptions().resamples:
        del shared["resamples"]
    asked = CompareOptions(**shared)
    job.begin("Testing")
    if len(curves.held) == 1:
        found = {"": run_tests(frame_for(curves, asked), asked, None, job, only_p=True)}
    else:
        found = run_on_signals(select_signals(curves, asked, job), asked, job, only_p=True)
    return {name: each.asked[0][1] for name, each in found.items()}


def p_values(options: EffectSizeOptions, job: Job, curves: Curves) -> dict[str, float]:
    return {name: test.p for name, test in compared(options, job, curves).items()}


def estimate(design: Design, test: GlobalTest, options: EffectSizeOptions, job: Job) -> Findings:
    fitted, miss, notes = fit(design, options), 1 - options.confidence, list[str]()
    moments, draws = fitted.moments, {"resamples": options.resamples, "seed": options.seed}
    job.begin("Testing")
    whole, *ranges = (
        summarise(fitted, each, options, job) for each in (EVERYTHING, *options.range)
    )
    job.begin("Finding the bands")
    curve = fsnr_bands.whole_curve(moments, **draws, job=job)
    if options.band == "percentile":
        pointwise = fsnr_bands.percentile_band(moments, miss, **draws, job=job)
    else:
        pointwise = fsnr.band(moments, miss)
    return Findings(
        fit=fitted,
        options=options,
        fsnr=fsnr.fsnr(moments),
        pointwise=pointwise,
        simultaneous=curve.band(miss),
        noise=fsnr_bands.pointwise_noise_level(moments, options.alpha),
        noise_anywhere=curve.noise_level(options.alpha),
        p_constant=curve.p_constant(),
        whole=whole,
        ranges=ranges,
        best=_most_informative(fitted)
        if min(whole.p, test.p) <= options.alpha and not design.curves.are_images
        else None,
        by_level=_by_level(fitted.frame.design, options, job, notes) if options.by else [],
        variation=_variation(fitted),
        notes=notes,
        test=test,
    )


def _most_informative(fitted: Fit) -> tuple[float, float, float]:
    weights = fitted.weights()
    first, last = fsnr.most_informative(fitted.moments, weights)
    inside = np.zeros(len(weights))
    inside[first : last + 1] = weights[first : last + 1]
    start, end = float(fitted.t[first]), float(fitted.t[last])
    if fitted.knots is None:
        start, end = fitted.frame.ends(*np.flatnonzero(fitted.used)[[first, last]])
    return start, end, fsnr.overall(fitted.moments, inside)


def _by_level(
    design: Design, options: EffectSizeOptions, job: Job, notes: list[str]
) -> list[tuple[str, int, Summary]]:
    by = labels.factor(design.curves.labels, options.by or "")
    if by.name == design.groups.name or len(by.levels) > labels.MOST_GROUPS:
        raise InputError(f'Choose another column than "{by.name}" to show effects side by side.')
    rows = []
    for index, level in enumerate(by.levels):
        job.begin(f"{by.name}: {level}")
        try:
            part = replace(design, curves=design.curves.take(np.flatnonzero(by.codes == index)))
            if part.groups.levels != design.groups.levels:
                raise InputError("Not every group is there.")
            fitted = fit(part, options)
        except InputError as error:
            notes.append(f'No effect size for {by.name} "{level}". {error}')
            continue
        for within in options.range or [EVERYTHING]:
            try:
                summary = summarise(fitted, within, options, job)
            except InputError:
                notes.append(f'{by.name} "{level}" has too few curves from {within.in_words()}.')
            else:
                rows.append((level, fitted.frame.design.headcount, summary))
    return rows


def _variation(fitted: Fit) -> Variation | None:
    frame, design = fitted.frame, fitted.frame.design
    if not frame.has_repeats or frame.paired:
        return None
    own_group = design.groups.codes[np.unique(design.person, return_index=True)[1]]
    parts = split_variation(frame.curve_values[:, frame.used], design.person, own_group)
    return None if np.isnan(parts.within).all() else parts
