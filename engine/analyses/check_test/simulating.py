"""Studies like the user's but with no effect, and what the chosen tests make of them."""

from engine.common.notices import DOUBT, NOTE, WARNING, Notice, Remedy, across_signals, notice
from dataclasses import replace

import numpy as np

from engine.analyses.check_test.null_values import NullValues
from engine.common.arrays import FloatArray, IntArray
from engine.curves import Curves
from engine.design.cells import Design
from engine.design.each_signal import numbered_alike, person_names
from engine.errors import InputError
from engine.inference.findings import run_tests
from engine.inference.jointly import run_jointly, select_jointly
from engine.inference.options import CompareOptions
from engine.inference.setup import as_tested, frame_for
from engine.inference.several import Signals, run_on_signals, select_signals
from engine.jobs import Job
from engine.stats.curve_tests import GlobalTest


class NullStudies:
    def __init__(self, curves: Curves, options: CompareOptions, job: Job) -> None:
        self._options, self.several = options, len(curves.held) > 1 or options.jointly
        unreferenced = options.replace(reference="0") if options.reference else options
        if self.several:
            model_frame = select_jointly if options.jointly else select_signals
            self.signals = model_frame(curves, unreferenced, job)
        else:
            one = frame_for(curves, options)
            zero = {"": np.zeros(len(one.grid))} if options.reference else {}
            self.signals = Signals(one.design, {"": one}, zero, (), ())
        frames = self.signals.frames.values()
        if any(each.kept for each in frames):
            raise InputError(
                "The check needs each person's curves to be averaged (--trials average)."
            ).offering({"Average them": {"trials": "average"}})
        if options.jointly:  # what the test would refuse cannot be checked
            run_jointly(self.signals, options.replace(resamples=99), job)
        self.sources = [NullValues(each, options) for each in frames]
        designs = [each.design for each in frames]
        self._people = numbered_alike(
            designs, (np.arange(d.headcount) for d in designs), person_names
        )
        self._units = numbered_alike(designs, (np.arange(d.unit.max() + 1) for d in designs))

    @property
    def design(self) -> Design:
        return self.signals.whole

    def study(self, number: int) -> tuple[Signals, int]:
        """And a seed for its tests."""
        rng = np.random.default_rng([self._options.seed, 5, number])
        if self.several:  # one mixing of the people keeps the correlation between signals
            kinds = [self._people, self._units] if self.design.cluster else [self._people]
            mixings = zip(*(_mixings(rng, each) for each in kinds), strict=True)
            drawn = [
                source.draw(rng, *own) for source, own in zip(self.sources, mixings, strict=True)
            ]
        else:
            drawn = [self.sources[0].draw(rng)]
        frames = {
            name: as_tested(each, self._options, self.signals.references.get(name))
            for name, each in zip(self.signals.frames, drawn, strict=True)
        }
        return replace(self.signals, frames=frames), int(rng.integers(2**32))

    def tests(self, number: int, job: Job) -> list[tuple[str, GlobalTest]]:
        """Each test with its effect. Of several signals, the one with the smallest p counts."""
        signals, seed = self.study(number)
        options = self._options.replace(seed=seed)
        if options.jointly:
            return [(e.name, e.test) for e in run_jointly(signals, options, job, checked=False)]
        if not self.several:
            one, reference = signals.frames[""], signals.references.get("")
            # Only a p-value's side of alpha is counted. The first study also describes the test.
            settled = options.alpha if number else 1.0
            return run_tests(one, options, reference, job, only_p=True, settled_above=settled).asked
        best: dict[tuple[str, str], GlobalTest] = {}
        for found in run_on_signals(signals, options, job, only_p=True).values():
            for effect, test in found.asked:
                if test.p < best.setdefault((effect, test.test), test).p:
                    best[effect, test.test] = test
        return [(effect, test) for (effect, _), test in best.items()]


def _mixings(rng: np.random.Generator, numbers: list[IntArray]) -> list[FloatArray]:
    everyone = max(map(max, numbers)) + 1
    mixing = rng.standard_normal((everyone, everyone))
    return [mixing[np.ix_(own, own)] for own in numbers]
