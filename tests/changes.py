"""Simulated people who were measured at two visits, with a known change."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

import engine
from tests.support import noise

OPTIONS = {"subject": "person", "visit": "visit", "group": "group", "stable": "stable"}


@dataclass(frozen=True)
class People:
    count: int
    trials: int = 1
    sides: int = 1
    visits: int = 2
    missing: float = 0.0  # the share who lack the last third of a curve
    change: float = 0.0  # at points 10 to 14 of the first signal and side, after the baseline
    level: float = 0.0


@dataclass(frozen=True)
class Retest:
    stable: People
    cases: People
    signals: int = 1
    visit_sd: float = 1.0  # that of a trial is 1
    tails: float = 0.0  # degrees of freedom, if people differ in how much they vary
    points: int = 30

    def values(self, rng, own):
        shape = own.count, own.visits, own.sides, own.trials

        def errors(*size):
            drawn = noise(rng, int(np.prod(size)), self.points).reshape(*size, self.points)
            return drawn * np.linspace(0.5, 1.5, self.points)

        # Half of a visit's error is shared by the sides.
        of_visits = (errors(*shape[:2], 1, 1) + errors(*shape[:3], 1)) / np.sqrt(2)
        varying = self.visit_sd * of_visits + errors(*shape)
        if self.tails:
            varying *= np.sqrt(self.tails / rng.chisquare(self.tails, (own.count, 1, 1, 1, 1)))
        values = own.level + 3 * errors(own.count, 1, own.sides, 1) + varying
        values[rng.random(own.count) < own.missing, -1, ..., -self.points // 3 :] = np.nan
        return values

    def make(self, rng):
        groups, signals = {"stable": self.stable, "case": self.cases}, {}
        table = pd.concat([labels_of(name, own) for name, own in groups.items()], ignore_index=True)
        for signal in range(self.signals):
            stable, cases = (self.values(rng, own) for own in groups.values())
            cases[:, 1:, 0, :, 10:15] += self.cases.change * (signal == 0)
            rows = np.vstack([each.reshape(-1, self.points) for each in (stable, cases)])
            signals[f"s{signal}"] = engine.Curves.from_matrix(np.arange(self.points), rows, table)
        return signals["s0"] if self.signals == 1 else engine.Curves.from_signals(signals)


def labels_of(group, own):
    person, visit, side, trial = np.indices((own.count, own.visits, own.sides, own.trials)).reshape(
        4, -1
    )
    return pd.DataFrame(
        {
            "person": [f"{group[0].upper()}{each}" for each in person],
            "group": group,
            "visit": visit + 1,
            "side": np.array(["L", "R"])[side],
            "trial": trial + 1,
        }
    )
