"""`python -m tests.validation.papers [NAME ...] [--times 0.1] [--out FILE]`."""

import argparse
from pathlib import Path

from tests.validation.papers import CSV, EVERYTHING, main

parser = argparse.ArgumentParser(prog="python -m tests.validation.papers")
parser.add_argument("names", nargs="*", metavar="NAME", help="any of " + ", ".join(EVERYTHING))
parser.add_argument("--times", type=float, default=1, help="multiplies every number of runs")
parser.add_argument("--out", type=Path, default=CSV, help="the file of cells to update")
chosen = parser.parse_args()
if unknown := [name for name in chosen.names if name not in EVERYTHING]:
    parser.error(f"there is no table called {', '.join(unknown)}; --help lists them")
if not chosen.times > 0:
    parser.error("--times must be above 0")
main(chosen.names, chosen.times, chosen.out)
