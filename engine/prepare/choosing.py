"""Steps that choose curves and arrange their labels."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from engine.common import wording
from engine.common.arrays import BoolArray
from engine.curves import Curves, labels
from engine.curves.labels import label_text
from engine.curves.ranges import Range
from engine.errors import InputError
from engine.options import Column, Level, Text, option, required
from engine.prepare.step import Step, join_list, only, split_list


@dataclass(frozen=True)
class OnLevels(Step):
    metavar = "COLUMN=A,B"
    column: str = required("Column", Column(), "The column to choose by.")
    levels: tuple[str, ...] = option((), "Values", Level(), "Its values.", unset="required")

    @classmethod
    def from_text(cls, text: str) -> Self:
        column, equals, levels = text.partition("=")
        if not equals:
            raise InputError(f'{cls.flag()} needs {cls.metavar}, not "{text}".')
        return cls(column.strip(), tuple(split_list(levels)))

    def to_text(self) -> str:
        return f"{self.column}={join_list(self.levels)}"

    def summary(self) -> str:
        return f"{self.title}: {', '.join(self.levels)} (in {self.column})"

    def chosen(self, curves: Curves) -> BoolArray:
        """The curves with one of the values. In a column of numbers, 40:60 is a range."""
        found = labels.factor(curves.labels, self.column)
        column, chosen = curves.labels[found.name], np.zeros(len(curves), dtype=bool)
        for level in self.levels:
            if level in found.levels:
                chosen |= found.codes == found.levels.index(level)
            elif ":" in level and (numbers := _numbers_in(column)).notna().any():
                chosen |= Range.parse(level).contains(np.asarray(numbers, dtype=np.float64))
            else:
                there = wording.quoted(found.levels, 12)
                raise InputError(f'No curve has "{level}" in "{found.name}". It holds {there}.')
        return chosen


class Keep(OnLevels):
    name, title = "keep", "Keep only"
    help = "Keep only the curves with these values. For numbers, 40:60 is a range."

    def apply(self, curves: Curves) -> tuple[Curves, str]:
        kept, which = self.chosen(curves), wording.listing(self.levels, 20, "or")
        return only(curves, kept), (
            f"Only {curves.nouns.curves} with {self.column} {which} were kept ({kept.sum():,} of "
            f"{len(kept):,})."
        )


class Drop(OnLevels):
    name, title = "drop", "Leave out"
    help = "Leave out the curves with these values. For numbers, 40:60 is a range."

    def apply(self, curves: Curves) -> tuple[Curves, str]:
        gone, which = self.chosen(curves), wording.listing(self.levels, 20, "or")
        return only(curves, ~gone), (
            f"{curves.nouns.curves.capitalize()} with {self.column} {which} were left out "
            f"({gone.sum():,} of {len(gone):,})."
        )


def _numbers_in(column: "pd.Series[str]") -> "pd.Series[float]":
    """Those that are left, once some have been renamed."""
    return pd.to_numeric(column.astype(object), errors="coerce")


@dataclass(frozen=True)
class Exclude(Step):
    name, title, metavar = "exclude", "Exclude a curve", "ID=REASON"
    help = "Exclude one curve. The reason goes into the report."
    leaves_out = True
    curve: str = required("Curve", Text(), "The curve's name or id, or a person's id.")
    reason: str | None = option(None, "Reason", Text(), "Why it is excluded.", unset="")

    @classmethod
    def from_text(cls, text: str) -> Self:
        curve, _, reason = text.partition("=")
        return cls(curve.strip(), reason.strip() or None)

    def to_text(self) -> str:
        return f"{self.curve}={self.reason}" if self.reason else self.curve

    def summary(self) -> str:
        return f"Exclude {self.curve}" + (f" ({self.reason})" if self.reason else "")

    def with_curves(self, renamed: Callable[[str], str | None]) -> Self:
        return self.replace(curve=renamed(self.curve) or self.curve)

    def apply(self, curves: Curves) -> tuple[Curves, str]:
        gone = np.array(curves.ids, dtype=object) == self.curve
        if not gone.any():
            gone = np.array(curves.names, dtype=object) == self.curve
        if not gone.any() and "id" in curves.labels:  # every curve of that person
            gone = (curves.labels["id"].map(label_text) == self.curve).to_numpy()
        if not gone.any() and curves.records and curves.records.holds(self.curve):
            return curves, f"Recording {self.curve} was to be excluded, and was already left out."
        if not gone.any():
            raise InputError(f'There is no curve "{self.curve}".')
        what = f"The {gone.sum()} {curves.nouns.curves} of {self.curve} were"
        if gone.sum() == 1:
            what = f"{curves.nouns.curve.capitalize()} {curves.names[gone.argmax()]} was"
        reason = self.reason or "no reason given"
        return only(curves, ~gone), f"{what} excluded ({reason})."


@dataclass(frozen=True)
class ExcludeCurves(Step):
    name, title, metavar = "exclude_curves", "Exclude curves", "ID,ID=REASON"
    help = "Exclude these curves, all for one reason."
    leaves_out, in_menu = True, False
    curves: tuple[str, ...] = option((), "Curves", Text(), "Their names or ids.", unset="required")
    reason: str | None = option(None, "Reason", Text(), "Why they are excluded.", unset="")

    @classmethod
    def from_text(cls, text: str) -> Self:
        curves, _, reason = text.partition("=")
        return cls(tuple(split_list(curves)), reason.strip() or None)

    def to_text(self) -> str:
        return join_list(self.curves) + (f"={self.reason}" if self.reason else "")

    def summary(self) -> str:
        why = f" ({self.reason})" if self.reason else ""
        return f"Exclude {wording.listing(self.curves, 3)}{why}"

    def with_curves(self, renamed: Callable[[str], str | None]) -> Self | None:
        left = tuple(filter(None, map(renamed, self.curves)))
        return self.replace(curves=left) if left else None

    def apply(self, curves: Curves) -> tuple[Curves, str]:
        gone = np.zeros(len(curves), dtype=bool)
        gone[rows_named(curves, self.curves)] = True
        names = wording.listing((curves.names[row] for row in np.flatnonzero(gone)), 8)
        what = wording.count(int(gone.sum()), curves.nouns.curve)
        was, reason = "was" if gone.sum() == 1 else "were", self.reason or "no reason given"
        return only(curves, ~gone), f"{what} {was} excluded ({reason}): {names}."


def rows_named(curves: Curves, names: Sequence[str]) -> list[int]:
    rows = curves.row_by_name()
    if unknown := [name for name in names if name not in rows]:
        raise InputError(f"There is no curve {wording.quoted(unknown, last='or')}.")
    return [rows[name] for name in names]


@dataclass(frozen=True)
class Rename(OnLevels):
    name, title, metavar = "rename", "Rename or merge groups", "COLUMN=A,B=NEW"
    help = "Give a group a new name, or merge several under one."
    to: str = required("New name", Text(), "What they are called.")

    @classmethod
    def from_text(cls, text: str) -> Self:
        column, _, rest = text.partition("=")
        levels, equals, to = rest.rpartition("=")
        if not equals:
            raise InputError(f'{cls.flag()} needs {cls.metavar}, not "{text}".')
        return cls(column.strip(), tuple(split_list(levels)), to.strip() or None)  # type: ignore[arg-type]

    def to_text(self) -> str:
        return f"{super().to_text()}={self.to}"

    def summary(self) -> str:
        return f"Rename {wording.listing(self.levels)} to {self.to}"

    def columns_written(self) -> tuple[str, ...]:
        return (self.column,)

    def apply(self, curves: Curves) -> tuple[Curves, str]:
        found, table = labels.factor(curves.labels, self.column), curves.labels
        texts = np.array([*found.levels, None], dtype=object)[found.codes]
        texts[self.chosen(curves)] = self.to
        # The new group takes the place of the first one that went into it.
        order = pd.Series(texts).iloc[np.argsort(found.codes, kind="stable")].dropna().unique()
        table[found.name] = pd.Categorical(texts, categories=order)
        merged = len(order) < len(found.levels)
        done = "merged as" if merged else "renamed"
        was = "were" if len(self.levels) > 1 else "was"
        sentence = f"In {found.name}, {wording.listing(self.levels, 20)} {was} {done} {self.to}."
        return curves.replace(labels=table), sentence


@dataclass(frozen=True)
class Order(OnLevels):
    name, title = "order", "Reorder groups"
    help = "Put these groups first, in this order, in tables and legends."
    levels: tuple[str, ...] = option(
        (), "Order", Level(ordered=True), "The groups, first to last.", unset="required"
    )

    def apply(self, curves: Curves) -> tuple[Curves, str]:
        self.chosen(curves)
        found, table = labels.factor(curves.labels, self.column), curves.labels
        order = list(dict.fromkeys([*self.levels, *found.levels]))
        codes = pd.Categorical.from_codes(found.codes.tolist(), pd.Index(found.levels))
        table[found.name] = codes.set_categories(order)
        sentence = f"The groups of {found.name} were ordered {', '.join(order)}."
        return curves.replace(labels=table), sentence
