"""A trial in words: the verdict, what follows it, and the results for a paper."""

from collections.abc import Iterator

from engine.analyses.shared import cluster_results
from engine.analyses.shared.sentences import PAST, PRESENT, Tense
from engine.analyses.shared.trial import phrases
from engine.analyses.shared.trial.phrases import ADJUSTED, amount, capital, p_of
from engine.analyses.shared.trial.results import Results, by_pair, is_average, on_the_grid
from engine.common import wording
from engine.design.options import ANY_VISIT
from engine.inference.trial_contrasts import Sides
from engine.inference.trials import Difference, strongest

_MOST_IN_FULL, _MOST_VISITS_NAMED = 3, 6


def _is_clear(results: Results, each: Difference) -> bool:
    return each.p(results.found.test) <= each.alpha


def _has_place(each: Difference) -> bool:
    """A test of clusters gives none."""
    return bool(each.significant.any()) and not each.curve.is_by_clusters


def _allowing(results: Results) -> str:
    """The rest of the model, as a clause to follow the verdict."""
    arms, adjust = results.lead.arms, results.lead.adjust
    adjusted, said = [*arms.covariate_names, *arms.blocks], []
    if arms.factors and not results.is_trend:
        if adjust == "baseline":
            adjusted.insert(0, "baseline")
        else:
            said.append(ADJUSTED[adjust])
    said += [f"allowing for {wording.listing(adjusted, 8)}"] * bool(adjusted)
    compared = results.strongest.planned.sides.factors
    if compared and (others := [each.name for each in arms.factors if each.name not in compared]):
        said.append(f"averaged over {wording.listing(others)}")
    return f", {' and '.join(said)}" if said else ""


def _in(results: Results, names: list[str], last: str = "and") -> str:
    is_named = results.are_several or results.numbers
    return f" in {wording.listing(dict.fromkeys(names), 8, last)}" if is_named else ""


def _overall(results: Results, own: list[Difference], tense: Tense, allowing: str) -> str:
    """Where there is no place or direction to name: the test, and then the clearest estimate."""
    test, verb, scope = results.found.test, tense["is"], results.found.options.range
    best, clear = strongest(own, test), [each for each in own if _is_clear(results, each)]
    has_visits = len({each.visit for each in own}) > 1
    claim = f"there {verb} {'evidence' if clear else 'no evidence'} of"
    if best.nulls[test].smallest_p > best.alpha:
        claim = f"this test cannot tell whether there {verb}"
    within = _in(results, [each.signal for each in clear or own], "and" if clear else "or")
    within += f" {scope.where()}" if scope else ""
    when = "At the visits after baseline, " if has_visits else phrases.when(results, best)
    p = p_of(results, best, smallest=len(own) > 1)
    said = capital(f"{when}{claim} {phrases.question(best, clear or own)}{within} ({p}){allowing}.")
    if len(own) == len(best.value) == 1:
        return f"{said} The best estimate {verb} that {amount(results, best, verb)}."
    visit = f", at {results.visit_title(best.visit)}" * has_visits
    return f"{said} Where the evidence {verb} strongest{visit}, {amount(results, best, verb)}."


def _answer(results: Results, own: list[Difference], tense: Tense, allowing: str = "") -> str:
    """For one effect at one visit, or at any."""
    test = results.found.test
    clear = [strongest(pair, test) for pair in by_pair(own)]
    clear = [each for each in clear if _is_clear(results, each)]
    clear.sort(key=lambda each: -each.planned.resampler.observed(test))
    located = [d for d in clear if _has_place(d) and len(d.planned.sides.factors) < 2]
    if not (located := located[:_MOST_IN_FULL]):
        return _overall(results, own, tense, allowing)
    first, *others = (phrases.finding(results, each, tense) for each in located)
    said = [f"{first}{allowing}.", *(f"{each}." for each in others)]
    if more := [each for each in clear if each not in located]:
        names = (f"{phrases.pair_name(results, d)}{_in(results, [d.signal])}" for d in more)
        said.append(f"There {tense['is']} also evidence for {wording.listing(names, 8)}.")
    if absent := [d.signal for d in own if all(each.signal != d.signal for each in clear)]:
        what = phrases.question(own[0], own)
        said.append(f"There {tense['is']} no evidence of {what}{_in(results, absent, 'or')}.")
    return " ".join(said)


def _crosses(other: Sides, main: Sides) -> bool:
    return (
        bool(main.factors)
        and {*main.factors} < {*other.factors}
        and main.is_slope == other.is_slope
    )


def _interactions(results: Results, tense: Tense) -> Iterator[str]:
    """One that involves the treatment changes what the verdict means."""
    found, main = results.found, results.strongest.planned.sides
    crossing = [each for each in found.differences if _crosses(each.planned.sides, main)]
    for effect in dict.fromkeys(each.effect for each in crossing):
        best = strongest((each for each in crossing if each.effect == effect), found.test)
        if _is_clear(results, best):
            others = wording.listing(n for n in best.planned.sides.factors if n not in main.factors)
            size = amount(results, best, tense["is"], p_of(results, best))
            claim = f"the difference by {main.factors[0]} {tense['depends']} on {others}"
            yield capital(f"{phrases.when(results, best)}{claim}: {size}.")


