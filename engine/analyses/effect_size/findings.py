"""Everything that `effect-size` estimates."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from engine.analyses.effect_size.fitting import Fit, Summary, fits, summarise
from engine.analyses.effect_size.options import EffectSizeOptions
from engine.common.arrays import FloatArray
from engine.common.notices import Notice, notice
from engine.curves import Curves, labels
from engine.curves.ranges import EVERYTHING
from engine.design.cells import Design
from engine.errors import InputError
from engine.inference.comparison import Comparison, run_tests
from engine.inference.options import CompareOptions
from engine.inference.setup import signals_for
from engine.jobs import Job
from engine.stats import fsnr, fsnr_bands
from engine.stats.curve_tests import GlobalTest
from engine.stats.variation import Variation, split_variation

Limits = tuple[FloatArray, FloatArray]


@dataclass(frozen=True)
class SizeFindings:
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
    variation: Variation | None  # at the points of the frame
    notices: list[Notice]
    test: GlobalTest  # of whether the groups differ at all
    in_trial: str = ""  # at which visit, and how the baseline was allowed for

    @property
    def design(self) -> Design:
        return self.fit.frame.design

    @property
    def main(self) -> Summary:
        """The one that gives the verdict."""
        return self.ranges[0] if len(self.ranges) == 1 else self.whole


BySignal = Mapping[
    str, list[SizeFindings]
]  # of each effect; a signal that stands alone has no name


def by_effect(found: BySignal) -> list[dict[str, SizeFindings]]:
    effects: dict[str, dict[str, SizeFindings]] = {}
    for name, own in found.items():
        for each in own:
            effects.setdefault(each.fit.name, {})[name] = each
    return list(effects.values())


def as_comparison(options: EffectSizeOptions) -> CompareOptions:
    """Whether the groups differ is Compare's question, so it gets Compare's own answer."""
    shared = {n: v for n, v in options.keywords().items() if n in CompareOptions().keywords()}
    shared["range"] = options.range[0] if len(options.range) == 1 else None
    if options.resamples == EffectSizeOptions().resamples:
        del shared["resamples"]
    return CompareOptions(**shared)


def compared(curves: Curves, options: EffectSizeOptions, job: Job) -> Comparison:
    asked = as_comparison(options)
    job.begin("Testing")
    return run_tests(signals_for(curves, asked, job), asked, job, only_p=True)


def estimate(fitted: Fit, test: GlobalTest, options: EffectSizeOptions, job: Job) -> SizeFindings:
    design, miss, said = fitted.frame.design, 1 - options.confidence, list[Notice]()
    moments, draws = fitted.moments, {"resamples": options.resamples, "seed": options.seed}
    job.begin("Testing")
    whole, *ranges = (
        summarise(fitted, each, options, job) for each in (EVERYTHING, *options.range)
    )
    job.begin("Finding the bands")
    curve = fsnr_bands.whole_curve(moments, **draws, job=job)
    if options.band == "percentile" and not fitted.term:
        pointwise = fsnr_bands.percentile_band(moments, miss, **draws, job=job)
    else:
        pointwise = fsnr.band(moments, miss)
    return SizeFindings(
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
        by_level=_by_level(fitted, options, job, said) if options.by else [],
        variation=_variation(fitted),
        notices=said,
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
    whole: Fit, options: EffectSizeOptions, job: Job, said: list[Notice]
) -> list[tuple[str, int, Summary]]:
    design = whole.frame.design
    by = design.column(options.by or "")
    if by.name in design.factor_names or len(by.levels) > labels.MOST_GROUPS:
        raise InputError(f'Choose another column than "{by.name}" to show effects side by side.')
    rows = []
    for index, level in enumerate(by.levels):
        job.begin(f"{by.name}: {level}")
        try:
            part = replace(design, curves=design.curves.take(np.flatnonzero(by.codes == index)))
            if by.name in design.covariate_columns:  # which is the same throughout this part
                others = tuple(name for name in design.covariate_names if name != by.name)
                block = None if design.block == by.name else design.block
                part = replace(part, covariate_names=others, block=block)
            if part.groups.levels != design.groups.levels:
                raise InputError("Not every group is there.")
            [fitted] = (each for each in fits(part, options) if each.name == whole.name)
        except InputError as error:
            said.append(notice("no_size_for_level", column=by.name, level=level, why=str(error)))
            continue
        for within in options.range or [EVERYTHING]:
            try:
                summary = summarise(fitted, within, options, job)
            except InputError as error:
                named = {"column": by.name, "level": level}
                said.append(notice("no_size_for_level", **named, why=str(error)))
            else:
                rows.append((level, fitted.frame.design.headcount, summary))
    return rows


def _variation(fitted: Fit) -> Variation | None:
    frame, design = fitted.frame, fitted.frame.design
    if not frame.has_repeats or frame.paired or fitted.term:
        return None
    own_group = design.groups.codes[design.first_of_person]
    parts = split_variation(frame.curve_values[:, frame.used], design.person, own_group)
    return None if np.isnan(parts.within).all() else parts
