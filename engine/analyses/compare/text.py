"""A comparison in words: the verdict, and the results for a paper."""

from engine.common.notices import DOUBT, NOTE, WARNING, Notice, Remedy, across_signals, notice
import math

import numpy as np

from engine.analyses.shared import amounts, sentences
from engine.analyses.shared.sentences import PAST, PRESENT, Tense
from engine.common import wording
from engine.inference.contrasts import Contrast, contrast_at_peak, strongest_contrast
from engine.inference.effects import Effect
from engine.inference.findings import Findings
from engine.inference.options import TESTS
from engine.inference.pairs import Pair
from engine.stats.curve_tests import GlobalTest


def result_of(test: GlobalTest, alpha: float) -> str:
    name = TESTS[test.test] + (" statistic" if test.test in ("neyman", "wavelet", "rank") else "")
    if math.isnan(test.p):
        return f"no p-value for the {name}"
    return f"{name} = {wording.number(test.statistic)}, {wording.p_phrase(test.p, alpha)}"


def _cannot_tell(test: GlobalTest, alpha: float) -> bool:
    return math.isnan(test.p) or bool(sentences.out_of_reach(test.null, alpha))


def _scope(found: Findings) -> str:
    return f" {found.options.range.where()}" if found.options.range else ""


def _span(found: Findings) -> str:
    return "range" if found.options.range else "curve"


def claims(kind: str, name: str, title: str, tense: Tense) -> tuple[str, str]:
    """That there is this effect, and what there may be no evidence of."""
    between, (first, *others) = sentences.between(name), title.split(" × ")
    return {
        "factor": (f"The curves {tense['differ']} {between}", f"a difference {between}"),
        "interaction": (
            f"The difference by {first} {tense['depends']} on {wording.listing(others)}",
            f"an interaction of {wording.listing([first, *others])}",
        ),
        "covariate": (
            f"The curves {tense['are']} associated with {title}",
            f"an association with {title}",
        ),
        "reference": (
            f"The mean curve {tense['differs']} from the reference",
            "a difference from the reference",
        ),
    }[kind]


def _claim(found: Findings, effect: Effect, tense: Tense) -> str:
    """One effect's answer, without a full stop."""
    test, alpha, scope = found.primary(effect), found.options.alpha, _scope(found)
    yes, no = claims(effect.kind, effect.name, effect.title, tense)
    result = result_of(test, alpha)
    if test.p <= alpha:
        return f"{yes}{scope} ({result})"
    if _cannot_tell(test, alpha):
        return f"This test cannot tell whether there {tense['is']} {no}{scope} ({result})"
    return f"There {tense['is']} no evidence of {no}{scope} ({result})"


def _amount(found: Findings, effect: Effect, contrast: Contrast, tense: Tense) -> str:
    adjusted = len(found.effects) > 1 or found.frame.is_mixed
    return amounts.in_words(effect, contrast, tense["is"], adjusted=adjusted)


def _own(effect: Effect, pairs: list[Pair]) -> list[Pair]:
    return [pair for pair in pairs if pair.effect == effect.name]


def _are_hopeless(pairs: list[Pair]) -> bool:
    return all(np.isnan(pair.margin).all() for pair in pairs)


def _peak(found: Findings, effect: Effect, pairs: list[Pair], tense: Tense) -> str:
    """To follow "most strongly at". A pair is named only if it passes."""
    axis, contrast = found.frame.design.curves.x, contrast_at_peak(effect, pairs)
    place = axis.place(effect.strongest.peak_t)
    if effect.kind == "interaction" or not (contrast.stands or pairs):
        return place
    if not contrast.stands and _are_hopeless(pairs):
        spread = amounts.spread_in_words(effect, tense["are"])
        return f"{place}, where {spread}; there {tense['are']} too few people to test pairs"
    if not contrast.stands:
        return f"{place}, though no pair that was compared clearly {tense['differs']} by itself"
    amount = _amount(found, effect, contrast, tense)
    if contrast.t == effect.strongest.peak_t:
        return f"{place}, where {amount}"
    return f"{place}. The clearest pair {tense['is']} at {axis.place(contrast.t)}, where {amount}"


def _still_possible(found: Findings, effect: Effect, pairs: list[Pair], tense: Tense) -> list[str]:
    """What the data allow, where they show no effect."""
    contrast = strongest_contrast(effect, pairs)
    if np.isnan(contrast.lower) or found.is_by_rank_test(effect):
        return []
    place = found.frame.design.curves.x.place(contrast.t)
    return [
        f"At {place}, where the evidence {tense['is']} strongest, "
        f"{_amount(found, effect, contrast, tense)}."
    ]


def _rejected(found: Findings, effect: Effect) -> bool:
    return found.primary(effect).p <= found.options.alpha


def _with_peak(found: Findings, effect: Effect, pairs: list[Pair], tense: Tense) -> str:
    claim = _claim(found, effect, tense)
    if not _rejected(found, effect):
        return f"{claim}."
    if found.is_by_rank_test(effect):
        return (
            f"{claim}: {amounts.from_ranks(effect, tense['is'])}." if effect.levels else f"{claim}."
        )
    return f"{claim}, most strongly at {_peak(found, effect, _own(effect, pairs), tense)}."


def _time_only(found: Findings, tense: Tense) -> str:
    [(_, test)], alpha = found.rows, found.options.alpha
    if _cannot_tell(test, alpha):
        return f"This test cannot tell whether the values change ({result_of(test, alpha)})."
    said = (
        f"The values {tense['change']}"
        if test.p <= alpha
        else f"There {tense['is']} no evidence of a change"
    )
    return f"{said} along the curve{_scope(found)} ({result_of(test, alpha)})."


