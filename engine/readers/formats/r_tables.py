"""R's data frames and matrices, each as a sheet."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from engine.common import wording
from engine.curves import limits
from engine.errors import InputError
from engine.readers.cells.numbers import sheet_from_cells
from engine.readers.cells.sheet import NoCurves, Sheet
from engine.readers.formats.coded import as_clock, coded_sheet
from engine.readers.formats.r_objects import Vector, load_objects
from engine.readers.options import ReadOptions
from engine.readers.signal_choice import distinct_names

# Classes whose stored values are those that R shows. Of any other, that is not known.
_PLAIN = {"AsIs", "numeric", "double", "integer", "character", "logical", "matrix", "array"}
_PLAIN |= {"labelled", "haven_labelled", "haven_labelled_spss", "vctrs_vctr", "ts", "mts", "glue"}
_UNITS = {"secs": "s", "mins": "min", "hours": "h", "days": "days", "weeks": "weeks"}


def read_r(data: bytes, file: str, options: ReadOptions) -> list[Sheet]:
    objects = [each for pair in load_objects(data, file).items() for each in _unlisted(*pair)]
    try:
        found = [(name, _sheet(each, file, options)) for name, each in objects]
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError):
        raise InputError(f"{file} holds a data frame or matrix whose parts do not fit.") from None
    sheets = [sheet.replace(name=name) for name, sheet in found if sheet]
    if not sheets:
        raise NoCurves(f"{file} holds no data frame or matrix. In R, save one with saveRDS().")
    if unread := [name for name, sheet in found if not sheet]:
        note = f"Not read, for being no data frame or matrix: {wording.listing(unread, 20)}."
        sheets = [sheet.noting(note) for sheet in sheets]
    # With no layout stated, unlike sheets are asked about, as a workbook's are.
    return [sheet.replace(known={}) for sheet in sheets] if sheets[1:] else sheets


def _unlisted(name: str, found: Vector | None) -> Iterator[tuple[str, Vector | None]]:
    if not found or not isinstance(found.values, list) or found.about("class"):
        yield name, found
        return
    names = dict(enumerate(found.about("names")))
    for place, inner in enumerate(found.values):
        yield from _unlisted(f"{name}${names.get(place) or place + 1}".lstrip("$"), inner)


def _sheet(found: Vector | None, file: str, options: ReadOptions) -> Sheet | None:
    if not found or not len(found.values):
        return None
    if "data.frame" in found.about("class"):
        parts, rows = zip(found.about("names"), found.values, strict=True), found.about("row.names")
        return _table(list(parts), rows, file, options)
    if len(shape := found.about("dim")) != 2 or (values := _shown(found)) is None:
        return None
    down, across = (list(each.values) if each else [] for each in found.about("dimnames") or [0, 0])
    if across:
        return _table([("", found)], down, file, options)
    cells = values.astype(object).reshape(list(map(int, shape)), order="F")
    return sheet_from_cells(
        file, np.column_stack([np.array(down, object), cells]) if down else cells, options
    )


def _table(parts: list[tuple[str, Any]], rows: list[Any], file: str, options: ReadOptions) -> Sheet:
    columns = [("", np.array(rows, object))] if rows and isinstance(rows[0], str) else []
    words, skipped, notes, zone = {}, [], [], ""
    for name, part in parts:
        if not part or (values := _shown(part)) is None or len(shape := part.about("dim")) > 2:
            skipped.append(name)
        elif len(shape) == 2 and shape[1] != 1:  # spectra are often one column that is a matrix
            across = (part.about("dimnames") or [None])[-1]
            titles = across.values if across else range(1, int(shape[1]) + 1)
            own = zip(titles, values.reshape(int(shape[1]), -1), strict=True)
            columns += [(f"{name} {title}".strip(), each) for title, each in own]
        else:
            columns.append((name, values))
            if codes := part.attributes.get("labels"):  # kept from SPSS or Stata
                words[name] = dict(zip(codes.values, codes.about("names"), strict=False))
            if "POSIXct" in part.about("class"):
                notes.append(f'The times of "{name}" are in UTC.')
                zone = next(iter(part.about("tzone")), "") or "UTC"
    if skipped:
        notes.append(
            f"Skipped for not being plain numbers, text or dates: {wording.quoted(skipped)}."
        )
    limits.CELLS.check(sum(len(each) for _, each in columns), f"{file} has")
    headings = [name for name, _ in columns]
    keys = distinct_names(headings)
    table = pd.DataFrame({key: each for key, (_, each) in zip(keys, columns, strict=True)})
    return coded_sheet(table, headings, words, file, options).noting(*notes).replace(zone=zone)


def _shown(found: Vector) -> NDArray[Any] | None:
    """The values as R prints them."""
    values, classes = found.values, set(found.about("class"))
    if isinstance(values, list):
        return None
    if "integer64" in classes:  # whole numbers in the bytes of doubles
        whole = values.view(np.int64).tolist()
        return np.array(["" if each == -(2**63) else str(each) for each in whole], object)
    values = values.copy()
    values[pd.isna(values)] = np.nan  # arithmetic on R's own NA would warn
    if "factor" in classes:
        codes = np.asarray(np.nan_to_num(values), np.int64)
        return np.asarray(np.array(["", *found.about("levels")], object)[codes])
    if classes & {"Date", "POSIXct"}:
        steps = (
            np.floor(values).astype("M8[D]")
            if "Date" in classes
            else (1000 * values).round().astype("M8[ms]")
        )
        texts = (text.replace("T", " ").removesuffix(".000") for text in steps.astype(str))
        return np.where(np.isfinite(values), np.array(list(texts), object), "")
    if classes & {"hms", "ITime"}:
        return np.array(list(map(as_clock, values)), object)
    if "difftime" in classes:
        unit = _UNITS[found.about("units")[0]]
        return np.array(
            ["" if np.isnan(each) else f"{each:.15g} {unit}" for each in values], object
        )
    missing = np.isin(values, found.about("na_values"))
    if span := found.about("na_range"):
        missing |= (span[0] <= values) & (values <= span[1])
    return np.where(missing, np.nan, values) if classes <= _PLAIN else None
