"""One recording: its leads and its rate, and nothing that says whose it is."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from engine.common.arrays import FloatArray
from engine.errors import InputError

LEADS = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")
INDEPENDENT = ("V1", "V2", "V3", "V4", "V5", "V6", "I", "II")
# The other limb leads as multiples of I and II (Einthoven, Goldberger).
DERIVED = {"III": (-1.0, 1.0), "aVR": (-0.5, -0.5), "aVL": (1.0, -0.5), "aVF": (-0.5, 1.0)}

_SPELLINGS = {
    **{name.casefold(): name for name in LEADS},
    **{f"c{n}": f"V{n}" for n in range(1, 7)},
    **{f"{stem}{'i' * n}": "I" * n for stem in ("d", "l", "ml") for n in (1, 2, 3)},
    **{f"{stem}{n}": "I" * n for stem in ("d", "l") for n in (1, 2, 3)},
}
_FILLER = {"ecg", "ekg", "lead", "mdc", "einthoven", "goldberger", "wilson", "ref"}
_MILLIVOLTS = {"v": 1e3, "volt": 1e3, "mv": 1.0, "millivolt": 1.0, "uv": 1e-3, "microvolt": 1e-3}
_MILLIVOLTS |= {"nv": 1e-6, "nanovolt": 1e-6, "microv": 1e-3, "milliv": 1.0}


class SetAside(InputError):
    """This recording cannot be used, and the others go on.

    The reason never quotes the file, which may hold a name or a hospital number.
    """


@dataclass(frozen=True)
class Recording:
    leads: Mapping[str, FloatArray]  # by standard name, in mV
    rate: float
    counts: Mapping[str, FloatArray] = field(default_factory=dict)  # if the leads' gains differ
    assumed: str = ""  # what had to be assumed about the unit

    @property
    def seconds(self) -> float:
        return max(map(len, self.leads.values()), default=0) / self.rate

    def matrix(self, names: tuple[str, ...] = INDEPENDENT) -> FloatArray:
        return np.array([self.leads[name] for name in names])


def _words(text: str) -> list[str]:
    """A micro sign may have passed through any encoding, and must never just drop out."""
    return re.findall(r"[a-z0-9]+", re.sub(r"(?:[^\0-\x7f\s]+|\?)(?=[vV])", "u", text).casefold())


@lru_cache(maxsize=256)
def millivolts(unit: str) -> float | None:
    """The size of a unit in mV, if it is one of voltage."""
    return _MILLIVOLTS.get("".join(_words(unit)).removesuffix("s"))


@lru_cache(maxsize=256)
def lead_name(label: str) -> str | None:
    """The standard name for "AVR", "ECG v1", "Lead I (Einthoven)", "DII" or "II [uV]"."""
    if re.search(r"(^|[\s(])[-−]\s*avr", label, re.IGNORECASE):
        return None  # Cabrera's inverted lead, which is not needed
    words = [word for word in _words(label) if word not in _FILLER]
    if len(words) > 1 and millivolts(words[-1]):
        words.pop()
    return _SPELLINGS.get(re.sub(r"^(ecg|ekg)?(lead)?", "", "".join(words)))


def unit_in(label: str) -> str:
    """The unit of voltage that ends a lead's label, as in "II [uV]"; else empty."""
    words = _words(label)
    return words[-1] if len(words) > 1 and millivolts(words[-1]) else ""
