"""Many simulated studies, through the product's own code."""

import csv
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from engine.analyses.compare import CompareOptions
from engine.jobs import single_threaded_blas
from tests.support import ROOT, compared


def repeat(trial, runs, seed=0):
    """`trial(rng, run)` once per run, each with its own random stream."""
    with single_threaded_blas():
        return np.array([trial(np.random.default_rng([seed, run]), run) for run in range(runs)])


def on_all_cores(work, items):
    """Results in order. Each row has its own seeds, so the cores change none of them."""
    with ProcessPoolExecutor() as pool:
        yield from pool.map(work, items)


def rejections(make, runs, *, resamples=399, **options):
    """Studies × rows of `compare`'s table of tests: is p ≤ 0.05? The report is skipped."""

    def trial(rng, run):
        chosen = CompareOptions(resamples=resamples, seed=run, **options)
        found = compared(make(rng), chosen).findings[""]
        return [test.p <= 0.05 for _, test in found.rows]

    return repeat(trial, runs)


def rejection_rates(make, runs, **options):
    return rejections(make, runs, **options).mean(axis=0)


def row(name, shares):
    print(f"| {name} | " + " | ".join(f"{100 * share:.1f}" for share in shares) + " |", flush=True)


def write_grid(name, headings, rows):
    """To docs/NAME.csv, once all is there. Numbers are percentages."""
    lines = [headings]
    for own in rows:
        lines.append([f"{cell:.1f}" if isinstance(cell, float) else cell for cell in own])
        print(*lines[-1], sep=" | ", flush=True)
    with (ROOT / "docs" / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(lines)
