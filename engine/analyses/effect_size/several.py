"""The size of the difference in each of several signals."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from engine.analyses.effect_size import figures, tables, text
from engine.analyses.effect_size.findings import Findings, compared, estimate, p_values
from engine.analyses.effect_size.fitting import Summary, fit
from engine.analyses.effect_size.options import EffectSizeOptions
from engine.analyses.shared import sentences, signal_grid
from engine.analyses.shared.influence import influential
from engine.analyses.shared.references import Citations
from engine.analyses.shared.signal_tables import all_stacked, with_signal_names
from engine.analyses.shared.untidiness import accounted
from engine.common import wording
from engine.curves import Curves
from engine.design.cells import Design
from engine.design.each_signal import for_each_signal, require_one_axis_for_range
from engine.errors import InputError
from engine.jobs import Job
from engine.report import Heading, Report, Table
from engine.report.figures import Figure
from engine.stats.min_p import holm

_ONE_BY_ONE = (
    "Each interval and band holds for its own signal alone. The largest of several estimates tends "
    "to be too large. Which signals differ is decided as in Compare, by Fmax; the table's GPF is a "
    "different test, of the average difference along the curve."
)


def run(curves: Curves, whole: Design, options: EffectSizeOptions, job: Job) -> Report:
    if options.range:
        require_one_axis_for_range(whole.curves)
    tests = compared(options, job, curves)

    def estimate_signal(design: Design) -> Findings:
        if (test := tests.get(design.curves.only.title)) is None:
            fit(design, options)  # which says why, unless it is the range
            raise InputError("It cannot be tested in this range.")
        return estimate(design, test, options, job)

    found, left_out = for_each_signal(whole, estimate_signal)
    job.begin("Writing the report")
    warnings, remarks, cite = {}, {}, Citations()
    for name, each in found.items():
        warnings[name], own = text.cautions(each)
        remarks[name] = (*own, *each.notes, *each.design.notes, *each.fit.selection.notes)
    summaries = {name: each.main for name, each in found.items()}
    adjusted = {name: each.test.p for name, each in found.items()}
    methods = [
        *whole.curves.origin.steps,
        f"Each of {wording.count(len(found), 'signal')} ({wording.listing(found, 30)}) was "
        "analysed by itself.",
        *with_signal_names({name: text.methods(each, cite) for name, each in found.items()}),
        "Fmax was adjusted for the signals by the null distribution of the smallest p-value, and "
        "the other tests by Holm's method; intervals were not adjusted.",
        sentences.software(options.seed),
    ]
    sizes = (
        f"{name}, {text.in_figures(each, each.main, with_p=False)}" for name, each in found.items()
    )
    verdict = _verdict(whole, found, adjusted, options)
    listed = all_stacked({name: tables.tables(each) for name, each in found.items()})
    report = Report(
        verdict=verdict,
        details=(*with_signal_names({n: [text.meaning(e)] for n, e in found.items()}), _ONE_BY_ONE),
        warnings=(*left_out, *with_signal_names(warnings)),
        remarks=(*whole.notes, *with_signal_names(remarks)),
        figures=tuple(_figures(found, summaries)),
        listed_tables=tuple(_with_holm(table, options.alpha) for table in listed),
        paragraphs=(" ".join(methods), f"{verdict} The effect sizes were: {'; '.join(sizes)}."),
        references=cite.entries(),
        options=options.replace(group=whole.groups.name),
    )
    selections, retest = (
        {n: each.fit.selection for n, each in found.items()},
        partial(p_values, options, job),
    )
    decisive = influential(curves, selections.values(), adjusted, retest, options.alpha)
    return accounted(report.cautioned(decisive), whole, selections)


def _verdict(
    whole: Design, found: Mapping[str, Findings], p: Mapping[str, float], options: EffectSizeOptions
) -> str:
    where = f" {options.range[0].where()}" if len(options.range) == 1 else ""
    between, by_size = sentences.between(whole.groups.name) + where, dict[str, list[str]]()
    for name in sorted(found, key=lambda name: -found[name].main.g.estimate):
        if p[name] <= options.alpha:
            g = found[name].main.g.estimate
            by_size.setdefault(wording.size_word(g), []).append(f"{name} (G = {wording.effect(g)})")
    sizes = [f"{size} in {wording.listing(names, 12)}" for size, names in by_size.items()]
    said = [f"The overall difference {between} is {'; '.join(sizes)}."] if sizes else []
    what = "one" if sizes else f"a difference {between}"
    others = [name for name in found if p[name] > options.alpha]
    unknown = [n for n in others if sentences.out_of_reach(found[n].test.null, options.alpha)]
    if none := [name for name in others if name not in unknown]:
        said.append(f"There is no evidence of {what} in {wording.listing(none, 12, 'or')}.")
    if unknown:
        listed = wording.listing(unknown, 12, "or")
        said.append(f"The test cannot tell whether there is {what} in {listed}.")
    return " ".join(said)


def _with_holm(table: Table, alpha: float) -> Table:
    if table.name not in ("summary", "whole"):
        return table
    data = table.data.copy()
    adjusted = data.groupby("range")["p"].transform(lambda p: holm(p.to_numpy()))
    data.insert(list(data).index("p") + 1, "p_adjusted", adjusted)
    headings = dict(table.headings) | {"p_adjusted": Heading.p("GPF, adjusted p", alpha)}
    shown = {
        name: headings[name] for name in data if name in headings and name not in ("p", "p_star")
    }
    return replace(table, data=data, headings=shown)


def _figures(found: Mapping[str, Findings], summaries: Mapping[str, Summary]) -> list[Figure]:
    panels, first = [], next(iter(found.values()))
    drawn = sorted(found, key=lambda name: -summaries[name].g.estimate)[: signal_grid.MOST_PANELS]
    for name in (name for name in found if name in drawn):
        closer = replace(figures.along_the_curves(found[name]), title=name)
        panel = signal_grid.panel_of(
            found[name].design.curves, closer.panels[1].layers, in_unit=False
        )
        panels.append(replace(panel, from_zero=True, closer=closer))
    caption = (
        "fSNR in each signal: the spread of the means, in SDs of the noise. The pointwise band "
        "holds for each point alone, and the simultaneous one for one signal's whole curve."
    )
    if len(drawn) < len(found):
        caption += f" Only the {len(drawn)} signals with the largest G are drawn."
    forest = figures.forest(first, "Side by side", [(n, summaries[n]) for n in drawn])
    return [*signal_grid.grids("Along the curve", caption, panels), forest]
