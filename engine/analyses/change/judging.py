"""The stable people's reference, and changes held against it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.analyses.change.sessions import Sessions
from engine.analyses.norms.judging import values_on
from engine.analyses.norms.norm import SignalGrid
from engine.common import wording
from engine.common.arrays import BoolArray, FloatArray, IntArray
from engine.errors import InputError
from engine.jobs import Job
from engine.stats import reliable_change
from engine.stats.prediction_bands import Calibration
from engine.stats.reliable_change import Changes, Reference, Retests, Standardised, Trials, Variance

FEWEST = 5


def values_of(sessions: Sessions, signals: Sequence[SignalGrid], job: Job) -> list[FloatArray]:
    return [values_on(e, sessions.curves, job, is_alone=len(signals) == 1) for e in signals]


@dataclass(frozen=True)
class ChangedRegion:
    pair: int
    signal: int
    points: IntArray
    peak: int


@dataclass(frozen=True)
class Compared:
    """Lists are by signal. Their arrays are pairs × points, and the others are by comparison."""

    sessions: Sessions
    signals: Sequence[SignalGrid]
    values: list[FloatArray]  # curves × points
    changes: list[Changes]
    limits: list[FloatArray]  # what a change must exceed
    p: FloatArray  # NaN if it could not be judged
    least_p: float

    @cached_property
    def sizes(self) -> list[FloatArray]:
        """In units of the limit."""
        return [e.values / limit for e, limit in zip(self.changes, self.limits, strict=True)]

    @cached_property
    def largest(self) -> FloatArray:
        sizes = np.full(len(self.p), np.nan)
        by_pair = np.fmax.reduce(np.abs(np.hstack(self.sizes)), axis=1)
        np.fmax.at(sizes, self.sessions.pairs.comparison, by_pair)
        return sizes

    @property
    def changed(self) -> BoolArray:
        return self.largest > 1

    def pairs_of(self, comparison: int) -> IntArray:
        return np.flatnonzero(self.sessions.pairs.comparison == comparison)

    @cached_property
    def latest(self) -> IntArray:
        """Each person's last comparison that could be judged."""
        pairs, judged = self.sessions.pairs, np.flatnonzero(~np.isnan(self.p))
        person = pairs.person[pairs.first][judged]
        return np.asarray(judged[np.diff(person, append=-1) != 0])

    @cached_property
    def regions(self) -> list[list[ChangedRegion]]:
        """Of each comparison, the largest first."""
        return [
            sorted(self._regions(at), key=lambda r: -abs(self.sizes[r.signal][r.pair, r.peak]))
            for at in range(len(self.p))
        ]

    def _regions(self, comparison: int) -> Iterator[ChangedRegion]:
        for pair in self.pairs_of(comparison).tolist() if self.changed[comparison] else ():
            for at, signal in enumerate(self.signals):
                for own in (self.sizes[at][pair], -self.sizes[at][pair]):
                    for points in signal.x.parts(signal.grid, own > 1):
                        yield ChangedRegion(pair, at, points, int(points[own[points].argmax()]))


def _limits(found: Standardised, threshold: float) -> list[FloatArray]:
    sizes = found.limits(threshold)[found.comparison, None]
    return [sd * sizes for sd in found.sds]


def _least_p(reference: Reference, coverage: float) -> float:
    return 0.0 if reference.is_by_model(coverage) else float(reference.calibration.chances[-1])


