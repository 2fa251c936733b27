"""Formulas, clock time and saved curves, on data whose answers can be worked out by hand."""

from collections.abc import Iterator

import numpy as np

from engine import api
from engine.readers.files import DataFile
from engine.self_test.checks import Bench, Check, CheckTopic, Finding
from engine.study.saving_curves import curves_file

_STEPS = CheckTopic(
    "Preparing", "The data are made up, so that each answer follows from arithmetic."
)
_SIDES = b"id,side,mass,height,0,1,2\nA1,L,81,1.8,5,7,9\nA1,R,81,1.8,1,2,3\n"
_HEADINGS = "Index,Timestamp,Event Type,Subtype,Info,Device,Source,Glucose Value (mg/dL)\n"
_MONITOR = _HEADINGS + "".join(
    f"{n},2024-03-0{day}T{n // 2:02}:{n % 2 * 30:02}:10,EGV,,,,,{100 + 2 * n}\n"
    for day in (1, 2)
    for n in range(48)
)


def _sides(bench: Bench) -> Iterator[Finding]:
    steps = {"compute": "bmi=mass/height^2", "subtract": "side=L,R"}
    curves = api.load(DataFile("sides.csv", _SIDES), job=bench.job, layout="rows", **steps)
    yield Finding.relative("BMI", 25, curves.labels["bmi"].item())
    for suffix in (".csv", ".xlsx"):
        saved = DataFile(f"saved{suffix}", curves_file(curves, suffix, None, decimal_comma=False))
        again = api.load(saved, job=bench.job).values
        yield Finding(f"left minus right, from {suffix}", 0, np.abs(again - [4, 5, 6]).max())


def _monitor(bench: Bench) -> Iterator[Finding]:
    curves = api.load(DataFile("monitor.csv", _MONITOR.encode()), job=bench.job, clock="day")
    values = api.run("summaries", curves, job=bench.job, measure="time_in_range").tables["values"]
    yield Finding("days", 2, len(curves))
    yield Finding.relative("time in range, %", 100 * 41 / 48, values["time_in_range"].mean())


def _spectrum(bench: Bench) -> Iterator[Finding]:
    t = np.arange(200.0)
    values = 5 + t / 50 + np.exp(-np.square(t - 80) / 18) + 0.01 * np.cos(2.4 * t)
    text = "\n".join(",".join(map(str, row)) for row in (["id", *t], ["A1", *values]))
    file = DataFile("spectrum.csv", text.encode())
    curves = api.load(file, job=bench.job, layout="rows", remove_background=True)
    yield Finding("height of the peak", 1, curves.values.max(), 0.02)


def _leads(bench: Bench) -> Iterator[Finding]:
    beat = bench.sample("simulated.edf", signal="II").values[0]
    yield Finding("R wave in lead II, mV", 1.027, beat.max(), 0.05)


CHECKS = (
    Check(_STEPS, "Formulas, sides and saved curves", _sides),
    Check(_STEPS, "A glucose monitor's export", _monitor),
    Check(_STEPS, "Removing a background", _spectrum),
    Check(_STEPS, "A lead's mean beat", _leads),
)
