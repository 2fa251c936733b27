"""Columns that vary within a person, and so are averaged unless they are compared or filtered.

An unused column that varies within people is pointed out if it has up to 12 levels (more for a
visit) and is named like a visit or condition. So is one whose levels differ, alike in everyone or
in each person's own way (Bonferroni's p < 0.005 over the points tried). One named like a trial
needs p < 10⁻⁶ and half the variation at some point.
"""

from collections.abc import Iterator

import numpy as np
from scipy import special

from engine.common.arrays import FloatArray, IntArray, mean_by, ratio
from engine.common.notices import DOUBT, Notice, Remedy, notice
from engine.curves import labels
from engine.curves.labels import Factor
from engine.design import column_names
from engine.design.cells import MOST_FACTORS, Design
from engine.design.residuals import standardised_residuals
from engine.options import NO_COLUMN
from engine.stats.mixed import span

_MOST_LEVELS, _MOST_COLUMNS = 12, 30
# A column's name can ask for the question, or vouch for its being a trial. If it does neither,
# the first p-value decides. A trial must also explain this share of the variation somewhere.
_BY_CHANCE, _BY_CHANCE_IN_TRIALS, _MUCH = 0.005, 1e-6, 0.5


def unsettled(design: Design) -> list[Factor]:
    """The averaged columns that are not just trials, and that nobody has said may be averaged.

    Of two that divide each person's curves alike, such as the side and the affected limb, only the
    one whose levels differ more is given.
    """
    if not (columns := _averaged(design)):
        return []
    residuals, cell = standardised_residuals(design), design.person_by_condition
    evidence = {each.name: _levels_differ(residuals, cell, each) for each in columns}
    columns.sort(
        key=lambda c: (not column_names.is_occasion(c), evidence[c.name][0], len(c.levels))
    )
    known = [each for each in columns if each.name in design.average_over]
    doubtful = []
    for column in (each for each in columns if each.name not in design.average_over):
        p, share = evidence[column.name]
        if column_names.is_trial(column):
            asks = p < _BY_CHANCE_IN_TRIALS and share > _MUCH
        elif column_names.is_occasion(column):
            asks = not any(_follows(cell, column, k) and _follows(cell, k, column) for k in known)
        else:  # a number that was taken at each visit only stands for the visit
            others = (each for each in known if not column_names.is_trial(each))
            asks = p < _BY_CHANCE and not any(_follows(cell, column, each) for each in others)
        if asks:
            doubtful.append(column)
            known.append(column)
    return doubtful


def notices(design: Design) -> Iterator[Notice]:
    """Notices of columns that are averaged though nobody said so, or that are mixed unevenly."""
    doubtful = {each.name for each in unsettled(design)}
    for column in _averaged(design):
        is_uneven = _is_mixed_unevenly(design, column)
        if not (is_uneven or column.name in doubtful):
            continue
        name, groups = column.name, (*design.factor_names, column.name)
        remedies = [Remedy.keeping(name, level) for level in column.levels[:4]]
        # Ids that cross a factor are not taken for people unaided, so the remedy says who they are.
        option, value = "subject", design.subject or ""
        if design.by_stem:
            option, value = "ids_within", design.ids_within or NO_COLUMN
        if can_cross := len(groups) <= MOST_FACTORS:
            changes: dict[str, str | tuple[str, ...]] = {"group": groups, option: value}
            if name in design.average_over:
                changes["average_over"] = tuple(n for n in design.average_over if n != name)
            crossed = Remedy.setting(f"Compare across {name}", **changes)
            remedies.insert(0, crossed)
        if name not in doubtful:
            yield notice("uneven_mix", column=name, remedies=remedies)
            continue
        remedies.append(Remedy.setting("Average them", average_over=(*design.average_over, name)))
        yield notice(
            "averaged_over",
            "uneven" * is_uneven,
            "advice" if can_cross else "no_comparing",
            column=name,
            flag="--ids-within" if design.by_stem else "--subject",
            person=value,
            levels=column.levels,
            severity=DOUBT * is_uneven,
            remedies=remedies,
        )


