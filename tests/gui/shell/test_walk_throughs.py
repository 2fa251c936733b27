"""The manual's walk-throughs, step by step in the real window. They also draw its pictures."""

import os
import re
from pathlib import Path

import docx
import pypdf
import pytest
from PIL import Image, ImageQt
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QComboBox,
    QLabel,
    QPlainTextEdit,
    QTabBar,
    QTreeWidget,
    QWidget,
)

from tests.gui.driving import Hand, Importer, choose
from tests.support import ROOT

pytestmark = pytest.mark.slow
NAME, QUOTATION = r"\*\*(.+?)\*\*", r'"(.+?)"'


def plain(text):
    return " ".join(text.replace("&", "").split()).rstrip("…")


def entries(tree):
    return tree.findItems("", Qt.MatchFlag.MatchContains | Qt.MatchFlag.MatchRecursive)


def words_of(widget):
    if isinstance(widget, QLabel | QAbstractButton):
        return [widget.text()]
    if isinstance(widget, QTabBar):
        return [widget.tabText(at) for at in range(widget.count())]
    if isinstance(widget, QComboBox):
        return [widget.currentText()]
    if isinstance(widget, QTreeWidget):
        return [each.text(0) for each in entries(widget)]
    return [widget.toPlainText()] if isinstance(widget, QPlainTextEdit) else []


