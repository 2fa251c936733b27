"""A norm and its cases in words."""

import numpy as np

from engine.analyses.norms import gait
from engine.analyses.norms.judging import Judged, StretchOutside
from engine.analyses.norms.norm import Norm
from engine.analyses.shared import references
from engine.analyses.shared.references import Citations, Work
from engine.common import wording
from engine.common.arrays import IntArray
from engine.version import VERSION

FOR_RESEARCH = "For research only; this is not a diagnosis."
BAKER = Work(
    "Baker et al., 2009",
    "Baker R, McGinley JL, Schwartz MH, Beynon S, Rozumalski A, Graham HK, Tirosh O (2009). The "
    "Gait Profile Score and Movement Analysis Profile. Gait & Posture 30:265–269.",
)
SCHWARTZ = Work(
    "Schwartz and Rozumalski, 2008",
    "Schwartz MH, Rozumalski A (2008). The Gait Deviation Index: a new comprehensive index of gait "
    "pathology. Gait & Posture 28:351–357.",
)


def band(norm: Norm, coverage: float) -> str:
    return f"the {wording.percent(coverage)} band of {norm.people:,} normal people"


def meaning(norm: Norm, coverage: float) -> str:
    signals = (
        f", in {wording.all_of(len(norm.signals), 'signals')}" if len(norm.signals) > 1 else ""
    )
    kind = " mean" if norm.is_of_means else " single" if norm.curves > norm.people else ""
    return (
        f"The band holds a new normal person's whole{kind} {norm.nouns.curve}{signals}, "
        f"{wording.percent(coverage)} of the time.{_following(norm)}"
    )


def _widening(norm: Norm) -> list[str]:
    """The covariates that an SD follows."""
    scales = [each.fit.scale for each in norm.signals if each.fit.scale]
    return [
        each.name
        for n, each in enumerate(norm.covariates, 1)
        if any(scale.coefficients[n].any() for scale in scales)
    ]


def _following(norm: Norm) -> str:
    if not norm.covariates:
        return ""
    names = (each.name + " (not in a straight line)" * bool(each.knots) for each in norm.covariates)
    widening = wording.listing(_widening(norm))
    width = f", and its width changes with {widening}" if widening else ""
    return f" It follows {wording.listing(names)}{width}."


def averaging(found: Judged, rows: IntArray | slice = slice(None)) -> list[str]:
    trials, is_widened = found.averaged[rows], found.is_widened[rows]
    if trials.max() == 1:
        return []
    counts = " to ".join(dict.fromkeys(map(str, (trials.min(), trials.max()))))
    said = f"{'The' if len(trials) == 1 else 'Each'} case was the mean of {counts} trials."
    if is_widened.all():
        said += " Its band was widened for the chance variation left in a mean of so few."
    elif is_widened.any():
        said += " The band was widened for those with few."
    return [said]


def _place(found: Judged, own: list[StretchOutside]) -> str:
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


def of_case(found: Judged, row: int, band: str = "the band") -> str:
    name, stretches = found.names[row], found.stretches[row]
    if np.isnan(found.scores[row]):
        return f"{name} could not be judged."
    partly = (
        ""
        if found.share_judged[row] == 1
        else (
            f" Only {found.share_judged[row]:.0%} of its {found.norm.nouns.points} could be judged."
        )
    )
    if not stretches:
        return f"{name} stays inside {band}.{partly}"
    by_signal: dict[str, list[StretchOutside]] = {}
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
        f"{name} lies outside {band} "
        f"{wording.listing((_place(found, s) for s in by_signal.values()), 4)}. "
        f"It is farthest out{which} at {signal.x.place(signal.grid[worst.peak])}: {own}, which is "
        f"{amount} {'above' if value > mean else 'below'} the normal mean of {usual}.{partly}"
    )


def verdict(found: Judged, coverage: float) -> str:
    judged, outside = int((~np.isnan(found.scores)).sum()), int(found.outside.sum())
    if len(found.curves) == 1:
        return of_case(found, 0, band(found.norm, coverage))
    return (
        f"{outside:,} of the {judged:,} {found.norm.nouns.curves} "
        f"{'lies' if outside == 1 else 'lie'} outside "
        f"{band(found.norm, coverage)} somewhere. If all were normal, about "
        f"{wording.number(judged * (1 - coverage), 2)} would."
    )


def _trends(norm: Norm) -> list[str]:
    said = [
        f"The effect of {each.name} departed from a straight line (score test, p < 0.01), and was "
        f"a natural cubic spline with {len(each.knots)} knots at quantiles, their number chosen by "
        "cross-validation."
        for each in norm.covariates
        if each.knots
    ]
    if widening := wording.listing(_widening(norm)):
        scaled = [each.title for each in norm.signals if each.fit.scale]
        which = f" of {wording.listing(scaled)}" if len(scaled) < len(norm.signals) else ""
        said.append(
            f"The SD{which} changed with {widening} (score test, p < 0.05), and was modelled by a "
            "gamma regression of the squared deviations, with a log link."
        )
    return said


def _distances(norm: Norm, cite: Citations) -> list[str]:
    said = ["The distance from normal was the root mean square difference from the normal mean."]
    if gait.nine_angles(norm.signals):
        said.append(f"Over the nine gait angles, that is the Gait Profile Score ({cite(BAKER)}).")
    if norm.gait_index:
        unadjusted = ", with no allowance for covariates" if norm.covariates else ""
        said.append(
            f"The Gait Deviation Index ({cite(SCHWARTZ)}) used 15 features of this normal group, "
            f"and not the published ones{unadjusted}."
        )
    return said


def methods(norm: Norm, found: Judged | None, coverage: float, cite: Citations) -> list[str]:
    terms = wording.listing(each.name for each in norm.covariates)
    linear = "" if any(each.knots for each in norm.covariates) else "linear "
    centre = f"a {linear}regression on {terms}" if terms else "the mean"
    threshold = norm.calibration.threshold(coverage)
    how = (
        f"came from the upcrossings of a t-process ({cite(references.WORSLEY)}), which assumes "
        "normality"
        if norm.calibration.is_by_model
        else "was calibrated on each person's largest deviation from a fit without them "
        f"({cite(references.LEI)})"
    )
    trials = (
        " Each normal person's trials on one occasion were averaged."
        if norm.is_of_means
        else f" Single {norm.nouns.curves} were used, with each person weighted equally."
        if norm.curves > norm.people
        else ""
    )
    return [
        f"A {wording.percent(coverage)} simultaneous prediction band was made from "
        f"{norm.people:,} people, as {centre} at each {norm.nouns.point} ± "
        f"{wording.number(threshold)} SDs of "
        f"prediction. That factor {how}.{trials}",
        *_trends(norm),
        *(averaging(found) if found else []),
        f"The deviation score was the root mean square of {norm.nouns.a_curve}'s deviations, in "
        "those SDs.",
        *_distances(norm, cite),
        f"Analyses used Curvewise {VERSION}.",
    ]
