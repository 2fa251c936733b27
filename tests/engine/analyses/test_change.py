from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import engine
from engine.errors import Ambiguous
from tests.changes import OPTIONS, People, Retest
from tests.remedies import changed, where
from tests.support import EXAMPLES, ROOT, SHARED, codes, needs_shared, raised, refusal
from tests.validation import change as simulated

PLAIN = Retest(People(30), People(4, change=15))


def made(study=PLAIN, seed=0):
    return study.make(np.random.default_rng(seed))


def run(curves, **options):
    return engine.run("change", curves, **OPTIONS | options)


def as_file(curves, path):
    pd.concat([curves.labels, pd.DataFrame(curves.values)], axis=1).to_csv(path, index=False)
    return str(path)


def of(curves, group):
    return curves.take(np.flatnonzero(curves.labels["group"] == group))


def crossings(level, changes):
    """Of a t-process that is as rough as these changes, written out from Worsley (1994)."""
    df, unit = len(changes), changes / np.linalg.norm(changes, axis=0)
    turns = np.arccos((unit[:, 1:] * unit[:, :-1]).sum(axis=0))
    point = 2 * stats.t.sf(level, df)
    return point + np.minimum(turns * (1 + level**2 / df) ** ((1 - df) / 2) / np.pi, point).sum()


def test_the_limit_is_that_of_a_literal_jackknife():
    curves = made(Retest(People(39), People(1)))
    changes = np.diff(curves.values.reshape(40, 2, -1), axis=1)[:39, 0]
    chances = []
    for row in range(39):
        others = np.delete(changes, row, axis=0)
        largest = np.max(np.abs(changes[row]) / np.sqrt(np.square(others).mean(axis=0)))
        chances.append(crossings(largest, others))
    sds = run(curves).tables["band"]["upper"] / np.sqrt(np.square(changes).mean(axis=0))
    assert np.ptp(sds) < 1e-9
    assert crossings(sds[0], changes) == pytest.approx(sorted(chances)[1], rel=1e-5)  # 2 of 40


@pytest.mark.parametrize(
    "name",
    ["20 stable people", "20 with 5 trials; cases have 1", "20 with one side; cases have both"],
)
def test_few_unchanged_people_are_flagged(name):
    assert 0.025 < simulated.false_alarms(name, runs=50).mean() < 0.075


def test_a_change_is_found_where_it_was_put():
    study = Retest(People(30, 3, 2), People(2, 3, 2, change=15), signals=2)
    report = run(made(study))
    assert report.tables["cases"]["changed"].tolist() == [True, True]
    assert (report.tables["cases"]["p"] < 0.05).all()
    regions = report.tables["regions"].query("change > 10")
    assert regions[["person", "side", "signal", "start", "end"]].values.tolist() == [
        [each, "Left", "s0", 10, 14] for each in ("C0", "C1")
    ]
    assert codes(report) == []


def test_more_trials_narrow_the_limits_by_what_trials_vary():
    def limit(trials):
        study = Retest(People(200, 4), People(1, trials), visit_sd=0.5)
        return run(made(study)).tables["band"]["upper"].mean()

    assert limit(1) / limit(4) == pytest.approx(np.sqrt(2.5 / 1.0), rel=0.04)


def test_units_and_the_order_of_rows_change_no_p():
    curves = made(Retest(People(25, 2, 2), People(5, 2, 2)))
    order = np.random.default_rng(1).permutation(len(curves))
    other = engine.Curves.from_matrix(
        curves.grid, 7 - 1000 * curves.values[order], curves.labels.iloc[order]
    )
    assert run(other).tables["cases"]["p"].tolist() == pytest.approx(
        run(curves).tables["cases"]["p"].tolist()
    )


@pytest.mark.parametrize(("level", "direction"), [(-30, "towards"), (30, "away"), (-15, "mixed")])
def test_a_change_is_towards_normal_or_away_unless_it_only_crosses_it(level, direction):
    curves = made(Retest(People(30), People(1, change=30, level=level)))
    report = run(curves, normal="stable")
    assert report.tables["cases"]["direction"].tolist() == [direction]


def test_a_trial_counts_who_improved_in_each_arm():
    report = run(made(), better="higher")
    arms = report.tables["arms"].set_index("group")
    assert arms.loc["case", ["people", "improved", "worsened"]].tolist() == [4, 4, 0]
    assert arms.loc["stable", "people"] == 30
    assert arms.loc["case", "lower"] == pytest.approx(0.5101, abs=1e-4)  # Wilson's, for 4 of 4
    assert run(made(), better="lower").tables["arms"]["worsened"][0] == 4


