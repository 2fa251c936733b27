"""The design of a data set: what is guessed, what is asked, and what each page makes of it."""

import json
import shlex
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import engine
from engine.analyses import ANALYSES
from engine.common.notices import Remedy
from engine.examples import examples
from engine.prepare.choosing import Drop, Keep, Rename
from engine.readers.options import ReadOptions
from engine.study import DataSet, Imported, Study, changes
from engine.study.design import Role, StudyDesign
from engine.study.overview import overview
from engine.study.page_wording import design_line, own_choices
from engine.study.repeat import report_on, with_new_data
from engine.study.results import Unanswered
from tests.support import EXAMPLES, STUDIES, noise, refusal

HIP = EXAMPLES / "hip_oa.csv"


def imported(path):
    return Imported(engine.load(path), (path,), ReadOptions())


def simulated(**columns):
    table = pd.DataFrame(columns)
    values = noise(np.random.default_rng(0), len(table), 12)
    return Imported(engine.Curves.from_matrix(np.arange(12), values, table), (), ReadOptions())


def roles(data):
    return {each.column: each.kind for each in data.design.roles}


def answer(data, page, start):
    [chosen] = [a for words, a in data.question(page).answers.items() if words.startswith(start)]
    changes.set_design(data, chosen.design)
    page.filter += chosen.filter


def run(data, page):
    return data.request(page).run(engine.Job()).report


@pytest.fixture(scope="module")
def hip_as_read():
    return DataSet.start(imported(HIP))


@pytest.fixture
def hip(hip_as_read):
    return hip_as_read.copy()


@pytest.fixture
def settled(hip):
    hip.design = hip.design.with_answer("visit", "compare").with_answer("limb", "keep", ("index",))
    return hip


PEOPLE = np.repeat([f"P{n}" for n in range(12)], 2)


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        (HIP, {"person": "person", "group": "group", "visit": "visit", "limb": "condition"}),
        (EXAMPLES / "berkeley_growth.csv", {"sex": "group"}),
        (EXAMPLES / "grf_speed_trials.csv", {"subject": "person", "speed": "condition"}),
        (STUDIES / "sites_within_arms.csv", {"group": "group", "site": "site"}),
        (STUDIES / "ids_restart.csv", {"subject": "person", "group": "group"}),
        (STUDIES / "missed_visits.csv", {"subject": "person", "arm": "group", "visit": "visit"}),
        (STUDIES / "mass_at_each_visit.csv", {"subject": "person", "visit": "visit"}),
    ],
    ids=lambda each: getattr(each, "stem", ""),
)
def test_evident_roles_are_guessed_and_none_is_answered(path, expected):
    data = DataSet.start(imported(path))
    assert roles(data) == expected
    assert not any(each.answer for each in data.design.roles)


def test_sex_beside_visits_is_no_group():
    data = DataSet.start(
        simulated(person=PEOPLE, sex=np.repeat(["F", "M"], 12), visit=["pre", "post"] * 12)
    )
    answer(data, page := data.main_page, "Compare")
    assert (data.question(page), data.request(page).options.group) == (None, ("visit",))


def test_arms_with_an_unknown_name_are_asked_about_and_not_pooled():
    diet = np.repeat(["keto", "vegan"], 12)
    data = DataSet.start(simulated(person=PEOPLE, diet=diet, visit=["pre", "post"] * 12))
    answer(data, page := data.main_page, "Compare")
    answer(data, page, "diet: keto and vegan")
    assert (data.question(page), data.request(page).options.group) == (None, ("diet", "visit"))


def test_of_two_columns_that_could_be_groups_neither_is_guessed():
    data = DataSet.start(simulated(sex=["F", "M"] * 12, smoker=np.repeat(["yes", "no"], 12)))
    assert data.question(data.page_for("describe")) is None
    assert list(data.question(data.main_page).answers) == [
        "sex: F and M",
        "smoker: no and yes",
        "There are no groups",
    ]
    answer(data, page := data.add_page("summaries"), "There are no groups")
    assert run(data, page).tables["tests"].empty


def test_trials_are_averaged_unasked():
    data = DataSet.start(
        simulated(person=PEOPLE, group=np.repeat(["A", "B"], 12), trial=[1, 2] * 12)
    )
    assert (roles(data)["trial"], data.question(data.main_page)) == ("trial", None)
    assert run(data, data.main_page).options.average_over == ("trial",)


def test_ids_that_end_in_a_side_are_counted_as_the_analysis_counts_them():
    ids = [f"{name}_{side}" for name, side in zip(PEOPLE, "LR" * 12, strict=True)]
    data = DataSet.start(simulated(subject=ids, group=np.repeat(["A", "B"], 12)))
    assert overview(data.design, data.labels()).sentence == "12 people in 2 groups."
    assert run(data, data.main_page).details[0].startswith("12 people")


