"""The study on show, without a widget."""

import subprocess
import sys

import pytest

import engine
from engine.prepare.choosing import Exclude
from engine.readers.options import ReadOptions
from engine.study import DataSet, Imported
from engine.study.file import open_study, save_study
from gui.workspace import Workspace
from tests.signals import JOINTS, three_sheets, wide, workbook
from tests.studies import example, with_another_p
from tests.support import ROOT


class Worker:
    """Holds the latest request until the test lets it finish."""

    waiting = None

    def start(self, work, done):
        self.waiting = work, done

    def drop(self):
        self.waiting = None

    def finish(self):
        (work, done), self.waiting = self.waiting, None
        done(work(engine.Job()))


def imported(path):
    return Imported(engine.load(path, signal="all"), (path,), ReadOptions(signal="all"))


@pytest.fixture
def worker():
    return Worker()


@pytest.fixture
def workspace(worker, tmp_path):
    workspace = Workspace(worker)
    workspace.add(DataSet.start(imported(three_sheets(tmp_path))))
    worker.finish()
    return workspace


def test_a_duplicate_follows_when_its_files_are_imported_again(workspace, worker, tmp_path):
    original = workspace.data
    workspace.duplicate_data()
    workspace.set_steps((Exclude("P01"),))
    worker.finish()
    copy, [path] = workspace.data, original.imported.sources
    fewer = engine.load(path, signal="all", exclude="P02")
    workspace.replace_data(original, Imported(fewer, (path,), ReadOptions(signal="all")))
    assert copy.curves is original.curves
    assert (original.steps, copy.steps) == ((), (Exclude("P01"),))
    workspace.show_page(copy, copy.pages[0])
    worker.finish()
    assert workspace.result.report.verdict.startswith("10 rows")
    workspace.undo()
    assert [len(each.curves) for each in workspace.study.data_sets] == [12, 12]


def test_it_loads_no_qt():
    code = "import sys, gui.workspace; sys.exit('PySide6' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT).returncode == 0


def test_a_change_takes_the_result_away_until_the_new_one_is_there(workspace, worker):
    assert workspace.result.report.verdict.startswith("12 rows of 3 signals")
    workspace.set_steps((Exclude("P01"),))
    assert (workspace.result, workspace.message.text) == (None, "Working…")
    worker.finish()
    assert workspace.summary().startswith("11 rows")
    workspace.undo()
    assert (worker.waiting, workspace.summary()[:7]) == (None, "12 rows")


def test_each_page_keeps_its_own_signal_and_a_new_page_takes_the_last(workspace, worker):
    data = workspace.data
    workspace.show_analysis("compare")
    workspace.set_signals(("Knee",))
    worker.finish()
    assert workspace.result.report.verdict.startswith("The mean")
    for page in ("effect-size", "check-test"):
        workspace.show_analysis(page)
        assert workspace.page.signals == ("Knee",)
    workspace.show_analysis("describe")
    workspace.set_signals(("Hip", "Ankle"))
    assert data.result("compare").report.signal == "Knee"
    workspace.show_analysis("compare")
    workspace.set_signals(("Hip",))
    assert (workspace.result, data.request("check-test").signals) == (None, ("Hip",))


def test_the_signals_and_their_results_are_saved(workspace, worker, tmp_path):
    workspace.show_analysis("compare")
    workspace.set_signals(("Ankle",))
    worker.finish()
    [back] = open_study(save_study(workspace.study, tmp_path / "s.curvewise").path)[0].data_sets
    assert [page.signals for page in back.pages] == [JOINTS, ("Ankle",)]
    assert back.result("compare").repeat(engine.Job()).differences == ()


def test_new_import_settings_drop_only_the_signals_that_are_gone(workspace, worker, tmp_path):
    path = workbook(tmp_path / "two.xlsx", {name: wide(name) for name in JOINTS[1:]})
    workspace.replace_data(workspace.data, imported(path))
    worker.finish()
    assert workspace.result.report.tables["signals"]["signal"].tolist() == ["Knee", "Ankle"]


def test_a_stored_result_that_is_not_repeated_stays_until_it_is_replaced(worker, tmp_path):
    study = with_another_p(example("Children's growth", "compare"))
    workspace = Workspace(worker)
    workspace.set_study(open_study(save_study(study, tmp_path / "s.curvewise").path)[0])
    worker.finish()
    assert workspace.chapter().changed
    assert workspace.result.report.tables["tests"]["p"][0] == 0.25
    workspace.alert.actions["Use the new result"]()
    assert (workspace.result.stored, workspace.alert.text) == (False, "")
