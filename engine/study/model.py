"""What the user is working on: data as imported, with their steps, design and pages."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from engine.analyses import ANALYSES
from engine.analyses.ecg import likeliest_group
from engine.common import wording
from engine.curves import Curves
from engine.curves.labels import group_columns
from engine.design.options import DESIGN_OPTIONS
from engine.ecg.features import FEATURES
from engine.options import NO_COLUMN, Column
from engine.prepare import Step, labelled, labels_after, signals_after
from engine.prepare.derived import ChangeFrom
from engine.readers.files import Source
from engine.readers.options import ReadOptions
from engine.study import redesign
from engine.study.design import StudyDesign
from engine.study.exclusions import carry_over
from engine.study.guessing import guess_design
from engine.study.page import Page, design_keywords, without_design
from engine.study.page_design import PageDesign, apply_design, differing
from engine.study.questions import Question, first_question
from engine.study.renumbering import renumbered
from engine.study.results import Request, Result

_FIRST_TICKED = 12
# One that is opened from another of these asks about the same curves.
_COMPARISONS = ("compare", "summaries", "timing", "effect-size", "components", "sample-size")

# Of a data set, and of a page in it; None for its design, and SHEET for its Data page.
Position = tuple[int, int | None]
SHEET = -1


@dataclass(frozen=True)
class Imported:
    """Curves, with what it takes to read them again."""

    curves: Curves
    sources: tuple[Source, ...]
    options: ReadOptions
    design: StudyDesign | None = None  # if the user saw the roles while importing


@dataclass(eq=False)
class DataSet:
    name: str
    imported: Imported | None  # None for a plan without pilot data
    steps: tuple[Step, ...] = ()
    design: StudyDesign = field(default_factory=StudyDesign)
    pages: list[Page] = field(default_factory=list)
    # By a page's key: what its design was worked out from, and the outcome.
    _applied: dict[object, tuple[object, PageDesign]] = field(default_factory=dict, repr=False)
    _labelled: tuple[object, Curves | None] = field(default=(None, None), repr=False)

    @classmethod
    def start(cls, imported: Imported) -> "DataSet":
        """One signal that has groups opens on their comparison."""
        curves = imported.curves
        data = cls(curves.origin.name, imported, design=imported.design or guess_design(curves))
        data.add_page("describe")
        if curves.records:
            data.add_page("ecg-review")
            if likeliest_group(curves):
                data.add_page("compare" if len(curves.held) > len(FEATURES) else "ecg")
        elif len(curves.held) == 1 and group_columns(curves.labels):
            data.add_page("compare")
        return data

    @classmethod
    def plan(cls) -> "DataSet":
        options = ANALYSES["sample-size"].starting_options(effect=0.4)
        return cls("Plan without pilot data", None, pages=[Page("sample-size", options)])

    def copy(self) -> "DataSet":
        """Curves, options and results never change, so copies share them."""
        return replace(self, pages=[page.copy() for page in self.pages], _applied={})

    # The data

    @property
    def curves(self) -> Curves | None:
        return self.imported.curves if self.imported else None

    @property
    def signal_names(self) -> tuple[str, ...]:
        return signals_after(self.curves, self.steps) if self.curves else ()

    def labels(self, page: Page | None = None) -> pd.DataFrame:
        """After the steps, and the page's filter."""
        if (curves := self.labelled()) is None:
            return pd.DataFrame()
        return labels_after(curves, page.filter) if page and page.filter else curves.labels

    def set_steps(self, steps: tuple[Step, ...]) -> None:
        """A step may make or unmake the signals that pages chose, and the columns with roles."""
        if self.curves:
            steps = renumbered(self.curves, self.steps, self.curves, steps)
        before, old, self.steps = self.signal_names, self.labelled(), steps
        if old and (new := self.labelled()):
            self.design = redesign.after_steps(self.design, old, new)
        added = tuple(name for name in self.signal_names if name not in before)
        for page in self.pages if self.signal_names != before else ():
            if page.analysis == "describe":  # so that what was made is seen
                page.signals = (*(page.signals or before)[: _FIRST_TICKED - 1], *added)
            elif len(before) == 1 and ANALYSES[page.analysis].signals != "own":
                page.signals = before
            self._choose_signals(page)

    def append(self, imported: Imported) -> None:
        """`imported` holds the curves that were here, under the same ids, and more."""
        if self.curves:
            self.steps = renumbered(self.curves, self.steps, imported.curves, self.steps)
        self.imported = imported

    def paths(self) -> list[Path]:
        """Every file or folder that was read for it."""
        given = self.imported
        own = (
            (
                *given.sources,
                given.options.labels,
                given.options.events,
                given.options.places,
                given.options.recipe,
                *given.options.append,
            )
            if given
            else ()
        )
        others = (path for page in self.pages for path in page.inputs)
        return [Path(each) for each in (*own, *others) if isinstance(each, str | os.PathLike)]

    def replace_data(self, imported: Imported) -> None:
        """Steps, roles and options stay, except choices of columns and signals that are gone.

        A filter stays even so: the page then names the column, and does not widen unseen.
        """
        curves = imported.curves
        if self.curves and (old := self.labelled()):
            self.steps, notes = carry_over(self.steps, self.curves, curves, drop_absent=False)
            new = labelled(curves, self.steps)
            design, gone = redesign.carried_over(self.design, old, new)
            if imported.design:  # the dialog saw the columns that were read, and no others
                design = redesign.with_made_columns(imported.design, design, curves, new)
            self.design = design
            if gone:
                notes.append(f"The design used {wording.quoted(gone)}, which these data lack.")
            curves = curves.with_origin(credit=self.curves.origin.credit).noting(*notes)
        self.imported = replace(imported, curves=curves)
        columns = {*self.labels().columns, NO_COLUMN}
        for page in self.pages:
            self._choose_signals(page)
            options = page.options.replace(**page.own_design)
            gone = [
                spec.name
                for spec in options.specs()
                if isinstance(spec.kind, Column)
                and not columns.issuperset(spec.arguments(getattr(options, spec.name))[1::2])
            ]
            page.options = page.options.replace(**dict.fromkeys(gone))
            page.own_design = {k: v for k, v in page.own_design.items() if k not in gone}

    # Its pages

    @property
    def main_page(self) -> Page:
        """The one to show first."""
        return self.find_page("ecg") or self.find_page("compare") or self.pages[-1]

    def page_for(self, analysis: str, beside: Page | None = None) -> Page:
        """The page of this kind that goes with `beside`; it is added if there is none."""
        return self.find_page(analysis, beside) or self.add_page(analysis, beside)

    def find_page(self, analysis: str, beside: Page | None = None) -> Page | None:
        pages = [page for page in self.pages if page.analysis == analysis]
        if beside in pages:
            return beside
        if analysis == "check-test" and beside and beside.analysis == "compare":
            return next((page for page in pages if page.checks is beside.key), None)
        alike = (page for page in pages if beside and page.filter == beside.filter)
        return next(alike, next(iter(pages), None))

    def add_page(self, analysis: str, beside: Page | None = None) -> Page:
        """`beside` is the page that the user came from."""
        page = Page(analysis, ANALYSES[analysis].starting_options())
        if beside and {analysis, beside.analysis} <= {*_COMPARISONS}:
            page.filter = beside.filter
        self._choose_signals(page, beside)
        if analysis == "check-test" and (compared := self.find_page("compare", beside)):
            page.checks = compared.key
            self.follow_comparison(page)
        if any(each.title == page.title for each in self.pages):
            page.name = self._free_name(page.title)
        earlier = list(ANALYSES)[: list(ANALYSES).index(analysis) + 1]
        places = [at for at, each in enumerate(self.pages, start=1) if each.analysis in earlier]
        self.pages.insert(max(places, default=0), page)
        return page

    def duplicate(self, page: Page) -> Page:
        copy = replace(page, name=self._free_name(page.title), key=object())
        self.pages.insert(self.pages.index(page) + 1, copy)
        return copy

    def move(self, page: Page, place: int) -> None:
        self.pages.remove(page)
        self.pages.insert(max(place, 0), page)

    def _free_name(self, title: str) -> str:
        taken = {page.title for page in self.pages}
        names = (f"{title} ({number})" for number in range(2, len(taken) + 3))
        return next(name for name in names if name not in taken)

    def _choose_signals(self, page: Page, beside: Page | None = None) -> None:
        """With none left, a page takes the signals of another, or those that are shown."""
        curves, analysis, names = self.curves, ANALYSES[page.analysis], self.signal_names
        page.signals = tuple(name for name in page.signals if name in names and len(names) > 1)
        if curves is None or len(names) < 2 or page.signals or analysis.signals == "own":
            return
        if page.analysis == "describe":
            page.signals = names[:_FIRST_TICKED]
            return
        most = 1 if analysis.signals == "one" or analysis.starts_with_one else _FIRST_TICKED
        others = [
            each
            for each in (*filter(None, [beside]), *reversed(self.pages))
            if each.signals and set(each.signals) <= set(names)
        ]
        shown = next((each.signals for each in others if each.analysis == "describe"), names)
        likely = tuple(each.title for each in curves.in_use if each.title in shown) or shown
        suitable = (
            each.signals
            for each in others
            if len(each.signals) <= (1 if each.analysis == "describe" else most)
        )
        page.signals = next(suitable, likely[:most])

    def comparison_of(self, page: Page) -> Page | None:
        """The one that a page of Check the test checks."""
        return next((each for each in self.pages if each.key is page.checks), None)

    def follow_comparison(self, page: Page) -> None:
        """What is checked is the comparison as it stands, until the check itself is changed."""
        compared = self.comparison_of(page)
        if compared is None or compared.settings() == page.checked:
            return
        keywords = compared.options.keywords()
        del keywords["resamples"]
        page.options, page.checked = page.options.replace(**keywords), compared.settings()
        page.signals, page.filter = compared.signals or page.signals, compared.filter
        page.own_design, page.asks = compared.own_design, compared.asks

    # Its design

    def labelled(self) -> Curves | None:
        """The curves as read, with the rows and labels that the steps leave."""
        if self._labelled[0] != (source := (self.curves, self.steps)):
            self._labelled = source, self.curves and labelled(self.curves, self.steps)
        return self._labelled[1]

    def applied(self, page: Page) -> PageDesign:
        self.follow_comparison(page)
        source = (self.curves, self.steps, self.design, page.settings())
        if page.key not in self._applied or self._applied[page.key][0] != source:
            table = self.labels(page)
            if page.has_design and self.curves:
                applied = self.design_for(page, table)
            else:
                applied = PageDesign(page.own_design, (), table)
            self._applied[page.key] = source, applied
        return self._applied[page.key][1]

    def design_for(self, page: Page | None, table: pd.DataFrame) -> PageDesign:
        """As `apply_design`, with what the steps rule out."""
        used = tuple(each.column for each in self.steps if isinstance(each, ChangeFrom))
        return replace(apply_design(self.design, page, table), measured_from_baseline=used)

    def question(self, page: Page) -> Question | None:
        """What must be answered before this page has a result."""
        applied = self.applied(page)
        return first_question(self.design, applied, on_a_page=True) if _asks(page) else None

    def parsed(self, page: Page, changes: Mapping[str, Any]) -> dict[str, Any]:
        """The page's design with these changes. What one option means may depend on another."""
        return design_keywords(page.options.replace(**{**self.applied(page).keywords, **changes}))

    def differ(self, page: Page, changes: Mapping[str, Any]) -> None:
        """Changes options of the design for this page alone."""
        parsed = self.parsed(page, changes)
        page.own_design = {**page.own_design, **{name: parsed[name] for name in changes}}
        if self.curves:
            page.own_design = differing(self.design, page, self.labels(page))

    def take_design_from_pages(self) -> None:
        """If each states the whole of its own, as a command's and an earlier release's do."""
        pages, curves = [page for page in self.pages if page.has_design], self.labelled()
        if curves and pages and all(p.own_design.keys() >= {*DESIGN_OPTIONS} for p in pages):
            self.design = redesign.design_from(pages, curves)
            for page in pages:
                self.differ(page, {})

    # Its results. An analysis's name stands for its first page.

    def request(self, page: Page | str) -> Request:
        page = self.page_for(page) if isinstance(page, str) else page
        applied = self.applied(page)
        return Request(
            self.curves,
            (*self.steps, *page.filter, *applied.kept),
            page.analysis,
            page.options.replace(**applied.keywords),
            page.inputs,
            page.signals,
            (*applied.open_columns, *applied.unanswered) if _asks(page) else (),
            _asks(page),
        )

    def result(self, page: Page | str) -> Result | None:
        """Only if it answers the data, steps, design and options as they now stand."""
        page = self.page_for(page) if isinstance(page, str) else page
        if page.result is None or page.result.request != self.request(page):
            return None
        applied = self.applied(page)
        return (
            None if _asks(page) and (applied.unanswered or applied.possible_groups) else page.result
        )

    def keep(self, result: Result, page: Page | None = None) -> None:
        page = page or self.page_for(result.request.analysis)
        page.options, page.inputs = without_design(result.request.options), result.request.inputs
        page.result = result