def test_before_and_after_is_a_paired_t_test_and_the_printed_command_repeats_it(
    hip, cli, monkeypatch
):
    page = hip.main_page
    assert '"visit"' in hip.question(page).text
    answer(hip, page, "Compare M0 and M6 in hip_oa only")
    assert '"limb"' in hip.question(page).text
    answer(hip, page, "Keep only index")
    assert hip.question(page) is None
    hip.design = replace(hip.design, missed_visits="drop")
    report = run(hip, page)
    table = pd.read_csv(HIP).query("group == 'hip_oa' and limb == 'index'")
    before, after = (part.set_index("person").iloc[:, 8:] for _, part in table.groupby("visit"))
    t = stats.ttest_rel(before.loc[after.index], after).statistic
    assert report.tables["pointwise"]["F"].to_numpy() == pytest.approx(t**2)
    monkeypatch.chdir(EXAMPLES)
    printed = json.loads(cli(*shlex.split(report.command())[1:], "--json")[1])
    assert printed["tables"] == json.loads(json.dumps(report.as_json()["tables"]))


@pytest.mark.parametrize(
    "name", [n for n in ANALYSES if n not in ("describe", "predict", "ecg-review", "change")]
)
def test_no_page_answers_while_a_column_is_unanswered(hip, name):
    page = hip.page_for(name)
    if name == "agreement":
        page.options = page.options.replace(repeat="limb")
    assert '"visit"' in hip.question(page).text
    assert hip.result(page) is None


def test_an_export_says_what_is_open_and_still_shows_the_curves(hip):
    curves, comparison = report_on(Study([hip]), engine.Job(), afresh=False).chapters
    assert curves.report.verdict.startswith("556 curves")
    assert (comparison.report, '"visit"' in comparison.problem) == (None, True)
    assert "Averaged over visit and limb." in design_line(hip, hip.pages[0])


def test_a_page_does_not_claim_a_role_that_its_analysis_ignores(settled):
    settled.design = settled.design.with_role("age", "covariate")
    lines = {
        name: design_line(settled, settled.page_for(name)) for name in ("compare", "agreement")
    }
    assert "Adjusted for age" in lines["compare"]
    assert "age" not in lines["agreement"]
    assert "group" not in lines["agreement"]


def test_taking_a_role_away_does_not_silence_the_question(settled):
    settled.design = settled.design.with_role("visit", "none")
    with pytest.raises(Unanswered) as raised:
        run(settled, settled.main_page)
    assert raised.value.column == "visit"


def test_a_filter_drops_the_factors_and_questions_that_it_settles(hip):
    page = hip.main_page
    page.filter = (Keep("visit", ("M0",)), Drop("limb", ("opposite",)), Keep("sex", ("Male",)))
    hip.design = hip.design.with_role("sex", "category").with_role("age", "covariate")
    assert hip.question(page) is None
    options = hip.request(page).options
    assert (options.group, options.covariate) == (("group",), ("age",))


def test_a_filter_that_leaves_one_group_lets_nothing_else_be_guessed(settled):
    page = settled.add_page("summaries")
    page.filter = (Keep("group", ("healthy",)),)
    assert run(settled, page).tables["tests"].empty


def test_a_filter_drops_a_pages_own_factors_too(settled):
    page = settled.main_page
    settled.differ(page, {"group": ("sex", "visit"), "cluster": "affected_side", "sites": "blocks"})
    page.filter = (Keep("sex", ("Male",)), Keep("affected_side", ("L",)))
    report = run(settled, page)
    assert (report.options.group, report.options.cluster) == (("visit",), None)
    assert "option_ignored" not in [each.code for each in report.notices]


def test_a_filter_takes_the_place_of_a_kept_level(settled):
    settled.main_page.filter = (Keep("limb", ("opposite",)),)
    assert settled.request(settled.main_page).steps == (Keep("limb", ("opposite",)),)


def test_a_kept_level_that_is_renamed_is_named(settled):
    settled.set_steps((Rename("limb", ("index",), "operated"),))
    assert 'No curve has "index" in "limb"' in refusal(run, settled, settled.main_page)


@pytest.mark.parametrize(("name", "option"), [("agreement", "repeat"), ("effect-size", "by")])
def test_the_column_that_a_page_is_about_is_neither_kept_nor_averaged(settled, name, option):
    settled.design = settled.design.with_answer("visit", "keep", ("M0",))
    page = settled.add_page(name)
    page.options = page.options.replace(**{option: "limb"})
    request = settled.request(page)
    assert (request.steps, request.options.average_over) == ((Keep("visit", ("M0",)),), ())
    assert run(settled, page).verdict


def test_keeping_the_prosthetic_leg_keeps_the_healthy_too():
    path = EXAMPLES / "gait_amputees.csv"
    data = DataSet.start(Imported(engine.load(path, signal="all"), (path,), ReadOptions()))
    page = data.add_page("compare")
    answer(data, page, "Keep only prosthetic and healthy")
    assert "Keep only R (" in " ".join(data.question(page).answers)  # it would lose people
    answer(data, page, "Average")
    assert overview(data.design, data.labels()).sentence.startswith("60 people in 2 groups")


def test_the_overview_counts_people(settled):
    counted = overview(settled.design, settled.labels())
    assert counted.sentence == (
        "186 people in 2 groups; in hip_oa, 106 were seen at M0 and 92 at M6. "
        "Only limb index is kept."
    )
    by_group = dict(zip(counted.rows.levels, counted.counts.tolist(), strict=True))
    assert by_group == {"healthy": [80, 0], "hip_oa": [106, 92]}


