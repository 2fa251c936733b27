"""A trial's findings, with the checks that stand beside them."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from engine.common.arrays import BoolArray, FloatArray
from engine.design.control import control_among
from engine.design.options import ANY_VISIT, MEAN_OF_VISITS
from engine.design.trial_frame import TrialFrame
from engine.errors import InputError
from engine.inference import trials
from engine.inference.trial_contrasts import BaselineModel
from engine.inference.trials import Difference, TrialFindings
from engine.jobs import Job

# Nobody has said whether the groups were randomised, so only a clear imbalance raises the matter.
_CLEARLY_UNLIKE = 0.01


@dataclass(frozen=True)
class Number:
    """One that was taken from each curve, such as its area."""

    keys: Mapping[str, str | int]  # its columns in tables
    more: str = "higher"  # or "later"


@dataclass(frozen=True)
class Results:
    found: TrialFindings
    numbers: Mapping[str, Number] = field(default_factory=dict)  # by name, unless they are curves
    noun: str = "signals"
    completers: TrialFindings | None = None  # of those seen at each visit, if some were not
    at_baseline: Difference | None = None  # the clearest, where it matters
    other_way: TrialFindings | None = None  # by change instead of adjustment, or the reverse

    @property
    def lead(self) -> TrialFrame:
        return self.found.lead

    @property
    def is_trend(self) -> bool:
        return self.lead.stated.is_trend

    @property
    def are_several(self) -> bool:
        return len(self.found.trials) > 1

    @property
    def has_one_point(self) -> bool:
        return self.lead.places is not None or len(self.lead.frame.grid) == 1

    @cached_property
    def of_treatment(self) -> list[Difference]:
        return [self.facing(d) for d in self.found.differences if d.effect == self.found.effect]

    @cached_property
    def main(self) -> list[Difference]:
        return list(map(self.facing, self.found.main))

    @cached_property
    def strongest(self) -> Difference:
        return trials.strongest(self.main, self.found.test)

    @cached_property
    def _control(self) -> str | None:
        with suppress(InputError):
            sides = (name for each in self.found.main for name in (each.first, each.second))
            return control_among(filter(None, sides), self.found.options.control)
        return None

    def facing(self, difference: Difference) -> Difference:
        """As a reader expects it: the treatment minus the control."""
        is_turned = difference.first == self._control and len(difference.planned.sides.factors) == 1
        return replace(difference, is_turned=True) if is_turned else difference

    def like(self, difference: Difference, among: TrialFindings | None) -> Difference | None:
        """The same contrast, as another analysis found it."""
        for each in among.differences if among else ():
            if key_of(each) == key_of(difference):
                return replace(each, is_turned=difference.is_turned)
        return None

    def visit_title(self, visit: str) -> str:
        trial = next((t for t in self.found.trials.values() if visit in t.visits), None)
        if trial:
            return trial.title(visit)
        return {MEAN_OF_VISITS: "Average of the visits", ANY_VISIT: "Any visit"}.get(visit, visit)


def key_of(each: Difference) -> tuple[str, ...]:
    sides = each.planned.sides
    return each.signal, each.effect, each.visit, sides.first, sides.second


def is_average(each: Difference) -> bool:
    return each.visit == MEAN_OF_VISITS and each.visit not in each.trial.visits


def by_pair(differences: Iterable[Difference]) -> list[list[Difference]]:
    """Each signal's and pair's, over the visits."""
    pairs: dict[tuple[str, ...], list[Difference]] = {}
    for each in differences:
        pairs.setdefault((each.signal, each.effect, each.first, each.second), []).append(each)
    return list(pairs.values())


def on_the_grid(differences: list[Difference]) -> tuple[FloatArray, BoolArray]:
    """For one difference, or those along one curve: the three sizes, and where it is clear."""
    sizes = np.full((3, len(differences[0].frame.grid)), np.nan)
    for each in differences:
        sizes[:, each.planned.points] = each.sizes
    return sizes, np.asarray(np.any([each.significant for each in differences], axis=0))


def with_completers(results: Results, job: Job) -> Results:
    found = results.found
    if any(isinstance(m, BaselineModel) and not m.is_complete for m in found.models.values()):
        with suppress(InputError):
            seen = trials.run_trial(
                found.whole, found.trials, found.options, job, from_earlier=False
            )
            return replace(results, completers=seen)
    return results


def with_baseline_check(results: Results, remade: trials.Remade, job: Job) -> Results:
    """`remade` gives the frames for another way of allowing for the baseline."""
    found, options = results.found, results.found.options
    is_between = any(each.name == found.effect for each in results.lead.arms.between)
    if options.randomised == "yes" or results.is_trend or not is_between:
        return results
    if before := trials.at_baseline(
        found, job, 1 if options.randomised == "no" else _CLEARLY_UNLIKE
    ):
        clearest = results.facing(trials.strongest(before))
        if options.randomised == "no" or clearest.p("fmax") <= _CLEARLY_UNLIKE:
            other = options.replace(adjust="change" if found.lead.adjust == "baseline" else None)
            with suppress(InputError):
                again = trials.run_trial(found.whole, remade(other), other, job, only_primary=True)
                results = replace(results, at_baseline=clearest, other_way=again)
    return results
