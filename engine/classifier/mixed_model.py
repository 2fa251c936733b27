"""The spline mixed model with multivariate t errors, fitted by maximum likelihood.

A person's curves are y = B(β + δ + γ) + ε. The mean β depends on class and covariates, δ is the
person's own, γ is each curve's own (only where people have several), and one gamma weight τ per
person scales δ, γ and ε (eqs. 3.2 to 3.4). An iteration costs q × q work per curve, whatever
its length.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from engine.classifier.summaries import Summaries, apply
from engine.common.arrays import FloatArray, IntArray, sum_by

_LEAST_NOISE = 1e-9
# Taking out each curve's own effect subtracts numbers as large as 1/noise. For very smooth curves
# only rounding would be left, so the noise is held to the first of these that can be fitted.
_LEAST_NESTED_NOISE = (1e-7, 1e-5, 1e-3)
_MOST_REGRESSED = 100  # unknowns in the regression step for a covariance's root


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
        return int(self.means.shape[1])

    def classes(self, data: Summaries) -> int:
        return len(self.means) - int(data.covariates.shape[1])


def _t(matrices: FloatArray) -> FloatArray:
    return matrices.swapaxes(-1, -2)


def _conditional(root: FloatArray, information: FloatArray) -> tuple[FloatArray, FloatArray]:
    """For an effect root·u: the covariance of u given the data, and what it adds to log det V."""
    inner = np.eye(root.shape[-1]) + _t(root) @ information @ root
    return np.asarray(np.linalg.inv(inner)), np.linalg.slogdet(inner)[1]


class Posterior:
    """What follows for people of known class. People of one kind share their matrices."""

    def __init__(self, model: Model, data: Summaries, labels: IntArray) -> None:
        self.model, self.data = model, data
        self.design = np.hstack([np.eye(model.classes(data))[labels], data.covariates])
        self.nu = model.nu_of(labels)
        self.own = labels if len(model.noise) > 1 else labels * 0  # whose covariance applies
        of_row, sets = self.own[data.person], len(model.noise)
        noise = model.noise[of_row]
        kinds, self.row_kind = np.unique(data.pattern * sets + of_row, return_inverse=True)
        self.grams, self.kind_set = data.grams[kinds // sets], kinds % sets
        information = self.grams / model.noise[self.kind_set, None, None]
        cross, squares = data.cross / noise[:, None], data.squares / noise
        log_det, self.kind = data.counts * np.log(noise), self.row_kind
        if model.within is not None:  # integrate each curve's own effect out first
            root = model.within[self.kind_set]
            inner, extra = _conditional(root, information)
            self.omega = root @ inner @ _t(root)
            self.passed = self.omega @ information
            absorbed = apply(self.omega, self.row_kind, cross)
            squares, log_det = (
                squares - (cross * absorbed).sum(axis=1),
                log_det + extra[self.row_kind],
            )
            cross = cross - apply(information, self.row_kind, absorbed)
            # A person's curves of one kind add the same matrix, so it is formed once.
            pairs, self.repeats = np.unique(
                data.person * len(kinds) + self.row_kind, return_counts=True
            )
            self.pair_person, self.pair_kind = np.divmod(pairs, len(kinds))
            each = (information - information @ self.passed)[self.pair_kind]
            information = sum_by(self.pair_person, each * self.repeats[:, None, None])
            self.kind, self.kind_set = np.arange(data.people), self.own
        self.information, self.cross, self.squares = (
            information,
            data.by_person(cross),
            data.by_person(squares),
        )
        self.root = model.between[self.kind_set]
        self.inner, extra = _conditional(self.root, information)
        self.covariance = self.root @ self.inner @ _t(self.root)
        self.log_det, self.counts = (
            data.by_person(log_det) + extra[self.kind],
            data.by_person(data.counts),
        )
        self.move_to(model.means)

    def move_to(self, means: FloatArray) -> None:
        self.means, self.expected = means, self.design @ means
        self.residual = self.cross - apply(self.information, self.kind, self.expected)
        self.scores = apply(self.inner @ _t(self.root), self.kind, self.residual)
        self.effects = apply(self.root, self.kind, self.scores)
        total = self.squares - (self.expected * (self.cross + self.residual)).sum(axis=1)
        self.distance = np.maximum(total - (self.residual * self.effects).sum(axis=1), 0)
        nu, is_normal = self.nu, math.isinf(self.model.nu)
        self.weights = (
            np.ones(len(total)) if is_normal else (nu + self.counts) / (nu + self.distance)
        )

    def log_density(self) -> FloatArray:
        nu, n = self.nu, self.counts
        if math.isinf(self.model.nu):
            return np.asarray(-(n * np.log(2 * np.pi) + self.log_det + self.distance) / 2)
        constant = (
            special.gammaln((nu + n) / 2) - special.gammaln(nu / 2) - n / 2 * np.log(nu * np.pi)
        )
        return np.asarray(constant - self.log_det / 2 - (nu + n) / 2 * np.log1p(self.distance / nu))

    def best_means(self) -> FloatArray:
        """Generalised least squares with the current weights."""
        (people, p), q = self.design.shape, self.model.size
        shrink = np.eye(q) - self.information @ self.covariance
        weighted = self.design * self.weights[:, None]
        moments = sum_by(
            self.kind, (weighted[:, :, None] * self.design[:, None]).reshape(people, -1)
        )
        blocks = (moments.T @ (shrink @ self.information).reshape(-1, q * q)).reshape(p, p, q, q)
        normal = blocks.transpose(0, 2, 1, 3).reshape(p * q, p * q)
        # Where a class has no data, its mean goes on level instead of anywhere.
        steps = np.diff(np.eye(q), axis=0)
        normal += (
            1e-10
            * np.trace(normal)
            / len(normal)
            * np.kron(np.eye(p), steps.T @ steps + 1e-3 * np.eye(q))
        )
        target = weighted.T @ apply(shrink, self.kind, self.cross)
        return np.asarray(np.linalg.solve(normal, target.ravel()).reshape(p, q))


def _root(covariance: FloatArray, rank: int | None = None) -> FloatArray:
    sizes, axes = np.linalg.eigh(covariance)
    return np.asarray(
        (axes * np.sqrt(np.maximum(sizes, 1e-14))[..., None, :])[..., ::-1][..., :rank]
    )


def _cholesky(covariance: FloatArray) -> FloatArray:
    """Unlike eigenvectors, this root changes smoothly from one iteration to the next."""
    floor = 1e-13 * np.trace(covariance, axis1=-2, axis2=-1)[..., None, None] + 1e-30
    return np.asarray(np.linalg.cholesky(covariance + floor * np.eye(covariance.shape[-1])))


def _next_between(found: Posterior, which: int) -> FloatArray:
    """Parameter-expanded EM: the scores' own covariance is folded into the root. Where it is
    cheap, or the rank is low, the root is first regressed afresh, which lets it turn."""
    people, kinds = np.flatnonzero(found.own == which), np.flatnonzero(found.kind_set == which)
    scores, weights, root = found.scores[people], found.weights[people], found.model.between[which]
    kind = np.searchsorted(kinds, found.kind[people])
    weighted, uncertain = (
        scores * weights[:, None],
        found.inner[kinds] * np.bincount(kind)[:, None, None],
    )
    q, rank = root.shape
    if rank < q or q * rank <= _MOST_REGRESSED:
        moments = sum_by(kind, weighted[:, :, None] * scores[:, None]) + uncertain
        normal = found.information[kinds].reshape(-1, q * q).T @ moments.reshape(-1, rank * rank)
        normal = normal.reshape(q, q, rank, rank).transpose(0, 2, 1, 3).reshape(q * rank, -1)
        ridge = 1e-9 * np.trace(normal) / len(normal)
        target = (found.residual[people].T @ weighted + ridge * root).ravel()
        root = np.linalg.solve(normal + ridge * np.eye(len(normal)), target).reshape(q, rank)
    return np.asarray(root @ _cholesky((weighted.T @ scores + uncertain.sum(axis=0)) / len(people)))


def _next_model(found: Posterior, least_noise: float) -> Model:
    model, data, sets = found.model, found.data, len(found.model.noise)
    of_row, weights = found.own[data.person], found.weights[data.person]
    curves = (found.expected + found.effects)[data.person]
    within = None
    if model.within is None:
        unsure = sum_by(of_row, np.einsum("kij,kji->k", found.grams, found.covariance)[found.kind])
    else:
        left = (data.cross - apply(found.grams, found.row_kind, curves)) / model.noise[of_row, None]
        own, of_pair = apply(found.omega, found.row_kind, left), found.own[found.pair_person]
        passed, omega = found.passed[found.pair_kind], found.omega[found.pair_kind]
        covariance, kept = found.covariance[found.pair_person], np.eye(model.size) - passed
        spread = sum_by(
            of_pair, (omega + passed @ covariance @ _t(passed)) * found.repeats[:, None, None]
        )
        spread += [(own * (weights * (of_row == which))[:, None]).T @ own for which in range(sets)]
        within = _cholesky(spread / np.bincount(of_row)[:, None, None])
        traces = (found.grams[found.pair_kind] * (omega + kept @ covariance @ _t(kept))).sum(
            axis=(1, 2)
        )
        unsure, curves = sum_by(of_pair, traces * found.repeats), curves + own
    fitted = apply(found.grams, found.row_kind, curves)
    misfit = data.squares + (curves * (fitted - 2 * data.cross)).sum(axis=1)
    noise = (sum_by(of_row, weights * misfit) + unsure) / sum_by(of_row, data.counts)
    between = np.array([_next_between(found, which) for which in range(sets)])
    # Dividing by the mean weight expands τ as well, which is what makes a t model converge quickly.
    level = sum_by(found.own, found.weights) / np.bincount(found.own)
    shrink = level[:, None, None] ** -0.5
    within = None if within is None else within * shrink
    noise = np.maximum(noise / level, least_noise)
    return Model(model.nu, found.means, between * shrink, within, noise, class_nu=model.class_nu)


def _start(data: Summaries, labels: IntArray, form: Form, least_noise: float) -> Model:
    """Each curve's own smooth fit, shrunk where it has few points, gives a first covariance."""
    q, classes, sets = (
        form.size,
        labels.max() + 1,
        1 if form.covariance == "shared" else labels.max() + 1,
    )
    free = data.counts - data.ranks
    noise = data.off_spline.sum() / free.sum() if free.sum() > len(free) else 0.1
    noise = max(noise, 100 * _LEAST_NOISE, least_noise)
    smooth = np.exp(-np.abs(np.arange(q)[:, None] - np.arange(q)) / q)
    means, roots = np.zeros((classes + data.covariates.shape[1], q)), _root(smooth)[None]
    found = Posterior(
        Model(math.inf, means, roots, roots * 0.5 if data.nested else None, np.array([noise])),
        data,
        labels,
    )
    found.move_to(found.best_means())
    class_nu = np.array(form.class_nu, dtype=np.float64) if form.class_nu else None
    rough = replace(_next_model(found, least_noise), nu=form.nu, class_nu=class_nu)
    rank = min(form.rank, q) if form.covariance == "reduced" else q
    between = np.repeat(_root(rough.between @ _t(rough.between), rank), sets, axis=0)
    within = None if rough.within is None else np.repeat(rough.within, sets, axis=0)
    return replace(rough, between=between, within=within, noise=np.repeat(rough.noise, sets))


