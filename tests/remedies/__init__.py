"""A study for each notice that offers a remedy. Each module here lists its `CASES`."""

from dataclasses import dataclass, field

import numpy as np

import engine
from engine.analyses import ANALYSES
from tests import untidy_studies as untidy
from tests.support import noise
from tests.trials import Trial

PEOPLE = {"group": "arm", "subject": "subject"}
TRIAL = Trial().options


@dataclass
class Case:
    code: str
    make: object  # from a random generator to curves
    options: dict = field(default_factory=dict)
    analysis: str = "compare"
    stays: tuple = ()  # buttons that answer its question, and leave it as a plain statement

    @property
    def keywords(self):
        has_resamples = "resamples" in ANALYSES[self.analysis].options().keywords()
        return ({"resamples": 199} if has_resamples else {}) | self.options


def changed(make, values=lambda y, labels: y, **columns):
    """A study with other values, and with columns that are made from its labels."""

    def made(rng):
        curves = make(rng)
        table = curves.labels.drop(columns="id", errors="ignore").assign(**columns)
        table = table.dropna(axis=1, how="all")
        return engine.Curves.from_matrix(curves.grid, values(curves.values.copy(), table), table)

    return made


def number(column):
    return column.astype(float).to_numpy()


def where(rows, points, value):
    """For `changed`: sets some cells. `rows` may be a function of the labels."""

    def values(y, labels):
        y[rows(labels) if callable(rows) else rows, points] = value
        return y

    return values


def plain(rng, sizes=(20, 20)):
    arm = np.repeat(["a", "b"], sizes)
    return untidy.curves_of(10 + noise(rng, len(arm), len(untidy.T)), arm=arm)


def twice(rng):
    return untidy.tidy(rng, visits=2)


def in_b(labels):
    return (labels["arm"] == "b").to_numpy()


def half_of_b(labels):
    return in_b(labels) & (np.arange(len(labels)) % 2 == 0)
