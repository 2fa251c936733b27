"""Every analysis against every kind of design: each role is honoured, refused or reported."""

import numpy as np
import pandas as pd
import pytest

import engine
from engine.analyses import ANALYSES
from engine.analyses.shared.roles import HONOURED, IGNORED, REFUSED, ROLES, USES
from engine.design.options import DesignOptions
from engine.errors import RoleRefused
from tests.support import EXAMPLES, ROOT, codes, noise, raised

POINTS, PEOPLE = 16, 36
QUICK = {
    "check-test": {"runs": 20, "resamples": 19},
    "sample-size": {"test": "gpf", "effect": 0.1, "studies": 100},
    "classify": {"basis_size": 3, "covariance": "shared", "folds": 2, "untempered": True},
    "norms": {"normal": "healthy"},
    "change": {"visit": "rater", "stable": "healthy"},
    "agreement": {"repeat": "rater"},
    "describe": {},
    "correlate": {"score": "mark", "resamples": 19},
    "score": {"score": "mark", "model": "ridge"},
    "subgroups": {"subgroups": 2},
}
# For each role: its column, its name in the table, and the options that give it.
STATED = {
    "person": ("code", "person", {}),
    "group": ("arm", "group", {}),
    "second group": ("sex", "group", {"group": ("arm", "sex")}),
    "condition": ("side", "condition", {"group": ("arm", "side"), "average_over": "rater"}),
    "trial": ("trial", "trial", {}),
    "site": ("ward", "site", {"cluster": "ward"}),
    "covariate": ("age", "covariate", {"covariate": "age"}),
    "categories": ("scanner", "covariate", {"covariate": "scanner"}),
}
PLAIN = {"group": "arm", "subject": "code", "average_over": ("side", "rater")}
WITH_A_DESIGN = [name for name, each in ANALYSES.items() if issubclass(each.options, DesignOptions)]


@pytest.fixture(scope="module")
def curves():
    """Every column moves the curves, so one that is really used changes the numbers."""
    rng = np.random.default_rng(0)
    person, side, rater, trial = np.indices((PEOPLE, 2, 2, 2)).reshape(4, -1)
    arm, sex, ward, scanner = person // 18, person % 2, person // 3, person % 3
    age, t = rng.uniform(20, 80, PEOPLE)[person], np.linspace(0, 1, POINTS)
    level = arm + sex + side + scanner + age / 30 + rng.standard_normal(12)[ward]
    values = 8 * np.sin(np.pi * t) + level[:, None] + noise(rng, PEOPLE, POINTS)[person]
    labels = {
        "code": person,
        "arm": np.array(["healthy", "ill"])[arm],
        "sex": np.array(["F", "M"])[sex],
        "side": np.array(["L", "R"])[side],
        "rater": rater,
        "trial": trial,
        "ward": ward,
        "age": age,
        "scanner": np.array(list("PQR"))[scanner],
    }
    values += 0.3 * noise(rng, len(person), POINTS)
    labels["mark"] = rng.standard_normal(PEOPLE)[person]
    return engine.Curves.from_matrix(t, values, pd.DataFrame(labels))


def run(analysis, curves, **options):
    return engine.run(analysis, curves, **QUICK.get(analysis, {"resamples": 19}) | options)


def numbers(report):
    if report.analysis == "check-test":  # whose rates, from so few runs, often tie
        return repr((len(report.tables["level"]), report.figures[-1]))
    tables = {n: t for n, t in report.tables.items() if n not in ("design", "people", "cells")}
    return repr(
        {name: table.select_dtypes("number").values.tolist() for name, table in tables.items()}
    )


@pytest.fixture(scope="module")
def plain(curves):
    made = {}
    return lambda name: made.get(name) or made.setdefault(name, numbers(run(name, curves, **PLAIN)))


def test_the_table_has_every_analysis_that_has_a_design_and_every_role():
    assert set(USES) == set(WITH_A_DESIGN)
    assert all(set(uses) == set(ROLES) == set(STATED) for uses in USES.values())


