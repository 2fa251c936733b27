"""Rows of means, SDs and the like, which must never be taken for people."""

import re

import numpy as np
import pandas as pd

from engine.common.arrays import BoolArray, FloatArray
from engine.curves.labels import names_an_id

_SURE = (
    r"means?|averages?|avg|medians?|totals?|std|stdev|stddev|st\.? ?dev|sem|variance|iqr"
    r"|standard (?:deviation|error)|std\.? ?(?:dev|err)\w*|minimum|maximum|count|95 ?% ?ci"
    r"|moyennes?|médiane|[eé]cart[- ]type|mittelwert|durchschnitt|standardabweichung|summe|gesamt"
    r"|m[eé]dia|promedio|mediana|gemiddelde|medelvärde|p[- ]value"
)
# Also names and initials: these count only beside a sure one, or if the numbers bear them out.
_UNSURE = r"s\.?d\.?|s\.?e\.?|min|max|n|m|mw|sum|cv|var|range|all|overall|q[13]|ci|(?:25|50|75)%"
_SURE_WORD = re.compile(rf"(?<![^\W_])(?:{_SURE})(?![^\W_])")
_UNSURE_WORD = re.compile(rf"[-+±]? ?1? ?(?:{_UNSURE}):?|.*[ _(](?:sd|se|min|max)\)?|sd[ _].*")
_SUMMARY_SHEET = re.compile(
    r"(?:group[ _]?)?(?:summary|summaries|means?|averages|stats|statistics|descriptives?|sd|sem)"
    r"(?:\W+(?:and )?(?:sd|sem))?|moyennes|mittelwerte"
)


def is_summary_name(text: str) -> bool:
    return bool(_SURE_WORD.search(text.casefold()) or _UNSURE_WORD.fullmatch(text.casefold()))


def holds_only_summaries(names: list[str]) -> bool:
    """As "Mean, SD, N" for each group does. "Min, Average, Max" could be levels of effort."""
    distinct = {name.casefold() for name in names}
    spread = not distinct.isdisjoint({"sd", "sem", "se", "std", "stdev"})
    return spread and any(map(_SURE_WORD.search, distinct)) and all(map(is_summary_name, distinct))


def is_summary_sheet(name: str) -> bool:
    """Stricter than for a row, since "Median" and "Total" also name a nerve and an operation."""
    return _SUMMARY_SHEET.fullmatch(name.casefold().strip()) is not None


def summary_rows(labels: pd.DataFrame, values: FloatArray | None = None) -> BoolArray:
    """`values` has a row for each row of labels; without it, only names are judged."""
    sure, unsure = np.zeros((2, len(labels)), dtype=bool)
    ids = [name for name in labels if names_an_id(str(name))] or list(labels.columns[:1])
    nameless = (labels[ids] == "").all(axis=1).to_numpy()
    for name, column in labels.items():
        distinct = column.unique().tolist()
        for found, match in ((sure, _SURE_WORD.search), (unsure, _UNSURE_WORD.fullmatch)):
            words = [text for text in distinct if match(text.casefold())]
            if not words:
                continue
            hits = column.isin(words).to_numpy()
            # "Average" is a level of fitness where it is common, and "S01 mean" is a person.
            names_curves = name in ids and (names_an_id(str(name)) or 2 * len(distinct) > len(hits))
            if names_curves and not hits.all():
                found |= hits
            elif not hits.all():
                found |= hits & nameless
                unsure |= hits & (hits.sum() <= 2) & (found is sure)
    doubtful = (unsure | (nameless & ~nameless.all())) & ~sure
    if values is not None and doubtful.any() and (~sure & ~doubtful).sum() >= 2:
        sure |= _borne_out(labels, values, doubtful, sure)
    while True:
        beside = np.zeros_like(sure)
        beside[1:] = sure[:-1]
        if not (more := unsure & beside & ~sure).any():
            return np.asarray(sure)
        sure |= more


def _borne_out(
    labels: pd.DataFrame, values: FloatArray, doubtful: BoolArray, sure: BoolArray
) -> BoolArray:
    """Which doubtful rows equal a summary of all the curves, or of those that share a label."""
    found = np.zeros_like(doubtful)
    for real in (~sure & ~doubtful, ~sure):
        subsets = [real]
        for _, column in labels.items():
            levels = column[real].unique()
            subsets += [real & (column == level).to_numpy() for level in levels if len(levels) < 13]
        for row in np.flatnonzero(doubtful)[-12:]:
            others = ~found & (np.arange(len(found)) != row)
            found[row] |= any(_summarises(values[row], values[s & others]) for s in subsets)
    return found


def _summarises(row: FloatArray, curves: FloatArray) -> bool:
    if len(curves) < 2:
        return False
    table = pd.DataFrame(curves[:, :40])
    spread, row = table.std().to_numpy(), row[:40]
    judged = ~np.isnan(row) & (spread > 0)
    if judged.sum() < 2:
        return False
    summaries = [table.mean(), table.std(), table.std(ddof=0), table.sem(), table.sum()]
    summaries += [table.median(), table.min(), table.max(), table.count()]
    return any(
        (np.abs(row - summary.to_numpy())[judged] <= 0.02 * spread[judged]).all()
        for summary in summaries
    )
