"""Whether one person's curves changed by more than stable people's do.

A change between means of k₁ and k₂ trials has the variance 2σ²(visit) + (1/k₁ + 1/k₂)σ²(trial) at
each point. Its score is its largest size in those SDs, over all points, signals and sides. How
large that gets by chance depends on the trials, the sides and the gaps, so the score is first
turned into the chance that a t-process would give it (prepivoting; Beran 1987). That chance is then
referred to those of the stable people, each left out in turn.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.common.arrays import BoolArray, FloatArray, IntArray, ratio, sum_by
from engine.stats.prediction_bands import (
    Calibration,
    expected_crossings,
    fewest_for_jackknife,
    largest,
)

_LEAST_SD = 0.1  # of the median, where curves are pinned together
_LEAST_DF = 3.0
_FEWEST_WITH_TRIALS = 3


def second_moments(values: FloatArray) -> FloatArray:
    """Of rows × points: rows × 2 × points, the squares and the squared steps to each point."""
    steps = np.diff(values, axis=1, prepend=np.nan)
    return np.asarray(np.square(np.stack([values, steps], axis=1)))


@dataclass(frozen=True)
class Changes:
    """One signal's later mean minus its earlier one, for each side of each comparison."""

    values: FloatArray  # pairs × points; NaN where either is missing
    inverse_trials: FloatArray  # pairs × points: 1/k₁ + 1/k₂

    def take(self, pairs: IntArray | BoolArray) -> "Changes":
        return Changes(self.values[pairs], self.inverse_trials[pairs])


@dataclass(frozen=True)
class Variance:
    """Of one signal in stable people. Moments are 2 × points, as from `second_moments`."""

    of_changes: FloatArray  # NaN where too few people have values
    inverse_trials: FloatArray  # those changes' mean, at each point
    of_trials: FloatArray  # zero if that is unknown
    df_of_changes: float
    df_of_trials: float  # 0 if the changes are themselves between trials

    def moments(self, inverse_trials: FloatArray) -> FloatArray:
        """Pairs × 2 × points, for changes between means of other numbers of trials."""
        of_visits = np.maximum(self.of_changes - self.inverse_trials * self.of_trials, 0)
        return np.asarray(of_visits + inverse_trials[:, None] * self.of_trials)

    def relative_error(self, inverse_trials: FloatArray) -> FloatArray:
        """1 / degrees of freedom of each pair's variance (Satterthwaite), along the curve."""
        if not self.df_of_trials:
            return np.full(len(inverse_trials), 1 / self.df_of_changes)
        usable = self.of_changes[0] > 0
        usual, own = self.inverse_trials[usable].mean(), inverse_trials[:, usable].mean(axis=1)
        added = (own - usual) * self.share_of_trials / max(usual * self.share_of_trials, 1)
        errors = 1 / self.df_of_changes + np.square(added) / self.df_of_trials
        return np.asarray(errors / np.maximum(np.square(1 + added), 1e-12))

    @property
    def share_of_trials(self) -> float:
        """The variance of one trial, in units of that of a stable person's change."""
        usable = self.of_changes[0] > 0
        return float(np.mean(self.of_trials[0, usable] / self.of_changes[0, usable]))


class _PeoplesMean:
    """A mean in which each person counts once, and from which one can be left out."""

    def __init__(self, rows: FloatArray, person: IntArray) -> None:
        self.people, codes = np.unique(person, return_inverse=True)
        own = ratio(sum_by(codes, np.nan_to_num(rows)), sum_by(codes, ~np.isnan(rows)))
        self._seen, self._own = ~np.isnan(own), np.nan_to_num(own)
        self.counts, self._sums = self._seen.sum(axis=0), self._own.sum(axis=0)

    def without(self, person: int | None) -> FloatArray:
        at = self.people == person
        sums = np.maximum(self._sums - self._own[at].sum(axis=0), 0)
        return ratio(sums, self.counts - self._seen[at].sum(axis=0))


class Trials:
    """How one signal varies between the trials of a session."""

    def __init__(self, values: FloatArray, session: IntArray, person: IntArray) -> None:
        """`values` is rows × points. `session` numbers a person's side at one visit, from 0."""
        counts = sum_by(session, ~np.isnan(values))
        means = ratio(sum_by(session, np.nan_to_num(values)), counts)
        residuals = (values - means[session]) * np.sqrt(ratio(counts, counts - 1))[session]
        self._moments = _PeoplesMean(second_moments(residuals), person)
        self.people = int(self._moments.counts.max())
        # A person's sides and visits share their way of varying, so each counts for one session.
        self.df = float(np.median(counts[counts > 1] - 1) * self.people) if self.people else 0.0

    def without(self, person: int | None) -> FloatArray:
        return np.nan_to_num(self._moments.without(person))


