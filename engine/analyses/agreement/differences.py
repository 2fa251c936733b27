"""The bias and the limits of agreement, from the differences between a person's repeats.

Over several pairs of repeats, and in the summary over all points, the limits are quantiles of the
mixture. With more than 12 repeats, an even selection of pairs is used.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.analyses.agreement import arranging
from engine.analyses.agreement.options import AgreementOptions
from engine.common.arrays import FloatArray, IntArray, ratio
from engine.design.cells import Design
from engine.stats import prediction_bands
from engine.stats.agreement_limits import Differences, pairs_of
from engine.stats.prediction_bands import Normals

_Pair = tuple[int, int]


@dataclass(frozen=True)
class Limits:
    points: dict[str, FloatArray]
    whole: dict[str, float]
    pairs: pd.DataFrame  # each pair's bias and limits, over the whole curve
    differences: FloatArray  # people × pairs × points: the later repeat minus the earlier
    held: float  # the share of new differences that the whole curve's limits should hold


def limits_of_agreement(
    design: Design,
    values: FloatArray,
    means: FloatArray,
    weights: FloatArray,
    options: AgreementOptions,
) -> Limits:
    """`means` is people × repeats × points, and `values` has the curves that went into them."""
    level, levels = options.confidence, design.groups.levels
    ends, every = (0, len(levels) - 1), pairs_of(len(levels))
    is_classic = options.intervals == "classic"
    pairs = [ends] if is_classic else every
    differences = _between(means, pairs)
    n, mean, variance = _moments(differences)
    bias = _moments(_between(means, [ends]))[1][0]
    points, whole = {"bias": bias}, {"bias": float(np.nansum(weights * bias))}

    def add(prefix: str, extra: FloatArray | float, df: FloatArray) -> Differences:
        """`extra` is the variance that single curves have beyond their means."""
        if is_classic:
            spread = Differences(mean, np.sqrt(variance + extra), n)
            along = np.nansum(weights * spread.limits(level), axis=1)
        else:
            spread = Differences.predicted(mean, variance * (1 + 1 / n) + extra, n, df, level)
            along = spread.along(weights).limits(level)[:, 0]
        names = (f"{prefix}lower", f"{prefix}upper")
        points.update(zip(names, spread.limits(level), strict=True))
        whole.update(zip(names, along.tolist(), strict=True))
        return spread

    spread = add("", 0.0, n - 1)
    person = np.repeat(np.arange(len(means)), len(pairs))
    points |= _whole_curve("whole", differences.reshape(len(person), -1), person, level)
    if len(np.unique(cell := arranging.cells_of(design))) < len(cell):
        column = arranging.stride_column(design)
        strides = (
            [_paired_strides(design, values, pair, column) for pair in pairs] if column else []
        )
        extra = np.array([_scatter(*each) for each in strides] or _unpaired(design, values, pairs))
        # Satterthwaite's degrees of freedom, for the parts between and within people.
        within = max(len(cell) / len(np.unique(cell)) - 1, 0.5) * n
        df = ratio(np.square(variance + extra), variance**2 / (n - 1) + extra**2 / within)
        add("single_", extra, np.fmax(df, n - 1))
        if strides:
            stacked, whose = (np.concatenate(each) for each in zip(*strides, strict=True))
            points |= _whole_curve("single_whole", stacked, whose, level)
    rows = [
        (
            levels[later],
            levels[earlier],
            int(np.nanmax(n[i])),
            _average(mean[i], weights),
            *own.limits(level)[:, 0],
        )
        for i, (earlier, later) in enumerate(pairs)
        if spread.weight[i] @ weights > 0
        for own in [Differences(mean[[i]], spread.sd[[i]], spread.weight[[i]]).along(weights)]
    ]
    table = pd.DataFrame(rows, columns=["later", "earlier", "people", "bias", "lower", "upper"])
    held = _held(_between(means, every), whole, weights, level) if is_classic else level
    return Limits(points, whole, table, differences, held)


def _average(values: FloatArray, weights: FloatArray) -> float:
    return float(np.nansum(weights * values) / weights[~np.isnan(values)].sum())


def _between(means: FloatArray, pairs: list[_Pair]) -> FloatArray:
    earlier, later = np.transpose(pairs)
    return np.asarray(means[:, later] - means[:, earlier])


def _moments(differences: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The count, mean and variance over people."""
    n = (~np.isnan(differences)).sum(axis=0).astype(np.float64)
    mean = ratio(np.nansum(differences, axis=0), n)
    variance = ratio(np.nansum(np.square(differences - mean), axis=0), n - 1)
    return np.where(n > 1, n, np.nan), mean, variance


def _held(
    differences: FloatArray, whole: dict[str, float], weights: FloatArray, level: float
) -> float:
    n, mean, variance = _moments(differences)
    spread = Differences.predicted(mean, variance * (1 + 1 / n), n, n - 1, level).along(weights)
    lower, upper = (spread.below(np.array([whole[end]]))[0] for end in ("lower", "upper"))
    return float(upper - lower)


def _whole_curve(
    name: str, differences: FloatArray, person: IntArray, coverage: float
) -> dict[str, FloatArray]:
    """Limits that hold a new person's whole curve of differences."""
    there = ~np.isnan(differences).all(axis=1)
    differences, person, terms = differences[there], person[there], np.ones((int(there.sum()), 1))
    half = mean = np.full(differences.shape[1], np.nan)
    if (
        len(np.unique(person)) >= 4
        and not np.isnan((own := Normals(differences, terms, person)).fit.sd).all()
    ):
        calibration = prediction_bands.calibrate(
            [own], prediction_bands.largest(own.left_out()), person, coverage
        )
        mean, half = (
            own.fit.coefficients[0],
            calibration.threshold(coverage) * own.fit.spread(terms[:1])[0],
        )
    return {f"{name}_lower": mean - half, f"{name}_upper": mean + half}


def _scatter(values: FloatArray, person: IntArray) -> FloatArray:
    """The variance within people that their means have lost (Bland and Altman 2007)."""
    table = pd.DataFrame(values).groupby(person)
    counts = table.count().where(lambda n: n > 0)
    pooled = ratio((table.var() * (counts - 1)).sum().to_numpy(), (counts - 1).sum().to_numpy())
    return np.asarray(np.nan_to_num(pooled) * (1 - (1 / counts).mean().to_numpy()))


def _unpaired(design: Design, values: FloatArray, pairs: list[_Pair]) -> list[FloatArray]:
    level = design.groups.codes
    own = {n: _scatter(values[level == n], design.person[level == n]) for n in np.unique(pairs)}
    return [own[earlier] + own[later] for earlier, later in pairs]


def _paired_strides(
    design: Design, values: FloatArray, pair: _Pair, column: str
) -> tuple[FloatArray, IntArray]:
    """The difference of each stride from its twin, and whose it is."""
    level = design.groups.codes
    index = pd.MultiIndex.from_arrays([design.person, design.table[column]])
    table = pd.DataFrame(values, index=index)
    paired = (table[level == pair[1]] - table[level == pair[0]]).dropna(how="all")
    return paired.to_numpy(), paired.index.get_level_values(0).to_numpy()
