"""The SVG icon in the forms that Linux, Windows and macOS want. Runs in .venv: it needs Qt."""

import struct
import sys
from pathlib import Path

from environment import ROOT
from PySide6.QtCore import QBuffer, Qt
from PySide6.QtGui import QImage, QImageWriter, QPainter
from PySide6.QtSvg import QSvgRenderer

SOURCE = ROOT / "resources" / "icons" / "curvewise.svg"
_ICO_SIZES = (16, 24, 32, 48, 64, 128, 256)
_ICNS_SIZES = {b"ic11": 32, b"ic12": 64, b"ic07": 128, b"ic08": 256, b"ic09": 512, b"ic10": 1024}


def png(size: int) -> bytes:
    image = QImage(size, size, QImage.Format.Format_ARGB32)
    image.fill(Qt.GlobalColor.transparent)
    with QPainter(image) as painter:
        QSvgRenderer(str(SOURCE)).render(painter)
    memory = QBuffer()
    QImageWriter(memory, b"png").write(image)
    return bytes(memory.data().data())


def ico() -> bytes:
    pictures = [png(size) for size in _ICO_SIZES]
    directory, offset = struct.pack("<3H", 0, 1, len(pictures)), 6 + 16 * len(pictures)
    for size, picture in zip(_ICO_SIZES, pictures, strict=True):
        side = size % 256  # one byte, in which 0 means 256
        directory += struct.pack("<4B2H2I", side, side, 0, 0, 1, 32, len(picture), offset)
        offset += len(picture)
    return b"".join([directory, *pictures])


def icns() -> bytes:
    def chunk(kind: bytes, data: bytes) -> bytes:
        return kind + struct.pack(">I", 8 + len(data)) + data

    return chunk(b"icns", b"".join(chunk(kind, png(size)) for kind, size in _ICNS_SIZES.items()))


def write_icons(folder: Path) -> None:
    (folder / "curvewise.ico").write_bytes(ico())
    (folder / "curvewise.icns").write_bytes(icns())
    for size in (48, 256):
        (folder / f"{size}.png").write_bytes(png(size))


if __name__ == "__main__":
    write_icons(Path(sys.argv[1]))
