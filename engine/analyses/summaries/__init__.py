"""What is each curve's area or peak, and do the groups differ in it?"""

from dataclasses import replace

from engine.analyses.shared import curve_layers, references, sentences, signal_grid
from engine.analyses.shared.references import Citations
from engine.analyses.shared.scalars import compare_in_trial, compare_scalars
from engine.analyses.shared.signal_tables import all_stacked, with_signal_names
from engine.analyses.summaries import (
    choosing,
    elimination,
    measuring,
    notices,
    readings,
    starting_value,
    values,
)
from engine.analyses.summaries.measuring import Measured
from engine.analyses.summaries.options import (
    AUTOMATIC,
    MEASURES,
    NOTHING,
    ST_LEVEL,
    USUAL,
    SummariesOptions,
    in_a_sentence,
)
from engine.common import wording
from engine.common.notices import Notice, Remedy, across_signals, notice
from engine.curves import Curves
from engine.design import each_signal
from engine.design.cells import Design
from engine.design.control import control_among
from engine.design.from_options import design_of
from engine.errors import Ambiguous, InputError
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

    def measured(own: SummariesOptions) -> tuple[dict[str, Measured], list[Notice]]:
        return each_signal.for_each_signal(
            whole, lambda d: measuring.measure(starting_value.allowing_for_start(d, own), own)
        )

    if AUTOMATIC in options.measure:
        first_look = measured(options.replace(measure=NOTHING, at=None))[0].values()
        wanted = {
            *options.measures,
            *(n for each in first_look for n in choosing.suitable(each, options)),
        }
        options = options.replace(measure=[name for name in MEASURES if name in wanted])
    if not (options.measures or options.at):
        raise InputError("Choose a measure (--measure), or a point to take the value at (--at).")
    found, left_out = measured(options)
    unsuited = {name: _unsuited(own, options) for name, own in found.items()}
    scalars = [
        each
        for name, own in found.items()
        for each in values.scalars(own, options, name if several else "", unsuited[name])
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
    by_signal = {name: list(notices.review(own, options)) for name, own in found.items()}
    for name in (name for name in found if unsuited[name]):
        remedy = Remedy.setting("Use measures that suit them", measure=AUTOMATIC)
        by_signal[name].append(notice("no_resting_level", remedies=[remedy]))
    said += (_with_its_measures(each, options) for each in across_signals(by_signal))
    if options.ratios and (plain := [e.title for e in scalars if e.may_be_far and not e.as_ratio]):
        said.append(notice("no_ratios", names=plain))
    counted = wording.count(len(whole.curves), "row" if several else "curve")
    return replace(
        report,
        verdict=report.verdict or f"The measures of the {counted} are in the table below.",
        figures=(*report.figures, *_curves(whole, found, options)),
        listed_tables=(
            *report.listed_tables,
            *(all_stacked(tables) if several else next(iter(tables.values()))),
        ),
    ).cautioned(said)


def _unsuited(found: Measured, options: SummariesOptions) -> tuple[str, ...]:
    """A command that names no measures gets the usual ones, whatever its curves."""
    if options.measure != USUAL or options.areas_start_from:
        return ()
    return ("iauc",) if choosing.lacks_resting_level(found) else ()


def _for_the_margin(whole: Design, options: SummariesOptions) -> SummariesOptions:
    """With the control named, so that a ratio is test over reference in every table."""
    if options.margin is None:
        return options
    if any("log" in dict(each.steps) for each in whole.curves.held):
        raise InputError(
            "The measures of logarithms take no margin. Leave the logarithm out, and compare as "
            "ratios (--ratios)."
        )
    if not (whole.factors and (options.better or options.ratios)):
        return options
    try:
        levels = (level for each in whole.without_visits().factors for level in each.levels)
        return options.replace(control=control_among(levels, options.control))
    except Ambiguous:
        if options.better:
            raise
        return options


def _with_its_measures(said: Notice, options: SummariesOptions) -> Notice:
    """What is said of the common span does not hold for half-life, say, or time in range."""
    unaffected = [name for name in options.measures if name not in options.of_a_span]
    if not (unaffected and said.code in ("curves_too_short", "shared_span")):
        return said
    others = wording.listing(map(in_a_sentence, unaffected))
    signals = f"{wording.listing(said.signals)}, apart" if said.signals else "Apart"
    return replace(said, signals=(f"{signals} from {others}",))


def _described(found: Measured, options: SummariesOptions, cite: Citations) -> list[str]:
    plain = options.of_a_span
    measures = wording.listing(map(in_a_sentence, plain), 10)
    spans = wording.listing((found.in_words(each.range) for each in found.stretches), 10)
    said = [f"Each curve was summarised by its {measures}, over {spans}."] * bool(plain)
    said += (*elimination.described(options, spans), *starting_value.described(options))
    if monitored := found.stretches[0].monitored:
        names, where = (
            list(map(in_a_sentence, options.of_readings)),
            f" in {spans}" * bool(options.range),
        )
        said += readings.described(monitored, found.design, names, where)
    if ST_LEVEL in options.measure:
        said.append(f"The ST level was read {options.st_after:g} ms after the end of the QRS.")
    for each in (each for each in found.stretches if each.humps):
        cuts = wording.listing(wording.position(hump.end) for hump in each.humps[:-1])
        said.append(
            f"The curves had {len(each.humps)} humps, which were parted at the troughs of the mean "
            f"of all curves ({found.design.curves.x.at(cuts)}), and numbered in order."
        )
    if (times := found.sampling.shared) is not None:
        shared = found.design.curves.x.at(wording.listing((f"{t:.4g}" for t in times), 20))
        said.append(
            f"As the groups were sampled differently, only samples near {shared} were used."
        )
    if found.at:
        said.append(
            f"{'Its' if plain else 'The'} value at "
            f"{found.design.curves.x.at(wording.listing(map(wording.position, found.at), 10))} was "
            f"{'also ' * bool(options.measures)}compared."
        )
    gap = (
        "Gaps were bridged in that way"
        if options.gaps == "bridge"
        else "Curves with gaps were left out"
    )
    if plain or options.of_elimination or found.at:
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
