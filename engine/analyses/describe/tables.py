"""The groups, the curves and the means of one signal; and the list of signals."""

import numpy as np
import pandas as pd

from engine.analyses.shared import curve_layers
from engine.common import wording
from engine.curves import Curves, Matrix
from engine.curves.labels import label_text
from engine.design import screening
from engine.design.cells import Design
from engine.report import Heading, Table


def tables(design: Design, means: pd.DataFrame, screened: screening.Screening) -> list[Table]:
    return [_groups(design), _curves(design, screened), _means(design.curves, means)]


def _groups(design: Design) -> Table:
    nouns = design.curves.nouns
    data = pd.DataFrame({"group": design.groups.levels, "curves": design.groups.sizes})
    headings = {"group": Heading.words("Group"), "curves": Heading.whole(nouns.curves.capitalize())}
    if design.people is not None:
        data["people"], headings["people"] = design.people_per_group, Heading.whole("People")
    return Table("groups", "Groups.", data, headings)


def _curves(design: Design, screened: screening.Screening) -> Table:
    curves = design.curves
    seen = [t[~np.isnan(y)] for t, y in curves.traces()]
    flags = [(["outlier"] if outlying else []) for outlying in screened.outlying]
    for row, earlier in screened.copies.items():
        flags[row].append(f"same as {curves.names[earlier]}")
    facts = {
        "flag": [", ".join(each) for each in flags],
        "points": [len(t) for t in seen],
        "start": [t[0] if len(t) else np.nan for t in seen],
        "end": [t[-1] if len(t) else np.nan for t in seen],
    }
    labels = curves.labels.drop(columns="id", errors="ignore")
    labels = labels.rename(columns={name: f"{name} (label)" for name in facts})
    data = pd.concat([pd.DataFrame({"id": curves.ids}), labels, pd.DataFrame(facts)], axis=1)
    headings = {
        "id": Heading.words(curves.nouns.curve.capitalize()),
        **{name: Heading(name, label_text) for name in labels.columns},
        "flag": Heading.words("Flag"),
        "points": Heading.whole("Values"),
        "start": Heading("From", wording.position),
        "end": Heading("To", wording.position),
    }
    return Table("curves", f"Every {curves.nouns.curve}.", data, headings, bulk=True)


def means(design: Design) -> pd.DataFrame:
    curves, storage = design.curves, design.curves.storage
    keys = [design.groups.codes, design.person]
    if isinstance(storage, Matrix):
        wide = pd.DataFrame(storage.values, columns=storage.grid, copy=False)
        if design.people is not None:
            wide = wide.groupby(keys).mean()
            keys[0] = wide.index.get_level_values(0).to_numpy()
        by_group = wide.groupby(keys[0])
        parts = {"n": by_group.count(), "mean": by_group.mean(), "sd": by_group.std()}
        table = pd.DataFrame({name: part.stack() for name, part in parts.items()})
    else:
        by = [*(key[storage.curve] for key in keys), storage.t]
        by_point = pd.Series(storage.value).groupby(by).mean().groupby(level=[0, 2])
        table = pd.DataFrame({"n": by_point.count(), "mean": by_point.mean(), "sd": by_point.std()})
    table = table.rename_axis(["group", "t"]).reset_index()
    table["group"] = np.array(design.groups.levels, dtype=object)[table["group"].to_numpy()]
    return table.astype({"group": "str", "t": curves.grid.dtype})


def _means(curves: Curves, means: pd.DataFrame) -> Table:
    headings = {
        "group": Heading.words("Group"),
        "t": Heading(curve_layers.x_title(curves), wording.position),
        "n": Heading.whole("n"),
        "mean": Heading("Mean", lambda value: wording.number(value, 4)),
        "sd": Heading("SD"),
    }
    return Table(
        "means",
        f"Each group's mean and SD at each {curves.nouns.point}.",
        means,
        headings,
        bulk=True,
    )


def signals_table(designs: list[Design]) -> Table:
    each = [design.curves for design in designs]
    columns = {
        "signal": (Heading.words("Signal"), [c.only.title for c in each]),
        "unit": (Heading.words("Unit"), [c.y.unit for c in each]),
        "curves": (Heading.whole("Curves"), [len(c) for c in each]),
        "axis": (Heading.words("Axis"), [curve_layers.x_title(c) for c in each]),
        "points": (Heading.whole("Points"), [len(c.grid) for c in each]),
        "start": (Heading("From", wording.position), [c.grid[0] for c in each]),
        "end": (Heading("To", wording.position), [c.grid[-1] for c in each]),
    }
    return Table.of_columns("signals", "Signals.", columns, bulk=len(each) > 40)
