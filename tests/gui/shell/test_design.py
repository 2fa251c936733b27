"""The Design page, its questions, and named pages, as a user meets them."""

import json
import shlex

import numpy as np
import pandas as pd
import pypdf
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog, QInputDialog

import engine
from engine.examples import examples
from engine.readers.options import ReadOptions
from engine.study import DataSet, Imported
from engine.study.file import open_study
from gui.forms.page_scope import OwnDesignDialog
from gui.forms.step_dialog import StepDialog
from gui.shell import recovery
from tests.gui.access import faults_of_access, too_narrow
from tests.gui.driving import Hand, choose, import_dialog, open_example, showing
from tests.support import EXAMPLES, ROOT, STUDIES

pytestmark = pytest.mark.slow

HIP = EXAMPLES / "hip_oa.csv"
CTRL, SHIFT = Qt.KeyboardModifier.ControlModifier, Qt.KeyboardModifier.ShiftModifier


def assert_usable(window):
    QTest.qWait(50)
    assert faults_of_access(window) + too_narrow(window) == []


def titles(app):
    parent = app.view.tree.topLevelItem(0)
    return [parent.child(row).text(0) for row in range(parent.childCount())]


def test_the_hip_file_to_before_and_after_and_its_pdf_in_8_clicks(
    qtbot, window, app, settled, pick, cli, monkeypatch, tmp_path
):
    hand, page = Hand(window), app.view.results
    pick(HIP)
    hand.click(window.welcome.open_button, then_a_file=True)
    hand.click(import_dialog(qtbot, window).ok)
    for words in ("Compare M0 and M6 in hip_oa only", "Keep only index"):
        assert settled() is None
        assert_usable(window)
        hand.click(page.answers.buttons[words])
    report, pdf = settled(), pick(tmp_path / "hip.pdf")
    assert_usable(window)
    hand.click(page.view.pdf)
    hand.clicks += 1  # to accept the name
    assert hand.clicks == 8
    assert (report.options.group, report.doubts) == (("visit",), ())
    assert report.tables["cells"]["people"].tolist() == [106, 92]
    text = " ".join(" ".join(each.extract_text().split()) for each in pypdf.PdfReader(pdf).pages)
    assert " ".join(report.verdict.split()) in text
    assert "Only group hip_oa. Only limb index. Computed by" in text
    assert "--keep group=hip_oa --keep limb=index" in text
    monkeypatch.chdir(EXAMPLES)
    printed = json.loads(cli(*shlex.split(report.command())[1:], "--json")[1])
    assert printed["tables"] == json.loads(json.dumps(report.as_json()["tables"]))
    app.analyse("summaries")  # which asks nothing again
    assert settled().options.group == ("visit",)


def test_a_role_changes_every_page_and_is_undone(window, app, settled):
    open_example(window, "Hip osteoarthritis")
    before, design = settled(), app.view.design
    app.view.scope.to_design.click()
    assert design.sentence.text().startswith("186 people in 2 groups; in hip_oa, 106 were seen")
    assert "hip_oa, M6: 92 people" in design.picture.accessibleDescription()
    assert_usable(window)
    choose(design.roles.rows["age"].role, "Covariate: a number")
    choose(design.roles.rows["limb"].answer, "Keep only opposite")
    assert design.roles.rows["sex"].role.findText("Covariate: a number") == -1
    for page in app.workspace.data.pages[1:]:
        request = app.workspace.data.request(page)
        assert (request.options.covariate, request.steps[-1].levels) == (("age",), ("opposite",))
    for _ in range(2):
        window.menus.actions["Undo"].trigger()
    assert design.roles.rows["age"].role.currentText() == "Not used"
    app.analyse("compare")
    assert (settled() is before, window.isWindowModified()) == (True, False)


def test_the_design_page_asks_before_it_counts_ids_that_may_restart(window, app):
    app.open_directly([STUDIES / "ids_restart.csv"])
    app.workspace.show_design()
    design = app.view.design
    assert "16" not in design.sentence.text()
    assert_usable(window)
    design.answers.buttons["No, they are different people"].click()
    assert design.sentence.text() == "26 people in 2 groups."


def test_a_column_whose_role_was_taken_away_is_asked_about_again(window, app, settled):
    open_example(window, "Hip osteoarthritis")
    before = settled()
    app.workspace.set_design(app.workspace.data.design.with_role("limb", "none"))
    assert settled() is None
    app.view.results.answers.buttons["Keep only index"].click()
    assert settled().verdict == before.verdict


@pytest.mark.parametrize("example", examples(), ids=lambda each: each.file)
def test_every_example_has_a_design_page_on_which_every_command_works(window, app, example):
    app.open_example(example)
    actions = window.menus.actions
    actions["Go to the design"].trigger()
    assert app.view.design.question.text() == ""
    assert not app.view.design.grab().isNull()
    assert_usable(window)
    for name in ("This page as PDF", "Run again", "Duplicate this page", "Remove this page"):
        assert not actions[name].isEnabled()
    actions["Duplicate the data"].trigger()
    assert app.workspace.position == (1, None)


