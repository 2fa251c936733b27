"""From a request to what will be tested, or to the reason why it cannot be."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np

from engine import readers
from engine.common.arrays import FloatArray
from engine.curves import Curves
from engine.curves.ranges import EVERYTHING
from engine.curves.units import same_unit
from engine.design import each_signal
from engine.design.cells import Design, require_groups
from engine.design.from_options import design_of
from engine.design.model_frame import ModelFrame, model_frame
from engine.design.ranking import ranked
from engine.errors import InputError
from engine.inference import clustering, jointly, remembered_checks
from engine.inference.options import AUTOMATIC, METHODS, TESTS, CompareOptions
from engine.jobs import Job
from engine.prepare.timing import interpolate
from engine.readers.options import ReadOptions
from engine.stats.curve_tests import CURVE_TESTS, ONE_SIDED_TESTS


@dataclass(frozen=True)
class Signals:
    """What will be tested, by each signal's name. One that stands alone has no name."""

    whole: Design
    frames: Mapping[str, ModelFrame]
    references: Mapping[str, FloatArray] = field(default_factory=dict)
    files: tuple[tuple[str, str], ...] = ()  # that the references came from

    @property
    def are_several(self) -> bool:
        return "" not in self.frames

    def as_tested(self, options: CompareOptions) -> "Signals":
        if not options.ranks:
            return self
        frames = {n: ranked(f.as_measured, self.references.get(n)) for n, f in self.frames.items()}
        return replace(self, frames=frames)


def signals_for(curves: Curves, options: CompareOptions, job: Job) -> Signals:
    """What `run_tests` needs: the design, and each signal's frame and reference curve.

    A lone signal has the empty name.
    """
    clustering.check_tail(options)
    if options.jointly:
        jointly.check_options(curves, options)
    whole = _design_for(curves, options)
    if options.jointly:
        whole, frames = jointly.on_one_grid(whole, partial(frame_of, options=options))
    elif len(curves.held) > 1:
        if options.range:
            each_signal.require_one_axis_for_range(curves)
        frames, said = each_signal.for_each_signal(whole, partial(frame_of, options=options))
        whole = whole.noting(*said)
    else:
        frames = {"": frame_of(whole, options)}
        whole = frames[""].design
    for frame in frames.values():
        remembered_checks.share(frame, options)
    references, files = {}, dict[tuple[str, str], None]()
    for name, frame in frames.items() if options.reference else ():
        references[name], read = _reference_curve(frame, options.reference or "", job, name)
        files |= dict.fromkeys(read)
    return Signals(whole, frames, references, tuple(files)).as_tested(options)


def _design_for(curves: Curves, options: CompareOptions) -> Design:
    if options.method == "asymptotic" and set(options.test) <= set(ONE_SIDED_TESTS):
        name = TESTS[options.test[0]]
        raise InputError(
            f"{name} has no asymptotic formula. Choose another method or another test."
        )
    without_groups = bool(options.covariate or options.reference)
    design = design_of(curves, options, guess=not without_groups)
    if options.test == ("rank",) and len(design.groups.levels) == len(curves.held) == 1:
        design = replace(design, factor_names=())
    elif not without_groups:
        require_groups(design)
    return design


def frame_of(design: Design, options: CompareOptions) -> ModelFrame:
    """One signal's model frame for these options. Raises InputError if they do not suit it."""
    within, method = options.range or EVERYTHING, options.method
    # The other tests and designs have no variances to borrow.
    is_plain = set(options.test) <= set(CURVE_TESTS) and not (options.reference or options.jointly)
    frame = model_frame(
        design,
        within,
        method="auto" if method == "adaptive" and not is_plain else method,
        trials=options.trials,
        bins=options.bins,
        binning=options.binning,
    )
    if options.reference and method in AUTOMATIC and frame.method == "rescaled":
        frame = replace(frame, method="permutation")
    _check_suits(frame, options)
    return frame


def _check_suits(frame: ModelFrame, options: CompareOptions) -> None:
    design, method = frame.design, frame.method
    if method == "rft":
        clustering.check_random_field(frame, options)
        return
    special = [test for test in options.test if test not in CURVE_TESTS]
    for test in special:
        reason = ""
        if design.curves.are_images:
            reason = "is for curves, and these are images"
        elif design.within:
            reason = f'is for independent groups, and "{design.conditions.name}" is within people'
        elif design.covariate_names or options.reference:
            reason = "cannot use a covariate or a reference"
        elif options.ranks and test == "rank":
            reason = "ranks the values in its own way, so test the values, not the ranks (--ranks)"
        elif design.cluster or design.blocks:
            reason = "cannot allow for clusters" if design.cluster else "cannot allow for sites"
        elif len(design.crossings) < 2 ** len(design.factors):
            reason = "needs groups that are crossed, with their interactions"
        elif frame.kept:
            reason = "needs one curve per person, so their curves must be averaged"
        elif method in ("bootstrap", "gaussian"):
            raise InputError(
                f"The {TESTS[test]} test has no {METHODS[method].lower()}. Choose another method."
            )
        elif test == "wavelet" and len(design.groups.levels) != 2:
            reason = f"compares two groups, and there are {len(design.groups.levels)}"
        elif (
            test == "neyman" and options.errors == "independent" and len(design.groups.levels) != 2
        ):
            raise InputError("For three or more groups the noise must be taken as correlated.")
        if reason:
            raise InputError(f"The {TESTS[test]} test {reason}. Fmax suits every design.")
    general = not design.is_one_way or options.reference
    needs_resampling = method != "asymptotic" or set(options.test) - {*ONE_SIDED_TESTS, *special}
    if general and method not in ("wild", "permutation") and needs_resampling:
        raise InputError(
            f"The {METHODS[method].lower()} is for one factor of independent groups. For this "
            "design, choose the wild bootstrap or permutation."
        )


def _reference_curve(
    frame: ModelFrame, reference: str, job: Job, signal: str = ""
) -> tuple[FloatArray, tuple[tuple[str, str], ...]]:
    """The reference at every point of the grid, and the file that it came from, if any.

    With several signals, the file must hold one of this name.
    """
    try:
        level = 0.0 if reference.casefold() == "zero" else float(reference)
    except ValueError:
        level = np.nan
    if np.isfinite(level):
        return np.full(len(frame.grid), level), ()
    if frame.design.curves.are_images:
        raise InputError(
            "For images, the reference must be a number. To judge one person, use Norms."
        )
    try:
        curves = readers.load(Path(reference), ReadOptions(signal=(signal,) if signal else ()), job)
    except InputError as error:
        if not signal:
            raise
        raise InputError(
            f'The reference needs a curve for each signal. For "{signal}": {error}'
        ) from None
    if len(curves) != 1:
        raise InputError(
            f"{curves.origin.name} holds {len(curves)} curves, and a reference is one."
        )
    data = frame.design.curves
    for ours, theirs in ((data.x, curves.x), (data.y, curves.y)):
        if ours.unit and theirs.unit and not same_unit(ours.unit, theirs.unit):
            raise InputError(f"The reference is in {theirs.unit}, and the curves in {ours.unit}.")
    [(t, y)] = curves.traces()
    values = interpolate(t, y, frame.grid)
    if np.isnan(values[frame.used]).any():
        missing = frame.t[np.isnan(values[frame.used])]
        where = data.x.place(missing[0])
        raise InputError(f"The reference has no value at {where}. Set a range that it covers.")
    return values, curves.origin.files
