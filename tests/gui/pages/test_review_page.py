import pytest
from PySide6.QtCore import Qt

import engine
from engine.report.figures import Spans
from gui.forms.step_dialog import StepDialog
from tests.gui.driving import open_example


@pytest.mark.slow
def test_a_recording_excluded_in_the_review_leaves_every_feature(qtbot, window, app, settled):
    open_example(window, "Simulated ECGs")
    settled()
    app.window.menus.analyses["ecg-review"].trigger()
    report, page = settled(), app.view.review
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
