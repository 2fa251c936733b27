"""An effect size in words."""

import math
from collections.abc import Mapping, Sequence

from engine.analyses.effect_size.findings import BySignal, SizeFindings, by_effect
from engine.analyses.effect_size.fitting import Summary
from engine.analyses.shared import references, sentences
from engine.analyses.shared.references import Citations
from engine.analyses.shared.signal_tables import with_signal_names
from engine.analyses.shared.size_words import SizeScale, size_scale
from engine.common import wording
from engine.curves.ranges import EVERYTHING

_ONE_BY_ONE = (
    "Each interval and band holds for its own signal alone. The largest of several estimates tends "
    "to be too large. Which signals differ is decided as in Compare, by Fmax; the table's GPF is a "
    "different test, of the average difference along the curve."
)


def in_figures(found: SizeFindings, summary: Summary, *, with_p: bool = True) -> str:
    g, options = summary.g, found.options
    said = [f"{'effect size ' * (not with_p)}G = {wording.effect(g.estimate)}"]
    if math.isfinite(g.estimate):
        limits = f"{wording.effect(g.lower)} to {wording.effect(g.upper)}"
        said.append(f"{wording.percent(options.confidence)} CI {limits}")
    p = f"GPF {wording.p_phrase(summary.p, options.alpha)}"
    return ", ".join([*said, p] if with_p else said)


def verdict(found: BySignal) -> str:
    return " ".join(_of_one(own[""]) if "" in own else _of_signals(own) for own in by_effect(found))


def _subject(found: SizeFindings) -> str:
    """Such as "difference by sex"."""
    term, within = found.fit.term, found.main.range
    where = "" if within == EVERYTHING else f" {within.where()}"
    where += f" {found.in_trial}" * bool(found.in_trial)
    if term and term.kind == "interaction":
        return f"interaction of {wording.listing(term.columns)}{where}"
    return f"difference {sentences.between(found.fit.name)}{where}"


def _scale(found: SizeFindings) -> SizeScale:
    return size_scale(found.fit.frame, found.fit.term)


def _with_article(subject: str) -> str:
    return f"{'an' if subject[0] in 'aeiou' else 'a'} {subject}"


def _of_signals(found: Mapping[str, SizeFindings]) -> str:
    first, by_size = next(iter(found.values())), dict[str, list[str]]()
    alpha, subject = first.options.alpha, _subject(first)
    for name, each in sorted(found.items(), key=lambda pair: -pair[1].main.g.estimate):
        if each.test.p <= alpha:
            g = each.main.g.estimate
            by_size.setdefault(_scale(each).word(g), []).append(f"{name} (G = {wording.effect(g)})")
    sizes = [f"{size} in {wording.listing(names, 12)}" for size, names in by_size.items()]
    said = [f"The overall {subject} is {'; '.join(sizes)}."] if sizes else []
    what = "one" if sizes else _with_article(subject)
    others = [name for name, each in found.items() if each.test.p > alpha]
    unknown = [name for name in others if sentences.out_of_reach(found[name].test.null, alpha)]
    if none := [name for name in others if name not in unknown]:
        said.append(f"There is no evidence of {what} in {wording.listing(none, 12, 'or')}.")
    if unknown:
        listed = wording.listing(unknown, 12, "or")
        said.append(f"The test cannot tell whether there is {what} in {listed}.")
    return " ".join(said)


def _of_one(found: SizeFindings) -> str:
    summary, alpha, subject = found.main, found.options.alpha, _subject(found)
    figures = f"{in_figures(found, summary, with_p=False)}; {wording.p_phrase(found.test.p, alpha)}"
    if sentences.out_of_reach(found.test.null, alpha):
        return f"The test cannot tell whether there is {_with_article(subject)} ({figures})."
    if found.test.p > alpha:
        return f"There is no evidence of {_with_article(subject)} ({figures})."
    size = (scale := _scale(found)).word(summary.g.estimate)
    if (
        found.best
        and summary.range == EVERYTHING
        and found.p_constant <= alpha
        and (local := scale.word(found.best[2])) != size
    ):
        place = found.design.curves.x.place(*found.best[:2])
        return (
            f"The {subject} is {local} at {place}, and {size} when averaged over the "
            f"whole curve ({figures})."
        )
    return f"The overall {subject} is {size} ({figures})."


