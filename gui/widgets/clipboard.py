"""Tables and paragraphs for a word processor, with plain text for everything else."""

import html
from collections.abc import Sequence

from PySide6.QtCore import QLocale, QMimeData
from PySide6.QtWidgets import QApplication

from engine.common.legible import legible, printable
from engine.report import Table
from engine.report.spreadsheet import inert

_RULE = "1pt solid black"
# Word processors ignore the short form, and some all but `cellpadding`.
_PADDING = "padding-left: 6pt; padding-right: 6pt"


def _copy(plain: str, rich: str) -> None:
    content = QMimeData()
    content.setText(plain)
    content.setHtml(f'<html><head><meta charset="utf-8"></head><body>{rich}</body></html>')
    QApplication.clipboard().setMimeData(content)


def copy_paragraphs(paragraphs: Sequence[str], references: Sequence[str]) -> None:
    """Put paragraphs and their references on the clipboard, as HTML and as plain text."""
    paragraphs = list(map(legible, paragraphs))
    rich = [f"<p>{html.escape(text)}</p>" for text in paragraphs]
    if references:
        rich.append("<p><b>References</b></p>")
    hanging = "margin-left: 18pt; text-indent: -18pt"
    rich += [f'<p style="{hanging}">{html.escape(text)}</p>' for text in references]
    _copy("\n\n".join([*paragraphs, "\n".join(references)]).strip(), "".join(rich))


def copy_table(table: Table, rows: Sequence[int] = ()) -> None:
    """Ruled as journals want it. A spreadsheet takes either form, so both are made inert."""
    right = [table.is_numeric(name) for name in table.headings]
    grid = [[_word(heading.title) for heading in table.headings.values()]]
    for row in rows or range(len(table.data)):
        cells = zip((table.cell(row, name) for name in table.headings), right, strict=True)
        grid.append([_number(text) if numeric else _word(text) for text, numeric in cells])
    lines = []
    for index, row_texts in enumerate(grid):
        tag, rules = ("th", f"border-top: {_RULE}; ") if index == 0 else ("td", "")
        if index in (0, len(grid) - 1):
            rules += f"border-bottom: {_RULE}; "
        line = (
            f'<{tag} align="{"right" if numeric else "left"}" style="{rules}{_PADDING}">'
            f"{html.escape(text)}</{tag}>"
            for text, numeric in zip(row_texts, right, strict=True)
        )
        lines.append(f"<tr>{''.join(line)}</tr>")
    rich = (
        f'<p>{html.escape(_word(table.caption))}</p><table cellspacing="0" cellpadding="4" '
        f'style="border-collapse: collapse"><thead>{lines[0]}</thead>{"".join(lines[1:])}</table>'
    )
    _copy("\n".join(map("\t".join, grid)), rich)


def _word(text: str) -> str:
    return legible(str(inert(" ".join(printable(text).split()))))


def _number(text: str) -> str:
    """Where the decimal mark is a comma, a spreadsheet would read 1,234 and 1.234 wrongly."""
    text = text.replace("−", "-")
    return text.replace(",", "").replace(".", ",") if QLocale().decimalPoint() == "," else text
