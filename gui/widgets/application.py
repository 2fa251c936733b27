"""The one QApplication, with or without a display."""

import os
import sys

from PySide6.QtGui import QFont, QFontDatabase, QIcon
from PySide6.QtWidgets import QApplication

import resources
from engine.version import VERSION

FONT_FAMILY = "Liberation Sans"
_READY = "curvewise_ready"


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


def report_font(pixels: int, *, bold: bool = False) -> QFont:
    """The bundled font, so that a figure or a PDF looks the same on every machine."""
    font = QFont(FONT_FAMILY)
    font.setPixelSize(pixels)
    font.setBold(bold)
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    font.setFeature(QFont.Tag("liga"), 0)  # ligatures spoil text that is copied from a PDF
    return font
