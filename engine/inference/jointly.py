"""Several signals tested as one vector at each point."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from engine.common import wording
from engine.common.arrays import BoolArray, FloatArray, runs, spread_over
from engine.common.notices import Notice, notice
from engine.curves import Curves
from engine.design import each_signal
from engine.design.cells import Design
from engine.design.design_matrix import Term
from engine.design.model_frame import ModelFrame
from engine.design.terms import terms_of
from engine.errors import InputError
from engine.inference import clustering
from engine.inference.options import AUTOMATIC, JOINT, CompareOptions
from engine.inference.statistic_curve import StatisticCurve
from engine.jobs import Job
from engine.stats import kernel
from engine.stats.anova import reported
from engine.stats.clusters import ClusterTest
from engine.stats.curve_tests import ONE_SIDED_TESTS, GlobalTest
from engine.stats.joint import JointFit, JointModel
from engine.stats.linear import LinearModel
from engine.stats.random_fields import RandomField

# Of a mixture of standardised signals. A sum of others that was rounded stays well below this.
_COLLINEAR = 1e-5
_SEPARATELY = "or compare the signals separately (without --jointly)"


@dataclass(frozen=True)
class JointEffect:
    frame: ModelFrame  # of one signal, with the points that were tested jointly
    term: Term
    model: JointModel
    null: kernel.Null
    alpha: float
    notices: tuple[Notice, ...]
    clustered: ClusterTest | None = None
    of_clusters: GlobalTest | None = None  # where they give the verdict

    @property
    def name(self) -> str:
        return self.term.name

    @property
    def title(self) -> str:
        return self.term.title

    @property
    def statistic_name(self) -> str:
        return "T²" if self.model.as_t2 else "χ²"

    @property
    def statistic(self) -> FloatArray:
        return reported(self.model.statistic)

    @cached_property
    def p_adjusted(self) -> FloatArray:
        return self.null.p(self.model.statistic)

    @property
    def critical(self) -> float:
        return self.null.critical(self.alpha)

    @cached_property
    def curve(self) -> StatisticCurve:
        shown = self.statistic_name, self.statistic, np.full(len(self.statistic), self.critical)
        return StatisticCurve(self.frame, *shown, self.alpha, clustered=self.clustered)

    @property
    def peak(self) -> int:
        return int(self.model.statistic.argmax())

    @property
    def test(self) -> GlobalTest:
        value, p = float(self.statistic[self.peak]), float(self.p_adjusted[self.peak])
        if isinstance(self.null, RandomField):
            return GlobalTest(JOINT, value, p, "rft", None)
        return self.of_clusters or GlobalTest(JOINT, value, p, _method(self.model), self.null)

    @cached_property
    def significant(self) -> BoolArray:
        """For every point of the grid."""
        return spread_over(self.frame.used, self.p_adjusted) <= self.alpha

    @property
    def regions(self) -> list[tuple[float, float]]:
        return [self.frame.ends(first, last) for first, last in runs(self.significant)]

    @cached_property
    def shares(self) -> FloatArray:
        """Each signal's part of the statistic where that is significant, or else at its peak."""
        where = self.p_adjusted <= self.alpha
        if self.of_clusters:
            where = self.curve.marked[self.frame.used]
        where[self.peak] |= not where.any()
        weights = (self.model.statistic * self.frame.weights[self.frame.used])[where]
        return np.asarray(weights @ self.model.shares[where] / max(weights.sum(), 1e-300))


def _method(model: JointModel) -> str:
    return "wild" if model.robust else "permutation"


def on_one_grid(
    whole: Design, frame_of: Callable[[Design], ModelFrame]
) -> tuple[Design, dict[str, ModelFrame]]:
    """The same people at the same points, for every signal."""

    def frames_of(design: Design) -> Iterator[tuple[str, ModelFrame]]:
        for name in design.curves.signals:
            try:
                yield name, frame_of(design.of_signal(name))
            except InputError as error:
                raise InputError(f"{name}: {error}").offering(error.choices) from None

    whole = each_signal.with_every_signal(whole)
    _check_grids(whole.curves, frames := dict(frames_of(whole)))
    shared = set.intersection(*(set(each.design.curves.ids) for each in frames.values()))
    if len({each.design.curves.ids for each in frames.values()}) > 1:
        lost = notice("rows_lack_range", ids=(n for n in whole.curves.ids if n not in shared))
        whole = whole.only(np.isin(whole.curves.ids, list(shared)), "for lacking a signal")
        return whole.noting(lost), dict(frames_of(whole))
    return whole, frames


def check_options(curves: Curves, options: CompareOptions) -> None:
    if len(curves.held) < 2:
        raise InputError(
            "A joint test needs two or more signals. Choose several, or switch off Jointly."
        )
    if len(options.test) > 1 or options.test[0] not in ONE_SIDED_TESTS:
        raise InputError(
            "The joint test takes the largest statistic along the curve, as Fmax does, or its "
            f"clusters. Choose just one of Fmax, cluster mass and TFCE, {_SEPARATELY}."
        )
    if options.method not in (*AUTOMATIC, "wild", "permutation", "rft"):
        raise InputError(
            "For a joint test, choose the wild bootstrap or permutation, or random field theory."
        )


def _grid_in_words(frame: ModelFrame) -> str:
    span = frame.design.curves.x.place(*frame.grid[[0, -1]])
    return f"{wording.count(len(frame.grid), 'point')} at {span}"


