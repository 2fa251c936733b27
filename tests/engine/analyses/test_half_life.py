import numpy as np
import pytest

import engine
from engine.stats.terminal_phase import terminal_phase
from tests.support import refusal, study

# Subject 1 of R's Theoph.
TIMES = np.array([0, 0.25, 0.57, 1.12, 2.02, 3.82, 5.10, 7.03, 9.05, 12.12, 24.37])
LEVELS = np.array([0.74, 2.84, 6.57, 10.5, 9.66, 8.58, 8.36, 7.47, 6.89, 5.94, 3.28])


def test_theophylline_has_its_published_values():
    phase = terminal_phase(TIMES, LEVELS)
    assert [phase.rate, phase.half_life, phase.area] == pytest.approx(
        [0.048457, 14.304, 216.61], rel=5e-5
    )


def test_more_points_are_preferred_where_they_fit_nearly_as_well():
    t = np.arange(8.0)
    logs = -t + [0, 0.01, 0, 0, 0, 0, 0, 0]
    assert terminal_phase(t, np.exp(logs)).rate == pytest.approx(-np.polyfit(t[1:], logs[1:], 1)[0])


def test_each_curve_is_used_to_its_own_last_positive_value():
    fall = 8 * 0.5 ** (TIMES / 3)
    ended, short = (np.where(TIMES > 12, end, fall) for end in (0, np.nan))
    flat = np.where(TIMES > 0, 1, 2)
    curves = study([LEVELS, ended, short, TIMES, flat], ["A"] * 5, TIMES)
    report = engine.run("summaries", curves, measure=["half_life", "auc_inf"])
    values, area = report.tables["values"], np.trapezoid(fall[:9], TIMES[:9])
    area += fall[8] * 3 / np.log(2)
    assert list(values["half_life"]) == pytest.approx([14.304, 3, 3, np.nan, np.nan], 1e-4, 0, True)
    assert list(values["auc_inf"][1:3]) == pytest.approx([area, area])
    assert values["extrapolated"][0] == pytest.approx(1 - 148.923 / 216.61, 1e-4)
    said = {each.code: each.arguments for each in report.notices}
    assert said["no_half_life"]["count"] == 2
    assert said["area_extrapolated"]["which"].startswith("1 of the 5")
    assert "curves_too_short" not in said
    assert "half_life" not in engine.run("summaries", curves).tables["values"]


def test_logarithms_have_no_half_life():
    curves = study([LEVELS, 2 * LEVELS], ["A"] * 2, TIMES)
    assert "--ratios" in refusal(engine.run, "summaries", curves, measure="half_life", log=True)
