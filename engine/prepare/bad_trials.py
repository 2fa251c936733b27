"""Rules for bad trials: widening the gaps of blinks, and leaving out what is past use."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from engine.common import wording
from engine.common.arrays import BoolArray, FloatArray
from engine.common.notices import notice
from engine.curves import Curves, Matrix, Signal, labels
from engine.curves.ranges import Range
from engine.errors import InputError
from engine.options import AxisRange, Real, Share, option, required
from engine.prepare.step import SignalStep, ValueStep, is_among, noticing, on_grid, only, unbroken

_MOST_CONDITIONS, _MOST_COLUMNS = 8, 3
_NO_GAPS = "Curves with their own time points have no gaps. Resample them."


@dataclass(frozen=True)
class WidenGaps(ValueStep):
    name, title, metavar = "widen_gaps", "Widen gaps", "BEFORE[,AFTER]"
    help = "Make the values next to each gap missing too, as those around a blink are unreliable."
    before: float = required("Before a gap", Real(0), "In the units of the axis.")
    after: float | None = option(None, "After a gap", Real(0), "Likewise.", unset="the same")

    @classmethod
    def from_text(cls, text: str) -> Self:
        before, _, after = text.partition(",")
        return cls.from_keywords({"before": before, "after": after.strip() or None})

    def to_text(self) -> str:
        return ",".join(f"{each:.15g}" for each in (self.before, self.after) if each is not None)

    def summary(self) -> str:
        return f"Widen gaps by {self.to_text().replace(',', ' and ')}{self.scope}"

    def apply(self, curves: Curves) -> tuple[Curves, str]:
        if not isinstance(curves.storage, Matrix):
            raise InputError(_NO_GAPS)
        t, values = curves.grid, curves.values.copy()
        before, after = self.before, self.before if self.after is None else self.after
        slack, was = 1e-9 * (t[-1] - t[0]), np.isnan(values)
        for row in np.flatnonzero(was.any(axis=1)):
            y = values[row]
            for run in unbroken(t, y) or [np.flatnonzero(~was[row])]:
                if len(run) and run[0] > 0:
                    y[run[t[run] <= t[run[0] - 1] + after + slack]] = np.nan
                if len(run) and run[-1] + 1 < len(t):
                    y[run[t[run] >= t[run[-1] + 1] - before - slack]] = np.nan
        sizes = [curves.x.with_unit(wording.position(each)) for each in (before, after)]
        lost = wording.count(int(np.isnan(values).sum() - was.sum()), "value")
        return on_grid(curves, t, values), (
            f"Each gap was widened by {sizes[0]} before and {sizes[1]} after it ({lost})."
        )


class _Reject(SignalStep):
    """A row goes with all its signals, if any of those that are looked at fails."""

    leaves_out = True

    @property
    def reads_values(self) -> bool:
        return True

    def _fails(self, signal: Signal, count: int) -> BoolArray:
        """For each of its own curves."""
        raise NotImplementedError

    def _why(self) -> str:
        raise NotImplementedError

    def lost(self, before: Curves, after: Curves) -> tuple[BoolArray, str]:
        return ~is_among(before.ids, after.ids), f"for {self._why()}"

    def apply(self, curves: Curves) -> tuple[Curves, str]:
        bad = np.zeros(len(curves), dtype=bool)
        for signal in curves.using(self.signals).in_use:
            rows = signal.rows_among(len(curves))
            bad[rows] |= self._fails(signal, len(rows))
        where = f" in {wording.listing(self.signals, 6, 'or')}" * bool(self.signals)
        said = (
            f"{bad.sum():,} of {wording.count(len(curves), curves.nouns.curve)} "
            f"{'was' if bad.sum() == 1 else 'were'} left out for {self._why()}{where}"
        )
        kept, counts = only(curves, ~bad), []
        for column in _conditions(curves) if bad.any() else ():
            lost = np.bincount(
                column.codes[bad & (column.codes >= 0)], minlength=len(column.levels)
            )
            counts.append(f"by {column.name}, {wording.shares(lost, column.sizes, column.levels)}")
            if _is_uneven(lost.astype(np.float64), column.sizes.astype(np.float64)):
                shares = wording.shares(lost, column.sizes, column.levels)
                kept = noticing(
                    kept, notice("rejected_unevenly", column=column.name, counts=shares)
                )
        return kept, said + (f" ({'; '.join(counts)})." if counts else ".")


def _conditions(curves: Curves) -> list[labels.Factor]:
    names = labels.group_columns(curves.labels)
    named = (n for n in names if not (labels.names_an_id(n) or labels.are_trials([n])))
    columns = (labels.factor(curves.labels, name) for name in named)
    return [each for each in columns if 1 < len(each.levels) <= _MOST_CONDITIONS][:_MOST_COLUMNS]


def _is_uneven(lost: FloatArray, sizes: FloatArray) -> bool:
    """By a tenth of the curves or more, and by more than chance explains."""
    from scipy.special import chdtrc

    share = lost.sum() / sizes.sum()
    if not 0 < share < 1 or np.ptp(lost / sizes) < 0.1:
        return False
    chi_square = (np.square(lost - share * sizes) / sizes).sum() / (share * (1 - share))
    return bool(chdtrc(len(sizes) - 1, chi_square) < 0.01)


@dataclass(frozen=True)
class RejectMissing(_Reject):
    name, title, metavar = "reject_missing", "Leave out curves with many gaps", "SHARE"
    help = "Leave out each curve that misses more than this share of its points."
    share: float = option(0.25, "Most missing", Share(0, 0.999), "Such as 25% or 0.25.")

    def summary(self) -> str:
        return f"Leave out curves {self._why()}{self.scope}"

    def _why(self) -> str:
        return f"missing more than {wording.percent(self.share)} of their points"

    def _fails(self, signal: Signal, count: int) -> BoolArray:
        if not isinstance(signal.storage, Matrix):
            raise InputError(_NO_GAPS)
        return np.asarray(np.isnan(signal.storage.values).mean(axis=1) > self.share + 1e-12)


@dataclass(frozen=True)
class RejectOutside(_Reject):
    name, title, metavar = "reject_outside", "Leave out curves that pass a limit", "LOW:HIGH"
    help = "Leave out each curve with any value outside these limits. One may be left open."
    limits: Range = required("Limits", AxisRange(), "In the units of the values, such as -75:75.")

    def summary(self) -> str:
        return f"Leave out curves with {self._why()}{self.scope}"

    def _why(self) -> str:
        low, high = self.limits.pieces[0][0], self.limits.pieces[-1][1]
        ends = (("below", low), ("above", high))
        passed = (f"{word} {wording.position(end)}" for word, end in ends if np.isfinite(end))
        return f"a value {' or '.join(passed)}"

    def _fails(self, signal: Signal, count: int) -> BoolArray:
        if len(self.limits.pieces) > 1:
            raise InputError("Give one lower and one upper limit.")
        measured = signal.storage.measurements()
        return np.bincount(measured.curve[~self.limits.contains(measured.value)], None, count) > 0
