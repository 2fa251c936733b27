"""The window's frame. It imports no statistics, so that it is on screen before they are loaded."""

from PySide6.QtCore import QMargins, QRect, QSettings, QSize, Qt
from PySide6.QtWidgets import QMainWindow, QStackedWidget, QToolBar

from gui.shell.welcome import WelcomePage

_BORDERS = QMargins(8, 40, 8, 8)  # their real size is unknown until the window is on show
_SIZE, _MAXIMISED = "window_size", "window_maximised"


class Frame(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.setWindowTitle("Curvewise")
        self._take_its_place()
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

    def _take_its_place(self) -> None:
        """As it was left, if that fits this screen with its title bar and borders."""
        room, stored = self.screen().availableGeometry().marginsRemoved(_BORDERS), QSettings()
        size = stored.value(_SIZE)
        size = size if isinstance(size, QSize) and not size.isEmpty() else QSize(1440, 900)
        place = QRect(room.topLeft(), size.boundedTo(room.size()))
        place.moveCenter(room.center())
        self.setGeometry(place)
        if stored.value(_MAXIMISED, False, bool):
            self.setWindowState(Qt.WindowState.WindowMaximized)

    def remember_size(self) -> None:
        is_whole_screen, stored = self.isMaximized() or self.isFullScreen(), QSettings()
        stored.setValue(_SIZE, self.normalGeometry().size() if is_whole_screen else self.size())
        stored.setValue(_MAXIMISED, self.isMaximized())
