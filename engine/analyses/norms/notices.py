"""What could make a norm too wide, or a case's verdict unsure."""

from collections.abc import Iterator

import numpy as np

from engine.analyses.norms.judging import Judged
from engine.analyses.norms.making import Made
from engine.analyses.norms.norm import Norm
from engine.common import wording
from engine.common.notices import Notice, Remedy, notice
from engine.curves import labels
from engine.stats import prediction_bands

_SWAYS = 1.6  # times the next person's score
_SKEWED = 1.0


def about_norm(norm: Norm, coverage: float) -> Iterator[Notice]:
    if norm.calibration.is_by_model:
        needed = prediction_bands.fewest_for_jackknife(coverage)
        yield notice("norm_by_model", needed=needed, coverage=coverage)


def about_normals(made: Made) -> Iterator[Notice]:
    design, [normals, *several] = made.design, made.normals
    scores = np.nan_to_num(prediction_bands.largest(np.hstack(made.deviations)))
    top = int(scores.argmax())
    others, name = scores[made.person != made.person[top]].max(), design.curves.ids[top]
    if scores[top] > max(_SWAYS * others, 6):
        out = Remedy(f"Exclude {name}", steps=(("exclude", f"{name}=it lay far from the others"),))
        yield notice("extreme_normal", id=name, distance=scores[top], others=others, remedies=[out])
    z = normals.fit.deviations(normals.values, normals.terms)[:, normals.fit.sd > 0]
    is_skewed = np.median(np.nanmean(z**3, axis=0)) > _SKEWED
    if is_skewed and np.nanmin(normals.values) > 0 and not several:
        yield notice("norm_skewed", remedies=[Remedy("Take logarithms", steps=(("log", ""),))])
    for name in labels.group_columns(design.table):
        if name not in design.factor_names and (share := _explained(made, name)) > 0.4:
            yield notice("label_widens_norm", column=name, share=share)
            break


def _explained(made: Made, column: str) -> float:
    """Of the left-out deviations, by a label with a few large levels."""
    factor = labels.factor(made.design.table, column)
    if not 1 < len(factor.levels) <= 4 or factor.sizes.min() < 5 or (factor.codes < 0).any():
        return 0.0
    z = np.nan_to_num(np.hstack(made.deviations)).clip(-5, 5)
    between = sum(
        size * np.square(z[factor.codes == n].mean(axis=0)).sum()
        for n, size in enumerate(factor.sizes)
    )
    return float(between / np.square(z).sum())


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
        if (beyond := (own < each.least) | (own > each.most)).any():
            span = wording.stretch(each.least, each.most)
            yield notice("norm_extended", column=each.name, span=span, ids=ids[beyond])
