"""The simulated sheets, each in the form of a public file, read through the real dialog."""

import numpy as np
import pytest
from PySide6.QtWidgets import QInputDialog, QToolButton

from gui.importing.import_dialog import ImportDialog
from tests.engine.readers.recipes.test_marks import WIDE, Y
from tests.gui.driving import Importer, choose, import_dialog
from tests.support import INPUTS
from tests.untidy_sheets import as_file, simulate

SHEETS = INPUTS / "sheets"
VALUES = "Values"
# The steps; then rows, signals, points, a signal, its mean, and the sizes of the groups.
RIGHT = {
    "blank_value_label.sav": ([], 9, 1, 5, "", 252.8222, {"placebo": 3, "1": 3, "high": 3}),
    "cgm_event_log.csv": ([], 1, 1, 48, "", 104.6042, {}),
    "cgm_settings_rows.csv": ([(VALUES, "F6:F53")], 1, 1, 48, "", 115.3542, {}),
    "details_beside_table.xlsx": ([(VALUES, "I4:I43")], 1, 1, 40, "", 1326.4, {}),
    "imu_empty_tab_columns.txt": (
        [(VALUES, "O4:Z63"), ("Signal", "O3:Z3")],
        1,
        12,
        60,
        "Acc_Y",
        3.0544,
        {},
    ),
    "long_with_dummies.sav": ([(VALUES, "B2:B41")], 10, 1, 4, "", 7.175, {"sham": 5, "active": 5}),
    "markers_with_commas.trc": ([], 1, 6, 30, "Hip X", 83.5, {}),
    "means_right_of_curves.xlsx": ([(VALUES, "B2:I11")], 10, 1, 8, "", 31.6575, {"WT": 5, "KO": 5}),
    "mocap_subframes.xlsx": ([], 1, 2, 120, "Amplifier - Voltage Calf", -0.0020, {}),
    "plate_map_column_named_id.xlsx": (
        [],
        12,
        1,
        8,
        "",
        0.2118,
        {"parent": 4, "mutant one": 4, "mutant two": 4},
    ),
    "plate_stopped_early.txt": ([], 6, 1, 10, "", 0.1908, {}),
    "plate_times_vector.mat": ([["tps"], "Read all"], 16, 1, 10, "", 0.1771, {}),
    "single_quoted_names.txt": (["6 different"], 1, 6, 30, "LEFT KNEE Y", 46.7267, {}),
    "site_and_animal_columns.xlsx": (
        ["They are people"],
        12,
        1,
        13,
        "",
        0.4444,
        {"Control": 6, "Mutant": 6},
    ),
    "spectrum_nul_padding.txt": ([], 1, 1, 30, "", 38.5447, {}),
    "stacked_groups_with_stars.xlsx": (
        [],
        32,
        1,
        5,
        "",
        263.275,
        {"Wild type": 16, "Knockout": 16},
    ),
    "units_row_exercise_test.txt": ([], 1, 7, 40, "Ratio", 0.9563, {}),
    "xy_pairs_unequal.txt": ([(VALUES, "B1:B14"), (VALUES, "D1:D20")], 2, 1, 32, "", 17.2297, {}),
}


def test_no_sheet_is_left_out():
    names = {path.name for path in SHEETS.iterdir()}
    assert names - set(RIGHT) == {"ids_leading_zeros.csv", "ids_leading_zeros_labels.csv"}


@pytest.mark.parametrize("name", RIGHT)
def test_each_is_read_rightly_in_eight_actions(name, qtbot, window):
    steps, rows, signals, points, signal, mean, groups = RIGHT[name]
    hand = Importer(qtbot, window, SHEETS / name)
    hand.follow([*steps, "Import"])
    assert hand.actions <= 8
    data = window.commands.workspace.data
    one = data.curves.signal(signal) if signal else data.curves
    assert (len(data.curves), len(data.curves.held), len(one.grid)) == (rows, signals, points)
    assert one.measurements().value.mean() == pytest.approx(mean, abs=6e-5)
    named = data.design.columns("group")
    assert (data.curves.labels[named[0]].value_counts().to_dict() if named else {}) == groups
    assert all(each.severity == "note" for each in data.curves.origin.notices)


def test_ids_that_differ_by_their_zeros_are_two_people(qtbot, window, pick):
    hand = Importer(qtbot, window, SHEETS / "ids_leading_zeros.csv")
    pick(SHEETS / "ids_leading_zeros_labels.csv")
    hand.dialog.form.editors["labels"].findChild(QToolButton).click()
    import_dialog(qtbot, window)
    assert hand.curves.labels["site"].tolist() == ["north", "south"] * 3


def test_a_visit_before_the_points_is_no_axis(qtbot, window):
    hand = Importer(qtbot, window, INPUTS / "formats" / "csv_visit_before_points.csv")
    assert hand.dialog.sentence.text().startswith("12 curves of 6 people in 2 groups, 4 points")
    assert hand.curves.grid.tolist() == [100, 150, 200, 250]
    assert hand.dialog.roles.table.rows["visit"].answer.currentText() == "Not answered yet"


