"""What an analysis found for each curve, such as its subgroup, as a column of the data."""

import csv
import io
import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from engine.common.notices import notice
from engine.prepare import Step
from engine.prepare.corrections import LABELS_FILE, AddLabels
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


def labels_file(rows: Iterable[Sequence[str]]) -> bytes:
    """What --save-labels writes and --add-labels reads."""
    csv.writer(text := io.StringIO()).writerows([LABELS_FILE, *rows])
    return text.getvalue().encode()


def files_of_steps(steps: Iterable[Step]) -> dict[str, bytes]:
    """The files, by name, that the printed command of these steps reads beside the data."""
    added = (each for each in steps if isinstance(each, AddLabels))
    files = {each.file: labels_file(json.loads(each.rows)) for each in added}
    # A study from elsewhere must not be able to write to another folder, or a program.
    return {name: text for name, text in files.items() if re.fullmatch(r"[\w -]+\.csv", name)}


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