def _check_grids(curves: Curves, frames: Mapping[str, ModelFrame]) -> None:
    (first, lead), *others = frames.items()
    if units := each_signal.other_axis_units(curves):
        raise InputError(
            f"A joint test needs one grid, and these signals run along {wording.listing(units)}. "
            f"Choose signals with one axis, {_SEPARATELY}."
        )
    for name, each in others:
        grid, close = each.grid, 1e-9 * np.ptp(lead.grid)
        if len(grid) != len(lead.grid) or np.abs(grid - lead.grid).max() > close:
            raise InputError(
                f"A joint test needs every signal on the same grid, and these differ: {first} has "
                f"{_grid_in_words(lead)}, and {name} has {_grid_in_words(each)}. Under Prepare, "
                "crop them to one range and then "
                f"resample them (--crop, --resample), {_SEPARATELY}."
            )


def joint_effects(
    signals: Mapping[str, ModelFrame],
    references: Mapping[str, FloatArray],
    options: CompareOptions,
    job: Job,
    *,
    checked: bool,
) -> list[JointEffect]:
    names, frames = list(signals), list(signals.values())
    if not (used := np.all([each.used for each in frames], axis=0)).any():
        raise InputError(
            f"There is no point at which every signal can be tested. Choose fewer signals, "
            f"{_SEPARATELY}."
        )
    lead, robust = replace(frames[0], used=used), options.method not in ("permutation", "rft")
    terms = [
        terms_of(replace(each, used=used), references.get(name)) for name, each in signals.items()
    ]
    design, effects = lead.design, []
    plain = design.is_one_way and not options.reference and not lead.kept
    for own in zip(*terms, strict=True):
        term, fit = own[0], JointFit([each.hypothesis for each in own])
        if checked:
            _check_fit(fit, names, lead)
        as_t2, groups = term.kind != "covariate", lead.group if plain else None
        model = JointModel(fit, robust=robust, as_t2=as_t2, groups=groups)
        job.begin(f"Resampling {term.name} jointly")
        frame = replace(lead, used=_among(used, model.used))
        effect = _tested(frame, own, model, options, job)
        effects.append(replace(effect, notices=tuple(_points_left_out(fit, lead, frames))))
    return effects


def _tested(
    frame: ModelFrame, terms: Sequence[Term], model: JointModel, options: CompareOptions, job: Job
) -> JointEffect:
    """`terms` are the effect's in each signal."""
    (df1, df2, unit), [test], alpha = model.distribution, options.test, options.alpha
    along = clustering.clustering_for(frame, options, df1, df2, 0, unit)
    made, heights = partial(JointEffect, frame, terms[0], model), np.sqrt(np.abs(model.statistic))
    if along and options.method == "rft":
        weights = np.ones(len(model.used))
        fits = (LinearModel(each.hypothesis, weights, robust=False) for each in terms)
        residuals = [(each.residuals * each.scale)[:, model.used] for each in fits]
        field = clustering.field_for(frame, options, residuals, (df1, float(df2[0])))
        field = replace(field, unit=float(unit[0]))
        return made(field, alpha, (), field.clusters(heights, along, alpha))
    statistics = partial(model.largest, test=test, clustering=along)
    nulls = kernel.resample(model.scheme, statistics, **options.draws, job=job)
    if along is None:
        return made(nulls["fmax"], alpha, ())
    value, null = float(along.largest(test, heights[None])[0]), nulls[test]
    result = GlobalTest(JOINT, value, float(null.p(value)), _method(model), null)
    return made(nulls["fmax"], alpha, (), along.judged(test, heights, null, alpha), result)


def _among(used: BoolArray, chosen: BoolArray) -> BoolArray:
    """Some of the points used, as a mask of the whole grid."""
    return np.isin(np.arange(len(used)), np.flatnonzero(used)[chosen])


def _check_fit(fit: JointFit, names: list[str], lead: ModelFrame) -> None:
    """Trials that are kept add rows, but no people."""
    columns = int(fit.hypothesis.tested.shape[1] + fit.hypothesis.nuisance.shape[1])
    most = int(fit.df2.max())
    if fit.hypothesis.mixed:
        most = min(most, int(fit.hypothesis.mixed.df))
    elif lead.kept:
        most = min(most, lead.design.headcount - columns)
    if most < len(names):
        raise InputError(
            "There are too many signals for so few "
            f"{'clusters' if lead.design.cluster else 'people'}: "
            f"with the {lead.design.unit.max() + 1:,} "
            f"here, a joint test can take at most {max(most, 0)}, and there are {len(names)}. "
            f"Choose fewer signals, {_SEPARATELY}."
        )
    sizes, mixtures = (each[fit.has_enough_rows] for each in fit.weakest)
    if np.median(sizes) < _COLLINEAR or not fit.usable.any():
        part = np.median(np.abs(mixtures[sizes <= np.median(sizes)]), axis=0)
        involved = [name for name, own in zip(names, part, strict=True) if own > 0.02 * part.max()]
        fault = (
            f"{wording.quoted(involved, 12)} are collinear: one of them follows from the "
            f"{'other' if len(involved) == 2 else 'others'}"
            if len(involved) > 1
            else f"{wording.quoted(involved)} does not vary within the groups"
        )
        raise InputError(
            f"{fault}, so they cannot be tested jointly. Leave one out, {_SEPARATELY}."
        )


def _points_left_out(fit: JointFit, lead: ModelFrame, frames: list[ModelFrame]) -> list[Notice]:
    few = _among(lead.used, ~fit.has_enough_rows)
    reasons = {
        "not every signal can be tested": np.any([s.used for s in frames], axis=0) & ~lead.used,
        "too few people have every signal": few,
        "the signals are collinear": _among(lead.used, ~fit.usable) & ~few,
    }
    where = partial(lead.design.curves.x.where, lead.grid)
    return [
        notice("joint_points_left_out", count=mask.sum(), why=why, where=where(mask))
        for why, mask in reasons.items()
        if mask.any()
    ]
