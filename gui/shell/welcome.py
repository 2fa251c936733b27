"""The empty window: a place to drop a file, recent files, and the examples."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import (
    QApplication,
    QFrame,
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from engine.examples import examples
from gui.shell import recovery
from gui.widgets import messages, recent
from gui.widgets.theme import Banner, label, paper_background

_EDGE = "rgba(128, 128, 128, 150)"  # the palette's own is lost on dark paper
_CARD = (
    f"QPushButton {{ border: 1px solid {_EDGE}; border-radius: 6px; background: palette(base); }}"
    "QPushButton:hover, QPushButton:focus { border: 2px solid palette(highlight); }"
)


def _card(title: str, text: str) -> QPushButton:
    card = QPushButton()
    card.setStyleSheet(_CARD)
    card.setAccessibleName(title)
    card.setAccessibleDescription(text)
    card.setCursor(Qt.CursorShape.PointingHandCursor)
    card.setMinimumHeight(6 * card.fontMetrics().height() + 4)
    column = QVBoxLayout(card)
    column.setContentsMargins(12, 10, 12, 6)
    column.setSpacing(3)
    for line in (label(title, bold=True), label(text, style="muted")):
        line.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        column.addWidget(line)
    column.addStretch()
    return card


class WelcomePage(QScrollArea):
    open_requested = Signal()
    paste_requested = Signal()
    example_chosen = Signal(object)
    recent_chosen = Signal(object)
    recovery_chosen = Signal(object)
    help_requested = Signal()

    def __init__(self) -> None:
        super().__init__(widgetResizable=True)  # it scrolls on a small screen at 200%
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        page, body = QWidget(), QWidget()
        paper_background(page)
        body.setMaximumWidth(960)
        column = QVBoxLayout(body)
        column.setSpacing(10)
        column.addStretch(2)
        column.addLayout(self._title())
        self.recovery = Banner()
        column.addWidget(self.recovery)
        column.addSpacing(8)
        column.addWidget(self._drop_zone())
        self._recent = QHBoxLayout()
        column.addLayout(self._recent)
        column.addSpacing(8)
        column.addWidget(label("Or try an example", scale=1.12, bold=True))
        grid = QGridLayout()
        self.cards = [_card(example.title, example.about) for example in examples()]
        for index, (card, example) in enumerate(zip(self.cards, examples(), strict=True)):
            card.clicked.connect(lambda _=False, example=example: self.example_chosen.emit(example))
            grid.addWidget(card, *divmod(index, 4))
        column.addLayout(grid)
        column.addStretch(3)
        QHBoxLayout(page).addWidget(body)
        self.setWidget(page)

    def _title(self) -> QHBoxLayout:
        icon, words, row = QLabel(), QVBoxLayout(), QHBoxLayout()
        icon.setPixmap(QApplication.windowIcon().pixmap(56, 56))
        words.setSpacing(0)
        words.addWidget(label("Curvewise", scale=2.1, bold=True))
        words.addWidget(label("Do your groups' curves differ? Where, and by how much?", scale=1.15))
        row.setSpacing(14)
        row.addWidget(icon)
        row.addLayout(words, 1)
        tutorial = QPushButton("Five-minute tutorial")
        tutorial.clicked.connect(self.help_requested)
        row.addWidget(tutorial)
        return row

    def _drop_zone(self) -> QFrame:
        zone = QFrame()
        zone.setObjectName("zone")
        zone.setStyleSheet(f"#zone {{ border: 2px dashed {_EDGE}; border-radius: 10px; }}")
        column, buttons = QVBoxLayout(zone), QHBoxLayout()
        column.setContentsMargins(20, 26, 20, 26)
        column.setSpacing(8)
        formats = (
            "Excel, CSV, SPSS, Prism, MATLAB, C3D, spectra, images or ECGs. Nothing leaves this "
            "computer."
        )
        for line in (
            label("Drop a study, files or a folder here", scale=1.35),
            label(formats, style="muted"),
        ):
            line.setAlignment(Qt.AlignmentFlag.AlignCenter)
            column.addWidget(line)
        self.open_button, paste = QPushButton("Open a file…"), QPushButton("Paste a table")
        self.open_button.clicked.connect(self.open_requested)
        paste.clicked.connect(self.paste_requested)
        buttons.addStretch()
        for button in (self.open_button, paste):
            button.setMinimumSize(130, 32)
            buttons.addWidget(button)
        buttons.addStretch()
        column.addLayout(buttons)
        return zone

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._show_recent(recent.files())
        self._offer_recovery()

    def _offer_recovery(self) -> None:
        if not (copies := recovery.abandoned()):
            self.recovery.say("")
            return
        copy = copies[0]
        self.recovery.say(
            f'"{copy.slip().name}" had unsaved changes when Curvewise last stopped. A copy was '
            f"kept on {copy.when()}."
            + (f" {len(copies) - 1} more will follow." if len(copies) > 1 else ""),
            {
                "Recover": partial(self.recovery_chosen.emit, copy),
                "Discard…": partial(self._discard, copy),
            },
        )

    def _discard(self, copy: recovery.Copy) -> None:
        question = f'Delete the unsaved changes to "{copy.slip().name}" for good?'
        if messages.ask(self, "Discard", question, "", "Delete") and copy.claim():
            copy.delete()
            copy.release()
        self._offer_recovery()

    def _show_recent(self, paths: Sequence[Path]) -> None:
        while item := self._recent.takeAt(0):
            if widget := item.widget():
                widget.deleteLater()
        if paths:
            self._recent.addWidget(QLabel("Recent:"))
        for path in paths[:4]:
            name = self.fontMetrics().elidedText(path.name, Qt.TextElideMode.ElideMiddle, 160)
            button = QPushButton(messages.menu_text(name))
            button.setToolTip(messages.tip(str(path)))
            button.clicked.connect(lambda _=False, path=path: self.recent_chosen.emit(path))
            self._recent.addWidget(button)
        self._recent.addStretch()
