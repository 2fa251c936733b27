"""Made-up values in the layouts of real files, each held to a reading by pandas or by hand."""

import json
import shlex

import numpy as np
import pandas as pd
import pytest
from scipy.io import loadmat

import engine
from tests.support import INPUTS

TABLES = INPUTS / "tables"


def csv(name, **options):
    return pd.read_csv(TABLES / name, **options)


def load(name, **options):
    return engine.load(TABLES / name, **options)


def said(curves):
    return " ".join((*curves.origin.notes, *curves.origin.cautions))


UNAIDED = {
    "sorted_by_age.csv": lambda n: csv(n).iloc[:, 1:11],
    "long_numeric.csv": lambda n: csv(n).pivot(index="student", columns="occas", values="score"),
    "prism_table.tab": lambda n: csv(n, sep="\t").iloc[:, 2:].T,
    "two_axis_rows.csv": lambda n: csv(n, sep=";").iloc[1:, :0:-1],
    "plate_temperature.csv": lambda n: csv(n).iloc[:, 2:].T,
    "footer.csv": lambda n: csv(n, nrows=6).iloc[:, 2:],
    "noraxon.csv": lambda n: csv(n, sep=";", decimal=",", skiprows=3).iloc[:, 3:].T,
    "total_in_name.csv": lambda n: csv(n).iloc[:, 1:],
    "pre_joined_to_name.csv": lambda n: csv(n).iloc[:, 2:],
    "percent_names.csv": lambda n: csv(n, sep=";").iloc[:, :0:-1],
    "controls_and_diabetics.csv": lambda n: csv(n).iloc[:, 1:].T,
    "visual3d.txt": lambda n: csv(n, sep="\t", skiprows=4).iloc[:, 1:].T,
    "prism_excluded.tab": lambda n: [
        [70, np.nan, 61],
        [50, np.nan, 72],
        [1, np.nan, 3],
        [10, 9, 8],
    ],
    "one_spectrum.jdx": lambda n: [np.loadtxt(TABLES / n, comments="#")[:, 1:].ravel()],
}


@pytest.mark.parametrize("name", UNAIDED)
def test_read_unaided(name):
    np.testing.assert_allclose(load(name).values, np.array(UNAIDED[name](name), dtype=float))


@pytest.mark.parametrize(
    ("name", "grid", "unit"),
    [
        ("percent_axis.xlsx", [0, 25, 50, 75, 100], "%"),
        ("negative_times.xlsx", [-0.5, -0.25, 0, 0.25, 0.5], "h"),
        ("past_midnight.xlsx", [22, 23, 24, 25, 26], "h"),
        ("hours.ods", [0, 6, 12, 24, 48], "h"),
        ("pre_joined_to_name.csv", [0, 2, 4, 6], "m"),
        ("one_spectrum.jdx", list(range(400, 500)), "1/cm"),
    ],
)
def test_the_axis_is_as_shown(name, grid, unit):
    curves = load(name)
    assert (curves.grid.tolist(), curves.x.unit) == (pytest.approx(grid), unit)


@pytest.mark.parametrize(
    ("name", "signals", "curves", "points"),
    [
        ("three_d.mat", 12, 8, 101),
        ("audiograms.csv", 2, 120, 6),
        ("time_and_person_in_header.csv", 3, 5, 4),
        ("vicon_devices.csv", 2, 1, 60),
        ("vicon_two_sections.csv", 6, 1, 6),
        ("two_reads_stacked.xlsx", 2, 6, 12),
        ("markers.trc", 15, 1, 30),
        ("stale_nrows.mot", 2, 1, 21),
        ("cell_2d.mat", 2, 3, 20),
    ],
)
def test_signals_are_asked_for_and_read(name, signals, curves, points):
    with pytest.raises(engine.Ambiguous, match="--signal all"):
        load(name)
    found = load(name, signal="all")
    assert len(found.signals) == signals
    assert found.signal(found.signals[0]).values.shape == (curves, points)


