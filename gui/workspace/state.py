"""The study, the page in view, and what that page shows. There is no Qt here."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Protocol

from engine.analyses import ANALYSES
from engine.common.notices import Remedy
from engine.curves.ranges import Range
from engine.jobs import Job
from engine.options import Options
from engine.prepare import Step, steps_from_keywords
from engine.prepare.choosing import Exclude
from engine.prepare.values import Unwrap
from engine.report.figures import Look
from engine.study import DataSet, Imported, Result, Study
from engine.study.history import History, Moment, Page
from engine.study.repeat import Chapter
from engine.study.results import Check, differences
from gui.workspace.events import Event

DATA_PAGE, REVIEW_PAGE = "describe", "ecg-review"


class Worker(Protocol):
    """Runs one request at a time. Only the latest reports back."""

    def start(self, work: Callable[[Job], Any], done: Callable[[Any], None]) -> None: ...

    def drop(self) -> None: ...


@dataclass(frozen=True)
class Message:
    """What stands in the place of a result."""

    text: str = ""
    style: str = "muted"
    retry: bool = False
    answers: Mapping[str, Callable[[], object]] = field(default_factory=dict)


@dataclass(frozen=True)
class Notice:
    """A caution above a result, with what can be done about it."""

    text: str = ""
    actions: Mapping[str, Callable[[], object]] = field(default_factory=dict)


class Workspace:
    """Results follow the options with no Run button: each change replaces the request before it."""

    def __init__(self, worker: Worker) -> None:
        self._worker = worker
        self.study, self.history = Study(), History()
        self.data: DataSet | None = None
        self.analysis = DATA_PAGE
        self.result: Result | None = None  # on show
        self.message, self.notice = Message(), Notice()
        self._checks: dict[Result, Check] = {}
        self.page_changed = Event()
        self.settings_changed = Event()  # the page's options or steps
        self.shown = Event()  # another result, or a message
        self.changed = Event()  # anything that is on show
        self.edited = Event()  # the study
        self.computed = Event()  # the study has gained numbers

    @property
    def page(self) -> Page | None:
        return (self.study.data_sets.index(self.data), self.analysis) if self.data else None

    @property
    def looks(self) -> Mapping[str, Look]:
        return self.data.looks.get(self.analysis, {}) if self.data else {}

    def status(self) -> str:
        """When the result on show was computed, and whether it has been confirmed."""
        if self.result is None:
            return ""
        check = self._checks.get(self.result)
        return check.sentence if check else f"Computed by {self.result.made_by}."

    def summary(self) -> str:
        if self.result is None:
            return ""
        if self.result.stored and not self.notice.text:
            return f"{self.result.summary} {self.status()}".strip()
        return self.result.summary

    def chapter(self) -> Chapter | None:
        if self.data is None or self.result is None:
            return None
        doubt, name = self.notice.text, self.analysis
        notes, looks = self.data.notes.get(name, ""), self.data.looks.get(name)
        status = doubt or self.status()
        return Chapter(
            self.data.name, name, self.result.report, "", notes, looks, status, bool(doubt)
        )

    # Changes to the study

    @contextmanager
    def editing(self, change: str, *, typing: bool = False) -> Iterator[None]:
        self.history.record(self.study, self.page, change, typing=typing)
        yield
        self.edited.emit()

    def set_study(self, study: Study) -> None:
        self.study, self.history, self._checks = study, History(), {}
        self._go_to(study.opening_page())

    def undo(self) -> None:
        self._restore(self.history.undo(self.study, self.page))

    def redo(self) -> None:
        self._restore(self.history.redo(self.study, self.page))

    def _restore(self, moment: Moment) -> None:
        self.study = moment.study
        self._go_to(moment.page)
        self.edited.emit()

    def add(self, data: DataSet) -> None:
        with self.editing("adding data"):
            self.study.data_sets.append(data)
        self.show_page(data, list(data.analyses)[-1])

    def replace_data(self, data: DataSet, imported: Imported) -> None:
        with self.editing("the import settings"):
            data.replace_data(imported)
        self.show_page(data, self.analysis)

    def duplicate_data(self) -> None:
        """For a second version of an analysis, such as one without the outliers."""
        if self.data:
            copy = replace(self.data.copy(), name=f"{self.data.name} (copy)")
            with self.editing("duplicating data"):
                self.study.data_sets.append(copy)
            self.show_page(copy, self.analysis)

    def rename_data(self, name: str) -> None:
        if self.data and name.strip():
            with self.editing("renaming data"):
                self.data.name = name.strip()
            self.show_page(self.data, self.analysis)

    def remove_data(self) -> None:
        if self.data:
            with self.editing("removing data"):
                left = self.study.data_sets = [
                    d for d in self.study.data_sets if d is not self.data
                ]
                self.data = None
            self._go_to((len(left) - 1, list(left[-1].analyses)[-1]) if left else None)

    def remove_page(self) -> None:
        if self.data and len(self.data.analyses) > 1:
            with self.editing(f"removing {ANALYSES[self.analysis].title}"):
                self.data.remove(self.analysis)
            self.show_page(self.data, list(self.data.analyses)[-1])

    def set_look(self, figure: str, look: Look) -> None:
        if self.data and look != self.looks.get(figure, Look()):
            with self.editing("a figure's look"):
                self.data.looks.setdefault(self.analysis, {})[figure] = look

    def adopt_results(self, copy: Study) -> None:
        """Those that were computed on a copy of the study as it stands."""
        for data, other in zip(self.study.data_sets, copy.data_sets, strict=True):
            for name in list(other.analyses):
                if data.result(name) is None and (result := other.result(name)):
                    data.keep(result)
                    self.computed.emit()

    def set_page_notes(self, text: str) -> None:
        if self.data:
            with self.editing("the page's notes", typing=True):
                self.data.notes[self.analysis] = text

    def set_study_notes(self, text: str) -> None:
        with self.editing("the study's notes", typing=True):
            self.study.notes = text

    def set_options(self, options: Options) -> None:
        if self.data is None:
            return
        if getattr(options, "range_after_viewing", False) and not getattr(options, "range", None):
            options = options.replace(range_after_viewing=False)
        if options != self.data.analyses[self.analysis]:
            with self.editing("a change of options"):
                self.data.analyses[self.analysis] = options
        self._follow_settings()

    def set_signals(self, signals: tuple[str, ...]) -> None:
        """Those that the page in view uses."""
        if self.data and signals != self.data.signals.get(self.analysis, ()):
            with self.editing("a change of signals"):
                self.data.signals.pop(self.analysis, None)  # so that it is the latest choice
                self.data.signals[self.analysis] = signals
            self._follow_settings()

    def reject_options(self, reason: str) -> None:
        """What was typed is no valid option, so no result may stay on show."""
        self._worker.drop()
        self.show_message(reason, style="error")

    def pick_range(self, start: float, end: float, adding: bool) -> None:
        if self.data is None:
            return
        options = self.data.analyses[self.analysis]
        picked, current = Range(((start, end),)), getattr(options, "range", None)
        if isinstance(current, tuple):  # an analysis of several ranges gains one
            grown = adding and current
            value: object = (
                (*current[:-1], f"{current[-1]}+{picked}") if grown else (*current, picked)
            )
        else:
            value = Range.parse(f"{current}+{picked}") if adding and current else picked
        self.set_options(options.replace(range=value, range_after_viewing=True))

    def apply_saved(self, analysis: str, **file: str) -> None:
        """A page that uses this file, such as a classifier, on the data in view."""
        if self.data:
            with self.editing(f"using a file in {ANALYSES[analysis].title}"):
                self.data.analyses[analysis] = self.data.options_for(analysis).replace(**file)
            self.show_page(self.data, analysis)

    def review(self, options: Options) -> None:
        if self.data:  # looking through recordings is no change to undo
            self.data.analyses[REVIEW_PAGE] = options
            self.refresh()

    def include(self, name: str) -> None:
        steps = self.data.steps if self.data else ()
        others = tuple(s for s in steps if not (isinstance(s, Exclude) and s.curve == name))
        if others == steps:
            self.show_message(f"{name} is left out by a step. Change it on the Curves page.")
        else:
            self.set_steps(others)

    def set_steps(self, steps: tuple[Step, ...]) -> None:
        if self.data:
            with self.editing("a change of steps"):
                self.data.set_steps(steps)
            self._follow_settings()

    def apply_remedy(self, remedy: Remedy) -> None:
        if self.data and remedy.steps:
            added = steps_from_keywords((name, text or True) for name, text in remedy.steps)
            # Angles must be whole before they are smoothed or resampled.
            first = tuple(step for step in added if isinstance(step, Unwrap))
            self.set_steps((*first, *self.data.steps, *(s for s in added if s not in first)))
        else:
            self._answer(remedy.changes())

    def _follow_settings(self) -> None:
        self.settings_changed.emit()
        self.refresh()

    # What is on show

    def _go_to(self, page: Page | None) -> None:
        if page:
            self.show_page(self.study.data_sets[page[0]], page[1])
        else:
            self._worker.drop()
            self.data = None
            self.show_message("")

    def show_page(self, data: DataSet, analysis: str) -> None:
        self._worker.drop()  # first, so that it does not slow the change of page
        if analysis not in data.analyses:
            with self.editing(f"adding {ANALYSES[analysis].title}"):
                data.options_for(analysis)
        self.data, self.analysis = data, analysis
        self.study.left_on = self.page
        data.options_for(analysis)
        self.page_changed.emit()
        self.refresh()

    def refresh(self, *, afresh: bool = False) -> None:
        if self.data is None:
            return
        result = None if afresh else self.data.result(self.analysis)
        # A file that it read, such as a classifier, may have changed, and that is to be said.
        if result is None or (result.request.inputs and not result.stored):
            self._worker.start(self.data.request(self.analysis).run, self._finished)
            self.show_message("Working…")
            return
        self._worker.drop()
        self._show_result(result)
        if result.stored and result not in self._checks:
            self._worker.start(result.repeat, self._checked)
        elif result.stored:
            self._checked(self._checks[result])

    def show_message(self, text: str, *, style: str = "muted", retry: bool = False) -> None:
        self.result, self.message = None, Message(text, style, retry)
        self.shown.emit()
        self._notify(Notice())

    def show_failure(self, text: str, *, style: str = "error", retry: bool = False) -> None:
        """A stored result stays on show when it is only its check that failed."""
        if self.result and self.result.stored:
            said = f"Stored by {self.result.made_by}, and not repeated here. {text}"
            self._notify(Notice(said, {"Try again": self.refresh}))
        else:
            self.show_message(text, style=style, retry=retry)

    def show_provisional(self, text: str) -> None:
        """While a result is awaited."""
        if text and self.result is None and text != self.message.text:
            self.show_message(text)

    def ask(self, question: str, choices: Mapping[str, Mapping[str, object]]) -> None:
        """In place of the failure that is on show."""
        if self.result is None:
            answers = {words: partial(self._answer, each) for words, each in choices.items()}
            self.message = Message(question, "caution", answers=answers)
            self.shown.emit()

    def _answer(self, changes: Mapping[str, object]) -> None:
        if self.data:
            self.set_options(self.data.analyses[self.analysis].replace(**changes))

    def _notify(self, notice: Notice) -> None:
        self.notice = notice
        self.changed.emit()

    def _finished(self, result: Result) -> None:
        if self.data is None:
            return
        earlier = self.data.result(self.analysis)
        if earlier and earlier.stored:  # its numbers can then be had back
            with self.editing("replacing a stored result"):
                self.data.keep(result)
        elif result.request.options != self.data.analyses[self.analysis]:  # a guess was filled in
            self.data.keep(result)
            self.settings_changed.emit()
        self.data.keep(result)
        self._show_result(result)
        is_new = earlier is None or differences(earlier.report, result.report)
        if is_new and self.analysis != REVIEW_PAGE:
            self.computed.emit()

    def _show_result(self, result: Result) -> None:
        self.result, self.message = result, Message()
        self.shown.emit()
        self._offer_changed_files(result)

    def _checked(self, check: Check) -> None:
        self._checks[check.stored] = check
        if check.differences:
            said = f"{check.sentence} The stored result is shown."
            self._notify(Notice(said, {"Use the new result": partial(self._finished, check.again)}))
        else:
            self._offer_changed_files(check.again)

    def _offer_changed_files(self, result: Result) -> None:
        self._notify(Notice(result.caution, {"Use the changed file": self._read_files_again}))

    def _read_files_again(self) -> None:
        if self.data:
            with self.editing("using a changed file"):
                self.data.forget_inputs(self.analysis)
            self.refresh()
