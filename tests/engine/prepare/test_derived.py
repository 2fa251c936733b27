"""Curves that are made from others, against pandas."""

import numpy as np
import pandas as pd
import pytest

import engine
from engine.prepare import StepNeeded, apply_steps
from tests.prepared_studies import T, as_frame, prepare, two_sided, written
from tests.support import EXAMPLES, codes, raised, refusal


@pytest.fixture
def curves():
    """Shuffled, and with some trials and one whole side missing."""
    rng = np.random.default_rng(0)
    whole = two_sided(rng, trials=3)
    table = whole.labels
    gone = (table.id == "P2") & (table.visit == "M0") & (table.side == "R")
    gone |= (table.trial > 1) & (rng.random(len(table)) < 0.3)
    rows = rng.permutation(np.flatnonzero(~gone))
    return engine.Curves.from_matrix(T, whole.values[rows], table.iloc[rows])


def means(curves, *by):
    return as_frame(curves).groupby(list(by))[list(T)].mean()


def test_left_minus_right_and_the_symmetry_index(curves):
    left, right = (means(curves, "side", "id", "visit").loc[side] for side in "LR")
    made = prepare(curves, subtract="side=L,R")
    pd.testing.assert_frame_equal(means(made, "id", "visit"), (left - right).dropna())
    assert len(made) == 15
    assert {*made.labels} == {"id", "visit", "group", "bad_side", "height", "mass", "score"}
    assert "matched by id and visit" in made.origin.steps[0]
    assert {(row["id"], row["visit"]) for row in made.origin.excluded} == {("P2", "M0")}
    index = means(prepare(curves, symmetry="side=L,R"), "id", "visit")
    pd.testing.assert_frame_equal(index, (200 * (left - right) / (left + right)).dropna())


def test_the_user_can_say_what_matches_a_pair(curves):
    by = ("id", "visit", "trial")
    left, right = (means(curves, "side", *by).loc[side] for side in "LR")
    made = prepare(curves, subtract="side=L,R=id,visit,trial")
    pd.testing.assert_frame_equal(means(made, *by), (left - right).dropna())


@pytest.mark.parametrize(
    ("step", "combine"), [("change_from", np.subtract), ("ratio_to", np.divide)]
)
def test_each_later_curve_is_held_against_its_own_sides_baseline(curves, step, combine):
    made = prepare(curves, **{step: "visit=M0"})
    start = means(prepare(curves, keep="visit=M0"), "id", "side")
    later = (
        as_frame(curves).set_axis(curves.ids).query("visit == 'M6' and (id != 'P2' or side == 'L')")
    )
    assert made.ids == tuple(later.index)
    own = start.loc[list(zip(later.id, later.side, strict=True))].to_numpy()
    assert made.values == pytest.approx(combine(later[list(T)].to_numpy(), own))


def test_curves_with_no_person_are_not_paired(curves):
    nameless = engine.Curves.from_matrix(T, curves.values, curves.labels.drop(columns="id"))
    assert "No person" in refusal(prepare, nameless, subtract="side=L,R")
    assert "No person" in refusal(prepare, curves, subtract="group=control,treated")


def test_people_who_lack_a_partner_are_counted_as_lost(curves):
    made = prepare(curves, keep="visit=M0", subtract="side=L,R", rename="group=control=placebo")
    assert {row["group"] for row in made.origin.excluded} == {"placebo"}
    report = engine.run("compare", made, group="group", subject="id", resamples=99)
    assert "for lacking L or R" in " ".join(report.paragraphs)


def test_a_signal_from_others_is_missing_where_either_is(tmp_path):
    rng = np.random.default_rng(1)
    table = pd.MultiIndex.from_product([["A1", "A2", "A3"], T], names=["id", "time"]).to_frame()
    table = table.assign(insulin=rng.uniform(1, 9, 63), glucose=rng.uniform(4, 8, 63))
    table.iloc[5, 2] = table.iloc[42:, 3] = np.nan
    path = written(table, tmp_path / "a.csv")
    made = engine.load(path, compute_signal="ratio (U/g)=Insulin/glucose", signal="ratio")
    expected = (table.insulin / table.glucose).unstack().to_numpy()[:2]
    np.testing.assert_allclose(made.narrowed().values, expected)
    assert (made.y.name, made.y.unit, made.narrowed().ids) == ("ratio", "U/g", ("A1", "A2"))
    logged = engine.load(path, compute_signal="r=insulin/glucose", log=True, only_on="r")
    np.testing.assert_allclose(logged.signal("r").values, np.log(expected))
    assert "already" in refusal(engine.load, path, compute_signal="glucose=insulin")


