"""Who is a person, who was counted, and what is warned of. Every remedy is followed."""

import numpy as np
import pandas as pd
import pytest

import engine
from engine.errors import Ambiguous
from tests import untidy_studies as made
from tests.support import STUDIES, codes, noise, raised


def compare(curves, **options):
    curves = engine.load(STUDIES / curves) if isinstance(curves, str) else curves
    return engine.run("compare", curves, **{"resamples": 999} | options)


def follow(curves, report, label=None):
    remedy = next(each for each in report.remedies if label in (None, each.label))
    assert any(remedy.beside in said for said in (*report.doubts, *report.warnings))
    steps = {
        name: [t for n, t in remedy.steps if n == name and t] or True for name, _ in remedy.steps
    }
    changes = remedy.changes()
    return compare(curves, **report.options.keywords() | changes | steps)


def analysed(report):
    return report.tables["people"].set_index("group")["analysed"].to_dict()


def p(report):
    return report.tables["tests"]["p"][0]


def trials(name, ids):
    person = np.arange(24) // 2
    rng = np.random.default_rng(0)
    values = noise(rng, 12, 21)[person] + 0.3 * noise(rng, 24, 21)
    return made.curves_of(
        values,
        **{
            name: [ids(n, row % 2) for row, n in enumerate(person)],
            "group": np.where(person < 6, "A", "B"),
        },
    )


@pytest.mark.parametrize(
    ("name", "ids"),
    [
        *(
            (name, lambda n, _: n + 1)
            for name in ("subject", "Pt", "MRN", "Case", "Patient ID", "id", "PID", "Pt No.")
        ),
        ("id", lambda n, k: f"P{n}_{'LR'[k]}"),
        ("limb", lambda n, k: f"S{n:02}{'LR'[k]}"),
        ("file", lambda n, k: f"sub-{n}_trial{k + 1}"),
    ],
)
def test_an_evident_person_is_used_unless_overruled(name, ids):
    report = compare(trials(name, ids))
    assert analysed(report) == {"A": 6, "B": 6}
    assert not report.doubts
    assert p(compare(trials(name, ids), **report.options.keywords())) == p(report)
    assert analysed(compare(trials(name, ids), subject="none")) == {"A": 12, "B": 12}


@pytest.mark.parametrize(
    ("name", "ids"),
    [
        ("PT", lambda n, _: 11.5 + n),
        ("case", lambda n, _: int(n < 6)),
        ("age", lambda n, _: 40 + n),
        ("id", lambda n, k: f"ctrl_{2 * n + k}"),
    ],
)
def test_other_columns_are_not_taken_for_people(name, ids):
    report = compare(trials(name, ids), group="group")
    assert analysed(report) == {"A": 12, "B": 12}
    assert not any("same person" in each for each in report.doubts)


@pytest.mark.parametrize(
    ("name", "ids"), [("code", lambda n, _: f"x{n}"), ("id", lambda n, k: f"P{n}_{k + 1}")]
)
def test_a_possible_person_is_a_doubt(name, ids):
    curves = trials(name, ids)
    assert analysed(follow(curves, compare(curves))) == {"A": 6, "B": 6}


def test_ids_that_restart_are_a_doubt_where_no_person_was_named():
    curves = engine.load(STUDIES / "ids_restart.csv")
    report = compare(curves, group="group")
    assert codes(report, "doubt") == ["treated_as_independent"]
    assert sum(analysed(follow(curves, report, "Ids restart in each group")).values()) == 26


def test_ids_that_restart_are_asked_about():
    with pytest.raises(
        Ambiguous, match=r"Is control 1 the same person as patient 1.*--ids-within"
    ) as asked:
        compare("ids_restart.csv", group="group", subject="subject")
    different, same = (
        compare("ids_restart.csv", group="group", subject="subject", **each)
        for each in asked.value.choices.values()
    )
    assert sum(analysed(different).values()) == 26
    assert different.details[0].startswith("26 people in 2 groups")
    assert list(analysed(same)) == ["All"]


def test_pairs_that_are_clearly_alike_are_not_asked_about():
    curves = made.tidy(np.random.default_rng(0), sizes=(15,), visits=2)
    labels = curves.labels.assign(group=np.where(curves.labels["visit"], "patient", "twin"))
    assert analysed(
        compare(made.curves_of(curves.values, **labels), group="group", subject="subject")
    ) == {"All": 15}


