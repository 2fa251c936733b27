"""A new user's first jobs. Set CURVEWISE_PICTURES to a folder to keep a picture of each screen."""

import os
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pypdf
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog, QToolButton
from scipy import stats

import engine
from gui.forms.step_dialog import StepDialog
from tests.gui.access import faults_of_access, too_narrow
from tests.gui.driving import choose, import_dialog, pixel, showing, type_into
from tests.support import EXAMPLES, noise

pytestmark = pytest.mark.slow

LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def look(request):
    """Checks a screen: nothing cut off, everything named and within the keyboard's reach."""
    seen = []

    def look(widget):
        QTest.qWait(60)
        seen.append(widget)
        if folder := os.environ.get("CURVEWISE_PICTURES"):
            widget.grab().save(str(Path(folder, f"{request.node.name[5:]}_{len(seen)}.png")))
        assert widget.width() <= 1366
        assert widget.height() <= 768
        assert too_narrow(widget) == []
        assert faults_of_access(widget) == []

    return look


def text_of(pdf):
    return " ".join(" ".join(page.extract_text().split()) for page in pypdf.PdfReader(pdf).pages)


def messy_workbook(path):
    """Simulated knee angles under a title, with untidy groups, a gap and a row of means."""
    values = 30 + 20 * np.sin(np.linspace(0, 5, 21)) + 3 * noise(np.random.default_rng(0), 24, 21)
    values[12:, 8:14] -= 7
    book = openpyxl.Workbook()
    book.active.append(["Knee study, simulated"])
    book.active.append([])
    book.active.append(["Patient", "Group", "Age", *(f"{5 * i}%" for i in range(21))])
    for row, curve in enumerate(values.tolist()):
        group = ("Control", "control ")[row == 3] if row < 12 else "Arthritis"
        book.active.append([f"P{row + 1:02}", group, 50 + row % 9, *curve])
    book.active["H6"] = "n/a"
    book.active.append(["Mean", None, None, *values.mean(axis=0).tolist()])
    book.save(path)
    return values


def test_a_messy_workbook_to_a_pdf(qtbot, window, app, settled, pick, look, tmp_path):
    values = messy_workbook(pick(tmp_path / "knees.xlsx"))
    look(window)
    qtbot.mouseClick(window.welcome.open_button, LEFT)
    dialog = import_dialog(qtbot, window)
    assert dialog.sentence.text().startswith("24 curves in 2 groups, 21 points from 0 to 100%.")
    assert "Mean" in dialog.notes.toPlainText()
    look(dialog)
    qtbot.keyClick(dialog, Qt.Key.Key_Return)
    report = settled()
    welch = stats.ttest_ind(values[:12], values[12:], equal_var=False).statistic ** 2
    assert report.tables["tests"]["statistic"][0] == pytest.approx(welch.max())
    look(window)
    page = app.view.results
    page.verticalScrollBar().setValue(page.viewport().height())
    look(window)
    pdf = pick(tmp_path / "knees.pdf")
    app.window.menus.actions["Whole study as PDF"].trigger()
    assert " ".join(report.verdict.split()) in text_of(pdf)


def test_a_paired_gait_study(qtbot, window, app, settled, pick, look, tmp_path):
    app.open([EXAMPLES / "grf_speed_trials.csv"])
    import_dialog(qtbot, window).ok.click()
    assert settled() is None
    look(window)
    app.view.results.answers.buttons["Compare slow, normal and fast"].click()
    app.view.steps.actions_by_step["drop"].trigger()
    dialog = showing(window, StepDialog)
    [normal] = dialog.form.editors["levels"].list.findItems("normal", Qt.MatchFlag.MatchExactly)
    normal.setCheckState(Qt.CheckState.Checked)
    look(dialog)
    dialog.accept()
    report = settled()
    assert not report.doubts
    table = pd.read_csv(EXAMPLES / "grf_speed_trials.csv")
    means = table.groupby(["speed", "subject"])[list(table.columns[-101:])].mean()
    paired = stats.ttest_rel(means.loc["fast"], means.loc["slow"]).statistic ** 2
    assert report.tables["tests"]["statistic"][0] == pytest.approx(np.nanmax(paired))
    app.view.results.view.tabs.setCurrentIndex(1)
    look(window)
    pick(tmp_path / "gait")
    app.window.menus.actions["Save"].trigger()
    assert window.windowTitle().startswith("gait")


