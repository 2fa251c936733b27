"""What people add to, move in and mistype in a table, by the careful path and the fast one."""

import io

import numpy as np
import pandas as pd
import pytest

import engine
from engine.readers.files import DataFile
from engine.readers.formats import delimited
from tests.engine.readers.layouts.test_layouts import (
    GRID,
    ROWS,
    VALUES,
    columns,
    groups,
    load,
    long,
    wide,
)
from tests.support import INPUTS


@pytest.fixture(autouse=True, params=["small", "large"])
def either_path(request, monkeypatch):
    if request.param == "large":
        monkeypatch.setattr(delimited, "_LARGE", 0)


def insert(text, cells, at=0):
    rows = [line.split(",") for line in text.split("\n")]
    return "\n".join(
        ",".join([*row[:at], str(cell), *row[at:]]) for row, cell in zip(rows, cells, strict=True)
    )


def workbook(**sheets):
    data = io.BytesIO()
    with pd.ExcelWriter(data, engine="openpyxl") as writer:
        for name, text in sheets.items():
            pd.read_csv(io.StringIO(text)).to_excel(writer, sheet_name=name, index=False)
    return DataFile("study.xlsx", data.getvalue())


def timed(*times):
    return columns("time,a1,a2,b1,b2", times)


def assert_same(curves):
    np.testing.assert_allclose(curves.grid, GRID)
    np.testing.assert_array_equal(curves.values, VALUES)
    assert groups(curves) == list("aabb")


COLUMNS = timed(*GRID)
UNTIMED = "\n".join(line.partition(",")[2] for line in COLUMNS.split("\n"))
NAMED = columns("Time (s),S1,S2,S3,S4")
DOSES = columns("Dose (mg),a1,a2,b1,b2")
UNGROUPED = wide("id,0,5,10,20", ["S1", "S2", "S3", "S4"])
PEOPLE = "Patient ID,group,age\nS4,b,35\nS1,a,40\nS2,a,50\nS3,b,33"
SAME = {
    "time last": insert(UNTIMED, ["Time", *GRID], 4),
    "numbered from 0": insert(UNTIMED, ["Time", *GRID], 4).replace("a1,a2", "a0,a1"),
    "time in the middle": insert(UNTIMED, ["Time", *GRID], 2),
    "row numbers first": insert(COLUMNS, ["No.", 1, 2, 3, 4]),
    "frames second": insert(COLUMNS, ["Frame", 1, 2, 3, 4], 1),
    "frames last": insert(COLUMNS, ["Frame", 11, 12, "", 14], 5),
    "two time units": insert(COLUMNS, ["Time (min)", 0, 0.083, 0.167, 0.333], 1),
    "date first": insert(COLUMNS, ["Date", *["2024-01-01"] * 4]),
    "ticks": insert(COLUMNS, ["Notes", "x", "", "x", ""], 5),
    "remarks under a short row": ",a,,b,\n" + insert(NAMED, ["Remarks", *["ok"] * 4], 5),
    "doses, numbered": insert(DOSES, ["", 1, 2, 3, 4]),
    "doses, remarks": insert(DOSES, ["Notes", "x", "", "late", ""], 5),
    "settings above": "Study,Knee\nRate,100\nDate,2024-01-01\n\n" + COLUMNS,
    "rate above": "Model outputs\n100\n" + insert(COLUMNS, ["Sub Frame", 0, 0, 0, 0], 1),
    "baseline row": timed("Baseline", 5, 10, 20),
    "baseline column": wide("id,group,Baseline,Week 5,Week 10,Week 20"),
    "fasting": wide("id,group,glu_fasting,glu_5,glu_10,glu_20"),
    "mixed case": wide("id,group,Week 0,week 5,WEEK 10,Week 20"),
    "abbreviated": wide("id,group,Wk 0,Week 5,Week 10,Week 20"),
    "plus signs": wide("id,group,t0,t+5,t+10,t+20"),
    "label with a digit": wide("id,group,0,5,10,20,6MWT", after=",400"),
    "overall row": wide() + "\nAll,,4,3.875,3.8125,4.4375",
    "header again": wide().replace("S3", "ID,Group,0,5,10,20\nS3"),
    "named tables": "a,0,5,10,20\nS1,{}\nS2,{}\n\nb,0,5,10,20\nS3,{}\nS4,{}".format(*ROWS),
    "sections": "id,age,0,5,10,20\na\nS1,40,{}\nS2,41,{}\nb\nS3,42,{}\nS4,44,{}".format(*ROWS),
    "long, row id": insert(long("subject,group,time,value"), ["id", *range(1, 17)]),
    "long, obs": insert(long("id,group,time,force"), ["Obs", *range(1, 17)]),
    "long, measured time": long("id,group,day,Time (s)"),
    "long, baseline": long(times=["Baseline", "Week 5", "Week 10", "Week 20"]),
    "long, melted": long("id,group,variable,value", times=[f"X{t}" for t in GRID]),
    "long, pivoted": long("id,group,name,value", times=[f"t{t}" for t in GRID]),
    "long, REDCap": long(
        "record_id,group,redcap_event_name,pain", times=[f"week_{t}_arm_1" for t in GRID]
    ),
    "long, CDISC": long("USUBJID,ARM,AVISITN,AVAL"),
    "long, id in lower case": long().replace("S1,a,5", "s1,a,5"),
}


