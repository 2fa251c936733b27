"""From a request to a trial's frames and primary visit, or to the reason why it cannot be."""

from collections.abc import Mapping

import numpy as np

from engine.curves import Curves, labels
from engine.curves.ranges import EVERYTHING
from engine.design import each_signal, visit_names, visits
from engine.design.cells import Design
from engine.design.from_options import design_of
from engine.design.options import ANY_VISIT, MEAN_OF_VISITS
from engine.design.trial_frame import MOST_VISITS_LISTED, TrialFrame, trial_frame
from engine.errors import Ambiguous, InputError
from engine.inference import clustering
from engine.inference.options import AUTOMATIC, METHODS, TESTS, CompareOptions
from engine.stats.curve_tests import CURVE_TESTS

Trials = Mapping[str, TrialFrame]  # by signal; one that stands alone has no name


def check_options(options: CompareOptions) -> None:
    """Raise InputError, with a way out, for an option that a baseline or a trend rules out."""
    what = "a trend" if options.trend else "a baseline"
    if special := [TESTS[test] for test in options.test if test not in CURVE_TESTS]:
        raise InputError(
            f"The {special[0]} test cannot allow for {what}. Fmax can, also on ranks (--ranks)."
        ).offering({"Use Fmax": {"test": "fmax"}})
    clustering.check_tail(options)
    if options.method not in (*AUTOMATIC, "wild"):
        raise InputError(
            f"With {what} the p-values come from the wild bootstrap, and not from "
            f"{'the ' * (options.method != 'rft')}{METHODS[options.method].lower()}."
        ).offering({"Choose the method automatically": {"method": "auto"}})
    unsuited = {"jointly": "The joint test", "reference": "A reference", "contrast": "A contrast"}
    unsuited |= {"ranks": "Ranks"} if options.trend else {}
    for name, words in unsuited.items():
        if getattr(options, name):
            raise InputError(
                f"{words} cannot be used with {what}. Leave that out (--{name})."
            ).offering({"Leave it out": {name: None}})


def frame_of(design: Design, options: CompareOptions) -> TrialFrame:
    """One signal's `trial_frame` for these options."""
    return trial_frame(
        design,
        options.range or EVERYTHING,
        adjust=options.adjust or "baseline",
        bins=options.bins,
        binning=options.binning,
    )


def trials_in(curves: Curves, options: CompareOptions) -> tuple[Design, Trials]:
    """The design, with notices of the signals left out, and each signal's frame."""
    check_options(options)
    whole = design_of(curves, options)
    if len(whole.curves.held) == 1:
        return whole, {"": frame_of(whole, options)}
    if options.range:
        each_signal.require_one_axis_for_range(whole.curves)
    trials, said = each_signal.for_each_signal(whole, lambda design: frame_of(design, options))
    return whole.noting(*said), trials


def primary_visit(trials: Trials, asked: str | None) -> str:
    """The visit that gives the verdict: the one `asked` for, or else the last. A trend has none.

    It may be ANY_VISIT or MEAN_OF_VISITS. Raises Ambiguous if the names do not tell which came
    last.
    """
    trial = max(trials.values(), key=lambda each: len(each.visits))
    if trial.stated.is_trend:
        return ""
    later, column, table = trial.visits[1:], trial.stated.column, trial.arms.table
    if asked and asked.casefold() in (ANY_VISIT, MEAN_OF_VISITS) and asked not in later:
        return asked.casefold() if len(later) > 1 else later[0]
    if asked:
        named = labels.Factor(column or "the curve", trial.visits, np.empty(0, dtype=np.int64))
        if (visit := visits.find_visit(named, asked)) not in later:
            raise InputError(f'"{visit}" is the baseline. The primary visit must come after it.')
        return visit
    if column and len(later) > 1 and not visit_names.in_order(table, trial.arms.column(column)):
        raise Ambiguous(
            "Which visit is the primary one?",
            option="primary",
            answers=later,
            advice="Their names do not tell which came last.",
            choices={visit: {"primary": visit} for visit in later[-8:]},
        )
    return later[-1] if column or len(later) <= MOST_VISITS_LISTED else ANY_VISIT
