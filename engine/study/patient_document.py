"""What a patient's report says, in order, with what was typed in for it."""

import datetime
import math
from collections.abc import Iterator
from dataclasses import replace

from engine.errors import InputError
from engine.report import Report
from engine.report.figures import Figure, Look
from engine.report.result import Handout
from engine.study.blocks import Block, Document, Grid, Part, Picture, TextBlock
from engine.study.exporting import ExportOptions, file_stem
from engine.study.page_wording import with_labels

_FOR_RESEARCH = "For research only; this is not a diagnosis."
_MOST_CAUTIONS = 4
# The grid must stand on the first page. A row takes its panels' height and its axis, in units.
_LEAST_MM, _LEGEND_MM, _UNIT_MM, _AXIS = 90, 11, 37, 0.17
_PAGE_MM, _LINE_MM, _LETTERS = {"a4": 236, "letter": 218}, 4.7, 88


def chosen(report: Report, options: ExportOptions) -> list[int]:
    """The places of the patients whose reports are wanted."""
    if options.patient_pages == "none":
        return []
    flags = [each.is_flagged for each in report.handouts] or [True] * len(report.sheets)
    return [
        at for at, is_flagged in enumerate(flags) if is_flagged or options.patient_pages == "all"
    ]


def parts_of(report: Report, options: ExportOptions, places: list[int]) -> tuple[Part, ...]:
    if len(places) > 1 and (options.patient_name or options.patient_details):
        raise InputError(
            f"A name or details are for one patient, and there are {len(places):,}. Keep only that "
            "patient's curves (--keep)."
        )
    if not report.handouts:
        return tuple(_of_an_earlier_release(report.sheets[at]) for at in places)
    return tuple(_part(report.sheets[at], report.handouts[at], options) for at in places)


def document_of_patients(report: Report, options: ExportOptions, places: list[int]) -> Document:
    """One document with the reports of the patients at these `places` in `report.sheets`."""
    first, *others = parts_of(report, options, places)
    return Document(first, sheets=tuple(others))


def documents_by_name(report: object, options: ExportOptions) -> dict[str, Document]:
    """Each chosen patient's document, by the stem of its file, for `--patient-report`."""
    if not (isinstance(report, Report) and report.sheets):
        raise InputError("--patient-report is for norms or change, with at least one case.")
    places, documents = chosen(report, options), dict[str, Document]()
    for at, part in zip(places, parts_of(report, options, places), strict=True):
        stem = f"patient_{file_stem(report.sheets[at].title)}"
        is_taken = stem.casefold() in map(str.casefold, documents)
        documents[f"{stem}.{at + 1}" if is_taken else stem] = Document(part)
    return documents


def _part(sheet: Figure, handout: Handout, options: ExportOptions) -> Part:
    name = options.patient_name or handout.patient
    blocks = list(_blocks(sheet, handout, options))
    return Part(name, blocks, foot=f"{name} · {_FOR_RESEARCH}")


def _opening(handout: Handout, options: ExportOptions) -> Iterator[TextBlock]:
    printed = f"Patient's report of {datetime.date.today().isoformat()}"
    yield TextBlock(" · ".join(filter(None, (options.clinic, printed, _FOR_RESEARCH))), "muted")
    if options.patient_details:
        yield TextBlock(options.patient_details)
    record = f"Record: {handout.patient}. " if options.patient_name else ""
    yield TextBlock(record + handout.facts, "small")
    answer, *rest = handout.findings
    yield TextBlock(answer, "verdict")
    yield from (TextBlock(each, "bullet") for each in (*rest, *handout.scores))
    yield from (
        TextBlock(with_labels(each), "caution") for each in handout.cautions[:_MOST_CAUTIONS]
    )
    if (more := len(handout.cautions) - _MOST_CAUTIONS) > 0:
        yield TextBlock(f"The full analysis has {more} more.", "caution")


def _blocks(sheet: Figure, handout: Handout, options: ExportOptions) -> Iterator[Block]:
    yield from (opening := list(_opening(handout, options)))
    # Word cannot be asked how much room the words leave, so that is judged by their letters.
    lines = sum(
        math.ceil(len(each.text) / _LETTERS) for each in (*opening, TextBlock(handout.caption))
    )
    room = max(_PAGE_MM[options.paper] - _LINE_MM * lines, _LEAST_MM)
    rows = len(sheet.panels[:: sheet.columns or 1])
    most = (room - _LEGEND_MM) / rows / _UNIT_MM - _AXIS
    panels = tuple(replace(each, height=min(each.height, most)) for each in sheet.panels)
    yield Picture(replace(sheet, panels=panels), Look(), handout.caption)
    if handout.profile:
        yield Picture(handout.profile, Look(), handout.profile.caption)
    if handout.table:
        header, *cells = handout.table
        yield Grid(handout.table_caption, header, cells, [False] * (len(header) - 1) + [True])
    yield TextBlock(handout.small_print, "small")


def _of_an_earlier_release(figure: Figure) -> Part:
    """The lines of its caption are its text, and the last is a caution."""
    *lines, caution = figure.caption.split("\n")
    blocks: list[Block] = [
        TextBlock(caution, "warning"),
        *map(TextBlock, lines),
        Picture(figure, Look(), ""),
    ]
    return Part(figure.title, blocks)
