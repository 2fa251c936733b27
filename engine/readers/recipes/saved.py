"""A recipe's file: addresses, headings and options. It holds no value and no label.

In the file, rows and columns count from 1, and cells are written as {"rows": "5:20,29:44",
"columns": "3:7"}. `Recipe.to_bytes` and `_block_as_json` give the keys.
"""

import hashlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from engine.common.sealed import RECIPE
from engine.curves import Axis, labels, limits
from engine.errors import InputError
from engine.readers import files
from engine.readers.cells.areas import Area, runs_of
from engine.readers.choices import LAYOUTS
from engine.readers.options import ReadOptions
from engine.readers.recipes.blocks import Block, Label, Source

# Those that hold for any file of the kind. The rest name cells, files or people.
OPTIONS = (
    *("layout", "signal", "same_ids", "signal_dimension", "restarts", "repeated_times"),
    *("first_point", "hidden", "keep_summaries", "separator", "decimal", "encoding", "dates"),
    *("missing", "exact_labels", "match_labels", "x_name", "x_unit", "y_name", "y_unit"),
)


_FINDING = ("heading_count", "place", "has_gaps", "curves", "points")
Expected = tuple[int, int, str]  # a cell's row and column, and the checksum of its text


@dataclass(frozen=True)
class SavedBlock:
    block: Block  # what it leaves out are cells to read as missing
    expected: tuple[Expected, ...]
    heading_count: int  # the first so many are its headings, by which it is found
    place: tuple[int, int]  # which of how many tables with those headings it is
    title: Expected | None  # if only that tells it from them
    has_gaps: bool  # empty lines or headings stand among its curves
    # How many curves and points its table must have; none where it takes all that there are.
    curves: int | None
    points: int | None

    @property
    def headings(self) -> tuple[Expected, ...]:
        return self.expected[: self.heading_count]


@dataclass(frozen=True)
class SavedSheet:
    blocks: tuple[SavedBlock, ...]
    key: str = ""  # of its name, where the other sheets must not be read so
    unused: tuple[str, ...] = ()  # the shapes of what was left, which need no warning


@dataclass(frozen=True)
class Recipe:
    sheets: tuple[SavedSheet, ...]
    options: dict[str, Any] = field(default_factory=dict)
    unread_sheets: tuple[str, ...] = ()  # checksums of their names
    name: str = ""

    def to_bytes(self) -> bytes:
        sheets = [
            {
                "key": sheet.key,
                "blocks": list(map(_block_as_json, sheet.blocks)),
                "unused": sheet.unused,
            }
            for sheet in self.sheets
        ]
        content = {"options": self.options, "sheets": sheets, "unread_sheets": self.unread_sheets}
        return RECIPE.file_of(content, version=1)

    def applied_to(self, options: ReadOptions) -> ReadOptions:
        """What is given beside it wins."""
        return options.replace(**{k: v for k, v in self.options.items() if not options.has(k)})


def key_of(text: str) -> str:
    """A sheet's name or a heading may be a patient's name, so only its checksum is kept."""
    return hashlib.sha256(labels.spelling_key(text).encode()).hexdigest()[:12]


def open_recipe(path: str) -> Recipe:
    file = files.read_file(Path(path))

    def built(content: dict[str, Any]) -> Recipe:
        sheets = tuple(
            SavedSheet(
                tuple(map(_block, each["blocks"])),
                str(each["key"]),
                tuple(map(str, each["unused"])),
            )
            for each in content["sheets"]
        )
        if not (sheets and all(each.blocks for each in sheets)):
            raise ValueError
        options = {
            name: value for name, value in content["options"].items() if name in (*OPTIONS, "sheet")
        }
        return Recipe(sheets, options, tuple(content["unread_sheets"]), file.name)

    return RECIPE.read(file.data, file.name, built)


def _as_json(source: Source | None) -> Any:
    if not isinstance(source, Area):
        return source
    return {"rows": _spelled(source.rows), "columns": _spelled(source.columns)}


def _spelled(places: Any) -> str:
    return ",".join(f"{first + 1}:{last + 1}" for first, last in runs_of(places))


def _area(stored: dict[str, str]) -> Area:
    def places(text: str) -> Any:
        runs = [[int(end) for end in run.split(":")] for run in text.split(",")]
        size = sum(abs(last - first) + 1 for first, last in runs)
        if max(size, *map(max, runs)) > limits.ROWS.most or any(not 0 < a <= b for a, b in runs):
            raise ValueError
        return np.unique(np.concatenate([np.arange(first - 1, last) for first, last in runs]))

    return Area(places(stored["rows"]), places(stored["columns"]))


def _source(stored: Any) -> Any:
    return stored if stored is None or isinstance(stored, str) else _area(stored)


def _from_one(cell: Expected) -> Expected:
    return cell[0] + 1, cell[1] + 1, cell[2]


def _expected(stored: list[Any]) -> Expected:
    return int(stored[0]) - 1, int(stored[1]) - 1, str(stored[2])


def _block_as_json(saved: SavedBlock) -> dict[str, Any]:
    block = saved.block
    if any(isinstance(e.source, str) and labels.names_an_id(e.name) for e in block.labels):
        raise InputError("A recipe holds no person's id. Mark the cell that has it, or type none.")
    sources = ("values", "times", "signal", "unit", "ids", "title")
    return {name: _as_json(getattr(block, name)) for name in sources} | {
        "direction": block.direction,
        "labels": [vars(each) | {"source": _as_json(each.source)} for each in block.labels],
        "axis": [block.x.name, block.x.unit, block.first_number],
        "expected": list(map(_from_one, saved.expected)),
        "blanked": list(map(_as_json, block.left_out)),
        **{name: getattr(saved, name) for name in _FINDING},
        "table_title": saved.title and _from_one(saved.title),
    }


def _block(stored: dict[str, Any]) -> SavedBlock:
    name, unit, first = stored["axis"]
    flags = ("is_id", "is_heading", "is_marked")
    own = tuple(
        Label(str(each["name"]), _source(each["source"]) or "", *(bool(each[f]) for f in flags))
        for each in stored["labels"]
    )
    block = Block(
        _area(stored["values"]),
        {way: way for way in LAYOUTS}[stored["direction"]],
        labels=own,
        ids=stored["ids"] and _area(stored["ids"]),
        x=Axis(str(name), str(unit)),
        first_number=int(first),
        left_out=tuple(map(_area, stored["blanked"])),
        is_guess=False,
        **{part: _source(stored[part]) for part in ("times", "signal", "unit", "title")},
    )
    expected = tuple(map(_expected, stored["expected"]))
    headings, (place, count), has_gaps, curves, points = (stored[name] for name in _FINDING)
    if not 0 <= place < count:
        raise ValueError
    title = stored["table_title"] and _expected(stored["table_title"])
    return SavedBlock(
        block, expected, int(headings), (place, count), title, has_gaps, curves, points
    )