def fit(
    data: Summaries,
    labels: IntArray,
    form: Form,
    *,
    tolerance: float,
    most: int,
    check: Callable[[], None],
) -> Model:
    """Take up to `most` rounds, until one gains less than `tolerance` in log-likelihood per curve.

    A round is two steps of EM and a leap along their path (SQUAREM), which is kept only if it
    does no harm. Near a singular covariance, plain EM would need thousands of steps.
    """
    *lower, highest = _LEAST_NESTED_NOISE if data.nested else (_LEAST_NOISE,)
    for least_noise in lower:
        with suppress(np.linalg.LinAlgError):
            return _fit(data, labels, form, least_noise, (tolerance, most), check)
    return _fit(data, labels, form, highest, (tolerance, most), check)


def _fit(
    data: Summaries,
    labels: IntArray,
    form: Form,
    least_noise: float,
    effort: tuple[float, int],
    check: Callable[[], None],
) -> Model:
    def evaluate(model: Model) -> tuple[Posterior, float]:
        found = Posterior(model, data, labels)
        found.move_to(found.best_means())
        return found, float(found.log_density().sum()) / len(data.person)

    found, best = evaluate(_start(data, labels, form, least_noise))
    (tolerance, most), reach = effort, 2.0
    for _ in range(most):
        check()
        before, start = best, found.model
        found, best = evaluate(_next_model(found, least_noise))
        second = _next_model(found, least_noise)
        leap, length = _leap(start, found.model, second, reach, least_noise)
        landed, score = evaluate(leap)
        if not score >= best:
            (landed, score), reach = evaluate(second), max(reach / 4, 2)
        elif length == reach:
            reach *= 2
        found, best = (landed, score) if score >= best else (found, best)
        if best - before < tolerance:
            return replace(found.model, means=found.means)
    return replace(found.model, means=found.means, converged=False)


