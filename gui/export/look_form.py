"""The fields that change how one figure looks."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QIcon, QPixmap
from PySide6.QtWidgets import (
    QCheckBox,
    QColorDialog,
    QComboBox,
    QDoubleSpinBox,
    QFormLayout,
    QHBoxLayout,
    QLineEdit,
    QTabWidget,
    QToolButton,
    QWidget,
)

from engine.errors import InputError
from engine.options import Real
from engine.report import styling
from engine.report.facets import faceted, facets_on_offer
from engine.report.figures import SPREADS, Colour, Ends, Figure, Look, Panel, colour_key
from engine.report.log_axes import LOG_AXES
from engine.study.exporting import FIGURE_DPI, FIGURE_MM, FONT_POINTS
from gui.export.images import size_in_mm
from gui.forms.editors import SteadyCombo
from gui.forms.options_form import side_panel
from gui.forms.ordered_list import OrderedList
from gui.widgets.application import FONT_FAMILY, font_families
from gui.widgets.messages import tip
from gui.widgets.theme import LIGHT, label

_WIDTHS = {85: "One column", 120: "One and a half", 170: "Two columns", 0: "Other"}
_COLUMNS = {0: "As on screen", 1: "One column", **{n: f"{n} columns" for n in (2, 3, 4)}}
_LETTERS = {"": "None", "A": "A, B, C", "a": "a, b, c"}
_ABOUT_LOGS = (
    "For concentrations, doses and ratios. Differences, counts and test statistics stay linear. "
    "Type limits in the data's own units."
)


class LookForm(QTabWidget):
    changed = Signal()

    def __init__(self, figure: Figure, look: Look) -> None:
        super().__init__()
        self._whole, self.look = figure, look
        self.fields: dict[str, Any] = {}
        self.swatches: dict[Colour, QToolButton] = {}
        self._shown = self._panels_shown()
        self.tabBar().setAccessibleName("What to change")
        self._forms: list[QFormLayout] = []
        for title in ("Panels", "Size", "Axes", "Words", "Groups"):
            self._forms.append(QFormLayout(holder := QWidget()))
            self.addTab(side_panel(holder, 330), title)
        self._arrangement(self._forms[0])
        self._size(self._forms[1])
        self._follow_panels()
        for tab in (0, 2) if figure.flow else ():  # a diagram has no panels and no axes
            self.setTabVisible(tab, False)

    @property
    def figure(self) -> Figure:
        return faceted(self._whole, self.look)

    def _panels_shown(self) -> dict[str, Panel]:
        return styling.panels_shown(self.figure, self.look)

    def _follow_panels(self) -> None:
        self._shown = self._panels_shown()
        for form, fill in zip(
            self._forms[2:], (self._axes, self._titles, self._groups), strict=True
        ):
            while form.rowCount():
                form.removeRow(0)
            fill(form)

    def _change(self, **changes: Any) -> None:
        self.look = replace(self.look, **changes)
        if self.look.height is None and "height" in self.fields:
            self.fields["height"].blockSignals(True)
            self.fields["height"].setValue(size_in_mm(self._whole, self.look).height())
            self.fields["height"].blockSignals(False)
        self.changed.emit()

    def _combo(
        self, title: str, names: Mapping[Any, str], current: object, act: Callable[[Any], None]
    ) -> QComboBox:
        combo = self.fields[title] = SteadyCombo()
        for value, words in names.items():
            combo.addItem(words, value)
        combo.setCurrentIndex(max(combo.findData(current), 0))
        combo.setAccessibleName(title)
        combo.setToolTip(f"{title}.")
        combo.activated.connect(lambda _: act(combo.currentData()))
        return combo

    def _choice(self, form: QFormLayout, title: str, name: str, names: Mapping[Any, str]) -> None:
        form.addRow(
            title,
            self._combo(
                title, names, getattr(self.look, name), lambda value: self._change(**{name: value})
            ),
        )

    def _arrangement(self, form: QFormLayout) -> None:
        if styling.has_means(self.figure):
            self._choice(form, "Show", "spread", SPREADS)
            box = self.fields["single_curves"] = QCheckBox("With the single curves")
            box.setChecked(self.look.single_curves)
            box.toggled.connect(lambda on: self._change(single_curves=on))
            form.addRow("", box)
        if offered := facets_on_offer(self._whole):
            ways = dict(enumerate(["None: all together", *map(", ".join, offered)]))
            combo = self._combo("A panel for each of", ways, self.look.panels_by, self._split)
            form.addRow("A panel for", combo)
        self._choice(form, "Layout", "columns", _COLUMNS)
        self._choice(form, "Letters", "letters", _LETTERS)
        names = list(dict.fromkeys([*self._shown, *styling.panels_on_offer(self.figure)]))
        panels = self.fields["panels"] = OrderedList("Panels", names, ticked=self._shown)
        panels.changed.connect(self._choose_panels)
        form.addRow(panels)

    def _split(self, column: int) -> None:
        self._change(panels_by=column, panels=(), order=())
        QTimer.singleShot(0, self, self._follow_split)  # not while this list is in use

    def _follow_split(self) -> None:
        while self._forms[0].rowCount():
            self._forms[0].removeRow(0)
        self._follow_panels()
        self._arrangement(self._forms[0])

    def _choose_panels(self, names: Sequence[str]) -> None:
        self._change(panels=tuple(names))
        self._follow_panels()

    def _size(self, form: QFormLayout) -> None:
        look, presets = (
            self.look,
            {mm: f"{words} ({mm} mm)" if mm else words for mm, words in _WIDTHS.items()},
        )
        journal = self._combo(
            "Journal", presets, 0, lambda mm: self.fields["width"].setValue(mm or self.look.width)
        )
        form.addRow("Journal", journal)
        fonts = {"": FONT_FAMILY} | {name: name for name in font_families() if name != FONT_FAMILY}
        fonts.setdefault(look.font, f"{look.font} (not on this computer)")
        self._choice(form, "Font", "font", fonts)
        height = size_in_mm(self._whole, look).height()
        for name, title, value, bounds, unit, about in (
            ("width", "Width", look.width, FIGURE_MM, "mm", "See the journal's guide for authors."),
            ("height", "Height", height, FIGURE_MM, "mm", "The height on the page."),
            (
                "text_size",
                "Font size",
                look.text_size,
                FONT_POINTS,
                "pt",
                "Journals ask for 7 to 10.",
            ),
            (
                "dpi",
                "Resolution",
                look.dpi,
                FIGURE_DPI,
                "dpi",
                "For PNG and TIFF. Print needs 300 or more.",
            ),
        ):
            box = self.fields[name] = QDoubleSpinBox(decimals=0, suffix=f" {unit}")
            box.setRange(bounds.minimum, bounds.maximum)
            box.setValue(value)
            box.setToolTip(about)
            box.setAccessibleName(title)
            box.valueChanged.connect(lambda number, name=name: self._change(**{name: int(number)}))
            form.addRow(title, box)

        def follow_width(width: float) -> None:
            journal.setCurrentIndex(journal.findData(int(width) if width in _WIDTHS else 0))

        self.fields["width"].valueChanged.connect(follow_width)
        follow_width(look.width)

    def _axes(self, form: QFormLayout) -> None:
        def limit(name: str, ends: Ends) -> None:
            self._change(y_limits={**self.look.y_limits, name: ends})

        offered = styling.log_axes_on_offer(self.figure, self.look)
        for axis, words in LOG_AXES.items():
            box = self.fields[f"log_{axis}"] = QCheckBox(words)
            box.setChecked(getattr(self.look, f"log_{axis}"))
            box.setEnabled(box.isChecked() or axis in offered)
            box.setToolTip(tip(_ABOUT_LOGS))
            box.toggled.connect(lambda on, axis=axis: self._change(**{f"log_{axis}": on}))
            form.addRow(box)
        if not any(panel.column_names for panel in self._shown.values()):
            form.addRow(
                "Bottom axis",
                self._ends("Bottom axis", self.look.x_limits, lambda e: self._change(x_limits=e)),
            )
        for name, panel in self._shown.items():
            if not panel.row_names:
                ends = self.look.y_limits.get(name, (None, None))
                form.addRow(_short(name), self._ends(name, ends, partial(limit, name)))

    def _ends(self, name: str, ends: Ends, act: Callable[[Ends], None]) -> QHBoxLayout:
        row, lines = QHBoxLayout(), list[QLineEdit]()
        for word, end in zip(("from", "to"), ends, strict=True):
            line = self.fields[f"{name} {word}"] = _line(
                "" if end is None else f"{end:g}", word, f"{name}: {word}"
            )
            line.textChanged.connect(lambda _: act((_number(lines[0]), _number(lines[1]))))
            lines.append(line)
            row.addWidget(line)
        return row

    def _titles(self, form: QFormLayout) -> None:
        heading = self.fields["heading"] = _line(
            self.look.heading, "none", "Title above the figure"
        )
        heading.textChanged.connect(lambda text: self._change(heading=text))
        form.addRow("Above", heading)
        drawn = styling.styled(self.figure, self.look).panels
        rows = {panel.x_title or self.figure.x_title: "Bottom axis" for panel in drawn}
        for name, panel in zip(self._shown, drawn, strict=True):
            rows.setdefault(panel.title, f"{_short(name)}, title")
            rows.setdefault(panel.y_title, f"{_short(name)}, axis")
        for text, caption in rows.items():
            if text:
                form.addRow(caption, self._words(text))

    def _groups(self, form: QFormLayout) -> None:
        layers = [
            each for panel in styling.styled(self.figure, self.look).panels for each in panel.layers
        ]
        keys = dict.fromkeys((layer.colour, layer.label) for layer in layers if layer.label)
        named = {colour for colour, _ in keys}
        keys |= dict.fromkeys((each.colour, "") for each in layers if each.colour not in named)
        for colour, text in keys:
            words = self._words(text) if text else label("Not in the legend", style="muted")
            form.addRow(self._swatch(colour, text), words)
        if len(groups := styling.groups_of(self.figure)) > 1:
            names = list(dict.fromkeys([*(n for n in self.look.order if n in groups), *groups]))
            order = self.fields["order"] = OrderedList("Order of the groups", names)
            order.changed.connect(lambda names: self._change(order=tuple(names)))
            form.addRow(order)

    def _words(self, original: str) -> QLineEdit:
        line = self.fields[original] = _line(
            self.look.words_for(original), "none", f"Words for {original}"
        )
        line.textChanged.connect(
            lambda text: self._change(words=self.look.with_words(original, text).words)
        )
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
            QTimer.singleShot(0, self, self._follow_panels)  # not while this button is in use


def _short(name: str) -> str:
    return (name if len(name) <= 18 else f"{name[:17]}…").replace("&", "&&")


def _number(line: QLineEdit) -> float | None:
    try:
        return Real(-1e100, 1e100).parse(line.text().replace(",", "."))
    except InputError:
        return None


def _line(text: str, unset: str, name: str) -> QLineEdit:
    line = QLineEdit(text, placeholderText=unset)
    line.setCursorPosition(0)
    line.setAccessibleName(name)
    line.setToolTip(tip(f"{name}."))
    return line
