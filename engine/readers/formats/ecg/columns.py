"""A recording as a text table with a column for each lead."""

import io
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from engine.common.arrays import FloatArray
from engine.ecg.recording import SetAside, lead_name, millivolts, unit_in
from engine.errors import InputError
from engine.readers.formats.decoding import decode
from engine.readers.formats.ecg.standards import LeadChannel

_SECONDS = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "msec": 1e-3, "milliseconds": 1e-3}
_TIME = {"t", "time", "zeit", "temps", "tiempo", "tempo", "timestamp", *_SECONDS}
_SLOW = {"min", "minute", "minutes", "hour", "hours", "day", "days", "week", "weeks", "month"}
_FEWEST_SAMPLES = 200
_GIVE_RATE = "give the sampling rate (--sampling-rate)"


@dataclass(frozen=True)
class Header:
    line: int
    separator: str
    names: list[str]


def _cells(line: str, separator: str) -> list[str]:
    return [cell.strip(" '\"#") for cell in re.split(separator, line.strip(" "))]


def find_header(lines: list[str]) -> Header | None:
    """V1 to V6 alone are not enough: R gives those names to any table's columns."""
    for number, line in enumerate(lines[:40]):
        for separator in ("\t", ";", ",", r"\s+"):
            names = _cells(line[:1000], separator)
            leads = set(filter(None, map(lead_name, names[:40])))
            if len(leads) >= 6 and leads & {"I", "II", "III"} and leads & {"V1", "V2", "aVF"}:
                return Header(number, separator, names)
    return None


def looks_like_leads(start: bytes) -> bool:
    """Names are not enough: C1 to C6 and D1 to D6 are also controls and diabetics."""
    text = start.replace(b"\0", b"").decode("utf-8", errors="ignore")
    lines, lower = text.splitlines(), text.lower()
    is_named = any(name in lower for name in ("v1", "v2", "c1", "c2", "avf"))
    if not is_named or not (header := find_header(lines)):
        return False
    rows = [_cells(line, header.separator) for line in lines[header.line + 1 : -1]]
    others = [name for name in header.names if not lead_name(name)]
    if any(_SLOW.intersection(_words(name)) for name in others):
        return False
    if any(re.fullmatch(r"(?i)[a-hl]\d+", name) for name in others):  # more people, or wells
        return False
    if _obey_einthoven(header.names, rows):
        return True
    is_spelled_out = {"i", "ii"} <= {word for name in header.names for word in _words(name)}
    has_third = "III" in map(lead_name, header.names)
    return len(rows) >= _FEWEST_SAMPLES and (is_spelled_out or not has_third)


def _obey_einthoven(names: list[str], rows: list[list[str]]) -> bool:
    """Lead II is the sum of I and III."""
    leads = [lead_name(name) for name in names]
    if not {"I", "II", "III"} <= set(leads):
        return False
    limbs = pd.DataFrame([row for row in rows if len(row) >= len(names)], dtype="str")
    if len(limbs) < 5:
        return False
    one, two, three = (
        pd.to_numeric(limbs[leads.index(lead)].str.replace(",", "."), errors="coerce")
        for lead in ("I", "II", "III")
    )
    return bool((two - one - three).std() < 0.3 * (two.std() + one.std()) / 2)


def read_columns(path: Path, given_rate: float | None) -> list[LeadChannel]:
    try:
        lines = decode(path.read_bytes(), "", None)[0].rstrip().split("\n")
    except InputError:
        raise SetAside("damaged: not a text file") from None
    if (header := find_header(lines)) is None:
        raise SetAside("damaged, or not a recording: no row names the leads")
    body, names = lines[header.line + 1 :], header.names
    units = _cells(body[0], header.separator) if body else []
    if any(map(millivolts, units)):
        body, names = body[1:], [f"{a} {b}" for a, b in zip(names, units, strict=True)]
    if not body:
        raise SetAside("there are no samples below the names of the leads")
    table = pd.read_csv(
        io.StringIO(_with_decimal_points("\n".join(body), header.separator)),
        sep=header.separator,
        header=None,
        skip_blank_lines=False,
        low_memory=False,
    )
    filled = np.flatnonzero(table.notna().any().to_numpy())
    if filled[-1] >= len(names):
        raise SetAside("damaged: the rows have more cells than the header has names")

    timed = [i for i, n in enumerate(names) if not lead_name(n) and not _TIME.isdisjoint(_words(n))]
    # Only times can show that an empty row among the samples is not a lost one.
    filled_rows = table.replace(r"^\s*$", np.nan, regex=True).notna().any(axis=1)
    table = table[filled_rows if timed else filled_rows[::-1].cummax()[::-1]]

    def column(index: int) -> FloatArray:
        return pd.to_numeric(table[index], errors="coerce").to_numpy(dtype=np.float64)

    rate = given_rate
    if timed:
        unit = next((_SECONDS[word] for word in _words(names[timed[0]]) if word in _SECONDS), 0)
        rate = _rate(column(timed[0]), unit, rate)
    if rate is None:
        raise SetAside(f"no time column; {_GIVE_RATE}")
    return [
        LeadChannel(n, column(i), unit_in(n), rate) for i, n in enumerate(names) if lead_name(n)
    ]


def _words(name: str) -> list[str]:
    return re.findall(r"[a-z]+", name.casefold())


def _with_decimal_points(text: str, separator: str) -> str:
    if separator != ",":
        return text.replace(",", ".")
    # A comma in quotes is decimal only if some such number cannot be grouped thousands.
    if "." not in text and re.search(r'"-?\d+,(?!\d{3}[",])\d', text):
        return re.sub(r'"(-?\d+),([^",]*)"', r"\1.\2", text)
    return text


def _rate(times: FloatArray, unit: float, given: float | None) -> float:
    step = (times[-1] - times[0]) / (len(times) - 1)
    if not np.isfinite(times).all() or not step > 0:
        if given is None:
            raise SetAside(f"the time column is not rising numbers; {_GIVE_RATE}")
        return given
    # Rounding moves a time by less than a step; lost rows move it further.
    if np.abs(times - np.linspace(times[0], times[-1], len(times))).max() > step:
        raise SetAside("the times are not evenly spaced, so samples may be missing")
    if not unit and abs(step - 1) < 1e-9:
        if given is None:
            raise SetAside(f"the time column may count milliseconds or samples; {_GIVE_RATE}")
        return given
    # Steps of 0.05 s are too slow for an ECG, and of 0.05 ms faster than any recorder.
    rate = float(f"{1 / (step * (unit or (1.0 if step < 0.05 else 1e-3))):.6g}")
    if given and abs(rate / given - 1) > 0.01:
        raise SetAside(f"the time column gives {rate:g} Hz, but {given:g} Hz was stated")
    return rate
