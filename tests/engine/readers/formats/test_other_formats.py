"""Workbooks as they show, JCAMP-DX, encodings, and the formats that are only named."""

import gzip
import io
import pickle
import zipfile

import numpy as np
import openpyxl
import pytest
import xlwt
from odf import opendocument, table, text
from scipy.io import savemat

import engine
from engine.readers.files import DataFile

CELLS = [
    ["id", "group", 0, 1, 2],
    ["P1", "a", 0.12345, 0.2, 0.3],
    ["P2", "#N/A", 0.4, 0.5, 0.6],
    ["P3", "b", 0.9, 0.9, 0.9],
    ["P4", "b", 0.7, 0.8, 0.1],
]


def as_xlsx(out):
    book = openpyxl.Workbook()
    for row in CELLS:
        book.active.append(row)
    for row in book.active["C2:E5"]:
        for cell in row:
            cell.number_format = "0.0%"
    book.active.row_dimensions[4].hidden = True
    book.save(out)


def as_xls(out):
    book, percent = xlwt.Workbook(), xlwt.easyxf(num_format_str="0.0%")
    sheet = book.add_sheet("data")
    for r, row in enumerate(CELLS):
        for c, cell in enumerate(row):
            if cell == "#N/A":
                sheet.row(r).set_cell_error(c, 0x2A)
            else:
                sheet.write(r, c, cell, *([percent] if r and c > 1 else []))
    sheet.row(3).hidden = True
    book.save(out)


def as_ods(out):
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="data")
    for r, row in enumerate(CELLS):
        sheet.addElement(line := table.TableRow(visibility="filter" if r == 3 else "visible"))
        for cell in row:
            number = {"valuetype": "percentage" if r else "float", "value": cell}
            own = table.TableCell(**({"valuetype": "string"} if isinstance(cell, str) else number))
            own.addElement(text.P(text=str(cell)))
            line.addElement(own)
    book.spreadsheet.addElement(sheet)
    book.write(out)


@pytest.mark.parametrize("write", [as_xlsx, as_xls, as_ods])
def test_a_workbook_is_read_as_it_shows(write):
    write(out := io.BytesIO())
    curves = engine.load(DataFile("book", out.getvalue()))
    np.testing.assert_array_equal(curves.values, [[12.345, 20, 30], [40, 50, 60], [70, 80, 10]])
    assert (curves.y.unit, curves.labels["group"].isna().tolist()) == ("%", [False, True, False])
    assert "row 4" in curves.origin.cautions[0]


def test_unlike_sheets_are_asked_and_the_others_named():
    book = openpyxl.Workbook()
    other = book.create_sheet("Fits")
    for n in range(5):
        book.active.append([f"P{n}", n % 3, 2.5, n] if n else ["id", 0, 5, 10])
        other.append([400 + 10 * n, n % 2, 1.5] if n else ["Wavelength", "A1", "A2"])
    book.save(out := io.BytesIO())
    with pytest.raises(engine.Ambiguous, match=r"not alike.*--sheet: Sheet, Fits"):
        engine.load(file := DataFile("a.xlsx", out.getvalue()))
    assert 'Sheets not read: "Fits".' in engine.load(file, sheet="Sheet").origin.notes


def jcamp(lines, count=10):
    head = f"##TITLE=t\n##YFACTOR=0.5\n##FIRSTX=1\n##LASTX=10\n##NPOINTS={count}\n"
    return DataFile("a.jdx", f"{head}##XYDATA=(X++(Y..Y))\n{lines}\n##END=\n".encode())


@pytest.mark.parametrize(
    "lines",
    [
        "1 1 2 3 3 2 1 0 -1 -2 -3",
        "1+1+2+3+3+2\n6+1+0-1-2-3 $$ a remark",
        "1ABCCBA@abc",
        "1AJJ%jjjjjj",
        "1AJT%jX",
        "1AJT%j\n5BjW\n10c",
    ],
)
def test_each_compression_of_jcamp_gives_the_same_series(lines):
    assert (2 * engine.load(jcamp(lines)).values).tolist() == [[1, 2, 3, 3, 2, 1, 0, -1, -2, -3]]


