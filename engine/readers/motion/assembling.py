"""Rows of recordings or cycles as curves, with what could mislead about them."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from engine.common import wording
from engine.common.wording import as_argument
from engine.curves import Axis, Curves, Origin, Signal, limits
from engine.curves.dataset import distinct_names
from engine.curves.storage import pack
from engine.curves.units import same_unit
from engine.errors import InputError
from engine.readers.joining import label_columns, label_tables
from engine.readers.joining.stacking import with_given_axes
from engine.readers.motion import cycles, events, folders
from engine.readers.motion.rows import Cutting, CycleRow
from engine.readers.options import ReadOptions

CYCLE = Axis("Cycle", "%")


def curves_of(cutting: Cutting, options: ReadOptions, notes: list[str], uncut: list[str]) -> Curves:
    if unknown := set(options.exclude_cycle) - {row.id for row in cutting.rows}:
        raise InputError(f"There is no cycle {wording.quoted(sorted(unknown))} to exclude.")
    rows = [row for row in cutting.rows if row.id not in options.exclude_cycle]
    if not rows:
        raise InputError("Every cycle has been excluded.")
    limits.CURVES.check(len(rows), "There are")
    limits.VALUES.check(
        sum(len(c.t) for row in rows for c in row.channels.values()), "The signals hold"
    )
    table, ids = _labels(rows, options, notes), distinct_names([row.id for row in rows])
    names = dict.fromkeys(name for row in rows for name in row.channels)
    signals = {name: _signal(name, rows, ids) for name in names}
    if empty := [name for name, each in signals.items() if each is None]:
        notes.append(f"Skipped for holding no values: {wording.quoted(empty)}.")
    if not (held := with_given_axes(list(filter(None, signals.values())), options)):
        raise InputError("There are no measured values in those signals.")
    steps = cycles.sentences(options) if options.cycles else []
    if options.exclude_cycle:
        steps.append(
            f"{len(options.exclude_cycle):,} of the {len(cutting.rows):,} cycles were excluded on "
            f"inspection ({wording.listing(options.exclude_cycle, 12)})."
        )
    cautions = list(_cautions(rows, table, cutting, options, uncut))
    if not options.cycles and (offered := events.on_offer(cutting.events)):
        (cautions if len(rows) > 1 else notes).append(
            "The recordings were read whole, each on its own clock. They can be cut into cycles "
            f"at {wording.quoted(offered, 8, 'or')} (--cycles)."
        )
    origin = Origin(notes=tuple(notes), steps=tuple(steps), cautions=tuple(cautions))
    return Curves(held, table, ids, origin).narrowed()


def _labels(rows: Sequence[CycleRow], options: ReadOptions, notes: list[str]) -> pd.DataFrame:
    table = folders.labels_by_place([row.recording.file for row in rows], notes)
    own = pd.DataFrame([row.recording.labels for row in rows], index=table.index).fillna("")
    if "id" in own:  # a file of several recordings names its people itself
        table = table.rename(columns={"subject": "file"})
        own = own.rename(columns={"id": "recording" if "subject" in own else "subject"})
    table = pd.concat([table.drop(columns=own.columns, errors="ignore"), own], axis=1)
    table.insert(0, "id", [row.id for row in rows])
    cut = [row.cycle for row in rows if row.cycle]
    if cut and "recording" not in table:
        table["recording"] = [folders.recording_name(row.recording.file) for row in rows]
    if any(each.side for each in cut):
        table["side"] = [each.side for each in cut]
    if options.labels:
        table = label_tables.join_file(table, Path(options.labels), options, notes)
    table = label_columns.typed_labels(table.astype("str"), options, notes)
    if cut:
        table["cycle"] = [each.number for each in cut]
        table["duration"] = [float(f"{each.end - each.start:.9g}") for each in cut]
        if any(each.toe_off is not None for each in cut):
            table["toe_off"] = np.array([each.toe_off for each in cut], dtype=np.float64)
    return table


def _signal(name: str, rows: Sequence[CycleRow], ids: Sequence[str]) -> Signal | None:
    places = [
        at
        for at, row in enumerate(rows)
        if name in row.channels and not np.isnan(row.channels[name].values).all()
    ]
    if not places:
        return None
    own = [rows[at].channels[name] for at in places]
    x = CYCLE if rows[0].cycle else rows[0].recording.x
    stated = {
        each.unit: rows[at].recording.file
        for at, each in zip(places, own, strict=True)
        if each.unit
    }
    unit = next(iter(stated), "")
    if other := next((each for each in stated if not same_unit(each, unit)), None):
        raise InputError(
            f'"{name}" is in {unit} in {stated[unit]}, and in {other} in {stated[other]}.'
        )
    if all(np.array_equal(each.t, own[0].t) for each in own):
        storage = Curves.from_matrix(own[0].t, np.array([each.values for each in own])).storage
    else:
        curve = np.repeat(np.arange(len(own)), [len(each.t) for each in own])
        t, values = np.concatenate([e.t for e in own]), np.concatenate([e.values for e in own])
        storage = pack(curve, t, values, [ids[at] for at in places])
    return Signal(storage, x, Axis(name, unit), name).at_rows(np.array(places), len(rows))


def _cautions(
    rows: Sequence[CycleRow],
    table: pd.DataFrame,
    cutting: Cutting,
    options: ReadOptions,
    uncut: list[str],
) -> Iterator[str]:
    if uncut:
        yield f"No whole cycle was found in {wording.listing(uncut, 8)}."
    if odd := [row for row in rows if row.oddity]:
        named = wording.listing((f"{row.id} ({row.oddity})" for row in odd), 5)
        yield (
            f"{len(odd):,} of the {len(rows):,} cycles looked odd when they were cut: {named}. "
            f"Check the events, or exclude such a cycle (--exclude-cycle {as_argument(odd[0].id)})."
        )
    if cutting.one_sided:
        neutral = cycles.side_of(next(iter(cutting.one_sided)))[1]
        yield (
            f"Cycles of both sides hold {wording.quoted(cutting.one_sided)}, which is of one leg, "
            "so half of them are out of phase. Cut at one side's event, or leave the side out of "
            f'the name ("{neutral}") for each cycle\'s own leg.'
        )
    if cutting.too_rapid:
        yield (
            f"{options.cycle_points:,} points miss most of what happens in "
            f"{wording.quoted(cutting.too_rapid, 4)}. Filter such a signal before it is cut "
            "(--cycle-low-pass), and rectify an EMG first (--cycle-rectify)."
        )
    if options.cycles and table.get("subject", pd.Series(["one"])).nunique() == 2:
        yield "These cycles are of only two people, so a test says nothing about anyone else."