@pytest.mark.parametrize(
    ("column", "levels", "lost", "expected"),
    [
        ("visit", ["pre", "post"], 0, "each was seen at pre and post"),
        ("visit", range(6), 2, "each was seen at 4 to 6 of 6 visits"),
        ("side", ["L", "R"], 1, "4 have side L and 3 have R"),
        ("speed", range(5), 0, "each has 5 of 5 values of speed"),
    ],
)
def test_the_overview_says_who_has_which_visits(column, levels, lost, expected):
    table = pd.DataFrame([(f"P{n}", at) for n in range(4) for at in levels])
    table = table.set_axis(["person", column], axis=1).head(len(table) - lost)
    design = StudyDesign().with_role("person", "person").with_answer(column, "compare")
    assert overview(design, table).sentence == f"4 people; {expected}."


def test_the_overview_of_no_labels_missing_labels_and_thousands_of_levels():
    bare = engine.Curves.from_matrix(np.arange(3), np.ones((5, 3)))
    data = DataSet.start(Imported(bare, (), ReadOptions()))
    assert overview(data.design, data.labels()).sentence == "5 curves."
    data = DataSet.start(simulated(code=[None, *(f"c{n}" for n in range(4999))]))
    counted = overview(data.design.with_role("code", "group"), data.labels())
    assert counted.sentence == '5,000 curves in 4,999 groups. 1 curve has no "code".'
    assert counted.counts.shape == (8, 1)


def test_a_remedy_changes_the_design_and_spares_what_the_filter_dropped(settled):
    page, other = settled.main_page, settled.add_page("norms")
    page.filter = (Keep("group", ("hip_oa",)),)
    changes.apply_remedy(settled, page, Remedy.setting("", group=["sex", "visit"], covariate="age"))
    assert settled.design.columns("group") == ["group", "sex"]
    assert (settled.request(other).options.covariate, page.own_design) == (("age",), {})


def test_a_remedy_that_keeps_answers_a_question_or_else_filters(hip):
    page = hip.main_page
    changes.apply_remedy(hip, page, Remedy.keeping("limb", "index"))
    changes.apply_remedy(hip, page, Remedy.keeping("sex", "Male"))
    assert hip.design.role("limb") == Role("limb", "condition", "keep", ("index",))
    assert page.filter == (Keep("sex", ("Male",)),)


def test_a_page_can_differ_and_come_back(settled):
    page, design = settled.main_page, settled.design
    changes.set_options(settled, page, {"group": "sex", "subject": "person"}, page_only=True)
    assert (page.own_design, settled.design) == ({"group": ("sex",)}, design)
    assert own_choices(settled, page) == ["Groups: sex"]
    settled.design = design.with_role("sex", "category")  # which this page has as its groups
    assert settled.request(page).options.covariate == ()
    changes.follow_design(page)
    assert settled.request(page).options.group == ("group", "visit")


def test_naming_the_person_brings_up_the_visits():
    data = DataSet.start(simulated(who=PEOPLE, visit=["pre", "post"] * 12))
    data.design = data.design.with_role("visit", "none")
    changes.set_design(data, data.design.with_role("who", "person"))
    assert roles(data) == {"who": "person", "visit": "visit"}


def test_columns_that_an_import_loses_are_named_and_new_ones_are_asked_about(settled, tmp_path):
    settled.design = settled.design.with_role("age", "covariate")
    filtered = settled.duplicate(settled.main_page)
    filtered.filter = (Keep("sex", ("Male",)),)
    table = pd.read_csv(HIP).drop(columns=["age", "sex"]).rename(columns={"limb": "leg"})
    table.to_csv(path := tmp_path / "hip.csv", index=False)
    settled.replace_data(imported(path))
    assert '"limb" and "age", which these data lack' in settled.curves.origin.notes[-1]
    answer(settled, settled.main_page, "Keep only index")
    assert 'no column "sex"' in refusal(run, settled, filtered)


def test_on_new_data_a_command_warns_where_the_window_would_ask(tmp_path):
    table = pd.read_csv(HIP).query("limb == 'index'")
    table.query("visit == 'M0'").to_csv(first := tmp_path / "a.csv", index=False)
    table.to_csv(second := tmp_path / "b.csv", index=False)
    data = DataSet.start(imported(first))
    data.design = data.design.with_role("person", "person")
    report_on(study := Study([data]), engine.Job(), afresh=False)
    study = with_new_data(study, [second], {}, None, engine.Job())
    report = report_on(study, engine.Job(), afresh=True).chapters[-1].report
    assert "averaged_over" in [each.code for each in report.notices]


@pytest.mark.slow
@pytest.mark.parametrize("example", examples(), ids=lambda each: each.file)
def test_no_example_asks_or_averages_unasked(example):
    [data] = example.open(engine.Job()).data_sets
    for page in data.pages:
        assert (data.question(page), data.applied(page).unanswered) == (None, ())
        assert "averaged_over" not in [each.code for each in run(data, page).notices]