@pytest.mark.parametrize("role", ROLES)
@pytest.mark.parametrize("analysis", [name for name in WITH_A_DESIGN if name != "ecg"])
def test_each_role_is_treated_as_the_table_says(analysis, role, curves, plain):
    (column, named, stated), use = STATED[role], USES[analysis][role]
    options = PLAIN | stated
    if use.how == REFUSED:
        with pytest.raises(RoleRefused, match=column) as refusal:
            run(analysis, curves, **options)
        assert use.why in str(refusal.value)
        for way_out in refusal.value.choices.values():
            assert run(analysis, curves, **options | way_out).verdict
        return
    report = run(analysis, curves, **options)
    row = report.tables["design"].set_index("column").loc[column]
    assert row["used"] == (use.how == HONOURED)
    if use.how == IGNORED:
        ignored = [each.arguments for each in report.notices if each.code == "role_ignored"]
        assert column in [each["column"] for each in ignored]
        assert numbers(report) == plain(analysis)
        return
    assert row["role"] == named
    if stated:
        assert numbers(report) != plain(analysis)
    elif role == "person":
        others = curves.replace(labels=curves.labels.assign(code=curves.labels["code"] // 2))
        assert numbers(run(analysis, others, **options)) != plain(analysis)


@pytest.mark.parametrize("role", ["second group", "site", "covariate", "categories"])
def test_ecg_gives_compares_answer_in_each_design(role):
    ecgs = engine.load(EXAMPLES / "simulated_ecg")
    order = ecgs.labels.groupby("group").cumcount()
    ward = order // 2 + 100 * (ecgs.labels["group"] == "control")
    extra = {
        "sex": order % 2,
        "ward": ward,
        "age": order**2,
        "scanner": "s" + (order % 3).astype(str),
    }
    ecgs = ecgs.replace(labels=ecgs.labels.assign(**extra))
    column, _, stated = STATED[role]
    options = {"group": "group"} | stated | ({"group": ("group", "sex")} if column == "sex" else {})
    report, alone = (engine.run(n, ecgs, resamples=19, **options) for n in ("ecg", "compare"))
    primary = report.tables["tests"].query("role == 'primary'")
    assert primary["statistic"].item() == pytest.approx(alone.tables["tests"]["statistic"][0])
    assert report.tables["design"].set_index("column").loc[column, "used"]


def test_an_ignored_column_with_gaps_costs_no_curve(curves):
    gaps = curves.replace(
        labels=curves.labels.assign(age=curves.labels["age"].where(lambda a: a > 50))
    )
    report = run("describe", gaps, **PLAIN | {"covariate": "age"})
    assert report.tables["groups"]["curves"].sum() == len(curves)


@pytest.mark.parametrize(
    ("analysis", "options", "flag"),
    [
        ("compare", {"errors": "independent"}, "--errors"),
        ("compare", {"sites": "blocks"}, "--sites"),
        ("compare", {"pairs": "none", "control": "healthy"}, "--control"),
        ("check-test", {"margin": 2}, "--margin"),
        ("effect-size", {"covariate": "age", "smooth": 3}, "--smooth"),
        ("sample-size", {"points": 30}, "--points"),
        ("classify", {"rank": 2}, "--rank"),
    ],
)
def test_an_option_that_has_no_bearing_is_reported(analysis, options, flag, curves):
    assert (
        raised(run(analysis, curves, **PLAIN | options), "option_ignored").arguments["flag"] == flag
    )
    assert "option_ignored" not in codes(run(analysis, curves, **PLAIN))


def test_a_plan_without_a_pilot_says_that_it_has_no_design():
    report = run("sample-size", None, group="arm", covariate="age", cluster="ward")
    flags = {each.arguments["flag"] for each in report.notices if each.code == "option_ignored"}
    assert flags == {"--group", "--covariate", "--cluster"}


def test_the_manual_has_a_row_for_each_analysis_that_leaves_a_role_out():
    manual = (ROOT / "docs" / "design.md").read_text(encoding="utf-8")
    for name, uses in USES.items():
        is_limited = any(use.how != HONOURED for use in uses.values())
        assert (f"| {ANALYSES[name].title} |" in manual) == is_limited, name
