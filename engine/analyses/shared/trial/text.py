"""A trial in words: the verdict, what follows it, and the results for a paper."""

from collections.abc import Iterator

import numpy as np

from engine.analyses.shared import sentences
from engine.analyses.shared.amounts import as_ratio
from engine.analyses.shared.sentences import PAST, PRESENT, Tense
from engine.analyses.shared.trial.results import Results, by_pair, is_average, on_the_grid
from engine.common import wording
from engine.common.arrays import BoolArray, runs
from engine.curves import Axis
from engine.design.options import ANY_VISIT
from engine.design.trial_frame import MOST_VISITS_LISTED
from engine.inference.options import TESTS
from engine.inference.trials import Difference, strongest

_MOST_IN_FULL = 3
ADJUSTED = {
    "baseline": "allowing for baseline",
    "change": "as a change from baseline",
    "none": "without allowing for baseline",
}


def is_ratio(results: Results, each: Difference) -> bool:
    return each.frame.is_logged and not results.found.options.ranks


def unit_of(results: Results, each: Difference) -> Axis:
    if results.found.options.ranks:
        return Axis(unit="percentile points")
    return Axis(unit="" if each.frame.is_logged else each.frame.design.curves.y.unit)


def per_time(each: Difference) -> str:
    """For a slope."""
    stated = each.trial.stated
    if not stated.is_trend or each.effect.rpartition(":")[2] != stated.column:
        return ""
    return f" per {stated.unit}" if stated.unit else f" per unit of {stated.column}"


def pair_name(results: Results, each: Difference) -> str:
    if not each.second:
        return each.first
    sign = "/" if is_ratio(results, each) else "−"
    sides = [each.first, each.second]
    if each.trial.places is not None and not each.trial.arms.factors:
        sides = list(map(results.visit_title, sides))
    return f" {sign} ".join(f"({side})" if " − " in side else side for side in sides)


def size_with_limits(results: Results, each: Difference, at: int | None = None) -> str:
    """For a table."""
    sizes = each.sizes[:, each.peak if at is None else at]
    size, lower, upper = map(wording.number, as_ratio(sizes) if is_ratio(results, each) else sizes)
    return size if np.isnan(sizes[1]) else f"{size} ({lower} to {upper})"


def _p(results: Results, each: Difference, *, plain: bool = False) -> str:
    test = results.found.test
    phrase = wording.p_phrase(each.p(test), each.alpha)
    is_alone = plain or (len(results.main) == 1 and results.found.is_primary(each.visit))
    return f"{TESTS[test]} test, " * (test != "fmax") + "adjusted " * (not is_alone) + phrase


def _limits(each: Difference, lower: float, upper: float) -> list[str]:
    level = wording.percent(1 - each.alpha)
    said = f"{level} limits {wording.number(lower)} to {wording.number(upper)}"
    return [] if np.isnan(lower) else [said]


def _place(results: Results, each: Difference) -> str:
    axis, t = each.frame.design.curves.x, each.frame.t[each.peak]
    return "" if results.has_one_point else f" at {axis.place(t)}"


def amount(results: Results, each: Difference, verb: str, *facts: str) -> str:
    """As in: A minus B is 2.1 mm at 40% (95% limits −0.4 to 3.8)."""
    sizes, logged = each.sizes[:, each.peak], is_ratio(results, each)
    size, lower, upper = as_ratio(sizes) if logged else sizes
    what = pair_name(results, each)
    if not each.second:
        what = f"the {'ratio' if logged else 'slope'}" + f" for {what}" * bool(
            each.trial.arms.factors
        )
    elif " − " not in each.first:
        what = f"the ratio {what}" if logged else what.replace(" − ", " minus ", 1)
    said = "; ".join([*_limits(each, lower, upper), *facts])
    size_in_words = unit_of(results, each).with_unit(wording.number(size)) + per_time(each)
    return f"{what} {verb} {size_in_words}{_place(results, each)}" + f" ({said})" * bool(said)


