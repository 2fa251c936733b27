"""From a file to what a paper needs, each within 12 clicks. A file dialog counts as two."""

import docx
import numpy as np
import pandas as pd
import pytest
from PIL import Image
from PySide6.QtWidgets import QPushButton

import engine
from gui.export.figure_dialog import FigureDialog
from gui.shell.commands import _FILTER
from tests.gui.access import faults_of_access
from tests.gui.driving import Hand, choose, import_dialog, open_example, showing, type_into
from tests.support import EXAMPLES, noise

pytestmark = pytest.mark.slow


def test_three_sheets_to_a_three_panel_tiff_and_a_word_table(
    qtbot, window, app, settled, pick, tmp_path
):
    rng, hand = np.random.default_rng(0), Hand(window)
    with pd.ExcelWriter(pick(tmp_path / "simulated.xlsx"), engine="openpyxl") as book:
        for shift, joint in enumerate(("Hip", "Knee", "Ankle")):
            values = noise(rng, 20, 21) + np.repeat([0, shift], 10)[:, None]
            table = pd.DataFrame(values, columns=[f"{5 * n}%" for n in range(21)])
            table.insert(0, "group", np.repeat(["Control", "OA"], 10))
            table.insert(0, "id", [f"P{n:02}" for n in range(20)])
            table.to_excel(book, sheet_name=joint, index=False)
    hand.clicks += 1  # the workbook is dropped on the window
    app.open([tmp_path / "simulated.xlsx"])
    dialog = import_dialog(qtbot, window)
    if not dialog.ok.isEnabled():
        hand.click(
            next(b for b in dialog.findChildren(QPushButton) if "signal" in b.text().lower())
        )
    hand.click(import_dialog(qtbot, window).ok)
    hand.analyse("compare")
    report = settled()
    hand.click(hand.named(app.view.results.view, "Save the figure"))
    dialog = showing(window, FigureDialog)
    choose(dialog.format, "TIFF (picture for print)")
    tiff = pick(tmp_path / "joints.tiff")
    hand.click(hand.named(dialog, "Save"))
    hand.clicks += 3  # two for the list of formats, and one to accept the name
    word = pick(tmp_path / "joints.docx")
    hand.export("This page as Word")
    assert hand.clicks <= 12
    assert [each.name for each in report.figures[0].panels] == ["Hip", "Knee", "Ankle"]
    with Image.open(tiff) as picture:
        thirds = np.array_split(np.asarray(picture.convert("RGB")).astype(int), 3, axis=1)
    assert all((part[..., 0] - part[..., 2] > 100).sum() > 500 for part in thirds)  # orange in each
    assert [row.cells[0].text for row in docx.Document(word).tables[0].rows] == [
        "Signal",
        "Hip",
        "Knee",
        "Ankle",
    ]


def test_glucose_curves_to_areas_and_their_comparison(qtbot, window, settled, pick, tmp_path):
    times, hand = [0, 30, 60, 90, 120], Hand(window)
    values = 5 + np.outer(np.repeat([2, 4], 10), [0, 1, 0.8, 0.4, 0.1])
    values += 0.4 * noise(np.random.default_rng(0), 20, 5)
    table = pd.DataFrame(values, columns=[f"{t} min" for t in times])
    table.insert(0, "group", np.repeat(["Control", "Diabetes"], 10))
    table.insert(0, "id", [f"P{n:02}" for n in range(20)])
    table.to_csv(pick(tmp_path / "simulated.csv"), index=False)
    hand.click(window.welcome.open_button, then_a_file=True)
    hand.click(import_dialog(qtbot, window).ok)
    hand.analyse("summaries")
    assert settled().verdict.startswith("There is a difference between the groups in area")
    assert faults_of_access(window) == []
    book = pick(tmp_path / "areas.xlsx")
    hand.export("Tables as Excel")
    assert hand.clicks <= 12
    assert pd.read_excel(book, "values", engine="openpyxl")["auc"].to_numpy() == pytest.approx(
        np.trapezoid(values, times)
    )


def test_bands_chosen_on_screen_are_exported_and_undone(window, app, settled):
    open_example(window, "Children's growth")
    app.analyse("compare")
    settled()
    view = app.view.results.view
    view.means.spreads["se"].trigger()
    assert "± SE" in view.figures[0].figure.caption
    app.window.menus.actions["Figure"].trigger()
    dialog = showing(window, FigureDialog)
    assert dialog.look.spread == "se"
    for tab in range(dialog.form.count()):
        dialog.form.setCurrentIndex(tab)
        assert faults_of_access(dialog) == []
    dialog.reject()
    app.workspace.undo()
    settled()
    assert "± SE" not in app.view.results.view.figures[0].figure.caption


def test_a_slip_in_typing_leaves_the_result_but_exports_nothing(
    window, app, settled, pick, prompts, tmp_path
):
    open_example(window, "Children's growth")
    app.analyse("compare")
    before, editor = settled(), app.view.form.editors["range"]
    type_into(editor, "puberty")
    assert settled() is before
    assert "has not been applied" in editor.fault.text()
    pdf = pick(tmp_path / "page.pdf")
    app.window.menus.actions["This page as PDF"].trigger()
    assert not pdf.exists()
    assert "is not a range" in prompts.shown[-1]
    type_into(editor, "10-15")
    assert "10 to 15" in settled().verdict
    assert editor.fault.isHidden()


def test_a_study_reopens_where_it_was_left(window, app, settled, pick, tmp_path):
    open_example(window, "Children's growth")
    app.analyse("describe")
    settled()
    path = pick(tmp_path / "s.curvewise")
    app.file.save()
    app.close_study()
    app.open([path])
    assert app.workspace.analysis == "describe"


def test_opening_a_classifier_applies_it(qtbot, window, app, settled, pick, tmp_path):
    curves = engine.load(pick(EXAMPLES / "berkeley_growth.csv"))
    (model := tmp_path / "m.cwmodel").write_bytes(
        engine.run("classify", curves, basis_size=5).model
    )
    assert "*.cwmodel" in _FILTER.partition(";;")[0]
    app.open([model])
    import_dialog(qtbot, window).ok.click()
    assert len(settled().tables["predictions"]) == len(curves)
