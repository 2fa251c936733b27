"""One study of three joints, saved many ways, and as untidily as usual."""

import json
import shlex

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import engine
from tests.signals import (
    GRID,
    JOINTS,
    PEOPLE,
    VALUES,
    csv_files,
    long,
    three_sheets,
    wide,
    workbook,
)

GROUPS = ("control", "patient")


def one_file(folder, table):
    return csv_files(folder, {"gait.csv": table}) / "gait.csv"


def text_file(folder, text):
    (folder / "gait.csv").write_text(text)
    return folder / "gait.csv"


def all_long():
    return long("Hip", "Hip").assign(Knee=long("Knee")["value"], Ankle=long("Ankle")["value"])


def side_by_side(folder):
    blocks = [pd.DataFrame(VALUES[j], columns=[f"{j}_{t}" for t in GRID]) for j in JOINTS]
    return one_file(folder, pd.concat([PEOPLE, *blocks], axis=1))


def recording(row, joints=JOINTS):
    return pd.DataFrame({"time": GRID} | {joint: VALUES[joint][row] for joint in joints})


def matlab(folder, variables):
    labels = {name: PEOPLE[name].to_numpy(dtype=object) for name in PEOPLE}
    savemat(folder / "gait.mat", variables | labels | {"t": GRID})
    return folder / "gait.mat"


def in_columns(joint):
    return pd.DataFrame({"time": GRID} | dict(zip(PEOPLE["id"], VALUES[joint], strict=True)))


ROWS = list(PEOPLE.itertuples())
FORMS = {
    "sheets": three_sheets,
    "sheets, shuffled, with the groups on the first": lambda folder: workbook(
        folder / "gait.xlsx",
        {"Hip": wide("Hip")}
        | {j: wide(j).drop(columns="group").sample(frac=1, random_state=1) for j in JOINTS[1:]},
    ),
    "long sheets": lambda f: workbook(f / "g.xlsx", {j: long(j, "angle") for j in JOINTS}),
    "sheets in columns": lambda f: workbook(f / "g.xlsx", {j: in_columns(j) for j in JOINTS}),
    "files": lambda f: csv_files(f, {f"{j}.csv": wide(j) for j in JOINTS}),
    "files with their own headings": lambda f: csv_files(
        f, {f"export{n}.csv": long(j, j) for n, j in enumerate(JOINTS)}
    ),
    "a folder per group": lambda f: csv_files(
        f,
        {
            f"{g}/{j}.csv": wide(j).query(f"group == '{g}'").drop(columns="group")
            for g in GROUPS
            for j in JOINTS
        },
    ),
    "group and joint in the name": lambda f: csv_files(
        f, {f"{g}_{j}.csv": wide(j).query(f"group == '{g}'") for g in GROUPS for j in JOINTS}
    ),
    "a file per person": lambda f: csv_files(
        f, {f"{p.group}/{p.id}.csv": recording(p.Index) for p in ROWS}
    ),
    "a folder per person": lambda f: csv_files(
        f, {f"{p.group}/{p.id}/{j}.csv": recording(p.Index, [j]) for p in ROWS for j in JOINTS}
    ),
    "person and joint in the name": lambda f: csv_files(
        f,
        {
            f"{p.group}/{p.id}_{j}.csv": recording(p.Index, [j]).rename(columns={j: "value"})
            for p in ROWS
            for j in JOINTS
        },
    ),
    "stacked blocks": lambda f: text_file(
        f, "\n".join(f"{j}\n{wide(j).to_csv(index=False)}" for j in JOINTS)
    ),
    "side by side": side_by_side,
    "a signal column": lambda f: one_file(f, pd.concat(wide(j).assign(signal=j) for j in JOINTS)),
    "long, a signal column": lambda f: one_file(
        f, pd.concat(long(j).assign(variable=j) for j in JOINTS)
    ),
    "long, a column each": lambda f: one_file(f, all_long()),
    "MATLAB variables": lambda f: matlab(f, VALUES),
}


def assert_right(one, joint, people=None):
    people = list(PEOPLE["id"]) if people is None else people
    ids = [name[-3:] for name in one.ids]
    assert sorted(ids) == sorted(people)
    rows = [list(PEOPLE["id"]).index(name) for name in ids]
    np.testing.assert_array_equal(one.values, VALUES[joint][rows])
    np.testing.assert_array_equal(one.grid, GRID)
    if "group" in one.labels:
        assert one.labels["group"].tolist() == PEOPLE["group"][rows].tolist()


