"""ECG recordings that are already loaded, read again with other settings.

Two released promises need this: `engine.run("ecg", curves, transform="kors")`, and that a saved
classifier processes a new recording as it was trained, whatever that was opened with.
"""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from engine import readers
from engine.curves import Curves
from engine.errors import InputError
from engine.jobs import Job
from engine.readers import ecg
from engine.readers.options import ReadOptions


def options_of(curves: Curves) -> ReadOptions:
    """The reading options that would give these ECGs, with the signals that are in use."""
    assert curves.records is not None
    in_use = [each.title for each in curves.in_use]
    return ReadOptions(**json.loads(curves.records.settings) | {"signal": in_use})


def take_reading_keywords(curves: Curves, keywords: dict[str, Any], job: Job) -> Curves:
    """Remove the options of ECGs from `keywords`, and give the curves as read with them.

    This lets `engine.run` take them as `engine.load` does. Other curves come back as they are.
    """
    names = [name for name in ecg.OPTIONS if name in keywords and name != "signal"]
    if curves.records is None or not names:
        return curves
    settings = {name: keywords.pop(name) for name in names}
    if options_of(curves).replace(**settings) != options_of(curves) and curves.origin.steps[1:]:
        raise InputError(f"Give {', '.join(settings)} to engine.load, before any other step.")
    return with_settings(curves, settings, job)


def with_settings(curves: Curves, settings: Mapping[str, Any], job: Job) -> Curves:
    """These ECGs with other reading options, read again from their files if need be.

    Recordings that steps had left out stay out. If a step has changed values, reading again is
    refused.
    """
    assert curves.records is not None
    before = options_of(curves)
    options = before.replace(**settings)
    if options.replace(signal=before.signal) == before and set(options.signal) <= {*curves.signals}:
        return curves.using(options.signal)
    if any(len(each.steps) > 1 for each in curves.held):
        raise InputError(
            "These recordings must be processed again with other settings. Remove the steps that "
            "change their values."
        )
    fresh, table = readers.load(curves.records.sources, options, job), curves.records.table
    gone = set(table["name"][table["reason"] == ""]) - set(curves.ids)
    if not (rows := [row for row, name in enumerate(fresh.ids) if name not in gone]):
        raise InputError("With these settings, none of the chosen recordings can be used.")
    words = [word for name in fresh.ids if name in gone for word in ("--exclude", name)]
    said = [f"Left out beforehand: {', '.join(sorted(gone))}."] if gone else []
    return fresh.take(np.array(rows)).with_origin(
        credit=curves.origin.credit,
        steps=(*fresh.origin.steps, *said),
        arguments=(*fresh.origin.arguments, *words),
    )
