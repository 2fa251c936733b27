"""Simulated trials with a known truth."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

import engine

ARMS = ("control", "treated", "third")


@dataclass(frozen=True)
class Trial:
    """Curves have an SD of 1, and the last arm gains `effect` times a bump after the baseline."""

    sizes: tuple = (20, 20)
    visits: int = 1  # after the baseline
    effect: float = 0.0
    correlation: float = 0.7  # between one person's visits
    spread: float = 1.0  # of the first arm's own noise after the baseline
    slope: float = 1.0  # of the first arm on the person's own curve
    imbalance: float = 0.0  # the least difference at baseline, in standard errors, by chance
    lost: float = 0.0  # by the last visit, mostly those who were high at the visit before
    opposite: bool = False  # the last arm loses those who were low
    missed: float = 0.0  # at random
    level: bool = False  # people differ by a constant, and the noise is rough
    skewed: bool = False
    sites: int = 0  # in each arm, as clusters
    legs: int = 1
    points: int = 30

    @property
    def grid(self):
        return np.linspace(0, 100, self.points)

    @property
    def truth(self):
        """At each later visit, the last arm minus another."""
        return self.effect * np.exp(
            -0.5 * np.square((self.grid - self.grid[self.points // 2]) / 10)
        )

    def noise(self, rng, rows, width=8):
        kernel = np.exp(-0.5 * np.square((np.arange(-30, 131, 2)[:, None] - self.grid) / width))
        values = rng.standard_normal((rows, len(kernel))) @ (
            kernel / np.linalg.norm(kernel, axis=0)
        )
        return (np.exp(0.6 * values) - 1.197) / 0.788 if self.skewed else values

    def _values(self, rng, arm, person, site):
        people = person.max() + 1
        shared = self.noise(rng, people)[person]
        if self.level:
            shared = rng.standard_normal((people, 1))[person] * np.ones(self.points)
        if self.legs > 1:
            shared = 0.8 * shared + 0.6 * self.noise(rng, len(arm))
        shared *= np.sqrt(self.correlation)
        values = []
        for visit in range(self.visits + 1):
            is_odd = ((arm == 0) & (visit > 0))[:, None]
            own = self.noise(rng, len(arm), 2 if self.level else 8) * np.sqrt(1 - self.correlation)
            own = shared * np.where(is_odd, self.slope, 1) + own * np.where(is_odd, self.spread, 1)
            if self.sites:
                own += 0.4 * self.noise(rng, site.max() + 1)[site]
            values.append(own + np.outer((arm == arm.max()) & (visit > 0), self.truth))
        return values

    def make(self, rng):
        arm = np.repeat(np.arange(len(self.sizes)), np.multiply(self.sizes, self.legs))
        person = np.arange(len(arm)) // self.legs
        site = arm * self.sites + person % max(self.sites, 1)
        while True:
            values = self._values(rng, arm, person, site)
            middle = values[0][:, self.points // 2]
            gap = abs(middle[arm == 0].mean() - middle[arm == 1].mean())
            if gap >= self.imbalance * np.sqrt(1 / self.sizes[0] + 1 / self.sizes[1]):
                break
        labels = {"subject": [f"P{p}" for p in person], "arm": np.array(ARMS)[arm]}
        labels |= {"site": [f"S{s}" for s in site]} if self.sites else {}
        labels |= {"side": np.tile(["L", "R"], len(arm) // 2)} if self.legs > 1 else {}
        stays, seen = np.ones(len(arm), dtype=bool), [np.ones(len(arm), dtype=bool)]
        for before in values[:-1]:
            height = before.mean(axis=1)
            height = (height - height.mean()) / height.std()
            height *= np.where(self.opposite & (arm == arm.max()), -1, 1)
            share = 1 - (1 - self.lost) ** (1 / self.visits)
            stays = stays & (rng.random(len(arm)) >= 2 * share / (1 + np.exp(-2 * height)))
            seen.append(stays & (rng.random(len(arm)) >= self.missed))
        table = pd.concat(
            [pd.DataFrame(labels).assign(visit=f"week {v}")[rows] for v, rows in enumerate(seen)],
            ignore_index=True,
        )
        rows = np.vstack([each[there] for each, there in zip(values, seen, strict=True)])
        return engine.Curves.from_matrix(self.grid, rows, table)

    @property
    def options(self):
        design = {"group": "arm", "subject": "subject", "visit": "visit", "baseline": "week 0"}
        design |= {"group": ["arm", "side"]} if self.legs > 1 else {}
        return design | ({"cluster": "site"} if self.sites else {})
