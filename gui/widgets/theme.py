"""Colours that follow the system's palette, and labels and banners in the house styles."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication, QHBoxLayout, QLabel, QPushButton, QWidget

from engine.common.legible import legible

if TYPE_CHECKING:
    from engine.report.figures import Colour

# Okabe and Ito's palette, which stays distinct under every kind of colour blindness.
_GROUPS_ON_LIGHT = ("#0072b2", "#d55e00", "#009e73", "#b8559a", "#c98a00", "#3fa5de", "#555555")
_GROUPS_ON_DARK = ("#56b4e9", "#f0813c", "#2fc79b", "#dd93c0", "#f0e442", "#8f9dff", "#cccccc")
_LINE_STYLES = ((), (5.0, 1.2), (7.0, 1.0, 1.2, 1.0), (1.6, 0.9))


@dataclass(frozen=True)
class Theme:
    paper: str
    ink: str
    muted: str
    accent: str
    alert: str
    highlight: str
    groups: tuple[str, ...]
    # For a patient's left and right.
    red: str = "#c62828"
    blue: str = "#0072b2"
    green: str = "#00875f"
    chosen: Mapping[str, str] = field(default_factory=dict)  # by the user, for the data alone
    printed: bool = False  # for a file or the clipboard, not the screen

    def colour(self, colour: "Colour", opacity: float = 1.0) -> QColor:
        name = self.groups[colour % len(self.groups)] if isinstance(colour, int) else None
        result = QColor(self.chosen.get(str(colour)) or name or getattr(self, str(colour)))
        result.setAlphaF(opacity)
        return result


LIGHT = Theme("#ffffff", "#1d2329", "#5f6b76", "#4b3f96", "#b3261e", "#f2b705", _GROUPS_ON_LIGHT)
DARK = Theme(
    *("#1e2226", "#e8eaed", "#9aa5af", "#b3a8ff", "#ff8a80", "#e0b030", _GROUPS_ON_DARK),
    red="#ff7b72",
    blue="#56b4e9",
    green="#2fc79b",
)


def dashes(colour: "Colour") -> tuple[float, ...]:
    """The dash pattern of a group's colour, for print in grey; empty for a solid line."""
    return _LINE_STYLES[colour % len(_LINE_STYLES)] if isinstance(colour, int) else ()


def current_theme() -> Theme:
    """The dark theme if the system's palette is dark, else the light one."""
    return (
        DARK if QApplication.palette().color(QPalette.ColorRole.Base).lightness() < 128 else LIGHT
    )


def paper_background(widget: QWidget) -> None:
    """Give a widget the background of a document, in place of a dialog's."""
    widget.setBackgroundRole(QPalette.ColorRole.Base)
    widget.setAutoFillBackground(True)


class _Label(QLabel):
    def setText(self, text: str) -> None:
        super().setText(legible(text))


def label(text: str = "", *, scale: float = 1.0, bold: bool = False, style: str = "") -> QLabel:
    """Wrapping plain text: what a user typed is never taken for markup.

    `style` is "muted", "caution" or "error". Their colours are translucent or mid-toned, so
    that they suit both palettes.
    """
    widget = _Label(legible(text))
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setWordWrap(True)
    widget.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    font = widget.font()
    font.setPointSizeF(font.pointSizeF() * scale)
    font.setBold(bold)
    widget.setFont(font)
    if style == "muted":
        widget.setStyleSheet(f"QLabel {{ color: {current_theme().muted}; }}")
    elif style:
        rgb = "224, 160, 0" if style == "caution" else "210, 60, 50"
        widget.setStyleSheet(
            f"QLabel {{ background: rgba({rgb}, 36); border-left: 3px solid rgb({rgb}); "
            "padding: 5px 6px; }"
        )
    return widget


class Banner(QWidget):
    def __init__(self) -> None:
        super().__init__()
        paper_background(self)
        self.text = label(style="caution")
        self.buttons: dict[str, QPushButton] = {}
        self._row = QHBoxLayout(self)
        self._row.addWidget(self.text, 1)
        self.hide()

    def say(self, text: str, actions: Mapping[str, Callable[[], object]] | None = None) -> None:
        for button in self.buttons.values():
            button.hide()
            button.deleteLater()
        self.buttons = {name: QPushButton(name) for name in actions or {}}
        for name, act in (actions or {}).items():
            self.buttons[name].clicked.connect(lambda _=False, act=act: act())
            self._row.addWidget(self.buttons[name])
        self.text.setText(text)
        self.setVisible(bool(text))
