"""A report on images, whose tables name places by x and y."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.common import wording
from engine.common.notices import Notice, Remedy, notice
from engine.curves import Axis, Curves, labels
from engine.errors import InputError
from engine.options import Options
from engine.prepare.images import Mirror
from engine.report import Heading, Report, Table

_SIDES = ({"l", "r"}, {"left", "right"}, {"od", "os"})
_ALONG_A_LINE = {
    "range": "Crop the images instead (--crop-images).",
    "bins": "Resample them instead (--image-size).",
    "jointly": "",
}


def require_suitable(curves: Curves, options: Options) -> None:
    """Raise InputError for several signals of images, or for an option that needs a line."""
    if len(curves.held) > 1:
        raise InputError("Images are analysed one signal at a time. Choose one (--use-signal).")
    for name, instead in _ALONG_A_LINE.items():
        if options.keywords().get(name):
            raise InputError(f"--{name} is for curves, and these are images. {instead}".strip())


def _unmirrored(curves: Curves) -> Iterator[Notice]:
    """Left and right that would be much more alike if one were mirrored."""
    for name in curves.labels.columns:
        side = labels.factor(curves.labels, name)
        if set(map(str.casefold, side.levels)) not in _SIDES or side.sizes.min() < 3:
            continue
        try:
            mirrored = Mirror(name, side.levels[:1]).apply(curves)[0]
        except InputError:
            continue
        now, then = (
            np.square(pd.DataFrame(each.values).groupby(side.codes).mean().diff().iloc[1]).mean()
            for each in (curves, mirrored)
        )
        if then < now / 3:
            step = f"{name}={side.levels[0]}"
            remedy = Remedy(f"Mirror {side.levels[0]}", steps=(("mirror", step),))
            yield notice(
                "mirror_images", column=name, levels=side.levels, step=step, remedies=[remedy]
            )


def _with_places(table: Table, axis: Axis) -> Table:
    assert axis.plane
    data, titles = table.data.drop(columns=["start", "end"], errors="ignore"), ("x", "y")
    if axis.plane.polar:
        titles = ("direction (°)", "radius")
    headings = {name: each for name, each in table.headings.items() if name in data}
    for old, prefix, lead in (("t", "", ""), ("peak_t", "peak_", "Peak ")):
        if old not in data or table.name in ("curves", "cases", "members"):
            continue
        at, places = list(data.columns).index(old), data.pop(old).to_numpy(dtype=np.float64)
        new = {
            f"{prefix}{name}": Heading(lead + title, wording.position)
            for name, title in zip("xy", titles, strict=True)
        }
        for offset, (name, values) in enumerate(
            zip(new, axis.plane.coordinates(places), strict=True)
        ):
            data.insert(at + offset, name, values)
        headings = {
            k: v
            for name, each in headings.items()
            for k, v in (new if name == old else {name: each}).items()
        }
    return replace(table, data=data, headings=headings)


def about_images(report: Report, curves: Curves) -> Report:
    """The report with its notices worded for images, and x and y for places in its tables."""
    notices = (replace(each, of_images=True) for each in (*_unmirrored(curves), *report.notices))
    tables = (_with_places(table, curves.x) for table in report.listed_tables)
    return replace(report, notices=tuple(notices), listed_tables=tuple(tables))
