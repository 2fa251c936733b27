"""Adding later files to a data set, and saving its prepared curves."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QInputDialog, QMainWindow

from engine.common.notices import NOTE
from engine.errors import Ambiguous, Cancelled, InputError
from engine.study.exporting import file_stem
from engine.study.page_wording import with_labels
from engine.study.repeat import appended_to
from engine.study.saving_curves import save_curves
from gui.export import preferences
from gui.widgets import messages, recent
from gui.widgets.messages import ask_for_file
from gui.widgets.waiting import wait_for
from gui.workspace import Workspace


class DataCommands:
    def __init__(self, window: QMainWindow, workspace: Workspace) -> None:
        self._window, self._workspace = window, workspace

    def choose_files(self) -> None:
        names = QFileDialog.getOpenFileNames(self._window, "Append files", str(recent.folder()))[0]
        self.append([Path(name) for name in names])

    def choose_folder(self) -> None:
        name = QFileDialog.getExistingDirectory(
            self._window, "Append a folder", str(recent.folder())
        )
        self.append([Path(name)] if name else [])

    def append(self, paths: Sequence[Path], answers: Mapping[str, object] | None = None) -> None:
        data, answers = self._workspace.data, answers or {}
        if not (paths and data and (old := data.imported)):
            return
        try:
            new = wait_for(self._window, "Reading", partial(appended_to, old, paths, answers))
        except Cancelled:
            return
        except Ambiguous as question:
            ways = question.choices or {each: {question.option: each} for each in question.answers}
            text = with_labels(question.question)
            way, done = QInputDialog.getItem(
                self._window, "Append", text, list(ways), editable=False
            )
            if done and not ways[way].items() <= answers.items():
                self.append(paths, {**answers, **ways[way]})
            return
        except InputError as error:
            messages.warn(self._window, "Nothing was appended", with_labels(str(error)))
            return
        self._workspace.append_data(data, new)
        added = (n for n in new.curves.origin.notices if n not in old.curves.origin.notices)
        said = (n.sentence for n in added if n.code == "appended" or n.severity != NOTE)
        self._workspace.tell(" ".join(said))

    def save_curves(self, layout: str | None, suffix: str) -> None:
        if (data := self._workspace.data) is None:
            return
        suggestion = recent.folder() / f"{file_stem(data.name.rsplit('.', 1)[0])}_prepared"
        if path := ask_for_file(self._window, suggestion, "Curves", suffix):
            comma, copy = preferences.current().csv_decimal == "comma", data.copy()
            try:
                wait_for(
                    self._window,
                    "Saving",
                    lambda job: save_curves(copy, path, layout, decimal_comma=comma, job=job),
                )
            except Cancelled:
                return
            except InputError as error:
                messages.warn(self._window, "Nothing was saved", with_labels(str(error)))
                return
            self._window.statusBar().showMessage(f"Saved {path}", 8000)