class Retests:
    """One signal of the stable people. With no `trials`, their changes are between trials."""

    def __init__(self, changes: Changes, person: IntArray, trials: Trials | None) -> None:
        self._moments = _PeoplesMean(second_moments(changes.values), person)
        seen = np.where(np.isnan(changes.values), np.nan, changes.inverse_trials)
        self._inverse_trials, self._trials = _PeoplesMean(seen, person), trials
        squares, self.people = self._moments.without(None)[0], len(self._moments.people)
        self.usable = (self._moments.counts[0] >= max(3, self.people / 2)) & (squares > 0)
        self._floor = _LEAST_SD**2 * np.median(squares[self.usable]) if self.usable.any() else 0.0

    def without(self, person: int | None) -> Variance:
        moments = self._moments.without(person)
        moments[0] = np.where(self.usable, np.maximum(moments[0], self._floor), np.nan)
        inverse_trials = np.nan_to_num(self._inverse_trials.without(person), nan=2)
        df = float(self.people - (person in self._moments.people))
        if self._trials is None:
            return Variance(moments, inverse_trials, np.nan_to_num(moments) / 2, df, 0.0)
        if self._trials.people < _FEWEST_WITH_TRIALS:
            return Variance(moments, inverse_trials, np.zeros_like(moments), df, 0.0)
        return Variance(moments, inverse_trials, self._trials.without(person), df, self._trials.df)


class Standardised:
    """Changes in SDs of a stable person's change between means of as many trials."""

    def __init__(
        self, variances: Sequence[Variance], changes: Sequence[Changes], comparison: IntArray
    ) -> None:
        """By signal. `comparison` numbers the pairs from 0; a person's sides share a number."""
        self.comparison = comparison
        self.sds: list[FloatArray] = []
        self.sizes: list[FloatArray] = []
        turns, errors = [], []
        for variance, own in zip(variances, changes, strict=True):
            moments = variance.moments(own.inverse_trials)
            self.sds.append(np.sqrt(moments[:, 0]))
            self.sizes.append(own.values / self.sds[-1])
            turns.append(_turns(moments, ~np.isnan(self.sizes[-1])))
            errors.append(variance.relative_error(own.inverse_trials))
        self._turns = np.hstack(turns)
        self._df = np.maximum(1 / np.mean(errors, axis=0), _LEAST_DF)

    @cached_property
    def largest(self) -> FloatArray:
        """For each comparison; NaN if nothing of it can be judged."""
        sizes = np.full(self.comparison.max() + 1, np.nan)
        np.fmax.at(sizes, self.comparison, largest(np.hstack(self.sizes)))
        return sizes

    def scores(self, level: FloatArray | None = None) -> FloatArray:
        """Minus the logarithm of how often a t-process rises as high as each comparison."""
        level = self.largest if level is None else level
        each = expected_crossings(np.nan_to_num(level)[self.comparison], self._turns, self._df)
        crossings = np.maximum(np.bincount(self.comparison, each), 1e-300)
        return np.where(np.isnan(level), np.nan, -np.log(crossings))

    def limits(self, score: float) -> FloatArray:
        """The size, in SDs, at which each comparison would have this score."""
        low, high = (np.full(len(self.largest), end) for end in (1e-2, 1e4))
        for _ in range(32):
            middle = np.sqrt(low * high)
            is_above = self.scores(middle) > score
            low, high = np.where(is_above, low, middle), np.where(is_above, middle, high)
        return high


def _turns(moments: FloatArray, seen: BoolArray) -> FloatArray:
    """The angle between the changes at each point and the one before; π after a gap."""
    now, steps = moments[:, 0], moments[:, 1]
    before = np.pad(np.where(seen, now, np.nan), ((0, 0), (1, 0)), constant_values=np.nan)[:, :-1]
    correlation = (now + before - steps) / (2 * np.sqrt(now * before))
    return np.where(seen, np.arccos(np.clip(np.nan_to_num(correlation, nan=-1), -1, 1)), 0)


@dataclass(frozen=True)
class Reference:
    """All that it takes to judge a change. It holds no person's curve."""

    variances: tuple[Variance, ...]  # by signal
    calibration: Calibration  # of the stable people's scores, each left out in turn
    people: int
    sides: int  # that a stable person usually has
    trials: float  # in a stable person's mean, as a harmonic mean
    is_one_session: bool

    def is_by_model(self, coverage: float) -> bool:
        """With too few people to calibrate it, the t-process's own chance is used."""
        return self.people < fewest_for_jackknife(coverage)

    def p(self, scores: FloatArray, coverage: float) -> FloatArray:
        if self.is_by_model(coverage):
            return np.minimum(np.exp(-scores), 1)
        return np.where(np.isnan(scores), np.nan, self.calibration.p(np.nan_to_num(scores)))

    def threshold(self, coverage: float) -> float:
        if self.is_by_model(coverage):
            return float(-np.log(1 - coverage))
        return self.calibration.threshold(coverage)


def each_left_out(
    retests: Sequence[Retests], changes: Sequence[Changes], comparison: IntArray, person: IntArray
) -> list[Standardised]:
    """Each stable person's changes against the others' variance (the jackknife; Lei et al. 2018).

    `retests` and `changes` are by signal. `comparison` and `person` are by pair, and never fall.
    """
    return [
        Standardised(
            [each.without(who) for each in retests],
            [each.take(person == who) for each in changes],
            np.unique(comparison[person == who], return_inverse=True)[1],
        )
        for who in np.unique(person).tolist()
    ]
