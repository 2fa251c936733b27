"""The visits of a trial: which is the baseline and in what order they came, or their times."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.common import wording
from engine.common.arrays import FloatArray
from engine.common.notices import Notice, Remedy, notice
from engine.curves import Curves, labels, level_order
from engine.curves.labels import Factor
from engine.design import column_names
from engine.design.cells import Design, Visits, changes_within
from engine.design.options import DesignOptions, TrialOptions
from engine.errors import Ambiguous, InputError
from engine.options import NO_COLUMN

_DAYS_IN_YEAR = 365.25
_ISO_DATE = re.compile(r"\d{4}[-/]\d\d[-/]\d\d([ T].*)?")
_NUMBER = re.compile(r"(?:(?<![^\s(])-)?\d+(?:\.\d+)?")


def with_visits(design: Design, options: TrialOptions, *, needs_people: bool) -> Design:
    """A visit becomes the last factor, or with a trend a number that changes within people."""
    baseline = options.keywords()["baseline"]
    if design.visits is None or design.visits.column is None:
        if options.trend:
            raise InputError("A trend needs the column that holds each visit's time (--visit).")
        return _on_the_axis(design, str(baseline)) if options.has_baseline else design
    column = design.column(design.visits.column)
    if needs_people:
        _require_repeats(design, column)
    if options.trend:
        return _as_times(design, column)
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
    baseline, table, signal = options.keywords()["baseline"], curves.labels, curves.held[0]
    if options.visit is None and isinstance(baseline, str):
        return options.replace(visit=_holding(curves, baseline, options))
    name = (options.visit or "").casefold()
    is_axis = name in (signal.x.name.casefold(), signal.x.title("").casefold())
    if not (name and is_axis) or name in map(str.casefold, table.columns):
        return options
    if options.trend or "area_baseline" in options.keywords():
        raise InputError(
            f'"{signal.x.name}" was read as the axis of the curves, so it is no column of visits. '
            "To adjust for its first point, give that alone as the baseline (--baseline)."
        )
    first = curves.signal(signal.title).grid[0]
    return options.replace(visit=None, baseline=baseline or f"{first:.15g}")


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
            )
    return columns[0].name if len(columns) == 1 else None


def find_visit(column: Factor, text: str) -> str:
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


def has_known_order(table: pd.DataFrame, column: Factor) -> bool:
    is_stated = isinstance(table[column.name].dtype, pd.CategoricalDtype)
    return is_stated or level_order.is_a_sequence(column.levels)


def likely_baseline(table: pd.DataFrame, column: Factor) -> str | None:
    """One that is called so, as after a screening visit; or else the first, if that is known."""
    named = [level for level in column.levels if "baseline" in labels.words(level)]
    if len(named) == 1:
        return named[0]
    return column.levels[0] if has_known_order(table, column) else None


def _from_baseline(design: Design, column: Factor, baseline: str | None) -> Design:
    if not (baseline := baseline or likely_baseline(design.table, column)):
        raise Ambiguous(
            f'Which "{column.name}" is the baseline?', option="baseline", answers=column.levels
        )
    levels = list(column.levels)
    if has_known_order(design.table, column):
        if baseline == levels[-1]:
            raise InputError(
                f'"{baseline}" comes last of {wording.quoted(levels)}, so it cannot be the '
                "baseline. If that order is wrong, put the visits in order (--order)."
            )
        if earlier := levels[: levels.index(baseline)]:
            design = design.only(column.codes >= len(earlier), "for having no later visit")
            design = design.noting(notice("visits_before_baseline", levels=earlier))
        later = levels[len(earlier) + 1 :]
    else:  # people are lost as time goes on
        seen = np.bincount(np.unique([column.codes, design.person], axis=1)[0])
        later = [levels[at] for at in np.argsort(-seen, kind="stable") if levels[at] != baseline]
    design = _with_first_covariates(design, column.name, [baseline, *later])
    return replace(
        design,
        factor_names=(*design.factor_names, column.name),
        visits=Visits(column.name, (baseline, *later)),
    )


def with_covariates_filled(design: Design) -> Design:
    """A trial's sheet often gives age and sex at the first visit only."""
    if not (design.visits and design.subject and design.covariate_names):
        return design
    table, names = design.table, list(design.covariate_names)
    known = table[names].where(table[names].astype(object) != "")
    person = [table[name] for name in (design.subject, *design.factor_names)]
    filled = known.fillna(known.groupby(person, observed=True).transform("first"))
    return replace(design, curves=design.curves.replace(labels=table.assign(**filled)))


def _with_first_covariates(design: Design, column: str, order: list[str]) -> Design:
    """Later values may be the treatment's own doing, and adjusting for them would hide it."""
    visit, series = design.column(column), design.person_by_condition
    when = pd.Series(np.array([order.index(level) for level in visit.levels])[visit.codes])
    is_first = when == when.groupby(series).transform("min")
    firsts = {}
    for name, numbers in design.covariate_columns.items():
        if name in design.covariate_names and changes_within(series, numbers):
            values = design.table[name].where(is_first).groupby(series)
            firsts[name] = values.transform("first" if name in design.categorical else "mean")
    if not firsts:
        return design
    design = replace(design, curves=design.curves.replace(labels=design.table.assign(**firsts)))
    return design.noting(notice("covariates_at_baseline", columns=firsts))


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


def times_of(column: Factor, table: pd.DataFrame) -> tuple[FloatArray, str]:
    """Each level as a number, and the unit. Dates become days."""
    if pd.api.types.is_numeric_dtype(table[column.name]):
        return np.array(list(map(_number, column.levels))), ""
    if all(map(_ISO_DATE.fullmatch, column.levels)):
        dates = pd.to_datetime(pd.Series(column.levels), format="mixed", errors="coerce", utc=True)
        if dates.notna().all():
            return np.asarray((dates - dates.min()) / pd.Timedelta(days=1), dtype=np.float64), "day"
    numbers = [_NUMBER.findall(level) for level in column.levels]
    words = {
        " ".join(labels.words(n)) for n, own in zip(column.levels, numbers, strict=True) if own
    }
    units = {word.removesuffix("s") for word in words}
    starts = [
        not own and level_order.names_a_start(n)
        for n, own in zip(column.levels, numbers, strict=True)
    ]
    odd = [
        n
        for n, own, start in zip(column.levels, numbers, starts, strict=True)
        if len(own) != 1 and not start
    ]
    if odd or len(units) != 1 or sum(starts) > 1:
        raise InputError(
            f'For a trend, "{column.name}" must hold numbers in one unit, or dates such as '
            f"2024-03-31. It has {wording.quoted(odd or column.levels, 4)}."
        )
    return np.array([float(own[0]) if own else 0.0 for own in numbers]), units.pop()


def _as_times(design: Design, column: Factor) -> Design:
    numbers, unit = times_of(column, design.table)
    times = numbers[column.codes]
    if not np.isfinite(times).all():
        raise InputError(f'"{column.name}" has an infinite value. Correct it.')
    if all(map(_ISO_DATE.fullmatch, column.levels)):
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
    """Groups that are compared on average over visits, of which the first may be a baseline."""
    if design.visits or not design.between or design.merged:
        return
    for column in filter(column_names.is_visit, design.within):
        if baseline := likely_baseline(design.table, column):
            others = [name for name in design.factor_names if name != column.name]
            remedy = Remedy.setting(
                f"Adjust for {baseline}", group=others, visit=column.name, baseline=baseline
            )
            groups = design.between[0].name
            named = {"column": column.name, "baseline": baseline, "groups": groups}
            yield notice("baseline_averaged_in", **named, remedies=[remedy])
            return
