"""The final fall of a drug's level, as in standard non-compartmental analysis."""

from dataclasses import dataclass

import numpy as np

from engine.common.arrays import FloatArray, ratio

_FEWEST = 3
_AS_GOOD = 1e-4  # in adjusted R²


@dataclass(frozen=True)
class TerminalPhase:
    rate: float = np.nan  # λz
    area: float = np.nan  # to infinity
    extrapolated: float = np.nan  # its share beyond the last positive value

    @property
    def half_life(self) -> float:
        return float(np.log(2) / self.rate)


def terminal_phase(t: FloatArray, y: FloatArray) -> TerminalPhase:
    """The elimination rate and the area to infinity, from the levels `y` at the times `t`.

    All are NaN unless a line through the logarithms of the last 3 or more values falls. Only
    positive values after the peak count. The line with the best adjusted R² is taken, or the
    longest that is nearly as good. The area runs by linear trapezoids to the last positive value.
    """
    after = np.flatnonzero((y > 0) & (np.arange(len(y)) > (y.argmax() if len(y) else 0)))[::-1]
    if len(after) < _FEWEST:
        return TerminalPhase()
    last, n = after[0], np.arange(1, len(after) + 1)
    # From the last point, so that a flat tail has a slope of exactly 0.
    x, z = t[after] - t[last], np.log(y[after] / y[last])
    xx, xz, zz = (
        (np.cumsum(a * b) - np.cumsum(a) * np.cumsum(b) / n)[_FEWEST - 1 :]
        for a, b in ((x, x), (x, z), (z, z))
    )
    n = n[_FEWEST - 1 :]
    if not (falls := xz < -1e-9 * np.sqrt(xx * zz)).any():
        return TerminalPhase()
    fit = np.where(falls, 1 - (1 - ratio(xz**2, xx * zz)) * (n - 1) / (n - 2), -np.inf)
    best = np.flatnonzero(fit >= fit.max() - _AS_GOOD)[-1]
    rate = float(-xz[best] / xx[best])
    beyond = float(y[last]) / rate
    area = float(np.trapezoid(y[: last + 1], t[: last + 1])) + beyond
    return TerminalPhase(rate, area, beyond / area if area > 0 else np.nan)
