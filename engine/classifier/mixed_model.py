"""The spline mixed model with multivariate t errors, and what it says of people.

A person's curves are y = B(β + δ + γ) + ε. The mean β depends on class and covariates, δ is the
person's own, γ is each curve's own (only where people have several), and one gamma weight τ per
person scales δ, γ and ε (eqs. 3.2 to 3.4). It costs q × q work per curve, whatever its length.

A model's arrays may have a leading axis, over several fits, and all that follows then has it too.
"""

import copy
import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import special

from engine.classifier.layout import ClassLayout
from engine.classifier.summaries import Summaries
from engine.common.arrays import FloatArray, IntArray


@dataclass(frozen=True)
class Form:
    size: int
    covariance: str  # "own" to each class, "shared", or "reduced": its own, of low rank
    nu: float  # infinite for the Gaussian model
    rank: int = 3
    class_nu: tuple[float, ...] = ()  # in place of `nu`


@dataclass(frozen=True)
class Model:
    """Covariances are given by roots. Their first axis is classes, or one entry if shared."""

    nu: float
    means: FloatArray  # a row per class, then one per covariate
    between: FloatArray
    within: FloatArray | None
    noise: FloatArray
    converged: bool = True
    class_nu: FloatArray | None = None  # in place of `nu`

    def nu_of(self, labels: IntArray) -> FloatArray:
        return np.full(len(labels), self.nu) if self.class_nu is None else self.class_nu[labels]

    @property
    def size(self) -> int:
        return int(self.means.shape[-1])

    @property
    def arrays(self) -> dict[str, FloatArray]:
        """Its parameters, by their fields' names."""
        named = {"means": self.means, "between": self.between, "noise": self.noise}
        return named if self.within is None else named | {"within": self.within}

    def classes(self, data: Summaries) -> int:
        return int(self.means.shape[-2] - data.covariates.shape[1])

    def with_arrays(self, arrays: dict[str, FloatArray]) -> Self:
        return replace(self, **arrays)  # type: ignore[arg-type]

    def take(self, fits: IntArray | int) -> Self:
        return self.with_arrays({name: each[fits] for name, each in self.arrays.items()})


def stacked(models: list[Model]) -> Model:
    """Models of one form, as one with a leading axis."""
    arrays = [each.arrays for each in models]
    return models[0].with_arrays({name: np.array([a[name] for a in arrays]) for name in arrays[0]})


def transposed(matrices: FloatArray) -> FloatArray:
    return matrices.swapaxes(-1, -2)


