"""Curvewise without its window: `load` curves, `run` an analysis, read the `Report`."""

import importlib
from typing import TYPE_CHECKING, Any

from engine.errors import Ambiguous, Cancelled, InputError
from engine.version import VERSION as __version__

if TYPE_CHECKING:
    from engine.api import load, run
    from engine.curves import Axis, Curves
    from engine.jobs import Job
    from engine.report import Report

__all__ = [
    "Ambiguous",
    "Axis",
    "Cancelled",
    "Curves",
    "InputError",
    "Job",
    "Report",
    "__version__",
    "load",
    "run",
]

# Imported on first use, so that the window can appear before pandas and SciPy have loaded.
_HOMES = {"load": "api", "run": "api", "Axis": "curves", "Curves": "curves"}
_HOMES |= {"Job": "jobs", "Report": "report"}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'engine' has no attribute {name!r}")
        globals()[name] = getattr(importlib.import_module(f"engine.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
