"""The joint test's part of a report: its verdict, tables and figure."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from engine.analyses.compare import random_fields, signal_text
from engine.analyses.compare.tables import Columns
from engine.analyses.compare.text import claims
from engine.analyses.shared import (
    cluster_results,
    curve_layers,
    interactions,
    sentences,
    statistic_plots,
)
from engine.analyses.shared.curve_layers import shaded
from engine.analyses.shared.interactions import Interactions
from engine.analyses.shared.sentences import PAST, PRESENT, Tense
from engine.common import wording
from engine.common.arrays import spread_over
from engine.common.notices import Notice, notice, warning_if
from engine.inference.comparison import Comparison
from engine.inference.jointly import JointEffect
from engine.inference.options import METHODS, TESTS
from engine.report import Heading, Report, Table
from engine.report.figures import Figure, Layer, Line, Panel, Rule
from engine.stats import shape
from engine.stats.oneway import FEWEST_FOR_WILD

_MOST_OF_IT = 0.7
_MOST_LINES = 9


def put_first(report: Report, compared: Comparison) -> Report:
    """`report` is that of the signals one by one, which becomes secondary."""
    if not (effects := compared.joint):
        return report
    by_one = [
        signal_text.answer(compared, own, PRESENT, in_full=False)
        for own in signal_text.in_order(compared)
    ]
    crossed = _interactions(compared)
    told = crossed.first(effects, lambda each: compared.by_effect[each.name][0].effect)
    results = [
        said for e in told for said in (_claim(compared, e, PAST), *_where(compared, e, PAST))
    ]
    others = tuple(table for table in report.listed_tables if table.name != "tests")
    if compared.options.has_clusters:
        others = (_clusters(compared), *map(_of_each_signal, others))
    return replace(
        report,
        verdict=" ".join(_claim(compared, each, PRESENT) for each in told),
        details=(
            *signal_text.designs(compared),
            *(said for each in told for said in _where(compared, each, PRESENT, len(effects) > 1)),
            f"Signal by signal, as a secondary test: {' '.join(by_one)}",
        ),
        notices=(*_notices(compared, effects), *report.notices),
        figures=(*(_figure(compared, each, len(effects) > 1) for each in told), *report.figures),
        listed_tables=(_tests(effects), _shares(compared, effects), *others, _pointwise(effects)),
        paragraphs=(
            report.paragraphs[0],
            " ".join([*results, "The signals were then tested one by one.", report.paragraphs[1]]),
        ),
    )


def _interactions(compared: Comparison) -> Interactions:
    clear = (each.term for each in compared.joint if each.test.p <= each.alpha)
    return Interactions(frozenset(each.columns for each in clear if each.kind == "interaction"))


def _claim(compared: Comparison, effect: JointEffect, tense: Tense) -> str:
    yes, no = claims(effect, tense)
    test, scope, verb = effect.test, compared.scope, tense["is"]
    listed = wording.listing(compared.findings, 4) if len(compared.findings) <= 4 else ""
    jointly = f"in {listed or f'the {len(compared.findings)} signals'} taken jointly"
    own, crossed = compared.by_effect[effect.name], _interactions(compared)
    jointly += crossed.qualifier(own[0])
    name = TESTS[compared.options.test[0]] if effect.of_clusters else effect.statistic_name
    result = (
        f"({name.replace('Cluster', 'cluster')} = {wording.number(test.statistic)}, "
        f"{wording.p_phrase(test.p, effect.alpha)})"
    )
    if crossed.leads(own[0].effect):
        best = interactions.clearest(own)
        size = interactions.size(best, verb)
        return f"{yes}{scope} {jointly} {result}. In {best.signal} by itself, {size}."
    if test.p <= effect.alpha:
        return f"{yes}{scope} {jointly} {result}."
    if sentences.out_of_reach(test.null, effect.alpha):
        return f"This test cannot tell whether there {verb} {no}{scope} {jointly} {result}."
    return f"There {verb} no evidence of {no}{scope} {jointly} {result}."


def _where(
    compared: Comparison, effect: JointEffect, tense: Tense, named: bool = False
) -> list[str]:
    curve = effect.curve
    if not (curve.clear if curve.clustered else effect.regions):
        return []
    order, names = np.argsort(-effect.shares), list(compared.findings)
    leading = order[: int(np.searchsorted(effect.shares[order].cumsum(), _MOST_OF_IT)) + 1]
    carriers = wording.listing((f"{names[at]} ({effect.shares[at]:.0%})" for at in leading), 12)
    if curve.clustered:
        where = f"in {cluster_results.clusters_listed(curve)}"
    else:
        where = f"at {sentences.stretches_in_words(effect.frame.design.curves.x, effect.regions)}"
    subject = f"The joint test of {effect.title}" if named else "The joint test"
    return [
        f"{subject} {tense['is']} significant {where}. Most of the statistic there "
        f"{'comes' if tense is PRESENT else 'came'} from {carriers}.",
        *[cluster_results.caution(curve)] * curve.is_by_clusters,
    ]


def _notices(compared: Comparison, effects: list[JointEffect]) -> Iterator[Notice]:
    for each in effects:
        yield from (*sentences.out_of_reach(each.null, each.alpha), *each.notices)
        yield from random_fields.notices(each, is_found=each.test.p <= each.alpha)
    design, signals, robust = effects[0].frame.design, compared.findings, effects[0].model.robust
    smallest = int(design.people_per_group.min())
    if robust and design.between and smallest < max(FEWEST_FOR_WILD, len(signals)):
        yield notice("joint_small_group", people=smallest, signals=len(signals))
    elif min(each.model.fit.df2.max() for each in effects) < 2 * len(signals):
        yield notice("joint_low_power", people=design.headcount, signals=len(signals))
    spread = [n for n, each in signals.items() if each.checks.spread_ratio > shape.HARMFUL_SPREAD]
    if spread and not robust:
        yield notice("joint_unequal_spreads", signals=spread)
    skewed = [e.signal for e in compared.outcomes if e.found.skew(e.effect) > shape.STRONG_SKEW]
    if skewed and robust:
        is_found = any(each.test.p <= each.alpha for each in effects)
        yield notice("joint_skewed", signals=dict.fromkeys(skewed), severity=warning_if(is_found))


def _effect_column(effects: list[JointEffect]) -> Heading:
    return Heading.words("Effect", {each.name: each.title for each in effects})


def _clusters(compared: Comparison) -> Table:
    effects = compared.joint
    rows = [
        {"effect": each.name} | row
        for each in effects
        for row in cluster_results.rows(each.curve, filter(None, [each.clustered]))
    ]
    keys = {"effect": _effect_column(effects) if len(effects) > 1 else None}
    return cluster_results.table(rows, keys, (each.curve for each in effects), compared.options)


def _of_each_signal(table: Table) -> Table:
    """The joint test's clusters take the plain name."""
    return replace(table, name="signal_clusters", bulk=True) if table.name == "clusters" else table


