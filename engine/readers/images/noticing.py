"""Tables that are evidently images, which would otherwise be read as curves."""

from collections.abc import Sequence

import numpy as np

from engine.errors import Ambiguous
from engine.readers.cells.sheet import NUMBER, Sheet
from engine.readers.files import Listed
from engine.readers.images import tables
from engine.readers.options import ReadOptions


def _is_a_picture(sheet: Sheet) -> bool:
    """All numbers, with no axis, and as smooth down as across."""
    if (
        min(sheet.kinds.shape) < 8
        or (sheet.kinds[1:, 1:] > NUMBER).any()
        or (sheet.kinds == NUMBER).mean() < 0.3
    ):
        return False
    values = np.nan_to_num(np.where(sheet.kinds == NUMBER, sheet.numbers, np.nan)[1:300, 1:300])
    if not (spread := values.std()) or spread > 1e100:
        return False
    steps = [
        np.square(np.diff(values / spread, axis=axis)).mean()
        / (2 * (values / spread).var(axis=axis).mean() + 1e-12)
        for axis in (0, 1)
    ]
    return bool(min(steps) > 0 and max(steps) < 0.35)


def _is_a_long_table(sheet: Sheet) -> bool:
    """Its x and y cross, which a curve's would not."""
    if (
        len(sheet.rows) < 17
        or not (found := tables.coordinates_in(sheet.row(0)))
        or len(sheet.columns) < 3
    ):
        return False
    places = sheet.numbers[1:20_000, list(found[:2])]
    across, up = (len(np.unique(each)) for each in places.T)
    return min(across, up) > 2 and len(np.unique(places, axis=0)) > max(
        0.6 * across * up, 2 * max(across, up)
    )


def ask_if_evident(listed: Sequence[Listed], sheets: Sequence[Sheet], options: ReadOptions) -> None:
    if (
        options.layout
        or options.value_column
        or options.time_column
        or not sheets
        or sheets[0].known
    ):
        return
    if len(listed) == 1 and (places := tables.places_beside(listed[0])):
        sign = f"{places.name} gives places for the columns of {listed[0].name}"
    elif _is_a_long_table(sheets[0].without_blanks()):
        sign = f"{sheets[0].title} has a row for each place in a plane"
    elif len(listed) == len(sheets) > 2 and all(map(_is_a_picture, sheets[:6])):
        sign = "Each file holds a matrix that is smooth both down and across"
    else:
        return
    raise Ambiguous(
        f"{sign}. Are these images?",
        option="layout",
        answers=["rows", "columns", "long"],
        advice="That is for curves; for images, give --images.",
        choices={
            "Images": {"images": True},
            **{f"Curves, in {way}": {"layout": way} for way in ("rows", "columns")},
        },
    )
