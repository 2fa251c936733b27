"""What could make a norm too wide, or a case's verdict unsure."""

from collections.abc import Iterator

import numpy as np
from scipy import stats

from engine.analyses.norms import gait, trials, visits, wild_members
from engine.analyses.norms.judging import Judged
from engine.analyses.norms.making import FEWEST_FOR_GDI, Made
from engine.analyses.norms.norm import Norm
from engine.analyses.norms.showing import usual_band
from engine.common import wording
from engine.common.notices import NOTE, WARNING, Notice, Remedy, notice, warning_if
from engine.curves import labels
from engine.stats import prediction_bands
from engine.stats.kurtosis import Kurtosis
from engine.stats.prediction_bands import Normals

# The share of the band's variance by which trials may differ before 5% outside becomes 7.5%,
# and by which means may vary less before it becomes 2%.
_TRIALS_MATTER, _MEANS_MATTER = 0.08, 0.15
_NEAR = 0.1  # of the normal group's range: a band may be extended so far
_SKEWED = 1.0
_VARIED = 1 / 3  # as a coefficient of variation
_HEAVY = 4.5  # excess kurtosis, as the skew implies it: about 1 in 10 normal groups of 10 pass it


def about_norm(norm: Norm, coverage: float, made: Made | None) -> Iterator[Notice]:
    """A saved norm has no curves by which to check its model."""
    if made and not norm.gait_index and gait.nine_angles(norm.signals):
        yield notice("too_few_for_gdi", needed=FEWEST_FOR_GDI)
    if not norm.calibration.is_by_model:
        return
    needed = prediction_bands.fewest_for_jackknife(coverage)
    if made and not _strains_the_model(made, coverage):
        yield notice("norm_by_model", needed=needed, coverage=coverage, severity=NOTE)
        return
    lower = int(100 * norm.people / (norm.people + 1)) / 100
    remedy = Remedy.setting(f"Use a {wording.percent(lower)} band", coverage=str(lower))
    clause, remedies = ("strained", [remedy]) if made else ("", [])
    yield notice(
        "norm_by_model", clause, needed=needed, coverage=coverage, lower=lower, remedies=remedies
    )


def _strains_the_model(made: Made, coverage: float) -> bool:
    """Values are skewed or missing, or the normal people themselves leave the band too often."""
    person = np.unique(made.person, return_inverse=True)[1]
    scores = np.nan_to_num(prediction_bands.largest(np.hstack(made.deviations)))
    is_outside = scores > made.norm.calibration.threshold(coverage)
    outside = (is_outside / np.bincount(person)[person]).sum()
    if outside > stats.binom.isf(0.02, made.norm.people, 1 - coverage):
        return True
    # One curve of each person, since trials are no further evidence of skew.
    skews = []
    for normals in made.normals:
        first = np.unique(normals.person, return_index=True)[1]
        left = normals.fit.deviations(normals.values[first], normals.terms[first])
        if np.isnan(left[:, normals.fit.sd > 0]).mean(axis=0).max() > 1 / 4:
            return True
        # Amounts that vary this much cannot be symmetric, since they stop at zero.
        is_amount = np.nanmin(normals.values) >= 0
        varies = (
            is_amount and (normals.fit.sd > _VARIED * normals.fit.coefficients[0]).mean() > 1 / 2
        )
        skews.append(Kurtosis.of(left).likely.mean() > _HEAVY or varies)
    return bool(np.mean(skews) > 1 / 3)


def _skew(normals: Normals) -> float:
    z = normals.fit.deviations(normals.values, normals.terms)[:, normals.fit.sd > 0]
    return float(np.median(np.nanmean(z**3, axis=0))) if z.size else 0.0


def _skewed(made: Made, coverage: float) -> Iterator[Notice]:
    normals, *several = made.normals
    if several or np.nanmin(normals.values) <= 0 or _skew(normals) <= _SKEWED:
        return
    is_cured = _skew(Normals(np.log(normals.values), normals.terms, normals.person)) <= _SKEWED
    # The band still holds its share. It is blind on one side once it reaches below zero.
    lower = usual_band(made.norm.signals[0], made.norm.calibration.threshold(coverage))[1]
    severity = WARNING if np.nanmedian(lower) < 0 else NOTE
    remedies = [Remedy("Take logarithms", steps=(("log", ""),))] * is_cured
    yield notice("norm_skewed", "logarithms" * is_cured, severity=severity, remedies=remedies)


def about_normals(made: Made, factors: tuple[str, ...], coverage: float) -> Iterator[Notice]:
    if wild := wild_members.notices(made, coverage):
        yield from wild  # and they would pass for skew
        return
    yield from _skewed(made, coverage)
    for name in labels.group_columns(made.curves.labels):
        if name not in factors and (share := _explained(made, name)) > 0.4:
            column = labels.factor(made.curves.labels, name)
            # Cases of the other kinds would be lost, unless it is one that everyone has.
            levels = column.levels if visits.varies_within(column, made.person) else ()
            remedies = [Remedy.keeping(name, level) for level in levels]
            yield notice("label_widens_norm", column=name, share=share, remedies=remedies)
            break


