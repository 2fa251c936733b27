"""The manual, offline. It shows the very Markdown files of docs/."""

import re
from itertools import product
from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import (
    QImage,
    QKeySequence,
    QShortcut,
    QTextCursor,
    QTextDocument,
    QTextTable,
    QTextTableFormat,
)
from PySide6.QtWidgets import (
    QDialog,
    QHBoxLayout,
    QLineEdit,
    QListWidget,
    QTextBrowser,
    QVBoxLayout,
    QWidget,
)

import resources
from engine.analyses import ANALYSES
from gui.widgets.theme import current_theme
from gui.workspace import DESIGN_PAGE, SHEET_PAGE

# In reading order. Any other page follows them.
_FIRST = (
    *("tutorial", "data", "marking", "preparing", "design", "choosing", "results", "trials"),
    *("clusters", "patient", "scores", "studies", "window", "ecg"),
    *("classifier", "methods", "validation", "papers", "performance", "scripting", "formats"),
    *("installing", "upgrading"),
)
_IMAGE_WIDTH = 700


def help_folder() -> Path:
    installed = resources.path("help")
    return installed if installed.is_dir() else resources.path().parent / "docs"


def anchor(heading: str) -> str:
    """As on GitHub, so that one link serves both."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


def topic_for(analysis: str | None) -> str:
    if analysis == SHEET_PAGE:
        return "preparing.md#the-data-page"
    if analysis == DESIGN_PAGE:
        return "window.md#the-design"
    return f"results.md#{anchor(ANALYSES[analysis].title)}" if analysis else "tutorial.md"


class HelpWindow(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Curvewise help")
        self.resize(1000, min(760, parent.height() - 40))
        order = {name: place for place, name in enumerate(_FIRST)}
        paths = sorted(help_folder().glob("*.md"), key=lambda p: (order.get(p.stem, 99), p.stem))
        self._texts = {path.name: path.read_text(encoding="utf-8") for path in paths}
        self.search, self.contents, self.page = QLineEdit(), QListWidget(), QTextBrowser()
        self.search.setPlaceholderText("Search the manual")
        self.search.setClearButtonEnabled(True)
        self.contents.addItems([t.partition("\n")[0].lstrip("# ") for t in self._texts.values()])
        self.contents.setStyleSheet("QListWidget::item { padding: 4px 2px; }")
        self.contents.setWordWrap(True)
        self.page.setOpenLinks(False)
        left, row = QVBoxLayout(), QHBoxLayout(self)
        for widget, name in ((self.search, "Search"), (self.contents, "Contents")):
            widget.setAccessibleName(name)
            widget.setFixedWidth(200)
            left.addWidget(widget)
        self.page.setAccessibleName("Help text")
        row.addLayout(left)
        row.addWidget(self.page, 1)
        self.contents.currentRowChanged.connect(self._show_page)
        self.page.anchorClicked.connect(lambda url: self.show_topic(url.toString()))
        self.search.textChanged.connect(self._filter)
        self.search.returnPressed.connect(self._find_next)
        QShortcut(QKeySequence.StandardKey.Find, self).activated.connect(self.search.setFocus)

    def show_topic(self, topic: str) -> None:
        """A page of the manual, perhaps with #its-heading. No other link leads anywhere."""
        name, _, heading = topic.partition("#")
        if name and name not in self._texts:
            return
        self.search.clear()
        self.show()
        self.raise_()
        self.activateWindow()
        if name:
            self.contents.setCurrentRow(list(self._texts).index(name))
        document = self.page.document()
        block = document.begin()
        while block.isValid() and not (
            block.blockFormat().headingLevel() and anchor(block.text()) == heading
        ):
            block = block.next()
        self.page.setTextCursor(QTextCursor(block if block.isValid() else document.begin()))
        document.size()  # finishes the layout, so that the scroll bar has its whole range
        top = document.documentLayout().blockBoundingRect(block).top() if block.isValid() else 0
        self.page.verticalScrollBar().setValue(round(top) - 8)
        self.page.setFocus()

    def _show_page(self, row: int) -> None:
        document = self.page.document()
        text = list(self._texts.values())[row]
        font = self.font()
        font.setPointSizeF(1.08 * font.pointSizeF())
        document.setDefaultFont(font)
        document.setMarkdown(text)
        document.setDocumentMargin(18)
        for name in re.findall(r"!\[[^\]]*\]\(([^)]+)\)", text):
            ratio, smooth = self.devicePixelRatioF(), Qt.TransformationMode.SmoothTransformation
            image = QImage(help_folder() / name).scaledToWidth(round(_IMAGE_WIDTH * ratio), smooth)
            image.setDevicePixelRatio(ratio)
            document.addResource(QTextDocument.ResourceType.ImageResource, QUrl(name), image)
        _give_room(document)
        self.page.moveCursor(QTextCursor.MoveOperation.Start)
        self._find_next()

    def _filter(self, words: str) -> None:
        for row, text in enumerate(self._texts.values()):
            self.contents.setRowHidden(
                row, words.casefold() not in " ".join(text.split()).casefold()
            )
        shown = [row for row in range(len(self._texts)) if not self.contents.isRowHidden(row)]
        if shown and self.contents.currentRow() not in shown:
            self.contents.setCurrentRow(shown[0])
        self.page.moveCursor(QTextCursor.MoveOperation.Start)
        self._find_next()

    def _find_next(self) -> None:
        if (words := self.search.text()) and not self.page.find(words):
            self.page.moveCursor(QTextCursor.MoveOperation.Start)
            self.page.find(words)


def _give_room(document: QTextDocument) -> None:
    """Qt sets Markdown tightly."""
    block = document.begin()
    while block.isValid():
        cursor, form = QTextCursor(block), block.blockFormat()
        if cursor.currentTable() is None and not form.nonBreakableLines():
            form.setTopMargin(18 if form.headingLevel() > 1 else 3)
            form.setBottomMargin(3 if block.textList() else 8)
        form.setNonBreakableLines(False)
        cursor.setBlockFormat(form)
        block = block.next()
    for table in document.rootFrame().childFrames():
        if isinstance(table, QTextTable):
            _rule_rows(table)


def _rule_rows(table: QTextTable) -> None:
    look = table.format()
    look.setBorderCollapse(True)
    look.setBorder(0)
    look.setCellPadding(5)
    look.setBottomMargin(10)
    table.setFormat(look)
    for row, column in product(range(table.rows()), range(table.columns())):
        cell = table.cellAt(row, column)
        form = cell.format().toTableCellFormat()
        form.setBottomBorder(1)
        form.setBottomBorderStyle(QTextTableFormat.BorderStyle.BorderStyle_Solid)
        form.setBottomBorderBrush(current_theme().colour("muted", 0.3))
        form.setRightPadding(14)
        cell.setFormat(form)