def test_a_sample_size_for_a_grant(qtbot, window, app, settled, look):
    app.window.menus.analyses["sample-size"].trigger()
    editors = app.view.form.editors
    for name, text in {"studies": "200", "effect": "0.5", "dropout": "0.2"}.items():
        type_into(editors[name], text)
    report = settled()
    [plan] = report.tables["sample_size"].itertuples()
    assert plan.enrol_per_group == np.ceil(plan.n_per_group / 0.8)
    assert 6 < plan.n_per_group <= 18  # a t test at one point needs 17 or 18 for d = 1
    look(window)
    app.view.results.view.copy.click()
    assert f"{plan.n_per_group} people per group" in QApplication.clipboard().text()


def test_a_classifier_trained_saved_and_applied(qtbot, window, app, settled, pick, look, tmp_path):
    table = pd.read_csv(EXAMPLES / "berkeley_growth.csv")
    new = table.index % 5 == 0
    table[~new].to_csv(tmp_path / "known.csv", index=False)
    table[new].drop(columns="sex").to_csv(tmp_path / "new.csv", index=False)
    app.open([tmp_path / "known.csv"])
    import_dialog(qtbot, window).ok.click()
    app.window.menus.analyses["classify"].trigger()
    type_into(app.view.form.editors["basis_size"], "6")
    assert "On unseen cases" in settled().verdict
    look(window)
    view = app.view.results.view.figures[0]
    dots = view.figure.panels[0].layers[1]
    lonely = dots.x.argmin()
    qtbot.mouseClick(view.viewport(), LEFT, pos=pixel(view, dots.x[lonely], dots.y[lonely]))
    close_up = showing(window, QDialog)
    assert close_up.windowTitle() == dots.names[lonely]
    look(close_up)
    close_up.close()
    pick(tmp_path / "sex.cwmodel")
    app.window.menus.actions["Classifier"].trigger()
    app.open([tmp_path / "new.csv"])
    import_dialog(qtbot, window).ok.click()
    app.window.menus.analyses["predict"].trigger()
    settled()
    assert (
        app.view.results.message
        == "Choose a saved classifier or model. Classify and Score make them."
    )
    look(window)
    app.view.form.editors["model"].findChildren(QToolButton)[-1].click()
    predicted = settled().tables["predictions"]["predicted"]
    assert (predicted.to_numpy() == table["sex"][new].to_numpy()).mean() > 0.8
    look(window)


def test_a_folder_of_ecgs(qtbot, window, app, settled, pick, look):
    folder = pick(EXAMPLES / "simulated_ecg")
    app.window.menus.analyses["ecg"].trigger()
    dialog = import_dialog(qtbot, window)
    assert "23 were used and 1 was set aside" in dialog.sentence.text()
    look(dialog)
    choose(dialog.form.editors["transform"].combo, "Kors")
    import_dialog(qtbot, window).accept()
    tests = settled().tables["tests"].query("test == 'fmax'").set_index("feature")
    assert len(app.workspace.data.curves.signals) == 4
    look(window)
    app.window.menus.analyses["ecg-review"].trigger()
    settled()
    look(window)
    app.window.menus.analyses["compare"].trigger()
    assert settled().signal == "waveform"
    choose(app.view.signals.combo, "power")
    power = engine.load(folder, signal="power", transform="kors")
    expected = engine.run("compare", power, method="adaptive")
    for found in (settled().tables["tests"]["statistic"][0], tests["statistic"]["power"]):
        assert found == pytest.approx(expected.tables["tests"]["statistic"][0])
    app.workspace.remove_data()
    assert not app.workspace.study.data_sets
