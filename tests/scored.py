"""Simulated studies of a score, and of subgroups, whose truth is known."""

import numpy as np
import pandas as pd

import engine
from tests.support import noise

T = np.linspace(0, 1, 40)


def hump(centres, width=0.1):
    return np.exp(-0.5 * np.square((T - np.reshape(centres, (-1, 1))) / width))


def curves_of(values, **labels):
    return engine.Curves.from_matrix(T, values, pd.DataFrame(labels, index=range(len(values))))


def scored(
    rng, people=60, r2=0.5, *, trials=1, visits=1, sites=0, error=None, bends=False, aged=False
):
    """The curve around 0.3 explains `r2` of the score. Sites move both, each in its own
    way, and so does age if the people are `aged`.
    """
    person = np.repeat(np.arange(people), visits)
    values = noise(rng, people, len(T), 0.2)[person]
    error = error or rng.standard_normal
    errors = error(people)[person]
    if visits > 1:
        values = 0.8 * values + 0.6 * noise(rng, len(person), len(T), 0.2)
        errors = 0.8 * errors + 0.6 * error(len(person))
    weights = hump(0.3, 0.06)[0]
    told = values @ weights / np.sqrt(weights @ np.exp(-np.abs(T - T[:, None]) / 0.2) @ weights)
    told = (told**2 - 1) / np.sqrt(2) if bends else told
    labels = {"subject": person, "mark": 50 + 10 * (np.sqrt(r2) * told + np.sqrt(1 - r2) * errors)}
    if visits > 1:
        labels["visit"] = np.tile(np.arange(visits), people)
    if aged:
        age = labels["age"] = rng.normal(60, 10, people)[person]
        values, labels["mark"] = values + age[:, None] / 10, labels["mark"] + age
    if sites:
        site = labels["site"] = person % sites
        values = values + noise(rng, sites, len(T), 0.2)[site]
        labels["mark"] += 7 * rng.standard_normal(sites)[site]
    values = np.repeat(values, trials, axis=0)
    values += 0.3 * noise(rng, len(values), len(T), 0.2) * (trials > 1)
    return curves_of(values, **{name: np.repeat(each, trials) for name, each in labels.items()})


def types(rng, sizes=(40, 30), height=6.0):
    """Each type after the first has a hump of its own, `height` SDs high."""
    kind = np.repeat(np.arange(len(sizes)), sizes)
    humps = np.vstack([0 * T, hump(np.linspace(0.25, 0.75, len(sizes) - 1), 0.12)])
    return curves_of(noise(rng, len(kind), len(T)) + height * humps[kind], kind=kind)


def _of_three_shapes(rng, scores):
    shapes = [size * np.sin(k * np.pi * T) for k, size in ((1, 3), (2, 2), (3, 1))]
    return scores @ shapes + 0.1 * noise(rng, len(scores), len(T), 0)


def _delayed(rng, n, sd):
    heights = rng.normal(1, 0.15, (n, 1))
    return hump(rng.normal(0.5, sd, n)) * heights + 0.03 * noise(rng, n, len(T), 0.1)


ONE_POPULATION = {
    "normal": lambda rng, n: noise(rng, n, len(T)),
    "lognormal": lambda rng, n: np.exp(noise(rng, n, len(T))),
    "exponential scores": lambda rng, n: _of_three_shapes(rng, rng.exponential(1, (n, 3))),
    "uniform scores": lambda rng, n: _of_three_shapes(rng, rng.uniform(-1, 1, (n, 3))),
    "heavy tails": lambda rng, n: noise(rng, n, len(T)) / np.sqrt(rng.chisquare(3, (n, 1)) / 3),
    "a hump with delays of half its width": lambda rng, n: _delayed(rng, n, 0.05),
    "a hump with delays of its width": lambda rng, n: _delayed(rng, n, 0.1),
}