@pytest.mark.parametrize("name", SAME)
def test_the_same_study(name):
    assert_same(load(SAME[name]))


@pytest.mark.parametrize(
    ("name", "note"),
    [("frames second", '"Frame"'), ("baseline column", "time 0"), ("settings above", "rows 1, 2")],
)
def test_guesses_are_noted(name, note):
    assert note in " ".join(load(SAME[name]).origin.notes)


@pytest.mark.parametrize(
    ("header", "grid"),
    [
        ("Day 0,Day 5,Week 2,Week 4", [0, 5, 14, 28]),
        ("250 Hz,500 Hz,1 kHz,2 kHz", [250, 500, 1000, 2000]),
        ("900 nm,950 nm,1 000 nm,1 050 nm", [900, 950, 1000, 1050]),
        ("Baseline,0,5,10", [0, 5, 10]),
    ],
)
def test_spellings_of_the_axis(header, grid):
    assert load(wide(f"id,group,{header}")).grid.tolist() == grid


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (timed("", 5, 10, 20), "row 2, column A: the time is missing"),
        (timed(0, 5, 10, ""), "row 5, column A: the time is missing"),
        (timed("NA", 5, 10, 20), 'row 2, column A: "NA" is not a time'),
        (timed("O", 5, 10, 20), 'row 2, column A: "O" is not a time'),
        (timed(0, 5, 10, "2O"), 'row 5, column A: "2O" is not a time'),
        (timed(0, 5, 10, "end"), 'row 5, column A: "end" is not a time'),
        ("time,a,b,c\n,10,12,11\n5,12,13,14\n10,15,16,12\n15,12,11,10", "time is missing"),
        (insert(timed(0, 5, 5, 20), ["Frame", 1, 2, 3, 4]), '"5" is there twice'),
        (wide("id,group,0,5,10,20*"), "column F.*is not a time"),
        (wide("id,group,t0,t5,t1O,t20"), '"t1O" is not a time'),
        (wide("id,group,0,5,10,Post"), "--label-column"),
        (wide().replace(ROWS[0], "x,x,x,x"), 'row 2, column "0"'),
        (wide().replace("S3", "id,group,0,6,12,24\nS3"), "row 4 is a second header"),
        ("Time,a,,b,\n,Mean,SD,Mean,SD\n0,1.5,.2,2.5,.3\n5,1.7,.2,2.1,.4", "only summaries"),
    ],
)
def test_faults_are_refused(text, message):
    with pytest.raises(engine.InputError, match=f"study.csv.*{message}"):
        load(text)


