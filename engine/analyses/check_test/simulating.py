"""Studies like the user's but with no effect, and what the chosen tests make of them."""

from dataclasses import replace

import numpy as np

from engine.curves import Curves
from engine.design.cells import Design, cross
from engine.design.each_signal import numbered_alike
from engine.design.selection import Selection
from engine.errors import InputError
from engine.inference.findings import run_tests
from engine.inference.jointly import run_jointly, select_jointly
from engine.inference.options import CompareOptions
from engine.inference.setup import selection_for
from engine.inference.several import Signals, run_on_signals, select_signals
from engine.jobs import Job
from engine.stats.curve_tests import GlobalTest
from engine.stats.lookalike import Lookalike


class NullStudies:
    def __init__(self, curves: Curves, options: CompareOptions, job: Job) -> None:
        self._options, self.several = options, len(curves.held) > 1 or options.jointly
        unreferenced = options.replace(reference="0") if options.reference else options
        if self.several:
            select = select_jointly if options.jointly else select_signals
            self.signals = select(curves, unreferenced, job)
        else:
            one = selection_for(curves, options)
            zero = {"": np.zeros(len(one.grid))} if options.reference else {}
            self.signals = Signals(one.design, {"": one}, zero, (), ())
        selections = self.signals.selections.values()
        if any(each.kept for each in selections):
            raise InputError("The check needs each person's curves to be averaged.")
        if options.jointly:  # what the test would refuse cannot be checked
            run_jointly(self.signals, options.replace(resamples=99), job)
        self.sources = [self._lookalike(each) for each in selections]
        designs = [each.design for each in selections]
        self._people = numbered_alike(designs, (np.arange(each.headcount) for each in designs))

    @property
    def design(self) -> Design:
        return self.signals.whole

    def _lookalike(self, selection: Selection) -> Lookalike:
        design, options = selection.design, self._options
        first = selection.first_curve[:: len(design.conditions.levels)]
        cell = cross(design.between, len(design.curves)).codes[first]
        by_median = options.test[0] == "rank" and not options.original_values
        values = selection.values.reshape(len(cell), -1)
        return Lookalike(values, cell, by_median=by_median, seed=options.seed)

    def study(self, number: int) -> tuple[Signals, int]:
        """And a seed for its tests."""
        rng = np.random.default_rng([self._options.seed, 5, number])
        if self.several:  # one mixing of the people keeps the correlation between signals
            everyone = max(map(max, self._people)) + 1
            mixing = rng.standard_normal((everyone, everyone))
            drawn = [
                source.draw(rng, mixing[np.ix_(people, people)])
                for source, people in zip(self.sources, self._people, strict=True)
            ]
        else:
            drawn = [self.sources[0].draw(rng)]
        selections = {
            name: replace(each, values=values.reshape(each.values.shape))
            for (name, each), values in zip(self.signals.selections.items(), drawn, strict=True)
        }
        return replace(self.signals, selections=selections), int(rng.integers(2**32))

    def tests(self, number: int, job: Job) -> list[tuple[str, GlobalTest]]:
        """Each test with its effect. Of several signals, the one with the smallest p counts."""
        signals, seed = self.study(number)
        options = self._options.replace(seed=seed)
        if options.jointly:
            return [(e.name, e.test) for e in run_jointly(signals, options, job, checked=False)]
        if not self.several:
            one, reference = signals.selections[""], signals.references.get("")
            return run_tests(one, options, reference, job, only_p=True).asked
        best: dict[tuple[str, str], GlobalTest] = {}
        for found in run_on_signals(signals, options, job, only_p=True).values():
            for effect, test in found.asked:
                if test.p < best.setdefault((effect, test.test), test).p:
                    best[effect, test.test] = test
        return [(effect, test) for (effect, _), test in best.items()]
