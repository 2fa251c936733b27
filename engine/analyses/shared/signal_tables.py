"""Tables and notes that were made for one signal at a time, joined."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import pandas as pd

from engine.curves import Origin
from engine.report import Heading, Table


def stacked(tables: Mapping[str, Table], headings: Mapping[str, Heading] | None = None) -> Table:
    """With a column "signal". `headings` replace those that name one signal's axis or unit."""
    first, own = next(iter(tables.values())), {"signal": "signal (label)"}
    parts = [each.data.rename(columns=own).assign(signal=name) for name, each in tables.items()]
    data = pd.concat([part for part in parts if len(part)] or parts[:1], ignore_index=True)
    data.insert(0, "signal", data.pop("signal"))
    shown = {own.get(name, name): heading for name, heading in first.headings.items()}
    shown |= {name: heading for name, heading in (headings or {}).items() if name in shown}
    return replace(first, data=data, headings={"signal": Heading.words("Signal"), **shown})


def with_signal_names(by_signal: Mapping[str, Iterable[str]]) -> tuple[str, ...]:
    """Each sentence once, after the names of its signals unless it holds for all."""
    return Origin().saying("notes", by_signal, list(by_signal)).notes
