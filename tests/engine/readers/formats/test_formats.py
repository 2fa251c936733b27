import datetime
import os
import shutil

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt
from scipy.io import savemat

import engine
from tests.support import EXAMPLES, INPUTS

CLEAN = pd.read_csv(INPUTS / "clean.csv")
VALUES, GROUPS = CLEAN.iloc[:, 2:].to_numpy(), CLEAN["group"].tolist()
GRID = CLEAN.columns[2:].astype(float).to_numpy()


def assert_clean(curves, grid=GRID):
    np.testing.assert_array_equal(curves.values, VALUES)
    np.testing.assert_allclose(curves.grid, grid)
    assert curves.labels[engine.run("describe", curves).options.group].tolist() == GROUPS


def test_ods_and_xls(tmp_path):
    CLEAN.to_excel(tmp_path / "a.ods", index=False, engine="odf")
    assert_clean(engine.load(tmp_path / "a.ods"))
    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    for row, cells in enumerate([CLEAN.columns, *CLEAN.to_numpy()]):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    book.save(tmp_path / "a.xls")
    assert_clean(engine.load(tmp_path / "a.xls"))


def test_text_saved_under_a_workbooks_name(tmp_path):
    CLEAN.to_csv(tmp_path / "a.xls", sep="\t", index=False)
    assert_clean(engine.load(tmp_path / "a.xls"))


def test_workbook_with_clock_times_merged_cells_and_other_sheets(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("data")
    sheet.append(["id", "group", *(datetime.time(int(t), int(t % 1 * 60)) for t in GRID)])
    for row in CLEAN.to_numpy().tolist():
        sheet.append(row)
    sheet.merge_cells("B2:B5")
    hidden = book.create_sheet("old")
    hidden.append([1, 5, 2])
    hidden.sheet_state = "hidden"
    book.save(tmp_path / "a.xlsx")
    curves = engine.load(tmp_path / "a.xlsx")
    assert_clean(curves)
    assert sum("Skipped a.xlsx" in note for note in curves.origin.notes) == 2


def test_sheets_about_the_same_people_are_a_question(tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as writer:
        CLEAN.assign(**{"0": 9.5}).to_excel(writer, sheet_name="Hip", index=False)
        CLEAN.to_excel(writer, sheet_name="Knee", index=False)
    with pytest.raises(engine.Ambiguous, match="--signal: Hip, Knee"):
        engine.load(tmp_path / "a.xlsx")
    assert_clean(engine.load(tmp_path / "a.xlsx", sheet="Knee"))


CELLS = np.array(GROUPS, dtype=object)
STRUCTS = np.array(list(zip(GROUPS, VALUES, strict=True)), dtype=[("group", object), ("y", object)])


@pytest.mark.parametrize(
    ("variables", "options"),
    [
        ({"Y": VALUES, "time": GRID, "group": CELLS}, {}),
        ({"Y": VALUES.T, "time": GRID, "group": CELLS, "rate": 100}, {}),
        ({"study": {"Y": VALUES, "t": GRID, "group": CELLS}}, {}),
        ({"trials": STRUCTS, "t": GRID}, {}),
        ({"hip": -VALUES, "knee": VALUES, "t": GRID, "group": CELLS}, {"signal": "knee"}),
        ({"Y": np.dstack([-VALUES, VALUES]), "t": GRID, "group": CELLS}, {"signal": "2"}),
    ],
)
def test_matlab(tmp_path, variables, options):
    savemat(tmp_path / "a.mat", variables)
    assert_clean(engine.load(tmp_path / "a.mat", **options))


def test_matlab_variable_per_group(tmp_path):
    savemat(tmp_path / "a.mat", {"control": VALUES[:3], "patient": VALUES[3:], "t": GRID})
    curves = engine.load(tmp_path / "a.mat")
    np.testing.assert_array_equal(curves.values, VALUES)
    assert curves.labels["group"].tolist() == ["control"] * 3 + ["patient"] * 5


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"MATLAB 7.3 MAT-file" + bytes(200), "damaged"),
        ((INPUTS / "matrix.mat").read_bytes()[:300], "damaged"),
    ],
    ids=["version 7.3", "cut short"],
)
def test_unreadable_matlab(tmp_path, data, message):
    (tmp_path / "a.mat").write_bytes(data)
    with pytest.raises(engine.InputError, match=message):
        engine.load(tmp_path / "a.mat")


