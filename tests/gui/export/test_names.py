"""What the user named: folders stay out of every export, and odd names are shown rightly."""

import io
import json
import shlex
import shutil
import zipfile
from xml.etree import ElementTree

import docx
import numpy as np
import openpyxl
import pandas as pd
import pypdf
import pytest
from PySide6.QtGui import QFont, QTextLayout

import engine
from engine.common.legible import legible
from engine.readers.options import ReadOptions
from engine.study import DataSet, Imported, Study
from engine.study.exporting import ExportOptions, as_json
from engine.study.repeat import report_on
from gui.export.word import word_of
from gui.widgets import application
from gui.widgets.table_view import TableView
from gui.widgets.theme import label
from tests.support import noise

TELLTALE = "Mrs_Telltale"
EVERYTHING = ("--word", "--excel", "--figures", "svg", "--json")
FIRST, SECOND = "קבוצה 1", "مجموعة العلاج"


def write_curves(path, groups=("a", "b")):
    table = pd.DataFrame(noise(np.random.default_rng(0), 24, 8) + np.repeat([2, 0], 12)[:, None])
    table.insert(0, "group", np.repeat(groups, 12))
    table.insert(0, "id", [f"P{row}" for row in range(24)])
    table.to_csv(path, index=False)
    return path


def text_in(path):
    if path.suffix == ".pdf":
        file = pypdf.PdfReader(path)
        return "".join([str(file.metadata), *(page.extract_text() for page in file.pages)])
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as file:
            return "".join(file.read(name).decode("latin-1") for name in file.namelist())
    return path.read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    (made := tmp_path_factory.mktemp("inputs") / TELLTALE).mkdir()
    table = pd.read_csv(write_curves(made / "d.csv"))
    table.head(2).drop(columns="group").assign(id=["N1", "N2"]).to_csv(
        made / "new.csv", index=False
    )
    table.head(1).to_csv(made / "usual.csv", index=False)
    table[["id"]].assign(age=range(24)).to_csv(made / "ages.csv", index=False)
    curves = engine.load(made / "d.csv", save_recipe=made / "r.cwrecipe")
    engine.run("norms", curves, group="group", normal="a", save_norm=made / "n.cwnorm")
    engine.run("classify", curves, basis_size=4, folds=2, save_model=made / "m.cwmodel")
    return made


@pytest.mark.slow
@pytest.mark.parametrize(
    "command",
    [
        "norms @d.csv --group group --normal a --cases @new.csv --save-norm @other.cwnorm",
        "norms @new.csv --norm @n.cwnorm",
        "classify @d.csv --basis-size 4 --folds 2 --predict @new.csv --save-model @other.cwmodel",
        "predict @new.csv --model @m.cwmodel",
        "compare @d.csv --keep group=a --reference @usual.csv --labels @ages.csv --resamples 99 "
        "--recipe @r.cwrecipe --save-recipe @other.cwrecipe",
    ],
    ids=lambda command: command.split()[0],
)
def test_no_export_names_a_folder(qapp, cli, folder, tmp_path, monkeypatch, command):
    words = [folder / word[1:] if word[0] == "@" else word for word in command.split()]
    status, printed, error = cli(*words, "--out", tmp_path, "--dpi", 72, *EVERYTHING)
    assert (status, error) == (0, "")
    assert TELLTALE not in printed
    written = [*tmp_path.iterdir(), *folder.glob("*.cw*")]
    assert [path.name for path in written if TELLTALE in "".join(text_in(path).split())] == []
    last = docx.Document(tmp_path / "report.docx").tables[-1].rows[-1].cells
    monkeypatch.chdir(folder)
    _, again, _ = cli(*shlex.split(last[1].text)[1:], "--json")
    assert json.loads(again)["tables"] == json.loads(printed)["tables"]


def test_a_page_that_failed_names_no_folder(qapp, folder, tmp_path):
    source = shutil.copy(folder / "d.csv", tmp_path)
    data = DataSet("d", Imported(engine.load(source), (source,), ReadOptions()))
    page = data.add_page("predict")
    page.options = page.options.replace(model=folder / "gone.cwmodel")
    data.add_page("describe")
    whole = report_on(Study([data]), engine.Job(1), afresh=False)
    assert "gone.cwmodel" in (said := json.dumps(as_json(whole)))
    assert TELLTALE not in said
    for contents in ("short", "full"):
        (word := tmp_path / "s.docx").write_bytes(word_of(whole, ExportOptions(contents=contents)))
        assert "gone.cwmodel" not in text_in(word)
        assert TELLTALE not in text_in(word)


def left_to_right(text, *words):
    """The words in the order in which Qt places them."""
    layout = QTextLayout(text, QFont())
    layout.beginLayout()
    line = layout.createLine()
    layout.endLayout()
    return tuple(sorted(words, key=lambda word: line.cursorToX(text.index(word) + 1)[0]))


@pytest.mark.parametrize("between", [" − ", " / ", " minus ", " than for ", ", ", " (n = 3): "])
def test_right_to_left_names_keep_their_places(qapp, between):
    text = FIRST + between + SECOND
    for shown in (label(text).text(), *application.wrap(text, QFont(), 1e4)):
        assert left_to_right(shown, FIRST, SECOND) == (FIRST, SECOND)
        # Within a name, the words still run from right to left.
        assert left_to_right(shown, *SECOND.split()) == tuple(SECOND.split()[::-1])
        assert legible(shown) == shown


def test_other_text_is_left_alone():
    for text in ("Knie − Hüfte (n = 3)", "膝 / 股", FIRST):
        assert legible(text) == text


def test_only_a_reader_gets_the_marks(qtbot, cli, tmp_path):
    data, out = write_curves(tmp_path / "d.csv", (FIRST, SECOND)), tmp_path / "out"
    _, printed, _ = cli("timing", data, "--resamples", 99, "--out", out, "--json")
    assert "200e" not in printed
    assert not any("\u200e" in text_in(path) for path in out.glob("*.csv"))
    report = engine.run("compare", engine.load(data), resamples=99)
    file = docx.Document(io.BytesIO(word_of(report, ExportOptions(dpi=72))))
    [verdict] = (p for p in file.paragraphs if p.text == legible(report.verdict))
    assert {run.text for run in verdict.runs if run.font.rtl} == {FIRST, SECOND}
    [table] = (each for each in report.listed_tables if each.name == "pairs")
    qtbot.addWidget(view := TableView(table))
    cells = [view.model().index(0, at).data() for at in range(view.model().columnCount())]
    assert cells == list(map(legible, table.shown_rows()[0]))


def test_a_control_character_breaks_no_file(qapp, cli, tmp_path):
    data, out = write_curves(tmp_path / "d\x7f.csv", ("a\x01b", "c\x1b\uffffd")), tmp_path / "out"
    assert cli("compare", data, "--resamples", 99, "--out", out, "--dpi", 72, *EVERYTHING)[0] == 0
    drawn = [" ".join(ElementTree.parse(path).getroot().itertext()) for path in out.glob("*.svg")]
    assert any("a b (n = 12)" in each for each in drawn)
    for name in ("report.docx", "tables.xlsx"):
        with zipfile.ZipFile(out / name) as file:
            for member in (each for each in file.namelist() if each.endswith((".xml", ".vml"))):
                ElementTree.fromstring(file.read(member))
    assert "pairs" in openpyxl.load_workbook(out / "tables.xlsx").sheetnames
