"""What every report says of the study as it was run: who counted, and what could mislead."""

from engine.common.notices import DOUBT, NOTE, WARNING, Notice, Remedy, across_signals, notice
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from engine.analyses.shared.signal_tables import stacked
from engine.common import wording
from engine.common.wording import as_argument
from engine.curves import angles
from engine.curves.origin import Remark
from engine.curves.ranges import EVERYTHING, Range
from engine.design import clusters, confounders, imbalance, people, unused_labels
from engine.design.cells import Design
from engine.design.dropout import uneven_dropout
from engine.design.model_frame import ModelFrame
from engine.design.participant_flow import NO_GROUP, participant_flow
from engine.errors import InputError
from engine.options import NO_COLUMN
from engine.report import Heading, Report, Table

_FEW_CLUSTERS = 6


def with_design(report: Report, whole: Design, parts: Mapping[str, Design | ModelFrame]) -> Report:
    """`parts` are by signal; with one, its name is not used."""
    designs = {
        name: each.design if isinstance(each, ModelFrame) else each for name, each in parts.items()
    }
    within = getattr(report.options, "range", None)
    about: dict[Caution, list[str]] = {}
    for name, each in parts.items():
        own = [
            *participant_flow(designs[name]).cautions(),
            *wrapped_angles(designs[name], name if len(parts) > 1 else ""),
        ]
        if isinstance(each, ModelFrame):
            own += [
                *each.cautions,
                *_dropout(each, within if isinstance(within, Range) else EVERYTHING),
            ]
        for caution in own:
            about.setdefault(caution, []).append(name)
    named = [
        replace(c, text=Remark(c.text, tuple(own)).among(list(parts))) for c, own in about.items()
    ]
    lead = next(iter(designs.values()))
    crossing = isinstance(report.options.keywords()["group"], tuple)
    general = [
        *whole.cautions,
        *(list(_clusters(lead, report)) or _unused(lead, report)),
        *imbalance.cautions(lead, crossing=crossing),
    ]
    if not any(each.is_doubt for each in general):
        adjusting = _offers(report, "covariate")
        general += confounders.cautions(lead, adjusting=adjusting, crossing=crossing)
    tables = {name: _people_table(each) for name, each in designs.items()}
    table, *others = tables.values()
    if len(tables) > 1:
        same = all(table.data.equals(each.data) for each in others)
        table = replace(stacked(tables), bulk=True) if same else stacked(tables)
    brief = [each for each in report.listed_tables if not each.bulk]
    at = report.listed_tables.index(brief[-1]) + 1 if brief else 0
    return replace(
        report,
        doubts=(*whole.pooling_doubts, *report.doubts),
        listed_tables=(*report.listed_tables[:at], table, *report.listed_tables[at:]),
        options=report.options.replace(**people.with_choices(report.options, whole)),
    ).cautioned([*general, *named])


def _offers(report: Report, option: str) -> bool:
    return any(each.name == option and each.in_form for each in report.options.specs())


def _unused(design: Design, report: Report) -> list[Caution]:
    is_answered = report.options.keywords().get("subject") == NO_COLUMN
    return [] if is_answered else list(unused_labels.cautions(design))


def with_flow_in_methods(report: Report, design: Design) -> Report:
    if not report.paragraphs:
        return report
    methods, *others = report.paragraphs
    return replace(report, paragraphs=(f"{participant_flow(design).sentence()} {methods}", *others))


def for_complete_people(design: Design, title: str, instead: str) -> Design:
    """For an analysis that needs independent people who each have every condition."""
    if design.cluster:
        raise InputError(
            f'{title} cannot allow for the clusters in "{design.cluster}". {instead} Or take each '
            f"cluster as one person, with its mean curve (--subject {as_argument(design.cluster)})."
        ).offering(
            {
                f"Take each {design.cluster} as one person": {
                    "cluster": None,
                    "subject": design.cluster,
                }
            }
        )
    if design.missed_visits == "drop" or design.is_complete:
        return replace(design, missed_visits="drop")
    lacking = f"{(~design.complete).sum():,} of the {design.headcount:,}"
    said = (
        f'{title} needs people who have every level of "{design.conditions.name}", and {lacking} '
        f"lack one. {instead}"
    )
    if design.partly_within:
        raise InputError(f"{said} Or leave those people out (--missed-visits drop).").offering(
            {"Leave them out": {"missed_visits": "drop"}}
        )
    return replace(design, missed_visits="drop", cautions=(*design.cautions, Caution(said)))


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


