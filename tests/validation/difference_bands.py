"""How often Compare's 95% band misses a true difference that lies all along the curve."""

from functools import partial

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d

import engine
from engine.analyses.compare import CompareOptions
from engine.inference.pairs import compare_pairs
from tests.support import compared, group_names
from tests.validation.rates import on_all_cores, repeat, row

POINTS = 50
DESIGNS = {  # the groups' sizes, their SDs, and options
    "20, 20": ((20, 20), (1, 1), {}),
    "20, 20, permuted": ((20, 20), (1, 1), {"method": "permutation"}),
    "20, 20, with a covariate": ((20, 20), (1, 1), {"covariate": "age"}),
    "12, 12, 12": ((12, 12, 12), (1, 1, 1), {}),
    "10, 30, adaptive": ((10, 30), (1, 1), {"method": "adaptive"}),
    "6, 6": ((6, 6), (1, 1), {}),
    "12*, 12": ((12, 12), (2, 1), {}),
    "6**, 6": ((6, 6), (3, 1), {}),
}


def misses(name, size, runs, width=3):
    """Anywhere, and at the point that the verdict names. `size` is in pooled SDs."""
    sizes, spreads, options = DESIGNS[name]
    groups = group_names(sizes)
    step = size * np.sqrt(np.mean(np.square(spreads)))
    means = {group: step * at for at, group in enumerate(dict.fromkeys(groups))}

    def trial(rng, run):
        noise = gaussian_filter1d(rng.normal(size=(sum(sizes), POINTS + 40)), width)[:, 20:-20]
        noise *= np.sqrt(2 * np.sqrt(np.pi) * width) * np.repeat(spreads, sizes)[:, None]
        labels = pd.DataFrame({"group": groups, "age": rng.normal(size=sum(sizes))})
        values = noise + np.array([means[each] for each in groups])[:, None]
        curves = engine.Curves.from_matrix(np.arange(POINTS), values, labels)
        chosen = CompareOptions(resamples=299, seed=run, group="group", **options)
        findings = compared(curves, chosen, only_p=False).findings
        pairs = compare_pairs(findings, chosen, engine.Job(1))[""]
        missed = [np.abs(p.difference - means[p.first] + means[p.second]) > p.margin for p in pairs]
        return np.any(missed), missed[0][pairs[0].peak]

    return repeat(trial, runs).mean(axis=0)


def _measured(name, runs):
    return np.concatenate([misses(name, size, runs) for size in (0.8, 1.5, 3)])


def main(runs=600):
    print("| People | 0.8 SD: anywhere | at the peak | 1.5 SD | at the peak | 3 SD | at the peak |")
    found = on_all_cores(partial(_measured, runs=runs), DESIGNS)
    for name, shares in zip(DESIGNS, found, strict=True):
        row(name, shares)
