"""Next month's files, against reading everything at once."""

import json

import numpy as np
import pandas as pd
import pytest

import engine
from tests.prepared_studies import as_frame, monitored, two_sided, written
from tests.support import EXAMPLES, refusal


@pytest.fixture
def months(tmp_path):
    table = as_frame(two_sided(np.random.default_rng(0), trials=1))
    is_early = table.id.isin(["P1", "P2", "P5", "P6"]) | (
        (table.id == "P3") & (table.visit == "M0")
    )
    parts = table[is_early], table[~is_early], pd.concat([table[is_early], table[~is_early]])
    return [
        written(part, tmp_path / f"{n}.csv")
        for part, n in zip(parts, ("may", "june", "all"), strict=True)
    ]


def test_appending_gives_what_one_file_gives_and_says_who_is_new(months):
    may, june, both = months
    old, made, whole = engine.load(may), engine.load(may, append=june), engine.load(both)
    pd.testing.assert_frame_equal(as_frame(made), as_frame(whole), check_dtype=False)
    assert made.ids[: len(old)] == old.ids
    [said] = made.origin.notices
    assert (said.arguments["new"], said.arguments["known"]) == (("P4", "P7", "P8"), ("P3",))
    assert [name for name, _ in made.origin.files] == ["may.csv", "june.csv"]


def test_a_file_is_refused_twice_and_a_growing_one_adds_only_its_new_rows(months, tmp_path):
    may, june, both = months
    (copy := tmp_path / "copy.csv").write_bytes(june.read_bytes())
    assert "already, as june.csv" in refusal(engine.load, may, append=[june, copy])
    pd.read_csv(june).to_excel(tmp_path / "june.xlsx", index=False)
    assert "holds every curve" in refusal(engine.load, may, append=[june, tmp_path / "june.xlsx"])
    assert engine.load(may, append=both).values.tolist() == engine.load(both).values.tolist()


def test_what_does_not_fit_is_said(months, tmp_path):
    may, june, _ = months

    def appended(table):
        return engine.load(may, append=written(table, tmp_path / "odd.csv"))

    table = pd.read_csv(june)
    respelt = appended(
        table.assign(group=table.group.str.upper()).rename(columns={"visit": "Visit"})
    )
    assert (respelt.labels.group.nunique(), respelt.labels.visit.isna().sum()) == (2, 0)
    assert (
        appended(table.drop(columns="group")).origin.notices[-1].code == "appended_without_labels"
    )
    again = pd.read_csv(may).assign(**{"50.0": 1.0})
    assert appended(again).origin.notices[-1].code == "appended_twice"
    assert "holds numbers" in refusal(appended, table.assign(mass="heavy"))


def test_a_monitors_next_export_goes_on_in_the_same_curve(tmp_path):
    table = monitored(np.random.default_rng(0), people=4)
    place = table.groupby("id").cumcount()
    first = written(table[(place < 300) & (table.id != "P1")], tmp_path / "a.csv")
    second = written(table[(place > 250) | (table.id == "P1")], tmp_path / "b.csv")
    made = engine.load(first, append=second, clock="day")
    whole = engine.load(written(table, tmp_path / "c.csv"), clock="day")
    np.testing.assert_array_equal(made.values[np.argsort(made.ids)], whole.values)


def test_a_saved_study_takes_more_files_with_its_steps(cli, months, tmp_path):
    may, june, both = months
    flags = "--compute", "bmi=mass/height^2", "--exclude", "P1 #1", "--subtract", "side=L,R"
    flags += "--group", "visit", "--subject", "id", "--resamples", 199
    study = tmp_path / "a.curvewise"
    assert cli("compare", may, *flags, "--save-study", study)[0] == 0
    may.unlink()
    later = json.loads(cli("run", study, "--append", june, "--json", "--save-study", study)[1])
    assert (
        later["tables"]["tests"]
        == json.loads(cli("compare", both, *flags, "--json")[1])["tables"]["tests"]
    )
    assert "already" in cli("run", study, "--append", june)[2]


def test_ecg_recordings_are_appended_with_their_records(tmp_path):
    files = sorted(p for p in (EXAMPLES / "simulated_ecg").iterdir() if p.stem != "labels")
    stems = sorted({each.stem for each in files})[:5]
    for each in (p for p in files if p.stem in stems):
        (folder := tmp_path / ("old" if each.stem in stems[:3] else "new")).mkdir(exist_ok=True)
        (folder / each.name).write_bytes(each.read_bytes())
    made = engine.load(tmp_path / "old", append=tmp_path / "new")
    assert made.records.table["name"].tolist() == stems
    assert made.values[3:].tolist() == engine.load(tmp_path / "new").values.tolist()
    assert "5" in engine.run("ecg", made).verdict
