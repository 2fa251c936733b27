"""Notices about the design and the values."""

from functools import cache

import numpy as np
import pandas as pd

import engine
from tests import untidy_studies as untidy
from tests.remedies import (
    PEOPLE,
    TRIAL,
    Case,
    changed,
    half_of_b,
    in_b,
    number,
    plain,
    twice,
    where,
)
from tests.support import EXAMPLES, ROOT, noise
from tests.trials import Trial


def short_trial(rng):
    values = noise(rng, 40, 4)
    values[::3, -1] = np.nan
    return engine.Curves.from_matrix(range(4), values, pd.DataFrame({"arm": ["a", "b"] * 20}))


def soles(rng):
    side = np.array(["L", "R"] * 8)
    values = 0.1 * rng.standard_normal((16, 6, 6)) + np.arange(6)
    values[side == "L"] = values[side == "L"][:, :, ::-1]
    return engine.Curves.from_images(values, pd.DataFrame({"side": side, "arm": [*"aabb"] * 4}))


@cache
def recordings():
    return engine.load(EXAMPLES / "simulated_ecg")


def faster_hearts(rng):
    table = recordings().labels
    rate = 60 + 10 * pd.factorize(table["group"])[0] + 4 * rng.standard_normal(len(table))
    return recordings().replace(labels=table.assign(heart_rate=rate))


def strides(normal, cases):
    """So many noisy trials for each of 30 normal people, and for each of 10 cases."""

    def made(rng):
        who = np.repeat(np.arange(40), np.repeat([normal, cases], [30, 10]))
        values = 10 + noise(rng, 40, len(untidy.T))[who] + noise(rng, len(who), len(untidy.T))
        return untidy.curves_of(values, arm=np.where(who < 30, "a", "b"), subject=who)

    return made


def retest(rng, people=30):
    who = np.tile(np.arange(people), 2)
    values = 10 + noise(rng, people, len(untidy.T))[who] + 0.3 * noise(rng, len(who), len(untidy.T))
    return untidy.curves_of(values, subject=who, day=np.repeat(["pre", "post"], people))


OLD_NORM = {"norm": str(ROOT / "tests/formats/version1_trials.cwnorm")}  # simulated, by 0.2.0
RETEST = {"subject": "subject", "repeat": "day"}
ARM = {"group": "arm"}
NORMALS = {"group": "arm", "normal": "a"}
VISITS = {"group": ["arm", "visit"], "subject": "subject"}
skewed = changed(plain, lambda y, _: np.exp(1.2 * (y - 10)))
skewed_trial = changed(Trial((40, 40)).make, lambda y, _: np.exp(1.2 * y))
wild = changed(plain, where(3, slice(None), 60 + untidy.T))
wrapped = changed(plain, lambda y, _: (5 * y + 2 * untidy.T + 230) % 360 - 180)
lost_end = changed(plain, where(half_of_b, slice(15, None), np.nan))
aged = changed(
    plain, lambda y, t: y + t[["age"]].to_numpy() / 5, age=lambda t: t.index % 20 + 10 * in_b(t)
)
rising = changed(twice, lambda y, t: y + 2 * number(t["visit"])[:, None])
legs = changed(
    twice,
    subject=lambda t: "P" + t["subject"].astype(str) + np.tile(["_L", "_R"], 24),
    visit=None,
    age=None,
)
strangers = changed(plain, subject=lambda t: t.index % 20, batch=lambda t: t["arm"], arm=None)
ALONG = np.linspace(0, 1, len(untidy.T))
two_humps = changed(plain, lambda y, t: y + 20 * np.sin(2 * np.pi * ALONG) ** 2)
falling = changed(plain, lambda y, t: y + 20 * (1 - ALONG))
by_rater = changed(plain, lambda y, t: y + 3 * t[["rater"]].to_numpy(), rater=lambda t: t.index % 4)
periods = changed(
    twice,
    drug=lambda t: np.tile(["x", "y"], 24),
    period=lambda t: 1 + (t.index + (t.index < 10)) % 2,
    visit=None,
)
litters = changed(untidy.sites, subtype=lambda t: t["site"], site=None, visit=None, subject=None)
knees = changed(untidy.both_legs, kind=lambda t: np.where(t.index < 60, "case", "control"))
two_raters = changed(
    lambda rng: untidy.tidy(rng, visits=4),
    device=lambda t: t.index % 2,
    side=lambda t: np.tile([*"LLRR"], 24),
    visit=None,
)
shoes = changed(
    lambda rng: untidy.tidy(rng, visits=4),
    lambda y, t: y + 3 * (t[["shoe"]] == "hard").to_numpy(),
    shoe=lambda t: np.where(t.index % 4 < 1 + 2 * number(t["arm"]), "hard", "soft"),
    visit=None,
)

