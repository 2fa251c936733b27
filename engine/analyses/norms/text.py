"""A norm and its cases in words."""

from engine.common.notices import DOUBT, NOTE, WARNING, Notice, Remedy, across_signals, notice
from collections.abc import Iterator

import numpy as np

from engine.analyses.norms.judging import Judged, Stretch
from engine.analyses.norms.making import Made
from engine.analyses.norms.norm import Norm
from engine.analyses.shared import references
from engine.analyses.shared.references import Citations
from engine.common import wording
from engine.common.arrays import BoolArray
from engine.curves import Curves, labels
from engine.stats import prediction_bands
from engine.version import VERSION

FOR_RESEARCH = "For research only; this is not a diagnosis."
_SWAYS = 1.6  # times the next person's score
_SKEWED = 1.0


def band(norm: Norm, coverage: float) -> str:
    return f"the {wording.percent(coverage)} band of {norm.people:,} normal people"


def meaning(norm: Norm, coverage: float) -> str:
    signals = (
        f", in {wording.all_of(len(norm.signals), 'signals')}" if len(norm.signals) > 1 else ""
    )
    single = " single" if norm.curves > norm.people else ""
    adjusted = (
        f" It follows {wording.listing(c.name for c in norm.covariates)}."
        if norm.covariates
        else ""
    )
    return (
        f"The band holds a new normal person's whole{single} curve{signals}, "
        f"{wording.percent(coverage)} of the time.{adjusted}"
    )


def _place(found: Judged, own: list[Stretch]) -> str:
    signal = own[0].signal.norm
    if signal.x.plane:
        outside = np.isin(
            np.arange(len(signal.grid)), np.concatenate([each.points for each in own])
        )
        return f"at {signal.x.where(signal.grid, outside)}"
    ends = sorted((signal.grid[each.points[0]], signal.grid[each.points[-1]]) for each in own)
    return (
        f"in {signal.title} " if len(found.signals) > 1 else ""
    ) + f"at {signal.x.at(wording.stretches(ends))}"


def of_case(found: Judged, row: int) -> str:
    name, stretches = found.names[row], found.stretches[row]
    if np.isnan(found.scores[row]):
        return f"{name} could not be judged."
    partly = (
        ""
        if found.share_judged[row] == 1
        else f" Only {found.share_judged[row]:.0%} of its points could be judged."
    )
    if not stretches:
        return f"{name} stays inside the band.{partly}"
    by_signal: dict[str, list[Stretch]] = {}
    for each in stretches:
        by_signal.setdefault(each.signal.norm.title, []).append(each)
    worst = stretches[0]
    signal, value, mean = (
        worst.signal.norm,
        *(a[row, worst.peak] for a in (worst.signal.values, worst.signal.mean)),
    )
    amount, own, usual = (
        signal.y.with_unit(wording.number(each)) for each in (abs(value - mean), value, mean)
    )
    which = f" in {signal.title}" if len(by_signal) > 1 else ""
    return (
        f"{name} lies outside the band "
        f"{wording.listing((_place(found, s) for s in by_signal.values()), 4)}. "
        f"It is farthest out{which} at {signal.x.place(signal.grid[worst.peak])}: {own}, which is "
        f"{amount} {'above' if value > mean else 'below'} the normal mean of {usual}.{partly}"
    )


def verdict(found: Judged, coverage: float) -> str:
    judged, outside = int((~np.isnan(found.scores)).sum()), int(found.outside.sum())
    if len(found.curves) == 1:
        return of_case(found, 0).replace("the band", band(found.norm, coverage), 1)
    return (
        f"{outside:,} of the {judged:,} curves {'lies' if outside == 1 else 'lie'} outside "
        f"{band(found.norm, coverage)} somewhere. If all were normal, about "
        f"{wording.number(judged * (1 - coverage), 2)} would."
    )