class Reader:
    """Follows a page's numbered steps. Each one's bold names and quotations must be seen in it."""

    def __init__(self, window, settled):
        self.window, self.settled = window, settled
        self.steps, self.pictures, self.seen = [], set(), set()

    def open(self, page):
        text = (ROOT / "docs" / page).read_text(encoding="utf-8")
        self.steps = [plain(each) for each in re.findall(r"^\d+\. (.+(?:\n   .+)*)", text, re.M)]
        self.pictures = set(re.findall(r"\(images/(\w+)\.png\)", text))
        self.window.resize(1280, 720)

    def look(self):
        self.settled()
        QTest.qWait(20)  # for the layout
        shown = (each for each in self.window.findChildren(QWidget) if each.isVisible())
        self.seen |= {plain(words) for each in shown for words in words_of(each)}

    def done(self):
        self.look()
        step = self.steps.pop(0)
        names, rest = re.findall(NAME, step), re.sub(NAME, "", step)
        assert [each for each in names if each not in self.seen] == [], step
        for words in re.findall(QUOTATION, rest):
            whole = re.compile(rf"(?<![\w.−]){re.escape(words)}(?!\w|\.\d)")
            assert any(map(whole.search, self.seen)), words
        assert not re.search(r"\d", re.sub(rf"{QUOTATION}|`.+?`", "", rest)), "an unchecked number"
        self.seen = set()

    def press(self, name):
        self.look()
        Hand(self.window).named(self.window, name).click()

    def menu(self, button, entry):
        """From the toolbar. An analysis is listed with its question after a colon."""
        [top] = (each for each in self.window.toolbar.actions() if each.iconText() == button)
        [action] = (e for e in top.menu().actions() if plain(e.text()).partition(":")[0] == entry)
        assert action.isEnabled()
        self.seen.add(f"{button} ▸ {entry}")
        action.trigger()
        self.settled()

    def page(self, title):
        tree = self.window.commands.view.tree
        [item] = (each for each in entries(tree) if each.text(0) == title)
        tree.setCurrentItem(item)
        self.settled()

    def tab(self, title):
        tabs = self.window.commands.view.results.view.tabs
        tabs.setCurrentIndex(words_of(tabs).index(title))

    def picture(self, name, widget=None):
        self.pictures.discard(name)
        if folder := os.environ.get("CURVEWISE_MANUAL_PICTURES"):
            QTest.qWait(200)
            image = ImageQt.fromqpixmap((widget or self.window).grab()).convert("RGB")
            small = image.quantize(256, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
            small.save(Path(folder, f"{name}.png"), optimize=True)


@pytest.fixture
def reader(window, settled, prompts):
    yield (reader := Reader(window, settled))
    assert (reader.steps, reader.pictures, prompts.shown) == ([], set(), [])


def text_of(pdf):
    return " ".join(" ".join(page.extract_text() for page in pypdf.PdfReader(pdf).pages).split())


def test_two_groups(reader, pick, tmp_path):
    reader.open("tutorial.md")
    reader.menu("Examples", "Hip osteoarthritis")
    reader.done()
    reader.page("Design")
    reader.picture("design")
    reader.done()
    reader.page("Curves")
    reader.done()
    reader.page("Patients and healthy people")
    reader.picture("groups")
    reader.done()
    reader.tab("Differences")
    reader.done()
    reader.page("Before and after surgery")
    reader.picture("compare")
    reader.done()
    paper = pick(tmp_path / "hip.pdf")
    reader.menu("Export", "Whole study as PDF")
    reader.done()
    assert "Patients and healthy people" in text_of(paper)
    study = pick(tmp_path / "hip.curvewise")
    reader.window.menus.actions["Save"].trigger()
    reader.done()
    assert study.exists()


def test_a_trial(reader, pick, tmp_path):
    reader.open("trials.md")
    reader.menu("Examples", "A trial that works (simulated)")
    reader.done()
    reader.page("Design")
    reader.done()
    reader.page("Compare")
    reader.picture("trial")
    reader.done()
    reader.tab("Flow of people")
    reader.done()
    reader.menu("Measure", "Area and peak")
    reader.done()
    paper = pick(tmp_path / "trial.docx")
    reader.menu("Export", "Whole study as Word")
    reader.done()
    assert "Characteristic" in [each.cell(0, 0).text for each in docx.Document(paper).tables]


def test_a_patient(reader, app, pick, tmp_path):
    reader.open("patient.md")
    reader.menu("Examples", "Hip osteoarthritis")
    reader.menu("One patient", "Norms")
    reader.done()
    reader.done()
    choose(app.exports.bar.patient, "HOA101")
    reader.picture("norms")
    QTest.keyClicks(app.exports.bar.name, "Typed Name")
    reader.done()
    report = pick(tmp_path / "patient.pdf")
    reader.press("Report as PDF")
    reader.done()
    assert all(words in text_of(report) for words in ("Typed Name", "2 to 100%"))
    norm = pick(tmp_path / "hip.cwnorm")
    reader.press("Save the norm")
    reader.done()
    assert norm.exists()


def test_a_score(reader, pick, tmp_path):
    reader.open("scores.md")
    reader.menu("Examples", "Fat from a spectrum")
    reader.done()
    reader.menu("Classify or score", "Correlate")
    reader.done()
    reader.menu("Classify or score", "Score")
    reader.picture("score")
    reader.done()
    model = pick(tmp_path / "fat.cwmodel")
    reader.press("Save the model")
    reader.done()
    assert model.exists()
    reader.menu("Classify or score", "Subgroups")
    reader.done()


def test_an_untidy_sheet(qtbot, reader, pick, tmp_path):
    reader.open("marking.md")
    reader.menu("Examples", "An untidy sheet (simulated)")
    importer = Importer(qtbot, reader.window)
    assert importer.dialog.problem.text().endswith("and press Values.")
    reader.done()
    assert "from `B2` to `I11`" in reader.steps[0]
    importer.mark("Values", "B2:I11")
    reader.done()
    importer.dialog.pane.cells.horizontalScrollBar().setValue(0)
    reader.picture("marking", importer.dialog)
    reader.done()
    recipe = pick(tmp_path / "lab.cwrecipe")
    reader.press("Save the recipe")
    reader.done()
    assert recipe.exists()
    reader.press("Import")
    reader.done()


def test_ecgs(qtbot, reader, app):
    reader.open("ecg.md")
    reader.menu("Examples", "Simulated ECGs")
    reader.done()
    reader.menu("ECG", "Review ECGs")
    reader.picture("review")
    reader.done()
    for _ in range(6):
        qtbot.keyClick(app.view.review.list, Qt.Key.Key_Down)
        reader.look()
    reader.done()
    reader.menu("ECG", "ECG")
    reader.picture("ecg")
    reader.done()
    reader.tab("Heart rate")
    reader.done()
