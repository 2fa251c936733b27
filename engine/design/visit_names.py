"""What the names of visits tell of their order and their times. What they leave open is asked."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.common import wording
from engine.common.arrays import FloatArray
from engine.curves import labels, units
from engine.curves.labels import Factor
from engine.errors import InputError

_EARLY, _START, _DURING, _LATER, _FOLLOW_UP, _END = range(6)
_STAGES = {
    _EARLY: "screening screen runin enrolment enrollment",
    _START: "baseline basal bl before pre pretest preop preoperative prior initial start first",
    _DURING: "during mid middle intra intraop",
    _LATER: "after post posttest postop postoperative second eot",
    _FOLLOW_UP: "followup fu recovery retention third",
    _END: "final end last eos endpoint",
}
_STAGE_OF = {word: stage for stage, words in _STAGES.items() for word in words.split()}
_NUMBER = re.compile(r"(?:(?<![^\s(])-)?\d+(?:[.,]\d+)?")
_DATE = re.compile(r"(\d{4}[-/]\d\d[-/]\d\d([ T].*)?|(19|20)\d\d[01]\d[0-3]\d)")


@dataclass(frozen=True)
class _Name:
    stage: int | None  # the latest that its words name
    number: float | None
    seconds: float | None  # in a unit, if it has one
    words: str  # the others

    @classmethod
    def of(cls, level: str) -> "_Name":
        text = re.sub(r"(?i)(follow|run)\W+(up|in)\b", r"\1\2", level.replace("−", "-"))
        words, numbers = labels.words(text), _NUMBER.findall(text)
        stage = max((_STAGE_OF[word] for word in words if word in _STAGE_OF), default=None)
        if "end" in words and not {"end", "of", "study", "trial", "visit"}.issuperset(words):
            stage = _LATER  # a follow-up may come after the end of treatment
        # The M of "M6" is no unit, and the h of "6 h" is.
        known = (units.measure(w) for w in words if len(w) > 1 or not text.casefold().startswith(w))
        seconds = next((each[1] for each in known if each and each[0] == "time"), None)
        number = float(numbers[0].replace(",", ".")) if len(numbers) == 1 else None
        if number and seconds and stage == _START and "baseline" not in words:
            number = -abs(number)  # 2 weeks before
        others = (word.removesuffix("s") for word in words if word not in _STAGE_OF)
        return cls(stage, np.nan if numbers[1:] else number, seconds, " ".join(others))


def _dates(levels: Sequence[str]) -> FloatArray | None:
    """In days."""
    if not all(map(_DATE.fullmatch, levels)):
        return None
    dates = pd.to_datetime(pd.Series(levels), format="mixed", errors="coerce", utc=True)
    days = (dates - dates.min()) / pd.Timedelta(days=1)
    return np.asarray(days, dtype=np.float64) if dates.notna().all() else None


def _places(levels: Sequence[str]) -> list[tuple[float, float]] | None:
    if (days := _dates(levels)) is not None:
        return [(day, 0) for day in days]
    names = list(map(_Name.of, levels))
    numbered = [each for each in names if each.number is not None]
    is_timed = all(each.seconds for each in numbered)
    if not is_timed and len({each.words for each in numbered}) > 1:
        return None
    if not numbered or (not is_timed and all(each.stage is not None for each in names)):
        staged = [(each.stage, each.number or 0) for each in names if each.stage is not None]
        return [*staged] if len(staged) == len(names) else None
    # Among numbered visits, "after" or "follow-up" could stand anywhere.
    unnumbered = {_EARLY: (-np.inf, 0), _START: (0, -1), _END: (np.inf, 0)}
    if any(each.number is None and each.stage not in unnumbered for each in names):
        return None
    return [
        unnumbered[each.stage or 0]
        if each.number is None
        else (each.number * (each.seconds or 1), 0)
        for each in names
    ]


def in_order(table: pd.DataFrame, column: Factor) -> list[str] | None:
    """The visits as the user has ordered them, or as their names leave no doubt; else None."""
    if isinstance(table[column.name].dtype, pd.CategoricalDtype):
        return list(column.levels)
    places = _places(column.levels)
    if not places or len(set(places)) < len(places) or np.isnan(places).any():
        return None
    return [level for _, level in sorted(zip(places, column.levels, strict=True))]


def is_early(level: str) -> bool:
    """Such as a screening visit, or week −2."""
    name = _Name.of(level)
    return name.stage == _EARLY or (name.number or 0) < 0


def likely_baseline(table: pd.DataFrame, column: Factor) -> str | None:
    """The visit that is called baseline; or else time 0; or else the first, unless it is early.

    It is None where that is in doubt.
    """
    names = {level: _Name.of(level) for level in column.levels}
    called = [
        n for n, name in names.items() if name.stage == _START and "baseline" in labels.words(n)
    ]
    if called:
        return called[0] if len(called) == 1 else None
    starts = [level for level, name in names.items() if name.stage == _START or name.number == 0]
    if len(starts) == 1:
        return starts[0]
    order = in_order(table, column)
    return order[0] if order and not (starts or is_early(order[0])) else None


def are_dates(column: Factor) -> bool:
    """Whether the levels of a column read as dates."""
    return _dates(column.levels) is not None


def times_of(column: Factor, table: pd.DataFrame) -> tuple[FloatArray, str]:
    """Each level's time as a number, and the unit. Dates become days.

    Raises InputError unless the levels are distinct times in one unit.
    """
    if (days := _dates(column.levels)) is not None:
        return days, "day"
    if pd.api.types.is_numeric_dtype(table[column.name]):
        return np.array([float(level.replace("−", "-")) for level in column.levels]), ""
    names = list(map(_Name.of, column.levels))
    numbered = [each for each in names if each.number is not None]
    is_timed = all(each.seconds for each in numbered)
    # A baseline is week 0, but need not be visit 0.
    times = np.array(
        [0.0 if is_timed and (e.number, e.stage) == (None, _START) else e.number for e in names],
        dtype=float,
    )
    hyphens = {
        bool(re.search(r"[^\W\d]-\d", n))
        for n, e in zip(column.levels, names, strict=True)
        if e.number
    }
    is_plain = len({each.words for each in numbered}) == len(hyphens) == 1
    if not is_plain or np.isnan(times).any() or len(set(times)) < len(times):
        raise InputError(
            f'For a trend, "{column.name}" must hold numbers in one unit, or dates such as '
            f"2024-03-31. It has {wording.quoted(column.levels, 4)}."
        )
    return times, numbered[0].words


def used_as_baseline(steps: Iterable[tuple[str, str]], column: str) -> str | None:
    """The visit that one of `steps`, each a name and its text, has subtracted or divided by."""
    for name, text in steps:
        own, _, rest = text.partition("=")
        if name in ("change_from", "ratio_to") and own.casefold() == column.casefold():
            return rest.partition("=")[0]
    return None
