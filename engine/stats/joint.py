"""One effect on the vector of several signals, at each point.

Classically that is Wilks's Λ, shown as Hotelling's T² for one contrast and otherwise as Bartlett's
χ². The robust form is Σ bᵀV⁻¹b over the tested projections b, where V is what bbᵀ would average
with no effect by each person's own residuals (HC2). For two groups, that is T² with each group's
own covariance.

A signal's share of the effect is the square of its t-score, once the scores are decorrelated by the
symmetric root of their correlation. The shares add up to 1.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from engine.common.arrays import BoolArray, FloatArray, IntArray, sum_by
from engine.stats.anova import INFINITE_F
from engine.stats.clusters import Clustering
from engine.stats.linear import Hypothesis
from engine.stats.mixed import rounded_ratio, span
from engine.stats.sample import joint_ranks, rough_ranks
from engine.stats.schemes import Permutations, Scheme, Shuffles, Signs, Weights

_SINGULAR = 1e-10
_SPARE_ROWS = 4  # where gaps leave an almost exact fit, the statistic would swamp the whole curve
_VALUES_AT_ONCE = 2**17


@dataclass(frozen=True)
class _Piece:
    """Points at which the same rows are present."""

    points: IntArray
    seen: FloatArray
    basis: FloatArray  # orthonormal, the tested columns first


def _with_one_weighing(hypotheses: Sequence[Hypothesis]) -> Hypothesis:
    first = hypotheses[0]
    if first.mixed is None:
        return first
    logs = np.mean([np.log1p(each.mixed.ratio) for each in hypotheses if each.mixed], axis=0)
    return replace(first, mixed=replace(first.mixed, ratio=rounded_ratio(np.expm1(logs))))


def _on_rows(change: Callable[[FloatArray], FloatArray], values: FloatArray) -> FloatArray:
    """A function of a matrix's rows, applied to points × rows × signals."""
    by_row = values.swapaxes(0, 1)
    return change(by_row.reshape(len(by_row), -1)).reshape(by_row.shape).swapaxes(0, 1)


class JointFit:
    """The hypotheses share their design. Residuals are points × rows × signals."""

    def __init__(self, hypotheses: Sequence[Hypothesis]) -> None:
        self.hypothesis = design = _with_one_weighing(hypotheses)
        values = np.stack([each.values.T for each in hypotheses], axis=-1)
        self.signals, self.tested = len(hypotheses), design.tested.shape[1]
        self.reduced, self.residuals = np.zeros((2, *values.shape))
        self.df1, self.df2 = np.zeros((2, len(values)))
        self.pieces = []
        for seen, points in design.pieces(~np.isnan(values.sum(axis=-1)).T):
            nuisance = span(design.weighed(design.nuisance, seen, points))
            tested = design.weighed(design.tested, seen, points)
            basis = np.hstack([span(tested - nuisance @ (nuisance.T @ tested)), nuisance])
            y = _on_rows(
                partial(design.weighed, seen=seen, points=points), np.nan_to_num(values[points])
            )
            y /= np.maximum(np.abs(y).max(axis=1, keepdims=True), 1e-300)
            y -= nuisance @ (nuisance.T @ y)
            norm = np.linalg.norm(y, axis=1, keepdims=True)
            self.reduced[points] = y = y / np.where(norm > 1e-12, norm, np.inf)
            self.residuals[points] = y - basis @ (basis.T @ y)
            ranks = np.square(basis).sum(axis=0).round()
            self.df1[points], self.df2[points] = (
                ranks[: self.tested].sum(),
                seen.sum() - ranks.sum(),
            )
            self.pieces.append(_Piece(points, seen, basis))

    @cached_property
    def weakest(self) -> tuple[FloatArray, FloatArray]:
        """At each point, the least variance of any mixture of the signals, and that mixture."""
        scatter = self.residuals.mT @ self.residuals
        sd = np.sqrt(np.maximum(np.diagonal(scatter, axis1=1, axis2=2), 1e-14))
        sizes, mixtures = np.linalg.eigh(scatter / sd[:, :, None] / sd[:, None, :])
        return sizes[:, 0], mixtures[:, :, 0]

    @property
    def has_enough_rows(self) -> BoolArray:
        needed = max(min(self.signals + _SPARE_ROWS, self.df2.max()), self.signals)
        return np.asarray((self.df2 >= needed) & (self.df1 == self.df1.max()))

    @property
    def usable(self) -> BoolArray:
        return self.has_enough_rows & (self.weakest[0] > _SINGULAR)


