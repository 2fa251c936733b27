"""Differences between groups at later visits, when people miss some or leave.

Each visit is regressed on the design and on the earlier visits, among those who were seen, and the
others get their fitted values. If nobody comes back after missing a visit, this is maximum
likelihood with an unstructured covariance (Anderson 1957), and holds when leaving depends on what
was seen earlier. Arrays are points × rows.

A small study gets only the latest visits and the mean of the rest: up to 3 predictors, and more
from about 55 people. If the curves' average height predicts both who leaves (p < 0.02) and the next
visit, it is a predictor too. The standard error's degrees of freedom are the harmonic mean of the
regressions' Satterthwaite values, moved an eighth of the way to those of complete data. That share
was set by simulation.

The standard error sums each person's weighted residuals over the regressions. The observed t is
converted to the t that would be as rare with complete data, which is what is resampled.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.common.arrays import BoolArray, FloatArray, IntArray
from engine.stats.pointwise_regression import PointwiseRegression, sum_by_unit

_USUAL_PREDICTORS, _MOST_PREDICTORS = 3, 12
# The harmonic mean takes the regressions' variances to err together, which is too cautious: 8 + 8
# people with a third lost had 3% false alarms. This share of the rest was set by simulation.
_CREDIT = 1 / 8


@dataclass(frozen=True)
class Estimate:
    """A contrast at each point."""

    value: FloatArray
    error: FloatArray
    df: FloatArray
    model: PointwiseRegression
    weights: FloatArray  # of the rows, were everyone seen
    residuals: FloatArray  # that would then make it as unsure as it is
    complete_df: FloatArray  # were everyone seen


@dataclass(frozen=True)
class _Link:
    """One variable's regression."""

    regression: PointwiseRegression
    residuals: FloatArray
    filled: FloatArray
    parents: list[int]
    slopes: FloatArray  # parents × points

    @cached_property
    def raised_residuals(self) -> FloatArray:
        return self.regression.raised(self.residuals)

    @cached_property
    def variance(self) -> FloatArray:
        return np.asarray(np.square(self.residuals).sum(axis=1) / np.maximum(self.regression.df, 1))


def _by_cell(cell: IntArray, values: FloatArray | BoolArray) -> FloatArray:
    """Each row gets its cell's total."""
    return sum_by_unit(cell, values)[:, cell]


