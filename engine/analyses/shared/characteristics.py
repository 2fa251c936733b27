"""Table 1: what the people in each group are like. It counts people, and tests nothing."""

import math
from collections.abc import Iterator
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import Any

import numpy as np
import pandas as pd

from engine.analyses.shared.person_variables import PersonVariables, Variable, person_variables
from engine.common import wording
from engine.common.arrays import FloatArray, IntArray
from engine.design.cells import Design
from engine.design.crossing import present_cells
from engine.design.participant_flow import EVERYONE
from engine.report import Heading, Table

_COLUMNS = ("variable", "level", "group", "n", "mean", "sd", "median", "percent", "missing")
_FURTHER = ("lower_quartile", "upper_quartile", "people", "visit")
_INDENT = "\u00a0" * 3  # ordinary spaces are lost when the table is pasted
_SKEWED, _FEWEST_FOR_SKEW = 1.0, 8

Row = dict[str, Any]


def characteristics(design: Design) -> Table | None:
    """A reader sees a column for each group; CSV and JSON get a row for each level and group."""
    described = person_variables(design)
    if not described.variables:
        return None
    visit = design.visits and design.visits.column
    between = [each for each in design.between if each.name != visit]
    cells = present_cells(between, len(design.curves))
    present, group = np.unique(cells.codes[described.curve_of], return_inverse=True)
    names = [cells.levels[at] if between else EVERYONE for at in present]
    taken_at = (described.baseline.level or "first") if described.baseline else ""
    exported, shown = list[Row](), list[list[str]]()
    for variable in described.variables:
        rows = [
            [
                {"group": name, "visit": taken_at if variable.at_baseline else ""}
                | _summary(variable, level, variable.values[group == at])
                for at, name in enumerate(names)
            ]
            for level in variable.levels or ("",)
        ]
        exported += (row for by_group in rows for row in by_group)
        shown += _shown(variable, rows, group)
    titles = [f"{name} (n = {n:,})" for name, n in zip(names, np.bincount(group), strict=True)]
    headings = {"characteristic": Heading.words("Characteristic")}
    headings |= {f"group_{at}": Heading.words(title) for at, title in enumerate(titles, start=1)}
    return Table(
        "characteristics",
        " ".join(_caption(design, described)),
        pd.DataFrame(shown, columns=list(headings)),
        headings,
        for_export=pd.DataFrame(exported, columns=[*_COLUMNS, *_FURTHER]),
    )


def _summary(variable: Variable, level: str, values: FloatArray) -> Row:
    known = values[~np.isnan(values)]
    row: Row = {"variable": variable.name, "level": level, "n": len(known)}
    row |= {"missing": len(values) - len(known), "people": len(values)}
    row |= dict.fromkeys(("mean", "sd", "median", "percent", *_FURTHER[:2]), np.nan)
    if variable.levels:
        row["n"] = int((known == variable.levels.index(level)).sum())
        row["percent"] = 100 * row["n"] / len(known) if known.size else np.nan
    elif known.size:
        row["mean"], row["sd"] = known.mean(), known.std(ddof=1) if len(known) > 1 else np.nan
        quartiles = np.quantile(known, [0.25, 0.5, 0.75])
        row["lower_quartile"], row["median"], row["upper_quartile"] = quartiles
    return row


def _shown(variable: Variable, rows: list[list[Row]], group: IntArray) -> Iterator[list[str]]:
    """`rows` are by level, and then by group."""
    if variable.levels:
        yield [f"{variable.name}, n (%)", *[""] * len(rows[0])]
        for level, by_group in zip(variable.levels, rows, strict=True):
            yield [_INDENT + level, *map(_count, by_group)]
    else:
        known = ~np.isnan(variable.values)
        values, [by_group] = variable.values[known], rows
        places, is_whole = _decimals(values), not (values % 1).any()
        yield [f"{variable.name}, mean (SD)", *(_mean(row, places) for row in by_group)]
        if _is_skewed(values, group[known]):
            medians = (_median(row, places, is_whole) for row in by_group)
            yield [f"{_INDENT}Median (quartiles)", *medians]
    if any(row["missing"] for row in rows[0]):
        yield [f"{_INDENT}Missing", *(f"{row['missing']:,}" for row in rows[0])]


