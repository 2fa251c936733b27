import subprocess
import sys
from dataclasses import replace

import pandas as pd
import pytest
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QPushButton

import engine
from engine.analyses import ANALYSES
from engine.study.file import open_study, save_study
from gui.shell import recovery
from gui.shell.main_window import MainWindow
from gui.widgets import recent
from gui.widgets.fault_dialog import FaultDialog
from tests.gui.driving import import_dialog, open_example, showing, type_into
from tests.studies import assert_same_tables, example, rewrite, with_another_p
from tests.support import EXAMPLES, ROOT

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def growth():
    return example("Children's growth", "compare")


@pytest.fixture
def path(growth, tmp_path):
    return save_study(growth, tmp_path / "s.curvewise").path


def write_note(commands, text):
    commands.view.notes.study.setPlainText(text)


def press(parent, text):
    QTest.qWait(10)
    next(b for b in parent.findChildren(QPushButton) if b.text() == text and b.isVisible()).click()


def test_a_study_reopens_at_once_without_its_source(qtbot, window, app, settled, pick, tmp_path):
    source = tmp_path / "growth.csv"
    source.write_bytes((EXAMPLES / "berkeley_growth.csv").read_bytes())
    app.open([source])
    import_dialog(qtbot, window).accept()
    type_into(app.view.form.editors["seed"], "77")
    QTest.keyClicks(app.view.notes.page, "Primary")
    before = settled()
    assert window.isWindowModified()
    pick(tmp_path / "mine")
    app.window.menus.actions["Save"].trigger()
    assert not window.isWindowModified()
    app.window.menus.actions["Close the study"].trigger()
    source.unlink()
    assert window.pages.currentWidget() is window.welcome
    assert recent.files()[0].name == "mine.curvewise"
    press(window.welcome, "mine.curvewise")
    assert_same_tables(app.view.results.report, before)  # before any work has finished
    assert app.view.form.editors["seed"].line.text() == "77"
    assert app.view.notes.page.toPlainText() == "Primary"
    settled()
    assert app.view.banner.isHidden()
    assert not window.isWindowModified()


def test_undo_and_redo_go_through_options_steps_and_data(window, app, settled, path):
    app.open([path])
    first, actions = settled(), app.window.menus.actions
    type_into(app.view.form.editors["range"], "1:10")
    app.view.steps.actions_by_step["log"].trigger()
    last = settled()
    assert last.verdict != first.verdict
    actions["Remove the data"].trigger()
    for _ in range(3):
        actions["Undo"].trigger()
    assert_same_tables(settled(), first)
    assert (window.isWindowModified(), actions["Undo"].isEnabled()) == (False, False)
    for _ in range(2):
        actions["Redo"].trigger()
    assert_same_tables(settled(), last)


def test_closing_with_changes_asks(window, app, prompts, path):
    app.open([path])
    write_note(app, "kept")
    assert not window.close()  # the question is cancelled
    assert "Save the changes" in prompts.shown[0]
    assert open_study(path)[0].notes != "kept"
    prompts.answers = ["Save"]
    assert window.close()
    assert open_study(path)[0].notes == "kept"


def test_a_save_that_fails_keeps_the_window_and_the_study(window, app, prompts, pick, tmp_path):
    open_example(window, "Children's growth")
    write_note(app, "precious")
    pick(tmp_path / "taken.curvewise").mkdir()
    prompts.answers = ["Save"]
    assert not window.close()
    assert "Your study is still open" in prompts.shown[-1]
    assert (app.workspace.study.notes, window.isWindowModified()) == ("precious", True)


def test_two_windows_do_not_overwrite_each_other(app, prompts, pick, path):
    app.open([path])
    app.open([path])
    other = MainWindow.opened[-1].commands
    write_note(app, "first")
    write_note(other, "second")
    assert app.file.save()
    assert not other.file.save()
    assert "Replacing it loses those changes" in prompts.shown[0]
    prompts.answers, copy = ["Save as a new file…"], pick(path.with_name("copy.curvewise"))
    assert other.file.save()
    assert [open_study(each)[0].notes for each in (path, copy)] == ["first", "second"]


def test_a_result_that_this_version_computes_differently_is_flagged(app, settled, path):
    save_study(with_another_p(example("Children's growth", "compare")), path)
    app.open([path])
    assert settled().tables["tests"]["p"][0] == 0.25
    assert "0.0.1" in app.view.banner.text.text()
    assert app.workspace.chapter().changed
    press(app.view.banner, "Use the new result")
    assert settled().tables["tests"]["p"][0] < 0.001
    app.window.menus.actions["Undo"].trigger()
    assert settled().tables["tests"]["p"][0] == 0.25


