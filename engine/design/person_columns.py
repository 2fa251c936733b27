"""Label columns that may say whose each curve is."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from engine.curves import labels

_PERSON_WORDS = {"pt", "pat", "mrn", "case", "pid", "id", "volunteer", "donor", "sub", "ppt"}
_FILLERS = {"no", "nr", "num", "number", "code", "study", "hospital", "nhs"}
_SIDE_OR_TRIAL = r"(?:l|r|lt|rt|left|right|od|os|(?:t|trial|rep|run|walk|stride)[_\-. ]?\d+)"
_ENDING = re.compile(
    rf"(?<=\d)(?:[_\-. ]*{_SIDE_OR_TRIAL}|[_\-. ]+(?:\d+|pre|post|v\d+|visit\d+))+$", re.IGNORECASE
)
_SURE_ENDING = re.compile(rf"(?:[_\-. ]*{_SIDE_OR_TRIAL}|[_\-. ]+(?:pre|post))+", re.IGNORECASE)


@dataclass(frozen=True)
class PersonColumn:
    column: str
    by_stem: bool  # the ids end in a side or a trial, as P1_L does
    evident: bool


def stem(name: str) -> str:
    """An id without an ending for the side, trial or visit: P1_L gives P1."""
    return _ENDING.sub("", name) if len(name) < 80 else name


def _names_people(name: str) -> bool:
    own = {word.removesuffix("id") or word for word in labels.words(name)} - _FILLERS
    return (
        labels.names_a_person(name)
        or (bool(own) and own <= _PERSON_WORDS | {"p"} and own != {"p"})
        or name.casefold() == "pid"
    )


def _candidates(table: pd.DataFrame, name: str) -> Iterator[PersonColumn]:
    named, column = _names_people(name), table[name]
    if pd.api.types.is_float_dtype(column) and (column.dropna() % 1).any():
        return
    if not (named or labels.names_an_id(name)) and pd.api.types.is_numeric_dtype(column):
        return
    ids = labels.factor(table, name)
    known, whole = int(ids.sizes.sum()), bool((ids.codes >= 0).all())
    if len(ids.levels) <= 2 or labels.names_a_group(name):
        return
    stems = set(map(stem, ids.levels))
    if 2 < len(stems) < len(ids.levels):
        sure = all(_SURE_ENDING.fullmatch(n, len(stem(n))) for n in ids.levels if stem(n) != n)
        if sure or (
            named
            and labels.are_people(list(stems))
            and 5 * len(stems) >= len(ids.levels)
            and not any(map(str.isdigit, stems))
        ):
            yield PersonColumn(name, True, sure and whole and len(stems) > 3)
    if len(ids.levels) < known and (named or labels.names_an_id(name)):
        yield PersonColumn(name, False, named and whole and len(ids.levels) > 3)


def likeliest(table: pd.DataFrame, taken: set[str]) -> PersonColumn | None:
    """The column that likeliest names people, of those not `taken`; or None.

    Only columns in which some person would have several curves count.
    """
    names = [name for name in table.columns if name not in taken]
    candidates = [each for name in names for each in _candidates(table, name)]
    return min(
        candidates, key=lambda c: (not c.evident, not labels.names_a_person(c.column)), default=None
    )