def _leap(
    start: Model, first: Model, second: Model, reach: float, least_noise: float
) -> tuple[Model, float]:
    paths = [
        np.array([each.between for each in (start, first, second)]),
        np.log([each.noise for each in (start, first, second)]),
    ]
    if start.within is not None:
        paths.append(np.array([each.within for each in (start, first, second)]))
    steps, bends = [b - a for a, b, _ in paths], [c - 2 * b + a for a, b, c in paths]
    sizes = [sum(float(np.square(each).sum()) for each in part) for part in (steps, bends)]
    length = min(max(math.sqrt(sizes[0] / max(sizes[1], 1e-300)), 1.0), reach)
    between, log_noise, *within = (
        path[0] + 2 * length * step + length**2 * bend
        for path, step, bend in zip(paths, steps, bends, strict=True)
    )
    noise = np.exp(np.clip(log_noise, math.log(least_noise), 20))
    return replace(second, between=between, within=next(iter(within), None), noise=noise), length


def under_each_class(model: Model, data: Summaries) -> list[Posterior]:
    return [
        Posterior(model, data, np.full(data.people, each)) for each in range(model.classes(data))
    ]


def log_densities(model: Model, data: Summaries) -> FloatArray:
    """People × classes."""
    return np.column_stack([each.log_density() for each in under_each_class(model, data)])


def strangeness(found: Posterior) -> FloatArray:
    """People × 2: the distance per dimension of their smooth shape, and of their roughness."""
    data = found.data
    rough = data.by_person(data.off_spline) / found.model.noise[found.own]
    ranks = data.by_person(data.ranks)
    shape = np.maximum(found.distance - rough, 0) / np.maximum(ranks, 1)
    # With few values left over, a roughness is mostly chance.
    free = found.counts - ranks
    return np.column_stack([shape, (rough + 5) / (free + 5)])
