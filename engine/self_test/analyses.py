"""The analyses that have no published value, against what must be true of their results."""

from collections.abc import Iterator
from importlib import import_module
from math import sqrt

import numpy as np

from engine import api
from engine.common import atomic
from engine.curves import Curves
from engine.self_test.checks import Bench, Check, CheckTopic, Finding

_TOPIC = CheckTopic(
    "The remaining analyses",
    "Expected values follow from the data, from theory, or from how the ECGs were simulated. "
    "They show that each analysis runs and is consistent; none is a published value.",
)


def _describe(bench: Bench) -> Iterator[Finding]:
    means = bench.run("describe", bench.example("berkeley_growth.csv")).tables["means"]
    boys = means[(means["group"] == "boy") & (means["t"] == 18)]
    yield Finding.relative("boys' mean height at 18", 180.22307692, boys["mean"].item())


def _summaries(bench: Bench) -> Iterator[Finding]:
    curves = bench.example("berkeley_growth.csv")
    values = bench.run("summaries", curves, resamples=999).tables["values"]
    yield Finding.relative(
        "an area", float(np.trapezoid(curves.values[0], curves.grid)), values["auc"][0]
    )


def _trial(bench: Bench) -> Iterator[Finding]:
    curves = bench.example("knee_trial_simulated.csv")
    found = api.run("compare", curves, job=bench.job, visit="visit", resamples=999).tables
    people = curves.labels.assign(y=curves.values[:, 36])
    wide = people.pivot(index=["subject", "arm"], columns="visit", values="y").reset_index()
    seen = wide.dropna(subset="month 3")
    x = np.column_stack([seen["arm"] == "exercise", seen["baseline"], np.ones(len(seen))])
    expected = np.linalg.lstsq(x.astype(np.float64), seen["month 3"].to_numpy(np.float64))[0][0]
    at_peak = found["differences"].query("visit == 'month 3' and t == 72")["difference"].item()
    yield Finding.relative("the adjusted difference at 3 months", float(expected), at_peak)
    yield Finding.that("the treatment gives p < 0.01", found["tests"]["p"][0] < 0.01)


def _norms(bench: Bench) -> Iterator[Finding]:
    """The norm's file is written and read back, and must judge the patients alike."""
    curves, path = bench.example("hip_oa.csv", keep="limb=index"), bench.folder / "hip.cwnorm"
    made = bench.run("norms", curves, save_norm=str(path)).tables
    yield Finding("healthy people outside, of 80", 4, made["members"]["outside"].sum())
    cases = bench.run("norms", curves.take(np.arange(4)), norm=str(path)).tables["cases"]
    yield Finding.relative(
        "a deviation score", made["cases"]["deviation"][0], cases["deviation"][0]
    )


def _agreement(bench: Bench) -> Iterator[Finding]:
    report = bench.run("agreement", bench.example("two_devices_hip.csv"), repeat="device")
    yield Finding(
        "ICC at 0, as pingouin gives it", 0.527337, report.tables["pointwise"]["icc"][0], 1e-6
    )


def _timing(bench: Bench) -> Iterator[Finding]:
    t, late = np.linspace(0, 100, 101), np.linspace(-5, 5, 11)[:, None]
    curves = Curves.from_matrix(t, np.exp(-np.square((t - 50 - late) / 10)))
    delay = bench.run("timing", curves).tables["warps"].query("t == 50")["delay"].max()
    yield Finding("the delay of the latest peak", 5, delay, 0.3)


def _components(bench: Bench) -> Iterator[Finding]:
    t, signs = np.linspace(0, 2 * np.pi, 41), np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
    curves = Curves.from_matrix(t, signs @ np.array([2 * np.sin(t), np.cos(t)]))
    yield Finding.relative(
        "the first share", 0.8, bench.run("components", curves).tables["variance"]["share"][0]
    )


def _images(bench: Bench) -> Iterator[Finding]:
    curves = bench.example("visual_fields.csv", images=True, keep="visit=1")
    tests = api.run("compare", curves, job=bench.job, method="permutation", resamples=999).tables[
        "tests"
    ]
    yield Finding("the largest t, as spm1d gives it", 7.471567, sqrt(tests["statistic"][0]), 1e-6)


def _check_test(bench: Bench) -> Iterator[Finding]:
    curves, runs = bench.example("berkeley_growth.csv"), 400
    report = bench.run("check-test", curves, method="permutation", runs=runs, resamples=99)
    three_errors = 3 * sqrt(0.05 * 0.95 / runs)
    yield Finding("false alarms", 0.05, report.tables["level"]["rate"][0], three_errors)


def _smoothed(bench: Bench) -> Iterator[Finding]:
    """fSNR has no unit, so a change of scale must leave it alone."""
    curves = bench.example("simulated_backscatter.csv")
    options = {"group": "tumour", "subject": "animal", "smooth": "bic", "resamples": 100}
    scaled = Curves.from_matrix(curves.grid, 3 - 10 * curves.values, curves.labels)
    changed, plain = (
        bench.run("effect-size", each, **options).tables["summary"]["G"][0]
        for each in (scaled, curves)
    )
    yield Finding.relative("smoothed G, in other units", plain, changed, 1e-6)


def _predict(bench: Bench) -> Iterator[Finding]:
    """The classifier's file is written and read back, then given the tallest and the shortest."""
    model, curves = bench.folder / "growth.cwmodel", bench.example("berkeley_growth.csv")
    atomic.write_file(model, bench.report("classify").model or b"")
    found = bench.run("predict", curves, model=str(model)).tables["predictions"]
    classes, adult = found.set_index("id")["predicted"], curves.values[:, -1]
    yield Finding("the tallest at 18", "boy", classes[curves.ids[adult.argmax()]])
    yield Finding("the shortest at 18", "girl", classes[curves.ids[adult.argmin()]])


def _ecg(bench: Bench) -> Iterator[Finding]:
    import_module("sleepecg._heartbeat_detection")  # without it, SleepECG only gets slow
    curves = bench.example("simulated_ecg")
    status = bench.run("ecg-review", curves).tables["records"].set_index("record")["status"]
    yield Finding("recordings used, of 24", 23, (status == "used").sum())
    yield Finding("the loose electrode", "flat lead V3", status["sim07"])
    tests = bench.run("ecg", curves, resamples=999).tables["tests"]
    primary = tests.loc[tests["role"] == "primary", "p"].item()
    yield Finding.that("the flat T waves give p < 0.01", primary < 0.01)


def _threads(bench: Bench) -> Iterator[Finding]:
    curves = bench.example("canadian_precipitation.csv")
    one, three = (
        api.run("compare", curves, threads=n, resamples=5000).tables["pointwise"] for n in (1, 3)
    )
    yield Finding.that("1 and 3 threads agree exactly", one.equals(three))


CHECKS = (
    Check(_TOPIC, "Curves", _describe),
    Check(_TOPIC, "Area and peak", _summaries),
    Check(_TOPIC, "A trial", _trial),
    Check(_TOPIC, "Norms", _norms),
    Check(_TOPIC, "Agreement", _agreement),
    Check(_TOPIC, "Timing", _timing),
    Check(_TOPIC, "Components", _components),
    Check(_TOPIC, "Images", _images),
    Check(_TOPIC, "Check the test", _check_test),
    Check(_TOPIC, "Effect size", _smoothed),
    Check(_TOPIC, "Saved classifier", _predict),
    Check(_TOPIC, "ECG", _ecg),
    Check(_TOPIC, "Compare", _threads),
)
