"""For analyses that take each case's curves as one row of numbers, and compare no groups."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.analyses.shared import curve_layers, signal_grid
from engine.analyses.shared.design_report import with_flow_in_methods, with_roles, wrapped_angles
from engine.common import wording
from engine.common.arrays import FloatArray, IntArray
from engine.common.notices import Notice, across_signals, notice
from engine.curves import Curves
from engine.curves.filling import LEAST_COVER, common_grid, filled
from engine.design import averaging, each_signal
from engine.design.cells import Design
from engine.design.participant_flow import participant_flow
from engine.errors import InputError
from engine.report import Report
from engine.report.figures import CloseUps, Figure, Layer, Panel, Traces
from engine.stats.sample import joint_ranks, rough_ranks


@dataclass(frozen=True)
class WholeCurves:
    design: Design
    signals: list[Curves]
    grids: list[FloatArray]
    values: FloatArray  # curves × points, with the signals side by side
    was_filled: bool

    @property
    def sizes(self) -> IntArray:
        return np.array([len(grid) for grid in self.grids])

    @property
    def spacing(self) -> FloatArray:
        """The share of its signal's axis that each point stands for."""
        return np.concatenate([np.gradient(t) / np.gradient(t).sum() for t in self.grids])

    def by_signal(self, values: FloatArray) -> list[tuple[Curves, FloatArray, FloatArray]]:
        """Each signal with its grid and its part of `values`, whose last axis is the points."""
        parts = np.split(values, np.cumsum(self.sizes)[:-1], axis=-1)
        return list(zip(self.signals, self.grids, parts, strict=True))

    def method_sentences(self) -> Iterator[str]:
        if self.was_filled:
            yield "Missing points were filled in by straight lines within each curve."
        if self.signals[1:]:
            names = wording.listing((each.only.title for each in self.signals), 30)
            yield f"The signals ({names}) were each scaled to the same total variance."


def whole_curves(design: Design) -> WholeCurves:
    """Without the rows that lack a signal, or more than a fifth of one."""
    design = each_signal.with_every_signal(design)
    names = design.curves.signals
    grids = [common_grid(design.curves.signal(name)) for name in names]
    parts = [filled(design.curves.signal(n), grid) for n, grid in zip(names, grids, strict=True)]
    kept = np.all([cover >= LEAST_COVER for _, cover in parts], axis=0)
    if not kept.any():
        raise InputError("Every curve has long gaps. Crop them to a stretch that was measured.")
    design = design.leaving_out(~kept, "for lacking more than a fifth of the curve")
    signals, said, was_filled = [design.curves.signal(name) for name in names], {}, False
    for own, grid, (values, _) in zip(signals, grids, parts, strict=True):
        if not np.ptp(values[kept], axis=0).any():
            raise InputError(f'All the curves of "{own.only.title}" are the same.')
        measured = own.measurements()
        was_filled |= np.isin(measured.t, grid).sum() < len(own) * len(grid)
        lost = np.mean((measured.t < grid[0]) | (measured.t > grid[-1]))
        where, severity = own.x.place(grid[0], grid[-1]), "warning" if lost > 0.2 else ""
        stretch = notice("common_stretch", where=where, lost=lost, severity=severity)
        said[own.only.title] = [stretch] * bool(lost) + list(
            wrapped_angles(design.of_signal(own.only.title), own.only.title if names[1:] else "")
        )
    joined = np.hstack([values[kept] for values, _ in parts])
    return WholeCurves(design.noting(*across_signals(said)), signals, grids, joined, was_filled)


def in_own_order(unit: IntArray, values: FloatArray) -> IntArray:
    """The units numbered by their curves, so that the order of the rows changes no result."""
    centred = values - values.mean(axis=0)
    centred /= np.maximum(np.abs(centred).max(axis=0), 1e-12 * np.abs(values).max())
    keys = (
        np.bincount(unit, np.abs(centred**power).sum(axis=1)).astype(np.float64) for power in (2, 1)
    )
    return np.argsort(np.argsort(joint_ranks(*map(rough_ranks, keys)), kind="stable"))[unit]


def case_names(design: Design, case: IntArray, columns: Sequence[str]) -> tuple[str, ...]:
    """A curve's own id; or, where some are averaged, the person and their `columns`."""
    first = np.unique(case, return_index=True)[1]
    if len(first) == len(case) or design.people is None:
        return tuple(design.curves.ids[row] for row in first)
    parts = [design.people, *map(design.column, columns)]
    return tuple(", ".join(each.levels[each.codes[row]] for each in parts) for row in first)


def close_ups(
    curves: Curves, case: IntArray, captions: Mapping[str, str], behind: Sequence[Layer]
) -> CloseUps:
    """For dots that are cases, whose names are the keys of `captions`."""
    panel = Panel(curve_layers.y_title(curves), tuple(behind), 2)
    traces = tuple(signal_grid.outline(*each) for each in curves.traces())
    return CloseUps(
        Figure("", "", curve_layers.x_title(curves), (panel,)),
        tuple(captions),
        tuple(captions.values()),
        Traces("ink", "", traces, curves.ids, prominent=True),
        case,
    )


def averaging_notices(design: Design) -> list[Notice]:
    return [each for each in averaging.notices(design) if each.code == "averaged_over"]


def with_uses(report: Report, design: Design, uses: Mapping[str, tuple[str, str]]) -> Report:
    """With the design's notices and table. `uses` has the role and the use of those columns that
    this analysis treats in its own way; an empty role stays as it is.
    """
    report = with_flow_in_methods(report.cautioned(participant_flow(design).notices()), design)
    return retold(with_roles(report, design), uses)


def retold(report: Report, uses: Mapping[str, tuple[str, str]]) -> Report:
    """With these roles and uses in its table of the design."""
    tables = list(report.listed_tables)
    at = [each.name for each in tables].index("design")
    data = tables[at].data.set_index("column")
    for column, (role, how) in uses.items():
        data.loc[column] = [role or data["role"][column], bool(how), how or None]
    tables[at] = replace(tables[at], data=data.reset_index())
    return replace(report, listed_tables=tuple(tables))
