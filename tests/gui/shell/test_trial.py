"""A trial, from its untouched file to Word."""

import os
from pathlib import Path

import docx
import pytest
from PySide6.QtTest import QTest

from tests.gui.access import faults_of_access, too_narrow
from tests.gui.driving import Hand, choose, import_dialog
from tests.support import EXAMPLES

pytestmark = pytest.mark.slow


def test_a_trial_reaches_word_in_twelve_clicks(qtbot, window, app, settled, pick, tmp_path):
    def look(name, widget=window):
        QTest.qWait(30)
        if folder := os.environ.get("CURVEWISE_PICTURES"):
            widget.grab().save(str(Path(folder, f"trial_{name}.png")))
        assert too_narrow(widget) == faults_of_access(widget) == []

    hand = Hand(window)
    pick(EXAMPLES / "knee_trial_simulated.csv")
    hand.click(window.welcome.open_button, then_a_file=True)
    look("import", dialog := import_dialog(qtbot, window))
    hand.click(dialog.ok)
    assert settled() is None
    look("question")
    hand.click(app.view.results.answers.buttons['Take "baseline" as the baseline'])
    report = settled()
    assert report.verdict.startswith("At month 6, the mean is higher for exercise")
    look("result")
    path = pick(tmp_path / "trial.docx")
    hand.export("Whole study as Word")
    qtbot.waitUntil(path.exists, timeout=60_000)
    assert hand.clicks <= 12
    written = docx.Document(path)
    text = " ".join(each.text for each in written.paragraphs)
    assert report.paragraphs[1] in text
    assert "at each visit. Below the means" in text
    assert "Of 60 people read, 55 were analysed" in text
    assert len(written.inline_shapes) == 1
    headers = [[cell.text for cell in table.rows[0].cells] for table in written.tables]
    assert headers.count(["Characteristic", "exercise (n = 30)", "usual care (n = 30)"]) == 1

    app.workspace.show_design()
    choose(app.view.design.form.editors["primary"].combo, "month 3")
    look("design")
    app.analyse("summaries")
    assert settled().verdict.startswith("At month 3")
    look("areas")
