import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest

import engine
from engine.analyses import ANALYSES, TOPICS
from engine.examples import examples
from engine.study import DataSet, advice
from gui.plots.live_figure import LiveFigure
from gui.widgets.theme import LIGHT
from tests.gui.driving import open_example
from tests.support import EXAMPLES


def test_every_analysis_is_under_one_question():
    assert sorted(name for topic in TOPICS for name in topic.analyses) == sorted(ANALYSES)


def test_the_first_example_raises_no_warning():
    [data] = examples()[0].open(engine.Job()).data_sets
    for page in data.pages:
        report = data.request(page).run(engine.Job()).report
        assert (report.doubts, report.warnings) == ((), ())


@pytest.mark.parametrize("example", examples(), ids=lambda each: each.title)
def test_what_is_suggested_answers_or_asks(example):
    [opened] = example.open(engine.Job()).data_sets
    data = DataSet("", opened.imported, opened.steps, opened.design)
    names = advice.suggested(data)
    assert 2 <= len(names) <= 3
    for name in set(names) - {"ecg", "sample-size"}:
        try:
            assert data.request(name).run(engine.Job()).report.verdict
        except engine.errors.Ambiguous:
            continue


def test_a_suggestion_is_chosen_by_keyboard_and_obstacles_are_named(window, app, settled):
    open_example(window, "Visual fields")
    settled()
    action = window.menus.analyses["timing"]
    assert (action.isEnabled(), action.text()) == (
        False,
        "Timing is for curves, and these are images",
    )
    link = app.view.suggestions.links[0]
    link.setFocus(Qt.FocusReason.TabFocusReason)
    QTest.keyClick(link, Qt.Key.Key_Return)
    QTest.qWait(20)
    assert settled().analysis == "norms"


def test_a_map_keeps_its_proportions_and_gives_its_values(qtbot):
    curves = engine.load(EXAMPLES / "visual_fields.csv", images=True, keep="visit=1")
    report = engine.run("describe", curves)
    qtbot.addWidget(view := LiveFigure(report.figures[0], LIGHT))
    view.resize(900, 300)
    view.show()
    plot = view.plots[0]
    across, up = plot.vb.viewPixelSize()
    assert across == pytest.approx(up, rel=0.02)
    mean = report.tables["means"].query("x == -9 and y == 21")["mean"].iloc[0]
    assert plot.read_out(plot.vb.mapViewToScene(QPointF(-9, 21))).endswith(f"{mean:.1f}")
