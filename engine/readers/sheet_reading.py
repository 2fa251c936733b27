"""One sheet's recipe: saved, marked or proposed, and then edited by the other marks."""

from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from engine.errors import InputError
from engine.readers.cells.areas import Area, column_letter
from engine.readers.cells.sheet import NoCurves, Sheet
from engine.readers.choices import GUESSING, HINTS, LAYOUTS
from engine.readers.layouts.choosing import propose
from engine.readers.layouts.fitting import Misfit, fitted
from engine.readers.layouts.given_parts import as_shown, without_skipped
from engine.readers.options import ReadOptions
from engine.readers.recipes.blocks import Block
from engine.readers.recipes.editing import edited, marked_blocks
from engine.readers.recipes.marks import Placed, placed_on
from engine.readers.recipes.saved import Recipe, SavedSheet, key_of


@dataclass
class SheetReading:
    """Filled in as far as it gets, since a preview shows what led to a question."""

    whole: Sheet
    options: ReadOptions
    shown: Sheet | None = None  # without what is hidden
    sheet: Sheet | None = None  # and without what the user left out
    blocks: list[Block] = field(default_factory=list)
    saved: SavedSheet | None = None

    @property
    def is_tidy(self) -> bool:
        if self.sheet is None or len(self.blocks) != 1 or self.blocks[0].times is None:
            return "layout" in self.whole.known
        used = (area for role, area in self.blocks[0].areas() if role != "ignore")
        return (
            "layout" in self.whole.known
            or not (self.sheet.filled & ~self.sheet.covered(used)).any()
        )

    def find_blocks(self, recipe: Recipe | None) -> Sheet:
        whole, options = self.whole, with_own_hints(self.whole, self.options)
        if whole.x.name and options.time_column and options.time_column.endswith(whole.x.name):
            options = options.replace(time_column=None)  # the format has already used it
        marks, self.shown = placed_on(whole, options), as_shown(whole, options)
        ignored = [m.source for m in marks if m.role == "ignore" and isinstance(m.source, Area)]
        if is_guess := not (recipe or any(mark.role == "value" for mark in marks)):
            options = options.replace(
                **{k: v for k, v in whole.known.items() if not getattr(options, k)}
            )
        elif not whole.known and (given := [name for name in GUESSING if options.has(name)]):
            raise InputError(f"{options.label_of(given[0])} is not for marked cells or a recipe.")
        sheet, self.options = without_skipped(self.shown.blanked(ignored), options)
        self.sheet = sheet
        if not sheet.numeric.any():
            lack = "holds no numbers" if sheet.filled.any() else "is empty"
            raise NoCurves(" ".join([f"{sheet.title} {lack}.", *sheet.notes]))
        if is_guess:
            self.blocks = _proposed(sheet, marks, self.options)
        elif not (blocks := marked_blocks(marks, options.layout)) and recipe:
            self.sheet = sheet = self._fit(sheet, recipe)
        else:
            self.blocks = blocks
        if any(mark.role != "ignore" for mark in marks):
            self.blocks = edited(sheet, self.blocks, marks)
        return sheet

    def _fit(self, sheet: Sheet, recipe: Recipe) -> Sheet:
        own = [each for each in recipe.sheets if each.key in ("", key_of(sheet.name))]
        try:
            if not own:
                raise Misfit("it has no sheet of the name that the recipe reads")
            self.saved, self.blocks = own[0], fitted(sheet, own[0].blocks, self.options)
        except Misfit as fault:
            where = sheet.title if own else sheet.file
            raise Misfit(f"{where} does not fit {recipe.name}: {fault}.") from None
        blanked = [a for b in self.blocks for a in b.left_out if a.overlaps(b.values)]
        said = [f"{area} was read as missing" for area in blanked]
        for saved, block in zip(own[0].blocks, self.blocks, strict=True):
            typed = [
                e for e in (block.signal, *(e.source for e in block.labels)) if isinstance(e, str)
            ]
            said += [f'{block.values} was taken for "{text}"' for text in typed if saved.curves]
        if not said:
            return sheet
        caution = (
            f"Only by their place, as {recipe.name} says, in {sheet.title}: {'; '.join(said)}."
        )
        return sheet.blanked(blanked).replace(cautions=(*sheet.cautions, caution))


def with_own_hints(sheet: Sheet, options: ReadOptions) -> ReadOptions:
    own: dict[str, list[str]] = {}
    for name, option, value in hints_in(options):
        if name in sheet.names:
            own.setdefault(option, []).append(value)
    return (
        options.replace(**{k: v if len(v) > 1 else v[0] for k, v in own.items()})
        if own
        else options
    )


def hints_in(options: ReadOptions) -> list[tuple[str, str, str]]:
    """Each with its sheet, option and value."""
    found = []
    for text in options.for_sheet:
        start, _, value = text.partition("=")
        sheet, _, option = start.rpartition("!")
        if not (sheet and value) or (option := option.strip("-").replace("-", "_")) not in HINTS:
            known = ", ".join(name.replace("_", "-") for name in HINTS)
            raise InputError(f"Write {text} as Knee!header=3, with one of {known}.")
        found.append((sheet, option, value))
    return found


def _proposed(sheet: Sheet, marks: list[Placed], options: ReadOptions) -> list[Block]:
    """Marked times tell the guesser where the table is."""
    times = [m.source for m in marks if m.role == "time" and isinstance(m.source, Area)]
    if not times:
        return _obeying(sheet, propose(sheet, options), options)
    own = times[0]
    letters = [f"${column_letter(column)}" for column in np.intersect1d(own.columns, sheet.columns)]
    if not letters or not len(sheet.locate(own)[0]):
        raise InputError(f"{sheet.title}: {own} holds no times.")
    if len(own.rows) > 1:
        above = sheet.only_rows(np.flatnonzero(sheet.rows <= max(each.rows[-1] for each in times)))
        blocks = propose(above, options.replace(time_column=letters[0]))
    else:
        blocks = []
        with suppress(InputError):
            blocks = [each for each in propose(sheet, options) if each.direction == "rows"]
        if not any(own.shares_columns(each.values) for each in blocks):
            hints = {"layout": "rows", "header": int(own.rows[0]) + 1, "value_column": letters}
            blocks = propose(sheet, options.replace(**hints))
    return [_within(block, times) for block in blocks]


def _within(block: Block, times: list[Area]) -> Block:
    """Only the points that have a marked time."""
    is_down = block.direction != "rows"
    values = block.values.turned(is_down)
    timed = np.concatenate([each.turned(is_down).columns for each in times])
    kept = Area(values.rows, np.intersect1d(values.columns, timed)).turned(is_down)
    return replace(block, values=kept) if kept.size else block


def _obeying(sheet: Sheet, blocks: list[Block], options: ReadOptions) -> list[Block]:
    """A column that was named for a role must have it."""
    for name, role in (("time_column", "time"), ("id_column", "label")):
        if (given := getattr(options, name)) and given.casefold() != "none" and not sheet.known:
            [column] = sheet.columns[sheet.find_columns([given], [])]
            areas = (area for block in blocks for own, area in block.areas() if own == role)
            if not any(area.columns.tolist() == [column] for area in areas):
                raise InputError(
                    f"{sheet.title}: {options.label_of(name)} {column_letter(column)} has no "
                    f"place in a table with {LAYOUTS[blocks[0].direction].lower()}."
                )
    return blocks
