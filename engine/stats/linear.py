"""One effect in a general linear design, resampled through the reduced model's residuals.

Paired, repeated, factorial and adjusted comparisons all come to this: rows of responses, the
columns under test, and nuisance columns. Rows of one person always move together.

The robust method puts random signs on the residuals of a reduced model that is weighted by each
cell's spread. With covariates and gaps, a point needs 4 more people than there are groups and
covariates, or as many as the fullest point has.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.common.arrays import BoolArray, FloatArray, IntArray, ratio, sum_by
from engine.stats.anova import INFINITE_F, Anova, AnovaTable, Studentised
from engine.stats.heights import in_parts
from engine.stats.mixed import SharedLevels, clustered_error, gap_patterns, span
from engine.stats.sample import joint_ranks, rough_ranks
from engine.stats.sandwich_t import WORTH_PREPARING, SandwichT
from engine.stats.schemes import Scheme, Shuffles, Signs, Weights


@dataclass(frozen=True)
class Hypothesis:
    values: FloatArray  # rows × points; NaN is missing
    unit: IntArray  # each row's person or cluster, from 0
    tested: FloatArray  # rows × columns
    nuisance: FloatArray
    contrasts: int = 1  # rows per person, if the design is the same for each of their rows
    conditions: int = 1  # how many of a person's conditions those rows compare
    exchangeable: bool = False  # with no effect, people could trade places
    cell: IntArray | None = None  # each row's group of people, which may have its own spread
    mixed: SharedLevels | None = None  # where the rows are not contrasts, and so go together

    def pieces(self, seen: BoolArray) -> list[tuple[FloatArray, IntArray]]:
        """The rows present, for each set of points that one fit can serve."""
        if self.mixed is None:
            return gap_patterns(seen)
        return [
            (rows, points[self.mixed.ratio[points] == each])
            for rows, points in gap_patterns(seen)
            for each in np.unique(self.mixed.ratio[points])
        ]

    def weighed(self, columns: FloatArray, seen: FloatArray, points: IntArray) -> FloatArray:
        if self.mixed is None or not columns.size:
            return np.asarray(columns * seen[:, None])
        return self.mixed.whiten(columns, seen, points[0])

    def error_form(self, basis: FloatArray) -> Callable[[FloatArray], FloatArray]:
        """W, where rᵀWr is what the mean square would average with no effect."""
        if self.mixed:
            return clustered_error(basis, self.tested.shape[1], self.unit)
        weights = error_weights(basis, self.tested.shape[1])[:, None]
        return lambda x: weights * x


def orthonormal_contrasts(levels: int) -> FloatArray:
    """A matrix of levels × (levels − 1), whose orthonormal columns each sum to zero."""
    return np.asarray(np.linalg.qr(np.ones((levels, 1)), mode="complete")[0][:, 1:])


def conditions_differ(values: FloatArray) -> Hypothesis:
    """The hypothesis that conditions are alike within people, with no other factor.

    `values` is people × conditions × points.
    """
    people, conditions, points = values.shape
    rows = (orthonormal_contrasts(conditions).T @ values).reshape(-1, points)
    q = conditions - 1
    tested = np.tile(np.eye(q), (people, 1))
    return Hypothesis(rows, np.repeat(np.arange(people), q), tested, tested[:, :0], q, conditions)


def error_weights(basis: FloatArray, tested: int) -> FloatArray:
    """Each squared residual's part in what the mean square would average with no effect (HC2)."""
    own, leverage = np.square(basis[:, :tested]).sum(axis=1), np.square(basis).sum(axis=1)
    return np.asarray(own / np.maximum(1 - leverage, 1e-3) / max(own.sum().round(), 1))


@dataclass(frozen=True)
class _Fit:
    basis: FloatArray
    error: Callable[[FloatArray], FloatArray]
    points: IntArray


