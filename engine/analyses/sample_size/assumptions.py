"""What the curves of the planned study are taken to be like: from a pilot, or from a model."""

from dataclasses import astuple, dataclass, replace

import numpy as np

from engine.analyses.sample_size.options import SampleSizeOptions
from engine.analyses.shared import sentences
from engine.analyses.shared.trial.phrases import ADJUSTED
from engine.common import wording
from engine.common.arrays import FloatArray
from engine.common.notices import Notice, Remedy, notice
from engine.curves import Axis
from engine.curves.ranges import EVERYTHING
from engine.design.cells import Design
from engine.design.feasibility import for_complete_people
from engine.design.model_frame import ModelFrame, model_frame
from engine.design.terms import factor_term, model_of
from engine.design.trial_frame import TrialFrame, trial_frame
from engine.errors import InputError
from engine.inference.adjusted_curves import adjusted_design
from engine.inference.trial_setup import primary_visit
from engine.stats import fsnr
from engine.stats.effect_shape import shrunk, size_of
from engine.stats.fsnr import Interval
from engine.stats.linear import LinearModel
from engine.stats.moments import Moments, linear_moments
from engine.stats.power import Population, matrix_root
from engine.stats.shape import HARMFUL_SPREAD, STRONG_SKEW, sample_skew, spread_ratio

_MOST_POINTS = 400
_SMALL_PILOT = 10
_FEWEST_FOR_SD = 12


@dataclass(frozen=True)
class Assumptions:
    population: Population  # with an effect of G = 1
    effect: float
    names: tuple[str, ...]
    grid: FloatArray
    centre: FloatArray  # the mean curve of all groups
    x: Axis
    y: Axis
    in_words: str
    pilot: Interval | None = None  # for groups of equal size, as `effect` is
    notices: tuple[Notice, ...] = ()
    frame: ModelFrame | None = None  # of the pilot
    units: str = "people"  # what is counted
    adjust: str = ""  # for the baseline, if the study has one


def _chosen_shape(options: SampleSizeOptions, groups: int, grid: FloatArray) -> FloatArray:
    """Evenly spaced means, which lie 2 apart at the most."""
    inside = (options.where or EVERYTHING).contains(grid)
    if not inside.any():
        raise InputError(f"The curves have no point {options.where and options.where.where()}.")
    along = (grid - grid[inside][0]) / (np.ptp(grid[inside]) or 1)
    profiles = {"ramp": along, "bump": np.exp(-0.5 * ((along - 0.5) / 0.1) ** 2)}
    profile = profiles.get(options.shape or "", along * 0 + 1) if inside.sum() > 1 else 1
    return np.outer(np.linspace(-1, 1, groups), profile * inside)


def _shape_in_words(options: SampleSizeOptions, axis: Axis) -> str:
    part = axis.at(wording.stretches(options.where.pieces)) if options.where else "the curve"
    return {
        "ramp": f"grows steadily from nothing along {part}",
        "bump": f"lies in a stretch of about a third of {part}",
    }.get(options.shape or "", f"is the same all along {part}") + (
        ", and is zero elsewhere" if options.where else ""
    )


def from_model(options: SampleSizeOptions) -> Assumptions:
    if options.effect is None and options.difference is None:
        raise InputError(
            "Give an effect size (--effect) or a difference (--difference), or pilot data to take "
            "it from."
        )
    if options.difference is not None and options.sd is None:
        raise InputError("A difference in the data's units needs their SD (--sd), or a pilot.")
    grid, length, axis = (
        np.linspace(0, 1, options.points),
        options.correlation_length,
        Axis("Position", "%"),
    )
    means, effect = _chosen_shape(options, options.groups, 100 * grid), options.effect or 0.0
    root = matrix_root(np.exp(-np.abs(grid[:, None] - grid) / max(length, 1e-9)))
    even = np.full(len(grid), 1 / len(grid))
    if options.difference is not None and options.sd:
        effect = (
            size_of(means, even)
            * options.difference
            / 2
            / options.sd
            * (np.sqrt(2) if options.paired else 1)
        )
    where = _shape_in_words(options, axis)
    in_words = (
        f"Curves of {options.points} points were assumed to have equal, normal scatter in every "
        "group, in which points a tenth of the curve apart correlate at "
        f"{np.exp(-0.1 / max(length, 1e-9)):.2f} (exponential correlation with length {length:g}). "
        f"The difference {where}" + (", with evenly spaced groups." if options.groups > 2 else ".")
    )
    adjust, left = "", 1.0
    if (r := options.correlation) is not None:
        if options.paired:
            raise InputError("A correlation with baseline is for separate groups, and not pairs.")
        adjust = options.adjust or "baseline"
        left = float(np.sqrt({"baseline": 1 - r * r, "change": 2 - 2 * r, "none": 1}[adjust]))
        in_words += (
            f" Values were assumed to correlate at {r:g} with the person's baseline, and to be "
            f"compared {ADJUSTED[adjust]}, which leaves noise of {left:.2f} times their SD."
        )
    means = means / np.sqrt(np.mean(means**2)) / left
    return Assumptions(
        Population(means, root, np.full(len(grid), left), even, options.paired),
        effect,
        tuple(f"Group {index + 1}" for index in range(options.groups)),
        100 * grid,
        np.zeros(len(grid)),
        axis,
        Axis("Value", "SD"),
        in_words,
        adjust=adjust,
    )


