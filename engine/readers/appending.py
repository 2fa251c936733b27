"""Curves that were read later, put below those of a study, which keep their ids."""

from collections import Counter
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd

from engine.common import wording
from engine.common.arrays import BoolArray, IntArray
from engine.common.notices import Notice, notice
from engine.curves import Curves, Matrix, Signal, labels, units
from engine.curves.labels import label_text
from engine.curves.origin import DatedEvent
from engine.curves.storage import pack
from engine.ecg.cohort import joined_records
from engine.errors import InputError

OF_ONE_FILE = ("skip_row", "set_cell", "ignore_cells")  # options that others lack


def appended(old: Curves, new: Curves) -> Curves:
    """A row that the study holds already is skipped, so a file may repeat the earlier ones.

    A recording with dates goes on in the row with the same labels. Raises InputError if nothing
    is new, or if the curves are not alike.
    """
    name, known = new.origin.name, {checksum: file for file, checksum in old.origin.files}
    if all(twice := [known.get(checksum) for _, checksum in new.origin.files]):
        called = f", as {twice[0]}" if twice[0] != name and len(twice) == 1 else ""
        raise InputError(f"{name} is in this study already{called}.")
    new = _alike(old, new)
    table = _stacked_labels(old, new)
    keys = table.astype(object).map(label_text).apply(tuple, axis=1).tolist() if table.size else []
    keys = keys or [()] * len(table)
    is_dated, first_with = old.origin.first_day is not None, dict[object, int]()
    for row, key in enumerate(keys[: len(old)]):
        first_with.setdefault(key, row)
    held: dict[object, list[int]] = {}
    for row, each in enumerate(zip(_people(table), _fingerprints(old, old.signals), strict=False)):
        held.setdefault(each, []).append(row)
    pairs = list(zip(_people(table)[len(old) :], _fingerprints(new, old.signals), strict=True))
    is_held = np.array([each in held for each in pairs])
    has_twin = np.array(["id" in table and key in first_with for key in keys[len(old) :]])
    is_added = ~is_held & ~(has_twin & is_dated)
    rows = np.where(is_added, len(old) + np.cumsum(is_added) - 1, -1)
    for row in np.flatnonzero(~is_held & ~is_added).tolist():
        rows[row] = first_with[keys[len(old) + row]]
    people = _people(table)
    ids = _with_more(old.ids, [people[len(old) + row] for row in np.flatnonzero(is_added)])
    signals = tuple(_signal(each, new, rows, len(old), ids) for each in old.held)
    twins = {len(old) + row: held[each] for row, each in enumerate(pairs) if each in held}
    changed = _changed_labels(old, name, keys, list(table.columns), twins)
    if not is_added.any() and _size(signals) == _size(old.held):
        also = " ".join(each.sentence for each in changed)
        raise InputError(f"The study holds every curve of {name} already. {also}".strip())
    kept = np.concatenate([np.ones(len(old), dtype=bool), is_added])
    records = old.records and new.records and joined_records(old.records, new.records)
    whole = old.replace(
        held=signals, labels=table[kept].reset_index(drop=True), ids=ids, named_by=None
    ).replace(records=records)
    said = [_who_is_new(name, new, people[: len(old)], people[len(old) :], is_held), *changed]
    if (again := has_twin & is_added).any():
        said.append(notice("appended_twice", files=name, ids=(whole.names[r] for r in rows[again])))
    if lacking := [n for n in old.labels if table[n][len(old) :][is_added].isna().all()] * bool(
        is_added.any()
    ):
        said.append(notice("appended_without_labels", files=name, columns=lacking))
    ours, theirs = old.origin, new.origin
    whose = [p or (ids[r] if r >= 0 else "") for p, r in zip(people[len(old) :], rows, strict=True)]
    return whole.with_origin(
        files=tuple(dict.fromkeys((*ours.files, *theirs.files))),
        notes=(
            *ours.notes,
            *(f"{name}: {each}" for each in theirs.notes if each not in ours.notes),
        ),
        cautions=tuple(dict.fromkeys((*ours.cautions, *theirs.cautions))),
        notices=tuple(dict.fromkeys((*ours.notices, *theirs.notices, *said))),
        events=tuple(dict.fromkeys((*ours.events, *_events(old, new, whose)))),
    )


