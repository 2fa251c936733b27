"""Text as it is drawn or typeset for a reader. Tables for programs keep the names as they are.

Left alone, two Hebrew or Arabic names and the sign between them run from right to left together,
so "A − B" shows as "B − A". A name that starts a sentence turns the whole sentence round.
"""

import re

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# Word shows the newer isolating characters as boxes, and this mark works everywhere.
_LEFT_TO_RIGHT = "\u200e"
_EMBEDDING = re.compile("[\u200e\u202a-\u202e\u2066-\u2069]")
_LETTERS = "\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc\u200f\U00010800-\U00010fff\U0001e800-\U0001efff"
_REST = rf"[{_LETTERS}\d\u0300-\u036f\u200c\u200d]"
# Its words and numbers, and what people join them with. Our own signs have spaces around them.
_WORDS = rf"[{_LETTERS}]{_REST}*(?:(?:[ \u00a0]+| - |[-_./'\"]|' ){_REST}+)*"
_NAME = re.compile(rf"({_WORDS}(?: ?\({_WORDS}\))?)")


def printable(text: str) -> str:
    """`text` with a space for each character that would break an SVG or a Word file."""
    return _NOT_IN_XML.sub(" ", text)


def by_direction(text: str) -> list[tuple[str, bool]]:
    """The pieces of `text` in order, each with whether it is a right-to-left name."""
    return [(piece, at % 2 == 1) for at, piece in enumerate(_NAME.split(text)) if piece]


def legible(text: str) -> str:
    """`text` made printable, with each right-to-left name held in its place.

    Doing it twice is harmless.
    """
    text = printable(text)
    if not _NAME.search(text) or _NAME.fullmatch(text):
        return text
    return _NAME.sub(rf"{_LEFT_TO_RIGHT}\1{_LEFT_TO_RIGHT}", _EMBEDDING.sub("", text))
