"""One notice: its sentence, its remedies as buttons, and its place in the manual."""

from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from engine.common.notices import DOUBT, NOTE, Notice
from engine.study.page_wording import notice_sentence
from gui.widgets.button_row import ButtonRow, link
from gui.widgets.theme import label


class NoticeView(QWidget):
    remedy_chosen = Signal(object)
    help_wanted = Signal(str)

    def __init__(self, notice: Notice) -> None:
        super().__init__()
        self.notice, sentence = notice, notice_sentence(notice)
        if notice.severity == NOTE:
            self.sentence = label(f"•  {sentence}")
        else:
            self.sentence = label(
                sentence, style="error" if notice.severity == DOUBT else "caution"
            )
        column, row = QVBoxLayout(self), QHBoxLayout()
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(6)
        column.addLayout(row)
        row.addWidget(self.sentence, 1)
        self.more = link("Help", "Read about this in the manual") if notice.link else None
        if self.more:
            self.more.clicked.connect(lambda: self.help_wanted.emit(notice.link))
            row.addWidget(self.more, alignment=Qt.AlignmentFlag.AlignTop)
        # Those for a reading are answered in the import dialog.
        remedies = () if notice.code.startswith("read_") else notice.remedies
        self.remedies = ButtonRow(
            {each.label: partial(self.remedy_chosen.emit, each) for each in remedies}
        )
        column.addWidget(self.remedies)
        self.remedies.setVisible(bool(remedies))
