import shlex
import shutil

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QDialog, QFileDialog

from engine import cli
from gui.widgets.table_view import TableView
from tests.gui.driving import Hand, open_example, pixel, showing
from tests.support import EXAMPLES

TECATOR = "Fat from a spectrum"


def test_a_click_or_a_row_shows_the_scatter_plot_at_that_point(window, app, settled):
    open_example(window, TECATOR)
    app.analyse("correlate")
    settled()
    view = app.view.results.view
    figure = view.figures[0]
    QTest.mouseClick(figure.viewport(), Qt.MouseButton.LeftButton, pos=pixel(figure, 979.3, 0.3))
    dialog = showing(window, QDialog)
    assert dialog.windowTitle() == "At 979.29 nm"
    dialog.close()
    [points] = (each for each in view.findChildren(TableView) if each.model().rowCount() == 100)
    points.activated.emit(points.model().index(0, 0))
    assert showing(window, QDialog).windowTitle() == "At 850 nm"


def test_a_model_is_saved_from_its_page_and_scores_new_curves(window, app, settled, pick, tmp_path):
    open_example(window, TECATOR)
    assert settled().analysis == "score"
    path, hand = pick(tmp_path / "fat.cwmodel"), Hand(window)
    hand.click(hand.named(app.view.results.view, "Save the model"))
    settled()
    app.analyse("predict")
    app.workspace.set_options(app.workspace.page.options.replace(model=str(path)))
    assert settled().verdict.startswith("For 215 new cases, the predicted fat")


def test_the_page_asks_which_column_is_the_score(qtbot, window, app, settled):
    open_example(window, TECATOR)
    settled()
    app.workspace.set_options(app.workspace.page.options.replace(score=None))
    settled()
    assert app.view.results.message == "Which column holds the score?"
    qtbot.wait(10)
    (hand := Hand(window)).click(hand.named(app.view.results, "water"))
    assert settled().verdict.startswith("The curves predict water")


def test_subgroups_join_the_data_and_are_not_tested_in_the_curves_that_formed_them(
    window, app, settled
):
    open_example(window, "Children's growth")
    settled()
    app.analyse("subgroups")
    settled()
    (hand := Hand(window)).click(hand.named(window, "Add to the data"))
    settled()
    assert sorted(app.workspace.data.labels()["subgroup"].value_counts()) == [41, 52]
    design = app.workspace.data.design.with_role("sex", "none").with_role("subgroup", "group")
    app.workspace.set_design(design)
    app.analyse("compare")
    settled()
    assert "formed from these curves" in app.view.results.message


def test_the_file_that_a_printed_command_reads_is_exported(
    window, app, settled, monkeypatch, tmp_path
):
    open_example(window, "Children's growth")
    app.analyse("subgroups")
    settled()
    (hand := Hand(window)).click(hand.named(window, "Add to the data"))
    command = dict(settled().provenance())["Command"]
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(tmp_path))
    app.exports.tables()
    shutil.copy(EXAMPLES / "berkeley_growth.csv", tmp_path)
    monkeypatch.chdir(tmp_path)
    assert "--add-labels" in command
    assert cli.main(shlex.split(command)[1:], draw=None) == 0
