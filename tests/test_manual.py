import re
import shlex
import sys
import textwrap
import types

import pytest

import engine
from engine.analyses import ANALYSES, Analysis
from engine.cli.flags import make_parser
from engine.study import DataSet, Imported, Study
from engine.study.file import open_study, save_study
from gui.shell.help import anchor
from tests.support import ROOT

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


def test_the_recipe_for_a_new_analysis_works(monkeypatch, temperature, tmp_path):
    code = re.search(r"```python\n(.+?)```", text_of(ROOT / "docs/architecture.md"), re.DOTALL)[1]
    monkeypatch.setitem(sys.modules, "peaks", module := types.ModuleType("peaks"))
    exec(textwrap.dedent(code), vars(module))
    added = Analysis("peaks", "Peaks", "How high?", module.PeakOptions, module.run)
    monkeypatch.setitem(ANALYSES, "peaks", added)
    count = (temperature.values.max(axis=1) > 20).sum()
    assert engine.run("peaks", temperature, above=20).verdict == f"{count} curves peak above 20."
    data = DataSet.start(Imported(temperature, (), engine.readers.options.ReadOptions()))
    data.keep(data.request("peaks").run(engine.Job()))
    path = save_study(Study([data]), tmp_path / "s.curvewise").path
    assert len(open_study(path)[0].data_sets[0].result("peaks").report.tables["peaks"]) == 35
