"""Amplitude and timing in words."""

from collections.abc import Iterator

from engine.analyses.shared import amounts, interactions, references, sentences
from engine.analyses.shared.references import Citations
from engine.analyses.shared.scalars.text import effect_in_words, how_tested
from engine.analyses.shared.sentences import Tense
from engine.analyses.timing.landmarks import Landmark, leading
from engine.analyses.timing.separating import TestedParts, TimingAnswer
from engine.common import wording
from engine.curves import Axis
from engine.design.participant_flow import participant_flow
from engine.inference.contrasts import Contrast
from engine.inference.effects import Effect
from engine.inference.outcomes import Outcome
from engine.prepare import aligning


def _claim(found: TestedParts, answer: TimingAnswer, tense: Tense) -> str:
    verb, what, alpha = (
        tense["is"],
        effect_in_words(answer.amplitude[0].effect),
        found.options.alpha,
    )
    if averaged := found.interactions.qualifier(answer.amplitude[0]):
        what += f",{averaged},"
    if answer.amplitude[0].cannot_tell:
        return f"This test cannot tell whether there {verb} {what.removesuffix(',')}."
    parts = {"timing": answer.timing_p, "amplitude": answer.amplitude_p}
    said = {f"in {part} ({wording.p_phrase(p, alpha)})": p for part, p in parts.items()}
    clear, others = (
        [n for n, p in said.items() if p <= alpha],
        [n for n, p in said.items() if p > alpha],
    )
    if not clear:
        return f"There {verb} no evidence of {what} {' or '.join(others)}."
    return f"There {verb} {what} {' and '.join(clear)}" + (
        f", and no evidence of one {others[0]}." if others else "."
    )


def _delay(effect: Effect, contrast: Contrast) -> str:
    """Such as "6% later for A than for B (95% CI 3 to 9)"."""
    x, own = effect.frame.design.curves.x, contrast
    whom = f"for {own.first} than for {own.second}" if own.first else amounts.per_unit(effect)
    unit = Axis(unit=x.at("").strip() if x.unit == "%" else x.unit)
    return amounts.signed(effect, own, unit, ("earlier", "later"), whom)


def _landmark(found: TestedParts, mark: Landmark, tense: Tense) -> str:
    effect, verb, comes = mark.of.effect, tense["is"], "comes" if tense["is"] == "is" else "came"
    signal = f" of {mark.of.signal}" if len(found.frames) > 1 else ""
    name = f"The {mark.kind}{signal} at {mark.of.axis.place(mark.height.t)}"
    if averaged := found.interactions.qualifier(mark.of):
        name += f",{averaged},"
    height = amounts.in_words(mark.of, mark.height, verb)
    delay = _delay(effect, mark.delay)
    if mark.delay.is_clear and mark.height.is_clear:
        return f"{name} {comes} {delay}, and there {height}."
    if mark.delay.is_clear:
        return f"{name} {verb} not clearly higher or lower, but {comes} {delay}."
    if mark.height.is_clear:
        return f"{name} {verb} not clearly earlier or later, but there {height}."
    return f"{name} {verb} not clearly different: it {comes} {delay}, and there {height}."


def _shares(found: TestedParts, tense: Tense) -> list[str]:
    shares = [
        f"{phase / (amplitude + phase):.0%}"
        + (f" in {name}" if len(found.parts.variances) > 1 else "")
        for name, (_, amplitude, phase) in found.parts.variances.items()
        if amplitude + phase > 0
    ]
    return (
        [
            f"Of the variation among all the curves, the share of timing {tense['is']} "
            f"{wording.listing(shares, 4)}."
        ]
        if shares
        else []
    )


def _interaction_sizes(found: TestedParts, answer: TimingAnswer, tense: Tense) -> Iterator[str]:
    if answer.timing and answer.timing.differs:
        yield f"In timing, {interactions.size(answer.timing, tense['is'], measure='delay')}."
    if clear := [each for each in answer.amplitude if each.differs]:
        best = interactions.clearest(clear)
        part = f"the amplitude of {best.signal}" if len(found.frames) > 1 else "amplitude"
        yield f"In {part}, {interactions.size(best, tense['is'])}."


