import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog

import engine
from engine.figures import Spans
from gui.import_dialog import ImportDialog
from gui.steps_panel import StepDialog
from tests.gui.driving import choose, open_example
from tests.support import EXAMPLES

FOLDER = EXAMPLES / "simulated_ecg"


def test_the_ecg_button_opens_a_folder_as_four_data_sets(qtbot, window, app, settled, monkeypatch):
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(FOLDER))
    app.menus.analyses["ecg"].trigger()
    dialog = window.findChild(ImportDialog)
    qtbot.waitUntil(lambda: dialog.runner.job is None, timeout=60_000)
    assert "23 were used and 1 was set aside" in dialog.sentence.text()
    choose(dialog.form.editors["transform"].combo, "Kors")
    qtbot.waitUntil(lambda: dialog.runner.job is None, timeout=60_000)
    dialog.accept()
    tests = settled().tables["tests"].query("test == 'fmax'").set_index("feature")
    assert len(app.workspace.study.data_sets) == 4
    app.workspace.show_page(app.workspace.data.features["power"], "compare")
    expected = engine.run("compare", engine.load(FOLDER, signal="power", transform="kors"))
    for found in (settled().tables["tests"]["statistic"][0], tests["statistic"]["power"]):
        assert found == pytest.approx(expected.tables["tests"]["statistic"][0])
    app.workspace.remove_data()
    assert not app.workspace.study.data_sets


def test_a_recording_excluded_in_the_review_leaves_every_feature(qtbot, window, app, settled):
    open_example(window, "Simulated ECGs")
    settled()
    app.menus.analyses["ecg-review"].trigger()
    report, page = settled(), app.workspace.review
    assert len(page.figures) == 4
    assert any(isinstance(layer, Spans) for layer in report.figures[0].panels[0].layers)
    qtbot.keyClick(page.list, Qt.Key.Key_Down)
    assert settled().options.record == "sim02"
    page.toggle.click()
    window.findChild(StepDialog).accept()
    assert settled().verdict == page.verdict.text() == "sim02 is excluded by the user."
    for data in app.workspace.study.data_sets:
        assert (
            "sim02"
            not in data.request("describe").run(engine.Job()).report.tables["curves"]["id"].tolist()
        )
    page.toggle.click()
    assert "sinus beats used" in settled().verdict
    assert not any(data.steps for data in app.workspace.study.data_sets)
    page.list.selectRow(6)
    assert settled().verdict == "sim07 is set aside: flat lead V3."
    assert (len(page.figures), page.toggle.isEnabled()) == (1, False)
