"""What could make a norm too wide, or a case's verdict unsure."""

from collections.abc import Iterator

import numpy as np

from engine.analyses.norms import trials, wild_members
from engine.analyses.norms.judging import Judged
from engine.analyses.norms.making import Made
from engine.analyses.norms.norm import Norm
from engine.analyses.norms.options import NormsOptions
from engine.common import wording
from engine.common.notices import NOTE, Notice, Remedy, notice
from engine.curves import labels
from engine.stats import prediction_bands

# The share of the band's variance by which trials may differ before 5% outside becomes 7.5%,
# and by which means may vary less before it becomes 2%.
_TRIALS_MATTER, _MEANS_MATTER = 0.08, 0.15
_NEAR = 0.1  # of the normal group's range: a band may be extended so far
_SKEWED = 1.0


def about_norm(norm: Norm, coverage: float) -> Iterator[Notice]:
    if norm.calibration.is_by_model:
        needed = prediction_bands.fewest_for_jackknife(coverage)
        yield notice("norm_by_model", needed=needed, coverage=coverage)


def about_normals(made: Made, factors: tuple[str, ...], coverage: float) -> Iterator[Notice]:
    normals, *several = made.normals
    if wild := wild_members.notices(made, coverage):
        yield from wild  # and they would pass for skew
        return
    z = normals.fit.deviations(normals.values, normals.terms)[:, normals.fit.sd > 0]
    is_skewed = np.median(np.nanmean(z**3, axis=0)) > _SKEWED
    if is_skewed and np.nanmin(normals.values) > 0 and not several:
        yield notice("norm_skewed", remedies=[Remedy("Take logarithms", steps=(("log", ""),))])
    for name in labels.group_columns(made.curves.labels):
        if name not in factors and (share := _explained(made, name)) > 0.4:
            yield notice("label_widens_norm", column=name, share=share)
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


def about_trials(found: Judged, options: NormsOptions) -> Iterator[Notice]:
    """Single trials vary more than means, and a file does not say which a lone curve is."""
    norm, has_trials = found.norm, np.bincount(found.occasion).max() > 1
    each, mean = ({"judge": value} for value in ("each", "mean"))
    is_unknown = norm.trials is None and norm.curves > norm.people
    if options.judge == "mean" and is_unknown:
        yield notice("norm_lacks_means", remedies=[Remedy.setting("Judge each curve", **each)])
    if options.judge:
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


def about_cases(found: Judged) -> Iterator[Notice]:
    curves, unjudged = found.curves, np.isnan(found.scores)
    ids = np.array(curves.ids, dtype=object)
    cases = {"not_judged": unjudged, "partly_judged": ~unjudged & (found.share_judged < 0.9)}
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
