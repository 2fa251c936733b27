"""A comparison in words: the verdict, and the results for a paper."""

import math

import numpy as np

from engine.analyses.compare.two_means import higher_or_lower, is_located
from engine.analyses.shared import amounts, cluster_results, interactions, sentences
from engine.analyses.shared.interactions import Interactions
from engine.analyses.shared.sentences import PAST, PRESENT, Tense
from engine.analyses.shared.size_words import size_scale
from engine.common import wording
from engine.inference.contrasts import contrast_at_peak
from engine.inference.effects import Effect
from engine.inference.findings import Findings
from engine.inference.jointly import JointEffect
from engine.inference.options import TESTS
from engine.inference.outcomes import Outcome
from engine.inference.pairs import Pair
from engine.stats.curve_tests import GlobalTest


def result_of(test: GlobalTest, alpha: float, kind: str = "", effect: Effect | None = None) -> str:
    name = TESTS[test.test] + (" statistic" if test.test in ("neyman", "wavelet", "rank") else "")
    if math.isnan(test.p):
        return f"no p-value for the {name}"
    value = test.statistic
    if effect and effect.tail:
        kind += "one-sided "
        if test.test == "fmax":
            name, value = "t", effect.curve.values[effect.result.evidence.argmax()]
    name = name.lower() if test.test == "cluster" else name
    return f"{name} = {wording.number(value)}, {kind}{wording.p_phrase(test.p, alpha)}"


def _evidence(own: Outcome, tense: Tense) -> str:
    """A paper gives the statistic. The answer on the page gives p, and names any unusual test."""
    test, effect = own.test, own.effect
    if tense is PAST or math.isnan(test.p):
        return result_of(test, effect.alpha, effect=effect)
    name = f"{TESTS[test.test].replace('Cluster', 'cluster')} test, " * (test.test != "fmax")
    return name + "one-sided " * bool(effect.tail) + wording.p_phrase(test.p, effect.alpha)


def _scope(found: Findings) -> str:
    return f" {found.options.range.where()}" if found.options.range else ""


def _span(found: Findings) -> str:
    return "range" if found.options.range else found.frame.nouns.curve


def _one_sided_claims(effect: Effect, tense: Tense) -> tuple[str, str]:
    way, nouns = "higher" if effect.tail > 0 else "lower", effect.frame.nouns
    if effect.kind == "covariate":
        no = f"a {'positive' if effect.tail > 0 else 'negative'} association with {effect.title}"
        return f"In places, the {nouns.curves} {'have' if tense is PRESENT else 'had'} {no}", no
    if effect.kind == "interaction":
        first, second = effect.sides
        yes = f"In places, {first} {tense['is']} {way} than {second}"
        return yes, f"{first} being {way} than {second}"
    than = f"for {' than for '.join(effect.sides)}" if effect.sides else "than the reference"
    return f"In places, the mean {tense['is']} {way} {than}", f"a mean that is {way} {than}"


def cautions(outcomes: list[Outcome]) -> list[str]:
    """Once, if a verdict rests on clusters."""
    own = [e.effect.curve for e in outcomes if e.effect.is_by_clusters and e.effect.curve.clear]
    return [cluster_results.caution(own[0])] if own else []


def claims(effect: Effect | JointEffect, tense: Tense) -> tuple[str, str]:
    """That there is this effect, and what there may be no evidence of."""
    if isinstance(effect, Effect) and effect.tail:
        return _one_sided_claims(effect, tense)
    term, nouns, between = effect.term, effect.frame.nouns, sentences.between(effect.title)
    if term and term.kind == "interaction":
        yes = interactions.claim(term.columns, tense)
        return yes, f"an interaction of {wording.listing(term.columns)}"
    if term and term.kind == "covariate":
        yes = f"The {nouns.curves} {tense['are']} associated with {term.title}"
        return yes, f"an association with {term.title}"
    if term and term.kind == "reference":
        yes = f"The mean {nouns.curve} {tense['differs']} from the reference"
        return yes, "a difference from the reference"
    if term and term.kind == "contrast":
        between = f"between {' and '.join(term.levels)}"
    return f"The {nouns.curves} {tense['differ']} {between}", f"a difference {between}"