def reference_of(
    stable: Sessions, signals: Sequence[SignalGrid], coverage: float, job: Job
) -> tuple[Reference, Compared]:
    """With the stable people's own changes, each judged against the others'."""
    stable = replace(stable, has_baseline=False)
    if is_one_session := stable.pairs.people < FEWEST:
        retested, stable = stable.pairs.people, stable.with_trials_as_visits()
        if stable.pairs.people < FEWEST:
            raise InputError(
                f"A change is judged against at least {FEWEST} stable people who were measured "
                f"again, and there {'is' if retested == 1 else 'are'} {retested}."
            )
    pairs, values = stable.pairs, values_of(stable, signals, job)
    changes, retests = list(map(stable.changes, values)), []
    for signal, own, change in zip(signals, values, changes, strict=True):
        job.check()
        trials = None if is_one_session else Trials(own, stable.session, stable.person.codes)
        retests.append(Retests(change, pairs.person, trials))
        if not retests[-1].usable.any():
            raise InputError(
                f'At no point of "{signal.title}" do enough stable people have values that differ '
                "between their visits."
            )
    left_out = reliable_change.each_left_out(retests, changes, pairs.comparison, pairs.person)
    scores = np.concatenate([each.scores() for each in left_out])
    person, known = pairs.person[pairs.first], ~np.isnan(scores)
    reference = Reference(
        tuple(each.without(None) for each in retests),
        Calibration.of_scores(scores[known], person[known]),
        len(np.unique(person[known])),
        int(np.median(np.bincount(pairs.comparison))),
        stable.trials,
        is_one_session,
    )
    by_person = [_limits(each, reference.threshold(coverage)) for each in left_out]
    limits = [np.vstack(own) for own in zip(*by_person, strict=True)]
    p, least = reference.p(scores, coverage), _least_p(reference, coverage)
    return reference, Compared(stable, signals, values, changes, limits, p, least)


def lacks_trials(reference: Reference) -> bool:
    return not any(each.of_trials.any() for each in reference.variances)


def with_trials_of(cases: Sessions, values: list[FloatArray], reference: Reference) -> Reference:
    """For stable curves that may be means of many trials: what the cases' fewer add is added."""
    variances: list[Variance] = []
    for variance, own in zip(reference.variances, values, strict=True):
        trials = Trials(own, cases.session, cases.person.codes)
        variances.append(
            replace(
                variance,
                inverse_trials=np.zeros_like(variance.inverse_trials),
                of_trials=trials.without(None),
                df_of_trials=trials.df,
            )
        )
    return replace(reference, variances=tuple(variances))


def compared(
    cases: Sessions,
    signals: Sequence[SignalGrid],
    values: list[FloatArray],
    reference: Reference,
    coverage: float,
) -> Compared:
    changes = list(map(cases.changes, values))
    found = Standardised(reference.variances, changes, cases.pairs.comparison)
    if np.isnan(found.largest).all():
        raise InputError(
            "No change can be judged: nobody has values at two visits where the stable people do."
        )
    limits, p = _limits(found, reference.threshold(coverage)), reference.p(found.scores(), coverage)
    return Compared(cases, signals, values, changes, limits, p, _least_p(reference, coverage))


@dataclass(frozen=True)
class ChangeLimits:
    """The limits of change for the usual person, who has no gaps."""

    limits: list[FloatArray]  # by signal
    sds: float
    sides: int
    trials: float

    @classmethod
    def of(cls, reference: Reference, cases: Sessions | None, coverage: float) -> "ChangeLimits":
        sides, inverse = reference.sides, 2 / reference.trials
        if cases:
            pairs, each = cases.pairs, 1 / np.bincount(cases.session)
            sides = int(np.median(np.bincount(pairs.comparison)))
            inverse = float(np.median(each[pairs.earlier] + each[pairs.later]))
        shapes = ((sides, len(each.inverse_trials)) for each in reference.variances)
        changes = [Changes(np.zeros(shape), np.full(shape, inverse)) for shape in shapes]
        found = Standardised(reference.variances, changes, np.zeros(sides, dtype=np.int64))
        sds = float(found.limits(reference.threshold(coverage))[0])
        return cls([sds * each[0] for each in found.sds], sds, sides, 2 / inverse)

    @property
    def scope(self) -> str:
        """To follow "for"."""
        count = f"{self.trials:.2g}" if self.trials < 10 else f"{self.trials:.0f}"
        trials = "single curves" if count == "1" else f"means of {count} trials"
        return trials + (
            f", in {wording.all_of(self.sides, 'sides or conditions')}" * (self.sides > 1)
        )
