"""What every preparation step has in common."""

import csv
import io
from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import ClassVar, Self

import numpy as np
import pandas as pd

from engine.common import wording
from engine.common.arrays import BoolArray, FloatArray, IntArray
from engine.common.notices import Notice
from engine.curves import Curves, Matrix
from engine.curves.storage import pack
from engine.errors import InputError
from engine.jobs import Job
from engine.options import Options, Spec, Text, option

Trace = tuple[FloatArray, FloatArray]


@dataclass(frozen=True)
class Step(Options):
    """A pure function from curves to curves. Its fields make its form; `name` makes its flag."""

    name: ClassVar[str]
    title: ClassVar[str]
    help: ClassVar[str]
    metavar: ClassVar[str] = ""  # what follows the flag; empty for a bare flag
    is_bare_too: ClassVar[bool] = False  # what follows the flag may be left out
    in_menu: ClassVar[bool] = True  # the others are made by a button or on the Data page
    leaves_out: ClassVar[bool] = False  # the rows that it removes count as lost to the study

    @property
    def changes_labels(self) -> bool:
        """Or rows. If not, it is skipped where only the labels are wanted."""
        return True

    @property
    def reads_values(self) -> bool:
        """Which rows it leaves cannot be told without the values of all signals."""
        return False

    @property
    def makes_rows(self) -> bool:
        """Its curves are new ones, with new ids."""
        return False

    def apply(self, curves: Curves) -> tuple[Curves, str]:
        """The new curves, and what was done, as a sentence for the methods paragraph."""
        raise NotImplementedError

    def signals_made(self) -> tuple[str, ...]:
        """For a step that turns its data into other signals."""
        return ()

    def signals_after(self, before: tuple[str, ...]) -> tuple[str, ...]:
        return self.signals_made() or before

    def columns_written(self) -> tuple[str, ...]:
        """The label columns that it adds or changes."""
        return ()

    def lost(self, before: Curves, after: Curves) -> tuple[BoolArray, str]:
        """For one that `leaves_out`: those rows of `before`, and why, to follow "left out"."""
        return ~is_among(before.ids, after.ids), ""

    def with_curves(self, renamed: Callable[[str], str | None]) -> Self | None:
        """With other names for the curves that it names, or without them. None if none is left."""
        return self

    @classmethod
    def likely(cls, table: pd.DataFrame) -> dict[str, object]:
        """What its form starts with, for curves with these labels."""
        return {}

    @classmethod
    def own_specs(cls) -> list[Spec]:
        """Those that follow its flag."""
        return [spec for spec in cls.specs() if spec.in_form]

    @classmethod
    def from_text(cls, text: str) -> Self:
        if not cls.own_specs():
            raise InputError(f'{cls.title} is either True or False, not "{text}".')
        return cls(**{spec.name: text for spec in cls.own_specs()})

    def to_text(self) -> str:
        return "".join(str(getattr(self, spec.name)) for spec in self.own_specs())

    @classmethod
    def flag(cls) -> str:
        return "--" + cls.name.replace("_", "-")

    def summary(self) -> str:
        """The step in a few words, for the list of steps."""
        settings = (
            f"{spec.label.lower()}: {getattr(self, spec.name)}" for spec in self.own_specs()
        )
        return f"{self.title} ({', '.join(settings)})" if self.own_specs() else self.title

    def __post_init__(self) -> None:
        super().__post_init__()
        for spec in self.own_specs():
            if spec.unset == "required" and getattr(self, spec.name) in (None, ()):
                raise InputError(f"{self.title} needs a value for “{spec.label}”.")


@dataclass(frozen=True)
class SignalStep(Step):
    """It can be limited to some of the signals."""

    _: KW_ONLY
    signals: tuple[str, ...] = option(
        (), "Only on", Text(), "The signals to change.", unset="all", in_form=False
    )

    @property
    def scope(self) -> str:
        return f", on {wording.listing(self.signals, 4)}" if self.signals else ""

    def summary(self) -> str:
        return super().summary() + self.scope


