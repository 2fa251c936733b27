"""What is each curve's area or peak, and do the groups differ in it?"""

from dataclasses import replace

from engine.analyses.shared import curve_layers, references, sentences, signal_grid
from engine.analyses.shared.references import Citations
from engine.analyses.shared.scalars import compare_in_trial, compare_scalars
from engine.analyses.shared.signal_tables import all_stacked, with_signal_names
from engine.analyses.summaries import elimination, measuring, starting_value, values
from engine.analyses.summaries.measuring import Measured
from engine.analyses.summaries.options import MEASURES, SummariesOptions
from engine.common import wording
from engine.common.notices import Notice, across_signals, notice
from engine.curves import Curves
from engine.design import each_signal
from engine.design.cells import Design
from engine.design.control import control_among
from engine.design.from_options import design_of
from engine.errors import InputError
from engine.jobs import Job
from engine.report import Report
from engine.report.figures import Figure, Spans

__all__ = ["SummariesOptions", "run"]


def run(curves: Curves, options: SummariesOptions, job: Job) -> Report:
    whole, several = design_of(curves, options, guess=not options.covariate), len(curves.held) > 1
    if options.range or options.at or options.areas_start_from:
        each_signal.require_one_axis_for_range(curves)
    options = _for_the_margin(whole, options)
    whole = whole if whole.visit else replace(whole, visits=None)
    found, left_out = each_signal.for_each_signal(
        whole, lambda d: measuring.measure(starting_value.allowing_for_start(d, options), options)
    )
    scalars = [
        each
        for name, own in found.items()
        for each in values.scalars(own, options, name if several else "")
    ]
    cite = Citations()
    described = with_signal_names(
        {name: _described(own, options, cite) for name, own in found.items()}
    )
    report = (compare_in_trial if whole.visit else compare_scalars)(
        whole, scalars, options, job, noun="measures", described=described, cite=cite
    )
    tables = {name: values.tables(own) for name, own in found.items()}
    said = [*sentences.range_after_viewing(options), *left_out]
    by_signal = {name: measuring.notices(own, options) for name, own in found.items()}
    said += (_with_its_measures(each, options) for each in across_signals(by_signal))
    if options.ratios and (plain := [e.title for e in scalars if e.may_be_far and not e.as_ratio]):
        said.append(notice("no_ratios", names=plain))
    measured = wording.count(len(whole.curves), "row" if several else "curve")
    return replace(
        report,
        verdict=report.verdict or f"The measures of the {measured} are in the table below.",
        figures=(*report.figures, *_curves(whole, found, options)),
        listed_tables=(
            *report.listed_tables,
            *(all_stacked(tables) if several else next(iter(tables.values()))),
        ),
    ).cautioned(said)


def _for_the_margin(whole: Design, options: SummariesOptions) -> SummariesOptions:
    """With the control named, if it is one-sided, so that every table has its pairs alike."""
    if options.margin is None:
        return options
    if any("log" in dict(each.recipe) for each in whole.curves.held):
        raise InputError(
            "The measures of logarithms take no margin. Leave the logarithm out, and compare as "
            "ratios (--ratios)."
        )
    if not (options.better and whole.factors):
        return options
    levels = (level for each in whole.factors for level in each.levels)
    return options.replace(control=control_among(levels, options.control))


def _with_its_measures(said: Notice, options: SummariesOptions) -> Notice:
    """What is said of the common span does not hold for half-life or area to infinity."""
    if not (options.of_elimination and said.code in ("curves_too_short", "shared_span")):
        return said
    others = wording.listing(MEASURES[name].lower() for name in options.of_elimination)
    signals = f"{wording.listing(said.signals)}, apart" if said.signals else "Apart"
    return replace(said, signals=(f"{signals} from {others}",))


def _described(found: Measured, options: SummariesOptions, cite: Citations) -> list[str]:
    plain = [name for name in options.measure if name not in options.of_elimination]
    measures = wording.listing((MEASURES[name].lower() for name in plain), 10)
    spans = wording.listing((found.in_words(each.range) for each in found.stretches), 10)
    said = [f"Each curve was summarised by its {measures}, over {spans}."] * bool(plain)
    said += (*elimination.described(options, spans), *starting_value.described(options))
    if found.at:
        said.append(
            "Its value at "
            f"{found.design.curves.x.at(wording.listing(map(wording.position, found.at), 10))} was "
            "also compared."
        )
    gap = (
        "Gaps were bridged in that way"
        if options.gaps == "bridge"
        else "Curves with gaps were left out"
    )
    said.append(
        f"Measured points were joined by straight lines (the trapezoidal rule). {gap}, and no "
        f"curve was {'otherwise ' * ('auc_inf' in options.measure)}extrapolated."
    )
    if {"iauc", "net_iauc"} & set(options.measure):
        is_point = all(start == end for start, end in found.baseline.pieces)
        said.append(
            f"{'Incremental areas started from' if options.visit else 'The baseline was'} the "
            f"curve's {'value at' if is_point else 'mean over'} "
            f"{found.in_words(found.baseline)}."
        )
    if "iauc" in options.measure:
        said.append(f"The incremental area ignored what lay below it ({cite(references.WOLEVER)}).")
    return [
        *said,
        *(
            ["The ranges were chosen after inspecting the data."]
            if sentences.range_after_viewing(options)
            else []
        ),
    ]


def _curves(whole: Design, found: dict[str, Measured], options: SummariesOptions) -> list[Figure]:
    panels, thinned = [], False
    for own in list(found.values())[: signal_grid.PANELS_PER_FIGURE]:
        shaded = [
            Spans("muted", "Summarised", each.range.pieces)
            for each in own.stretches
            if options.range
        ]
        panel, some = signal_grid.signal_panel(
            whole, own.design, curve_layers.keys(own.design), shaded
        )
        panels.append(panel)
        thinned |= some
    caption = (
        f"{'A selection of the' if thinned or len(found) > len(panels) else 'The'} curves that "
        "were summarised."
    )
    figures = signal_grid.grids("Curves", caption, panels)
    return [replace(each, along_curves=bool(each.x_title), aside=True) for each in figures]
