"""Label columns as typed, made ready for grouping."""

import re
from collections.abc import Collection
from pathlib import Path

import numpy as np
import pandas as pd

from engine.common import wording
from engine.common.arrays import FloatArray
from engine.curves import labels as label_rules
from engine.curves.labels import merge_spellings
from engine.errors import InputError
from engine.readers.cells import missing_codes, numbers
from engine.readers.cells.sheet import NUMBER, Sheet
from engine.readers.joining import label_tables
from engine.readers.options import ReadOptions


def finish_labels(
    table: pd.DataFrame,
    spare: list[Sheet],
    options: ReadOptions,
    notes: list[str],
    *,
    marked: Collection[str] = (),
) -> pd.DataFrame:
    """Text in, with "" for missing; typed columns out, and an "id" if anything names the curves.

    `spare` are the sheets without curves, which may describe the same people. Those that do are
    taken from the list. `marked` are the labels that the user marked.
    """
    table = _with_id(table)
    if options.labels:
        table = label_tables.join_file(table, Path(options.labels), options, notes)
    for sheet in list(spare):
        if (joined := label_tables.join_if_related(table, sheet, options, notes)) is not None:
            table = joined
            spare.remove(sheet)
    others = label_rules.group_columns(table.drop(columns="id")) if "id" in table else []
    if others and any(
        map(label_rules.names_a_person, marked)
    ):  # what changes within a person is no group
        others = [n for n in others if not label_rules.names_an_id(n)]
        others = [n for n in others if (table.groupby("id")[n].nunique() == 1).all()]
    if (
        "id" in table
        and "well" not in marked
        and not (others or any(map(label_rules.names_a_group, table.columns)))
    ):
        _split_ids(table, notes)
    return typed_labels(table, options, notes)


def typed_labels(table: pd.DataFrame, options: ReadOptions, notes: list[str]) -> pd.DataFrame:
    for name in table.columns:
        column = table[name]
        if name != "id" and not options.exact_labels:
            column = merge_spellings(column, notes)
        typed = None if label_rules.names_an_id(name) else _as_numbers(column, options)
        if typed is not None and not options.exact_labels:
            typed = missing_codes.clear_in_label(typed, name, options, notes)
        table[name] = column.mask(column == "") if typed is None else typed
    return table


def _with_id(table: pd.DataFrame) -> pd.DataFrame:
    if "id" in table:
        return table
    named = sorted(
        filter(label_rules.names_an_id, table.columns), key=lambda n: -table[n].nunique()
    )
    distinct = [name for name in table.columns[:1] if table[name].is_unique]
    for name in (*named, *distinct):
        is_number = name not in named and table[name].map(numbers.looks_numeric).all()
        if not is_number and not label_rules.names_a_group(name) and table[name].nunique() > 2:
            table = table.copy()
            table.insert(0, "id", table[name])
            break
    return table


def _as_numbers(column: pd.Series, options: ReadOptions) -> FloatArray | None:
    """The column as numbers, unless that would lose anything: 007, or 1.1 beside 1.10."""
    distinct = [text for text in column.unique() if text]
    if not distinct or not numbers.looks_numeric(distinct[0]):
        return None
    if any(re.match(r"0\d|\d{16}", text) for text in distinct):
        return None
    try:
        values, kinds, _ = numbers.read_texts(column.to_numpy(dtype=object), "", "", options)
    except InputError:
        return None
    found = np.unique(values[kinds == NUMBER])
    if (kinds > NUMBER).any() or len(found) < column[kinds == NUMBER].nunique():
        return None
    return values


def _split_ids(table: pd.DataFrame, notes: list[str]) -> None:
    """Names such as "Control_1" or "S01_fast" carry the groups where nothing else does."""
    ids = table["id"].tolist()
    parts = [re.split(r"[_\-\s./]+", text) for text in ids]
    columns = list(zip(*parts, strict=True)) if len({len(each) for each in parts}) == 1 else []
    if len(columns) < 2:
        columns = []
    stems = tuple(re.sub(r"[\W_]*\d+$", "", text) for text in ids)
    added = []
    for values in columns or [stems]:
        sizes = pd.Series(values).value_counts()
        if len(sizes) < 2 or sizes.min() < 2 or "" in sizes or all(map(str.isdigit, values)):
            continue
        numbered = len({re.sub(r"\d+", "", value) for value in values}) == 1 and len(sizes) > 2
        name = "subject" if numbered else "group"
        if name not in table:
            table[name] = list(values)
            added.append(name)
    if not added and columns and 1 < len(set(stems)) <= len(ids) // 3 and "group" not in table:
        table["group"], added = list(stems), ["group"]
    if added:
        notes.append(f"{wording.quoted(added)} was taken from the curves' names.")