def test_visual3d_components_are_signals(tmp_path):
    rows = [
        "\ta.c3d\ta.c3d\tb.c3d\tb.c3d",
        *("\t" + "\t".join([w] * 4) for w in ("Knee", "LINK", "RAW")),
    ]
    (tmp_path / "a.txt").write_text(
        "\n".join([*rows, "ITEM\tX\tY\tX\tY", "1\t1\t2\t3\t4", "2\t5\t6\t7\t8"])
    )
    with pytest.raises(engine.Ambiguous, match="Knee X, Knee Y"):
        engine.load(tmp_path / "a.txt")
    curves = engine.load(tmp_path / "a.txt", signal="Knee Y")
    assert (curves.ids, curves.values.tolist()) == (("a", "b"), [[2, 6], [4, 8]])


def test_opensim_asks_for_the_signal_and_notices_lost_rows(tmp_path):
    folder = shutil.copytree(INPUTS / "opensim_folder_per_group", tmp_path / "gait")
    with pytest.raises(engine.Ambiguous, match="hip_flexion_r, knee_angle_r"):
        engine.load(folder)
    file = folder / "Control" / "S01.mot"
    file.write_text("\n".join(file.read_text().splitlines()[:-2]))
    with pytest.raises(engine.InputError, match=r"S01\.mot is cut short"):
        engine.load(folder, signal="knee_angle_r")


def write_people(folder, name, columns=("value",)):
    for person, group, values in zip(CLEAN["id"], GROUPS, VALUES, strict=True):
        path = folder / name.format(id=person, group=group)
        path.parent.mkdir(parents=True, exist_ok=True)
        table = {"time": GRID} | dict.fromkeys(columns[:-1], -values)
        pd.DataFrame(table | {columns[-1]: values}).to_csv(path, index=False)


@pytest.mark.parametrize("name", ["{group}/{id}.csv", "{id}_{group}.csv", "{group}/{id}/trial.csv"])
def test_a_file_per_person(tmp_path, name):
    write_people(tmp_path, name)
    (tmp_path / "README.txt").write_text("About these data")
    (tmp_path / "photo.png").write_bytes(b"\x89PNG")
    assert_clean(engine.load(tmp_path))


def test_named_columns_in_a_file_per_person_are_signals(tmp_path):
    write_people(tmp_path, "{group}/{id}.csv", ("hip", "knee"))
    with pytest.raises(engine.Ambiguous, match="hip, knee"):
        engine.load(tmp_path)
    assert_clean(engine.load(tmp_path, signal="knee"))


def test_labels_are_joined_by_id(tmp_path):
    write_people(tmp_path, "{id}.csv")
    table = pd.DataFrame({"Participant": CLEAN["id"].str.lower(), "arm": GROUPS, "mass": 60.5})
    table[::-1].to_csv(tmp_path / "labels.csv", index=False, sep=";", decimal=",")
    curves = engine.load(tmp_path, labels=tmp_path / "labels.csv")
    assert_clean(curves)
    assert curves.labels["mass"].tolist() == [60.5] * 8
    table[1:].to_csv(tmp_path / "labels.csv", index=False)
    notes = engine.load(tmp_path, labels=tmp_path / "labels.csv").origin.notes
    assert 'labels.csv has no row for "S01".' in notes


def test_files_in_different_units_are_refused(tmp_path):
    for name, unit in (("a", "s"), ("b", "ms")):
        (tmp_path / f"{name}.csv").write_text(f"Time ({unit}),S1,S2\n0,1.5,2\n1,3,1\n2,0,4")
    with pytest.raises(engine.InputError, match="different units: s and ms"):
        engine.load(tmp_path)


@pytest.mark.parametrize("source", [INPUTS / "bare_file_per_group", EXAMPLES / "simulated_ecg"])
def test_a_folder_that_cannot_be_entered_is_refused_not_skipped(source, tmp_path, monkeypatch):
    def guarded(path, scan=os.scandir):
        if os.fspath(path).endswith("locked"):
            raise PermissionError(13, "Permission denied", path)
        return scan(path)

    shutil.copytree(source, tmp_path / "data")
    (tmp_path / "data" / "locked").mkdir()
    monkeypatch.setattr(os, "scandir", guarded)
    with pytest.raises(engine.InputError, match=r"locked cannot be opened: .* lack permission"):
        engine.load(tmp_path / "data")


@pytest.mark.skipif(os.name == "nt", reason="links need an administrator")
def test_linked_folders_are_read_once(tmp_path):
    for name in ("Control", "Patient"):
        (tmp_path / name).symlink_to(INPUTS / "opensim_folder_per_group" / name)
    (tmp_path / "loop").symlink_to(tmp_path)
    assert len(engine.load(tmp_path, signal="knee_angle_r")) == 8


def test_the_command_line_expands_a_pattern_that_the_shell_left(cli):
    folder = INPUTS / "bare_file_per_group"
    assert cli("describe", folder / "*") == cli("describe", *sorted(folder.iterdir()))
