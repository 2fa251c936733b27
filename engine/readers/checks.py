"""Checks on a reading, whatever made it. The window asks each; the command line warns."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from engine.common import wording
from engine.common.commands import joined
from engine.common.notices import NOTE, Notice, Remedy, notice
from engine.curves import Curves, Matrix, labels, units
from engine.errors import InputError
from engine.readers.cells.areas import Area, runs_of
from engine.readers.cells.positions import Positions, axis_from_heading
from engine.readers.cells.sheet import Sheet
from engine.readers.choices import CHECKS
from engine.readers.extracting.long_curves import REPEAT_WORDS
from engine.readers.extracting.sheet_curves import SheetCurves
from engine.readers.joining.same_ids import may_be_signals
from engine.readers.joining.signal_headings import are_named_like_signals
from engine.readers.layouts.summaries import named_like_summaries, summary_rows
from engine.readers.options import ReadOptions
from engine.readers.recipes.blocks import Block
from engine.readers.recipes.editing import heading_of
from engine.readers.recipes.marks import Mark, adding
from engine.readers.recipes.unused import unused_areas, unused_shapes
from engine.readers.sheet_reading import SheetReading

_NO_GROUP = re.compile(
    r"(?i)[*#†$ ]+|(supplementa\w+ |suppl?\.? |extended data )?(fig(ure)?|panel|table)\b\.? ?"
    r"(s?\d+ ?[a-z]?|[a-z])\b.*|fig(ure)?s?\d+[a-z]?"
)
_CODES = (-1.0, 0.0, -9.0, -99.0, -999.0, -9999.0, 99.0, 888.0, 999.0, 9999.0)
_MOST_NAMED = 8
_OF_REPEATS = {*REPEAT_WORDS, "no", "nr", "num", "number", "id", "name", "type", "group"}
_ROLES = {"value": "values", "time": "times", "label": "labels", "signal": "signals' names"}
_WELL = re.compile(r"[A-P]\d\d?")


class _Finding(NamedTuple):
    code: str  # "read_", and the name of its check
    clause: str  # of its notice
    ways: dict[str, Any]  # out of it: the words on a button, and the options that it sets
    arguments: dict[str, Any]


def flags_for(changes: Mapping[str, object], options: ReadOptions) -> str:
    """What is to be added to a command."""
    new, words = options.replace(**changes), []
    for spec in (each for each in options.specs() if each.name in changes):
        value = getattr(new, spec.name)
        if isinstance(value, tuple):
            value = tuple(each for each in value if each not in getattr(options, spec.name))
        words += spec.arguments(value)
    return joined(words)


def check(
    curves: Curves,
    parts: Sequence[SheetCurves],
    sheets: Sequence[SheetReading],
    unread: Sequence[Sheet],
    options: ReadOptions,
) -> tuple[Notice, ...]:
    found = (
        *_of_groups(curves, parts, options),
        *_of_sheets(curves, parts),
        *_of_clock(parts[0], curves, options),
        *_of_units(curves, parts, options),
        *_of_headings(parts, options),
        *_of_points(curves),
        *_of_first_points(parts[0], options),
        *_of_splitting(parts[0], options),
        *_of_dots(parts[0], options),
        *_of_codes(curves, options),
        *next(filter(None, (list(_of_axis(part, options)) for part in parts[:20])), ()),
        *_of_summaries(parts, options),
        *_of_unused(sheets, unread),
    )
    said = []
    for code, clause, ways, arguments in found:
        if {name := code.removeprefix("read_"), "all"}.isdisjoint(options.confirm):
            flags = "".join(f"{words}: {flags_for(way, options)}. " for words, way in ways.items())
            ways = {**ways, CHECKS[name]: {"confirm": [*options.confirm, name]}}
            remedies = [Remedy.setting(words, **way) for words, way in ways.items()]
            said.append(notice(code, clause, "ways", flags=flags, remedies=remedies, **arguments))
        elif name == "unused":
            said.append(notice(code, severity=NOTE, **arguments))
    return (*said, _cells_taken(parts)) if said or options.is_marked else ()


def _cells_taken(parts: Sequence[SheetCurves]) -> Notice:
    def in_words(block: Block) -> str:
        own = {r: [str(a) for role, a in block.areas() if role == r and a.size] for r in _ROLES}
        return ", ".join(f"{_ROLES[r]} in {wording.listing(at, 3)}" for r, at in own.items() if at)

    sheets: dict[str, list[str]] = {}
    for part in parts[:_MOST_NAMED]:
        sheets.setdefault(part.sheet.title, []).extend(map(in_words, part.recipe))
    each = (f"{title}: {'; '.join(blocks)}" for title, blocks in sheets.items())
    more = "; and so on" if parts[_MOST_NAMED:] else ""
    return notice("cells_taken", cells=". From ".join(each), more=more)


def _marking(
    words: str, name: str, mark: Mark, parts: Sequence[SheetCurves], options: ReadOptions
) -> dict[str, Any]:
    """The way out in which a label's cells get this mark, if they stand in one sheet."""
    cells = [
        each.source for part in parts if (each := part.sources.get(name)) and not each.is_heading
    ]
    marks = [replace(mark, cells=area.span) for area in cells if isinstance(area, Area)]
    is_one = len({part.sheet.title for part in parts}) == 1
    return {words: adding(options, parts[0].sheet, *marks)} if marks and is_one else {}


