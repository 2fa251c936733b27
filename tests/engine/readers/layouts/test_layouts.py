"""Other spellings of each kind of file. Every one holds the same four curves."""

import numpy as np
import pytest

import engine
from engine.readers.files import DataFile

ROWS = ["1.5,2.25,0.5,3.5", "2.5,1.75,4.5,0.25", "6.5,3.25,5.5,7.5", "5.5,8.25,4.75,6.5"]
VALUES = np.array([row.split(",") for row in ROWS], dtype=float)
LABELS = ["S1,a", "S2,a", "S3,b", "S4,b"]
GRID = [0, 5, 10, 20]


def load(text, **options):
    return engine.load(DataFile("study.csv", text.encode()), **options)


def wide(header="id,group,0,5,10,20", labels=LABELS, after=""):
    body = (f"{label},{row}{after}" for label, row in zip(labels, ROWS, strict=True))
    return "\n".join([header, *body]).lstrip("\n")


def columns(header, times=GRID):
    body = (",".join(map(str, [t, *point])) for t, point in zip(times, VALUES.T, strict=True))
    return "\n".join([header, *body])


def long(header="id,group,time,value", row="{label},{t},{y}", times=GRID):
    cells = (
        row.format(label=label, t=t, y=y, id=label[:2], group=label[3], other=y * 2 + 100)
        for label, curve in zip(LABELS, VALUES, strict=True)
        for t, y in zip(times, curve, strict=True)
    )
    return "\n".join([header, *cells])


def groups(curves):
    report = engine.run("describe", curves)
    return curves.labels[report.options.group].astype(str).tolist()


SAME = {
    "prefix": wide("id,group,t0,t5,t10,t20"),
    "prefix and unit": wide("id,group,Time_0 (s),Time_5 (s),Time_10 (s),Time_20 (s)"),
    "percent": wide("id,group,0%,5%,10%,20%"),
    "hyphens": wide("id,group,day-0,day-5,day-10,day-20"),
    "digit in prefix": wide("id,group,L5_0,L5_5,L5_10,L5_20"),
    "bare zero": wide("id,group,0,5 min,10 min,20 min"),
    "iso dates": wide("id,group,2024-02-25,2024-03-01,2024-03-06,2024-03-16"),
    "day first": wide("id,group,25.02.2024,01.03.2024,06.03.2024,16.03.2024"),
    "month first": wide("id,group,2/25/2024,3/1/2024,3/6/2024,3/16/2024"),
    "month names": wide("id,group,25-Feb-2024,01-Mar-2024,06-Mar-2024,16-Mar-2024"),
    "clock": wide("id,group,00:00,05:00,10:00,20:00"),
    "labels last": "0,5,10,20,id,group\n"
    + "\n".join(map(",".join, zip(ROWS, LABELS, strict=True))),
    "age last": wide("id,group,0,5,10,20,age", after=",44"),
    "mean column": "\n".join(
        f"{line},{mean}"
        for line, mean in zip(wide().split("\n"), ["Mean", *VALUES.mean(axis=1)], strict=True)
    ),
    "numbered label": wide("id,group,dose1,0,5,10,20", [f"{each},7" for each in LABELS]),
    "unnamed labels": wide(",,0,5,10,20"),
    "row numbers": wide(",id,group,0,5,10,20", [f"{n},{each}" for n, each in enumerate(LABELS)]),
    "same name twice": wide("id,group,group,0,5,10,20", [f"{each},{each[3]}" for each in LABELS]),
    "merged down": wide(labels=["S1,a", "S2,", "S3,b", "S4,"]),
    "group in the name": wide("id,0,5,10,20", ["a_1", "a_2", "b_1", "b_2"]),
    "metadata": "Study,Knee\nRate,100\n\n" + wide(),
    "comment": "# made 2024, version 3\n" + wide() + "\n# end",
    "sep line": "sep=|\n" + wide().replace(",", "|"),
    "aligned": wide().replace(",", "   "),
    "padded": wide().replace(",", " , "),
    "old mac": wide().replace("\n", "\r"),
    "line break in a cell": wide("id,group,note,0,5,10,20", [f'{e},"one\ntwo"' for e in LABELS]),
    "two headers": wide("id,group,V1,V2,V3,V4\n,Time (s),0,5,10,20"),
    "units row": wide("id,group,0,5,10,20\n,,deg,deg,deg,deg"),
    "repeated header": wide().replace("S3", "id,group,0,5,10,20\nS3"),
    "sections": "id,0,5,10,20\na\nS1,{}\nS2,{}\nb\nS3,{}\nS4,{}".format(*ROWS),
    "group summaries": wide().replace("S3", "Mean,a,2,2,2.5,1.9\nSD,a,.7,.4,2.8,2.3\nS3"),
    "summary as a group": wide() + "\n,Average,4,3.9,3.8,4.4\n,N,4,4,4,4",
    "french summary": wide() + "\nMoyenne,,4,3.9,3.8,4.4\nÉcart-type,,1,1,1,1",
    "maximum alone": wide() + "\nMax,,6.5,8.25,5.5,7.5",
    "unnamed mean": wide() + "\n,,4,3.875,3.8125,4.4375",
    "columns": columns("group,a,a,b,b\ntime,S1,S2,S3,S4"),
    "columns, time first": columns("Time,S1,S2,S3,S4\nGroup,a,a,b,b"),
    "columns, merged": columns("Time,a,,b,"),
    "columns, repeated names": columns("Time,a,a,b,b"),
    "columns, numbered": columns(",a,,b,\nTime (s),1,2,1,2"),
    "columns, stems": columns("% cycle,a1,a2,b1,b2"),
    "columns, titled": "Knee study\n\n" + columns("t,a 1,a 2,b 1,b 2") + "\nMean,2,2,6,6",
    "columns, ages": columns("id,S1,S2,S3,S4\ngroup,a,a,b,b\nage,40,50,45,41"),
    "columns, units": columns("Time,a1,a2,b1,b2\ns,deg,deg,deg,deg"),
    "columns, worded times": columns(",a1,a2,b1,b2", [f"week {t}" for t in GRID]),
    "columns, mean": "\n".join(
        line + extra
        for line, extra in zip(
            columns("time,a1,a2,b1,b2").split("\n"), [",Mean", *[",4"] * 4], strict=True
        )
    ),
    "long": long("Subject,Arm,Time (min),Glucose (mmol/l)"),
    "long, reordered": long("value,week,group,patient_id", "{y},{t},{group},{id}"),
    "long, with age": long("id,group,age,day,score", "{label},50,{t},{y}"),
    "long, x and y": long("id,group,x,y"),
    "long, odd names": long("id,group,Druck,Fluss"),
    "long, dates": long(
        "id,group,date,value", times=["2024-02-25", "2024-03-01", "2024-03-06", "2024-03-16"]
    ),
    "long, prefixed times": long(times=["X0", "X5", "X10", "X20"]),
    "long, units row": long("id,group,time,force\n,,s,N"),
    "long, summary": long() + "\nMean,,0,4\nMean,,5,3.9",
    "long, ids restart": long().replace("S3", "S1").replace("S4", "S2"),
    "long, value with unit": long(row="{label},{t},{y} kg"),
}


