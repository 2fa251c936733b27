"""Every change that the user can make to a study, each with its undo. There is no Qt here."""

from dataclasses import replace

from engine.analyses import ANALYSES
from engine.common.notices import Remedy
from engine.curves.ranges import Range
from engine.options import Options
from engine.prepare import Step
from engine.prepare.choosing import Exclude
from engine.prepare.corrections import AddLabels
from engine.report.figures import Look
from engine.study import DataSet, Imported, Study, changes
from engine.study.design import StudyDesign
from engine.study.found_labels import labels_step
from engine.study.history import History, Moment
from engine.study.page import Filter
from engine.study.questions import Answer
from gui.workspace.showing import Showing


class Workspace(Showing):
    # The study

    def set_study(self, study: Study) -> None:
        self.study, self.history, self._checks, self.news = study, History(), {}, ""
        self._go_to(study.opening_position())

    def undo(self) -> None:
        self._restore(self.history.undo(self.study, self.position))

    def redo(self) -> None:
        self._restore(self.history.redo(self.study, self.position))

    def _restore(self, moment: Moment) -> None:
        self.study, self.news = moment.study, ""
        self._go_to(moment.position)
        self.edited.emit()

    def set_study_notes(self, text: str) -> None:
        with self.editing("the study's notes", typing=True):
            self.study.notes = text

    def adopt_results(self, copy: Study) -> None:
        """Those that were computed on a copy of the study as it stands."""
        for (data, page), (other, twin) in zip(self.study.pages(), copy.pages(), strict=True):
            if data.result(page) is None and (result := other.result(twin)):
                data.keep(result, page)
                self.computed.emit()

    # Data sets

    def add(self, data: DataSet) -> None:
        with self.editing("adding data"):
            self.study.data_sets.append(data)
        self.show_page(data, data.main_page)

    def replace_data(self, data: DataSet, imported: Imported) -> None:
        with self.editing("the import settings"):
            self.study.replace_data(data, imported)
        self._show_again(data)

    def append_data(self, data: DataSet, imported: Imported) -> None:
        with self.editing("appending files"):
            for each in self.study.read_alike(data):
                each.append(imported)
        self._show_again(data)

    def _show_again(self, data: DataSet) -> None:
        if data is self.data:
            self._go_to(self.position)
        else:
            self.show_page(data, data.main_page)

    def duplicate_data(self) -> None:
        """For a version with other steps, such as one without the outliers."""
        if self.data and (position := self.position):
            with self.editing("duplicating data"):
                copy = replace(self.data.copy(), name=f"{self.data.name} (copy)")
                self.study.data_sets.append(copy)
            self._go_to((len(self.study.data_sets) - 1, position[1]))

    def rename_data(self, name: str) -> None:
        if self.data and name.strip():
            with self.editing("renaming data"):
                self.data.name = name.strip()
            self._show_again(self.data)

    def remove_data(self) -> None:
        if self.data:
            with self.editing("removing data"):
                self.study.data_sets.remove(self.data)
                self.data = self.page = None
            if left := self.study.data_sets:
                self.show_page(left[-1], left[-1].main_page)
            else:
                self._go_to(None)

    def set_design(self, design: StudyDesign) -> None:
        if self.data and design != self.data.design:
            self.answer(Answer(design))

    def set_steps(self, steps: tuple[Step, ...]) -> None:
        if self.data:
            with self.editing("a change of steps"):
                self.data.set_steps(steps)
            self._follow_settings()

    def include(self, name: str) -> None:
        steps = self.data.steps if self.data else ()
        others = tuple(s for s in steps if not (isinstance(s, Exclude) and s.curve == name))
        if others == steps:
            self.show_message(f"{name} is left out by a step. Change it on the Curves page.")
        else:
            self.set_steps(others)

    def add_labels(self) -> None:
        """Those that the result on show has found. A column of that name is found anew."""
        if self.data and self.result and self.result.report.new_labels:
            step = labels_step(self.result.report)
            steps = [
                step
                if isinstance(s, AddLabels) and s.columns_written() == step.columns_written()
                else s
                for s in self.data.steps
            ]
            self.set_steps(tuple(steps if step in steps else [*steps, step]))

    # Pages

    def show_analysis(self, analysis: str) -> None:
        """Its page in the data set on show, which is added if there is none."""
        if self.data and (page := self.data.find_page(analysis, self.page)):
            self.show_page(self.data, page)
        else:
            self.add_page(analysis)

    def add_page(self, analysis: str) -> None:
        if self.data:
            self._worker.drop()
            with self.editing(f"adding {ANALYSES[analysis].title}"):
                page = self.data.add_page(analysis, self.page)
            self.show_page(self.data, page)

    def duplicate_page(self) -> None:
        if self.data and self.page:
            with self.editing(f"duplicating {self.page.title}"):
                copy = self.data.duplicate(self.page)
            self.show_page(self.data, copy)

    def rename_page(self, name: str) -> None:
        """With no name, it is called after its analysis again."""
        name = " ".join(name.split())
        if self.page and name not in (self.page.name, self.page.title):
            with self.editing(f"renaming {self.page.title}"):
                self.page.name = name
            self.settings_changed.emit()

    def can_move_page(self, by: int) -> bool:
        data, page = self.data, self.page
        return bool(data and page and 0 <= data.pages.index(page) + by < len(data.pages))

    def move_page(self, by: int) -> None:
        if self.data and self.page and self.can_move_page(by):
            with self.editing(f"moving {self.page.title}"):
                self.data.move(self.page, self.data.pages.index(self.page) + by)
                self.study.left_on = self.position
            self.settings_changed.emit()

    def can_remove_page(self) -> bool:
        return bool(self.data and self.page and len(self.data.pages) > 1)

    def remove_page(self) -> None:
        if self.data and self.page and self.can_remove_page():
            place = self.data.pages.index(self.page)
            with self.editing(f"removing {self.page.title}"):
                self.data.pages.remove(self.page)
                self.page = None
            self.show_page(self.data, self.data.pages[min(place, len(self.data.pages) - 1)])

    def apply_saved(self, analysis: str, **file: str) -> None:
        """A page that uses this file, such as a classifier, on the data in view."""
        if self.data:
            with self.editing(f"using a file in {ANALYSES[analysis].title}"):
                page = self.data.page_for(analysis, self.page)
                page.options = page.options.replace(**file)
            self.show_page(self.data, page)

    # The page in view

    def set_look(self, figure: str, look: Look) -> None:
        if self.page and look != self.looks.get(figure, Look()):
            with self.editing("a figure's look"):
                self.page.looks = {**self.page.looks, figure: look}

    def set_page_notes(self, text: str) -> None:
        if self.page:
            with self.editing("the page's notes", typing=True):
                self.page.notes = text

    def set_options(self, options: Options) -> None:
        if self.page is None:
            return
        if getattr(options, "range_after_viewing", False) and not getattr(options, "range", None):
            options = options.replace(range_after_viewing=False)
        if options != self.page.options:
            with self.editing("a change of options"):
                self.page.options = options
        self._follow_settings()

    def set_signals(self, signals: tuple[str, ...]) -> None:
        if self.page and signals != self.page.signals:
            with self.editing("a change of signals"):
                self.page.signals = signals
            self._follow_settings()

    def set_filter(self, steps: Filter) -> None:
        if self.page and steps != self.page.filter:
            with self.editing("a change of filter"):
                self.page.filter = steps
            self._follow_settings()

    def follow_design(self) -> None:
        """The page gives up whatever it has of its own."""
        if self.page:
            with self.editing("using the data set's design"):
                changes.follow_design(self.page)
            self._follow_settings()

    def reject_options(self, reason: str) -> None:
        """What was typed is no valid option, so no result may stay on show."""
        self._worker.drop()
        self.show_message(reason, style="error")

    def pick_range(self, start: float, end: float, adding: bool) -> None:
        if self.page is None:
            return
        options = self.page.options
        picked, current = Range(((start, end),)), getattr(options, "range", None)
        if isinstance(current, tuple):  # an analysis of several ranges gains one
            grown = adding and current
            value: object = (
                (*current[:-1], f"{current[-1]}+{picked}") if grown else (*current, picked)
            )
        else:
            value = Range.parse(f"{current}+{picked}") if adding and current else picked
        self.set_options(options.replace(range=value, range_after_viewing=True))

    def review(self, options: Options) -> None:
        if self.page:  # looking through recordings is no change to undo
            self.page.options = options
            self.refresh()

    def apply_remedy(self, remedy: Remedy) -> None:
        if self.data and self.page:
            with self.editing(f"“{remedy.label}”"):
                changes.apply_remedy(self.data, self.page, remedy)
            self._follow_settings()