def _of_groups(
    curves: Curves, parts: Sequence[SheetCurves], options: ReadOptions
) -> Iterator[_Finding]:
    for name in labels.group_columns(curves.labels)[:1]:
        levels = labels.factor(curves.labels, name).levels
        odd = [level for level in levels if _NO_GROUP.fullmatch(level)]
        if len(levels) > 1 and (odd or (units.are_units(levels) and len(curves.held) > 1)):
            yield _Finding("read_groups", "names", {}, {"column": name, "levels": odd or levels})
        is_numbered = all(level[-1].isdigit() and level[0].isalpha() for level in levels)
        are_few = len(levels) > 4 and 2 * len(levels) >= len(curves) and is_numbered
        if labels.names_a_group(name) and (are_few or 1 < len(levels) == len(curves)):
            ways = _marking("They are people", name, Mark("label", "", "person"), parts, options)
            sizes = {"column": name, "levels": levels, "count": len(levels), "n": len(curves)}
            yield _Finding("read_groups", "sizes", ways, sizes)
        ids = [str(each) for each in curves.labels.get("id", ())]
        if len(levels) > 2 and all(map(_WELL.fullmatch, ids)) and {i[0] for i in ids} == {*levels}:
            ways = _marking("They are no groups", "id", Mark("label", "", "well"), parts, options)
            yield _Finding("read_groups", "wells", ways, {"column": name, "levels": levels})


def _of_sheets(curves: Curves, parts: Sequence[SheetCurves]) -> Iterator[_Finding]:
    """With no ids, only their names say that sheets are groups, and not other measurements."""
    names, given = [part.sheet.name for part in parts], parts[0].options
    if len(set(names)) < 2 or given.same_ids or "group" not in curves.labels:
        return
    is_nameless = not any(map(labels.names_an_id, curves.labels.columns))
    is_alike = len({tuple(part.labels.columns) for part in parts}) == 1
    is_open = may_be_signals(names) and not any(map(labels.names_a_control, names))
    if is_open and {*names} == {*curves.labels["group"]} and (is_nameless or not is_alike):
        yield _Finding("read_groups", "sheets", {}, {"levels": dict.fromkeys(names)})


def _of_clock(part: SheetCurves, curves: Curves, options: ReadOptions) -> Iterator[_Finding]:
    """1:30 is read as an hour and a half, but under "min" it may be a minute and a half."""
    block, sheet = part.recipe[0], part.sheet
    if not isinstance(block.times, Area) or curves.held[0].x.unit != "h" or options.x_unit:
        return
    heading = heading_of(sheet, block.times, block.values)
    if re.search(r"(?i)\bmin(ute)?s?\b|\bm+:ss\b", heading) and not re.search("(?i)h+:m", heading):
        last = sheet.locate(block.times)
        if (text := sheet.row(last[0][-1])[last[1][-1]]).count(":") == 1:
            ways = {"They are minutes and seconds": {"x_name": "Time", "x_unit": "min"}}
            yield _Finding("read_clock", "", ways, {"time": text, "heading": heading})


def _of_headings(parts: Sequence[SheetCurves], options: ReadOptions) -> Iterator[_Finding]:
    """Columns that are named by unlike words are as often muscles or channels as people."""
    part = parts[0]
    if len(parts) > 1 or part.layout != "columns" or list(part.labels.columns) != ["id"]:
        return
    names = part.labels["id"].tolist()
    is_open = part.recipe[0].is_guess and not (part.options.layout or part.offered)
    if is_open and len(names) > 1 and are_named_like_signals(names):
        ways = {"They are different signals": {"signal": ["all"]}}
        yield _Finding("read_signals", "", ways, {"names": names})


def _of_units(
    curves: Curves, parts: Sequence[SheetCurves], options: ReadOptions
) -> Iterator[_Finding]:
    """By a label of units, or by the units in brackets after the curves' names."""
    table = curves.labels.iloc[curves.held[0].rows_among(len(curves))]
    for name in table.columns:
        if len(levels := table[name].dropna().unique()) > 200:
            continue
        own = [axis_from_heading(str(level)).unit or str(level) for level in levels]
        stated = {unit.casefold(): unit for unit in own if units.is_unit(unit)}
        is_named = labels.words(name) in (["unit"], ["units"])  # which may also be a ward
        if len(set(map(str.casefold, own))) > 1 and (
            (is_named and stated) or (len(stated) > 1 and units.are_units(own))
        ):
            ways = _marking("They are different signals", name, Mark("signal", ""), parts, options)
            shown = [*stated.values()] if len(stated) > 1 else own
            yield _Finding("read_units", "", ways, {"column": name, "units": shown})
            return