def test_a_retest_file_and_a_saved_norm_judge_as_the_group_does(tmp_path):
    curves = made(Retest(People(30, 2, 2), People(4, 3, 2, change=4)))
    norm, cases = str(tmp_path / "n.cwnorm"), of(curves, "case")
    together = run(curves, normal="stable", save_norm=norm).tables["cases"]
    retest = as_file(of(curves, "stable"), tmp_path / "retest.csv")
    for source in ({"retest": retest}, {"norm": norm}):
        apart = engine.run("change", cases, **source).tables["cases"]
        assert apart["largest"].tolist() == pytest.approx(together["largest"].tolist())
    assert '"S1' not in (tmp_path / "n.cwnorm").read_text()


def test_a_norm_that_was_saved_with_its_limits_and_layout_judges_as_it_did():
    cases = of(made(Retest(People(20, 2), People(2, 3, change=4), points=16)), "case")
    report = engine.run("change", cases, norm=str(ROOT / "tests/formats/version1_change.cwnorm"))
    assert report.tables["cases"]["largest"].tolist() == pytest.approx(
        [0.50836098, 1.07997322], rel=1e-6
    )
    assert report.sheets[0].panels[0].layers[0].label == "Normal mean ± 1 SD"


def test_a_retest_study_can_be_added_to_a_saved_norm(tmp_path):
    curves, first, second = made(), str(tmp_path / "a.cwnorm"), str(tmp_path / "b.cwnorm")
    engine.run("norms", curves, normal="stable", save_norm=first)
    cases = of(curves, "case")
    assert "--retest" in refusal(engine.run, "change", cases, norm=first)
    retest = as_file(of(curves, "stable"), tmp_path / "retest.csv")
    engine.run("change", cases, norm=first, retest=retest, save_norm=second)
    assert engine.run("change", cases, norm=second).tables["cases"]["changed"].all()
    assert "--normal" in refusal(run, curves, save_norm=first)


def test_trials_of_one_session_are_doubted_on_the_page_and_in_the_report():
    report = run(made(Retest(People(30, 4, visits=1), People(1))))
    assert codes(report, "doubt") == ["one_session"]
    assert "one session" in report.verdict
    assert "one session" in report.handouts[0].cautions[0]


def test_a_control_arm_is_not_guessed_to_be_stable_or_normal():
    curves = changed(lambda _: made(), group=lambda t: t["group"].replace("stable", "control"))(0)
    with pytest.raises(Ambiguous, match="--stable"):
        engine.run("change", curves)
    assert "direction" not in engine.run("change", curves, stable="control").tables["cases"]


def test_stable_people_who_all_moved_are_doubted():
    moved = replace(PLAIN, cases=People(30, change=3))
    assert "stable_shifted" in codes(run(made(moved), stable="case"))


def test_ids_that_restart_in_each_group_are_asked_about():
    restarting = changed(Retest(People(30), People(30)).make, person=lambda t: t["person"].str[1:])
    with pytest.raises(Ambiguous, match="same person"):
        run(restarting(np.random.default_rng(0)))


def test_who_lacks_a_visit_or_a_side_is_named():
    curves = made(Retest(People(30, sides=2), People(3, sides=2)))
    table = curves.labels.query(
        "person == 'C0' and visit == 1 or person == 'C1' and visit == 2 and side == 'L'"
    )
    report = run(curves.take(np.setdiff1d(np.arange(len(curves)), table.index)))
    assert report.tables["cases"]["person"].tolist() == ["C1", "C2"]
    assert raised(report, "change_not_judged").arguments["ids"] == ("C0",)
    assert raised(report, "side_unpaired").arguments["ids"] == ("C1",)
    assert [len(each.cautions) for each in report.handouts] == [1, 0]  # and name nobody else


def test_a_stretch_that_the_stable_people_lack_is_said_to_be_unjudged():
    gap = where(lambda labels: (labels["group"] == "stable").to_numpy(), slice(8, 16), np.nan)
    report = run(changed(PLAIN.make, gap)(np.random.default_rng(0)))
    assert raised(report, "change_points_left_out").arguments["count"] == 8
    assert "change_points_left_out" in codes(report)


def test_with_dates_each_person_starts_from_their_own_first_visit():
    def dates(table):
        day = 40 * table["visit"] + pd.factorize(table["person"])[0]
        return (pd.Timestamp("2024-01-01") + pd.to_timedelta(day, "D")).astype(str)

    report = run(changed(lambda _: made(), visit=dates)(0))
    assert report.tables["cases"]["p"].tolist() == run(made()).tables["cases"]["p"].tolist()
    assert report.options.baseline is None


