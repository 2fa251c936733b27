"""Studies like the user's but with no effect, and what the chosen tests make of them."""

from dataclasses import replace

import numpy as np

from engine.analyses.check_test.null_values import NullValues
from engine.common.arrays import FloatArray, IntArray
from engine.curves import Curves
from engine.design.cells import Design
from engine.design.each_signal import numbered_alike, person_names
from engine.design.trial_frame import TrialFrame
from engine.errors import InputError
from engine.inference.comparison import run_tests
from engine.inference.options import JOINT, CompareOptions
from engine.inference.setup import Signals, signals_for
from engine.inference.trial_setup import trials_in
from engine.inference.trials import as_test, run_trial
from engine.jobs import Job
from engine.stats.curve_tests import GlobalTest


class NullStudies:
    def __init__(self, curves: Curves, options: CompareOptions, job: Job) -> None:
        unreferenced = options.replace(reference="0") if options.reference else options
        self._options, self.trials = options, dict[str, TrialFrame]()
        if options.trend:
            raise InputError("A trend cannot be checked: people's own times are not simulated.")
        if options.has_baseline:
            whole, trials = trials_in(curves, options)
            self.trials = dict(trials)
            self.signals = Signals(whole, {name: each.frame for name, each in trials.items()})
        else:
            self.signals = signals_for(curves, unreferenced, job)
        frames = self.signals.frames.values()
        if any(each.kept for each in frames):
            raise InputError(
                "The check needs each person's curves to be averaged (--trials average)."
            ).offering({"Average them": {"trials": "average"}})
        if options.jointly:  # what the test would refuse cannot be checked
            run_tests(self.signals, options.replace(resamples=99), job, only_p=True)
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
        if (
            self.signals.are_several
        ):  # one mixing of the people keeps the correlation between signals
            kinds = [self._people, self._units] if self.design.cluster else [self._people]
            mixings = zip(*(_mixings(rng, each) for each in kinds), strict=True)
            drawn = [
                source.draw(rng, *own) for source, own in zip(self.sources, mixings, strict=True)
            ]
        else:
            drawn = [self.sources[0].draw(rng)]
        frames = dict(zip(self.signals.frames, drawn, strict=True))
        signals = replace(self.signals, frames=frames)
        return signals if self.trials else signals.as_tested(self._options), int(
            rng.integers(2**32)
        )

    def tests(self, number: int, job: Job) -> list[tuple[str, str, GlobalTest]]:
        """Each test after its effect's name and title. Of several signals, the least p counts."""
        signals, seed = self.study(number)
        options = self._options.replace(seed=seed)
        if self.trials:
            return self._of_trial(signals, options, job)
        # Only a p-value's side of alpha is counted. The first study also describes the test.
        settled = options.alpha if number else 1.0
        found = run_tests(signals, options, job, only_p=True, settled_above=settled, checked=False)
        best = {(each.name, each.title, JOINT): each.test for each in found.joint}
        for each in found.findings.values():
            for effect, test in each.asked:
                if test.p < best.setdefault(key := (effect, each.title(effect), test.test), test).p:
                    best[key] = test
        return [(effect, title, test) for (effect, title, _), test in best.items()]

    def _of_trial(
        self, signals: Signals, options: CompareOptions, job: Job
    ) -> list[tuple[str, str, GlobalTest]]:
        """The groups' difference at the primary visit."""
        trials = {n: replace(each, frame=signals.frames[n]) for n, each in self.trials.items()}
        found = run_trial(signals.whole, trials, options, job, only_primary=True)
        return [(found.effect, found.effect, as_test(found.main, test)) for test in options.test]


def _mixings(rng: np.random.Generator, numbers: list[IntArray]) -> list[FloatArray]:
    everyone = max(map(max, numbers)) + 1
    mixing = rng.standard_normal((everyone, everyone))
    return [mixing[np.ix_(own, own)] for own in numbers]