@pytest.mark.parametrize("name", SAME)
def test_the_same_study_in_another_form(name):
    curves = load(SAME[name])
    np.testing.assert_allclose(curves.grid, GRID)
    np.testing.assert_array_equal(curves.values, VALUES)
    assert groups(curves) == list("aabb")


@pytest.mark.parametrize(
    ("name", "note"),
    [
        ("age last", '"age"'),
        ("mean column", "Skipped as a summary: column G"),
        ("group summaries", "rows 4 and 5"),
        ("metadata", "rows 1 and 2"),
        ("merged down", "merged"),
        ("iso dates", "days since 2024-02-25"),
    ],
)
def test_guesses_are_noted(name, note):
    assert note in " ".join(load(SAME[name]).origin.notes)


@pytest.mark.parametrize(
    ("name", "x", "y"),
    [
        ("prefix and unit", ("Time", "s"), ("", "")),
        ("long", ("Time", "min"), ("Glucose", "mmol/l")),
        ("columns, units", ("Time", "s"), ("", "deg")),
        ("long, units row", ("Time", "s"), ("force", "N")),
    ],
)
def test_headings_name_the_axes(name, x, y):
    curves = load(SAME[name])
    assert (curves.x, curves.y) == (engine.Axis(*x), engine.Axis(*y))


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("−1.5", -1.5),
        ("+1.5E+02", 150),
        ("1.5D-1", 0.15),
        ("(1.5)", -1.5),
        ("1 234.5", 1234.5),
        ("1'234.5", 1234.5),
        ('"1,234.5"', 1234.5),
        ('"0,435"', 0.435),
        ("\xa0.5", 0.5),
        ("1.5×10^3", 1500),
        ("#DIV/0!", np.nan),
        ("n.d.", np.nan),
        ("-999", np.nan),
    ],
)
def test_spellings_of_a_number(cell, value):
    np.testing.assert_equal(load(wide().replace("1.5", cell, 1)).values[0, 0], value)


@pytest.mark.parametrize(
    "encoding", ["utf-16-le", "utf-16", "utf-32", "cp1252", "mac_roman", "cp850"]
)
def test_encodings(encoding):
    line_end = "\r" if encoding == "mac_roman" else "\r\n"
    data = wide().replace(",a,", ",Contrôle,").replace("\n", line_end).encode(encoding)
    assert groups(engine.load(DataFile("x.csv", data)))[0] == "Contrôle"