def test_each_signal_has_its_own_values():
    def values(name, signal):
        return load(name, signal="all").signal(signal).values

    same = np.testing.assert_allclose
    same(values("three_d.mat", "5"), loadmat(TABLES / "three_d.mat")["Y"][:, :, 4])
    same(values("audiograms.csv", "R AC"), csv("audiograms.csv").iloc[:, 8:])
    insulin = csv("time_and_person_in_header.csv").iloc[1, 1:].to_numpy(float)
    same(values("time_and_person_in_header.csv", "Insulin"), insulin.reshape(5, 4))
    same(values("markers.trc", "TOE Y")[0], np.loadtxt(TABLES / "markers.trc", skiprows=6)[:, 6])
    gfp = pd.read_excel(TABLES / "two_reads_stacked.xlsx", skiprows=18).iloc[:, 2:].T
    same(values("two_reads_stacked.xlsx", "GFP 485"), gfp)
    emg = load("vicon_devices.csv", signal="EMG - Voltage B")
    same(emg.values[0], np.loadtxt(TABLES / "vicon_devices.csv", delimiter=",", skiprows=5)[:, 3])
    same(emg.grid, np.arange(60) / 1000)


def test_radians_beside_degrees():
    curves = load("degrees_and_radians")
    radians = np.loadtxt(TABLES / "degrees_and_radians" / "states" / "s4.sto", skiprows=7)[:, 1]
    np.testing.assert_allclose(curves.values[4], np.degrees(radians))
    assert engine.run("compare", curves).tables["tests"]["p"][0] > 0.05


def test_matlab_curves_at_their_own_times():
    people = loadmat(TABLES / "own_times.mat", simplify_cells=True)["S"]
    for (t, y), person in zip(load("own_times.mat").traces(), people, strict=True):
        there = ~np.isnan(y)
        np.testing.assert_allclose([t[there], y[there]], [person["time"], person["knee"]])


def test_labels():
    assert load("sorted_by_age.csv").labels["age"].tolist() == list(csv("sorted_by_age.csv")["age"])
    assert load("visual3d.txt").labels["subject"].tolist() == ["S1", "S1", "S2", "S2", "S3", "S3"]
    assert set(load("gbk.csv").labels["group"]) == {"对照组", "病例组"}
    assert "".join(load("na_group.xlsx").labels["group"].fillna("-")) == "a-a--ab-b--b"


def test_what_is_not_read_is_named():
    assert "rotation" in said(load("cell_2d.mat", signal="all"))
    assert "group (a MATLAB string)" in said(load("string_group.mat"))
    assert "states 30 rows" in said(load("stale_nrows.mot", signal="all"))
    assert "rows 9, 10 and 11" in said(load("footer.csv"))


def test_a_merged_value_is_not_copied():
    assert np.isnan(load("merged_values.xlsx").values[:, 1]).tolist() == [0, 1, 1, 1, 0, 0]


def test_what_is_hidden_is_left_out_beside_every_verdict_or_read_on_request():
    shown = load("hidden.xlsx")
    assert (shown.values.shape, load("hidden.xlsx", hidden="read").values.shape) == ((5, 4), (6, 5))
    assert "row 3 and column E" in engine.run("compare", shown).warnings[0]


def test_a_group_called_na_can_be_kept(cli):
    status, _, error = cli("compare", TABLES / "group_called_NA.csv")
    assert (status, "NA was read as missing" in error, "--exact-labels" in error) == (2, 1, 1)
    _, out, _ = cli("describe", TABLES / "group_called_NA.csv", "--exact-labels", "--json")
    assert {row["group"] for row in json.loads(out)["tables"]["means"]} == {"EU", "NA"}


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("prism.pzfx", "Prism file with no XY table"),
        ("stray_cell.xlsx", "column ALL and row 49,999"),
    ],
)
def test_refused_for_the_right_cause(name, message):
    with pytest.raises(engine.InputError, match=message):
        load(name)


def test_a_printed_command_with_a_dash_runs(cli, monkeypatch):
    monkeypatch.chdir(TABLES)
    report = engine.run("compare", load("dash.csv"), group="arm", control="-ve", resamples=99)
    assert cli(*shlex.split(report.command())[1:])[0] == 0


def test_a_stata_table_is_read():
    assert engine.load(TABLES / "stata.dta").values.shape == (8, 6)