def test_visits_before_the_baseline_are_left_out():
    report = run(made(Retest(People(30, visits=3), People(1, visits=3))), baseline="2")
    assert report.tables["cases"][["baseline", "visit"]].values.tolist() == [["2", "3"]]


@pytest.mark.parametrize(
    ("study", "options", "cause"),
    [
        (Retest(People(4), People(2)), {}, "at least 5 stable people"),
        (PLAIN, {"stable": "nobody"}, 'no "nobody"'),
        (PLAIN, {"baseline": "7"}, 'no visit "7"'),
        (Retest(People(9, visits=1), People(2, visits=1)), {"visit": None}, "two visits"),
    ],
)
def test_bad_input_is_refused_with_its_cause(study, options, cause):
    assert cause in refusal(run, made(study), **options)


def test_visual_fields_are_judged_as_images_and_their_wide_limits_are_said():
    fields = engine.load(EXAMPLES / "visual_fields.csv", images=True)
    report = engine.run("change", fields, stable="glaucoma")
    assert list(report.tables["band"]) == ["x", "y", "lower", "upper"]
    assert codes(report) == ["stable_erratic"]


@needs_shared
def test_hips_after_surgery_against_trials_of_one_session():
    hips = engine.load(EXAMPLES / "hip_oa.csv", keep="limb=index")
    report = engine.run("change", hips, retest=str(SHARED / "examples" / "hip_repeat_trials.csv"))
    assert len(report.tables["cases"]) == 92
    assert codes(report) == ["one_session", "change_not_judged"]
    assert 0.03 <= report.tables["members"]["changed"].mean() <= 0.065


def test_a_retest_files_trials_can_be_declared_sessions(tmp_path):
    curves = made(Retest(People(30, 3, visits=1), People(2)))
    cases, retest = of(curves, "case"), as_file(of(curves, "stable"), tmp_path / "retest.csv")
    remedy = raised(engine.run("change", cases, retest=retest), "one_session").remedies[-1]
    assert remedy.changes() == {"retest_visit": "trial"}
    assert codes(engine.run("change", cases, retest=retest, **remedy.changes())) == []


def test_trials_that_were_taken_for_patients_are_warned_of(tmp_path):
    curves, norm = made(), str(tmp_path / "n.cwnorm")
    run(curves, normal="stable", save_norm=norm)
    walks = changed(lambda _: of(curves, "case"), person=lambda t: "walk" + t["person"].str[1:])(0)
    report = engine.run("change", walks, norm=norm)
    assert "file_is_patient" in codes(report)
    [remedy] = raised(report, "file_is_patient").remedies
    assert len(engine.run("change", walks, norm=norm, **remedy.changes()).tables["cases"]) == 1


def test_a_patients_missing_signal_is_named_however_many_others_there_are():
    curves = made(Retest(People(30, sides=2), People(1, sides=2), signals=9))
    table, signals = curves.labels, {name: curves.signal(name) for name in curves.signals}
    values = signals["s3"].values.copy()
    values[table.eval("group == 'case' and side == 'L' and visit == 2").to_numpy(), 10:] = np.nan
    signals["s3"] = engine.Curves.from_matrix(signals["s3"].grid, values, table)
    report = run(engine.Curves.from_signals(signals), normal="stable")
    assert {"change_partly_judged", "partly_judged"} <= set(codes(report))
    assert "s3 (left) at position 10 to 29" in report.handouts[0].cautions[0]


def test_folders_of_visits_are_not_said_to_be_pooled(tmp_path):
    curves = made(Retest(People(30), People(1)))
    norm = tmp_path / "clinic.cwnorm"
    run(of(curves, "stable"), normal="stable", save_norm=str(norm))
    for name, values in zip(("Pre", "Post"), of(curves, "case").values, strict=True):
        (folder := tmp_path / "patient" / name).mkdir(parents=True)
        pd.DataFrame([values, values + 0.1]).assign(id="X1").to_csv(folder / "w.csv", index=False)
    patient = engine.load(tmp_path / "patient", same_ids="conditions")
    report = engine.run("change", patient, norm=str(norm))
    assert len(report.tables["cases"]) == 1
    assert "signals_pooled" not in codes(report)


def test_a_norm_of_everyone_counts_people_and_not_their_trials():
    curves = made(Retest(People(30, trials=3, visits=1), People(1, visits=1)))
    table = of(curves, "stable").labels[["person", "trial"]]
    curves = engine.Curves.from_matrix(curves.grid, of(curves, "stable").values, table)
    assert "30 normal people" in engine.run("norms", curves, normal="everyone").verdict
