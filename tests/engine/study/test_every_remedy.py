"""Advice must lead somewhere: each button of each notice gives a result, without that notice."""

import ast
import pkgutil
from importlib import import_module

import numpy as np
import pytest

import engine
from engine.common.notices import catalogue
from engine.jobs import Job
from engine.readers.options import ReadOptions
from engine.study import DataSet, Imported
from engine.study.changes import apply_remedy, set_options
from tests import remedies
from tests.remedies.designs import recordings
from tests.support import ROOT, codes

CASES = [
    case
    for module in pkgutil.iter_modules(remedies.__path__, "tests.remedies.")
    for case in import_module(module.name).CASES
]


def test_the_ecg_page_gives_only_advice_that_it_can_follow():
    report = engine.run("ecg", recordings(), resamples=199, threads=1)
    [said] = (each for each in report.notices if each.code == "skewed" and "Power" in each.text)
    assert said.remedies == ()
    assert "--log" not in said.text
    assert said.sentence.endswith("To test the ranks instead, use Compare on that feature.")
    followed = engine.run("compare", recordings(), signal="power", ranks=True, resamples=199)
    assert "skewed" not in codes(followed)


def codes_with_remedies():
    """Those of a reading have no constant code. The import dialog answers them, and is tested."""
    for path in (ROOT / "engine").rglob("*.py"):
        if "remedies=" not in (text := path.read_text(encoding="utf-8")):
            continue
        for call in ast.walk(ast.parse(text)):
            is_notice = isinstance(call, ast.Call) and getattr(call.func, "id", "") == "notice"
            if is_notice and any(each.arg == "remedies" for each in call.keywords):
                named = (n.value for n in ast.walk(call.args[0]) if isinstance(n, ast.Constant))
                known = [each for each in named if each in catalogue()]
                assert known or "readers" in path.parts, f"{path.name} hides its code"
                yield from known


def test_every_code_with_remedies_has_a_case():
    assert set(codes_with_remedies()) == {each.code for each in CASES}


def by_keywords(case, curves, remedy):
    steps = {}
    for name, text in remedy.steps:
        steps[name] = [*steps.get(name, ()), text] if text else True
    return engine.run(case.analysis, curves, threads=1, **case.keywords | remedy.changes() | steps)


def in_the_window(case, curves, remedy):
    data = DataSet("study", Imported(curves, (), ReadOptions()))
    page = data.add_page(case.analysis)
    page.asks = False
    set_options(data, page, case.keywords)
    apply_remedy(data, page, remedy)
    return data.request(page).run(Job(1)).report


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case.code}-{case.analysis}")
def test_each_remedy_runs_and_clears_its_notice(case):
    curves = case.make(np.random.default_rng(0))
    before = engine.run(case.analysis, curves, threads=1, **case.keywords)
    offered = [each for each in before.notices if each.code == case.code and each.remedies]
    assert offered, [each.code for each in before.notices]
    for remedy in offered[0].remedies:
        for follow in (by_keywords, in_the_window):
            after = follow(case, curves, remedy)
            left = [each for each in after.notices if each.code == case.code]
            left = [each for each in left if each.remedies or remedy.label not in case.stays]
            assert not left, (remedy.label, follow.__name__)
