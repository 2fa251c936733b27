"""Where the groups' difference in the primary feature depends on another factor."""

from collections.abc import Iterator

from engine.analyses.ecg.options import EcgOptions
from engine.analyses.shared import interactions
from engine.analyses.shared.sentences import PRESENT
from engine.common import wording
from engine.curves import Curves
from engine.inference.comparison import run_tests
from engine.inference.setup import signals_for
from engine.jobs import Job


def in_words(waveform: Curves, options: EcgOptions, job: Job) -> Iterator[str]:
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
