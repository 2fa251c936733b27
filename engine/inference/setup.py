"""From a request to what will be tested, or to the reason why it cannot be."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from engine import readers
from engine.common.arrays import FloatArray
from engine.curves import Curves
from engine.curves.ranges import EVERYTHING
from engine.curves.units import same_unit
from engine.design.cells import Design, require_groups
from engine.design.people import design_of
from engine.design.ranking import ranked
from engine.design.selection import Selection, select
from engine.errors import InputError
from engine.inference.options import METHODS, TESTS, CompareOptions
from engine.jobs import Job
from engine.prepare.timing import interpolate
from engine.readers.options import ReadOptions
from engine.stats.curve_tests import CURVE_TESTS


def selection_for(curves: Curves, options: CompareOptions) -> Selection:
    """Not yet ranked, if that needs the reference."""
    selection = selection_of(design_for(curves, options), options)
    return selection if options.reference else as_tested(selection, options, None)


def as_tested(
    selection: Selection, options: CompareOptions, reference: FloatArray | None
) -> Selection:
    return ranked(selection.as_measured, reference) if options.ranks else selection


def design_for(curves: Curves, options: CompareOptions) -> Design:
    if options.method == "asymptotic" and options.test == ("fmax",):
        raise InputError("Fmax has no asymptotic formula. Choose another method or another test.")
    without_groups = bool(options.covariate or options.reference)
    design = design_of(curves, options, guess=not without_groups)
    if options.test == ("rank",) and len(design.groups.levels) == 1:
        design = replace(design, factor_names=())
    elif not without_groups:
        require_groups(design)
    return design


def selection_of(design: Design, options: CompareOptions) -> Selection:
    within = options.range or EVERYTHING
    selection = select(
        design,
        within,
        method=options.method,
        trials=options.trials,
        bins=options.bins,
        binning=options.binning,
    )
    if options.reference and options.method == "auto" and selection.method == "rescaled":
        selection = replace(selection, method="permutation")
    _check_suits(selection, options)
    return selection


def _check_suits(selection: Selection, options: CompareOptions) -> None:
    design, method = selection.design, selection.method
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
            reason = "ranks the values in its own way, so switch off Ranks (--ranks)"
        elif design.cluster:
            reason = "cannot allow for clusters"
        elif selection.kept:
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
    needs_resampling = method != "asymptotic" or set(options.test) - {"fmax", *special}
    if general and method not in ("wild", "permutation") and needs_resampling:
        raise InputError(
            f"The {METHODS[method].lower()} is for one factor of independent groups. For this "
            "design, choose the wild bootstrap or permutation."
        )


def reference_curve(
    selection: Selection, reference: str, job: Job, signal: str = ""
) -> tuple[FloatArray, tuple[tuple[str, str], ...]]:
    """The reference at every point of the grid, and the file that it came from, if any.

    With several signals, the file must hold one of this name.
    """
    try:
        level = 0.0 if reference.casefold() == "zero" else float(reference)
    except ValueError:
        level = np.nan
    if np.isfinite(level):
        return np.full(len(selection.grid), level), ()
    if selection.design.curves.are_images:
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
    data = selection.design.curves
    for ours, theirs in ((data.x, curves.x), (data.y, curves.y)):
        if ours.unit and theirs.unit and not same_unit(ours.unit, theirs.unit):
            raise InputError(f"The reference is in {theirs.unit}, and the curves in {ours.unit}.")
    [(t, y)] = curves.traces()
    values = interpolate(t, y, selection.grid)
    if np.isnan(values[selection.used]).any():
        missing = selection.t[np.isnan(values[selection.used])]
        where = data.x.place(missing[0])
        raise InputError(f"The reference has no value at {where}. Set a range that it covers.")
    return values, curves.origin.files
