import io

import docx
import numpy as np
import openpyxl
import pypdf
import pytest
from PIL import Image
from PySide6.QtWidgets import QApplication

import engine
import main
from engine.readers.options import ReadOptions
from engine.report import workbook
from engine.report.figures import Look
from engine.study import DataSet, Imported, Study
from engine.study.exporting import ExportOptions
from engine.study.repeat import report_on
from gui.export.images import copy_figure
from gui.export.pdf import pdf_of
from gui.export.word import word_of
from tests.support import EXAMPLES, noise

pytestmark = pytest.mark.slow


def test_word_excel_and_tiff_hold_the_report(qapp, tmp_path):
    values = noise(np.random.default_rng(0), 16, 6) + np.repeat([0, 3], 8)[:, None]
    rows = (
        f"{n:03}x,{'=1+1' if n < 8 else '<b>&'}," + ",".join(map(str, values[n])) for n in range(16)
    )
    (data := tmp_path / "d.csv").write_text("\n".join(["id,group,0,1,2,3,4,5", *rows]))
    out = tmp_path / "o"
    flags = "--word --excel --figures tiff --figure-width 85 --dpi 600 --panel curves --spread se"
    flags += " --contents full"
    assert main.main(["compare", str(data), "--out", str(out), *flags.split()]) == 0
    report = engine.run("compare", engine.load(data))
    file = docx.Document(out / "report.docx")
    headings = [p.text for p in file.paragraphs if p.style.name == "Heading 1"]
    assert {"Methods", "Results", "References"} <= set(headings)
    captions = [p.text for p in file.paragraphs if p.style.name == "Caption"]
    assert (
        sum(c.startswith("Figure") for c in captions)
        == len(file.inline_shapes)
        == len(report.figures)
    )
    assert "± SE" in captions[0]
    tests = report.listed_tables[0]
    assert [[c.text for c in row.cells] for row in file.tables[0].rows][1:] == tests.shown_rows()
    assert file.tables[0]._tbl.xml.count("<w:tcBorders") == 2 * len(tests.headings)
    book = openpyxl.load_workbook(out / "tables.xlsx")
    assert book.sheetnames == list(report.tables)
    pair = {head.value: cell for head, cell in zip(book["pairs"][1], book["pairs"][2], strict=True)}
    assert pair["difference"].value == pytest.approx(report.tables["pairs"]["difference"][0], 1e-14)
    assert (pair["second"].value, pair["second"].data_type) == ("=1+1", "s")
    with Image.open(next(out.glob("figure_1_*.tiff"))) as picture:
        assert (picture.width, picture.info["compression"]) == (2008, "tiff_lzw")
        assert picture.info["dpi"] == pytest.approx((600, 600), abs=0.1)


def test_word_gives_each_notice_once_and_without_flags(qapp, temperature):
    report = engine.run("compare", temperature, resamples=999)
    file = docx.Document(io.BytesIO(word_of(report, ExportOptions())))
    text = " ".join(each.text for each in file.paragraphs)
    assert "(--" in " ".join(report.notes)
    assert [text.count(each.sentence) for each in report.notices] == [1] * len(report.notices)
    assert "(--" not in text


def test_a_table_too_long_for_a_sheet_goes_on_in_the_next(monkeypatch, temperature):
    monkeypatch.setattr(workbook, "_MOST_ROWS", 1000)
    [means] = [t for t in engine.run("describe", temperature).listed_tables if t.name == "means"]
    book = openpyxl.load_workbook(io.BytesIO(workbook.as_workbook({"means": means})))
    assert {sheet.title: sheet.max_row - 1 for sheet in book} == {"means": 1000, "means (2)": 460}


def test_a_study_says_each_thing_once_on_full_pages(qapp):
    curves, data_sets = engine.load(EXAMPLES / "berkeley_growth.csv"), []
    for number, part in enumerate(("1:5", "5:10", "10:14", "14:18")):
        data_sets.append(data := DataSet(f"Ages {number}", Imported(curves, (), ReadOptions())))
        data.design, page = data.design.with_role("sex", "group"), data.add_page("compare")
        page.options = page.options.replace(range=part, resamples=999)
    whole = report_on(Study(data_sets, "Growth"), engine.Job(), afresh=True)
    printed = pdf_of(whole, options=ExportOptions(contents="full"))
    pages = [" ".join(p.extract_text().split()) for p in pypdf.PdfReader(io.BytesIO(printed)).pages]
    text = " ".join(pages)
    assert "This study holds 4 tests" in pages[0]
    for once in (
        "Park Y (2017)",
        "SHA-256",
        "wild bootstrap resamples",
        "Fmax: the",
        whole.chapters[3].report.verdict,
    ):
        assert text.count(once) == 1
    assert len(pages) <= 9
    assert min(map(len, pages)) > 500


def test_the_clipboard_holds_a_picture_and_a_drawing(qapp, temperature):
    copy_figure(engine.run("describe", temperature).figures[0], Look())
    content = QApplication.clipboard().mimeData()
    assert content.hasImage()
    assert b"<svg" in content.data("image/svg+xml").data()
    assert content.data("application/pdf").data().startswith(b"%PDF")
    QApplication.clipboard().clear()
