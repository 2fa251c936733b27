"""Published works, and finding those that a text cites."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

_WORKS: dict[str, "Work"] = {}


@dataclass(frozen=True)
class Work:
    """Once it is declared, any report whose sentences hold `cited_as` lists its `entry`."""

    cited_as: str  # as in "Fan and Lin, 1998"
    entry: str

    def __post_init__(self) -> None:
        _WORKS[self.cited_as] = self


def entries_cited_in(texts: Iterable[str]) -> tuple[str, ...]:
    """In alphabetical order. "Park (2017)" and "Park 2017" count as "Park, 2017"."""
    text = re.sub(r",? \(?(?=(?:19|20)\d\d\b)", ", ", " ".join(texts))
    return tuple(sorted(work.entry for name, work in _WORKS.items() if name in text))
