"""Which signals differ, in words."""

import math
from collections.abc import Iterable

from engine.analyses.compare.text import cautions, claims, result_of
from engine.analyses.shared import amounts, cluster_results, interactions, sentences
from engine.analyses.shared.interactions import Interactions
from engine.analyses.shared.sentences import PAST, PRESENT, Tense
from engine.analyses.shared.signal_tables import with_signal_names
from engine.common import wording
from engine.ecg import mean_beat
from engine.inference.comparison import Comparison
from engine.inference.outcomes import Outcome

MOST_NAMED = 12


def names(outcomes: Iterable[Outcome], last: str = "and") -> str:
    return wording.listing((each.signal for each in outcomes), MOST_NAMED, last)


def _adjusted(outcomes: list[Outcome], alpha: float) -> str:
    phrase = wording.p_phrase(max(each.test.p for each in outcomes), alpha)
    phrase = "one-sided " * bool(outcomes[0].effect.tail) + phrase
    if len(outcomes) == 1:
        return f"adjusted {phrase}"
    return f"each adjusted {phrase.replace('=', '≤')}"


def in_order(compared: Comparison) -> list[list[Outcome]]:
    """Each effect's outcomes, with the significant interactions first."""
    crossed = Interactions.among(compared.outcomes)
    return crossed.first(compared.by_effect.values(), lambda own: own[0].effect)


def _size(clear: list[Outcome], verb: str) -> str:
    """Of an interaction, in the signal that shows it best."""
    best = interactions.clearest(clear)
    return f": {f'in {best.signal}, ' if clear[1:] else ''}{interactions.size(best, verb)}"


def answer(compared: Comparison, own: list[Outcome], tense: Tense, *, in_full: bool = True) -> str:
    """For one effect. Unless `in_full`, signals with no evidence are not named, and an
    interaction's size is given, since no sentence for each signal will follow.
    """
    effect, alpha, scope, verb = own[0].effect, compared.options.alpha, compared.scope, tense["is"]
    yes, no = claims(effect, tense)
    averaged = Interactions.among(compared.outcomes).qualifier(own[0])
    clear = [each for each in own if each.differs]
    unknown = [each for each in own if each.cannot_tell and not each.differs]
    others = [each for each in own if not (each.differs or each.cannot_tell)]
    said = []
    if clear:
        size = _size(clear, verb) if effect.kind == "interaction" and not in_full else ""
        said.append(f"{yes}{scope} in {names(clear)}{averaged} ({_adjusted(clear, alpha)}){size}.")
        if others and in_full:
            said.append(f"There {verb} no evidence of that in {names(others, 'or')}.")
    elif others:
        least = "one-sided " * bool(effect.tail)
        least += wording.p_phrase(min(each.test.p for each in others), alpha)
        where = f"any of the {len(own):,} signals" if len(others) == len(own) > 2 else ""
        said.append(
            f"There {verb} no evidence of {no}{scope} in {where or names(others, 'or')}{averaged} "
            f"({'smallest ' if len(others) > 1 else ''}adjusted {least})."
        )
    if unknown:
        said.append(
            f"This test cannot tell whether there {verb} {no}{scope} in "
            f"{names(unknown, 'or')}{averaged}."
        )
    return " ".join(said)


def summary(compared: Comparison) -> tuple[str, tuple[str, ...], str]:
    """The verdict, the details and the results for a paper."""
    effects = in_order(compared)
    answers = (answer(compared, own, PRESENT, in_full=len(effects) == 1) for own in effects)
    return " ".join(answers), _details(compared), _results(compared)


def designs(compared: Comparison) -> tuple[str, ...]:
    return with_signal_names(
        {
            name: [sentences.design_in_words(each)]
            for name, each in compared.signals.frames.items()
            if each.design.subject or not each.design.is_one_way
        }
    )


def _details(compared: Comparison) -> tuple[str, ...]:
    said = (
        f"P-values and shading allow for {wording.all_of(len(compared.findings), 'signals')} and "
        "their points."
    )
    if not all(each.differs for each in compared.outcomes):
        said += " A lack of evidence does not show that the curves are alike."
    return (*_clearest(compared), *designs(compared), said, *cautions(compared.outcomes))


def _clearest(compared: Comparison) -> list[str]:
    """Where and by how much, in the one signal with the strongest evidence for a factor."""
    clear = [e for e in compared.outcomes if e.differs and e.effect.kind == "factor"]
    clear = [each for each in clear if each.contrast.stands and not each.effect.is_by_clusters]
    if not clear or clear[0].found.is_by_rank_test(clear[0].effect):
        return []
    best = min(clear, key=lambda each: (each.test.p, -each.effect.strongest.peak_f))
    place = best.axis.place(best.contrast.t)
    place += f", {mean_beat.part_of_beat(best.contrast.t)}" if best.axis == mean_beat.AXIS else ""
    amount = amounts.in_words(best, best.contrast, "is")
    return [f"The evidence is strongest in {best.signal} at {place}, where {amount}."]


def _in_detail(outcome: Outcome) -> str:
    effect, contrast, alpha = outcome.effect, outcome.contrast, outcome.effect.alpha
    result = result_of(outcome.test, alpha, "adjusted ", effect)
    where = (
        f"at {sentences.stretches_in_words(outcome.axis, outcome.regions)}"
        if effect.regions
        else "at no single point"
    )
    said = f"In {outcome.signal} ({result}), it was significant {where}"
    if effect.curve.clear:
        listed = cluster_results.clusters_listed(effect.curve)
        said = f"In {outcome.signal} ({result}), the evidence came from {listed}"
    if effect.kind == "interaction":
        said += f"; {interactions.size(outcome, 'was')}"
    elif contrast.stands:
        place = outcome.axis.place(contrast.t)
        said += f"; at {place}, {amounts.in_words(outcome, contrast, 'was')}"
    return f"{said}."


def _results(compared: Comparison) -> str:
    said = []
    for own in in_order(compared):
        said.append(answer(compared, own, PAST))
        said += [_in_detail(each) for each in own if each.differs][:MOST_NAMED]
    if any(each.differs and not math.isnan(each.contrast.lower) for each in compared.outcomes):
        said.append("The confidence intervals hold for all signals and points together.")
    return " ".join([*said, *cautions(compared.outcomes)])
