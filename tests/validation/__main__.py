"""Long simulations: `python3 packaging/tasks.py validate [NAME ...]`. Most figures are in %."""

import importlib
import sys

NAMES = [
    "levels",
    "false_alarms",
    "clusters",
    "adaptive",
    "other_tests",
    "guard_power",
    "several_signals",
    "untidy",
    "terms",
    "trials",
    "summaries",
    "norms",
    "change",
    "timing",
    "images",
    "effect_size",
    "design_bands",
    "difference_bands",
    "sample_size",
    "classifier",
    "classifier_limits",
    "scores",
    "subgroups",
    "mess",
    "real_splits",
    "ecg",
    "papers",
]

for name in sys.argv[1:] or NAMES:
    module = importlib.import_module(f"tests.validation.{name}")
    print(f"\n## {name}: {module.__doc__}\n", flush=True)
    module.main()
