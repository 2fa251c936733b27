"""From a saved norm to a patient's report, in the real window."""

import shutil

import numpy as np
import pandas as pd
import pypdf
import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent
from PySide6.QtTest import QTest

import engine
from engine.prepare.choosing import Rename
from engine.readers.options import ReadOptions
from engine.study import DataSet, Imported
from gui.forms.step_dialog import StepDialog
from gui.shell import export_commands
from tests.changes import OPTIONS, People, Retest
from tests.gui.driving import Hand, choose, open_example, showing
from tests.support import ROOT

pytestmark = pytest.mark.slow
PLAIN = Retest(People(25), People(3))


def drop(window, *paths):
    (content := QMimeData()).setUrls([QUrl.fromLocalFile(str(each)) for each in paths])
    buttons = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    window.dropEvent(QDropEvent(QPointF(), Qt.DropAction.CopyAction, content, *buttons))


def pages_of(path):
    return [" ".join(page.extract_text().split()) for page in pypdf.PdfReader(path).pages]


def show(app, study):
    curves = study.make(np.random.default_rng(0))
    app.workspace.add(DataSet.start(Imported(curves, (), ReadOptions())))


@pytest.fixture
def norm(tmp_path):
    """With its limits of change and its layout; beside it, a file for each of two patients."""
    curves = Retest(People(25, 2, 2), People(2, 4, 2, change=25)).make(np.random.default_rng(0))
    path, look = tmp_path / "clinic.cwnorm", {"report_band": "sd", "report_colours": "red-green"}
    engine.run("change", curves, **OPTIONS, normal="stable", save_norm=str(path), **look)
    table = pd.concat([curves.labels, pd.DataFrame(curves.values)], axis=1)
    for name, rows in table.query("group == 'case'").groupby("person"):
        rows.drop(columns="group").to_csv(tmp_path / f"{name}.csv", index=False)
    return path


def test_the_next_patient_takes_six_clicks(window, app, settled, pick, norm, tmp_path):
    hand, bar = Hand(window), app.exports.bar
    pick(norm)
    hand.click(hand.named(window.welcome, "Open"), then_a_file=True)
    assert app.intake.isVisible()
    drop(window, tmp_path / "C0.csv")
    hand.clicks += 1
    assert settled().verdict.startswith("C0 changed from visit 1 to visit 2")
    for words in ("Typed Name", "Typed details", "Typed Clinic"):
        QTest.keyClicks(window.focusWidget(), words)
        QTest.keyClick(window.focusWidget(), Qt.Key.Key_Tab)
    report = pick(tmp_path / "report.pdf")
    hand.click(bar.buttons["PDF"])
    assert hand.clicks + 1 == 6  # with Save, under the name that is suggested
    [page] = pages_of(report)
    for words in ("Typed Name", "Typed details", "Typed Clinic", "± 1 SD", "not a diagnosis"):
        assert words in page

    hand.click(bar.next)
    drop(window, tmp_path / "C1.csv")
    assert settled().verdict.startswith("C1 changed")
    assert [each.text() for each in (bar.name, bar.details, bar.clinic)] == ["", "", "Typed Clinic"]


def test_recordings_are_cut_as_the_norms_were(window, app, settled, tmp_path):
    walk = ROOT / "resources" / "self_test" / "walk.c3d"
    cycles = engine.load(walk, cycles="Left Strike", signal="Heel Z")
    values = cycles.values[0] + np.random.default_rng(0).normal(size=(40, 101))
    people = pd.DataFrame({"person": np.repeat(range(20), 2), "visit": [1, 2] * 20})
    normal = engine.Curves.from_signals(
        {"Heel Z": engine.Curves.from_matrix(cycles.grid, values, people)}
    ).with_origin(arguments=cycles.origin.arguments)
    norm = tmp_path / "heel.cwnorm"
    engine.run("change", normal, stable="everyone", normal="everyone", save_norm=str(norm))
    for visit in ("Pre", "Post"):
        (tmp_path / visit).mkdir()
        shutil.copy(walk, tmp_path / visit)
    drop(window, norm, tmp_path / "Pre", tmp_path / "Post")
    assert settled().verdict.startswith(
        "There is no evidence that the patient changed from Pre to Post"
    )


def test_a_name_never_passes_to_another_patient(app, settled):
    show(app, PLAIN)
    app.analyse("change")
    settled()
    bar = app.exports.bar
    bar.name.setText("Typed Name")
    choose(bar.patient, "C1")
    assert bar.name.text() == ""
    choose(bar.patient, "All 3 patients")
    assert not bar.name.isEnabled()


def test_many_reports_are_asked_about_and_can_be_cancelled(
    app, settled, pick, prompts, tmp_path, monkeypatch
):
    show(app, Retest(People(25), People(6)))
    app.analyse("change")
    settled()
    for answer in ("Leave them out", "Include them"):
        prompts.answers, path = [answer], pick(tmp_path / f"{answer}.pdf")
        app.exports.page("PDF")
        assert sum("Patient's report" in each for each in pages_of(path)) == 6 * ("Inc" in answer)

    class CancelledHalfway(engine.Job):
        def check(self):
            if (self.progress or 0) > 0.4:
                self.cancel()
            super().check()

    monkeypatch.setattr(export_commands, "Job", CancelledHalfway)
    choose(app.exports.bar.patient, "All 6 patients")
    for kind, suffix in (("PDF", "pdf"), ("Word", "docx")):
        path = pick(tmp_path / f"cancelled.{suffix}")
        app.exports.patients(kind)
        assert not path.exists()


@pytest.mark.parametrize("answer", ["", "compare"])
def test_healthy_people_alone_make_a_norm_unasked(app, settled, answer):
    curves = Retest(People(20, sides=2, visits=1), People(1)).make(np.random.default_rng(0))
    app.workspace.add(DataSet.start(Imported(curves.take(np.arange(40)), (), ReadOptions())))
    app.workspace.set_design(app.workspace.data.design.with_answer("side", answer))
    app.analyse("norms")
    assert settled().verdict.startswith("This is the 95% band of 20 normal people")
    assert settled().model


def test_a_condition_that_is_chosen_as_the_visit_stays_chosen(app, settled):
    curves = PLAIN.make(np.random.default_rng(0))
    table = curves.labels.assign(medication=curves.labels["visit"].map({1: "off", 2: "on"}))
    curves = curves.replace(labels=table.drop(columns="visit"))
    app.workspace.add(DataSet.start(Imported(curves, (), ReadOptions())))
    app.analyse("change")
    assert settled() is None
    app.view.results.answers.buttons["medication: from off"].click()
    assert "from medication off to medication on" in settled().verdict


def test_a_second_age_band_has_its_range(window, app, settled):
    open_example(window, "Hip osteoarthritis")
    for ages, name in (("0:59.9", "younger"), ("60:120", "older")):
        app.view.steps.add(Rename, column="age", to=name)
        dialog = showing(window, StepDialog)
        field = dialog.form.editors["levels"]._range
        assert field.isVisible()
        field.setText(ages)
        dialog.accept()
    assert set(app.workspace.data.labels()["age"].dropna()) == {"younger", "older"}