def test_the_way_out_of_a_refusal_works():
    assert load(timed("", 5, 10, 20), skip_row=2).grid.tolist() == [5, 10, 20]
    assert load(wide("id,group,0,5,10,Post"), label_column="Post").grid.tolist() == [0, 5, 10]


@pytest.mark.parametrize(
    ("text", "option", "answer"),
    [
        (long("").lstrip(), "layout", "long"),
        (insert(columns("Angle,a1,a2,b1,b2"), ["No.", 1, 2, 3, 4]), "time_column", "B"),
        (long("id,group,t,speed,step length", "{label},{t},{other},{y}"), "signal", "step length"),
        (long("id,group,week,mass,fat (%)", "{label},{t},{other},{y}"), "signal", "fat (%)"),
        (wide("date,sex,1,2,3,4", [f"2024-01-1{n},f" for n in range(4)]), "layout", "rows"),
    ],
)
def test_doubt_is_asked(text, option, answer):
    with pytest.raises(engine.Ambiguous) as asked:
        load(text)
    assert (asked.value.option, answer in asked.value.answers) == (option, True)
    np.testing.assert_array_equal(load(text, **{option: answer}).values, VALUES)


@pytest.mark.parametrize(
    "text",
    [
        "# Exported today\n# Source: lab\n" + "\n".join(ROWS),
        "Knee study\nid,0,5,10,20\nAnn,{}\nBob\nCy,{}\nDi,{}\nEd,{}".format(*ROWS),
        "id,0,5,10,20\nS1\nS2,{}\nS3,{}\nS4\nS5,{}\nS6,{}".format(*ROWS),
    ],
)
def test_comments_and_people_without_values_are_no_groups(text):
    curves = load(text)
    np.testing.assert_array_equal(curves.values, VALUES)
    assert "group" not in curves.labels


def test_visual3d_with_titles_and_empty_lines():
    path = INPUTS / "visual3d_file_per_group" / "Control.txt"
    text = "Exported today\n\n" + path.read_text().replace("\n", "\n\n", 2)
    curves, clean = load(text), engine.load(path)
    np.testing.assert_array_equal(curves.values, clean.values)
    assert (curves.ids, curves.x) == (clean.ids, clean.x)


def test_units_of_sheets_may_differ_in_spelling_only():
    def two(first, second):
        sheets = {"a": f"Time ({first}),S1,S2,S3,S4", "b": f"Time ({second}),S5,S6,S7,S8"}
        return engine.load(workbook(**{name: columns(head) for name, head in sheets.items()}))

    assert len(two("s", "S")) == len(two("s", "sec")) == len(two("ms", "MS")) == 8
    for units in (("s", "ms"), ("mHz", "MHz")):
        with pytest.raises(engine.InputError, match="different units"):
            two(*units)


def test_remarks_beside_a_sheet_per_group():
    text = insert(NAMED, ["Remarks", *["checked"] * 4], 5)
    assert engine.load(workbook(a=text, b=text.replace("S", "P"))).values.shape == (8, 4)


def test_a_table_about_the_same_people_is_joined():
    assert_same(engine.load(workbook(people=PEOPLE, curves=UNGROUPED)))
    files = [DataFile("curves.csv", UNGROUPED.encode()), DataFile("people.csv", PEOPLE.encode())]
    assert_same(engine.load(files))
    others = engine.load(workbook(curves=UNGROUPED, people=PEOPLE.replace("S", "P")))
    assert "group" not in others.labels
    assert "no curves were found" in " ".join(others.origin.notes)


def test_a_sheet_of_means_is_no_group():
    assert_same(engine.load(workbook(Summary="group,0,5,10,20\na,2,2,2.5,1.9", data=wide())))
    assert_same(engine.load(workbook(readme="about\nthe study", Means=wide())))


def test_a_sheet_of_other_scores_of_the_same_people_is_a_question():
    scores = wide("id,test1,test2,test3,test4", ["S1", "S2", "S3", "S4"])
    with pytest.raises(engine.Ambiguous, match="--sheet"):
        engine.load(workbook(curves=wide(), scores=scores))
