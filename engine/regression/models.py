"""Three models of a score, and the choice among them, all from the training cases alone.

The ridge regression expands the curves in cosines, and penalises the kth by 1 + (k/k₀)², where k₀
is 3 or 30. The kernel model averages four Gaussian widths on at most 20 principal components,
through 100 random landmarks. Fits with different penalties are averaged according to their
leave-one-person-out error.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import fft

from engine.common.arrays import FloatArray, IntArray, blocks
from engine.regression.observations import Observations, signal_scales
from engine.regression.pls import pls_path
from engine.regression.ridge import Ridge, principal_axes

KINDS = "ridge", "pls", "kernel"  # a later one must do clearly better to be chosen
MOST_COMPONENTS = 20
CLEARLY = 1.5  # standard errors of the gain
_INNER_FOLDS = 10
_SMOOTHNESS = 30.0, 3.0  # the cosine from which on the penalty grows
_WIDTHS = 1.0, 2.0, 4.0, 8.0  # of the kernel, in the curves' own SD
LANDMARKS = 100


@dataclass(frozen=True)
class Shapes:
    """The leading principal components: far fewer than the people, so they hold nobody's curve."""

    centre: FloatArray
    scales: FloatArray  # of each point
    axes: FloatArray  # components × points
    sds: FloatArray

    @classmethod
    def of(cls, data: Observations) -> Self:
        centre = data.values.mean(axis=0)
        scales = signal_scales(data.values, data.sizes, data.spacing) * np.sqrt(data.spacing)
        rows = (data.values - centre) * scales
        left, sizes = principal_axes(rows)
        count = min(MOST_COMPONENTS, max(len(np.unique(data.person)) // 4, 2))
        axes = (left[:, :count] / np.sqrt(sizes[:count])).T @ rows
        largest = (np.abs(axes) > 0.999 * np.abs(axes).max(axis=1, keepdims=True)).argmax(axis=1)
        axes *= np.sign(axes[np.arange(len(axes)), largest])[:, None]
        return cls(centre, scales, axes, np.sqrt(sizes[:count] / len(rows)))

    def coordinates(self, values: FloatArray) -> FloatArray:
        return np.asarray((values - self.centre) * self.scales @ self.axes.T)

    def distances(self, values: FloatArray) -> FloatArray:
        """Cases × 2: the squared distance among the components, in SDs, and that off them."""
        inside = self.coordinates(values)
        outside = (values - self.centre) * self.scales - inside @ self.axes
        return np.column_stack([np.square(e).sum(axis=1) for e in (inside / self.sds, outside)])


@dataclass(frozen=True)
class Kernel:
    """Gaussian bumps among the components. Their centres are random points, and not people."""

    landmarks: FloatArray
    widths: FloatArray
    heights: FloatArray  # widths × landmarks

    def bumps(self, coordinates: FloatArray) -> FloatArray:
        """Widths × cases × landmarks."""
        squares = (np.square(each).sum(axis=1) for each in (coordinates, self.landmarks))
        distances = np.add.outer(*squares) - 2 * coordinates @ self.landmarks.T
        return np.asarray(np.exp(-distances / (2 * np.square(self.widths)[:, None, None])))

    def at(self, coordinates: FloatArray) -> FloatArray:
        return np.asarray((self.bumps(coordinates) @ self.heights[..., None]).sum(axis=0)[:, 0])

    def mean_slope(self, coordinates: FloatArray) -> FloatArray:
        steepness = self.heights / np.square(self.widths)[:, None]
        parts = (self.bumps(coordinates) * steepness[:, None]).sum(axis=0)
        return np.asarray(
            (parts @ self.landmarks - parts.sum(axis=1)[:, None] * coordinates).mean(axis=0)
        )


@dataclass(frozen=True)
class Regression:
    kind: str
    shapes: Shapes
    weights: FloatArray  # of each point; for a kernel, its mean slopes, which only describe it
    intercepts: FloatArray  # the constant, and each covariate's slope
    components: int = 0  # of PLS
    kernel: Kernel | None = None

    def of_curves(self, values: FloatArray) -> FloatArray:
        if self.kernel:
            return self.kernel.at(self.shapes.coordinates(values))
        return np.asarray((values - self.shapes.centre) @ self.weights)

    def predict(self, values: FloatArray, covariates: FloatArray) -> FloatArray:
        constant, slopes = float(self.intercepts[0]), self.intercepts[1:]
        return np.asarray(self.of_curves(values) + constant + covariates @ slopes)


Candidate = tuple[Regression, FloatArray]  # with each case's error when it was held out


def least_squares(design: FloatArray, scores: FloatArray) -> FloatArray:
    """The intercept and slopes of `scores`, one for each case, on `design`.

    That is cases × columns, with ones in the first. A constant column gets no slope, so a category
    that no training case has gets the others' mean.
    """
    centres, units = design[:, 1:].mean(axis=0), design[:, 1:].std(axis=0)
    units = np.where(units > 1e-12 * np.abs(centres), units, np.inf)
    standard = (design[:, 1:] - centres) / units
    slopes = np.linalg.lstsq(standard, scores - scores.mean(), rcond=1e-8)[0] / units
    return np.append(scores.mean() - centres @ slopes, slopes)


class Training:
    """`landmarks` is how many a kernel has."""

    def __init__(self, data: Observations, landmarks: int = LANDMARKS) -> None:
        self._data, self._landmarks, self._unit = data, landmarks, data.tuning_unit
        self._shapes, self._design = Shapes.of(data), data.design
        self._centred = data.values - self._shapes.centre
        self._ridge = Ridge(self._design, data.scores, self._unit)

    def best(self, kinds: tuple[str, ...], components: int | None = None) -> list[Regression]:
        """The one that is chosen, and then each kind's own best."""
        makers: dict[str, Callable[[], list[Candidate]]] = {
            "ridge": self._smooth,
            "kernel": self._kernel,
            "pls": lambda: self._pls(components),
        }
        found = [min(makers[kind](), key=lambda each: each[1] @ each[1]) for kind in kinds]
        chosen = 0
        for at in range(1, len(found)):
            chosen = at if _is_clearly_less(found[at][1], found[chosen][1], self._unit) else chosen
        whole = [self._completed(model) for model, _ in found]
        return [whole[chosen], *whole]

    def _completed(self, model: Regression) -> Regression:
        left = self._data.scores - model.of_curves(self._data.values)
        return replace(model, intercepts=least_squares(self._design, left))

    def _model(self, kind: str, weights: FloatArray) -> Regression:
        return Regression(kind, self._shapes, weights, np.empty(0))

    def _smooth(self) -> list[Candidate]:
        """In cosines, a penalty on the weights' size and slope is a rescaling of the features."""
        parts, scales, found = blocks(self._data.sizes), self._shapes.scales, []
        cosines = np.hstack([fft.dct((self._centred * scales)[:, e], norm="ortho") for e in parts])
        order = np.concatenate([np.arange(size) for size in self._data.sizes])
        for knee in _SMOOTHNESS:
            damping = (1 + np.square(order / knee)) ** -0.5
            tuned = self._ridge.tuned(cosines * damping)
            own = tuned.coefficients * damping
            weights = np.concatenate([fft.idct(own[each], norm="ortho") for each in parts]) * scales
            found.append((self._model("ridge", weights), tuned.errors))
        return found

    def _pls(self, components: int | None) -> list[Candidate]:
        """The points of a signal are centred and not scaled, as in other programs."""
        data, fold = self._data, self._unit % _INNER_FOLDS
        scales = signal_scales(data.values, data.sizes, np.ones(len(data.spacing)))
        members = (fold != np.arange(-1, 0 if components else fold.max() + 1)[:, None]) * 1.0
        room = int(members.sum(axis=1).min()) - self._design.shape[1] - 1
        most = components or max(min(MOST_COMPONENTS, room, len(scales)), 1)
        weights, errors = pls_path(self._centred * scales, self._design, data.scores, members, most)
        held_out = errors[:, 0] if components else errors[:, fold + 1, np.arange(len(fold))]
        count = components or int(np.argmin(np.vecdot(held_out, held_out))) + 1
        model = self._model("pls", weights[count - 1, 0] * scales)
        return [(replace(model, components=count), held_out[count - 1])]

    def _kernel(self) -> list[Candidate]:
        """Nyström's approximation; its landmarks come in opposite pairs, so signs do not matter.

        A few odd cases would decide a choice of width, so the widths' fits are averaged instead.
        """
        shapes, coordinates = self._shapes, self._shapes.coordinates(self._data.values)
        drawn = np.random.default_rng(0).standard_normal((MOST_COMPONENTS, self._landmarks // 2))
        landmarks = np.vstack([drawn.T, -drawn.T])[:, : len(shapes.sds)] * shapes.sds
        widths = np.array(_WIDTHS) * (np.linalg.norm(shapes.sds) or 1)
        kernel, heights, errors = Kernel(landmarks, widths, np.empty(0)), [], []
        for among, seen in zip(kernel.bumps(landmarks), kernel.bumps(coordinates), strict=True):
            sizes, axes = np.linalg.eigh(among)
            kept = sizes > 1e-12 * sizes[-1]
            to_features = axes[:, kept] / np.sqrt(sizes[kept])
            tuned = self._ridge.tuned(seen @ to_features)
            heights.append(to_features @ tuned.coefficients)
            errors.append(tuned.errors)
        losses = np.square(errors).mean(axis=1) + 1e-300
        shares = np.square(losses.min() / losses)
        shares /= shares.sum()
        kernel = replace(kernel, heights=shares[:, None] * heights)
        weights = kernel.mean_slope(coordinates) @ shapes.axes * shapes.scales
        return [(replace(self._model("kernel", weights), kernel=kernel), shares @ errors)]


def _is_clearly_less(errors: FloatArray, others: FloatArray, unit: IntArray) -> bool:
    gains = np.bincount(unit, np.square(others) - np.square(errors))
    return bool(gains.mean() > CLEARLY * gains.std() / np.sqrt(len(gains)))