def test_the_other_hip_is_found_out_of_phase_and_the_remedy_mends_it():
    steps = {"keep": ["group=hip_oa", "visit=M0"], "affected_side": "side=affected_side"}
    options = {"group": "affected", "subject": "person", "resamples": 99}
    report = engine.run("compare", engine.load(EXAMPLES / "hip_oa.csv", **steps), **options)
    [remedy] = raised(report, "out_of_phase").remedies
    assert remedy.steps == (("shift_cycle", "limb=opposite"),)
    shifted = engine.load(EXAMPLES / "hip_oa.csv", shift_cycle="limb=opposite", **steps)
    assert "out_of_phase" not in codes(engine.run("compare", shifted, **options))
    table = pd.read_csv(EXAMPLES / "hip_oa.csv").query("group == 'hip_oa' and visit == 'M0'")
    other = (table.limb == "opposite").to_numpy()
    expected = np.roll(table.loc[other, "0":"99"].to_numpy(), 50, axis=1)
    assert shifted.values[other, :100] == pytest.approx(expected)


def test_sides_in_phase_raise_no_doubt(curves):
    assert prepare(curves, symmetry="side=L,R").origin.notices == ()
    assert "out_of_phase" not in codes(
        engine.run("describe", curves, affected_side="side=bad_side")
    )


def test_a_step_that_fails_for_three_curves_offers_to_leave_those_out(cli, curves, tmp_path):
    values = curves.values.copy()
    values[[3, 9, 20], 4] = 0
    curves = engine.Curves.from_matrix(T, values, curves.labels)
    with pytest.raises(StepNeeded) as needed:
        prepare(curves, log=True)
    [(words, way)] = needed.value.ways.items()
    assert words == "Leave out these 3 curves"
    made = apply_steps(curves, [way, needed.value.failed], engine.Job())
    assert made.values == pytest.approx(np.log(np.delete(values, [3, 9, 20], axis=0)))
    status, _, said = cli("describe", written(as_frame(curves), tmp_path / "a.csv"), "--log")
    assert status == 2
    assert "--exclude-curves" in said
    with pytest.raises(engine.InputError) as refused:  # for most curves, it is the wrong step
        prepare(curves, subtract_baseline="0:100", log=True)
    assert not isinstance(refused.value, StepNeeded)


def test_a_norm_of_differences_repeats_its_smoothing_and_asks_for_the_rest(tmp_path):
    healthy = two_sided(np.random.default_rng(2), people=30, trials=1, visits=["M0"])
    patient, norm = prepare(healthy, keep="id=P1"), str(tmp_path / "a.cwnorm")
    steps = {"subtract": "side=L,R", "smooth_curves": 10}
    engine.run("norms", healthy, group="none", save_norm=norm, **steps)
    assert "L minus R" in refusal(engine.run, "norms", patient, norm=norm)
    first, second = (
        engine.run("norms", patient, norm=norm, **own).tables["cases"]
        for own in (steps, {"subtract": "side=L,R"})
    )
    pd.testing.assert_frame_equal(first, second)


def test_a_person_whose_trials_find_no_partner_is_lost_once():
    whole = two_sided(np.random.default_rng(0), trials=3)
    curves = whole.take(np.flatnonzero((whole.labels.id != "P2") | (whole.labels.side != "R")))
    made = prepare(curves, keep="visit=M0", subtract="side=L,R")
    report = engine.run("compare", made, group="group", resamples=99)
    assert len(made.origin.excluded) == 3
    assert "Of 8 people read, 7 were analysed" in report.paragraphs[0]


def test_sides_that_are_spelled_anew_at_the_second_visit_are_not_averaged_unasked(curves):
    table = curves.labels
    sides = table.side.astype(str).where(table.visit == "M0", table.side.astype(str).str.lower())
    respelled = curves.replace(labels=table.assign(side=sides))
    assert 'agree in "side"?' in refusal(prepare, respelled, change_from="visit=M0")
    assert len(prepare(respelled, change_from="visit=M0=id")) == (table.visit != "M0").sum()


@pytest.mark.parametrize(
    ("step", "is_logged"),
    [
        ({"subtract": "side=L,R"}, True),
        ({"change_from": "visit=M0"}, True),
        ({"smooth_curves": "20"}, True),
        ({"symmetry": "side=L,R"}, False),
        ({"ratio_to": "visit=M0"}, False),
        ({"divide_by_baseline": "0:20"}, False),
        ({"unit_area": True}, False),
        ({"compute_signal": "back=exp(Value)"}, False),
    ],
)
def test_only_logarithms_are_reported_as_ratios(curves, step, is_logged):
    assert prepare(curves, log=True, **step).held[-1].is_logged == is_logged


def test_curves_of_a_third_level_are_not_said_to_lack_a_match():
    curves = two_sided(np.random.default_rng(0), visits=("M0", "M6", "M12"))
    assert "no match" not in prepare(curves, subtract="visit=M6,M0").origin.steps[0]
