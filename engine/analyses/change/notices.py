"""What could make the limits of change too narrow or too wide."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import stats

from engine.analyses.change import text
from engine.analyses.change.judging import ChangeLimits, Compared
from engine.analyses.change.options import ChangeOptions
from engine.analyses.change.sessions import Sessions
from engine.analyses.norms import trials
from engine.analyses.shared import influence
from engine.common import wording
from engine.common.arrays import BoolArray, ratio
from engine.common.notices import Notice, Remedy, notice, warning_if
from engine.curves import labels
from engine.stats import prediction_bands
from engine.stats.reliable_change import Reference

_SHIFTED = 0.25  # of the mean square change; it widens the limits by 15%
_WILD = 2.5  # times the largest change of the next person
_HEAVY = 2.0  # times the limits for normal errors
_TRIALS_MATTER = 0.08  # of a change's variance


def about_reference(
    reference: Reference, members: Compared | None, options: ChangeOptions
) -> Iterator[Notice]:
    if reference.is_one_session and not options.same_session:
        remedies = [Remedy.setting("The visits were one session too", same_session=True)]
        table = members.sessions.curves.labels if members and options.retest else pd.DataFrame()
        for name in (each for each in table if labels.are_trials([str(each)])):
            remedies.append(
                Remedy.setting(f'Each "{name}" was another session', retest_visit=str(name))
            )
        yield notice("one_session", remedies=remedies)
    if reference.is_by_model(options.coverage):
        needed = prediction_bands.fewest_for_jackknife(options.coverage)
        yield notice("few_stable", count=reference.people, needed=needed, coverage=options.coverage)
    wild = _wild(members, in_the_data=not options.retest) if members else []
    yield from _shifted(members) if members else ()
    yield from wild or _heavy_tails(reference, options.coverage)


def _shifted(members: Compared) -> Iterator[Notice]:
    """People who change alike, as with practice or a treatment, are not stable."""
    person, shares = np.unique(members.sessions.pairs.person, return_inverse=True)[1], []
    for own in members.changes:
        means = trials.means(own.values, person)
        seen, means = (~np.isnan(means)).sum(axis=0), np.nan_to_num(means)
        each = ratio(np.square(means.sum(axis=0)), seen * np.square(means).sum(axis=0))
        shares.append(float(np.quantile(each[each >= 0], 0.9)))
    by_chance = stats.beta.isf(0.002 / len(shares), 1 / 2, person.max() / 2)
    if max(shares) > max(_SHIFTED, by_chance):
        yield notice("stable_shifted", share=max(shares))


def _wild(members: Compared, *, in_the_data: bool) -> list[Notice]:
    """A few people who changed far more than all the rest set the limits by themselves."""
    own = members.sessions
    person = own.pairs.person[own.pairs.first]
    sizes = pd.Series(members.largest).groupby(person).max().dropna().sort_values(ascending=False)
    most = max(len(sizes) // 10, 1)
    gaps = ratio(sizes.to_numpy()[:most], sizes.to_numpy()[1 : most + 1])
    if not (gaps > _WILD).any():
        return []
    count = int(np.flatnonzero(gaps > _WILD)[-1]) + 1
    rows = np.isin(own.person.codes, sizes.index[:count])
    ids, names = (
        np.array(each, dtype=object)[rows].tolist() for each in (own.curves.ids, own.names)
    )
    names = list(dict.fromkeys(names))
    remedies = [replace(influence.excluding(ids), label=f"Exclude {wording.listing(names, 3)}")]
    times = sizes.iloc[0] / sizes.iloc[count]
    return [notice("extreme_stable", people=names, times=times, remedies=remedies * in_the_data)]


def _heavy_tails(reference: Reference, coverage: float) -> Iterator[Notice]:
    by_model = replace(reference, people=0)
    times = (
        ChangeLimits.of(reference, None, coverage).sds
        / ChangeLimits.of(by_model, None, coverage).sds
    )
    if times > _HEAVY:
        yield notice("stable_erratic", times=times)


def about_trials(widened: Reference, cases: Sessions, options: ChangeOptions) -> Iterator[Notice]:
    """The stable people have one curve at a visit, and the cases have trials."""
    added = np.mean([each.share_of_trials for each in widened.variances]) * 2 / cases.trials
    if added > _TRIALS_MATTER and not options.stable_curves:
        remedies = [
            Remedy.setting("They are means", stable_curves="means"),
            Remedy.setting("They are single trials", stable_curves="single"),
        ]
        yield notice("stable_lack_trials", remedies=remedies)


def about_cases(cases: Sessions, found: Compared | None, is_normal: BoolArray) -> Iterator[Notice]:
    """Normal people who were seen once are no loss."""
    names = np.array(cases.names, dtype=object)
    judged = {text.name_of(found, each) for each in found.latest.tolist()} if found else set()
    if lost := [name for name in dict.fromkeys(names[~is_normal]) if name not in judged]:
        yield notice("change_not_judged", ids=lost, count=len(lost))
    if found is None:
        return
    seen = sum((~np.isnan(each)).sum(axis=1) for each in found.sizes)
    shares = [
        (~np.isnan(sizes)).sum(axis=1) / known
        for sizes, limits in zip(found.sizes, found.limits, strict=True)
        if (known := (~np.isnan(limits)).any(axis=0).sum())
    ]
    is_partial = (seen > 0) & (np.min(shares, axis=0, initial=1) < 0.75)
    pairs = cases.pairs
    if partly := dict.fromkeys(names[cases.row[pairs.later[is_partial]]]):
        yield notice("change_partly_judged", ids=partly, of=" of some signal" * (len(shares) > 1))
    paired = np.isin(np.arange(len(cases.row)), [*pairs.earlier[seen > 0], *pairs.later[seen > 0]])
    if unpaired := [n for n in dict.fromkeys(names[cases.row[~paired]]) if n in judged]:
        yield notice("side_unpaired", ids=unpaired)
    moved = np.hstack([(np.abs(each.values) > 0).any(axis=0) for each in found.changes])
    unknown = np.hstack([np.isnan(each).all(axis=0) for each in found.limits])
    if count := int((moved & unknown).sum()):
        severity = warning_if(count > 0.1 * len(moved))
        yield notice("change_points_left_out", count=count, total=len(moved), severity=severity)


def about_direction(found: Compared) -> Iterator[Notice]:
    if found.changed.any():
        remedies = [
            Remedy.setting(f"{way.capitalize()} is better", better=way)
            for way in ("higher", "lower")
        ]
        yield notice("no_direction", remedies=remedies)
