"""Visual3D text exports: five header rows (file, signal, type, folder, component), then frames."""

import re
from pathlib import PureWindowsPath

import numpy as np

from engine.curves import Axis, labels
from engine.readers.cells.numbers import as_grid
from engine.readers.cells.sheet import BLANK, TEXT, Sheet, StoredTexts
from engine.readers.signal_choice import SIGNAL

_ITEM = re.compile(r'\n[ "]*ITEM', re.IGNORECASE)
_HEADER_ROWS = 5
_MOST_TOP_ROWS = 40


def is_visual3d(text: str, sheet: Sheet) -> bool:
    return _ITEM.search(text, 0, 5_000_000) is not None and bool(_header_rows(sheet))


def _header_rows(sheet: Sheet) -> list[int]:
    """The row that starts with ITEM and the four above it, past any titles and empty lines."""
    found: list[int] = []
    for row in np.flatnonzero(sheet.filled[:_MOST_TOP_ROWS, 1:].any(axis=1)).tolist():
        found.append(row)
        if sheet.worded[row, 0] and sheet.row(row)[0].upper() == "ITEM":
            return found[-_HEADER_ROWS:] if len(found) >= _HEADER_ROWS else []
    return []


def _ids_and_folders(files: list[str]) -> tuple[list[str], dict[str, list[str]]]:
    """The folders that differ say whose each trial is, and perhaps which group's."""
    paths = [PureWindowsPath(file) for file in files]
    names = [path.name.removesuffix(".c3d") for path in paths]
    depth = max(len(path.parent.parts) for path in paths)
    levels = [["".join(p.parent.parts[n : n + 1]) for p in paths] for n in range(depth)]
    levels = [level for level in levels if len(set(level) - {""}) > 1]
    if not levels:
        return names, {}
    people = [level for level in levels if labels.are_people(level)]
    folders = {"subject": people[0]} if people else {}
    if others := [level for level in levels if not people or level is not people[0]]:
        folders["folder"] = ["/".join(parts) for parts in zip(*others, strict=True)]
    if len(set(names)) < len(set(files)):
        names = ["/".join(parts) for parts in zip(*levels, names, strict=True)]
    return names, folders


def read_visual3d(sheet: Sheet) -> Sheet:
    """The five rows become the trial's name, its folders, and a name for its signal."""
    heads = _header_rows(sheet)
    body = heads[-1] + 1
    files, names, *details = (sheet.row(row)[1:] for row in heads)
    signals = names
    for detail in reversed(details):
        if len(set(zip(signals, detail, strict=True))) > len(set(signals)):
            signals = [f"{name} {part}".strip() for name, part in zip(signals, detail, strict=True)]
    top: list[list[str]] = [[] for _ in range(body)]
    ids, folders = _ids_and_folders(files)
    for row, (name, levels) in zip(heads[2:-1], folders.items(), strict=False):
        top[row] = [name, *levels]
    top[heads[0]], top[heads[1]], top[heads[-1]] = ["id", *ids], [SIGNAL, *signals], ["Frame"]
    cells = as_grid([*top, *map(sheet.row, range(body, len(sheet.rows)))])
    kinds, numbers = sheet.kinds.copy(), sheet.numbers.copy()
    kinds[:body] = np.where(cells[:body] == "", BLANK, TEXT)
    numbers[:body] = np.nan
    notes = sheet.notes
    if titles := [row for row in range(body) if row not in heads and sheet.filled[row].any()]:
        notes += (f"Skipped as titles or remarks: {sheet.row_name(*titles)}.",)
    known = {"layout": "columns", "time_column": "A"}
    texts = StoredTexts(cells)
    return sheet.replace(
        kinds=kinds, numbers=numbers, texts=texts, known=known, x=Axis("Frame"), notes=notes
    )
