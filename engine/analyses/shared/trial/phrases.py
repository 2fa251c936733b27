"""Clauses about one difference in a trial, of which its sentences are made."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from engine.analyses.shared import amounts, cluster_results, sentences
from engine.analyses.shared.amounts import as_ratio
from engine.analyses.shared.sentences import Tense
from engine.analyses.shared.trial.results import Results, is_average, on_the_grid
from engine.common import wording
from engine.common.arrays import BoolArray, FloatArray, runs
from engine.curves import Axis
from engine.inference.options import TESTS
from engine.inference.trials import Difference

ADJUSTED = {
    "baseline": "allowing for baseline",
    "change": "as a change from baseline",
    "none": "without allowing for baseline",
}


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def is_ratio(results: Results, each: Difference) -> bool:
    return each.frame.is_logged and not results.found.options.ranks


def as_shown(results: Results, each: Difference, sizes: FloatArray) -> FloatArray:
    return as_ratio(sizes) if is_ratio(results, each) else sizes


def unit_of(results: Results, each: Difference) -> Axis:
    if results.found.options.ranks:
        return Axis(unit="percentile points")
    return Axis(unit="" if each.frame.is_logged else each.frame.design.curves.y.unit)


def per_time(each: Difference) -> str:
    """Empty unless it is a slope, or a difference of slopes."""
    stated = each.trial.stated
    if not each.planned.sides.is_slope:
        return ""
    return f" per {stated.unit}" if stated.unit else f" per unit of {stated.column}"


def pair_name(results: Results, each: Difference) -> str:
    if not each.second:
        return each.first
    sign, sides = "/" if is_ratio(results, each) else "−", [each.first, each.second]
    if not each.trial.arms.factors:
        sides = ["average" if is_average(each) else each.trial.title(each.first), "baseline"]
    if len(each.planned.sides.factors) > 1:
        sides = [f"({side.replace(' − ', f' {sign} ')})" for side in sides]
    return f" {sign} ".join(sides)


def size_with_limits(results: Results, each: Difference, at: int | None = None) -> str:
    """For a table."""
    sizes = as_shown(results, each, each.sizes[:, each.peak if at is None else at])
    size, lower, upper = map(wording.number, sizes)
    return size if np.isnan(sizes[1]) else f"{size} ({lower} to {upper})"


def p_of(results: Results, each: Difference, *, smallest: bool = False) -> str:
    """It is called adjusted if it allows for more than its own points."""
    test = results.found.test
    phrase = wording.p_phrase(each.p(test), each.alpha)
    name = f"{TESTS[test].replace('Cluster', 'cluster')} test, " * (test != "fmax")
    name += "smallest " * smallest
    return name + "adjusted " * (not each.is_alone) + "one-sided " * bool(each.tail) + phrase


def _in_brackets(each: Difference, lower: float, upper: float, facts: tuple[str, ...]) -> str:
    level = "one-sided " * bool(each.tail) + wording.percent(1 - each.alpha)
    limits = f"{level} CI {wording.number(lower)} to {wording.number(upper)}"
    said = "; ".join(facts if np.isnan(lower) else (limits, *facts))
    return f" ({said})" if said else ""


def _place(results: Results, each: Difference) -> str:
    return "" if results.has_one_point else f" at {each.trial.axis.place(each.frame.t[each.peak])}"


def amount(results: Results, each: Difference, verb: str, *facts: str) -> str:
    """As in: A minus B is 2.1 mm at 40% (95% CI −0.4 to 3.8)."""
    size, lower, upper = as_shown(results, each, each.sizes[:, each.peak])
    what, has_groups = pair_name(results, each), bool(each.trial.arms.factors)
    if not each.second:
        what = (
            f"the {'ratio' if is_ratio(results, each) else 'slope'}" + f" for {what}" * has_groups
        )
    elif is_ratio(results, each):
        what = f"the ratio {what}"
    elif not has_groups:
        what = "the change from baseline"
    elif len(each.planned.sides.factors) == 1:
        what = f"{each.first} minus {each.second}"
    if results.are_several:
        what += f" in {each.signal}"
    in_words = unit_of(results, each).with_unit(wording.number(size)) + per_time(each)
    return (
        f"{what} {verb} {in_words}{_place(results, each)}{_in_brackets(each, lower, upper, facts)}"
    )


def _outcome(results: Results, each: Difference) -> str:
    """What was measured, to be the subject of a sentence."""
    name = each.signal or ("" if each.frame.is_logged else each.frame.design.curves.y.name)
    name = name[:1].lower() + name[1:] if name[1:2].islower() else name
    if results.found.options.ranks:
        return f"the mean rank of {name}" if name else "the mean rank"
    mean = "geometric mean" if is_ratio(results, each) else "mean"
    return f"the {mean} {name}".strip().replace("mean mean", "mean")


def where(each: Difference, mask: BoolArray) -> str:
    """To follow "at"."""
    frame, axis = each.frame, each.trial.axis
    if axis.plane:
        return axis.where(frame.grid, mask)
    return sentences.stretches_in_words(axis, [frame.ends(*run) for run in runs(mask)])


def when(results: Results, each: Difference) -> str:
    """To begin a sentence."""
    if results.is_trend:
        return "" if per_time(each) else "At the start, "
    if is_average(each):
        return "On average over the visits, "
    return f"At {results.visit_title(each.visit)}, "


def finding(results: Results, each: Difference, tense: Tense) -> str:
    """For a difference that is clear somewhere, as a sentence without its full stop."""
    sizes, clear = on_the_grid([each])
    rises, verb = bool(each.value[each.peak] > 0), tense["is"]
    same, has_groups = clear & ((sizes[0] > 0) == rises), bool(each.trial.arms.factors)
    is_later = each.signal in results.numbers and results.numbers[each.signal].more == "later"
    ways = ("earlier", "later") if is_later else ("lower", "higher")
    subject, against = (
        f"{_outcome(results, each)} {verb}",
        f" for {each.first} than for {each.second}",
    )
    if not each.second:
        subject, ways = (
            _outcome(results, each),
            ("falls", "rises") if verb == "is" else ("fell", "rose"),
        )
        against = " over time" + f" in {each.first}" * has_groups
    elif per_time(each):
        subject = f"the slope over time of {subject}"
    elif not has_groups:
        against = " than at baseline"
    said = f"{when(results, each)}{subject} {ways[rises]}{against}"
    if not results.has_one_point:
        is_all = same[each.frame.used].all() and len(each.value) > 1
        said += (
            f" at every {each.frame.nouns.point} tested," if is_all else f" at {where(each, same)},"
        )
    size, lower, upper = as_shown(results, each, each.sizes[:, each.peak])
    by = amounts.in_points(unit_of(results, each)) if not is_later else unit_of(results, each)
    in_words = by.with_unit(wording.number(size))
    if is_ratio(results, each):
        in_words = f"a ratio of {wording.number(size)}"
    elif not rises:  # with the sign that it has in the tables
        in_words = f"a {'difference' if each.second else 'slope'} of {in_words}"
    said += f" by {in_words}{per_time(each)}{_place(results, each) if same.sum() > 1 else ''}"
    said += _in_brackets(each, lower, upper, (p_of(results, each),))
    if (opposite := clear & ~same).any():
        said += f", and {ways[not rises]} at {where(each, opposite)}"
    return capital(said)


def question(each: Difference, among: Iterable[Difference] = ()) -> str:
    """What there may be no evidence of; in any of those that it is `among`."""
    factors = each.planned.sides.factors
    if each.tail and factors:
        slope = " in slope" * bool(per_time(each))
        first = "a group" if any(other.first != each.first for other in among) else each.first
        curve = replace(each.curve, sides=(first, each.second))
        return cluster_results.direction_in_words(curve) + slope
    if each.tail:
        way = "a rise" if each.tail > 0 else "a fall"
        return f"{way} over time" if per_time(each) else f"{way} from baseline"
    if not factors:
        return "a change over time" if per_time(each) else "a change from baseline"
    if len(factors) > 1:
        return f"an interaction of {wording.listing(factors)}" + " in slope" * bool(per_time(each))
    return f"a difference{' in slope' * bool(per_time(each))} {sentences.between(factors[0])}"


def primary_in_words(results: Results) -> str:
    """To follow "the difference", where that must be a single one."""
    primary, trial = results.found.primary, results.lead
    visit = f"at {results.visit_title(primary)}" if primary in trial.visits else "over the visits"
    return f"{visit} ({ADJUSTED[trial.adjust]})"


def cell_name(level: str) -> str:
    """Of crossed groups, so that it can stand in a list."""
    return level.replace(", ", " + ")


def seen(results: Results) -> str:
    """A sentence: the number of people in each group at each visit."""
    trial = results.lead
    if results.is_trend:
        each = np.bincount(trial.series)
        some = " to ".join(dict.fromkeys(f"{n:,}" for n in (each.min(), each.max())))
        return f"The {trial.arms.headcount:,} people had {some} visits each."
    counts = np.array(list(trial.seen.values())).T
    start = f"The numbers of people seen in {wording.listing(map(cell_name, trial.seen), 20)} were"
    if len(trial.seen) == 1:
        start = "The number of people seen was"
    numbers = [wording.listing((f"{n:,}" for n in row), 20) for row in counts]
    if (counts == counts[0]).all():
        return f"{start} {numbers[0]} at every visit."
    listed = (f"{numbers[at]} at {trial.title(trial.visits[at])}" for at in trial.listed_visits)
    return f"{start} {'; '.join(listed)}."