def _averaged(design: Design) -> list[Factor]:
    """The columns with no role whose few levels, which people share, differ within one person."""
    if design.people is None or design.people_per_group.sum() == len(design.curves):
        return []
    cell, columns = design.person_by_condition, []
    for name in design.unused_columns[:_MOST_COLUMNS]:
        column = design.column(name)
        is_visit = column_names.is_visit(column)
        if not 1 < len(column.levels) <= (labels.MOST_GROUPS if is_visit else _MOST_LEVELS):
            continue
        if is_visit and design.shared_slopes:  # the model has the time of each visit
            continue
        known = column.codes >= 0
        is_shared = _count(design.person[known], column.codes[known]) > len(column.levels)
        if is_shared and _count(cell[known], column.codes[known]) > _count(cell[known]):
            columns.append(column)
    return columns


def _count(*codes: IntArray) -> int:
    return len(np.unique(codes, axis=1).T)


def _follows(cell: IntArray, column: Factor, other: Factor) -> bool:
    return _count(cell, other.codes, column.codes) == _count(cell, other.codes)


def _about_cell_means(cell: IntArray, values: FloatArray) -> FloatArray:
    return np.asarray(values - mean_by(cell, values)[cell])


def _indicators(column: Factor) -> FloatArray:
    return np.asarray(column.codes[:, None] == np.unique(column.codes), dtype=np.float64)


def _levels_differ(residuals: FloatArray, cell: IntArray, column: Factor) -> tuple[float, float]:
    """Bonferroni's p-value over the points, and the largest share that the levels explain.

    Levels may differ alike in everyone or, if each has several curves, in each person's own way.
    """
    inner, df = _about_cell_means(cell, residuals), len(cell) - cell.max() - 1
    basis = span(_about_cell_means(cell, _indicators(column)))
    own = np.unique([cell, column.codes], axis=1, return_inverse=True)[1].ravel()
    total, p, share = np.square(inner).sum(axis=0), 1.0, 0.0
    for df1, explained in (
        (round(np.square(basis).sum()), np.square(basis.T @ inner).sum(axis=0)),
        (own.max() - cell.max(), np.square(mean_by(own, inner)[own]).sum(axis=0)),
    ):
        if 0 < df1 < df:
            largest = float(np.nan_to_num(ratio(explained, total * (total > 1e-12))).max())
            beyond = float(special.betainc((df - df1) / 2, df1 / 2, max(1 - largest, 0)))
            p, share = min(p, 2 * len(total) * beyond), share or largest
    return p, share


def _is_mixed_unevenly(design: Design, column: Factor) -> bool:
    """As with visits, of which one group has fewer, and between which the curves change."""
    if not design.factors or len(column.levels) > _MOST_LEVELS or (column.codes < 0).any():
        return False
    cell, marks = design.person_by_condition, _indicators(column)
    group = design.groups.codes[np.unique(cell, return_index=True)[1]]
    mixes = mean_by(group, mean_by(cell, marks))
    if np.ptp(mixes, axis=0).max() < 0.05:
        return False
    values = standardised_residuals(design)
    inner_marks, inner = (_about_cell_means(cell, each) for each in (marks, values))
    steps = np.linalg.lstsq(inner_marks, inner, rcond=1e-9)[0]
    explained, df = np.square(inner_marks @ steps).sum(), len(cell) - len(group) - len(steps) + 1
    if df < 1 or explained / (len(steps) - 1) < 4 * (np.square(inner).sum() - explained) / df:
        return False
    errors = mean_by(cell, values).std(axis=0) * np.sqrt(2 / np.bincount(group).min())
    return bool((np.ptp(mixes @ steps, axis=0) > 0.5 * errors).any())
