"""The measures as tables to export, and as numbers to compare."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.analyses.shared.scalars import Scalar
from engine.analyses.summaries.elimination import EXTRAPOLATED
from engine.analyses.summaries.measuring import Measured, Stretch, hump_column
from engine.analyses.summaries.options import (
    MEASURES,
    OF_ELIMINATION,
    OF_LIMITS,
    OF_READINGS,
    SummariesOptions,
    in_a_sentence,
)
from engine.common import wording
from engine.common.arrays import FloatArray
from engine.curves import Axis, Curves
from engine.curves.labels import label_text
from engine.design.each_signal import person_names
from engine.report import Heading, Table

_TIME = "time_to_peak"
_WHY_MISSING = dict.fromkeys(OF_ELIMINATION, "for having no half-life")
_WHY_MISSING |= dict.fromkeys(OF_READINGS, "for too few readings, or a mean of zero or less")


def _dimension(measure: str) -> str:
    if measure in (*OF_LIMITS, "cv"):
        return "percent"
    return "area" if "auc" in measure else "time" if measure in (_TIME, "half_life") else "level"


def _unit(measure: str, curves: Curves) -> str:
    if _dimension(measure) == "percent":
        return "%"
    if _dimension(measure) == "area":
        return f"{curves.y.unit}·{curves.x.unit}" if curves.y.unit and curves.x.unit else ""
    return curves.x.unit if _dimension(measure) == "time" else curves.y.unit


def _at(point: float) -> str:
    return f"at_{point:.12g}"


def _of_stretch(stretch: Stretch, name: str) -> Iterator[tuple[int, FloatArray]]:
    """With each hump's number, or 0. The time of the highest hump gives way to each one's."""
    if stretch.monitored and name in OF_READINGS:  # a day with few readings counts for little
        yield 0, stretch.monitored.pooled[name].to_numpy()
    elif not (stretch.humps and name == _TIME):
        yield 0, stretch.values[name].to_numpy()
    for at in range(len(stretch.humps)):
        if (column := hump_column(name, at)) in stretch.values:
            yield at + 1, stretch.values[column].to_numpy()


def _title(name: str, hump: int) -> str:
    return MEASURES[name] + f" {hump}" * bool(hump)


def scalars(
    found: Measured, options: SummariesOptions, signal: str, unsuited: Collection[str] = ()
) -> Iterator[Scalar]:
    """`signal` is empty if there is only one. Nothing is made of odd values of the `unsuited`."""
    curves, of_signal = found.design.curves, f" of {signal}" if signal else ""
    named = {"signal": signal} if signal else {}
    rows: list[tuple[str, dict[str, str | int], str, FloatArray]] = [
        (
            name,
            ({"stretch": each.name} if each.name else {}) | ({"hump": hump} if hump else {}),
            in_a_sentence(name)
            + f" {hump}" * bool(hump)
            + of_signal
            + (f" ({each.name})" if each.name else ""),
            values,
        )
        for each in found.stretches
        for name in options.measures
        for hump, values in _of_stretch(each, name)
    ]
    rows += [
        (_at(point), {}, f"value{of_signal} at {curves.x.place(point)}", values)
        for point, values in found.at.items()
    ]
    for name, keys, title, values in rows:
        is_positive = not np.isnan(values).all() and np.nanmin(values) > 0
        why_no_margin = ""
        if name == _TIME:
            why_no_margin = "it can only be a time that was sampled, which does not suit a t test"
        elif options.ratios and not is_positive:
            why_no_margin = "the margin is a ratio, and some values are zero or less"
        yield Scalar(
            {"measure": name, **named, **keys},
            title,
            _unit(name, curves),
            found.design,
            values,
            _WHY_MISSING.get(name, "for a short curve or a gap"),
            as_ratio=bool(options.ratios and name != _TIME and is_positive),
            may_be_far=name not in (_TIME, *OF_LIMITS, *unsuited),
            more={_TIME: "later", "half_life": "longer"}.get(name, "higher"),
            dimension=_dimension(name),
            why_no_margin=why_no_margin,
        )


def tables(found: Measured) -> list[Table]:
    values = _of_curves(found)
    return [values, *_of_people(found, values)]


def _of_curves(found: Measured) -> Table:
    design, curves = found.design, found.design.curves
    humps = max(len(each.humps) for each in found.stretches)
    headings = {
        column: Heading(
            Axis(_title(name, hump), _unit(name, curves)).title(""),
            wording.position if name == _TIME else wording.number,
        )
        for hump in range(humps + 1)
        for name in MEASURES
        for column in [hump_column(name, hump - 1) if hump else name]
        if any(column in each.values for each in found.stretches)
    }
    if "auc_inf" in headings:
        headings[EXTRAPOLATED] = Heading.share("Extrapolated")
    headings |= {_at(point): Heading(f"At {curves.x.place(point)}") for point in found.at}
    labels = curves.labels.drop(columns="id", errors="ignore")
    labels = labels.rename(columns={name: f"{name} (label)" for name in (*headings, "stretch")})
    parts = []
    for each in found.stretches:
        part = pd.concat([pd.DataFrame({"id": curves.ids}), labels, each.values], axis=1)
        if each.name:
            part.insert(1, "stretch", each.name)
        parts.append(part.assign(**{_at(point): own for point, own in found.at.items()}))
    shown = {"id": Heading.words("Curve")}
    shown |= {"stretch": Heading.words("Part")} if found.stretches[0].name else {}
    shown |= {
        n: Heading(n, label_text)
        for n in (design.subject, *design.factor_names)
        if n and n in labels
    }
    data = pd.concat(parts, ignore_index=True)
    return Table("values", "Each curve's measures.", data, shown | headings, bulk=True)


def _of_people(found: Measured, values: Table) -> list[Table]:
    """If anyone has several curves in one group."""
    design, times = found.design, len(found.stretches)
    if design.people_per_group.sum() == len(design.curves):
        return []
    measures = [
        *dict.fromkeys(n for e in found.stretches for n in e.values.columns),
        *map(_at, found.at),
    ]
    keys = {
        "person": np.tile(np.array(person_names(design))[design.person], times),
        "group": np.tile(np.array(design.groups.levels)[design.groups.codes], times),
        **({"stretch": values.data["stretch"].to_numpy()} if found.stretches[0].name else {}),
    }
    own, pooled = (
        values.data[measures],
        [e.monitored.pooled for e in found.stretches if e.monitored],
    )
    if pooled:
        own = own.assign(**pd.concat(pooled, ignore_index=True).to_dict("series"))  # type: ignore[arg-type]
    data = own.assign(**keys).groupby(list(keys), sort=False, as_index=False).mean()
    headings = {name: Heading.words(name.replace("stretch", "part").title()) for name in keys}
    headings |= {name: values.headings[name] for name in measures}
    caption = "Each person's measures. They are the means of their curves' own."
    caption += " For time in range, the CV and their mean, readings are pooled." * bool(pooled)
    return [replace(values, name="person_values", caption=caption, data=data, headings=headings)]
