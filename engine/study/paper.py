"""A page or a study as a short paper: methods, results and references, and then a supplement."""

import datetime
import itertools
import re
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from difflib import get_close_matches

from engine.common import wording
from engine.common.notices import DOUBT, NOTE, WARNING
from engine.errors import InputError
from engine.report import Report, Table
from engine.report.citations import entries_cited_in
from engine.report.figures import Figure
from engine.report.glossary import Glossary
from engine.report.short_methods import (
    MOST_WORDS,
    said_by_all,
    short_methods,
    split_sentences,
    word_count,
)
from engine.study import contents, printing
from engine.study.blocks import Block, Document, Part, TextBlock
from engine.study.exporting import ExportOptions
from engine.study.printing import section, sentences_of
from engine.study.repeat import Chapter, StudyReport

_ALIKE = 0.85  # so that a sentence in another tense counts as the same
# Numbers, advice to open another page, and what the glossary or the results say in other words.
_NO_CAVEAT = re.compile(r"\d|\b(Compare|Timing|use [A-Z]\w+)\b|^(G is|The model that was chosen)")
_REFERS_BACK = re.compile(r"(?i)\b(it|they)\b|^that\b")


def paper_of(study: StudyReport, options: ExportOptions, *, is_study: bool) -> Document:
    """Unless it `is_study`, `study` holds a single page."""
    chapters = contents.as_asked(study.chapters, options.include, is_study=is_study)
    if not contents.included(chapters):
        raise InputError("There is nothing to export: no page that has a result is chosen.")
    return _Paper(study, chapters, options, is_study).document()


def _caveats(report: Report) -> list[str]:
    """What only its answer says, and without a number: that it is no diagnosis, say."""
    printed = [each for text in report.paragraphs for each in split_sentences(text)]
    printed += (each.sentence for s in (DOUBT, WARNING) for each in report.printed(s))
    said = [each for text in report.details for each in split_sentences(text)]
    new = {each for each in said if not get_close_matches(each, printed, 1, _ALIKE)}
    caveats = {each for each in new if not _NO_CAVEAT.search(each)}
    caveats |= {
        before
        for before, each in itertools.pairwise(said)
        if each in caveats and before in new and _REFERS_BACK.search(each)
    }
    return [each for each in said if each in caveats]


