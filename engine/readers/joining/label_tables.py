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
from engine.readers.extracting.label_cells import labels_in, read_labels
from engine.readers.formats.sheets import sheets_of
from engine.readers.options import ReadOptions


def join_file(
    table: pd.DataFrame, path: Path, options: ReadOptions, notes: list[str]
) -> pd.DataFrame:
    extra = table_in(files.read_file(path), options, notes)
    return (_join if options.match_labels == "id" else _in_order)(table, extra, path.name, notes)


def table_in(file: files.DataFile, options: ReadOptions, notes: list[str]) -> pd.DataFrame:
    """Its cells as text, under its headings."""
    plain = ReadOptions(decimal=options.decimal or "point", exact_labels=options.exact_labels)
    return _read_table(sheets_of(file, plain, Job())[0], plain, notes)


def join_if_related(
    table: pd.DataFrame, sheet: Sheet, options: ReadOptions, notes: list[str]
) -> pd.DataFrame | None:
    """Nobody asked for this join, so most ids must match, and no label is replaced."""
    found: list[str] = []
    with suppress(InputError):
        extra = _read_table(sheet, options, found)
        if options.match_labels == "order" and not options.labels:
            return _in_order(table, extra, sheet.title, notes)
        ids = set(table["id"].map(_id_key)) if "id" in table else set()
        keys = [
            name
            for name in filter(label_rules.names_an_id, extra.columns)
            if 2 * len(ids.intersection(extra[name].map(_id_key))) > len(ids)
        ]
        if "id" not in map(str.casefold, keys):  # a plate's map may head its strains so
            free = "label" if "group" in (*table, *extra.columns.str.casefold()) else "group"
            for name in (each for each in extra.columns if each.casefold() == "id"):
                extra = extra.rename(columns={name: free})
                found.append(
                    f'"{name}" of {sheet.title} names no curves, so it is called "{free}".'
                )
        have = {name.casefold() for name in table.columns}
        new = [name for name in extra.columns if name not in keys and name.casefold() not in have]
        # Ids that start again in each sheet or group are different people.
        if keys and new and not _ids_restart(table):
            table = _join(table, extra[[keys[0], *new]], sheet.title, found)
            notes += found
            return table
    notes.append(f"Skipped {sheet.title}, where no curves were found.")
    return None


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
        by_order = {"Match its rows with the curves, in order": {"match_labels": "order"}}
        error = InputError(f"No column of {title} matches the ids of the curves.")
        raise error.offering(by_order if len(extra) == len(table) else {})
    mine, theirs = best
    # 0017 is 17 with its zeros dropped, unless both are there.
    is_exact = any(
        e.map(_id_key).nunique() < e.map(_name_key).nunique() for e in (table[mine], extra[theirs])
    )
    key = _name_key if is_exact else _id_key
    extra = extra[extra[theirs] != ""].drop_duplicates()
    extra.index = pd.Index(extra[theirs].map(key))
    if extra.index.has_duplicates:
        twice = extra[theirs][extra.index.duplicated()].iloc[0]
        raise InputError(f'{title} has two different rows for "{twice}". Keep one.')
    keys = table[mine].map(key)
    notes.append(f'Details were joined from {title} by its column "{theirs}".')
    if lacking := table[mine][~keys.isin(extra.index)].unique().tolist():
        notes.append(f"{title} has no row for {wording.quoted(lacking)}.")
    if unused := extra[theirs][~extra.index.isin(keys)].tolist():
        notes.append(f"{title} lists {wording.quoted(unused)}, for whom there is no curve.")
    return _beside(table, extra.drop(columns=theirs).reindex(keys), title, notes)


def _in_order(
    table: pd.DataFrame, extra: pd.DataFrame, title: str, notes: list[str]
) -> pd.DataFrame:
    if len(extra) != len(table):
        raise InputError(
            f"{title} has {len(extra):,} rows below its header, and there are {len(table):,} "
            "curves. To match them by order, there must be one for each."
        )
    notes.append(f"The rows of {title} were matched with the curves by their order.")
    return _beside(table, extra, title, notes)


def _beside(table: pd.DataFrame, extra: pd.DataFrame, title: str, notes: list[str]) -> pd.DataFrame:
    table = table.copy()
    for name in extra.columns:
        if name in table:
            table = table.rename(columns={name: f"{name} (with the curves)"})
            notes.append(f'"{name}" now comes from {title}.')
        table[name] = extra[name].fillna("").to_numpy()
    return table


def _read_table(sheet: Sheet, options: ReadOptions, notes: list[str]) -> pd.DataFrame:
    sheet = sheet.without_blanks()
    if len(sheet.rows) < 2:
        raise InputError(f"{sheet.title} needs a header and a row for each id.")
    widths = sheet.filled.sum(axis=1)
    header = int(np.argmax(widths >= max(2, np.median(widths) - 1)))
    rows, columns = np.arange(header + 1, len(sheet.rows)), list(range(len(sheet.columns)))
    own = labels_in(sheet, rows, columns, sheet.row(header))
    table, _, found = read_labels(sheet, rows, own, options)
    notes += [f"{sheet.title}: {note}" for note in found]
    return table


def _name_key(text: str) -> str:
    """A list of files keeps their endings."""
    key = spelling_key(text)
    endings = (*files.SUFFIXES, *files.PICTURES, ".hea", ".edf", ".dcm", ".dicom", ".xml")
    return key.rpartition(".")[0] if key.endswith(endings) else key


def _id_key(text: str) -> str:
    return label_rules.id_key(_name_key(text))
