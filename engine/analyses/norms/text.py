"""A norm and its cases in words."""

import numpy as np

from engine.analyses.norms.judging import Judged, Stretch
from engine.analyses.norms.norm import Norm
from engine.analyses.shared import references
from engine.analyses.shared.references import Citations
from engine.common import wording
from engine.version import VERSION

FOR_RESEARCH = "For research only; this is not a diagnosis."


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
        f"The band holds a new normal person's whole{single} {norm.nouns.curve}{signals}, "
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
        f" Single {norm.nouns.curves} were used, with each person weighted equally."
        if norm.curves > norm.people
        else ""
    )
    return [
        f"A {wording.percent(coverage)} simultaneous prediction band was made from "
        f"{norm.people:,} people, as {centre} at each {norm.nouns.point} ± "
        f"{wording.number(threshold)} SDs of "
        f"prediction. That factor {how}.{trials}",
        f"The deviation score was the root mean square of {norm.nouns.a_curve}'s deviations, in "
        "those SDs.",
        f"Analyses used Curvewise {VERSION}.",
    ]
