"""Right, or ask: simulated tables with a known truth, and what each answer leads to."""

import itertools

import numpy as np
import pytest

import engine
from tests.engine.readers.layouts.test_layouts import load

GRID = [0, 10, 20, 30, 40, 50, 60, 70]


def text(*rows):
    return "\n".join(",".join(map(str, row)) for row in rows) + "\n"


def simulated(kind="wave", people=6, points=8, seed=0):
    rng, t = np.random.default_rng(seed), np.linspace(0, 1, points)
    if kind == "growth":
        return np.round(80 + np.cumsum(rng.uniform(2, 8, (people, points)), axis=1), 1)
    shape = 2 * np.sin(6 * t) if kind == "wave" else 0
    return np.round(5 + shape + rng.normal(0, 0.4, (people, points)), 3)


Y = simulated()
IDS = [f"P{n}" for n in range(1, 7)]
ROWS = [["id", *GRID], *([name, *curve] for name, curve in zip(IDS, Y, strict=True))]
COLUMNS = [["time", *IDS], *([t, *point] for t, point in zip(GRID, Y.T, strict=True))]


def asked(table, option):
    with pytest.raises(engine.Ambiguous) as question:
        load(table)
    assert question.value.option == option
    return question.value


def forms(values):
    people, points = values.shape
    names = {"S": [f"S{n}" for n in range(people)], "code": list(range(101, 101 + people))}
    axes = {"fives": np.arange(points) * 5, "nm": 900 + 2 * np.arange(points)}
    for ids, axis in itertools.product(names.values(), axes.values()):
        for corner in ("id", "", "sample"):
            yield text([corner, *axis], *([i, *y] for i, y in zip(ids, values, strict=True)))
        for corner in ("time", "", "Angle"):
            yield text([corner, *ids], *([t, *y] for t, y in zip(axis, values.T, strict=True)))
        for header in (("id", "time", "value"), ("kid", "occ", "y")):
            pairs = itertools.product(enumerate(ids), enumerate(axis))
            yield text(header, *([i, t, values[r, c]] for (r, i), (c, t) in pairs))


@pytest.mark.parametrize("kind", ["wave", "noise", "growth"])
@pytest.mark.parametrize(("people", "points"), [(6, 5), (8, 21)])
def test_every_form_is_right_or_has_an_answer_that_is(kind, people, points):
    values, unaided = simulated(kind, people, points), []

    def readings(table, **options):
        try:
            return [load(table, **options).values]
        except engine.Ambiguous as question:
            answers = [] if options else question.answers
            return [each for a in answers for each in readings(table, **{question.option: a})]

    for table in forms(values):
        found = readings(table)
        assert any(np.array_equal(each, values) for each in found), table
        unaided.append(len(found) == 1)
    assert np.mean(unaided) > 0.8


def test_a_question_of_layout_says_what_each_answer_gives():
    table = text(["day", *GRID], *([day, *curve] for day, curve in enumerate(Y, 1)))
    question = asked(table, "layout")
    assert "6 curves of 8 points (--layout rows)" in str(question)
    assert "8 curves of 6 points (--layout columns)" in str(question)


@pytest.mark.parametrize(
    ("extra", "fault"),
    [
        ([3, 4, 5, 6, 7, 8, 9, 10], "a counter"),
        ([round(1e4 / (t + 100), 3) for t in GRID], "another scale"),
        ([t / 60 for t in GRID], "second axis"),
        ([5] * 8, "is constant"),
        (1000 * Y[0], "another scale"),
    ],
)
@pytest.mark.parametrize("turned", [False, True])
def test_what_is_no_measurement_is_asked(extra, fault, turned):
    rows = [["time" if turned else "id", *GRID], *ROWS[1:], ["Aux", *extra]]
    table = text(*(zip(*rows, strict=True) if turned else rows))
    assert fault in str(asked(table, "odd_ones"))
    np.testing.assert_array_equal(load(table, odd_ones="skip").values, Y)
    assert len(load(table, odd_ones="keep")) == 7


def test_one_named_like_the_rest_is_a_person_whatever_the_values():
    assert len(load(text(*ROWS, ["P7", *1000 * Y[0]], ["P8", *[5] * 8]))) == 8


