"""What do the curves and their group means look like?"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.analyses.shared import curve_layers
from engine.common import wording
from engine.common.arrays import BoolArray
from engine.curves import Curves, Matrix
from engine.curves.labels import label_text
from engine.design import common_options, screening
from engine.design.cells import Design, make_design, summary_sentence
from engine.jobs import Job
from engine.options import Options
from engine.report import Heading, Report, Table
from engine.report.figures import Figure, Panel, Traces


@dataclass(frozen=True)
class DescribeOptions(Options):
    group: str | None = common_options.group()
    subject: str | None = common_options.subject()


def run(curves: Curves, options: DescribeOptions, job: Job) -> Report:
    design = make_design(curves, options.group, options.subject)
    groups, means = _groups_table(design), _means(design)
    job.check()
    grouped = bool(design.factors)
    grid, levels = design.curves.grid, design.groups.levels
    sizes = wording.listing(
        f"{g} ({n:,})" for g, n in zip(levels, design.groups.sizes, strict=True)
    )
    details = [f"They run from {curves.x.place(grid[0], grid[-1])}."]
    if len(levels) > 1:
        details.append(f'The groups in "{design.groups.name}" are {sizes}.')
    screened = screening.screen(design)
    notes = [*screened.notes, *design.notes]
    if design.people is not None and len(design.people.levels) < len(design.curves):
        notes.append("Each person's curves in a group were averaged first, so n counts people.")
    return Report(
        verdict=summary_sentence(design),
        details=tuple(details),
        remarks=tuple(notes),
        figures=(_figure(design, means, screened.outlying),),
        listed_tables=(groups, _curves_table(design, screened), _means_table(curves, means)),
        options=options.replace(group=design.groups.name if grouped else None),
    )


def _groups_table(design: Design) -> Table:
    data = pd.DataFrame({"group": design.groups.levels, "curves": design.groups.sizes})
    headings = {"group": Heading.words("Group"), "curves": Heading.whole("Curves")}
    if design.people is not None:
        data["people"], headings["people"] = design.people_per_group, Heading.whole("People")
    return Table("groups", "Groups.", data, headings)


def _curves_table(design: Design, screened: screening.Screening) -> Table:
    curves = design.curves
    seen = [t[~np.isnan(y)] for t, y in curves.traces()]
    flags = [(["outlier"] if outlying else []) for outlying in screened.outlying]
    for row, earlier in screened.copies.items():
        flags[row].append(f"same as {curves.ids[earlier]}")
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
        "id": Heading.words("Curve"),
        **{name: Heading(name, label_text) for name in labels.columns},
        "flag": Heading.words("Flag"),
        "points": Heading.whole("Values"),
        "start": Heading("From", wording.position),
        "end": Heading("To", wording.position),
    }
    return Table("curves", "Every curve.", data, headings, bulk=True)


def _means(design: Design) -> pd.DataFrame:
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


def _means_table(curves: Curves, means: pd.DataFrame) -> Table:
    headings = {
        "group": Heading.words("Group"),
        "t": Heading(curve_layers.x_title(curves), wording.position),
        "n": Heading.whole("n"),
        "mean": Heading("Mean", lambda value: wording.number(value, 4)),
        "sd": Heading("SD"),
    }
    return Table("means", "Each group's mean and SD at each point.", means, headings, bulk=True)


def _figure(design: Design, means: pd.DataFrame, outlying: BoolArray) -> Figure:
    curves = design.curves
    layers, thinned = curve_layers.raw_curves(design)
    caption = "Top: each thin line is one curve."
    matrix = np.empty((len(design.groups.levels), 0))
    if isinstance(curves.storage, Matrix):
        matrix = means["mean"].to_numpy().reshape(len(matrix), -1)
        caption += " Thick lines are group means."
    layers += curve_layers.mean_lines(design, curves.grid[: matrix.shape[1]], matrix)
    if outlying.any():
        flagged = curves.take(np.flatnonzero(outlying))
        label = "Outlier (still included)"
        layers.append(Traces("ink", label, tuple(flagged.traces()), flagged.ids, prominent=True))
    panels = (
        Panel(curve_layers.y_title(curves), tuple(layers), height=2.4),
        curve_layers.support_panel("Curves", *screening.coverage(design)),
    )
    caption += f"{thinned} Bottom: how many curves of each group cover each point."
    return Figure("Curves", caption, curve_layers.x_title(curves), panels)
