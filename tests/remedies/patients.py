"""Norms and changes."""

import tempfile
from pathlib import Path

import numpy as np

import engine
from tests.changes import OPTIONS, People, Retest
from tests.remedies import Case, changed

_KEPT = tempfile.TemporaryDirectory()  # until the tests end
NORM = str(Path(_KEPT.name, "remedies.cwnorm"))
HEALTHY = {"group": "group", "normal": "stable"}
PLAIN = Retest(People(30), People(3, change=15))
SIDES = Retest(People(30, sides=2, visits=1), People(3, sides=2, visits=1))


def with_a_wild_person(y, labels):
    y[((labels["person"] == "S3") & (labels["visit"] == 2)).to_numpy()] += 30
    return y


def with_sides_apart(y, labels):
    return y + 20 * (labels["side"] == "L").to_numpy()[:, None]


def beside_a_norm(**columns):
    """The cases, after a norm of the others' left legs has been saved."""

    def make(rng):
        curves = changed(SIDES.make, speed=lambda t: t["side"].map({"L": "slow", "R": "fast"}))(rng)
        engine.run("norms", curves, keep="speed=slow", normal="stable", save_norm=NORM)
        cases = curves.take(np.flatnonzero(curves.labels["group"] == "case"))
        return changed(lambda _: cases, **columns)(rng)

    return make


FILES = {"subject": lambda t: t["person"], "recording": lambda t: t["person"], "person": np.nan}
CASES = [
    Case("one_session", Retest(People(30, 3, visits=1), People(3)).make, OPTIONS, "change"),
    Case("extreme_stable", changed(PLAIN.make, with_a_wild_person), OPTIONS, "change"),
    Case("stable_lack_trials", Retest(People(30), People(3, 3)).make, OPTIONS, "change"),
    Case("no_direction", PLAIN.make, OPTIONS, "change"),
    Case("no_norm_to_save", Retest(People(30), People(1)).make, {"stable": "everyone"}, "change"),
    Case("label_widens_norm", changed(SIDES.make, with_sides_apart), HEALTHY, "norms"),
    Case("other_condition", beside_a_norm(), {"norm": NORM}, "norms"),
    Case("file_is_patient", beside_a_norm(cycle=1, duration=1.1, **FILES), {"norm": NORM}, "norms"),
]