def _pilot_frame(whole: Design, options: SampleSizeOptions) -> ModelFrame:
    """Clusters are what would be recruited, so each stands as one person."""
    if whole.cluster:
        whole = replace(whole, subject=whole.cluster, cluster=None, by_stem=False, ids_within=None)
    instead = "Plan for the people who will have them all, and recruit more to allow for the rest."
    design = for_complete_people(whole, "Sample size", instead)
    return model_frame(design, options.range or EVERYTHING, binning=options.binning)


def _main_effect(frame: ModelFrame) -> tuple[Design, Moments, FloatArray, FloatArray]:
    """The design with the first factor alone; its moments, its levels' means and their centre."""
    if (design := frame.design).suits_plain_moments:
        means, shares = frame.means()[:, frame.used], frame.counts[:, frame.used] / frame.moments.n
        return design, frame.moments, means, (shares * means).sum(axis=0)
    name = next(each.name for each in design.factors if each.name not in design.nested_in)
    term = factor_term(design, model_of(frame), (name,))
    model = LinearModel(term.hypothesis, frame.weights[frame.used], robust=False)
    moments = linear_moments(model, float(np.linalg.norm(term.to_estimates[:, 0])))
    centre = frame.means()[:, frame.used].mean(axis=0)
    alone = design if design.merged else replace(design, factor_names=(name,))
    return alone, moments, centre + term.to_estimates @ model.coefficients, centre


