"""Simulated studies. In those with a `size`, the true fSNR rises from 0.5 to 1.5 times it."""

import itertools

import numpy as np
import pandas as pd

import engine
from tests.support import group_names, noise, study

T = np.linspace(0, 1, 40)


def truth(t, size):
    return size * (0.5 + t)


def _shifted(values, groups, size):
    return values + np.where(groups == "A", -1, 1)[:, None] * truth(T, size)


def complete(rng, n, size, length=0.4):
    groups = group_names((n, n))
    return study(_shifted(noise(rng, 2 * n, len(T), length), groups, size), groups, T)


def rough(rng, n, size):
    return complete(rng, n, size, length=0.03)


def heavy_tailed(rng, n, size):
    groups, scale = group_names((n, n)), np.sqrt(3 / rng.chisquare(5, (2 * n, 1)))
    return study(_shifted(noise(rng, 2 * n, len(T)) * scale, groups, size), groups, T)


def partial(rng, n, size):
    curves = complete(rng, n, size)
    return study(cut_ends(rng, curves.values), curves.labels["group"], T)


def clustered(rng, n, size):
    """Two to six curves a person; half of the variance is between people."""
    person = np.repeat(np.arange(2 * n), rng.integers(2, 7, 2 * n))
    values = (noise(rng, 2 * n, len(T))[person] + noise(rng, len(person), len(T), 0.1)) / np.sqrt(2)
    groups = group_names((n, n))[person]
    return study(_shifted(values, groups, size), groups, T, subject=person)


def averaged(rng, n, size):
    """Four curves a person, whose mean has unit variance."""
    person = np.repeat(np.arange(2 * n), 4)
    values = np.sqrt(0.75) * noise(rng, 2 * n, len(T))[person] + noise(
        rng, len(person), len(T), 0.1
    )
    groups = group_names((n, n))[person]
    return study(_shifted(values, groups, size), groups, T, subject=person)


def sparse(rng, n, size):
    """Three to six measurements a person, at their own times."""
    person = np.repeat(np.arange(2 * n), rng.integers(3, 7, 2 * n))
    t = rng.random(len(person))
    values = noise(rng, 2 * n, 200)[person, (200 * t).astype(int)]
    values += np.where(person < n, -1, 1) * truth(t, size)
    return engine.Curves.from_measurements(
        person, t, values, pd.DataFrame({"group": group_names((n, n))})
    )


def cut_ends(rng, values):
    """Each curve loses a random stretch at one end, of up to half its length."""
    values = values.copy()
    for curve in values:
        curve[:: rng.choice([1, -1])][: rng.integers(len(curve) // 2)] = np.nan
    return values


def crossed(sizes, between=None, within=None):
    """Labels for `sizes` people in each cell between people, each in every condition within."""

    def cells(factors):
        levels = ([f"{name}{n}" for n in range(count)] for name, count in (factors or {}).items())
        return [dict(zip(factors or {}, each, strict=True)) for each in itertools.product(*levels)]

    people = [cell for cell, size in zip(cells(between), sizes, strict=True) for _ in range(size)]
    return pd.DataFrame(
        {"subject": person} | cell | condition
        for person, cell in enumerate(people)
        for condition in cells(within)
    )
