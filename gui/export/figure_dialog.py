"""Saving a figure: its look, beside a preview of what will be saved."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QPixmap, QResizeEvent
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QSizePolicy,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from engine.errors import InputError
from engine.report.figures import Colour, Figure, Look
from gui.export.images import as_image, size_in_mm
from gui.export.look_form import LookForm

_FORMATS = {
    "pdf": "PDF (sharp at any size)",
    "svg": "SVG (editable drawing)",
    "png": "PNG (picture)",
    "tiff": "TIFF (picture for print)",
}


class FigureDialog(QDialog):
    chosen = Signal(object, object, str)  # the figure, its look and the format

    def __init__(
        self, parent: QWidget, figures: Sequence[Figure], current: int, looks: Mapping[str, Look]
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Save a figure")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(min(1180, parent.width() - 40), min(660, parent.height() - 40))
        self._figures, self._looks = figures, dict(looks)
        self.which, self.format = QComboBox(), QComboBox()
        self.which.addItems([figure.title for figure in figures])
        self.which.setCurrentIndex(current)
        self.which.setToolTip("Which of this page's figures to save.")
        for kind, words in _FORMATS.items():
            self.format.addItem(words, kind)
        self.format.setToolTip("Journals take PDF or TIFF. Word takes SVG and PNG.")
        self.preview = QLabel(alignment=Qt.AlignmentFlag.AlignCenter)
        self.preview.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.preview.setStyleSheet("QLabel { background: palette(mid); }")
        self.preview.setAccessibleName("Preview")
        self._timer = QTimer(self, singleShot=True, interval=150)
        self._timer.timeout.connect(self._draw)
        self.form, self._side = LookForm(self.figure, self.look), QVBoxLayout()
        self._side.addWidget(self.form)
        self._lay_out()
        self.which.currentIndexChanged.connect(self._fill_form)
        self.format.currentIndexChanged.connect(self._offer_resolution)
        self._fill_form()

    def _lay_out(self) -> None:
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        save = buttons.addButton("Save…", QDialogButtonBox.ButtonRole.AcceptRole)
        reset = buttons.addButton("Undo my changes", QDialogButtonBox.ButtonRole.ResetRole)
        reset.clicked.connect(self._reset)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        top, right, row, column = QFormLayout(), QVBoxLayout(), QHBoxLayout(), QVBoxLayout(self)
        for name, combo in (("Figure", self.which), ("Format", self.format)):
            combo.setAccessibleName(name)
            combo.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            top.addRow(name, combo)
        top.setContentsMargins(9, 0, 9, 0)
        right.addLayout(top)
        right.addLayout(self._side, 1)
        row.addWidget(self.preview, 1)
        row.addLayout(right)
        column.addLayout(row, 1)
        column.addWidget(buttons)
        save.setDefault(True)  # only now that it is in the dialog

    @property
    def fields(self) -> dict[str, Any]:
        return self.form.fields

    @property
    def swatches(self) -> dict[Colour, QToolButton]:
        return self.form.swatches

    @property
    def figure(self) -> Figure:
        return self._figures[self.which.currentIndex()]

    @property
    def look(self) -> Look:
        return self._looks.get(self.figure.title, Look())

    def _reset(self) -> None:
        self._looks.pop(self.figure.title, None)
        self._fill_form()

    def _fill_form(self) -> None:
        old, self.form = self.form, LookForm(self.figure, self.look)
        if self.form.isTabVisible(old.currentIndex()):
            self.form.setCurrentIndex(old.currentIndex())
        self.form.setFixedWidth(370)
        self.form.changed.connect(self._follow_form)
        self._side.replaceWidget(old, self.form)
        old.hide()
        old.deleteLater()
        self._offer_resolution()
        self._timer.start()

    def _follow_form(self) -> None:
        self._looks[self.figure.title] = self.form.look
        self._timer.start()

    def _offer_resolution(self) -> None:
        self.form.fields["dpi"].setEnabled(self.format.currentData() in ("png", "tiff"))

    def _draw(self) -> None:
        try:
            self._draw_preview()
        except InputError as error:  # such as a font from another computer
            self.preview.setWordWrap(True)
            self.preview.setTextFormat(Qt.TextFormat.PlainText)
            self.preview.setText(str(error))

    def _draw_preview(self) -> None:
        size, ratio = size_in_mm(self.figure, self.look), self.devicePixelRatioF()
        room = self.preview.contentsRect().adjusted(10, 10, -10, -10)
        per_mm = min(room.width() / size.width(), room.height() / size.height(), 6)
        image = as_image(self.figure, replace(self.look, dpi=max(int(25.4 * per_mm * ratio), 10)))
        image.setDevicePixelRatio(ratio)
        self.preview.setPixmap(QPixmap.fromImage(image))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._timer.start()

    def accept(self) -> None:
        choice = (self.figure, self.look, self.format.currentData())
        super().accept()
        self.chosen.emit(*choice)