def _explained(made: Made, column: str) -> float:
    """Of the left-out deviations, by a label with a few large levels."""
    factor = labels.factor(made.curves.labels, column)
    if not 1 < len(factor.levels) <= 4 or factor.sizes.min() < 5 or (factor.codes < 0).any():
        return 0.0
    z = np.nan_to_num(np.hstack(made.deviations)).clip(-5, 5)
    between = sum(
        size * np.square(z[factor.codes == n].mean(axis=0)).sum()
        for n, size in enumerate(factor.sizes)
    )
    return float(between / np.square(z).sum())


def about_trials(found: Judged, judge: str | None) -> Iterator[Notice]:
    """Single trials vary more than means, and a file does not say which a lone curve is."""
    norm, has_trials = found.norm, np.bincount(found.occasion).max() > 1
    each, mean = ({"judge": value} for value in ("each", "mean"))
    is_unknown = norm.trials is None and norm.curves > norm.people
    if judge == "mean" and is_unknown:
        yield notice("norm_lacks_means", remedies=[Remedy.setting("Judge each curve", **each)])
    if judge:
        return
    if has_trials and not norm.of_means and not is_unknown:
        scatters = (trials.scatter(held.deviations, found.occasion) for held in found.signals)
        if np.mean(list(map(trials.typical, scatters))) > _TRIALS_MATTER:
            remedies = [
                Remedy.setting("Judge each person's mean", **mean),
                Remedy.setting("The normal curves are single trials", **each),
            ]
            yield notice("trials_against_means", remedies=remedies)
    elif not has_trials and norm.of_means and norm.trials:
        scatter = float(np.mean([own.scatter or 0 for own in norm.of_means.signals]))
        lost = scatter * (1 - 1 / norm.trials)
        if lost / (1 + lost) > _MEANS_MATTER:
            remedies = [
                Remedy.setting("The cases are means", **mean),
                Remedy.setting("The cases are single trials", **each),
            ]
            yield notice("means_against_trials", remedies=remedies)
    elif not has_trials and is_unknown and norm.curves > 2 * norm.people:  # more than two legs
        yield notice(
            "norm_lacks_means", remedies=[Remedy.setting("They are single trials", **each)]
        )


def about_new_cases(found: Judged) -> Iterator[Notice]:
    """For curves from other files than the norm's."""
    table = found.curves.labels
    for name, level in (each for each in found.norm.conditions if each[0] in table):
        levels = labels.factor(table, name).levels
        if others := [each for each in levels if each.casefold() != level.casefold()]:
            remedies = [Remedy.keeping(name, level)] if level in levels else []
            yield notice(
                "other_condition", column=name, level=level, others=others, remedies=remedies
            )
    people = len(set(found.patients))
    occasions = ["subject", *(name for name in ("visit", "group", "condition") if name in table)]
    are_files = trials.are_cycles(table) and "subject" in table and 1 < people <= 12
    are_trials = people > 1 and labels.are_trials(found.patients)  # such as walk1 and walk2
    if are_trials or (are_files and table.groupby(occasions)["recording"].nunique().max() == 1):
        remedies = [Remedy.setting("They are one patient's", one_patient=True)]
        yield notice(
            "file_is_patient", count=people, severity=warning_if(are_trials), remedies=remedies
        )


def about_cases(found: Judged) -> Iterator[Notice]:
    curves, unjudged = found.curves, np.isnan(found.scores)
    ids = np.array(curves.ids, dtype=object)
    cases = {"not_judged": unjudged}
    if (partly := ~unjudged & (found.least_judged < 0.9)).any():
        severity = WARNING if found.least_judged[partly].min() < 0.75 else NOTE
        of = " of some signal" * (len(found.signals) > 1)
        yield notice("partly_judged", ids=ids[partly], of=of, severity=severity)
    if curves.are_images and curves.only.rows is None:
        judged = (~np.isnan(found.signals[0].deviations)).sum(axis=1)
        measured = (~np.isnan(curves.values)).sum(axis=1)
        cases["image_beyond_norm"] = ~unjudged & (judged < 0.75 * measured)
    yield from (notice(code, ids=ids[rows]) for code, rows in cases.items() if rows.any())
    for each, own in zip(found.norm.covariates, found.numbers.T, strict=True):
        span, out = (
            wording.stretch(each.least, each.most),
            np.fmax(each.least - own, own - each.most),
        )
        if (far := out > _NEAR * (each.most - each.least)).any():
            yield notice("norm_extended", column=each.name, span=span, ids=ids[far])
        if (near := (out > 0) & ~far).any():
            yield notice("norm_extended", column=each.name, span=span, ids=ids[near], severity=NOTE)
