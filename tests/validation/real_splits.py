"""How often each page warns when real people who are alike are split at random into two groups."""

from collections import Counter
from functools import cache

import numpy as np
import pandas as pd

import engine
from engine.analyses import ANALYSES
from tests.support import SHARED
from tests.validation.mess import warnings_of
from tests.validation.rates import on_all_cores, repeat, write_grid

# What is kept of each file, and the column of people. The rest of its labels are dropped.
DATA = {
    "berkeley_growth": ({"keep": "sex=girl"}, "id"),
    "canadian_precipitation": ({}, "id"),
    "canadian_temperature": ({}, "id"),
    "cycling_lactate": ({"keep": "visit=week 0"}, "subject"),
    "gait_amputees": ({"keep": ["group=healthy", "side=R"], "signal": "knee_flexion"}, "person"),
    "grf_speed_trials": ({"keep": "speed=normal"}, "subject"),
    "hip_oa": ({"keep": ["limb=index", "group=healthy"]}, "person"),
    "hip_repeat_trials": ({}, "person"),
    "pbc_bilirubin_long": ({}, "id"),
    "plantar_arch": ({"keep": "condition=A"}, "subject"),
    "tecator": ({}, "id"),
    "two_devices_hip": ({"keep": "device=TWO"}, "person"),
    "beat_the_blues": ({}, "person"),
    "bone_density_long": ({"keep": "group=female"}, "id"),
    "dti_cca": ({"keep": "group=control"}, "subject"),
    "dti_rcst": ({"keep": "group=control"}, "subject"),
    "gait_9_angles": ({"keep": ["medication=off", "side=R"], "signal": "hip_flexion"}, "person"),
    "gasoline": ({}, "id"),
    "phoneme_full": ({"keep": "phoneme=aa"}, "id"),
    "timing_cop": ({}, "curve"),
    "timing_vastus": ({"keep": "group=1"}, "curve"),
    "visual_fields": ({"keep": ["group=healthy", "visit=1"], "images": True}, "person"),
    "pressure": ({}, "person"),
    "ptbxl": ({"keep": "group=normal"}, "id"),
}
QUICK = {"resamples": 199, "threads": 1}
PAGES = {  # the options, and the number of splits
    "describe": ({}, 20),
    "compare": (QUICK, 20),
    "summaries": (QUICK, 20),
    "components": (QUICK, 20),
    "effect-size": (QUICK, 10),
    "timing": (QUICK, 5),
    "norms": ({"normal": "A"}, 20),
    "sample-size": ({"effect": 0.4, "studies": 100, "threads": 1}, 3),
    "classify": ({"threads": 1}, 2),
    "ecg": (QUICK, 20),
}
CELLS = [(page, file) for page in PAGES for file in DATA if (page == "ecg") == (file == "ptbxl")]


@cache
def _people(file):
    reading, person = DATA[file]
    if file == "pressure":
        table = pd.read_csv(SHARED / "validation" / "pressure_labels.csv")
        rows = table.query("condition == 'normal'").groupby("person").head(3).index
        values = np.load(SHARED / "validation" / "pressure.npy")[rows]
        curves = engine.Curves.from_images(values, table.loc[rows].reset_index(drop=True))
    else:
        curves = engine.load(next(SHARED.rglob(f"{file}.csv"), SHARED / "ecg" / file), **reading)
    who = curves.labels.get(person, curves.ids)
    return curves, np.unique(np.array(who), return_inverse=True)[1]


def split(rng, file):
    """Into groups of 12 to 30, or of as many as there are."""
    curves, who = _people(file)
    n, place = min(rng.integers(12, 31), (who.max() + 1) // 2), rng.permutation(who.max() + 1)[who]
    table = curves.labels.filter(["heart_rate"])
    table = table.assign(subject=who, group=np.where(place < n, "A", "B"))
    return curves.replace(labels=table).take(np.flatnonzero(place < 2 * n))


def cell(names):
    page, file = names
    (options, runs), seen = PAGES[page], Counter()

    def trial(rng, _):
        chosen = {"group": "group", "subject": "subject", **ANALYSES[page].page_defaults, **options}
        try:
            found = warnings_of(engine.run(page, split(rng, file), **chosen))
        except engine.InputError:
            return False, True
        seen.update(found)
        return bool(found), False

    shares = 100 * repeat(trial, runs).mean(axis=0)
    return page, file, runs, *shares, " ".join(f"{code}:{n}" for code, n in seen.most_common())


def shares_warned(table):
    """In all the sets, and without the five in which many curves truly lack a part."""
    partial = "cycling_lactate|pbc_bilirubin_long|beat_the_blues|bone_density_long|dti_rcst"
    parts = {"all": table, "whole": table[~table["data"].str.fullmatch(partial)]}
    sums = {name: own.groupby("page")[["warned", "refused"]].mean() for name, own in parts.items()}
    return pd.DataFrame({n: 100 * e["warned"] / (100 - e["refused"]) for n, e in sums.items()})


def main():
    if not SHARED.exists():
        return
    rows = list(on_all_cores(cell, CELLS))
    headings = ["page", "data", "splits", "warned", "refused", "warnings"]
    write_grid("real_splits", headings, rows)
    print("Warned, of the splits that were not refused")
    print(shares_warned(pd.DataFrame(rows, columns=headings)).round(1).to_string())
