"""Where each row was made from a recording of its own: what became of every recording."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd


@dataclass(frozen=True, eq=False)
class Records:
    table: pd.DataFrame  # "name", the "reason" if it is set aside, and what the reader measured
    labels: pd.DataFrame  # a row for every recording, as read
    sources: tuple[Path, ...]
    settings: str  # the options that they were read with, as JSON
    warning: str = ""  # which were set aside, and why

    def holds(self, name: str) -> bool:
        return bool((self.table["name"] == name).any())
