"""The label columns that describe people, each reduced to one value for each person."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from engine.common.arrays import BoolArray, FloatArray, IntArray
from engine.curves import labels
from engine.curves.labels import Factor
from engine.design import column_names, visit_names
from engine.design.cells import Design
from engine.design.crossing import determines

_MOST_CATEGORIES, _MOST_CODES = 20, 5
_COUNTERS = {"no", "nr", "num", "number", "code", "n"}
_VISIT_WORDS = {"visit", "time", "timepoint", "session", "day", "week", "month", "period"}
_VISIT_WORDS |= {"occasion", "point", "date", "avisit", "avisitn", "visitnum"}
_SOURCES = {"folder", "sheet", "recording", "path", "mrn"}
# What one person cannot have two of, so that two values are a mistake and not a change.
_FIXED = {"sex", "gender", "race", "ethnicity", "ethnic", "genotype", "handedness", "birth"}
_CODED = {"stage", "grade", "class", "type", "category", "code", "status", "ecog", "nyha", "asa"}
_MEASURED = {"age", "score", "years", "months", "weeks", "days", "duration", "count", "total"}
_MEASURED |= {"weight", "mass", "height", "bmi", "vas", "nrs", "pain"}


@dataclass(frozen=True)
class Variable:
    name: str
    values: FloatArray  # for each person: the number, or the place in `levels`; NaN if unknown
    levels: tuple[str, ...]  # none for a number
    at_baseline: bool  # since it changes between visits
    conflicts: tuple[str, ...]  # people with two values, for whom it is unknown


@dataclass(frozen=True)
class Baseline:
    column: str
    level: str | None  # None for each person's own first visit
    rows: BoolArray


@dataclass
class PersonVariables:
    curve_of: IntArray  # for each person, one of their curves in the design
    baseline: Baseline | None
    only_visit: tuple[str, str] | None  # the column and its level, if no other is left
    variables: list[Variable] = field(default_factory=list)
    of_curves: list[str] = field(default_factory=list)  # they differ between one person's curves
    unreadable: list[str] = field(default_factory=list)  # neither numbers nor a few categories


def person_variables(design: Design) -> PersonVariables:
    table, person = _rows_of_people(design)
    baseline, curve_of = _baseline(design, table, person), design.first_of_person
    if design.people is None and baseline:  # or each person would be counted at every visit
        curve_of = np.flatnonzero(baseline.rows)
        table, person = table.iloc[curve_of], np.arange(len(curve_of))
    result = PersonVariables(curve_of, baseline, None if baseline else _only_visit(table))
    for name in table.columns:
        if not _has_another_role(design, name) and not (baseline and name == baseline.column):
            _add(result, design, table[[name]], person)
    return result


def _rows_of_people(design: Design) -> tuple[pd.DataFrame, IntArray]:
    """With their rows that were left out, since a screening visit may be the one to give sex."""
    if design.people is None or not design.losses:
        return design.table, design.person
    lost = [each.rows for each in design.losses if len(each.rows)]
    if design.visits and design.visits.column and design.visits.is_trend:
        lost = [rows.assign(**{design.visits.column: np.nan}) for rows in lost]
    table = pd.concat([design.table, *lost], ignore_index=True)
    everyone = design.people_in(table)
    assert everyone
    place = pd.Index(design.people.levels).get_indexer(pd.Index(everyone.levels))
    person = np.append(place, -1)[everyone.codes]
    return table[person >= 0].reset_index(drop=True), person[person >= 0]


def _words(name: str) -> set[str]:
    return set(labels.words(name))


def _names_only_a_visit(name: str) -> bool:
    """As "Visit no" does, and "Walking time" does not."""
    words = {word.removesuffix("s") for word in _words(name)} - _COUNTERS
    return bool(words) and words <= _VISIT_WORDS


def _has_another_role(design: Design, name: str) -> bool:
    words, visit = _words(name), design.visits.column if design.visits else None
    if name in (*design.factor_names, *design.average_over, design.subject, design.period, visit):
        return True
    if name in (*design.covariate_names, *dict(design.ignored)):
        return False
    counted = words - _COUNTERS
    return (
        labels.names_an_id(name)
        or labels.names_a_counter(name)
        or (bool(counted) and all(labels.are_trials([word]) for word in counted))
        or (bool(counted) and counted <= _SOURCES)
        or _names_only_a_visit(name)
        or not words.isdisjoint({"date", "dob"})
        or (
            labels.names_a_group(name)
            and determines(design.column(name), design.between_cells)
            and determines(design.between_cells, design.column(name))
        )
    )


def _visit_column(design: Design) -> str | None:
    """The one that was stated, or else one that evidently holds each person's visits."""
    if stated := (design.visits and design.visits.column) or design.period:
        return stated
    if design.people is None:
        return None
    likely = []
    for name, cells in design.table.items():
        is_worded = not pd.api.types.is_numeric_dtype(cells) and cells.nunique() <= _MOST_CATEGORIES
        if not ((is_named := _names_only_a_visit(str(name))) or is_worded):
            continue
        column = design.column(str(name))
        in_order = column_names.is_visit(column) and visit_names.in_order(design.table, column)
        # A stage of disease is in order too, but most people keep theirs.
        moved = (cells.groupby(design.person).nunique() > 1).mean()
        if (is_named and moved > 0) or (in_order and moved > 0.5):
            likely.append((name not in design.factor_names, not is_named, len(column.levels), name))
    return str(min(likely)[-1]) if likely else None


