"""The file of all cells, and its summary."""

import dataclasses

import pandas as pd

from tests.validation.papers.cells import limit

HEADING = "| Table | Runs | Cells that agree | Within 2 errors | Largest gap (its error) |"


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
    gaps = frame["ours"] - frame["published"]
    widest = gaps.abs().idxmax()
    columns = [
        frame["table"].iloc[0],
        "; ".join(f"{runs:,}" for runs in sorted(set(frame["runs"]) - {1})),
        f"{(~frame['differs']).sum()} of {len(frame)}",
        (frame["z"].abs() <= 2).sum(),
        f"{gaps[widest]:+.3f} ({frame['error'][widest]:.3f})",
    ]
    return "| " + " | ".join(map(str, columns)) + " |"
