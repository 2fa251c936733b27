"""Random studies, written in random dialects, come back as the same numbers."""

import csv
import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import engine
from engine.readers.files import DataFile
from engine.readers.formats import delimited

NAMES = ["Contrôle", "Grün", "Knee, left", "Type 2", "sham"]


@st.composite
def written_studies(draw, most_curves=12):
    def pick(*choices):
        return draw(st.sampled_from(choices))

    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    curves, points = draw(st.integers(4, most_curves)), draw(st.integers(4, 15))
    separator, decimal = pick(
        (",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ","), (",", ",")
    )
    style, missing = pick("{:.4f}", "{:.6e}", "{!r}"), pick("", "NA", "NaN", "#N/A", ".", "n.d.")
    grid = np.cumsum(rng.integers(1, 9, points)) * pick(1.0, 0.25) + pick(0, -10)
    values = rng.normal(pick(0, 50), pick(0.1, 1, 5000), (curves, points))
    values = np.array([[float(style.format(value)) for value in row] for row in values.tolist()])
    if draw(st.booleans()):
        values[rng.integers(curves, size=2), [1, points - 1]] = np.nan
    ids = list(map(pick("S{:02}", "{}", "pat-{}").format, range(1, curves + 1)))
    groups = np.resize(rng.permutation(NAMES)[:2], curves).tolist()
    cells = [
        [missing if np.isnan(y) else style.format(y).replace(".", decimal) for y in row]
        for row in values.tolist()
    ]
    heading = pick("{}", "{} ms", "t={}")
    times = [heading.format(f"{t:g}".replace(".", decimal)) for t in grid]
    people = list(zip(ids, groups, cells, strict=True))
    layout = pick("rows", "labels last", "columns", "long")
    if layout == "rows":
        table = [["id", "group", "age", *times], *([i, g, 61, *row] for i, g, row in people)]
    elif layout == "labels last":
        table = [[*times, "group", "id"], *([*row, g, i] for i, g, row in people)]
    elif layout == "columns":
        table = [["group", *groups], ["Time", *ids], *zip(times, *cells, strict=True)]
    else:
        rows = [[i, g, t, y] for i, g, row in people for t, y in zip(times, row, strict=True)]
        table = [["id", "group", "time", "value"], *(rows[i] for i in rng.permutation(len(rows)))]
    text = io.StringIO()
    quoting, end = pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL), pick("\n", "\r\n", "\r")
    writer = csv.writer(text, delimiter=separator, quoting=quoting, lineterminator=end)
    writer.writerows(
        [*pick([], [["Pilot study, 2024"], []]), *table, *pick([], [[], ["End of file"]])]
    )
    data = text.getvalue().encode(pick("utf-8", "utf-8-sig", "utf-16", "cp1252"))
    return DataFile("study.txt", data), grid, values, ids, groups


def assert_read_back(file, grid, values, ids, groups):
    curves = engine.load(file)
    order = [curves.ids.index(name) for name in ids]
    assert len(curves) == len(ids)
    np.testing.assert_array_equal(curves.grid, grid)
    np.testing.assert_allclose(curves.values[order], values, rtol=1e-15)
    assert curves.labels["group"][order].tolist() == groups


@pytest.mark.slow
@settings(max_examples=5 * settings().max_examples)
@given(written_studies())
def test_small_files(written):
    assert_read_back(*written)


@given(written=written_studies(most_curves=80))
def test_the_path_for_large_files(monkeypatch, written):
    monkeypatch.setattr(delimited, "_LARGE", 0)
    assert_read_back(*written)
