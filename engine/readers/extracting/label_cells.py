"""The cells that describe curves, as a table of text."""

import re
from collections.abc import Sequence
from itertools import takewhile

import numpy as np
import pandas as pd

from engine.common.arrays import IntArray
from engine.curves import labels as label_rules
from engine.readers.cells.areas import Area
from engine.readers.cells.numbers import MISSING_LABELS
from engine.readers.cells.sheet import Sheet
from engine.readers.options import ReadOptions
from engine.readers.recipes.blocks import Label, Source

_REMARKS = re.compile(r"(?i)comment|note|remark")
HEADINGS_AS_GROUPS = "The headings between the rows were read as groups."


def texts_for(sheet: Sheet, source: Source, rows: IntArray) -> list[str]:
    """For each of these rows: the cells beside it, joined; or the one cell; or a list's next."""
    if isinstance(source, str):
        return [source] * len(rows)
    own, columns = sheet.locate(source)
    if not (len(own) and len(columns)):
        return [""] * len(rows)
    if source.size == 1:
        return [sheet.row(own[0])[columns[0]]] * len(rows)
    if not (inside := np.isin(rows, own, kind="table")).any():
        return in_order(sheet, source)
    tiers = [sheet.column(column, rows) for column in columns.tolist()]
    if len(tiers) > 1:  # a marker's name stands only above its X
        tiers = [*(_spread(each, tiers[-1]) for each in tiers[:-1]), tiers[-1]]
        tiers = [[" ".join(t.strip("'") for t in each if t) for each in zip(*tiers, strict=True)]]
    return tiers[0] if inside.all() else list(np.where(inside, np.array(tiers[0], object), ""))


def _spread(names: list[str], parts: list[str]) -> list[str]:
    """Where spaces part the cells, the names stand side by side, and not each above its own."""
    given, period = list(takewhile(bool, names)), len(set(parts))
    is_packed = not any(names[len(given) :]) and parts == parts[:period] * len(given)
    return [name for name in given for _ in range(period)] if is_packed else filled_down(names)


def in_order(sheet: Sheet, area: Area) -> list[str]:
    """The texts of an area's cells, column by column."""
    rows, columns = sheet.locate(area)
    return [text for column in columns.tolist() for text in sheet.column(column, rows)]


def filled_down(texts: list[str]) -> list[str]:
    return list(pd.Series(texts, dtype=object).replace("", None).ffill().fillna(""))


def under_headings(sheet: Sheet, source: Source, rows: IntArray) -> list[str]:
    if isinstance(source, str) or source.size == 1:
        return [text[:60] for text in texts_for(sheet, source, rows)]
    own, columns = sheet.locate(source)
    headings = ["".join(sheet.row(row)[c] for c in columns) for row in own.tolist()]
    return [headings[n - 1] if n else "" for n in np.searchsorted(own, rows).tolist()]


def labels_in(
    sheet: Sheet, rows: IntArray, columns: Sequence[int], names: Sequence[str]
) -> tuple[Label, ...]:
    return tuple(Label(names[column], sheet.area(rows, [column])) for column in columns)


def read_labels(
    sheet: Sheet, rows: IntArray, labels: Sequence[Label], options: ReadOptions
) -> tuple[pd.DataFrame, dict[str, Label], list[str]]:
    """A column of text for each label that holds anything; the labels by its names; and notes."""
    table, called, notes = dict[str, list[str]](), dict[str, Label](), list[str]()
    for label in labels:
        if label.is_heading:
            name = "section" if "group" in table else "group"
            table[name], called[name] = under_headings(sheet, label.source, rows), label
            notes.append(HEADINGS_AS_GROUPS)
            continue
        if not any(texts := texts_for(sheet, label.source, rows)):
            continue
        name, place, worded = label.name, "typed", True
        if isinstance(label.source, Area):
            own, columns = sheet.locate(label.source)
            place, worded = sheet.column_name(*columns), bool(sheet.worded[own, columns[0]].any())
        merged = _is_merged(texts, worded, name, sheet.transposed, label.is_marked)
        if merged and not options.exact_labels:
            texts, where = filled_down(texts), f'"{name}"' if name else place
            notes.append(f"Empty cells in {where} were read as merged with the one before.")
        if not name:
            name = "id" if len(set(texts)) == len(texts) else "group" if merged else "label"
            if name == "label" and worded and len(set(texts)) > 1:
                name = "group"
            if name in {other.name.casefold() for other in labels} or name in table:
                name = place
        if name in table:
            if table[name] == texts:
                notes.append(f'A second, identical "{name}" was skipped.')
                continue
            name = f"{name} ({place})"
            notes.append(f'Two columns have one name, so the second is called "{name}".')
        marks = {text for text in set(texts) if text and text.casefold() in MISSING_LABELS}
        if marks and not options.exact_labels:
            if words := sorted(mark for mark in marks if mark.isalpha()):
                notes.append(label_rules.missing_label_note(name, words))
            texts = ["" if text in marks else text for text in texts]
        table[name], called[name] = texts, label
    return pd.DataFrame(table, index=range(len(rows)), dtype="str"), called, notes


def _is_merged(texts: list[str], worded: bool, name: str, transposed: bool, marked: bool) -> bool:
    """Merged cells leave a label at the top of each block and nothing below it."""
    given = [text for text in texts if text]
    if not texts[0] or 2 * len(given) > len(texts):
        return False
    named = label_rules.names_a_group(name) or label_rules.names_an_id(name)
    if transposed or marked:
        return named or worded or not name
    lengths = np.diff([*np.flatnonzero(list(map(bool, texts))), len(texts)])
    is_regular = (not name or np.ptp(lengths) == 0) and len(set(given)) == len(given)
    return len(set(given)) > 1 and (named or (worded and is_regular and not _REMARKS.match(name)))
