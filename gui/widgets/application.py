"""The one QApplication, with or without a display."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from PySide6.QtGui import QFont, QFontDatabase, QIcon
from PySide6.QtWidgets import QApplication

import resources
from engine.errors import InputError
from engine.version import VERSION

FONT_FAMILY = "Liberation Sans"
_READY = "curvewise_ready"
_family = ContextVar("family", default=FONT_FAMILY)


def has_display() -> bool:
    names = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    return sys.platform != "linux" or any(os.environ.get(name) for name in names)


def application(*arguments: str) -> QApplication:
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
    """For drawing files only: it must work where DISPLAY is unset, or set and unreachable."""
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