def _claim(own: Outcome, tense: Tense, averaged: str) -> str:
    """One effect's answer, without a full stop."""
    (yes, no), scope = claims(own.effect, tense), _scope(own.found) + averaged
    result = _evidence(own, tense)
    if own.differs:
        return f"{yes}{scope} ({result})"
    if own.cannot_tell:
        return f"This test cannot tell whether there {tense['is']} {no}{scope} ({result})"
    return f"There {tense['is']} no evidence of {no}{scope} ({result})"


def _are_hopeless(pairs: list[Pair]) -> bool:
    return all(np.isnan(pair.margin).all() for pair in pairs)


def _peak(own: Outcome, tense: Tense) -> str:
    """To follow "most strongly at". A pair is named only if it passes."""
    effect, pairs, contrast = own.effect, own.pairs, contrast_at_peak(own.effect, own.pairs)
    place = own.axis.place(effect.strongest.peak_t)
    if not (contrast.stands or pairs):
        return place
    if not contrast.stands and _are_hopeless(pairs):
        spread = amounts.spread_in_words(effect, tense["are"])
        return f"{place}, where {spread}; there {tense['are']} too few people to test pairs"
    if not contrast.stands:
        return f"{place}, though no pair that was compared clearly {tense['differs']} by itself"
    amount, clearest = amounts.in_words(own, contrast, tense["is"]), own.axis.place(contrast.t)
    if contrast.t == effect.strongest.peak_t:
        return f"{place}, where {amount}"
    return f"{place}. The clearest pair {tense['is']} at {clearest}, where {amount}"


def _still_possible(own: Outcome, tense: Tense) -> list[str]:
    """What the data allow, where they show no effect."""
    if np.isnan(own.contrast.lower) or own.found.is_by_rank_test(own.effect):
        return []
    place, amount = own.axis.place(own.contrast.t), amounts.in_words(own, own.contrast, tense["is"])
    return [f"At {place}, where the evidence {tense['is']} strongest, {amount}."]


def _with_peak(own: Outcome, tense: Tense, averaged: str = "") -> str:
    if is_located(own):
        return higher_or_lower(own, tense, averaged, _evidence(own, tense))
    claim, by_ranks = _claim(own, tense, averaged), own.found.is_by_rank_test(own.effect)
    if own.differs and own.effect.kind == "interaction":
        return f"{claim}: {interactions.size(own, tense['is'])}."
    if not own.differs or (by_ranks and not own.effect.levels):
        return f"{claim}."
    if by_ranks:
        return f"{claim}: {amounts.from_ranks(own.effect, tense['is'])}."
    return f"{claim}, most strongly at {_peak(own, tense)}."


def _time_only(found: Findings, tense: Tense) -> str:
    [(_, test)], alpha = found.rows, found.options.alpha
    if math.isnan(test.p) or sentences.out_of_reach(test.null, alpha):
        return f"This test cannot tell whether the values change ({result_of(test, alpha)})."
    said = (
        f"The values {tense['change']}"
        if test.p <= alpha
        else f"There {tense['is']} no evidence of a change"
    )
    return f"{said} along the curve{_scope(found)} ({result_of(test, alpha)})."


def summary(found: Findings, outcomes: list[Outcome]) -> tuple[str, tuple[str, ...], str]:
    """The verdict, the details and the results for a paper."""
    outcomes = Interactions.among(outcomes).first(outcomes, lambda each: each.effect)
    return _verdict(found, outcomes), _details(found, outcomes), _results(found, outcomes)


