"""Tables below one another in a sheet: more curves, other signals, or a question."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from engine.common import wording
from engine.curves import Matrix
from engine.curves.labels import spelling_key
from engine.curves.signals import ALL
from engine.errors import Ambiguous, InputError
from engine.readers.cells.sheet import NoCurves, Sheet
from engine.readers.extracting import extract
from engine.readers.extracting.sheet_curves import SheetCurves
from engine.readers.layouts.tables import TableInSheet
from engine.readers.options import ReadOptions
from engine.readers.recipes.blocks import Block, Label

_Propose = Callable[[Sheet, ReadOptions], list[Block]]


def propose_stacked(
    sheet: Sheet, tables: Sequence[TableInSheet], propose: _Propose, options: ReadOptions
) -> list[Block]:
    numbered = {str(number): table for number, table in enumerate(tables, start=1)}
    if unknown := set(options.block) - {*numbered, ALL}:
        title = tables[0].sheet.title
        raise InputError(f"{title} has {len(tables)} tables, and no table {min(unknown)}.")
    found: dict[str, list[SheetCurves] | InputError] = {}
    for number, table in numbered.items():
        if not options.block or {number, ALL} & {*options.block}:
            try:
                found[number] = [extract(sheet, b, options) for b in propose(table.sheet, options)]
            except InputError as error:
                found[number] = error
    first = next(iter(found.values()))
    found = {n: each for n, each in found.items() if not isinstance(each, NoCurves)}
    if not found and isinstance(first, InputError):
        raise first
    if len(found) > 1 and not options.block and not _go_together(found, numbered):
        raise _which_table({number: numbered[number] for number in found})
    titles = [numbered[number].title for number in found]
    is_titled = all(titles) and len(set(titles)) == len(titles)
    blocks = []
    for number, own in found.items():
        if isinstance(own, InputError):
            raise own
        for block in (part.recipe[0] for part in own):
            if len(found) > 1 and is_titled and (cell := numbered[number].title_cell):
                heading = Label("", cell, is_heading=True)
                block = replace(block, labels=(*block.labels, heading), title=None)
            elif len(found) > 1:
                block = replace(block, title=f"Block {number}")
            blocks.append(block)
    notes = [note for note in tables[0].sheet.notes if note not in (*sheet.notes, *blocks[0].notes)]
    if skipped := [_place(n, table) for n, table in numbered.items() if n not in found]:
        notes.append(f"Not read: {wording.listing(skipped, 12)}.")
    return [blocks[0].noting(*notes), *blocks[1:]]


def _go_together(
    found: dict[str, list[SheetCurves] | InputError], tables: dict[str, TableInSheet]
) -> bool:
    """Those with the same ids, or the same points, are arranged as several sheets would be."""
    parts = [part for own in found.values() if isinstance(own, list) for part in own]
    if any(isinstance(own, InputError) for own in found.values()):
        return len({len(tables[number].sheet.columns) for number in found}) == 1
    if len({(part.layout, part.signals[0].has_axis) for part in parts}) > 1:
        return False
    grids = {d.grid.tobytes() if isinstance(d := p.signals[0].data, Matrix) else b"" for p in parts}
    names = [set(map(spelling_key, part.labels.iloc[:, :1].to_numpy().ravel())) for part in parts]
    return len(grids) == 1 or 2 * len(set.intersection(*names)) > max(map(len, names))


def _place(number: str, table: TableInSheet) -> str:
    rows = table.sheet.rows + 1
    title = f'"{table.title}", ' if table.title else ""
    return f"table {number} ({title}rows {rows[0]} to {rows[-1]})"


def _which_table(tables: dict[str, TableInSheet]) -> Ambiguous:
    places = {number: _place(number, table) for number, table in tables.items()}
    return Ambiguous(
        f"{next(iter(tables.values())).sheet.title} holds unlike tables below one another: "
        f"{wording.listing(places.values(), 8)}. Which should be read?",
        option="block",
        answers=[*tables, ALL],
        choices={f"T{place[1:]}": {"block": number} for number, place in list(places.items())[:6]},
        pictured=True,
    )
