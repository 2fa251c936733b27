"""What a printed page or study says, in order. The PDF and the Word file are both made from it."""

import datetime
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from itertools import islice

from engine.common import wording
from engine.common.notices import DOUBT, NOTE, WARNING
from engine.errors import InputError
from engine.report import Report, short_methods
from engine.report.figures import Figure, Look
from engine.report.glossary import Glossary
from engine.study import patient_document, printing
from engine.study.blocks import Block, Document, Part, Role, TextBlock
from engine.study.exporting import ExportOptions
from engine.study.page_wording import with_labels
from engine.study.paper import paper_of
from engine.study.printing import facts, grid, own_notes, section, sentences_of
from engine.study.repeat import Chapter, StudyReport


def title_of(report: Report) -> str:
    title = f"{report.title} ({report.signal})" if report.signal else report.title
    return f"{title}: {report.origin.name}" if report.origin else title


def document_of(
    whole: Report | Chapter | StudyReport | Document,
    options: ExportOptions,
    *,
    to_paste: bool = False,
) -> Document:
    """What an export says, in order: the short paper, unless `options` ask for the full report.

    In that, a study says each thing once; but `to_paste` keeps each page's paragraphs whole.
    """
    if isinstance(whole, Document):
        return whole
    if isinstance(whole, StudyReport):
        if options.contents == "short":
            return paper_of(whole, options, is_study=True)
        return _Study(whole, options, to_paste).document()
    chapter = Chapter("", whole.analysis, whole) if isinstance(whole, Report) else whole
    title, report = title_of(whole) if isinstance(whole, Report) else whole.title, chapter.report
    if report is None:
        raise InputError(f"{title} has no result. {with_labels(chapter.problem)}")
    if options.contents == "short" and report.analysis:  # the self-test's record is no paper
        alone = replace(chapter, in_paper=replace(chapter.in_paper, included=True))
        document = paper_of(StudyReport(title, "", (alone,)), options, is_study=False)
    else:
        document = Document(Part(title, _in_full(chapter, report, options, to_paste)))
    if options.patient_report:  # which gives each patient a file
        return document
    sheets = patient_document.parts_of(report, options, patient_document.chosen(report, options))
    return replace(document, sheets=(*document.sheets, *sheets))


def _in_full(
    chapter: Chapter, report: Report, options: ExportOptions, to_paste: bool
) -> list[Block]:
    return [
        _opening(chapter),
        *_findings(chapter, report, options, Glossary()),
        *section("Notes", [*sentences_of(report, NOTE), *_unprinted([report])], "bullet"),
        *(_paragraphs(report) if to_paste else section("How to report this", report.paragraphs)),
        *section("References", report.references, "small"),
        TextBlock("To repeat this analysis", "heading"),
        facts(report.provenance()),
    ]


def figures_of(
    chapter: Chapter, options: ExportOptions, *, in_study: bool
) -> list[tuple[Figure, Look]]:
    """In the order of their numbers. Those that a study's document leaves out come last."""
    if chapter.report is None:
        return []
    looks = options.looks_for(chapter.report, chapter.looks)
    figures = zip(chapter.report.figures, looks, strict=True)
    return sorted(figures, key=lambda each: in_study and _is_left_out(each[0], chapter))


def _is_left_out(figure: Figure, chapter: Chapter) -> bool:
    return figure.aside and figure.title not in (chapter.looks or {})


def _paragraphs(report: Report) -> list[Block]:
    return section("Methods", report.paragraphs[:1]) + section("Results", report.paragraphs[1:])


def _unprinted(reports: Sequence[Report]) -> list[str]:
    names = dict.fromkeys(t.name for each in reports for t in each.listed_tables if t.bulk)
    return (
        [f"Long tables are not printed. Export them to Excel or CSV: {', '.join(names)}."]
        if names
        else []
    )


def _opening(chapter: Chapter) -> Block:
    status = chapter.status or datetime.date.today().isoformat()
    return TextBlock(f"{chapter.scope} {status}".strip(), "doubt" if chapter.changed else "muted")


def _findings(
    chapter: Chapter,
    report: Report,
    options: ExportOptions,
    glossary: Glossary,
    number: str = "",
    earlier: dict[Hashable, str] | None = None,
) -> list[Block]:
    """With a `number`, it is one of a study's chapters. `earlier` is for `_tables`."""
    texts: list[tuple[str, Role]] = [
        *((doubt, "doubt") for doubt in sentences_of(report, DOUBT)),
        (report.verdict, "verdict"),
        (" ".join(report.details), "body"),
        (glossary.for_text(report.verdict, *report.details), "muted"),
        *((warning, "warning") for warning in sentences_of(report, WARNING)),
    ]
    pictures = (
        printing.picture(figure, look, f"{number}{place}", glossary)
        for place, (figure, look) in enumerate(
            figures_of(chapter, options, in_study=bool(number)), start=1
        )
        if not (number and _is_left_out(figure, chapter))
    )
    return [
        *(TextBlock(text, role) for text, role in texts if text),
        *own_notes(chapter),
        *islice(pictures, 1),
        *_tables(report, number, glossary, {} if earlier is None else earlier),
        *pictures,
    ]