class Posterior:
    """What follows for people of known class. People of one kind share their matrices."""

    def __init__(self, model: Model, layout: ClassLayout) -> None:
        self.model, self.layout = model, layout
        data, noise = layout.data, model.noise.take(layout.row_set, -1)
        kind_noise = model.noise.take(layout.row_kind_set, -1)[..., None, None]
        if model.within is None:
            self.information = layout.grams / kind_noise
            self.cross, self.squares = data.cross / noise[..., None], data.squares / noise
            log_det = data.counts * np.log(noise)
        else:
            log_det = self._without_own_effects(model.within, noise, kind_noise)
        root = model.between.take(layout.person_kind_set, -3)
        precision = np.eye(root.shape[-1]) + transposed(root) @ self.information @ root
        self.inner = np.asarray(np.linalg.inv(precision))  # of u, where δ = root·u
        self.to_scores = self.inner @ transposed(root)
        self.covariance = root @ self.to_scores
        self.log_det = log_det + np.linalg.slogdet(precision)[1].take(layout.people.codes, -1)
        self.move_to(model.means)

    def _without_own_effects(
        self, within: FloatArray, noise: FloatArray, kind_noise: FloatArray
    ) -> FloatArray:
        """Integrate each curve's own effect out; gives each person's log det so far.

        It inverts the covariance of a curve's coordinates. Woodbury's form would subtract numbers
        as large as 1/noise, and for very smooth curves only rounding would be left.
        """
        layout, data, size = self.layout, self.layout.data, self.model.size
        seen = transposed(layout.gram_roots) @ within.take(layout.row_kind_set, -3)
        spread = seen @ transposed(seen) + kind_noise * np.eye(size)
        self.own_precision = np.asarray(np.linalg.inv(spread))
        solved = layout.rows.apply(self.own_precision, layout.coordinates)
        squares = data.off_spline / noise + np.vecdot(layout.coordinates, solved)
        self.squares = layout.by_person.totals(squares)
        self.cross = layout.by_person.sums(layout.rows.apply(layout.gram_roots, solved), -2)
        each = layout.gram_roots @ self.own_precision @ transposed(layout.gram_roots)
        each = (each + transposed(each)).take(layout.pair_row_kind, -3)
        self.information = layout.pairs.sums(each * (layout.repeats / 2)[:, None, None], -3)
        log_det = np.linalg.slogdet(spread)[1].take(layout.rows.codes, -1)
        return layout.by_person.totals(log_det + (data.counts - size) * np.log(noise))

    @classmethod
    def of(cls, model: Model, data: Summaries, labels: IntArray) -> Self:
        """`labels` gives each person's class."""
        shape = {"classes": model.classes(data), "sets": model.noise.shape[-1]}
        return cls(model, ClassLayout(data, labels, **shape, nested=model.within is not None))

    def move_to(self, means: FloatArray) -> None:
        layout = self.layout
        self.means, self.expected = means, layout.design @ means
        self.residual = self.cross - layout.people.apply(self.information, self.expected)
        root = self.model.between.take(layout.person_kind_set, -3)
        self.scores = layout.people.apply(self.to_scores, self.residual)
        self.effects = layout.people.apply(root, self.scores)
        total = self.squares - np.vecdot(self.expected, self.cross + self.residual)
        self.distance = np.maximum(total - np.vecdot(self.residual, self.effects), 0)
        if math.isinf(self.model.nu):
            self.weights = np.ones(total.shape)
        else:
            nu = self.model.nu_of(layout.labels)
            self.weights = (nu + layout.counts) / (nu + self.distance)

    def log_density(self) -> FloatArray:
        nu, n = self.model.nu_of(self.layout.labels), self.layout.counts
        if math.isinf(self.model.nu):
            return np.asarray(-(n * np.log(2 * np.pi) + self.log_det + self.distance) / 2)
        constant = (
            special.gammaln((nu + n) / 2) - special.gammaln(nu / 2) - n / 2 * np.log(nu * np.pi)
        )
        return np.asarray(constant - self.log_det / 2 - (nu + n) / 2 * np.log1p(self.distance / nu))

    def _arrays(self) -> dict[str, FloatArray]:
        return {name: each for name, each in vars(self).items() if isinstance(each, np.ndarray)}

    def take(self, fits: IntArray) -> Self:
        """For some of several fits."""
        part = copy.copy(self)
        vars(part).update({name: each[fits] for name, each in self._arrays().items()})
        part.model = self.model.take(fits)
        return part

    def put(self, fits: IntArray, other: Self) -> None:
        """Replace some of several fits, in place."""
        theirs, arrays = other._arrays(), {n: a.copy() for n, a in self.model.arrays.items()}
        for name, each in self._arrays().items():
            each[fits] = theirs[name]
        for name, each in other.model.arrays.items():
            arrays[name][fits] = each
        self.model = self.model.with_arrays(arrays)


def under_each_class(model: Model, data: Summaries) -> list[Posterior]:
    return [
        Posterior.of(model, data, np.full(data.people, each)) for each in range(model.classes(data))
    ]


def log_densities(model: Model, data: Summaries) -> FloatArray:
    """People × classes."""
    return np.stack([each.log_density() for each in under_each_class(model, data)], axis=-1)


def distances(posterior: Posterior) -> FloatArray:
    """People × 2: the distance per dimension of their smooth shape, and of their roughness."""
    data = posterior.layout.data
    rough = data.by_person(data.off_spline) / posterior.model.noise[posterior.layout.person_set]
    ranks = data.by_person(data.ranks)
    shape = np.maximum(posterior.distance - rough, 0) / np.maximum(ranks, 1)
    # With few values left over, a roughness is mostly chance.
    free = posterior.layout.counts - ranks
    return np.column_stack([shape, (rough + 5) / (free + 5)])