def _tests(effects: list[JointEffect]) -> Table:
    tests, axis = (
        [each.test for each in effects],
        curve_layers.x_title(effects[0].frame.design.curves),
    )
    where = [wording.stretches(each.regions) or "–" for each in effects]
    own = effects[0].clustered
    columns: Columns = {
        "effect": (_effect_column(effects), [each.name for each in effects]),
        "test": (None, [test.test for test in tests]),
        "kind": (Heading.words("Statistic"), [each.statistic_name for each in effects]),
        "statistic": (
            Heading(TESTS[own.test] if effects[0].of_clusters and own else "Largest"),
            [test.statistic for test in tests],
        ),
        "p": (Heading.p("p", effects[0].alpha), [test.p for test in tests]),
        "method": (Heading.words("Method", METHODS), [test.method for test in tests]),
        "role": (None, "primary"),
        "regions": (None if own else Heading.words("Significant at"), where),
        "peak_t": (Heading("Peak at", wording.position), [e.frame.t[e.peak] for e in effects]),
        "wilks": (Heading("Wilks's Λ there"), [each.model.wilks[each.peak] for each in effects]),
    }
    return Table.of_columns("tests", f"The joint test, along {axis}.", columns)


def _shares(compared: Comparison, effects: list[JointEffect]) -> Table:
    names = list(compared.findings)
    columns: Columns = {
        "effect": (
            _effect_column(effects) if len(effects) > 1 else None,
            [each.name for each in effects for _ in names],
        ),
        "signal": (Heading.words("Signal"), names * len(effects)),
        "share": (Heading.share("Share"), np.concatenate([each.shares for each in effects])),
        "share_at_peak": (
            Heading.share("Share at the peak"),
            np.concatenate([each.model.shares[each.peak] for each in effects]),
        ),
    }
    caption = (
        "Each signal's share of the joint statistic, where that is significant or else at its "
        "peak. Shares describe these data, and are no test."
    )
    return Table.of_columns("shares", caption, columns, bulk=not any(e.regions for e in effects))