def test_a_label_at_the_end_of_unheaded_spectra_is_asked():
    spectra = simulated(people=12, points=40) / 10
    table = text(*([*y, 55.5 + n] for n, y in enumerate(spectra)))
    asked(table, "odd_ones")
    curves = load(table, odd_ones="skip")
    np.testing.assert_allclose(curves.values, spectra)
    assert curves.labels["point 41"][2] == 57.5


def test_an_axis_that_starts_again():
    table = text(*COLUMNS, *([t + 1, *point] for t, point in zip(GRID, 2 * Y.T, strict=True)))
    assert "row 10" in str(asked(table, "restarts"))
    assert len(load(table, restarts="curves")) == 12
    second = load(table, restarts="signals").signal("Part 2")
    np.testing.assert_array_equal(second.values, 2 * Y)


def test_trials_that_no_column_tells_apart():
    rows = [
        [i, t, v] for i, y in zip("aabbcc", Y, strict=True) for t, v in zip(GRID, y, strict=True)
    ]
    table = text(["id", "time", "value"], *rows)
    asked(table, "restarts")
    np.testing.assert_array_equal(load(table, restarts="curves").values, Y)
    means = load(table, repeated_times="mean").values
    np.testing.assert_allclose(means, (Y[::2] + Y[1::2]) / 2)


def test_a_dose_crossed_with_time_is_a_label_and_no_signal():
    cells = itertools.product(enumerate(itertools.product("ab", (0.5, 1, 2))), enumerate(GRID))
    rows = ([strain, conc, t, Y[r, c]] for (r, (strain, conc)), (c, t) in cells)
    curves = load(text(["strain", "conc", "time", "od"], *rows))
    np.testing.assert_array_equal(curves.values, Y)
    assert curves.labels["conc"].tolist() == [0.5, 1, 2] * 2


@pytest.mark.parametrize("name", ["Mean", "Total", "平均", "Ortalama"])
def test_a_summary_is_known_by_its_numbers(name):
    np.testing.assert_array_equal(load(text(*ROWS, [name, *Y.mean(axis=0).round(3)])).values, Y)


def test_a_name_alone_drops_nothing():
    other = simulated(seed=1)[0]
    assert len(load(text(*ROWS, ["Mean arterial pressure", *other]))) == 7
    asked(text(*ROWS, ["Mean", *other]), "odd_ones")


PREAMBLE = [["Device", "Reader 2"], ["Gain", 100], ["Flashes", 25], ["Date", "2024-01-05"], []]
FOOTER = [[], ["End time", "12:00:05"], ["Repeats", 8], ["Checked"]]


@pytest.mark.parametrize("table", [ROWS, COLUMNS])
@pytest.mark.parametrize("lines", [1, 40])
def test_preambles_and_footers_are_skipped_with_a_note(table, lines):
    curves = load(text(*PREAMBLE * lines, *table, *FOOTER))
    np.testing.assert_array_equal(curves.values, Y)
    assert "Skipped as text around the numbers: rows 1" in curves.origin.notes[0]


def test_a_faulty_last_row_is_no_footer():
    with pytest.raises(engine.InputError, match='"lost" is not a number'):
        load(text(*ROWS, ["P7", 4.5, *["lost"] * 7]))


def test_unlike_tables_below_one_another_are_asked():
    results = [
        ["Results"],
        ["well", "a1", "a2", "a3"],
        *(["W" + i, *y[:3]] for i, y in zip(IDS, Y, strict=True)),
    ]
    table = text(*COLUMNS, [], *results)
    asked(table, "block")
    curves = load(table, block="1")
    np.testing.assert_array_equal(curves.values, Y)
    assert "Not read: table 2" in " ".join(curves.origin.notes)


def test_the_channels_of_one_recording_are_not_averaged_unasked():
    table = text(["time", "Hip", "Knee", "Ankle"], *(row[:4] for row in COLUMNS[1:]))
    asked(table, "signal")
    assert load(table, signal="all").signals == ("Hip", "Knee", "Ankle")
    assert len(load(table, layout="columns")) == 3