@dataclass(frozen=True)
class ValueStep(SignalStep):
    """It changes values. `apply` is given one signal at a time."""

    takes: ClassVar[tuple[str, ...]] = ("curves",)  # and perhaps, or only, "images"

    @property
    def changes_labels(self) -> bool:
        return False

    def for_signals(self, curves: Curves, job: Job) -> Callable[[Curves], tuple[Curves, str]]:
        """What to apply to each of the signals in use, for a step that first looks at them all."""
        return self.apply


class StepNeeded(InputError):
    """Another step would mend this. `ways` holds each button's words and its step."""

    def __init__(self, message: str, ways: Mapping[str, Step]) -> None:
        super().__init__(message)
        self.ways = dict(ways)
        self.failed: Step | None = None  # the way out goes before it; with none, at the end


class UnusableCurves(InputError):
    """A step fails for these curves alone. The message holds "{curves}" for their names."""

    def __init__(self, message: str, curves: Curves, which: BoolArray) -> None:
        super().__init__(message.replace("{curves}", named(curves, which)))
        self.ids = tuple(curves.ids[row] for row in np.flatnonzero(which))


def is_among(names: Iterable[str], others: Iterable[str]) -> BoolArray:
    """For each of `names`, whether it is one of `others`."""
    there = set(others)
    return np.array([name in there for name in names], dtype=bool)


def split_list(text: str) -> list[str]:
    """At commas, except within quotes."""
    return [item.strip() for item in next(csv.reader([text], skipinitialspace=True), [])]


def join_list(items: Iterable[str]) -> str:
    """The items as one line of CSV, so that a comma within one of them survives."""
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow(items)
    return line.getvalue()


def only(curves: Curves, kept: BoolArray) -> Curves:
    if not kept.any():
        raise InputError("No curves would be left.")
    return curves.take(np.flatnonzero(kept))


def noticing(curves: Curves, *notices: Notice) -> Curves:
    return curves.with_origin(notices=(*curves.origin.notices, *notices))


def on_grid(curves: Curves, grid: FloatArray, values: FloatArray) -> Curves:
    if np.isnan(values).all():
        raise InputError("No values would be left.")
    return curves.replace(storage=Curves.from_matrix(grid, values).storage)


def from_traces(curves: Curves, traces: list[Trace]) -> Curves:
    rows = np.repeat(np.arange(len(traces)), [len(t) for t, _ in traces])
    times, values = (np.concatenate(part) for part in zip(*traces, strict=True))
    return curves.replace(storage=pack(rows, times, values, curves.ids))


def map_values(curves: Curves, change: Callable[[FloatArray, FloatArray], FloatArray]) -> Curves:
    """`change(t, values)` gets a matrix of curves that share the times `t`."""
    if isinstance(curves.storage, Matrix):
        return on_grid(curves, curves.grid, change(curves.grid, curves.values))
    return from_traces(
        curves, [(t, change(t, y[None])[0] if len(t) else y) for t, y in curves.traces()]
    )


def gaps_between(t: FloatArray, seen: IntArray) -> BoolArray:
    """Whether a gap lies between each of a curve's values, at places `seen`, and the next.

    Where curves with different sampling rates share one grid, NaN also stands at the others'
    times. So only an interval that is long for this curve counts as a gap.
    """
    steps = np.diff(t[seen])
    return (np.diff(seen) > 1) & (steps > 1.5 * np.quantile(steps, 0.5, method="lower"))


def unbroken(t: FloatArray, y: FloatArray) -> list[IntArray]:
    """The places of each unbroken run of values. Other curves' times do not break one."""
    if len(seen := np.flatnonzero(~np.isnan(y))) < 2:
        return []
    skips = np.diff(seen) > 1
    gaps = gaps_between(t, seen) if skips.sum() > 1 else skips  # one skip is no sampling rate
    return np.split(seen, np.flatnonzero(gaps) + 1)


def named(curves: Curves, which: BoolArray) -> str:
    return wording.quoted(curves.names[row] for row in np.flatnonzero(which))
