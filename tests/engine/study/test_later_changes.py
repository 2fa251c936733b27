"""What the user entered stays true when the data or an earlier step change afterwards."""

import numpy as np
import pandas as pd
import pytest

import engine
from engine import readers
from engine.jobs import Job
from engine.prepare import prepared, steps_from_keywords
from engine.prepare.choosing import ExcludeCurves
from engine.readers.options import ReadOptions
from engine.study.data_sheet import AS_BASELINE, data_sheet
from engine.study.found_labels import labels_step, with_outdated_labels
from engine.study.model import DataSet, Imported
from engine.study.pasting import pasted
from engine.study.placing import require_in_time, with_step
from engine.study.questions import about_column
from tests.prepared_studies import as_frame, monitored, prepare, two_sided, written
from tests.support import EXAMPLES, codes, raised, refusal

GLUCOSE = "Glucose (mg/dL)"


def steps(**given):
    return tuple(steps_from_keywords(given.items()))


def data_set(curves, **given):
    data = DataSet.start(Imported(curves, (), ReadOptions()))
    data.set_steps(steps(**given))
    return data


def append(data, path):
    curves = readers.append(data.curves, [path], ReadOptions(), Job())
    data.append(Imported(curves, (), ReadOptions()))


@pytest.fixture
def legs():
    return two_sided(np.random.default_rng(0), trials=1, visits=("M0", "M6", "M12"))


@pytest.fixture
def faulty_day(tmp_path):
    """P1's sensor reads over 1,000 on the 18th, which is excluded; and the days before the 17th."""
    table = monitored(np.random.default_rng(0), people=2, days=5)
    is_faulty = (table.id == "P1") & table.time.between("2024-01-18 07:00", "2024-01-18 23:00")
    table.loc[is_faulty, GLUCOSE] += 1000
    is_early = table.time < "2024-01-17"
    later = engine.load(written(table[~is_early], tmp_path / "later.csv"))
    data = data_set(later, clock="day", exclude_curves="P1 #2")
    assert np.nanmax(data.labelled().values) < 500
    return data, written(table[is_early], tmp_path / "earlier.csv")


def test_an_excluded_day_stays_excluded_when_earlier_days_are_appended(faulty_day):
    data, earlier = faulty_day
    count = len(data.labelled())
    append(data, earlier)
    assert len(data.labelled()) == count + 2
    assert np.nanmax(data.labelled().values) < 500


def test_an_excluded_day_stays_excluded_when_days_start_at_another_hour(faulty_day):
    data, _ = faulty_day
    data.set_steps((*steps(clock="day=6"), *data.steps[1:]))
    assert np.nanmax(data.labelled().values) < 500


def test_a_late_leg_moves_no_exclusion_and_no_correction(legs, tmp_path):
    table = as_frame(legs)
    is_late = (table.id == "P1") & (table.visit == "M0") & (table.side == "R")
    first = engine.load(written(table[~is_late], tmp_path / "first.csv"))
    data = data_set(first, subtract="side=L,R", set_labels="score=P1 #1=99", exclude_curves="P1 #2")
    was = data.labels().query("id == 'P1'")
    append(data, written(table[is_late], tmp_path / "late.csv"))
    now = data.labels().query("id == 'P1'")
    assert len(was) == 1
    assert {*now.visit} == {"M0", *was.visit}
    assert now.query("score == 99").visit.tolist() == was.visit.tolist()


def test_an_exclusion_that_cannot_follow_fails_in_sight(legs):
    data = data_set(legs, subtract="side=L,R", exclude_curves="P1 #2")
    data.set_steps(data.steps[1:])
    sheet = data_sheet(legs, data.steps, data.design, Job())
    assert "(before the change)" in data.steps[0].to_text()
    assert not any(sheet.left_out.texts)


def test_a_pasted_visit_finds_rows_and_is_not_written(legs):
    sheet = data_sheet(legs, (), data_set(legs).design, Job())
    rows = legs.labels.query("visit == 'M6'")[["id", "group", "visit"]].drop_duplicates()
    text = rows.assign(speed=1.2).to_csv(sep="\t", index=False)
    found = pasted(sheet, text, np.arange(len(legs)), None)
    table = engine.prepare.apply_steps(legs, found.steps, Job()).labels
    assert table.visit.tolist() == legs.labels.visit.tolist()
    assert (table.speed.notna() == (table.visit == "M6")).all()


def test_many_curves_without_a_group_are_a_warning(legs):
    table = legs.labels
    blank = legs.replace(labels=table.assign(group=table.group.where(table.visit == "M0")))
    report = engine.run("compare", blank, group="group", subject="id", resamples=99)
    assert "32 of 48 curves" in raised(report, "many_curves_left_out").sentence


