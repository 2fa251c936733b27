"""The tests, the differences and each group's mean."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from engine.analyses.shared import interactions
from engine.analyses.shared.amounts import as_ratio, difference_axis
from engine.analyses.shared.scalars.testing import Scalar, Tested
from engine.common import wording
from engine.inference.contrasts import strongest_contrast
from engine.report import Heading, Table

_SIZES = {"difference": "First − second", "lower": "Lower", "upper": "Upper"}
_RATIOS = {"ratio": "Ratio", "ratio_lower": "Lower", "ratio_upper": "Upper"}


def by_person(scalar: Scalar) -> pd.DataFrame:
    """The group, person and mean value of each person in each of their groups."""
    design = scalar.design
    values = np.log(scalar.values) if scalar.as_ratio else scalar.values
    table = pd.DataFrame({"group": design.groups.codes, "person": design.person, "value": values})
    table = table.groupby(["group", "person"], as_index=False).mean().dropna()
    return table.assign(value=np.exp(table["value"])) if scalar.as_ratio else table


def _table(
    name: str,
    caption: str,
    rows: Sequence[tuple[Scalar, dict[str, Any]]],
    headings: dict[str, Heading],
    noun: str,
) -> Table:
    keys = dict.fromkeys(key for scalar, _ in rows for key in scalar.keys)
    columns = [*keys, "title", *(rows[0][1] if rows else headings)]
    data = pd.DataFrame([{**s.keys, "title": s.heading, **row} for s, row in rows], columns=columns)
    first = Heading.words(noun.removesuffix("s").capitalize())
    return Table(name, caption, data, {"title": first, **headings})


def groups(scalars: Sequence[Scalar], noun: str) -> Table:
    rows = []
    for scalar in scalars:
        for group, own in by_person(scalar).groupby("group")["value"]:
            row = {"unit": scalar.unit, "group": scalar.design.groups.levels[int(str(group))]}
            spread = {"mean": own.mean(), "sd": own.std(), "median": own.median()}
            rows.append((scalar, row | {"n": len(own)} | spread))
    headings = {
        "unit": Heading.words("Unit"),
        "group": Heading.words("Group"),
        "n": Heading.whole("n"),
        "mean": Heading("Mean"),
        "sd": Heading("SD"),
        "median": Heading("Median"),
    }
    if not any(each.unit for each in scalars):
        del headings["unit"]
    return _table("groups", "Each group's values. n counts people.", rows, headings, noun)


def _effect_heading(found: Tested) -> dict[str, Heading]:
    titles = {name: own[0].effect.title for name, own in found.by_effect.items()}
    return {"effect": Heading.words("Effect", titles)} if len(titles) > 1 else {}


def tests(found: Tested, noun: str) -> Table:
    rows = [
        (
            each.scalar,
            {
                "effect": each.effect.name,
                "statistic": each.test.statistic,
                "p": each.test.p if each.test.p_alone is None else each.test.p_alone,
                "p_adjusted": each.test.p,
            },
        )
        for each in found.outcomes
    ]
    alpha, caption = found.options.alpha, "Tests."
    headings = {**_effect_heading(found), "statistic": Heading("F")}
    if len(found.found) > 1:
        headings |= {"p": Heading.p("p alone", alpha), "p_adjusted": Heading.p("Adjusted p", alpha)}
        caption = f"Tests. The adjusted p allows for {wording.all_of(len(found.found), noun)}."
    else:
        headings["p_adjusted"] = Heading.p("p", alpha)
    table = _table("tests", caption, rows, headings, noun)
    if rows:
        return table
    return Table("tests", caption, pd.DataFrame(columns=["effect", "p", "p_adjusted"]), {})


def differences(found: Tested, noun: str) -> Table:
    rows, alpha = list[tuple[Scalar, dict[str, Any]]](), found.options.alpha
    has_ratios = any(each.effect.frame.is_logged for each in found.outcomes)
    for each in sorted(found.outcomes, key=lambda each: each.effect.kind == "interaction"):
        frame = each.effect.frame
        own = [
            (p.first, p.second, p.difference[0], *p.limits[:, 0], p.p_adjusted[0])
            for p in each.pairs
        ]
        if each.effect.kind == "covariate":
            slope = strongest_contrast(each.effect, [])
            own = [("Slope", None, slope.difference, slope.lower, slope.upper, each.test.p)]
        for first, second, *sizes, p in own:
            row: dict[str, Any] = {"effect": each.effect.name, "first": first, "second": second}
            plain = np.full(3, np.nan) if frame.is_logged else sizes
            row |= dict(zip(_SIZES, plain, strict=True))
            row["unit"] = "" if frame.is_logged else difference_axis(frame).unit
            if has_ratios:
                ratios = as_ratio(np.array(sizes)) if frame.is_logged else np.full(3, np.nan)
                row |= dict(zip(_RATIOS, ratios, strict=True))
            rows.append((each.scalar, row | {"p_adjusted": p}))
    headings = {
        **_effect_heading(found),
        "first": Heading.words("First"),
        "second": Heading.words("Second"),
    }
    if not all(each.effect.frame.is_logged for each in found.outcomes):
        headings |= {name: Heading(title) for name, title in _SIZES.items()}
    if any(row["unit"] for _, row in rows):
        headings["unit"] = Heading.words("Unit")
    if has_ratios:
        headings |= {name: Heading(title) for name, title in _RATIOS.items()}
    headings["p_adjusted"] = Heading.p("Adjusted p" if len(rows) > 1 else "p", alpha)
    caption = f"First against second, with {wording.percent(1 - alpha)} limits"
    caption += f" that hold for all {noun} and pairs together." if len(rows) > 1 else "."
    if has_ratios:
        caption += " A ratio is first over second, of geometric means."
    if any(pair.crossed for each in found.outcomes for pair in each.pairs):
        caption += f" {interactions.IN_TABLES}"
    return _table("pairs", caption, rows, headings, noun)
