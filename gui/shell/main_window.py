"""The window's frame. It imports no statistics, so that it is on screen before they are loaded."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QMainWindow, QStackedWidget, QToolBar

from gui.shell import preload
from gui.shell.welcome import WelcomePage

if TYPE_CHECKING:
    from gui.shell.commands import Commands


class MainWindow(QMainWindow):
    """One study."""

    opened: ClassVar[list["MainWindow"]] = []  # a window that nothing refers to would vanish

    def __init__(self) -> None:
        super().__init__()
        self.opened.append(self)
        self.setWindowTitle("Curvewise")
        self.setAcceptDrops(True)
        self.resize(self.screen().availableSize().boundedTo(QSize(1440, 900)))
        self.welcome, self.pages = WelcomePage(), QStackedWidget()
        self.pages.addWidget(self.welcome)
        self.setCentralWidget(self.pages)
        # The bars take their room now, so that nothing jumps when they are filled.
        self.file_menu = self.menuBar().addMenu("&File")
        self.toolbar = QToolBar("Toolbar", movable=False)
        self.toolbar.setIconSize(QSize(22, 22))
        self.toolbar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
        self.toolbar.setMinimumHeight(self.fontMetrics().height() + 40)
        self.toolbar.toggleViewAction().setVisible(False)
        self.addToolBar(self.toolbar)
        self.statusBar().setMinimumHeight(self.fontMetrics().height() + 14)
        welcome = self.welcome
        welcome.open_requested.connect(lambda: self.commands.choose_files())
        welcome.paste_requested.connect(lambda: self.commands.paste())
        welcome.help_requested.connect(lambda: self.commands.show_help("tutorial.md"))
        welcome.example_chosen.connect(lambda example: self.commands.open_example(example))
        welcome.recent_chosen.connect(lambda path: self.commands.open([path]))
        welcome.recovery_chosen.connect(lambda copy: self.commands.recover(copy))

    @cached_property
    def commands(self) -> "Commands":
        preload.finish()
        from gui.shell.commands import Commands

        return Commands(self)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()
        urls = event.mimeData().urls()
        self.commands.open([Path(url.toLocalFile()) for url in urls if url.isLocalFile()])

    def closeEvent(self, event: QCloseEvent) -> None:
        if self not in self.opened:
            return
        if "commands" in vars(self) and not self.commands.finish():
            event.ignore()
            return
        self.opened.remove(self)
        self.deleteLater()
