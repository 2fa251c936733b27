import sys
import threading
import traceback

import pandas as pd
import pypdf
import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog

import engine
from engine.examples import examples
from gui.forms.step_dialog import StepDialog
from gui.shell.main_window import MainWindow
from tests.gui.driving import choose, import_dialog, open_example, pixel, type_into
from tests.support import EXAMPLES, INPUTS

pytestmark = pytest.mark.slow

LEFT = Qt.MouseButton.LeftButton


def test_open_compare_change_cancel_export(qtbot, window, app, settled, monkeypatch, tmp_path):
    path = str(EXAMPLES / "canadian_temperature.csv")
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: ([path], ""))
    qtbot.mouseClick(window.welcome.open_button, LEFT)
    dialog = import_dialog(qtbot, window)
    assert dialog.sentence.text().startswith("35 curves in 4 groups, 365 points")
    qtbot.keyClick(dialog, Qt.Key.Key_Return)
    assert settled().tables["tests"]["statistic"][0] == pytest.approx(12.3, abs=0.05)
    page, editors = app.view.results, app.view.form.editors
    assert app.view.scope.line.text().startswith("By region.")

    choose(editors["test"].combo, "GPF")
    assert page.report is None  # the Fmax result is gone at once
    assert settled().tables["tests"]["statistic"][0] == pytest.approx(7.71, abs=0.005)

    type_into(editors["resamples"], "10000000")
    job = app.runner.job
    qtbot.waitUntil(lambda: app.progress.bar.value() > 0, timeout=60_000)
    qtbot.mouseClick(app.progress.cancel, LEFT)
    assert (page.message, app.window.menus.actions["This page as PDF"].isEnabled()) == (
        "Cancelled.",
        False,
    )

    type_into(editors["resamples"], "500")
    report = settled()
    assert job.progress < 1
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "r"), ""))
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(tmp_path))
    app.window.menus.actions["This page as PDF"].trigger()
    app.window.menus.actions["Tables as CSV"].trigger()
    assert "7.71" in pypdf.PdfReader(tmp_path / "r.pdf").pages[0].extract_text()
    saved = pd.read_csv(tmp_path / "tests.csv", dtype=str)
    assert float(saved["p"][0]) == report.tables["tests"]["p"][0] == 1 / 501


def test_reading_and_computing_leave_the_ui_thread(window, settled, monkeypatch):
    threads, begin = set(), engine.Job.begin
    monkeypatch.setattr(
        engine.Job, "begin", lambda *args: (threads.add(threading.current_thread()), begin(*args))
    )
    open_example(window, "Canadian temperature")
    assert settled() is not None
    assert threads
    assert threading.main_thread() not in threads


def test_closing_during_a_run_stops_the_worker(prompts, qtbot, window, app, settled):
    open_example(window, "Canadian temperature")
    settled()
    type_into(app.view.form.editors["resamples"], "10000000")
    job = app.runner.job
    qtbot.waitUntil(lambda: bool(job.progress), timeout=60_000)
    prompts.answers = ["Don't save"]
    window.close()
    qtbot.waitUntil(lambda: not any(t.name.startswith("curvewise") for t in threading.enumerate()))
    assert job.progress < 1
    # The engine keeps its pool's threads, so they must be idle.
    frames = (
        call for top in sys._current_frames().values() for call in traceback.extract_stack(top)
    )
    assert not any(call.filename == engine.jobs.__file__ for call in frames)


def test_200_rapid_changes_end_in_the_last_result(temperature, window, app, settled):
    open_example(window, "Canadian temperature")
    settled()
    editors = app.view.form.editors
    for change in range(200):
        name, text = ("seed", f"{change}") if change % 2 else ("range", f"1:{change + 20}")
        type_into(editors[name], text)
        QTest.qWait(change % 7)  # some results arrive in between
    expected = engine.run("compare", temperature, range="1:218", seed=199, confidence=0.95)
    for name, table in settled().tables.items():
        pd.testing.assert_frame_equal(table, expected.tables[name])


