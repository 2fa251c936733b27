import csv
import io

import pandas as pd
import pytest

from engine.report.spreadsheet import as_csv, inert
from engine.study.exporting import file_stem


@pytest.mark.parametrize("label", ["=1+1", "+A1", "-1+1", "@SUM(1)", " =1", "\t=1", "-5:10"])
def test_a_label_is_not_a_formula(label):
    assert inert(label) == f"'{label}"


@pytest.mark.parametrize("cell", ["-2", "-0.5", "-0,5", "+3", "-1e-5", "-12%", "a=b", -2.0])
def test_negative_numbers_and_plain_words_stay(cell):
    assert inert(cell) == cell


@pytest.mark.parametrize(
    ("comma", "separator", "half"), [(False, ",", "-0.5"), (True, ";", "-0,5")]
)
def test_csv_suits_either_decimal_mark(comma, separator, half):
    table = pd.DataFrame({"=h": ["Å; b, 1.5", "=1+1", None], "x": [-0.5, None, 1], "n": [-3, 0, 1]})
    data = as_csv(table, decimal_comma=comma)
    assert data.startswith(b"\xef\xbb\xbf")
    rows = list(csv.reader(io.StringIO(data.decode("utf-8-sig")), delimiter=separator))
    assert rows[:3] == [["'=h", "x", "n"], ["Å; b, 1.5", half, "-3"], ["'=1+1", "", "0"]]
    assert rows[3][0] == ""


@pytest.mark.parametrize(
    ("text", "stem"),
    [("../x", "x"), ("C:\\a", "C_a"), ("..", "curvewise"), ("NUL", "NUL_"), ("膝", "膝")],
)
def test_a_label_is_not_a_path(text, stem):
    assert file_stem(text) == stem