def _of_points(curves: Curves) -> Iterator[_Finding]:
    seen = np.zeros(len(curves), dtype=np.int64)
    for signal in curves.held:
        if isinstance(data := signal.storage, Matrix):
            counts = np.count_nonzero(data.values == data.values, axis=1)
        else:
            counts = np.bincount(data.curve)
        rows = np.arange(len(counts)) if signal.rows is None else signal.rows[: len(counts)]
        seen[rows] = np.maximum(seen[rows], counts)
    empty, single = int((seen == 0).sum()), int((seen == 1).sum())
    if 4 * empty >= len(seen) or 2 * (empty + single) > len(seen):
        yield _Finding("read_points", "few", {}, {"few": empty + single, "n": len(seen)})
    data = curves.held[0].storage
    samples = (data.values[:3], data.values) if isinstance(data, Matrix) else (data.value,)
    if len(curves.held) == 1 and all(np.isin(each, (0, 1)).all() for each in samples):
        yield _Finding("read_points", "indicators", {}, {})


def _of_first_points(part: SheetCurves, options: ReadOptions) -> Iterator[_Finding]:
    """With no times above them, ids and codes of groups pass for the curves' first points."""
    block, data = part.recipe[0], part.signals[0].data
    if block.times or not block.is_guess or not isinstance(data, Matrix) or len(data.values) < 6:
        return
    later, count = data.values[:, min(2, len(data.grid) - 1) :], 0
    for column in data.values.T[: min(2, len(data.grid) - 1)]:
        is_code = 1 < len(set(column)) <= 4 and np.abs(column).max() < 10
        is_apart = column.max() < np.nanmin(later) or bool((later % 1 > 0).mean() > 0.5)
        if (column % 1).any() or not ((np.diff(column) == 1).all() or (is_code and is_apart)):
            break
        count += 1
    own = block.values.turned(block.is_turned)
    for at, place in enumerate(own.columns[:_MOST_NAMED]):
        cells = Area(own.rows, np.array([place])).turned(block.is_turned)
        heading = heading_of(part.sheet, cells, block.values)
        if at + 1 == count or labels.words(heading) in (["group"], ["id"]):
            cells = (
                Area(own.rows, own.columns[: at + 1]).turned(block.is_turned) if count else cells
            )
            yield _Finding("read_points", "details", {}, {"cells": cells.span})
            return


def _of_splitting(part: SheetCurves, options: ReadOptions) -> Iterator[_Finding]:
    """A heading such as "visit_researcher" splits a person's rows as "visit" does."""
    data, table = part.signals[0].data, part.labels
    who = next((name for name, each in part.sources.items() if each.is_id), None)
    if part.layout != "long" or isinstance(data, Matrix) or who not in table:
        return
    person = pd.factorize(table[who])[0][part.signals[0].rows[data.curve]]
    if pd.MultiIndex.from_arrays([person, data.t]).has_duplicates:
        return
    for name, each in part.sources.items():
        if each.is_marked or name not in table or not (set(labels.words(name)) - _OF_REPEATS):
            continue
        if (table.groupby(who)[name].nunique() > 1).any() and isinstance(each.source, Area):
            way = adding(options, part.sheet, Mark("ignore", each.source.span))
            ways = {"Each person has one curve": way}
            yield _Finding("read_curves", "", ways, {"column": name, "count": len(table)})
            return


def _of_dots(part: SheetCurves, options: ReadOptions) -> Iterator[_Finding]:
    """R names the visits of "fev1" as fev1.1, fev1.2 and so on."""
    for block in (each for each in part.recipe if each.is_guess and part.layout == "rows"):
        if not isinstance(block.times, Area):
            continue
        rows, columns = part.sheet.locate(block.times)
        texts = list(map(part.sheet.row(rows[0]).__getitem__, columns))
        dotted = [each for each in texts if re.fullmatch(r"\D+\d+\.\d+", each)]
        if len(dotted) > 2 and len({each.rpartition(".")[0] for each in dotted}) == 1:
            times = [each.rpartition(".")[2] for each in dotted]
            way = {f"They are {wording.listing(times, 4)}": {"time_cells": [",".join(times)]}}
            yield _Finding("read_axis", "dots", way if dotted == texts else {}, {"names": dotted})
            return