class LinearModel:
    """`robust` divides SSH by what each row's own variance would give it, as Welch's t does.
    Otherwise F is the classical one. People are permuted where that is valid and F is classical;
    else their residuals get random signs.
    """

    def __init__(self, hypothesis: Hypothesis, weights: FloatArray, *, robust: bool) -> None:
        self.hypothesis, self._robust = hypothesis, robust
        self.method = "wild" if robust else "permutation"
        values, h, people = (
            hypothesis.values,
            hypothesis.tested.shape[1],
            hypothesis.unit.max() + 1,
        )
        width, points = h + hypothesis.nuisance.shape[1], values.shape[1]
        self.scale, self.rows, self._df1, self._df2, self._error = np.zeros((5, points))
        self.coefficients = np.zeros((h, points))
        self.orientation = np.ones(points)  # of the basis's first column, against the tested one
        self.unit_error = np.zeros(points)  # of a lone coefficient, per root of its mean square
        self.residuals, self.reduced = np.zeros((2, *values.shape))
        # For each column of the design, what a person's sign adds to the projection on it.
        self._parts = np.zeros((width, people, points))
        self._error_parts = np.zeros((2, width if robust else 0, people, points))
        self.clustered = bool(hypothesis.mixed) or len(values) > people * hypothesis.contrasts
        self._chance, self._df_people, self._information = np.ones((3, points))
        seen = ~np.isnan(values)
        parts = hypothesis.pieces(seen)
        self._fits = fits = [
            _Fit(basis, hypothesis.error_form(basis), columns)
            for rows, columns in parts
            for basis in [self._fit(rows, columns)]
        ]
        self.basis = fits[
            0
        ].basis  # orthonormal, the tested columns first; for every point, without gaps
        # Where the other terms leave nothing to explain, a point counts for nothing in a mean.
        weights = weights * (self.scale > 0) if self.scale.any() else weights
        self.weights = weights / weights.sum()
        precision = self._precision(seen) if robust else None
        for fit in fits:
            self._prepare_signs(fit, precision)
            if hypothesis.mixed:
                own = self.residuals[:, fit.points]
                self._chance[fit.points] = (own * fit.error(own)).sum(axis=0)
        self.permutes = hypothesis.exchangeable and not robust and bool(seen.all())
        self.scheme: Scheme = Shuffles.of(people) if self.permutes else Signs(np.array([people]))
        self.place = np.argsort(self._canonical_order())  # each person's column in the weights

    def _fit(self, seen: FloatArray, points: IntArray) -> FloatArray:
        """Fit the points at which the same rows are present; gives the design's basis there."""
        hypothesis, h = self.hypothesis, len(self.coefficients)
        y = np.nan_to_num(hypothesis.values[:, points])
        size = np.maximum(np.abs(y).max(axis=0), 1e-300)
        y = hypothesis.weighed(y, seen, points) if hypothesis.mixed else y
        nuisance = span(hypothesis.weighed(hypothesis.nuisance, seen, points))
        tested = hypothesis.weighed(hypothesis.tested, seen, points)
        tested -= nuisance @ (nuisance.T @ tested)
        reduced = y / size - nuisance @ (nuisance.T @ (y / size))
        norm = np.linalg.norm(reduced, axis=0)
        norm[norm <= 1e-12] = 0  # that is rounding
        reduced /= np.where(norm > 0, norm, np.inf)
        basis = np.hstack([span(tested), nuisance])
        solve, ranks = np.linalg.pinv(tested, rcond=1e-8), np.square(basis).sum(axis=0).round()
        self.scale[points], self.rows[points] = size * norm, seen.sum()
        self._df1[points], self._df2[points] = (
            max(ranks[:h].sum(), 1),
            max(seen.sum() - ranks.sum(), 1),
        )
        self.orientation[points] = np.copysign(1, basis[:, 0] @ tested[:, 0])
        self.coefficients[:, points] = solve @ reduced * size * norm
        self.unit_error[points] = np.linalg.norm(solve) * size * norm
        self.reduced[:, points] = reduced
        self.residuals[:, points] = reduced - basis @ (basis.T @ reduced)
        if hypothesis.mixed:
            others, plain = span(hypothesis.nuisance * seen[:, None]), hypothesis.tested
            alone = np.square(plain * seen[:, None] - others @ (others.T @ plain)).sum()
            self._information[points] = np.square(tested).sum() / alone if alone > 1e-12 else 1
            self._df_people[points] = np.minimum(hypothesis.mixed.df, self._df2[points])
        elif self.clustered:
            self._sandwich(basis, seen, points)
        return basis

    def _sandwich(self, basis: FloatArray, seen: FloatArray, points: IntArray) -> None:
        """What the mean square would average with no effect, when a person's rows go together."""
        unit, h = self.hypothesis.unit, len(self.coefficients)
        scores = [sum_by(unit, c[:, None] * self.residuals[:, points]) for c in basis.T[:h]]
        # Residuals are smaller than errors, by each person's own share of the fit.
        leverage = sum_by(unit, np.square(basis).sum(axis=1))
        squares = 1 / np.clip(1 - leverage, 0.2, 1) @ np.square(scores).sum(axis=0)
        self._chance[points] = squares / self._df1[points]
        self._df_people[points] = max(np.count_nonzero(sum_by(unit, seen)) - leverage.sum(), 1)

    def design_effect(self) -> tuple[FloatArray, FloatArray]:
        """How many rows are worth one independent row, and the error's degrees of freedom."""
        if not self.clustered:
            return np.ones(len(self.scale)), self._df2
        varies = self.classical.f < INFINITE_F
        worth = np.where(varies & (self.scale > 0), self._chance / self.classical.mean_within, 1)
        return np.maximum(worth, 1e-6), self._df_people

    @cached_property
    def noise(self) -> FloatArray:
        """The variance that effect sizes are measured against, over that of the fitted rows."""
        if self.hypothesis.mixed is None:
            return np.ones(len(self.scale))
        fitted = self.scale * np.sqrt(self.classical.mean_within)
        found = np.nan_to_num(np.square(ratio(self.hypothesis.mixed.noise_sd, fitted)), nan=1)
        return np.asarray(np.clip(found, 1e-9, 1e9))

    @property
    def size(self) -> FloatArray:
        """N, such that the classical F has the noncentrality N·fSNR²."""
        if self.hypothesis.mixed:
            return self.rows * self.noise * self._information
        return self.rows * self.hypothesis.conditions / self.hypothesis.contrasts

    def scores(self) -> tuple[FloatArray, FloatArray]:
        """Each person's score for each tested column, in like units, and where they have one."""
        unit, h = self.hypothesis.unit, len(self.coefficients)
        scores, reach = np.zeros((2, len(self.place), h, len(self.scale)))
        for fit in self._fits:
            for at, column in enumerate(fit.basis.T[:h, :, None]):
                scores[:, at, fit.points] = sum_by(unit, column * self.residuals[:, fit.points])
                reach[:, at, fit.points] = np.sqrt(sum_by(unit, np.square(column)))
        counts = reach > 0.3 * reach.max(axis=0)
        return scores / np.where(counts, reach, np.inf), counts.astype(np.float64)

    def _precision(self, seen: BoolArray) -> FloatArray | None:
        """For each row, one over its cell's typical variance."""
        cell = self.hypothesis.cell
        if cell is None or not cell.any():
            return None
        squares, counts = (sum_by(cell, each.sum(axis=1)) for each in (self.residuals**2, seen))
        variance = squares / np.maximum(counts - seen.shape[1] * self.hypothesis.contrasts, 1)
        return np.asarray(1 / np.maximum(variance / max(variance.max(), 1e-300), 1e-4)[cell])

    def _prepare_signs(self, fit: _Fit, precision: FloatArray | None) -> None:
        basis, points = fit.basis, fit.points
        h, reduced = len(self.coefficients), self.reduced[:, points]
        if precision is not None:
            # Fitted by plain least squares, the reduced model would spread a noisy cell's error
            # over the quiet ones, and the test would reject about 7% of true nulls.
            nuisance, weighted = basis[:, h:], basis[:, h:].T * precision
            reduced = reduced - nuisance @ np.linalg.pinv(weighted @ nuisance) @ (
                weighted @ reduced
            )

        def by_person(columns: FloatArray) -> FloatArray:
            return np.stack([sum_by(self.hypothesis.unit, c[:, None] * reduced) for c in columns.T])

        self._parts[..., points] = by_person(basis)
        if self._robust:
            # rᵀWr over the resampled residuals r, expanded so that it too is a matrix product.
            sizes, turn = np.linalg.eigh(basis.T @ fit.error(basis))
            turned = basis @ turn
            self._error[points] = np.einsum("ij,ij->j", reduced, fit.error(reduced))
            self._error_parts[0][..., points] = by_person(turned)
            self._error_parts[1][..., points] = by_person(turned * sizes - 2 * fit.error(turned))

    def _canonical_order(self) -> IntArray:
        """By quantities that no change of units, of row order or of level order affects."""
        unit, reduced = self.hypothesis.unit, self.reduced
        along = 1.1 + np.sin(np.arange(1, reduced.shape[1] + 1) ** 2.0)
        # The residuals of a cell of two mirror each other, so the values themselves break ties.
        values = self.hypothesis.values.reshape(-1, self.hypothesis.contrasts, reduced.shape[1])
        centred = values - ratio(np.nansum(values, axis=0), (~np.isnan(values)).sum(axis=0))
        own = np.nan_to_num(ratio(centred.reshape(reduced.shape), self.scale))
        keys = (reduced**2, reduced * self.residuals, self.residuals**2, own**2)
        ranks = [rough_ranks(sum_by(unit, key @ along)) for key in keys]
        return np.argsort(joint_ranks(*ranks), kind="stable")

    def _table(self, signs: FloatArray, points: slice, robust: bool) -> AnovaTable:
        h = len(self.coefficients)
        direction: FloatArray | float = 1.0
        if h == 1:
            direction = signs @ (self._parts[0, :, points] * self.orientation[points])
            between = np.square(direction)
        else:
            between = _sum_of_squares(signs, self._parts[:h, :, points])
        if not robust:
            total = 1 - _sum_of_squares(signs, self._parts[h:, :, points])
            return Anova(between, total, self._df1[points], self._df2[points], direction)
        error = self._error[points] + np.zeros(between.shape)
        for first, second in zip(*self._error_parts[..., points], strict=True):
            product = signs @ first
            product *= signs @ second
            error += product
        return Studentised(between, self._df1[points], error, direction)

    @cached_property
    def observed(self) -> AnovaTable:
        return self._table(np.ones(self._parts.shape[1]), slice(None), self._robust)

    @property
    def projections(self) -> FloatArray:
        """Of the values on each tested column of the orthonormal basis."""
        return np.asarray(self._parts[: len(self.coefficients)].sum(axis=1))

    @cached_property
    def classical(self) -> Anova:
        between = np.square(self.projections).sum(axis=0)
        return Anova(between, between + np.square(self.residuals).sum(axis=0), self._df1, self._df2)

    @cached_property
    def _for_permuting(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The people's own design and residuals, in the canonical order."""
        hypothesis, q, order = self.hypothesis, self.hypothesis.contrasts, np.argsort(self.place)
        nuisance, tested = span(hypothesis.nuisance[::q, ::q]), hypothesis.tested[::q, ::q]
        basis = span(tested - nuisance @ (nuisance.T @ tested))
        tested = basis * np.copysign(1, basis[:, 0] @ tested[:, 0])
        reduced = self.reduced.reshape(len(order), q, -1)[order].swapaxes(0, 1)
        return tested[order], nuisance[order], np.ascontiguousarray(reduced)

    def anova(self, weights: Weights, points: slice) -> AnovaTable:
        if not self.permutes:
            return self._table(weights[:, self.place].astype(np.float64), points, self._robust)
        # Freedman and Lane: moving the design over the residuals is the same as the reverse.
        tested, nuisance, reduced = self._for_permuting
        moved, dfs = weights.astype(np.int64), (self._df1[points], self._df2[points])

        def explained(columns: FloatArray) -> FloatArray:
            parts = (_sum_of_squares(c[moved], reduced[..., points]) for c in columns.T)
            return sum(parts, np.zeros(()))

        if len(self.coefficients) > 1:
            return Anova(explained(tested), 1 - explained(nuisance), *dfs)
        direction = tested[moved, 0] @ reduced[0, :, points]
        return Anova(np.square(direction), 1 - explained(nuisance), *dfs, direction)

    def f_max(self, weights: Weights, points: slice) -> FloatArray:
        quick = self._sandwich_t if len(weights) >= WORTH_PREPARING else None

        def largest(some: Weights) -> FloatArray:
            f = quick.largest_f(some[:, self.place].astype(np.float64), points) if quick else None
            return np.asarray(self.anova(some, points).f.max(axis=-1)) if f is None else f

        parts = in_parts(weights, len(self.weights[points]))
        return np.concatenate(list(map(largest, parts)))

    @cached_property
    def _sandwich_t(self) -> SandwichT | None:
        if not self._robust or len(self.coefficients) > 1:
            return None
        return SandwichT.of(self._parts[0], self._error, *self._error_parts)

    def sphericity(self) -> float:
        """Huynh and Feldt's ε at a typical point; 1 where each person has one contrast."""
        q = self.hypothesis.contrasts
        if q == 1:
            return 1.0
        residuals = self.residuals.reshape(-1, q, len(self.scale))
        scatter = np.einsum("iat,ibt->abt", residuals, residuals)
        spread = np.square(np.trace(scatter)) / np.maximum(
            np.square(scatter).sum(axis=(0, 1)), 1e-300
        )
        df = self._df2 / q
        corrected = ((df + 1) * spread - 2) / (q * np.maximum(df - spread, 1e-9))
        return float(np.clip(np.median(corrected), 1 / q, 1))


def _sum_of_squares(weights: FloatArray, parts: FloatArray) -> FloatArray:
    total = np.zeros((*weights.shape[:-1], parts.shape[-1]))
    for part in parts:
        product = weights @ part
        total += np.square(product, out=product)
    return total
