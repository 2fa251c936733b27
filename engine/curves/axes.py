"""What curves run along, and what they measure."""

from dataclasses import dataclass

from engine.common import wording
from engine.curves import units

_BY_UNIT = {"nm": "Wavelength", "cm-1": "Wavenumber", "cm⁻¹": "Wavenumber", "ppm": "Shift"}


@dataclass(frozen=True)
class Axis:
    name: str = ""
    unit: str = ""

    def title(self, unnamed: str) -> str:
        name = self.name or unnamed
        return f"{name} ({self.unit})" if self.unit else name

    @property
    def likely_name(self) -> str:
        """For an axis that has only a unit."""
        known = units.measure(self.unit)
        return known[0].capitalize() if known else _BY_UNIT.get(self.unit, "Position")

    def with_unit(self, amount: str) -> str:
        gap = "" if self.unit in ("%", "°") else " "
        return f"{amount}{gap}{self.unit}" if self.unit else amount

    def place(self, start: float, end: float | None = None) -> str:
        """A point or a stretch, to follow "at" or "from": "day 12", "2.5 to 5 MHz"."""
        return self.at(wording.stretch(start, start if end is None else end))

    def at(self, text: str) -> str:
        """Positions that are already in words, with the axis's name or unit."""
        if self.unit == "%" and self.name.istitle() and self.name != "Position":
            return f"{text}% of {self.name.lower()}"
        if self.unit and self.name.casefold() != "age":
            return self.with_unit(text)
        name = self.name or "position"
        return f"{name.lower() if name.istitle() else name} {self.with_unit(text)}"
