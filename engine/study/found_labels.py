"""What an analysis found for each curve, such as its subgroup, as a column of the data."""

from collections.abc import Sequence
from dataclasses import replace

from engine.common.notices import notice
from engine.prepare import Step
from engine.prepare.corrections import AddLabels
from engine.prepare.step import join_list
from engine.report import Report


def label_rows(report: Report) -> list[list[str]]:
    """The rows of the file that --save-labels writes, below its headings."""
    rows = []
    for label in report.new_labels:
        first = [label.about, join_list(label.formed_from) if label.formed_from else ""]
        for curve, value in zip(label.ids, label.values, strict=True):
            rows.append([curve, label.column, value, *first])
    return rows


def labels_step(report: Report) -> AddLabels:
    """The step that adds the labels which an analysis found, such as subgroups."""
    return AddLabels.of(label_rows(report), f"{report.analysis}_columns.csv")


def with_outdated_labels(report: Report, steps: Sequence[Step]) -> Report:
    """With a warning if the data hold its columns as an earlier result gave them."""
    now = labels_step(report)
    for step in steps:
        if (
            isinstance(step, AddLabels)
            and step.columns_written() == now.columns_written()
            and step.rows != now.rows
        ):
            said = notice("added_columns_outdated", columns=now.columns_written())
            return replace(report, notices=(said, *report.notices))
    return report
