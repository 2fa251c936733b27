"""The Data page, and the steps that spare a trip to a spreadsheet, in the real window."""

import numpy as np
import pandas as pd
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QInputDialog, QLineEdit

import engine
from engine.study.file import open_study, save_study
from gui.forms.step_dialog import StepDialog
from tests.gui.access import faults_of_access, too_narrow
from tests.gui.driving import Hand, Importer, pixel, showing
from tests.prepared_studies import as_frame, monitored, two_sided, written
from tests.support import EXAMPLES

CONTROL = Qt.KeyboardModifier.ControlModifier


@pytest.fixture
def table():
    return as_frame(two_sided(np.random.default_rng(0), trials=1))


@pytest.fixture
def opened(qtbot, window, settled):
    def open_(*paths):
        Importer(qtbot, window, *paths).click("Import")
        return settled()

    return open_


@pytest.fixture
def page(app, opened, settled, table, tmp_path):
    opened(written(table, tmp_path / "knees.csv"))
    app.view.tree.turn(1)  # round to the first entry
    settled()
    assert app.view.sheet.isVisible()
    return app.view.sheet


@pytest.fixture
def typing(monkeypatch):
    return lambda text: monkeypatch.setattr(QInputDialog, "getText", lambda *_: (text, True))


def column_of(page, name):
    return [each and each.name for each in page.table.cells.columns].index(name)


def shown(page, name):
    cells = page.table.cells
    return [cells.index(row, column_of(page, name)).data() for row in range(cells.rowCount())]


def type_in(view, index, text, settled):
    view.setCurrentIndex(index)
    view.edit(index)
    [line] = [each for each in view.findChildren(QLineEdit) if each.isVisible()]
    line.setText(text)
    QTest.keyClick(line, Qt.Key.Key_Return)
    while view.state() == view.State.EditingState:  # the edit is committed by a queued call
        QTest.qWait(5)
    QTest.qWait(30)
    settled()


def press(window, start, settled):
    QTest.qWait(10)
    Hand(window).named(window, start).click()
    return settled()


def add_step(app, name, **typed):
    app.view.steps.actions_by_step[name].trigger()
    dialog = showing(app.window, StepDialog)
    for option, text in typed.items():
        dialog.form.editors[option].line.setText(text)
    dialog.accept()
    return dialog


def test_rows_are_named_sorted_searched_and_linked_to_the_plot(window, page, table):
    assert page.sentence.text() == "32 curves from 8 people."
    assert shown(page, "Curve")[1] == "P1, visit M0, side R"
    assert (too_narrow(window), faults_of_access(window)) == ([], [])
    page.table.horizontalHeader().setSortIndicator(
        column_of(page, "mass"), Qt.SortOrder.DescendingOrder
    )
    assert list(map(float, shown(page, "mass"))) == sorted(table.mass, reverse=True)
    page.search.setText("p3 side=l")
    QTest.qWait(250)
    assert sorted(shown(page, "Curve")) == ["P3, visit M0, side L", "P3, visit M6, side L"]
    QTest.mouseClick(
        page.plot.figure.viewport(),
        Qt.MouseButton.LeftButton,
        pos=pixel(page.plot.figure, 50, table[50.0][10]),
    )
    assert page.table.selected_rows().tolist() == [10]
    assert page.plot.marked.getData()[1][:-1].tolist() == table.iloc[10, -21:].tolist()


def test_corrections_reach_formulas_and_pages_and_can_be_undone_and_saved(
    app, page, settled, table, tmp_path
):
    before = (tmp_path / "knees.csv").read_bytes()
    add_step(app, "compute", called="bmi", formula="mass / height^2")
    settled()
    type_in(page.table, page.table.cells.index(2, column_of(page, "mass")), "100,5", settled)
    assert float(shown(page, "bmi")[2]) == pytest.approx(100.5 / table.height[2] ** 2, rel=1e-5)
    type_in(page.table, page.table.cells.index(2, column_of(page, "mass")), "heavy", settled)
    assert "Nothing was changed" in page.problem.text()
    type_in(page.values, page.values.cells.index(3, 1), "77", settled)
    save_study(app.workspace.study, tmp_path / "a.curvewise")
    [data] = open_study(tmp_path / "a.curvewise")[0].data_sets
    said = data.request("describe").run(engine.Job()).report.origin.steps
    assert [each.split(" was ")[0] for each in said] == [
        "The value of P1, visit M6, side L at position 15",
        "mass",
        "The column bmi",
    ]
    app.workspace.undo()
    app.workspace.undo()
    settled()
    assert float(shown(page, "mass")[2]) == table.mass[2]
    assert (tmp_path / "knees.csv").read_bytes() == before


def test_a_bad_formula_keeps_its_dialog_with_the_place_selected(app, page):
    dialog = add_step(app, "compute", called="bmi", formula="mass / heigt^2")
    assert dialog.isVisible()
    assert dialog.form.editors["formula"].line.selectedText() == "heigt"
    dialog.reject()
    assert app.workspace.data.steps == ()


def test_selected_rows_are_excluded_with_a_reason_and_can_come_back(app, page, settled, typing):
    page.table.select_rows(np.array([0, 1, 7]))
    typing("marker fell off")
    page.buttons["Exclude…"].click()
    settled()
    assert page.sentence.text() == "29 curves from 8 people, and 3 left out."
    assert shown(page, "Left out")[7] == "Excluded: marker fell off"
    assert "P1, visit M0, side L" in app.view.steps.list.item(0).text()
    page.table.select_rows(np.array([1]))
    page.buttons["Include"].click()
    settled()
    assert set(app.workspace.data.curves.ids) - set(app.workspace.data.labelled().ids) == {
        "P1 #1",
        "P2 #4",
    }