def verdict(found: Findings, pairs: list[Pair]) -> str:
    if not found.effects:
        return _time_only(found, PRESENT)
    if len(found.effects) == 1:
        return _with_peak(found, found.effects[0], pairs, PRESENT)
    alpha, scope = found.options.alpha, _scope(found)
    clear, absent, unknown = [], [], []
    for effect in found.effects:
        test, (yes, no) = (
            found.primary(effect),
            claims(effect.kind, effect.name, effect.title, PRESENT),
        )
        p = wording.p_phrase(test.p, alpha)
        if test.p <= alpha:
            clear.append(f"{yes}{scope} ({p}).")
        elif _cannot_tell(test, alpha):
            unknown.append(no)
        else:
            absent.append(f"{no} ({p})")
    if absent:
        clear.append(f"There is no evidence{scope} of {wording.listing(absent, 20, 'or')}.")
    if unknown:
        clear.append(
            f"This test cannot tell whether there is {wording.listing(unknown, 20, 'or')}."
        )
    return " ".join(clear)


def _located(found: Findings, effect: Effect, tense: Tense) -> list[str]:
    frame, rejected, verb = found.frame, _rejected(found, effect), tense["is"]
    if found.is_by_rank_test(effect):  # the stretches would be those of another test
        return []
    if not effect.regions:
        return [f"No single point {verb} significant by itself."] if rejected else []
    tested, significant = int(frame.used.sum()), int(effect.significant.sum())
    share = f"({significant:,} of {tested:,} points)"
    places = (frame.design.curves.x.place(each.start, each.end) for each in effect.regions)
    if significant == tested:
        where = "at every point tested"
    elif frame.design.curves.are_images:
        where = f"in {wording.count(len(effect.regions), 'patch', 'patches')} {share}"
    elif len(effect.regions) > 4:
        where = f"in {len(effect.regions)} stretches {share}"
    else:
        where = f"at {wording.listing(places)} {share}"
    if not rejected:
        return [f"By Fmax, a secondary test, it {verb} significant {where}."]
    return [f"{'The difference' if effect.kind == 'factor' else 'It'} {verb} significant {where}."]


def _size(found: Findings, effect: Effect) -> str:
    """G averages the whole curve, which would belittle a clear difference in one stretch."""
    g, frame = found.overall_sizes[effect.name].g, found.frame
    of_ranks = " in the ranks" if frame.unranked or found.is_by_rank_test(effect) else ""
    whole, inside = f"G = {wording.effect(g)}", effect.significant[frame.used]
    if inside.any() and not found.is_by_rank_test(effect):
        squares, weights = (
            np.square(found.sizes[effect.name].fsnr[inside]),
            frame.weights[effect.significant],
        )
        local = float(np.sqrt(np.average(squares, weights=weights)))
        if local > g and wording.size_word(local) != wording.size_word(g):
            return (
                f"Where it is significant, its size{of_ranks} is {wording.size_word(local)} "
                f"(G = {wording.effect(local)}, an optimistic figure); over the whole "
                f"{_span(found)}, "
                f"{whole}."
            )
    return f"Over the whole {_span(found)} its size{of_ranks} is {wording.size_word(g)} ({whole})."


def details(found: Findings, pairs: list[Pair]) -> tuple[str, ...]:
    design = found.frame.design
    said = (
        [] if design.is_one_way and not design.subject else [sentences.design_in_words(found.frame)]
    )
    if found.reference is not None:
        said.append(
            "This is about the group's mean. To judge one person against normal ones, use Norms "
            "(norms)."
        )
    if len(found.effects) != 1:
        return (
            *said,
            *(_with_peak(found, e, pairs, PRESENT) for e in found.effects if _rejected(found, e)),
        )
    [effect] = found.effects
    said += _located(found, effect, PRESENT)
    if _rejected(found, effect):
        return (*said, _size(found, effect))
    g = wording.effect(found.overall_sizes[effect.name].g)
    return (
        *said,
        "A lack of evidence does not show that there is none.",
        *_still_possible(found, effect, _own(effect, pairs), PRESENT),
        f"Over the whole {_span(found)}, the estimated size is G = {g}.",
    )


def results(found: Findings, pairs: list[Pair]) -> str:
    alpha, said = found.options.alpha, [] if found.effects else [_time_only(found, PAST)]
    for effect in found.effects:
        size, of_ranks = (
            found.overall_sizes[effect.name],
            found.frame.unranked or found.is_by_rank_test(effect),
        )
        said += [_with_peak(found, effect, pairs, PAST), *_located(found, effect, PAST)]
        if not _rejected(found, effect):
            said += _still_possible(found, effect, _own(effect, pairs), PAST)
        said.append(
            f"Over the whole {_span(found)}, the effect size{' in the ranks' if of_ranks else ''} "
            "was "
            f"G = {wording.effect(size.g)} (G* = "
            f"{wording.effect(size.g_star)})."
        )
        if len(own := _own(effect, pairs)) > 1 and not _are_hopeless(own):
            clear = [
                f"{pair.first} and {pair.second} ({wording.p_phrase(p, alpha)})"
                for pair in own
                if (p := pair.p_adjusted[pair.peak]) <= alpha
            ]
            said.append(
                f"After adjustment, {len(clear)} of {len(own)} pairs differed"
                + (f": {'; '.join(clear)}." if clear else ".")
            )
    primary = [found.primary(effect) for effect in found.effects] or [found.rows[0][1]]
    named = len({name for name, _ in found.rows}) > 1
    secondary = [
        (f"{found.title(name)}: " if named else "") + result_of(test, alpha)
        for name, test in found.rows
        if not any(test is each for each in primary)
    ]
    return " ".join(said + ([f"Secondary tests gave {'; '.join(secondary)}."] if secondary else []))
