"""What label columns hold, and what their names suggest they are for."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from engine.common import wording
from engine.common.arrays import IntArray
from engine.curves.level_order import in_natural_order
from engine.errors import InputError

MOST_GROUPS = 50

_GROUP_WORDS = {
    *("group", "groups", "grp", "class", "treatment", "arm", "diagnosis", "cohort", "condition"),
    *("groupe", "gruppe", "grupo", "gruppo", "groep", "grupp", "label", "category", "dx"),
}
_PERSON_WORDS = {
    *("subject", "subj", "person", "participant", "patient", "animal", "speaker", "individual"),
    *("sujet", "sujeto", "soggetto", "proband", "paciente", "mouse", "rat", "athlete", "child"),
    "usubj",  # USUBJID, in trial data sets
}
_ID_WORDS = {"id", "name", "pid", "code", "curve", "file", "filename", "record", "station", "nom"}
_ID_WORDS |= {"well"}
# These head a column of signals in one study, and an ordinary label in the next.
_SIGNAL_WORDS = {
    *("signal", "variable", "channel", "measure", "measurement", "parameter", "param", "paramcd"),
    *("analyte", "lead", "joint", "angle", "muscle", "marker", "biomarker", "component", "axis"),
    *("plane", "sensor", "electrode", "feature", "metric", "outcome", "quantity", "hormone"),
}
_PERSON_STEMS = {"", "s", "p", "c", "sub", "sbj", "pt", "pp", "case", "control"}
_TRIAL_WORDS = {
    *("trial", "rep", "repeat", "repetition", "replicate", "run", "scan", "stride", "step"),
    *("beat", "cycle", "walk", "gait", "take"),
}
_MOST_DOSES = 12
_OF_CYCLES = {"cycle", "duration", "recording", "toe_off"}
_COUNTER_WORDS = {"no", "nr", "num", "number", "n"}
_ROW_WORDS = {"row", "index", "idx", "obs", "frame", "frames", "sample", "point", "item", "line"}


def words(name: str) -> list[str]:
    """The lower-case words of a column name: "SubjectID" gives subject and id."""
    return re.findall(r"[^\W\d_]+|%", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def names_a_group(name: str) -> bool:
    """Whether a heading holds a word such as "group"."""
    return not _GROUP_WORDS.isdisjoint(words(name))


def names_a_person(name: str) -> bool:
    """Whether a heading says no more than who it is, as "Subject" and "PatientID" do."""
    heading = set(words(name))
    joined = {word.removesuffix("id") for word in heading} - {""}
    return bool(joined & _PERSON_WORDS) and joined <= _PERSON_WORDS | _ID_WORDS | _COUNTER_WORDS


def names_a_control(name: str) -> bool:
    """Whether a level's name holds a word such as control, placebo or sham."""
    return not {"blank", "control", "ctrl", "vehicle", "placebo", "sham", "wt"}.isdisjoint(
        words(name)
    )


def names_a_counter(name: str) -> bool:
    """Whether a heading, such as "No.", "#" or "Frame", may stand above mere row numbers."""
    if name.casefold() in ("#", "...1", "unnamed: 0"):  # the last two are R's and pandas's
        return True
    heading = set(words(name))
    return bool(heading) and heading <= _COUNTER_WORDS | _ROW_WORDS and not re.search(r"\d", name)


def names_an_id(name: str) -> bool:
    """Whether a heading names a person or any other id, and not a group."""
    heading = set(words(name))
    if names_a_group(name):
        return False
    plain = bool(heading & _ID_WORDS) and heading <= _ID_WORDS | _COUNTER_WORDS
    return names_a_person(name) or plain or "id" in heading


def stems(names: Sequence[str]) -> set[str]:
    """The distinct names without their numbers, in lower case: S01 and S_2 both give "s"."""
    return {re.sub(r"[\W_]*\d+", "", name).casefold() for name in set(names)}


