"""JCAMP-DX spectra (McDonald and Wilks 1988), plain or compressed, held to the file's checks."""

import re
from collections.abc import Iterator

import numpy as np

from engine.common.arrays import FloatArray
from engine.curves import Axis, limits
from engine.errors import InputError
from engine.readers.cells.numbers import sheet_from_cells
from engine.readers.cells.sheet import Sheet
from engine.readers.options import ReadOptions

# Without its sign, an E is the squeezed digit 5 and not an exponent.
_PLAIN = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]\d+)?"
_TOKEN = re.compile(rf"{_PLAIN}|[@%A-Za-s]\d*\.?\d*|\?")
_SQUEEZED = {c: str(n) for n, c in enumerate("@ABCDEFGHI")}
_SQUEEZED |= {c: f"-{n}" for n, c in enumerate("abcdefghi", 1)}
_DIFFERENCE = {c: str(n) for n, c in enumerate("%JKLMNOPQR")}
_DIFFERENCE |= {c: f"-{n}" for n, c in enumerate("jklmnopqr", 1)}
_REPEAT = {c: str(n) for n, c in enumerate("STUVWXYZs", 1)}
_AXES = {
    "1/CM": Axis("Wavenumber", "1/cm"),
    "NANOMETERS": Axis("Wavelength", "nm"),
    "MICROMETERS": Axis("Wavelength", "µm"),
    "HZ": Axis("Frequency", "Hz"),
    "SECONDS": Axis("Time", "s"),
}


def is_jcamp(text: str) -> bool:
    return re.match(r"\s*##TITLE\s*=", text[:200], re.IGNORECASE) is not None


def read_jcamp(text: str, file: str, options: ReadOptions) -> list[Sheet]:
    spectra = [each for each in _blocks(text) if "XYDATA" in each or "XYPOINTS" in each]
    if not spectra:
        raise InputError(
            f"{file} is a JCAMP-DX file that holds no whole spectrum, but perhaps a list of peaks "
            "or several dimensions. Export the spectrum as text."
        )
    sheets = []
    for number, fields in enumerate(spectra, start=1):
        try:
            x, y = _spectrum(fields)
        except InputError:
            raise
        except (ValueError, KeyError, IndexError):
            raise InputError(
                f"{file} is damaged or cut short: its values fail JCAMP-DX's own checks."
            ) from None
        cells = np.empty((len(x) + 1, 2), dtype=object)
        cells[0] = "x", fields.get("YUNITS", "").strip().capitalize() or "Value"
        cells[1:] = np.column_stack([x, y])
        unit = fields.get("XUNITS", "").strip()
        sheet = sheet_from_cells(file, cells, options).replace(
            name=f"Spectrum {number}" if len(spectra) > 1 else "",
            known={"layout": "long", "time_column": "A", "value_column": ["B"]},
            x=_AXES.get(unit.upper(), Axis("Position", unit)),
        )
        sheets.append(sheet)
    return sheets


def _blocks(text: str) -> Iterator[dict[str, str]]:
    fields: dict[str, str] = {}
    for record in re.split(r"(?m)^\s*##", re.sub(r"\$\$.*", "", text))[1:]:
        label, _, value = record.partition("=")
        if (label := re.sub(r"[\s/_-]", "", label).upper()) == "TITLE":
            yield fields
            fields = {}
        fields[label] = value
    yield fields


def _spectrum(fields: dict[str, str]) -> tuple[FloatArray, FloatArray]:
    def number(label: str, default: str = "") -> float:
        return float(fields.get(label, default).strip().replace(",", "."))

    form, _, table = fields.get("XYDATA", fields.get("XYPOINTS", "")).partition("\n")
    if "++" not in form:
        pairs = np.array(re.split(r"[\s,;]+", table.strip(" \n,;")), dtype=float).reshape(-1, 2)
        x, y = pairs[:, 0] * number("XFACTOR", "1"), pairs[:, 1]
    else:
        limits.POINTS.check(count := int(number("NPOINTS")), "The spectrum has")
        x, y = np.linspace(number("FIRSTX"), number("LASTX"), count), _ordinates(table, count)
    if len(y) != number("NPOINTS", str(len(y))):
        raise ValueError
    return x, y * number("YFACTOR", "1")


def _ordinates(table: str, count: int) -> FloatArray:
    values: list[float] = []
    step = None  # the last difference, if the last value was given as one
    for line in filter(str.strip, table.split("\n")):
        is_check, step = step is not None, None  # such a line repeats the value before it
        own: list[float] = []
        for token in _TOKEN.findall(line)[1:]:
            first, rest = token[0], token[1:]
            if first in _REPEAT:
                for _ in range(min(int(_REPEAT[first] + rest), count + 2 - len(own)) - 1):
                    own.append(own[-1] + (step or 0))
            elif first in _DIFFERENCE:
                own.append(own[-1] + (step := float(_DIFFERENCE[first] + rest)))
            else:
                own.append(np.nan if first == "?" else float(_SQUEEZED.get(first, first) + rest))
                step = None
        if is_check:
            repeated = own.pop(0)
            if own and not np.isclose(repeated, values[-1]):
                raise ValueError
        values += own
        if len(values) > count:
            raise ValueError
    return np.array(values)