def _events(old: Curves, new: Curves, whose: list[str]) -> list[DatedEvent]:
    """Those of the new files, under the names that the study gives their curves, `whose`.

    By itself a lone file's person is "1", who may be somebody else in the study.
    """
    if set(new.origin.events) <= set(old.origin.events):  # from the study's own table of events
        return []
    called = dict(zip(_people(new.labels) if "id" in new.labels else new.ids, whose, strict=True))
    events = (replace(e, person=called.get(e.person, e.person)) for e in new.origin.events)
    return [each for each in events if each.person]


def _changed_labels(
    old: Curves,
    file: str,
    texts: list[tuple[str, ...]],
    columns: list[str],
    twins: dict[int, list[int]],
) -> list[Notice]:
    """`twins` has, for each later row of `texts` that is skipped, the rows with its values."""
    ids, names = list[str](), dict[str, None]()
    for later, rows in twins.items():
        differing = [
            [
                n
                for n, was, now in zip(columns, texts[row], texts[later], strict=True)
                if now and now != was
            ]
            for row in rows
        ]
        if all(differing):
            ids.append(old.names[rows[0]])
            names |= dict.fromkeys(differing[0])
    return [notice("appended_other_labels", files=file, columns=names, ids=ids)] * bool(ids)


def _size(signals: tuple[Signal, ...]) -> int:
    return sum(each.storage.measurements().size for each in signals)


def _alike(old: Curves, new: Curves) -> Curves:
    """`new` with the names of the old signals, and with their zero of time."""
    name, ours = new.origin.name, {each.title.casefold(): each for each in old.held}
    if len({(each.origin.first_day is None, not each.origin.zone) for each in (old, new)}) > 1:
        raise InputError(f"{name} does not give its times as the study's files do.")
    held, is_lone = [], len(old.held) == len(new.held) == 1
    for signal in new.held:
        is_unnamed = is_lone and not (signal.name and old.only.name)
        if not (twin := old.only if is_unnamed else ours.get(signal.title.casefold())):
            there = wording.quoted(old.signals, 12)
            raise InputError(f'{name} holds "{signal.title}", and the study holds {there}.')
        signal = _on_calendar(signal, new, twin, old)
        for a, b in ((twin.x, signal.x), (twin.y, signal.y)):
            if a.unit and b.unit and not units.same_unit(a.unit, b.unit):
                raise InputError(f"{name} is in {b.unit}, and the study is in {a.unit}.")
        if twin.x.plane != signal.x.plane:
            raise InputError(f"The images of {name} do not have the places of the study's.")
        held.append(replace(signal, name=twin.title))
    return new.replace(held=tuple(held), chosen=())


def _on_calendar(signal: Signal, new: Curves, twin: Signal, old: Curves) -> Signal:
    sizes = [units.measure(each.x.unit) for each in (signal, twin)]
    if old.origin.first_day is None or new.origin.first_day is None or not (sizes[0] and sizes[1]):
        return signal
    own, later = signal.storage.measurements(), new.origin.first_day - old.origin.first_day
    seconds = np.round(own.t * sizes[0][1] + later * 86_400, 3)
    return replace(signal, storage=replace(own, t=seconds / sizes[1][1]), x=twin.x)


def _stacked_labels(old: Curves, new: Curves) -> pd.DataFrame:
    """Columns and their values are spelled as in the study."""
    ours, theirs = old.labels, new.labels
    spelled = {name.casefold(): name for name in ours.columns}
    theirs = theirs.rename(columns=lambda n: n if n in ours else spelled.get(n.casefold(), n))
    if "id" in ours and "id" not in theirs and len(new) == 1:  # as in a folder of such files
        theirs["id"] = PurePath(new.origin.name).stem
    columns: dict[str, Any] = {}
    for name in dict.fromkeys([*ours.columns, *theirs.columns]):
        parts = [each.get(name, pd.Series(np.nan, each.index)) for each in (ours, theirs)]
        is_numeric = [pd.api.types.is_numeric_dtype(part) or part.isna().all() for part in parts]
        if all(is_numeric):
            columns[name] = pd.concat(parts, ignore_index=True).astype(np.float64)
            continue
        if is_numeric[0] and parts[0].notna().any() and not labels.names_an_id(name):
            words = parts[1].dropna().astype(str)
            word = words[pd.to_numeric(words, errors="coerce").isna().idxmax()]
            raise InputError(
                f'"{name}" holds numbers in the study, and "{word}" in {new.origin.name}.'
            )
        first, second = ([label_text(each) for each in part.tolist()] for part in parts)
        key = labels.id_key if labels.names_an_id(name) else labels.spelling_key
        exact, usual = (
            set(first),
            {key(text): text for text in first if len(text) > 2 or key is labels.id_key},
        )
        texts = [*first, *(t if t in exact else usual.get(key(t), t) for t in second)]
        columns[name] = pd.Series([text or None for text in texts], dtype="str")
        if isinstance(parts[0].dtype, pd.CategoricalDtype):
            order = dict.fromkeys([*map(label_text, parts[0].cat.categories), *filter(None, texts)])
            columns[name] = pd.Categorical(columns[name], list(order))
    return pd.DataFrame(columns, index=range(len(old) + len(new)))


