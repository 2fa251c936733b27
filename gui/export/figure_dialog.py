"""A figure's size, words and colours, beside a preview of what will be saved."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QIcon, QPixmap, QResizeEvent
from PySide6.QtWidgets import (
    QColorDialog,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QDoubleSpinBox,
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QSizePolicy,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from engine.options import Real
from engine.report.figures import Colour, Figure, Look, colour_key
from engine.study.exporting import FIGURE_DPI, FIGURE_MM
from gui.export.images import as_image, size_in_mm
from gui.forms.options_form import side_panel
from gui.widgets.messages import tip
from gui.widgets.theme import LIGHT, label

_FORMATS = {
    "pdf": "PDF (sharp at any size)",
    "svg": "SVG (editable drawing)",
    "png": "PNG (picture)",
}


class FigureDialog(QDialog):
    chosen = Signal(object, object, str)  # the figure, its look and the format

    def __init__(
        self, parent: QWidget, figures: Sequence[Figure], current: int, looks: Mapping[str, Look]
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Save a figure")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(min(1040, parent.width() - 40), min(660, parent.height() - 40))
        self._figures, self._looks = figures, dict(looks)
        self.fields: dict[str, QLineEdit | QDoubleSpinBox] = {}
        self.swatches: dict[Colour, QToolButton] = {}
        self.which, self.format = QComboBox(), QComboBox()
        self.which.addItems([figure.title for figure in figures])
        self.which.setCurrentIndex(current)
        self.which.setToolTip("Which of this page's figures to save.")
        for kind, words in _FORMATS.items():
            self.format.addItem(words, kind)
        self.format.setToolTip("Most journals prefer PDF. Word takes SVG and PNG.")
        self.preview = QLabel(alignment=Qt.AlignmentFlag.AlignCenter)
        self.preview.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.preview.setStyleSheet("QLabel { background: palette(mid); }")
        self.preview.setAccessibleName("Preview")
        self._timer = QTimer(self, singleShot=True, interval=150)
        self._timer.timeout.connect(self._draw)
        self._side = side_panel(QWidget(), 330)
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
        right.addWidget(self._side, 1)
        row.addWidget(self.preview, 1)
        row.addLayout(right)
        column.addLayout(row, 1)
        column.addWidget(buttons)
        save.setDefault(True)  # only now that it is in the dialog

    @property
    def figure(self) -> Figure:
        return self._figures[self.which.currentIndex()]

    @property
    def look(self) -> Look:
        return self._looks.get(self.figure.title, Look())

    def _change(self, **changes: Any) -> None:
        self._looks[self.figure.title] = replace(self.look, **changes)
        self._timer.start()

    def _reset(self) -> None:
        self._looks.pop(self.figure.title, None)
        self._fill_form()

    def _fill_form(self) -> None:
        holder, look, figure = QWidget(), self.look, self.figure
        form, self.fields, self.swatches = QFormLayout(holder), {}, {}
        height = size_in_mm(figure, look).height()
        for name, title, value, bounds, unit, about in (
            ("width", "Width", look.width, FIGURE_MM, "mm", "One column is about 85, and two 170."),
            ("height", "Height", height, FIGURE_MM, "mm", "The height on the page."),
            ("text_size", "Text", look.text_size, Real(5, 24), "pt", "Journals ask for 7 to 10."),
            ("dpi", "Resolution", look.dpi, FIGURE_DPI, "dpi", "For PNG. Print needs 300 or more."),
        ):
            box = self.fields[name] = QDoubleSpinBox(decimals=0, suffix=f" {unit}")
            box.setRange(bounds.minimum, bounds.maximum)
            box.setValue(value)
            box.setToolTip(about)
            box.setAccessibleName(title)
            box.valueChanged.connect(lambda number, name=name: self._change(**{name: int(number)}))
            form.addRow(title, box)
        form.addRow(label("Titles", bold=True))
        heading = self.fields["heading"] = _line(look.heading, "none", "Title above the figure")
        heading.textChanged.connect(lambda text: self._change(heading=text))
        form.addRow("Above", heading)
        for text in dict.fromkeys(
            p.y_title for p in figure.panels if p.y_title or not figure.columns
        ):
            form.addRow("Side axis", self._words(text))
        for text in dict.fromkeys(panel.x_title or figure.x_title for panel in figure.panels):
            form.addRow("Bottom axis", self._words(text))
        for number, panel in enumerate(figure.panels if figure.columns else (), start=1):
            form.addRow(f"Panel {number}", self._words(panel.title))
        layers = [layer for panel in figure.panels for layer in panel.layers]
        keys = dict.fromkeys((layer.colour, layer.label) for layer in layers if layer.label)
        named = {colour for colour, _ in keys}
        keys |= dict.fromkeys((each.colour, "") for each in layers if each.colour not in named)
        form.addRow(label("Legend and colours", bold=True))
        for colour, text in keys:
            words = self._words(text) if text else label("Not in the legend", style="muted")
            form.addRow(self._swatch(colour, text), words)
        self._side.setWidget(holder)
        self._offer_resolution()
        self._timer.start()

    def _offer_resolution(self) -> None:
        self.fields["dpi"].setEnabled(self.format.currentData() == "png")

    def _words(self, original: str) -> QLineEdit:
        line = _line(self.look.words_for(original), "none", f"Words for {original}")
        line.textChanged.connect(
            lambda text: self._change(words=self.look.with_words(original, text).words)
        )
        self.fields[original] = line
        return line

    def _swatch(self, colour: Colour, text: str) -> QToolButton:
        button, patch = QToolButton(), QPixmap(32, 32)
        patch.fill(replace(LIGHT, chosen=self.look.colours_of(self.figure)).colour(colour))
        button.setIcon(QIcon(patch))
        button.setToolTip("Choose this colour.")
        button.setAccessibleName(f"Colour of {text or 'marks that are not in the legend'}")
        button.clicked.connect(partial(self._pick, colour))
        self.swatches[colour] = button
        return button

    def _pick(self, colour: Colour, *_: object) -> None:
        before = replace(LIGHT, chosen=self.look.colours_of(self.figure)).colour(colour)
        if (picked := QColorDialog.getColor(before, self, "Choose a colour")).isValid():
            self._change(
                colours={**self.look.colours, colour_key(self.figure, colour): picked.name()}
            )
            QTimer.singleShot(0, self, self._fill_form)  # not while this button is in use

    def _draw(self) -> None:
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


def _line(text: str, unset: str, name: str) -> QLineEdit:
    line = QLineEdit(text, placeholderText=unset)
    line.setCursorPosition(0)
    line.setAccessibleName(name)
    line.setToolTip(tip(f"{name}."))
    return line
