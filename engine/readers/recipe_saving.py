"""A reading, as a recipe for the next file."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from engine.common.atomic import write_file
from engine.common.sealed import RECIPE
from engine.curves.signals import ALL
from engine.errors import InputError
from engine.readers.cells.areas import Area
from engine.readers.extracting import extract_all
from engine.readers.layouts.fitting import Misfit, fitted, to_save
from engine.readers.recipes.blocks import Block
from engine.readers.recipes.marks import placed_on
from engine.readers.recipes.saved import OPTIONS, Recipe, SavedBlock, SavedSheet, key_of
from engine.readers.recipes.unused import unused_areas, unused_shapes
from engine.readers.sheet_choice import Outcomes
from engine.readers.sheet_reading import SheetReading


def save_recipe(reading: Outcomes, path: Path) -> None:
    """Write how the first file was read to `path`, for other files like it.

    Raises InputError if no table of curves was read, or if `path` is a file of another kind.
    """
    if not (read := [each for each in reading.readings if each.blocks]):
        raise InputError("A recipe is for tables of curves, and these files are of another kind.")
    if path.exists() and not RECIPE.is_at(str(path)):
        raise InputError(f"{path} exists and is not a recipe, so it was not replaced.")
    first_file = [each for each in read if each.whole.file == read[0].whole.file]
    others = [s for s in reading.sheets if s.file == first_file[0].whole.file and s.numeric.any()]
    others = [s for s in others if all(s.title != each.whole.title for each in first_file)]
    sheets = [_saved(each) for each in first_file]
    is_general = all(_agreeing(sheets[0].blocks, each) for each in first_file)
    for sheet in others:
        with suppress(Misfit):
            fitted(sheet.without_blanks(), sheets[0].blocks, first_file[0].options)
            is_general = False
    named = (
        replace(s, key=key_of(each.whole.name)) for s, each in zip(sheets, first_file, strict=True)
    )
    options = {
        name: getattr(first_file[0].options, name)
        for name in OPTIONS
        if first_file[0].options.has(name)
    }
    options |= {"sheet": [ALL]} if first_file[0].options.sheet == (ALL,) else {}
    unread = tuple(key_of(sheet.name) for sheet in others)
    write_file(path, Recipe(tuple(sheets[:1] if is_general else named), options, unread).to_bytes())


def _saved(reading: SheetReading) -> SavedSheet:
    assert reading.shown is not None
    sheet, options = reading.shown.without_blanks(), reading.options
    blocks = [_as_left(reading, block) for block in reading.blocks]
    ignored = [m.source for m in placed_on(reading.whole, options) if m.role == "ignore"]
    saved = []
    for block in blocks:
        own = block.values
        blanked = tuple(
            Area(np.intersect1d(area.rows, own.rows), np.intersect1d(area.columns, own.columns))
            for area in ignored
            if isinstance(area, Area) and area.overlaps(own)
        )
        saved.append(to_save(sheet, replace(block, left_out=blanked), options))
    if not (found := _agreeing(saved, reading)):
        raise InputError(
            f"The tables of {sheet.title} could not be found again by their headings. Mark each "
            "block, with its times and details, and save the recipe then."
        )
    # Curves that it leaves out by their place are other people's in the next file.
    left = unused_areas(sheet, found)[0]
    is_partial = any(
        each.curves and block.signal is None and any(map(_with_gaps(block).overlaps, left))
        for each, block in zip(saved, blocks, strict=True)
    )
    return SavedSheet(tuple(saved), "", () if is_partial else tuple(unused_shapes(sheet, found)))


def _with_gaps(block: Block) -> Area:
    """Its values, the curves between them, and the next one on either side."""
    own = block.values.turned(block.is_turned)
    known = [area.turned(block.is_turned).rows for area in block.left_out if area.size]
    lines = np.setdiff1d(
        np.arange(own.rows[0] - 1, own.rows[-1] + 2), [line for each in known for line in each]
    )
    return Area(lines, own.columns).turned(block.is_turned)


def _as_left(reading: SheetReading, block: Block) -> Block:
    """Without the rows and columns that the user left out of it."""
    assert reading.sheet is not None
    rows, columns = reading.sheet.locate(block.values)
    filled = reading.sheet.filled[np.ix_(rows, columns)]
    if block.direction != "long":
        rows, columns = (
            (rows, columns[filled.any(axis=0)])
            if block.is_turned
            else (rows[filled.any(axis=1)], columns)
        )
    return replace(block, values=reading.sheet.area(rows, columns))


def _agreeing(saved: Sequence[SavedBlock], reading: SheetReading) -> list[Block]:
    """The blocks that they find in this sheet, if those give the curves that it was read as."""
    assert reading.shown is not None
    assert reading.sheet is not None
    with suppress(InputError):
        found = fitted(reading.shown.without_blanks(), saved, reading.options)
        ours, theirs = (
            [
                (part.labels.to_dict(), [each.data.size for each in part.signals])
                for part in extract_all(reading.sheet, blocks, reading.options)
            ]
            for blocks in (found, reading.blocks)
        )
        return found if ours == theirs else []
    return []
