"""Curvewise without its window: `load` curves, `run` an analysis, read the `Report`."""

from engine.api import load, run
from engine.curves import Axis, Curves
from engine.errors import Ambiguous, Cancelled, InputError
from engine.jobs import Job
from engine.report import Report
from engine.version import VERSION as __version__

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
