"""What every report says of the study as it was run: who counted, and what could mislead."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from engine.analyses.shared.signal_tables import stacked
from engine.common import wording
from engine.common.arrays import mean_by
from engine.common.cautions import Caution, Remedy
from engine.common.wording import as_argument
from engine.curves import angles
from engine.curves.origin import Remark
from engine.curves.ranges import EVERYTHING, Range
from engine.design import clusters, people
from engine.design.account import NO_GROUP, account_of
from engine.design.cells import Design
from engine.design.dropout import uneven_dropout
from engine.design.selection import Selection
from engine.errors import InputError
from engine.report import Heading, Report, Table

_NEARLY_THE_SAME = 0.8  # of a covariate's variance within people
_FEW_CLUSTERS = 6


def accounted(report: Report, whole: Design, parts: Mapping[str, Design | Selection]) -> Report:
    """`parts` are by signal; with one, its name is not used."""
    designs = {
        name: each.design if isinstance(each, Selection) else each for name, each in parts.items()
    }
    within = getattr(report.options, "range", None)
    about: dict[Caution, list[str]] = {}
    for name, each in parts.items():
        own = [
            *account_of(designs[name]).cautions(),
            *_wrapped(designs[name], name if len(parts) > 1 else ""),
        ]
        if isinstance(each, Selection):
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
    general = [*whole.cautions, *_clusters(lead, report), *_covariates_like_visits(lead)]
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


def with_account_in_methods(report: Report, design: Design) -> Report:
    methods, *others = report.paragraphs
    return replace(report, paragraphs=(f"{account_of(design).sentence()} {methods}", *others))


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
    account = account_of(design)
    groups = [group for group in account.read if group != NO_GROUP]
    columns = {
        "group": (Heading.words("Group"), groups),
        "read": (Heading.whole("Read"), [account.read[group] for group in groups]),
        "analysed": (Heading.whole("Analysed"), [account.analysed(group) for group in groups]),
    }
    reasons = f" Left out: {account.reasons()}." if account.lost else ""
    return Table.of_columns("people", f"People read and analysed.{reasons}", columns)


def _wrapped(design: Design, signal: str) -> Iterator[Caution]:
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
    steps = (("unwrap", ""), *([("only_on", signal)] if signal else []))
    yield Caution(
        f"{fact}. If these are angles that wrap around, every mean and difference here is wrong "
        "until they are unwrapped (--unwrap).",
        (Remedy("Unwrap the angles", steps=steps),),
        is_doubt=True,
    )


def _dropout(selection: Selection, within: Range) -> Iterator[Caution]:
    design, tested = selection.design, within.contains(selection.grid)
    if (found := uneven_dropout(selection, tested)) is None:
        return
    levels, x, y = design.groups.levels, design.curves.x, design.curves.y
    counts = (
        f"{n:,} of {all_:,} in {level}"
        for n, all_, level in zip(found.left, found.everyone, levels, strict=True)
    )
    said = [f"Curves end early more often in some groups: {wording.listing(counts, 8)}."]
    said += [
        f'In "{levels[index]}", those who left differed beforehand: they were already '
        f"{y.with_unit(wording.number(abs(gap)))} "
        f"{'higher' if gap > 0 else 'lower'} than those who stayed."
        for index, gap in found.beforehand.items()
    ]
    said.append("Later points compare only those who remain, which can make or hide a difference.")
    start, remedies = selection.ends(*np.flatnonzero(tested)[[0, 0]])[0], tuple[Remedy, ...]()
    pieces = [(max(a, start), min(b, found.last_shared)) for a, b in within.pieces]
    if pieces := [(a, b) for a, b in pieces if a < b]:
        shared, where = Range(tuple(pieces)), x.at(wording.stretches(pieces))
        said.append(f"Nobody leaves within {where}, which can be tested alone (--range {shared}).")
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
    if (found := clusters.overlooked(design)) is None:
        return
    name, has_own = (
        found.name,
        any(s.name == "cluster" and s.in_form for s in report.options.specs()),
    )
    if len(found.levels) <= len(design.groups.levels):
        yield Caution(
            f'Each "{name}" belongs to one group, so a difference between the groups may be one '
            f'of "{name}". These data cannot tell the two apart.'
        )
        return
    remedy = Remedy(f"Use {name} as the cluster", (("cluster", name),))
    advice = f'Make "{name}" the unit of resampling (--cluster {as_argument(name)}).'
    if not has_own:
        remedy = Remedy(f"Take each {name} as one person", (("subject", name),))
        advice = (
            f'To take each cluster whole, choose "{name}" as the person (--subject '
            f"{as_argument(name)})."
        )
    yield Caution(
        f'The {design.headcount:,} people come from {len(found.levels):,} clusters of "{name}", '
        "which mostly lie within one group. They were treated as independent. If people from one "
        f"cluster are alike, that makes p-values far too small and limits too narrow. {advice}",
        (remedy,),
        is_doubt=True,
    )


def _covariates_like_visits(design: Design) -> Iterator[Caution]:
    for name in design.changing_covariates if design.within else ():
        numbers = design.covariates[:, [design.covariate_names.index(name)]]
        numbers = numbers / np.abs(numbers).max()
        columns = np.hstack([numbers, np.eye(len(design.groups.levels))[design.groups.codes]])
        own, cells = np.hsplit(columns - mean_by(design.person, columns)[design.person], [1])
        share = (
            1
            - np.square(own - cells @ np.linalg.lstsq(cells, own, rcond=1e-9)[0]).sum()
            / np.square(own).sum()
        )
        if share > _NEARLY_THE_SAME:
            visit = design.conditions.name
            yield Caution(
                f'Within people, "{name}" is nearly the same thing as "{visit}": '
                f"{min(share, 0.99):.0%} "
                "of its change follows from the design. Each is tested with the other held fixed, "
                "so "
                f'both can look absent when the curves do change. To test "{visit}" itself, leave '
                f'"{name}" out, or use its first value for each person.'
            )
