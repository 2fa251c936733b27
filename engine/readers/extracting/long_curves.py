"""One measurement per row: which rows make one curve."""

import numpy as np
import pandas as pd

from engine.common.arrays import BoolArray, FloatArray, IntArray
from engine.curves import Measurements
from engine.curves import labels as label_rules
from engine.curves.labels import spelling_key
from engine.errors import Ambiguous, InputError
from engine.readers.cells import positions
from engine.readers.cells.sheet import Sheet
from engine.readers.extracting.point_runs import PART, why_again
from engine.readers.options import ReadOptions

REPEAT_WORDS = {"trial", "rep", "repeat", "repetition", "replicate", "session", "visit", "run"}
REPEAT_WORDS |= {"side", "scan", "stride", "step", "beat", "cycle"}
REPEAT_WORDS |= {"eye", "ear", "leg", "limb", "hand"}


def varies_within(codes: IntArray, person: IntArray) -> BoolArray:
    """For each person, whether their rows differ in this."""
    first = np.zeros(person.max() + 1, dtype=np.int64)
    first[person] = codes
    return np.bincount(person, codes != first[person]) > 0


def find_curves(
    sheet: Sheet,
    rows: IntArray,
    table: pd.DataFrame,
    id_name: str | None,
    signal_name: str | None,
    marked: set[str],
    time_column: int,
    t: FloatArray,
    notes: list[str],
    options: ReadOptions,
) -> tuple[IntArray, pd.DataFrame]:
    """Each row's curve, and each curve's labels. One id may have a curve per trial or condition."""
    curve = pd.factorize(table[id_name])[0] if id_name else np.zeros(len(rows), dtype=np.int64)
    if signal_name:
        curve = pd.factorize(curve * len(rows) + pd.factorize(table[signal_name])[0])[0]
    time = pd.factorize(t)[0]

    def repeated(curve: IntArray) -> BoolArray:
        return np.asarray(pd.Index(curve * len(rows) + time).duplicated())

    codes = {name: _label_codes(table[name]) for name in table.columns if name != id_name}

    def changing(name: str) -> BoolArray:
        given = (table[name] != "").to_numpy()
        return varies_within(codes[name][given], curve[given]) if given.any() else given

    for name in (each for each in codes if each in marked and changing(each).any()):
        curve = pd.factorize(curve * len(rows) + codes[name])[0]
    # One that is mostly empty, as a date on the first row is, splits only what nothing else does.
    for name in sorted(codes, key=lambda n: ((table[n] == "").mean() > 0.5, codes[n].max())):
        split = pd.factorize(curve * len(rows) + codes[name])[0]
        is_repeat = not (REPEAT_WORDS | {"type"}).isdisjoint(label_rules.words(name))
        leaves_curves = 2 * (split.max() + 1) <= len(rows)
        wholesale = varies_within(codes[name], curve).mean() > 0.5
        if wholesale and not varies_within(codes[name], time).any():  # it marks one visit
            wholesale = bool(np.bincount(codes[name][~pd.Index(time).duplicated()]).min() > 1)
        separates = repeated(split).sum() < repeated(curve).sum()
        if leaves_curves and (
            separates or (wholesale and (is_repeat or label_rules.names_a_group(name)))
        ):
            curve = split
    if (
        not options.repeated_times
        and repeated(curve).mean() > 0.2
        and (part := _passes(t, curve)).max() > 0
    ):
        split = pd.factorize(curve * len(rows) + part)[0]
        if not repeated(split).any() and 3 * (split.max() + 1) <= len(rows):
            if options.restarts != "curves":
                again = rows[int(np.argmax(part > 0))]
                raise why_again(f"{sheet.title}, {sheet.row_name(again)}", ["curves"])
            curve, table = split, table.assign(**{PART: [f"Part {n + 1}" for n in part]})
    if (twice := np.flatnonzero(repeated(curve))).size:
        second = twice[0]
        first = np.flatnonzero((curve == curve[second]) & (time == time[second]))[0]
        who = f'"{table[id_name][second]}"' if id_name else "the curve"
        if options.repeated_times is None:
            when = sheet.row(rows[second])[time_column]
            raise Ambiguous(
                f"{sheet.title}, {sheet.row_name(rows[first], rows[second])}: {who} has two values "
                f"at {when}. Remove one, or add a column that tells the "
                f"trials apart. Or should repeated values ({len(twice):,} in all) be averaged, or "
                "be separate curves?",
                option="repeated_times",
                answers=["mean", "curves"],
                choices={
                    "Average them": {"repeated_times": "mean"},
                    "They are separate curves": {"repeated_times": "curves"},
                },
                pictured=True,
            )
        if options.repeated_times == "curves":
            again = pd.Series(t).groupby([curve, time]).cumcount().to_numpy()
            curve = pd.factorize(curve * len(rows) + again)[0]
            table = table.assign(replicate=(again + 1).astype(str))
        else:
            notes.append(f"Values at one time of one curve were averaged ({len(twice):,} repeats).")
    for name in codes:
        if not (changes := changing(name)).any():
            continue
        if label_rules.names_a_group(name):
            own = np.flatnonzero((table[name] != "").to_numpy() & (curve == changes.argmax()))
            other = own[codes[name][own] != codes[name][own[0]]][0]
            raise InputError(
                f"{sheet.title}, {sheet.row_name(rows[own[0]], rows[other])}: one curve"
                + (f', "{table[id_name][other]}",' if id_name else "")
                + f' is in "{table[name][own[0]]}" and in "{table[name][other]}". Correct "{name}".'
            )
        if name != "id" or name in sheet.row(0):  # R's row names have no heading
            notes.append(f'"{name}" changes along a curve, so it was not kept as a column.')
        table = table.drop(columns=name)
    labels = table.mask(table == "").groupby(curve).first().fillna("")
    return curve, labels.reindex(range(curve.max() + 1))


def _passes(t: FloatArray, curve: IntArray) -> IntArray:
    """How often each row's curve has gone back in time, in the file's order."""
    falls = pd.Series(t).groupby(curve).diff() < 0
    return np.asarray(falls.groupby(curve).cumsum(), dtype=np.int64)


def _label_codes(column: pd.Series) -> IntArray:
    """Spellings that will be merged later must not split a curve now."""
    codes, texts = pd.factorize(column)
    return pd.factorize(np.array(list(map(spelling_key, texts)), object))[0][codes]


def unwrap_clock(hours: FloatArray, curve: IntArray, notes: list[str]) -> FloatArray:
    counted, overnight = hours.copy(), np.zeros(len(hours), dtype=bool)
    by_curve = pd.Series(hours).groupby(curve).indices.values()
    for rows in by_curve:
        if (later := positions.past_midnight(hours[rows])) is not None:
            counted[rows], overnight[rows] = later, True
    if not overnight.any():
        return hours
    notes.append(positions.PAST_MIDNIGHT)
    start, end = counted[overnight].min(), counted[overnight].max()
    for rows in by_curve:  # a curve that lacks its evening belongs to the same night
        if counted[rows].max() < start and counted[rows].min() + 24 <= end:
            counted[rows] += 24
    return counted


def averaged(data: Measurements) -> Measurements:
    """With one value for each time of each curve."""
    means = pd.Series(data.value).groupby([data.curve, data.t]).mean()
    curve, t = (means.index.get_level_values(level).to_numpy() for level in (0, 1))
    return Measurements(curve, t, np.asarray(means, dtype=np.float64))