def wrapped_angles(design: Design, signal: str) -> Iterator[Caution]:
    if (found := angles.wrapping(design.curves)) is None:
        return
    turn = "360°" if found.turn == angles.DEGREES else "2π"
    fact = f"Some curves lie about {turn} from the others"
    if found.jumps.any():
        names = wording.listing((design.curves.ids[row] for row in np.flatnonzero(found.jumps)), 4)
        fact = (
            f"{found.jumps.sum():,} of the {len(design.curves):,} curves jump by about {turn} "
            f"({names})"
        )
    only = f" --only-on {as_argument(signal)}" if signal else ""
    steps = (("unwrap", ""), *([("only_on", signal)] if signal else []))
    yield Caution(
        f"{fact}. If these are angles that wrap around, every mean and difference here is wrong "
        f"until they are unwrapped (--unwrap{only}).",
        (Remedy("Unwrap the angles", steps=steps),),
        is_doubt=True,
    )


def _dropout(frame: ModelFrame, within: Range) -> Iterator[Caution]:
    if (found := uneven_dropout(frame.as_measured, within.contains(frame.grid))) is None:
        return
    levels, x, y = (
        frame.design.groups.levels,
        frame.design.curves.x,
        frame.design.curves.y,
    )
    counts = wording.shares(found.left, found.everyone, levels)
    if x.plane:
        yield Caution(
            f"Some places are missing more often in some groups: {counts}. Each place compares "
            "only "
            "those who have it, which can make or hide a difference."
        )
        return
    said = [f"Curves {found.how} more often in some groups: {counts}."]
    for index, gap in found.beforehand.items():
        amount = f"{y.with_unit(wording.number(abs(gap)))} {'higher' if gap > 0 else 'lower'} than"
        if frame.as_measured.is_logged:
            amount = f"{wording.number(np.exp(min(gap, 700)))} times as high as"
        said.append(
            f'In "{levels[index]}", those who left differed beforehand: they were already {amount} '
            "those who stayed."
        )
    said.append(
        "Each point compares only those who are there, which can make or hide a difference."
    )
    start, end = found.shared or (0.0, 0.0)
    pieces, remedies = (
        [(max(a, start), min(b, end)) for a, b in within.pieces],
        tuple[Remedy, ...](),
    )
    if pieces := [(a, b) for a, b in pieces if a < b]:
        shared, where = Range(tuple(pieces)), x.at(wording.stretches(pieces))
        said.append(f"Everyone spans {where}, which can be tested alone (--range {shared}).")
        remedies = (Remedy(f"Test only {where}", (("range", str(shared)),)),)
    yield Caution(" ".join(said), remedies)


def _clusters(design: Design, report: Report) -> Iterator[Caution]:
    if design.clusters:
        cells = np.bincount(np.unique([design.groups.codes, design.clusters.codes], axis=1)[0])
        if cells.min() < _FEW_CLUSTERS:
            yield Caution(
                f'A group has only {cells.min()} clusters of "{design.cluster}". With fewer than '
                f"{_FEW_CLUSTERS}, p-values are rough and the power is low."
            )
        if clusters.may_restart(design):
            yield Caution(
                f'Each name in "{design.cluster}" was taken as one cluster, which has people in '
                "several groups. If the names restart in each group, give them distinct ones: the "
                "test is valid either way, but the count of clusters is then too low."
            )
    if (found := clusters.overlooked(design)) is None:
        return
    name = found.name
    if len(found.levels) <= len(design.groups.levels):
        yield Caution(
            f'Each "{name}" belongs to one group, so a difference between the groups may be one '
            f'of "{name}". These data cannot tell the two apart.'
        )
        return
    remedy = Remedy(f"Use {name} as the cluster", (("cluster", name),))
    advice = f'Make "{name}" the unit of resampling (--cluster {as_argument(name)}).'
    if not _offers(report, "cluster"):
        remedy = Remedy(f"Take each {name} as one person", (("subject", name),))
        advice = (
            f'To take each cluster whole, choose "{name}" as the person (--subject '
            f"{as_argument(name)})."
        )
    yield Caution(
        f'The {design.headcount:,} people come from {len(found.levels):,} clusters of "{name}", '
        "in which the groups are not evenly matched. They were treated as independent. If people "
        "from one "
        f"cluster are alike, that makes p-values far too small and limits too narrow. {advice}",
        (remedy,),
        is_doubt=True,
    )
