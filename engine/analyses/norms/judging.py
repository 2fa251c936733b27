"""Curves held against a norm."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from engine.analyses.norms import trials, visits
from engine.analyses.norms.making import terms_of
from engine.analyses.norms.norm import Norm, SignalGrid, SignalNorm
from engine.common import wording
from engine.common.arrays import BoolArray, FloatArray, IntArray, ratio
from engine.curves import Curves, labels
from engine.curves.dataset import distinct_names
from engine.curves.units import same_unit
from engine.errors import InputError
from engine.jobs import Job
from engine.prepare import apply_steps, steps_from_keywords, steps_not_repeated
from engine.prepare.aligning import Align
from engine.prepare.timing import interpolate
from engine.stats import prediction_bands
from engine.stats.prediction_bands import NormalFit


@dataclass(frozen=True)
class Held:
    """One signal of all the cases, on the norm's grid: each is cases × points."""

    norm: SignalNorm
    values: FloatArray
    mean: FloatArray
    spread: FloatArray

    @cached_property
    def deviations(self) -> FloatArray:
        return (self.values - self.mean) / self.spread


@dataclass(frozen=True)
class StretchOutside:
    row: int
    signal: Held
    points: IntArray
    peak: int

    @property
    def size(self) -> float:
        return float(self.signal.deviations[self.row, self.peak])


@dataclass(frozen=True)
class Judged:
    norm: Norm
    curves: Curves
    signals: list[Held]
    numbers: FloatArray  # cases × covariates
    threshold: float
    subject: str | None
    occasion: IntArray  # which the trials of one person's visit share
    averaged: IntArray  # how many curves went into each
    is_widened: BoolArray  # for being a mean of few trials
    case: IntArray  # for each curve that was given, its row here
    toe_off: FloatArray

    @cached_property
    def patients(self) -> tuple[str, ...]:
        """Whose each curve is."""
        table = self.curves.labels
        column = trials.person_column(table, self.subject)
        unnamed = trials.name_of_files(self.curves) if trials.are_cycles(table) else ""
        given = map(labels.label_text, table[column]) if column else [unnamed] * len(table)
        return tuple(
            f"Case {name}" if name.isdigit() else name or f"Curve {row}"
            for name, row in zip(given, self.curves.ids, strict=True)
        )

    @cached_property
    def names(self) -> tuple[str, ...]:
        """Such as "P7 (after)": with the labels that tell a person's curves apart."""
        table, patients = self.curves.labels.map(labels.label_text), np.array(self.patients)
        if trials.are_cycles(table):  # their ids name the file, the side and the number
            return self.curves.ids
        telling: list[str] = []
        for name in sorted(table.columns, key=lambda name: table[name].nunique()):
            known = table.groupby([patients, *telling]).ngroups
            if len(telling) < 3 and table.groupby([patients, *telling, name]).ngroups > known:
                telling.append(name)
        said = [
            ", ".join(f"{n} {v}" if v.isdigit() else v for n, v in zip(telling, row, strict=True))
            for row in table[telling].to_numpy()
        ]
        return distinct_names(
            [
                f"{who} ({what})" if what else who
                for who, what in zip(self.patients, said, strict=True)
            ]
        )

    @cached_property
    def scores(self) -> FloatArray:
        return prediction_bands.largest(np.hstack([each.deviations for each in self.signals]))

    @property
    def outside(self) -> BoolArray:
        return self.scores > self.threshold

    @cached_property
    def share_judged(self) -> FloatArray:
        seen = sum((~np.isnan(each.deviations)).sum(axis=1) for each in self.signals)
        return np.asarray(seen / sum((~np.isnan(each.norm.fit.sd)).sum() for each in self.signals))

    @cached_property
    def least_judged(self) -> FloatArray:
        """As `share_judged`, in each case's least complete signal."""
        shares = (
            (~np.isnan(each.deviations)).sum(axis=1) / (~np.isnan(each.norm.fit.sd)).sum()
            for each in self.signals
        )
        return np.asarray(np.min(list(shares), axis=0))

    @cached_property
    def stretches(self) -> list[list[StretchOutside]]:
        """Of each case, the farthest first."""
        return [
            sorted(self._stretches(row), key=lambda s: -abs(s.size))
            for row in range(len(self.curves))
        ]

    def _stretches(self, row: int) -> Iterator[StretchOutside]:
        for signal in self.signals if self.outside[row] else ():
            for sign in (1, -1):
                own = sign * signal.deviations[row]
                for points in signal.norm.x.parts(signal.norm.grid, own > self.threshold):
                    yield StretchOutside(row, signal, points, int(points[own[points].argmax()]))


def deviation_scores(deviations: list[FloatArray], norm: Norm) -> FloatArray:
    """The root mean square in SDs, with each signal counting alike. A normal curve's is about 1."""
    squares = []
    for own, signal in zip(deviations, norm.signals, strict=True):
        weights = signal.x.weights(signal.grid)
        squares.append(ratio(np.nan_to_num(np.square(own)) @ weights, ~np.isnan(own) @ weights))
    return np.sqrt(ratio(np.nansum(squares, axis=0), (~np.isnan(squares)).sum(axis=0)))