def are_people(names: Sequence[str]) -> bool:
    """Whether these names, as of sheets or files, look like people's ids.

    S01 and S02 do, and Control3 and Patient7, and many codes; Sheet1 and Sheet2 do not.
    """
    if not all(any(map(str.isdigit, name)) for name in set(names)):
        return False
    prefixes = stems(names)
    return all(stem in _PERSON_STEMS or names_an_id(stem) for stem in prefixes) or (
        len(set(names)) >= max(8, 3 * len(prefixes)) and not are_trials(names)
    )


def are_trials(names: Sequence[str]) -> bool:
    """Whether each of these names holds a word for a repeat, as "Trial 2" does."""
    return all(not _TRIAL_WORDS.isdisjoint(words(stem)) for stem in stems(names))


@dataclass(frozen=True)
class Factor:
    """A label column as levels."""

    name: str
    levels: tuple[str, ...]
    codes: IntArray  # each curve's level; −1 where the label is missing

    @property
    def sizes(self) -> IntArray:
        return np.bincount(self.codes[self.codes >= 0], minlength=len(self.levels))


def find_column(labels: pd.DataFrame, name: str) -> str:
    """The exact name of a label column. Raises InputError if there is none.

    Case matters only where two columns differ by nothing else.
    """
    if name in labels.columns:
        return name
    alike = [column for column in labels.columns if column.casefold() == name.casefold()]
    if len(alike) == 1:
        return alike[0]
    there = wording.quoted(labels.columns, 15)
    raise InputError(
        f'There is no column "{name}". '
        + (f"The columns are {there}." if there else "The data hold only curves.")
    )


def factor(labels: pd.DataFrame, name: str) -> Factor:
    """A label column as its levels and each row's code, which is −1 for a missing label.

    Levels follow a categorical column's own order, and natural order otherwise.
    """
    name = find_column(labels, name)
    column = labels[name]
    codes, distinct = pd.factorize(column)
    texts = [label_text(value) for value in distinct.tolist()]
    present = set(texts) - {""}
    if isinstance(column.dtype, pd.CategoricalDtype):
        levels = [text for text in map(label_text, column.cat.categories) if text in present]
    else:
        levels = in_natural_order(present)
    place = {level: index for index, level in enumerate(levels)}
    recode = np.array([*(place.get(text, -1) for text in texts), -1])
    return Factor(name, tuple(levels), recode[codes])


def _has_decimals(column: "pd.Series[Any]") -> bool:
    return column.dtype.kind == "f" and bool((column.dropna() % 1).any())


def group_columns(labels: pd.DataFrame) -> list[str]:
    """The columns that could define groups, the likeliest first."""
    ranked = []
    of_cycles = _OF_CYCLES if {"cycle", "duration"} <= {*labels} else set()
    for position, name in enumerate(labels.columns):
        if name in of_cycles or labels[name].iloc[: 2 * MOST_GROUPS].nunique() > MOST_GROUPS:
            continue
        sizes = labels[name].value_counts().to_numpy()
        sizes = sizes[sizes > 0]
        if len(sizes) > _MOST_DOSES and not names_a_group(name) and _has_decimals(labels[name]):
            continue  # measured, as a height is
        repeats = len(sizes) >= 2 and (sizes >= 2).mean() >= 0.5
        if len(sizes) <= MOST_GROUPS and (repeats or (names_a_group(name) and len(sizes))):
            unlikely = (
                len(sizes) < 2,
                not names_a_group(name),
                names_an_id(name) and len(sizes) > 3,
                len(sizes) > 8,
                pd.api.types.is_numeric_dtype(labels[name]),
            )
            ranked.append((unlikely, position, name))
    return [name for *_, name in sorted(ranked)]


def repeated_people_column(labels: pd.DataFrame, groups: str | None) -> str | None:
    """A column whose name suggests people and whose values repeat, if there is one."""
    for name in sorted(labels.columns, key=lambda column: not names_a_person(column)):
        if name != groups and names_an_id(name):
            known = labels[name].dropna()
            if 2 < known.nunique() < len(known):
                return name
    return None


