"""What a user does with the keyboard and the mouse."""

from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QPushButton, QToolButton

from engine.examples import examples
from engine.readers.cells.areas import Area
from gui.importing.import_dialog import ImportDialog


class Hand:
    def __init__(self, window):
        self.window, self.clicks = window, 0

    def click(self, button, *, then_a_file=False):
        assert button.isVisible()
        self.clicks += 3 if then_a_file else 1
        QTest.mouseClick(button, Qt.MouseButton.LeftButton)

    def named(self, parent, start):
        buttons = [*parent.findChildren(QToolButton), *parent.findChildren(QPushButton)]
        return next(each for each in buttons if each.text().startswith(start) and each.isVisible())

    def analyse(self, name):
        """By its question on the toolbar, and that menu if it has one."""
        action = self.window.menus.analyses[name]
        self.clicks += 1 if self.window.toolbar.widgetForAction(action) else 2
        action.trigger()

    def export(self, entry):
        """By the toolbar's menu, to the name that is suggested."""
        self.clicks += 3
        self.window.menus.actions[entry].trigger()


def showing(window, kind):
    [dialog] = [each for each in window.findChildren(kind) if each.isVisible()]
    return dialog


def import_dialog(qtbot, window):
    dialog = showing(window, ImportDialog)
    qtbot.waitUntil(lambda: dialog.runner.job is None, timeout=60_000)
    return dialog


def type_into(editor, text):
    editor.line.selectAll()
    QTest.keyClicks(editor.line, text)
    QTest.keyClick(editor.line, Qt.Key.Key_Return)


def choose(combo, text):
    index = combo.findText(text)
    assert index >= 0
    combo.setCurrentIndex(index)
    combo.activated.emit(index)


def open_example(window, title):
    window.welcome.cards[[example.title for example in examples()].index(title)].click()


def pixel(view, x, y, panel=0):
    return view.mapFromScene(view.plots[panel].vb.mapViewToScene(QPointF(x, y)))


class Importer:
    """Works the import dialog with the mouse, and counts each drag and each click."""

    def __init__(self, qtbot, window, *paths):
        if paths:  # or else it is open already
            window.commands.open(list(paths))
        self.qtbot, self.dialog, self.actions = qtbot, import_dialog(qtbot, window), 0

    @property
    def curves(self):
        return self.dialog.preview.reading.curves

    def _acted(self):
        self.actions += 1
        self.qtbot.waitUntil(lambda: self.dialog.runner.job is None, timeout=60_000)

    def drag(self, cells):
        grid, sheet = self.dialog.pane.cells, self.dialog.pane.sheet
        rows, columns = sheet.locate(Area.parse(cells, *sheet.extent))

        def at(end):
            grid.scrollTo(index := grid.model().index(rows[end], columns[end]))
            return grid.visualRect(index).center()

        QTest.mousePress(grid.viewport(), Qt.MouseButton.LeftButton, pos=at(0))
        QTest.mouseMove(grid.viewport(), end := at(-1))
        QTest.mouseRelease(grid.viewport(), Qt.MouseButton.LeftButton, pos=end)
        self._acted()

    def click(self, start, within=None):
        QTest.qWait(1)  # for the layout
        button = Hand(None).named(within or self.dialog, start)
        assert button.isEnabled(), self.dialog.problem.text() or self.dialog.sentence.text()
        QTest.mouseClick(button, Qt.MouseButton.LeftButton)
        if start == "Import":
            self.actions += 1
        else:
            self._acted()

    def choose(self, answer):
        choose(self.dialog.answers.list, answer)
        self.actions += 1
        self._acted()

    def mark(self, meaning, cells):
        self.drag(cells)
        self.click(meaning, self.dialog.pane.marks)

    def follow(self, steps):
        """Each is a button; a meaning and its cells; or, in a list, an answer to choose."""
        for step in steps:
            if isinstance(step, str):
                self.click(step)
            else:
                (self.mark if isinstance(step, tuple) else self.choose)(*step)
