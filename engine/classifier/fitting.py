"""Maximum likelihood for the mixed model, by parameter-expanded EM with SQUAREM steps.

Cross-validation fits one form to many subsets of the same people. With few people an iteration is
nearly all overhead, so the subsets are fitted side by side, along the arrays' first axis.
`members` (fits × people) is 1 for those whom a fit uses and 0 for the others.

The fit uses only BᵀB, Bᵀy and yᵀy, so an iteration's cost does not depend on a curve's length.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from engine.classifier.layout import ClassLayout
from engine.classifier.mixed_model import Form, Model, Posterior, transposed
from engine.classifier.summaries import Summaries
from engine.common.arrays import FloatArray, IntArray

_LEAST_NOISE, _LEAST_NESTED_NOISE = 1e-9, 1e-7
_MOST_REGRESSED = 100  # unknowns in the regression step for a covariance's root


@dataclass(frozen=True)
class Effort:
    """Up to `most` rounds, until one gains less than `tolerance` in log-likelihood per curve."""

    tolerance: float
    most: int
    check: Callable[[], None] = lambda: None


def fit(data: Summaries, labels: IntArray, form: Form, effort: Effort) -> Model:
    """The maximum-likelihood model of all these people. `labels` has each one's class, from 0."""
    return fit_each(data, labels, np.ones((1, data.people)), form, effort)[0]


def _least_noise(model: Model) -> float:
    return _LEAST_NOISE if model.within is None else _LEAST_NESTED_NOISE


def _trace(matrices: FloatArray) -> FloatArray:
    return np.asarray(matrices.trace(axis1=-2, axis2=-1)[..., None, None])


@cache
def _roughness(rows: int, size: int) -> FloatArray:
    steps = np.diff(np.eye(size), axis=0)
    return np.asarray(np.kron(np.eye(rows), steps.T @ steps + 1e-3 * np.eye(size)))


def _best_means(found: Posterior, members: FloatArray) -> FloatArray:
    """Generalised least squares with the current weights."""
    layout, fits = found.layout, len(members)
    p, q = layout.design.shape[1], found.model.size
    shrink = np.eye(q) - found.information @ found.covariance
    weighted = layout.design * (found.weights * members)[..., None]
    moments = layout.people.products(weighted, layout.design).reshape(fits, -1, p * p)
    blocks = transposed(moments) @ (shrink @ found.information).reshape(fits, -1, q * q)
    normal = blocks.reshape(fits, p, p, q, q).swapaxes(2, 3).reshape(fits, p * q, p * q)
    # Where a class has no data, its mean goes on level instead of anywhere.
    normal += 1e-10 * _trace(normal) / (p * q) * _roughness(p, q)
    target = transposed(weighted) @ layout.people.apply(shrink, found.cross)
    return np.asarray(np.linalg.solve(normal, target.reshape(fits, -1, 1)).reshape(fits, p, q))


def _root(covariance: FloatArray, rank: int | None = None) -> FloatArray:
    sizes, axes = np.linalg.eigh(covariance)
    return np.asarray(
        (axes * np.sqrt(np.maximum(sizes, 1e-14))[..., None, :])[..., ::-1][..., :rank]
    )


def _cholesky(covariance: FloatArray) -> FloatArray:
    """Unlike eigenvectors, this root changes smoothly from one iteration to the next."""
    floor = 1e-13 * _trace(covariance) + 1e-30
    return np.asarray(np.linalg.cholesky(covariance + floor * np.eye(covariance.shape[-1])))


def _by_set(marks: FloatArray, matrices: FloatArray) -> FloatArray:
    """From fits × items × i × j to fits × sets × i × j; `marks` is items × sets."""
    fits, items, *shape = matrices.shape
    return (marks.T @ matrices.reshape(fits, items, -1)).reshape(fits, -1, *shape)


def _next_between(found: Posterior, members: FloatArray) -> FloatArray:
    """Parameter-expanded EM: the scores' own covariance is folded into the root. Where it is
    cheap, or the rank is low, the root is first regressed afresh, which lets it turn."""
    layout, root = found.layout, found.model.between
    sets, q, rank = root.shape[1:]
    weighted = found.scores * (found.weights * members)[..., None]
    moments = layout.people.products(weighted, found.scores)
    moments += found.inner * layout.people.totals(members)[..., None, None]
    marks = np.eye(sets)[layout.person_kind_set]
    total = _by_set(marks, moments)
    if rank < q or q * rank <= _MOST_REGRESSED:
        target = _by_set(marks, layout.people.products(found.residual, weighted))
        if len(marks) == sets:  # the normal equations are a Kronecker product, and come apart
            information = _by_set(marks, found.information)
            ridge = 1e-9 * _trace(information) / q
            target = np.linalg.solve(total, transposed(target)).mT + ridge * root
            root = np.linalg.solve(information + ridge * np.eye(q), target)
        else:
            own = (np.flatnonzero(each) for each in marks.T)
            parts = [
                _regressed(
                    found.information[:, kinds], moments[:, kinds], target[:, at], root[:, at]
                )
                for at, kinds in enumerate(own)
            ]
            root = np.stack(parts, axis=1)
    return np.asarray(root @ _cholesky(total / (members @ layout.in_set)[..., None, None]))


