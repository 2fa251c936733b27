"""What the Data page shows: every curve with its labels, whether or not a step leaves it out."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from engine.common import wording
from engine.common.arrays import FloatArray, IntArray
from engine.curves import Curves, Matrix
from engine.curves.labels import label_text
from engine.errors import InputError
from engine.jobs import Job
from engine.prepare import Step, apply_steps, labelled
from engine.prepare.applying import labelled_in_turn, without_values
from engine.prepare.choosing import Exclude, ExcludeCurves
from engine.prepare.derived import ChangeFrom
from engine.prepare.step import is_among
from engine.study.design import StudyDesign
from engine.study.placing import place_for_values

AS_BASELINE = "Used as the baseline"
IN_USE = ("", AS_BASELINE)  # of the reasons why a row is not among the prepared curves


@dataclass(frozen=True, eq=False)
class SheetColumn:
    """Each different text is held once, so that 50,000 rows are searched and sorted at once."""

    name: str
    texts: list[str]
    codes: IntArray
    is_number: bool = False

    @classmethod
    def of(cls, name: str, values: "pd.Series[float] | Sequence[str]") -> "SheetColumn":
        column = pd.Series(values)
        codes, found = pd.factorize(column)
        texts = [*map(label_text, found.tolist()), ""]
        return cls(name, texts, codes % len(texts), column.dtype.kind in "fiu")

    def text(self, row: int) -> str:
        return self.texts[int(self.codes[row])]

    @cached_property
    def folded(self) -> list[str]:
        return [text.casefold() for text in self.texts]

    @cached_property
    def ranks(self) -> FloatArray:
        """Of each row, with NaN for an empty cell."""
        if self.is_number:
            return np.array([float(text or "nan") for text in self.texts])[self.codes]
        keys = list(map(wording.natural_key, self.texts))
        ranks = np.empty(len(keys))
        ranks[sorted(range(len(keys)), key=keys.__getitem__)] = np.arange(len(keys))
        return np.where(np.array(self.texts, dtype=object) == "", np.nan, ranks)[self.codes]


@dataclass(frozen=True, eq=False)
class DataSheet:
    curves: Curves  # with their values as read, or as the last step to make new rows gave them
    names: SheetColumn
    labels: tuple[SheetColumn, ...]  # after all steps
    left_out: SheetColumn  # why, or empty
    sentence: str
    problem: str = ""  # with a step

    def rows(
        self, search: str = "", by: SheetColumn | None = None, *, rising: bool = True
    ) -> IntArray:
        """Those that hold every word. A word such as visit=M0 must be that column's whole text."""
        columns, wanted = (self.names, *self.labels, self.left_out), np.ones(len(self.curves), bool)
        for word in search.casefold().split():
            name, equals, text = word.partition("=")
            named = [each for each in columns if equals and each.name.casefold() == name]
            hits = (
                [np.array([own == text for own in each.folded])[each.codes] for each in named]
                if named
                else [
                    np.array([word in own for own in each.folded])[each.codes] for each in columns
                ]
            )
            wanted &= np.any(hits, axis=0)
        rows = np.flatnonzero(wanted)
        if by is None:
            return rows
        return rows[np.argsort(by.ranks[rows] * (1 if rising else -1), kind="stable")]

    def require_possible(self, step: Step) -> None:
        """Raises InputError for a correction that would fail, or an exclusion of all."""
        if isinstance(step, ExcludeCurves):
            reasons = np.array(self.left_out.texts)[self.left_out.codes]
            if is_among(self.curves.ids, step.curves)[reasons == ""].all():
                raise InputError("No curves would be left.")
        else:
            step.apply(self.curves)

    def trace(self, row: int, signal: str) -> tuple[FloatArray, FloatArray]:
        """Empty if the row lacks this signal."""
        own = self.curves.held[self.curves.signals.index(signal)]
        if own.rows is not None:
            place = int(np.searchsorted(own.rows, row))
            if place == len(own.rows) or own.rows[place] != row:
                return np.empty(0), np.empty(0)
            row = place
        if isinstance(storage := own.storage, Matrix):
            return storage.grid, storage.values[row]
        start, end = np.searchsorted(storage.curve, [row, row + 1])
        return storage.t[start:end], storage.value[start:end]


