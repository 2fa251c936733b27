"""The curves of several sheets and files, put below one another as one data set."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from engine.common import wording
from engine.curves import Axis, Curves, Matrix, Measurements, Origin, Signal, labels, limits
from engine.curves.dataset import curve_names
from engine.curves.storage import Packer
from engine.errors import Ambiguous, InputError
from engine.readers.cells.sheet import Sheet
from engine.readers.extracting.sheet_curves import SheetCurves, SheetSignal, unit_clash
from engine.readers.joining import label_columns, places
from engine.readers.joining.arranging import Arrangement, all_labels
from engine.readers.joining.same_ids import BLOCK
from engine.readers.options import ReadOptions
from engine.readers.signal_choice import asked_for, find_heading, wants_all

# A signal's share of each part: the part's title, its first row in the whole, and its curves.
_Shares = list[tuple[str, int, SheetSignal]]


def stack(arranged: Arrangement, spare: list[Sheet], options: ReadOptions) -> Curves:
    parts, notes = arranged.parts, _notes_by_part(arranged.parts)
    _check_layouts(parts)
    table, unpooled = _labels(arranged, notes)
    marked = {name for part in parts for name, each in part.sources.items() if each.is_marked}
    table = label_columns.finish_labels(table, spare, options, notes, marked=marked)
    ids, by_name = curve_names(table), _wanted(_by_name(parts), options)
    sizes = (each.data.size for shares in by_name.values() for *_, each in shares)
    if len(by_name) > 1:
        limits.VALUES.check(sum(sizes), "Together, the signals hold")
    clock, packer = _elapsed(by_name, notes), Packer()
    signals = [_signal(name, shares, ids, clock, packer) for name, shares in by_name.items()]
    if empty := [name for name, each in zip(by_name, signals, strict=True) if each is None]:
        notes.append(f"Skipped for holding no values: {wording.quoted(empty)}.")
    if not (held := with_given_axes(list(filter(None, signals)), options)):
        raise InputError("There are no measured values.")
    said = {each.title: _signal_notes(each, by_name[each.name]) for each in held}
    first_day = clock[0] if all(s.dated for each in by_name.values() for *_, s in each) else None
    zone = next(s.zone for each in by_name.values() for *_, s in each)
    origin = Origin(notes=tuple(notes), unpooled=unpooled, first_day=first_day, zone=zone)
    origin = origin.saying("notes", said, list(said))
    return Curves(held, table, ids, origin).narrowed()


def _labels(arranged: Arrangement, notes: list[str]) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """The labels as text, and those that tell apart parts with the same ids."""
    parts = arranged.parts
    table, sizes = all_labels(parts), [len(part.labels) for part in parts]
    limits.CURVES.check(len(table), "There are")
    called = places.label_by_place(table, arranged.places, sizes, notes)
    called[BLOCK] = parts[0].block_label
    unpooled = []
    for division in arranged.repeated:
        name = division.told_by or (called.get(division.kind) if division.word is None else "")
        if not name and len(division.level) == len(table) and arranged.is_as_read:
            table[name := _free_name(table, division.kind)] = division.level.to_numpy()
        if name:
            unpooled.append(name)
    if arranged.answer:
        kind, level = arranged.answer[0], np.repeat(arranged.answer[1], sizes)
        if kind == "condition":
            unpooled.append(_free_name(table, kind))
        else:  # so that no one is taken for the person with that number in another group
            for name in filter(None, [labels.id_column(table, pd.factorize(level)[0])]):
                table[name] = [f"{a}/{b}" for a, b in zip(level, table[name], strict=True)]
        table[_free_name(table, kind)] = level
    return table, tuple(unpooled)


def _free_name(table: pd.DataFrame, name: str) -> str:
    taken = {column.casefold() for column in table.columns}
    return next(
        n for n in (name, *(f"{name} {i}" for i in range(2, len(taken) + 3))) if n not in taken
    )


def _by_name(parts: Sequence[SheetCurves]) -> dict[str, _Shares]:
    found: dict[str, _Shares] = {}
    spelled: dict[str, str] = {}
    first = 0
    for part in parts:
        own = {each.name for each in part.signals}
        for each in part.signals:
            name = spelled.setdefault(each.name.casefold(), each.name)
            name = each.name if name in own else name  # in one sheet, V and v are two
            found.setdefault(name, []).append((part.sheet.title, first, each))
        first += len(part.labels)
    if len(found) > 1 and "" in found:
        title, others = found[""][0][0], wording.quoted(filter(None, found))
        raise InputError(
            f"{title} does not say which signal it holds, and the other data hold {others}. "
            "Head its values with the signal's name, or leave it out."
        )
    return found


def _wanted(by_name: dict[str, _Shares], options: ReadOptions) -> dict[str, _Shares]:
    """Sheets are read for their labels too, though their signal was not asked for."""
    if not options.signal or wants_all(options) or list(by_name) == [""]:
        return by_name
    headings = {
        name: {name, *(h for *_, s in shares for h in (s.alias, s.y.name, s.y.title("")))}
        for name, shares in by_name.items()
    }
    chosen = set(asked_for(list(by_name), options))
    for wanted in options.signal:
        if not find_heading(wanted, list(by_name)):
            also = [n for n, own in headings.items() if any(find_heading(wanted, [h]) for h in own)]
            if not also and len(options.signal) + len(by_name) > 2:
                there = wording.quoted(by_name, 20)
                raise InputError(f'There is no signal "{wanted}" beside {there}.')
            chosen.update(also or by_name)
    return {name: shares for name, shares in by_name.items() if name in chosen}


def _signal(
    name: str, shares: _Shares, ids: Sequence[str], clock: tuple[float, float, Axis], packer: Packer
) -> Signal | None:
    _check_alike(shares)
    own = [each for *_, each in shares]
    start, stretch, x = clock if own[0].dated else (0.0, 1.0, own[0].x)
    rows = np.concatenate([first + each.rows for _, first, each in shares])
    blocks = [each.data for each in own if isinstance(each.data, Matrix)]
    storage: Matrix | Measurements
    if len(blocks) == len(own) and all(np.array_equal(b.grid, blocks[0].grid) for b in blocks):
        values = blocks[0].values if len(own) == 1 else np.concatenate([b.values for b in blocks])
        storage = Curves.from_matrix((blocks[0].grid - start) * stretch, values).storage
    else:
        measured = [each.data.measurements() for each in own]
        firsts = np.cumsum([0, *(len(each.rows) for each in own)])
        value = np.concatenate([each.value for each in measured])
        if np.isnan(value).all():
            return None
        storage = packer.pack(
            np.concatenate([m.curve + first for m, first in zip(measured, firsts, strict=False)]),
            (np.concatenate([each.t for each in measured]) - start) * stretch,
            value,
            [ids[row] for row in rows],
        )
    return Signal(storage, x, own[0].y, name).at_rows(rows, len(ids))


def with_given_axes(signals: list[Signal], options: ReadOptions) -> tuple[Signal, ...]:
    """One name or unit for several signals must not hide that they differ."""
    units = {each.y.unit for each in signals} - {""}
    x_units = {each.x.unit for each in signals} - {""}

    def renamed(signal: Signal) -> Signal:
        x, y = signal.x, signal.y
        name = options.y_name or y.name
        if len(signals) > 1:
            own = y.name or signal.name
            name = f"{options.y_name}: {own}" if options.y_name else own
        unit = y.unit or options.y_unit if len(units) > 1 else options.y_unit or y.unit
        x_unit = x.unit or options.x_unit if len(x_units) > 1 else options.x_unit or x.unit
        return replace(
            signal, x=Axis(options.x_name or x.name, x_unit or ""), y=Axis(name, unit or "")
        )

    return tuple(map(renamed, signals))


def _signal_notes(signal: Signal, shares: _Shares) -> list[str]:
    notes = _placed([(title, each.notes) for title, _, each in shares])
    if not isinstance(signal.storage, Matrix):
        return [*notes, "The curves have their own time points."]
    missing = np.isnan(signal.storage.values)
    if missing.any() and not all(each.dated for *_, each in shares):  # dates rarely coincide
        amount = wording.count(int(missing.sum()), "value is", "values are")
        where = wording.count(int(missing.any(axis=1).sum()), "curve")
        notes.append(f"{amount} missing, in {where}. None was filled in on reading.")
    return notes


def _notes_by_part(parts: Sequence[SheetCurves]) -> list[str]:
    return _placed([(part.sheet.title, (*part.sheet.notes, *part.notes)) for part in parts])


def _placed(notes: Sequence[tuple[str, Sequence[str]]]) -> list[str]:
    """A note that holds for only some of the sheets says which."""
    titles: dict[str, dict[str, None]] = {}
    for title, texts in notes:
        for note in texts:
            titles.setdefault(note, {})[title] = None
    everywhere = len({title for title, _ in notes})
    return [
        note if len(where) == everywhere else f"{wording.listing(where, 4)}: {note}"
        for note, where in titles.items()
    ]


def _check_layouts(parts: Sequence[SheetCurves]) -> None:
    first = parts[0]
    for part in parts[1:]:
        unheaded = not any(each.signals[0].has_axis for each in (first, part))
        if part.layout != first.layout and unheaded:
            question = (
                f"{first.sheet.title} and {part.sheet.title} seem to be laid out differently. Is "
                "each row a curve, or each column?"
            )
            raise Ambiguous(question, option="layout", answers=["rows", "columns"])


def _check_alike(shares: _Shares) -> None:
    for (first, _, ours), (second, _, theirs) in pairwise(shares):
        if (ours.dated, ours.has_axis) != (theirs.dated, theirs.has_axis):
            raise InputError(f"{first} and {second} do not give their times in the same way.")
    if clash := unit_clash([(title, each) for title, _, each in shares]):
        raise InputError(clash)


def _elapsed(by_name: dict[str, _Shares], notes: list[str]) -> tuple[float, float, Axis]:
    """Dates become days since the first, or hours where they span less than two days."""
    dated = [s.data.measurements().t for each in by_name.values() for *_, s in each if s.dated]
    if not dated:
        return 0.0, 1.0, Axis()
    days = np.concatenate(dated)
    start = float(days.min())
    stretch, unit = (24.0, "h") if np.ptp(days) < 2 and (days % 1).any() else (1.0, "days")
    first = str((pd.Timestamp(0) + pd.Timedelta(days=start)).round("s")).removesuffix(" 00:00:00")
    notes.append(f"Dates were turned into {'hours' if unit == 'h' else unit} since {first}.")
    return start, stretch, Axis(f"Time since {first}", unit)
