"""Rows of means, SDs and the like, which must never be taken for people."""

import re
import warnings
from collections.abc import Iterator

import numpy as np
import pandas as pd

from engine.common import wording
from engine.common.arrays import BoolArray, FloatArray
from engine.curves.labels import names_an_id, words
from engine.errors import Ambiguous
from engine.readers.layouts.headers import stem
from engine.readers.options import ReadOptions

_SURE = (
    r"means?|averages?|avg|medians?|totals?|std|stdev|stddev|st\.? ?dev|sem|variance|iqr"
    r"|standard (?:deviation|error)|std\.? ?(?:dev|err)\w*|minimum|maximum|count|95 ?% ?ci"
    r"|moyennes?|médiane|[eé]cart[- ]type|mittelwert|durchschnitt|standardabweichung|summe|gesamt"
    r"|m[eé]dia|promedio|mediana|gemiddelde|medelvärde|p[- ]value|t[- ]?test"
)
# Also names and initials.
_UNSURE = r"s\.?d\.?|s\.?e\.?|min|max|n|m|mw|sum|cv|var|range|all|overall|q[13]|ci|(?:25|50|75)%"
_SURE_WORD = re.compile(rf"(?<![^\W_])(?:{_SURE})(?![^\W_])")
_UNSURE_WORD = re.compile(rf"[-+±]? ?1? ?(?:{_UNSURE}):?|.*[ _(](?:sd|se|min|max)\)?|sd[ _].*")
_LINKS = {"of", "group", "all", "grand", "and", "plus", "minus", "%"}
_MOST_TRIED = 1000
_SUMMARY_SHEET = re.compile(
    r"(?:group[ _]?)?(?:summary|summaries|means?|averages|stats|statistics|descriptives?|sd|sem)"
    r"(?:\W+(?:and )?(?:sd|sem))?|moyennes|mittelwerte"
)


def is_summary_name(text: str) -> bool:
    return bool(_SURE_WORD.search(text.casefold()) or _UNSURE_WORD.fullmatch(text.casefold()))


def holds_only_summaries(names: list[str]) -> bool:
    """As "Mean, SD, N" for each group does. "Min, Average, Max" could be levels of effort."""
    if not is_summary_name(names[0]):
        return False
    distinct = {name.casefold() for name in names}
    spread = not distinct.isdisjoint({"sd", "sem", "se", "std", "stdev"})
    return spread and any(map(_SURE_WORD.search, distinct)) and all(map(is_summary_name, distinct))


def is_summary_sheet(name: str) -> bool:
    """Stricter than for a row, since "Median" and "Total" also name a nerve and an operation."""
    return _SUMMARY_SHEET.fullmatch(name.casefold().strip()) is not None


def is_summary_of_points(column: FloatArray, values: FloatArray) -> bool:
    """As a column of each curve's mean or total is."""
    return _summarises(column, values.T, is_named=True)


def summary_rows(
    labels: pd.DataFrame, values: FloatArray, title: str, options: ReadOptions
) -> BoolArray:
    """The rows whose numbers summarise others. Names only say where to look, and when to ask."""
    sure, unsure = named_like_summaries(labels)
    hinted = sure | unsure
    found = np.zeros(len(labels), dtype=bool)
    for row in np.flatnonzero(hinted)[-_MOST_TRIED:].tolist():
        subsets = _subsets(labels, ~hinted, row)
        found[row] = any(_summarises(values[row], values[s], is_named=sure[row]) for s in subsets)
        if not found[row] and hinted.sum() <= 40:  # a person may be called Max
            others = ~found & (np.arange(len(found)) < row)
            found[row] = _summarises(values[row], values[others], is_named=sure[row])
        is_test = any(re.match(r"(?i)p[- ]value|t[- ]?test", text) for text in labels.iloc[row])
        found[row] |= is_test and not (np.abs(values[row] - 0.5) > 0.5).any()
    for row in _unlike_at_the_end(labels, hinted):
        above = ~found & ~hinted & (np.arange(len(found)) < row)
        found[row] = _is_exact_summary(values[row], values[above])
    bare = np.zeros_like(found)
    for row in np.flatnonzero(hinted & ~found)[-_MOST_TRIED:].tolist():
        bare[row] = _is_bare(labels, row)
    while (
        more := bare & ~found & (np.r_[False, found[:-1]] | (np.r_[found[1:], False] & sure))
    ).any():
        found |= more  # such as a CV or a p-value below a mean
    if (stale := sure & bare & ~found).any():
        if options.odd_ones is None:
            raise _is_it_a_summary(title, labels[stale])
        found |= stale & (options.odd_ones == "skip")
    return found


def named_like_summaries(labels: pd.DataFrame) -> tuple[BoolArray, BoolArray]:
    """By a word that is seldom anything else; and by one that is, or by having no name."""
    sure, unsure = np.zeros((2, len(labels)), dtype=bool)
    ids = _id_columns(labels)
    nameless = (labels[ids] == "").all(axis=1).to_numpy()
    for name, column in labels.items():
        distinct = [text for text in set(column.tolist()) if not text[-2:].isdigit()]
        for found, match in ((sure, _SURE_WORD.search), (unsure, _UNSURE_WORD.fullmatch)):
            matching = [text for text in distinct if match(text.casefold())]
            if not matching or (hits := column.isin(matching).to_numpy()).all():
                continue
            # "Average" is a level of fitness where it is common.
            if name in ids and (names_an_id(str(name)) or 2 * column.nunique() > len(hits)):
                found |= hits
            else:
                found |= hits & nameless
                unsure |= hits & (found is sure)
    return sure, (unsure | (nameless & ~nameless.all())) & ~sure


