"""A column of labels that says which signal each curve is."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.common import wording
from engine.curves import Axis, labels
from engine.curves.labels import merge_spellings
from engine.curves.matching import match_rows
from engine.errors import InputError
from engine.readers.cells.positions import axis_from_heading
from engine.readers.extracting.sheet_curves import SheetCurves, SheetSignal
from engine.readers.options import ReadOptions
from engine.readers.signal_choice import (
    asked_for,
    distinct_names,
    names_a_signal,
    pick_signals,
    signal_names,
    wants_all,
)


def signal_label(column: pd.Series, options: ReadOptions, notes: list[str]) -> pd.Series:
    """ "Knee" and "knee" are one signal, but "V" and "v" may be two."""
    if nameless := int((column == "").sum()):
        rows = wording.count(nameless, "row")
        notes.append(f'Skipped for having nothing under "{column.name}": {rows}.')
    if options.exact_labels:
        return column
    is_word = column.str.len() > 2
    return column.mask(is_word, merge_spellings(column[is_word], notes))


def split_by_label(part: SheetCurves) -> SheetCurves:
    """As it is, unless a label names the signals."""
    if (column := _signal_column(part, options := part.options)) is None:
        return part
    notes = list(part.notes)
    label = signal_label(part.labels[column], options, notes)
    if (
        part.recipe[0].signal is not None
        and len(part.labels.columns.drop([column, "unit"], errors="ignore")) == 0
    ):
        label = (
            pd.Series(distinct_names(label.tolist()))
            if len(part.recipe[0].lines) == len(label) and label.nunique() > len(label) / 2
            else label
        )
    offered = [name for name in label.unique() if name]
    picked, called = pick_signals(offered, part.sheet.title, options), signal_names(offered)
    codes, wanted = pd.Index(picked).get_indexer(pd.Index(label)), label.isin(picked).to_numpy()
    signals = [
        named(signal.only(codes[signal.rows] == code), heading, called[heading])
        for code, heading in enumerate(picked)
        for signal in part.signals
    ]
    split = replace(
        part,
        signals=tuple(signals),
        labels=part.labels.drop(columns=column),
        notes=notes,
        offered=tuple(each.name for each in signals) if part.offered else tuple(offered),
    )
    return with_matched_rows(split.only(wanted), label[wanted].map(called))


def _signal_column(part: SheetCurves, options: ReadOptions) -> str | None:
    """One called "signal" always is. One called "joint" is only when signals are asked for."""
    is_one_block = len(set(part.blocks)) == 1  # it is chosen among the others, as a sheet is
    table = part.labels.drop(columns=part.block_label or []) if is_one_block else part.labels
    sure = [name for name in table.columns if names_a_signal(name) and (table[name] != "").any()]
    if wants_all(options):
        return next(iter(sure or labels.signal_columns(table)), None)
    if part.offered:
        return None
    asked = [
        name
        for name in (table.columns if options.signal else ())
        if not labels.names_an_id(name) and asked_for(table[name].unique().tolist(), options)
    ]
    return next(iter(sure or asked), None)


def named(signal: SheetSignal, heading: str, name: str) -> SheetSignal:
    """After its sheet, block or label, and after its own column too if that was one of several."""
    y = axis_from_heading(heading)
    if signal.name:
        name = f"{name} {signal.name}"
        return replace(signal, name=name, y=Axis(name, signal.y.unit or y.unit))
    return replace(signal, name=name, y=Axis(y.name, y.unit or signal.y.unit))


def with_matched_rows(part: SheetCurves, source: Sequence[str] | pd.Series) -> SheetCurves:
    """`source` says where each row of labels comes from. Rows of different sources become one."""
    codes, names = pd.factorize(np.asarray(source, dtype=object))
    table, signals = part.labels, part.signals
    if unit := next((n for n in table.columns if labels.words(n) in (["unit"], ["units"])), None):
        stated = [set(table[unit].iloc[each.rows]) - {""} for each in signals]
        if all(len(units) < 2 for units in stated):
            signals = tuple(
                replace(each, y=Axis(each.y.name, each.y.unit or "".join(units)))
                for each, units in zip(signals, stated, strict=True)
            )
            table = table.drop(columns=unit) if len(names) > 1 else table
    if len(names) < 2:
        return replace(part, signals=signals)
    try:
        matched = match_rows(table, codes, list(names))
    except InputError as error:
        raise InputError(f"{part.sheet.file}: {error}") from None
    first = np.unique(matched.row, return_index=True)[1]
    return replace(
        part,
        signals=tuple(replace(each, rows=matched.row[each.rows]) for each in signals),
        labels=matched.labels.astype("str").fillna(""),
        notes=[*part.notes, *matched.notes],
        blocks=tuple(part.blocks[row] for row in first) if part.blocks else (),
        lines=None,
    )
