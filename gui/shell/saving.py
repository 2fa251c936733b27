"""A window's study and its file: saving, autosaving, and asking before anything is lost."""

from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from PySide6.QtCore import QObject, QTimer, Signal
from PySide6.QtWidgets import QWidget

from engine.errors import InputError
from engine.study import Study
from engine.study.exporting import file_stem
from engine.study.file import SUFFIX, ChangedElsewhere, Place, open_study, save_study
from gui.shell.recovery import Copy, Slip
from gui.widgets import messages, recent
from gui.widgets.messages import ask_for_file
from gui.widgets.waiting import wait_for
from gui.workspace import Workspace

_AUTOSAVE_AFTER = 2000  # ms


class StudyFile(QObject):
    changed = Signal()
    said = Signal(str)

    def __init__(self, window: QWidget, workspace: Workspace) -> None:
        super().__init__(window)
        self._window, self._workspace = window, workspace
        self.place: Place | None = None
        self._saved: object = workspace.history.revision
        self._with_new_results: set[object] = set()  # revisions whose numbers are not saved
        self._copy, self._writer = Copy(), ThreadPoolExecutor(1, "autosave")
        self._writing: Future[None] | None = None
        self._timer = QTimer(self, singleShot=True, interval=_AUTOSAVE_AFTER)
        self._timer.timeout.connect(self._autosave)
        workspace.edited.connect(self._edited)
        workspace.computed.connect(self._computed)

    @property
    def name(self) -> str:
        study = self._workspace.study
        first = next((data.name for data in study.data_sets), "Notes" if study.notes else "")
        return self.place.path.stem if self.place else study.title or first

    @property
    def modified(self) -> bool:
        revision = self._workspace.history.revision
        changed = revision is not self._saved or bool(
            self.place and revision in self._with_new_results
        )
        return changed and bool(self.name)

    @property
    def is_disposable(self) -> bool:
        """Empty, or an example that has only been looked at."""
        return self.place is None and not self.modified

    def show(self, study: Study, place: Place | None = None) -> None:
        self._workspace.set_study(study)
        self._with_new_results.clear()
        self._mark_saved(place)

    def open(self, path: Path) -> None:
        """Raises InputError."""
        self.show(*self._read(path))
        recent.add(path)

    def _read(self, path: Path) -> tuple[Study, Place]:
        return wait_for(self._window, "Opening", lambda _: open_study(path), stoppable=False)

    def recover(self, copy: Copy) -> None:
        """The copy stays until the study is saved, in case of a second crash."""
        if not copy.claim():
            raise InputError("Another window has already recovered that study.")
        try:
            study, slip = self._read(copy.path)[0], copy.slip()
        except InputError:
            copy.release()
            raise
        self.show(study, Place(Path(slip.path), slip.checksum) if slip.path else None)
        self._copy, self._saved = copy, None
        self.changed.emit()

    def save(self) -> bool:
        return self._write(self.place.path, self.place) if self.place else self.save_as()

    def save_as(self) -> bool:
        suggestion = recent.folder() / file_stem(self.name.rsplit(".", 1)[0])
        suggestion = self.place.path.with_suffix("") if self.place else suggestion
        path = ask_for_file(self._window, suggestion, "Curvewise study", SUFFIX)
        same = self.place is not None and path == self.place.path
        return path is not None and self._write(path, self.place if same else None)

    def _write(self, path: Path, known: Place | None) -> bool:
        study = self._workspace.study.copy()
        self._with_new_results, had_new = set(), self._with_new_results  # one may arrive meanwhile
        try:
            place = wait_for(
                self._window,
                "Saving",
                lambda _: save_study(study, path, known=known),
                stoppable=False,
            )
        except ChangedElsewhere as conflict:
            self._with_new_results |= had_new
            text = f"{conflict} Replacing it loses those changes."
            answer = messages.ask(self._window, "Save", text, "Save as a new file…", "Replace")
            return (
                self._write(path, None) if answer == "Replace" else bool(answer) and self.save_as()
            )
        except InputError as error:
            self._with_new_results |= had_new
            text = f"{error} Your study is still open, and no file was changed."
            messages.warn(self._window, "The study was not saved", text)
            return False
        recent.add(path)
        self._mark_saved(place)
        self.said.emit(f"Saved {path}")
        if self._with_new_results:
            self._edited()
        return True

    def may_close(self) -> bool:
        if not self.modified:
            return True
        text = f'Save the changes to the study "{self.name}" before closing it?'
        if self.place is None:
            text = (
                f'Keep your analysis of "{self.name}" as a Curvewise study before closing it? '
                "Your data files are never changed."
            )
        answer = messages.ask(self._window, "Unsaved changes", text, "Save", "Don't save")
        return self.save() if answer == "Save" else answer is not None

    def close(self) -> None:
        self._forget_copy()
        self._workspace.edited.disconnect(self._edited)
        self._workspace.computed.disconnect(self._computed)

    def _mark_saved(self, place: Place | None) -> None:
        self.place, self._saved = place, self._workspace.history.revision
        self._forget_copy()
        self.changed.emit()

    def _forget_copy(self) -> None:
        self._timer.stop()
        self._writer.submit(self._copy.delete).result()  # after any write that is under way
        self._copy.release()
        self._copy = Copy()

    def _computed(self) -> None:
        """Numbers that were seen belong in the file, so that they can be found again."""
        self._with_new_results.add(self._workspace.history.revision)
        self._edited()

    def _edited(self) -> None:
        if not self._timer.isActive():  # not restarted, or steady typing would never be saved
            self._timer.start()
        self.changed.emit()

    def _autosave(self) -> None:
        if self._writing and not self._writing.done():
            self._timer.start()
            return
        if self._writing and isinstance(error := self._writing.exception(), Exception):
            cause = error if isinstance(error, InputError) else type(error).__name__
            self.said.emit(f"No recovery copy can be kept, so save your study. {cause}")
        self._writing = None
        if not self.modified:
            self._forget_copy()
            return
        study, copy = self._workspace.study.copy(), self._copy
        own = (str(self.place.path), self.place.checksum) if self.place else ()
        slip = Slip(self.name, *own)
        copy.claim()

        def write() -> None:
            copy.write_slip(slip)
            save_study(study, copy.path)

        self._writing = self._writer.submit(write)
