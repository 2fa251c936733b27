import numpy as np
import pandas as pd
import pytest

import engine
from engine.study import DataSet, Imported, Study
from engine.study.blocks import Grid, TextBlock
from engine.study.document import document_of
from engine.study.exporting import ExportOptions
from engine.study.file import open_study, save_study
from engine.study.repeat import Chapter, StudyReport
from tests.support import EXAMPLES

AGES = [50, 61, 62, 70, 41, 45, 58, 77]


def trial(**more):
    """Eight people, at a screening visit, the baseline and week 4. `more` is by person."""
    people = {"subject": [f"P{n}" for n in range(8)], "arm": list("AAAABBBB"), "age": AGES}
    people |= {"sex": list("FFFMFMMM"), **more}
    visits = pd.DataFrame({"visit": ["screening", "baseline", "week 4"], "gain": [5, 0, 9]})
    table = pd.DataFrame(people).merge(visits, how="cross")
    return table.assign(weight=table["age"] + 10.5 + table.pop("gain"))


def described(table, **options):
    values = np.random.default_rng(0).normal(size=(len(table), 3))
    curves = engine.Curves.from_matrix(np.arange(3), values, table.reset_index(drop=True))
    return engine.run("describe", curves, **{"group": "arm"} | options)


def seen(report):
    table = report.listed_tables[-1]
    header = [each.title for each in table.headings.values()]
    return [" | ".join(map(str.strip, row)) for row in (header, *table.shown_rows())]


def test_people_are_counted_once_though_nobody_named_their_column():
    data = pd.read_csv(EXAMPLES / "hip_oa.csv").drop_duplicates("person")
    report = engine.run("describe", engine.load(EXAMPLES / "hip_oa.csv"))
    table = report.tables["characteristics"].set_index(["variable", "level", "group"]).sort_index()
    assert set(table.index.get_level_values(0)) == {"affected_side", "sex", "age", "bmi"}
    expected = data.groupby("group")["bmi"].agg(["count", "mean", "std", "median"]).to_numpy()
    assert table.loc["bmi", ["n", "mean", "sd", "median"]].to_numpy() == pytest.approx(expected)
    women = (data["sex"] == "Female").groupby(data["group"]).mean()
    assert table.loc[("sex", "Female"), "percent"].tolist() == pytest.approx(list(100 * women))
    assert report.options.subject is None


@pytest.mark.parametrize(
    "options",
    [{}, {"group": ["arm", "visit"]}, {"subject": "subject", "visit": "visit"}, {"visit": "visit"}],
)
def test_what_changes_is_taken_at_the_baseline_and_one_filled_row_counts(options):
    table = trial(trial_no=range(8), file=list("abcdefgh"), hospital_number=range(700, 708))
    table.loc[table["visit"] != "screening", "sex"] = None
    report = described(table, **options)
    assert seen(report) == [
        "Characteristic | A (n = 4) | B (n = 4)",
        "age, mean (SD) | 60.8 (8.2) | 55.3 (16.2)",
        "sex, n (%) |  | ",
        "F | 3 (75%) | 1 (25%)",
        "M | 1 (25%) | 3 (75%)",
        "weight, mean (SD) | 71.3 (8.2) | 65.8 (16.2)",
    ]
    assert report.tables["characteristics"]["visit"].tolist() == [""] * 6 + ["baseline"] * 2
    assert '"weight" changes between visits' in report.listed_tables[-1].caption


def test_two_sexes_are_named_and_missing_and_so_is_a_weight_without_a_baseline():
    table = trial()
    table.loc[2, "sex"], table.loc[4, "weight"] = "M", np.nan
    report = described(table)
    assert seen(report)[3:6] == [
        "F | 2 (67%) | 1 (25%)",
        "M | 1 (33%) | 3 (75%)",
        "Missing | 1 | 0",
    ]
    assert '"sex" has conflicting values for P0,' in report.listed_tables[-1].caption
    weight = report.tables["characteristics"].iloc[-2]
    assert weight[["n", "mean", "missing"]].tolist() == pytest.approx([3, 71.1667, 1], abs=1e-4)


def test_codes_are_categories_and_scores_are_numbers():
    table = trial(
        smoker=[0, 1] * 4,
        stage=[1, 2, 3, 3] * 2,
        score=[1, 2, 3, 3] * 2,
        moca=[27, 28] * 4,
        dose=[10, 20] * 4,
        crp=[1, 2, 3, 90, 2, 3, 4, 5],
    )
    report = described(table, group="none", covariate="dose", categorical="dose")
    exported = report.tables["characteristics"]
    categories = {"arm", "sex", "smoker", "stage", "dose"}
    assert set(exported["variable"][exported["level"] != ""]) == categories
    assert set(exported["group"]) == {"All"}
    assert [row for row in seen(report) if "Median" in row] == ["Median (quartiles) | 3 (2 to 4.3)"]


def test_ids_that_restart_are_counted_in_each_group_and_curves_only_if_asked():
    table = trial(subject=["P1", "P2", "P3", "P4"] * 2)
    assert seen(described(table))[:2] == seen(described(trial()))[:2]
    assert "A (n = 12)" in seen(described(table, subject="none"))[0]
    assert "A (n = 4)" in seen(described(table, subject="none", visit="visit"))[0]
    assert "characteristics" not in described(table[["subject", "arm", "visit"]]).tables


def test_a_study_keeps_both_layouts_and_prints_the_table_once(tmp_path):
    curves = engine.load(EXAMPLES / "hip_oa.csv")
    data = DataSet.start(Imported(curves, (), engine.readers.options.ReadOptions()))
    data.keep(data.request("describe").run(engine.Job()))
    path = save_study(Study([data]), tmp_path / "s.curvewise").path
    made, kept = (d.result("describe").report for d in (data, open_study(path)[0].data_sets[0]))
    assert seen(kept) == seen(made)
    assert kept.tables["characteristics"].equals(made.tables["characteristics"])
    reports = [described(trial()), described(trial(), subject="subject"), made]
    study = StudyReport("Trial", "", tuple(Chapter("", "describe", each) for each in reports))
    parts = document_of(study, ExportOptions(contents="full")).chapters[:3]
    tables = [
        [e.caption[:9] for e in part.blocks if isinstance(e, Grid) and "Charac" in e.caption]
        for part in parts
    ]
    assert tables == [["Table 1.2"], [], ["Table 3.2"]]
    assert TextBlock("The characteristics of the people are in Table 1.2.") in parts[1].blocks


def test_a_lone_visit_is_named():
    trial = engine.load(EXAMPLES / "knee_trial_simulated.csv")
    steps = {"keep": "visit=baseline,month 6", "change_from": "visit=baseline"}
    report = engine.run("describe", trial, group="arm", subject="subject", **steps)
    [table] = (each for each in report.listed_tables if each.name == "characteristics")
    assert 'Values are those where "visit" is "month 6".' in table.caption
