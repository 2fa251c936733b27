"""A band that holds a new person's whole curve.

The curve's score is its largest deviation from a pointwise regression, in SDs. The threshold comes
from the scores of the normal people, each judged without their own curves (the jackknife; Lei et
al. 2018), or, where they are too few, from the upcrossings of a t-process (Worsley 1994).

The quantile of the scores is interpolated. With trials, the count behind it lies between that of
people and that of curves, by how alike one person's scores are.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize, special, stats

from engine.common.arrays import FloatArray, IntArray, mean_by, ratio
from engine.stats.covariate_trends import ScaleModel, SdModel

_LEAST_SD = 0.1  # of the median, where curves are pinned together


@dataclass(frozen=True)
class NormalFit:
    """At each point. Where the normal people are too few, the SD is NaN."""

    coefficients: FloatArray  # terms × points
    sd: FloatArray
    inverse: FloatArray  # of the terms' cross-products: points, or 1 for all, × terms × terms
    scale: SdModel | None = None  # if the SD follows the covariates

    def mean(self, terms: FloatArray) -> FloatArray:
        return terms @ self.coefficients

    def sd_at(self, terms: FloatArray) -> FloatArray:
        """Among normal people with these terms."""
        return self.sd * (self.scale.at(terms) if self.scale else np.ones((len(terms), 1)))

    def spread(self, terms: FloatArray) -> FloatArray:
        """The SD of a new curve about the estimated mean."""
        leverage = np.einsum("ia,tab,ib->it", terms, self.inverse, terms)
        return np.asarray(self.sd_at(terms) * np.sqrt(1 + np.maximum(leverage, 0)))

    def deviations(self, values: FloatArray, terms: FloatArray) -> FloatArray:
        return (values - self.mean(terms)) / self.spread(terms)


class Normals:
    """One signal of the normal group. Each person counts once, however many curves they have."""

    def __init__(self, values: FloatArray, terms: FloatArray, person: IntArray) -> None:
        self.values, self.terms, self.person = values, terms, person
        self._seen = ~np.isnan(values)
        self._level = ratio(np.nansum(values, axis=0), self._seen.sum(axis=0))
        self._sums = self._sums_of(np.arange(len(values)))
        self.people = len(np.unique(person))
        self._fewest = max(terms.shape[1] + 2, self.people / 2) - 1e-9
        self._floor = 0.0
        self._usable = np.ones(values.shape[1], dtype=bool)
        sd = self._fitted(*self._sums).sd
        self._usable = (self._sums[0][:, 0, 0] >= self._fewest) & (sd > 1e-9 * np.abs(self._level))
        if self._usable.any():
            self._floor = _LEAST_SD * float(np.median(sd[self._usable]))
        self.fit = self._fitted(*self._sums)
        self._scales: ScaleModel | None = None

    def let_sd_follow(self, covariates: int, signals: int) -> None:
        """The first `covariates` terms after the constant, if the data show that it does."""
        x = self.terms[:, : 1 + covariates]
        self._scales = ScaleModel(self.left_out(), x, self.person, signals)
        self.fit = replace(self.fit, scale=self._scales.scale)

    def _sums_of(self, rows: IntArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        terms, seen = self.terms[rows], self._seen[rows]
        weight = 1 / np.bincount(self.person)[self.person[rows]]
        y = np.where(seen, self.values[rows] - self._level, 0.0)
        there = (seen[:, :1] if self._seen.all() else seen) * weight[:, None]
        products = np.einsum("it,ia,ib->tab", there, terms, terms, optimize=True)
        return products, (terms.T * weight) @ y, weight @ np.square(y)

    def _fitted(
        self, products: FloatArray, cross_products: FloatArray, squares: FloatArray
    ) -> NormalFit:
        inverse = (
            ratio(np.ones(1), products)
            if len(cross_products) == 1
            else np.linalg.pinv(products, 1e-10, True)
        )
        inverse = np.nan_to_num(inverse)
        coefficients = (inverse @ cross_products.T[:, :, None])[:, :, 0].T
        left = np.maximum(squares - (coefficients * cross_products).sum(axis=0), 0)
        sd = np.sqrt(left / np.maximum(products[:, 0, 0] - len(cross_products), 0.5))
        coefficients[0] += self._level
        return NormalFit(
            coefficients, np.where(self._usable, np.maximum(sd, self._floor), np.nan), inverse
        )

    def without(self, person: int) -> NormalFit:
        own = self._sums_of(np.flatnonzero(self.person == person))
        fit = self._fitted(*(whole - part for whole, part in zip(self._sums, own, strict=True)))
        return replace(fit, scale=self._scales.without(person)) if self._scales else fit

    def left_out(self) -> FloatArray:
        """Each curve's deviations from the fit without its person."""
        differences, spreads = self.left_out_differences()
        return differences / spreads

    def left_out_differences(self) -> tuple[FloatArray, FloatArray]:
        """The same in the curves' own unit, and the SDs of prediction."""
        differences, spreads = np.empty((2, *self.values.shape))
        for person in np.unique(self.person).tolist():
            rows, fit = self.person == person, self.without(person)
            differences[rows] = self.values[rows] - fit.mean(self.terms[rows])
            spreads[rows] = fit.spread(self.terms[rows])
        return differences, spreads

    def turns(self) -> FloatArray:
        """The angle between the residuals at each point and the next: how rough they are."""
        used = ~np.isnan(self.fit.sd)
        left = np.nan_to_num(self.values - self.fit.mean(self.terms))[:, used]
        unit = np.nan_to_num(ratio(left, np.linalg.norm(left, axis=0)))
        return np.asarray(np.arccos(np.clip((unit[:, 1:] * unit[:, :-1]).sum(axis=0), -1, 1)))


