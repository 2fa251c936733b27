"""False alarms on smooth random fields."""

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter

import engine
from tests.support import group_names
from tests.validation.rates import on_all_cores, rejection_rates, row


def fields(rng, sizes, smooth=2.0, spread=1.0, ragged=False, paired=False, size=(20, 16)):
    values = gaussian_filter(rng.normal(size=(sum(sizes), *size)), (0, smooth, smooth), mode="wrap")
    values /= values.std()
    values[: sizes[0]] *= spread
    if ragged:  # each has an outline of its own
        down, across = np.indices(size)
        reach = np.hypot(down / size[0] - 0.5, across / size[1] - 0.5)
        values[reach > rng.uniform(0.35, 0.5, (len(values), 1, 1))] = np.nan
    labels = {"subject": [*range(sizes[0])] * 2} if paired else {}
    return engine.Curves.from_images(values, pd.DataFrame({"group": group_names(sizes), **labels}))


DESIGNS = {
    "15, 15": {"sizes": (15, 15)},
    "15, 15, rough": {"sizes": (15, 15), "smooth": 0.5},
    "10*, 30": {"sizes": (10, 30), "spread": 2},
    "12, 12, 12, each with its own outline": {"sizes": (12, 12, 12), "ragged": True},
    "12 pairs, each with its own outline": {"sizes": (12, 12), "ragged": True, "paired": True},
    "4*, 12": {"sizes": (4, 12), "spread": 2},
}


def false_alarms(name, runs=1000):
    chosen = {"subject": "subject", "ids_within": "none"} if "pairs" in name else {}
    return rejection_rates(lambda rng: fields(rng, **DESIGNS[name]), runs, resamples=199, **chosen)


def main():
    for name, rates in zip(DESIGNS, on_all_cores(false_alarms, DESIGNS), strict=True):
        row(name, rates)
