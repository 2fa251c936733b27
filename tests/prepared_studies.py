"""Simulated studies for the steps that make columns, new curves and days."""

import numpy as np
import pandas as pd

import engine
from engine.prepare import prepared, steps_from_keywords
from tests.support import noise

T = np.linspace(0, 100, 21)


def two_sided(rng, people=8, trials=2, visits=("M0", "M6")):
    """Each person has both sides at each visit, and the right one is affected in every other."""
    table = pd.MultiIndex.from_product(
        [[f"P{n + 1}" for n in range(people)], visits, ["L", "R"], range(1, trials + 1)],
        names=["id", "visit", "side", "trial"],
    ).to_frame(index=False)
    person, visit = pd.factorize(table["id"])[0], pd.factorize(table["visit"])[0]
    table["group"] = np.where(person < people // 2, "control", "treated")
    table["bad_side"] = np.where(person % 2, "right", "Left")
    table["height"] = rng.uniform(1.5, 1.9, people).round(2)[person]
    table["mass"] = rng.uniform(50, 90, people).round()[person] + visit * (person % 2)
    table["score"] = rng.integers(10, 50, (people, len(visits)))[person, visit].astype(float)
    values = 30 + 10 * np.cos(2 * np.pi * T / 100) + noise(rng, len(table), len(T))
    return engine.Curves.from_matrix(T, values, table)


def as_frame(curves):
    return pd.concat([curves.labels, pd.DataFrame(curves.values, columns=curves.grid)], axis=1)


def monitored(rng, people=6, days=3, minutes=5):
    """A glucose monitor's readings. People start weeks apart, and their clocks drift."""
    parts = []
    for person in range(people):
        start = pd.Timestamp("2024-01-15") + pd.Timedelta(days=23 * person, hours=3 + 3 * person)
        count = days * 1440 // minutes
        seconds = 60 * minutes * np.arange(count) + 40 + rng.integers(-2, 3, count)
        time = start + pd.to_timedelta(seconds, unit="s")
        hour = time.hour + time.minute / 60
        level = 120 + 8 * person + 55 * np.sin(2 * np.pi * hour / 24) + 15 * rng.normal(size=count)
        group = ("control", "diabetes")[person % 2]
        own = {
            "id": f"P{person + 1}",
            "group": group,
            "time": time,
            "Glucose (mg/dL)": np.round(level),
        }
        parts.append(pd.DataFrame(own).drop(range(100, 130)))
    return pd.concat(parts, ignore_index=True)


def written(table, path):
    table.to_csv(path, index=False)
    return path


def prepare(curves, **steps):
    return prepared(curves, (), steps_from_keywords(steps), engine.Job())
