import numpy as np
import pytest

import engine
from engine.errors import Ambiguous
from tests.support import EXAMPLES, INPUTS
from tests.untidy_sheets import as_file, as_workbook

Y = np.random.default_rng(3).normal(50, 5, (8, 6)).round(1)
TIMES = [0, 15, 30, 60, 90, 120]


def wide(groups="aaaabbbb", values=Y, times=TIMES):
    rows = ([f"P{n}", g, *y] for n, (g, y) in enumerate(zip(groups, values, strict=True)))
    return [["id", "group", *times], *rows]


def columns(names):
    return [["time", *names], *([t, *y[: len(names)]] for t, y in zip(TIMES, Y.T, strict=True))]


def with_cell(value, row=3, point=2):
    values = Y.copy()
    values[row, point] = value
    return wide(values=values)


def asked(source, **options):
    found = engine.run("describe", engine.load(source, **options)).notices
    return {
        each.code: each
        for each in found
        if each.code.startswith("read_") and each.severity != "note"
    }


MEAN = ["Mean", "", *Y.mean(axis=0).round(2)]
EXAMINED = [["id", "visit_examiner", "time", "value"]] + [
    [f"P{n}", "AB"[(n + at) // 2 % 2], t, y]
    for n, values in enumerate(Y)
    for at, (t, y) in enumerate(zip(TIMES, values, strict=True))
]
MARKED = {"value_cells": "C2:H", "time_cells": "C1:H1", "label_cells": "A2:B"}


@pytest.mark.parametrize(
    ("cells", "options", "check"),
    [
        (wide(["Panel C"] * 4 + ["KO"] * 4), {}, "groups"),
        (wide(["***"] * 4 + ["KO"] * 4), {}, "groups"),
        (wide(["Fig. 2b"] * 4 + ["Fig. 2c"] * 4), MARKED, "groups"),
        (wide("abcdefgh"), {}, "groups"),
        (wide(["mL/min"] * 4 + ["mmHg"] * 4), {}, "units"),
        (wide(values=np.where(np.eye(8, 6, dtype=bool) | (Y > 999), Y, np.nan))[:7], {}, "points"),
        (wide(values=np.eye(6)[np.arange(8) % 6]), {"odd_ones": "keep"}, "points"),
        (columns([f"{row}{n}" for row in "ABCD" for n in (1, 2)]), {}, "groups"),
        (columns(["Soleus", "Tibialis", "Vastus"]), {}, "signals"),
        (with_cell(0), {}, "code"),
        (with_cell(-1), MARKED, "code"),
        (with_cell(999), {"missing": "-5"}, "code"),
        ([*wide(), MEAN], MARKED, "summaries"),
        ([*wide(), wide()[0], *wide()[1:]], MARKED, "summaries"),
        (wide(), {**MARKED, "label_cells": ["A2:A9", "group=B2"]}, "unused"),
        ([["Rate", 100], [], *wide()], {}, "unused"),
        (wide(), {**MARKED, "value_cells": "C2:H8"}, "unused"),
        (wide(), {**MARKED, "label_cells": "A2:A9"}, "unused"),
        ([[n + 1, 1 + n // 4, *y] for n, y in enumerate(Y.round())], {"layout": "rows"}, "points"),
        (wide(times=[f"fev1.{n}" for n in range(1, 7)]), {}, "axis"),
        (EXAMINED, {}, "curves"),
    ],
)
def test_each_is_asked_and_can_be_answered(cells, options, check):
    found = asked(as_file(cells), **options)
    assert list(found) == [f"read_{check}"]
    assert f"--confirm {check}" in (notice := found[f"read_{check}"]).text
    assert "--" not in notice.sentence
    assert asked(as_file(cells), **options | notice.remedies[-1].changes()) == {}


def followed(cells, check, **options):
    way = asked(as_file(cells), **options)[f"read_{check}"].remedies[0].changes()
    assert f"read_{check}" not in asked(as_file(cells), **options | way)
    return engine.load(as_file(cells), **options | way)


def test_the_advice_leads_to_the_right_reading():
    assert np.argwhere(np.isnan(followed(with_cell(0), "code").values)).tolist() == [[3, 2]]
    np.testing.assert_array_equal(followed([*wide(), MEAN], "summaries", **MARKED).values, Y)
    for dragged in ("C2:H9", "C1:H9"):
        curves = followed(wide(), "axis", value_cells=dragged)
        np.testing.assert_array_equal(curves.values, Y)
        assert curves.grid.tolist() == TIMES
    np.testing.assert_array_equal(followed(EXAMINED, "curves").values, Y)
    assert followed(wide(times=[f"fev1.{n}" for n in range(1, 7)]), "axis").grid[-1] == 6
    wells = [f"{row}{n}" for row in "ABCD" for n in (1, 2)]
    assert list(followed(columns(wells), "groups").labels) == ["id", "well"]
    assert followed(columns(["Soleus", "Vastus"]), "signals").signals == ("Soleus", "Vastus")
    cells = wide(["N"] * 4 + ["deg"] * 4)
    cells = [cells[0], *([f"P{n % 4}", *row[1:]] for n, row in enumerate(cells[1:]))]
    np.testing.assert_array_equal(followed(cells, "units").signal("deg").values, Y[4:])


def test_a_row_that_is_the_axis_can_be_taken_for_it():
    cells = [
        ["name", *range(1, 7)],
        ["nm", *range(400, 460, 10)],
        *([f"P{n}", *y] for n, y in enumerate(Y)),
    ]
    cells[1][0] = "setting"
    with pytest.raises(Ambiguous, match="--time-cells B2:G2") as question:
        engine.load(as_file(cells))
    curves = engine.load(as_file(cells), **question.value.choices['The times are in "setting"'])
    np.testing.assert_array_equal(curves.values, Y)
    assert curves.grid.tolist() == list(range(400, 460, 10))


@pytest.mark.parametrize(
    "cells",
    [
        wide(),
        [*wide(), MEAN],
        wide("MMMMWWWW"),
        columns(["C1", "C2", "C3", "P1", "P2", "P3"]),
        wide(["db/db"] * 4 + ["db/+"] * 4),
        wide(["10 mg/kg"] * 4 + ["30 mg/kg"] * 4),
        wide(["Tablet"] * 4 + ["Figure of eight"] * 4),
        wide(values=Y * (np.arange(6) > 0)),
        wide(values=(Y - 45).clip(0)),
        wide(values=(Y // 4) - 10),
    ],
)
def test_a_sound_table_is_asked_nothing(cells):
    assert asked(as_file(cells)) == {}


@pytest.mark.slow
def test_the_examples_are_asked_nothing():
    paths = [
        p
        for p in EXAMPLES.glob("*.csv")
        if not any(w in p.name for w in ("fields", "corneas", "amputees"))
    ]
    assert len(paths) > 7
    for path in (*paths, INPUTS / "summary_rows.xlsx", INPUTS / "sheet_per_group.xlsx"):
        assert engine.load(path).origin.notices == ()


def test_a_file_that_an_analysis_reads_is_checked_too(tmp_path):
    (path := tmp_path / "new.csv").write_bytes(as_file(with_cell(0)).data)
    training = wide("aaaabbbb" * 2, np.vstack([Y, Y[:, ::-1]]))
    report = engine.run(
        "classify", engine.load(as_file(training)), group="group", predict=str(path)
    )
    assert any(each.text.startswith("new.csv: 0 stands apart") for each in report.notices)


def test_no_cell_that_was_read_is_called_unread():
    cells = [[n * 7 % 11, *row[2:]] for n, row in enumerate([*wide(), MEAN])]
    found = asked(as_file(cells), value_cells="B2:G9", time_cells="B1:G1")
    assert found["read_unused"].arguments["places"] == "A2:A9 and A10:G10 of sheet.csv"


def test_minutes_and_seconds_are_not_silently_hours():
    cells = [["Time (min)", "P1", "P2"], *([f"{n}:30", *y[:2]] for n, y in enumerate(Y))]
    curves = followed(cells, "clock")
    assert (curves.grid[:2].tolist(), curves.x.unit) == ([0.5, 1.5], "min")
    assert curves.origin.notes == ()
    assert asked(as_file([["Time (h:min)", "P1", "P2"], *cells[1:]])) == {}


def test_sheets_without_ids_may_be_no_groups():
    one, other = (
        [["age", *TIMES], *([30, *y] for y in Y)],
        [["age", *TIMES], *([40, *y] for y in Y[:5])],
    )
    assert list(asked(as_workbook(Angles=one, Moments=other))) == ["read_groups"]
    assert asked(as_workbook(Control=one, Treated=other)) == {}


def test_a_label_on_one_row_makes_no_curve_of_that_row():
    cells = [["Strain", "Replicate", "Time", "Density", "Date"]]
    cells += [["S", n, t, y, ""] for n in range(4) for t, y in zip(TIMES, Y[n], strict=True)]
    cells[1][-1] = "first"
    np.testing.assert_array_equal(engine.load(as_file(cells)).values, Y[:4])


def test_units_are_checked_beside_several_signals():
    heads = [f"{name} {t}" for name in ("first", "second") for t in TIMES[:3]]
    rows = ([f"M{n}", ("mg/dL", "pM")[n % 2], *y] for n, y in enumerate(Y))
    assert "read_units" in asked(as_file([["id", "Unit", *heads], *rows]), signal="all")


def test_a_small_nameless_row_is_no_minimum_of_rows_on_other_scales():
    values = Y * 10.0 ** np.arange(8)[:, None]
    cells = [*wide(values=values), ["", "b", *(Y[0] * 1.7)]]
    assert len(engine.load(as_file(cells), layout="rows")) == 9


def test_a_measured_number_is_never_guessed_to_be_the_groups():
    rows = ([f"P{n}", 1.2 + n // 2 / 100, *Y[n % 8] + n] for n in range(40))
    report = engine.run("describe", engine.load(as_file([["id", "height", *TIMES], *rows])))
    assert len(report.tables["groups"]) == 1


def test_a_sheets_name_is_found_without_its_last_space():
    book = as_workbook(**{"Raw ": wide(), "Other": columns(["a", "b"])})
    assert len(engine.load(book, sheet="Raw")) == 8
