"""Qt reports no write errors, so it draws into memory, and Python writes the file."""

import re

from PySide6.QtCore import QBuffer, QMarginsF
from PySide6.QtGui import QPageSize, QPdfWriter

from engine.common.legible import legible
from engine.version import VERSION

_DOTS_PER_INCH = 96  # so that a pixel of a plot is the same size as on an ordinary screen


def memory_file() -> QBuffer:
    memory = QBuffer()
    memory.open(QBuffer.OpenModeFlag.WriteOnly)
    return memory


def bytes_of(memory: QBuffer) -> bytes:
    return bytes(memory.data().data())


def pdf_writer(memory: QBuffer, page: QPageSize, title: str) -> QPdfWriter:
    writer = QPdfWriter(memory)
    writer.setPageSize(page)
    writer.setPageMargins(QMarginsF())
    writer.setResolution(_DOTS_PER_INCH)
    writer.setTitle(legible(title))
    writer.setCreator(f"Curvewise {VERSION}")
    return writer


def pdf_bytes(memory: QBuffer) -> bytes:
    """Qt labels the space glyph as a tab, so copied text would have tabs between its words."""
    characters = re.compile(rb"^<\w{4}> <\w{4}> \[[^\]\n]*\]", re.MULTILINE)
    return characters.sub(
        lambda line: line[0][:14] + line[0][14:].replace(b"<0009>", b"<0020>"), bytes_of(memory)
    )
