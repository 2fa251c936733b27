"""Simulated studies, run through `engine.run`."""

import numpy as np

import engine


def repeat(trial, runs, seed=0):
    """`trial(rng, run)` once per run, each with its own random stream."""
    return np.array([trial(np.random.default_rng([seed, run]), run) for run in range(runs)])


def rejection_rates(make, runs, *, resamples=399, table="tests", **options):
    """For each row of the table of tests, the share of studies with p ≤ 0.05."""

    def trial(rng, run):
        report = engine.run(
            "compare", make(rng), resamples=resamples, seed=run, threads=1, **options
        )
        return report.tables[table]["p"].to_numpy() <= 0.05

    return repeat(trial, runs).mean(axis=0)


def row(name, shares):
    print(f"| {name} | " + " | ".join(f"{100 * share:.1f}" for share in shares) + " |", flush=True)
