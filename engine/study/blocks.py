"""The pieces of a printed document."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from engine.report.figures import Figure, Look

Role = Literal[
    "heading",
    "subheading",
    "verdict",
    "body",
    "small",
    "muted",
    "bullet",
    "doubt",
    "warning",
    "caution",
    "own",
]


@dataclass(frozen=True)
class TextBlock:
    text: str
    role: Role = "body"


@dataclass(frozen=True)
class Picture:
    figure: Figure
    look: Look
    caption: str


@dataclass(frozen=True)
class Grid:
    caption: str
    header: Sequence[str]  # it may have none
    rows: Sequence[Sequence[str]]
    numeric: Sequence[bool]
    footnote: str = ""
    verbatim: bool = False  # it holds commands, which must still run when copied


Block = TextBlock | Picture | Grid


@dataclass(frozen=True)
class Part:
    title: str
    blocks: list[Block]
    foot: str = ""  # of its pages, if it is a patient's report


@dataclass(frozen=True)
class Document:
    front: Part
    chapters: tuple[Part, ...] = ()
    sheets: tuple[Part, ...] = ()  # each on a page of its own, after the rest
