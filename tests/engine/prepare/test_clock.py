"""Clock time, time in range and the percentile bands, against pandas."""

import numpy as np
import pandas as pd
import pytest

import engine
from tests.prepared_studies import monitored, prepare, written
from tests.support import codes, raised, refusal

GLUCOSE = "Glucose (mg/dL)"
MEASURES = ["time_in_range", "time_below_range", "time_above_range", "reading_mean", "cv"]


@pytest.fixture(scope="module")
def table():
    return monitored(np.random.default_rng(0))


@pytest.fixture(scope="module")
def path(table, tmp_path_factory):
    return written(table, tmp_path_factory.mktemp("clock") / "glucose.csv")


@pytest.fixture(scope="module")
def curves(path):
    return engine.load(path)


def by_day(table, starts=0):
    time = table.time.dt.round("5min") - pd.Timedelta(hours=starts)
    hour = ((time - time.dt.normalize()) / pd.Timedelta(hours=1) + starts).round(9)
    return table.assign(date=time.dt.date, hour=hour).pivot_table(GLUCOSE, ["id", "date"], "hour")


@pytest.mark.parametrize("starts", [0, 6])
def test_days_are_cut_by_the_time_of_day(table, curves, starts):
    made, expected = prepare(curves, clock=f"day={starts}"), by_day(table, starts)
    assert made.grid == pytest.approx(expected.columns.to_numpy())
    np.testing.assert_array_equal(made.values, expected.to_numpy())
    assert made.labels.id.tolist() == expected.index.get_level_values(0).tolist()
    assert made.names[1] == "P1, day 2"


def test_each_person_can_start_at_zero(table, curves):
    made = prepare(curves, clock="start")
    for (t, y), (_, own) in zip(made.traces(), table.groupby("id"), strict=True):
        days = (own.time - own.time.min()) / pd.Timedelta(days=1)
        assert t[~np.isnan(y)] == pytest.approx(days.to_numpy(), abs=1e-9)


def test_one_calendar_is_a_doubt_until_it_is_answered(curves):
    said = raised(engine.run("describe", curves), "one_calendar")
    assert [each.steps[0][1] for each in said.remedies] == ["day", "start", "calendar"]
    for way in ("day", "start", "calendar"):
        assert "one_calendar" not in codes(engine.run("describe", curves, clock=way))
    report = engine.run("compare", curves, clock="day", group="group", subject="id", resamples=99)
    assert "averaged_over" not in codes(report)


def test_visits_on_shared_dates_are_not_asked_about(tmp_path):
    dates = pd.date_range("2024-01-15", periods=8, freq="7D").strftime("%Y-%m-%d")
    table = pd.MultiIndex.from_product([[f"M{n}" for n in range(6)], dates], names=["id", "date"])
    table = table.to_frame().assign(weight=np.random.default_rng(0).normal(20, 1, 48))
    curves = engine.load(written(table, tmp_path / "mice.csv"))
    assert codes(engine.run("describe", curves)) == []
    assert "no times of day" in refusal(prepare, curves, clock="day")


@pytest.mark.parametrize("clock", [None, "start", "day"])
def test_time_in_range_is_the_share_of_a_persons_readings(table, curves, clock):
    report = engine.run(
        "summaries", curves, clock=clock, measure=MEASURES, group="group", subject="id"
    )
    found = report.tables["person_values" if clock == "day" else "values"][MEASURES]
    expected = table.groupby("id")[GLUCOSE].agg(
        [
            lambda y: 100 * y.between(70, 180).mean(),
            lambda y: 100 * (y < 70).mean(),
            lambda y: 100 * (y > 180).mean(),
            "mean",
            lambda y: 100 * y.std() / y.mean(),
        ]
    )
    assert found.to_numpy() == pytest.approx(expected.to_numpy())
    means = report.tables["groups"].query("measure == 'time_in_range'")["mean"]
    assert means.tolist() == pytest.approx([expected.iloc[n::2, 0].mean() for n in (0, 1)])
    assert not {"curves_too_short", "wide_gap"} & set(codes(report))