def test_blocks_are_marked_undone_saved_and_opened_again(qtbot, window, tmp_path, pick, settled):
    rng, kind = np.random.default_rng(4), {"is_turned": True, "side_by_side": False}
    first, second = (simulate(rng, with_means=True, **kind) for _ in range(2))
    hand = Importer(qtbot, window, first.file)
    for block, group in zip(
        first.marks["value_cells"], first.marks["label_cells"][1::2], strict=True
    ):
        hand.follow([(VALUES, block), ("Group", group.removeprefix("group="))])
    assert hand.dialog.sentence.text().split(",")[0] == f"{len(first.ids)} curves in 3 groups"
    hand.mark("Ignore", first.marks["value_cells"][0].split(":")[0])
    assert np.isnan(hand.curves.values[0, 0])
    hand.click("Undo")
    first.check(hand.curves)
    roles = {hand.dialog.pane.cells.model().role(r, c) for r in range(20) for c in range(40)}
    assert roles >= {"value", "time", "group", "label", "unused"}
    recipe = pick(tmp_path / "lab.cwrecipe")
    hand.follow(["Save the recipe", "Import"])
    assert "read_unused" not in [n.code for n in settled().notices if n.severity != "note"]
    window.commands.import_again()
    first.check(import_dialog(qtbot, window).preview.reading.curves)
    import_dialog(qtbot, window).reject()
    second.check(Importer(qtbot, window, second.file, recipe).curves)


@pytest.mark.parametrize("slip", ["C2:G3", "C2:G4", "C2:E5", "A1:E4"])
def test_values_that_are_dragged_again_get_their_own_times_and_labels(slip, qtbot, window):
    hand = Importer(qtbot, window, as_file(WIDE))
    hand.follow([(VALUES, slip), (VALUES, "C2:G5")])
    np.testing.assert_array_equal(hand.curves.values, Y)
    assert hand.curves.grid.tolist() == WIDE[0][2:]
    assert hand.curves.labels[["id", "arm"]].to_numpy().tolist() == [row[:2] for row in WIDE[1:]]


def test_a_group_is_typed_for_the_curves_that_are_selected(qtbot, window):
    hand = Importer(qtbot, window, as_file(WIDE))
    for cells, group in (("A2:A4", "WT"), ("C5:G5", "KO")):
        hand.drag(cells)
        hand.dialog.pane.mark("group", group)
        import_dialog(qtbot, window)
    assert hand.curves.labels["group"].tolist() == ["WT", "WT", "WT", "KO"]


def test_a_question_must_be_answered_before_the_import(qtbot, window):
    hand = Importer(qtbot, window, SHEETS / "site_and_animal_columns.xlsx")
    assert not hand.dialog.ok.isEnabled()
    hand.click("These are the groups")
    assert hand.dialog.ok.isEnabled()
    hand.mark("Ignore", "A1:C1")  # another reading is asked about again
    assert not hand.dialog.ok.isEnabled()


def test_the_roles_that_are_shown_are_those_of_the_study(qtbot, window, monkeypatch):
    cells = [[*row[:2], sex, *row[2:]] for row, sex in zip(WIDE, ["sex", *"fmfm"], strict=True)]
    hand = Importer(qtbot, window, as_file(cells))
    assert hand.dialog.roles.table.rows["arm"].role.currentText() == "Group"
    hand.mark("Group", "C2:C5")
    assert [row.role.currentText() for row in hand.dialog.roles.table.rows.values()][1:] == [
        "Not used",
        "Group",
    ]
    choose(hand.dialog.roles.table.rows["id"].role, "Person")
    assert import_dialog(qtbot, window).sentence.text().startswith("4 people in 2 groups")
    monkeypatch.setattr(QInputDialog, "getText", lambda *_: ("1, 2, 4, 8, 16", True))
    hand.dialog.pane.marks.typing.actions()[0].trigger()
    import_dialog(qtbot, window).ok.click()
    data = window.commands.workspace.data
    assert (data.design.person, data.design.columns("group")) == ("id", ["sex"])
    assert data.curves.grid.tolist() == [1, 2, 4, 8, 16]


def test_sheets_are_marked_alike_to_their_own_ends(qtbot, window):
    files = [
        as_file(
            [["t", "gain", "y"], *([t, 3, v] for t, v in enumerate(y[: 4 + n % 2]))], f"S{n}.csv"
        )
        for n, y in enumerate(Y)
    ]
    hand = Importer(qtbot, window, *files)
    hand.dialog.pane.every_sheet.click()
    hand.mark(VALUES, "C1:C5")
    assert (len(hand.curves), hand.curves.measurements().value.size) == (4, 18)


@pytest.mark.parametrize(
    ("name", "is_shown"),
    [
        ("clean.csv", False),
        ("sheets/plate_stopped_early.txt", True),
        ("formats/prism_week_titles.pzfx", False),
        ("summary_rows.xlsx", True),
        ("sheets/long_with_dummies.sav", True),
    ],
)
def test_only_what_is_wholly_explained_opens_unseen(name, is_shown, window):
    window.commands.open_directly([INPUTS / name])
    assert any(each.isVisible() for each in window.findChildren(ImportDialog)) == is_shown
    assert (window.commands.workspace.data is None) == is_shown
