"""Layers cut down to what a page can show. Each narrow strip keeps its lowest and highest point."""

from dataclasses import replace

import numpy as np

from engine.common.arrays import FloatArray, IntArray
from engine.report.figures import Band, Layer, Line, Points, Spans, Traces

Limits = tuple[float, float]
_STRIPS = 1000  # across a plot: about 150 to the inch
_FEWEST_STRIPS = 60
_MOST_POINTS = 30_000  # of all the raw curves in one layer


def for_print(layer: Layer, x: Limits, y: Limits) -> Layer:
    match layer:
        case Line():
            t, values = _outline(layer.x, layer.y, x, _STRIPS)
            return replace(layer, x=t, y=values)
        case Traces() if layer.curves:
            strips = int(np.clip(_MOST_POINTS / (2 * len(layer.curves)), _FEWEST_STRIPS, _STRIPS))
            return replace(layer, curves=tuple(_outline(*c, x, strips) for c in layer.curves))
        case Band() if len(layer.x) > 2 * _STRIPS:
            starts = _starts(_strip(layer.x, x, _STRIPS))
            ends = np.column_stack([starts, np.append(starts[1:], len(layer.x)) - 1]).ravel()
            lower = np.fmin.reduceat(layer.lower, starts).repeat(2)
            upper = np.fmax.reduceat(layer.upper, starts).repeat(2)
            return replace(layer, x=layer.x[ends], lower=lower, upper=upper)
        case Spans() if len(layer.intervals) > _STRIPS / 4:
            first, last = np.array(sorted(layer.intervals)).T
            apart = np.flatnonzero(first[1:] - last[:-1] > (x[1] - x[0]) / _STRIPS)
            joined = zip(first[np.append(0, apart + 1)], last[np.append(apart, -1)], strict=True)
            return replace(layer, intervals=tuple(joined))
        case Points() if len(layer.x) > 5 * _STRIPS and layer.lower is None:
            places = _strip(layer.x, x, 150) * 1000 + _strip(layer.y, y, 60)
            shown = np.unique(places, return_index=True)[1]
            return replace(layer, x=layer.x[shown], y=layer.y[shown], names=())
    return layer


def _strip(values: FloatArray, limits: Limits, strips: int) -> IntArray:
    share = np.nan_to_num((values - limits[0]) / (limits[1] - limits[0]), nan=-1)
    return np.asarray(np.floor(strips * share.clip(-0.01, 1.01)), dtype=np.int64)


def _starts(strip: IntArray) -> IntArray:
    return np.flatnonzero(np.diff(strip, prepend=strip[0] - 1))


def _outline(t: FloatArray, y: FloatArray, x: Limits, strips: int) -> tuple[FloatArray, FloatArray]:
    """A strip with no value stays a gap. A loop, which turns back, is left as it is."""
    if len(t) <= 2 * strips or not (np.diff(t) >= 0).all():
        return t, y
    starts = _starts(_strip(t, x, strips))
    sizes, places = np.diff(starts, append=len(t)), np.arange(len(t))
    shown = [places[[0, -1]]]
    for extreme in (np.fmin, np.fmax):
        there = y == extreme.reduceat(y, starts).repeat(sizes)
        shown.append(np.maximum(np.maximum.reduceat(np.where(there, places, 0), starts), starts))
    kept = np.unique(np.concatenate(shown))
    return t[kept], y[kept]
