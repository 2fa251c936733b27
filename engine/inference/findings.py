"""Everything that a comparison found in one signal."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.common.arrays import FloatArray
from engine.design.model_frame import ModelFrame
from engine.design.ranking import ranked
from engine.design.terms import model_of, terms_of
from engine.inference.assumption_checks import AssumptionChecks
from engine.inference.effects import Effect
from engine.inference.options import CompareOptions
from engine.inference.whole_curve_tests import WholeCurveTests, simple_effect
from engine.stats import named_effects
from engine.stats.curve_tests import GlobalTest
from engine.stats.fsnr import EffectSize, linear_effect_size
from engine.stats.linear import LinearModel


@dataclass(frozen=True)
class Findings:
    frame: ModelFrame
    options: CompareOptions
    reference: FloatArray | None
    effects: list[Effect]
    others: WholeCurveTests
    checked: Callable[[], AssumptionChecks]

    @property
    def checks(self) -> AssumptionChecks:
        return self.checked()

    def skew(self, effect: Effect) -> float:
        """The residuals' typical skewness, without its sign; 0 unless it is clearly there."""
        return effect.model_skew if effect.model else self.checks.skew

    @cached_property
    def rows(self) -> list[tuple[str, GlobalTest]]:
        """Every test with the name of its effect: those asked for, then any that stand in."""
        stand_ins = [
            (each.name, test)
            for each in self.effects
            if (test := self.primary(each)).test not in self.options.test
        ]
        return self.asked + stand_ins

    @cached_property
    def asked(self) -> list[tuple[str, GlobalTest]]:
        found = [(each.name, test) for each in self.effects for test in each.result.tests]
        return sorted(
            found + self.others.rows, key=lambda row: self.options.test.index(row[1].test)
        )

    def primary(self, effect: Effect) -> GlobalTest:
        """The test that gives this effect's verdict; Fmax if the first choice has none."""
        first, design = self.options.test[0], self.frame.design
        own = {name: test for name, test in self.asked if test.test == first}
        if first == "rank" and design.is_one_way:
            # Like the other tests, the simple effect asks whether the groups differ anywhere.
            return own.get(simple_effect(design), own[effect.name])
        fmax = next((t for t in effect.result.tests if t.test == "fmax"), effect.result.fmax)
        return own.get(effect.name, fmax)

    @property
    def p_values(self) -> dict[str, float]:
        """Of the primary test, by each effect's title; with one effect, by no name."""
        own = {self.title(name): t.p for name, t in self.asked if t.test == self.options.test[0]}
        return own if len(own) > 1 else dict(zip([""], own.values(), strict=False))

    def title(self, name: str) -> str:
        titles = {each.name: each.title for each in self.effects} | self.others.titles
        return titles.get(name, name)

    @cached_property
    def sizes(self) -> dict[str, EffectSize]:
        alpha = 1 - self.options.confidence
        return {
            each.name: size
            for each in self.effects
            if (size := linear_effect_size(each.model, alpha) if each.model else self.checks.size)
        }

    @cached_property
    def intercept(self) -> FloatArray:
        """The mean of the cells, with covariates at their means, at the points used."""
        frame, centre = self.frame, np.nanmean(self.frame.used_values, axis=0)
        hypothesis, scale = model_of(frame).mean(centre)
        model = LinearModel(hypothesis, frame.weights[frame.used], robust=False)
        return np.asarray(centre + scale * model.coefficients[0])

    def draws_curve(self, effect: Effect) -> bool:
        """Whether it is shown as t or with its clusters, and not as plain F."""
        return bool(effect.clustered) or (self.options.shows_t and effect.curve.is_signed)

    def is_by_rank_test(self, effect: Effect) -> bool:
        return self.primary(effect).test == "rank" and not self.options.original_values

    @cached_property
    def overall_sizes(self) -> dict[str, EffectSize]:
        """From the ranks, where the verdict is."""
        if not any(map(self.is_by_rank_test, self.effects)):
            return self.sizes
        frame, alpha = ranked(self.frame), 1 - self.options.confidence
        weights = frame.weights[frame.used]
        return {
            term.name: linear_effect_size(
                LinearModel(term.hypothesis, weights, robust=False), alpha
            )
            for term in terms_of(frame)
        }

    @cached_property
    def correlations(self) -> dict[str, FloatArray]:
        """For each covariate, the rows r, lower and upper."""
        return {
            each.name: named_effects.correlation(each.model, 1 - self.options.confidence)
            for each in self.effects
            if each.model and each.kind == "covariate"
        }
