"""Which numbers differ and by how much, and how that was tested."""

from collections.abc import Iterable

import numpy as np

from engine.analyses.shared import amounts, interactions, references, sentences
from engine.analyses.shared.interactions import Interactions
from engine.analyses.shared.references import Citations
from engine.analyses.shared.scalars.testing import ScalarOutcome, Tested
from engine.analyses.shared.sentences import PAST, PRESENT, Tense
from engine.analyses.shared.signal_tables import with_signal_names
from engine.common import wording
from engine.inference.effects import Effect
from engine.inference.findings import Findings

_MOST_NAMED, _MOST_IN_DETAIL = 8, 4


def _names(outcomes: Iterable[ScalarOutcome], last: str = "and") -> str:
    return wording.listing((each.scalar.title for each in outcomes), _MOST_NAMED, last)


def _p(found: Tested, p: float) -> str:
    return ("adjusted " if len(found.found) > 1 else "") + wording.p_phrase(p, found.options.alpha)


def effect_in_words(effect: Effect) -> str:
    return {
        "factor": f"a difference {sentences.between(effect.title)}",
        "interaction": f"an interaction of {wording.listing(effect.columns)}",
        "covariate": f"an association with {effect.title}",
    }[effect.kind]


def _size(clear: list[ScalarOutcome], tense: Tense) -> str:
    """Of an interaction, in the number that shows it best."""
    best = interactions.clearest(clear)
    which = f"in {best.signal}, " if clear[1:] else ""
    return f": {which}{interactions.size(best, tense['is'], placed=False)}"


def _in_order(found: Tested) -> list[list[ScalarOutcome]]:
    return Interactions.among(found.outcomes).first(
        found.by_effect.values(), lambda own: own[0].effect
    )


def _answer(
    found: Tested,
    own: list[ScalarOutcome],
    tense: Tense,
    *,
    in_full: bool = True,
    sized: bool = False,
) -> str:
    what, verb, said = effect_in_words(own[0].effect), tense["is"], []
    averaged = Interactions.among(found.outcomes).qualifier(own[0])
    clear = [each for each in own if each.differs]
    unknown = [each for each in own if each.cannot_tell and not each.differs]
    others = [each for each in own if not (each.differs or each.cannot_tell)]
    if clear:
        p = _p(found, max(each.test.p for each in clear))
        p = f"each {p.replace('=', '≤')}" if len(clear) > 1 else p
        size = _size(clear, tense) if sized and own[0].effect.kind == "interaction" else ""
        said.append(f"There {verb} {what} in {_names(clear)}{averaged} ({p}){size}.")
        if others and in_full:
            said.append(f"There {verb} no evidence of that in {_names(others, 'or')}.")
    elif others:
        p = ("smallest " if len(others) > 1 else "") + _p(found, min(e.test.p for e in others))
        said.append(
            f"There {verb} no evidence of {what} in {_names(others, 'or')}{averaged} ({p})."
        )
    if unknown:
        said.append(
            f"This test cannot tell whether there {verb} {what} in "
            f"{_names(unknown, 'or')}{averaged}."
        )
    return " ".join(said)


def verdict(found: Tested) -> str:
    effects = _in_order(found)
    return " ".join(
        _answer(found, own, PRESENT, in_full=len(effects) == 1, sized=True) for own in effects
    )


def _amount(outcome: ScalarOutcome, tense: Tense) -> str:
    if outcome.effect.kind == "interaction":
        return interactions.size(outcome, tense["is"], placed=False)
    contrast = outcome.contrast
    if not contrast.stands or np.isnan(contrast.difference):
        return ""
    return amounts.in_words(outcome, contrast, tense["is"], outcome.scalar.more)


def _in_number(found: Tested, outcome: ScalarOutcome) -> str:
    """An interaction's own clause says what it is averaged over."""
    is_crossed = outcome.effect.kind == "interaction"
    averaged = "" if is_crossed else Interactions.among(found.outcomes).qualifier(outcome)
    return f"In {outcome.scalar.title}{averaged}"


