"""The short paper: its methods, its references, and the choice of what goes into it."""

import ast
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import engine
from engine.common.notices import DOUBT, WARNING, Notice
from engine.errors import InputError
from engine.examples import examples
from engine.report import Report
from engine.report.citations import entries_cited_in
from engine.report.facets import faceted
from engine.report.figures import Line, Look, Points
from engine.report.short_methods import short_methods, word_count
from engine.study.blocks import Grid, Picture, TextBlock
from engine.study.document import document_of
from engine.study.exporting import ExportOptions
from engine.study.file import open_study, save_study
from engine.study.page import InPaper
from engine.study.page_wording import notice_sentence
from engine.study.repeat import report_on
from tests.studies import example
from tests.support import EXAMPLES

# Written apart from the product's own search: a name before a year is a citation.
CITATION = re.compile(
    r"\b([A-Z][a-z][\w'-]+)(?: et al\.| and [A-Z][\w'-]+)?(?:, | \()((?:19|20)\d\d)[);]"
)
TRIAL = "A trial that works (simulated)"


def words_of(blocks):
    return " ".join(each.text if isinstance(each, TextBlock) else each.caption for each in blocks)


def under(heading, blocks):
    rest = blocks[blocks.index(TextBlock(heading, "heading")) + 1 :]
    ends = (at for at, each in enumerate(rest) if getattr(each, "role", "") == "heading")
    return rest[: next(ends, None)]


def unlisted(text, entries):
    return [
        (name, year)
        for name, year in CITATION.findall(text)
        if not any(e.startswith(f"{name} ") and f"({year})" in e for e in entries)
    ]


def shown(document):
    blocks = document.front.blocks
    return [
        b.figure.title if isinstance(b, Picture) else b.header[0]
        for b in blocks
        if not isinstance(b, TextBlock)
    ]


@pytest.fixture(scope="module")
def trial():
    return example(TRIAL)


@pytest.fixture(scope="module")
def knees():
    return engine.load(EXAMPLES / "knee_trial_simulated.csv")


def printed(study, **options):
    return document_of(report_on(study, engine.Job(), afresh=False), ExportOptions(**options))


@pytest.mark.slow
@pytest.mark.parametrize("title", [each.title for each in examples()])
def test_every_example_makes_a_short_paper_that_loses_no_caution_and_no_reference(title):
    whole = report_on(example(title), engine.Job(), afresh=False)
    paper = document_of(whole, ExportOptions())
    main, supplement = paper.front.blocks, paper.sheets[0].blocks
    for chapter in whole.chapters:
        report = chapter.report
        everything = [report.verdict, *report.details, *report.paragraphs, *report.notes]
        everything += [each.caption for each in (*report.figures, *report.listed_tables)]
        assert unlisted(" ".join(everything), report.references) == []
        alone = document_of(chapter, ExportOptions(patient_pages="none")).front.blocks
        for notice in (*report.printed(DOUBT), *report.printed(WARNING)):
            assert notice_sentence(notice) in words_of(main)
            assert notice_sentence(notice) in words_of(alone)
        assert ("not a diagnosis" in " ".join(report.details)) <= (
            "not a diagnosis" in words_of(main)
        )
        assert sum(isinstance(each, Picture) for each in alone) == 1
        assert sum(isinstance(each, Grid) for each in alone) == 1
        if report.paragraphs:
            assert 30 < word_count(words_of(under("Methods", alone))) <= 150
            assert report.paragraphs[0] in words_of(supplement)
    listed = [e.text for e in under("References", main)] if CITATION.search(words_of(main)) else []
    text = words_of(each for each in main if getattr(each, "text", "") not in listed)
    assert unlisted(text, listed) == []
    assert len(listed) == len(set(CITATION.findall(text)))
    assert (
        unlisted(words_of(supplement), [*listed, *(getattr(e, "text", "") for e in supplement)])
        == []
    )


