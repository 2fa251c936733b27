"""Simulated designs, each with a way to make a study in which a chosen effect is absent."""

import itertools
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

import engine
from tests.support import noise
from tests.validation.simulated import crossed, cut_ends

POINTS = 32

# From standard normal values to errors with mean 0.
LAWS = {
    "normal": lambda z: z,
    "skewed": lambda z: np.exp(z / 2) - np.exp(1 / 8),  # skewness 1.75
    "lognormal": lambda z: np.exp(z) - np.exp(1 / 2),  # skewness 6.2
    "chi-square": lambda z: z**2 - 1,  # skewness 2.8
}


@dataclass(frozen=True)
class NullDesign:
    sizes: tuple[int, ...]  # people in each cell
    spreads: tuple[float, ...] | float = 1
    law: str = "normal"
    between: dict | None = None  # factors and their numbers of levels; by default one, "a"
    conditions: tuple[float, ...] = ()  # the SD at each level of "w", within people
    covariate: bool = False
    length: float = 0.4  # of the correlation
    partial: bool = False
    sparse: bool = False  # three to six measurements a person, at their own times
    trials: str = ""  # two to six curves a person, to "average" or "keep"
    moved: float = 0  # added to the first group, whose pairs then really differ
    extra: dict = field(default_factory=dict)  # options of `compare`

    @property
    def factors(self):
        between = {"a": len(self.sizes)} if self.between is None else self.between
        return between, {"w": len(self.conditions)} if self.conditions else {}

    @property
    def effects(self):
        names = [*itertools.chain(*self.factors)]
        sets = (s for n in range(len(names)) for s in itertools.combinations(names, n + 1))
        return [*map(":".join, sets), *["x"] * self.covariate] or ["reference"]

    @property
    def options(self):
        return {
            "group": [*itertools.chain(*self.factors)],
            "subject": "subject" if self.conditions or self.trials else None,
            "covariate": ["x"] * self.covariate,
            "trials": self.trials or "average",
        } | self.extra

    def make(self, rng, labels, absent):
        """Every effect but the `absent` one is strongly there."""
        people = sum(self.sizes)
        if self.trials:
            labels = labels.iloc[np.repeat(np.arange(people), rng.integers(2, 7, people))]
        if self.covariate:
            labels = labels.assign(x=rng.normal(size=len(labels)) + (labels["a"] == "a0"))
        person, points = labels["subject"].to_numpy(), 200 if self.sparse else POINTS
        values = LAWS[self.law](noise(rng, len(labels), points, self.length))
        if self.conditions:
            values *= np.tile(self.conditions, people)[:, None]
        if self.conditions or self.trials:
            values += LAWS[self.law](noise(rng, people, points))[person]
        values *= np.repeat(np.broadcast_to(self.spreads, len(self.sizes)), self.sizes)[
            person, None
        ]
        values += sum(signal(labels, effect) for effect in self.effects if effect != absent)
        values[person < self.sizes[0]] += self.moved
        if self.sparse:
            curve = np.repeat(person, rng.integers(3, 7, people))
            t = rng.random(len(curve))
            measured = values[curve, (points * t).astype(int)]
            return engine.Curves.from_measurements(curve, t, measured, labels)
        values = cut_ends(rng, values) if self.partial else values
        return engine.Curves.from_matrix(range(POINTS), values, labels)

    def labels(self):
        return crossed(self.sizes, *self.factors)


def signal(labels, effect):
    """A curve times the product of each named column's centred score."""

    def score(name):
        codes = pd.factorize(labels[name])[0]
        return labels[name] if name == "x" else codes - codes.max() / 2

    scores = np.prod([score(name) for name in effect.split(":")], axis=0)
    return np.outer(scores, 1.5 + np.sin(np.arange(POINTS) / 3))


_2_BY_2 = {"sizes": (5, 9, 16, 12), "between": {"a": 2, "b": 2}}
_RANKS = {"law": "lognormal", "extra": {"ranks": True}}
_AGAINST_ZERO = {"between": {}, "extra": {"reference": "zero"}}

