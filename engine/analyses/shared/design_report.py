"""What every report says of the study as it was run: who counted, and what could mislead."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from engine.analyses.shared.roles import design_table
from engine.analyses.shared.signal_tables import stacked
from engine.common import wording
from engine.common.notices import DOUBT, Notice, Remedy, across_signals, notice
from engine.curves import angles
from engine.curves.ranges import EVERYTHING, Range
from engine.design import (
    averaging,
    confounders,
    crossover,
    dropout,
    imbalance,
    sites,
    unused_labels,
    visits,
)
from engine.design.cells import Design
from engine.design.model_frame import ModelFrame
from engine.design.options import TrialOptions
from engine.design.participant_flow import NO_GROUP, participant_flow
from engine.options import NO_COLUMN
from engine.report import Heading, Report, Table


def with_roles(report: Report, design: Design) -> Report:
    """With the design's notices and table, and with options that name what was guessed."""
    given, found = report.options.keywords(), dict[str, object]()
    if not given["group"] and "repeat" not in given:
        found["group"] = tuple(name for name in design.factor_names if name != design.visit)
    if design.visits and design.visit and not design.visits.is_trend:
        found |= {"visit": design.visit, "baseline": design.visits.baseline}
    if not (given["subject"] or design.by_stem):  # naming that column would give another design
        found["subject"] = design.subject
    # What 0.2.0 called `design`.
    cells = next((each.data for each in report.listed_tables if each.name == "cells"), None)
    report = _with_table(report, replace(design_table(design), leading=cells))
    report = replace(report, options=report.options.replace(**found))
    return report.cautioned([*design.pooled_signals, *design.notices])


def with_design(report: Report, whole: Design, parts: Mapping[str, Design | ModelFrame]) -> Report:
    """For an analysis that compares people. `parts` are by signal; one alone needs no name."""
    designs = {
        n: each.design if isinstance(each, ModelFrame) else each for n, each in parts.items()
    }
    within, lead = getattr(report.options, "range", None), next(iter(designs.values()))
    within = within[0] if isinstance(within, tuple) and len(within) == 1 else within
    by_signal: dict[str, list[Notice]] = {}
    for name, each in parts.items():
        design = designs[name]
        said = by_signal[name] = [n for n in design.notices if n not in whole.notices]
        said += participant_flow(design).notices()
        said += wrapped_angles(design, name if len(parts) > 1 else "")
        if isinstance(each, ModelFrame):
            said += each.notices
            said += dropout.ending_early(each) if isinstance(report.options, TrialOptions) else ()
            said += dropout.notices(each, within if isinstance(within, Range) else EVERYTHING)
    general = list(sites.notices(lead))
    if report.options.keywords()["subject"] != NO_COLUMN:
        general += unused_labels.notices(lead.noting(*general))
    general += (*averaging.notices(lead), *imbalance.notices(lead))
    if isinstance(report.options, TrialOptions):
        general += (*visits.notices(lead), *crossover.notices(lead))
    if all(each.severity != DOUBT for each in (*whole.notices, *general)):
        general += confounders.notices(lead)
    tables = {name: _people_table(each) for name, each in designs.items()}
    table, *others = tables.values()
    if others:
        is_alike = all(table.data.equals(each.data) for each in others)
        table = replace(stacked(tables), bulk=is_alike)
    report = _with_table(report, table).cautioned([*general, *across_signals(by_signal)])
    return with_roles(report, whole)


def _with_table(report: Report, table: Table) -> Report:
    """After the last one that is printed."""
    listed = report.listed_tables
    at = max((index + 1 for index, each in enumerate(listed) if not each.bulk), default=0)
    at = len(listed) if table.name == "design" and table.bulk else at
    return replace(report, listed_tables=(*listed[:at], table, *listed[at:]))


def with_flow_in_methods(report: Report, design: Design) -> Report:
    if not report.paragraphs:
        return report
    methods, *others = report.paragraphs
    flow = participant_flow(design).sentence(design.curves.nouns)
    return replace(report, paragraphs=(f"{flow} {methods}", *others))


def _people_table(design: Design) -> Table:
    flow = participant_flow(design)
    groups = [group for group in flow.read if group != NO_GROUP]
    columns = {
        "group": (Heading.words("Group"), groups),
        "read": (Heading.whole("Read"), [flow.read[group] for group in groups]),
        "analysed": (Heading.whole("Analysed"), [flow.analysed(group) for group in groups]),
    }
    reasons = f" Left out: {flow.reasons()}." if flow.lost else ""
    return Table.of_columns("people", f"People read and analysed.{reasons}", columns)


def wrapped_angles(design: Design, signal: str) -> Iterator[Notice]:
    if (wrap := angles.wrapping(design.curves)) is None:
        return
    steps = (("unwrap", ""), *([("only_on", signal)] if signal else []))
    yield notice(
        "angles_wrap",
        "jump" if wrap.jumps.any() else "apart",
        "harm",
        turn="360°" if wrap.turn == angles.DEGREES else "2π",
        jumping=wrap.jumps.sum(),
        count=len(design.curves),
        ids=(design.curves.ids[row] for row in np.flatnonzero(wrap.jumps)),
        only_on=f" --only-on {wording.as_argument(signal)}" if signal else "",
        remedies=[Remedy("Unwrap the angles", steps=steps)],
    )