def _change(found: SizeFindings, verb: str) -> list[str]:
    if len(found.fit.t) < 2:
        return []
    p = wording.p_phrase(found.p_constant, found.options.alpha)
    changes = found.p_constant <= found.options.alpha
    said = [
        f"There {verb} {'' if changes else 'no '}evidence that it changes "
        f"{found.fit.frame.nouns.throughout} ({p})."
    ]
    if found.design.curves.are_images and found.test.p <= found.options.alpha:
        top = int(found.fsnr.argmax())
        place = found.design.curves.x.place(found.fit.t[top])
        said.append(
            f"It {verb} largest at {place} (fSNR = {wording.effect(found.fsnr[top])}, an "
            "optimistic figure)."
        )
    if found.best:
        start, end, g = found.best
        place = found.design.curves.x.place(start, end)
        chance = "" if changes else ", though that may be chance"
        said.append(f"It {verb} largest at {place} (G = {wording.effect(g)}){chance}.")
    return said


def _meaning(own: list[SizeFindings]) -> str:
    frame, is_two = own[0].fit.frame, len(own[0].design.groups.levels) == 2
    if own[0].in_trial:
        return (
            "G is the spread of the estimated means, in SDs of what the model leaves unexplained."
        )
    if own[0].fit.term:
        within = ", or within people for an effect within them" * any(e.fit.is_within for e in own)
        return (
            f"{sentences.design_in_words(frame)} G is the spread of the adjusted means, in SDs of "
            f"what the model leaves unexplained between people{within}."
        )
    if frame.paired:
        said = "G is the spread of the means, in SDs within people"
        in_d = "; it is Cohen's d for pairs divided by √2" * is_two
        return f"{sentences.design_in_words(frame)} {said}{in_d}."
    in_d = "; for two equal groups it is half of Cohen's d" * is_two
    return f"G is the spread of the group means, in SDs within groups{in_d}."


def details(found: BySignal) -> tuple[str, ...]:
    meanings = with_signal_names({name: [_meaning(own)] for name, own in found.items()})
    for own in by_effect(found):
        clear = (each for each in own.values() if each.test.p <= each.options.alpha)
        scaled = [text for e in clear for text in _scale(e).explained(e.main.g.estimate)]
        meanings = (*meanings, *scaled[:1])  # one signal shows how to read the others
    if "" not in found:
        return (*meanings, _ONE_BY_ONE)
    [first, *others], nouns = found[""], found[""][0].fit.frame.nouns
    said = f"The p-value is that of Compare, which asks whether the {nouns.curves} differ anywhere."
    for each in found[""]:
        if (each.main.p <= (alpha := each.options.alpha)) != (each.test.p <= alpha):
            said += (
                f" The table's GPF is a different test, of their average difference "
                f"{nouns.throughout}, and gives {wording.p_phrase(each.main.p, alpha)}"
                + (f" for {each.fit.title}." if others else ".")
            )
    return (*meanings, *([] if others else _change(first, "is")), said)


