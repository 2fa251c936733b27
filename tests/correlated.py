"""Simulated studies of several signals, which may go together."""

import numpy as np
import pandas as pd

import engine
from tests.support import group_names, noise


def correlated(rng, rows, signals, points=20, correlation=0.0):
    """Signals × rows × points, with unit variance."""
    common = noise(rng, rows, points)
    own = np.array([noise(rng, rows, points) for _ in range(signals)])
    return np.sqrt(correlation) * common + np.sqrt(1 - correlation) * own


def as_signals(values, labels, names=None):
    """A row of NaN lacks that signal."""
    table = pd.DataFrame(labels)
    table.insert(0, "id", [f"C{row:03}" for row in range(len(table))])
    parts = {}
    for index, own in enumerate(values):
        there = ~np.isnan(own).all(axis=1)
        curves = engine.Curves.from_matrix(np.arange(own.shape[1]), own[there], table[there])
        parts[names[index] if names else f"s{index + 1}"] = curves
    return engine.Curves.from_signals(parts)


def in_groups(values, sizes, **labels):
    return as_signals(values, {"group": group_names(sizes), **labels})


def visits(people, conditions):
    return {
        "person": np.repeat([f"P{n:02}" for n in range(people)], conditions),
        "visit": np.tile([f"V{n}" for n in range(conditions)], people),
    }