def _of_codes(curves: Curves, options: ReadOptions) -> Iterator[_Finding]:
    """One that lies beyond a wide gap, and not at the start, where a curve may well be zero."""
    for signal in curves.held[:50]:
        data = signal.storage
        later = (
            data.values[:, 1:] if isinstance(data, Matrix) else data.value[data.t > data.t.min()]
        )
        ends = (
            np.fmin.reduce(later, axis=None, initial=np.inf),
            np.fmax.reduce(later, axis=None, initial=-np.inf),
        )
        for code in (float(end) for end in ends if end in _CODES):
            rest = np.abs(later[(later != code) & ~np.isnan(later)] - code)
            if len(np.unique(rest[:5000])) < 10 or 2 * rest.size < np.count_nonzero(later == later):
                continue
            gap, quartile = np.quantile(rest, [0, 0.25])
            if gap > max(1.5 * (quartile - gap), 0.1 * np.ptp(rest)) or (
                code == -1 and gap > 1 and quartile > 2
            ):
                ways = {"It means missing": {"missing": [*options.missing, f"{code:g}"]}}
                count = int((later == code).sum())
                yield _Finding(
                    "read_code", "", ways, {"code": code, "n": count, "signal": signal.title}
                )
                return


def _of_axis(part: SheetCurves, options: ReadOptions) -> Iterator[_Finding]:
    """Where the points are only counted, a line of rising numbers nearby may be the true axis."""
    block, data = part.recipe[0], part.signals[0].data
    if not isinstance(data, Matrix) or len(data.grid) < 4 or part.sheet.known:
        return
    if not Positions(np.empty(0, dtype=np.int64), data.grid).counting or block.x.unit:
        return
    view = part.sheet.transpose() if block.is_turned else part.sheet
    rows, columns = view.locate(block.values)
    near = np.setdiff1d(np.arange(min(rows[-1] + 4, len(view.rows))), rows)[::-1][:50].tolist()
    first = Positions(columns, view.numbers[rows[0], columns])  # a drag may have taken it in
    is_apart = first.even or not (first.values % 1).any()
    for row in (*near, *(rows[:1] if is_apart and not (block.is_guess or block.times) else ())):
        run, area = Positions(columns, view.numbers[row, columns]), view.area([row], columns)
        is_summary = any(area.overlaps(each) for each in block.left_out) and row > rows[-1]
        if run.monotone and not (run.counting and row != rows[0]) and not is_summary:
            ways = {"These are the times": adding(options, part.sheet, Mark("time", area.span))}
            yield _Finding(
                "read_axis", "steady", ways, {"sheet": part.sheet.title, "cells": area.span}
            )
            return


def _of_summaries(parts: Sequence[SheetCurves], options: ReadOptions) -> Iterator[_Finding]:
    """The guesser leaves out means and repeated headers, but a drag may take them in."""
    for part in parts:
        data, own, table = part.signals[0].data, part.recipe[0], part.labels
        if own.is_guess or part.options.keep_summaries or len(part.recipe) > 1:
            continue
        found = named_like_summaries(table)[0]
        if isinstance(data, Matrix) and len(data.values) == len(table):
            with suppress(InputError):
                some = data.values[:, :: len(data.grid) // 40 + 1]
                found = summary_rows(table, some, "", options.replace(odd_ones="skip"))
            found |= (data.values == data.grid).all(axis=1) & (own.times is not None)
        found |= np.asarray((table.to_numpy() == np.array(table.columns)).any(axis=1))
        if not found.any():
            continue
        named = [" ".join(filter(None, row)) or "unnamed" for row in table[found].to_numpy()]
        ways, points = {}, own.values.turned(own.is_turned).columns
        if part.lines is not None:
            runs = (np.arange(a, b + 1) for a, b in runs_of(np.unique(part.lines[found])))
            marks = (Mark("ignore", Area(run, points).turned(own.is_turned).span) for run in runs)
            ways = {"Leave them out": adding(options, part.sheet, *marks)}
        yield _Finding(
            "read_summaries", "", ways, {"sheet": part.sheet.title, "names": dict.fromkeys(named)}
        )
        return


def _of_unused(sheets: Sequence[SheetReading], unread: Sequence[Sheet]) -> Iterator[_Finding]:
    places = []
    for each in sheets:
        if each.sheet is not None and each.blocks:
            areas, names = unused_areas(each.sheet, each.blocks)
            own = [*(each.span for each in areas), *(f'the column "{name}"' for name in names)]
            known = Counter(each.saved.unused if each.saved else ())
            if own and Counter(unused_shapes(each.sheet, each.blocks)) - known:
                places.append(f"{wording.listing(own, 5)} of {each.sheet.title}")
    if places := places + [f"all of {sheet.title}" for sheet in unread]:
        more = f"; and more in {len(places) - 3:,} other sheets" if places[4:] else ""
        yield _Finding(
            "read_unused", "", {}, {"places": "; ".join(places[: 3 if more else 4]) + more}
        )
