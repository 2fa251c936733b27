"""The one QApplication, with or without a display; its fonts, and text broken into lines."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from PySide6.QtGui import QFont, QFontDatabase, QIcon, QTextLayout, QTextOption
from PySide6.QtWidgets import QApplication

import resources
from engine.common.legible import legible, printable
from engine.errors import InputError
from engine.version import VERSION

FONT_FAMILY = "Liberation Sans"
_READY = "curvewise_ready"
_family = ContextVar("family", default=FONT_FAMILY)


def has_display() -> bool:
    """Whether a window could open. Only on Linux can the environment say that it could not."""
    names = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    return sys.platform != "linux" or any(os.environ.get(name) for name in names)


def application(*arguments: str) -> QApplication:
    """The QApplication, with our icon and fonts. Qt's `arguments` count only the first time."""
    running = QApplication.instance()
    app = running if isinstance(running, QApplication) else QApplication(["curvewise", *arguments])
    if not app.property(_READY):
        app.setProperty(_READY, True)
        app.setApplicationName("Curvewise")
        app.setOrganizationName("Curvewise")
        app.setApplicationVersion(VERSION)
        app.setWindowIcon(QIcon(str(resources.path("icons", "curvewise.svg"))))
        app.setStyleSheet("QDialogButtonBox { dialogbuttonbox-buttons-have-icons: 0; }")
        for font in resources.path("fonts").glob("*.ttf"):
            QFontDatabase.addApplicationFont(str(font))
        # Outside a desktop environment, Qt falls back on a font too wide for a small screen.
        if app.font().family() in ("Sans Serif", "DejaVu Sans", ""):
            app.setFont(QFont(FONT_FAMILY, 10))
    return app


def headless_application() -> QApplication:
    """The QApplication for drawing files, which works where DISPLAY is unset or unreachable."""
    return application(*(("-platform", "offscreen") if sys.platform == "linux" else ()))


def font_families() -> list[str]:
    """Those on this computer that can write a figure's words."""
    latin = QFontDatabase.families(QFontDatabase.WritingSystem.Latin)
    usable = (name for name in latin if not QFontDatabase.isPrivateFamily(name))
    return list(dict.fromkeys(name.partition(" [")[0] for name in usable))  # less the foundry


@contextmanager
def in_font(family: str) -> Iterator[None]:
    """Meanwhile `report_font` gives this family, if one is named."""
    installed = {name.casefold(): name for name in font_families()} if family else {}
    if family and family.casefold() not in installed:
        raise InputError(
            f'The font "{family}" is not on this computer. Install it, or choose another. '
            f'"{FONT_FAMILY}" comes with Curvewise, and has the widths of Arial.'
        )
    before = _family.set(installed.get(family.casefold(), FONT_FAMILY))
    try:
        yield
    finally:
        _family.reset(before)


def report_font(pixels: int, *, bold: bool = False) -> QFont:
    """As a rule the bundled font, so that a figure or a PDF looks the same on every machine."""
    font = QFont(_family.get())
    font.setPixelSize(pixels)
    font.setBold(bold)
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    font.setFeature(QFont.Tag("liga"), 0)  # ligatures spoil text that is copied from a PDF
    return font


def wrap(text: str, font: QFont, width: float) -> list[str]:
    """The lines of `text` at `width` pixels.

    They do not break at a flag's hyphens or in "p < 0.001".
    """
    option = QTextOption()
    option.setWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
    option.setUseDesignMetrics(True)
    lines = []
    for paragraph in printable(text).split("\n"):
        # A line must not end inside a flag. Qt does not break at a letter.
        unbroken = re.sub(r"(?<!\S)--\S+", lambda flag: flag[0].replace("-", "r"), paragraph)
        unbroken = re.sub(
            r"(?<=\w) ([=<≤]) (?=[\d−])", "\u00a0\\1\u00a0", unbroken
        )  # nor in p < 0.001
        layout = QTextLayout(unbroken, font)
        layout.setTextOption(option)
        layout.beginLayout()
        units = paragraph.encode("utf-16-le", "replace")  # Qt counts in these
        while (line := layout.createLine()).isValid():
            line.setLineWidth(width)
            start = 2 * line.textStart()
            lines.append(units[start : start + 2 * line.textLength()].decode("utf-16-le"))
        layout.endLayout()
    return [legible(line.rstrip()) for line in lines]  # each is drawn by itself