def test_pairs_are_not_matched_by_a_column_that_happens_to_differ(legs):
    rng = np.random.default_rng(1)
    banded = legs.replace(labels=legs.labels.assign(pace=rng.choice(["slow", "fast"], len(legs))))
    assert len(prepare(banded, subtract="side=L,R")) == len(legs) / 2
    trials = two_sided(rng, trials=3)
    noted = trials.labels.assign(quality=rng.choice(["good", "fair"], len(trials), p=[0.8, 0.2]))
    message = refusal(prepare, trials.replace(labels=noted), change_from="visit=M0")
    assert 'agree in "quality"?' in message
    assert '"id,side" to average' in message


def test_a_correction_that_a_formula_would_miss_is_refused():
    made = steps(compute="bmi=mass/height^2", subtract="side=L,R")
    assert "keep the old value" in refusal(require_in_time, made, *steps(set_labels="mass=P1=150"))
    require_in_time(made, *steps(set_labels="score=P1=3"))


def test_a_baseline_can_be_excluded_after_it_was_subtracted():
    curves = two_sided(np.random.default_rng(0), trials=3)
    data = data_set(curves, change_from="visit=M0")
    sheet = data_sheet(curves, data.steps, data.design, Job())
    is_baseline = [sheet.left_out.text(row) == AS_BASELINE for row in range(len(curves))]
    assert is_baseline == (curves.labels.visit == "M0").tolist()
    wrong = curves.ids[is_baseline.index(True)]
    data.set_steps(with_step(data.steps, ExcludeCurves((wrong,))))
    expected = prepare(curves, exclude_curves=wrong, change_from="visit=M0")
    np.testing.assert_array_equal(data.labelled().values, expected.values)


def test_a_growing_sheets_corrections_are_named(legs, tmp_path):
    table = as_frame(legs)
    data = data_set(engine.load(written(table[table.id != "P8"], tmp_path / "may.csv")))
    corrected = table.assign(mass=table.mass.where(table.id != "P2", 150))
    append(data, written(corrected, tmp_path / "june.csv"))
    said = raised(data.curves.origin, "appended_other_labels").sentence
    assert 'in "mass", for P2' in said


def test_a_column_from_an_earlier_result_is_a_warning():
    curves = engine.load(EXAMPLES / "berkeley_growth.csv")
    norm = {"group": "sex", "normal": "boy"}
    first = engine.run("norms", curves, **norm)
    later = engine.run("norms", curves, exclude="M01", **norm)
    added = [labels_step(first)]
    assert with_outdated_labels(first, added) is first
    assert "added_columns_outdated" in codes(with_outdated_labels(later, added))


def test_an_excluded_dinner_never_becomes_a_breakfast(tmp_path):
    table = monitored(np.random.default_rng(0), people=2, days=3)
    clock = table.time.dt.round("5min").dt.strftime("%H:%M")
    rows = table[clock.isin(["08:00", "19:00"])]
    kinds = np.where(rows.time.dt.hour < 12, "breakfast", "dinner")
    meals = pd.DataFrame({"id": rows.id, "meal": kinds, "at": rows.time.dt.round("h")})
    events = written(meals, tmp_path / "meals.csv")
    curves = engine.load(written(table, tmp_path / "cgm.csv"), events=events)
    data = data_set(curves, cut_around="dinner=0:2", exclude_curves="P1 #2")
    data.set_steps((*steps(cut_around="breakfast=0:2"), *data.steps[1:]))
    assert "before the change" in refusal(prepared, curves, (), data.steps, Job())


def test_changes_from_a_baseline_take_no_second_one(legs):
    data = data_set(legs, keep="side=L", change_from="visit=M0=id")
    data.design = data.design.with_role("visit", "visit")
    question = about_column(
        data.design, data.design_for(None, data.labels()), "visit", on_a_page=False
    )
    assert not any("baseline" in words for words in question.answers)
    changes = prepared(legs, (), data.steps, Job())
    design = {"group": "group", "subject": "id", "visit": "visit", "baseline": "M6"}
    assert 'from "M0" already' in refusal(engine.run, "compare", changes, **design)
    across = engine.run("compare", changes, group=["group", "visit"], subject="id", resamples=99)
    assert "baseline_averaged_in" not in codes(across)


def test_a_misspelt_side_is_counted_and_pasted_spellings_are_merged(legs):
    made = prepare(legs, set_labels="side=P1 #1=Lft", subtract="side=L,R")
    assert "1 with another side, or none, was left out" in made.origin.steps[-1]
    made = prepare(legs, set_labels="sex=P1 #1=F,P1 #2=F,P2 #1=f")
    assert made.labels["sex"].dropna().tolist() == ["F"] * 3