def _outcome(results: Results, each: Difference) -> str:
    """What was measured, to be the subject of a sentence."""
    name = each.signal or each.frame.design.curves.y.name
    name = name[:1].lower() + name[1:] if name[1:2].islower() else name
    mean = "geometric mean" if is_ratio(results, each) else "mean"
    if results.found.options.ranks:
        return f"the mean rank of {name}" if name else "the mean rank"
    return f"{mean} {name}" if name and not each.frame.is_logged or each.signal else f"the {mean}"


def where(each: Difference, mask: BoolArray) -> str:
    """To follow "at"."""
    frame, axis = each.frame, each.trial.axis
    if axis.plane:
        return axis.where(frame.grid, mask)
    return sentences.stretches_in_words(axis, [frame.ends(*run) for run in runs(mask)])


def _when(results: Results, each: Difference) -> str:
    """To begin a sentence."""
    if results.is_trend:
        return "" if per_time(each) else "At the start, "
    if is_average(each):
        return "On average over the visits, "
    return f"At {results.visit_title(each.visit)}, "


def _finding(results: Results, each: Difference, tense: Tense, *, plain: bool = False) -> str:
    """For a difference that is clear somewhere, without a full stop."""
    sizes, clear = on_the_grid([each])
    rises, logged, verb = bool(each.value[each.peak] > 0), is_ratio(results, each), tense["is"]
    same = clear & ((sizes[0] > 0) == rises)
    is_later = each.signal in results.numbers and results.numbers[each.signal].more == "later"
    ways = ("earlier", "later") if is_later else ("lower", "higher")
    what, against = _outcome(results, each), f" for {each.first} than for {each.second}"
    if results.is_trend and not each.second:
        group = f" in {each.first}" * bool(each.trial.arms.factors)
        verb, ways, against = "", ("falls", "rises") if verb == "is" else ("fell", "rose"), group
    elif per_time(each):
        what = f"the slope of {what} over time"
    elif not each.trial.arms.factors:
        against = " than at baseline"
    said = " ".join(filter(None, (what, verb, ways[rises]))) + against
    if not results.has_one_point:
        is_all = same[each.frame.used].all() and len(each.value) > 1
        said += (
            f" at every {each.frame.nouns.point} tested" if is_all else f" at {where(each, same)}"
        )
    own = each.sizes[:, each.peak]
    size, lower, upper = as_ratio(own) if logged else own if rises else -own[[0, 2, 1]]
    by = unit_of(results, each).with_unit(wording.number(size)) + per_time(each)
    by = f"a ratio of {by}" if logged else by
    place = _place(results, each) if same.sum() > 1 else ""
    facts = "; ".join([*_limits(each, lower, upper), _p(results, each, plain=plain)])
    said += f"{',' * (not results.has_one_point)} by {by}{place} ({facts})"
    if (opposite := clear & ~same).any():
        said += f", and {ways[not rises]} at {where(each, opposite)}"
    return _capital(_when(results, each) + said)


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def _question(results: Results, each: Difference) -> str:
    """What there may be no evidence of."""
    columns = each.effect.split(":")
    if results.is_trend and not each.second:
        return "a change over time"
    if not each.trial.arms.factors:
        return "a change from baseline"
    if per_time(each):
        return f"a difference in slope {sentences.between(' × '.join(columns[:-1]))}"
    if " − " in each.first and len(columns) > 1:
        return f"an interaction of {wording.listing(columns)}"
    return f"a difference {sentences.between(each.effect)}"


def is_clear(results: Results, each: Difference) -> bool:
    return each.p(results.found.test) <= each.alpha


def _allowing(results: Results) -> str:
    arms, trial = results.lead.arms, results.lead
    others = [*arms.covariate_names, *arms.blocks]
    said = [] if results.is_trend or not arms.factors else [ADJUSTED[trial.adjust]]
    if others and trial.adjust == "baseline" and said:
        said = [f"allowing for {wording.listing(['baseline', *others], 8)}"]
    elif others:
        said.append(f"allowing for {wording.listing(others, 8)}")
    about = results.found.effect.split(":")
    if results.strongest.second and (
        across := [f.name for f in arms.factors if f.name not in about]
    ):
        said.append(f"averaged over {wording.listing(across)}")
    return f", {' and '.join(said)}" if said else ""


