"""A window for one study: the frame, joined to its commands and menus once those are loaded."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

from PySide6.QtCore import Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent

from gui.shell import preload
from gui.shell.frame import Frame

if TYPE_CHECKING:
    from gui.shell.commands import Commands
    from gui.shell.menus import Menus


class MainWindow(Frame):
    opened: ClassVar[list["MainWindow"]] = []  # a window that nothing refers to would vanish
    menus: "Menus"  # made with the commands

    def __init__(self) -> None:
        super().__init__()
        self.opened.append(self)
        self.setAcceptDrops(True)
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
        from gui.shell.menus import Menus

        commands = Commands(self, new_window=self._another)
        self.menus = Menus(commands)
        return commands

    def _another(self) -> "Commands":
        window = MainWindow()
        window.resize(self.size())
        window.show()
        return window.commands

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
        self.remember_size()
        self.opened.remove(self)
        self.deleteLater()
