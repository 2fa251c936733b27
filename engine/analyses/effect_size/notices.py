"""When an effect size, or its bands, may mislead."""

from collections.abc import Iterator

import numpy as np

from engine.analyses.effect_size.findings import SizeFindings
from engine.analyses.shared import sentences
from engine.common.arrays import spread_over
from engine.common.notices import Notice, notice, warning_if
from engine.stats import shape
from engine.stats.sample import standardise

_NEEDS_ONE_FACTOR = "it needs one column of groups, with no covariate or site"


def review(found: SizeFindings) -> Iterator[Notice]:
    options, fit, frame = found.options, found.fit, found.fit.frame
    yield from (*sentences.range_after_viewing(options), *found.notices)
    for summary in (found.whole, *found.ranges):
        yield from summary.out_of_reach
    for level, _, summary in found.by_level:
        for each in summary.out_of_reach:
            yield notice("level_too_small", column=options.by, level=level, **each.arguments)
    if (infinite := spread_over(fit.used, found.fsnr) == np.inf).any():
        yield notice("infinite_effect", where=found.design.curves.x.where(fit.grid, infinite))
    if fit.knots is not None:
        how = "as you chose" if options.smooth.isdecimal() else "chosen by BIC"
        yield notice("smoothed", knots=fit.knots, how=how)
    if fit.is_within and fit.moments.df1 > 1:
        yield notice("bands_assume_sphericity")
    sample = (
        frame.sample
        if not fit.term
        else standardise(frame.used_values, frame.group, frame.weights[frame.used])
    )
    if not fit.is_within and (spread := shape.spread_ratio(sample)) > 1.5:
        yield notice("bands_assume_equal_spreads", typical=spread)
    if abs(shape.skewness(sample)) > 1 or shape.kurtosis(sample) > 2:
        # Near no effect, the limits hold.
        is_found = any(each.p <= options.alpha for each in (found.whole, *found.ranges))
        advice = "logarithm" * frame.allows_logarithm
        yield notice("bands_too_narrow", advice, severity=warning_if(is_found))
    if options.band == "percentile" and not fit.term:
        yield notice("percentile_band")
    if len(found.ranges) + len(found.by_level) > 1:
        yield notice("several_looks")
    unused = {
        "band": options.band == "percentile",
        "smooth": options.smooth not in ("auto", "none"),
    }
    for spec in (each for each in options.specs() if fit.term and unused.get(each.name)):
        yield notice("option_ignored", label=spec.label, flag=spec.flag, why=_NEEDS_ONE_FACTOR)
