"""Paths, and simulated studies."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import engine
from engine.inference.comparison import run_tests
from engine.inference.setup import signals_for

ROOT = Path(__file__).resolve().parent.parent
EXAMPLES = ROOT / "resources" / "examples"
INPUTS = ROOT / "tests" / "inputs"
SHARED = ROOT.parent / "shared" / "data"

needs_shared = pytest.mark.skipif(
    not SHARED.is_dir(), reason="the validation data may not be shipped, and are not here"
)
STUDIES = Path(__file__).parent / "inputs" / "studies"
BOXED = "doubt", "warning"


def noise(rng, curves, points, length=0.4):
    """Unit-variance Gaussian curves on [0, 1] with correlation exp(-|s - t| / length)."""
    values = rng.standard_normal((curves, points))
    rho = np.exp(-1 / ((points - 1) * length)) if length else 0.0
    for point in range(1, points):
        values[:, point] = rho * values[:, point - 1] + np.sqrt(1 - rho**2) * values[:, point]
    return values


def study(values, groups, grid=None, **labels):
    values = np.asarray(values, dtype=float)
    grid = np.arange(values.shape[1]) if grid is None else grid
    return engine.Curves.from_matrix(grid, values, pd.DataFrame({"group": groups, **labels}))


def group_names(sizes):
    return np.repeat(list("ABCDEFGH")[: len(sizes)], sizes)


def simulate(rng, sizes, points=30, *, spreads=None, shifts=None, length=0.4):
    values = noise(rng, sum(sizes), points, length)
    values *= np.repeat(spreads or [1] * len(sizes), sizes)[:, None]
    values += np.repeat(shifts or [0] * len(sizes), sizes)[:, None]
    return study(values, group_names(sizes))


def by_test(report, column="p"):
    return report.tables["tests"].set_index("test")[column]


def refusal(call, *arguments, **keywords):
    with pytest.raises(engine.InputError) as refused:
        call(*arguments, **keywords)
    return str(refused.value)


def frame_for(curves, options):
    return signals_for(curves, options, engine.Job(1)).frames[""]


def compared(curves, options, *, only_p=True):
    """A comparison without its report."""
    job = engine.Job(1)
    return run_tests(signals_for(curves, options, job), options, job, only_p=only_p)


def codes(report, *severities):
    """Of its notices; by default, of those that stand in a box."""
    return [each.code for each in report.notices if each.severity in (severities or BOXED)]


def raised(report, code):
    [only] = (each for each in report.notices if each.code == code)
    return only
