"""Curves of the normal group that blow up its band, even where several hide each other."""

import numpy as np
import pandas as pd

from engine.analyses.norms.making import Made
from engine.analyses.shared import influence
from engine.common.arrays import BoolArray, FloatArray, ratio
from engine.common.notices import Notice, notice
from engine.stats import outliers, prediction_bands
from engine.stats.kurtosis import l_skewness
from engine.stats.prediction_bands import Normals
from engine.stats.shape import some_points

_FAR, _GAP = 7.0, 2.0  # in SDs of the rest, and times the farthest of those
_WIDENS = 1.3
_SKEWED = 0.05  # as L-skewness


def notices(made: Made, coverage: float) -> list[Notice]:
    ids = np.array(made.curves.ids, dtype=object)
    wild, flipped, scaled = np.zeros((3, len(ids)), dtype=bool)
    times = 1.0
    for normals, rows in zip(made.normals, made.rows, strict=True):
        values = normals.values[:, normals.fit.sd > 0]
        values = values[:, some_points(values.shape[1])]
        median = pd.DataFrame(values).median().to_numpy()
        factors = outliers.wrong_factors(values, np.broadcast_to(median, values.shape))
        miscoded = factors != 1
        far = _detached(normals, miscoded)
        own = miscoded | (far & ~_in_a_skewed_tail(normals, far, miscoded))
        if own.any() and (wider := _widening(normals, own, coverage)) > _WIDENS:
            is_flipped = (factors < -1 / 5) & (factors > -5)
            wild[rows[own]] = flipped[rows[is_flipped]] = True
            scaled[rows[miscoded & ~is_flipped]] = True
            times = max(times, wider)
    if not (named := ids[wild].tolist()):
        return []
    return [
        notice(
            "extreme_normal",
            "flipped" * bool(flipped.any()),
            "scaled" * bool(scaled.any()),
            "advice",
            ids=named,
            times=times,
            flipped=ids[flipped],
            scaled=ids[scaled],
            flags=influence.exclusion_flags(named),
            remedies=[influence.excluding(named)],
        )
    ]


def _of(normals: Normals, rows: BoolArray) -> Normals:
    return Normals(normals.values[rows], normals.terms[rows], normals.person[rows])


def _deviations(normals: Normals, kept: BoolArray) -> FloatArray:
    """From the kept curves, each of which is judged without its own person."""
    rest = _of(normals, kept)
    deviations = rest.fit.deviations(normals.values, normals.terms)
    deviations[kept] = rest.left_out()
    return deviations


def _detached(normals: Normals, known: BoolArray) -> BoolArray:
    """Set aside the people farthest from the median, and see who of them is far from the rest."""
    person = np.unique(normals.person, return_inverse=True)[1]
    left = pd.DataFrame(normals.fit.deviations(normals.values, normals.terms))
    sizes = (left - left.median()).abs()
    usual = sizes.median().to_numpy()
    robust = ratio(sizes.to_numpy(), np.fmax(usual, np.nanmedian(usual) / 3))

    def by_person(scores: FloatArray) -> FloatArray:
        return np.asarray(pd.Series(scores).groupby(person).max())

    suspicion = by_person(np.where(known, np.inf, np.nan_to_num(prediction_bands.largest(robust))))
    order = np.argsort(-suspicion, kind="stable")
    most = outliers.most_wild(len(order))
    # Setting aside more than are wild shrinks the SD, so the suspects are then tried on their own.
    scores = np.nan_to_num(
        prediction_bands.largest(_deviations(normals, ~np.isin(person, order[:most])))
    )
    far = outliers.detached(by_person(np.where(known, 0, scores)), _FAR, _GAP / 1.5)
    while len(far):
        aside = np.isin(person, far) & ~known
        scores = np.nan_to_num(prediction_bands.largest(_deviations(normals, ~aside & ~known)))
        limit = max(_FAR, _GAP * scores[~aside & ~known].max(initial=0))
        if (by_person(scores)[far] > limit).all():
            return np.asarray(aside & (scores > limit))
        far = far[:-1]
    return np.zeros(len(person), dtype=bool)


def _in_a_skewed_tail(normals: Normals, far: BoolArray, miscoded: BoolArray) -> BoolArray:
    """Far curves that are not so on a log scale, where the others are skewed as well."""
    rest = ~far & ~miscoded
    if not far.any() or np.nanmin(normals.values[~miscoded]) < 0:
        return np.zeros_like(far)
    if not np.nanmedian(l_skewness(normals.values[rest])) > _SKEWED:
        return np.zeros_like(far)
    logs = np.log(np.abs(normals.values) + np.nanmean(normals.values[rest]) / 20)  # zeros occur
    scores = prediction_bands.largest(
        _deviations(Normals(logs, normals.terms, normals.person), rest)
    )
    return np.asarray(scores < max(_FAR, _GAP * np.nanmax(scores[rest])))


def _widening(normals: Normals, wild: BoolArray, coverage: float) -> float:
    """How many times wider the band is with these curves, where that is most."""
    widths = []
    for each in (_of(normals, np.ones_like(wild)), _of(normals, ~wild)):
        scores = prediction_bands.largest(each.left_out())
        calibration = prediction_bands.calibrate([each], scores, each.person, coverage)
        widths.append(calibration.threshold(coverage) * each.fit.sd)
    return float(np.fmax.reduce(ratio(*widths), initial=1))
