import h5py
import numpy as np
import pandas as pd
import pyreadstat
import pytest

import engine
from tests.support import ROOT, noise, refusal

SAMPLES = ROOT / "resources" / "self_test"
VALUES = noise(np.random.default_rng(0), 8, 4).round(3) + 5


def test_spss_labels_missing_codes_and_times_are_honoured(tmp_path):
    table = pd.DataFrame(VALUES, columns=["glu1", "glu2", "glu3", "glu4"])
    table.insert(0, "arm", [1.0, 1, 1, 1, 2, 2, 2, 9])
    table.insert(0, "id", np.arange(8.0))
    table.loc[2, "glu3"] = 77
    pyreadstat.write_sav(
        table,
        path := tmp_path / "a.sav",
        file_label="SECRET",
        column_labels={f"glu{n}": f"Glucose {t} min" for n, t in enumerate((0, 15, 60, 120), 1)},
        variable_value_labels={"arm": {1: "Placebo", 2: "Drug"}, "glu3": {77: "Clotted"}},
        missing_ranges={"arm": [9], "glu3": [77]},
    )
    curves, expected = engine.load(path), VALUES.copy()
    expected[2, 2] = np.nan
    np.testing.assert_equal(curves.values, expected)
    assert curves.grid.tolist() == [0, 15, 60, 120]
    assert curves.labels["arm"].fillna("").tolist() == [*["Placebo"] * 4, *["Drug"] * 3, ""]
    assert "SECRET" not in repr(curves.origin)


def test_a_long_stata_file_written_by_another_library(tmp_path):
    table = pd.DataFrame(
        {
            "id": np.repeat(range(8), 4),
            "group": pd.Categorical(np.repeat(["A", "B"], 16)),
            "time": [0, 1, 2, 4] * 8,
            "value": VALUES.ravel(),
        }
    )
    table.to_stata(path := tmp_path / "a.dta", write_index=False)
    curves = engine.load(path)
    np.testing.assert_equal(curves.values, VALUES)
    assert set(curves.labels["group"]) == {"A", "B"}


def test_prism_leaves_out_what_it_excludes_and_refuses_means(tmp_path):
    text = (SAMPLES / "table.pzfx").read_text(encoding="utf-8")
    before, after = text.split("<YColumn>", 1)
    (path := tmp_path / "a.pzfx").write_text(
        before + "<YColumn>" + after.replace("<d>", '<d Excluded="1">', 1), encoding="utf-8"
    )
    curves = engine.load(path)
    assert np.argwhere(np.isnan(curves.values)).tolist() == [[0, 0]]
    assert any("Prism excludes" in note for note in curves.origin.notes)
    path.write_text(text.replace('"replicates"', '"SDN"'), encoding="utf-8")
    assert "only means" in refusal(engine.load, path)


@pytest.fixture
def mat(tmp_path):
    (path := tmp_path / "a.mat").write_bytes((SAMPLES / "matrix_7_3.mat").read_bytes())
    return path


def test_version_7_3_gives_a_cell_array_of_text_as_labels(mat):
    with h5py.File(mat, "r+") as file:
        del file["group"]
        cells = file.create_dataset("group", (1, 8), h5py.ref_dtype)
        cells.attrs["MATLAB_class"] = np.bytes_("cell")
        for row, name in enumerate(["Gesund"] * 4 + ["Ödem"] * 4):
            file[f"#refs#/{row}"] = np.array([[ord(letter)] for letter in name], np.uint16)
            file[f"#refs#/{row}"].attrs["MATLAB_class"] = np.bytes_("char")
            cells[0, row] = file[f"#refs#/{row}"].ref
    curves = engine.load(mat)
    assert curves.labels["group"].tolist()[3:5] == ["Gesund", "Ödem"]
    np.testing.assert_equal(curves.values, engine.load(SAMPLES / "matrix.mat").values)


def test_version_7_3_reads_no_other_file_and_takes_no_huge_memory(mat, tmp_path):
    (other := tmp_path / "other.bin").write_bytes(bytes(800))
    with h5py.File(mat, "r+") as file:
        file.create_dataset("outside", (10, 10), "f8", external=[(str(other), 0, 800)])
    assert "damaged" in refusal(engine.load, mat)
    with h5py.File(mat, "r+") as file:
        del file["outside"]
        file.create_dataset("huge", (10**5, 10**5), "f8", chunks=(100, 100))
    assert "the limit is" in refusal(engine.load, mat)


def test_a_folder_with_a_file_for_each_spectrum(tmp_path):
    text = (SAMPLES / "spectrum.jdx").read_text()
    for n in range(6):
        (folder := tmp_path / ("Tumour" if n > 2 else "Benign")).mkdir(exist_ok=True)
        (folder / f"s{n}.jdx").write_text(text.replace("YFACTOR=0.1", f"YFACTOR={n + 1}"))
    curves = engine.load(tmp_path)
    assert curves.values[:, 0].tolist() == [1, 2, 3, 4, 5, 6]
    assert curves.labels["group"].tolist() == ["Benign"] * 3 + ["Tumour"] * 3


def test_a_file_that_crashes_the_library_is_only_refused(tmp_path):
    data = bytearray((ROOT / "resources/self_test/table.sav").read_bytes())
    data[180] = 45  # the first variable now claims to be long text
    (path := tmp_path / "table.sav").write_bytes(data)
    assert "is damaged" in refusal(engine.load, path)