def test_a_pasted_column_finds_its_rows_by_id_or_asks_about_the_order(
    app, page, settled, prompts, typing
):
    def paste(lines):
        QApplication.clipboard().setText("\r\n".join(lines) + "\r\n")
        QTest.keyClick(page.table, Qt.Key.Key_V, CONTROL)
        settled()

    paste(["Patient\tage", *(f"p{n}\t{40 + n}" for n in range(9, 1, -1))])
    assert shown(page, "age")[::4] == ["", *map(str, range(42, 49))]
    assert page.said.text() == "Matched by id, for 28 of 32 rows. There is no curve for p9."
    paste(["id\tvisit\tpain", "P1\tM6\t2", "P2\tM0\t7"])
    assert shown(page, "pain")[:8] == ["", "", "2", "2", "7", "7", "", ""]
    paste(["speed", *map(str, range(32))])
    assert "speed" not in app.workspace.data.labels()
    prompts.answers = ["They are in this order"]
    paste(["speed", *map(str, range(32))])
    assert app.workspace.data.labels()["speed"].tolist() == list(range(32))
    typing("note")
    page.buttons["Add a column"].menu().actions()[0].trigger()
    settled()
    page.table.setCurrentIndex(page.table.cells.index(30, column_of(page, "note")))
    paste(["a", "b", "c"])
    assert "do not fit" in page.problem.text()
    paste(["a", "b"])
    assert shown(page, "note")[-3:] == ["", "a", "b"]
    assert len(app.workspace.study.data_sets) == 1


def test_appending_brings_every_page_up_to_date(
    window, app, opened, settled, pick, prompts, table, tmp_path
):
    one = table.query("visit == 'M0' and side == 'L'")
    opened(written(one.iloc[[0, 1, 2, 4, 5, 6]], tmp_path / "may.csv"))
    app.workspace.duplicate_data()
    pick(written(one.iloc[[3, 7]], tmp_path / "june.csv"))
    window.menus.actions["Append files"].trigger()
    assert (
        settled()
        .tables["tests"]
        .equals(
            engine.run(
                "compare",
                engine.load(written(one.iloc[[0, 1, 2, 4, 5, 6, 3, 7]], tmp_path / "all.csv")),
                **app.workspace.result.request.options.keywords(),
            ).tables["tests"]
        )
    )
    assert app.workspace.news == "june.csv added 2 curves of 2 people. New: P4 and P8."
    assert [len(each.curves) for each in app.workspace.study.data_sets] == [8, 8]
    window.menus.actions["Append files"].trigger()
    assert prompts.shown == ["june.csv is in this study already."]
    pick(tmp_path / "prepared.xlsx")
    window.menus.actions["A row for each value, as Excel"].trigger()
    assert engine.load(tmp_path / "prepared.xlsx").values == pytest.approx(
        app.workspace.data.curves.values
    )


def test_a_monitors_study_is_asked_about_its_clock(window, app, opened, settled, tmp_path):
    table = monitored(np.random.default_rng(0), days=2, minutes=15)
    assert opened(written(table, tmp_path / "glucose.csv")) is None
    report = press(window, "Cut into days", settled)
    assert (report.options.subject, report.options.average_over, report.doubts) == (
        "id",
        ("day",),
        (),
    )
    app.workspace.show_analysis("summaries")
    expected = table.groupby("id")["Glucose (mg/dL)"].agg(lambda y: 100 * y.between(70, 180).mean())
    found = settled().tables["person_values"].set_index("person")["time_in_range"]
    assert found.to_dict() == pytest.approx(expected.to_dict())


def test_affected_against_unaffected_hips(window, app, opened, settled):
    opened(EXAMPLES / "hip_oa.csv")
    add_step(app, "affected_side")
    for answer in (
        "Keep only M0",
        "Compare affected and unaffected in hip_oa only",
        "Shift limb opposite",
    ):
        report = press(window, answer, settled)
    table = pd.read_csv(EXAMPLES / "hip_oa.csv").query("group == 'hip_oa' and visit == 'M0'")
    is_affected = table.side == table.affected_side
    difference = table["57"][is_affected].mean() - table["7"][~is_affected].mean()
    assert f"{difference:.2f}" in report.verdict
    assert report.doubts == ()


def test_a_step_that_fails_for_a_few_curves_has_a_button(
    window, app, opened, settled, table, tmp_path
):
    table.iloc[[1, 5, 9], -11] = [-0.3, 0, -0.2]
    opened(written(table.round(2), tmp_path / "a.csv"))
    app.workspace.show_analysis("describe")
    app.view.steps.actions_by_step["log"].trigger()
    assert settled() is None
    assert press(window, "Leave out these 3 curves", settled).verdict.startswith("29 curves")


def test_a_second_file_can_hold_the_labels_in_order(qtbot, window, app, table, tmp_path):
    values = written(table.iloc[:, -21:], tmp_path / "signal.csv")
    design = written(
        table.iloc[:, :-21].assign(visit=table.visit.map({"M0": "16ms", "M6": "166ms"})),
        tmp_path / "design.csv",
    )
    importer = Importer(qtbot, window, values, design)
    importer.click("design.csv holds the details, in the same order")
    assert importer.curves.labels["score"].tolist() == table.score.tolist()
    importer.dialog.reject()
