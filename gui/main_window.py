"""The window: menus, opening, exporting. The work itself is in `Workspace`."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSettings, QSize, Qt
from PySide6.QtGui import QAction, QCloseEvent, QDragEnterEvent, QDropEvent, QKeySequence
from PySide6.QtWidgets import (
    QApplication,
    QFileDialog,
    QLabel,
    QMainWindow,
    QMenu,
    QMessageBox,
    QStackedWidget,
    QToolBar,
    QToolButton,
)

from engine import readers
from engine.analyses import ANALYSES
from engine.examples import Example, examples
from engine.readers.ecg import finding
from engine.readers.files import SUFFIXES, DataFile, Source
from engine.readers.options import ReadOptions
from engine.study import DataSet, Imported
from engine.version import VERSION
from gui.export import dialogs
from gui.import_dialog import ImportDialog
from gui.runner import ProgressStrip, Runner
from gui.welcome import WelcomePage
from gui.workspace import Workspace

_PATTERNS = " ".join("*" + suffix for suffix in (*SUFFIXES, *finding.SUFFIXES))
_FILTER = f"Data files ({_PATTERNS});;All files (*)"
_Shortcut = QKeySequence.StandardKey | str


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.setAcceptDrops(True)
        self.resize(self.screen().availableSize().boundedTo(QSize(1440, 900)))
        self.runner = Runner(self)
        self.welcome, self.workspace = WelcomePage(), Workspace(self.runner)
        self._pages = QStackedWidget()
        self._pages.addWidget(self.welcome)
        self._pages.addWidget(self.workspace)
        self.setCentralWidget(self._pages)
        self._summary, self.progress = QLabel(indent=6), ProgressStrip(self.runner)
        self.statusBar().addWidget(self._summary, 1)
        self.statusBar().addPermanentWidget(self.progress)
        self._need_data: list[QAction] = []
        self._need_report: list[QAction] = []
        self._build_menus()
        self.welcome.open_requested.connect(self.choose_files)
        self.welcome.paste_requested.connect(self.paste)
        self.welcome.example_chosen.connect(self.open_example)
        self.welcome.recent_chosen.connect(lambda path: self.open([path]))
        self.workspace.changed.connect(self._follow)
        self.runner.failed.connect(self._show_failure)
        self.runner.cancelled.connect(lambda: self.workspace.show_message("Cancelled.", retry=True))
        self._follow()

    def _action(
        self, menu: QMenu, text: str, act: Callable[[], object], key: _Shortcut = ""
    ) -> QAction:
        action = menu.addAction(text)
        action.setShortcut(QKeySequence(key))
        action.triggered.connect(lambda: act())
        return action

    def _build_menus(self) -> None:
        keys, file = QKeySequence.StandardKey, self.menuBar().addMenu("&File")
        opening = self._action(file, "&Open…", self.choose_files, keys.Open)
        self._action(file, "Open a &folder…", self.choose_folder, "Ctrl+Shift+O")
        self._action(file, "Paste a &table", self.paste, keys.Paste)
        example_menu = file.addMenu("E&xamples")
        for example in examples():
            self._action(example_menu, example.title, partial(self.open_example, example))
        file.addSeparator()
        export = file.addMenu("&Export")
        self.export_pdf = self._action(
            export, "&Report as PDF…", partial(self._export, dialogs.export_pdf), "Ctrl+E"
        )
        self.export_csv = self._action(
            export, "&Tables as CSV…", partial(self._export, dialogs.export_tables), "Ctrl+Shift+E"
        )
        self.export_model = self._action(
            export, "&Classifier…", partial(self._export, dialogs.export_model)
        )
        self._need_report = [export.menuAction(), self.export_pdf, self.export_csv]
        file.addSeparator()
        self._need_data += [
            self._action(file, "&Import settings…", self.import_again),
            self.menuBar().addMenu(self.workspace.steps.menu),
        ]
        self._close_data = self._action(file, "&Close", self.workspace.close_data, keys.Close)
        self._action(file, "&Quit", self.close, "Ctrl+Q")
        analyse = self.menuBar().addMenu("&Analyse")
        self.analysis_actions = {}
        for number, (name, analysis) in enumerate(ANALYSES.items(), start=1):
            action = self._action(
                analyse, analysis.title, partial(self.analyse, name), f"Ctrl+{number}"
            )
            action.setCheckable(True)
            action.setToolTip(analysis.question)
            self.analysis_actions[name] = action
            self._need_data += [action] * (analysis.needs_data and not analysis.needs_ecg)
        analyse.addSeparator()
        self._action(analyse, "Sample size without pilot data", self.plan)
        self._action(analyse, "Cancel", self.runner.cancel, "Esc")
        self._action(self.menuBar().addMenu("&Help"), "&About Curvewise", self._about)
        self._build_toolbar(opening, example_menu, export)

    def _build_toolbar(self, opening: QAction, example_menu: QMenu, export: QMenu) -> None:
        bar = QToolBar("Toolbar", movable=False)
        bar.toggleViewAction().setVisible(False)
        bar.setStyleSheet(
            "QToolButton { padding: 4px 10px; } QToolButton::menu-indicator { width: 0; }"
        )
        self.addToolBar(bar)
        for group in (
            [opening, example_menu.menuAction()],
            list(self.analysis_actions.values()),
            [export.menuAction()],
        ):
            bar.addSeparator()
            bar.addActions(group)
        bar.removeAction(bar.actions()[0])
        for button in bar.findChildren(QToolButton):
            button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)

    def _follow(self) -> None:
        data = self.workspace.data
        self._pages.setCurrentWidget(self.workspace if data else self.welcome)
        self.setWindowTitle(f"{data.name} – Curvewise" if data else "Curvewise")
        self._summary.setText(self.workspace.summary())
        for action in self._need_data:
            action.setEnabled(data is not None and data.curves is not None)
        self.analysis_actions["ecg-review"].setVisible(self._has_ecgs())
        self._close_data.setEnabled(data is not None)
        for action in self._need_report:
            action.setEnabled(self.workspace.results.report is not None)
        report = self.workspace.results.report
        self.export_model.setEnabled(report is not None and report.model is not None)
        for name, action in self.analysis_actions.items():
            action.setChecked(data is not None and name == self.workspace.analysis)
        if data is None:
            self.welcome.show_recent(_recent())

    def _show_failure(self, message: str) -> None:
        if self.workspace.data:
            self.workspace.show_message(message, style="error", retry=True)
        else:
            self.welcome.problem.setText(message)
            self.welcome.problem.show()

    def _has_ecgs(self) -> bool:
        data = self.workspace.data
        return bool(data and data.curves and data.curves.origin.cohort)

    def analyse(self, name: str) -> None:
        if ANALYSES[name].needs_ecg and not self._has_ecgs():
            self._follow()  # the button is not left pressed
            self.choose_folder("Open a folder of ECG recordings")
        elif self.workspace.data:
            self.workspace.show_page(self.workspace.data, name)
        else:
            self.plan()

    def plan(self) -> None:
        self.workspace.add(DataSet.plan())

    def choose_files(self) -> None:
        if names := QFileDialog.getOpenFileNames(self, "Open curves", _last_folder(), _FILTER)[0]:
            self.open([Path(name) for name in names])

    def choose_folder(self, title: str = "Open a folder of curves") -> None:
        if name := QFileDialog.getExistingDirectory(self, title, _last_folder()):
            self.open([Path(name)])

    def paste(self) -> None:
        self.open([DataFile("Pasted table", QApplication.clipboard().text().encode())])

    def open(self, sources: Sequence[Source]) -> None:
        dialog = ImportDialog(self, sources, ReadOptions())
        dialog.imported.connect(self._add)
        dialog.open()

    def open_directly(self, paths: Sequence[Path]) -> None:
        """For a file named at start-up: the import dialog appears only if something is wrong."""

        def done(reading: readers.Reading) -> None:
            if reading.curves is None:
                self.open(paths)
            else:
                self._add(Imported(reading.curves, tuple(paths), ReadOptions()))

        self.runner.start(partial(readers.read, paths, ReadOptions()), done)

    def open_example(self, example: Example) -> None:
        self.runner.start(example.open, self.workspace.add)

    def import_again(self) -> None:
        if (data := self.workspace.data) is None or data.imported is None:
            return

        def replace(imported: Imported) -> None:
            data.replace_data(imported)
            self.workspace.show_page(data, self.workspace.analysis)

        dialog = ImportDialog(self, data.imported.sources, data.imported.options)
        dialog.imported.connect(replace)
        dialog.open()

    def _add(self, imported: Imported) -> None:
        if len(imported.sources) == 1 and isinstance(path := imported.sources[0], Path):
            latest = dict.fromkeys([path.resolve(), *_recent()])
            QSettings().setValue("recent", "\n".join(map(str, list(latest)[:8])))
        self.workspace.add(DataSet.start(imported))

    def _export(self, export: dialogs.Exporter) -> None:
        if (report := self.workspace.results.report) and (
            done := export(self, report, _last_folder())
        ):
            self.statusBar().showMessage(done, 8000)

    def _about(self) -> None:
        QMessageBox.about(
            self,
            "About Curvewise",
            f"Curvewise {VERSION}\n\nStatistics for curves, for clinical research. Free software "
            "under the MIT licence, built with Qt for Python (LGPL).",
        )

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()
        self.open([Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()])

    def closeEvent(self, event: QCloseEvent) -> None:
        for dialog in self.findChildren(ImportDialog):
            dialog.reject()
        self.runner.close()
        super().closeEvent(event)


def _recent() -> list[Path]:
    return [Path(line) for line in str(QSettings().value("recent", "")).splitlines()]


def _last_folder() -> str:
    return str(next((path.parent for path in _recent()), Path.home()))
