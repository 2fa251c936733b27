"""One published number beside ours, and how far apart they are in Monte Carlo errors."""

import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats


@dataclass(frozen=True)
class Cell:
    part: str  # which of the table's quantities
    cell: str
    published: float
    ours: float
    error: float  # the standard error of the difference, from both simulations
    z: float  # the difference as a normal deviate, once the paper's rounding is allowed for
    runs: int


def published(table):
    return pd.read_csv(Path(__file__).with_name("published") / f"{table}.csv")


def seed_of(*design):
    """Each design has its own stream, so that one unlucky draw cannot tilt a whole table."""
    return zlib.crc32(" ".join(map(str, design)).encode())


def scaled(runs, times):
    return max(round(runs * times), 2)


def exact_z(hits, runs, their_hits, their_runs):
    """Fisher's test of two counts, as a deviate. Near 0 and 100% the normal one misleads."""
    table = (runs + their_runs, hits + their_hits, runs)
    above, below = stats.hypergeom.sf(hits - 1, *table), stats.hypergeom.cdf(hits, *table)
    size = stats.norm.isf(np.clip(min(above, below), 1e-300, 0.5))
    return float(size if above < below else -size)


def rate_cell(part, cell, theirs, rejected, *, their_runs, rounding):
    """A share of simulated studies. `rounding` is half of the last digit that was printed."""
    runs, hits = len(rejected), int(np.sum(rejected))
    nearest = np.clip(hits / runs, theirs - rounding, theirs + rounding)
    pooled = (hits + theirs * their_runs) / (runs + their_runs)
    error = np.sqrt(pooled * (1 - pooled) * (1 / runs + 1 / their_runs))
    z = exact_z(hits, runs, round(nearest * their_runs), their_runs)
    return Cell(part, cell, theirs, hits / runs, error, z, runs)


def estimate_cell(part, cell, theirs, ours, *, error, runs, rounding):
    """Any estimate that is about normal. With no error, only rounding may separate the two."""
    beyond = max(abs(ours - theirs) - rounding, 0)
    size = beyond / error if error else np.inf if beyond else 0
    return Cell(part, cell, theirs, ours, error, float(np.copysign(size, ours - theirs)), runs)


def mean_cell(part, cell, theirs, values, *, their_runs, rounding):
    """A mean over studies. The paper gives no spread, so ours stands in for it."""
    runs = len(values)
    error = np.std(values, ddof=1) * np.sqrt(1 / runs + 1 / their_runs)
    return estimate_cell(
        part, cell, theirs, np.mean(values), error=error, runs=runs, rounding=rounding
    )


def limit(cells):
    """The |z| that chance alone passes in at most 1% of tables with this many cells."""
    return float(stats.norm.isf(0.005 / cells))


def disagreeing(cells):
    return [cell for cell in cells if not abs(cell.z) <= limit(len(cells))]
