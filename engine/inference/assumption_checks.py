"""What the curves show before any test, and so can be worked out while they are resampled."""

from dataclasses import dataclass

from engine.design import screening
from engine.design.model_frame import ModelFrame
from engine.stats import fsnr, shape
from engine.stats.sample import standardise


@dataclass(frozen=True)
class AssumptionChecks:
    size: fsnr.EffectSize | None  # only for one factor of independent groups
    skew: float  # likewise: the residuals' typical skewness, unsigned; 0 unless it is clearly there
    spread_ratio: float
    kurtosis: float
    coarse: bool
    copies: dict[int, int]


def check_assumptions(frame: ModelFrame, confidence: float) -> AssumptionChecks:
    sample, size, skew = frame.sample, None, 0.0
    if frame.design.is_one_way:
        size = fsnr.effect_size(frame.moments, sample.weights, 1 - confidence)
        # Very small groups cannot show skew by themselves, but their pooled residuals can.
        pooled = abs(shape.skewness(sample))
        skew = shape.sample_skew(sample) or (pooled if pooled > 1 else 0.0)
    frame.means()  # kept by the frame, for the regions and figures
    return AssumptionChecks(
        size,
        skew,
        _spread_ratio(frame),
        shape.kurtosis(sample),
        shape.is_coarse(frame.used_values),
        screening.duplicates(frame.design.curves),
    )


def _spread_ratio(frame: ModelFrame) -> float:
    """Between groups of people; where each has several conditions, of their means over those."""
    design = frame.design
    if not frame.paired:
        return shape.spread_ratio(frame.sample)
    conditions = len(design.conditions.levels)
    means = frame.used_values.reshape(design.headcount, conditions, -1).mean(axis=1)
    cell = design.between_cells.codes[frame.first_curve[::conditions]]
    return shape.spread_ratio(standardise(means, cell, frame.weights[frame.used]))