def test_a_fasting_value_under_another_name():
    values = simulated("noise", 30, 4) + np.arange(30)[:, None]
    table = text(
        ["id", "FPG", "G30", "G60", "G120"], *([f"P{n}", *y] for n, y in enumerate(values))
    )
    asked(table, "first_point")
    assert load(table, first_point="zero").grid.tolist() == [0, 30, 60, 120]
    assert "FPG" in load(table, first_point="label").labels


def test_a_corrected_cell_is_a_step():
    table = text(*ROWS).replace(str(Y[1, 2]), "12.4kg")
    curves = load(table, set_cell=["D3=12,4", "B2="])
    assert (curves.values[1, 2], np.isnan(curves.values[0, 0])) == (12.4, True)
    assert (
        curves.origin.steps[0] == 'Cell D3 of study.csv, which holds "12.4kg", was read as "12,4".'
    )
    assert "--set-cell D3=12,4" in engine.run("describe", curves).command().replace('"', "")
    with pytest.raises(engine.InputError, match="has no cell Z9"):
        load(table, set_cell="Z9=1")


@pytest.mark.parametrize("layout", ["rows", "columns", "long"])
@pytest.mark.parametrize("ids", [IDS, ["Ann", "Bob", "Cy", "Dee", "Ed", "Flo"], [*range(1, 7)]])
def test_empty_lines_and_gaps_lose_no_value(layout, ids):
    rng = np.random.default_rng(0)
    for _ in range(30):
        values = np.where(rng.random(Y.shape) < rng.choice([0, 0.3, 0.6]), np.nan, Y)
        values[:, 3] = Y[:, 3]
        cells = np.where(np.isnan(values), "", values.astype(str))
        pairs = list(zip(ids, cells, strict=True))
        rows = [["id", *GRID], *([i, *y] for i, y in pairs)]
        if layout == "columns":
            rows = [["time", *ids], *([t, *y] for t, y in zip(GRID, cells.T, strict=True))]
        if layout == "long":
            rows = [["id", "time", "value"]]
            rows += [[i, t, v] for i, y in pairs for t, v in zip(GRID, y, strict=True) if v]
        share = rng.choice([0.1, 0.5])
        spaced = [line for row in rows for line in ([row, []] if rng.random() < share else [row])]
        table = text(*PREAMBLE * rng.integers(2), *spaced, *FOOTER * rng.integers(2))
        found = load(table, layout=layout).measurements().value
        assert sorted(found[~np.isnan(found)]) == sorted(values[~np.isnan(values)]), table


@pytest.mark.parametrize(
    ("header", "grid"),
    [
        ("glu_0,glu_30min,glu_1h,glu_2h", [0, 30, 60, 120]),
        ("IOP_preop,IOP_1d,IOP_1w,IOP_2w", [0, 1, 7, 14]),
        ("0h,30m,1h,2h", [0, 30, 60, 120]),
        ("BL,D3,W1,W2", [0, 3, 7, 14]),
        ("250,500,1k,2k", [250, 500, 1000, 2000]),
        ("8am,11am,1pm,4pm", [8, 11, 13, 16]),
    ],
)
def test_one_axis_in_several_units(header, grid):
    curves = load(text(["id", header], *([i, *y[:4]] for i, y in zip(IDS, Y, strict=True))))
    assert curves.grid.tolist() == grid
    np.testing.assert_array_equal(curves.values, Y[:, :4])


def test_a_finger_called_index_is_no_counter():
    scores = np.random.default_rng(0).integers(0, 10, (3, 8))
    rows = ([name, *y] for name, y in zip(("Thumb", "Index", "Middle"), scores, strict=True))
    np.testing.assert_array_equal(load(text(["id", *GRID], *rows)).values, scores)


def test_a_rare_remark_is_not_copied_down():
    remarks = ["smoker", "", "", "", "dropout", ""]
    curves = load(
        text(
            ["id", "status", *GRID],
            *([r[0], s, *r[1:]] for r, s in zip(ROWS[1:], remarks, strict=True)),
        )
    )
    assert curves.labels["status"].fillna("").tolist() == remarks
