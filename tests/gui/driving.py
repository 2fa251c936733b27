"""What a user does with the keyboard and the mouse."""

from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest

from engine.examples import examples
from gui.importing.import_dialog import ImportDialog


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
