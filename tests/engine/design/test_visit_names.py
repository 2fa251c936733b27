"""What is taken from the names of visits, and what is left to be asked."""

import pandas as pd
import pytest

from engine.curves import labels
from engine.design import visit_names
from engine.errors import InputError


def column_of(names):
    table = pd.DataFrame({"visit": sorted(names, key=lambda name: name[::-1])})
    return table, labels.factor(table, "visit")


@pytest.mark.parametrize(
    "names",
    [
        ["Baseline", "3 month follow-up", "12 months"],
        ["Baseline", "End of week 4", "Week 12"],
        ["Baseline", "End of treatment", "Follow-up"],
        ["Screening", "Baseline", "Week 4", "End of study"],
        ["Day -14", "Day 0", "Day 7", "Day 14"],
        ["2 weeks before", "6 weeks after", "1 year after"],
        ["pre", "mid", "post"],
        ["M0", "M6", "M12"],
        ["2023-12-30", "2024-01-02"],
    ],
)
def test_names_that_leave_no_doubt_are_put_in_order(names):
    assert visit_names.in_order(*column_of(names)) == names


@pytest.mark.parametrize(
    "names",
    [
        ["Baseline", "Week 4", "Post-test"],
        ["Baseline", "End of treatment", "Follow-up 1 year"],
        ["Baseline", "Visit 2", "Week 4"],
        ["Baseline", "4 weeks", "28 days"],
        ["A", "B"],
    ],
)
def test_other_names_have_no_order(names):
    assert visit_names.in_order(*column_of(names)) is None


@pytest.mark.parametrize(
    ("names", "baseline"),
    [
        (["Run-in", "Baseline", "Week 4"], "Baseline"),
        (["Day -14", "Day 0", "Day 14"], "Day 0"),
        (["Pre", "6 weeks after baseline"], "Pre"),
        (["V1", "V2"], "V1"),
        (["Screening", "Week 4", "Week 8"], None),
        (["Pre-op", "Day 0", "6 weeks"], None),
        (["Baseline 1", "Baseline 2", "Week 4"], None),
    ],
)
def test_a_baseline_is_offered_only_if_one_name_fits(names, baseline):
    assert visit_names.likely_baseline(*column_of(names)) == baseline


@pytest.mark.parametrize(
    "times",
    [{"Day −14": -14, "Day 0": 0, "Day 28": 28}, {"Baseline": 0, "Week 4": 4, "Week 12": 12}],
)
def test_times_keep_their_sign(times):
    table, column = column_of(times)
    assert dict(zip(column.levels, visit_names.times_of(column, table)[0], strict=True)) == times


@pytest.mark.parametrize("names", [["Baseline", "Visit 2", "Visit 3"], ["6 weeks", "3 months"]])
def test_times_that_are_not_in_one_unit_are_refused(names):
    table, column = column_of(names)
    with pytest.raises(InputError, match="numbers in one unit"):
        visit_names.times_of(column, table)