def test_everyone_who_has_data_is_used():
    visits = {"group": ["arm", "visit"], "subject": "subject"}
    assert analysed(compare("missed_visits.csv", **visits)) == {"drug": 20, "placebo": 20}
    dropped = compare("missed_visits.csv", missed_visits="drop", **visits)
    assert analysed(dropped) == {"drug": 6, "placebo": 18}
    assert "14 of 20 in drug" in raised(dropped, "many_left_out").text
    legs = compare("both_legs.csv", group="knee", subject="subject")
    assert analysed(legs) == {"All": 50}
    assert legs.tables["differences"]["difference"].abs().mean() == pytest.approx(0.6, abs=0.1)


def test_the_account_gives_each_reason_and_group():
    curves = made.tidy(np.random.default_rng(0))
    labels = curves.labels.assign(
        id=[f"P{n}" for n in range(24)], arm=["A"] * 12 + ["B"] * 11 + [""]
    )
    labels["age"] = labels["age"].where(labels.index > 1)
    report = compare(
        made.curves_of(curves.values, **labels),
        group="arm",
        covariate="age",
        exclude="P12",
        range="10:50",
    )
    assert report.tables["people"].to_numpy().tolist() == [["A", 12, 10], ["B", 11, 10]]
    assert (
        "Of 24 people read, 20 were analysed, and 4 were left out: 1 by exclusion (1 in B); 1 for "
        'having no "arm"; 2 for having no "age" (2 in A). The span tested was position 10 to 50.'
    ) in report.paragraphs[0]
    assert "2 of 12 in A" in report.warnings[0]


def test_sites_within_arms_are_noticed_by_name_or_by_their_curves():
    curves = engine.load(STUDIES / "sites_within_arms.csv")
    for name in ("site", "origin"):
        named = curves.replace(labels=curves.labels.rename(columns={"site": name}))
        report = compare(named, group="group")
        assert f"--cluster {name}" in report.doubts[0]
        assert p(report) < 0.01
        assert p(follow(named, report)) == pytest.approx(0.7, abs=0.1)
    nested = compare(curves, group=["group", "site"])
    assert "site_became_cluster" in codes(nested, "note")
    assert p(nested) == p(compare(curves, group="group", cluster="site"))
    assert not compare(made.sites(np.random.default_rng(0), crossed=True), group="arm").doubts


def test_one_cluster_in_a_group_is_refused():
    with pytest.raises(engine.InputError, match='"0" has only one "site"'):
        compare(made.sites(np.random.default_rng(0), counts=(1, 5)), group="arm", cluster="site")


def test_dropout_is_counted_and_the_shared_range_offered():
    report = compare("dropout_in_one_group.csv")
    assert "14 of 40 in A and 0 of 40 in B" in report.warnings[0]
    assert 'In "A", those who left differed beforehand' in report.warnings[0]
    shared = follow("dropout_in_one_group.csv", report)
    assert p(shared) > 0.05
    assert not any("end early" in each for each in shared.warnings)


def test_a_curve_that_destroys_the_result_is_named():
    report = compare("one_curve_in_another_unit.csv")
    mended = follow("one_curve_in_another_unit.csv", report, "Exclude P4")
    assert "P4 is about 1,000 times larger" in report.warnings[0]
    assert p(report) > 0.5
    assert f"without it, p = {p(mended):.3f}" in report.warnings[0]
    assert not mended.warnings
    curves = engine.load(STUDIES / "one_curve_in_another_unit.csv")
    assert "P4" in engine.run("effect-size", curves, resamples=199).warnings[0]


def test_a_mistyped_covariate_is_named():
    curves = made.tidy(np.random.default_rng(0))
    labels = curves.labels.assign(id=[f"P{n}" for n in range(24)])
    values = curves.values + 0.1 * labels[["age"]].to_numpy()
    labels.loc[3, "age"] = 999
    said = compare(made.curves_of(values, **labels), covariate="age").warnings[0]
    assert said.startswith("Curve P3 has 999 as its age")


@pytest.mark.parametrize("turn", [360, 2 * np.pi])
@pytest.mark.parametrize("start", [-0.5, 0])
def test_angles_that_wrap_are_noticed_and_mended(turn, start):
    curves = made.tidy(np.random.default_rng(0))
    true = (3 * (curves.values - 10) / 360 + start) * turn
    wrapped = made.curves_of((true - start * turn) % turn + start * turn, **curves.labels)
    report = compare(wrapped, group="arm")
    assert "--unwrap" in report.doubts[0]
    mended, right = (
        follow(wrapped, report),
        compare(made.curves_of(true, **curves.labels), group="arm"),
    )
    assert not mended.doubts
    pd.testing.assert_frame_equal(mended.tables["differences"], right.tables["differences"])


def test_the_wrapped_example_has_its_true_difference():
    report = compare("angles_that_wrap.csv", unwrap=True)
    assert report.tables["differences"]["difference"].mean() == pytest.approx(-4, abs=0.7)


