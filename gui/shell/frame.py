"""The window's frame. It imports no statistics, so that it is on screen before they are loaded."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QMainWindow, QStackedWidget, QToolBar

from gui.shell.welcome import WelcomePage


class Frame(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.setWindowTitle("Curvewise")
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
