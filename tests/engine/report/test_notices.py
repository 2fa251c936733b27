"""Notices are data: the catalogue, the code that raises them, and how they become sentences."""

import ast
import json
import re
import string
from dataclasses import asdict

import pytest

import engine
from engine.common import wording
from engine.common.notices import SEVERITIES, Remedy, across_signals, catalogue, notice
from engine.report import Report
from tests.support import EXAMPLES, ROOT

NOUNS = {*asdict(wording.CURVES), *map(str.capitalize, asdict(wording.CURVES))}


def source():
    return [ast.parse(path.read_text(encoding="utf-8")) for path in (ROOT / "engine").rglob("*.py")]


def fields(template):
    for _, name, style, _ in string.Formatter().parse(template):
        yield from ([name, *fields(style)] if name else ())


def test_every_entry_and_each_of_its_sentences_is_used():
    words = {n.value for tree in source() for n in ast.walk(tree) if isinstance(n, ast.Constant)}
    for code, entry in catalogue().items():
        assert entry["severity"] in SEVERITIES
        assert {code, *entry} - {"text", "severity", "link"} <= words, code


def test_every_call_gives_what_its_sentence_needs():
    calls = [
        node
        for tree in source()
        for node in ast.walk(tree)
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "notice"
    ]
    checked = 0
    for call in (each for each in calls if isinstance(each.args[0], ast.Constant)):
        entry, given = catalogue()[call.args[0].value], {each.arg for each in call.keywords}
        clauses = [each.value for each in call.args[1:] if isinstance(each, ast.Constant)]
        needed = {name for key in ("text", *clauses) for name in fields(entry[key])}
        if None not in given:
            checked += 1
            assert needed <= given | NOUNS, call.args[0].value
    assert checked > 80


def test_flags_are_for_the_command_line_alone():
    for code, entry in catalogue().items():
        assert not any("--" in re.sub(r"\[.*?\]", "", text) for text in entry.values()), code


def test_every_link_leads_to_a_heading_in_the_manual():
    for link in {each["link"] for each in catalogue().values() if "link" in each}:
        page, _, anchor = link.partition("#")
        headings = re.findall(r"^#+ (.*)", (ROOT / "docs" / page).read_text(encoding="utf-8"), re.M)
        assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings], (
            link
        )


def test_the_users_own_words_are_left_alone():
    said = notice("confounder", column="curve [deg] {x}", fact="--")
    assert '"curve [deg] {x}" (--)' in said.sentence
    assert "--covariate" not in said.sentence
    assert said.text.endswith('(--covariate "curve [deg] {x}").')


def test_a_notice_stands_once_and_doubts_come_first():
    note, doubt = notice("gaps"), notice("signals_pooled", column="a", levels="xy")
    report = Report("", notices=(note, doubt, note)).cautioned([doubt])
    assert report.notices == (doubt, note)
    assert (report.doubts, report.warnings, report.remarks) == ((doubt.text,), (), (note.text,))


def test_plain_sentences_still_make_a_report():
    report = Report("", warnings=("Mind the gap.",), remedies=(Remedy("Mend", beside="the gap"),))
    [only] = report.notices
    assert (only.severity, only.text, only.remedies[0].label) == (
        "warning",
        "Mind the gap.",
        "Mend",
    )


def test_signals_share_a_notice_and_a_step_is_for_those_that_need_it():
    def skewed(typical):
        log = Remedy("Take logarithms", steps=(("log", ""),))
        return [notice("skewed", what="values", typical=typical, remedies=[log])]

    [both] = across_signals({"a": skewed(1.0), "b": skewed(2.5), "c": []})
    assert both.text == "a and b: The values are skewed (typical skewness 1.0 to 2.5)."
    assert both.remedies[0].steps == (("log", ""), ("only_on", "a"), ("only_on", "b"))


@pytest.mark.parametrize("settled", [[], ["visit"], ["visit", "limb"]])
def test_visits_and_limbs_are_pooled_with_a_warning_until_that_is_settled(cli, settled):
    flags = [word for name in settled for word in ("--average-over", name)]
    _, out, _ = cli("compare", EXAMPLES / "hip_oa.csv", "--resamples", 19, "--json", *flags)
    made = json.loads(out)
    pooled = [each for each in made["notices"] if each["code"] == "averaged_over"]
    asked = [each["remedies"][-1]["options"]["average_over"] for each in pooled]
    assert [each if isinstance(each, str) else each[-1] for each in asked] == [
        name for name in ("visit", "limb") if name not in settled
    ]
    alone = engine.run("compare", engine.load(EXAMPLES / "hip_oa.csv"), resamples=19)
    assert made["tables"]["tests"][0]["statistic"] == alone.tables["tests"]["statistic"][0]


def test_what_the_answer_says_is_not_printed_again_as_a_note(cli):
    _, out, _ = cli("classify", EXAMPLES / "berkeley_growth.csv", "--basis-size", 4, "--folds", 2)
    assert out.count("diagnosis") == 1