def _only_visit(table: pd.DataFrame) -> tuple[str, str] | None:
    """As after a filter, or a change from baseline."""
    for name, cells in table.items():
        if _names_only_a_visit(str(name)) and cells.nunique() == 1:
            return str(name), labels.label_text(cells.dropna().iat[0])
    return None


def _baseline(design: Design, table: pd.DataFrame, person: IntArray) -> Baseline | None:
    if (name := _visit_column(design)) is None:
        return None
    column, stated = labels.factor(table, name), design.visits and design.visits.column
    if stated and design.visits and not design.visits.is_trend:
        level = design.visits.baseline
    else:
        level = visit_names.likely_baseline(table, column) or column.levels[0]
        seen = np.unique(person[column.codes == column.levels.index(level)])
        has_own_times = 2 * len(seen) < design.headcount and visit_names.in_order(table, column)
        if design.people and (stated or has_own_times):
            ranked = visit_names.in_order(table, column) or list(column.levels)
            order = pd.Series(np.array([*map(ranked.index, column.levels), np.nan])[column.codes])
            return Baseline(
                name, None, (order == order.groupby(person).transform("min")).to_numpy()
            )
    return Baseline(name, level, np.asarray(np.array([*column.levels, ""])[column.codes] == level))


def _add(result: PersonVariables, design: Design, table: pd.DataFrame, person: IntArray) -> None:
    """`table` has one column."""
    [name], people = table.columns, len(result.curve_of)
    cells, is_fixed = table[name], not _FIXED.isdisjoint(_words(name))
    if cells.nunique() < (1 if is_fixed else 2):
        return
    stated = name in (*design.categorical, design.cluster, design.block) or (
        dict(design.ignored).get(name) in ("categories", "site")
    )
    levels: tuple[str, ...] = ()
    if pd.api.types.is_numeric_dtype(cells) and not (stated or pd.api.types.is_bool_dtype(cells)):
        values = cells.to_numpy(dtype=np.float64, na_value=np.nan)
        values = np.where(np.isfinite(values), values, np.nan)
    elif stated or _are_categories(cells, people):
        column = labels.factor(table, name)
        values, levels = np.where(column.codes < 0, np.nan, column.codes), column.levels
    else:
        result.unreadable.append(name)
        return
    at_baseline = False
    if result.baseline and not is_fixed and _by_person(values, person, people)[1].any():
        values, at_baseline = np.where(result.baseline.rows, values, np.nan), True
    own, differs, repeated = _by_person(values, person, people)
    if not is_fixed and differs.sum() >= max(2, repeated.sum() / 5):
        if not (levels and column_names.is_occasion(Factor(name, levels, person))):
            result.of_curves.append(name)
        return
    known = own[~np.isnan(own)]
    if not (known.size or differs.any()) or (not levels and _are_serial_numbers(name, known)):
        return
    if levels or _are_codes(name, known):
        present = np.unique(known)
        levels = tuple(
            levels[int(at)] if levels else labels.label_text(at) for at in present.tolist()
        )
        own = np.where(np.isnan(own), np.nan, np.searchsorted(present, own))
    names = design.people.levels if design.people else ()
    conflicts = tuple(names[at] for at in np.flatnonzero(differs))
    result.variables.append(Variable(name, own, levels, at_baseline, conflicts))


def _by_person(
    values: FloatArray, person: IntArray, people: int
) -> tuple[FloatArray, BoolArray, BoolArray]:
    """Each person's one value; whether they have several that differ; and whether several."""
    low, high = np.full(people, np.nan), np.full(people, np.nan)
    np.fmin.at(low, person, values)
    np.fmax.at(high, person, values)
    differs = high - low > 1e-9 * np.abs(high)
    filled = np.bincount(person[~np.isnan(values)], minlength=people)
    return np.where(differs, np.nan, low), differs, filled > 1


def _are_categories(cells: "pd.Series[str]", people: int) -> bool:
    """Not names, remarks or dates, nor measurements with a word such as "<5" among them."""
    texts = cells.dropna().unique()
    if len(texts) > min(_MOST_CATEGORIES, max(people - 1, 3)):
        return False
    numbers = sum(bool(re.fullmatch(r"-?\d+([.,]\d+)?", labels.label_text(e))) for e in texts)
    return numbers <= max(_MOST_CODES, len(texts) / 2)


def _are_serial_numbers(name: str, known: FloatArray) -> bool:
    """Such as a hospital number, which everyone has their own of."""
    is_named = not _COUNTERS.isdisjoint(labels.words(name)[-1:]) or _words(name) <= {"pt", "case"}
    return is_named and len(np.unique(known)) == len(known) > 2 and not (known % 1).any()


def _are_codes(name: str, known: FloatArray) -> bool:
    codes, words = np.unique(known), _words(name)
    if not codes.size or (codes % 1).any():
        return False
    if words & _MEASURED and not words & _CODED - {"status"}:
        return set(codes) == {0, 1} and not words <= {"age", "score"}  # as in "age over 65"
    if words & (_CODED | _FIXED - {"birth"}) or column_names.is_site(name):
        return len(codes) <= _MOST_CATEGORIES
    if set(codes) <= {0, 1} or set(codes) <= {1, 2}:
        return True
    is_short = codes[0] in (0, 1) and codes[-1] <= 9 and len(codes) <= _MOST_CODES
    return bool(is_short and len(known) >= 2 * len(codes))