def test_with_few_samples_time_in_range_follows_straight_lines():
    t, y = [0, 30, 60, 120], [[60, 200, 200, 100], [70, 70, 180, 180]]
    curves = engine.Curves.from_matrix(t, y)
    found = engine.run("summaries", curves, measure=MEASURES[:3], limits="70:180").tables["values"]
    fine = np.interp(np.linspace(0, 120, 120_001), t, y[0])
    expected = [100 * each.mean() for each in ((fine >= 70) & (fine <= 180), fine < 70, fine > 180)]
    assert found[MEASURES[:3]].to_numpy() == pytest.approx(
        np.array([expected, [100, 0, 0]]), abs=0.01
    )
    assert "needs the limits" in refusal(engine.run, "summaries", curves, measure="time_in_range")


def test_the_percentile_bands_are_numpys(table, curves):
    report = engine.run("describe", curves, clock="day", group="none")
    found = report.tables["percentiles"][["p5", "p25", "median", "p75", "p95"]]
    expected = np.nanpercentile(by_day(table), [5, 25, 50, 75, 95], axis=0)
    assert found.to_numpy() == pytest.approx(expected.T)


def test_curves_are_cut_around_meals(table, path, tmp_path):
    noons = table[table.time.dt.round("5min").dt.strftime("%H:%M") == "12:00"].query("id != 'P6'")
    meals = pd.DataFrame({"Patient": noons.id, "meal": "lunch", "at": noons.time.dt.round("h")})
    meals.loc[-1] = "P1", "lunch", pd.Timestamp("2020-01-20 12:00")
    made = engine.load(path, events=written(meals, tmp_path / "meals.csv"), cut_around="lunch=-1:3")
    days = by_day(table).loc[list(zip(noons.id, noons.time.dt.date, strict=True)), 11:15]
    np.testing.assert_array_equal(made.values, days.to_numpy())
    assert made.grid == pytest.approx(np.linspace(-1, 3, 49))
    assert "1 event had no values there. 1 recording had no event" in made.origin.steps[0]
    assert [row["id"] for row in made.origin.excluded] == ["P6"]


def test_a_column_can_hold_each_curves_event():
    t, onset = np.arange(0, 1000, 10.0), np.array([300, 420, np.nan, 500])
    curves = engine.Curves.from_matrix(
        t, t - np.nan_to_num(onset)[:, None], pd.DataFrame({"onset": onset})
    )
    made = prepare(curves, cut_around="onset=-100:200")
    assert made.values == pytest.approx(np.tile(np.arange(-100, 201, 10.0), (3, 1)))
    assert "dates" in refusal(prepare, curves, clock="day")


def test_a_stated_zone_gives_the_time_of_day_and_meets_local_events(table, curves, tmp_path):
    zoned = written(table.assign(time=table.time.dt.tz_localize("UTC+02:00")), tmp_path / "z.csv")
    made = engine.load(zoned, clock="day")
    np.testing.assert_array_equal(made.values, prepare(curves, clock="day").values)
    meal = written(pd.DataFrame({"id": ["P1"], "time": ["2024-01-16 12:00"]}), tmp_path / "m.csv")
    around = engine.load(zoned, events=meal, cut_around="0:1")
    assert around.values[0].tolist() == made.values[1, 144:157].tolist()


def test_a_persons_days_are_not_paired_by_their_number(table, tmp_path):
    later = table.assign(time=table.time + pd.Timedelta(days=30), visit="post")
    both = pd.concat([table.assign(visit="pre"), later])
    days = engine.load(written(both, tmp_path / "both.csv"), clock="day")
    made, by_person = (prepare(days, change_from=e) for e in ("visit=pre", "visit=pre=id"))
    np.testing.assert_array_equal(made.values, by_person.values)
    assert np.nanmax(np.abs(made.values)) > 1  # day 1 minus day 1 would be nothing
    assert not any("missing" in note for note in days.origin.notes)


def test_a_range_that_the_days_do_not_cover_is_a_warning(curves):
    days = prepare(curves, clock="day=6")
    early, late = (
        engine.run("compare", days, group="none", reference="0", range=each, resamples=99)
        for each in ("0:8", "24:30")
    )
    assert "02:00 is 26" in raised(early, "range_beyond_curves").sentence
    assert "range_beyond_curves" not in codes(late)