def _rounded(value: float, places: int) -> str:
    """A half goes up, as it does by hand."""
    if math.isnan(value):
        return "–"
    exact, step = Decimal(f"{value:.14g}"), Decimal(1).scaleb(-places)
    rounded = exact.quantize(step, ROUND_HALF_UP, Context(prec=400))
    return f"{rounded or abs(rounded):f}".replace("-", "−")


def _count(row: Row) -> str:
    if math.isnan(percent := row["percent"]):
        return "–"
    text = "<1" if 0 < percent < 0.5 else ">99" if 99.5 <= percent < 100 else _rounded(percent, 0)
    return f"{row['n']:,} ({text}%)"


def _mean(row: Row, places: int) -> str:
    return f"{_rounded(row['mean'], places)} ({_rounded(row['sd'], places)})" if row["n"] else "–"


def _median(row: Row, places: int, is_whole: bool) -> str:
    median, lower, upper = (
        _rounded(row[name], 0 if is_whole and row[name] % 1 == 0 else max(places, is_whole))
        for name in ("median", "lower_quartile", "upper_quartile")
    )
    return f"{median} ({lower} to {upper})" if row["n"] else "–"


def _decimals(values: FloatArray) -> int:
    """Three figures of a usual value and two of the SD, but no more than were measured.

    Whole numbers may have one, as ages do in any paper.
    """
    if not values.size:
        return 0
    sizes = ((3, float(np.median(np.abs(values)))), (2, float(values.std())))
    useful = max([0, *(n - 1 - math.floor(math.log10(size)) for n, size in sizes if size > 0)])
    measured = (n for n in range(1, useful) if np.allclose(values, values.round(n), 1e-7, 0))
    return next(measured, useful)


def _is_skewed(values: FloatArray, group: IntArray) -> bool:
    """Within the groups, since a difference between them is no skew."""
    if len(values) < _FEWEST_FOR_SKEW:
        return False
    deviations = values - pd.Series(values).groupby(group).transform("mean").to_numpy()
    spread = deviations.std()
    if spread <= 1e-12 * np.abs(values).max():
        return False
    return bool(abs(np.mean((deviations / spread) ** 3)) > _SKEWED)


def _caption(design: Design, described: PersonVariables) -> Iterator[str]:
    variables, baseline = described.variables, described.baseline
    yield "Characteristics of the people."
    if described.only_visit:
        yield 'Values are those where "{}" is "{}".'.format(*described.only_visit)
    when = ""
    if baseline:
        when = f'where "{baseline.column}" is "{baseline.level}"'
        when = when if baseline.level else f'at each person\'s first "{baseline.column}"'
    if design.people is None:
        yield f"Each {design.curves.nouns.curve} {when} is counted as one person.".replace(
            "  ", " "
        )
    if changing := [each.name for each in variables if each.at_baseline]:
        verbs = (
            "changes between visits, and is"
            if len(changing) == 1
            else "change between visits, and are"
        )
        yield f"{wording.quoted(changing, 50)} {verbs} taken {when}."
    if any(each.levels and np.isnan(each.values).any() for each in variables):
        yield "Percentages are of those whose value is known."
    for each in (each for each in variables if each.conflicts):
        yield (
            f'"{each.name}" has conflicting values for {wording.listing(each.conflicts)}, and is '
            "counted as missing there."
        )
    curves = design.curves.nouns.curves
    for why, names in (
        (f"differing between one person's {curves}", described.of_curves),
        ("holding neither numbers alone nor a few categories", described.unreadable),
    ):
        if names:
            yield f"Not described, for {why}: {wording.quoted(names)}."
