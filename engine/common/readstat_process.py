"""Runs pyreadstat in a process of its own, since a damaged file can crash its C code."""

import io
import pickle
import subprocess
import sys
import warnings
from typing import Any

COMMAND = "--read-statistics-file"  # by which a standalone copy starts itself


def read(
    data: bytes, *, is_spss: bool, encoding: str | None, most_cells: int
) -> dict[str, Any] | None:
    """None if it cannot be read. With too many `cells`, the result has nothing else."""
    arguments = [COMMAND] if getattr(sys, "frozen", False) else ["-P", __file__]
    done = subprocess.run(
        [sys.executable, *arguments],
        input=pickle.dumps((data, is_spss, encoding, most_cells)),
        capture_output=True,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
    if done.returncode:
        return None
    found: dict[str, Any] | None = pickle.loads(done.stdout)
    return found


def _contents(data: bytes, is_spss: bool, encoding: str | None, most_cells: int) -> dict[str, Any]:
    import pyreadstat

    opened = pyreadstat.read_sav if is_spss else pyreadstat.read_dta
    about = opened(io.BytesIO(data), metadataonly=True, encoding=encoding, output_format="dict")[1]
    rows = max(about.number_rows or 0, 0)
    if rows > 1000 * len(data):
        raise ValueError
    if rows * about.number_columns > most_cells:
        return {"cells": rows * about.number_columns}
    limit = 0 if rows else most_cells // max(about.number_columns, 1) + 1
    columns, about = opened(
        io.BytesIO(data), row_limit=limit, encoding=encoding, output_format="dict"
    )
    return {
        "cells": sum(map(len, columns.values())),
        "columns": columns,
        "value_labels": about.variable_value_labels,
        "variable_labels": about.column_names_to_labels,
    }


def serve() -> int:
    with open(0, "rb") as given, open(1, "wb") as answer, warnings.catch_warnings(action="ignore"):
        try:
            found = _contents(*pickle.load(given))
        except Exception:  # its messages may quote the file
            found = None
        pickle.dump(found, answer)
    return 0


if __name__ == "__main__":
    sys.exit(serve())