def data_sheet(read: Curves, steps: Sequence[Step], design: StudyDesign, job: Job) -> DataSheet:
    """Every curve with its labels after the steps, and why any is left out.

    `read` are the curves as imported. A step that fails becomes the sheet's `problem`.
    """
    job.begin("Preparing")
    start, problem = place_for_values(steps), ""
    try:
        curves = apply_steps(read.replace(chosen=()), steps[:start], job)
    except InputError as error:
        curves, problem = labelled(read, steps[:start]), str(error)
    later, used, reasons = steps[start:], curves, np.full(len(curves), "", dtype=object)
    for step, after in zip(later, labelled_in_turn(curves, later), strict=True):
        job.check()
        if len(after) < len(used):
            out = np.flatnonzero(reasons == "")[lacks := ~is_among(used.ids, after.ids)]
            reasons[out] = _why(step)
            if isinstance(step, ChangeFrom):
                reasons[out[~step.lost(used, after)[0][lacks]]] = AS_BASELINE
        used = after
    writing = [step for step in later if step.columns_written() and not step.reads_values]
    everyone = labelled(without_values(curves), writing) if len(used) < len(curves) else used
    table, in_use = everyone.labels, np.flatnonzero(reasons == "")
    if everyone is not used:  # a formula may give another answer once some curves are gone
        parts = (
            used.labels.set_axis(in_use),
            table[reasons != ""].reindex(columns=used.labels.columns),
        )
        table = pd.concat(parts).sort_index()
    people = design.people(used.labels)
    count = None if people is None else len(np.unique(people[people >= 0]))
    sentence = wording.count(len(used), used.nouns.curve if len(used.held) == 1 else "row")
    sentence += f" from {wording.count(count, 'person', 'people')}" if count else ""
    gone = len(curves) - len(used)
    curves = curves.replace(labels=table, named_by=used.named_by)
    # Readers repeat the person's column under this name.
    is_repeated = "id" in table and any(n != "id" and table[n].equals(table["id"]) for n in table)
    table = table.drop(columns="id") if is_repeated and design.person != "id" else table
    names = SheetColumn.of(curves.nouns.curve.capitalize(), curves.names)
    # These take long for many curves, and would otherwise be made while the window waits.
    _ = names.ranks, read.row_by_name(), curves.row_by_name()
    return DataSheet(
        curves,
        names,
        tuple(SheetColumn.of(str(name), column) for name, column in table.items()),
        SheetColumn.of("Left out", reasons.tolist()),
        sentence + (f", and {gone:,} left out." if gone else "."),
        problem,
    )


def _why(step: Step) -> str:
    if isinstance(step, Exclude | ExcludeCurves):
        return f"Excluded: {step.reason}" if step.reason else "Excluded"
    return step.summary()


def including(steps: Sequence[Step], curves: Curves, ids: Sequence[str]) -> tuple[Step, ...]:
    """The steps without the exclusions of the curves `ids`.

    Where a whole person was excluded, their other curves stay so.
    """
    rows, kept = curves.row_by_name(), list[Step]()
    wanted = {rows[each] for each in ids}
    people = list(map(label_text, curves.labels.get("id", ())))
    for step in steps:
        if isinstance(step, Exclude | ExcludeCurves):
            names = (step.curve,) if isinstance(step, Exclude) else step.curves
            excluded = [rows[name] for name in names if name in rows]
            excluded = excluded or [row for row, person in enumerate(people) if person in names]
            if wanted.intersection(excluded):
                others = [curves.ids[row] for row in excluded if row not in wanted]
                others += [name for name in names if name not in rows and name not in people]
                kept += [ExcludeCurves(tuple(others), step.reason)] if others else []
                continue
        kept.append(step)
    return tuple(kept)
