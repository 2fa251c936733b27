"""Whether there are subgroups, how many, and who is in each.

Delays bend the cloud of points, so a split must also reach p ≤ 0.1 after Isomap straightens it.
Each side of a split is tested again, at 0.025. A Gaussian mixture with one covariance then assigns
people, and joins subgroups that are under 3 SD apart.
"""

from dataclasses import dataclass

import numpy as np

from engine.analyses.shared.whole_curves import WholeCurves, case_names, in_own_order
from engine.common.arrays import FloatArray, IntArray, mean_by
from engine.errors import InputError
from engine.jobs import Job
from engine.regression.observations import signal_scales
from engine.regression.ridge import principal_axes
from engine.stats import mixture
from engine.stats.density_gap import Gap, density_gap, leading
from engine.stats.mixed import span
from engine.stats.mixture import Stability

ALPHA, MOST_FOUND = 0.05, 8
_FEWEST_PEOPLE, _FEWEST_TO_SPLIT, _FEWEST_PER_TYPE = 12, 20, 3
_MOST_COARSE_VALUES = 20
_KEPT = 0.9  # of the variation, in the components of the mixture
_APART = 3.0  # SDs; the halves of one normal are 2.7 apart


@dataclass(frozen=True)
class Partition:
    """A case is a person in one condition, with their curves averaged."""

    whole: WholeCurves
    case: IntArray  # of each curve
    names: tuple[str, ...]
    values: FloatArray  # cases × points, adjusted for any covariates
    points: FloatArray  # cases × the mixture's components
    share: float  # of the variation, in those
    tested: IntArray  # one case of each person
    gap: Gap  # among those
    types: IntArray  # of each case, the largest first
    stability: Stability | None
    was_blurred: bool  # its values were on a coarse scale

    @property
    def count(self) -> int:
        return int(self.types.max()) + 1

    @property
    def has_gap(self) -> bool:
        return self.gap.p <= ALPHA

    @property
    def first_curve(self) -> IntArray:
        return np.unique(self.case, return_index=True)[1]

    @property
    def typical(self) -> IntArray:
        """For each type, the case that is nearest to its mean."""
        apart = np.square(self.points - mean_by(self.types, self.points)[self.types]).sum(axis=1)
        return np.array(
            [np.where(self.types == e, apart, np.inf).argmin() for e in range(self.count)]
        )


def _components(rows: FloatArray, rng: np.random.Generator) -> FloatArray:
    """Curves that vary in only one way get a faint second one, which is noise."""
    axes, sizes = principal_axes(rows - rows.mean(axis=0))
    sizes = np.append(sizes, [1e-12 * sizes.sum() + 1e-30] * 2)[: max(len(sizes), 2)]
    axes = np.hstack([axes, rng.standard_normal((len(rows), 2))])[:, : len(sizes)]
    return np.asarray(axes * np.sqrt(sizes) * np.where((axes**3).sum(axis=0) < 0, -1, 1))


def _adjusted(values: FloatArray, covariates: FloatArray) -> FloatArray:
    centred = covariates - covariates.mean(axis=0)
    basis = span(centred / np.maximum(np.abs(centred).max(axis=0), 1e-300))
    return np.asarray(values - basis @ (basis.T @ values))


def _step(values: FloatArray) -> float:
    """Between the values of a coarse scale, whose own gaps would pass for those between types."""
    distinct = np.unique(values)
    return float(np.diff(distinct).min()) if 1 < len(distinct) <= _MOST_COARSE_VALUES else 0.0


def _split(rows: FloatArray, gap: Gap, rng: np.random.Generator, job: Job) -> IntArray:
    """Each side of a gap is searched for another, until none has one."""
    parts = gap.beyond.astype(np.int64)
    waiting = [0, 1]
    while waiting and parts.max() + 1 < MOST_FOUND:
        job.check()
        own = np.flatnonzero(parts == (part := waiting.pop(0)))
        if len(own) < _FEWEST_TO_SPLIT:
            continue
        # The level is shared, so that many subgroups do not bring a spurious one more.
        inner = density_gap(_components(rows[own], rng))
        if inner.p <= ALPHA / 2 and 0 < inner.beyond.sum() < len(own):
            parts[own[inner.beyond]] = parts.max() + 1
            waiting += [part, int(parts.max())]
    return parts


def _merged(points: FloatArray, types: IntArray) -> IntArray:
    """A gap between two types may cut through a third, whose halves are joined again."""
    while (types := mixture.settled(points, types)).max() > 1:
        apart = mixture.separations(points, types) + np.diag(np.full(types.max() + 1, np.inf))
        if apart.min() >= _APART:
            break
        one, other = np.unravel_index(apart.argmin(), apart.shape)
        types = np.unique(np.where(types == other, one, types), return_inverse=True)[1]
    return types


def find(whole: WholeCurves, wanted: int | None, seed: int, job: Job) -> Partition:
    design, rng = whole.design, np.random.default_rng([seed, 8])
    spare = design.covariates.shape[1]
    if design.headcount < (needed := max(_FEWEST_PEOPLE, _FEWEST_PER_TYPE * (wanted or 0)) + spare):
        what = f"{wanted} subgroups need" if needed - spare > _FEWEST_PEOPLE else "Subgroups need"
        raise InputError(
            f"{what} at least {needed} people, and these data have {design.headcount}."
        )
    # Cases in a random order that does not depend on that of the rows.
    case = rng.permutation(design.person_by_condition.max() + 1)[
        in_own_order(design.person_by_condition, whole.values)
    ]
    first = np.unique(case, return_index=True)[1]
    measured = mean_by(case, whole.values)
    if wanted and len(np.unique(measured, axis=0)) < wanted:
        raise InputError(f"There are fewer than {wanted} different curves.")
    values = _adjusted(measured, mean_by(case, design.covariates))
    steps = np.repeat([_step(own) for *_, own in whole.by_signal(measured)], whole.sizes)
    rows = values + steps * rng.uniform(-0.5, 0.5, values.shape) if steps.any() else values
    rows = rows * signal_scales(values, whole.sizes, whole.spacing) * np.sqrt(whole.spacing)
    tested = np.sort(np.unique(design.person[first], return_index=True)[1])
    job.begin("Looking for a gap")
    points = _components(rows, rng)
    gap = density_gap(points if len(tested) == len(rows) else _components(rows[tested], rng))
    size = max(leading(points, _KEPT), gap.dimensions * (gap.p <= ALPHA))
    share, points = points[:, :size].var(axis=0).sum() / points.var(axis=0).sum(), points[:, :size]
    types = np.zeros(len(rows), dtype=np.int64)
    if gap.p <= ALPHA:
        parts = _split(rows[tested], gap, rng, job)
        means = mean_by(parts, (white := points / points.std(axis=0))[tested])
        types = np.square(white[:, None] - means).sum(axis=2).argmin(axis=1)
        types[tested] = parts
        types = _merged(points, types)
    if wanted and wanted != types.max() + 1:
        types = np.unique(mixture.best_mixture(points, wanted, rng), return_inverse=True)[1]
    types = np.argsort(np.argsort(-np.bincount(types), kind="stable"))[types]
    job.begin("Resampling the people")
    person = in_own_order(design.person, whole.values)[first]
    stability = mixture.stability(points, types, person, seed, job) if types.any() else None
    names = case_names(design, case, design.factor_names)
    return Partition(
        whole,
        case,
        names,
        values,
        points,
        float(share),
        tested,
        gap,
        types,
        stability,
        bool(steps.any()),
    )
