"""A simulated study of three joints, and the ways people save one."""

import numpy as np
import pandas as pd

from tests.support import noise

GRID = np.arange(0, 101, 10)
JOINTS = ("Hip", "Knee", "Ankle")
PEOPLE = pd.DataFrame(
    {"id": [f"P{n:02}" for n in range(1, 13)], "group": np.repeat(["control", "patient"], 6)}
)


def _values():
    """Only the knee differs between the groups."""
    rng, patient = np.random.default_rng(3), (PEOPLE["group"] == "patient").to_numpy()[:, None]
    means = {"Hip": 30 * np.cos(GRID / 16), "Knee": 40 + 6.0 * patient, "Ankle": -GRID / 10}
    return {name: (mean + noise(rng, 12, len(GRID))).round(3) for name, mean in means.items()}


VALUES = _values()


def wide(joint):
    return pd.concat([PEOPLE, pd.DataFrame(VALUES[joint], columns=GRID)], axis=1)


def long(joint, name="value"):
    return wide(joint).melt(["id", "group"], var_name="time", value_name=name)


def workbook(path, sheets):
    with pd.ExcelWriter(path) as writer:
        for name, table in sheets.items():
            table.to_excel(writer, sheet_name=name, index=False)
    return path


def three_sheets(folder):
    return workbook(folder / "gait.xlsx", {joint: wide(joint) for joint in JOINTS})


def csv_files(folder, tables):
    for name, table in tables.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        table.to_csv(folder / name, index=False)
    return folder