def _how(found: SizeFindings, cite: Citations) -> list[str]:
    options, frame = found.options, found.fit.frame
    level = wording.percent(options.confidence)
    noise, model = f"within-{'person' if frame.paired else 'group'} SD", []
    resamples = sentences.RESAMPLES[frame.method].format(frame.nouns)
    resamples = "sign changes within people" if frame.paired else resamples
    if found.fit.term:
        noise, unit = "residual SD", frame.design.cluster or "person"
        resamples = f"sign changes of each {unit}'s residuals from the model without the effect"
        random = f", with {frame.intercepts}" * frame.is_mixed
        model = [f"The linear model held {sentences.model_terms(frame.design)}{random}."]
    sampled = [*sentences.pairing(frame.design), *model, *frame.method_sentences()]
    if found.in_trial:
        noise, resamples, sampled = "residual SD", "wild bootstrap resamples", []
    said = [
        f"The difference between {sentences.groups_with_sizes(found.design)} was quantified by the "
        f"functional signal-to-noise ratio (fSNR; {cite(references.PARK)}): the spread of the "
        f"means in units of the {noise}, summarised "
        "by its root mean square G and by the variance-weighted G*.",
        *sampled,
    ]
    if found.fit.knots is not None:
        chosen = "" if options.smooth.isdecimal() else ", chosen by BIC"
        said.append(
            "For estimation, group means and variance were fitted to all curves at once by natural "
            f"cubic splines ({wording.count(found.fit.knots, 'interior knot')}{chosen})."
        )
    is_adapted = found.test.method == "rescaled" != frame.method
    adapted = f", with {sentences.RESAMPLES['rescaled'].format(frame.nouns)}" * is_adapted
    by_percentiles = options.band == "percentile" and not found.fit.term
    pointwise = "bootstrap percentiles" if by_percentiles else "the same distribution"
    return [
        *said,
        f"{level} confidence intervals came from the noncentral F distribution, and the pointwise "
        f"band from {pointwise}. The simultaneous band was calibrated with Gaussian multipliers, "
        "and the effect was held to change if no constant lay within it.",
        f"Whether the {frame.nouns.curves} differed was tested by Fmax "
        f"({cite(references.ZHANG_FMAX)}){adapted}. "
        f"Secondary p-values for G and G* came from the GPF ({cite(references.ZHANG_LIANG)}) and "
        "F-type "
        f"({cite(references.SHEN_FARAWAY)}) tests, with up to {options.resamples:,} "
        f"{resamples}.",
        *([] if found.in_trial else sentences.guard_rule(frame.design, frame.method)),
        *(
            ["Ranges were chosen after inspecting the data."]
            if sentences.range_after_viewing(options)
            else []
        ),
    ]


def methods(found: BySignal, steps: Sequence[str], cite: Citations) -> str:
    first = next(iter(found.values()))[0]
    said = with_signal_names({name: _how(own[0], cite) for name, own in found.items()})
    if "" not in found:
        listed = f"{wording.count(len(found), 'signal')} ({wording.listing(found, 30)})"
        said = (
            f"Each of {listed} was analysed by itself.",
            *said,
            "The tests were adjusted for the signals; intervals were not."
            if first.in_trial
            else "Fmax was adjusted for the signals by the null distribution of the smallest "
            "p-value, and the other tests as in Holm (1979); intervals were not adjusted.",
        )
    return " ".join([*steps, *said, sentences.software(first.options.seed)])


def results(found: BySignal) -> str:
    said, effects = [], by_effect(found)
    for own in effects:
        if "" not in own:
            sizes = (f"{name}, {in_figures(e, e.main, with_p=False)}" for name, e in own.items())
            said += [_of_signals(own), f"The effect sizes were: {'; '.join(sizes)}."]
            continue
        each, scope = own[""], own[""].main.range
        p, whole = wording.p_phrase(each.test.p, each.options.alpha), each.fit.frame.nouns.curve
        said += [
            f"For {each.fit.title}, " * (len(effects) > 1)
            + f"Fmax gave {p}{'' if scope == EVERYTHING else f' {scope.where()}'}.",
            f"Over the whole {whole}, the effect size was {in_figures(each, each.whole)}.",
            *_change(each, "was"),
            *(f"From {part.range.in_words()}, {in_figures(each, part)}." for part in each.ranges),
        ]
    return " ".join(said)
