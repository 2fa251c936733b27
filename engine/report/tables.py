"""A report's tables: every digit for CSV and JSON, and how a reader sees each column."""

import copy
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from engine.common import wording


@dataclass(frozen=True)
class Heading:
    """How a column is shown to a reader. CSV and JSON keep its plain name and every digit."""

    title: str
    show: Callable[[Any], str] = wording.number

    @classmethod
    def words(cls, title: str, names: Mapping[str, str] | None = None) -> "Heading":
        return cls(title, lambda value: (names or {}).get(value, str(value)))

    @classmethod
    def whole(cls, title: str) -> "Heading":
        return cls(title, lambda value: f"{value:,.0f}")

    @classmethod
    def share(cls, title: str) -> "Heading":
        return cls(title, lambda value: f"{value:.1%}")

    @classmethod
    def p(cls, title: str, alpha: float = 0.05) -> "Heading":
        return cls(title, lambda value: wording.p_value(value, alpha))


@dataclass(frozen=True)
class Table:
    name: str
    caption: str
    data: pd.DataFrame
    headings: Mapping[str, Heading]  # the columns that a reader sees, in order
    bulk: bool = False  # a row per point: on screen and in CSV, but not printed
    # Columns that a release gave under this name. A reader finds them in a table of their own.
    leading: pd.DataFrame | None = None
    for_export: pd.DataFrame | None = None  # the numbers, where `data` lays them out as words

    @property
    def exported(self) -> pd.DataFrame:
        """For scripts, CSV and Excel."""
        if self.for_export is not None:
            return self.for_export
        if self.leading is None:
            return self.data
        return pd.concat([each.convert_dtypes() for each in (self.leading, self.data)], axis=1)

    @classmethod
    def of_columns(
        cls,
        name: str,
        caption: str,
        columns: Mapping[str, tuple[Heading | None, Any]],
        *,
        bulk: bool = False,
    ) -> "Table":
        # Copied one by one, which is quicker than pandas's gathering of them into blocks.
        own = {key: copy.copy(values) for key, (_, values) in columns.items()}
        data = pd.DataFrame(own, copy=False)
        return cls(
            name,
            caption,
            data,
            {key: heading for key, (heading, _) in columns.items() if heading},
            bulk,
        )

    def cell(self, row: int, column: str) -> str:
        value = self.data[column].iat[row]
        return "–" if pd.isna(value) else self.headings[column].show(value)

    def is_numeric(self, column: str) -> bool:
        return pd.api.types.is_numeric_dtype(self.data[column])

    def shown_rows(self) -> list[list[str]]:
        return [[self.cell(row, name) for name in self.headings] for row in range(len(self.data))]
