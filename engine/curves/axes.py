"""What curves run along, and what they measure."""

from dataclasses import dataclass

import numpy as np

from engine.common import wording
from engine.common.arrays import BoolArray, FloatArray, IntArray, runs
from engine.curves import units
from engine.curves.planes import Plane
from engine.curves.ranges import EVERYTHING, Range, spacing_weights

_BY_UNIT = {"nm": "Wavelength", "cm-1": "Wavenumber", "cm⁻¹": "Wavenumber", "ppm": "Shift"}


@dataclass(frozen=True)
class Axis:
    name: str = ""
    unit: str = ""
    plane: Plane | None = None  # for images
    circular: bool = False  # its end joins its start

    def title(self, unnamed: str) -> str:
        name = self.name or unnamed
        return f"{name} ({self.unit})" if self.unit else name

    @property
    def nouns(self) -> wording.Nouns:
        return wording.IMAGES if self.plane else wording.CURVES

    @property
    def likely_name(self) -> str:
        """For an axis that has only a unit."""
        known = units.measure(self.unit)
        return known[0].capitalize() if known else _BY_UNIT.get(self.unit, "Position")

    def with_unit(self, amount: str) -> str:
        gap = "" if self.unit == "°" or self.unit.partition(" ")[0] == "%" else " "
        return f"{amount}{gap}{self.unit}" if self.unit else amount

    def place(self, start: float, end: float | None = None) -> str:
        """A point or a stretch, to follow "at" or "from": "day 12", "2.5 to 5 MHz"."""
        if self.plane and end in (None, start):
            return self.plane.in_words(start, self.unit)
        if self == TIME_OF_DAY:
            minutes = dict.fromkeys(round(60 * each) for each in (start, end) if each is not None)
            return " to ".join(f"{each // 60 % 24:02}:{each % 60:02}" for each in minutes)
        return self.at(wording.stretch(start, start if end is None else end))

    def at(self, text: str) -> str:
        """Positions that are already in words, with the axis's name or unit."""
        assert not self.plane, "an image has patches, and no stretches"
        if self.unit == "%" and self.name.istitle() and self.name != "Position":
            return f"{text}% of {self.name.lower()}"
        if self.unit and self.name.casefold() != "age":
            return self.with_unit(text)
        name = self.name or "position"
        return f"{name.lower() if name.istitle() else name} {self.with_unit(text)}"

    def weights(self, grid: FloatArray, within: Range = EVERYTHING) -> FloatArray:
        """The length or the area that each point stands for."""
        return self.plane.areas(grid) if self.plane else spacing_weights(grid, within)

    def parts(self, grid: FloatArray, mask: BoolArray) -> list[IntArray]:
        """The points of each stretch or patch."""
        if self.plane:
            return self.plane.patches(grid, mask)
        found = [np.arange(first, last + 1) for first, last in runs(mask)]
        if self.circular and len(found) > 1 and mask[0] and mask[-1]:
            return [*found[1:-1], np.concatenate([found[-1], found[0]])]
        return found

    def where(self, grid: FloatArray, mask: BoolArray, most: int = 5) -> str:
        """To follow "at"."""
        parts = self.parts(grid, mask)
        if not self.plane:
            return wording.listing((self.place(*grid[each[[0, -1]]]) for each in parts), most)
        x, y = self.plane.on_paper(*self.plane.coordinates(largest := grid[parts[0]]))
        middle = self.place(largest[np.hypot(x - x.mean(), y - y.mean()).argmin()])
        if len(parts) > 1:
            return f"{mask.sum():,} places in {len(parts):,} patches, the largest around {middle}"
        return f"{len(largest):,} places around {middle}" if len(largest) > 1 else middle


TIME_OF_DAY = Axis("Time of day", "h")
