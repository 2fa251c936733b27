"""Several signals in the window."""

import pypdf
import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QDialog

from engine.prepare.values import Log
from gui.forms.step_dialog import StepDialog
from gui.plots.live_figure import LiveFigure
from tests.gui.access import faults_of_access, on_show, too_narrow
from tests.gui.driving import import_dialog, open_example, pixel, showing
from tests.signals import JOINTS, three_sheets


@pytest.mark.slow
def test_nine_angles_and_then_the_right_knee_to_a_pdf(qtbot, window, app, settled, pick, tmp_path):
    open_example(window, "Gait after amputation")
    app.analyse("describe")
    assert settled().verdict.startswith("102 rows of 9 signals")
    assert len(app.view.results.view.figures[0].plots) == 9
    assert faults_of_access(window) + too_narrow(window) == []
    app.workspace.set_design(
        app.workspace.data.design.with_answer("leg", "").with_answer("side", "keep", ("R",))
    )
    window.menus.analyses["compare"].trigger()
    assert "no evidence of that in foot_progression, hip_flexion or" in settled().verdict
    assert faults_of_access(window) + too_narrow(window) == []
    view = app.view.results.view.figures[0]
    qtbot.mouseClick(view.viewport(), Qt.MouseButton.LeftButton, pos=pixel(view, 20, 60, panel=5))
    closer = showing(window, QDialog)
    assert closer.windowTitle() == "knee_flexion"
    assert [e.y_title for e in closer.findChild(LiveFigure).figure.panels][1:] == ["F", "fSNR"]
    closer.close()
    path = pick(tmp_path / "nine.pdf")
    window.menus.actions["Full report"].trigger()
    window.menus.actions["This page as PDF"].trigger()
    first, second = (each.extract_text() for each in pypdf.PdfReader(path).pages[:2])
    assert first.count("pelvis_tilt") == 2  # in the answer and in the figure
    assert all(each in second for each in ("Table 1", "ankle_dorsiflexion 197", "pelvis_tilt 7.03"))
    [jointly] = [e for e in on_show(window, QCheckBox) if "jointly" in e.text()]
    jointly.click()
    assert "taken jointly" in settled().verdict
    [jointly] = [e for e in on_show(window, QCheckBox) if "jointly" in e.text()]
    jointly.click()
    settled()
    app.view.signals.list.setCurrentRow(5)
    app.view.signals.only.click()
    assert "amputee (n = 18) and healthy (n = 42)" in settled().paragraphs[0]
    assert faults_of_access(window) + too_narrow(window) == []
    path = pick(tmp_path / "knee.pdf")
    window.menus.actions["This page as PDF"].trigger()
    text = " ".join(pypdf.PdfReader(path).pages[0].extract_text().split())
    assert "Prosthetic and healthy legs (knee_flexion)" in text
    assert "for amputee than for healthy" in text


def test_three_sheets_are_a_question_and_then_one_data_set(qtbot, window, app, settled, tmp_path):
    app.open([three_sheets(tmp_path)])
    dialog = import_dialog(qtbot, window)
    assert "hold the same ids" in dialog.sentence.text()
    assert not dialog.ok.isEnabled()
    dialog.answers.buttons["Different signals"].click()
    import_dialog(qtbot, window).ok.click()
    assert [panel.title for panel in settled().figures[0].panels] == list(JOINTS)
    app.view.signals.list.item(0).setCheckState(Qt.CheckState.Unchecked)
    assert [panel.title for panel in settled().figures[0].panels] == ["Knee", "Ankle"]
    app.view.steps.add(Log)
    dialog = showing(window, StepDialog)
    dialog.signals.list.setCurrentRow(1)
    dialog.signals.only.click()
    dialog.accept()
    assert [panel.title for panel in settled().figures[0].panels] == ["ln Knee", "Ankle"]
    view = app.view.results.view.figures[0]
    x, y = view.figure.panels[1].layers[0].curves[2]
    qtbot.mouseMove(view.viewport(), pixel(view, x[5], y[5], panel=1))
    assert view.hovered == "P03"
    for row in (1, 2):  # the last one stays ticked
        app.view.signals.list.item(row).setCheckState(Qt.CheckState.Unchecked)
    assert (settled().signal, app.view.signals.ticked()) == ("Ankle", ("Ankle",))