def _verdict(found: Findings, outcomes: list[Outcome]) -> str:
    if len(outcomes) < 2:
        return _with_peak(outcomes[0], PRESENT) if outcomes else _time_only(found, PRESENT)
    # The question was about the groups, so what is only adjusted for follows them.
    covariates = set(found.frame.design.covariate_names)
    later = [each for each in outcomes if covariates & set(each.effect.columns)]
    first = [each for each in outcomes if not covariates & set(each.effect.columns)]
    return " ".join([*_in_brief(first, _scope(found)), *_in_brief(later, _scope(found))])


def _in_brief(outcomes: list[Outcome], scope: str) -> list[str]:
    clear, absent, unknown = [], [], []
    crossed = Interactions.among(outcomes)
    for own in outcomes:
        (yes, no), p = claims(own.effect, PRESENT), wording.p_phrase(own.test.p, own.effect.alpha)
        averaged, p = crossed.qualifier(own), "one-sided " * bool(own.effect.tail) + p
        if crossed.leads(own.effect):
            clear.append(f"{yes}{scope} ({p}): {interactions.size(own, 'is')}.")
        elif own.differs:
            clear.append(f"{yes}{scope}{averaged} ({p}).")
        elif own.cannot_tell:
            unknown.append(no + averaged)
        else:
            absent.append(f"{no}{averaged} ({p})")
    if absent:
        clear.append(f"There is no evidence{scope} of {wording.listing(absent, 20, 'or')}.")
    if unknown:
        clear.append(
            f"This test cannot tell whether there is {wording.listing(unknown, 20, 'or')}."
        )
    return clear


def _located(own: Outcome, tense: Tense, subject: str = "") -> list[str]:
    """Any clusters, and then the points that are significant by themselves."""
    effect, of = own.effect, own.effect.title if len(own.found.effects) > 1 else ""
    if not own.found.draws_curve(effect) or own.found.is_by_rank_test(effect):
        return _points(own, tense, subject)
    said = cluster_results.in_words(effect.curve, tense, of)
    if effect.is_by_clusters:
        said += cautions([own]) * (not of)
        return said + _points(own, tense, "Judged point by point, it" * own.differs)
    return said if effect.clustered else said + _points(own, tense, subject)


def _points(own: Outcome, tense: Tense, subject: str) -> list[str]:
    found, effect, frame, rejected = own.found, own.effect, own.effect.frame, own.differs
    verb, nouns = tense["is"], frame.nouns
    # With ranks the stretches would be those of another test; or the answer has named them.
    if found.is_by_rank_test(effect) or is_located(own):
        return []
    if not effect.regions:
        if subject:
            return [f"{subject} {verb} significant at no single {nouns.point}."]
        return [f"No single {nouns.point} {verb} significant by itself."] if rejected else []
    tested, significant = int(frame.used.sum()), int(effect.significant.sum())
    share = f"({significant:,} of {tested:,} {nouns.points})"
    places = (frame.design.curves.x.place(each.start, each.end) for each in effect.regions)
    if significant == tested:
        where = f"at every {nouns.point} tested"
    elif frame.design.curves.are_images:
        where = f"in {wording.count(len(effect.regions), 'patch', 'patches')} {share}"
    elif len(effect.regions) > 4:
        where = f"in {len(effect.regions)} stretches {share}"
    else:
        where = f"at {wording.listing(places)} {share}"
    if not rejected:
        return [f"Judged point by point, in a secondary test, it {verb} significant {where}."]
    subject = subject or ("The difference" if effect.levels else "It")
    return [f"{subject} {verb} significant {where}."]


