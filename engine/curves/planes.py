"""The axis of an image. Its places are numbered row by row, and those numbers are its grid."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from engine.common import wording
from engine.common.arrays import BoolArray, FloatArray, IntArray
from engine.curves.storage import as_floats
from engine.errors import InputError

TURN = 360.0


def _edges(centres: tuple[float, ...]) -> FloatArray:
    own = np.array(centres)
    padded = (
        np.pad(own, 1, "reflect", reflect_type="odd") if len(own) > 1 else own + np.arange(-1, 2)
    )
    return np.asarray((padded[1:] + padded[:-1]) / 2)


@dataclass(frozen=True)
class Plane:
    x: tuple[float, ...]  # rising; if polar, directions in degrees
    y: tuple[float, ...]  # rising; if polar, radii
    polar: bool = False
    downward: bool = False  # the first row is the top one, as in a picture

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.y), len(self.x)

    @property
    def is_round(self) -> bool:
        """Its columns go all the way round, if they are directions."""
        return (
            len(self.x) > 2
            and abs(np.ptp(_edges(self.x)) - TURN) < 0.02 * np.diff(self.x).min() + 1e-3
        )

    @property
    def edges(self) -> tuple[FloatArray, FloatArray]:
        return _edges(self.x), np.maximum(_edges(self.y), 0 if self.polar else -np.inf)

    def holds(self, grid: FloatArray) -> bool:
        """For one that comes from a file."""
        is_sound = all(
            len(e) and np.isfinite(e).all() and (np.diff(e) > 0).all() for e in (self.x, self.y)
        )
        return is_sound and bool(
            ((grid >= 0) & (grid < len(self.x) * len(self.y)) & (grid % 1 == 0)).all()
        )

    def coordinates(self, grid: FloatArray) -> tuple[FloatArray, FloatArray]:
        row, column = np.divmod(np.asarray(grid).astype(np.int64), len(self.x))
        return np.array(self.x)[column], np.array(self.y)[row]

    def on_paper(self, x: FloatArray, y: FloatArray) -> tuple[FloatArray, FloatArray]:
        return (y * np.cos(np.radians(x)), y * np.sin(np.radians(x))) if self.polar else (x, y)

    def place_at(self, x: FloatArray, y: FloatArray) -> IntArray:
        """The number of the place at each point on paper; −1 outside."""
        across, up = self.edges
        if self.polar:
            x, y = (np.degrees(np.arctan2(y, x)) - across[0]) % TURN + across[0], np.hypot(x, y)
        column, row = np.searchsorted(across, x, "right") - 1, np.searchsorted(up, y, "right") - 1
        inside = (column >= 0) & (column < len(self.x)) & (row >= 0) & (row < len(self.y))
        return np.where(inside, row * len(self.x) + column, -1)

    def areas(self, grid: FloatArray) -> FloatArray:
        across, up = self.edges
        if self.polar:
            across, up = np.radians(across), np.square(up) / 2
        return np.asarray(np.outer(np.diff(up), np.diff(across)).ravel()[grid.astype(np.int64)])

    def pictures(self, grid: FloatArray, values: FloatArray) -> FloatArray:
        """The last axis becomes rows × columns, with NaN outside."""
        whole = np.full((*values.shape[:-1], len(self.y) * len(self.x)), np.nan)
        whole[..., grid.astype(np.int64)] = values
        return whole.reshape(*values.shape[:-1], *self.shape)

    def patches(self, grid: FloatArray, mask: BoolArray) -> list[IntArray]:
        """The points of each set of places that share edges, the largest first."""
        from scipy import ndimage

        if not mask.any():
            return []
        numbered = ndimage.label(self.pictures(grid, mask.astype(np.float64)) == 1)[0]
        for row in numbered if self.polar and self.is_round else ():
            if row[0] and row[-1]:
                numbered[numbered == row[-1]] = row[0]
        points, areas = np.flatnonzero(mask), self.areas(grid)
        patch = numbered.ravel()[grid[points].astype(np.int64)]
        order = np.argsort(patch, kind="stable")
        parts = np.split(points[order], np.flatnonzero(np.diff(patch[order])) + 1)
        return sorted(parts, key=lambda part: -areas[part].sum())

    def in_words(self, place: float, unit: str) -> str:
        x, y = (
            wording.position(float(f"{each:.5g}")) for each in self.coordinates(np.array(place))
        )
        unit = unit if unit in ("", "°") else f" {unit}"
        return (
            f"radius {y}{unit}, direction {x}°" if self.polar else f"x = {x}{unit}, y = {y}{unit}"
        )


def ordered(
    images: FloatArray, x: ArrayLike | None, y: ArrayLike | None, *, polar: bool
) -> tuple[Plane, FloatArray]:
    """With rising coordinates. Without any, pixels count from 0, and polar radii from 1."""
    _, height, width = images.shape
    usual = (
        (np.arange(width) * TURN / width, np.arange(height) + 1.0)
        if polar
        else (np.arange(width), np.arange(height))
    )
    axes = []
    for name, given, otherwise, axis in zip("xy", (x, y), usual, (2, 1), strict=True):
        own = as_floats(otherwise if given is None else given, name)
        if own.shape != otherwise.shape or np.isnan(own).any() or len(np.unique(own)) < len(own):
            raise InputError(
                f"{name} must be {len(otherwise)} different numbers, one for each "
                f"{'column' if name == 'x' else 'row'}."
            )
        images = images if (np.diff(own) > 0).all() else images.take(np.argsort(own), axis)
        axes.append(tuple(np.sort(own).tolist()))
    if polar and (axes[1][0] < 0 or np.ptp(axes[0]) >= TURN):
        raise InputError(
            "A polar map needs radii of 0 or more, and each direction once: 360° is 0°."
        )
    return Plane(axes[0], axes[1], polar, y is None and not polar), images