def _asks(page: Page) -> bool:
    """The curves can be looked at before anything is settled."""
    return page.asks and page.analysis != "describe"


@dataclass(eq=False)
class Study:
    data_sets: list[DataSet] = field(default_factory=list)
    title: str = ""
    notes: str = ""
    left_on: Position | None = None

    def opening_position(self) -> Position | None:
        positions = [
            (at, place)
            for at, data in enumerate(self.data_sets)
            for place in (*range(len(data.pages)), *([None, SHEET] if data.curves else []))
        ]
        if self.left_on in positions or not positions:
            return self.left_on if positions else None
        return 0, self.data_sets[0].pages.index(self.data_sets[0].main_page)

    def read_alike(self, data: DataSet) -> list[DataSet]:
        """It and its duplicates."""

        def source(each: DataSet) -> object:
            own = each.imported
            return own and (own.sources, own.options, own.curves.origin.files)

        return [each for each in self.data_sets if source(each) == source(data)]

    def replace_data(self, data: DataSet, imported: Imported) -> None:
        """Its duplicates follow, each with its own steps, design and pages."""
        duplicates = [each for each in self.read_alike(data) if each is not data]
        data.replace_data(imported)
        for each in duplicates:
            each.replace_data(replace(imported, design=None))
            if each.curves and data.curves and each.curves.origin == data.curves.origin:
                each.imported = replace(imported, curves=data.curves, design=None)  # stored once

    def pages(self) -> list[tuple[DataSet, Page]]:
        return [(data, page) for data in self.data_sets for page in data.pages]

    def copy(self) -> "Study":
        return replace(self, data_sets=[data.copy() for data in self.data_sets])
