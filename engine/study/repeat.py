"""A whole study run from end to end: on its own data, on new ones, or from one command."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from engine import readers
from engine.analyses import ANALYSES
from engine.common import wording
from engine.common.privacy import without_folders
from engine.errors import InputError
from engine.jobs import Job
from engine.options import Options
from engine.prepare import Step
from engine.readers.appending import OF_ONE_FILE
from engine.readers.files import DataFile, Source
from engine.report import Report
from engine.report.figures import Look
from engine.study.exclusions import carry_over
from engine.study.found_labels import with_outdated_labels
from engine.study.model import DataSet, Imported, Study
from engine.study.page import InPaper, Page
from engine.study.page_wording import filter_words
from engine.study.results import Request, Result


@dataclass(frozen=True)
class Chapter:
    """One page of a study, as it is printed."""

    data: str
    analysis: str
    report: Report | None
    problem: str = ""  # why there is no report
    notes: str = ""  # the user's
    looks: Mapping[str, Look] | None = None
    status: str = ""  # when it was computed, and whether that still holds
    changed: bool = False
    name: str = ""  # if the user gave the page one
    scope: str = ""  # the curves that its filter and the design leave
    paths: tuple[str, ...] = ()  # of its files, whose folders an error must not give away
    in_paper: InPaper = field(default_factory=InPaper)

    def __post_init__(self) -> None:
        for name in ("problem", "status"):
            object.__setattr__(self, name, without_folders(getattr(self, name), self.paths))

    @classmethod
    def of(cls, data: DataSet, page: Page) -> "Chapter":
        """As yet without its report."""
        paths = (*map(str, data.paths()), *page.options.files().values())
        named = cls(data.name, page.analysis, None, notes=page.notes, looks=page.looks, paths=paths)
        steps = (*page.filter, *data.applied(page).kept)
        scope = " ".join(f"{filter_words(s)}." for s in steps)
        return replace(named, name=page.name, scope=scope, in_paper=page.in_paper)

    @property
    def question(self) -> str:
        """Its title, without its data set."""
        signal = f" ({self.report.signal})" if self.report and self.report.signal else ""
        return f"{self.name or ANALYSES[self.analysis].title}{signal}"

    @property
    def title(self) -> str:
        return f"{self.question}: {self.data}"


@dataclass(frozen=True)
class StudyReport:
    title: str
    notes: str
    chapters: tuple[Chapter, ...]


def report_on(study: Study, job: Job, *, afresh: bool) -> StudyReport:
    """A chapter for each page of a study.

    It computes what `study` lacks, into it, and repeats what came from a file. Where the two
    differ, `afresh` takes the new result, and otherwise the stored one stands.
    """
    chapters = []
    for data, page in study.pages():
        chapter = Chapter.of(data, page)
        if question := data.question(page):
            problem = f"The design leaves a question open. {question.text}"
            chapters.append(replace(chapter, problem=problem))
            continue
        earlier = data.result(page)
        try:
            result, status, changed = _current(data, page, job, afresh)
        except InputError as error:
            # A page that never worked, such as Predict with no classifier, stops nothing.
            if afresh and page.result:
                raise InputError(f"{chapter.title}: {error}") from None
            if earlier is None:
                chapters.append(replace(chapter, problem=str(error)))
                continue
            result, changed = earlier, True
            status = f"Computed by {earlier.made_by}. It could not be repeated: {error}"
        data.keep(result, page)
        report = with_outdated_labels(result.report, data.steps)
        chapters.append(replace(chapter, report=report, status=status, changed=changed))
    return StudyReport(study.title, study.notes, tuple(chapters))


def _current(data: DataSet, page: Page, job: Job, afresh: bool) -> tuple[Result, str, bool]:
    result = data.result(page)
    if result is None or (result.request.inputs and not result.stored):  # to notice a changed file
        result = data.request(page).run(job)
    if not result.stored:
        status = f"Computed by {result.made_by}. {result.caution}"
        return result, status.strip(), bool(result.caution)
    check = result.repeat(job)
    shown = f" What follows is the {'new' if afresh else 'stored'} result."
    status = f"{check.sentence}{shown if check.differences else ''} {check.again.caution}"
    changed = bool(check.differences or check.again.caution)
    return check.again if afresh else check.confirmed, status.strip(), changed


def with_new_data(
    study: Study, sources: Sequence[Source], reading: Mapping[str, Any], name: str | None, job: Job
) -> Study:
    """A study with the steps and pages of the data set `name`, on the curves in `sources`.

    `reading` holds the options that differ. The notes were about the old curves, and are dropped.
    """
    study = study.copy()
    chosen = _to_replace(study, name)
    old = chosen[0].imported
    assert old is not None
    options = old.options.replace(
        **{**dict.fromkeys((*OF_ONE_FILE, "confirm", "append")), **reading}
    )
    curves = readers.load(sources, options, job)
    if old.options.skip_row and "skip_row" not in reading:
        curves = curves.noting("The study skipped rows by number. They were not skipped here.")
    if old.options.ignore_cells and "ignore_cells" not in reading:
        curves = curves.noting("The study ignored cells of its own files. None was ignored here.")
    if old.options.set_cell and "set_cell" not in reading:
        curves = curves.noting("The study corrected cells of its own files. None was changed here.")
    for data in chosen:
        data.steps, notes = carry_over(data.steps, old.curves, curves, drop_absent=True)
        data.name = data.name.replace(old.curves.origin.name, curves.origin.name)
        data.name = data.name if curves.origin.name in data.name else curves.origin.name
        for page in data.pages:
            # A command cannot be asked, so it warns of what the new data add.
            page.notes, page.asks = "", page.asks and page.result is None
        data.imported = Imported(
            curves.noting(*notes), tuple(sources), options.replace(save_recipe=None)
        )
    return Study(chosen, title=curves.origin.name)


def with_more_data(study: Study, reading: Mapping[str, Any], name: str | None, job: Job) -> Study:
    """A copy of the study with more files appended to the data set `name`.

    `reading` holds those files under "append", and any option in which they differ from the
    study's.
    """
    study, changes = study.copy(), dict(reading)
    sources, chosen = changes.pop("append"), _to_replace(study, name)
    assert chosen[0].imported is not None
    imported = appended_to(chosen[0].imported, sources, changes, job)
    for data in chosen:
        data.imported = imported
        for page in data.pages:
            page.asks = page.asks and page.result is None
    return study


def appended_to(
    old: Imported, sources: Sequence[Source], changes: Mapping[str, Any], job: Job
) -> Imported:
    """An import with the curves of further files, read with its options and these `changes`.

    The old curves keep their ids, so every step goes on meaning what it meant.
    """
    curves = readers.append(old.curves, sources, old.options.replace(**changes), job)
    paths = [os.fspath(Path(each).absolute()) for each in sources if not isinstance(each, DataFile)]
    options = old.options.replace(append=[*old.options.append, *paths])
    return Imported(
        curves, old.sources, options.replace(labels=changes.get("labels", options.labels))
    )


def _to_replace(study: Study, name: str | None) -> list[DataSet]:
    """Data sets that were read from the same files in the same way are replaced together."""
    alike: dict[object, list[DataSet]] = {}
    for data in study.data_sets:
        if data.imported:
            alike.setdefault(data.curves, []).append(data)
    if not alike:
        raise InputError("This study has no data to replace.")
    named = [each for each in alike.values() if name in (None, *(data.name for data in each))]
    if len(named) != 1:
        names = wording.quoted((each[0].name for each in alike.values()), 20, "or")
        raise InputError(f"Say which data set the new data replace, with --data-set: {names}.")
    return named[0]


def run_as_study(
    analysis: str,
    options: Options,
    imported: Imported | None,
    steps: tuple[Step, ...],
    signals: tuple[str, ...],
    job: Job,
) -> tuple[Study, Report]:
    """Run one analysis, and give a study with that one page, and its report.

    `imported` is None for a plan without pilot data.
    """
    curves = imported.curves if imported else None
    result = Request(curves, steps, analysis, options, signals=signals).run(job)
    guessed = result.report.options  # so that a later release's guess changes no study
    page = Page.of_command(analysis, guessed, signals)
    name = curves.origin.name if curves else DataSet.plan().name
    data = DataSet(name, imported, steps, pages=[page])
    data.keep(replace(result, request=replace(result.request, options=guessed)), page)
    return Study([data]), result.report