def test_different_schedules_are_named_before_the_verdict():
    report = compare("two_sampling_schedules.csv")
    assert "measured at different times" in report.doubts[0]
    assert report.verdict.startswith("There is no evidence")
    even = compare("two_sampling_schedules.csv", binning="even")
    assert p(even) < 0.01
    assert p(follow("two_sampling_schedules.csv", even)) == p(report)


def test_late_draws_hide_no_real_difference():
    report = compare(made.late_draws(np.random.default_rng(0), ratio=1.4))
    assert p(report) < 0.01
    assert report.tables["regions"]["higher"].eq("B").all()


def two_visits(rng, there, shift):
    curves = made.tidy(rng, sizes=(30, 30), visits=2)
    labels = curves.labels.assign(visit=np.where(curves.labels["visit"], "post", "pre"))
    values = curves.values - 0.6 * labels[["arm"]].to_numpy() + shift(labels).to_numpy()[:, None]
    rows = there(labels).to_numpy()
    return made.curves_of(values[rows], **labels[rows])


def test_visits_that_are_averaged_unevenly_are_a_doubt():
    curves = two_visits(
        np.random.default_rng(0),
        lambda t: (t["visit"] == "pre") | (t["subject"] >= 15),
        lambda t: 6.0 * (t["visit"] == "post"),
    )
    report = compare(curves, group="arm")
    assert codes(report, "doubt") == ["averaged_over"]
    crossed = follow(curves, report)
    assert p(report) < 0.05 < p(crossed)
    assert "15 of 30 in 0 and 0 of 30 in 1" in crossed.warnings[0]


@pytest.mark.parametrize(
    ("by_stem", "flag"), [(False, "--subject id"), (True, "--ids-within none")]
)
def test_comparing_across_a_column_keeps_the_person_who_was_found_unaided(by_stem, flag):
    tidy = made.tidy(np.random.default_rng(0), visits=2)
    side = tidy.labels["visit"].map({0: "L", 1: "R"})
    person = "P" + tidy.labels["subject"].astype(str)
    ids = person + "_" + side if by_stem else person
    curves = made.curves_of(tidy.values, id=ids, arm=tidy.labels["arm"], side=side)
    report = compare(curves, group="arm")
    assert flag in raised(report, "averaged_over").text
    crossed = follow(curves, report, "Compare across side")
    stated = compare(tidy, group=("arm", "visit"), subject="subject")
    assert codes(crossed) == []
    assert crossed.tables["tests"]["statistic"].tolist() == pytest.approx(
        stated.tables["tests"]["statistic"].tolist()
    )


def test_a_group_that_comes_only_once_cannot_pass_for_a_visit():
    curves = two_visits(
        np.random.default_rng(0),
        lambda t: (t["visit"] == "pre") | (t["arm"] == 1),
        lambda t: 3.0 * t["arm"],
    )
    report = compare(curves, group="visit", subject="subject")
    assert 'depends on "arm"' in report.doubts[0]
    assert len(follow(curves, report).tables["pairs"]) == 3


@pytest.mark.parametrize(
    ("how", "gap"),
    [("end early", slice(10, None)), ("have gaps", slice(10, -1)), ("start late", slice(10))],
)
def test_any_part_that_one_group_lacks_is_warned_of(how, gap):
    curves = made.tidy(np.random.default_rng(0), sizes=(30, 30))
    values = curves.values.copy()
    values[:15, gap] = np.nan
    if how == "end early":
        values[:-1, -1] = np.nan  # one curve is a point longer than the rest
    gappy = made.curves_of(values, **curves.labels)
    report = compare(gappy, group="arm")
    assert (
        f"Curves {how} more often in some groups: 15 of 30 in 0 and 0 of 30" in report.warnings[0]
    )
    assert not follow(gappy, report).remedies


def test_litters_whose_numbers_restart_are_noticed():
    curves = made.sites(np.random.default_rng(0), people=(8, 10))
    values = curves.values + 2 * noise(np.random.default_rng(1), 12, 21)[curves.labels["site"]]
    litters = made.curves_of(values, arm=curves.labels["arm"], litter=curves.labels["site"] % 6)
    assert "If the names restart" in follow(litters, compare(litters, group="arm")).warnings[0]


def test_all_the_trials_of_a_faulty_person_are_named_together():
    curves = made.tidy(np.random.default_rng(0), visits=5)
    values = curves.values + 3 * curves.labels[["arm"]].to_numpy()
    values[:5] *= 1000
    faulty = made.curves_of(values, **curves.labels)
    report = compare(faulty, group="arm", average_over="visit")
    assert report.warnings[0].startswith("Person 0, in 5 curves, is about 1,000 times larger")
    assert p(follow(faulty, report)) < 0.01 < p(report)


