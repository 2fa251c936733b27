"""Differences between groups at later visits, when people miss some or leave.

Each visit is regressed on the design and on the earlier visits, among those who were seen, and the
others get their fitted values. If nobody comes back after missing a visit, this is maximum
likelihood with an unstructured covariance (Anderson 1957), and holds when leaving depends on what
was seen earlier. Arrays are points × rows.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.common.arrays import BoolArray, FloatArray, IntArray
from engine.stats.pointwise_regression import Regression, standardised, sum_by_unit

_MOST_PREDICTORS = 12
_USEFUL_F = 4.0  # on average along the curve; by chance it is about 1


@dataclass(frozen=True)
class Estimate:
    """A contrast at each point."""

    value: FloatArray
    error: FloatArray
    df: FloatArray
    model: Regression
    weights: FloatArray  # of the rows, were everyone seen
    residuals: FloatArray  # that would then make it as unsure as it is
    complete_df: FloatArray  # were everyone seen


@dataclass(frozen=True)
class _Link:
    """One variable's regression."""

    regression: Regression
    residuals: FloatArray
    filled: FloatArray
    loadings: FloatArray  # links × points: how much of each one's residuals it holds


def _by_cell(cell: IntArray, values: FloatArray | BoolArray) -> FloatArray:
    """Each row gets its cell's total."""
    return sum_by_unit(cell, values.astype(np.float64))[:, cell]


class Chain:
    """`model` holds the design for everyone who counts at a point, and `cell` is each row's group.

    `visits` begin with the baseline, and hold NaN where nothing was seen. With `from_earlier` off,
    each visit stands alone, with those who were seen at it.
    """

    def __init__(
        self,
        model: Regression,
        visits: Sequence[FloatArray],
        cell: IntArray,
        *,
        has_baseline: bool = False,
        from_earlier: bool = True,
    ) -> None:
        self.model, self._cell = model, cell
        self._links: list[_Link] = []
        self._of_visit: list[int] = []
        is_missed = [bool((model.seen & np.isnan(each)).any()) for each in visits]
        levels = _levels(model, visits) if from_earlier and any(is_missed) else []
        self.uses_levels, earlier = bool(levels), list[int]()
        self._size = len(visits) + len(levels)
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
        # Each predictor costs a degree of freedom, so small studies get only the latest.
        allowed = np.maximum((spare - 4) // 3, np.minimum(spare - 3, needed)) * is_missed
        parents = parents[: min(max(int(allowed.max()), 0), _MOST_PREDICTORS)]
        regression = model
        if is_missed.any():
            columns = [
                self._links[each].filled * (place < allowed)[:, None]
                for place, each in enumerate(parents)
            ]
            regression = Regression(np.dstack([model.x, *columns]), seen, model.unit)
        coefficients = regression.coefficients(values)
        fitted = np.matvec(regression.x, coefficients)
        loadings = np.zeros((self._size, len(values)))
        loadings[len(self._links)] = 1
        for parent, slope in zip(parents, coefficients.T[model.x.shape[2] :], strict=True):
            loadings += slope * self._links[parent].loadings
        residuals, filled = np.where(seen, values - fitted, 0), np.where(seen, values, fitted)
        self._links.append(_Link(regression, residuals, filled * model.seen, loadings))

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
                each.regression.raised(each.residuals)
                * (everyone / np.maximum(_by_cell(self._cell, each.regression.seen), 1))
                for each in self._links
            ]
        )

    def _spread(self, link: _Link) -> FloatArray:
        """Each row's cell's SD over the pooled one, along the whole curve."""
        squares = np.square(link.regression.raised(link.residuals))
        squares /= np.maximum(squares.sum(axis=1, keepdims=True), 1e-300)
        counts = link.regression.seen.sum(axis=0)
        totals = np.bincount(self._cell, squares.sum(axis=0))
        variance = totals / np.maximum(np.bincount(self._cell, counts), 1)
        return np.asarray(np.sqrt(np.maximum(variance / (variance.max() or 1), 1e-4))[self._cell])

    def estimates(
        self, contrast: FloatArray, combinations: Sequence[Mapping[int, float]]
    ) -> list[Estimate]:
        """The contrast of the design's columns, in each weighted sum of visits.

        Its error is a sum of each regression's weighted residuals, whence the standard error. The
        degrees of freedom are a mean of theirs, by their shares of the variance.
        """
        model = self.model
        weights = model.weights(np.broadcast_to(contrast, (len(model.x), len(contrast))))
        scores, variances, dfs, complete_dfs = [], [], [], []
        for link in self._links:
            regression, spread = link.regression, self._spread(link)
            own = regression.weights(np.vecmat(weights, regression.x))
            raised = regression.raised(own)
            scores.append(sum_by_unit(model.unit, raised * link.residuals))
            noise = np.square(link.residuals).sum(axis=1) / np.maximum(regression.df, 1)
            variances.append(np.square(own).sum(axis=1) * noise + 1e-300)
            dfs.append(df := regression.satterthwaite(raised * spread))
            if regression is not model:
                df = model.satterthwaite(model.raised(weights) * spread)
            complete_dfs.append(df)
        stacked, variance = np.array(scores), np.array(variances)
        reciprocals = 1 / np.array([dfs, complete_dfs])

        def estimate(combination: Mapping[int, float]) -> Estimate:
            parts = [(self._links[self._of_visit[at]], share) for at, share in combination.items()]
            loadings = np.sum([share * link.loadings for link, share in parts], axis=0)
            used = np.flatnonzero(loadings.any(axis=1))
            loadings = loadings[used]
            shares = np.square(loadings) * variance[used]
            df, complete_df = shares.sum(axis=0) / (shares * reciprocals[:, used]).sum(axis=1)
            influence, residuals = (
                np.einsum("lp,lpi->pi", loadings, each[used]) for each in (stacked, self._stand_ins)
            )
            value = np.sum([share * np.vecdot(weights, link.filled) for link, share in parts], 0)
            error = np.linalg.norm(influence, axis=1)
            return Estimate(value, error, df, model, weights, residuals, complete_df)

        return list(map(estimate, combinations))


def _levels(model: Regression, visits: Sequence[FloatArray]) -> list[FloatArray]:
    """Each curve's average height, if that tells more of the next visit than one point does.

    People leave for how they are on the whole, which one point of a rough curve shows poorly.
    """
    if len(model.x) < 2 or len(visits) < 2:
        return []
    levels, gains = [], []
    for values in visits:
        seen = ~np.isnan(values)
        total, count = (standardised(values, seen) * seen).sum(axis=0), seen.sum(axis=0)
        levels.append(np.broadcast_to(total / np.where(count, count, np.nan), values.shape))
    for before, level, values in zip(visits, levels, visits[1:], strict=False):
        seen = model.seen & ~np.isnan(before + values)
        regression = Regression(np.dstack([model.x, np.nan_to_num(before)]), seen, model.unit)
        added, left = regression.residuals(level), regression.residuals(values)
        squares, total = np.vecdot(added, added), np.vecdot(left, left)
        if (there := (regression.df > 4) & (squares > 1e-9) & (total > 1e-18)).any():
            explained = np.square(np.vecdot(added, left)[there]) / squares[there]
            error = np.maximum(total[there] - explained, 1e-18) / (regression.df[there] - 1)
            gains.append(np.mean(explained / error))
    return levels if max(gains, default=0) > _USEFUL_F + np.log(len(visits)) else []
