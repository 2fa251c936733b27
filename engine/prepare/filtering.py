"""Steps for recordings and spectra: filters, rectification and the standard normal variate."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from engine.common import wording
from engine.common.arrays import FloatArray
from engine.curves import Axis, Curves, units
from engine.errors import InputError
from engine.options import Integer, Real, option
from engine.prepare.step import UnusableCurves, ValueStep, map_values, unbroken
from engine.stats import filters

_HZ = Real(1e-9)


def _lost(before: Curves, after: Curves) -> str:
    lost = before.measurements().size - after.measurements().size
    return (
        f" {wording.count(lost, 'value')} in stretches too short for it became missing."
        if lost
        else ""
    )


@dataclass(frozen=True)
class Butterworth(ValueStep):
    name, title, metavar = "butterworth", "Filter (Butterworth)", "[HIGH-PASS:]LOW-PASS[,ORDER]"
    help = "A zero-phase filter, in Hz: 6 keeps what is slower, 20: what is faster, 20:450 a band."
    high_pass: float | None = option(None, "High-pass (Hz)", _HZ, "What is slower is removed.")
    low_pass: float | None = option(None, "Low-pass (Hz)", _HZ, "What is faster is removed.")
    order: int = option(2, "Order", Integer(1, 8), "Of each of the two passes.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (self.high_pass or self.low_pass):
            raise InputError("Give a cut-off in Hz: a low-pass, a high-pass or both.")
        if self.high_pass and self.low_pass and self.high_pass >= self.low_pass:
            raise InputError("The high-pass cut-off must be below the low-pass one.")

    @classmethod
    def from_text(cls, text: str) -> Self:
        band, _, order = text.partition(",")
        high, _, low = band.rpartition(":")
        given = {"high_pass": high, "low_pass": low, "order": order}
        return cls.from_keywords({name: each.strip() or None for name, each in given.items()})

    def to_text(self) -> str:
        high, low = (
            "" if each is None else f"{each:.15g}" for each in (self.high_pass, self.low_pass)
        )
        return f"{high}:{low},{self.order}".removeprefix(":")

    def summary(self) -> str:
        return f"Filter ({self.to_text().partition(',')[0]} Hz){self.scope}"

    def apply(self, curves: Curves) -> tuple[Curves, str]:
        unit = units.measure(curves.x.unit)
        if unit is None or unit[0] != "time":
            raise InputError(
                "A cut-off in Hz needs an axis of time with its unit (--x-unit s). Cycles are "
                "filtered before they are cut: see Cycles in the import settings "
                "(--cycle-low-pass)."
            )
        design = filters.ButterworthFilter(self.high_pass, self.low_pass, self.order)

        def filtered(t: FloatArray, values: FloatArray) -> FloatArray:
            result = np.full(values.shape, np.nan)
            for row, y in zip(result, values, strict=True):
                for own in (each for each in unbroken(t, y) if len(each) > 2):
                    row[own] = design.apply(y[own], 1 / (filters.even_step(t[own]) * unit[1]))
            return result

        done = map_values(curves, filtered)
        return done, f"Each curve went through {design.in_words()}.{_lost(curves, done)}"


class Rectify(ValueStep):
    name, title = "rectify", "Rectify"
    help = "Take absolute values, as of an EMG. Remove any offset first, with a high-pass filter."

    def apply(self, curves: Curves) -> tuple[Curves, str]:
        return map_values(
            curves, lambda _, values: np.abs(values)
        ), "Values were full-wave rectified."


class StandardNormalVariate(ValueStep):
    name, title = "snv", "Standard normal variate"
    help = "Give each spectrum a mean of 0 and an SD of 1, which removes scatter."

    def apply(self, curves: Curves) -> tuple[Curves, str]:
        known = [y[~np.isnan(y)] for _, y in curves.traces()]
        if (flat := np.array([len(y) < 2 or np.ptp(y) == 0 for y in known])).any():
            raise UnusableCurves("Nothing varies in {curves}.", curves, flat)

        def scaled(_: FloatArray, values: FloatArray) -> FloatArray:
            centred = values - np.nanmean(values, axis=1, keepdims=True)
            return np.asarray(centred / np.nanstd(values, axis=1, ddof=1, keepdims=True))

        y = Axis(f"{curves.y.name or 'Value'}, SNV")
        return map_values(curves, scaled).replace(y=y), (
            "Each curve was centred and scaled by its own mean and SD (standard normal variate; "
            "Barnes et al., 1989)."
        )


@dataclass(frozen=True)
class SavitzkyGolay(ValueStep):
    name, title = "savitzky_golay", "Savitzky–Golay derivative"
    metavar = "POINTS[,DERIVATIVE[,DEGREE]]"
    help = "The derivative of a polynomial that is fitted around each point."
    points: int = option(11, "Points", Integer(3, 9999), "An odd number: the width of the window.")
    derivative: int = option(1, "Derivative", Integer(0, 3), "1 is the slope; 0 only smooths.")
    degree: int = option(2, "Degree", Integer(1, 6), "Of the polynomial.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.points % 2 == 0 or not self.derivative <= self.degree < self.points:
            raise InputError(
                "The points must be an odd number above the degree, and the degree at least the "
                "derivative."
            )

    @classmethod
    def from_text(cls, text: str) -> Self:
        if len(parts := text.split(",")) > 3:
            raise InputError(f'{cls.flag()} needs {cls.metavar}, not "{text}".')
        return cls.from_keywords(dict(zip(("points", "derivative", "degree"), parts, strict=False)))

    def to_text(self) -> str:
        return f"{self.points},{self.derivative},{self.degree}"

    def _fitted(self, t: FloatArray, values: FloatArray) -> FloatArray:
        from scipy.signal import savgol_filter

        result = np.full(values.shape, np.nan)
        for row, y in zip(result, values, strict=True):
            for own in (each for each in unbroken(t, y) if len(each) >= self.points):
                step = filters.even_step(t[own])
                row[own] = savgol_filter(y[own], self.points, self.degree, self.derivative, step)
        return result

    def apply(self, curves: Curves) -> tuple[Curves, str]:
        done, what = map_values(curves, self._fitted), "smoothed form"
        if self.derivative:
            what = f"{('first', 'second', 'third')[self.derivative - 1]} derivative"
            done = done.replace(y=Axis(f"{curves.y.name or 'Value'}, {what}"))
        return done, (
            f"Each curve was replaced by its Savitzky–Golay {what} ({self.points} points, degree "
            f"{self.degree}; Savitzky and Golay, 1964).{_lost(curves, done)}"
        )