def _id_columns(labels: pd.DataFrame) -> list[str]:
    return [name for name in labels.columns if names_an_id(name)] or list(labels.columns[:1])


def _is_bare(labels: pd.DataFrame, row: int) -> bool:
    """ "Mean" and "Control mean" are, beside controls; "Total cholesterol" is not."""
    own = labels.iloc[row].tolist()
    named = [text.casefold() for text in own if is_summary_name(text)]
    rest = {word for text in named for word in words(_SURE_WORD.sub(" ", text))}
    rest = {word for word in rest - _LINKS if not _UNSURE_WORD.fullmatch(word)}
    if not named or not rest:
        return bool(named)
    others = (text for text in labels.head(500).to_numpy().ravel() if not is_summary_name(text))
    return any(rest == set(words(text)) for text in others)


def _unlike_at_the_end(labels: pd.DataFrame, hinted: BoolArray) -> list[int]:
    """A summary may be named in any language, or not at all."""
    last = [row for row in range(max(len(labels) - 3, 4), len(labels)) if not hinted[row]]
    for name in _id_columns(labels)[:1]:
        usual = set(map(stem, labels[name].iloc[-40:-3]))
        return [row for row in last if stem(labels[name].iloc[row]) not in usual]
    return last


def _subsets(labels: pd.DataFrame, real: BoolArray, row: int) -> Iterator[BoolArray]:
    """What a row may summarise: those just above or below it, all, or those that share a label."""
    stretch = np.cumsum(real & ~np.r_[False, real[:-1]])
    yield real & (stretch == stretch[row])
    if (~real).sum() > 40:
        return
    yield real & (stretch == stretch[row] + 1)
    yield real
    for _, column in labels.items():
        for levels in (column, column.map(stem)):
            if 1 < len(distinct := levels[real].unique()) < 13:
                yield from (real & (levels == level).to_numpy() for level in distinct)


def _statistics(curves: FloatArray) -> dict[str, FloatArray]:
    with warnings.catch_warnings(action="ignore"):  # of points that nobody has
        count, sd = (~np.isnan(curves)).sum(axis=0) * 1.0, np.nanstd(curves, axis=0, ddof=1)
        mean = np.nanmean(curves, axis=0)
        low, q1, median, q3, high = np.nanquantile(curves, np.linspace(0, 1, 5), axis=0)
        sem, population = sd / np.sqrt(count), np.nanstd(curves, axis=0)
        return {
            **{"mean": mean, "sd": sd, "sem": sem, "sum": mean * count, "population": population},
            **{"median": median, "min": low, "max": high, "q1": q1, "q3": q3, "count": count},
            **{"variance": sd**2, "cv": 100 * sd / mean, "range": high - low, "iqr": q3 - q1},
            **{"above": mean + sd, "below": mean - sd},
        }


def _rounding(row: FloatArray) -> float:
    """Half a step of the last decimal that the row uses."""
    row = row[~np.isnan(row)]
    exact = (n for n in range(10) if np.allclose(row, np.round(row, n), rtol=1e-12, atol=0))
    return 0.501 * 10.0 ** -next(exact, 12)


def _summarises(row: FloatArray, curves: FloatArray, *, is_named: bool) -> bool:
    if len(curves) < 2:
        return False
    known = _statistics(curves)
    judged = ~np.isnan(row) & (known["sd"] > 0)
    if judged.sum() < 2:
        return False
    slack = 0.02 * known["sd"]
    if not is_named:  # beside rows on larger scales, any small one would pass for their minimum
        slack = np.minimum(slack, 0.02 * np.nanmax(np.abs(row)))
    allowed = slack + min(_rounding(row), np.inf if is_named else 0.1 * known["sd"][judged].min())
    least = 0.9 if is_named else 1
    return any((np.abs(row - each) <= allowed)[judged].mean() >= least for each in known.values())


def _is_exact_summary(row: FloatArray, curves: FloatArray) -> bool:
    """With no name to go by, chance must be ruled out. A person may well be the highest."""
    if len(curves) < 3 or (judged := ~np.isnan(row + curves.std(axis=0))).sum() < 4:
        return False
    row, curves = row[judged], curves[:, judged]
    sd, allowed = curves.std(axis=0, ddof=1), _rounding(row) + _rounding(curves[0])
    if np.median(sd) < 30 * allowed:
        return False
    known = (curves.mean(axis=0), sd, sd / np.sqrt(len(curves)), curves.sum(axis=0))
    is_copy = (np.abs(curves - row) <= allowed).all(axis=1).any()
    return not is_copy and any((np.abs(row - each) <= allowed).all() for each in known)


def _is_it_a_summary(title: str, rows: pd.DataFrame) -> Ambiguous:
    names = wording.quoted(dict.fromkeys(" ".join(filter(None, row)) for row in rows.to_numpy()))
    return Ambiguous(
        f"{title}: what is named {names} sounds like a summary, but its numbers could not be "
        "worked out from the other curves. Should it be left out, or read as measured?",
        option="odd_ones",
        answers=["skip", "keep"],
        choices={"Leave it out": {"odd_ones": "skip"}, "Read it as measured": {"odd_ones": "keep"}},
        pictured=True,
    )
