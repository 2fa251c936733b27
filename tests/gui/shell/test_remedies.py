"""Questions and cautions about a study have buttons, which settle them."""

import pytest

from engine.study.file import open_study, save_study
from tests.gui.access import faults_of_access, too_narrow
from tests.gui.driving import import_dialog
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
    assert app.view.form.options().ids_within == "group"


@pytest.mark.parametrize(
    ("name", "button", "differs"),
    [
        ("sites_within_arms.csv", "Use site as the cluster", False),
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
    assert after.verdict.startswith("The curves differ") == differs
    assert not after.remedies
    app.workspace.undo()
    assert settled().verdict == before.verdict
