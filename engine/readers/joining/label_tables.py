"""Labels kept apart from the curves, in a file or a sheet of their own, and joined by id."""

from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from engine.common import wording
from engine.curves import labels as label_rules
from engine.curves.labels import spelling_key
from engine.errors import InputError
from engine.jobs import Job
from engine.readers import files
from engine.readers.cells.sheet import Sheet
from engine.readers.formats.sheets import sheets_of
from engine.readers.layouts.sheet_curves import read_labels
from engine.readers.options import ReadOptions


def join_file(
    table: pd.DataFrame, path: Path, options: ReadOptions, notes: list[str]
) -> pd.DataFrame:
    return _join(table, table_in(files.read_file(path), options, notes), path.name, notes)


def table_in(file: files.DataFile, options: ReadOptions, notes: list[str]) -> pd.DataFrame:
    """Its cells as text, under its headings."""
    plain = ReadOptions(decimal=options.decimal or "point", exact_labels=options.exact_labels)
    return _read_table(sheets_of(file, plain, Job())[0], plain, notes)


def join_if_related(
    table: pd.DataFrame, sheet: Sheet, options: ReadOptions, notes: list[str]
) -> pd.DataFrame:
    """Nobody asked for this join, so most ids must match, and no label is replaced."""
    found: list[str] = []
    with suppress(InputError):
        extra = _read_table(sheet, options, found)
        ids = set(table["id"].map(_id_key)) if "id" in table else set()
        keys = [
            name
            for name in filter(label_rules.names_an_id, extra.columns)
            if 2 * len(ids.intersection(extra[name].map(_id_key))) > len(ids)
        ]
        have = {name.casefold() for name in table.columns}
        new = [name for name in extra.columns if name not in keys and name.casefold() not in have]
        # Ids that start again in each sheet or group are different people.
        if keys and new and not _ids_restart(table):
            table = _join(table, extra[[keys[0], *new]], sheet.title, found)
            notes += found
            return table
    notes.append(f"Skipped {sheet.title}, where no curves were found.")
    return table


def _ids_restart(table: pd.DataFrame) -> bool:
    return "group" in table and bool((table.groupby("id")["group"].nunique() > 1).any())


def _join(table: pd.DataFrame, extra: pd.DataFrame, title: str, notes: list[str]) -> pd.DataFrame:
    """Add the columns of a separate table, by whichever of its columns matches the most ids."""
    ours = [name for name in table.columns if label_rules.names_an_id(name)] or list(table.columns)
    pairs = [(mine, theirs) for mine in ours for theirs in extra.columns]

    def matches(pair: tuple[str, str]) -> tuple[bool, bool, int]:
        found = int(table[pair[0]].map(_id_key).isin(set(extra[pair[1]].map(_id_key)) - {""}).sum())
        return found > 0, label_rules.names_an_id(pair[1]), found

    if not pairs or not matches(best := max(pairs, key=matches))[0]:
        raise InputError(f"No column of {title} matches the ids of the curves.")
    mine, theirs = best
    extra = extra[extra[theirs] != ""].drop_duplicates()
    extra.index = pd.Index(extra[theirs].map(_id_key))
    if extra.index.has_duplicates:
        twice = extra[theirs][extra.index.duplicated()].iloc[0]
        raise InputError(f'{title} has two different rows for "{twice}". Keep one.')
    keys = table[mine].map(_id_key)
    notes.append(f'Labels were joined from {title} by its column "{theirs}".')
    if lacking := table[mine][~keys.isin(extra.index)].unique().tolist():
        notes.append(f"{title} has no row for {wording.quoted(lacking)}.")
    if unused := extra[theirs][~extra.index.isin(keys)].tolist():
        notes.append(f"{title} lists {wording.quoted(unused)}, for whom there is no curve.")
    table = table.copy()
    for name in extra.columns.drop(theirs):
        if name in table:
            table = table.rename(columns={name: f"{name} (with the curves)"})
            notes.append(f'"{name}" now comes from {title}.')
        table[name] = extra[name].reindex(keys).fillna("").to_numpy()
    return table


def _read_table(sheet: Sheet, options: ReadOptions, notes: list[str]) -> pd.DataFrame:
    sheet = sheet.without_blanks()
    if len(sheet.rows) < 2:
        raise InputError(f"{sheet.title} needs a header and a row for each id.")
    widths = sheet.filled.sum(axis=1)
    header = int(np.argmax(widths >= max(2, np.median(widths) - 1)))
    rows, columns = np.arange(header + 1, len(sheet.rows)), list(range(len(sheet.columns)))
    table, found = read_labels(sheet, rows, columns, sheet.row(header), options)
    notes += [f"{sheet.title}: {note}" for note in found]
    return table


def _id_key(text: str) -> str:
    """A list of files keeps their endings."""
    key = spelling_key(text)
    endings = (*files.SUFFIXES, *files.PICTURES, ".hea", ".edf", ".dcm", ".dicom", ".xml")
    return label_rules.id_key(key.rpartition(".")[0] if key.endswith(endings) else key)
