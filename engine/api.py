"""The two functions of the public interface."""

import dataclasses
from collections.abc import Sequence
from typing import Any

from engine import readers
from engine.analyses import find_analysis
from engine.curves import Curves
from engine.errors import InputError
from engine.jobs import Job, single_threaded_blas
from engine.prepare import STEPS, Step, apply_steps, steps_from_keywords
from engine.readers import ecg
from engine.readers.ecg.reprocessing import with_settings
from engine.readers.files import Source
from engine.readers.options import ReadOptions
from engine.report import Report


def load(source: Source | Sequence[Source], *, job: Job | None = None, **options: Any) -> Curves:
    """Read a file, a folder or a list of them.

    The keywords are the flags for reading, and for preparation steps, which are applied in order.
    """
    steps, job = _take_steps(options), job or Job()
    return apply_steps(readers.load(source, ReadOptions.from_keywords(options), job), steps, job)


def _take_steps(keywords: dict[str, Any]) -> list[Step]:
    return steps_from_keywords(
        [(name, keywords.pop(name)) for name in [*keywords] if name in STEPS]
    )


def run(
    analysis: str,
    curves: Curves | None,
    *,
    job: Job | None = None,
    threads: int | None = None,
    **options: Any,
) -> Report:
    """Run an analysis by name. The keywords are its flags, with underscores for hyphens."""
    chosen = find_analysis(analysis)
    job = job or Job(threads)
    if isinstance(curves, Curves) and curves.origin.cohort:
        reading = {name: options.pop(name) for name in ecg.OPTIONS if name in options}
        prepared, curves = curves, with_settings(curves, reading, job)
        if curves is not prepared and prepared.origin.steps[1:]:
            raise InputError(f"Give {', '.join(reading)} to engine.load, before any other step.")
    if (signal := options.pop("signal", None)) and (curves is None or signal != curves.y.name):
        raise InputError(f'Choose the signal when loading: engine.load(…, signal="{signal}").')
    steps = _take_steps(options)
    settings = chosen.options.from_keywords(options)
    if not isinstance(curves, Curves) and (curves is not None or chosen.needs_data):
        raise InputError(f"{chosen.name} needs curves, from engine.load or Curves.from_matrix.")
    job.begin("Preparing")
    with single_threaded_blas():
        if curves is not None:
            curves = apply_steps(curves, steps, job)
        report = chosen.run(curves, settings, job)
    origin = report.origin or (None if curves is None else curves.origin)
    return dataclasses.replace(report, analysis=chosen.name, title=chosen.title, origin=origin)
