"""Each curve as its aligned shape and its delay, and both as signals of one comparison."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.analyses.shared.interactions import Interactions
from engine.analyses.shared.scalars.options import ComparingOptions
from engine.common.arrays import BoolArray, FloatArray
from engine.common.notices import Notice
from engine.curves import Axis, Curves, Matrix, Signal
from engine.design import each_signal
from engine.design.cells import Design
from engine.design.model_frame import ModelFrame
from engine.errors import InputError
from engine.inference.comparison import run_tests
from engine.inference.findings import Findings
from engine.inference.outcomes import Outcome
from engine.inference.setup import Signals, frame_of
from engine.jobs import Job
from engine.prepare import aligning
from engine.stats import elastic

_DELAY = "(delay)"  # among the signals' names


@dataclass(frozen=True)
class TimingOptions(ComparingOptions):
    bend: float = aligning.bend_option()


@dataclass(frozen=True)
class Separated:
    aligned: Design
    delays: Design | None  # None if the curves could not be aligned
    variances: dict[str, FloatArray]  # by signal: total, amplitude and phase

    def only(self, kept: BoolArray) -> "Separated":
        return replace(
            self,
            aligned=self.aligned.only(kept),
            delays=self.delays and self.delays.only(kept),
        )


def separate(whole: Design, options: TimingOptions, job: Job) -> Separated:
    if any(name == aligning.Align.name for each in whole.curves.held for name, _ in each.steps):
        raise InputError(
            "These curves are aligned already, which took out their timing. Remove that step."
        )
    if 0 < (lacking := aligning.lacking_an_end(whole.curves)).mean() <= 0.2:
        whole = whole.leaving_out(lacking, "for lacking an end of the curve")
    curves = whole.curves
    if (found := aligning.register(curves, options.bend, job)) is None:
        return Separated(whole, None, {})
    held, variances = [], {}
    for signal in (each for each in curves.held if not each.is_absent):
        before = curves.signal(signal.title)
        after, at = found.aligned(before), found.times(before)
        held.append(replace(after.only, rows=signal.rows))
        variances[signal.title] = elastic.variances(
            before.grid, before.values, after.values, at
        ) / np.ptp(before.grid)
    return Separated(
        replace(whole, curves=curves.replace(held=tuple(held))),
        replace(whole, curves=_delays(curves, found, held[0])),
        variances,
    )


def _delays(curves: Curves, found: aligning.Registration, like: Signal) -> Curves:
    assert isinstance(like.storage, Matrix)
    grid = like.storage.grid
    grid = grid if len(grid) <= 201 else np.linspace(grid[0], grid[-1], 201)
    even = (grid - grid[0]) / np.ptp(grid)
    delays = (elastic.at_times(found.warps, even) - even).round(12) * np.ptp(grid)
    return curves.replace(
        held=(Signal(Matrix(grid, delays), like.x, Axis("Delay", like.x.unit), _DELAY),)
    )


@dataclass(frozen=True)
class TimingAnswer:
    """For one effect."""

    amplitude: list[Outcome]  # of each signal
    timing: Outcome | None

    @property
    def outcomes(self) -> list[Outcome]:
        return [*self.amplitude, *filter(None, [self.timing])]

    @property
    def amplitude_p(self) -> float:
        return min(each.test.p for each in self.amplitude)

    @property
    def timing_p(self) -> float:
        return self.timing.test.p if self.timing else np.nan


@dataclass(frozen=True)
class TestedParts:
    parts: Separated
    options: TimingOptions
    found: dict[str, Findings]
    by_effect: list[TimingAnswer]
    left_out: tuple[Notice, ...] = ()

    @property
    def frames(self) -> dict[str, ModelFrame]:
        return {name: each.frame for name, each in self.found.items() if name != _DELAY}

    @property
    def interactions(self) -> Interactions:
        return Interactions.among(own for each in self.by_effect for own in each.outcomes)

    @property
    def in_order(self) -> list[TimingAnswer]:
        """With the significant interactions first."""
        return self.interactions.first(self.by_effect, lambda each: each.amplitude[0].effect)

    @cached_property
    def p_values(self) -> dict[str, float]:
        return {
            (f"{each.amplitude[0].effect.title} in " if self.by_effect[1:] else "") + part: p
            for each in self.by_effect
            for part, p in (("amplitude", each.amplitude_p), ("timing", each.timing_p))
        }


def compare_parts(
    parts: Separated, options: TimingOptions, job: Job, *, only_p: bool = False
) -> TestedParts:
    whole, comparison = parts.aligned, options.as_comparison()
    if len(whole.groups.levels) < 2 and not whole.covariate_names:
        return TestedParts(parts, options, {}, [])
    frames, left_out = each_signal.for_each_signal(whole, lambda own: frame_of(own, comparison))
    if parts.delays and np.ptp(parts.delays.curves.values, axis=0).any():
        frames[_DELAY] = frame_of(parts.delays, comparison)
    tested = run_tests(Signals(whole, frames), comparison, job, only_p=only_p)
    answers = [
        TimingAnswer(amplitude, next((each for each in own if each.signal == _DELAY), None))
        for own in tested.by_effect.values()
        if (amplitude := [each for each in own if each.signal != _DELAY])
    ]
    return TestedParts(parts, options, dict(tested.findings), answers, tuple(left_out))