def _pointwise(effects: list[JointEffect]) -> Table:
    counts, curves = [len(e.statistic) for e in effects], effects[0].frame.design.curves
    columns: Columns = {
        "effect": (
            _effect_column(effects) if len(effects) > 1 else None,
            np.repeat(np.array([each.name for each in effects], dtype=object), counts),
        ),
        "t": (
            Heading(curve_layers.x_title(curves), wording.position),
            np.concatenate([each.frame.t for each in effects]),
        ),
        "statistic": (Heading("Statistic"), np.concatenate([each.statistic for each in effects])),
        "critical": (Heading("Threshold"), np.repeat([each.critical for each in effects], counts)),
        "p_adjusted": (
            Heading.p("Adjusted p", effects[0].alpha),
            np.concatenate([each.p_adjusted for each in effects]),
        ),
        "wilks": (Heading("Wilks's Λ"), np.concatenate([each.model.wilks for each in effects])),
    }
    return Table.of_columns("joint", "The joint test at each point.", columns, bulk=True)


def _figure(compared: Comparison, effect: JointEffect, named: bool) -> Figure:
    grid, used, name = effect.frame.grid, effect.frame.used, effect.statistic_name
    evidence: list[Layer] = [Line("ink", name, grid, spread_over(used, effect.statistic))]
    if not np.isnan(effect.critical):
        label = f"Threshold {wording.number(effect.critical)} (α = {effect.alpha:g})"
        evidence.append(Rule("alert", label, effect.critical))
    evidence += shaded(grid, effect.significant, "highlight", "Significant")
    evidence += shaded(grid, ~used, "muted", "Not tested")
    names, parts = list(compared.findings), effect.model.shares.T * effect.statistic
    drawn = sorted(np.argsort(-effect.shares)[:_MOST_LINES].tolist())
    colours = enumerate(
        drawn, start=len(compared.signals.whole.groups.levels)
    )  # after the groups' own
    lines = [Line(n, names[at], grid, spread_over(used, parts[at])) for n, at in colours]
    about = (
        f"the joint evidence at each point. With no true effect, {name} would cross the "
        f"threshold anywhere in only {wording.percent(effect.alpha)} of studies."
    )
    if effect.clustered:
        evidence, about = statistic_plots.layers(effect.curve), statistic_plots.about(effect.curve)
    marked = effect.curve.marked if effect.clustered else effect.significant
    caption = (
        (f"For {effect.title}. " if named else "") + f"Top: {about} Bottom: the "
        f"parts of it that come from each signal, which add up to {name}."
        + (f" The {_MOST_LINES} largest are drawn." if len(names) > _MOST_LINES else "")
    )
    panels = (
        Panel(name, tuple(evidence), 1.3, from_zero=True),
        Panel(
            f"Part of {name}",
            (*shaded(grid, marked, "highlight", ""), *lines),
            1.3,
            True,
        ),
    )
    title, curves = (
        f"Jointly: {effect.title}" if named else "Jointly",
        effect.frame.design.curves,
    )
    return Figure(title, caption, curve_layers.x_title(curves), panels, along_curves=True)