@pytest.mark.parametrize("lines", ["1AJT%j\n5CjW", "1AJT%jW"])
def test_jcamp_that_fails_its_own_checks_is_refused(lines):
    with pytest.raises(engine.InputError, match="damaged or cut short"):
        engine.load(jcamp(lines))


def zipped(name):
    with zipfile.ZipFile(out := io.BytesIO(), "w") as archive:
        archive.writestr(name, "SECRET")
    return out.getvalue()


@pytest.mark.parametrize(
    ("data", "named"),
    [
        (b"$FL2@(#) SECRET" + bytes(200), "SPSS"),
        (b"%PDF-1.4 SECRET", "PDF"),
        (gzip.compress(b"SECRET"), "compressed archive"),
        (pickle.dumps("SECRET"), "pickle"),
        (zipped("word/document.xml"), "Word"),
        (zipped("SECRET.csv"), "ZIP"),
        (b'{"SECRET": [1, 2, 3],\n "b": [4, 5, 6]}', "JSON"),
        (b"<html><table><tr><td>SECRET</td><td>1</td></tr></table>", "web page"),
        (b"<ecg><name>SECRET</name></ecg>", "XML"),
        (b"SECRET, a patient\nwas seen today", "holds no numbers"),
        (b"SECRET,Jr,ward\n5,2,x\n3,1,y\n8,1,z", "no time points"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_a_format_is_named_by_its_content_which_is_never_quoted(data, named):
    with pytest.raises(engine.InputError, match=named) as refusal:
        engine.load(DataFile("data.csv", data))
    assert "SECRET" not in str(refusal.value)


@pytest.mark.parametrize(
    ("encoding", "groups"),
    [
        ("gbk", ["对照组", "病例组"]),
        ("gbk", ["干部", "工人"]),
        ("cp949", ["대조군", "환자군"]),
        ("cp932", ["対照群", "患者群"]),
        ("big5", ["對照組", "病例組"]),
        ("cp1251", ["Контроль", "Пациенты"]),
    ],
)
def test_an_old_encoding_is_right_or_shown_among_the_answers(encoding, groups):
    rows = "".join(f"P{n},{groups[n % 2]},{n}.5,3,{n % 3}\n" for n in range(4))
    file = DataFile("a.csv", f"id,group,0,5,10\n{rows}".encode(encoding))
    try:
        curves = engine.load(file)
    except engine.Ambiguous as question:
        [answer] = [options for words, options in question.choices.items() if groups[0] in words]
        curves = engine.load(file, **answer)
    assert curves.labels["group"].tolist()[:2] == groups


def test_a_matlab_array_with_nothing_to_tell_its_dimensions(tmp_path):
    plate = np.random.default_rng(0).normal(size=(8, 12, 30)).cumsum(axis=2)
    savemat(tmp_path / "a.mat", {"od": plate, "t": np.arange(30.0)})
    with pytest.raises(engine.Ambiguous, match="--signal-dimension"):
        engine.load(tmp_path / "a.mat")
    wells = engine.load(tmp_path / "a.mat", signal_dimension=0)
    np.testing.assert_array_equal(wells.values, plate.reshape(96, 30))


@pytest.mark.parametrize(("separator", "mark"), [(",", "."), (";", ",")])
def test_very_long_lines(separator, mark):
    values = np.random.default_rng(0).normal(size=(3, 2500)).round(3)
    values[1, 7] = np.nan
    rows = [["id", *range(2500)], *([f"P{n}", *y] for n, y in enumerate(values))]
    lines = (separator.join(map(str, row)).replace(".", mark) for row in rows)
    curves = engine.load(DataFile("a.csv", "\n".join(lines).encode()))
    np.testing.assert_allclose(curves.values, values)
