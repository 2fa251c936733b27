"""Curves from recordings, made again with other settings."""

from typing import Any

import numpy as np

from engine import readers
from engine.curves import Curves
from engine.ecg.cohort import cohort_of
from engine.ecg.options import recipe_keywords
from engine.errors import InputError
from engine.jobs import Job
from engine.readers.ecg import feature_curves
from engine.readers.options import ReadOptions


def with_settings(curves: Curves, settings: dict[str, Any], job: Job) -> Curves:
    """Recordings that steps had left out stay out; steps that changed values are not repeated."""
    cohort = cohort_of(curves)
    # The curves may be another feature than the one that the cohort was read as.
    own = cohort.options.keywords() | (recipe_keywords(curves.origin.recipe) or {})
    before, options = ReadOptions(**own), ReadOptions(**own | settings)
    if options == before:
        return curves
    if len(curves.origin.recipe) > 1:
        raise InputError(
            "These recordings must be processed again with other settings. Remove the steps that "
            "change their values."
        )
    if options.replace(signal=before.signal) == before:
        fresh = feature_curves(cohort, options, []).with_origin(notes=curves.origin.notes)
    else:
        fresh = readers.load(cohort.sources, options, job)
    gone = {record.name for record in cohort.records if not record.reason} - set(curves.ids)
    if not (rows := [row for row, name in enumerate(fresh.ids) if name not in gone]):
        raise InputError("With these settings, none of the chosen recordings can be used.")
    words = [word for name in fresh.ids if name in gone for word in ("--exclude", name)]
    said = [f"Left out beforehand: {', '.join(sorted(gone))}."] if gone else []
    return fresh.take(np.array(rows)).with_origin(
        credit=curves.origin.credit,
        steps=(*fresh.origin.steps, *said),
        arguments=(*fresh.origin.arguments, *words),
    )
