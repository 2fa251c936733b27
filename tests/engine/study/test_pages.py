"""Named pages, and the pages of earlier releases."""

import json

import pytest

import engine
from engine.prepare.choosing import Drop, Keep
from engine.study import changes, exporting
from engine.study.file import open_study, save_study
from engine.study.page_wording import own_choices
from engine.study.repeat import report_on
from tests.studies import example, members_of, rewrite
from tests.support import EXAMPLES, ROOT, refusal

DESIGNS = ROOT / "tests" / "formats" / "version2_designs.curvewise"


@pytest.fixture
def study():
    study = example("Canadian temperature", "compare")
    [data] = study.data_sets
    [first] = data.pages
    second = data.duplicate(first)
    second.name, second.filter = "No Arctic", (Drop("region", ("Arctic",)),)
    third = data.duplicate(second)
    third.name, third.filter = "no arctic", (Keep("region", ("Atlantic", "Pacific")),)
    data.move(first, 2)
    return study


def test_pages_keep_their_names_order_and_filters_and_share_the_data(study, tmp_path):
    report_on(study, engine.Job(), afresh=False)
    path = save_study(study, tmp_path / "s.curvewise").path
    assert len(json.loads(members_of(path)["study.json"])["shared"]) == 1
    [data] = open_study(path)[0].data_sets
    assert [page.title for page in data.pages] == ["No Arctic", "no arctic", "Compare"]
    reports = [data.result(page).report for page in data.pages]
    assert [len(report.tables["people"]) for report in reports] == [3, 2, 4]
    assert "--drop region=Arctic" in reports[0].command()
    assert "Curves with region Arctic were left out" in reports[0].paragraphs[0]


def test_pages_with_one_name_write_different_files(study, cli, tmp_path):
    path = save_study(study, tmp_path / "s.curvewise").path
    found = json.loads(cli("run", path, "--out", tmp_path / "out", "--json")[1])
    assert [each["name"] for each in found["analyses"]] == ["No Arctic", "no arctic", "Compare"]
    assert sorted(each.name for each in (tmp_path / "out").glob("tests*")) == [
        "tests.csv",
        "tests_1_No_Arctic.csv",
        "tests_2_no_arctic.csv",
    ]
    stems = [exporting.page_stem(study, page) for _, page in study.pages()]
    assert stems == ["No_Arctic.1", "no_arctic.2", "compare"]


def test_each_comparison_has_its_own_check_which_follows_it(study, tmp_path):
    [data] = study.data_sets
    for page in list(data.pages[:2]):
        data.page_for("check-test", page)
    [data] = open_study(save_study(study, tmp_path / "s.curvewise").path)[0].data_sets
    first, second, _, *checks = data.pages
    second.options = second.options.replace(test="gpf")
    requests = [data.request(check) for check in checks]
    assert [each.steps for each in requests] == [first.filter, second.filter]
    assert [each.options.test for each in requests] == [("fmax",), ("gpf",)]
    data.pages.remove(second)
    assert data.request(checks[1]) == requests[1]


def test_a_follow_up_of_a_comparison_takes_its_filter_and_a_norm_does_not(study):
    [data] = study.data_sets
    first = data.pages[0]
    assert data.add_page("summaries", first).filter == first.filter
    assert data.add_page("norms", first).filter == ()


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: data["design"]["roles"][0].update(kind="novel"),
        lambda data: data["design"]["roles"][0].update(answer="keep"),
        lambda data: data["pages"][0].update(checks=1),
        lambda data: data["pages"][0].update(own_design={"seed": 3}),
        lambda data: data["pages"][0]["filter"][0].update(step="log"),
    ],
)
def test_a_design_or_a_page_that_makes_no_sense_is_refused(study, damage, tmp_path):
    path = save_study(study, tmp_path / "s.curvewise").path
    rewrite(path, lambda document: damage(document["data_sets"][0]))
    assert path.name in refusal(open_study, path)


def test_a_version_2_study_keeps_the_design_of_each_page():
    """test_file.py repeats the numbers of each."""
    study = open_study(DESIGNS)[0]
    data, sites = study.data_sets
    assert data.pages[study.left_on[1]].analysis == "norms"
    assert all(each.result(page).stored and not each.question(page) for each, page in study.pages())
    assert {each.column: (each.kind, each.answer) for each in data.design.roles} == {
        "person": ("person", ""),
        "group": ("group", ""),
        "visit": ("visit", "compare"),
        "side": ("condition", ""),
        "age": ("covariate", ""),
    }
    assert data.page_for("compare").own_design == {}
    assert data.page_for("norms").own_design == {"group": ("group",)}
    assert data.page_for("components").own_design == {
        "group": ("group",),
        "cluster": "site",
        "covariate": (),
        "sites": "clusters",
    }
    assert (sites.design.site, sites.design.sites) == ("site", "clusters")
    assert own_choices(sites, sites.page_for("summaries")) == ["Site or family: none"]
    assert "design" not in (tables := data.result("compare").report.tables)
    assert list(tables["cells"]) == ["group", "people", "curves"]


def test_an_old_page_warns_until_it_follows_the_design_and_a_new_one_asks():
    data = open_study(DESIGNS)[0].data_sets[0]
    old = data.page_for("effect-size")
    confirmed = data.result(old).repeat(engine.Job()).confirmed
    assert confirmed.report.version == "0.2.0"
    assert "averaged_over" in [each.code for each in confirmed.report.notices]
    assert '"side"' in data.question(data.add_page("compare")).text
    changes.follow_design(old)
    assert '"side"' in data.question(old).text


def test_a_command_saves_its_design_and_repeats_without_a_question(cli, tmp_path):
    flags = "--group visit --subject person --keep group=hip_oa --covariate age --resamples 99"
    path = tmp_path / "s.curvewise"
    first = cli("compare", EXAMPLES / "hip_oa.csv", *flags.split(), "--save-study", path, "--json")
    [data] = open_study(path)[0].data_sets
    assert (data.design.answered("compare"), data.pages[0].own_design) == (["visit"], {})
    assert json.loads(cli("run", path, "--json")[1])["tables"] == json.loads(first[1])["tables"]


@pytest.mark.parametrize("flags", ["--covariate age", "--group visit --group sex --subject person"])
def test_a_commands_one_page_does_not_differ_from_its_data_set(cli, tmp_path, flags):
    flags += " --keep group=hip_oa --keep limb=index --resamples 19"
    path = tmp_path / "s.curvewise"
    cli("compare", EXAMPLES / "hip_oa.csv", *flags.split(), "--save-study", path)
    [(data, page)] = open_study(path)[0].pages()
    assert (own_choices(data, page), data.result(page).stored) == ([], True)


def test_a_version_1_plan_is_not_warned_of_options_that_it_never_used():
    plan = open_study(DESIGNS.with_name("version1.curvewise"))[0].data_sets[3]
    again = plan.result("sample-size").repeat(engine.Job()).again
    assert "option_ignored" not in [each.code for each in again.report.notices]
