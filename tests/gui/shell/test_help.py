import pytest
from PySide6.QtWidgets import QMenu, QToolButton

from engine.analyses import ANALYSES, TOPICS
from engine.prepare import STEPS
from engine.readers.options import ReadOptions
from gui.forms.options_form import OptionsForm
from gui.shell.help import HelpWindow
from tests.gui.access import faults_of_access, too_narrow
from tests.gui.driving import open_example, showing


def test_every_page_has_its_help_and_can_be_used_by_keyboard(qtbot, window, app):
    open_example(window, "Simulated ECGs")
    for name, analysis in ANALYSES.items():
        app.analyse(name)
        app.runner.cancel()
        for fold in app.view.form.folds.values():
            fold.button.setChecked(True)
        qtbot.wait(30)
        assert faults_of_access(window) + too_narrow(window) == []
        app.window.menus.actions["Help on this page"].trigger()
        manual = showing(window, HelpWindow)
        assert manual.page.textCursor().block().text() == analysis.title
    assert faults_of_access(manual) == []


def test_the_search_finds_a_page(window, app):
    app.show_help()
    manual = showing(window, HelpWindow)
    manual.search.setText("vectorcardiogram")
    assert manual.page.textCursor().selectedText() == "vectorcardiogram"


def test_every_toolbar_button_has_an_icon_and_is_in_a_menu(window, app):
    in_menus = {action for menu in window.findChildren(QMenu) for action in menu.actions()}
    actions = [b.defaultAction() for b in window.toolbar.findChildren(QToolButton)]
    assert len(actions) > len(TOPICS)
    for action in filter(None, actions):
        assert action in in_menus or set(action.menu().actions()) <= set(
            window.menus.analyses.values()
        )
        assert not action.icon().pixmap(22).isNull()


@pytest.mark.parametrize(
    "kind", [ReadOptions, *STEPS.values(), *(each.options for each in ANALYSES.values())]
)
def test_every_option_has_a_tooltip_that_names_no_flag(qapp, kind):
    form = OptionsForm(kind)
    for editor in form.editors.values():
        assert editor.toolTip().endswith(".</p>")
        assert " --" not in editor.toolTip()
