"""What a keyboard or a screen reader cannot use, and words that do not fit."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QAccessible
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSpinBox,
    QComboBox,
    QHeaderView,
    QLabel,
    QLineEdit,
    QPlainTextEdit,
    QScrollArea,
    QTabBar,
    QTextEdit,
    QToolBar,
    QWidget,
)

HOLDERS = (QAbstractItemView, QAbstractSpinBox, QComboBox, QLineEdit, QTabBar)
CONTROLS = (*HOLDERS, QAbstractButton, QPlainTextEdit, QTextEdit)


def on_show(window, kind=QWidget):
    return [w for w in window.findChildren(kind) if w.isVisible() and w.window() is window]


def controls(window):
    """Not the parts of other controls, nor the toolbar, whose buttons are all in the menus."""
    return [
        each
        for each in on_show(window)
        if isinstance(each, CONTROLS)
        and each.isEnabled()
        and not isinstance(each, QHeaderView)
        and not isinstance(each.parent(), (*HOLDERS, QToolBar))
    ]


def tab_order(window):
    order, widget = [], window.nextInFocusChain()
    while widget is not window:
        if widget.isVisible() and widget.focusPolicy() & Qt.FocusPolicy.TabFocus:
            order.append(widget)
        widget = widget.nextInFocusChain()
    return order


def name_of(widget):
    return widget.accessibleName() or (
        QAccessible.queryAccessibleInterface(widget).text(QAccessible.Text.Name)
    )


def faults_of_access(window):
    found, reached = controls(window), tab_order(window)
    faults = [f"no name: {each}" for each in found if not name_of(each)]
    faults += [f"out of reach: {name_of(each)}" for each in found if each not in reached]
    for area in on_show(window, QScrollArea):
        inside = [each for each in reached if each in found and area.isAncestorOf(each)]
        tops = [each.mapTo(area, each.rect().center()).y() for each in inside]
        faults += [
            f"Tab goes up to: {name_of(each)}"
            for each, top, before in zip(inside[1:], tops[1:], tops, strict=False)
            if top < before - 10
        ]
    return faults


def too_narrow(window):
    cut = [
        each.text()
        for each in on_show(window, QAbstractButton) + on_show(window, QLabel)
        if each.text() and each.width() < each.minimumSizeHint().width()
    ]
    cut += [
        each.text()
        for each in on_show(window, QLabel)
        if each.wordWrap() and each.height() < each.heightForWidth(each.width())
    ]
    return cut + [
        f"a panel needs {area.widget().width()} pixels"
        for area in on_show(window, QScrollArea)
        if area.widget() and area.widget().width() > area.viewport().width()
    ]
