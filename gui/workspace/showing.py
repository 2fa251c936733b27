"""The page in view, and what it shows: a result, a question or a message."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Protocol

from engine.errors import InputError, RoleRefused
from engine.jobs import Job
from engine.prepare import Step, StepNeeded
from engine.report.figures import Look
from engine.study import DataSet, Page, Result, Study, changes
from engine.study.data_sheet import DataSheet, data_sheet
from engine.study.history import History
from engine.study.model import SHEET, Position
from engine.study.overview import Overview, overview
from engine.study.placing import with_step
from engine.study.questions import Answer, Question, about_column
from engine.study.repeat import Chapter
from engine.study.results import Recomputation, Unanswered, differences

CURVES_PAGE, REVIEW_PAGE, DESIGN_PAGE, SHEET_PAGE = "describe", "ecg-review", "design", "data"


class Notifier:
    def __init__(self) -> None:
        self._listeners: list[Callable[[], object]] = []

    def connect(self, listener: Callable[[], object]) -> None:
        self._listeners.append(listener)

    def disconnect(self, listener: Callable[[], object]) -> None:
        self._listeners.remove(listener)

    def emit(self) -> None:
        for listener in list(self._listeners):
            listener()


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
    footnote: str = ""
    overview: Overview | None = None  # to help with a question about the design


@dataclass(frozen=True)
class Alert:
    """Above a result: why it may be out of date, with what can be done about that."""

    text: str = ""
    actions: Mapping[str, Callable[[], object]] = field(default_factory=dict)


class Showing:
    """Results follow the options with no Run button: each change replaces the request before it."""

    def __init__(self, worker: Worker) -> None:
        self._worker = worker
        self.study, self.history = Study(), History()
        self.data: DataSet | None = None
        self.page: Page | None = None  # None while the data set's design or its sheet is in view
        self.is_on_sheet = False
        self.sheet: DataSheet | None = None  # once it is ready
        self.result: Result | None = None  # on show
        self.message, self.alert = Message(), Alert()
        self.news = ""  # of the last change, until the next one
        self._checks: dict[Result, Recomputation] = {}
        self.page_changed = Notifier()
        self.settings_changed = Notifier()  # the page's options, the design or the steps
        self.shown = Notifier()  # another result, or a message
        self.changed = Notifier()  # anything that is on show
        self.edited = Notifier()  # the study
        self.computed = Notifier()  # the study has gained numbers

    @property
    def analysis(self) -> str:
        return self.page.analysis if self.page else SHEET_PAGE if self.is_on_sheet else DESIGN_PAGE

    @property
    def position(self) -> Position | None:
        if self.data is None:
            return None
        place = (
            self.data.pages.index(self.page) if self.page else SHEET if self.is_on_sheet else None
        )
        return self.study.data_sets.index(self.data), place

    @property
    def looks(self) -> Mapping[str, Look]:
        return self.page.looks if self.page else {}

    def status(self) -> str:
        """When the result on show was computed, and whether it has been confirmed."""
        if self.result is None:
            return ""
        check = self._checks.get(self.result)
        return check.sentence if check else f"Computed by {self.result.made_by}."

    def summary(self) -> str:
        if self.result is None:
            return ""
        if self.result.stored and not self.alert.text:
            return f"{self.result.summary} {self.status()}".strip()
        return self.result.summary

    def chapter(self) -> Chapter | None:
        if self.data is None or self.page is None or self.result is None:
            return None
        return replace(
            Chapter.of(self.data, self.page),
            report=self.result.report,
            status=self.alert.text or self.status(),
            changed=bool(self.alert.text),
        )

    @contextmanager
    def editing(self, change: str, *, typing: bool = False) -> Iterator[None]:
        self.history.record(self.study, self.position, change, typing=typing)
        self.news = ""
        yield
        self.edited.emit()

    def tell(self, news: str) -> None:
        self.news = news
        self.changed.emit()

    def _follow_settings(self) -> None:
        self.settings_changed.emit()
        self.refresh()

    def _go_to(self, position: Position | None) -> None:
        if position:
            data, place = self.study.data_sets[position[0]], position[1]
            page = None if place is None or place == SHEET else data.pages[place]
            self.show_page(data, page, sheet=place == SHEET)
        else:
            self._worker.drop()
            self.data = self.page = None
            self.show_message("")

    def show_page(self, data: DataSet, page: Page | None, *, sheet: bool = False) -> None:
        """With no page, the data set's design or its sheet."""
        self._worker.drop()  # first, so that it does not slow the change of page
        self.data, self.page, self.is_on_sheet = data, page, sheet
        self.study.left_on = self.position
        if page:
            data.follow_comparison(page)
        self.page_changed.emit()
        self.refresh()

    def show_design(self) -> None:
        if self.data and self.data.curves:
            self.show_page(self.data, None)

    def show_sheet(self) -> None:
        if self.data and self.data.curves:
            self.show_page(self.data, None, sheet=True)

    def _sheet_ready(self, sheet: DataSheet) -> None:
        self.sheet = sheet
        self.show_message("")

    def refresh(self, *, afresh: bool = False) -> None:
        data, page = self.data, self.page
        self._worker.drop()
        self.sheet = None
        if data and data.curves and page is None and self.is_on_sheet:
            self._worker.start(
                partial(data_sheet, data.curves, data.steps, data.design), self._sheet_ready
            )
        if data is None or page is None:
            self.show_message("")
            return
        if question := data.question(page):
            self._pose(data, question)
            return
        result = None if afresh else data.result(page)
        # A file that it read, such as a classifier, may have changed, and that is to be said.
        if result is None or (result.request.inputs and not result.stored):
            self._worker.start(data.request(page).run, self._finished)
            self.show_message("Working…")
            return
        self._show_result(result)
        if result.stored and result not in self._checks:
            self._worker.start(result.repeat, self._checked)
        elif result.stored:
            self._checked(self._checks[result])

    def show_message(self, text: str, *, style: str = "muted", retry: bool = False) -> None:
        self._show_instead(Message(text, style, retry))

    def _show_instead(self, message: Message) -> None:
        self.result, self.message = None, message
        self.shown.emit()
        self._alert(Alert())

    def show_failure(self, text: str, *, style: str = "error", retry: bool = False) -> None:
        """A stored result stays on show when it is only its check that failed."""
        if self.result and self.result.stored:
            said = f"Stored by {self.result.made_by}, and not repeated here. {text}"
            self._alert(Alert(said, {"Try again": self.refresh}))
        else:
            self.show_message(text, style=style, retry=retry)

    def show_provisional(self, text: str) -> None:
        """While a result is awaited."""
        if text and self.result is None and text != self.message.text:
            self.show_message(text)

    # Questions

    def ask(self, text: str, error: InputError) -> None:
        """In place of the failure that is on show, if that has ways out."""
        if self.result is not None or self.data is None or self.page is None:
            return
        if isinstance(error, Unanswered):
            applied = self.data.applied(self.page)
            question = about_column(self.data.design, applied, error.column, on_a_page=True)
            self._pose(self.data, question)
        elif isinstance(error, StepNeeded):
            ways = {w: partial(self.add_steps, [s], error.failed) for w, s in error.ways.items()}
            self._show_instead(Message(text, "caution", answers={**ways}))
        elif error.choices:
            choose = partial(self.choose, page_only=isinstance(error, RoleRefused))
            answers = {words: partial(choose, each) for words, each in error.choices.items()}
            self._show_instead(Message(text, "caution", answers=answers))
        elif self.data.curves and self.page.has_design and not self.data.applied(self.page).factors:
            self._show_instead(
                Message(text, "error", answers={"Go to the design": self.show_design})
            )

    def _pose(self, data: DataSet, question: Question) -> None:
        answers = {words: partial(self.answer, each) for words, each in question.answers.items()}
        footnote = "Your answer holds for every page. It can be changed on the Design page."
        if any(each.filter for each in question.answers.values()):
            footnote += " The first answer also gives this page a filter."
        counted = overview(data.design, data.labels())
        self._show_instead(Message(question.text, "caution", False, answers, footnote, counted))

    def answer(self, answer: Answer) -> None:
        if self.data:
            with self.editing("a change of design"):
                changes.set_design(self.data, answer.design)
                if self.page:
                    self.page.filter += answer.filter
            self._follow_settings()

    def add_steps(self, new: Sequence[Step], before: Step | None = None, change: str = "") -> None:
        """Each at the place where it belongs."""
        if self.data and new:
            steps = self.data.steps
            for step in new:
                steps = with_step(steps, step, before)
            with self.editing(change or "a change of steps"):
                self.data.set_steps(steps)
            self._follow_settings()

    def choose(self, options: Mapping[str, object], *, page_only: bool = False) -> None:
        if self.data and self.page:
            with self.editing("a change of options"):
                changes.set_options(self.data, self.page, options, page_only=page_only)
            self._follow_settings()

    # Results

    def _alert(self, alert: Alert) -> None:
        self.alert = alert
        self.changed.emit()

    def _finished(self, result: Result) -> None:
        data, page = self.data, self.page
        if data is None or page is None:
            return
        earlier, options = data.result(page), page.options
        if earlier and earlier.stored:  # its numbers can then be had back
            with self.editing("replacing a stored result"):
                data.keep(result, page)
        data.keep(result, page)
        if page.options != options:  # a guess was filled in
            self.settings_changed.emit()
            if data.result(page) is None:  # and the design applies otherwise to that
                self.refresh()
                return
        self._show_result(result)
        is_new = earlier is None or differences(earlier.report, result.report)
        if is_new and self.analysis != REVIEW_PAGE:
            self.computed.emit()

    def _show_result(self, result: Result) -> None:
        self.result, self.message = result, Message()
        self.shown.emit()
        self._offer_changed_files(result)

    def _checked(self, check: Recomputation) -> None:
        if self.page and (confirmed := check.confirmed) is not check.stored:
            self.page.result, check = confirmed, replace(check, stored=confirmed)
            self._show_result(confirmed)
        self._checks[check.stored] = check
        if check.differences:
            said = f"{check.sentence} The stored result is shown."
            self._alert(Alert(said, {"Use the new result": partial(self._finished, check.again)}))
        else:
            self._offer_changed_files(check.again)

    def _offer_changed_files(self, result: Result) -> None:
        self._alert(Alert(result.caution, {"Use the changed file": self._read_files_again}))

    def _read_files_again(self) -> None:
        if self.page:
            with self.editing("using a changed file"):
                self.page.inputs, self.page.result = {}, None
            self.refresh()