class JointModel:
    """At the fit's usable points. `groups` are the people's, if they are the whole design."""

    def __init__(
        self, fit: JointFit, *, robust: bool, as_t2: bool, groups: IntArray | None = None
    ) -> None:
        self.fit, self.robust, self.used = fit, robust, fit.usable
        self.as_t2 = robust or (as_t2 and fit.tested == 1)
        self._df1, self._df2 = fit.df1[self.used], fit.df2[self.used]
        place = np.cumsum(self.used) - 1
        self._pieces = [
            _Piece(place[points], each.seen, each.basis)
            for each in fit.pieces
            if len(points := each.points[self.used[each.points]])
        ]
        reduced = fit.reduced[self.used]
        whiten = _inverse_root(reduced.mT @ reduced)
        self._reduced, self._residuals = reduced @ whiten, fit.residuals[self.used] @ whiten
        complete = all(each.seen.all() for each in self._pieces)
        self.permutes = fit.hypothesis.exchangeable and complete and not robust
        self._order = self._canonical_order()
        self.scheme: Scheme = Signs(np.array([len(self._order)]))
        if self.permutes:
            self._prepare_permuting(groups)
        self._prepare_signs()

    def _canonical_order(self) -> IntArray:
        """By quantities that no change of units, or of the order of rows or signals, affects."""
        along, unit = (
            1.1 + np.sin(np.arange(1, len(self._df1) + 1) ** 2.0),
            self.fit.hypothesis.unit,
        )
        keys = (self._reduced**2, self._reduced * self._residuals, self._residuals**2)
        ranks = [rough_ranks(sum_by(unit, along @ key.sum(axis=-1))) for key in keys]
        return np.argsort(joint_ranks(*ranks), kind="stable")

    def _prepare_permuting(self, groups: IntArray | None) -> None:
        design, q, order = self.fit.hypothesis, self.fit.hypothesis.contrasts, self._order
        if groups is None:
            nuisance, tested = span(design.nuisance[::q, ::q]), design.tested[::q, ::q]
            tested = span(tested - nuisance @ (nuisance.T @ tested))
            self.scheme, self._columns = (
                Shuffles.of(len(order)),
                np.hstack([tested, nuisance])[order].T,
            )
        else:
            root = np.sqrt(sizes := np.sort(np.bincount(groups)))
            self.scheme = Permutations(sizes)
            self._columns = np.linalg.qr(root[:, None], mode="complete")[0][:, 1:].T / root
        by_person = self._reduced.reshape(len(self._df1), len(order), q, -1)[:, order]
        self._to_permute = np.ascontiguousarray(by_person.transpose(0, 2, 3, 1))

    def _prepare_signs(self) -> None:
        """For each column of the design and each signal, what a person's sign adds there."""
        fit, h, unit = self.fit, self.fit.tested, self.fit.hypothesis.unit
        width, points = self._pieces[0].basis.shape[1], len(self._df1)
        parts = np.zeros((1 + self.robust, width, fit.signals, len(self._order), points))
        self._error = np.zeros((fit.signals, fit.signals, points))
        precision = self._precision() if self.robust else None
        for piece in self._pieces:
            basis, reduced, columns = piece.basis, self._reduced[piece.points], [piece.basis]
            if precision is not None:  # as in `LinearModel`
                nuisance, weighted = basis[:, h:], basis[:, h:].T * precision
                reduced = reduced - nuisance @ np.linalg.pinv(weighted @ nuisance) @ (
                    weighted @ reduced
                )
            if self.robust:
                form = fit.hypothesis.error_form(basis)
                columns += [basis @ (basis.T @ form(basis)) / 2 - form(basis)]
                error = reduced.mT @ _on_rows(form, reduced)
                self._error[..., piece.points] = error.transpose(1, 2, 0)
            flat = reduced.transpose(1, 2, 0).reshape(len(basis), -1)
            for own, each in zip(parts, columns, strict=True):
                for column, part in zip(each.T, own, strict=True):
                    sums = sum_by(unit, column[:, None] * flat)[self._order]
                    part[..., piece.points] = sums.reshape(len(sums), fit.signals, -1).swapaxes(
                        0, 1
                    )
        self._parts = np.ascontiguousarray(np.moveaxis(parts, -1, 0))
        self._is_whitened = self.robust and fit.signals > 2 * width and self._whiten()

    def _whiten(self) -> bool:
        """Make the constant part of the robust covariance the identity, if it is safely regular."""
        error = self._error.transpose(2, 0, 1)
        sizes = np.linalg.eigvalsh(error)
        if is_regular := bool((sizes[:, 0] > 1e-6 * sizes[:, -1]).all()):
            first, second = (_inverse_root(error)[:, None] @ self._parts[:, at] for at in (0, 1))
            self._parts = np.stack([first + second, first - second], axis=1) / np.sqrt(2)
        return is_regular

    def _precision(self) -> FloatArray | None:
        """For each row, one over its cell's typical variance."""
        design = self.fit.hypothesis
        if design.cell is None or not design.cell.any():
            return None
        seen = sum(each.seen * len(each.points) for each in self._pieces)
        squares = sum_by(design.cell, np.square(self._residuals).sum(axis=(0, 2)))
        counts = sum_by(design.cell, np.asarray(seen)) - len(self._df1) * design.contrasts
        variance = squares / np.maximum(counts, 1)
        return np.asarray(1 / np.maximum(variance / variance.max(), 1e-4)[design.cell])

    def _moved(self, weights: Weights) -> FloatArray:
        """The signs, or the design's columns as permuted: any columns × people × resamples."""
        if not self.permutes:
            moved = weights.astype(np.float64)
        elif isinstance(self.scheme, Shuffles):
            moved = self._columns[:, weights.astype(np.int64)]
        else:
            moved = np.tensordot(self._columns, weights, 1)
        return np.ascontiguousarray(moved.mT)

    def _projections(self, moved: FloatArray, points: slice) -> FloatArray:
        """Kinds × columns × signals × points × resamples."""
        own = (self._to_permute if self.permutes else self._parts)[points]
        products = own.reshape(-1, own.shape[-1]) @ moved
        products = products.reshape(*moved.shape[:-2], *own.shape[:-1], -1)
        if not self.permutes:
            return np.moveaxis(products, 0, -2)
        return np.moveaxis(products, 1, -2).reshape(
            1, -1, self.fit.signals, len(own), moved.shape[-1]
        )

    def _robust(self, projections: FloatArray, points: slice) -> FloatArray:
        if self._is_whitened:
            return _low_rank_quadratic(projections, self.fit.tested)
        half = np.einsum("cart,cbrt->abrt", *projections)
        error = half + half.swapaxes(0, 1) + self._error[..., points, None]
        return _quadratic(error, projections[0, : self.fit.tested])

    def _wilks(self, projections: FloatArray) -> FloatArray:
        """|E| / |E + H|. Whitening has made the total the identity."""
        h, columns = self.fit.tested, projections[0]
        if len(columns) <= 2 * self.fit.signals:
            pivots = _pivots(_identity_less(columns[::-1].swapaxes(0, 1)))[-h:]
            return np.asarray(np.clip(pivots.prod(axis=0), 1e-300, 1))
        error, total = (_pivots(_identity_less(each)) for each in (columns, columns[h:]))
        return np.asarray(np.clip((error / total).prod(axis=0), 1e-300, 1))

    def _statistic(self, projections: FloatArray, points: slice) -> FloatArray:
        """Points × resamples."""
        df1, df2 = self._df1[points, None], self._df2[points, None]
        if self.robust:
            found = self._robust(projections, points)
        elif self.as_t2:
            found = df2 * (1 / self._wilks(projections) - 1)
        else:
            factor = df2 - (self.fit.signals - df1 + 1) / 2
            found = -factor * np.log(self._wilks(projections))
        return np.minimum(found, INFINITE_F)

    def largest(
        self, weights: Weights, test: str = "fmax", clustering: Clustering | None = None
    ) -> dict[str, FloatArray]:
        """Each resample's largest statistic, as "fmax"; and that of a test of clusters."""
        moved, each = self._moved(weights), self._parts[0, ..., 0].size
        step = _VALUES_AT_ONCE // (each * moved.shape[-1]) + 1
        tiles = (slice(at, at + step) for at in range(0, len(self._df1), step))
        values = np.vstack([self._statistic(self._projections(moved, t), t) for t in tiles]).T
        largest = {"fmax": values.max(axis=1)}
        if clustering:
            largest |= clustering.statistics([test], np.sqrt(np.abs(values), order="C"))
        return largest

    @property
    def distribution(self) -> tuple[float, FloatArray, FloatArray]:
        """Classically, the statistic is F on these degrees of freedom times the last array.

        For χ², the second are infinite and the factor is the first.
        """
        signals, df1 = self.fit.signals, float(self.fit.signals * self._df1.max())
        if not self.as_t2:
            return df1, np.full(len(self._df2), np.inf), np.full(len(self._df2), df1)
        df2 = self._df2 - signals + 1
        return df1, df2, df1 * self._df2 / df2

    @cached_property
    def statistic(self) -> FloatArray:
        observed = np.moveaxis(self._parts.sum(axis=-1, keepdims=True), 0, -2)
        return np.asarray(self._statistic(observed, slice(None))[:, 0])

    @cached_property
    def wilks(self) -> FloatArray:
        """The classical Λ, whichever statistic is tested."""
        sizes = np.linalg.eigvalsh(self._residuals.mT @ self._residuals)
        return np.asarray(np.clip(sizes, 0, 1).prod(axis=1))

    @cached_property
    def shares(self) -> FloatArray:
        """Points × signals, adding up to 1: squared t-scores, once decorrelated symmetrically."""
        reduced, residuals = self.fit.reduced[self.used], self.fit.residuals[self.used]
        parts = np.zeros((len(reduced), self.fit.signals))
        for piece in self._pieces:
            own, h = residuals[piece.points], self.fit.tested
            form = self.fit.hypothesis.error_form(piece.basis)
            error = own.mT @ (_on_rows(form, own) if self.robust else own)
            sd = np.sqrt(np.maximum(np.diagonal(error, axis1=1, axis2=2), 1e-300))[:, None]
            scores = piece.basis[:, :h].T @ reduced[piece.points] / sd
            parts[piece.points] = np.square(scores @ _inverse_root(error / sd / sd.mT)).sum(axis=1)
        return np.asarray(parts / np.maximum(parts.sum(axis=1, keepdims=True), 1e-300))