@pytest.mark.parametrize(
    ("text", "option", "answer", "first"),
    [
        ("id;0;1\nS1;1,435;2,100\nS2;3,250;999", "decimal", "comma", [1.435, 2.1]),
        ("id;0;1\nS1;1,435;2,100\nS2;3,250;999", "decimal", "point", [1435, 2100]),
        (
            wide("id,group,01/02/2024,02/02/2024,03/02/2024,04/02/2024"),
            "dates",
            "day-first",
            VALUES[0],
        ),
        (long("id,group,time,hip,knee", "{label},{t},{other},{y}"), "signal", "knee", VALUES[0]),
        (wide("id,group,hip_1,hip_2,knee_1,knee_2"), "signal", "knee", VALUES[0, 2:]),
        (wide(",,hip,,knee,\nid,group,0,1,0,1"), "signal", "knee", VALUES[0, 2:]),
        (wide("id,signal,0,5,10,20"), "signal", "b", VALUES[2]),
        (wide("day,0,1,2,3", ["1", "2", "3", "4"]), "layout", "rows", VALUES[0]),
        (columns(",1,2,3,4", [1, 2, 3, 4]), "layout", "columns", VALUES[0]),
    ],
)
def test_doubt_is_asked_and_the_answer_settles_it(text, option, answer, first):
    with pytest.raises(engine.Ambiguous, match=f"study.csv.*--{option}") as asked:
        load(text)
    assert answer in asked.value.answers
    np.testing.assert_array_equal(load(text, **{option: answer}).values[0], first)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,group,0,5,10", "no values|no time points"),
        ("just some words", "holds no numbers"),
        (wide("id,group,0,5,5,20"), '"5" is there twice'),
        (wide().replace("2.25", "2,25"), "row 2, column G"),
        (wide().replace("2.25", "inf"), '"inf" is not a number'),
        (wide().replace("2.25", "<0.1"), 'row 2, column "5"'),
        (wide().replace("S2", '"S2'), "never closed"),
        (wide("id,group,age,mass,height,score"), "no time points"),
        (columns("time,a,a,b,b", [0, 5, "1O", 20]), '"1O" is not a time'),
        (long().replace("S1,a,5", "S1,b,5"), '"S1", is in "a" and in "b"'),
        (long().replace("S2,a,5", "S2,a,"), "row 7.*time is missing"),
        (long().replace("S2,a,5", ",a,5"), "row 7.*id is missing"),
        (long().replace("2.25", "2,25"), "row 3 has more cells"),
    ],
)
def test_faults_are_refused_with_file_place_and_cause(text, message):
    with pytest.raises(engine.InputError, match=f"study.csv.*({message})"):
        load(text)


def test_people_named_like_summaries_are_kept():
    assert len(load(wide(labels=["Max,a", "Min,a", "SD,b", "N,b"]))) == 4
    assert len(load(wide(labels=["S1,Average", "S2,Average", "S3,High", "S4,High"]))) == 4
    assert len(load(SAME["group summaries"], keep_summaries=True)) == 6


def test_a_file_without_a_header_loses_no_curve():
    rising = "\n".join(f"M{n},boy,{80 + n},{91 + n},{99.5 + n},{120 - n}" for n in range(4))
    assert load(rising).values.shape == (4, 4)
    coded = load(wide("", ["0", "0", "1", "1"]))
    np.testing.assert_array_equal(coded.values, VALUES)


def test_a_bare_matrix_of_smooth_columns_is_turned():
    t = np.linspace(0, 1, 50)[:, None]
    matrix = np.sin(6 * t + np.random.default_rng(0).normal(size=6) * 2)
    text = "\n".join(",".join(map(str, row)) for row in matrix)
    np.testing.assert_array_equal(load(text).values, matrix.T)


def test_curves_of_different_lengths():
    assert np.isnan(load("1.5,2.5,1.1\n3.5,1.5\n2.5,0.5,4.2,1.9").values).sum() == 3
    own_times = load("time,A,time,B\n0,1.5,0,2.5\n1,2.5,2,3.5\n2,3.5,,")
    np.testing.assert_array_equal(own_times.values, [[1.5, 2.5, 3.5], [2.5, np.nan, 3.5]])
    assert own_times.ids == ("A", "B")


def test_a_night_passes_midnight():
    assert load(wide("id,group,22:00,23:30,01:00,06:00")).grid.tolist() == [22, 23.5, 25, 30]


def test_mixed_time_units_are_converted():
    assert load(wide("id,group,0,30 min,1 h,2 h")).grid.tolist() == [0, 30, 60, 120]


def test_trials_of_one_person_are_separate_curves():
    text = long("id,trial,time,value").replace("S3", "S1").replace("S4", "S2")
    assert load(text).ids == ("S1 #1", "S2 #1", "S1 #2", "S2 #2")


def test_every_guess_can_be_overruled():
    assert load(wide(), skip_row=2, skip_column="20", label_column="0").values.shape == (3, 2)
    assert load(wide("id,group,pre,mid,late,post"), value_column="C:F").values.shape == (4, 4)
    assert load(wide(), header=0).values.shape == (5, 4)
    assert load(wide().replace("1.5", "-999", 1), missing="none").values[0, 0] == -999
    assert len(set(groups(load(wide().replace("S1,a", "S1,A"), exact_labels=True)))) == 3
