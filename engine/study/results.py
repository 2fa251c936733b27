"""A request for one analysis, its result, and whether a stored result still holds."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from engine import api
from engine.analyses import ANALYSES
from engine.analyses.describe import DescribeOptions
from engine.analyses.ecg import likeliest_group
from engine.common import wording
from engine.curves import Curves
from engine.design.cells import Design, summary_sentence
from engine.design.from_options import design_of
from engine.design.options import DesignOptions, Groups
from engine.errors import InputError
from engine.jobs import Job
from engine.options import NO_COLUMN, Options
from engine.prepare import Step, prepared
from engine.prepare.clock import require_clock
from engine.readers.remembered_inputs import Input, keeping
from engine.report import Report, Table

_WITHOUT_SIZES_OF_INTERACTIONS = ("0.1.0", "0.2.0")


class Unanswered(InputError):
    """The analysis would average over a column, and nobody has said that it may."""

    def __init__(self, column: str) -> None:
        super().__init__(
            f'A person\'s curves differ in "{column}". Say on the Design page whether to compare '
            "them, keep one, or average."
        )
        self.column = column


@dataclass(frozen=True)
class Request:
    """A snapshot, so that a worker never sees the study change under it."""

    curves: Curves | None
    steps: tuple[Step, ...]
    analysis: str
    options: Options
    inputs: Mapping[str, Input] = field(default_factory=dict, compare=False)  # read last time
    signals: tuple[str, ...] = ()  # unless the curves' own choice stands
    # Columns to ask about, in place of an answer that averages over one.
    open_columns: tuple[str, ...] = field(default=(), compare=False)
    asks: bool = field(default=False, compare=False)  # where a command would answer, with a doubt

    def run(self, job: Job) -> "Result":
        job.begin("Preparing")
        curves = self.curves and prepared(self.curves, self.signals, self.steps, job)
        if curves and self.asks:
            require_clock(curves)
        with keeping(self.inputs) as keeper:
            report = api.run(self.analysis, curves, job=job, **self.options.keywords())
        for notice in report.notices:
            if notice.code == "averaged_over" and notice.arguments["column"] in self.open_columns:
                raise Unanswered(str(notice.arguments["column"]))
        is_designed = isinstance(report.options, DesignOptions)
        group = report.options.keywords()["group"] if is_designed else None
        if self.analysis == "ecg-review" and curves:
            group = likeliest_group(curves)
        is_plain = is_designed and report.options.keywords()["ids_within"] in (None, NO_COLUMN)
        subject = report.options.keywords().get("subject") if is_plain else None
        summary = summary_sentence(grouped(curves, group, subject=subject)) if curves else ""
        asked = {
            name: getattr(self.options, name) for name in getattr(self.options, "of_design", ())
        }
        request = replace(self, options=report.options.replace(**asked), inputs=keeper.used)
        return Result(request, report, summary, changed_inputs=tuple(keeper.changed))


@dataclass(frozen=True, eq=False)
class Result:
    request: Request  # with the guesses filled in, except the design's
    report: Report
    summary: str  # "35 curves, 365 points, 4 groups."
    date: str = field(default_factory=lambda: datetime.date.today().isoformat())
    stored: bool = False  # it came from a file
    changed_inputs: tuple[str, ...] = ()

    @property
    def caution(self) -> str:
        if not self.changed_inputs:
            return ""
        names = wording.listing(self.changed_inputs)
        return f"{names} has changed since this study read it. The study's own copy was used."

    @property
    def made_by(self) -> str:
        return f"Curvewise {self.report.version} on {self.date}"

    def repeat(self, job: Job) -> "Recomputation":
        again = replace(self.request, asks=False).run(job)
        tolerance = ANALYSES[self.request.analysis].tolerance
        return Recomputation(self, again, tuple(differences(self.report, again.report, tolerance)))


@dataclass(frozen=True)
class Recomputation:
    """A stored result beside what this program makes of the same request."""

    stored: Result
    again: Result
    differences: tuple[str, ...]

    @property
    def confirmed(self) -> Result:
        """The stored result; if its numbers hold, with what this program points out about them."""
        old, new = self.stored.report, self.again.report
        if self.differences or old.notices == new.notices:
            return self.stored
        report = replace(old, doubts=(), warnings=(), remarks=(), remedies=(), notices=new.notices)
        return replace(self.stored, report=report)

    @property
    def sentence(self) -> str:
        if not self.differences:
            return f"Computed by {self.stored.made_by}. Repeated just now, with the same numbers."
        return (
            f"This copy of Curvewise ({self.again.report.version}) does not give the numbers "
            f"stored by {self.stored.made_by}. {' '.join(self.differences[:4])}"
        )


def differences(stored: Report, again: Report, tolerance: float = 1e-6) -> list[str]:
    """A sentence for each stored table that has changed by more than the relative `tolerance`.

    A number other than a p-value may also differ by that share of its column's typical size. Added
    tables and columns are no change.
    """
    tables = again.tables
    if stored.version in _WITHOUT_SIZES_OF_INTERACTIONS:
        tables = {name: _as_then(stored.tables.get(name), new) for name, new in tables.items()}
    pairs = ((table, tables.get(table.name)) for table in stored.listed_tables)
    return [sentence for old, new in pairs if (sentence := _difference(old, new, tolerance))]


def _as_then(old: pd.DataFrame | None, new: pd.DataFrame) -> pd.DataFrame:
    """Without an interaction's sizes, which are rows at the end, or fill cells that were empty."""
    if old is None or "effect" not in new:
        return new
    crossed = new["effect"].astype(str).str.contains(":").to_numpy()
    if len(new) < len(old) or not crossed[len(old) :].all():
        return new
    then = new.head(len(old)).copy()
    for column in old.columns.intersection(then.columns):
        was_empty = (old[column].isna() | old[column].isin(["–"])).to_numpy() & crossed[: len(old)]
        if was_empty.any():
            then[column] = then[column].mask(was_empty, old[column].to_numpy())
    return then