def _inverse_root(matrices: FloatArray) -> FloatArray:
    sizes, turn = np.linalg.eigh(matrices)
    return np.asarray(turn / np.sqrt(np.maximum(sizes, 1e-14))[:, None] @ turn.mT)


# Below, a matrix's two axes come first, so that each step works on all resamples and points.


def _identity_less(vectors: FloatArray) -> FloatArray:
    """I − Σ vvᵀ over the first axis."""
    identity = np.eye(vectors.shape[1])[:, :, None, None]
    return np.asarray(identity - np.einsum("cart,cbrt->abrt", vectors, vectors))


def _pivots(matrix: FloatArray, signs: FloatArray | None = None) -> FloatArray:
    """Of Gaussian elimination, in place. The upper triangle is left holding the factor.

    `signs` are those of the pivots, unless all are positive.
    """
    for k in range(len(matrix)):
        if signs is None or signs[k] > 0:
            pivot = np.maximum(matrix[k, k], 1e-14, out=matrix[k, k])
        else:
            pivot = np.minimum(matrix[k, k], -1e-14, out=matrix[k, k])
        for row in range(k + 1, len(matrix)):
            matrix[row, row:] -= matrix[k, row] / pivot * matrix[k, row:]
    return np.asarray(np.einsum("aart->art", matrix))


