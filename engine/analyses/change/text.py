"""Changes in words."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from engine.analyses.change import direction
from engine.analyses.change.direction import Directions
from engine.analyses.change.judging import ChangedRegion, ChangeLimits, Compared
from engine.analyses.norms import gait, visits
from engine.analyses.norms.findings import MOST_SENTENCES, subject_of, where
from engine.analyses.norms.profile import amount
from engine.analyses.shared import references
from engine.analyses.shared.references import Citations
from engine.common import wording
from engine.curves.labels import Factor
from engine.stats.reliable_change import Reference


def usual(reference: Reference) -> str:
    """To follow "more than"."""
    return "trials of one session differ" if reference.is_one_session else "stable people do"


def meaning(reference: Reference, coverage: float, nouns: wording.Nouns) -> str:
    signals = len(reference.variances)
    source = "trials of one session in" if reference.is_one_session else "repeated visits of"
    return (
        f"The limits of change come from {source} {reference.people:,} stable people. Between two "
        f"{'such trials' if reference.is_one_session else 'visits'}, {wording.percent(coverage)} "
        f"of unchanged people stay within them everywhere {nouns.throughout}"
        + (f", in {wording.all_of(signals, 'signals')}." if signals > 1 else ".")
    )


def p_phrase(found: Compared, comparison: int, coverage: float) -> str:
    p = float(found.p[comparison])
    said = wording.p_phrase(p, round(1 - coverage, 9))
    return said.replace("=", "≤") if p == found.least_p else said


def interval(found: Compared, comparison: int) -> str:
    sessions = found.sessions
    pair = sessions.pairs.first[comparison]
    ends = (
        sessions.visit_of(each[pair]) for each in (sessions.pairs.earlier, sessions.pairs.later)
    )
    return "from " + " to ".join(ends)


def name_of(found: Compared, comparison: int) -> str:
    sessions = found.sessions
    pair = sessions.pairs.first[comparison]
    return sessions.names[int(sessions.row[sessions.pairs.later[pair]])]


def answer(
    ways: Directions, comparison: int, reference: Reference, coverage: float, name: str | None
) -> str:
    """With no `name`, it is about "the patient"."""
    found, name = ways.found, None if name == "Patient" else name
    p = p_phrase(found, comparison, coverage)
    said = f"changed {interval(found, comparison)} by more than {usual(reference)} ({p})"
    if not found.changed[comparison]:
        return f"There is no evidence that {name or 'the patient'} {said}."
    way = direction.IN_WORDS.get(ways.of_regions(found.regions[comparison]))
    return f"{name or 'The patient'} {said}" + (f", {way}." if way else ".")


def places(ways: Directions, comparison: int) -> Iterator[str]:
    """A sentence for each of the largest changes."""
    found, titles = ways.found, gait.plain_titles(ways.found.signals)
    alike: dict[tuple[int, int, bool], list[ChangedRegion]] = {}
    for each in found.regions[comparison]:
        rose = bool(found.sizes[each.signal][each.pair, each.peak] > 0)
        alike.setdefault((each.pair, each.signal, rose), []).append(each)
    for (pair, at, rose), regions in list(alike.items())[:MOST_SENTENCES]:
        signal, points = found.signals[at], np.concatenate([each.points for each in regions])
        peak = points[np.abs(found.changes[at].values[pair, points]).argmax()]
        size, limit = abs(found.changes[at].values[pair, peak]), found.limits[at][pair, peak]
        side = found.sessions.side_of(int(found.sessions.pairs.later[pair]))
        side = side.lower() if side in ("Left", "Right") else side
        way = direction.IN_WORDS.get(ways.of_regions(regions))
        what = subject_of(signal, titles[at]) + (f" ({side})" if side else "")
        place = where(signal.x, signal.grid, np.isin(np.arange(len(signal.grid)), points))
        by = f"by up to {amount(signal.y, size)} (limit {amount(signal.y, limit)})"
        yield f"{what} {'rose' if rose else 'fell'} at {place}, {by}{f', {way}' if way else ''}."
    if len(alike) > MOST_SENTENCES:
        rest = dict.fromkeys(titles[at] for _, at, _ in list(alike)[MOST_SENTENCES:])
        yield f"Other changes pass the limit in {wording.listing(rest, 5)}."


def verdict(ways: Directions, reference: Reference, coverage: float) -> tuple[str, list[str]]:
    """With the sentences that follow it. It is about each person's latest visit."""
    found, latest = ways.found, ways.found.latest
    earlier = []
    if (judged := int((~np.isnan(found.p)).sum())) > len(latest):
        earlier.append(
            f"Over all later visits, {found.changed.sum():,} of the {judged:,} show a change; each "
            "is judged by itself."
        )
    if len(latest) == 1:
        only = int(latest[0])
        said = answer(ways, only, reference, coverage, name_of(found, only))
        return said, [*places(ways, only), *earlier]
    intervals = {interval(found, each) for each in latest.tolist()}
    when = intervals.pop() if len(intervals) == 1 else "by their latest visit"
    count = int(found.changed[latest].sum())
    said = (
        f"{count:,} of the {len(latest):,} people changed {when} by more than {usual(reference)}. "
        f"If none had, about {wording.number(len(latest) * (1 - coverage), 2)} would seem to."
    )
    each_way = pd.Series(ways.of_comparisons())[latest].value_counts()
    split = [
        f"{words} in {each_way[k]:,}" for k, words in direction.IN_WORDS.items() if k in each_way
    ]
    return said, [*([f"The change was {wording.listing(split)}."] if split else []), *earlier]


def of_arms(arms: pd.DataFrame, visit: Factor) -> list[str]:
    """At the last visit to which half of every group came."""
    most = arms.groupby("group")["people"].transform("max")
    attended = arms[arms["people"] >= most / 2].groupby("visit", sort=False).size()
    level = str(attended[attended == attended.max()].index[-1])
    last, when = arms[arms["visit"] == level], visits.title_of(visit, visit.levels.index(level))
    what = "improved" if "improved" in arms else "changed"
    counts = wording.shares(last[what], last["people"], last["group"])
    return [f"At {when}, those who {what} were {counts}."]


def methods(
    reference: Reference,
    band: ChangeLimits,
    coverage: float,
    ways: Directions | None,
    source: str,
    cite: Citations,
) -> Sequence[str]:
    what = "trials of one session" if reference.is_one_session else "visits"
    how = (
        f"came from the upcrossings of a t-process ({cite(references.WORSLEY)}), which assumes "
        "normality"
        if reference.is_by_model(coverage)
        else "was calibrated on the stable people, each left out in turn "
        f"({cite(references.LEI)}), after each one's largest change was put on a common scale by "
        f"the upcrossings of a t-process ({cite(references.WORSLEY)})"
    )
    said = [
        "A person's change was their mean at a later visit minus that at baseline, for each side. "
        f"It was divided by the root mean square change between {what} of {reference.people:,} "
        f"stable people ({source}), allowing for the number of trials in each mean. The "
        f"{wording.percent(coverage)} limit for the largest such value, over all points, signals "
        f"and sides, {how}. For {band.scope} it was {wording.number(band.sds)}."
    ]
    if ways and ways.better:
        said.append(f"{ways.better.capitalize()} values counted as better.")
    elif ways and ways.are_known:
        said.append(
            "A change was towards normal or away if, where it passed the limit, the distance from "
            "the normal mean fell or rose by at least a third of the change."
        )
    return said