def test_every_work_that_any_sentence_in_the_source_cites_has_an_entry():
    cited = set()
    for path in Path(engine.__file__).parent.rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        docstrings = {id(each.value) for each in nodes if isinstance(each, ast.Expr)}
        texts = (e.value for e in nodes if isinstance(e, ast.Constant) and id(e) not in docstrings)
        cited |= {m[0] for text in texts if isinstance(text, str) for m in CITATION.finditer(text)}
    assert "Baek et al., 2015)" in cited
    assert [each for each in cited if unlisted(each, entries_cited_in([each]))] == []


@pytest.mark.parametrize(
    ("step", "author"),
    [
        ({"remove_background": True}, "Baek"),
        ({"savitzky_golay": "7"}, "Savitzky"),
        ({"snv": True}, "Barnes"),
        ({"align": "elastic"}, "Srivastava"),
    ],
)
def test_a_steps_work_is_in_the_references_of_any_analysis(knees, step, author):
    report = engine.run("describe", knees.take(np.arange(8)), group="none", **step)
    assert [each.split()[0] for each in report.references] == [author]


def test_methods_that_are_not_known_stay_whole():
    new = [
        f"Step {n} of a new method was carried out with care at St. Mary (ward A. East)."
        for n in range(12)
    ]
    report = Report("So.", paragraphs=(" ".join([*new, "Tests were of Type III."]),))
    assert short_methods(report) == new


@pytest.mark.parametrize(
    ("options", "needed"),
    [
        ({"ranks": True}, "ranks"),
        ({"covariate": "age"}, "age"),
        ({"range": "60:80", "range_after_viewing": True}, "after inspecting the data"),
        ({"range": "60:80"}, "60 to 80"),
        ({"margin": 3}, "Berger and Hsu"),
        ({"test": "cluster"}, "Maris and Oostenveld"),
        ({"test": "tfce"}, "Smith and Nichols"),
        ({"tail": "less"}, "one-sided"),
    ],
)
@pytest.mark.parametrize(
    "design",
    [{"group": ["arm", "visit"]}, {"group": "arm", "visit": "visit", "baseline": "baseline"}],
)
def test_short_methods_keep_what_changes_the_question(knees, design, options, needed):
    report = engine.run("compare", knees, subject="subject", resamples=99, **design, **options)
    short = short_methods(report)
    assert needed in " ".join(short)
    whole = iter(re.findall(r"\w+", report.paragraphs[0]))
    assert all(word in whole for word in re.findall(r"\w+", " ".join(short)))  # in their order
    if "baseline" in design:
        assert word_count(" ".join(short)) <= 150


def test_the_short_methods_keep_every_step(knees):
    steps = {"remove_background": True, "savitzky_golay": "7", "snv": True, "crop": "10:90"}
    design = {"group": "arm", "visit": "visit", "baseline": "baseline", "subject": "subject"}
    report = engine.run("compare", knees, resamples=99, **design, **steps)
    assert len(report.origin.steps) >= len(steps)
    assert all(step in " ".join(short_methods(report)) for step in report.origin.steps)


def test_the_choice_and_its_order_are_kept_with_the_study(trial, tmp_path):
    assert shown(printed(trial)) == [
        "Characteristic",
        "Visits",
        "Comparison",
        "Visits",
        "Comparison",
    ]
    study = trial.copy()
    curves, compared, peaks = study.data_sets[0].pages
    curves.in_paper, peaks.in_paper = InPaper(False), InPaper(place=0, items=("table:groups",))
    compared.in_paper = InPaper(place=1, items=("figure:Flow of people", "figure:Visits"))
    save_study(study, tmp_path / "s.curvewise")
    paper = printed(open_study(tmp_path / "s.curvewise")[0])
    assert shown(paper) == ["Measure", "Flow of people", "Visits"]
    captions = [e.caption[:8] for e in paper.front.blocks if not isinstance(e, TextBlock)]
    assert captions == ["Table 1.", "Figure 1", "Figure 2"]
    compared.in_paper = InPaper(items=("figure:Gone",))
    assert shown(printed(study)) == ["Measure", "Visits"]


