"""What a statistician would point out about a comparison. Nothing here changes a result."""

from engine.common.notices import DOUBT, NOTE, WARNING, Notice, Remedy, across_signals, notice
import itertools
import math

import numpy as np

from engine.analyses.compare.assumptions import review_shape
from engine.analyses.shared import sentences
from engine.common import wording
from engine.common.arrays import spread_over, sum_by
from engine.design.model_frame import ModelFrame
from engine.inference.effects import Effect
from engine.inference.findings import Findings
from engine.inference.options import CompareOptions
from engine.inference.whole_curve_tests import over_time


def review(found: Findings) -> tuple[list[str], list[str], list[Remedy]]:
    """Warnings, which stand beside the verdict, and remarks, which go in the notes."""
    warnings, remarks = sentences.range_warning(found.options), list[str]()
    _method(found, warnings, remarks)
    for effect in found.effects:
        _resampling(found, effect, warnings, remarks)
        if (infinite := np.isinf(spread_over(found.frame.used, effect.result.f))).any():
            where = found.frame.design.curves.x.where(found.frame.grid, infinite)
            warnings.append(
                f"F is infinite at {where}: the curves there agree within groups but not between "
                "them. Check that no label was read as a point of the curves."
            )
        if effect.model and not effect.model.scale.all():
            silent = spread_over(found.frame.used, effect.model.scale) == 0
            where = found.frame.design.curves.x.where(found.frame.grid, silent)
            remarks.append(
                f"Nothing varies that could show an effect of {effect.title} at {where}. F is "
                "given as 0 there, and is left out of the overall results."
            )
        if effect.kind == "interaction" and found.primary(effect).p <= found.options.alpha:
            remarks.append(
                f"Since {effect.title} interact, each one's own effect is an average over the "
                "others that may describe none of their levels. Look at the cell means."
            )
    _ranks(found, warnings)
    remedies = review_shape(found, warnings, remarks)
    return (
        list(dict.fromkeys(warnings)),
        list(dict.fromkeys(remarks)),
        list(dict.fromkeys(remedies)),
    )


def _method(found: Findings, warnings: list[str], remarks: list[str]) -> None:
    options, design, method = found.options, found.frame.design, found.frame.method
    if options.method == "auto" and method == "permutation":
        remarks.append("Permutation was used because a group has fewer than 5 members.")
    if options.method == "auto" and method == "rescaled":
        remarks.append(
            "A group has 5 members or fewer, so its spread was judged over stretches of the curve "
            "(the rescaled permutation). F is the classical one that would be as strong evidence."
        )
    if any(each.permutes_conditions for each in found.effects):
        risk = " That can raise false alarms if they vary unequally." if method != "wild" else ""
        remarks.append(
            f"So few people have too few changes of sign, so their conditions were permuted.{risk}"
        )
    if options.ranks and len(design.factors) > 1:
        remarks.append("Ranks can show an interaction where the values have none, and the reverse.")
    if method == "asymptotic":
        remarks.append(
            "Fmax has no asymptotic formula, so its threshold and the adjusted p-values come from "
            "permutation."
        )
        if found.others.rows:
            warnings.append(
                "The asymptotic formulas of the Neyman, wavelet and rank tests can raise far too "
                "many false alarms on small groups or smooth curves. Prefer the automatic method."
            )
    if method == "gaussian" and design.headcount < 100:
        warnings.append(
            "The Gaussian process method is for large samples. With fewer than about 100 people "
            "it raises too many false alarms."
        )
    if (
        method == "wild"
        and not design.within
        and design.people_per_group.min() < (5 if design.is_one_way else 4)
    ):
        warnings.append("With groups this small, p-values are rough. Check the test on these data.")
    if len(found.rows) > 1:
        remarks.append("P-values are not adjusted for there being several effects or tests.")
    if design.covariate_names and found.frame.has_repeats and not found.frame.kept:
        by_trial = [
            e.name
            for e in found.effects
            if e.model
            and len(e.model.hypothesis.values) == len(design.curves)
            and e.model.hypothesis.mixed
        ]
        but = f", except to test {wording.listing(by_trial)} within people" if by_trial else ""
        remarks.append(f"Covariates were averaged along with the curves{but}.")
        warnings += _averaged_away(found.frame, by_trial)


def _averaged_away(frame: ModelFrame, by_trial: list[str]) -> list[str]:
    """Covariates whose means keep less than half of their variance."""
    numbers, rows = frame.design.covariates, frame.row_of_curve
    means = (sum_by(rows, numbers) / np.bincount(rows)[:, None])[rows]
    lost = means.var(axis=0) < numbers.var(axis=0) / 2
    return [
        f'"{name}" varies mostly between the curves of one person that were averaged, so only '
        "its averages were tested."
        for name in itertools.compress(frame.design.covariate_names, lost)
        if name not in by_trial
    ]


def _resampling(found: Findings, effect: Effect, warnings: list[str], remarks: list[str]) -> None:
    alpha, primary = found.options.alpha, found.primary(effect)
    null = primary.null or effect.result.fmax_null
    if null.exact:
        drawn_all = "changes of sign" if null.allows_for == "skew" else "arrangements"
        remarks.append(f"All {len(null.values):,} possible {drawn_all} were used.")
    if hopeless := sentences.out_of_reach(null, alpha):
        warnings += hopeless
    elif primary.null and not (drawn := null.guard or null).exact:
        error = math.sqrt(alpha * (1 - alpha) / len(drawn.values))
        if abs(primary.p - alpha) < 2 * error:
            # With the usual number, it is a p-value that is near alpha, and not an unsure one.
            (remarks if len(drawn.values) >= CompareOptions().resamples else warnings).append(
                f"The p-value for {effect.title} is within resampling error (±{2 * error:.2g}) of "
                f"{alpha:g}. Use more resamples before you rely on which side it falls."
            )


def _ranks(found: Findings, warnings: list[str]) -> None:
    """Curves that cross have the same average, which is all that a crossed factor's test sees."""
    design, alpha = found.frame.design, found.options.alpha
    if found.options.test[0] != "rank" or design.is_one_way:
        return
    p = {name: test.p for name, test in found.rows if test.test == "rank"}
    for effect in found.effects:
        if p[over_time(design, effect.name)] <= alpha < p[effect.name]:
            warnings.append(
                f"The rank test's verdict is about the average along the curve. The effect of "
                f"{effect.title} does change along it "
                f"({wording.p_phrase(p[over_time(design, effect.name)], alpha)})."
            )