def _difference(table: Table, new: pd.DataFrame | None, tolerance: float) -> str:
    old, where = table.exported, f'The table "{table.name}"'
    if new is None:
        return f"{where} is gone."
    if len(new) != len(old):
        return f"{where} had {wording.count(len(old), 'row')}, and now has {len(new):,}."
    changes = []
    for column in old.columns:
        if column not in new:
            return f'{where} has lost its column "{column}".'
        if (rows := np.flatnonzero(~_same(old[column], new[column], tolerance))).size:
            was, now = (_exactly(each[column].iat[rows[0]]) for each in (old, new))
            others = f" (one of {len(rows):,} changes)" if len(rows) > 1 else ""
            changes.append(f"{column} was {was} and is now {now}{others}")
    return f"{where}: {'; '.join(changes[:3])}." if changes else ""


def _same(old: "pd.Series[float]", new: "pd.Series[float]", tolerance: float) -> np.ndarray:
    if not all(map(pd.api.types.is_numeric_dtype, (old, new))):
        return np.array([_exactly(a) == _exactly(b) for a, b in zip(old, new, strict=True)], bool)
    a, b = (each.to_numpy(dtype=np.float64, na_value=np.nan) for each in (old, new))
    # A limit near zero is found no more exactly than the others, but a tiny p is meant.
    typical, is_p = np.abs(a[np.isfinite(a) & (a != 0)]), str(old.name).split("_")[0] == "p"
    floor = (1e-10 if is_p else tolerance) * float(np.median(typical)) if typical.size else 0.0
    return np.isclose(b, a, rtol=tolerance, atol=floor, equal_nan=True)


def _exactly(value: object) -> str:
    if isinstance(value, float):
        return "missing" if np.isnan(value) else f"{value:.7g}"
    return "missing" if value is None or value is pd.NA else str(value)


def grouped(
    curves: Curves, group: Groups, *, guess: bool = False, subject: str | None = None
) -> Design:
    options = DescribeOptions(group=group, subject=subject)
    return design_of(curves.narrowed(), options, guess=guess, asking=False, finding=False)