@pytest.mark.slow
@pytest.mark.parametrize("form", FORMS)
def test_signals_are_asked_for_and_then_read_all_some_or_one(form, tmp_path):
    path = FORMS[form](tmp_path)
    with pytest.raises(engine.Ambiguous, match="--signal all"):
        engine.load(path)
    curves = engine.load(path, signal="all")
    assert (len(curves), set(curves.signals)) == (12, set(JOINTS))
    assert path.is_dir() or curves.signals == JOINTS
    assert "group" in curves.labels or "columns" in form
    for joint in JOINTS:
        assert_right(curves.signal(joint), joint)
    two = engine.load(path, signal=["knee", "Hip"])
    assert (len(two), set(two.signals)) == (12, {"Hip", "Knee"})
    assert_right(engine.load(path, signal="Knee"), "Knee")
    assert not engine.run("describe", curves).doubts
    for wanted in ("Elbow", ["Knee", "Elbow"]):
        with pytest.raises(engine.InputError, match="Elbow"):
            engine.load(path, signal=wanted)


def test_the_layers_of_a_matlab_array_are_signals(tmp_path):
    curves = engine.load(matlab(tmp_path, {"Y": np.dstack(list(VALUES.values()))}), signal="all")
    assert curves.signals == ("1", "2", "3")
    assert_right(curves.signal("2"), "Knee")


def test_a_row_may_lack_a_signal_and_is_then_named_beside_the_verdict(tmp_path):
    sheets = {"Hip": wide("Hip")[1:], "Knee": wide("Knee").drop(index=[4, 9])}
    curves = engine.load(workbook(tmp_path / "g.xlsx", sheets), signal="all")
    assert len(curves) == 12
    assert_right(curves.signal("Hip"), "Hip", list(PEOPLE["id"][1:]))
    assert "Knee is missing for P05 and P10" in engine.run("describe", curves).warnings[0]
    report = engine.run("compare", curves, signal="Knee", resamples=99)
    assert report.warnings[0].startswith('2 of the 12 rows have no "Knee"')
    assert "P05 and P10" in report.warnings[0]


def test_each_signal_has_its_own_axis_and_unit(tmp_path):
    table = pd.concat(
        [
            long("Hip").assign(analyte="Glucose", unit="mmol/L"),
            long("Knee").query("time <= 30").assign(analyte="Insulin", unit="pmol/L"),
        ]
    )
    curves = engine.load(one_file(tmp_path, table), signal="all", y_unit="g")
    glucose, insulin = map(curves.signal, curves.signals)
    assert (len(curves), glucose.y.unit, insulin.y.unit) == (12, "mmol/L", "pmol/L")
    np.testing.assert_array_equal(insulin.values, VALUES["Knee"][:, :4])


def test_trials_and_sides_are_matched_by_their_labels_not_their_order(tmp_path):
    rng = np.random.default_rng(0)
    rows = pd.DataFrame(
        [(p, s, t) for p in ("a1", "a2", "a3") for s in "LR" for t in (1, 2, 3)],
        columns=["subject", "side", "trial"],
    )
    rows[[0, 5, 10]] = np.arange(18)[:, None] + rng.random((18, 3))
    sheets = {
        name: rows.assign(peak=rng.random(18).round(4)).sample(frac=0.9, random_state=seed)
        for seed, name in enumerate(JOINTS)
    }
    curves = engine.load(workbook(tmp_path / "g.xlsx", sheets), signal="all")
    assert len(curves) == 18
    for name in JOINTS:
        one = curves.signal(name)
        expected = one.labels.astype({"trial": int}).merge(sheets[name])
        np.testing.assert_allclose(one.values, expected[[0, 5, 10]])
        np.testing.assert_allclose(one.labels[f"peak ({name})"], expected["peak"])


def test_a_person_in_two_groups_is_refused(tmp_path):
    knee = wide("Knee")
    knee.loc[2, "group"] = "patient"
    path = workbook(tmp_path / "g.xlsx", {"Hip": wide("Hip"), "Knee": knee})
    with pytest.raises(engine.InputError, match='P03 has "control" in Hip and "patient" in Knee'):
        engine.load(path, signal="all")


def test_curves_without_ids_are_matched_by_order_only_if_they_are_as_many(tmp_path):
    bare = {joint: wide(joint).drop(columns="id") for joint in JOINTS}
    curves = engine.load(workbook(tmp_path / "g.xlsx", bare), signal="all")
    np.testing.assert_array_equal(curves.signal("Knee").values, VALUES["Knee"])
    path = workbook(tmp_path / "h.xlsx", bare | {"Knee": bare["Knee"][1:]})
    with pytest.raises(engine.InputError, match="cannot be matched"):
        engine.load(path, signal="all", same_ids="signals")


