"""Each number is a signal of one point, so it has every design and the same error rate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.common.arrays import FloatArray
from engine.curves import Axis, Matrix
from engine.curves.signals import Signal
from engine.design.cells import Design
from engine.design.model_frame import ModelFrame
from engine.errors import InputError
from engine.inference import outcomes
from engine.inference.comparison import run_tests
from engine.inference.findings import Findings
from engine.inference.options import CompareOptions
from engine.inference.setup import Signals, frame_of
from engine.jobs import Job


@dataclass(frozen=True, eq=False)
class Scalar:
    keys: Mapping[str, str | int]  # its columns in tables, such as the measure and the signal
    title: str  # in lower case, to stand in a sentence; no two have the same
    unit: str
    design: Design  # of the curves that it comes from
    values: FloatArray  # one for each of them
    why_missing: str = "for having no value"
    as_ratio: bool = False  # its logarithm is compared
    may_be_far: bool = True  # False where a far value is no fault, as with the time of a peak
    more: str = "higher"  # or "later"
    dimension: str = ""  # such as "area": tells units apart where the data name none
    why_no_margin: str = ""  # if a margin does not apply to it

    @property
    def heading(self) -> str:
        return self.title[0].upper() + self.title[1:]

    def measured(self) -> Design:
        known = ~np.isnan(self.values)
        if not known.any():
            raise InputError("No curve has it.")
        kept = self.design if known.all() else self.design.only(known, self.why_missing)
        if lost := set(self.design.groups.levels) - set(kept.groups.levels):
            raise InputError(f'No curve of "{min(lost)}" has it.')
        return kept

    def frame(self, options: CompareOptions) -> ModelFrame:
        return frame_of(self.as_a_signal(), options)

    def as_a_signal(self) -> Design:
        design, values = self.measured(), self.values[~np.isnan(self.values)]
        if np.ptp(values) <= 1e-12 * np.abs(values).max():
            raise InputError("It is the same in every curve.")
        storage = Matrix(np.zeros(1), (np.log(values) if self.as_ratio else values)[:, None])
        steps = (("log", ""),) if self.as_ratio else ()
        signal = Signal(storage, y=Axis(self.title, self.unit), name=self.title, steps=steps)
        curves = design.curves.replace(held=(signal,), chosen=())
        return replace(design, curves=curves)


@dataclass(frozen=True)
class ScalarOutcome(outcomes.Outcome):
    """One effect on one number."""

    scalar: Scalar


@dataclass(frozen=True)
class Tested:
    options: CompareOptions
    found: dict[Scalar, Findings]
    by_effect: dict[str, list[ScalarOutcome]]
    refused: dict[Scalar, InputError]

    @property
    def outcomes(self) -> list[ScalarOutcome]:
        return [each for own in self.by_effect.values() for each in own]

    @property
    def p_values(self) -> dict[str, float]:
        several = len(self.by_effect) > 1
        return {
            (f"{each.effect.title} in " if several else "") + each.scalar.title: each.test.p
            for each in self.outcomes
        }


def run_scalar_tests(
    whole: Design,
    scalars: Sequence[Scalar],
    options: CompareOptions,
    job: Job,
    *,
    only_p: bool = False,
) -> Tested:
    frames, refused = {}, {}
    for scalar in scalars:
        try:
            frames[scalar.title] = scalar.frame(options)
        except InputError as error:
            refused[scalar] = error
    if not frames:
        return Tested(options, {}, {}, refused)
    tested = run_tests(Signals(whole, frames).as_tested(options), options, job, only_p=only_p)
    titled = {each.title: each for each in scalars}
    by_effect = {
        name: [ScalarOutcome(e.signal, e.found, e.effect, e.pairs, titled[e.signal]) for e in own]
        for name, own in tested.by_effect.items()
    }
    return Tested(options, {titled[n]: f for n, f in tested.findings.items()}, by_effect, refused)
