import datetime
import sys
from pathlib import Path

import pytest
from pypdf import PdfReader
from PySide6.QtWidgets import QFileDialog

import engine.self_test
from engine.self_test import references
from engine.self_test.checks import Bench, run_check
from gui.shell import self_test
from gui.widgets.application import application
from tests.support import ROOT

pytestmark = pytest.mark.slow


def text_of(path):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(path).pages).split())


@pytest.fixture
def two_checks(monkeypatch):
    growth = [check for check in engine.self_test.CHECKS if check.name == "Growth"]
    report = [check for check in self_test.CHECKS if check.name == "Report of Compare"]
    monkeypatch.setattr(engine.self_test, "CHECKS", growth)
    monkeypatch.setattr(self_test, "CHECKS", report)


def test_the_dialog_passes_every_check_and_saves_the_record(window, qtbot, monkeypatch, tmp_path):
    self_test.run_with_dialog(window)
    dialog = window.findChild(self_test.SelfTestDialog)
    assert not dialog.save.isEnabled()
    qtbot.waitUntil(lambda: dialog.record is not None, timeout=300_000)
    assert dialog.record.passed, dialog.record.summary()
    monkeypatch.setattr(QFileDialog, "exec", lambda self: 1)
    monkeypatch.setattr(QFileDialog, "selectedFiles", lambda self: [str(tmp_path / "a.pdf")])
    dialog.save.click()
    text = text_of(tmp_path / "a.pdf")
    for part in ("Passed: all", engine.__version__, str(datetime.date.today()), "38.53869586"):
        assert part in text
    assert text.count(" pass") == sum(map(len, dialog.record.tables.values()))
    assert str(ROOT) not in text
    assert str(Path.home()) not in text
    dialog.reject()


def failures(name, bench):
    (check,) = (check for check in self_test.CHECKS if check.name == name)
    return [each.finding.found for each in run_check(check, bench) if not each.finding.passed]


@pytest.mark.parametrize("kind", ["PDF", "SVG", "PNG"])
def test_a_blank_figure_fails(qapp, monkeypatch, temperature, kind):
    application()
    bench = Bench(engine.Job())
    bench.run("compare", temperature, resamples=99)
    assert not failures(f"Figure as {kind}", bench)
    monkeypatch.setattr("gui.export.images.draw_figure", lambda *arguments: None)
    assert failures(f"Figure as {kind}", bench)


def test_help_without_pages_or_pictures_fails(qapp, monkeypatch, tmp_path):
    monkeypatch.setattr("gui.shell.help.help_folder", lambda: tmp_path)
    assert failures("Help", Bench(engine.Job())) == ["no"]
    (tmp_path / "page.md").write_text("# Page\n![A picture](images/lost.png)")
    assert failures("Help", Bench(engine.Job())) == ["images/lost.png"]


def test_cancelling_stops_the_checks(window, qtbot):
    dialog = self_test.SelfTestDialog(window)
    dialog.reject()
    dialog._runner._pool.shutdown()
    qtbot.wait(100)
    assert dialog.record is None
    assert "ecg" not in dialog._bench.reports


@pytest.mark.usefixtures("two_checks")
def test_the_command_says_pass_or_fail_in_its_status_and_its_record(cli, monkeypatch, tmp_path):
    status, out, _ = cli("self-test", "--out", tmp_path / "good")
    assert (status, "Passed: all 2 checks" in out) == (0, True)
    monkeypatch.setitem(references.INDEPENDENT, "welch", 107)
    status, out, _ = cli("self-test", "--out", tmp_path / "bad")
    assert (status, "Failed: 1 of 2 checks" in out) == (1, True)
    (record,) = (tmp_path / "bad").glob(f"curvewise-self-test-{datetime.date.today()}-*.pdf")
    assert "Do not rely on this copy" in text_of(record)
    assert "FAIL " in text_of(record)


@pytest.mark.usefixtures("two_checks")
def test_a_record_that_cannot_be_written_is_no_success(cli, monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    status, _, err = cli("self-test", "--out", tmp_path / "file")
    assert (status, "was not written" in err) == (2, True)
    monkeypatch.setitem(sys.modules, "gui.export.pdf", None)
    status, out, _ = cli("self-test", "--out", tmp_path)
    assert (status, "gui.export.pdf" in out) == (1, True)
