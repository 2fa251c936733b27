"""How often Norms and Agreement warn on random samples of real people, and of what."""

from collections import Counter

import numpy as np

import engine
from tests.support import SHARED, codes
from tests.validation.rates import repeat

# The file, its reading, the person, and the options.
NORMS = {
    "hips": ("hip_oa", {"keep": ["limb=index", "group=healthy"]}, "person", {}),
    "hips, with age": (
        "hip_oa",
        {"keep": ["limb=index", "group=healthy"]},
        "person",
        {"covariate": "age"},
    ),
    "hip trials": ("hip_repeat_trials", {}, "person", {}),
    "nine angles": ("gait_amputees", {"keep": "group=healthy", "signal": "all"}, "person", {}),
    "girls' heights": ("berkeley_growth", {"keep": "sex=girl"}, "id", {}),
    "temperature": ("canadian_temperature", {}, "id", {}),
    "precipitation": ("canadian_precipitation", {}, "id", {}),
    "meat spectra": ("tecator", {}, "id", {}),
    "petrol spectra": ("gasoline", {}, "id", {}),
    "corpus callosum": ("dti_cca", {"keep": "group=control"}, "subject", {}),
    "corticospinal tract": ("dti_rcst", {"keep": "group=control"}, "subject", {}),
    "vastus": ("timing_vastus", {}, "curve", {}),
}
AGREEMENT = {
    "hip trials": ("hip_repeat_trials", {}, "person", {"repeat": "trial"}),
    "two devices": ("two_devices_hip", {}, "person", {"repeat": "device"}),
    "two legs": (
        "gait_amputees",
        {"keep": "group=healthy", "signal": "all"},
        "person",
        {"repeat": "side"},
    ),
    "hips, both legs": ("hip_oa", {"keep": "group=healthy"}, "person", {"repeat": "limb"}),
    "arch": ("plantar_arch", {}, "subject", {"repeat": "condition"}),
    "corpus callosum": (
        "dti_cca",
        {"keep": "visit=1,2", "drop": "group=control"},
        "subject",
        {"repeat": "visit"},
    ),
    "corticospinal tract": (
        "dti_rcst",
        {"keep": "visit=1,2", "drop": "group=control"},
        "subject",
        {"repeat": "visit"},
    ),
}


def _loaded(file, reading, person):
    curves = engine.load(next(SHARED.rglob(f"{file}.csv")), **reading)
    who = np.array(curves.labels.get(person, curves.ids))
    return curves, np.unique(who, return_inverse=True)[1]


def norms(name, n, runs=20):
    """With `n` people as the normal group and up to 10 others as cases."""
    file, reading, person, options = NORMS[name]
    curves, who = _loaded(file, reading, person)
    seen = Counter()

    def trial(rng, _):
        place = rng.permutation(who.max() + 1)[who]
        table = curves.labels.assign(group=np.where(place < n, "healthy", "case"), person=who)
        table = table.drop(
            columns=[person] if person not in ("id", "person") else [], errors="ignore"
        )
        some = curves.replace(labels=table).take(np.flatnonzero(place < n + 10))
        report = engine.run("norms", some, group="group", subject="person", **options)
        seen.update(set(codes(report)))
        return report.tables["cases"]["outside"].mean(), bool(codes(report))

    return repeat(trial, runs).mean(axis=0), seen


def agreement(name, n, runs=20):
    file, reading, person, options = AGREEMENT[name]
    curves, who = _loaded(file, reading, person)
    seen = Counter()

    def trial(rng, _):
        some = curves.take(np.flatnonzero(rng.permutation(who.max() + 1)[who] < n))
        report = engine.run("agreement", some, subject=person, **options)
        seen.update(set(codes(report)))
        return [bool(codes(report))]

    return repeat(trial, runs).mean(axis=0), seen


def _show(measure, names, sizes):
    for name in names:
        for n in sizes:
            shares, seen = measure(name, n)
            print(
                f"| {n}, {name}",
                *(f"{100 * s:.1f}" for s in shares),
                dict(seen),
                sep=" | ",
                flush=True,
            )


def main():
    if not SHARED.exists():
        return
    print("\n| Real normal group | Outside | Warned | Of |")
    _show(norms, NORMS, (12, 25))
    print("\n| Real repeats | Warned | Of |")
    _show(agreement, AGREEMENT, (10, 30))