def details(found: Tested, noun: str) -> tuple[str, ...]:
    outcomes, first = found.outcomes, next(iter(found.found.values())).frame
    clear = sorted((each for each in outcomes if each.differs), key=lambda each: each.test.p)
    clear = Interactions.among(outcomes).first(clear, lambda each: each.effect)
    said = [
        f"{_in_number(found, each)}, {amount}."
        for each in (clear or outcomes[:1])[:_MOST_IN_DETAIL]
        if (amount := _amount(each, PRESENT))
    ]
    if first.design.subject or not first.design.is_one_way:
        said.append(sentences.design_in_words(first))
    if len(found.found) > 1:
        said.append(f"P-values and limits allow for {wording.all_of(len(found.found), noun)}.")
    if len(clear) < len(outcomes):
        said.append("A lack of evidence does not show that there is no difference.")
    return tuple(said)


def results(found: Tested) -> str:
    said = []
    for own in _in_order(found):
        said.append(_answer(found, own, PAST))
        for each in [e for e in own if e.differs or len(own) <= _MOST_IN_DETAIL][:12]:
            if amount := _amount(each, PAST):
                said.append(f"{_in_number(found, each)}, {amount}; {_p(found, each.test.p)}.")
    return " ".join(said)


def _statistic(found: Findings, cite: Citations) -> str:
    frame, design = found.frame, found.frame.design
    if design.is_one_way:
        is_welch = frame.method in ("wild", "rescaled")
        return (
            f"F allowed for unequal variances ({cite(references.WELCH)})."
            if is_welch
            else "F was classical."
        )
    model = f"The linear model held {sentences.model_terms(design)}"
    if frame.is_mixed:
        model += f", with {frame.intercepts}"
    robust = frame.method == "wild" and not any(e.permutes_conditions for e in found.effects)
    return (
        f"{model}. F tests were of Type "
        f"III{', and allowed for unequal variances' if robust else ''}."
    )


def _resamples(effect: Effect) -> str:
    null, unit = effect.result.fmax_null, effect.frame.design.cluster or "person"
    how = {
        "wild": f"wild bootstrap resamples (random signs on each {unit}'s residuals; Liu, 1988)",
        "rescaled": "permutations of the residuals, with random signs and rescaled to each group",
    }.get(effect.result.fmax.method, "permutations")
    if effect.model and not effect.model.permutes:
        how = f"sign changes of each {unit}'s residuals from the model without the effect"
    if effect.permutes_conditions:
        how = "permutations of the conditions within people"
    said = f"P-values came from {'all ' if null.exact else ''}{len(null.values):,} {how}."
    if null.guard:
        doubt = "skew" if null.allows_for == "skew" else "conditions that vary unequally"
        said += f" A second reference allowed for {doubt}, and the larger p-value was used."
    return said


def how_tested(found: Findings, cite: Citations) -> list[str]:
    frame, design = found.frame, found.frame.design
    who = sentences.groups_with_sizes(design) if design.factors else f"{design.headcount:,} people"
    said = [f"The analysis was of {who}.", *sentences.pairing(design)]
    if frame.kept or (frame.has_repeats and frame.has_single_curves):
        said.append("Curves from the same person were resampled together.")
    elif frame.has_repeats:
        where = " and condition" if design.within else ""
        said.append(f"Values from the curves of one person{where} were averaged first.")
    if frame.unranked:
        said.append("Values were replaced by their ranks.")
    elif frame.is_logged:
        said.append("Logarithms were compared, and differences are given as ratios.")
    sources = dict.fromkeys(map(_resamples, found.effects))
    if len(sources) > 1:
        sources = dict.fromkeys(f"For {each.title}: {_resamples(each)}" for each in found.effects)
    return [*said, _statistic(found, cite), *sources]


def methods(found: Tested, noun: str, cite: Citations) -> list[str]:
    own = {scalar.heading: how_tested(each, cite) for scalar, each in found.found.items()}
    said = list(with_signal_names(own))
    if len(own) > 1:
        said.append(
            f"P-values and confidence limits were adjusted for the {len(own):,} {noun} by the null "
            f"distribution of the smallest p-value ({cite(references.WESTFALL_YOUNG)}), for a "
            f"family-wise error rate of {found.options.alpha:g} for each effect."
        )
    if any(len(each.pairs) > 1 and each.effect.levels for each in found.outcomes):
        said.append(
            "Pairs of levels were adjusted for one another too, and were held to differ only if "
            "the overall test was significant."
        )
    return [*said, *interactions.methods(found.outcomes)]
