"""Curves of several signals: building, choosing, preparing and describing them."""

import numpy as np
import pandas as pd
import pytest

import engine
from engine.report.figures import Line
from tests.signals import GRID, JOINTS, PEOPLE, VALUES
from tests.support import EXAMPLES


def joint(name, rows=slice(None)):
    return engine.Curves.from_matrix(GRID, VALUES[name][rows], PEOPLE.iloc[rows])


@pytest.fixture
def gait():
    """Only controls have an ankle, and the knees are in another order."""
    parts = {"Hip": joint("Hip"), "Knee": joint("Knee", slice(None, None, -1))}
    return engine.Curves.from_signals(parts | {"Ankle": joint("Ankle", slice(6))})


def test_rows_are_matched_by_id(gait):
    assert (gait.signals, gait.ids) == (JOINTS, tuple(PEOPLE["id"]))
    np.testing.assert_array_equal(gait.signal("knee").values, VALUES["Knee"])
    assert gait.signal("Ankle").ids == gait.ids[:6]
    assert gait.signal("Ankle").signals == ("Ankle",)


def test_nothing_takes_several_signals_for_one(gait):
    for attempt in (lambda: gait.values, lambda: engine.run("sample-size", gait)):
        with pytest.raises(engine.Ambiguous, match="--signal: Hip, Knee, Ankle"):
            attempt()
    with pytest.raises(engine.InputError, match='no signal "Elbow"'):
        gait.signal("Elbow")


def test_an_analysis_of_one_signal_is_that_of_the_signal_alone(gait):
    report = engine.run("compare", gait, signal="Knee", exclude="P03")
    alone = engine.run("compare", joint("Knee"), exclude="P03")
    pd.testing.assert_frame_equal(report.tables["pointwise"], alone.tables["pointwise"])
    assert report.signal == "Knee"
    assert "The signal analysed was Knee." in report.paragraphs[0]


@pytest.mark.parametrize(
    "step",
    [{"normalise_time": 5}, {"align": "peak"}, {"subtract_baseline": "0:10"}, {"derivative": True}],
    ids=str,
)
def test_a_step_changes_every_signal_as_it_would_change_each_alone(gait, step):
    means = engine.run("describe", gait, drop="id=P02", **step).tables["means"]
    for name, rows in (("Knee", slice(None)), ("Ankle", slice(6))):
        alone = engine.run("describe", joint(name, rows), drop="id=P02", **step).tables["means"]
        np.testing.assert_allclose(means[means["signal"] == name]["mean"], alone["mean"])


def test_a_step_can_be_limited_and_is_then_reported_for_that_signal_alone(gait):
    with pytest.raises(engine.InputError, match=r'In "Hip".*--only-on'):
        engine.run("describe", gait, log=True)
    options = {"log": True, "only_on": "Knee", "resamples": 99}
    hip, knee = (engine.run("compare", gait, signal=name, **options) for name in JOINTS[:2])
    assert "log-transformed" not in hip.paragraphs[0]
    assert knee.paragraphs[0].startswith("Values were log-transformed")
    both = engine.run("describe", gait, log=True, only_on="Knee")
    assert "Knee: Values were log-transformed (natural logarithm)." in both.notes
    assert [panel.title for panel in both.figures[0].panels][:2] == ["Hip", "ln Knee"]
    with pytest.raises(engine.InputError, match="must follow a step"):
        engine.run("describe", gait, keep="group=control", only_on="Knee")


def test_a_group_keeps_its_colour_in_a_panel_that_lacks_another(gait):
    [figure] = engine.run("describe", gait, order="group=patient,control").figures
    lines = [[e for e in panel.layers if isinstance(e, Line)] for panel in figure.panels]
    assert [[each.colour for each in own] for own in lines] == [[0, 1], [0, 1], [1]]
    np.testing.assert_allclose(lines[2][0].y, VALUES["Ankle"][:6].mean(axis=0))
    assert figure.panels[2].title == "Ankle, 6 of 12 rows"


def test_a_filter_may_leave_a_signal_without_rows(gait):
    report = engine.run("describe", gait, keep="group=patient", smooth_curves=10)
    assert report.tables["signals"]["signal"].tolist() == ["Hip", "Knee"]
    assert "Ankle is missing" in report.warnings[0]
    with pytest.raises(engine.InputError, match='None of these rows has "Ankle"'):
        engine.run("describe", gait, keep="group=patient", signal="Ankle")


def test_a_classifier_finds_its_own_signal_among_several(gait, tmp_path):
    model = tmp_path / "m.cwmodel"
    engine.run("classify", gait, signal="Knee", basis_size=4, folds=2, save_model=model)
    report = engine.run("predict", gait, model=model)
    assert (report.signal, report.doubts) == ("Knee", ())
    assert "trained on" in engine.run("predict", gait, signal="Hip", model=model).doubts[0]


def test_ecgs_hold_four_signals_and_act_as_the_waveform():
    folder = EXAMPLES / "simulated_ecg"
    curves = engine.load(folder)
    assert curves.signals == ("adaptive_lead", "waveform", "power", "cumulative_power")
    np.testing.assert_array_equal(curves.values, curves.signal("waveform").values)
    logged = engine.load(folder, signal="power", log=True)
    np.testing.assert_allclose(logged.values, np.log(curves.signal("power").values))
    assert logged.signals == ("power",)  # the others would have missed the step
    assert len(engine.run("describe", curves, signal="all").figures[0].panels) == 4


def test_the_gait_example_is_what_pandas_reads():
    table = pd.read_csv(EXAMPLES / "gait_amputees.csv")
    curves = engine.load(EXAMPLES / "gait_amputees.csv", signal="all")
    assert (len(curves), curves.signals) == (120, tuple(table["signal"].unique()))
    for name in curves.signals:
        one = curves.signal(name)
        expected = one.labels.merge(table[table["signal"] == name])
        np.testing.assert_allclose(one.values, expected[[str(t) for t in range(101)]])