def verdict(results: Results, tense: Tense = PRESENT) -> str:
    answer = _answer(results, results.main, tense, _allowing(results))
    return " ".join([*_interactions(results, tense), answer])


def _other_visits(results: Results, tense: Tense) -> Iterator[str]:
    """Those that do not give the verdict; or all, if any of them may."""
    found, verb = results.found, tense["is"]
    others = [d for d in results.of_treatment if d.visit != found.primary and not is_average(d)]
    if not others:
        return
    best, is_secondary = strongest(others, found.test), found.primary != ANY_VISIT
    clear = dict.fromkeys(each.visit for each in others if _is_clear(results, each))
    if not clear and is_secondary:
        visits = [results.visit_title(v) for v in dict.fromkeys(each.visit for each in others)]
        named = wording.listing(visits, last="or") if len(visits) < 4 else "the other visits"
        p = p_of(results, best, smallest=len(others) > 1)
        yield f"At {named}, there {verb} no evidence of {phrases.question(best, others)} ({p})."
    if len(clear) > 1 or (clear and is_secondary and not _has_place(best)):
        named = wording.listing(map(results.visit_title, clear), 12)
        if len(clear) > _MOST_VISITS_NAMED and results.lead.places is not None:
            named = phrases.where(best, on_the_grid(others)[1])
        what = "evidence of " * bool(best.tail) + phrases.question(best, others)
        yield f"Allowing for all the visits, there {verb} {what} at {named}."
    if clear and is_secondary and _has_place(best):
        yield f"{phrases.finding(results, best, tense)}."


def _average(results: Results, tense: Tense) -> Iterator[str]:
    averages = list(filter(is_average, results.of_treatment))
    if averages and not results.found.is_primary(averages[0].visit):
        best = strongest(averages, results.found.test)
        size = amount(results, best, tense["is"], p_of(results, best))
        yield f"On average over the visits, {size}."


def _other_effects(results: Results, tense: Tense) -> Iterator[str]:
    found = results.found
    for effect in dict.fromkeys(d.effect for d in found.differences if d.effect != found.effect):
        own = [results.facing(each) for each in found.differences if each.effect == effect]
        main, crossed = (each.planned.sides for each in (results.strongest, own[0]))
        if _crosses(crossed, main) and any(_is_clear(results, each) for each in own):
            continue  # it leads the verdict
        if own[0].second or len(own) > _MOST_IN_FULL:
            yield _answer(results, own, tense)
        else:  # each group's slope
            sizes = (amount(results, each, tense["is"], p_of(results, each)) for each in own)
            start = "" if results.has_one_point else f"Where the evidence {tense['is']} strongest, "
            yield capital(f"{start}{wording.listing(sizes)}.")


def _checks(results: Results, tense: Tense) -> Iterator[str]:
    best, verb = results.strongest, tense["is"]
    if results.other_way and (other := results.like(best, results.other_way)):
        way = capital(ADJUSTED[results.other_way.lead.adjust])
        yield f"{way} instead, {amount(results, other, verb, p_of(results, other))}."
    # At the first visit nothing earlier but the baseline can be used, and both analyses do.
    is_same = best.trial.adjust == "baseline" and best.visit in best.trial.visits[1:2]
    if (same := results.like(best, results.completers)) and any(best.trial.missed(best.visit)):
        who = "each visit" if is_average(best) else results.visit_title(best.visit)
        size = amount(results, same, verb, p_of(results, same))
        yield (
            f"Those seen at {who} alone give the same estimate."
            if is_same and not results.found.models[best.signal].uses_levels
            else f"As a check, among only those seen at {who}, {size}."
        )


def _clusters(results: Results, tense: Tense) -> Iterator[str]:
    """Of the primary comparison; or its threshold, if t is drawn."""
    if not results.found.options.shows_t or results.lead.places is not None:
        return
    clear = [each for each in results.main if each.curve.clear][:_MOST_IN_FULL]
    for each in clear or [results.strongest]:
        parts = [phrases.pair_name(results, each), _in(results, [each.signal]).strip()]
        parts += [f"at {results.visit_title(each.visit)}"] * bool(
            each.visit and not is_average(each)
        )
        of = " ".join(filter(None, parts)) if len(results.main) > 1 else ""
        yield from cluster_results.in_words(each.curve, tense, of)
    if clear:
        yield cluster_results.caution(clear[0].curve)


def _secondary(results: Results, tense: Tense) -> list[str]:
    parts = (_clusters, _checks, _other_visits, _average, _other_effects)
    return [sentence for part in parts for sentence in part(results, tense)]


def details(results: Results) -> tuple[str, ...]:
    is_clear = _is_clear(results, results.strongest)
    caution = ["A lack of evidence does not show that there is none: see the limits."]
    return (*caution * (not is_clear), *_secondary(results, PRESENT), phrases.seen(results))


def for_a_paper(results: Results) -> str:
    return " ".join([phrases.seen(results), verdict(results, PAST), *_secondary(results, PAST)])
