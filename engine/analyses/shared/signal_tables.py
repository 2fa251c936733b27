"""Tables and sentences that were made for one signal at a time, joined."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.curves import Origin
from engine.report import Heading, Table


def stacked(tables: Mapping[str, Table], key: str = "signal") -> Table:
    """With their names in a first column. A heading loses its unit unless all share that."""
    first, own = next(iter(tables.values())), {key: f"{key} (label)"}
    parts = [each.data.rename(columns=own) for each in tables.values()]
    data = pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)
    data.insert(0, key, np.repeat(np.array(list(tables), dtype=object), list(map(len, parts))))
    shown = {key: Heading.words(key.capitalize())}
    for table in tables.values():
        for name, heading in table.headings.items():
            if shown.setdefault(column := own.get(name, name), heading).title != heading.title:
                title = "Position" if name == "t" else heading.title.partition(" (")[0]
                shown[column] = replace(heading, title=title)
    caption = " ".join(with_signal_names({name: [each.caption] for name, each in tables.items()}))
    return replace(first, caption=caption, data=data, headings=shown)


def all_stacked(tables: Mapping[str, Iterable[Table]], key: str = "signal") -> list[Table]:
    """Those of a signal that has no name stay as they are."""
    if list(tables) == [""]:
        return list(tables[""])
    by_name: dict[str, dict[str, Table]] = {}
    for signal, own in tables.items():
        for table in own:
            by_name.setdefault(table.name, {})[signal] = table
    return [stacked(each, key) for each in by_name.values()]


def with_signal_names(by_signal: Mapping[str, Iterable[str]]) -> tuple[str, ...]:
    """Each sentence once, after the names of its signals unless it holds for all."""
    return Origin().saying("notes", by_signal, list(by_signal)).notes
