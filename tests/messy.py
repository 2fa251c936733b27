"""Simulated studies with one kind of ordinary mess, in which nothing truly differs."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

import engine
from tests.trials import Trial

T = np.linspace(0, 100, 26)
SD = 2.0  # between people, at a point, in a tidy study


def _bump(at, width):
    return np.exp(-0.5 * np.square((T - at) / width))


@dataclass(frozen=True)
class Mess:
    sizes: tuple = (12, 24)
    skewed: bool = False  # lognormal, with a skewness of 2.9
    spread: float = 1.0  # of the first group, or else of the first visit
    wild: int = 0  # curves whose sign is wrong
    humps: int = 1
    gaps: float = 0.0  # the share of curves that lack a stretch
    own_times: bool = False  # each curve has its ends and 12 other points
    repeats: int = 1  # at most, for each person and visit
    sites: int = 0  # in each group

    def noise(self, rng, rows):
        z = Trial(points=len(T)).noise(rng, rows, 12)
        return (np.exp(0.7 * z) - 1.2776) / 1.016 if self.skewed else z

    @property
    def mean(self):
        shape = _bump(44, 12) if self.humps == 1 else _bump(28, 9) + _bump(72, 9)
        return 20 + 30 * shape

    @property
    def design(self):
        return {"subject": "subject"} | ({"cluster": "site"} if self.sites else {})

    def table(self, rng, visits=1):
        group = np.repeat(np.arange(len(self.sizes)), self.sizes)
        people = pd.DataFrame({"subject": np.arange(len(group)), "group": np.array([*"AB"])[group]})
        if self.sites:
            people["site"] = group * self.sites + people["subject"] % self.sites
        table = people.merge(pd.DataFrame({"visit": ["pre", "post"][:visits]}), how="cross")
        counts = rng.integers(1, self.repeats + 1, len(table))
        return table.loc[table.index.repeat(counts)].reset_index(drop=True)

    def values(self, rng, table, *, spread_of="group"):
        """A person has 70% of the variance of their curve at a visit."""

        def shared(*columns):
            unit = table.groupby(list(columns)).ngroup().to_numpy()
            return self.noise(rng, unit.max() + 1)[unit]

        person, visit = np.sqrt(0.7) * shared("subject"), np.sqrt(0.3) * shared("subject", "visit")
        scale = np.where(table[spread_of].isin(["A", "pre"]), self.spread, 1)[:, None]
        values = scale * (person + visit)
        if self.sites:
            values += 0.4 * shared("site") + 0.2 * shared("site", "visit")
        if self.repeats > 1:
            values += 0.5 * self.noise(rng, len(table))
        return self.mean + SD * values

    def spoiled(self, rng, values, table):
        values = values.copy()
        values[rng.choice(len(values), self.wild, replace=False)] *= -1
        for row in np.flatnonzero(rng.random(len(values)) < self.gaps):
            values[row, (start := rng.integers(1, len(T) - 4)) : start + 3] = np.nan
        if not self.own_times:
            return engine.Curves.from_matrix(T, values, table)
        inner = (np.arange(12) + rng.uniform(0.1, 0.9, (len(values), 12))) * 100 / 12
        t = np.pad(inner, [(0, 0), (1, 1)], constant_values=(0, 100))
        measured = [np.interp(own, T, row) for own, row in zip(t, values, strict=True)]
        curve = np.repeat(np.arange(len(t)), t.shape[1])
        return engine.Curves.from_measurements(curve, t.ravel(), np.ravel(measured), table)

    def make(self, rng, visits=1, *, shift=0.0, spread_of="group"):
        """The second group is higher by `shift`."""
        table = self.table(rng, visits)
        values = self.values(rng, table, spread_of=spread_of)
        return self.spoiled(rng, values + shift * (table[["group"]] == "B").to_numpy(), table)


MESSES = {
    "tidy": Mess(),
    "skew": Mess(skewed=True),
    "unequal spread": Mess(spread=2),
    "both": Mess(skewed=True, spread=2),
    "wild curves": Mess(wild=2),
    "two humps": Mess(humps=2),
    "gaps": Mess(gaps=0.3),
    "own times": Mess(own_times=True),
    "repeats": Mess(repeats=4),
    "sites": Mess((24, 24), sites=6),
    "tiny groups": Mess((4, 5)),
}
