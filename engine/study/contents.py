"""Which pages, figures and tables go into a paper, and in what order."""

from collections.abc import Sequence
from dataclasses import replace

from engine.common import wording
from engine.errors import InputError
from engine.report import Report, Table
from engine.report.figures import Figure
from engine.study.page import InPaper
from engine.study.repeat import Chapter

Item = Figure | Table

CHARACTERISTICS = "characteristics"
_NO_QUESTION = "describe", "ecg-review"
_NO_ANSWER = CHARACTERISTICS, "design", "people"
_MOST_LONG_ROWS = 60  # about a page


def items_of(report: Report) -> dict[str, Item]:
    """All that can be chosen, by the keys that a study stores."""
    tables = (
        table
        for table in report.listed_tables
        if table.headings and len(table.data)
        if not table.bulk or len(table.data) <= _MOST_LONG_ROWS
    )
    items: list[Item] = [*report.figures, *tables]
    return {_key(each): each for each in items}


def _key(item: Item) -> str:
    return f"figure:{item.title}" if isinstance(item, Figure) else f"table:{item.name}"


def _name(key: str) -> str:
    return key.partition(":")[2]


def _kind(key: str) -> str:
    return key.partition(":")[0]


def is_a_question(chapter: Chapter, among: Sequence[Chapter]) -> bool:
    """A page that only shows the data is one if no other page is."""
    others = (each for each in among if each.report and each.in_paper.included)
    return chapter.analysis not in _NO_QUESTION or all(e.analysis in _NO_QUESTION for e in others)


def usual_keys(chapter: Chapter, among: Sequence[Chapter]) -> list[str]:
    """One figure and one table for a question; of the data, only the people's characteristics."""
    items = items_of(chapter.report) if chapter.report else {}
    tables = {e.name: e for e in items.values() if isinstance(e, Table) and not e.bulk}
    people = [tables[CHARACTERISTICS]] if CHARACTERISTICS in tables else []
    if not is_a_question(chapter, among):
        return list(map(_key, people))
    answers = [table for name, table in tables.items() if name not in _NO_ANSWER]
    if len(among) > 1:  # a row for each patient is not for a paper
        answers = [each for each in answers if len(each.data) <= _MOST_LONG_ROWS]
    if chapter.analysis in _NO_QUESTION:
        answers = people or answers
    elif answers and answers[0].name == "tests" and len(answers[0].data) == 1 and "pairs" in tables:
        answers = [tables["pairs"]]  # a lone test is in the text, and these have the sizes
    figures = sorted((e for e in items.values() if isinstance(e, Figure)), key=lambda e: e.aside)
    return [*map(_key, figures[:1]), *map(_key, answers[:1])]


def chosen_keys(chapter: Chapter, among: Sequence[Chapter]) -> list[str]:
    """If new options took away all the chosen figures or tables, the usual one stands in."""
    usual, stored = usual_keys(chapter, among), chapter.in_paper.items
    if stored is None or chapter.report is None:
        return usual
    present = [key for key in stored if key in items_of(chapter.report)]
    lost = set(map(_kind, stored)) - set(map(_kind, present))
    return [*present, *(key for key in usual if _kind(key) in lost)]


def in_order(chapters: Sequence[Chapter]) -> list[int]:
    """The places of all of them, whether or not they are included."""
    places = [each.in_paper.place for each in chapters]
    return sorted(range(len(chapters)), key=lambda at: (places[at] is None, places[at] or 0))


def included(chapters: Sequence[Chapter]) -> list[Chapter]:
    """A page that failed stays out."""
    ordered = (chapters[at] for at in in_order(chapters))
    return [each for each in ordered if each.report and each.in_paper.included]


def as_asked(chapters: Sequence[Chapter], asked: Sequence[str], *, is_study: bool) -> list[Chapter]:
    """With the command line's choice in place of their own.

    For a study each of `asked` is PAGE or PAGE/ITEM, and otherwise ITEM.
    """
    wanted: dict[int, list[str]] = {}
    for words in asked:
        at, item = _find_page(chapters, words) if is_study else (0, words)
        if (report := chapters[at].report) is None:
            raise InputError(f"{chapters[at].title} has no result. {chapters[at].problem}")
        wanted.setdefault(at, []).extend([_find_item(report, item)] if item else [])
    choices = {
        at: InPaper(True, place, tuple(dict.fromkeys(keys)) or chapters[at].in_paper.items)
        for place, (at, keys) in enumerate(wanted.items())
    }
    return [
        replace(each, in_paper=choices.get(at, InPaper(False))) if asked else each
        for at, each in enumerate(chapters)
    ]


def _find_page(chapters: Sequence[Chapter], words: str) -> tuple[int, str]:
    """A page's name may itself hold a slash."""
    cuts = [len(words), *(at for at in range(len(words) - 1, 0, -1) if words[at] == "/")]
    for cut in cuts:
        name = words[:cut].strip().casefold()
        alike = [
            at
            for at, each in enumerate(chapters)
            if name
            in (str(at + 1), each.question.casefold(), each.name.casefold() or each.analysis)
        ]
        if len(alike) == 1:
            return alike[0], words[cut + 1 :].strip()
    pages = (f'{at} "{each.question}"' for at, each in enumerate(chapters, start=1))
    raise InputError(
        f'"{words}" does not name one page of the study. Give the number or the name of '
        f"{wording.listing(pages, 30, 'or')}."
    )


def _find_item(report: Report, name: str) -> str:
    keys = list(items_of(report))
    alike = [key for key in keys if name in (key, _name(key))]
    alike = alike or [key for key in keys if _name(key).casefold() == name.casefold()]
    if not alike:
        raise InputError(
            f'{report.title} has no figure or table "{name}" to print. It has '
            f"{wording.quoted(map(_name, keys), 40)}."
        )
    return alike[0]
