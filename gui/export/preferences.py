"""The paper size, the decimal mark and the contents: the usual ones, until the user chooses."""

from PySide6.QtCore import QLocale, QSettings

from engine.errors import InputError
from engine.study.exporting import ExportOptions

NAMES = ("paper", "csv_decimal", "contents")
_LETTER = ("US", "CA", "MX", "PH", "CL", "CO", "VE")


def current() -> ExportOptions:
    """Export options with the paper size, the decimal mark and the contents that now hold."""
    locale = QLocale()
    usual = {
        "paper": "letter" if locale.name().partition("_")[2] in _LETTER else "a4",
        "csv_decimal": "comma" if locale.decimalPoint() == "," else "point",
        "contents": "short",
    }
    try:
        return ExportOptions.from_keywords({n: QSettings().value(n, usual[n]) for n in NAMES})
    except InputError:
        return ExportOptions.from_keywords(usual)


def choose(name: str, value: str) -> None:
    """Remember the user's choice for one of NAMES."""
    QSettings().setValue(name, value)
