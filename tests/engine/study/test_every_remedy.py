"""Advice must lead somewhere: each button of each notice gives a result, without that notice."""

import ast
from dataclasses import dataclass, field
from functools import cache

import numpy as np
import pandas as pd
import pytest

import engine
from engine.analyses import ANALYSES
from engine.common.notices import catalogue
from engine.jobs import Job
from engine.readers.options import ReadOptions
from engine.study import DataSet, Imported
from engine.study.changes import apply_remedy, set_options
from tests import untidy_studies as untidy
from tests.support import EXAMPLES, ROOT, codes, noise
from tests.trials import Trial

PEOPLE = {"group": "arm", "subject": "subject"}
TRIAL = Trial().options


@dataclass
class Case:
    code: str
    make: object  # from a random generator to curves
    options: dict = field(default_factory=dict)
    analysis: str = "compare"
    stays: tuple = ()  # buttons that answer its question, and leave it as a plain statement

    @property
    def keywords(self):
        has_resamples = "resamples" in ANALYSES[self.analysis].options().keywords()
        return ({"resamples": 199} if has_resamples else {}) | self.options


def changed(make, values=lambda y, labels: y, **columns):
    """A study with other values, and with columns that are made from its labels."""

    def made(rng):
        curves = make(rng)
        table = curves.labels.drop(columns="id", errors="ignore").assign(**columns)
        table = table.dropna(axis=1, how="all")
        return engine.Curves.from_matrix(curves.grid, values(curves.values.copy(), table), table)

    return made


def number(column):
    return column.astype(float).to_numpy()


def where(rows, points, value):
    """For `changed`: sets some cells. `rows` may be a function of the labels."""

    def values(y, labels):
        y[rows(labels) if callable(rows) else rows, points] = value
        return y

    return values


def plain(rng, sizes=(20, 20)):
    arm = np.repeat(["a", "b"], sizes)
    return untidy.curves_of(10 + noise(rng, len(arm), len(untidy.T)), arm=arm)


def twice(rng):
    return untidy.tidy(rng, visits=2)


def in_b(labels):
    return (labels["arm"] == "b").to_numpy()


def half_of_b(labels):
    return in_b(labels) & (np.arange(len(labels)) % 2 == 0)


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


def test_the_ecg_page_gives_only_advice_that_it_can_follow():
    report = engine.run("ecg", recordings(), resamples=199, threads=1)
    [said] = (each for each in report.notices if each.code == "skewed" and "Power" in each.text)
    assert said.remedies == ()
    assert "--log" not in said.text
    assert said.sentence.endswith("To test the ranks instead, use Compare on that feature.")
    followed = engine.run("compare", recordings(), signal="power", ranks=True, resamples=199)
    assert "skewed" not in codes(followed)


def codes_with_remedies():
    """Those of a reading have no constant code. The import dialog answers them, and is tested."""
    for path in (ROOT / "engine").rglob("*.py"):
        if "remedies=" not in (text := path.read_text(encoding="utf-8")):
            continue
        for call in ast.walk(ast.parse(text)):
            is_notice = isinstance(call, ast.Call) and getattr(call.func, "id", "") == "notice"
            if is_notice and any(each.arg == "remedies" for each in call.keywords):
                named = (n.value for n in ast.walk(call.args[0]) if isinstance(n, ast.Constant))
                known = [each for each in named if each in catalogue()]
                assert known or "readers" in path.parts, f"{path.name} hides its code"
                yield from known


def test_every_code_with_remedies_has_a_case():
    assert set(codes_with_remedies()) == {each.code for each in CASES}


def by_keywords(case, curves, remedy):
    steps = {}
    for name, text in remedy.steps:
        steps[name] = [*steps.get(name, ()), text] if text else True
    return engine.run(case.analysis, curves, threads=1, **case.keywords | remedy.changes() | steps)


def in_the_window(case, curves, remedy):
    data = DataSet("study", Imported(curves, (), ReadOptions()))
    page = data.add_page(case.analysis)
    page.asks = False
    set_options(data, page, case.keywords)
    apply_remedy(data, page, remedy)
    return data.request(page).run(Job(1)).report


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case.code}-{case.analysis}")
def test_each_remedy_runs_and_clears_its_notice(case):
    curves = case.make(np.random.default_rng(0))
    before = engine.run(case.analysis, curves, threads=1, **case.keywords)
    offered = [each for each in before.notices if each.code == case.code and each.remedies]
    assert offered, [each.code for each in before.notices]
    for remedy in offered[0].remedies:
        for follow in (by_keywords, in_the_window):
            after = follow(case, curves, remedy)
            left = [each for each in after.notices if each.code == case.code]
            left = [each for each in left if each.remedies or remedy.label not in case.stays]
            assert not left, (remedy.label, follow.__name__)
