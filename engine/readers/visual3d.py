"""Visual3D text exports: five header rows (file, signal, type, folder, component), then frames."""

from pathlib import PureWindowsPath

import numpy as np

from engine.curves import Axis
from engine.readers.numbers import as_grid
from engine.readers.piece import SIGNAL
from engine.readers.sheet import BLANK, TEXT, Sheet, StoredTexts

_HEADER_ROWS = 5


def is_visual3d(sheet: Sheet) -> bool:
    return len(sheet.rows) > _HEADER_ROWS and sheet.row(_HEADER_ROWS - 1)[0].upper() == "ITEM"


def read_visual3d(sheet: Sheet) -> Sheet:
    """The five rows become two: the trial's name, and a name that tells the signals apart."""
    files, names, *details = (sheet.row(row)[1:] for row in range(_HEADER_ROWS))
    signals = names
    for detail in reversed(details):
        if len(set(zip(signals, detail, strict=True))) > len(set(signals)):
            signals = [f"{name} {part}".strip() for name, part in zip(signals, detail, strict=True)]
    ids = [PureWindowsPath(file).name.removesuffix(".c3d") for file in files]
    top = [["id", *ids], [SIGNAL, *signals], [], [], ["Frame"]]
    cells = as_grid([*top, *map(sheet.row, range(_HEADER_ROWS, len(sheet.rows)))])
    kinds, numbers = sheet.kinds.copy(), sheet.numbers.copy()
    kinds[:_HEADER_ROWS] = np.where(cells[:_HEADER_ROWS] == "", BLANK, TEXT)
    numbers[:_HEADER_ROWS] = np.nan
    known = {"layout": "columns", "time_column": "A"}
    texts = StoredTexts(cells)
    return sheet.replace(kinds=kinds, numbers=numbers, texts=texts, known=known, x=Axis("Frame"))