CASES = [
    Case("angles_wrap", wrapped, ARM),
    Case("averaged_over", rising, PEOPLE),
    Case("averaged_over", two_raters, {"subject": "subject", "repeat": "device"}, "agreement"),
    Case("baseline_averaged_in", Trial(visits=2).make, VISITS),
    Case("clusters_overlooked", untidy.sites, ARM),
    Case("confounder", aged, ARM),
    Case("curves_end_early", short_trial, ARM),
    Case("curves_too_short", lost_end, ARM, "summaries"),
    Case(
        "effect_varies_by_site",
        lambda rng: untidy.blocks(rng, 12, varying=2),
        ARM | {"cluster": "site"},
    ),
    Case("empty_cell", untidy.controls_once, {"group": ["group", "visit"], "subject": "subject"}),
    Case(
        "even_bins_mislead",
        lambda rng: untidy.drug_levels(rng, untidy.EARLY_AND_LATE),
        {"group": "group", "binning": "even"},
    ),
    Case("extreme_curves", wild, ARM),
    Case("extreme_curves", wild, ARM, "effect-size"),
    Case("extreme_normal", wild, NORMALS, "norms"),
    Case("heart_rates_differ", faster_hearts, {"group": "group"}, "ecg"),
    Case("highest_hump_changes", two_humps, ARM | {"humps": "highest"}, "summaries"),
    Case("no_resting_level", falling, ARM, "summaries"),
    Case("ids_name_sides", legs, PEOPLE),
    Case("label_decides_conditions", knees, {"group": "knee", "subject": "subject"}),
    Case(
        "label_explains_much",
        changed(twice, kit=lambda t: t["subject"], subject=None, arm=None, age=None, sex=None),
        {"group": "visit"},
    ),
    Case("label_explains_much", by_rater, ARM),
    Case("mirror_images", soles, ARM),
    Case("nested_factor", litters, {"group": ["arm", "subtype"]}),
    Case(
        "norm_by_model",
        changed(lambda rng: plain(rng, (12, 5)), lambda y, _: np.exp(1.2 * (y - 10))),
        NORMALS,
        "norms",
    ),
    Case("trials_against_means", strides(1, 4), NORMALS | PEOPLE, "norms"),
    Case("means_against_trials", strides(6, 1), NORMALS | PEOPLE, "norms"),
    Case(
        "classic_limits", lambda rng: retest(rng, 6), RETEST | {"intervals": "classic"}, "agreement"
    ),
    Case(
        "miscoded_repeats",
        changed(retest, lambda y, t: np.where(t.index.isin([1, 2])[:, None], -y, y)),
        RETEST,
        "agreement",
    ),
    Case("one_person_disagrees", changed(retest, where(3, slice(None), 18)), RETEST, "agreement"),
    Case("error_follows_value", changed(retest, lambda y, _: np.exp(0.6 * y)), RETEST, "agreement"),
    Case("norm_lacks_means", plain, OLD_NORM, "norms"),
    Case(
        "norm_lacks_means",
        strides(3, 3),
        OLD_NORM | {"subject": "subject", "judge": "mean"},
        "norms",
    ),
    Case("norm_skewed", skewed, NORMALS, "norms"),
    Case(
        "not_compared",
        untidy.controls_once,
        {"group": ["group", "visit"], "subject": "none"},
        "summaries",
    ),
    Case("pairing_in_doubt", strangers, {"group": "batch", "subject": "subject"}),
    Case("period_overlooked", periods, {"group": "drug", "subject": "subject"}),
    Case(
        "pilot_lost_people",
        Trial(lost=0.3, effect=1).make,
        TRIAL | {"effect": 1.5, "studies": 100, "n": 10},
        "sample-size",
    ),
    Case("skewed", skewed, ARM),
    Case("skewed", skewed, ARM | {"test": ["fmax", "rank"]}),
    Case("skewed", skewed_trial, TRIAL),
    Case("skewed", skewed_trial, TRIAL, "summaries"),
    Case("skewed_numbers", skewed, ARM | {"measure": "auc"}, "summaries"),
    Case("skewed_numbers", skewed, ARM, "summaries"),
    Case("treated_as_independent", twice, {"group": "visit"}),
    Case("uneven_dropout", lost_end, ARM),
    Case("uneven_dropout", lost_end, ARM, "effect-size"),
    Case("uneven_mix", shoes, PEOPLE | {"average_over": "shoe"}),
    Case(
        "unlike_at_baseline",
        changed(Trial().make, lambda y, t: y + 2 * (t[["arm"]] == "control").to_numpy()),
        TRIAL,
        stays=("They were not randomised",),
    ),
    Case("wide_gap", changed(plain, where(3, slice(5, 16), np.nan)), ARM, "summaries"),
]