def from_pilot(whole: Design, options: SampleSizeOptions) -> Assumptions:
    """The pilot's covariance, and unless they are given, its effect and the shape of that.

    The same means give a smaller G in unequal groups, so G is restated for equal ones. It then
    means what it does without a pilot, whatever the pilot's own allocation.
    """
    frame, curves = _pilot_frame(whole, options), whole.curves
    design, moments, means, centre = _main_effect(frame)
    paired, along = bool(design.within) and not design.partly_within, frame.weights[frame.used]
    if options.paired and not paired:
        raise InputError("A paired plan needs a paired pilot. Choose the column for the person.")
    pilot = fsnr.overall_interval(moments, along := along / along.sum(), 1 - options.confidence)
    if np.isinf(pilot.estimate):
        raise InputError(
            "At some point the pilot's curves do not vary within groups. Leave it out."
        )
    sd = np.sqrt(moments.variance) * moments.scale
    seen = np.sqrt(np.square(moments.contrasts).sum(axis=0) @ along)
    seen = max(seen, 1e-12)
    even = np.sqrt(((means - centre) / sd).var(axis=0) @ along)
    # A point that only some curves reach is worth that share of the people (Park, chapter 4).
    reach = np.sqrt(np.minimum(moments.n / design.people_per_group.sum(), 1))
    if not frame.design.suits_plain_moments:  # and a covariate that goes with the groups costs some
        shares = design.people_per_group / design.people_per_group.sum()
        unadjusted = np.sqrt(shares @ np.square((means - shares @ means) / sd) @ along)
        reach *= min(seen / max(unadjusted, 1e-12), 1)
    kept = slice(None, None, -(-len(sd) // _MOST_POINTS))
    weights, noise = (
        along[kept] / along[kept].sum(),
        moments.influence.mean_noise[:, kept],
    )
    restated = Interval(*(float(g * even / seen) for g in astuple(pilot)))
    differs = wording.effect(restated.estimate) != wording.effect(pilot.estimate)
    in_equal_groups = (
        f", or {wording.effect(restated.estimate)} in groups of equal size" if differs else ""
    )
    root = matrix_root(noise.T @ noise)
    effect = restated.estimate if options.effect is None else options.effect
    if options.shape or options.where or options.difference is not None:
        shape = _chosen_shape(options, len(means), frame.t[kept])
        unit = "in SDs"
        if options.difference is not None:
            shape, unit = shape / sd[kept], "in the data's units"
            effect = size_of(shape, weights) * options.difference / 2
        shape, of_shape = (
            shape / size_of(shape, weights),
            f"The difference, {unit}, {_shape_in_words(options, curves.x)}.",
        )
    else:
        error, df = float(np.mean(1 / design.people_per_group)), float(np.median(moments.df2))
        shape = shrunk(((means - centre) / sd)[:, kept], root, weights, error, df, effect)
        of_shape = (
            "The shape of the difference was the pilot's, shrunk towards a level one."
            if np.ptp(shape, axis=1).max() > 1e-9
            else "The difference was taken to be level in SDs, as the pilot shows no clear shape."
        )
    others, question = sentences.allowing_for(frame.design, design.factor_names), ""
    if others:
        between = sentences.between(design.groups.name)
        question = (
            f"It is for the difference {between}{others}, in groups made up like the pilot's. "
        )
    population = Population(shape * reach[kept], root, sd[kept], weights, paired)
    in_words = (
        f"{question}{of_shape} The SDs and the correlation along the curves were taken from a "
        "pilot "
        f"study of {sentences.groups_with_sizes(design)}, with G = "
        f"{wording.effect(pilot.estimate)} ({wording.percent(options.confidence)} CI "
        f"{wording.effect(pilot.lower)} to {wording.effect(pilot.upper)}){in_equal_groups}. "
        "Scatter was assumed to be normal and equal in all groups"
        + (", with gaps like the pilot's." if frame.has_gaps else ".")
    )
    small = design.people_per_group.min() < _SMALL_PILOT and options.is_from_pilot
    said = [notice("small_pilot")] if small else []
    if (skew := sample_skew(frame.sample)) > STRONG_SKEW:
        said.append(notice("pilot_skewed", "logarithm" * frame.allows_logarithm, typical=skew))
    sizes, spread = design.people_per_group, spread_ratio(frame.sample)
    if spread > HARMFUL_SPREAD and sizes.max() > 1.2 * sizes.min():
        said.append(notice("pilot_spreads_differ", typical=spread))
    if sizes.sum() < _FEWEST_FOR_SD and options.difference is not None:
        said.append(notice("pilot_sd_unsure", people=sizes.sum()))
    if whole.cluster:
        people = whole.headcount / frame.design.headcount
        said.append(notice("planned_in_clusters", column=whole.cluster, people=people))
    return Assumptions(
        population,
        effect,
        design.groups.levels,
        frame.t[kept],
        centre[kept],
        curves.x,
        curves.y,
        in_words,
        restated,
        tuple(said),
        frame,
        "clusters" if whole.cluster else "people",
    )


def from_trial(whole: Design, options: SampleSizeOptions) -> tuple[TrialFrame, Assumptions]:
    """The noise is what the pilot's baseline leaves unexplained at its primary visit."""
    within, adjust = options.range or EVERYTHING, options.adjust or "baseline"
    trial = trial_frame(whole, within, adjust=adjust, binning=options.binning)
    primary = primary_visit({"": trial}, options.primary)
    assumed = from_pilot(adjusted_design(trial, primary), options)
    when = f"at {trial.title(primary)}" if primary in trial.visits else "over the visits"
    said = (
        f"The groups will be compared {when}, {ADJUSTED[adjust]}; G and the SDs are of what that "
        f"leaves unexplained. {assumed.in_words}"
    )
    if (lost := sum(trial.missed(primary)) / sum(trial.everyone.values())) and not options.dropout:
        remedy = Remedy.setting(f"Allow for {lost:.0%} drop-out", dropout=f"{lost:.0%}")
        lost_in_pilot = notice(
            "pilot_lost_people", share=lost, remedies=[remedy] * (0.005 < lost <= 0.9)
        )
        assumed = replace(assumed, notices=(*assumed.notices, lost_in_pilot))
    return trial, replace(assumed, in_words=said, adjust=adjust)
