"""The Export menu: asking where, writing, and saying what went wrong."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QFileDialog, QWidget

from engine.common import wording
from engine.common.atomic import write_files
from engine.errors import Cancelled, InputError
from engine.jobs import Job
from engine.report.figures import Figure, Look
from engine.report.spreadsheet import as_csv
from engine.report.workbook import as_workbook
from engine.study.blocks import Document
from engine.study.exporting import (
    FIGURE_FORMATS,
    ExportOptions,
    file_stem,
    page_stem,
    tables_by_name,
)
from engine.study.found_labels import files_of_steps
from engine.study.page import InPaper
from engine.study.patient_document import document_of_patients
from engine.study.repeat import Chapter, StudyReport, report_on
from gui.export import images, preferences
from gui.export.contents_dialog import ContentsDialog
from gui.export.figure_dialog import FigureDialog
from gui.export.pdf import pdf_of
from gui.export.word import word_of
from gui.shell.patient_bar import PatientBar
from gui.shell.workspace_view import WorkspaceView
from gui.widgets import messages, recent
from gui.widgets.messages import ask_for_file, may_replace
from gui.widgets.runner import Runner
from gui.widgets.waiting import wait_for, waiting
from gui.workspace import Workspace

_SUFFIXES = {"PDF": ".pdf", "Word": ".docx", "Excel": ".xlsx"}
_FEW_PATIENTS = 3
_WITHOUT, _WITH = "Leave them out", "Include them"


class Exports(QObject):
    said = Signal(str)

    def __init__(
        self, window: QWidget, workspace: Workspace, view: WorkspaceView, runner: Runner
    ) -> None:
        super().__init__(window)
        self._window, self._workspace, self._runner = window, workspace, runner
        self._view = view
        self._folder: Path | None = None
        view.results.save_figure.connect(self.figure)
        view.results.copy_figure.connect(self.copy_figure)
        view.results.save_pdf.connect(partial(self.page, "PDF"))
        view.results.save_model.connect(self.model)
        self.bar = PatientBar(workspace)
        self.bar.export_wanted.connect(self.patients)
        view.add_bar(self.bar)

    def _await_result(self) -> bool:
        """False if the options, as they have been typed, give none."""
        workspace, job = self._workspace, Job()
        self._view.take_typing()
        if workspace.page and (faults := self._view.form.show_faults()):
            messages.warn(self._window, "Nothing was exported", faults[0])
            return False
        with suppress(Cancelled), waiting(self._window, "Working", job) as breathe:
            while workspace.result is None and self._runner.job:
                job.check()
                breathe()
                time.sleep(0.01)
        return workspace.result is not None

    def _ask(self, detail: str, what: str, suffix: str) -> Path | None:
        name = self._workspace.data.name.rsplit(".", 1)[0] if self._workspace.data else ""
        suggestion = (self._folder or recent.folder()) / f"{file_stem(name)}_{detail}"
        return ask_for_file(self._window, suggestion, what, suffix)

    def _page_stem(self) -> str:
        page = self._workspace.page
        return page_stem(self._workspace.study, page) if page else ""

    def _of_the_page(self, part: str) -> str:
        """A table or a figure bears its page's name, unless that is its analysis's alone."""
        stem = self._page_stem()
        is_plain = stem == self._workspace.analysis
        return file_stem(part) if is_plain else f"{stem}_{file_stem(part)}"

    def _write(self, make: Callable[[], dict[Path, bytes]]) -> bool:
        try:
            files = make()
            wait_for(self._window, "Writing", lambda _: write_files(files), stoppable=False)
        except Cancelled:
            self.said.emit("Nothing was exported.")
        except InputError as error:
            messages.warn(self._window, "Nothing was exported", str(error))
        else:
            first, count = next(iter(files)), wording.count(len(files), "file")
            self._folder = first.parent
            self.said.emit(
                f"Saved {count} in {first.parent}" if len(files) > 1 else f"Saved {first}"
            )
            return True
        return False

    def _document(
        self,
        whole: Chapter | StudyReport | Document,
        kind: str,
        options: ExportOptions | None = None,
    ) -> bytes:
        job, options = Job(), options or preferences.current()
        if kind == "Excel" and not isinstance(whole, Document):
            source = whole if isinstance(whole, StudyReport) else whole.report
            tables = tables_by_name(source) if source else {}
            return wait_for(self._window, "Writing", lambda _: as_workbook(tables), stoppable=False)
        with waiting(self._window, "Drawing the pages", job) as breathe:

            def between() -> None:
                breathe()
                job.check()

            progress = partial(setattr, job, "progress")
            if kind == "Word":
                return word_of(whole, options, between, progress)
            return pdf_of(whole, between_marks=between, options=options, progress=progress)

    def _whole_study(self) -> StudyReport:
        study = self._workspace.study.copy()
        work = partial(report_on, study, afresh=False)
        whole = wait_for(self._window, "Bringing every page up to date", work)
        self._workspace.adopt_results(study)
        return whole

    def study(self, title: str, kind: str, options: ExportOptions | None = None) -> None:
        failed: list[str] = []

        def make(path: Path) -> dict[Path, bytes]:
            whole = self._whole_study()
            failed.extend(each.question for each in whole.chapters if each.report is None)
            return {path: self._document(replace(whole, title=title), kind, options)}

        if (
            (path := self._ask("study", kind, _SUFFIXES[kind]))
            and self._write(partial(make, path))
            and failed
        ):
            self.said.emit(f"Saved {path}. Left out, with no result: {wording.listing(failed)}.")

    def choose_contents(self, title: str) -> None:
        def keep(choices: list[InPaper], kind: str) -> None:
            pages = [page for _, page in self._workspace.study.pages()]
            if choices != [page.in_paper for page in pages]:
                with self._workspace.editing("the choice of what to export"):
                    for page, choice in zip(pages, choices, strict=True):
                        page.in_paper = choice
            if kind:
                self.study(title, kind, preferences.current().replace(contents="short"))

        with suppress(Cancelled):
            dialog = ContentsDialog(self._window, self._whole_study().chapters)
            dialog.chosen.connect(keep)
            dialog.open()

    def page(self, kind: str) -> None:
        chapter = self._workspace.chapter() if self._await_result() else None
        if chapter is None:
            return
        options, count = preferences.current(), len(chapter.report.sheets if chapter.report else ())
        if count > _FEW_PATIENTS and kind != "Excel":
            question = (
                f"Each of the {count:,} patients has a report of their own, of a page or two."
            )
            answer = messages.ask(self._window, "Patients' reports", question, _WITHOUT, _WITH)
            if answer is None:
                return
            options = options.replace(patient_pages="all" if answer == _WITH else "none")
        if path := self._ask(self._page_stem(), kind, _SUFFIXES[kind]):
            self._write(lambda: {path: self._document(chapter, kind, options)})

    def has_patients(self) -> bool:
        return bool(self._workspace.result and self._workspace.result.report.handouts)

    def patients(self, kind: str) -> None:
        result = self._workspace.result if self._await_result() else None
        if result is None or not self.has_patients():
            return
        report, places = result.report, self.bar.places()
        options = self.bar.typed_into(preferences.current())
        whose = report.handouts[places[0]].patient if len(places) == 1 else "patients"
        suggestion = (self._folder or recent.folder()) / f"{file_stem(whose)}_report"
        if path := ask_for_file(self._window, suggestion, kind, _SUFFIXES[kind]):
            document = document_of_patients(report, options, places)
            self._write(lambda: {path: self._document(document, kind, options)})

    def model(self) -> None:
        result = self._workspace.result if self._await_result() else None
        if result is None or not (model := result.report.model):
            return
        kind = result.report.model_format
        if path := self._ask(self._of_the_page(kind.noun), kind.noun.capitalize(), kind.suffix):
            self._write(lambda: {path: model})

    def tables(self) -> None:
        if not self._await_result():
            return
        result, start = self._workspace.result, str(self._folder or recent.folder())
        chosen = QFileDialog.getExistingDirectory(self._window, "A folder for the tables", start)
        if not chosen or result is None:
            return
        tables = {
            Path(chosen, f"{self._of_the_page(n)}.csv"): t for n, t in result.report.tables.items()
        }
        comma = preferences.current().csv_decimal == "comma"
        steps = self._workspace.data.steps if self._workspace.data else ()
        needed = {Path(chosen, name): text for name, text in files_of_steps(steps).items()}

        def texts(job: Job) -> dict[Path, bytes]:
            return needed | {path: as_csv(t, decimal_comma=comma) for path, t in tables.items()}

        if may_replace(self._window, [*tables, *needed]):
            self._write(lambda: wait_for(self._window, "Writing", texts, stoppable=False))

    def figures(self) -> tuple[Figure, ...]:
        return self._workspace.result.report.figures if self._workspace.result else ()

    def _on_show(self) -> int:
        view = self._view.results.view
        return max(view.tabs.currentIndex(), 0) if view else 0

    def copy_figure(self) -> None:
        if not (self._await_result() and self.figures()):
            return
        figure = self.figures()[self._on_show()]
        try:
            images.copy_figure(figure, self._workspace.looks.get(figure.title, Look()))
        except InputError as error:
            messages.warn(self._window, "Nothing was copied", str(error))
        else:
            self.said.emit("The figure was copied.")

    def figure(self) -> None:
        if not (self._await_result() and self.figures()):
            return
        dialog = FigureDialog(self._window, self.figures(), self._on_show(), self._workspace.looks)
        dialog.chosen.connect(self._save_figure)
        dialog.open()

    def _save_figure(self, figure: Figure, look: Look, kind: str) -> None:
        self._workspace.set_look(figure.title, look)
        if path := self._ask(self._of_the_page(figure.title), FIGURE_FORMATS[kind], f".{kind}"):
            self._write(lambda: {path: images.figure_file(figure, look, kind)})