def test_the_command_line_chooses_too_and_the_tests_left_out_are_counted(trial):
    paper = printed(trial, include=["2/flow of people", "curves"])
    assert shown(paper) == ["Flow of people", "Characteristic"]
    assert "8 tests, of which 4 are not reported" in words_of(paper.sheets[0].blocks)
    for wrong, named in (("9", "does not name one page"), ("2/Nothing", '"Flow of people"')):
        with pytest.raises(InputError, match=named):
            printed(trial, include=[wrong])


def test_what_the_questions_share_is_said_once(trial):
    methods = words_of(under("Methods", printed(trial).front.blocks))
    assert methods.count("Of 60 people read") == methods.count("Anderson, 1957") == 1
    assert methods.index("analysis of covariance") < methods.index("Anderson, 1957")


def test_a_page_that_failed_stays_out(trial):
    study = trial.copy()
    study.data_sets[0].add_page("predict").name = "Without a model"
    for contents in ("short", "full"):
        paper = printed(study, contents=contents)
        parts = (paper.front, *paper.chapters, *paper.sheets)
        assert not any("Without a model" in each.title + words_of(each.blocks) for each in parts)
    with pytest.raises(InputError, match="has no result"):
        printed(study, include=["Without a model"])


def test_a_doubt_stands_by_the_answer_even_with_no_figure_and_no_table(trial):
    whole = report_on(trial.copy(), engine.Job(), afresh=False)
    doubt = Notice.worded("plain", DOUBT, "One person decides this.")
    chapters = tuple(
        replace(each, report=each.report.cautioned([doubt]), in_paper=InPaper(items=()))
        for each in whole.chapters
    )
    blocks = document_of(replace(whole, chapters=chapters), ExportOptions()).front.blocks
    assert under("Summary", blocks).count(TextBlock(doubt.text, "doubt")) == 2
    assert under("Results", blocks).count(TextBlock(doubt.text, "doubt")) == 3


@pytest.mark.parametrize(
    "design",
    [{"group": ["visit", "arm"]}, {"group": ["arm", "visit"]}, {"group": "arm", "visit": "visit"}],
)
def test_each_visits_panel_has_that_visits_means(knees, design):
    report = engine.run("describe", knees, subject="subject", **design)
    look = ExportOptions(panels_by="Visit").looks_for(report, None)[0]
    panels = faceted(report.figures[0], look).panels
    assert [each.title for each in panels] == ["baseline", "month 3", "month 6"]
    assert len({each.y_limits for each in panels}) == 1
    values = np.array([y for _, y in knees.traces()])
    for panel in panels:
        lines = [each for each in panel.layers if isinstance(each, Line)]
        assert [(e.colour, e.label) for e in lines] == [(0, "exercise"), (1, "usual care")]
        for line in lines:
            own = (knees.labels["visit"] == panel.title) & (knees.labels["arm"] == line.label)
            np.testing.assert_allclose(line.y, values[own].mean(axis=0))
    assert faceted(report.figures[0], Look()) is report.figures[0]
    with pytest.raises(InputError, match='"sex"'):
        ExportOptions(panels_by="sex").check(report)


@pytest.mark.parametrize("group", [["arm", "visit"], ["visit", "arm"]])
def test_area_and_peak_sets_the_arms_side_by_side_at_each_visit(knees, group):
    report = engine.run(
        "summaries", knees, group=group, subject="subject", measure="peak", resamples=99
    )
    [panel] = report.figures[0].panels
    assert panel.column_names == ("baseline", "month 3", "month 6")
    peaks = np.array([y.max() for _, y in knees.traces()])
    dots = [each for each in panel.layers if isinstance(each, Points)]
    assert len(dots) == 6
    for each in dots:
        [column] = np.unique(each.x.round()).astype(int)
        own = (knees.labels["visit"] == panel.column_names[column]) & (
            knees.labels["arm"] == each.label
        )
        np.testing.assert_allclose(np.sort(each.y), np.sort(peaks[own]))
        assert set(np.sign(each.x - column)) == {-1 if each.label == "exercise" else 1}