def test_a_newer_study_is_refused_and_open_work_stays(window, app, prompts, path):
    app.open([path])
    rewrite(path, version=99, program="9.0")
    app.open([path])
    assert "newer Curvewise" in prompts.shown[0]
    assert MainWindow.opened == [window]
    assert app.workspace.result is not None


CRASH = """
import os, sys
from pathlib import Path
from PySide6.QtCore import QSettings
from PySide6.QtTest import QTest
from gui.shell import launch, recovery

QSettings.setDefaultFormat(QSettings.Format.IniFormat)
QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, sys.argv[3])
recovery.folder = lambda: Path(sys.argv[2])
commands = launch.start([]).commands
commands.open([Path(sys.argv[1])])
commands.view.notes.study.setPlainText("typed before the crash")
while not list(recovery.folder().glob("*.curvewise")):
    QTest.qWait(50)
os._exit(9)
"""


def test_work_is_recovered_after_a_crash(window, app, settled, path, tmp_path):
    command = [sys.executable, "-c", CRASH, path, recovery.folder(), tmp_path]
    assert subprocess.run(command, cwd=ROOT, timeout=120).returncode == 9
    window.hide()
    window.show()
    press(window.welcome.recovery, "Recover")
    assert (app.workspace.study.notes, app.file.modified) == ("typed before the crash", True)
    assert recovery.abandoned() == []  # it is this window's now
    assert app.file.save()
    assert open_study(path)[0].notes == "typed before the crash"
    assert list(recovery.folder().iterdir()) == []


def test_a_fault_keeps_the_study_and_logs_no_data(
    window, app, settled, path, pick, monkeypatch, tmp_path
):
    def fail(*_, **__):
        raise ZeroDivisionError("Patient M01")

    app.open([path])
    before = settled()
    with monkeypatch.context() as broken:
        broken.setattr(engine.api, "run", fail)
        type_into(app.view.form.editors["seed"], "5")
        assert settled() is None
    log = pick(tmp_path / "log.txt")
    showing(window, FaultDialog).save()
    assert "ZeroDivisionError" in log.read_text()
    assert "M01" not in log.read_text()
    app.window.menus.actions["Undo"].trigger()
    assert_same_tables(settled(), before)


def test_every_analysis_can_be_cancelled_in_the_window(window, app, settled):
    open_example(window, "Simulated ECGs")
    for name in ANALYSES:
        app.window.menus.analyses[name].trigger()
        app.window.menus.actions["Run again"].trigger()
        job = app.runner.job
        app.window.menus.actions["Cancel"].trigger()
        assert (app.view.results.message, app.workspace.result) == ("Cancelled.", None)
        with pytest.raises(engine.Cancelled):
            job.check()
    app.window.menus.analyses["ecg"].trigger()
    assert "differs" in settled().verdict


def test_what_was_typed_counts_without_enter(window, app, settled, path, pick, tmp_path):
    app.open([path])
    settled()
    line = app.view.form.editors["range"].line
    QTest.keyClicks(line, "2:6")
    pick(tmp_path)
    app.window.menus.actions["Tables as CSV"].trigger()
    assert pd.read_csv(tmp_path / "pointwise.csv")["t"].tolist() == [2, 3, 4, 5, 6]
    QTest.keyClicks(line, "0")
    app.window.menus.actions["Save"].trigger()
    assert str(open_study(path)[0].data_sets[0].page_for("compare").options.range) == "2:60"
    QTest.keyClicks(line, "abc")
    app.window.menus.actions["Run again"].trigger()
    assert "has not been applied" in app.view.form.editors["range"].fault.text()


def test_opening_a_study_offers_its_unsaved_changes(app, prompts, growth, path):
    copy = recovery.Copy()
    copy.write_slip(recovery.Slip("s", str(path), open_study(path)[1].checksum))
    save_study(replace(growth, notes="unsaved"), copy.path)
    prompts.answers = ["Recover them"]
    app.open([path])
    assert (app.workspace.study.notes, app.file.place.path) == ("unsaved", path)


def test_notes_outlast_the_data_that_they_were_written_beside(qtbot, window, app):
    for _ in range(2):
        app.open([EXAMPLES / "berkeley_growth.csv"])
        import_dialog(qtbot, window).accept()
        QTest.keyClicks(app.view.notes.study, "x")
        app.window.menus.actions["Remove the data"].trigger()
    assert app.workspace.study.notes == "xx"


def test_importing_again_says_that_the_file_has_changed(qtbot, window, app, tmp_path):
    lines = (EXAMPLES / "berkeley_growth.csv").read_text().splitlines(keepends=True)
    (source := tmp_path / "a.csv").write_text("".join(lines))
    app.open_directly([source])
    for kept, said in ((lines, False), (lines[:-1], True)):
        source.write_text("".join(kept))
        app.window.menus.actions["Import settings"].trigger()
        dialog = import_dialog(qtbot, window)
        assert dialog.problem.isVisible() == said
        dialog.reject()