@dataclass(frozen=True)
class Calibration:
    """How often a new normal curve has a score this large."""

    scores: FloatArray  # rising; empty for the normal model
    chances: FloatArray  # of exceeding each
    turns: FloatArray  # for the normal model; π stands for the start of each signal
    df: float

    @property
    def is_by_model(self) -> bool:
        return not len(self.scores)

    @classmethod
    def of_scores(cls, scores: FloatArray, person: IntArray) -> "Calibration":
        """Between two scores the chance is interpolated, so that any level is met on average."""
        person = np.unique(person, return_inverse=True)[1]
        order, weight = np.argsort(scores), 1 / np.bincount(person)[person]
        count = _effective_count(stats.rankdata(scores), person)
        below = np.cumsum(weight[order]) / weight.sum() * count / (count + 1)
        return cls(scores[order], 1 - below, np.empty(0), 0.0)

    @classmethod
    def of_model(cls, signals: list[Normals]) -> "Calibration":
        turns = np.concatenate([np.append(np.pi, each.turns()) for each in signals])
        df = min(each.people - each.terms.shape[1] for each in signals)
        return cls(np.empty(0), np.empty(0), turns, float(df))

    def p(self, score: FloatArray) -> FloatArray:
        if not self.is_by_model:
            return np.asarray(np.interp(score, self.scores, self.chances, left=1.0))
        return np.asarray(np.minimum(expected_crossings(score, self.turns, self.df), 1))

    def threshold(self, coverage: float) -> float:
        if not self.is_by_model:
            return float(np.interp(coverage, 1 - self.chances, self.scores))
        return float(optimize.brentq(lambda c: self.p(np.array([c]))[0] - 1 + coverage, 0, 1e9))


def expected_crossings(level: FloatArray, turns: FloatArray, df: FloatArray | float) -> FloatArray:
    """How often the size of a t-process rises above a level, which bounds the chance that it does.

    `level` and `df` are by curve. `turns` is (curves ×) points, in radians; π starts a stretch.
    """
    level, df = level[:, None], np.reshape(df, (-1, 1))
    at_one_point = 2 * special.stdtr(df, -level)
    crossing = (1 + np.square(level) / df) ** ((1 - df) / 2) / np.pi
    each = np.where(turns == np.pi, at_one_point, np.minimum(turns * crossing, at_one_point))
    return np.asarray(each.sum(axis=1))


def _effective_count(ranks: FloatArray, person: IntArray) -> float:
    """Between the number of people and that of curves, by how alike one person's scores are."""
    sizes, curves = np.bincount(person), len(person)
    if len(sizes) == curves or not np.ptp(ranks):
        return float(len(sizes))
    within = np.square(ranks - mean_by(person, ranks[:, None])[person, 0]).sum() / (
        curves - len(sizes)
    )
    alike = float(np.clip(1 - within / ranks.var(ddof=1), 0, 1))
    return len(sizes) / (alike + (1 - alike) * float(np.mean(1 / sizes)))


def fewest_for_jackknife(coverage: float) -> int:
    """The fewest people whose own scores can give a band this `coverage`: 19 for 0.95."""
    return int(np.ceil(coverage / (1 - coverage) - 1e-9))


def largest(deviations: FloatArray) -> FloatArray:
    """Each curve's score: its largest absolute value in `deviations`, which is curves × points.

    It is NaN if the curve has no point that can be judged.
    """
    return np.asarray(np.fmax.reduce(np.abs(deviations), axis=1, initial=np.nan))


def calibrate(
    signals: list[Normals], scores: FloatArray, person: IntArray, coverage: float
) -> Calibration:
    """What gives a band its threshold: the normal people's own scores, or a t-process if too few.

    `scores` has each left-out curve's largest deviation over all the signals, in SDs, and `person`
    says whose it is. `coverage` is the share of new people to hold, such as 0.95.
    """
    known = ~np.isnan(scores)
    if len(np.unique(person[known])) < fewest_for_jackknife(coverage):
        return Calibration.of_model(signals)
    return Calibration.of_scores(scores[known], person[known])
