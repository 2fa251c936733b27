"""What the menus do: opening, analysing, closing. The pages themselves are in `Workspace`."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QApplication, QFileDialog, QInputDialog, QLabel

from engine import readers
from engine.analyses import ANALYSES
from engine.analyses.norms.norm import Norm
from engine.common.sealed import CLASSIFIER, NORM, RECIPE
from engine.errors import Cancelled, InputError
from engine.examples import Example
from engine.readers.ecg import finding
from engine.readers.files import PICTURES, SUFFIXES, DataFile, Source
from engine.readers.options import ReadOptions
from engine.study import DataSet, Imported, Study, norm_reading
from engine.study.file import SUFFIX, is_study
from gui.forms.page_scope import OwnDesignDialog
from gui.importing.import_dialog import ImportDialog
from gui.shell import recovery
from gui.shell.export_commands import Exports
from gui.shell.frame import Frame
from gui.shell.help import HelpWindow, topic_for
from gui.shell.patient_intake import PatientIntake
from gui.shell.recovery import Copy
from gui.shell.saving import StudyFile
from gui.shell.workspace_view import WorkspaceView
from gui.widgets import messages, recent
from gui.widgets.runner import ProgressStrip, Runner
from gui.widgets.waiting import wait_for
from gui.workspace import Workspace

_AS_SAVED = "Open it as it was saved"
_DATA = " ".join("*" + suffix for suffix in (*SUFFIXES, *PICTURES, *finding.SUFFIXES))
_APPLIED = CLASSIFIER.suffix, NORM.suffix
_TOOLS = " ".join("*" + suffix for suffix in _APPLIED)
_FILTER = (
    f"All that Curvewise opens (*{SUFFIX} {_DATA} {_TOOLS} *{RECIPE.suffix});;"
    f"Studies (*{SUFFIX});;"
    f"Classifiers and norms ({_TOOLS});;All files (*)"
)


def _with_recipe(sources: list[Source]) -> tuple[list[Source], ReadOptions]:
    """A recipe among the files is for the others."""
    own = [each for each in sources if isinstance(each, Path) and each.suffix == RECIPE.suffix]
    rest = [each for each in sources if each not in own]
    return (rest, ReadOptions(recipe=str(own[0]))) if own and rest else (sources, ReadOptions())


class Commands(QObject):
    changed = Signal()  # which of them can be chosen

    def __init__(self, window: Frame, new_window: Callable[[], "Commands"]) -> None:
        super().__init__(window)
        self.window, self.runner = window, Runner(window)
        self.new_window = new_window
        self.workspace = Workspace(self.runner)
        self.view = WorkspaceView(self.workspace)
        self.file = StudyFile(window, self.workspace)
        self.exports = Exports(window, self.workspace, self.view, self.runner)
        self._help: HelpWindow | None = None
        self._tool: Path | None = None  # a classifier that waits for its curves
        self.summary, self.progress = QLabel(indent=6), ProgressStrip(self.runner)
        self.summary.setTextFormat(Qt.TextFormat.PlainText)
        self.summary.setMinimumWidth(1)  # a long sentence must not widen the window
        window.pages.addWidget(self.view)
        self._add_intake()
        window.statusBar().addWidget(self.summary, 1)
        window.statusBar().addPermanentWidget(self.progress)
        self.workspace.changed.connect(self._follow)
        self.file.changed.connect(self._follow)
        self.view.results.help_wanted.connect(self.show_help)
        self.view.suggestions.chosen.connect(self.analyse)
        for signal in (self.file.said, self.exports.said):
            signal.connect(lambda text: window.statusBar().showMessage(text, 8000))
        self.runner.failed.connect(self.workspace.show_failure)
        self.runner.changed.connect(self._show_provisional)
        self.runner.asked.connect(self.workspace.ask)
        self.runner.cancelled.connect(
            partial(self.workspace.show_failure, "Cancelled.", style="muted", retry=True)
        )
        self._follow()

    def _add_intake(self) -> None:
        self.intake = PatientIntake()
        self.window.pages.addWidget(self.intake)
        self.intake.files.clicked.connect(lambda: self.choose_files("Open the patient's files"))
        self.intake.folder.clicked.connect(lambda: self.choose_folder("Open the patient's folder"))
        self.intake.cancel.clicked.connect(self._stop_waiting)
        self.workspace.page_changed.connect(self._stop_waiting)
        self.exports.bar.next_wanted.connect(self.next_patient)

    def _stop_waiting(self) -> None:
        if self.intake.waiting:
            self.intake.waiting = None
            self._follow()

    def _follow(self) -> None:
        window, name = self.window, self.file.name
        page = self.view if self.workspace.data else window.welcome
        window.pages.setCurrentWidget(self.intake if self.intake.waiting else page)
        window.setWindowTitle(
            f"{name.replace('[*]', '[*][*]')}[*] – Curvewise" if name else "Curvewise[*]"
        )
        window.setWindowModified(self.file.modified)
        self.summary.setText(self.workspace.summary())
        self.changed.emit()

    def has_ecgs(self) -> bool:
        data = self.workspace.data
        return bool(data and data.curves and data.curves.records)

    def analyse(self, name: str) -> None:
        if ANALYSES[name].needs_ecg and not self.has_ecgs():
            self._follow()  # the button is not left pressed
            self.choose_folder("Open a folder of ECG recordings")
        elif self.workspace.data:
            self.workspace.show_analysis(name)
        else:
            self.plan()

    def plan(self) -> None:
        self.workspace.add(DataSet.plan())

    def _open_study(self, load: Callable[["Commands"], None]) -> None:
        """Work that is open here is never pushed out: the study then gets its own window."""
        target = self if self.file.is_disposable else self.new_window()
        try:
            load(target)
        except (InputError, Cancelled) as error:
            if target is not self:
                target.window.close()
            if isinstance(error, InputError):
                messages.warn(self.window, "The study was not opened", str(error))

    def _show_provisional(self) -> None:
        if job := self.runner.job:
            self.workspace.show_provisional(job.provisional)

    def open_example(self, example: Example) -> None:
        self._open_study(lambda to: to.file.show(wait_for(to.window, "Opening", example.open)))

    def recover(self, copy: Copy) -> None:
        self._open_study(lambda to: to.file.recover(copy))

    def choose_files(self, title: str = "Open") -> None:
        if names := QFileDialog.getOpenFileNames(self.window, title, str(recent.folder()), _FILTER)[
            0
        ]:
            self.open([Path(name) for name in names])
        else:
            self._tool = None

    def choose_folder(self, title: str = "Open a folder of curves") -> None:
        if name := QFileDialog.getExistingDirectory(self.window, title, str(recent.folder())):
            self.open([Path(name)])

    def paste(self) -> None:
        self.open([DataFile("Pasted table", QApplication.clipboard().text().encode())])

    def _open_studies_among(self, sources: Sequence[Source]) -> list[Source]:
        """Gives back the rest."""
        studies = [each for each in sources if isinstance(each, Path) and is_study(each)]
        for path in studies:
            self._open_saved(path)
        tools = [e for e in sources if isinstance(e, Path) and e.suffix.lower() in _APPLIED]
        rest = [each for each in sources if each not in (*studies, *tools)]
        if tools and tools[0].suffix.lower() == NORM.suffix:
            return rest if self._open_norm(tools[0], for_new_files=bool(rest)) else []
        self._tool = tools[0] if tools else self._tool
        if tools and not rest:
            self._apply_tool()
        return rest

    def _open_norm(self, path: Path, *, for_new_files: bool) -> bool:
        """For the curves in view, unless they have been held against a norm, or made one."""
        try:
            norm = norm_reading.open_norm(path)
        except InputError as error:
            messages.warn(self.window, "The norm was not opened", str(error))
            return False
        recent.add(path)
        data = self.workspace.data
        is_done = data and any(p.analysis in ("norms", "change") and p.result for p in data.pages)
        if data and data.curves and not (is_done or for_new_files):
            self.workspace.apply_saved(norm_reading.analysis_for(norm, data.curves), norm=str(path))
        else:
            self.intake.wait_with(path, norm)
            self._follow()
        return True

    def next_patient(self) -> None:
        if self.workspace.page and (norm := getattr(self.workspace.page.options, "norm", None)):
            self._open_norm(Path(norm), for_new_files=True)

    def _open_patient(self, sources: Sequence[Source], path: Path, norm: Norm) -> None:
        """The dialog appears only if the files are not wholly explained."""

        def add(imported: Imported) -> None:
            work = partial(norm_reading.patients_data, imported, norm, path)
            data = wait_for(self.window, "Finding the design", lambda _: work(), stoppable=False)
            if self.file.is_disposable:
                self.file.show(Study())
            self.exports.bar.expect_patient()
            self.workspace.add(data)

        sources, given = _with_recipe(list(sources))
        try:
            read = partial(norm_reading.read_for, norm, sources, given)
            options, reading = wait_for(self.window, "Reading", read)
        except Cancelled:
            return
        if reading.curves is not None and reading.is_explained:
            add(Imported(reading.curves, tuple(sources), options))
        else:
            self._import(sources, options, add)

    def _apply_tool(self) -> None:
        """To the curves in view, or else to those that are opened next."""
        if self._tool and self.workspace.data and self.workspace.data.curves:
            path, self._tool = self._tool, None
            self.workspace.apply_saved("predict", model=str(path))
        elif self._tool:
            self.choose_files(f"Open the curves for {self._tool.name}")

    def _open_saved(self, path: Path) -> None:
        answer: str | None = _AS_SAVED
        if copy := recovery.abandoned_copy_of(path):
            text = f"{path.name} had unsaved changes when Curvewise stopped, on {copy.when()}."
            answer = messages.ask(self.window, "Recover", text, "Recover them", _AS_SAVED)
        if answer == _AS_SAVED:
            self._open_study(lambda to: to.file.open(path))
        elif answer and copy:
            self.recover(copy)

    def open(self, sources: Sequence[Source]) -> None:
        if (data := self._open_studies_among(sources)) and self.intake.waiting:
            self._open_patient(data, *self.intake.waiting)
        elif data:
            self._import(*_with_recipe(data), self._add)

    def open_directly(self, paths: Sequence[Path]) -> None:
        """For files named at start-up: the dialog appears unless they are wholly explained."""
        if not (data := self._open_studies_among(paths)) or self.intake.waiting:
            self.open(data)
            return
        try:
            reading = wait_for(self.window, "Reading", partial(readers.read, data, ReadOptions()))
        except Cancelled:
            return
        if reading.curves is None or not reading.is_explained:
            self.open(data)
        else:
            self._add(Imported(reading.curves, tuple(data), ReadOptions()))

    def import_again(self) -> None:
        if (data := self.workspace.data) and data.imported:
            replace = partial(self.workspace.replace_data, data)
            self._import(data.imported.sources, data.imported.options, replace, data)

    def _import(
        self,
        sources: Sequence[Source],
        options: ReadOptions,
        done: Callable[[Imported], None],
        earlier: DataSet | None = None,
    ) -> None:
        dialog = ImportDialog(self.window, sources, options, earlier)
        dialog.imported.connect(done)
        dialog.help_requested.connect(lambda topic: HelpWindow(dialog).show_topic(topic))
        dialog.open()

    def _add(self, imported: Imported) -> None:
        if len(imported.sources) == 1 and isinstance(path := imported.sources[0], Path):
            recent.add(path)
        # Whether a column's levels differ is judged from the curves, which takes long if many.
        data = wait_for(
            self.window, "Finding the design", lambda _: DataSet.start(imported), stoppable=False
        )
        if self.file.is_disposable:
            self.file.show(Study())
        self.workspace.add(data)
        self._apply_tool()

    def rename_data(self) -> None:
        if data := self.workspace.data:
            name, done = QInputDialog.getText(self.window, "Rename", "Name:", text=data.name)
            if done:
                self.workspace.rename_data(name)

    def rename_page(self) -> None:
        if page := self.workspace.page:
            name, done = QInputDialog.getText(self.window, "Rename", "Name:", text=page.title)
            if done:
                self.workspace.rename_page(name)

    def choose_own_design(self) -> None:
        if self.workspace.data and self.workspace.page:
            dialog = OwnDesignDialog(self.window, self.workspace.data, self.workspace.page)
            dialog.chosen.connect(partial(self.workspace.choose, page_only=True))
            dialog.open()

    def show_help(self, topic: str = "") -> None:
        self._help = self._help or HelpWindow(self.window)
        analysis = self.workspace.analysis if self.workspace.data else None
        self._help.show_topic(topic or topic_for(analysis))

    def close_study(self) -> None:
        if self.file.may_close():
            self.file.show(Study())

    def finish(self) -> bool:
        """False if the user would rather keep the window."""
        self.view.take_typing()
        if not self.file.may_close():
            return False
        for dialog in self.window.findChildren(ImportDialog):
            dialog.reject()
        self.runner.close()
        self.file.close()
        return True
