"""The self-test's checks that need Qt. Each imports what it tries, so that a gap only fails it."""

import hashlib
import io
import json
import pkgutil
import re
import sys
from collections.abc import Iterator
from functools import partial
from importlib import import_module
from pathlib import Path

import numpy as np
from PySide6.QtGui import QColor, QFontInfo, QIcon, QImage, QPainter

import resources
from engine.analyses import ANALYSES
from engine.common import wording
from engine.report import Report
from engine.report.figures import Look
from engine.self_test import exports
from engine.self_test.checks import Bench, Check, CheckTopic, Finding
from engine.study.exporting import ExportOptions
from engine.study.repeat import StudyReport
from gui.widgets.application import FONT_FAMILY, report_font
from gui.widgets.theme import LIGHT

_PARTS = CheckTopic("The window's parts", "Each is loaded as the window would load it.")
_LOOK = Look(width=127, height=127, dpi=200)  # five inches
_KINDS_OF_FILE = {
    "help": "help pages and pictures",
    "examples": "examples",
    "fonts": "fonts",
    "icons": "icons",
    "licences": "licences",
    "self_test": "samples",
}


def write_pdf(whole: Report | StudyReport, path: Path, contents: str = "short") -> None:
    from gui.export.pdf import write_pdf as write

    write(whole, path, ExportOptions(contents=contents))


def _pdf_pages(data: bytes) -> int:
    """None counts unless the file is whole and carries its font."""
    is_whole = data.startswith(b"%PDF") and b"%%EOF" in data[-20:] and b"/FontFile" in data
    return len(re.findall(rb"/Type\s*/Page\b", data)) if is_whole else 0


def _report(analysis: str, bench: Bench) -> Iterator[Finding]:
    write_pdf(bench.report(analysis), path := bench.folder / "report.pdf")
    yield Finding.that("is a whole PDF", _pdf_pages(path.read_bytes()))


def _study(bench: Bench) -> Iterator[Finding]:
    if bench.study is None:
        raise LookupError("no study was saved and opened")
    write_pdf(bench.study, path := bench.folder / "study.pdf")
    yield Finding.that("has a paper and a supplement", _pdf_pages(path.read_bytes()) > 1)
    write_pdf(bench.study, path, "full")
    has_all = _pdf_pages(path.read_bytes()) > len(bench.study.chapters)
    yield Finding.that("has contents and chapters", has_all)


def _figure(kind: str, bench: Bench) -> bytes:
    from gui.export.images import figure_file

    return figure_file(bench.report("compare").figures[0], _LOOK, kind)


def _shows_two_groups(image: QImage) -> bool:
    plain = image.convertToFormat(QImage.Format.Format_RGB32)
    pixels = np.frombuffer(plain.constBits(), np.uint32)
    return all((pixels == QColor(colour).rgb()).sum() > 100 for colour in LIGHT.groups[:2])


def _pdf_figure(bench: Bench) -> Iterator[Finding]:
    yield Finding("pages", 1, _pdf_pages(_figure("pdf", bench)))


def _svg_figure(bench: Bench) -> Iterator[Finding]:
    from PySide6.QtSvg import QSvgRenderer

    image = QImage(1000, 1000, QImage.Format.Format_RGB32)
    image.fill(QColor("white"))
    drawing = QSvgRenderer(_figure("svg", bench))
    with QPainter(image) as painter:
        drawing.render(painter)
    yield Finding.that("shows the groups", _shows_two_groups(image))


def _picture(kind: str, bench: Bench) -> Iterator[Finding]:
    image = QImage.fromData(_figure(kind, bench))
    yield Finding("pixels in 5 inches at 200 dpi", 1000, image.width())
    yield Finding.that("shows the groups", _shows_two_groups(image))


def _word(bench: Bench) -> Iterator[Finding]:
    import docx

    from gui.export.word import word_of

    report = bench.report("compare")
    file = docx.Document(io.BytesIO(word_of(report, ExportOptions(contents="full"))))
    yield Finding.that("holds the answer", report.verdict in [p.text for p in file.paragraphs])
    yield Finding("figures", len(report.figures), len(file.inline_shapes))


def _modules(bench: Bench) -> Iterator[Finding]:
    names = [
        import_module(module.name).__name__
        for package in map(import_module, ("engine", "gui"))
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
    ]
    yield Finding.that(
        "all load", {"engine.cli", "gui.shell.commands", "gui.shell.launch"} <= set(names)
    )


def _font(bench: Bench) -> Iterator[Finding]:
    yield Finding("", FONT_FAMILY, QFontInfo(report_font(12)).family())
    yield Finding("files", 2, len(list(resources.path("fonts").glob("LiberationSans-*.ttf"))))


def _icon(bench: Bench) -> Iterator[Finding]:
    icon = QIcon(str(resources.path("icons", "curvewise.svg")))
    yield Finding.that("is drawn", not icon.pixmap(32).isNull())


def _help(bench: Bench) -> Iterator[Finding]:
    from gui.shell.help import help_folder

    pages = [path.read_text(encoding="utf-8") for path in help_folder().glob("*.md")]
    pictures = sorted(set(re.findall(r"!\[[^\]]*\]\(([^)]+)\)", "".join(pages))))
    lost = [name for name in pictures if QImage(help_folder() / name).isNull()]
    yield Finding.that("has pages", pages)
    yield Finding("pictures that do not load", "none", wording.listing(lost) if lost else "none")


def _is_intact(name: str, checksum: str) -> bool:
    path = resources.path(name)
    return path.is_file() and hashlib.sha256(path.read_bytes()).hexdigest() == checksum


def intact_files(bench: Bench) -> Iterator[Finding]:
    """Against the list that the build made, so only a standalone copy can be asked."""
    listed: dict[str, str] = json.loads(resources.path("checksums.json").read_bytes())
    for folder, words in _KINDS_OF_FILE.items():
        names = [name for name in listed if name.startswith(f"{folder}/")]
        faulty = [name for name in names if not _is_intact(name, listed[name])]
        found = f"missing or changed: {wording.listing(faulty)}" if faulty else len(names)
        yield Finding(words, len(names) or "some", found)


# These run on the UI thread, after the engine's.
CHECKS = (
    *(
        Check(exports.TOPIC, f"Report of {a.title}", partial(_report, n))
        for n, a in ANALYSES.items()
    ),
    Check(exports.TOPIC, "Report of a study", _study),
    Check(exports.TOPIC, "Figure as PDF", _pdf_figure),
    Check(exports.TOPIC, "Figure as SVG", _svg_figure),
    Check(exports.TOPIC, "Figure as PNG", partial(_picture, "png")),
    Check(exports.TOPIC, "Figure as TIFF", partial(_picture, "tiff")),
    Check(exports.TOPIC, "Word", _word),
    Check(_PARTS, "Modules", _modules),
    Check(_PARTS, "Font", _font),
    Check(_PARTS, "Icon", _icon),
    Check(_PARTS, "Help", _help),
    *([Check(_PARTS, "Files as built", intact_files)] if hasattr(sys, "frozen") else []),
)
