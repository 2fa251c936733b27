"""One thing that was measured, such as the knee's angle, for the rows that have it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from engine.common import wording
from engine.common.arrays import IntArray
from engine.curves.axes import Axis
from engine.curves.storage import Matrix, Measurements
from engine.errors import InputError

ALL = "all"

# Steps that only move, average or subtract values. Any other may change their scale.
_KEEP_LOGARITHMS = {
    *("crop", "resample", "bin", "normalise_time", "align", "shift_cycle", "clock", "cut_around"),
    *("smooth_curves", "fourier", "butterworth", "fill_gaps", "widen_gaps", "set_value"),
    *("subtract_baseline", "remove_background", "subtract", "change_from"),
    *("mirror", "smooth_images", "crop_images", "align_images", "radial_legendre"),
}


@dataclass(frozen=True, eq=False)
class Signal:
    storage: Matrix | Measurements  # a curve for each row that has this signal
    x: Axis = field(default_factory=Axis)
    y: Axis = field(default_factory=Axis)
    name: str = ""  # a lone signal needs none
    rows: IntArray | None = None  # those rows, rising; None for all of them
    # The name and text of each step that changed values.
    steps: tuple[tuple[str, str], ...] = field(default=(), metadata={"stored_as": "recipe"})
    y_as_read: Axis | None = None  # if steps have changed `y` since
    unaligned: Matrix | None = None  # the same curves before, if the last step aligned them

    @property
    def measured(self) -> Axis:
        return self.y_as_read or self.y

    @property
    def title(self) -> str:
        return self.name or self.measured.name or "Value"

    @property
    def is_logged(self) -> bool:
        """Its values are still logarithms, so a difference is the logarithm of a ratio."""
        return [name for name, _ in self.steps if name not in _KEEP_LOGARITHMS][-1:] == ["log"]

    @property
    def is_absent(self) -> bool:
        """As when a filter has left only rows that lack it."""
        return self.rows is not None and not len(self.rows)

    def rows_among(self, total: int) -> IntArray:
        return np.arange(total) if self.rows is None else self.rows

    def at_rows(self, rows: IntArray, total: int) -> "Signal":
        """With its curves given, in their order, to these rows out of `total`."""
        ordered = self._with_curves(np.argsort(rows)) if (np.diff(rows) < 0).any() else self
        return replace(ordered, rows=None if len(rows) == total else np.sort(rows))

    def take(self, rows: IntArray) -> "Signal":
        if self.rows is None:
            return self._with_curves(rows)
        own = np.flatnonzero(np.isin(self.rows, rows))
        return self._with_curves(own).at_rows(np.searchsorted(rows, self.rows[own]), len(rows))

    def _with_curves(self, own: IntArray) -> "Signal":
        unaligned = self.unaligned and self.unaligned.take(own)
        return replace(self, storage=self.storage.take(own), unaligned=unaligned)


def find_signals(signals: Sequence[Signal], wanted: str | Iterable[str]) -> tuple[str, ...]:
    """The exact titles of the `wanted` signals, each once; "all" stands for every one.

    Case matters only where two names differ by nothing else. An unknown name raises InputError.
    """
    titles, matches = [each.title for each in signals], list[str]()
    for name in [wanted] if isinstance(wanted, str) else map(str, wanted):
        alike = [name] if name in titles else [s.title for s in signals if _answers_to(s, name)]
        if len(alike) == 1:
            matches += alike
        elif name.casefold() == ALL:
            matches += titles
        else:
            there = wording.quoted(titles, 20)
            raise InputError(f'There is no signal "{name}". These curves hold {there}.')
    return tuple(dict.fromkeys(matches))


def _answers_to(signal: Signal, name: str) -> bool:
    heading = Axis(signal.title, signal.measured.unit).title("")
    return name.casefold() in map(str.casefold, (signal.title, heading, signal.y.name or heading))
