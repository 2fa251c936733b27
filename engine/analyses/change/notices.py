"""What could make the limits of change too narrow or too wide."""

from collections.abc import Iterator

import numpy as np
from scipy import stats

from engine.analyses.change import text
from engine.analyses.change.judging import Compared
from engine.analyses.change.options import ChangeOptions
from engine.analyses.change.sessions import Sessions
from engine.analyses.norms import trials
from engine.analyses.shared import influence
from engine.common.arrays import BoolArray, ratio
from engine.common.notices import Notice, Remedy, notice
from engine.curves import labels
from engine.stats import prediction_bands
from engine.stats.reliable_change import Reference

_SHIFTED = 0.25  # of the mean square change; it widens the limits by 15%
_WILD = 3.0  # times the limit, and times the size of the next in turn
_TRIALS_MATTER = 0.08  # of a change's variance


def about_reference(
    reference: Reference, members: Compared | None, options: ChangeOptions
) -> Iterator[Notice]:
    if reference.is_one_session and not options.same_session:
        remedies = [Remedy.setting("The visits were one session too", same_session=True)]
        table = members.sessions.curves.labels if members and options.retest else {}
        for name in (each for each in table if labels.are_trials([str(each)])):
            remedies.append(Remedy.setting(f'Each "{name}" was another session', retest_visit=str(name)))
        yield notice("one_session", remedies=remedies)
    if reference.is_by_model(options.coverage):
        needed = prediction_bands.fewest_for_jackknife(options.coverage)
        yield notice("few_stable", count=reference.people, needed=needed, coverage=options.coverage)
    if members:
        yield from _shifted(members)
        yield from _wild(members, in_the_data=not options.retest)


def _shifted(members: Compared) -> Iterator[Notice]:
    """People who change alike, as with practice or a treatment, are not stable."""
    person, shares = np.unique(members.sessions.pairs.person, return_inverse=True)[1], []
    for own in members.changes:
        means = trials.means(own.values, person)
        seen, means = (~np.isnan(means)).sum(axis=0), np.nan_to_num(means)
        each = ratio(np.square(means.sum(axis=0)), seen * np.square(means).sum(axis=0))
        shares.append(float(each[each >= 0].mean()))
    by_chance = stats.beta.isf(0.005 / len(shares), 1 / 2, person.max() / 2)
    if max(shares) > max(_SHIFTED, by_chance):
        yield notice("stable_shifted", signal=members.signals[int(np.argmax(shares))].title, share=max(shares))


def _wild(members: Compared, *, in_the_data: bool) -> Iterator[Notice]:
    """Since each is judged without themselves, one who is far from all the rest stands out."""
    own, sizes = members.sessions, np.nan_to_num(members.largest)
    person = own.pairs.person[own.pairs.first]
    worst = int(sizes.argmax())
    # Squares, over the whole curve: a single noisy point hardly widens the limits.
    energy = np.max([trials.means(np.square(e).T, np.zeros(e.shape[1], np.int64))[0] for e in members.sizes], axis=0)
    of_worst = np.isin(own.pairs.comparison, np.flatnonzero(person == person[worst]))
    others = np.nan_to_num(energy[~of_worst])
    if np.nanmax(energy[of_worst]) < _WILD**2 * others.max() or sizes[worst] < 2:
        return
    ids = np.array(own.curves.ids, dtype=object)[own.person.codes == person[worst]].tolist()
    remedies = [influence.excluding(ids)] if in_the_data else []
    name = text.name_of(members, worst)
    yield notice("extreme_stable", person=name, times=sizes[worst], remedies=remedies)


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
    share = seen / sum((~np.isnan(each)).any(axis=0).sum() for each in found.limits)
    pairs = cases.pairs
    if partly := dict.fromkeys(names[cases.row[pairs.later[(share > 0) & (share < 0.75)]]]):
        yield notice("change_partly_judged", ids=partly)
    paired = np.isin(np.arange(len(cases.row)), [*pairs.earlier, *pairs.later])
    if unpaired := [n for n in dict.fromkeys(names[cases.row[~paired]]) if n in judged]:
        yield notice("side_unpaired", ids=unpaired)


def about_direction(found: Compared) -> Iterator[Notice]:
    if found.changed.any():
        remedies = [Remedy.setting(f"{way.capitalize()} is better", better=way) for way in ("higher", "lower")]
        yield notice("no_direction", remedies=remedies)