def _people(table: pd.DataFrame) -> list[str]:
    return list(map(label_text, table["id"].tolist())) if "id" in table else [""] * len(table)


def _fingerprints(curves: Curves, titles: tuple[str, ...]) -> list[int]:
    prints = [0] * len(curves)
    for signal in curves.held:
        own = curves.signal(signal.title).traces() if not signal.is_absent else ()
        for row, (_, y) in zip(signal.rows_among(len(curves)).tolist(), own, strict=True):
            values = y[~np.isnan(y)].astype(np.float32)  # a spreadsheet drops the last digits
            prints[row] ^= hash((titles.index(signal.title), values.tobytes()))
    return prints


def _with_more(ids: tuple[str, ...], people: list[str]) -> tuple[str, ...]:
    taken, more = set(ids), Counter(people)
    earlier, made = Counter(each.rpartition(" #")[0] or each for each in ids), list(ids)
    for person in people:
        stem = person or str(len(made) + 1)
        name = stem if stem not in earlier and (more[person] == 1 or not person) else ""
        while not name or name in taken:
            earlier[stem] += 1
            name = f"{stem} #{earlier[stem]}"
        taken.add(name)
        made.append(name)
    return tuple(made)


def _signal(ours: Signal, new: Curves, rows: IntArray, count: int, ids: tuple[str, ...]) -> Signal:
    """`rows` gives each new row its place in the whole, or −1."""
    mine, theirs = (
        ours.rows_among(count),
        next((s for s in new.held if s.title == ours.title), None),
    )
    if theirs is None:
        return ours.at_rows(mine, len(ids))
    target, a, b = rows[theirs.rows_among(len(new))], ours.storage, theirs.storage
    if isinstance(a, Matrix) and isinstance(b, Matrix) and np.array_equal(a.grid, b.grid):
        stacked = Curves.from_matrix(a.grid, np.vstack([a.values, b.values[target >= 0]])).storage
        return replace(ours, storage=stacked).at_rows(
            np.append(mine, target[target >= 0]), len(ids)
        )
    first, second = a.measurements(), b.measurements()
    are_apart = second.t.min() > first.t.max() or second.t.max() < first.t.min()
    if are_apart and new.origin.first_day is None:
        spans = (ours.x.place(each.t.min(), each.t.max()) for each in (second, first))
        raise InputError("The new curves run from {}, and the study's from {}.".format(*spans))
    wanted = target[second.curve] >= 0
    whole = pd.DataFrame(
        {
            "row": np.append(mine[first.curve], target[second.curve][wanted]),
            "t": np.append(first.t, second.t[wanted]),
            "value": np.append(first.value, second.value[wanted]),
        }
    )
    if new.origin.first_day is not None and (unit := units.measure(ours.x.unit)):
        whole["t"] = np.round(whole["t"] * unit[1], 3) / unit[1]
        whole = whole.drop_duplicates(["row", "t"])  # where exports overlap, the first stands
    there, curve = np.unique(whole["row"], return_inverse=True)
    storage = pack(curve, whole["t"], whole["value"], [ids[row] for row in there])
    return replace(ours, storage=storage).at_rows(there, len(ids))


def _who_is_new(
    name: str, new: Curves, earlier: list[str], later: list[str], is_held: BoolArray
) -> Notice:
    people = dict.fromkeys(p for p, held in zip(later, is_held, strict=True) if p and not held)
    there = set(earlier)
    fresh, known = ([each for each in people if (each in there) == was] for was in (False, True))
    added = wording.count(int((~is_held).sum()), new.nouns.curve)
    added += f" of {wording.count(len(people), 'person', 'people')}" * bool(people)
    clauses = "new" * bool(fresh), "known" * bool(known), "skipped" * bool(is_held.any())
    facts = {"new": fresh, "known": known, "skipped": is_held.sum()}
    return notice("appended", *clauses, files=name, added=added, **facts)
