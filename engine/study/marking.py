"""What it does to the reading options when the user says what some cells are."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from engine.curves import labels
from engine.errors import Ambiguous
from engine.readers import Reading
from engine.readers.cells.areas import Area
from engine.readers.cells.positions import time_likeness
from engine.readers.cells.sheet import Sheet
from engine.readers.choices import GUESSING
from engine.readers.options import ReadOptions
from engine.readers.recipes.blocks import Block
from engine.readers.recipes.marks import Mark, as_options, marks_in
from engine.study.design import Role
from engine.study.surroundings import label_name, numbers_in, surroundings

# What cells can be said to be, and the words for it.
MEANINGS = {
    "value": "Values",
    "time": "Times",
    "group": "Group",
    "person": "Person",
    "label": "Other detail",
    "signal": "Signal",
    "unit": "Unit",
    "ignore": "Ignore",
}


@dataclass(frozen=True)
class Marking:
    """One sheet of a reading, on which cells are about to be marked."""

    reading: Reading
    options: ReadOptions
    sheet: Sheet
    for_every_sheet: bool = False

    def marked(
        self, meaning: str, areas: Sequence[Area], typed: str | None = None
    ) -> tuple[ReadOptions, list[Role]]:
        """`typed` is about the values in `areas`, or about all if there are none."""
        role = "label" if meaning in ("group", "person") else meaning
        marks, roles = marks_in(self.options), []
        if typed is not None:
            chosen: Sequence[Area | None] = self._values_beside(areas)
        else:
            chosen = [(numbers_in if role == "value" else _trimmed)(self.sheet, a) for a in areas]
        for area in chosen:
            cells = area if typed is None else None
            name = self._name(meaning, cells, marks) if role == "label" else ""
            new = Mark(role, self._address(area) if area else "", name, typed, self._scope)
            gone = [each for each in marks if self._gives_way(each, new)]
            if role == "value" and area:
                gone += self._only_for([each for each in gone if each.role == role], area, marks)
            marks = [*(each for each in marks if each not in gone), new]
            marks += self._around(area, marks) if role == "value" and area else []
            roles += [Role(name, meaning)] if role != meaning else []
        return self._with(marks, is_values=role == "value"), roles

    def cleared(self, areas: Sequence[Area]) -> ReadOptions:
        own = [m for m in marks_in(self.options) if m.is_on(self.sheet)]
        gone = [m for m in own if any(m.area(self.sheet).overlaps(area) for area in areas)]
        return self._with([m for m in marks_in(self.options) if m not in gone], is_values=False)

    @property
    def _scope(self) -> str:
        return "" if self.for_every_sheet else self.sheet.called

    @property
    def _blocks(self) -> list[Block]:
        own = (each for each in self.reading.readings if each.whole.title == self.sheet.title)
        return [block for each in own for block in each.blocks]

    def _with(self, marks: list[Mark], *, is_values: bool) -> ReadOptions:
        """What was confirmed was about another reading."""
        options, name = self.options.replace(**as_options(marks), confirm=()), self.sheet.name
        if is_values:
            options = options.replace(**dict.fromkeys((*GUESSING, "layout", "recipe")))
        error, chosen = self.reading.error, self.options.sheet
        if self.for_every_sheet or not name or chosen == ("all",):
            return options
        if isinstance(error, Ambiguous) and error.option == "sheet" and not is_values:
            return options.replace(sheet=name)
        read = [p.sheet.name for p in self.reading.parts if self.reading.curves and is_values]
        is_kept = bool(chosen) or (len(set(read)) > 1 and name in read)
        return options.replace(sheet=[*(chosen or read), name]) if is_kept else options

    def _address(self, area: Area) -> str:
        """On other sheets, a drag to the last row goes to theirs."""
        last = self.sheet.rows[self.sheet.filled.any(axis=1)].max(initial=0)
        is_open = self.for_every_sheet and len(area.rows) > 1 and area.rows[-1] >= last
        return area.span.rstrip("0123456789") if is_open else area.span

    def _values_beside(self, areas: Sequence[Area]) -> list[Area | None]:
        """Of the curves that are selected, by their values or by their labels; else of all."""
        found: list[Area | None] = []
        for area, block in product(areas, self._blocks):
            own, values = (each.turned(block.is_turned) for each in (area, block.values))
            is_meant = area.overlaps(block.values) or not any(
                area.overlaps(b.values) for b in self._blocks
            )
            if is_meant and own.shares_rows(values) and (area.size > 1 or len(self._blocks) > 1):
                lines = np.intersect1d(own.rows, values.rows) if area.size > 1 else values.rows
                found.append(Area(lines, values.columns).turned(block.is_turned))
        return found or [None]

    def _only_for(
        self, replaced: Sequence[Mark], values: Area, marks: Sequence[Mark]
    ) -> list[Mark]:
        """The marks that spanned values which are dragged anew, and do not span the new ones."""

        def spans(area: Area, other: Area) -> bool:
            pairs = (area.rows, other.rows), (area.columns, other.columns)
            return area.size > 1 and any(np.array_equal(*pair) for pair in pairs)

        own = [(m, m.area(self.sheet)) for m in marks if m.is_on(self.sheet) and m.typed is None]
        old = [area for mark, area in own if mark in replaced]
        kept = [values, *(area for m, area in own if m.role == "value" and m not in replaced)]
        return [
            mark
            for mark, area in own
            if mark.role not in ("value", "ignore") and any(spans(area, each) for each in old)
            if mark.role == "time" or not any(spans(area, each) for each in kept)
            if not any(spans(area, each) for each in kept[1:])
        ]

    def _gives_way(self, old: Mark, new: Mark) -> bool:
        """A cell has one role. Values that are dragged again replace those that they touch."""
        if not old.is_on(self.sheet):
            return False
        if old.typed is not None or new.typed is not None:
            is_for_all = not new.cells or (not old.cells and new.role == "time")
            is_alike = (old.role, old.name) == (new.role, new.name)
            return is_alike and (is_for_all or old.cells == new.cells)
        was, now = old.area(self.sheet), new.area(self.sheet)
        shared = len(np.intersect1d(was.rows, now.rows))
        shared *= len(np.intersect1d(was.columns, now.columns))
        if old.role == new.role == "time" and len(self._blocks) == 1:  # it can have only one
            own = self._blocks[0].values
            return shared > 0 or now.shares_rows(own) or now.shares_columns(own)
        if old.role == new.role != "ignore":
            return shared > 0
        return 2 * shared > (
            min(was.size, now.size) if old.role == "ignore" != new.role else was.size
        )

    def _name(self, meaning: str, area: Area | None, marks: Sequence[Mark]) -> str:
        """By its heading; but with several blocks, one name must serve for them all."""
        values = [each.values for each in self._blocks]
        if area is None or area.size == 1:
            return meaning
        own = next((v for v in values if area.shares_rows(v) or area.shares_columns(v)), area)
        name = label_name(self.sheet, area, own)
        if meaning == "person":
            return name if labels.names_a_person(name) else meaning
        is_other = time_likeness(name) == 2 or (meaning == "group" and labels.names_an_id(name))
        if not name or is_other or (len(values) > 1 and not labels.names_a_group(name)):
            name = meaning
        turned, taken = len(area.rows) == 1, set()
        for mark in (m for m in marks if m.name and m.cells and m.is_on(self.sheet)):
            other = mark.area(self.sheet)
            if other.turned(turned).shares_rows(area.turned(turned)) and not other.overlaps(area):
                taken.add(mark.name if len(values) < 2 else "")
        names = (name, *(f"{name} {number}" for number in range(2, len(taken) + 3)))
        return next(each for each in names if each not in taken)

    def _around(self, values: Area, marks: Sequence[Mark]) -> list[Mark]:
        """Not where cells have a mark. A label in line with another block's is more of that."""
        own = [(m, m.area(self.sheet)) for m in marks if m.is_on(self.sheet) and m.typed is None]
        hidden = [area for m, area in own if m.role == "ignore"]
        others = [area for m, area in own if m.role != "time" and not area.overlaps(values)]
        if not self.sheet.numeric[np.ix_(*self.sheet.locate(values))].any():
            return []
        added: list[Mark] = []
        shown, timed = self.sheet.blanked(hidden), [area for m, area in own if m.role == "time"]
        found = surroundings(shown, self.sheet.blanked(others), values, self._blocks, timed)
        for role, name, area in found:
            turned = len(area.rows) == 1
            for mark, other in own if name and area.size > 1 else ():
                is_in_line = other.turned(turned).columns[0] == area.turned(turned).columns[0]
                name = mark.name if mark.name and other.size > 1 and is_in_line else name
            if any(
                m.name == name != ""
                and m.area(self.sheet).turned(turned).shares_rows(area.turned(turned))
                and m.area(self.sheet).size > 1
                for m, _ in own
            ):
                name = f"{name} {len(own) + len(added)}"
            is_typed = role == "time" and any(m.role == role and m.typed for m in marks)
            if not (is_typed or any(area.overlaps(other) for _, other in own)):
                added.append(Mark(role, self._address(area), name, None, self._scope))
        return added


def _trimmed(sheet: Sheet, area: Area) -> Area:
    """A whole row that holds only a title stands for that cell."""
    rows, columns = sheet.locate(area)
    filled = np.argwhere(sheet.filled[np.ix_(rows, columns)])
    is_whole = len(columns) == len(sheet.columns) or len(rows) == len(sheet.rows)
    return (
        sheet.area(rows[filled[:, 0]], columns[filled[:, 1]])
        if len(filled) == 1 and is_whole
        else area
    )
