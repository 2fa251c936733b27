"""The file of all cells, and its summary."""

import dataclasses

import pandas as pd

from tests.validation.papers.cells import limit

HEADING = "| Table | Cells | Runs | Within 2 errors | Largest gap | Verdict |"


def as_frame(name, cells):
    frame = pd.DataFrame(map(dataclasses.asdict, cells))
    frame.insert(0, "table", name)
    # Adding zero turns −0 into 0.
    return frame.assign(z=frame["z"] + 0.0, differs=~(frame["z"].abs() <= limit(len(frame))))


def save(frame, path, order):
    """Replace this table's rows, and keep those of the others."""
    if path.exists():
        old = pd.read_csv(path)
        frame = pd.concat(
            [old[old["table"].isin(order) & ~old["table"].isin(frame["table"])], frame]
        )
    frame = frame.sort_values("table", key=lambda names: names.map(order.index), kind="stable")
    frame.round({"z": 2}).to_csv(path, index=False, float_format="%.5g", lineterminator="\n")


def summary_row(frame):
    gaps, differing = frame["ours"] - frame["published"], frame["differs"].sum()
    columns = [
        frame["table"].iloc[0],
        len(frame),
        "; ".join(f"{runs:,}" for runs in sorted(set(frame["runs"]) - {1})),
        (frame["z"].abs() <= 2).sum(),
        f"{max(gaps, key=abs):+.3f}",
        f"{differing} differ" if differing else "agrees",
    ]
    return "| " + " | ".join(map(str, columns)) + " |"
