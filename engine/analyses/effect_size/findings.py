"""Everything that `effect-size` estimates."""

from dataclasses import dataclass, replace

import numpy as np

from engine.analyses.effect_size.fitting import Fit, Summary, fit, summarise
from engine.analyses.effect_size.options import EffectSizeOptions
from engine.analyses.shared.untidiness import for_complete_people
from engine.common.arrays import FloatArray
from engine.curves import Curves, labels
from engine.curves.ranges import EVERYTHING
from engine.design.cells import Design
from engine.design.each_signal import for_each_signal
from engine.design.people import design_of
from engine.errors import InputError
from engine.jobs import Job
from engine.stats import fsnr, fsnr_bands
from engine.stats.min_p import holm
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

    @property
    def design(self) -> Design:
        return self.fit.selection.design

    @property
    def main(self) -> Summary:
        """The one that gives the verdict."""
        return self.ranges[0] if len(self.ranges) == 1 else self.whole


def design_for(curves: Curves, options: EffectSizeOptions) -> Design:
    instead = "Compare gives G and its band for such a design."
    return for_complete_people(design_of(curves, options), "Effect size", instead)


def p_values(options: EffectSizeOptions, job: Job, curves: Curves) -> dict[str, float]:
    """Those of the verdict alone, by signal if there are several."""
    within, design = (
        options.range[0] if len(options.range) == 1 else EVERYTHING,
        design_for(curves, options),
    )

    def test(own: Design) -> float:
        return summarise(fit(own, options), within, options, job).p

    if len(curves.held) == 1:
        return {"": test(design)}
    found = for_each_signal(design, test)[0]
    return dict(zip(found, holm(np.array(list(found.values()))).tolist(), strict=True))


def estimate(design: Design, options: EffectSizeOptions, job: Job) -> Findings:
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
        best=_most_informative(fitted) if whole.p <= options.alpha else None,
        by_level=_by_level(fitted.selection.design, options, job, notes) if options.by else [],
        variation=_variation(fitted),
        notes=notes,
    )


def _most_informative(fitted: Fit) -> tuple[float, float, float]:
    weights = fitted.weights()
    first, last = fsnr.most_informative(fitted.moments, weights)
    inside = np.zeros(len(weights))
    inside[first : last + 1] = weights[first : last + 1]
    start, end = float(fitted.t[first]), float(fitted.t[last])
    if fitted.knots is None:
        start, end = fitted.selection.ends(*np.flatnonzero(fitted.used)[[first, last]])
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
                rows.append((level, fitted.selection.design.headcount, summary))
    return rows


def _variation(fitted: Fit) -> Variation | None:
    selection, design = fitted.selection, fitted.selection.design
    if not selection.has_repeats or selection.paired:
        return None
    own_group = design.groups.codes[np.unique(design.person, return_index=True)[1]]
    parts = split_variation(selection.curve_values[:, selection.used], design.person, own_group)
    return None if np.isnan(parts.within).all() else parts
