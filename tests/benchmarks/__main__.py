"""Speed, as ratios within one run: `python3 packaging/tasks.py bench [NAME ...]`."""

import importlib
import sys

NAMES = [
    "kernel",
    "scaling",
    "tests",
    "several",
    "trials",
    "planning",
    "elastic",
    "images",
    "reading",
    "steps",
    "signals",
    "classifier",
    "scores",
    "ecg",
    "patients",
    "window",
]

for name in sys.argv[1:] or NAMES:
    module = importlib.import_module(f"tests.benchmarks.{name}")
    print(f"\n{module.__doc__}", flush=True)
    module.main()