def verdict(found: TestedParts, tense: Tense) -> str:
    said = []
    for each in found.in_order:
        said.append(_claim(found, each, tense))
        if each.amplitude[0].effect.kind == "interaction":
            said += _interaction_sizes(found, each, tense)
    if (
        len(said) == 1
        and (mark := leading(found.by_effect[0]))
        and (mark.delay.is_clear or mark.height.is_clear)
    ):
        said.append(_landmark(found, mark, tense))
    return " ".join(said or _shares(found, tense)) or "The timing of these curves cannot be found."


def _where(own: Outcome) -> str:
    return sentences.stretches_in_words(own.axis, own.regions)


def _located(found: TestedParts, answer: TimingAnswer, tense: Tense) -> Iterator[str]:
    mark, is_alone = leading(answer), len(found.by_effect) == 1
    if mark and is_alone != (mark.delay.is_clear or mark.height.is_clear):
        yield _landmark(found, mark, tense)
    effect = answer.amplitude[0].effect
    by = (
        ""
        if is_alone
        else f" for {effect.title}{found.interactions.qualifier(answer.amplitude[0])}"
    )
    is_told = effect.kind == "interaction"  # by the verdict
    if (timing := answer.timing) and timing.regions:
        strongest = timing.contrast
        amount = ""
        if strongest.is_clear and not (is_told or (mark and mark.delay.is_clear)):
            amount = (
                f"; at {timing.axis.place(strongest.t)} the curve {tense['is']} "
                f"{_delay(timing.effect, strongest)}"
            )
        yield f"Timing{by} {tense['is']} significant at {_where(timing)}{amount}."
    for own in [each for each in answer.amplitude if each.regions][:4]:
        signal, amount = f" of {own.signal}" if len(answer.amplitude) > 1 else "", ""
        is_said = (is_told and own is interactions.clearest(answer.amplitude)) or (
            mark and mark.of is own and mark.height.is_clear
        )
        if own.contrast.is_clear and not is_said:
            amount = (
                f"; at {own.axis.place(own.contrast.t)} "
                f"{amounts.in_words(own, own.contrast, tense['is'])}"
            )
        yield f"The amplitude{signal}{by} {tense['is']} significant at {_where(own)}{amount}."


def located(found: TestedParts, tense: Tense) -> list[str]:
    said = [text for each in found.in_order for text in _located(found, each, tense)]
    return [*said, *_shares(found, tense)] if found.by_effect else []


def about(found: TestedParts) -> Iterator[str]:
    if not found.by_effect:
        return
    first = next(iter(found.frames.values()))
    if first.design.subject or not first.design.is_one_way:
        yield sentences.design_in_words(first)
    if any(p > found.options.alpha for p in found.p_values.values()):
        yield "A lack of evidence does not show that there is no difference."


def methods(found: TestedParts, cite: Citations) -> Iterator[str]:
    whole, options = found.parts.aligned, found.options
    yield from whole.curves.origin.steps
    if found.parts.delays:
        cite(references.SRIVASTAVA)
        yield aligning.in_words(options.bend, len(whole.curves.held))
        yield (
            "Amplitude was the aligned curve, and timing was the delay of each of its points. "
            "Their "
            f"shares came from the amplitude and phase variances ({cite(references.TUCKER)})."
        )
    if found.found:
        yield participant_flow(whole).sentence(wording.CURVES)
        yield from dict.fromkeys(
            text for each in found.found.values() for text in how_tested(each, cite)
        )
        yield (
            "Each part was tested by the maximum of its pointwise F "
            f"({cite(references.ZHANG_FMAX)}). "
            "P-values and limits were adjusted for both parts and all points together "
            f"({cite(references.WESTFALL_YOUNG)}), for a family-wise error rate of "
            f"{options.alpha:g} for each effect."
        )
    yield from interactions.methods(own for each in found.by_effect for own in each.outcomes)
    yield sentences.software(options.seed)
