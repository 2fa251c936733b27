"""A report on images: its tables name places by x and y, and its sentences speak of images."""

from engine.common.notices import DOUBT, NOTE, WARNING, Notice, Remedy, across_signals, notice
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from engine.common import wording
from engine.curves import Axis, Curves, labels
from engine.errors import InputError
from engine.options import Options
from engine.prepare.images import Mirror
from engine.report import Heading, Report, Table

_WORDS = {
    "along the curve": "across the image",
    "along the curves": "across the images",
    "a curve": "an image",
    "curve": "image",
    "curves": "images",
    "point": "place",
    "points": "places",
    "stretch": "patch",
    "stretches": "patches",
}
# What stands in quotes, after a flag or in a file's name is the user's.
_THE_USERS = r""""[^"]*"|--\S+ \S+|\S+\.\w{2,4}\b"""
_OURS = rf"\b(?i:{'|'.join(_WORDS)})\b"
_SIDES = ({"l", "r"}, {"left", "right"}, {"od", "os"})
_ALONG_A_LINE = {
    "range": "Crop the images instead (--crop-images).",
    "bins": "Resample them instead (--image-size).",
    "jointly": "",
}


def require_suitable(curves: Curves, options: Options) -> None:
    if len(curves.held) > 1:
        raise InputError("Images are analysed one signal at a time. Choose one (--use-signal).")
    for name, instead in _ALONG_A_LINE.items():
        if options.keywords().get(name):
            raise InputError(f"--{name} is for curves, and these are images. {instead}".strip())


def _unmirrored(curves: Curves) -> Iterator[Caution]:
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
            yield Caution(
                f'The images of {wording.quoted(side.levels)}, in "{name}", look like mirror '
                "images of each other, so one place is not one "
                f"part of the body. Mirror one side (--mirror {wording.as_argument(step)}).",
                (Remedy(f"Mirror {side.levels[0]}", steps=(("mirror", step),)),),
                is_doubt=True,
            )


def _rewording(curves: Curves) -> Callable[[str], str]:
    """Leaves the data's own names alone, such as a group that is called "C curve"."""
    table = curves.labels
    texts = {*table.columns, *map(str, pd.unique(table.to_numpy().ravel())), *curves.ids}
    names = [each for each in {*texts, curves.y.name, curves.only.name} if re.search(_OURS, each)]
    kept = (rf"(?<!\w){re.escape(each)}(?!\w)" for each in sorted(names, key=len, reverse=True))
    pattern = re.compile(f"({'|'.join([_THE_USERS, *kept])})|({_OURS})")

    def replaced(match: re.Match[str]) -> str:
        if match[1]:
            return match[1]
        word = _WORDS[match[2].lower()]
        return word.capitalize() if match[2][0].isupper() else word

    return partial(pattern.sub, replaced)


def _with_places(table: Table, axis: Axis, reworded: Callable[[str], str]) -> Table:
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
    headings = {name: replace(each, title=reworded(each.title)) for name, each in headings.items()}
    return replace(table, caption=reworded(table.caption), data=data, headings=headings)


def about_images(report: Report, curves: Curves) -> Report:
    report, reworded = report.cautioned(_unmirrored(curves)), _rewording(curves)

    def each(texts: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(map(reworded, texts))

    return replace(
        report,
        verdict=reworded(report.verdict),
        details=each(report.details),
        doubts=each(report.doubts),
        warnings=each(report.warnings),
        remarks=each(report.remarks),
        paragraphs=each(report.paragraphs),
        remedies=tuple(replace(own, beside=reworded(own.beside)) for own in report.remedies),
        figures=tuple(replace(own, caption=reworded(own.caption)) for own in report.figures),
        sheets=tuple(replace(own, caption=reworded(own.caption)) for own in report.sheets),
        listed_tables=tuple(
            _with_places(table, curves.x, reworded) for table in report.listed_tables
        ),
        origin=report.origin and replace(report.origin, steps=each(report.origin.steps)),
    )
