"""A report's sentences, figures and tables as blocks, for the paper and the full report alike."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace

from engine.report import Report, Table
from engine.report.facets import as_drawn
from engine.report.figures import Figure, Look
from engine.report.glossary import Glossary
from engine.study.blocks import Block, Grid, Picture, Role, TextBlock
from engine.study.page_wording import notice_sentence
from engine.study.repeat import Chapter

MORE_FALSE_ALARMS = (
    "so the chance of a false alarm somewhere is greater than the significance level."
)
_MOST_ROWS = 1000


def sentences_of(report: Report, severity: str) -> list[str]:
    return list(map(notice_sentence, report.printed(severity)))


def section(title: str, texts: Sequence[str], role: Role = "body") -> list[Block]:
    return (
        [TextBlock(title, "heading"), *(TextBlock(text, role) for text in texts)] if texts else []
    )


def facts(rows: Sequence[tuple[str, str]]) -> Grid:
    return Grid("", [], rows, [False, False], verbatim=True)


def own_notes(chapter: Chapter) -> list[Block]:
    return (
        [TextBlock(f"Author's notes\n{chapter.notes.strip()}", "own")]
        if chapter.notes.strip()
        else []
    )


def grid(table: Table, number: str, glossary: Glossary) -> Grid:
    caption = f"Table {number}. {table.caption}"
    if len(table.data) > _MOST_ROWS:
        caption += (
            f" Only the first {_MOST_ROWS:,} of its {len(table.data):,} rows are printed; "
            f"{table.name}.csv has all."
        )
        table = replace(table, data=table.data.head(_MOST_ROWS))
    header = [each.title for each in table.headings.values()]
    numeric = list(map(table.is_numeric, table.headings))
    return Grid(caption, header, table.shown_rows(), numeric, glossary.for_table(table))


def content_of(table: Table) -> Hashable:
    titles = tuple(each.title for each in table.headings.values())
    return table.caption, titles, *map(tuple, table.shown_rows())


def picture(figure: Figure, look: Look, number: str, glossary: Glossary) -> Picture:
    drawn = as_drawn(figure, look)
    caption = f"Figure {number}. {drawn.caption} {glossary.for_figure(drawn)}"
    return Picture(figure, look, caption.strip())


def provenance(reports: Mapping[str, Report]) -> Grid:
    """The program and the files once, and then each report's command, by its name."""
    shared, commands = dict[tuple[str, str], None](), []
    for name, report in reports.items():
        rows = report.provenance()
        shared |= dict.fromkeys(row for row in rows if row[0] not in ("Options", "Command"))
        commands.append((name, dict(rows).get("Command") or dict(rows)["Options"]))
    return facts([*shared, *commands])
