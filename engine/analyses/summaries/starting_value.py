"""Where a curve's own points are a trial's visits, its measures can allow for the first."""

from dataclasses import replace

import numpy as np

from engine.analyses.summaries.options import SummariesOptions
from engine.common import wording
from engine.curves import Matrix
from engine.curves.ranges import Range
from engine.design.cells import Design
from engine.errors import InputError
from engine.stats import curve_summaries

_COLUMN = "baseline value"


def allowing_for_start(design: Design, options: SummariesOptions) -> Design:
    """For one signal: with each curve's baseline as a covariate, or taken from its values."""
    if not isinstance(options.baseline, Range) or options.adjust in (None, "none"):
        return design
    curves, pieces = design.curves, options.baseline.pieces
    traces = ((t[~np.isnan(y)], y[~np.isnan(y)]) for t, y in curves.traces())
    starts = np.array([curve_summaries.level(t, y, pieces) for t, y in traces])
    if np.isnan(starts).all():
        raise InputError(f"No curve has a value at the baseline, {wording.stretches(pieces)}.")
    if options.adjust == "change":
        if isinstance(storage := curves.storage, Matrix):
            curves = curves.replace(
                storage=replace(storage, values=storage.values - starts[:, None])
            )
        else:
            changes = storage.value - np.nan_to_num(starts)[storage.curve]
            curves = curves.replace(storage=replace(storage, value=changes))
        design = replace(design, curves=curves)
    else:
        on_logs = options.ratios and np.nanmin(starts) > 0
        table = design.table.assign(**{_COLUMN: np.log(starts) if on_logs else starts})
        covariates = (*design.covariate_names, _COLUMN)
        design = replace(design, curves=curves.replace(labels=table), covariate_names=covariates)
    return design.leaving_out(np.isnan(starts), "for having no baseline")


def described(options: SummariesOptions) -> list[str]:
    if not isinstance(options.baseline, Range) or options.adjust in (None, "none"):
        return []
    value = f"value at baseline ({wording.stretches(options.baseline.pieces)})"
    if options.adjust == "change":
        return [f"Each curve's {value} was first subtracted from it."]
    return [f"Each measure was adjusted for the curve's {value}."]