def test_unwrapping_leaves_alone_what_does_not_wrap():
    curves = made.tidy(np.random.default_rng(0))
    force = made.curves_of(curves.values + 360 * curves.labels[["arm"]].to_numpy(), **curves.labels)
    assert p(compare(force, group="arm", unwrap=True)) == p(compare(force, group="arm"))


def test_one_schedule_with_scattered_times_is_no_doubt():
    rng, same = np.random.default_rng(0), [made.USUAL_DRAWS] * 2
    jitter = 0.03 * np.array(made.USUAL_DRAWS)
    reports = [
        compare(made.drug_levels(rng, same, n=30, jitter=jitter), resamples=99) for _ in range(10)
    ]
    assert sum(bool(each.doubts) for each in reports) <= 1


def test_a_nameless_column_that_decides_the_curves_is_doubted():
    rng, which = np.random.default_rng(0), np.tile([0, 1, 2], 12)
    values, groups = rng.normal(size=(36, 20)), np.repeat(["a", "b"], 18)
    table = pd.DataFrame({"group": groups, "k": which})
    for apart, doubts in ((5, 1), (0, 0)):
        curves = engine.Curves.from_matrix(range(20), values + apart * which[:, None], table)
        assert len(engine.run("compare", curves, resamples=99).doubts) == doubts


def with_a_trait(rng, kind, *, uneven=True, slope=1.0):
    """The groups' curves differ only through the trait."""
    older = np.repeat([0.0, 1.0 if uneven else 0.0], 40)
    trait = rng.normal(1.5 * older) if kind == "age" else rng.random(80) < 0.15 + 0.7 * older
    table = pd.DataFrame({"group": np.repeat(["control", "patient"], 40)})
    table[kind] = np.round(50 + 10 * trait) if kind == "age" else np.where(trait, "m", "f")
    size = slope if kind == "age" else 2.5 * slope
    values = noise(rng, 80, 41, 0.1) + size * trait[:, None] * np.hanning(41)
    return engine.Curves.from_matrix(np.arange(41), values, table)


@pytest.mark.parametrize("kind", ["age", "sex"])
def test_a_trait_that_makes_the_difference_is_named_and_can_be_allowed_for(kind):
    rng, before, after = np.random.default_rng(0), [], []
    for _ in range(5):
        curves = with_a_trait(rng, kind)
        report = compare(curves, group="group")
        assert any(f'The groups differ in "{kind}"' in said for said in report.warnings)
        adjusted = follow(curves, report)
        assert not any("The groups differ in" in said for said in adjusted.warnings)
        before.append(p(report))
        after.append(p(adjusted))
    assert max(before) < 0.05 < np.median(after)


@pytest.mark.parametrize("kind", ["age", "sex"])
@pytest.mark.parametrize("how", [{"uneven": False}, {"slope": 0.0}])
def test_a_trait_that_is_balanced_or_idle_is_seldom_named(kind, how):
    rng = np.random.default_rng(0)
    reports = (compare(with_a_trait(rng, kind, **how), group="group") for _ in range(20))
    assert sum("The groups differ in" in " ".join(each.warnings) for each in reports) <= 1


@pytest.mark.parametrize("odd", [np.nan, 999.0])
def test_a_missing_or_wild_age_does_not_hide_the_confounder(odd):
    curves = with_a_trait(np.random.default_rng(0), "age")
    table = curves.labels
    table.loc[3, "age"] = odd
    report = compare(curves.replace(labels=table), group="group")
    assert 'The groups differ in "age"' in report.warnings[0]


def test_the_span_that_everyone_has_is_that_of_their_times_and_not_of_the_bins(tmp_path):
    rng, rows, spans = np.random.default_rng(0), [], []
    for person in range(24):
        t = np.arange(0, 60 if person < 12 else 25, 4.0) + rng.uniform(0, 3)
        rows += [(f"P{person}", "ab"[person // 12], each, rng.normal()) for each in t.round(2)]
        spans.append(t.round(2)[[0, -1]])
    table = pd.DataFrame(rows, columns=["id", "group", "day", "value"])
    table.to_csv(path := tmp_path / "own.csv", index=False)
    said = raised(engine.run("compare", engine.load(path), resamples=99), "uneven_dropout")
    start, end = map(float, said.arguments["range"].split(":"))
    assert (start, end) == (np.max(spans, axis=0)[0], np.min(spans, axis=0)[1])