# A size marked * has twice the SD of the others, and ** three times.
DESIGNS = {
    "4, 4": NullDesign((4, 4)),
    "4, 7": NullDesign((4, 7)),
    "6, 6": NullDesign((6, 6)),
    "3, 5, 12, 15": NullDesign((3, 5, 12, 15)),
    "4*, 12": NullDesign((4, 12), (2, 1)),
    "4*, 12, with `--method wild`": NullDesign((4, 12), (2, 1), extra={"method": "wild"}),
    "3*, 12": NullDesign((3, 12), (2, 1)),
    "4**, 4, 4": NullDesign((4, 4, 4), (3, 1, 1)),
    "3*, 5, 12, 15": NullDesign((3, 5, 12, 15), (2, 1, 1, 1)),
    "3, 5*, 12, 15": NullDesign((3, 5, 12, 15), (1, 2, 1, 1)),
    "5*, 15": NullDesign((5, 15), (2, 1)),
    "4, 5 (2.5 times), 14": NullDesign((4, 5, 14), (1, 2.5, 1)),
    "3, 20*": NullDesign((3, 20), (1, 2)),
    "3*, 5": NullDesign((3, 5), (2, 1)),
    "3*, 4": NullDesign((3, 4), (2, 1)),
    "3, 3, 3": NullDesign((3, 3, 3)),
    "5**, 5, 5": NullDesign((5, 5, 5), (3, 1, 1)),
    "4*, 12, rough": NullDesign((4, 12), (2, 1), length=0),
    "4*, 12, very smooth": NullDesign((4, 12), (2, 1), length=10),
    "5*, 15, partial": NullDesign((5, 15), (2, 1), partial=True),
    "4*, 12, trials kept": NullDesign((4, 12), (2, 1), trials="keep"),
    "4*, 12, skewed": NullDesign((4, 12), (2, 1), "skewed"),
    "10*, 30": NullDesign((10, 30), (2, 1)),
    "10*, 30, rough": NullDesign((10, 30), (2, 1), length=0),
    "10, 30*": NullDesign((10, 30), (1, 2)),
    "12**, 12, 12": NullDesign((12, 12, 12), (3, 1, 1)),
    "12, 6**, 20, 10; the first moved": NullDesign((12, 6, 20, 10), (1, 3, 1, 1), moved=5),
    "10*, 30, partial": NullDesign((10, 30), (2, 1), partial=True),
    "30, 30, sparse": NullDesign((30, 30), sparse=True),
    "8*, 16, trials averaged": NullDesign((8, 16), (2, 1), trials="average"),
    "8*, 16, trials kept": NullDesign((8, 16), (2, 1), trials="keep"),
    "10, 30, skewed": NullDesign((10, 30), law="skewed"),
    "10*, 30, skewed": NullDesign((10, 30), (2, 1), "skewed"),
    "10*, 30, chi-square": NullDesign((10, 30), (2, 1), "chi-square"),
    "6, 6, lognormal": NullDesign((6, 6), law="lognormal"),
    "20, 20, lognormal": NullDesign((20, 20), law="lognormal"),
    "20*, 20, lognormal": NullDesign((20, 20), (2, 1), "lognormal"),
    "10, 30, lognormal": NullDesign((10, 30), law="lognormal"),
    "10*, 30, lognormal": NullDesign((10, 30), (2, 1), "lognormal"),
    "10, 30*, lognormal": NullDesign((10, 30), (1, 2), "lognormal"),
    "50*, 150, lognormal": NullDesign((50, 150), (2, 1), "lognormal"),
    "8*, 15, 25, lognormal": NullDesign((8, 15, 25), (2, 1, 1), "lognormal"),
    "10*, 30, lognormal, partial": NullDesign((10, 30), (2, 1), "lognormal", partial=True),
    "8*, 16, lognormal, trials kept": NullDesign((8, 16), (2, 1), "lognormal", trials="keep"),
    "one group of 12, against zero": NullDesign((12,), **_AGAINST_ZERO),
    "one group of 20, against zero, skewed": NullDesign((20,), law="skewed", **_AGAINST_ZERO),
    "one group of 20, against zero, lognormal": NullDesign((20,), law="lognormal", **_AGAINST_ZERO),
    "paired, 8": NullDesign((8,), between={}, conditions=(1, 2)),
    "repeated, 10 × 4, no sphericity": NullDesign((10,), between={}, conditions=(0.3, 0.5, 1, 3)),
    "repeated, 5 × 3": NullDesign((5,), between={}, conditions=(1, 1, 1)),
    "repeated, 5 × 3, no sphericity": NullDesign((5,), between={}, conditions=(0.5, 1, 3)),
    "repeated, 4 × 4, no sphericity": NullDesign((4,), between={}, conditions=(0.3, 0.5, 1, 3)),
    "mixed, 7*, 18 × 3": NullDesign((7, 18), (2, 1), conditions=(0.5, 1, 2)),
    "2 × 2: 5*, 9, 16, 12": NullDesign(spreads=(2, 1, 1, 1), **_2_BY_2),
    "covariate, 8*, 20": NullDesign((8, 20), (2, 1), covariate=True),
    "paired, 15, lognormal": NullDesign((15,), law="lognormal", between={}, conditions=(1, 1)),
    "paired, 15, skewed, one condition*": NullDesign(
        (15,), law="skewed", between={}, conditions=(1, 2)
    ),
    "paired, 15, lognormal, one condition*": NullDesign(
        (15,), law="lognormal", between={}, conditions=(1, 2)
    ),
    "2 × 2: 5, 9, 16, 12, lognormal": NullDesign(law="lognormal", **_2_BY_2),
    "2 × 2: 5*, 9, 16, 12, lognormal": NullDesign(spreads=(2, 1, 1, 1), law="lognormal", **_2_BY_2),
    "covariate, 8*, 20, lognormal": NullDesign((8, 20), (2, 1), "lognormal", covariate=True),
    "`--ranks`: 20, 20, lognormal": NullDesign((20, 20), **_RANKS),
    "`--ranks`: 10, 30, lognormal": NullDesign((10, 30), **_RANKS),
    "`--ranks`: 6, 18, lognormal": NullDesign((6, 18), **_RANKS),
    "`--ranks`: 4, 12, lognormal": NullDesign((4, 12), **_RANKS),
    "`--ranks`: 8, 15, 25, lognormal": NullDesign((8, 15, 25), **_RANKS),
    "`--ranks`: paired, 15, lognormal": NullDesign((15,), between={}, conditions=(1, 1), **_RANKS),
    "`--ranks`: mixed, 8, 16 × 3, lognormal": NullDesign((8, 16), conditions=(1, 1, 1), **_RANKS),
    "`--ranks`: covariate, 8, 20, lognormal": NullDesign((8, 20), covariate=True, **_RANKS),
}
