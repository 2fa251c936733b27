import math
from dataclasses import replace

import numpy as np
import pytest

import engine
from engine.report.figures import Band, ErrorBars, Figure, Line, Look, Panel, Points, Rule, Traces
from engine.report.log_axes import in_decades, round_ticks, tick_texts
from engine.report.styling import log_axes_on_offer, on_screen, styled
from engine.study.exporting import ExportOptions
from tests.support import study

TIMES = np.array([0.0, 1, 10, 100])


@pytest.fixture(scope="module")
def report():
    """Concentrations, whose SD at the last time is greater than their mean."""
    values = np.array([[0, 90, 9, 0.1], [0, 100, 10, 0.2], [0, 110, 11, 2.7]])
    return engine.run("describe", study([*values, *2 * values], list("AAABBB"), TIMES))


def first(panel, kind):
    return next(each for each in panel.layers if isinstance(each, kind))


def of_lines(*heights, **changes):
    panels = (
        Panel(f"P{at}", (Line(0, "", TIMES, np.array(y, float)),), **changes)
        for at, y in enumerate(heights)
    )
    return Figure("F", "Lines.", "t", tuple(panels), columns=len(heights))


def test_zeros_are_left_out_and_bars_run_to_the_edge_and_the_caption_says_so(report):
    figure = on_screen(report.figures[0], Look(log_y=True))
    assert [panel.log_y for panel in figure.panels] == [True, False]
    assert first(figure.panels[0], Line).y == pytest.approx([0, 100, 10, 1])
    drawn = in_decades(figure.panels[0])
    assert first(drawn, Line).y == pytest.approx([np.nan, 2, 1, 0], nan_ok=True)
    lower = [np.nan, math.log10(90), math.log10(9), -np.inf]
    assert first(drawn, ErrorBars).lower == pytest.approx(lower, nan_ok=True)
    for words in ('y axis is logarithmic for "Value"', "are not drawn", "run to the edge"):
        assert words in figure.caption
    assert "logarithmic" not in styled(report.figures[0], Look()).caption
    tidy = styled(of_lines([1, 2, 3, 4]), Look(log_y=True))
    assert tidy.caption == "Lines. The y axis is logarithmic."


def test_time_zero_is_not_nudged_onto_a_logarithmic_axis(report):
    [look] = ExportOptions(log_axis=("x",)).looks_for(report, None)
    assert (look.log_x, look.log_y) == (True, False)
    drawn, counts = map(in_decades, styled(report.figures[0], look).panels)
    for line in (each for each in drawn.layers if isinstance(each, Line)):
        assert line.x == pytest.approx([0, 1, 2], abs=0.01)
    assert first(drawn, Traces).curves[0][1].tolist() == [90, 9, 0.1]
    assert drawn.ticks == counts.ticks == (0, 1, 2)


def test_differences_and_names_stay_linear_and_ratios_do_not():
    y, both = np.array([1.0, 2, 3, 4]), Look(log_x=True, log_y=True)
    band = (Line("ink", "", TIMES, y), Band("accent", "", TIMES, y - 0.5, y + 1))
    for null, offered in ((0, ["x"]), (1, ["x", "y"])):
        figure = Figure("F", "", "t", (Panel("y", (Rule("muted", "", null), *band)),))
        assert log_axes_on_offer(figure, Look()) == offered
        dots = (Rule("muted", "", null, vertical=True), Points("ink", "", y, y, y - 0.5, y + 1))
        forest = Figure("F", "", "", (Panel("", dots, row_names=tuple("abcde")),))
        [panel] = styled(forest, both).panels
        assert (panel.log_x, panel.log_y) == (bool(null), False)
    around_zero = styled(of_lines([-2, -1, 1, 2]), Look(log_y=True))
    assert around_zero.caption == "Lines. The y axis is linear, since its values go below zero."


def test_limits_are_in_data_units_and_a_panels_own_survive():
    figure = of_lines([0, 1, 2, 4], [0, 10, 50, 100], y_limits=(-5, 105))
    limited = styled(figure, Look(y_limits={"P1": (None, 60)}))
    assert [panel.y_limits for panel in limited.panels] == [(-5, 105), (-5, 60)]
    look = Look(log_y=True)
    for panel in styled(figure, look).panels:  # still on one scale
        assert in_decades(panel).y_limits == pytest.approx((-0.12, 2.12))
    panel = styled(figure, replace(look, y_limits={"P0": (0, 1000)})).panels[0]
    assert in_decades(panel).y_limits == pytest.approx((-0.12, 3))


@pytest.mark.parametrize(
    ("low", "high", "texts"),
    [
        (1, 100, "1 2 5 10 20 50 100"),
        (0.8, 1.25, "0.8 1 1.25"),
        (0.001, 1000, "0.001 0.01 0.1 1 10 100 1000"),
        (95, 121, "95 100 105 110 115 120"),
        (1e-12, 1, "1e−12 1e−10 1e−8 1e−6 1e−4 1e−2 1e0"),
    ],
)
def test_ticks_are_round(low, high, texts):
    ends = math.log10(low), math.log10(high)
    assert " ".join(tick_texts(round_ticks(*ends, (ends[1] - ends[0]) / 8))) == texts
