import pytest

import engine
from engine.curves.level_order import in_natural_order
from engine.curves.ranges import Range
from tests.support import refusal


@pytest.mark.parametrize(
    "text",
    [
        "Before|After",
        "Pre-op|Post-op|Follow-up",
        "very slow|slow|comfortable|fast",
        "Screening|Baseline|Day 3|Week 2|Week 12|6 months",
        "Placebo|250 µg|0.5 mg|0.75 mg|10 mg",
        "0.8 m/s|1.2 m/s|1.25 m/s",
        "-10 min|0 min|30 min|1 h",
        "normal|mild|moderate|severe",
        "Control pre|Control post|Patient pre|Patient post",
        # These are on no scale.
        "Control|Patient",
        "P1|P2|S1|S2",
        "D2|G3|H1",
        "after|during lunch|other",
    ],
)
def test_levels_keep_their_natural_order(text):
    assert in_natural_order(text.split("|")[::-1]) == text.split("|")


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("50-80", "50:80"), ("50–80%", "50:80"), ("-5 to 1e-1", "-5:0.1"), ("-9--2+3-4", "-9:-2+3:4")],
)
def test_a_range_may_be_typed_with_a_dash(typed, meant):
    assert str(Range.parse(typed)) == meant


def test_a_share_may_be_typed_as_a_percentage():
    options = engine.analyses.ANALYSES["sample-size"].options
    chosen = options(dropout="15", power="90%", alpha="1%")
    assert (chosen.dropout, chosen.power, chosen.alpha) == (0.15, 0.9, 0.01)
    assert "150% is too large" in refusal(options, dropout=150)
