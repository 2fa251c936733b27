"""One patient: change, and distance from normal."""

from collections.abc import Iterator

import numpy as np

from engine import api
from engine.curves import Curves
from engine.self_test.checks import Bench, Check, CheckTopic, Finding

_TOPIC = CheckTopic(
    "One patient",
    "Expected values follow from a change that was put into the data, and from the published "
    "formulas of the Gait Profile Score and the Gait Deviation Index.",
)


def _change(bench: Bench) -> Iterator[Finding]:
    """The limits are saved with a norm, and must find 40° that were added to one knee."""
    curves, path = bench.example("knee_trial_simulated.csv"), bench.folder / "knee.cwnorm"
    arm = "usual care"
    api.run("change", curves, job=bench.job, save_norm=str(path), stable=arm, normal=arm)
    patient = curves.take(np.arange(2))
    values = np.tile(patient.values[0], (2, 1))
    values[1, 10:15] += 40
    changed = Curves.from_matrix(curves.grid, values, patient.labels)
    [region] = bench.run("change", changed, norm=str(path)).tables["regions"].to_dict("records")
    yield Finding("where the change starts", curves.grid[10], region["start"])
    yield Finding.relative("its size", 40, region["change"])


def _gait(bench: Bench) -> Iterator[Finding]:
    curves = bench.example("gait_amputees.csv", signal="all")
    tables = api.run("norms", curves, job=bench.job).tables
    angles = np.hstack([curves.signal(name).values for name in curves.signals])
    is_healthy = (curves.labels["group"] == "healthy").to_numpy()
    differences = angles[~is_healthy][0] - angles[is_healthy].mean(axis=0)
    score = float(np.sqrt(np.square(differences).mean()))
    yield Finding.relative("a Gait Profile Score", score, tables["cases"]["gps"][0])
    yield Finding.relative("the controls' mean index", 100, tables["members"]["gdi"].mean())


CHECKS = (Check(_TOPIC, "Change", _change), Check(_TOPIC, "Distance from normal", _gait))
