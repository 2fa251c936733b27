"""What became of each recording."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from engine.common import wording
from engine.common.notices import notice
from engine.curves import Curves
from engine.curves.labels import label_text
from engine.ecg.cohort import Cohort, cohort_of
from engine.report import Heading, Table

USED, EXCLUDED = "used", "excluded by the user"
FOR_RESEARCH, RHYTHM_LIMIT = notice("for_research"), notice("rhythm_not_checked")


def statuses(curves: Curves, needed: tuple[str, ...] = ()) -> dict[str, str]:
    """For each recording that was read: USED, EXCLUDED, or why it was set aside.

    `needed` are the labels that it must have.
    """
    labels, rows = curves.labels, {name: row for row, name in enumerate(curves.ids)}
    status = {}
    for record in cohort_of(curves).records:
        if record.reason or record.name not in rows:
            status[record.name] = record.reason or EXCLUDED
            continue
        lacking = [name for name in needed if not label_text(labels[name].iat[rows[record.name]])]
        status[record.name] = f'missing label "{lacking[0]}"' if lacking else USED
    return status


def count_sentence(status: Mapping[str, str]) -> str:
    """How many recordings were used, set aside and excluded, from their `statuses`."""
    counts = Counter(status.values())
    used, excluded = counts.pop(USED, 0), counts.pop(EXCLUDED, 0)
    parts = [
        f"{wording.count(n, 'was', 'were')} {what}"
        for n, what in ((used, "used"), (counts.total(), "set aside"), (excluded, "excluded"))
        if n
    ]
    return f"Of {wording.count(len(status), 'recording')}, {wording.listing(parts)}."


def groups_of(curves: Curves, column: str) -> list[str | None]:
    """Every recording's group: as steps have left it, or else as it was read."""
    cohort = cohort_of(curves)
    read = cohort.labels.get(column, [""] * len(cohort.records))
    known = dict(zip(cohort.by_name, read, strict=True))
    known |= dict(zip(curves.ids, curves.labels[column], strict=True))
    return [label_text(value) or None for value in known.values()]


def records_table(curves: Curves, status: Mapping[str, str], group: str | None) -> Table:
    """A row for each recording, with its `group`, beats, heart rate and `status`."""
    records = cohort_of(curves).records
    columns: dict[str, tuple[Heading | None, Any]] = {
        "record": (Heading.words("Recording"), list(status))
    }
    if group:
        columns["group"] = (Heading.words("Group"), groups_of(curves, group))
    columns |= {
        "beats": (
            Heading.whole("Beats"),
            [r.beats if status[r.name] == USED else 0 for r in records],
        ),
        "rejected": (None, [record.rejected for record in records]),
        "heart_rate": (Heading.whole("Rate"), np.array([r.heart_rate for r in records])),
        "status": (Heading.words("Status"), list(status.values())),
    }
    caption = "Every recording, with the beats used and the heart rate per minute."
    return Table.of_columns("records", caption, columns, bulk=len(records) > 40)


def reasons_table(cohort: Cohort) -> Table:
    """Why each recording was set aside, for when none could be used and there are no curves."""
    columns = {
        "record": (Heading.words("Recording"), list(cohort.by_name)),
        "status": (Heading.words("Status"), [record.reason for record in cohort.records]),
    }
    return Table.of_columns("records", "Every recording.", columns)


def unused_table(records: Table) -> Table:
    """The long table is not printed, but a reader must see what was left out."""
    names = [name for name in ("record", "group", "status") if name in records.data]
    data = records.data.loc[records.data["status"] != USED, names].reset_index(drop=True)
    headings = {name: records.headings[name] for name in names}
    return Table("not_used", "Recordings that were not used.", data, headings)
