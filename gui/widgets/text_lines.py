"""Plain text broken into lines, for whatever paints its own words."""

import re

from PySide6.QtGui import QFont, QTextLayout, QTextOption

from engine.common.legible import legible, printable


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