def _tables(
    report: Report, chapter: str, glossary: Glossary, earlier: dict[Hashable, str]
) -> Iterator[Block]:
    """`earlier` gathers the numbers of the tables of characteristics, so that none comes twice."""
    place = 1
    for table in (each for each in report.listed_tables if len(each.data) and not each.bulk):
        number = f"{chapter}{place}"
        is_of_people = table.name == "characteristics"
        first = earlier.setdefault(printing.content_of(table), number) if is_of_people else number
        if first != number:
            yield TextBlock(f"The characteristics of the people are in Table {first}.")
            continue
        yield grid(table, number, glossary)
        place += 1


def _chapters_in_words(numbers: Sequence[int]) -> str:
    return f"chapter{'s' if len(numbers) > 1 else ''} {wording.listing(map(str, numbers), 20)}"


def _are_alike(first: Report, second: Report) -> bool:
    def said(report: Report) -> object:
        return report.verdict, report.notes, report.provenance(), list(report.tables)

    return said(first) == said(second) and all(
        table.equals(second.tables[name]) for name, table in first.tables.items()
    )


class _Study:
    def __init__(self, study: StudyReport, options: ExportOptions, to_paste: bool) -> None:
        self._study, self._options, self._to_paste = study, options, to_paste
        self._glossary, self._tables = Glossary(), dict[Hashable, str]()
        self._reports: dict[int, Report] = {}  # by chapter, without those that repeat another
        self._repeats: dict[int, int] = {}
        for number, chapter in enumerate(study.chapters, start=1):
            if (report := chapter.report) is None:
                continue
            same = (n for n, earlier in self._reports.items() if _are_alike(earlier, report))
            if (first := next(same, None)) and not chapter.looks:
                self._repeats[number] = first
            else:
                self._reports[number] = report
        self._notes = self._holders({n: sentences_of(r, NOTE) for n, r in self._reports.items()})
        self._methods = {
            n: short_methods.split_sentences(r.paragraphs[0])
            for n, r in self._reports.items()
            if r.paragraphs
        }
        self._method_holders = self._holders(self._methods)

    @staticmethod
    def _holders(texts: dict[int, list[str]]) -> dict[str, tuple[int, ...]]:
        """The chapters that say each text."""
        holders: dict[str, tuple[int, ...]] = {}
        for number, own in texts.items():
            for text in dict.fromkeys(own):
                holders[text] = (*holders.get(text, ()), number)
        return holders

    def document(self) -> Document:
        front: list[Block] = [TextBlock(f"Printed on {datetime.date.today().isoformat()}", "muted")]
        front += [
            TextBlock(text) for text in (self._study.notes.strip(), self._count_of_tests()) if text
        ]
        chapters = [
            Part(f"{number}. {chapter.title}", self._chapter(number, chapter))
            for number, chapter in enumerate(self._study.chapters, start=1)
            if chapter.report  # the others keep their numbers, which their files bear too
        ]
        closing = (
            [Part("Methods, sources and references", self._closing())] if self._reports else []
        )
        return Document(Part(self._study.title, front), (*chapters, *closing))

    def _count_of_tests(self) -> str:
        counts = Counter(
            {n: len(each.tables.get("tests", ())) for n, each in self._reports.items()}
        )
        chapters = [number for number, count in counts.items() if count]
        if not chapters:
            return "This study holds no tests."
        said = (
            f"This study holds {wording.count(counts.total(), 'test')}, in "
            f"{_chapters_in_words(chapters)}"
        )
        pairs = (len(each.tables.get("pairs", ())) for each in self._reports.values())
        if any(count > counts[n] for n, count in zip(self._reports, pairs, strict=True)):
            said += ", apart from the pairs that follow them up"
        if len(chapters) == 1:
            return f"{said}."
        return f"{said}. No p-value allows for the other chapters, {printing.MORE_FALSE_ALARMS}"

    def _chapter(self, number: int, chapter: Chapter) -> list[Block]:
        blocks = [_opening(chapter)]
        if number in self._repeats:
            return [
                *blocks,
                TextBlock(f"The same as chapter {self._repeats[number]}."),
                *own_notes(chapter),
            ]
        report = self._reports[number]
        blocks += _findings(
            chapter, report, self._options, self._glossary, f"{number}.", self._tables
        )
        notes = [text for text, holders in self._notes.items() if holders == (number,)]
        blocks += section("Notes", notes, "bullet")
        return blocks + _paragraphs(report) if self._to_paste else blocks

    def _grouped(self, holders: dict[str, tuple[int, ...]], fewest: int) -> list[str]:
        by_holders: dict[tuple[int, ...], list[str]] = {}
        for text, own in holders.items():
            if len(own) >= fewest:
                by_holders.setdefault(own, []).append(text)
        return [
            f"{_chapters_in_words(own).capitalize()}: {' '.join(by_holders[own])}"
            for own in sorted(by_holders, key=lambda own: (-len(own), own))
        ]

    def _closing(self) -> list[Block]:
        reports = list(self._reports.values())
        notes = [*self._grouped(self._notes, 2), *_unprinted(reports)]
        if aside := dict.fromkeys(f.title for each in reports for f in each.figures if f.aside):
            notes.append(f"A page's own export has its further figures: {wording.listing(aside)}.")
        if any(each.sheets for each in reports):
            notes.append("A page of Norms or Change can also export a report for each patient.")
        references = sorted({entry for each in reports for entry in each.references})
        methods = [] if self._to_paste else self._grouped(self._method_holders, 1)
        return [
            *section("Methods", methods, "small"),
            *section("Notes", notes, "small"),
            *section("References", references, "small"),
            TextBlock("To repeat these analyses", "heading"),
            printing.provenance({f"Chapter {n}": each for n, each in self._reports.items()}),
        ]
