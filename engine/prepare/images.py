"""Steps for images."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from engine.common import wording
from engine.common.arrays import FloatArray, ratio
from engine.curves import Axis, Curves, Matrix, Signal, labels
from engine.curves.planes import TURN, Plane
from engine.curves.ranges import Range
from engine.errors import InputError
from engine.options import AxisRange, Column, Integer, Level, Real, option, required
from engine.prepare.step import Step, UnusableCurves, ValueStep


def _plane(curves: Curves) -> Plane:
    assert curves.x.plane
    return curves.x.plane


def _pictures(curves: Curves) -> FloatArray:
    return _plane(curves).pictures(curves.grid, curves.values)


def _with(curves: Curves, pictures: FloatArray, plane: Plane) -> Curves:
    made = Curves.from_images(pictures, None, plane.x, plane.y, polar=plane.polar)
    return curves.replace(storage=made.storage, x=replace(curves.x, plane=plane))


def _even_steps(plane: Plane) -> FloatArray:
    """Down and across."""
    steps = [np.diff(each) for each in (plane.y, plane.x)]
    if plane.polar or any(not len(each) or np.ptp(each) > 0.02 * each.mean() for each in steps):
        raise InputError("This needs evenly spaced rows and columns, and no polar grid.")
    return np.array([each.mean() for each in steps])


@dataclass(frozen=True)
class Mirror(ValueStep):
    name, title, metavar, takes = "mirror", "Mirror images", "COLUMN=VALUE", ("images",)
    help = "Swap left and right in the images of one side, so that both sides can be compared."
    column: str = required("Column", Column("groups"), "The column that gives the side.")
    levels: tuple[str, ...] = option((), "Values", Level(), "The side to mirror.", unset="required")

    @classmethod
    def from_text(cls, text: str) -> Self:
        column, _, value = text.partition("=")
        if not value:
            raise InputError(f'Write the column and its value, such as side=L, and not "{text}".')
        return cls(column.strip(), tuple(map(str.strip, value.split(","))))

    def to_text(self) -> str:
        return f"{self.column}={','.join(self.levels)}"

    def apply(self, curves: Curves) -> tuple[Curves, str]:
        plane, side = _plane(curves), labels.factor(curves.labels, self.column)
        wanted = [
            at
            for at, name in enumerate(side.levels)
            if name.casefold() in map(str.casefold, self.levels)
        ]
        if (side.codes < 0).any():
            raise UnusableCurves(
                f'There is no "{side.name}" for {{curves}}.', curves, side.codes < 0
            )
        if not wanted and len(side.levels) > 1:
            raise InputError(
                f'"{side.name}" holds {wording.quoted(side.levels)}, and no '
                f"{wording.quoted(self.levels, last='or')}."
            )
        chosen, x = np.isin(side.codes, wanted), np.array(plane.x)
        about = 0 if x[0] < 0 < x[-1] else (x[0] + x[-1]) / 2
        turned = (TURN / 2 - x - x[0] + 1e-6) % TURN + x[0] - 1e-6 if plane.polar else 2 * about - x
        near = np.abs(turned[:, None] - x).argmin(axis=1)
        turned = np.where(
            np.abs(turned - x[near]) < 0.02 * np.diff(x).min(initial=1), x[near], turned
        )
        both = np.union1d(x, turned)
        if len(x) > 1 and np.diff(both).min() < 0.9 * np.diff(x).min():
            raise InputError("The mirrored places would fall between the others.")
        old, new = _pictures(curves), np.full((len(curves), len(plane.y), len(both)), np.nan)
        for rows, at in ((~chosen, x), (chosen, turned)):
            new[np.ix_(rows, np.arange(len(plane.y)), np.searchsorted(both, at))] = old[rows]
        line = "the vertical" if plane.polar else f"x = {wording.position(about)}"
        return _with(curves, new, replace(plane, x=tuple(both.tolist()))), (
            f"The {wording.count(int(chosen.sum()), 'image')} with {side.name} "
            f"{wording.listing(self.levels)} were "
            f"mirrored about {line}."
        )


@dataclass(frozen=True)
class SmoothImages(ValueStep):
    name, title, metavar, takes = "smooth_images", "Smooth images", "WIDTH", ("images",)
    help = "Blur each image. What is outside stays outside, and does not darken the edge."
    width: float = required("Width", Real(1e-12), "In the units of x and y, at half height.")

    def apply(self, curves: Curves) -> tuple[Curves, str]:
        plane, sd = _plane(curves), self.width / np.sqrt(8 * np.log(2))
        pictures = _pictures(curves)
        parts = np.array([np.nan_to_num(pictures), ~np.isnan(pictures)], dtype=np.float64)
        x, y = np.array(plane.x), np.array(plane.y)

        def kernel(apart: FloatArray) -> FloatArray:
            return np.asarray(np.exp(-np.square(np.minimum(np.abs(apart) / sd, 30)) / 2))

        parts = kernel(y[:, None] - y) @ parts
        if plane.polar:
            chords = 2 * np.sin(np.radians(x[:, None] - x) / 2)
            parts = np.stack(
                [parts[:, :, row] @ kernel(radius * chords) for row, radius in enumerate(y)], axis=2
            )
        else:
            parts = parts @ kernel(x[:, None] - x)
        width = curves.x.with_unit(wording.position(self.width))
        return _with(curves, np.where(np.isnan(pictures), np.nan, ratio(*parts)), plane), (
            "Each image was smoothed within its outline by a Gaussian kernel (full width at half "
            f"maximum {width})."
        )


@dataclass(frozen=True)
class CropImages(ValueStep):
    name, title, metavar, takes = "crop_images", "Crop images", "X0:X1,Y0:Y1", ("images",)
    help = (
        "Keep only this part of every image. In a polar map, x is the direction and y the radius."
    )
    x: Range | None = option(None, "x", AxisRange(), "Such as 5:25.", unset="all")
    y: Range | None = option(None, "y", AxisRange(), "Such as 0:30.", unset="all")

    @classmethod
    def from_text(cls, text: str) -> Self:
        if text.count(",") != 1:
            raise InputError(f'Write the ranges of x and y, such as 5:25,0:30, and not "{text}".')
        return cls.from_keywords(
            {name: part.strip() or None for name, part in zip("xy", text.split(","), strict=True)}
        )

    def to_text(self) -> str:
        return f"{self.x or ':'},{self.y or ':'}"

    def apply(self, curves: Curves) -> tuple[Curves, str]:
        kept, said = np.ones(len(curves.grid), dtype=bool), []
        names = ("direction", "radius") if _plane(curves).polar else "xy"
        for name, within, at in zip(
            names, (self.x, self.y), _plane(curves).coordinates(curves.grid), strict=True
        ):
            if within and str(within) != ":":
                kept &= within.contains(at)
                said.append(f"{name} from {within.in_words()}")
        if not (said and kept.any()):
            raise InputError("No place lies in that part." if said else "Give a range of x or y.")
        cropped = curves.replace(
            storage=Curves.from_matrix(curves.grid[kept], curves.values[:, kept]).storage
        )
        return cropped, f"Images were cropped to {' and '.join(said)}."


class AlignImages(ValueStep):
    name, title, takes = "align_images", "Align images", ("images",)
    help = "Move and turn each image so that all have one centre and one main axis."

    def apply(self, curves: Curves) -> tuple[Curves, str]:
        from scipy.ndimage import map_coordinates

        plane, pictures = _plane(curves), _pictures(curves)
        steps, seen = _even_steps(plane), ~np.isnan(pictures)
        by_outline = bool(np.isnan(curves.values).any())
        mass = (
            seen
            if by_outline
            else np.nan_to_num(pictures - np.nanmin(pictures, axis=(1, 2), keepdims=True))
        )
        if (empty := np.asarray(~mass.any(axis=(1, 2)))).any():
            raise UnusableCurves("There is nothing to align in {curves}.", curves, empty)
        rows, columns = np.indices(plane.shape)
        places = columns * steps[1] + 1j * rows * steps[0]  # as complex numbers, which turn easily
        centres = np.array([np.average(places, weights=each) for each in mass])
        axes = np.array(
            [
                np.average((places - c) ** 2, weights=m)
                / np.average(np.abs(places - c) ** 2 + 1e-30, weights=m)
                for c, m in zip(centres, mass, strict=True)
            ]
        )
        has_axis = bool(np.median(np.abs(axes)) > 0.1)
        angles = np.angle(axes / axes.mean()) / 2 if has_axis else np.zeros(len(axes))
        for row, (centre, angle) in enumerate(zip(centres, angles, strict=True)):
            source = centre + (places - centres.mean()) * np.exp(1j * angle)
            at = [source.imag / steps[0], source.real / steps[1]]
            total, share = (
                map_coordinates(e, at, order=1, mode="grid-constant")
                for e in (np.nan_to_num(pictures[row]), seen[row].astype(np.float64))
            )
            pictures[row] = np.where(share >= 0.5, ratio(total, share), np.nan)
        turned = (
            f"turned (by at most {np.degrees(np.abs(angles).max()):.0f}°) to a common main axis"
            if has_axis
            else "not turned, having no clear main axis"
        )
        return _with(curves, pictures, plane), (
            f"By the moments of their {'outlines' if by_outline else 'values'}, images were moved "
            f"to a common centre and {turned}, with linear interpolation."
        )


@dataclass(frozen=True)
class RadialLegendre(Step):
    """Least squares on radii that are scaled to −1…1, as in Fan and Lin's (1998) third example.

    A direction that lacks its first or last radius, or a quarter of its values, becomes missing.
    """

    name, title, metavar = "radial_legendre", "Polynomials along each direction", "ORDER"
    help = (
        "Turn polar maps into a curve around the circle for each order: 0 is height, 1 slope and "
        "2 curvature."
    )
    order: int = option(7, "Highest order", Integer(0, 20), "Of the Legendre polynomials.")

    def signals_made(self) -> tuple[str, ...]:
        return tuple(f"Order {order}" for order in range(self.order + 1))

    def apply(self, curves: Curves) -> tuple[Curves, str]:
        signal, plane = curves.only, curves.x.plane
        if plane is None or not (plane.polar or plane.is_round):
            raise InputError(
                "This needs polar maps, with a row for each radius and a column for each "
                "direction (--polar)."
            )
        own = curves.signal(signal.title)
        radii = np.unique(plane.coordinates(own.grid)[1])
        if len(radii) < max(self.order + 1, 2):
            raise InputError(
                f"Order {self.order} needs {max(self.order + 1, 2)} radii, and there are "
                f"{len(radii)}."
            )
        rays = _pictures(own)[:, np.isin(plane.y, radii)].transpose(0, 2, 1).reshape(-1, len(radii))
        fitted = _fitted(
            rays,
            np.polynomial.legendre.legvander(
                2 * (radii - radii[0]) / np.ptp(radii) - 1, self.order
            ),
        )
        if np.isnan(fitted).all():
            raise InputError(
                "No direction reaches both the first and the last radius. Crop the images "
                "(--crop-images)."
            )
        x, history = (
            Axis("Direction", "°", circular=plane.is_round),
            (*signal.steps, (self.name, self.to_text())),
        )
        held = tuple(
            Signal(
                Matrix(np.array(plane.x), each.reshape(len(own), -1).copy()),
                x,
                Axis(name, signal.y.unit),
                name,
                signal.rows,
                history,
            )
            for name, each in zip(self.signals_made(), fitted.T, strict=True)
        )
        span, lost = (
            own.x.with_unit(wording.stretch(radii[0], radii[-1])),
            int(np.isnan(fitted[:, 0]).sum()),
        )
        return curves.replace(held=held, chosen=()), (
            f"Along each of {len(plane.x):,} directions, Legendre polynomials up to order "
            f"{self.order} were fitted by least "
            f"squares over the radii {span} (Fan and Lin, 1998)."
            + (
                f" {wording.count(lost, 'direction')} in all had too many gaps, and became missing."
                if lost
                else ""
            )
        )


def _fitted(rays: FloatArray, basis: FloatArray) -> FloatArray:
    """A ray that lacks an end is left out, since its polynomial would have to be extended."""
    fitted, seen = np.full((len(rays), basis.shape[1]), np.nan), ~np.isnan(rays)
    _, first, pattern = np.unique(
        np.packbits(seen, axis=1), axis=0, return_index=True, return_inverse=True
    )
    for index, there in enumerate(seen[first]):
        if there.all() or (
            there[0] and there[-1] and there.sum() >= max(0.75 * len(there), basis.shape[1])
        ):
            rows = pattern.ravel() == index
            fitted[rows] = rays[rows][:, there] @ np.linalg.pinv(basis[there]).T
    return fitted