def label_text(value: Any) -> str:
    """A label as the user knows it: 1.0 is "1", and a missing label is empty."""
    if isinstance(value, str):
        return value
    if pd.isna(value):
        return ""
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def missing_label_note(column: str, marks: Sequence[str]) -> str:
    """The note that these `marks` in a label column were read as missing."""
    return (
        f'In "{column}", {wording.quoted(marks)} was read as missing. If it is a name, keep names '
        "as typed when importing (--exact-labels)."
    )


def spelling_key(text: str) -> str:
    """What is left of a text without its case, its spaces and Unicode's variant forms."""
    return "".join(unicodedata.normalize("NFKC", text).casefold().split())


def merge_spellings(column: pd.Series, notes: list[str]) -> pd.Series:
    """Labels that differ only by case or spaces become the commonest of their spellings.

    `notes` gains a sentence for each that was merged.
    """
    counts = column.value_counts()
    ranked = sorted(counts.index, key=lambda t: (-counts[t], not t[:1].isupper(), t.isupper(), t))
    spellings: dict[str, list[str]] = {}
    for text in ranked:
        spellings.setdefault(spelling_key(text), []).append(text)
    # AA, Aa and aa are genotypes.
    if any(len(key) == 2 and len(each) > 1 and key[0] == key[1] for key, each in spellings.items()):
        return column
    merged = {other: first for first, *others in spellings.values() for other in others}
    for first, *others in spellings.values():
        if others:
            notes.append(f'In "{column.name}", {wording.quoted(others)} was merged with "{first}".')
    return column.replace(merged) if merged else column


def id_key(text: str) -> str:
    """What two spellings of one id share. A spreadsheet drops the zeros of 007, so this does."""
    key = spelling_key(text)
    return str(int(key)) if key.isdecimal() else key


def id_column(labels: pd.DataFrame, part: IntArray) -> str | None:
    """The column that says whose each curve is, or None.

    `part` gives each row's signal, sheet or file. Where no heading names an id, the first column
    will do if it holds words that do not repeat within a part.
    """
    named = [name for name in labels.columns if names_an_id(name)]
    if named:
        return min(named, key=lambda name: (not names_a_person(name), name != "id"))
    for name in labels.columns[:1]:
        texts = labels[name].map(label_text).astype("str")
        is_distinct = not pd.MultiIndex.from_arrays([texts, part]).has_duplicates
        is_worded = texts.str.contains(r"[^\W\d_]").all()
        if is_distinct and is_worded and texts.nunique() > 2 and not names_a_group(name):
            return str(name)
    return None


def signal_columns(labels: pd.DataFrame) -> list[str]:
    """Columns such as "joint", in which most people have more than one of several words."""
    columns = []
    for name in labels.columns:
        named = set(words(name)) - {"name"}
        if not named or not named <= _SIGNAL_WORDS or labels[name].nunique() < 2:
            continue
        texts = labels[name].map(label_text).astype("str")
        is_counted = not named.isdisjoint({"measurement", "measure", "angle"})
        if is_counted and not texts.str.contains(r"[^\W\d_]").any():
            continue
        who = id_column(labels.drop(columns=name), pd.factorize(texts)[0])
        if who is None or (texts.groupby(labels[who]).nunique() > 1).mean() > 0.5:
            columns.append(name)
    return columns


def as_spelled_in(known: Iterable[str], texts: Iterable[str]) -> list[str]:
    """`texts`, with one that differs from a `known` one only by case or spaces spelled like it.

    Two letters are left alone, since AA and Aa are different genotypes.
    """
    exact = set(known)
    usual = {spelling_key(text): text for text in sorted(exact) if len(text) > 2}
    return [t if t in exact else usual.get(spelling_key(t).rstrip("."), t) for t in texts]