def _size(found: Findings, effect: Effect) -> tuple[str, ...]:
    """G averages the whole curve, which would belittle a clear difference in one stretch."""
    g, frame = found.overall_sizes[effect.name].g, found.frame
    of_ranks = " in the ranks" if frame.unranked or found.is_by_rank_test(effect) else ""
    scale = size_scale(frame, effect.term)
    whole, inside = f"G = {wording.effect(g)}", effect.significant[frame.used]
    if inside.any() and not found.is_by_rank_test(effect):
        squares, weights = (
            np.square(found.sizes[effect.name].fsnr[inside]),
            frame.weights[effect.significant],
        )
        local = float(np.sqrt(np.average(squares, weights=weights)))
        if local > g and scale.word(local) != scale.word(g):
            return (
                f"Where it is significant, its size{of_ranks} is {scale.word(local)} "
                f"(effect size G = {wording.effect(local)}, an optimistic figure); over the whole "
                f"{_span(found)}, "
                f"{whole}.",
                *scale.explained(local),
            )
    said = f"Over the whole {_span(found)}, the effect size{of_ranks} is {scale.word(g)} ({whole})."
    return (said, *scale.explained(g))


def _details(found: Findings, outcomes: list[Outcome]) -> tuple[str, ...]:
    design = found.frame.design
    said = (
        [] if design.is_one_way and not design.subject else [sentences.design_in_words(found.frame)]
    )
    if found.reference is not None:
        said.append(
            "This is about the group's mean. To judge one person against normal ones, use Norms."
        )
    if len(outcomes) != 1:
        crossed = Interactions.among(outcomes)
        for each in (each for each in outcomes if each.differs):
            if crossed.leads(each.effect):  # whose size the verdict gives
                said += _located(each, PRESENT, f"The interaction {each.effect.title}")
            else:
                said.append(_with_peak(each, PRESENT, crossed.qualifier(each)))
                if each.effect.clustered:
                    said += cluster_results.in_words(each.effect.curve, PRESENT, each.effect.title)
        return (*said, *cautions(outcomes))
    [own] = outcomes
    said += _located(own, PRESENT)
    if own.differs:
        return (*said, *_size(found, own.effect))
    g = wording.effect(found.overall_sizes[own.effect.name].g)
    return (
        *said,
        "A lack of evidence does not show that there is no effect.",
        *_still_possible(own, PRESENT),
        f"Over the whole {_span(found)}, the estimated effect size is G = {g}.",
    )


def _results(found: Findings, outcomes: list[Outcome]) -> str:
    alpha, said = found.options.alpha, [] if outcomes else [_time_only(found, PAST)]
    crossed = Interactions.among(outcomes)
    for own in outcomes:
        size = found.overall_sizes[own.effect.name]
        of_ranks = found.frame.unranked or found.is_by_rank_test(own.effect)
        is_crossed = own.effect.kind == "interaction"
        said.append(
            _with_peak(own, PAST, "" if crossed.leads(own.effect) else crossed.qualifier(own))
        )
        said += _located(own, PAST, "The interaction" if crossed.leads(own.effect) else "")
        said += [] if own.differs else _still_possible(own, PAST)
        said.append(
            f"Over the whole {_span(found)}, the effect size{' in the ranks' if of_ranks else ''} "
            f"was G = {wording.effect(size.g)}."
        )
        if len(own.pairs) > 1 and not _are_hopeless(own.pairs):
            clear = [
                f"{pair.first} {'against' if is_crossed else 'and'} {pair.second} "
                f"({wording.p_phrase(p, alpha)})"
                for pair in own.pairs
                if (p := pair.p_adjusted[pair.peak]) <= alpha
            ]
            said.append(
                f"After adjustment, {len(clear)} of {len(own.pairs)} pairs"
                f"{' of differences' * is_crossed} differed"
                + (f": {'; '.join(clear)}." if clear else ".")
            )
    said += cautions(outcomes) * (len(outcomes) > 1)
    primary = [found.primary(effect) for effect in found.effects] or [found.rows[0][1]]
    named = len({name for name, _ in found.rows}) > 1
    secondary = [
        (f"{found.title(name)}: " if named else "") + result_of(test, alpha)
        for name, test in found.rows
        if not any(test is each for each in primary)
    ]
    return " ".join(said + ([f"Secondary tests gave {'; '.join(secondary)}."] if secondary else []))
