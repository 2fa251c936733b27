"""Power, sample size and the smallest detectable effect. `n` counts the smallest group."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.analyses.sample_size.assumptions import Assumptions
from engine.analyses.sample_size.options import MOST_PER_GROUP, SampleSizeOptions
from engine.common.arrays import IntArray
from engine.errors import InputError
from engine.jobs import Job
from engine.stats.oneway import default_method
from engine.stats.power import FProcess, Noncentral, PowerModel
from engine.stats.simulated_power import Studies
from engine.stats.simulated_trials import trial_power

# The large-sample formula serves GPF and F-type from this many people per group.
FORMULA_FROM = 50
# Beyond this many people in all, resampling and the simulated F-process agree.
_MOST_SIMULATED = 400


@dataclass(frozen=True)
class Power:
    value: float
    error: float  # Monte Carlo standard error
    method: str  # "simulation" of the test itself, "process" or "noncentral"


class Planner:
    def __init__(self, assumed: Assumptions, options: SampleSizeOptions, job: Job) -> None:
        self.assumed, self.options, self._job = assumed, options, job
        self.ratios = options.ratios(len(assumed.names))
        self.paired = assumed.population.paired
        if self.paired and self.ratios.max() > 1:
            raise InputError("In a paired design everyone is in every group, so none is larger.")
        if self.paired and options.test == "neyman":
            raise InputError(
                "The adaptive Neyman test is for independent groups. Fmax suits pairs."
            )
        if assumed.adjust and options.test == "neyman":
            raise InputError("The adaptive Neyman test cannot allow for a baseline. Fmax can.")
        shares = self.ratios / self.ratios.sum()
        self._model = (assumed.population, shares, options.test, options.alpha, options.seed)
        self._simulated: dict[int, Power] = {}

    @cached_property
    def formula(self) -> Noncentral | None:
        return Noncentral(*self._model) if self.options.test in ("gpf", "ftype") else None

    @cached_property
    def _process(self) -> FProcess:
        return FProcess(*self._model)

    def sizes(self, n: int) -> IntArray:
        return np.asarray(np.ceil(n * self.ratios - 1e-9), dtype=np.int64)

    def total(self, n: int) -> int:
        """Curves in all."""
        return int(self.sizes(n).sum())

    def people(self, sizes: IntArray) -> int:
        return int(sizes[0] if self.paired else sizes.sum())

    def quick(self, n: int, effect: float) -> Power:
        self._job.check()
        model: PowerModel = self.formula if self.formula and n >= FORMULA_FROM else self._process
        # Fitting the baseline's slope costs about a person in each group (Borm et al. 2007).
        fewer = (
            min(n - 1, 1) * self.ratios.sum() * (self.assumed.adjust == "baseline") if n > 2 else 0
        )
        value = model.power(self.total(n) - fewer, effect)
        # The threshold comes from the same draws, which about doubles the variance.
        error = math.sqrt(2 * value * (1 - value) / model.draws)
        return Power(value, error, "noncentral" if model is self.formula else "process")

    def power(self, n: int) -> Power:
        """The test itself is simulated wherever the approximations are in doubt."""
        options, effect = self.options, self.assumed.effect
        if (self.formula and n >= FORMULA_FROM) or self.total(n) > _MOST_SIMULATED:
            return self.quick(n, effect)
        if n not in self._simulated:
            self._job.begin(f"Simulating studies of {n} per group")
            studies = Studies(
                self.assumed.population,
                self.sizes(n),
                effect,
                options.test,
                options.alpha,
                options.seed,
            )
            if self.assumed.adjust and not self.paired:
                value = trial_power(studies, self.assumed.adjust, options.studies, self._job)
            else:
                together = options.simulate == "together"
                value = studies.power(options.studies, self._job, together=together)
            error = math.sqrt(value * (1 - value) / options.studies)
            self._simulated[n] = Power(value, error, "simulation")
        return self._simulated[n]

    def quick_n(self, effect: float, target: float | None = None) -> int | None:
        """By the approximations alone; None if no feasible study reaches the power."""
        target = target or self.options.power
        if effect <= 0 or target >= 1 or self.quick(MOST_PER_GROUP, effect).value < target:
            return None
        low, high = 1, 2
        while high < MOST_PER_GROUP and self.quick(high, effect).value < target:
            low, high = high, min(2 * high, MOST_PER_GROUP)
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (
                (low, middle) if self.quick(middle, effect).value >= target else (middle, high)
            )
        return high

    @cached_property
    def needed(self) -> int | None:
        """The approximate n, corrected by what simulation finds there, then checked."""
        target, effect = self.options.power, self.assumed.effect
        if (n := self.quick_n(effect)) is None:
            return None
        if (found := self.power(n).value) > self.options.alpha:
            gap = float(np.clip(self.quick(n, effect).value - found, -0.1, 0.1))
            n = self.quick_n(effect, min(target + gap, (1 + target) / 2)) or n
        while self.power(n).value < target:
            n += max(1, n // 50)
        return n

    def detectable(self, n: int) -> float:
        """The smallest G that n people find with the power asked for; NaN if there is none."""
        sizes, target = self.sizes(n).tolist(), self.options.power
        orders = math.factorial(sizes.count(sizes[0])) if len(set(sizes)) == 1 else 1
        ways = math.lgamma(sum(sizes) + 1) - sum(math.lgamma(size + 1) for size in sizes)
        low, high = 1e-4, 1e3
        smallest_p = (
            (1 - n) * math.lgamma(len(sizes) + 1) if self.paired else math.log(orders) - ways
        )
        is_limited = self.paired or default_method(self.sizes(n)) != "rescaled"
        if target >= 1 or (is_limited and smallest_p > math.log(self.options.alpha) + 1e-9):
            return math.nan
        for _ in range(16):
            middle = math.sqrt(low * high)
            low, high = (low, middle) if self.quick(n, middle).value >= target else (middle, high)
        return high
