import io
import re
from xml.etree import ElementTree

import numpy as np
import pypdf
import pytest
from PySide6.QtCore import QLocale, Qt
from PySide6.QtGui import QColor, QImage, QTextDocument
from PySide6.QtWidgets import QApplication, QColorDialog, QLabel

import engine
from engine.report.figures import Look
from engine.study import DataSet, Imported
from gui.export.figure_dialog import FigureDialog
from gui.export.images import figure_file
from gui.export.pdf import pdf_of
from gui.widgets import clipboard
from tests.gui.access import faults_of_access
from tests.gui.driving import open_example, showing
from tests.support import noise, study

pytestmark = pytest.mark.slow

HOSTILE = ["=1+1", "<b>x</b>", "../x"]


def labelled(names):
    values = noise(np.random.default_rng(0), 8 * len(names), 12)
    return study(values - 2 * np.repeat(np.arange(len(names)), 8)[:, None], np.repeat(names, 8))


@pytest.fixture(scope="module")
def report():
    return engine.run("compare", labelled(HOSTILE), resamples=199)


def test_a_figure_has_the_size_that_was_asked_for(qapp, report):
    figure, look = report.figures[0], Look(width=85, height=120, dpi=600)
    image = QImage.fromData(figure_file(figure, look, "png"))
    assert (image.width(), image.height()) == (2008, 2835)
    assert image.dotsPerMeterX() * 0.0254 == pytest.approx(600, abs=0.1)
    [page] = pypdf.PdfReader(io.BytesIO(figure_file(figure, look, "pdf"))).pages
    assert np.array(page.mediabox[2:], float) / 72 * 25.4 == pytest.approx([85, 120], abs=0.3)
    assert not page.images
    svg = ElementTree.fromstring(figure_file(figure, look, "svg"))
    assert (svg.get("width"), svg.get("height")) == ("85mm", "120mm")
    assert "<b>x</b> (n = 8)" in [each.text for each in svg.findall(".//{*}text")]
    assert not svg.findall(".//{*}image")


def test_edited_titles_and_colours_are_saved_and_kept(
    qtbot, window, app, settled, pick, monkeypatch, tmp_path
):
    open_example(window, "Children's growth")
    settled()
    app.window.menus.actions["Figure"].trigger()
    dialog = showing(window, FigureDialog)
    dialog.fields["heading"].setText("Stature")
    dialog.fields["boy (n = 39)"].setText("Boys")
    monkeypatch.setattr(QColorDialog, "getColor", lambda *_: QColor("#123456"))
    dialog.swatches[0].click()
    dialog.format.setCurrentIndex(1)
    qtbot.waitUntil(lambda: not dialog.preview.pixmap().isNull())
    assert faults_of_access(dialog) == []
    path = pick(tmp_path / "f.svg")
    qtbot.keyClick(dialog.fields["heading"], Qt.Key.Key_Return)
    svg = path.read_text(encoding="utf-8")
    assert all(text in svg for text in (">Stature<", ">Boys<", "#123456"))
    assert "boy (n" not in svg
    path = pick(tmp_path / "page.pdf")
    app.window.menus.actions["This page as PDF"].trigger()
    assert "Boys" in pypdf.PdfReader(path).pages[0].extract_text()


@pytest.mark.parametrize(("paper", "points"), [("A4", [595, 842]), ("Letter", [612, 792])])
def test_the_study_pdf_has_contents_that_point_to_its_chapters(
    window, app, pick, tmp_path, paper, points
):
    open_example(window, "Canadian precipitation")
    app.analyse("predict")  # which has no classifier, and so no result
    next(action for name, action in app.window.menus.actions.items() if paper in name).trigger()
    app.window.menus.actions["Full report"].trigger()
    path = pick(tmp_path / "study.pdf")
    app.window.menus.actions["Whole study as PDF"].trigger()
    pages = pypdf.PdfReader(path).pages
    texts = [" ".join(page.extract_text().split()) for page in pages]
    assert all(list(page.mediabox[2:]) == points for page in pages)
    assert all(f"Page {n} of {len(pages)}" in text for n, text in enumerate(texts, start=1))
    entries = re.findall(r"(\d\. \w+: Canadian precipitation)[ .]+(\d+)", texts[0])
    assert len(entries) == 2
    assert not any("Predict" in text for text in texts)
    for title, number in entries:
        assert re.search(f"{title} Computed", texts[int(number) - 1])
    assert "rainfall is rough and skewed" in texts[0]


def test_long_and_foreign_labels_stay_whole_and_inside_the_margins(qapp):
    names = ["Πολύ μεγάλη ομάδα ασθενών " * 4 + "τέλος", "Ж" * 70, "Patienten_" * 9]
    report = engine.run("compare", labelled(names), resamples=199)
    pages, lefts = pypdf.PdfReader(io.BytesIO(pdf_of(report))).pages, []

    def note(text, matrix, text_matrix, *_):
        if text.strip():
            lefts.append(text_matrix[4] * matrix[0] + text_matrix[5] * matrix[2] + matrix[4])

    text = "".join("".join(page.extract_text(visitor_text=note).split()) for page in pages)
    assert all(text.count("".join(name.split())) > 3 for name in names)
    assert "…" not in text
    assert 40 < min(lefts) < max(lefts) < 595 - 45


def pasted():
    document = QTextDocument()
    document.setHtml(QApplication.clipboard().mimeData().html())
    return document


def test_a_table_and_paragraphs_paste_with_their_format_and_labels_stay_text(qapp, report):
    pairs = next(table for table in report.listed_tables if table.name == "pairs")
    clipboard.copy_table(pairs)
    document = pasted()
    [table] = document.rootFrame().childFrames()
    assert (table.rows(), table.columns()) == (4, len(pairs.headings))
    assert "<b>x</b>" in document.toPlainText()
    cells = [cell for line in qapp.clipboard().text().splitlines() for cell in line.split("\t")]
    assert "'=1+1" in cells
    assert not any(cell.startswith(("=", "'-", "−")) for cell in cells)
    assert any(re.fullmatch(r"-\d+\.\d+", cell) for cell in cells)
    clipboard.copy_paragraphs(report.paragraphs, report.references)
    assert report.paragraphs[0] in pasted().toPlainText()
    assert "<b>References</b>" in qapp.clipboard().mimeData().html()


def test_a_copied_table_follows_a_decimal_comma(qapp, report):
    QLocale.setDefault(QLocale("de_DE"))
    try:
        clipboard.copy_table(report.listed_tables[0])
    finally:
        QLocale.setDefault(QLocale.system())
    assert "0,005" in qapp.clipboard().text().split()


def test_labels_are_neither_markup_nor_paths_in_the_window(window, app, settled, pick, tmp_path):
    data = DataSet.start(Imported(labelled(HOSTILE), (), None))
    data.name = "../<b>x</b>"
    app.workspace.add(data)
    settled()
    holding = [each for each in window.findChildren(QLabel) if "<b>x" in each.text()]
    assert holding
    assert {each.textFormat() for each in holding} == {Qt.TextFormat.PlainText}
    app.window.menus.actions["Copy the figure"].trigger()
    assert QApplication.clipboard().image().width() > 1500
    pick(tmp_path / "out").mkdir()
    app.window.menus.actions["Tables as CSV"].trigger()
    assert [each.name for each in tmp_path.iterdir()] == ["out"]
    assert "'=1+1" in (tmp_path / "out" / "pairs.csv").read_text(encoding="utf-8-sig")