def primary_in_words(results: Results) -> str:
    """To follow "the difference", where that must be a single one."""
    primary, trial = results.found.primary, results.lead
    when = f"at {results.visit_title(primary)}" if primary in trial.visits else "over the visits"
    return f"{when}, {ADJUSTED[trial.adjust]}"


def _in(results: Results, names: list[str], last: str = "and") -> str:
    return (
        f" in {wording.listing(names, 8, last)}" if results.are_several or results.numbers else ""
    )


def _answer(results: Results, own: list[Difference], tense: Tense, allowing: str = "") -> str:
    """For one effect at one visit, or at any."""
    test, verb, scope = results.found.test, tense["is"], results.found.options.range
    best = strongest(own, test)
    signals = list(dict.fromkeys(each.signal for each in own))
    clear = [
        strongest(pair, test) for pair in by_pair(own) if any(is_clear(results, d) for d in pair)
    ]
    clear.sort(key=lambda each: -each.planned.resampler.observed(test))
    plain = len(own) == 1 and results.found.is_primary(best.visit)
    located = [d for d in clear if d.significant.any() and " − " not in d.first][:_MOST_IN_FULL]
    said = [f"{_finding(results, each, tense, plain=plain)}" for each in located]
    if not located:
        several_visits = len({each.visit for each in own}) > 1
        when = "At the visits after baseline, " if several_visits else _when(results, best)
        claim = f"there {verb} {'evidence' if clear else 'no evidence'} of"
        if best.nulls[test].smallest_p > best.alpha:
            claim = f"this test cannot tell whether there {verb}"
        names = [each.signal for each in clear] or signals
        within = _in(results, list(dict.fromkeys(names)), "and" if clear else "or")
        within += f" {scope.where()}" if scope else ""
        p = "smallest " * (len(own) > 1) + _p(results, best, plain=plain)
        opening = _capital(f"{when}{claim} {_question(results, best)}{within} ({p}){allowing}.")
        size = amount(results, best, verb)
        if several_visits:
            size += f" at {results.visit_title(best.visit)}"
        size += _in(results, [best.signal]) * results.are_several
        is_only = len(own) == len(best.value) == 1
        return f"{opening} " + (
            f"The estimate of {size}."
            if is_only and best.second and not is_ratio(results, best)
            else f"{_capital(size)}."
            if is_only
            else f"Where the evidence {verb} strongest, {size}."
        )
    said = [f"{said[0]}{allowing}.", *(f"{each}." for each in said[1:])]
    if more := [each for each in clear if each not in located]:
        names = (f"{pair_name(results, d)}{_in(results, [d.signal])}" for d in more)
        said.append(f"Also clear {tense['are']}: {wording.listing(names, 8)}.")
    if absent := [name for name in signals if all(each.signal != name for each in clear)]:
        said.append(f"There {verb} no evidence of that{_in(results, absent, 'or')}.")
    return " ".join(said)


def verdict(results: Results, tense: Tense = PRESENT) -> str:
    return _answer(results, results.main, tense, _allowing(results))


def _other_visits(results: Results, tense: Tense) -> Iterator[str]:
    """Those that do not give the verdict; or all, if any of them may."""
    found, verb = results.found, tense["is"]
    others = [d for d in results.of_treatment if d.visit != found.primary and not is_average(d)]
    visits = list(dict.fromkeys(each.visit for each in others))
    clear = [v for v in visits if any(is_clear(results, d) for d in others if d.visit == v)]
    if others and (clear or found.primary != ANY_VISIT):
        best, titles = strongest(others, found.test), list(map(results.visit_title, clear))
        if len(clear) > MOST_VISITS_LISTED // 2 and results.lead.places is not None:
            titles = [where(best, on_the_grid(others)[1])]
        question = _question(results, best)
        if clear:
            yield f"Allowing for all the visits, there {verb} {question} at {wording.listing(titles, 12)}."
            if found.primary != ANY_VISIT and best.significant.any():
                yield f"{_finding(results, best, tense)}."
        else:
            p = "smallest " * (len(others) > 1) + _p(results, best)
            named = wording.listing(map(results.visit_title, visits), 4, "or")
            yield f"At {named}, there {verb} no evidence of {question} ({p})."
    averages = list(filter(is_average, results.of_treatment))
    if averages and not found.is_primary(averages[0].visit):
        best = strongest(averages, found.test)
        size = amount(results, best, verb, _p(results, best))
        yield f"On average over the visits, {size}{_in(results, [best.signal]) * results.are_several}."