class _Paper:
    def __init__(
        self, study: StudyReport, chapters: list[Chapter], options: ExportOptions, is_study: bool
    ) -> None:
        self._study, self._all, self._options, self._is_study = study, chapters, options, is_study
        chosen = contents.included(chapters)
        has_one_data_set = len({each.data for each in chosen}) == 1
        titles = [each.question if has_one_data_set else each.title for each in chosen]
        self._pages = [
            (
                f"{title} ({titles[: at + 1].count(title)})" if titles.count(title) > 1 else title,
                each,
                each.report,
            )
            for at, (title, each) in enumerate(zip(titles, chosen, strict=True))
            if each.report
        ]
        self._reports = [report for *_, report in self._pages]
        self._glossary, self._counts = Glossary(), Counter[str]()
        self._numbers: dict[Hashable, str] = {}  # of the tables printed, by what they hold

    def document(self) -> Document:
        blocks = [*self._answers(), *self._methods()]
        if results := [block for page in self._pages for block in self._results(*page)]:
            blocks += [TextBlock("Results", "heading"), *results]
        cited = entries_cited_in(b.text if isinstance(b, TextBlock) else b.caption for b in blocks)
        blocks += section("References", cited, "small")
        supplement = Part("Supplement", list(self._supplement(cited)))
        return Document(Part(self._study.title, blocks), sheets=(supplement,))

    def _answers(self) -> Iterator[Block]:
        if not self._is_study:
            [(_, chapter, report)] = self._pages
            yield from (*self._doubts(chapter, report), TextBlock(report.verdict, "verdict"))
            yield from self._warnings(report)
            return
        questions = [each for each in self._pages if contents.is_a_question(each[1], self._all)]
        yield TextBlock("Summary", "heading")
        for title, chapter, report in questions:
            yield from self._doubts(chapter, report)
            yield TextBlock(f"{title}. " * (len(questions) > 1) + report.verdict)

    def _subheading(self, title: str) -> list[Block]:
        return [TextBlock(title, "subheading")] if len(self._pages) > 1 else []

    def _methods(self) -> list[Block]:
        versions = wording.listing(dict.fromkeys(each.version for each in self._reports))
        closing = f"Analyses used Curvewise {versions} (details in the supplement)."
        room = MOST_WORDS - word_count(closing)
        said = {title: own for title, _, r in self._pages if (own := short_methods(r, room))}
        if not said:
            return []
        blocks: list[Block] = [TextBlock("Methods", "heading")]
        if len(said) == 1:
            [(title, own)] = said.items()
            questions = sum(contents.is_a_question(c, self._all) for _, c, _ in self._pages)
            named = self._subheading(title) if questions > 1 else []
            return [*blocks, *named, TextBlock(" ".join([*own, closing]))]
        steps = " ".join(step for r in self._reports if r.origin for step in r.origin.steps)
        before, after = said_by_all(list(said.values()), steps)
        blocks += [TextBlock(" ".join(before))] * bool(before)
        for title, own in said.items():
            if rest := [each for each in own if each not in (*before, *after)]:
                blocks += [TextBlock(title, "subheading"), TextBlock(" ".join(rest))]
        return [
            *blocks,
            TextBlock("All questions", "subheading"),
            TextBlock(" ".join([*after, closing])),
        ]

    def _doubts(self, chapter: Chapter, report: Report) -> list[Block]:
        doubts = [chapter.status] * chapter.changed + sentences_of(report, DOUBT)
        return [TextBlock(each, "doubt") for each in doubts]

    def _warnings(self, report: Report) -> list[Block]:
        return [TextBlock(each, "warning") for each in sentences_of(report, WARNING)]

    def _results(self, title: str, chapter: Chapter, report: Report) -> list[Block]:
        items, keys = contents.items_of(report), contents.chosen_keys(chapter, self._all)
        shown = [self._shown(chapter, report, items[k]) for k in keys]
        paragraphs = self._paragraphs(chapter, report, has_items=bool(shown))
        if shown:
            see = f"See {wording.listing((name for name, _ in shown), 30)}."
            if keys == [f"table:{contents.CHARACTERISTICS}"] and not report.paragraphs:
                title = title.replace(chapter.question, chapter.name or "The people", 1)
                see = f"{shown[0][0]} describes the people."
            paragraphs[-1:] = [" ".join([*paragraphs[-1:], see])]
        blocks: list[Block] = list(map(TextBlock, paragraphs))
        if terms := self._glossary.for_text(*paragraphs, report.verdict):
            blocks.append(TextBlock(terms, "muted"))
        if self._is_study:
            blocks = [*self._doubts(chapter, report), *blocks, *self._warnings(report)]
        blocks += [block for _, block in shown if block]
        return self._subheading(title) + blocks if blocks else []

    def _paragraphs(self, chapter: Chapter, report: Report, *, has_items: bool) -> list[str]:
        if results := list(report.paragraphs[1:]):
            return [*results[:-1], " ".join([results[-1], *_caveats(report)])]
        said = [chapter.scope] * (not report.paragraphs)  # or else the methods have it
        if contents.is_a_question(chapter, self._all):
            methods = " ".join(short_methods(report))
            said += [report.verdict] * self._is_study
            said += [each for each in report.details if each not in methods]
        elif not has_items:
            return []
        return list(filter(None, [" ".join(said).strip()]))

    def _shown(
        self, chapter: Chapter, report: Report, item: Figure | Table
    ) -> tuple[str, Block | None]:
        """With its name, as in "Figure 2". A table that another page has printed is only named."""
        if isinstance(item, Table):
            content = printing.content_of(item)
            if content in self._numbers:
                return self._numbers[content], None
            self._counts["Table"] += 1
            self._numbers[content] = f"Table {self._counts['Table']}"
            return self._numbers[content], printing.grid(
                item, str(self._counts["Table"]), self._glossary
            )
        self._counts["Figure"] += 1
        looks = zip(report.figures, self._options.looks_for(report, chapter.looks), strict=True)
        look, number = next(look for each, look in looks if each is item), self._counts["Figure"]
        return f"Figure {number}", printing.picture(item, look, str(number), self._glossary)

    def _supplement(self, cited: Sequence[str]) -> Iterator[Block]:
        yield TextBlock(
            f"{self._study.title}. Printed on {datetime.date.today().isoformat()}.", "muted"
        )
        if self._is_study:
            yield TextBlock(self._count_of_tests())
        if notes := self._study.notes.strip():
            yield TextBlock(f"Author's notes\n{notes}", "own")
        remarks = [sentences_of(report, NOTE) for report in self._reports]
        shared = [e for e in remarks[0] if remarks[1:] and all(e in own for own in remarks)]
        yield from (TextBlock(each, "bullet") for each in shared)
        for (title, chapter, report), own in zip(self._pages, remarks, strict=True):
            yield TextBlock(title if self._is_study else "Full methods and notes", "heading")
            if status := f"{chapter.scope} {chapter.status * (not chapter.changed)}".strip():
                yield TextBlock(status, "muted")
            yield from map(TextBlock, report.paragraphs[:1])
            yield from (TextBlock(each, "bullet") for each in own if each not in shared)
            yield from printing.own_notes(chapter)
        further = {entry for each in self._reports for entry in each.references} - {*cited}
        yield from section(
            "Further references" if cited else "References", sorted(further), "small"
        )
        yield TextBlock(
            f"To repeat {'these analyses' if self._is_study else 'this analysis'}", "heading"
        )
        if self._is_study:
            yield printing.provenance({title: report for title, _, report in self._pages})
        else:
            yield printing.facts(self._reports[0].provenance())

    def _count_of_tests(self) -> str:
        """A reader must know of those that were made and not reported."""
        counts = [
            (len(each.report.tables.get("tests", ())), each.in_paper.included)
            for each in self._all
            if each.report
        ]
        total, left_out = sum(n for n, _ in counts), sum(n for n, is_in in counts if not is_in)
        said = f"This study holds {wording.count(total, 'test') if total else 'no tests'}"
        if left_out:
            said += f", of which {left_out:,} {'is' if left_out == 1 else 'are'} not reported here"
        if sum(n > 0 for n, _ in counts) < 2:
            return f"{said}."
        return f"{said}. No p-value allows for the other questions, {printing.MORE_FALSE_ALARMS}"
