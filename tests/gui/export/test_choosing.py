"""Choosing what to export in the window, and the fonts and dates of what is written."""

import datetime
import io
import os
from pathlib import Path

import docx
import pypdf
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

import engine
from engine.errors import InputError
from engine.report.figures import Look
from engine.study.exporting import ExportOptions
from engine.study.page import InPaper
from gui.export.contents_dialog import ContentsDialog
from gui.export.figure_dialog import FigureDialog
from gui.export.images import figure_file
from gui.export.pdf import pdf_of
from gui.export.word import word_of
from gui.widgets.application import FONT_FAMILY, application, font_families
from tests.gui.access import faults_of_access, too_narrow
from tests.gui.driving import Hand, choose, open_example, showing
from tests.support import EXAMPLES

pytestmark = pytest.mark.slow
TRIAL = "A trial that works (simulated)"


@pytest.fixture(scope="module")
def report():
    return engine.run("compare", engine.load(EXAMPLES / "berkeley_growth.csv"), resamples=99)


def look_at(name, widget):
    QTest.qWait(30)
    if folder := os.environ.get("CURVEWISE_PICTURES"):
        widget.grab().save(str(Path(folder, f"paper_{name}.png")))
    assert too_narrow(widget) == faults_of_access(widget) == []


def test_pages_and_figures_are_ticked_moved_saved_and_undone(window, app, settled, pick, tmp_path):
    open_example(window, TRIAL)
    settled()
    app.analyse("predict")  # which has no classifier, and so no result
    window.menus.actions["Choose pages, figures and tables"].trigger()
    dialog, hand = showing(window, ContentsDialog), Hand(window)
    analyses = [page.analysis for page in app.workspace.data.pages]
    rows = {name: dialog.tree.topLevelItem(at) for at, name in enumerate(analyses)}
    assert dialog.choices() == [InPaper()] * 4
    assert rows["predict"].isDisabled()
    rows["describe"].setCheckState(0, Qt.CheckState.Unchecked)
    [flow] = dialog.tree.findItems("Figure: Flow of people", Qt.MatchFlag.MatchRecursive)
    flow.setCheckState(0, Qt.CheckState.Checked)
    for row in (flow, rows["summaries"]):
        dialog.tree.setCurrentItem(row)
        for _ in range(3):
            hand.click(hand.named(dialog, "Move up"))
    look_at("contents", dialog)
    path = pick(tmp_path / "paper.docx")
    hand.click(hand.named(dialog, "Save as Word"))
    written = docx.Document(path)
    figures = [each.text for each in written.paragraphs if each.text.startswith("Figure")]
    assert [each.split()[2] for each in figures] == ["Peak", "How", "Knee"]
    assert "Characteristic" not in [each.rows[0].cells[0].text for each in written.tables]

    window.menus.actions["Choose pages, figures and tables"].trigger()
    again = showing(window, ContentsDialog)
    assert again.choices() == [page.in_paper for page in app.workspace.data.pages]
    hand.click(hand.named(again, "Back to the usual"))
    assert again.choices() == [InPaper()] * 4
    again.reject()
    app.workspace.undo()
    assert [page.in_paper for page in app.workspace.data.pages] == [InPaper()] * 4


def test_the_figure_dialog_gives_each_visit_a_panel(qtbot, window, app, settled, pick, tmp_path):
    open_example(window, TRIAL)
    app.analyse("describe")
    settled()
    window.menus.actions["Figure"].trigger()
    dialog = showing(window, FigureDialog)
    choose(dialog.fields["A panel for each of"], "baseline, month 3, month 6")
    qtbot.waitUntil(lambda: "month 3" in dialog.fields)
    choose(dialog.fields["Font"], family := font_families()[-1])
    dialog.format.setCurrentIndex(1)
    QTest.qWait(300)
    look_at("panels", dialog)
    path = pick(tmp_path / "f.svg")
    dialog.accept()
    svg = path.read_text(encoding="utf-8")
    assert (svg.count(">month 3<"), svg.count(">usual care<")) == (1, 1)
    assert f'font-family="{family}' in svg


def test_a_figures_font_and_size_reach_the_report(qapp, report):
    application()
    others = [name for name in font_families() if name != FONT_FAMILY and "Serif" in name]
    if not others:
        pytest.skip("This computer has no serif font.")

    def legend(**options):
        found = []

        def visit(text, matrix, _, font, size):
            if text.strip() == "boy (n = 39)":
                found.append((font["/BaseFont"], size * abs(matrix[0])))

        for page in pypdf.PdfReader(
            io.BytesIO(pdf_of(report, options=ExportOptions(**options)))
        ).pages:
            page.extract_text(visitor_text=visit)
        return found[0]

    (usual, size), (font, larger) = legend(), legend(font=others[0].lower(), font_size=12)
    assert ("Serif" in usual, "Serif" in font) == (False, True)
    assert larger / size == pytest.approx(12 / 8, rel=0.02)


def test_a_font_that_is_missing_is_named(qapp, report):
    with pytest.raises(InputError, match='"No Such Face" is not on this computer'):
        figure_file(report.figures[0], Look(font="No Such Face"), "svg")


def test_a_word_file_is_dated_when_it_was_made(qapp, report):
    before = datetime.datetime.now(datetime.UTC).replace(microsecond=0)
    made = docx.Document(io.BytesIO(word_of(report, ExportOptions()))).core_properties
    assert before <= made.created == made.modified <= datetime.datetime.now(datetime.UTC)


def test_a_choice_leaves_the_csv_files_as_they_are(qapp, cli, tmp_path, report):
    command = "compare", EXAMPLES / "berkeley_growth.csv", "--resamples", 99, "--out", tmp_path
    assert cli(*command, "--include", "Nothing")[0] == 2
    assert not list(tmp_path.iterdir())
    assert cli(*command, "--include", "regions", "--include", "Differences", "--word")[0] == 0
    assert {each.stem for each in tmp_path.glob("*.csv")} == set(report.tables)
    written = docx.Document(tmp_path / "report.docx").paragraphs
    captions = [each.text for each in written if each.style.name == "Caption"]
    assert [each.split(".")[0] for each in captions] == ["Table 1", "Figure 1"]
    assert captions[1].startswith(f"Figure 1. {report.figures[1].caption}")
