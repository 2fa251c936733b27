"""How many people were read, left out and analysed."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.common import wording
from engine.common.arrays import IntArray
from engine.common.notices import Notice, notice
from engine.curves import labels
from engine.design import person_columns
from engine.design.cells import Design

EVERYONE, NO_GROUP = "All", "no group"
_NOTABLE_LOSS = 0.1


@dataclass(frozen=True)
class ParticipantFlow:
    read: dict[str, int]  # people, by their group between people
    lost: Counter[tuple[str, str]]  # people, by why and by group
    curves_lost: int  # of people who remain, or with no id
    blank: tuple[int, int, tuple[str, ...]] = (0, 0, ())  # those with empty cells, of all, and why

    def analysed(self, group: str) -> int:
        return self.read[group] - sum(n for (_, own), n in self.lost.items() if own == group)

    def reasons(self) -> str:
        said = []
        for why in dict.fromkeys(why for why, _ in self.lost):
            own = {group: n for (reason, group), n in self.lost.items() if reason == why}
            where = wording.listing((f"{own[g]:,} in {g}" for g in self.read if g in own), 12)
            plain = set(own) <= {EVERYONE, NO_GROUP}
            said.append(f"{sum(own.values()):,} {why}" + ("" if plain else f" ({where})"))
        return "; ".join(said)

    def _why(self, lost: int) -> str:
        if len({why for why, _ in self.lost}) > 1:
            return f": {self.reasons()}"
        return self.reasons().removeprefix(f"{lost:,}")

    def sentence(self, nouns: wording.Nouns) -> str:
        read, lost = sum(self.read.values()), sum(self.lost.values())
        said = f"All {read:,} people who were read were analysed."
        if lost:
            said = (
                f"Of {read:,} people read, {read - lost:,} were analysed, and {lost:,} "
                f"{'was' if lost == 1 else 'were'} left out{self._why(lost)}."
            )
        if not self.curves_lost:
            return said
        curves = f"{wording.count(self.curves_lost, nouns.curve)} could not be used or had been"
        return (
            f"{said} Apart from that, {curves} excluded."
            if lost
            else f"{said[:-1]}, but {curves} excluded."
        )

    def notices(self) -> list[Notice]:
        losses = {g: n - self.analysed(g) for g, n in self.read.items() if g != NO_GROUP}
        heavy = [
            f"{lost:,} of {self.read[group]:,}" + ("" if group == EVERYONE else f" in {group}")
            for group, lost in losses.items()
            if lost > _NOTABLE_LOSS * self.read[group]
        ]
        read, lost = sum(self.read.values()), sum(self.lost.values())
        if not heavy and lost <= _NOTABLE_LOSS * read:
            count, total, why = self.blank
            is_many = count > _NOTABLE_LOSS * total
            return [notice("many_curves_left_out", count=count, total=total, why=why)] * is_many
        counts = heavy or [f"{lost:,} of {read:,}"]
        return [notice("many_left_out", counts=counts, reasons=self.reasons())]


def _of_everyone(design: Design) -> ParticipantFlow:
    """The usual case, which needs no table."""
    groups = design.between_cells
    own = groups.codes[design.first_of_person]
    names = groups.levels if design.between else [EVERYONE]
    return ParticipantFlow(dict(zip(names, np.bincount(own).tolist(), strict=True)), Counter(), 0)


def _id_columns(design: Design) -> list[str]:
    return list(filter(labels.names_an_id, design.table.columns))


def _people_by_id(table: pd.DataFrame, design: Design) -> IntArray:
    """Each curve that is analysed is a person, but several that were lost may be one person's.

    `table` ends with the analysed curves. −1 is for a curve that counts as a person of its own.
    """
    between = [each.name for each in design.between]
    found = person_columns.likeliest(table, set(between))
    if found and found.evident and not found.by_stem:
        codes = table.groupby([*between, found.column], sort=False).ngroup().to_numpy()
        if len(set(codes[-len(design.table) :].tolist())) == len(design.table):
            return np.where(table[found.column] == "", -1, codes)
    return np.full(len(table), -1)


def participant_flow(design: Design) -> ParticipantFlow:
    """How many people each group had, and how many of them were left out for each reason."""
    if not (design.losses or design.curves.origin.excluded or design.merged):
        return _of_everyone(design)
    design = replace(design, merged=False)
    by_reason: dict[str, list[Mapping[str, str]]] = {}
    for row in design.curves.origin.excluded:
        by_reason.setdefault(row.get("", "by exclusion"), []).append(row)
    parts = [(why, pd.DataFrame(r, columns=design.table.columns)) for why, r in by_reason.items()]
    parts += [(each.why, each.rows) for each in design.losses]
    parts = [(why, rows) for why, rows in (*parts, ("", design.table)) if len(rows)]
    between = [each.name for each in design.between]
    ids = (design.subject, design.ids_within) if design.subject else _id_columns(design)
    needed = list(dict.fromkeys([*between, *filter(None, ids)]))
    table = pd.concat([rows[needed].astype(object) for _, rows in parts], ignore_index=True)
    table = table.map(labels.label_text)
    people = design.people_in(table)
    whose = (_people_by_id(table, design) if people is None else people.codes).tolist()
    reasons = [why for why, rows in parts for _ in range(len(rows))]
    groups = [
        (", ".join(row) or EVERYONE) if all(row) else NO_GROUP
        for row in table[between].to_numpy().tolist()
    ]
    fates: dict[int, tuple[str, str]] = {}  # the latest counts, and those analysed come last
    keys = [person if person >= 0 else -1 - row for row, person in enumerate(whose)]
    for key, why, group in zip(keys, reasons, groups, strict=True):
        if key < 0 and people is not None:  # a curve with no id may be anybody's
            continue
        fates[key] = why, fates[key][1] if group == NO_GROUP and key in fates else group
    counts = Counter(group for _, group in fates.values())
    order = dict.fromkeys(design.between_cells.levels if between else ())
    pairs = zip(keys, reasons, strict=True)
    of_those_left = [why for key, why in pairs if why and not fates.get(key, ("",))[0]]
    blank = [why for why in of_those_left if why.startswith('for having no "')]
    return ParticipantFlow(
        {group: counts[group] for group in {**order, **counts} if counts[group]},
        Counter(fate for fate in fates.values() if fate[0]),
        len(of_those_left),
        (len(blank), len(blank) + len(design.table), tuple(dict.fromkeys(blank))),
    )