class Chain:
    """`model` holds the design for everyone who counts at a point, and `cell` is each row's group.

    `visits` begin with the baseline, and hold NaN where nothing was seen. With `from_earlier` off,
    each visit stands alone, with those who were seen at it. `levels` are further predictors, one
    from each visit.
    """

    def __init__(
        self,
        model: PointwiseRegression,
        visits: Sequence[FloatArray],
        cell: IntArray,
        *,
        levels: Sequence[FloatArray] = (),
        has_baseline: bool = False,
        from_earlier: bool = True,
    ) -> None:
        self.model, self._cell = model, cell
        self._links: list[_Link] = []
        self._of_visit: list[int] = []
        earlier: list[int] = []
        for at, values in enumerate(visits):
            # The latest visit says most. A baseline that is in the design says nothing more.
            first = [] if has_baseline or not at else self._of_visit[:1]
            needed = dict.fromkeys([*earlier[:1], *first])
            parents = [*needed, *(each for each in earlier if each not in needed)]
            self._of_visit.append(len(self._links))
            self._add(values, parents * from_earlier, len(needed))
            if levels:
                self._add(levels[at], [each for each in earlier if each not in self._of_visit], 1)
                earlier.insert(0, len(self._links) - 1)
            if at or not has_baseline:
                earlier.insert(0, self._of_visit[-1])

    def _add(self, values: FloatArray, parents: list[int], needed: int) -> None:
        model = self.model
        seen = model.seen & ~np.isnan(values)
        is_missed, spare = (seen != model.seen).any(axis=1), seen.sum(axis=1) - model.rank
        # Each predictor costs a degree of freedom, so the last one allowed is a mean of the rest.
        allowed = np.maximum(np.minimum((spare - 4) // 3, _USUAL_PREDICTORS), (spare - 4) // 12)
        allowed = np.clip(allowed, np.minimum(spare - 3, needed), _MOST_PREDICTORS) * is_missed
        allowed = np.clip(allowed, 0, len(parents))
        place, column = np.arange(len(parents))[:, None], np.arange(allowed.max())
        mixing = (np.minimum(place, allowed[:, None, None] - 1) == column) * 1.0
        mixing /= np.maximum(mixing.sum(axis=1, keepdims=True), 1)  # points × parents × predictors
        regression, earlier = model, [self._links[each] for each in parents if mixing.size]
        if is_missed.any():
            columns = [np.dstack([each.filled for each in earlier]) @ mixing] if earlier else []
            regression = PointwiseRegression(np.dstack([model.x, *columns]), seen, model.unit)
        coefficients = regression.coefficients(values)
        fitted = np.matvec(regression.x, coefficients)
        slopes = np.matvec(mixing, coefficients[:, model.x.shape[2] :]).T[: len(earlier)]
        residuals, filled = np.where(seen, values - fitted, 0), np.where(seen, values, fitted)
        parents = parents[: len(earlier)]
        self._links.append(_Link(regression, residuals, filled * model.seen, parents, slopes))

    def residuals(self, visit: int) -> FloatArray:
        """Of those who were seen, about what the design alone predicts; NaN for the others."""
        link = self._links[self._of_visit[visit]]
        return np.where(link.regression.seen, self.model.residuals(link.filled), np.nan)

    def filled(self, visit: int) -> FloatArray:
        return self._links[self._of_visit[visit]].filled

    @cached_property
    def _stand_ins(self) -> FloatArray:
        """Each link's residuals, where those who were seen stand in for the rest of their cell."""
        everyone = _by_cell(self._cell, self.model.seen)
        return np.array(
            [
                each.raised_residuals
                * (everyone / np.maximum(_by_cell(self._cell, each.regression.seen), 1))
                for each in self._links
            ]
        )

    def _spread(self, link: _Link) -> FloatArray:
        """Each row's cell's SD over the pooled one, along the whole curve."""
        squares = np.square(link.raised_residuals)
        squares /= np.maximum(squares.sum(axis=1, keepdims=True), 1e-300)
        counts = link.regression.seen.sum(axis=0)
        totals = np.bincount(self._cell, squares.sum(axis=0))
        variance = totals / np.maximum(np.bincount(self._cell, counts), 1)
        return np.asarray(np.sqrt(np.maximum(variance / (variance.max() or 1), 1e-4))[self._cell])

    def estimates(
        self, contrast: FloatArray, combinations: Sequence[Mapping[int, float]]
    ) -> list[Estimate]:
        """The contrast of the design's columns, in each weighted sum of visits."""
        model, reciprocals = self.model, []
        weights = model.weights(np.broadcast_to(contrast, (len(model.x), len(contrast))))
        for link in self._links:
            regression, spread = link.regression, self._spread(link)
            own = regression.raised(regression.weights(np.vecmat(weights, regression.x)))
            df = complete_df = regression.satterthwaite(own * spread)
            if regression is not model:
                complete_df = model.satterthwaite(model.raised(weights) * spread)
            reciprocals.append([1 / df, 1 / complete_df])
        stacked = np.array(reciprocals)
        return [self._estimate(weights, each, stacked) for each in combinations]

    def _estimate(
        self, weights: FloatArray, combination: Mapping[int, float], reciprocals: FloatArray
    ) -> Estimate:
        """Its error is a weighted sum of each regression's residuals, found from the last back.

        The degrees of freedom are a harmonic mean of theirs, by their shares of the variance.
        """
        links = {self._of_visit[visit]: share for visit, share in combination.items()}
        value = sum(
            share * np.vecdot(weights, self._links[at].filled) for at, share in links.items()
        )
        # How much of each link's residuals the sum holds, and how it moves with each filled value.
        gradients = np.zeros((max(links) + 1, *weights.shape))
        loadings = np.zeros((len(gradients), len(weights), 1))
        for at, share in links.items():
            loadings[at] = share
            gradients[at] = share * weights
        errors, stand_ins = np.zeros((2, *weights.shape))
        variances = np.full((len(loadings), len(weights)), 1e-300)
        for at, link in reversed(list(enumerate(self._links[: len(loadings)]))):
            if not loadings[at].any():
                continue
            regression, seen = link.regression, link.regression.seen
            for_unseen = regression.weights(np.vecmat(gradients[at] * ~seen, regression.x))
            own = loadings[at] * weights * seen + for_unseen
            errors += own * link.raised_residuals
            stand_ins += loadings[at] * self._stand_ins[at]
            variances[at] += np.square(own).sum(axis=1) * link.variance
            loadings[link.parents] += link.slopes[..., None] * loadings[at]
            gradients[link.parents] += link.slopes[..., None] * (gradients[at] * ~seen - for_unseen)
        shares = variances / variances.sum(axis=0)
        df, complete_df = 1 / np.einsum("lp,lkp->kp", shares, reciprocals[: len(shares)])
        df += _CREDIT * np.maximum(complete_df - df, 0)
        error = np.linalg.norm(sum_by_unit(self.model.unit, errors), axis=1)
        return Estimate(np.asarray(value), error, df, self.model, weights, stand_ins, complete_df)
