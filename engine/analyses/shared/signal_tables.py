"""Tables and notes that were made for one signal at a time, joined."""

from engine.common.notices import DOUBT, NOTE, WARNING, Notice, Remedy, across_signals, notice
import itertools
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.curves import Origin
from engine.report import Heading, Table

_TYPICALLY = re.compile(r"(?<=typically )\d+(?:\.\d+)?")


def stacked(tables: Mapping[str, Table]) -> Table:
    """With a column "signal". A heading loses its unit unless that is every signal's."""
    first, own = next(iter(tables.values())), {"signal": "signal (label)"}
    parts = [
        each.data.rename(columns=own) if "signal" in each.data else each.data
        for each in tables.values()
    ]
    data = pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)
    data.insert(0, "signal", np.repeat(np.array(list(tables), dtype=object), list(map(len, parts))))
    shown: dict[str, Heading] = {}
    for table in tables.values():
        for name, heading in table.headings.items():
            if shown.setdefault(key := own.get(name, name), heading).title != heading.title:
                title = "Position" if name == "t" else heading.title.partition(" (")[0]
                shown[key] = replace(heading, title=title)
    captions = list(dict.fromkeys(each.caption for each in tables.values()))
    caption = first.caption if len(captions) == 1 else max(captions, key=len)
    if len({each.caption.partition(".")[0] for each in tables.values()}) > 1:
        caption = f"{first.name.capitalize()} of each signal, on its own axis."
    headings = {"signal": Heading.words("Signal"), **shown}
    return replace(first, caption=caption, data=data, headings=headings)


def all_stacked(tables: Mapping[str, Iterable[Table]]) -> list[Table]:
    by_name: dict[str, dict[str, Table]] = {}
    for signal, own in tables.items():
        for table in own:
            by_name.setdefault(table.name, {})[signal] = table
    return list(map(stacked, by_name.values()))


def with_signal_names(by_signal: Mapping[str, Iterable[str]]) -> tuple[str, ...]:
    """Each sentence once, after the names of its signals unless it holds for all.

    Sentences that differ only in what is typical become one, with the range of that.
    """
    texts = {name: list(own) for name, own in by_signal.items()}
    figures: dict[str, list[str]] = {}
    for text in itertools.chain(*texts.values()):
        figures.setdefault(_TYPICALLY.sub("", text), []).extend(_TYPICALLY.findall(text))

    def merged(text: str) -> str:
        found = sorted(set(figures[_TYPICALLY.sub("", text)]), key=float)
        return _TYPICALLY.sub(f"{found[0]} to {found[-1]}", text) if len(found) > 1 else text

    return (
        Origin()
        .saying("notes", {n: map(merged, own) for n, own in texts.items()}, list(texts))
        .notes
    )
