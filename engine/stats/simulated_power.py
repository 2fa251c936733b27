"""The share of simulated studies in which `compare`'s default method finds the effect.

Studies share their resamples in batches, except under the Neyman test and with tiny groups.
"""

from dataclasses import dataclass

import numpy as np

from engine.common.arrays import FloatArray, IntArray
from engine.jobs import Job
from engine.stats import fan_lin
from engine.stats.anova import AnovaTable
from engine.stats.curve_tests import Plan, curve_tests
from engine.stats.linear import LinearModel, conditions_differ
from engine.stats.linear_guards import plan_for
from engine.stats.oneway import default_method, one_way
from engine.stats.power import Population
from engine.stats.sample import standardise

_RESAMPLES_PER_STUDY = 399
_POINTS_AT_ONCE, _VALUES_AT_ONCE = 512, 2**15


@dataclass(frozen=True)
class Studies:
    population: Population
    sizes: IntArray
    scale: float
    test: str
    alpha: float
    seed: int

    @property
    def resamples(self) -> int:
        return max(_RESAMPLES_PER_STUDY, round(20 / self.alpha) - 1)

    @property
    def groups(self) -> IntArray:
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    def power(self, studies: int, job: Job, *, together: bool) -> float:
        """Studies that are tested `together` share their resamples, which is far quicker."""
        # These tests look along the whole curve, so they cannot take several curves end to end.
        is_tiny = not self.population.paired and default_method(self.sizes) == "rescaled"
        if not together or is_tiny or self.test == "neyman":
            return float(np.mean(job.map(lambda n: self._one(n, job.inner()), range(studies))))
        step = _POINTS_AT_ONCE // len(self.population.sd) + 1
        counts = job.map(
            lambda n: self._several(n, min(step, studies - n)), range(0, studies, step)
        )
        return sum(counts) / studies

    def _plan(self, values: FloatArray, weights: FloatArray, *, guarded: bool) -> Plan:
        if self.population.paired:
            by_person = values.reshape(len(self.sizes), self.sizes[0], -1).swapaxes(0, 1)
            model = LinearModel(conditions_differ(by_person), weights, robust=True)
            return plan_for(model, self.alpha, guarded=False)
        sample, method = standardise(values, self.groups, weights), default_method(self.sizes)
        return one_way(sample, tests=[self.test], method=method, guarded=guarded)

    def _one(self, study: int, job: Job) -> bool:
        rng = np.random.default_rng([self.seed, 3, study])
        values = self.population.draw(rng, self.sizes, self.scale)
        draws = {"resamples": self.resamples, "seed": int(rng.integers(2**32))}
        if self.test == "neyman":
            strata, settings = [(values, self.groups)], fan_lin.Settings(self.test)
            method = default_method(self.sizes)
            return (
                fan_lin.fan_lin_test(strata, settings, method=method, **draws, job=job).test.p
                <= self.alpha
            )
        plan = self._plan(values, self.population.weights, guarded=True)
        found = curve_tests(
            plan, tests=[self.test], job=job, resamples=draws["resamples"], seed=draws["seed"]
        )
        return found.tests[0].p <= self.alpha

    def _several(self, first: int, count: int) -> int:
        """Their curves are put end to end. Normal curves need no guard against skew."""
        rng, weights = np.random.default_rng([self.seed, 8, first]), self.population.weights
        values = np.hstack(
            [self.population.draw(rng, self.sizes, self.scale) for _ in range(count)]
        )
        plan = self._plan(values, np.tile(weights, count), guarded=False)
        units = np.square(plan.model.scale / plan.model.scale.max())

        def statistic(table: AnovaTable) -> FloatArray:
            def by_study(each: FloatArray) -> FloatArray:
                return each.reshape(-1, count, len(weights))

            if self.test == "ftype":
                between, within = (
                    by_study(m * units) @ weights for m in (table.mean_between, table.mean_within)
                )
                return np.asarray(between / within)
            f = by_study(table.f)
            return np.asarray(f.max(axis=-1) if self.test == "fmax" else f @ weights)

        observed, found = statistic(plan.model.observed) * (1 - 1e-9), np.ones(count, dtype=bool)
        step = _VALUES_AT_ONCE // values.shape[1] + 1
        for model in filter(None, (plan.model, plan.guard)):
            scheme = model.scheme
            exact = scheme.arrangements <= self.resamples
            total, extreme = (
                int(scheme.arrangements) if exact else self.resamples,
                np.full(count, int(not exact)),
            )
            for start in range(0, total, step):
                numbers = np.arange(start, min(start + step, total))
                drawn = scheme.listed(numbers) if exact else scheme.draw(rng, len(numbers))
                extreme += (statistic(model.anova(drawn, slice(None))) >= observed).sum(axis=0)
            found &= extreme / (total + int(not exact)) <= self.alpha
        return int(found.sum())
