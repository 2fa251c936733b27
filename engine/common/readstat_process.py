"""Runs pyreadstat in a process of its own, since a damaged file can crash its C code."""

import datetime
import io
import pickle
import subprocess
import sys
import warnings
from typing import Any

COMMAND = "--read-statistics-file"  # by which a standalone copy starts itself
_DATED = 20 * 365 * 86_400  # seconds; a clock that shows more is the time of day on a date


def read(
    data: bytes, *, is_spss: bool, encoding: str | None, most_cells: int
) -> dict[str, Any] | None:
    """The contents of an SPSS or Stata file, or None if it cannot be read.

    The keys are cells (a count), columns, durations (in seconds), value_labels and variable_labels.
    A file that declares more than `most_cells` gives only the first.
    """
    arguments = [COMMAND] if getattr(sys, "frozen", False) else ["-P", __file__]
    done = subprocess.run(
        [sys.executable, *arguments],
        input=pickle.dumps((data, is_spss, encoding, most_cells)),
        capture_output=True,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
    if done.returncode:
        return None
    contents: dict[str, Any] | None = pickle.loads(done.stdout)
    return contents


def _contents(data: bytes, is_spss: bool, encoding: str | None, most_cells: int) -> dict[str, Any]:
    import numpy as np
    import pyreadstat

    opened = pyreadstat.read_sav if is_spss else pyreadstat.read_dta
    about = opened(io.BytesIO(data), metadataonly=True, encoding=encoding, output_format="dict")[1]
    rows = max(about.number_rows or 0, 0)
    if rows > 1000 * len(data):
        raise ValueError
    if rows * about.number_columns > most_cells:
        return {"cells": rows * about.number_columns}
    limit = 0 if rows else most_cells // max(about.number_columns, 1) + 1
    asked: dict[str, Any] = {"row_limit": limit, "encoding": encoding, "output_format": "dict"}
    columns, about = opened(io.BytesIO(data), **asked)
    durations = {}
    # pyreadstat makes a time of day of a duration, and so 6:00 of 30 hours.
    if timed := [name for name, own in columns.items() if datetime.time in set(map(type, own))]:
        stored = opened(io.BytesIO(data), usecols=timed, disable_datetime_conversion=True, **asked)[
            0
        ]
        for name, own in stored.items():
            seconds = np.array(own, dtype=np.float64) / (1 if is_spss else 1000)
            if np.nanmin(np.abs(seconds)) < _DATED:
                durations[name] = seconds.tolist()
    return {
        "cells": sum(map(len, columns.values())),
        "columns": columns,
        "durations": durations,
        "value_labels": about.variable_value_labels,
        "variable_labels": about.column_names_to_labels,
    }


def serve() -> int:
    with open(0, "rb") as given, open(1, "wb") as answer, warnings.catch_warnings(action="ignore"):
        try:
            contents = _contents(*pickle.load(given))
        except Exception:  # its messages may quote the file
            contents = None
        pickle.dump(contents, answer)
    return 0


if __name__ == "__main__":
    sys.exit(serve())
