"""A few questions that these data could answer next."""

from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QLabel, QVBoxLayout, QWidget

from engine.analyses import ANALYSES
from gui.widgets.theme import label

_MOST = 3


class Suggestions(QWidget):
    chosen = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        column, self.links = QVBoxLayout(self), [QLabel(wordWrap=True) for _ in range(_MOST)]
        column.setContentsMargins(8, 4, 4, 8)
        column.addWidget(label("You could also ask", style="muted"))
        for link in self.links:
            link.setTextInteractionFlags(
                Qt.TextInteractionFlag.LinksAccessibleByMouse
                | Qt.TextInteractionFlag.LinksAccessibleByKeyboard
            )
            # Queued, since choosing rewrites the link that is being clicked.
            link.linkActivated.connect(self.chosen, Qt.ConnectionType.QueuedConnection)
            column.addWidget(link)

    def offer(self, names: Sequence[str]) -> None:
        self.setVisible(bool(names))
        for index, link in enumerate(self.links):
            link.setVisible(index < len(names))
        for link, name in zip(self.links, names, strict=False):
            link.setText(
                f'<a href="{name}" style="text-decoration: none">{ANALYSES[name].question}</a>'
            )
            link.setAccessibleName(ANALYSES[name].question)