def _regressed(
    information: FloatArray, moments: FloatArray, target: FloatArray, root: FloatArray
) -> FloatArray:
    fits, q, rank = root.shape
    normal = transposed(information.reshape(fits, -1, q * q)) @ moments.reshape(fits, -1, rank**2)
    normal = normal.reshape(fits, q, q, rank, rank).swapaxes(2, 3).reshape(fits, q * rank, -1)
    ridge = 1e-9 * _trace(normal) / (q * rank)
    target = (target + ridge * root).reshape(fits, -1, 1)
    return np.asarray(
        np.linalg.solve(normal + ridge * np.eye(q * rank), target).reshape(root.shape)
    )


def _next_within(found: Posterior, members: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The root of the covariance of curves' own effects, and each set's expected squared noise."""
    model, layout, data = found.model, found.layout, found.layout.data
    assert model.within is not None
    sets, roots = np.eye(model.noise.shape[-1]), layout.gram_roots
    noise, row_in_set = model.noise[:, layout.row_kind_set, None, None], sets[layout.row_set]
    within = (model.within @ transposed(model.within))[:, layout.row_kind_set]
    to_noise, gain = noise * found.own_precision, within @ roots @ found.own_precision
    curves = (found.expected + found.effects).take(data.person, 1)
    left = layout.coordinates - layout.rows.apply(transposed(roots), curves)
    weights = (found.weights * members)[:, data.person]
    own, errors = layout.rows.apply(gain, left), layout.rows.apply(to_noise, left)
    seen = layout.rows.products(own * weights[..., None], own)
    # What stays unknown of a curve's own effect, were its person's known; and since that is not.
    passed, kind, person_kind = gain @ transposed(roots), layout.pair_row_kind, layout.pairs.codes
    kept, covariance = np.eye(model.size) - passed, found.covariance[:, person_kind]
    unknown = kept @ within @ transposed(kept) + noise * gain @ transposed(gain)
    unknown = unknown[:, kind] + passed[:, kind] @ covariance @ transposed(passed[:, kind])
    repeats = layout.repeats * layout.people.totals(members)[:, person_kind]
    marks = sets[layout.row_kind_set]
    spread = _by_set(marks, seen) + _by_set(marks[kind], unknown * repeats[..., None, None])
    leak = (roots @ to_noise)[:, kind]
    unsure = (noise * (model.size - _trace(to_noise)))[:, kind, 0, 0]
    unsure += (leak * (covariance @ leak)).sum(axis=(-2, -1))
    misfit = weights * (data.off_spline + np.vecdot(errors, errors))
    root = _cholesky(spread / (members[:, data.person] @ row_in_set)[..., None, None])
    return root, misfit @ row_in_set + (unsure * repeats) @ marks[kind]


def _squared_noise(found: Posterior, members: FloatArray) -> FloatArray:
    """Its expected sum in each set, where curves have no effects of their own."""
    layout, curves = found.layout, found.expected + found.effects
    fitted = layout.rows.apply(layout.grams, curves)
    misfit = layout.data.squares + np.vecdot(curves, fitted - 2 * layout.data.cross)
    unsure = (layout.grams * found.covariance).sum(axis=(-2, -1))[:, layout.rows.codes]
    return np.asarray(((found.weights * misfit + unsure) * members) @ layout.in_set)


def _next_model(found: Posterior, members: FloatArray) -> Model:
    model, layout, weights = found.model, found.layout, found.weights * members
    if model.within is None:
        within, squares = None, _squared_noise(found, members)
    else:
        within, squares = _next_within(found, members)
    noise = squares / ((members * layout.counts) @ layout.in_set)
    # Dividing by the mean weight expands τ as well, which is what makes a t model converge quickly.
    level = (weights @ layout.in_set) / (members @ layout.in_set)
    shrink = level[..., None, None] ** -0.5
    between = _next_between(found, members) * shrink
    within = None if within is None else within * shrink
    noise = np.maximum(noise / level, _least_noise(model))
    return Model(model.nu, found.means, between, within, noise, class_nu=model.class_nu)


def _start(layout: ClassLayout, members: FloatArray, form: Form) -> Model:
    """Each curve's own smooth fit, shrunk where it has few points, gives a first covariance."""
    data, q, fits = layout.data, form.size, len(members)
    used = members[:, data.person]
    free = used @ (data.counts - data.ranks)
    noise = np.where(free > used.sum(axis=1), used @ data.off_spline / np.maximum(free, 1), 0.1)
    noise = np.maximum(noise, _LEAST_NESTED_NOISE)[:, None]
    smooth = np.exp(-np.abs(np.arange(q)[:, None] - np.arange(q)) / q)
    means, roots = (
        np.zeros((fits, layout.design.shape[1], q)),
        np.tile(_root(smooth), (fits, 1, 1, 1)),
    )
    first, sets = (
        Model(math.inf, means, roots, roots * 0.5 if data.nested else None, noise),
        layout.in_set.shape[1],
    )
    found = Posterior(first, layout) if sets == 1 else Posterior.of(first, data, layout.labels)
    found.move_to(_best_means(found, members))
    class_nu = np.array(form.class_nu, dtype=np.float64) if form.class_nu else None
    rough = replace(_next_model(found, members), nu=form.nu, class_nu=class_nu)
    rank = min(form.rank, q) if form.covariance == "reduced" else q
    between = np.repeat(_root(rough.between @ transposed(rough.between), rank), sets, axis=1)
    within = None if rough.within is None else np.repeat(rough.within, sets, axis=1)
    return replace(
        rough, between=between, within=within, noise=np.repeat(rough.noise, sets, axis=1)
    )


def fit_each(
    data: Summaries, labels: IntArray, members: FloatArray, form: Form, effort: Effort
) -> list[Model]:
    """A model for each row of `members`, which must hold people of every class.

    A round is two steps of EM and a leap along their path (SQUAREM), which is kept only if it
    does no harm. Near a singular covariance, plain EM would need thousands of steps.
    """
    classes = int(labels.max()) + 1
    sets = 1 if form.covariance == "shared" else classes
    layout = ClassLayout(data, labels, classes=classes, sets=sets, nested=data.nested)
    curves_of_person = np.bincount(data.person)

    def evaluate(model: Model, used: FloatArray) -> tuple[Posterior, FloatArray]:
        found = Posterior(model, layout)
        found.move_to(_best_means(found, used))
        return found, np.vecdot(found.log_density(), used) / (used @ curves_of_person)

    found, best = evaluate(_start(layout, members, form), members)
    going, reach, done = np.arange(len(members)), np.full(len(members), 2.0), dict[int, Model]()
    for rounds in range(1, effort.most + 1):
        effort.check()
        before, start = best, found.model
        first, best = evaluate(_next_model(found, members), members)
        second = _next_model(first, members)
        leap, length = _leap(start, first.model, second, reach)
        found, score = evaluate(leap, members)
        harmed = ~(score >= best)
        reach = np.where(harmed, np.maximum(reach / 4, 2), reach * (1 + (length == reach)))
        if len(fits := np.flatnonzero(harmed)):
            plain, score[fits] = evaluate(second.take(fits), members[fits])
            found.put(fits, plain)
        if len(fits := np.flatnonzero(~(score >= best))):
            found.put(fits, first.take(fits))
        best = np.fmax(best, score)
        settled = best - before < effort.tolerance
        ended, model = settled | (rounds == effort.most), replace(found.model, means=found.means)
        for at in np.flatnonzero(ended).tolist():
            done[going[at]] = replace(model.take(at), converged=bool(settled[at]))
        if ended.all():
            break
        if ended.any():
            fits = np.flatnonzero(~ended)
            found, members = found.take(fits), members[fits]
            going, best, reach = going[fits], best[fits], reach[fits]
    return [done[at] for at in range(len(done))]


def _leap(start: Model, first: Model, second: Model, reach: FloatArray) -> tuple[Model, FloatArray]:
    names = [name for name in start.arrays if name != "means"]

    def flat(model: Model) -> FloatArray:
        arrays = model.arrays | {"noise": np.log(model.noise)}
        return np.hstack([arrays[name].reshape(len(reach), -1) for name in names])

    a, b, c = map(flat, (start, first, second))
    step, bend = b - a, c - 2 * b + a
    length = np.sqrt(np.vecdot(step, step) / np.maximum(np.vecdot(bend, bend), 1e-300))
    length = np.minimum(np.maximum(length, 1), reach)
    landed, arrays = a + 2 * length[:, None] * step + length[:, None] ** 2 * bend, {}
    for name in names:
        like = start.arrays[name]
        arrays[name], landed = (
            landed[:, : like[0].size].reshape(like.shape),
            landed[:, like[0].size :],
        )
    arrays["noise"] = np.exp(np.clip(arrays["noise"], math.log(_least_noise(start)), 20))
    return second.with_arrays(arrays), length