def test_a_bad_option_is_explained_in_place(window, app, settled):
    open_example(window, "Canadian temperature")
    settled()
    type_into(app.view.form.editors["range"], "400:500")
    assert settled() is None
    assert "No point lies" in app.view.results.message


def test_hovering_names_a_curve_and_dragging_picks_a_range(
    qtbot, window, app, settled, temperature
):
    open_example(window, "Canadian temperature")
    settled()
    view = app.view.results.view.figures[0]
    qtbot.waitUntil(lambda: view.width() > 600)
    coldest = temperature.values[temperature.ids.index("Resolute"), 199]
    qtbot.mouseMove(view.viewport(), pixel(view, 200, coldest))
    qtbot.waitUntil(lambda: view.tip.text() == "Resolute (Arctic)")
    qtbot.mousePress(view.viewport(), LEFT, pos=pixel(view, 60, 0))
    qtbot.mouseRelease(view.viewport(), LEFT, pos=pixel(view, 151, 0))
    report = settled()
    assert report.options.range.pieces[0] == pytest.approx((60, 151), abs=1)
    assert "after seeing the data" in report.warnings[0]
    assert "after inspecting the data" in report.paragraphs[0]


@pytest.mark.parametrize("example", examples(), ids=lambda example: example.file)
def test_every_example_opens_and_draws_every_figure(app, settled, example):
    app.open_example(example)
    report, view = settled(), app.view.results.view
    for index in range(len(report.figures)):
        view.tabs.setCurrentIndex(index)
        assert not view.grab().isNull()
    assert len(view.figures) == len(report.figures) > 0


def test_clicking_a_curve_excludes_it_with_a_reason(qtbot, window, app, settled, temperature):
    open_example(window, "Canadian temperature")
    settled()
    app.window.menus.analyses["describe"].trigger()
    settled()
    view = app.view.results.view.figures[0]
    qtbot.waitUntil(lambda: view.width() > 600)
    coldest = temperature.values[temperature.ids.index("Resolute"), 199]
    qtbot.mouseClick(view.viewport(), LEFT, pos=pixel(view, 200, coldest))
    type_into(window.findChild(StepDialog).form.editors["reason"], "sensor moved")
    assert settled().verdict.startswith("34 curves")
    app.window.menus.analyses["compare"].trigger()
    assert "Resolute was excluded (sensor moved)" in settled().paragraphs[0]
    app.view.steps.remove()
    assert settled().tables["tests"]["statistic"][0] == pytest.approx(12.3, abs=0.05)


def test_every_step_has_a_dialog_and_groups_can_be_merged(window, app, settled):
    open_example(window, "Canadian temperature")
    settled()
    steps = app.view.steps
    for action in steps.actions_by_step.values():
        if action.text().endswith("…"):
            action.trigger()
            [dialog] = [each for each in window.findChildren(StepDialog) if each.isVisible()]
            if action.text().startswith("Rename"):
                dialog.accept()
                assert "needs a value" in dialog.problem.text()
                for row in (0, 2):
                    dialog.form.editors["levels"].list.item(row).setCheckState(
                        Qt.CheckState.Checked
                    )
                type_into(dialog.form.editors["to"], "Inland")
            else:
                dialog.reject()
    assert "Inland (n = 15)" in settled().paragraphs[0]


def test_a_dropped_folder_offers_its_signals(qtbot, window, settled):
    mime = QMimeData()
    mime.setUrls([QUrl.fromLocalFile(str(INPUTS / "opensim_folder_per_group"))])
    no_key = Qt.KeyboardModifier.NoModifier
    window.dropEvent(QDropEvent(QPointF(), Qt.DropAction.CopyAction, mime, LEFT, no_key))
    dialog = import_dialog(qtbot, window)
    assert "2 signals" in dialog.sentence.text()
    assert dialog.ok.isEnabled()
    choose(dialog.answers.list, "knee_angle_r")
    import_dialog(qtbot, window).ok.click()
    assert settled().tables["tests"]["effect"][0] == "group"


