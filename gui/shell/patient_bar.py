"""Above a result that has patients: whose report to write, and what to type into it."""

from itertools import pairwise

from PySide6.QtCore import QSettings, Signal
from PySide6.QtWidgets import QGridLayout, QLineEdit, QPushButton, QWidget

from engine.common.legible import legible
from engine.study.exporting import ExportOptions
from gui.forms.editors import SteadyCombo
from gui.widgets.messages import tip
from gui.widgets.theme import label
from gui.workspace import Workspace

_CLINIC = "clinic"


class PatientBar(QWidget):
    """A name and details are kept nowhere, and never pass from one patient to another."""

    export_wanted = Signal(str)
    next_wanted = Signal()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._whose: object = None
        self.patient = SteadyCombo()
        self.patient.setAccessibleName("Patient")
        self.name, self.details, self.clinic = map(
            _field, ("Patient's name", "Details, such as date of birth", "Clinic")
        )
        self.clinic.setText(str(QSettings().value(_CLINIC, "")))
        self.buttons = {kind: QPushButton(f"Report as {kind}…") for kind in ("PDF", "Word")}
        self.next = QPushButton("Next patient")
        self._wants_name = False
        self._lay_out()
        for kind, button in self.buttons.items():
            button.clicked.connect(lambda _=False, kind=kind: self.export_wanted.emit(kind))
        self.next.clicked.connect(self.next_wanted)
        self.patient.activated.connect(self._follow_patient)
        self.clinic.textEdited.connect(lambda text: QSettings().setValue(_CLINIC, text))
        workspace.shown.connect(self._follow_result)
        self.hide()

    def _lay_out(self) -> None:
        grid, title = QGridLayout(self), label("Patient's report", bold=True)
        grid.setContentsMargins(12, 6, 12, 6)
        grid.setVerticalSpacing(4)
        rows = (
            (title, self.patient, *self.buttons.values(), self.next),
            (self.name, self.details),
        )
        for column, widget in enumerate(rows[0]):
            grid.addWidget(widget, 0, column)
        for column, widget in enumerate(rows[1]):
            grid.addWidget(widget, 1, column)
        grid.addWidget(self.clinic, 1, 2, 1, 3)
        grid.setColumnStretch(0, 1)
        grid.setColumnStretch(1, 1)
        order = (
            self.patient,
            self.name,
            self.details,
            self.clinic,
            *self.buttons.values(),
            self.next,
        )
        for first, second in pairwise(order):
            self.setTabOrder(first, second)

    def expect_patient(self) -> None:
        """Their name can then be typed at once."""
        self._wants_name = True

    def _follow_result(self) -> None:
        result, page = self._workspace.result, self._workspace.page
        handouts = result.report.handouts if result else ()
        self.setVisible(bool(handouts))
        if not handouts:
            return
        self.next.setVisible(bool(page and getattr(page.options, "norm", None)))
        before = self.patient.currentText()
        self.patient.clear()
        for at, each in enumerate(handouts):
            self.patient.addItem(legible(each.patient), [at])
        if len(handouts) > 1:
            flagged = [at for at, each in enumerate(handouts) if each.is_flagged]
            self.patient.addItem(f"All {len(handouts):,} patients", list(range(len(handouts))))
            if 1 < len(flagged) < len(handouts):
                self.patient.addItem(f"The {len(flagged):,} with a finding", flagged)
        self.patient.setCurrentIndex(max(self.patient.findText(before), 0))
        self._follow_patient()
        if self._wants_name:
            self._wants_name = False
            self.name.setFocus()

    def _follow_patient(self) -> None:
        data = self._workspace.data
        whose = data and data.curves, self.patient.currentText()
        for field in (self.name, self.details):
            field.setEnabled(len(self.places()) == 1)
            if whose != self._whose:
                field.clear()
        self._whose = whose

    def places(self) -> list[int]:
        """Among the result's patients."""
        return list(self.patient.currentData() or ())

    def typed_into(self, options: ExportOptions) -> ExportOptions:
        fields = {"patient_name": self.name, "patient_details": self.details, "clinic": self.clinic}
        return options.replace(**{name: e.text().strip() or None for name, e in fields.items()})


def _field(name: str) -> QLineEdit:
    field = QLineEdit(placeholderText=name, maxLength=200)
    field.setAccessibleName(name)
    field.setToolTip(tip("It is printed on the report, and never enters a norm or a study."))
    return field
