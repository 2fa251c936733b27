"""Curves in columns: are the headings people, as usual, or signals such as hip and knee?"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.curves import Matrix
from engine.readers.cells.positions import axis_from_heading
from engine.readers.joining import places
from engine.readers.layouts.sheet_curves import SheetCurves
from engine.readers.options import ReadOptions
from engine.readers.signal_choice import SIGNAL, find_heading, wants_all

_NUMBERED_SIGNALS = {"ch", "chan", "channel", "emg", "eeg", "signal", "sig", "sensor", "roi"}


def mark_signal_headings(parts: Sequence[SheetCurves], options: ReadOptions) -> list[SheetCurves]:
    """If they are signals, their label is renamed so."""
    plain = [
        part for part in parts if part.layout == "columns" and list(part.labels.columns) == ["id"]
    ]
    if len(plain) < len(parts) or not _are_signals(parts, options):
        return list(parts)
    return [replace(part, labels=part.labels.rename(columns={"id": SIGNAL})) for part in parts]


def _are_signals(parts: Sequence[SheetCurves], options: ReadOptions) -> bool:
    headings = [part.labels["id"].tolist() for part in parts]
    first, everything = headings[0], list(dict.fromkeys(h for each in headings for h in each))
    names = [axis_from_heading(each).name for each in everything]
    if any(find_heading(name, everything) or name in names for name in options.signal):
        return True
    stems = places.stems(everything)
    like_signals = stems <= _NUMBERED_SIGNALS or (
        2 * len(stems) > len(everything) and not places.are_people(everything)
    )
    if len(parts) == 1:
        return like_signals and wants_all(options)
    shared = all(2 * len(set(each) & set(first)) > len(set(each) | set(first)) for each in headings)
    if not (like_signals and shared):
        return False
    where = places.places_of(parts)
    if any(places.are_people(where[kind].tolist()) for kind in where):
        return True
    common = [heading for heading in first if all(heading in each for each in headings)]
    return len(everything) == 1 or _headings_differ_most(parts, common)


def _headings_differ_most(parts: Sequence[SheetCurves], headings: list[str]) -> bool:
    """A signal's curves are alike in everyone, and a person's signals are not."""
    outlines = []
    for part in parts:
        data, own = part.signals[0].data, part.labels["id"].tolist()
        assert isinstance(data, Matrix)
        points = np.linspace(0, len(data.grid) - 1, 20).astype(int)
        outlines.append(data.values[[own.index(each) for each in headings]][:, points])
    values = np.array(outlines)
    values = values[:, :, ~np.isnan(values).any(axis=(0, 1))]
    if len(headings) < 2 or not values.size:
        return True
    values = values / max(np.abs(values).max(), 1e-300)
    between_parts, between_headings = (values.var(axis=axis, ddof=1).sum() for axis in (0, 1))
    return bool(between_headings > between_parts)
