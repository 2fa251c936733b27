import numpy as np
import pandas as pd
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QPushButton

from tests.ecg_files import leads_of, write_wfdb
from tests.engine.readers.layouts.test_questions import GRID, ROWS, Y, text
from tests.gui.driving import import_dialog, pixel
from tests.support import INPUTS, ROOT


def opened(qtbot, window, path):
    window.commands.open([path])
    return import_dialog(qtbot, window)


def test_candidates_are_plots_to_click(qtbot, window, tmp_path):
    (path := tmp_path / "a.csv").write_text(
        text(["day", *GRID], *([d, *y] for d, y in enumerate(Y, 1)))
    )
    rows, columns = opened(qtbot, window, path).candidates.buttons.values()
    assert "6 curves of 8 points" in rows.text()
    assert "8 curves of 6 points" in columns.text()
    pictures = [each.icon().pixmap(each.iconSize()).toImage() for each in (rows, columns)]
    assert pictures[0] != pictures[1]
    QTest.keyClick(rows, Qt.Key.Key_Space)
    np.testing.assert_array_equal(import_dialog(qtbot, window).preview.reading.curves.values, Y)


def test_bad_cells_are_found_and_corrected_without_touching_the_file(
    qtbot, window, tmp_path, settled
):
    with pd.ExcelWriter(path := tmp_path / "a.xlsx") as book:
        for name in ("One", "Two"):
            table = pd.DataFrame(ROWS, dtype=object).replace("^P", name, regex=True)
            if name == "Two":
                table.iloc[2, 3], table.iloc[5, 1] = "12.4kg", "lost"
            table.to_excel(book, sheet_name=name, header=False, index=False)
    before, pane = path.read_bytes(), opened(qtbot, window, path).pane
    assert (pane.sheet.name, pane.cells.currentIndex().data()) == ("Two", "12.4kg")
    QTest.keyClicks(pane.text, "12.4")
    QTest.keyClick(pane.text, Qt.Key.Key_Return)
    assert import_dialog(qtbot, window).pane.text.text() == "lost"
    pane.mark_missing.click()
    dialog = import_dialog(qtbot, window)
    assert dialog.options.set_cell == ("Two!D3=12.4", "Two!B6=")
    assert dialog.preview.reading.curves.values[7, 2] == 12.4
    dialog.ok.click()
    assert 'which holds "lost", was read as missing' in settled().origin.steps[1]
    assert path.read_bytes() == before


def test_the_grid_shows_the_sheet_that_is_chosen(qtbot, window):
    dialog = opened(qtbot, window, INPUTS / "sheet_per_group.xlsx")
    dialog.change(sheet="Patient")
    assert import_dialog(qtbot, window).pane.sheet.name == "Patient"
    dialog.reject()


def test_hidden_rows_are_a_choice(qtbot, window):
    dialog = opened(qtbot, window, INPUTS / "tables" / "hidden.xlsx")
    assert "row 3 and column E" in dialog.problem.text()
    dialog.answers.buttons["Read what is hidden too"].click()
    assert len(import_dialog(qtbot, window).preview.reading.curves) == 6
    dialog.reject()


def test_a_cohort_with_wrong_gains_is_offered_its_remedy(qtbot, window, tmp_path):
    lines = (header := write_wfdb(tmp_path / "a", leads_of())).read_text().splitlines()
    lines[1] = lines[1].replace(lines[1].split()[2], "300/mV")
    header.write_text("\n".join(lines))
    dialog = opened(qtbot, window, tmp_path)
    dialog.answers.buttons["Ignore the stored gains"].click()
    assert import_dialog(qtbot, window).ok.isEnabled()
    dialog.reject()


def test_a_recording_is_cut_drawn_and_a_click_excludes_a_cycle(qtbot, window, app, settled):
    app.open([ROOT / "resources" / "self_test" / "walk.c3d"])
    import_dialog(qtbot, window).change(signal="Heel Z")
    dialog = import_dialog(qtbot, window)
    next(b for b in dialog.findChildren(QPushButton) if b.text() == "Cut at Left Strike").click()
    view = import_dialog(qtbot, window).cuts.view
    qtbot.wait(50)
    qtbot.mouseClick(view.viewport(), Qt.MouseButton.LeftButton, pos=pixel(view, 1.25, 60))
    assert import_dialog(qtbot, window).sentence.text().startswith("2 curves")
    dialog.accept()
    assert list(settled().tables["curves"]["id"]) == ["walk L1", "walk L3"]
