"""The visits of a trial: which is the baseline and in what order they came, or their times."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.common import wording
from engine.common.arrays import BoolArray
from engine.common.notices import Notice, Remedy, notice
from engine.curves import Curves, labels
from engine.curves.labels import Factor
from engine.design import column_names, visit_names
from engine.design.cells import Design, Visits
from engine.design.options import DesignOptions, TrialOptions
from engine.errors import Ambiguous, InputError
from engine.options import NO_COLUMN

_DAYS_IN_YEAR, _MOST_BUTTONS = 365.25, 8


def with_visits(design: Design, options: TrialOptions, *, needs_people: bool) -> Design:
    """A visit becomes the last factor, or with a trend a number that changes within people."""
    baseline = options.keywords()["baseline"]
    if design.visits is None or design.visits.column is None:
        if options.trend and needs_people:
            raise InputError("A trend needs the column that holds each visit's time (--visit).")
        return _on_the_axis(design, str(baseline)) if options.has_baseline else design
    column = design.column(design.visits.column)
    if needs_people:
        _require_repeats(design, column)
    if options.trend:
        return _as_times(_with_baseline_covariates(design, None), column)
    if used := visit_names.used_as_baseline(design.curves.held[0].steps, column.name):
        raise InputError(
            f'These curves are measured from "{used}" already, so a later visit is no baseline. '
            f'Compare across "{column.name}"; or remove that step and take "{used}" as the '
            "baseline, which is more sensitive."
        )
    if len(column.levels) > labels.MOST_GROUPS:
        raise InputError(
            f'"{column.name}" has {len(column.levels):,} different values, too many for visits '
            "that people share. If they are each person's own times, follow the trend (--trend)."
        ).offering({"Follow the trend": {"trend": True, "baseline": None}})
    return _from_baseline(design, column, baseline and find_visit(column, str(baseline)))


def located(curves: Curves, options: DesignOptions) -> DesignOptions:
    """With the column of visits named if that holds the baseline, and unnamed if it is the axis."""
    if not isinstance(options, TrialOptions):
        return options
    baseline, signal = options.keywords()["baseline"], curves.held[0]
    if options.visit is None and isinstance(baseline, str):
        return options.replace(visit=_holding(curves, baseline, options))
    if not (options.visit and names_the_axis(curves, options.visit)):
        return options
    if options.trend or "area_baseline" in options.keywords():
        raise InputError(
            f'"{signal.x.name}" was read as the axis of the curves, so it is no column of visits. '
            "To adjust for its first point, give that alone as the baseline (--baseline)."
        )
    first = curves.signal(signal.title).grid[0]
    return options.replace(visit=None, baseline=baseline or f"{first:.15g}")


def names_the_axis(curves: Curves, name: str) -> bool:
    axis, columns = curves.held[0].x, map(str.casefold, curves.labels.columns)
    names = (axis.name.casefold(), axis.title("").casefold())
    return name.casefold() in names and name.casefold() not in columns


def _holding(curves: Curves, baseline: str, options: TrialOptions) -> str | None:
    """The column that has this visit. A number may as well be a point of the curve."""
    table, named = curves.labels, [name.casefold() for name in options.groups_named]
    columns = [
        labels.factor(table, name) for name in table.columns if name not in options.average_over
    ]
    columns = [each for each in columns if len(each.levels) > 1 and baseline in each.levels]
    if np.isfinite(_number(baseline)):
        columns = list(filter(column_names.is_visit, columns))
        if columns and columns[0].name.casefold() not in named:
            raise Ambiguous(
                f'Is the baseline {baseline} a visit in "{columns[0].name}", or a point of the '
                "curve?",
                option="visit",
                answers=[columns[0].name, NO_COLUMN],
                advice="None means a point.",
                choices={"A visit": {"visit": columns[0].name}, "A point": {"visit": NO_COLUMN}},
            )
    return columns[0].name if len(columns) == 1 else None


def find_visit(column: Factor, text: str) -> str:
    """The level that `text` means, whatever its case or way of writing a number; or InputError."""
    alike = [
        level
        for level in column.levels
        if level.casefold() == text.strip().casefold() or _number(level) == _number(text)
    ]
    if text in column.levels or len(alike) == 1:
        return text if text in column.levels else alike[0]
    raise InputError(
        f'"{column.name}" has no visit "{text}". It has {wording.quoted(column.levels, 20)}.'
    )


def _number(text: str) -> float:
    try:
        return float(text.replace("−", "-"))
    except ValueError:
        return float("nan")


def _require_repeats(design: Design, column: Factor) -> None:
    if design.people is None:
        raise InputError(
            f'To follow people across "{column.name}", choose the column that names the person '
            "(--subject)."
        )
    if len(column.levels) < 2:
        raise InputError(f'Every curve is from one visit, "{column.levels[0]}".')
    if design.levels_per_person(column).max() < 2:
        raise InputError(
            f'Nobody in "{design.subject}" has more than one "{column.name}". Check that each '
            "person has the same id at every visit."
        )


def _from_baseline(design: Design, column: Factor, baseline: str | None) -> Design:
    if not (baseline := baseline or visit_names.likely_baseline(design.table, column)):
        raise Ambiguous(
            f'Which "{column.name}" is the baseline?',
            option="baseline",
            answers=column.levels,
            choices={level: {"baseline": level} for level in column.levels[:_MOST_BUTTONS]},
        )
    if (order := visit_names.in_order(design.table, column)) is None:
        # People are lost as time goes on.
        seen = np.bincount(np.unique([column.codes, design.person], axis=1)[0])
        others = [column.levels[at] for at in np.argsort(-seen, kind="stable")]
        order = list(
            dict.fromkeys(
                [
                    *(n for n in others if n != baseline and visit_names.is_early(n)),
                    baseline,
                    *others,
                ]
            )
        )
    if baseline == order[-1]:
        raise InputError(
            f'"{baseline}" comes last of {wording.quoted(order)}, so it cannot be the baseline. '
            "If that order is wrong, put the visits in order (--order)."
        )
    design = _with_baseline_covariates(design, column.codes == column.levels.index(baseline))
    if earlier := order[: order.index(baseline)]:
        is_used = ~np.isin(column.levels, earlier)[column.codes]
        design = design.only(is_used, "for having no later visit")
        design = design.noting(notice("visits_before_baseline", levels=earlier))
    return replace(
        design,
        factor_names=(*design.factor_names, column.name),
        visits=Visits(column.name, tuple(order[len(earlier) :])),
    )


def _with_baseline_covariates(design: Design, is_baseline: BoolArray | None) -> Design:
    """A sheet often gives age and sex only once. A value that changes is taken at the baseline,
    since a later one may be the treatment's own doing; a trend takes it as it is.
    """
    series, filled, changing = design.person_by_condition, {}, []
    for name in design.covariate_names:
        known = design.table[name].where(design.table[name].astype(object) != "")
        if (known.groupby(series).nunique() <= 1).all():
            is_personal = (known.groupby(design.person).nunique() <= 1).all()
            filled[name] = known.groupby(design.person if is_personal else series).transform(
                "first"
            )
        elif is_baseline is not None:
            at_first = known.where(is_baseline).groupby(series)
            is_number = pd.api.types.is_numeric_dtype(known)
            filled[name] = at_first.transform("mean" if is_number else "first")
            changing.append(name)
    if filled:
        design = replace(design, curves=design.curves.replace(labels=design.table.assign(**filled)))
    return design.noting(*[notice("covariates_at_baseline", columns=changing)] * bool(changing))


def _on_the_axis(design: Design, baseline: str) -> Design:
    """The later points are only known once the curves are on a grid."""
    if design.curves.are_images:
        raise InputError("For images, a baseline needs the column of visits (--visit).")
    if ":" in baseline or np.isfinite(_number(baseline)):
        return replace(design, visits=Visits(None, (baseline,)))
    holders = [name for name in design.table.columns if baseline in design.column(name).levels]
    raise InputError(
        f'The baseline "{baseline}" is no point of the curve. If it is a visit, choose the column '
        "of visits (--visit)."
    ).offering({f"The visits are in {name}": {"visit": name} for name in holders})


def _as_times(design: Design, column: Factor) -> Design:
    numbers, unit = visit_names.times_of(column, design.table)
    times = numbers[column.codes]
    if not np.isfinite(times).all():
        raise InputError(f'"{column.name}" has an infinite value. Correct it.')
    if visit_names.are_dates(column):
        times = times - pd.Series(times).groupby(design.person).transform("min").to_numpy()
        if times.max() > _DAYS_IN_YEAR:
            times, unit = times / _DAYS_IN_YEAR, "year"
    return replace(
        design,
        curves=design.curves.replace(labels=design.table.assign(**{column.name: times})),
        covariate_names=(*design.covariate_names, column.name),
        shared_slopes=(column.name,),
        visits=Visits(column.name, unit=unit),
    )


def notices(design: Design) -> Iterator[Notice]:
    """A notice if groups are compared on average over visits, of which one may be a baseline."""
    if design.visits or not design.between or design.merged:
        return
    for column in filter(column_names.is_visit, design.within):
        if visit_names.used_as_baseline(design.curves.held[0].steps, column.name):
            continue
        if baseline := visit_names.likely_baseline(design.table, column):
            others = [name for name in design.factor_names if name != column.name]
            remedy = Remedy.setting(
                f"Adjust for {baseline}", group=others, visit=column.name, baseline=baseline
            )
            groups = design.between[0].name
            named = {"column": column.name, "baseline": baseline, "groups": groups}
            yield notice("baseline_averaged_in", **named, remedies=[remedy])
            return
