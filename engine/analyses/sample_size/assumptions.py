"""What the curves of the planned study are taken to be like: from a pilot, or from a model."""

from dataclasses import astuple, dataclass

import numpy as np

from engine.analyses.sample_size.options import SampleSizeOptions
from engine.analyses.shared import sentences
from engine.analyses.shared.untidiness import for_complete_people
from engine.common import wording
from engine.common.arrays import FloatArray
from engine.curves import Axis, Curves
from engine.curves.ranges import EVERYTHING
from engine.design.cells import require_groups
from engine.design.people import design_of
from engine.design.selection import Selection, select
from engine.errors import InputError
from engine.stats import fsnr
from engine.stats.fsnr import Interval
from engine.stats.power import Population, matrix_root

_MOST_POINTS = 400
_SMALL_PILOT = 10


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
    column: str | None = None
    pilot: Interval | None = None  # for groups of equal size, as `effect` is
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    selection: Selection | None = None  # of the pilot


def from_model(options: SampleSizeOptions) -> Assumptions:
    if options.effect is None:
        raise InputError("Give an effect size (--effect), or pilot data to take it from.")
    grid, length = np.linspace(0, 1, options.points), options.correlation_length
    profile = {
        "constant": grid * 0 + 1,
        "ramp": grid,
        "bump": np.exp(-0.5 * ((grid - 0.5) / 0.1) ** 2),
    }
    means = np.outer(np.linspace(-1, 1, options.groups), profile[options.shape])
    root = matrix_root(np.exp(-np.abs(grid[:, None] - grid) / max(length, 1e-9)))
    even = np.full(len(grid), 1 / len(grid))
    where = {
        "constant": "is the same all along the curve",
        "ramp": "grows steadily from nothing along the curve",
        "bump": "lies in a stretch of about a third of the curve",
    }[options.shape]
    in_words = (
        f"Curves of {options.points} points were assumed to have equal, normal scatter in every "
        "group, in which points a tenth of the curve apart correlate at "
        f"{np.exp(-0.1 / max(length, 1e-9)):.2f} (exponential correlation with length {length:g}). "
        f"The difference {where}" + (", with evenly spaced groups." if options.groups > 2 else ".")
    )
    return Assumptions(
        Population(
            means / np.sqrt(np.mean(means**2)), root, np.ones(len(grid)), even, options.paired
        ),
        options.effect,
        tuple(f"Group {index + 1}" for index in range(options.groups)),
        100 * grid,
        np.zeros(len(grid)),
        Axis("Position", "%"),
        Axis("Value", "SD"),
        in_words,
    )


def from_pilot(curves: Curves, options: SampleSizeOptions) -> Assumptions:
    """The pilot's mean curves, shrunk until their effect is the less biased estimate of G.

    The same means give a smaller G in unequal groups, so G is restated for equal ones. It then
    means what it does without a pilot, whatever the pilot's own allocation.
    """
    instead = (
        "For clusters, plan for their number."
        if options.cluster
        else "Plan for the people who will have them all, and recruit more to allow for the rest."
    )
    design = for_complete_people(design_of(curves, options), "Sample size", instead)
    require_groups(design)
    selection = select(design, options.range or EVERYTHING, binning=options.binning)
    design, sample, moments = selection.design, selection.sample, selection.moments
    if options.paired and not selection.paired:
        raise InputError("A paired plan needs a paired pilot. Choose the column for the person.")
    pilot = fsnr.overall_interval(moments, sample.weights, 1 - options.confidence)
    if np.isinf(pilot.estimate):
        raise InputError(
            "At some point the pilot's curves do not vary within groups. Leave it out."
        )
    sd, means = np.sqrt(moments.variance) * sample.scale, selection.means()[:, selection.used]
    shares = selection.counts[:, selection.used] / moments.n
    centre = (shares * means).sum(axis=0)
    seen = np.sqrt(np.square(moments.contrasts).sum(axis=0) @ sample.weights)
    if seen < 1e-9 and options.effect:
        raise InputError(
            "The pilot's groups have the same mean curve, so it cannot show what shape the "
            "difference has. Plan without the pilot."
        )
    seen = max(seen, 1e-12)
    even = np.sqrt(((means - centre) / sd).var(axis=0) @ sample.weights)
    # A point that only some curves reach is worth that share of the people (Park, chapter 4).
    reach = np.sqrt(moments.n / design.people_per_group.sum())
    kept = slice(None, None, -(-len(sd) // _MOST_POINTS))
    weights, noise = sample.weights[kept], moments.influence.mean_noise[:, kept]
    effects = ((means - centre) / sd * reach / max(even, 1e-12))[:, kept]
    restated = Interval(*(float(g * even / seen) for g in astuple(pilot)))
    differs = wording.effect(restated.estimate) != wording.effect(pilot.estimate)
    in_equal_groups = (
        f", or {wording.effect(restated.estimate)} in groups of equal size" if differs else ""
    )
    root = matrix_root(noise.T @ noise)
    population = Population(effects, root, sd[kept], weights / weights.sum(), selection.paired)
    in_words = (
        "The shape of the difference and the correlation along the curves were taken from a pilot "
        f"study of {sentences.groups_with_sizes(design)}, with G = "
        f"{wording.effect(pilot.estimate)} ({wording.percent(options.confidence)} CI "
        f"{wording.effect(pilot.lower)} to {wording.effect(pilot.upper)}){in_equal_groups}. "
        "Scatter was assumed to be normal and equal in all groups"
        + (", with gaps like the pilot's." if selection.has_gaps else ".")
    )
    small = design.people_per_group.min() < _SMALL_PILOT and options.effect is None
    warning = (
        "A pilot this small often overstates the effect. Plan for the smallest that would matter."
    )
    return Assumptions(
        population,
        restated.estimate if options.effect is None else options.effect,
        design.groups.levels,
        selection.t[kept],
        centre[kept],
        curves.x,
        curves.y,
        in_words,
        design.groups.name,
        restated,
        (warning,) if small else (),
        (*design.notes, *selection.notes),
        selection,
    )
