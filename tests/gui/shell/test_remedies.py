"""Questions and cautions about a study have buttons, which settle them."""

import pytest

from engine.study.file import open_study, save_study
from gui.shell.help import HelpWindow, anchor
from tests.gui.access import faults_of_access, too_narrow
from tests.gui.driving import choose, import_dialog, open_example, showing, type_into
from tests.support import STUDIES


@pytest.fixture
def opened(qtbot, window, app, settled):
    def open_file(name):
        app.open([STUDIES / name])
        import_dialog(qtbot, window).accept()
        return settled()

    return open_file


def test_the_question_about_ids(opened, window, app, settled):
    assert opened("ids_restart.csv") is None
    assert app.view.results.message == "Is control 1 the same person as patient 1?"
    assert faults_of_access(window) + too_narrow(window) == []
    app.view.results.answers.buttons["No, they are different people"].click()
    assert settled().details[0].startswith("26 people")
    assert app.workspace.data.design.ids_within == "group"


@pytest.mark.parametrize(
    ("name", "button", "differs"),
    [
        ("dropout_in_one_group.csv", "Test only position 0 to 30", False),
        ("one_curve_in_another_unit.csv", "Exclude P4", True),
        ("angles_that_wrap.csv", "Unwrap the angles", True),
    ],
)
def test_a_button_applies_the_remedy(opened, window, app, settled, tmp_path, name, button, differs):
    before = opened(name)
    assert faults_of_access(window) + too_narrow(window) == []
    save_study(app.workspace.study, tmp_path / "kept.curvewise")
    [stored] = open_study(tmp_path / "kept.curvewise")[0].data_sets
    assert stored.result("compare").report.remedies == before.remedies
    app.view.results.view.remedies[button].click()
    after = settled()
    assert (after.tables["tests"]["p"][0] <= 0.05) == differs
    assert not after.remedies
    app.workspace.undo()
    assert settled().verdict == before.verdict


def test_a_site_is_guessed_and_a_remedy_gives_it_its_role_back_on_every_page(opened, app, settled):
    first, workspace = opened("sites_within_arms.csv"), app.workspace
    assert (first.options.cluster, first.tables["tests"]["p"][0] <= 0.05) == ("site", False)
    workspace.set_design(workspace.data.design.with_role("site", "none"))
    assert settled().options.cluster is None
    [remedy] = [each for each in settled().remedies if each.changes() == {"cluster": "site"}]
    app.view.results.view.remedies[remedy.label].click()
    assert settled().verdict == first.verdict
    app.analyse("summaries")
    assert settled().options.cluster == "site"


def test_a_notice_is_shown_once_without_flags_and_links_to_the_manual(opened, window, app):
    report = opened("one_curve_in_another_unit.csv")
    views = app.view.results.view.notices
    sentences = [view.sentence.text() for view in views]
    assert len(set(sentences)) == len(report.notices) > 0
    assert not any(" --" in text or "(--" in text for text in sentences)
    linked = next(view for view in views if view.notice.link)
    linked.more.click()
    heading = showing(window, HelpWindow).page.textCursor().block().text()
    assert anchor(heading) == linked.notice.link.partition("#")[2]


def test_the_way_out_of_a_refused_role_changes_only_its_page(window, app, settled):
    open_example(window, "Hip osteoarthritis")
    workspace = app.workspace
    workspace.set_design(design := workspace.data.design.with_role("sex", "category"))
    app.analyse("norms")
    assert settled() is None
    assert "--" not in app.view.results.message
    app.view.results.answers.buttons["Leave it out here"].click()
    assert (settled().options.covariate, workspace.data.design) == ((), design)
    assert "Covariates: none" in app.view.scope.differs.text()
    assert workspace.data.request("compare").options.covariate == ("sex",)


def test_a_page_with_nothing_to_compare_leads_to_the_design(opened, app, settled):
    opened("slope_within_people.csv")
    app.analyse("compare")
    assert settled() is None
    app.view.results.answers.buttons["Go to the design"].click()
    assert app.view.design.isVisible()


def test_an_option_that_another_puts_out_of_use_is_hidden_and_not_passed(window, app, settled):
    open_example(window, "Canadian precipitation")
    form = app.view.form
    form.folds["Pairs of groups"].button.setChecked(True)
    type_into(form.editors["control"], "Pacific")
    assert settled().options.control == "Pacific"
    choose(form.editors["pairs"].combo, "Do not")
    assert "option_ignored" not in [each.code for each in settled().notices]
    assert (form.editors["control"].isVisible(), form.editors["pairs"].isVisible()) == (False, True)