def methods(norm: Norm, coverage: float, threshold: float, cite: Citations) -> list[str]:
    terms = wording.listing(each.name for each in norm.covariates)
    centre = f"a linear regression on {terms}" if terms else "the mean"
    how = (
        f"came from the upcrossings of a t-process ({cite(references.WORSLEY)}), which assumes "
        "normality"
        if norm.calibration.is_by_model
        else "was calibrated on each person's largest deviation from a fit without them "
        f"({cite(references.LEI)})"
    )
    trials = (
        " Single curves were used, with each person weighted equally."
        if norm.curves > norm.people
        else ""
    )
    return [
        f"A {wording.percent(coverage)} simultaneous prediction band was made from "
        f"{norm.people:,} people, as {centre} at each point ± {wording.number(threshold)} SDs of "
        f"prediction. That factor {how}.{trials}",
        "The deviation score was the root mean square of a curve's deviations, in those SDs.",
        f"Analyses used Curvewise {VERSION}.",
    ]


def _named(curves: Curves, rows: BoolArray) -> str:
    return wording.listing((curves.ids[row] for row in np.flatnonzero(rows)), 6)


def about_norm(norm: Norm, coverage: float) -> Iterator[Caution]:
    if norm.calibration.is_by_model:
        yield Caution(
            f"Leaving one person out needs {prediction_bands.fewest_for_jackknife(coverage)} "
            "people "
            f"for a {wording.percent(coverage)} band, so this one comes from a normal model. With "
            "skewed values or outliers, it holds fewer people than it should."
        )


def about_normals(made: Made) -> Iterator[Caution]:
    curves, table = made.design.curves, made.design.table
    scores = np.nan_to_num(prediction_bands.largest(np.hstack(made.deviations)))
    top = int(scores.argmax())
    others = scores[made.person != made.person[top]].max()
    if scores[top] > _SWAYS * others and scores[top] > 6:
        name = curves.ids[top]
        yield Caution(
            f"In the normal group, {name} lies {scores[top]:.0f} SDs from the others, and nobody "
            "else "
            f"more than {others:.1f}. That can widen the band a great deal. Check it against the "
            "source, and exclude it only for a reason that you can report (--exclude "
            f"{wording.as_argument(name)}).",
            (
                Remedy(
                    f"Exclude {name}", steps=(("exclude", f"{name}=it lay far from the others"),)
                ),
            ),
        )
    for normals, own in zip(made.normals, made.norm.signals, strict=True):
        z = own.fit.deviations(normals.values, normals.terms)[:, own.fit.sd > 0]
        if (
            np.median(np.nanmean(z**3, axis=0)) > _SKEWED
            and np.nanmin(normals.values) > 0
            and len(made.normals) == 1
        ):
            yield Caution(
                "The normal values are skewed, so the band reaches too far down, and low values "
                "will seldom be noticed. Consider a log transform (--log).",
                (Remedy("Take logarithms", steps=(("log", ""),)),),
            )
    for name in labels.group_columns(table):
        if name not in made.design.factor_names and (share := _explained(made, name)) > 0.4:
            yield Caution(
                f'In the normal group, "{name}" accounts for {share:.0%} of the variation, which '
                "widens the band. Consider a norm for one of its values (--keep)."
            )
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


def about_cases(found: Judged) -> Iterator[Caution]:
    if (unjudged := np.isnan(found.scores)).any():
        yield Caution(
            "Not judged, for lacking a covariate or any value where the norm has one: "
            f"{_named(found.curves, unjudged)}."
        )
    if (partly := ~unjudged & (found.share_judged < 0.9)).any():
        yield Caution(
            "Less than nine tenths of the points could be judged in "
            f"{_named(found.curves, partly)}."
        )
    if found.curves.are_images and found.curves.only.rows is None:
        judged, measured = (
            (~np.isnan(found.signals[0].deviations)).sum(axis=1),
            (~np.isnan(found.curves.values)).sum(axis=1),
        )
        if (beyond := ~unjudged & (judged < 0.75 * measured)).any():
            yield Caution(
                "Over a quarter of the image lies where the norm has no value, and was not "
                f"judged, in {_named(found.curves, beyond)}."
            )
    for each, own in zip(found.norm.covariates, found.numbers.T, strict=True):
        if (beyond := (own < each.least) | (own > each.most)).any():
            yield Caution(
                f"The normal group's {each.name} runs from "
                f"{wording.stretch(each.least, each.most)}. "
                f"The band was extended beyond that for {_named(found.curves, beyond)}, where it "
                "may not hold."
            )
