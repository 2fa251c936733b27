"""What the ECG page adds to Compare's words: interactions, and only advice that it can follow."""

from collections.abc import Iterator
from dataclasses import replace

from engine.analyses.ecg.options import EcgOptions
from engine.analyses.shared import interactions
from engine.analyses.shared.sentences import PRESENT
from engine.common import wording
from engine.common.notices import Notice, Remedy, catalogue
from engine.curves import Curves
from engine.inference.comparison import run_tests
from engine.inference.setup import signals_for
from engine.jobs import Job

_ADVICE_ON_SKEW = ("ranks", "rank_test", "logarithm")
_CHOOSING_STEPS = {"exclude", "keep"}  # the features' values must stay as they were computed


def for_this_page(said: Notice) -> Notice:
    if said.code == "skewed":
        entry, template = catalogue()["skewed"], said.template
        for clause in _ADVICE_ON_SKEW:
            template = template.replace(f" {entry[clause]}", "")
        said = replace(said, template=f"{template} {catalogue()['ecg_skewed']['text']}")
    return replace(said, remedies=tuple(filter(_can_be_followed, said.remedies)))


def _can_be_followed(remedy: Remedy) -> bool:
    options = {spec.name for spec in EcgOptions.specs()}
    return dict(remedy.options).keys() <= options and dict(remedy.steps).keys() <= _CHOOSING_STEPS


def interactions_in_words(waveform: Curves, options: EcgOptions, job: Job) -> Iterator[str]:
    """The same tests again, now with the pairs that give an interaction its limits."""
    asked = options.for_compare().replace(pairs="all")
    outcomes = run_tests(signals_for(waveform, asked, job), asked, job).outcomes
    crossed = interactions.Interactions.among(outcomes)
    for each in crossed.first(outcomes, lambda each: each.effect):
        if crossed.leads(each.effect):
            p = wording.p_phrase(each.test.p, options.alpha)
            yield (
                f"{interactions.claim(each.effect.columns, PRESENT)} in the adaptive ECG waveform "
                f"(Fmax = {wording.number(each.test.statistic)}, {p}): "
                f"{interactions.size(each, 'is')}."
            )
