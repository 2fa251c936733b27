import re
import shlex
import sys
import textwrap
import types

import pytest

import engine
from engine.analyses import ANALYSES, Analysis
from engine.cli.flags import make_parser
from engine.prepare import STEPS, apply_steps, steps_from_keywords
from engine.study import DataSet, Imported, Study
from engine.study.file import open_study, save_study
from gui.shell.help import anchor
from tests.support import ROOT

ARCHITECTURE = ROOT / "docs/architecture.md"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text_of(path):
    return path.read_text(encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_commands_are_understood(page):
    for name, heading in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / name if name else page
        assert target.exists()
        if heading:
            assert heading in map(anchor, re.findall(r"^#+ (.+)", text_of(target), re.MULTILINE))
    for line in re.findall(r"^curvewise (?!self-test)(.+)", text_of(page), re.MULTILINE):
        assert make_parser().parse_args(shlex.split(line, comments=True)).analysis


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in text_of(PAGES[0])] == []


def example_with(word, monkeypatch):
    """The one block of code in the guide for developers that holds this word, as a module."""
    blocks = re.findall(r"```python\n(.+?)```", text_of(ARCHITECTURE), re.DOTALL)
    [code] = (each for each in blocks if word in each)
    monkeypatch.setitem(sys.modules, "example", module := types.ModuleType("example"))
    exec(textwrap.dedent(code), vars(module))
    return module


def test_the_files_that_the_architecture_names_exist():
    paths = re.findall(r"`([\w./]+(?:/|\.py|\.toml|\.md))`", text_of(ARCHITECTURE))
    folders = ("", "engine", "gui", "engine/readers")
    assert len(paths) > 50
    assert [p for p in paths if not any((ROOT / each / p).exists() for each in folders)] == []


def test_the_example_of_a_new_step_works(monkeypatch, temperature):
    monkeypatch.setitem(STEPS, "negate", example_with("Negate", monkeypatch).Negate)
    negated = apply_steps(temperature, steps_from_keywords({"negate": True}), engine.Job())
    assert (negated.values == -temperature.values).all()
    assert negated.origin.arguments[-1] == "--negate"


def test_the_example_of_a_new_analysis_works(monkeypatch, temperature, tmp_path):
    module = example_with("PeakOptions", monkeypatch)
    added = Analysis("peaks", "Peaks", "How high?", module.PeakOptions, module.run)
    monkeypatch.setitem(ANALYSES, "peaks", added)
    count = (temperature.values.max(axis=1) > 20).sum()
    assert engine.run("peaks", temperature, above=20).verdict == f"{count} curves peak above 20."
    data = DataSet.start(Imported(temperature, (), engine.readers.options.ReadOptions()))
    data.keep(data.request("peaks").run(engine.Job()))
    path = save_study(Study([data]), tmp_path / "s.curvewise").path
    assert len(open_study(path)[0].data_sets[0].result("peaks").report.tables["peaks"]) == 35