def _quadratic(
    matrix: FloatArray, vectors: FloatArray, signs: FloatArray | None = None
) -> FloatArray:
    """Σ vᵀM⁻¹v."""
    pivots, left = _pivots(matrix, signs), vectors.copy()
    for k in range(len(matrix) - 1):
        left[:, k + 1 :] -= matrix[k, k + 1 :] * (left[:, k : k + 1] / pivots[k])
    return np.asarray((np.square(left) / pivots).sum(axis=(0, 1)))


def _low_rank_quadratic(factors: FloatArray, tested: int) -> FloatArray:
    """Σ aᵀ(I + PPᵀ − QQᵀ)⁻¹a over the tested columns of a = (P + Q)/√2, by Woodbury's identity.

    `factors` are P and Q. With S = diag(I, −I) and K = S + [P Q]ᵀ[P Q], a column gives −dᵀK⁻¹d,
    where d is +1/√2 at its place in P and −1/√2 at that in Q. The work is linear in the signals.
    """
    width = factors.shape[1]
    columns, signs = [*factors[0], *factors[1]], np.repeat([1.0, -1.0], width)
    matrix = np.zeros((2 * width, 2 * width, *factors.shape[-2:]))
    for row, own in enumerate(columns):
        for column in range(row, 2 * width):
            np.einsum("art,art->rt", own, columns[column], out=matrix[row, column])
        matrix[row, row] += signs[row]
    places = np.eye(width)[:tested] / np.sqrt(2)
    vectors = np.hstack([places, -places])[..., None, None] + np.zeros(factors.shape[-2:])
    return -_quadratic(matrix, vectors, signs)
