"""What a sheet holds that its recipe does not explain."""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from engine.common.arrays import BoolArray, IntArray
from engine.readers.cells.areas import Area, runs_of
from engine.readers.cells.sheet import Sheet
from engine.readers.recipes.blocks import Block
from engine.readers.recipes.editing import heading_of

_MOST_AREAS = 200


def unused_areas(sheet: Sheet, blocks: Sequence[Block]) -> tuple[list[Area], list[str]]:
    """The areas of numbers that no block explains, and the headings of unused columns of words."""
    rest = sheet.filled & ~sheet.covered(area for block in blocks for _, area in block.areas())
    if not rest.any():
        return [], []
    numbers, areas, names = sheet.numeric & rest, list[Area](), list[str]()
    for rows, columns in islice(_rectangles(numbers, sheet.filled & ~rest), _MOST_AREAS):
        steps = np.diff(sheet.numbers[rows, columns[0]])
        if len(columns) > 1 or len(steps) < 5 or (steps != 1).any():  # not mere row numbers
            areas.append(sheet.area(rows, columns))
    for block in blocks:
        value_rows = sheet.locate(block.values)[0]
        for column in np.flatnonzero(
            rest[value_rows].any(axis=0) & ~numbers[value_rows].any(axis=0)
        ).tolist():
            texts = np.array(sheet.column(column, value_rows), dtype=object)
            if not set(texts[rest[value_rows, column]]) <= set(texts[~rest[value_rows, column]]):
                names += filter(
                    None, [heading_of(sheet, sheet.area(value_rows, [column]), block.values)]
                )
    return areas, list(dict.fromkeys(names))


def _rectangles(wanted: BoolArray, used: BoolArray) -> Iterator[tuple[IntArray, IntArray]]:
    """Around the wanted cells, with none that is used inside."""
    for first, last in runs_of(np.flatnonzero(wanted.any(axis=0))):
        own, taken = wanted[:, first : last + 1], used[:, first : last + 1]
        rows = np.flatnonzero(own.any(axis=1))
        has_used = np.asarray(taken.any(axis=1))
        is_beside, before = has_used[rows], np.cumsum(has_used)[rows]
        is_apart = (np.diff(rows) > 2) | (np.diff(before) > is_beside[1:]) | np.diff(is_beside)
        for part in np.split(rows, np.flatnonzero(is_apart) + 1):
            down = np.arange(part[0], part[-1] + 1)
            for left, right in runs_of(np.flatnonzero(own[down].any(axis=0))):
                is_clear = not taken[down, left : right + 1].any()
                for lines in [down] if is_clear else np.split(part, len(part)):
                    for start, end in runs_of(np.flatnonzero(own[lines, left : right + 1].any(0))):
                        yield lines, first + left + np.arange(start, end + 1)


def unused_shapes(sheet: Sheet, blocks: Sequence[Block]) -> list[str]:
    """In terms that hold for the next file too, whose tables may be larger."""
    (areas, names), values = unused_areas(sheet, blocks), blocks[0].values
    shapes = ["a named column"] * len(names)
    for area in areas:
        side = "above" if area.rows[0] < values.rows[0] else "below"
        is_beside = any(area.shares_rows(each.values) for each in blocks)
        shapes.append(f"{len(area.columns)} beside" if is_beside else f"{len(area.rows)} {side}")
    return shapes