def test_a_pasted_table_shows_roles_that_can_be_changed(qtbot, window, app):
    text = (INPUTS / "text_in_a_cell.csv").read_text(encoding="utf-8")
    QApplication.clipboard().setText(text.replace(",", "\t"))
    app.paste()
    dialog = import_dialog(qtbot, window)
    assert '"12.4kg" is not a number' in dialog.problem.text()
    dialog.pane.cells.selectRow(3)
    next(a for a in dialog.pane.role_menu(3, 4).actions() if a.text() == "Ignore").trigger()
    assert import_dialog(qtbot, window).sentence.text().startswith("7 curves in 2 groups, 6 points")
    cells = [(0, 0), (0, 2), (1, 1), (1, 2), (3, 4)]
    roles = [dialog.pane.cells.model().role(*cell) for cell in cells]
    assert roles == ["heading", "time", "group", "value", "ignore"]


def test_a_failed_export_says_why(prompts, window, app, settled, monkeypatch, tmp_path):
    open_example(window, "Children's growth")
    settled()
    (tmp_path / "taken.pdf").mkdir()
    monkeypatch.setattr(
        QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "taken.pdf"), "")
    )
    app.window.menus.actions["This page as PDF"].trigger()
    assert "could not be written" in prompts.shown[0]
    assert not list(tmp_path.glob(".*"))


def test_a_plan_needs_no_data_and_a_check_follows_the_comparison(app, settled):
    app.window.menus.analyses["sample-size"].trigger()
    type_into(app.view.form.editors["studies"], "100")
    assert settled().verdict.startswith("You need")
    [growth] = [each for each in examples() if each.file == "berkeley_growth.csv"]
    app.file.show(growth.open(engine.Job()))
    app.analyse("compare")
    settled()
    choose(app.view.form.editors["method"].combo, "Pooled bootstrap")
    app.window.menus.analyses["check-test"].trigger()
    type_into(app.view.form.editors["runs"], "20")
    assert settled().tables["level"]["method"].tolist() == ["bootstrap"]


def test_a_column_that_cannot_be_compared_can_be_averaged_instead(qtbot, window, app, settled):
    app.open([EXAMPLES / "simulated_backscatter.csv"])
    import_dialog(qtbot, window).ok.click()
    page = app.view.results
    page.answers.buttons["Average them"].click()
    page.answers.buttons["tumour: Type A and Type B"].click()
    assert settled().options.subject == "animal"
    assert settled().details[0].startswith("17 people in 2 groups")
    app.workspace.set_design(app.workspace.data.design.with_answer("transducer", "compare"))
    assert settled() is None
    assert "overlap too little" in page.message


def test_a_change_of_options_keeps_the_figure_and_the_scroll_position(qtbot, window, app, settled):
    open_example(window, "Children's growth")
    settled()
    page = app.view.results
    page.view.tabs.setCurrentIndex(1)
    page.verticalScrollBar().setValue(500)
    type_into(app.view.form.editors["seed"], "4")
    settled()
    assert (page.view.tabs.currentIndex(), page.verticalScrollBar().value()) == (1, 500)


def test_the_window_leaves_room_for_its_frame_and_remembers_its_size(window, app, settled):
    room, first = window.screen().availableGeometry(), MainWindow()
    assert room.adjusted(4, 30, -4, -4).contains(first.geometry())
    first.resize(640, 480)
    first.close()
    assert MainWindow().size().toTuple() == (640, 480)
    open_example(window, "Gait after amputation")
    settled()
    least = window.minimumSizeHint()
    assert least.width() <= 1366 - 16
    assert least.height() <= 768 - 48 - 48  # its frame, and a task bar