@pytest.mark.parametrize("form", ["sheets", "files", "stacked blocks", "side by side"])
def test_conditions_are_rows_and_are_never_pooled_unawares(form, tmp_path):
    curves = engine.load(FORMS[form](tmp_path), same_ids="conditions", signal="all")
    assert (len(curves), len(curves.signals)) == (36, 1)
    for analysis in ("describe", "compare", "effect-size"):
        report = engine.run(analysis, curves, group="group", subject="id")
        assert "were pooled" in report.doubts[0]
    options = {"subject": "id", "resamples": 99}
    assert not engine.run("compare", curves, group=["group", "condition"], **options).doubts
    assert not engine.run("compare", curves, keep="condition=Hip", **options).doubts


@pytest.mark.parametrize("column", ["sheet", "joint"])
def test_joints_that_were_read_as_rows_are_doubted_also_once_the_person_is_named(column, tmp_path):
    if column == "sheet":
        curves = engine.load(three_sheets(tmp_path), sheet="all")
    else:
        path = one_file(tmp_path, pd.concat(wide(j).assign(joint=j) for j in JOINTS))
        curves = engine.load(path)
        assert engine.load(path, signal="all").signals == JOINTS
    for subject in (None, "id"):
        [doubt] = engine.run("compare", curves, group="group", subject=subject, resamples=99).doubts
        assert f'in "{column}", were pooled' in doubt


def test_groups_whose_ids_start_again_are_different_people(tmp_path):
    table = wide("Knee").assign(id=[*range(1, 7)] * 2)
    sheets = {g: table.query(f"group == '{g}'").drop(columns="group") for g in GROUPS}
    path = workbook(tmp_path / "g.xlsx", sheets)
    with pytest.raises(engine.Ambiguous, match="--same-ids groups"):
        engine.load(path)
    report = engine.run("compare", engine.load(path, same_ids="groups"), subject="id")
    assert report.details[0].startswith("12 people in 2 groups")
    assert not report.doubts


def test_two_divisions_that_could_be_the_signals_are_a_question(tmp_path):
    names = {(s, j): f"{s}/{j}.csv" for s in ("barefoot", "shod") for j in JOINTS}
    folder = csv_files(tmp_path, {name: wide(j) for (_, j), name in names.items()})
    with pytest.raises(engine.Ambiguous, match="Which of these are the signals"):
        engine.load(folder, signal="all")
    curves = engine.load(folder, signal=JOINTS)
    assert (len(curves), len(curves.signals)) == (24, 3)
    assert '"barefoot" and "shod"' in engine.run("describe", curves).doubts[0]


def test_people_named_by_initials_are_not_taken_for_signals(tmp_path):
    initials = dict(zip(PEOPLE["id"], [a + b for a in "JKM" for b in "BDFG"], strict=True))
    sheets = {joint: in_columns(joint).rename(columns=initials) for joint in JOINTS}
    curves = engine.load(workbook(tmp_path / "g.xlsx", sheets), signal="all")
    assert (curves.signals, curves.ids) == (JOINTS, tuple(initials.values()))


def test_a_file_per_person_with_trials_in_columns_is_no_question(tmp_path):
    trials = dict(zip(JOINTS, ("Trial 1", "Trial 2", "Trial 3"), strict=True))
    tables = {f"{p.id}.csv": recording(p.Index).rename(columns=trials) for p in ROWS}
    assert len(engine.load(csv_files(tmp_path, tables))) == 36


def test_the_printed_command_repeats_a_choice_of_signal(cli, tmp_path, monkeypatch):
    sheets = {"Hip": wide("Hip"), "Knee": wide("Knee")[1:]}
    path = workbook(tmp_path / "g.xlsx", sheets)
    monkeypatch.chdir(tmp_path)
    curves = engine.load(path, signal="all", exclude="P01", log=True, only_on="Knee")
    for name in sheets:
        report = engine.run("compare", curves.signal(name), crop="10:80", resamples=99)
        status, out, _ = cli(*shlex.split(report.command())[1:], "--json")
        assert (status, json.loads(out)["tables"]) == (0, report.as_json()["tables"])


def test_opensim_coordinates_are_signals_though_locked_or_named_like_labels(tmp_path):
    table = pd.DataFrame({"time": np.arange(20) / 10, "arm_flex_r": np.arange(20) ** 1.5, "mtp": 0})
    text = table.assign(knee=np.sin(table["time"] * 9)).to_csv(sep="\t", index=False)
    (path := tmp_path / "a.mot").write_text(f"Coordinates\nendheader\n{text}")
    with pytest.raises(engine.Ambiguous, match="arm_flex_r, knee"):
        engine.load(path)
    assert engine.load(path, signal="all").signals == ("arm_flex_r", "mtp", "knee")