def _other_effects(results: Results, tense: Tense) -> Iterator[str]:
    found = results.found
    for effect in dict.fromkeys(d.effect for d in found.differences if d.effect != found.effect):
        own = [results.facing(each) for each in found.differences if each.effect == effect]
        if own[0].second or len(own) > _MOST_IN_FULL:
            yield _answer(results, own, tense)
        else:  # each group's slope
            sizes = (
                amount(results, d, tense["is"], _p(results, d))
                + _in(results, [d.signal]) * results.are_several
                for d in own
            )
            start = "" if results.has_one_point else f"Where the evidence {tense['is']} strongest, "
            yield _capital(f"{start}{wording.listing(sizes)}.")


def interactions(results: Results, tense: Tense = PRESENT) -> Iterator[str]:
    """One that involves the treatment changes what the verdict means."""
    found, treatment = results.found, set(results.found.effect.split(":"))
    for effect in dict.fromkeys(
        d.effect for d in found.differences if treatment < set(d.effect.split(":"))
    ):
        best = strongest((each for each in found.differences if each.effect == effect), found.test)
        if is_clear(results, best) and best.second and results.strongest.second:
            others = wording.listing(n for n in effect.split(":") if n not in treatment)
            size = amount(results, best, tense["is"], _p(results, best, plain=True))
            yield f"The difference {tense['depends']} on {others}: {size}{_in(results, [best.signal]) * results.are_several}."


def seen(results: Results) -> str:
    """The number of people in each group at each visit."""
    trial = results.lead
    if results.is_trend:
        each = np.bincount(trial.series)
        some = " to ".join(dict.fromkeys(f"{n:,}" for n in (each.min(), each.max())))
        return f"{wording.count(trial.arms.headcount, 'person', 'people')} had {some} visits each."
    counts, groups = np.array(list(trial.seen.values())).T, wording.listing(trial.seen, 20)

    def at(visit: int) -> str:
        return wording.listing((f"{n:,}" for n in counts[visit]), 20)

    start = (
        f"The numbers of people seen in {groups} were"
        if len(trial.seen) > 1
        else "The number of people seen was"
    )
    if (counts == counts[0]).all():
        return f"{start} {at(0)} at every visit."
    shown = np.unique(
        np.linspace(0, len(counts) - 1, min(len(counts), MOST_VISITS_LISTED + 1)).round()
    )
    return (
        f"{start} "
        + "; ".join(f"{at(v)} at {trial.title(trial.visits[v])}" for v in map(int, shown))
        + "."
    )


def completers(results: Results, tense: Tense) -> list[str]:
    best = results.strongest
    if not (same := results.like(best, results.completers)) or not any(
        results.lead.missed(results.found.primary)
    ):
        return []
    who = "each visit" if is_average(best) else results.visit_title(best.visit)
    size = amount(results, same, tense["is"], _p(results, same))
    return [f"As a check, among only those seen at {who}, {size}."]


def both_ways(results: Results, tense: Tense) -> list[str]:
    if not (results.other_way and (other := results.like(results.strongest, results.other_way))):
        return []
    way = _capital(ADJUSTED[results.other_way.lead.adjust])
    return [f"{way} instead, {amount(results, other, tense['is'], _p(results, other))}."]


def details(results: Results) -> tuple[str, ...]:
    said = [*both_ways(results, PRESENT), *completers(results, PRESENT)]
    said += (*_other_visits(results, PRESENT), *_other_effects(results, PRESENT), seen(results))
    if not is_clear(results, results.strongest):
        said.insert(0, "A lack of evidence does not show that there is none: see the limits.")
    return tuple(said)


def for_a_paper(results: Results) -> str:
    said = [seen(results), *interactions(results, PAST), verdict(results, PAST)]
    said += (*both_ways(results, PAST), *completers(results, PAST))
    return " ".join([*said, *_other_visits(results, PAST), *_other_effects(results, PAST)])