@pytest.mark.parametrize("labels", [None, {"code": [f"<b>{'x' * 80}{n}" for n in range(3000)]}])
def test_no_labels_and_thousands_of_levels(window, app, labels):
    values = np.random.default_rng(0).normal(size=(3000, 5))
    curves = engine.Curves.from_matrix(np.arange(5), values, labels and pd.DataFrame(labels))
    app.workspace.add(DataSet.start(Imported(curves, (), ReadOptions())))
    app.workspace.show_design()
    design = app.view.design
    assert design.sentence.text() == "3,000 curves."
    for role in ("Group", "Visit") if labels else ():
        choose(design.roles.rows["code"].role, role)
        assert "3,000" in design.sentence.text()[5:]
        assert not design.grab().isNull()
    assert_usable(window)


def test_pages_by_keyboard_with_undo(qtbot, window, app, settled, monkeypatch):
    open_example(window, "Canadian precipitation")
    first, tree, start = settled(), app.view.tree, titles(app)
    window.activateWindow()
    tree.setFocus()
    qtbot.waitUntil(tree.hasFocus)
    monkeypatch.setattr(QInputDialog, "getText", lambda *_, **__: ("Rain & <b>snow", True))
    QTest.keyClick(tree, Qt.Key.Key_D, CTRL)
    assert (titles(app), settled()) == ([*start, "Compare (2)"], first)
    QTest.keyClick(tree, Qt.Key.Key_F2)
    QTest.keyClick(tree, Qt.Key.Key_Up, CTRL | SHIFT)
    assert titles(app) == ["Data", "Design", "Curves", "Rain & <b>snow", "Compare"]
    QTest.keyClick(tree, Qt.Key.Key_PageDown, CTRL)
    QTest.keyClick(tree, Qt.Key.Key_Delete)
    assert titles(app) == ["Data", "Design", "Curves", "Rain & <b>snow"]
    app.view.results.setFocus()
    QTest.keyClick(app.view.results, Qt.Key.Key_Delete)
    assert len(titles(app)) == 4
    for _ in range(4):
        QTest.keyClick(tree, Qt.Key.Key_Z, CTRL)
    assert (titles(app), window.isWindowModified()) == (start, False)
    assert window.menus.actions["Duplicate this page"] in tree.actions()


def test_a_filter_is_one_pages_and_its_files_are_its_own(
    qtbot, window, app, settled, pick, monkeypatch, tmp_path
):
    open_example(window, "Canadian precipitation")
    whole = settled()
    window.menus.new_pages["compare"].trigger()
    app.view.scope.menu.actions()[1].trigger()
    dialog = showing(window, StepDialog)
    dialog.form.editors["levels"].list.item(0).setCheckState(Qt.CheckState.Checked)
    dialog.accept()
    assert len(settled().tables["people"]) == 3
    assert_usable(window)
    pick(tmp_path)
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda _, __, name, ___: (name, ""))
    for _ in range(2):
        app.workspace.rename_page("Rain")
        settled()
        app.view.tree.turn(-1)
    assert app.workspace.data.result(app.workspace.data.pages[1]).report is whole
    for _ in range(2):
        app.view.tree.turn(1)
        for entry in ("Tables as CSV", "This page as PDF"):
            window.menus.actions[entry].trigger()
    assert [len(pd.read_csv(each)) for each in sorted(tmp_path.glob("*people.csv"))] == [4, 3]
    pdfs = sorted(tmp_path.glob("*.pdf"))
    assert [pypdf.PdfReader(each).metadata.title[:5] for each in pdfs] == ["Rain:"] * 2
    qtbot.waitUntil(lambda: bool(list(recovery.folder().glob("*.curvewise"))), timeout=20_000)
    [kept] = open_study(next(recovery.folder().glob("*.curvewise")))[0].data_sets
    assert kept.pages[2].filter == app.workspace.page.filter != ()
    app.view.scope.removers["Without region Arctic"].click()
    assert settled().verdict == whole.verdict


def test_a_page_says_that_it_differs_and_can_go_back(window, app, settled):
    open_example(window, "Bilirubin in liver disease")
    app.analyse("describe")
    before, scope = settled(), app.view.scope
    assert scope.differs.isHidden()
    window.menus.actions["Give this page its own design"].trigger()
    dialog = showing(window, OwnDesignDialog)
    assert_usable(dialog)
    choose(dialog.form.editors["group"].combos[0], "sex")
    dialog.accept()
    assert (settled().options.group, app.workspace.data.design.columns("group")) == (
        "sex",
        ["group"],
    )
    assert (scope.differs.isVisible(), "Groups: sex" in scope.differs.text()) == (True, True)
    assert_usable(window)
    app.workspace.show_design()
    assert "say how: Curves." in app.view.design.about.text()
    app.analyse("describe")
    scope.follow.click()
    assert (settled().details, scope.differs.isHidden()) == (before.details, True)


def test_an_old_study_shows_each_stored_result_and_confirms_it(window, app, settled):
    app.open([ROOT / "tests" / "formats" / "version2_designs.curvewise"])
    for data, page in app.workspace.study.pages():
        app.workspace.show_page(data, page)
        assert app.workspace.result.stored
        settled()
        assert "with the same numbers" in app.workspace.status(), page.title
        assert "plain" not in [view.notice.code for view in app.view.results.view.notices]
    assert not window.isWindowModified()
