"""Simulated exports, laid out as Clarity, LibreView and CareLink lay out theirs."""

import numpy as np
import pandas as pd
import pytest

import engine
from tests.support import refusal

TIMES = pd.date_range("2024-03-01 22:00", periods=60, freq="5min")
VALUES = np.random.default_rng(0).integers(60, 250, 60).astype(float)
MEAL = pd.Timestamp("2024-03-01 23:00")


def clarity(values=VALUES):
    head = (
        "Index,Timestamp (YYYY-MM-DDThh:mm:ss),Event Type,Event Subtype,Patient Info,Device Info,"
        "Source Device ID,Glucose Value (mg/dL),Insulin Value (u),Carb Value (grams)"
    )
    rows = [",FirstName,,Simulated,,,,,", ",Alert,High,,,G6,200,,"]
    rows += [f"{t.isoformat()},EGV,,,,G6,{v},," for t, v in zip(TIMES, values, strict=True)]
    rows += [f"{MEAL.isoformat()},Carbs,,,,G6,,,45", "2024-03-01T23:02:00,Calibration,,,,G6,333,,"]
    return [head, *(f"{n},{row}" for n, row in enumerate(rows, start=1))]


def libre(form="%m-%d-%Y %I:%M %p", times=TIMES):
    head = (
        "Device,Serial Number,Device Timestamp,Record Type,Historic Glucose mg/dL,"
        "Scan Glucose mg/dL,"
        "Non-numeric Rapid-Acting Insulin,Rapid-Acting Insulin (units),Non-numeric Food,"
        "Carbohydrates (grams),Carbohydrates (servings),Notes,Strip Glucose mg/dL,Ketone mmol/L"
    )
    rows = [f"Libre,X,{t.strftime(form)},0,{v:g}" for t, v in zip(times, VALUES, strict=False)]
    others = [f"Libre,X,{MEAL.strftime(form)},{rest}" for rest in ("1,,333", "5,,,,,,45")]
    return ["Glucose Data,Generated on,today", head, *others, *rows[30:], *rows[:30]]


def carelink():
    head = (
        "Index;Date;Time;New Device Time;BG Reading (mg/dL);BWZ Carb Input (grams);Alarm;"
        "Sensor Calibration BG (mg/dL);Sensor Glucose (mg/dL)"
    )
    rows = [f"1,0;{t:%Y/%m/%d;%H:%M:%S};;;;;;{v:g},0" for t, v in zip(TIMES, VALUES, strict=True)]
    pump = ["-------;Pump;-------", head, f"0,0;{MEAL:%Y/%m/%d;%H:%M:%S};;333;45,00;;;"]
    return [
        "Last Name;First Name",
        "Simulated;",
        "",
        *pump,
        "",
        "-------;Sensor",
        head,
        *rows[::-1],
    ]


def saved(lines, path):
    path.parent.mkdir(exist_ok=True)
    path.write_text("\r\n".join(lines), encoding="utf-8-sig", newline="")
    return path


@pytest.mark.parametrize("lines", [clarity(), libre(), libre("%d.%m.%Y %H:%M"), carelink()])
def test_an_export_opens_as_it_is(lines, tmp_path):
    curves = engine.load(path := saved(lines, tmp_path / "P1.csv"))
    assert curves.values[0].tolist() == VALUES.tolist()
    assert curves.grid == pytest.approx(np.arange(60) / 12, abs=1e-6)
    assert (curves.y.title(""), curves.origin.notices) == ("Glucose (mg/dL)", ())
    assert pd.Timestamp(curves.origin.first_day, unit="D").round("s") == TIMES[0]
    assert "Simulated" not in repr(curves.origin)
    assert engine.load(path, cut_around="meal=0:1").values[0].tolist() == VALUES[12:25].tolist()


def test_a_folder_of_three_makes_is_one_study(tmp_path):
    for number, lines in enumerate((clarity(), libre(), carelink()), start=1):
        saved(lines, tmp_path / "all" / f"P{number}.csv")
    curves = engine.load(tmp_path / "all", cut_around="meal=0:1")
    assert curves.ids == ("P1", "P2", "P3")
    assert (curves.values == VALUES[12:25]).all()


def test_low_and_high_are_the_sensors_limits_and_other_words_are_refused(tmp_path):
    curves = engine.load(saved(clarity(["Low", "High", *VALUES[2:]]), tmp_path / "a.csv"))
    assert curves.values[0, :2].tolist() == [40, 400]
    path = saved(clarity([*VALUES[1:], "err"]), tmp_path / "b.csv")
    assert 'row 63: "err"' in refusal(engine.load, path)


def test_day_and_month_are_asked_if_no_midnight_tells(tmp_path):
    path = saved(libre("%d-%m-%Y %H:%M", TIMES[:20]), tmp_path / "a.csv")
    assert "--dates" in refusal(engine.load, path)
    assert engine.load(path, dates="day-first").x.name.startswith("Time since 2024-03-01")


def test_no_reading_is_dropped_for_a_slip_in_its_row(tmp_path):
    lines = clarity()
    lines[5] = lines[5].replace("EGV", "egv")
    assert engine.load(saved(lines, tmp_path / "a.csv")).values.size == 60
    lines[6] = lines[6].replace("2024-03-01", "yesterday")
    assert "row 7" in refusal(engine.load, saved(lines, tmp_path / "a.csv"))


@pytest.mark.parametrize("name", ["004", "002"])
def test_an_appended_exports_meals_stay_with_its_person(name, tmp_path):
    first = [saved(clarity(VALUES + n), tmp_path / f"00{n}.csv") for n in (1, 2)]
    (tmp_path / "later").mkdir()
    lines = [line.replace("2024-03-0", "2024-03-1") for line in clarity(VALUES + 9)]
    more = saved(lines, tmp_path / "later" / f"{name}.csv")
    meals = engine.load(first, append=more, cut_around="events=0:1")
    assert sorted(meals.labels["id"]) == sorted(["001", "002", name])