def judge(
    norm: Norm,
    curves: Curves,
    coverage: float,
    job: Job,
    fit_for: Callable[[int, int], NormalFit | None] = lambda *_: None,
    *,
    subject: str | None = None,
    mean: bool = False,
) -> Judged:
    """`fit_for(row, signal)` gives the fit without a case who is also in the normal group.

    With `mean`, the trials of each occasion are averaged first.
    """
    names = [labels.find_column(curves.labels, each.name) for each in norm.covariates]
    numbers = (
        curves.labels[names]
        .apply(pd.to_numeric, errors="coerce")
        .to_numpy(np.float64, na_value=np.nan)
    )
    numbers = np.where(np.isfinite(numbers), numbers, np.nan)
    occasion = trials.occasions(curves, subject)
    case = occasion if mean else np.arange(len(curves))
    numbers, counts = trials.means(numbers, case), np.bincount(case)
    terms, signals = terms_of(numbers, norm.covariates), []
    first, is_widened = trials.first_rows(case), np.zeros(len(counts), dtype=bool)
    for index, own in enumerate(norm.signals):
        values = values_on(own, curves, job, is_alone=len(norm.signals) == 1)
        centre, spread = own.fit.mean(terms), own.fit.spread(terms)
        for n, row in enumerate(first.tolist()):
            if fit := fit_for(row, index):
                centre[n], spread[n] = fit.mean(terms[[n]]), fit.spread(terms[[n]])
        # If nobody has trials, the curves are means already.
        if counts.max() > 1:
            extra = _extra_variance(norm, own, values / spread[case], case)
            spread *= np.sqrt(1 + extra)[:, None]
            values, is_widened = trials.means(values, case), is_widened | (extra > 0)
        signals.append(Held(own, values, centre, spread))
    rows, threshold = (
        trials.as_occasions(curves, case, subject),
        norm.calibration.threshold(coverage),
    )
    toe_off = trials.means(visits.toe_offs(curves.labels), case)
    about_cases = occasion[first], counts, is_widened, case, toe_off
    return Judged(norm, rows, signals, numbers, threshold, subject, *about_cases)


def _extra_variance(norm: Norm, own: SignalNorm, values: FloatArray, case: IntArray) -> FloatArray:
    """What a mean of few trials has beyond a normal person's, in units of the band's variance."""
    counts = np.bincount(case)
    if own.scatter is not None and norm.trials:
        return np.asarray(own.scatter * np.maximum(1 / counts - 1 / norm.trials, 0).round(9))
    # How many trials went into a normal curve is unknown, so take them to be very many.
    scatter = trials.scatter(values, case)
    return np.asarray(np.where(np.isnan(scatter), trials.typical(scatter), scatter) / counts)


def values_on(own: SignalGrid, curves: Curves, job: Job, *, is_alone: bool) -> FloatArray:
    """Curves × the points of `own`, after its steps. A lone signal need not bear its name."""
    is_unnamed = is_alone and len(curves.held) == 1 and not (own.name and curves.held[0].name)
    try:
        signal = curves.held[0] if is_unnamed else curves.using(own.title).only
    except InputError:
        raise InputError(
            f'The norm is for "{own.title}", and these '
            f"curves hold {wording.quoted(curves.signals, 12)}."
        ) from None
    values = np.full((len(curves), len(own.grid)), np.nan)
    if not signal.is_absent:
        alone = _prepared(own, curves.signal(signal.title), job)
        if alone.x.plane != own.x.plane:
            raise InputError(
                "Images can be held only against a norm of images, with the same places."
            )
        if own.x.plane:
            values[signal.rows_among(len(curves))] = own.x.plane.pictures(
                alone.grid, alone.values
            ).reshape(len(alone), -1)[:, own.grid.astype(np.int64)]
            return values
        values[signal.rows_among(len(curves))] = [
            y if np.array_equal(t, own.grid) else interpolate(t, y, own.grid)
            for t, y in alone.traces()
        ]
    return values


def _prepared(own: SignalGrid, curves: Curves, job: Job) -> Curves:
    if curves.only.steps != own.steps:
        done = steps_not_repeated(own.steps, curves.only.steps, "norm")
        if curves.only.steps[done:] or any(name == "ecg" for name, _ in own.steps[done:]):
            raise InputError(
                "These curves were not prepared as the norm's were. Remove the steps that change "
                "their values, since the norm repeats its own; read ECGs with its settings."
            )
        if any(name.startswith(Align.name) for name, _ in own.steps):
            raise InputError(
                "The norm's curves were aligned to one another, which new ones cannot be."
            )
        curves = apply_steps(
            curves, steps_from_keywords((n, text or True) for n, text in own.steps[done:]), job
        )
    for ours, theirs in ((own.x, curves.x), (own.measured, curves.only.measured)):
        if ours.unit and theirs.unit and not same_unit(ours.unit, theirs.unit):
            raise InputError(f"The norm is in {ours.unit}, and these curves are in {theirs.unit}.")
    return curves
