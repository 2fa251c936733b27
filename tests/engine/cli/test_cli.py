import json
import os
import shlex
import subprocess
import sys

import pandas as pd
import pypdf
import pytest

import engine
from engine.analyses import ANALYSES
from tests.support import EXAMPLES, INPUTS, ROOT

TEMPERATURE = EXAMPLES / "canadian_temperature.csv"


def test_json_has_the_public_tables(cli):
    status, out, _ = cli("compare", TEMPERATURE, "--test", "gpf", "--test", "fmax", "--json")
    tables = json.loads(out)["tables"]
    assert status == 0
    assert [row["test"] for row in tables["tests"]] == ["gpf", "fmax"]
    assert {"effect", "test", "statistic", "p", "method"} <= set(tables["tests"][0])
    assert {"effect", "t", "F", "critical", "p_adjusted"} <= set(tables["pointwise"][0])
    assert {"effect", "start", "end", "peak_t", "p"} <= set(tables["regions"][0])


@pytest.mark.slow
def test_out_writes_exact_tables_and_a_pdf_without_a_display(tmp_path, temperature):
    bare = {k: v for k, v in os.environ.items() if k not in ("DISPLAY", "QT_QPA_PLATFORM")}
    command = [sys.executable, ROOT / "main.py", "compare", TEMPERATURE, "--out", "out"]
    subprocess.run(command, cwd=tmp_path, env=bare, check=True, capture_output=True)
    for name, table in engine.run("compare", temperature).tables.items():
        exact = dict.fromkeys(table.select_dtypes("float"), lambda text: float(text or "nan"))
        saved = pd.read_csv(tmp_path / "out" / f"{name}.csv", converters=exact)
        pd.testing.assert_frame_equal(saved, table, check_exact=True)
    assert len(pypdf.PdfReader(tmp_path / "out" / "report.pdf").pages) >= 2


@pytest.mark.slow
def test_out_names_the_tables_of_an_earlier_run(cli, tmp_path):
    common = ["compare", TEMPERATURE, "--resamples", "99", "--out", tmp_path]
    assert "not from this run" not in cli(*common, "--test", "neyman")[1]
    last = cli(*common)[1].splitlines()[-1]
    assert "not from this run: coefficients.csv" in last
    assert "pointwise.csv" not in last


def test_the_reported_command_repeats_the_analysis(cli, monkeypatch):
    monkeypatch.chdir(EXAMPLES)
    curves = engine.load("berkeley_growth.csv", x_name="Age", exclude="M01=moved away", log=True)
    report = engine.run("compare", curves, range="-1:9", test=["l2", "fmax"], seed=7)
    assert json.loads(cli(*shlex.split(report.command())[1:], "--json")[1]) == report.as_json()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["compare", "absent.csv"], "absent.csv was not found"),
        (["compare", INPUTS / "text_in_a_cell.csv"], 'row 4, column "5": "12.4kg"'),
        (["compare", TEMPERATURE, "--resamples", "0"], "Resamples: 0 is too small"),
        (["compare", TEMPERATURE, "--out", TEMPERATURE], "could not be written"),
        (["compar", TEMPERATURE], "invalid choice"),
    ],
)
def test_bad_input_exits_with_2_and_a_plain_message(cli, arguments, message):
    status, out, err = cli(*arguments)
    assert (status, out) == (2, "")
    assert message in err


@pytest.mark.parametrize("analysis", [*ANALYSES, "run"])
def test_every_analysis_has_help(cli, analysis):
    status, out, _ = cli(analysis, "--help")
    assert status == 0
    assert "--json" in out
    assert 4 <= out.count("\n  --") <= 13
    assert "--header" not in out
    assert "--header" in cli(analysis, "--help-all")[1]
