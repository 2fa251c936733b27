"""Figures of images."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from engine.analyses.shared import curve_layers
from engine.common.arrays import BoolArray, FloatArray
from engine.curves import Axis, Curves
from engine.design.cells import Design
from engine.report.figures import Figure, Map, Panel

_PER_FIGURE, _MOST = 6, 18


def panels(
    x: Axis,
    grid: FloatArray,
    images: Mapping[str, FloatArray],
    *,
    centre: float | None = None,
    least: float | None = None,
    outlined: BoolArray | None = None,
) -> list[Panel]:
    """By their titles, on one scale. With a `centre`, it diverges from there."""
    assert x.plane
    known = np.concatenate([np.empty(0), *images.values()])
    known = known[np.isfinite(known)]
    low, high = (float(known.min()), float(known.max())) if known.size else (0.0, 1.0)
    low = low if least is None else least
    if centre is not None:
        reach = max(high - centre, centre - low) or 1.0
        low, high = centre - reach, centre + reach
    across, up = (Axis(name, x.unit).title("") for name in "xy")
    limits = low, high if high > low else low + 1
    return [
        Panel(
            up,
            (Map("ink", "", x.plane, grid, values, limits, centre is not None, outlined),),
            title=title,
            x_title=across,
        )
        for title, values in images.items()
    ]


def figures(title: str, caption: str, maps: Sequence[Panel]) -> list[Figure]:
    """The panels `maps` in grids, as one figure or as several numbered ones."""
    grids = []
    for start in range(0, min(len(maps), _MOST), _PER_FIGURE):
        shown = maps[start : start + _PER_FIGURE]
        has_gaps = any(
            np.isnan(each.values).any() for p in shown for each in p.layers if isinstance(each, Map)
        )
        said = caption + (" Grey places were left out, or have no value." if has_gaps else "")
        said += f" Only the first {_MOST} are drawn." if len(maps) > _MOST else ""
        sized = tuple(
            replace(each, x_title="", height=2.2 if len(shown) <= 3 else 1.6) for each in shown
        )
        name = f"{title} {start // _PER_FIGURE + 1}" if len(maps) > _PER_FIGURE else title
        grids.append(
            Figure(
                name,
                said,
                shown[0].x_title,
                sized,
                columns=2 if len(shown) == 4 else min(len(shown), 3),
            )
        )
    return grids


def in_unit(name: str, curves: Curves) -> str:
    return Axis(name, curves.y.unit).title("")


def means(design: Design, values: FloatArray) -> list[Panel]:
    return panels(
        design.curves.x,
        design.curves.grid,
        dict(zip(curve_layers.group_labels(design), values, strict=True)),
    )


def about_means(curves: Curves) -> str:
    what = f" of {curves.y.title('the values')}" if curves.y.name or curves.y.unit else ""
    return f"The groups' means{what}, on one scale."


def some_images(
    design: Design, values: FloatArray, rows: Sequence[int], names: Sequence[str]
) -> list[Panel]:
    """A panel for each of these `rows` of `values`, which is images × places, under `names`."""
    return panels(
        design.curves.x,
        design.curves.grid,
        {name: values[row] for row, name in zip(rows, names, strict=True)},
    )
