"""Which curves are trials of one occasion, and their means.

When a case's mean of k trials is judged against normal means of m, its variance gains the variance
within people times 1/k − 1/m, if that is positive. If the normal group has no trials, the case's
own variance is used, and m is taken as infinite.
"""

import numpy as np
import pandas as pd

from engine.common.arrays import FloatArray, IntArray, ratio, sum_by
from engine.curves import Curves, labels
from engine.curves.dataset import distinct_names
from engine.design import column_names


def are_cycles(table: pd.DataFrame) -> bool:
    return {"cycle", "duration", "recording"} <= {*table}


def person_column(table: pd.DataFrame, subject: str | None) -> str | None:
    """A file of one patient has no id, but often a column for them. A cycle's id is no person."""
    named = [name for name in table.columns if name != "id" and labels.names_an_id(name)]
    people = filter(labels.names_a_person, named)
    columns = [subject, *people, *["id"] * (not are_cycles(table)), *named]
    return next((name for name in columns if name in table), None)


def name_of_files(curves: Curves) -> str:
    """For a patient whom no label names."""
    name = curves.origin.name
    return "Patient" if " and " in name else name.rsplit(".", 1)[0]


def _trial_columns(table: pd.DataFrame) -> list[str]:
    named = (name for name in table.columns if labels.are_trials([name]))
    return [name for name in named if column_names.is_trial(labels.factor(table, name))]


def occasions(curves: Curves, subject: str | None) -> IntArray:
    """A number for each curve, which the trials of one occasion share; in order of appearance.

    Any label but a trial's own tells occasions apart, so visits and legs are never averaged.
    """
    table, trials = curves.labels, _trial_columns(curves.labels)
    named = [n for n in table.columns if n != "id" and n not in trials and labels.names_a_person(n)]
    who = subject or next(iter(named), None) or person_column(table, None)
    if who is None and not trials:
        return np.arange(len(table))
    telling = [n for n in table.columns if n == who or n not in ("id", *trials)]
    fewer = [n for n in telling if n == who or not _is_of_a_trial(table, n)]
    if trials and not table.duplicated([*fewer, *trials]).any():
        telling = fewer
    elif who is None and not are_cycles(table):  # the same trial twice: these are several people
        return np.arange(len(table))
    keys = [np.zeros(len(table)), *(pd.factorize(table[name])[0] for name in telling)]
    return np.asarray(pd.Series(keys[0]).groupby(keys, sort=False).ngroup(), dtype=np.int64)


def _is_of_a_trial(table: pd.DataFrame, name: str) -> bool:
    """Something measured in it, such as the speed; or its file's name."""
    column = table[name]
    if pd.api.types.is_float_dtype(column) and (column.dropna() % 1).any():
        return not column_names.is_visit(labels.factor(table, name))
    return column.is_unique and not column_names.is_occasion(labels.factor(table, name))


def first_rows(occasion: IntArray) -> IntArray:
    return np.unique(occasion, return_index=True)[1]


def as_occasions(curves: Curves, occasion: IntArray, subject: str | None) -> Curves:
    """A row for each, for its name and labels; its values are those of the first trial."""
    if len(rows := first_rows(occasion)) == len(curves):
        return curves
    shared = curves.labels.groupby(occasion).nunique().max() <= 1
    table = curves.labels.iloc[rows].reset_index(drop=True).loc[:, shared]
    who = person_column(table, subject)
    names = list(map(labels.label_text, table[who])) if who else ["Mean"] * len(rows)
    return curves.take(rows).replace(labels=table, ids=distinct_names(names))


def means(values: FloatArray, occasion: IntArray) -> FloatArray:
    return ratio(sum_by(occasion, np.nan_to_num(values)), sum_by(occasion, ~np.isnan(values)))


def scatter(deviations: FloatArray, occasion: IntArray) -> FloatArray:
    """Each occasion's variance from trial to trial, averaged along the curve; NaN for one trial."""
    left = deviations - means(deviations, occasion)[occasion]
    df = np.maximum(sum_by(occasion, ~np.isnan(left)) - 1, 0).sum(axis=1)
    return ratio(sum_by(occasion, np.nan_to_num(np.square(left))).sum(axis=1), df)


def typical(scatters: FloatArray) -> float:
    known = scatters[~np.isnan(scatters)]
    return float(known.mean()) if len(known) else 0.0
