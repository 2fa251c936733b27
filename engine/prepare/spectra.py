"""Steps for spectra, and the truncated Fourier series."""

from dataclasses import dataclass

import numpy as np

from engine.common import wording
from engine.common.arrays import FloatArray
from engine.curves import Axis, Curves, Matrix
from engine.errors import InputError
from engine.options import Integer, Real, option
from engine.prepare.step import UnusableCurves, ValueStep, map_values, on_grid
from engine.prepare.values import per_curve
from engine.stats.background import background

_LEAST_POINTS = 20


@dataclass(frozen=True)
class RemoveBackground(ValueStep):
    name, title, metavar = "remove_background", "Remove a smooth background", "WIDTH"
    help = "Subtract the smooth curve on which upward peaks stand, such as fluorescence."
    is_bare_too = True
    width: float | None = option(
        None,
        "Width",
        Real(1e-12),
        "In the units of the axis: several times the widest peak. Less follows the data closer.",
        unset="a third of the range",
    )

    def to_text(self) -> str:
        return f"{self.width:.15g}" if self.width else ""

    def summary(self) -> str:
        return super().summary() if self.width else self.title + self.scope

    def apply(self, curves: Curves) -> tuple[Curves, str]:
        counts = np.bincount(curves.measurements().curve, minlength=len(curves))
        if (few := counts < _LEAST_POINTS).any():
            raise UnusableCurves("There are too few values in {curves}.", curves, few)
        span = float(np.ptp(curves.grid))
        if (width := self.width or span / 3) < span / 50 or width > 10 * span:
            ends = wording.listing(map(wording.number, (span / 50, 10 * span)))
            raise InputError(f"For these curves, the width must lie between {ends}.")
        return map_values(curves, lambda t, y: y - background(t, y, width)), (
            "A smooth background was subtracted from each curve, found by asymmetrically "
            "reweighted penalised least squares (Baek et al., 2015) with a width of "
            f"{curves.x.with_unit(wording.number(width))}."
        )


class UnitArea(ValueStep):
    name, title = "unit_area", "Scale to unit area"
    help = "Divide each curve by the area under it, so that only its shape counts."

    def apply(self, curves: Curves) -> tuple[Curves, str]:
        known = [(t[~np.isnan(y)], y[~np.isnan(y)]) for t, y in curves.traces()]
        areas = np.array([np.trapezoid(y, t) for t, y in known])
        # Where the parts below zero nearly cancel the rest, the area is mostly noise.
        if (low := areas <= [0.05 * np.trapezoid(np.abs(y), t) for t, y in known]).any():
            raise UnusableCurves("The area is not clearly above zero in {curves}.", curves, low)
        y = Axis(f"{curves.y.name or 'Value'}, unit area")
        said = "Each curve was divided by its area (trapezoidal rule)."
        return per_curve(curves, np.divide, areas).replace(y=y), said


@dataclass(frozen=True)
class Fourier(ValueStep):
    name, title, metavar = "fourier", "Smooth by a Fourier series", "HARMONICS"
    help = "Keep each curve's mean and its slowest waves. It suits curves that end as they start."
    harmonics: int = option(8, "Harmonics", Integer(1, 1000), "How many waves to keep.")

    def apply(self, curves: Curves) -> tuple[Curves, str]:
        if not isinstance(curves.storage, Matrix):
            raise InputError("The curves need a common grid. Resample them first.")
        t, values, terms = curves.grid, curves.values, 2 * self.harmonics + 1
        if terms >= len(t):
            raise InputError(f"With {len(t)} points, keep at most {(len(t) - 2) // 2} harmonics.")
        seen = ~np.isnan(values)
        if (few := np.asarray(seen.sum(axis=1) <= terms)).any():
            raise UnusableCurves("There are too few values in {curves}.", curves, few)
        period = (t[-1] - t[0]) * len(t) / (len(t) - 1)  # that of the discrete Fourier transform
        angles = 2 * np.pi * np.outer((t - t[0]) / period, np.arange(1, self.harmonics + 1))
        basis = np.column_stack([np.ones(len(t)), np.cos(angles), np.sin(angles)])
        fitted, whole = np.full(values.shape, np.nan), seen.all(axis=1)
        fitted[whole] = _projected(values[whole], basis)
        for row in np.flatnonzero(~whole):
            fitted[row, seen[row]] = _projected(values[row, seen[row]], basis[seen[row]])
        return on_grid(curves, t, fitted), (
            f"Each curve was replaced by its Fourier series, truncated after "
            f"{wording.count(self.harmonics, 'harmonic')} (Fan and Lin, 1998)."
        )


def _projected(values: FloatArray, basis: FloatArray) -> FloatArray:
    orthonormal = np.linalg.qr(basis)[0]
    return np.asarray(values @ orthonormal @ orthonormal.T)
