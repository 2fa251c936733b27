"""What a statistician would point out about a comparison. Nothing here changes a result."""

import math
from collections.abc import Iterator

import numpy as np

from engine.analyses.compare import assumptions, random_fields
from engine.analyses.shared import cluster_results, sentences
from engine.common import wording
from engine.common.arrays import mean_by, spread_over
from engine.common.notices import WARNING, Notice, notice
from engine.design import screening
from engine.inference.effects import Effect
from engine.inference.findings import Findings
from engine.inference.options import AUTOMATIC, CompareOptions
from engine.inference.whole_curve_tests import over_time


def review(found: Findings) -> Iterator[Notice]:
    frame, curves = found.frame, found.frame.design.curves
    yield from (*sentences.range_after_viewing(found.options), *_method(found), *_covariates(found))
    for effect in found.effects:
        yield from _resampling(found, effect)
        is_found = found.primary(effect).p <= found.options.alpha
        yield from random_fields.notices(effect, is_found=is_found)
        if (infinite := np.isinf(spread_over(frame.used, effect.result.f))).any():
            yield notice("infinite_f", where=curves.x.where(frame.grid, infinite))
        if effect.model and not effect.model.scale.all():
            where = curves.x.where(frame.grid, spread_over(frame.used, effect.model.scale) == 0)
            yield notice("nothing_varies", effect=effect.title, where=where)
        if effect.kind == "interaction" and is_found:
            yield notice("factors_interact", effect=effect.title)
    if aimed := [each for each in found.effects if each.tail]:
        titles = [each.title for each in aimed if len(aimed) < len(found.effects)]
        yield from cluster_results.one_sided_notices(
            [e.curve for e in aimed], titles, found.options
        )
    yield from (*_ranks(found), *assumptions.notices(found), *found.others.notices)
    yield from screening.duplicates_notice(curves, found.checks.copies)


def _method(found: Findings) -> Iterator[Notice]:
    options, design, method = found.options, found.frame.design, found.frame.method
    is_small = design.people_per_group.min() < (5 if design.is_one_way else 4)
    is_automatic = options.method in AUTOMATIC
    applies = {
        "permutation_chosen": is_automatic and method == "permutation",
        "tiny_group": is_automatic and method == "rescaled" and not found.frame.is_adapted,
        "variances_borrowed": found.frame.is_adapted,
        "ranks_and_interactions": options.ranks and len(design.factors) > 1,
        "fmax_has_no_formula": method == "asymptotic",
        "formulas_unreliable": method == "asymptotic" and found.others.rows,
        "gaussian_needs_many": method == "gaussian" and design.headcount < 100,
        "small_groups": method == "wild" and not design.within and is_small,
        "several_tests": len(found.rows) > 1,
    }
    yield from (notice(code) for code, holds in applies.items() if holds)
    if any(each.permutes_conditions for each in found.effects):
        yield notice("conditions_permuted", "risk" * (method != "wild"))


def _covariates(found: Findings) -> Iterator[Notice]:
    frame, design, rows = found.frame, found.frame.design, found.frame.row_of_curve
    if not (design.covariate_names and frame.has_repeats) or frame.kept or design.shared_slopes:
        return
    by_trial = [
        each.name
        for each in found.effects
        if each.model
        and each.model.hypothesis.mixed
        and len(each.model.hypothesis.values) == len(design.curves)
    ]
    yield notice("covariates_averaged", "by_trial" * bool(by_trial), columns=by_trial)
    for name in (each for each in design.covariate_names if each not in by_trial):
        numbers = design.covariate_columns[name]
        if mean_by(rows, numbers)[rows].var(axis=0).sum() < numbers.var(axis=0).sum() / 2:
            yield notice("covariate_averaged_away", column=name)


def _resampling(found: Findings, effect: Effect) -> Iterator[Notice]:
    alpha, primary = found.options.alpha, found.primary(effect)
    null = primary.null or effect.result.fmax_null
    if null.exact:
        what = "changes of sign" if null.allows_for == "skew" else "arrangements"
        yield notice("all_arrangements", count=len(null.values), what=what)
    yield from (hopeless := sentences.out_of_reach(null, alpha))
    if primary.null and not hopeless and not (drawn := null.guard or null).exact:
        error = 2 * math.sqrt(alpha * (1 - alpha) / len(drawn.values))
        if abs(primary.p - alpha) < error:
            # With the usual number, it is a p-value that is near alpha, and not an unsure one.
            severity = WARNING * (len(drawn.values) < CompareOptions().resamples)
            yield notice(
                "p_near_alpha", effect=effect.title, error=error, alpha=alpha, severity=severity
            )


def _ranks(found: Findings) -> Iterator[Notice]:
    """Curves that cross have the same average, which is all that a crossed factor's test sees."""
    design, alpha = found.frame.design, found.options.alpha
    if found.options.test[0] != "rank" or design.is_one_way:
        return
    p = {name: test.p for name, test in found.rows if test.test == "rank"}
    for effect in found.effects:
        if (along := p[over_time(design, effect.name)]) <= alpha < p[effect.name]:
            yield notice(
                "rank_effect_changes", effect=effect.title, p=wording.p_phrase(along, alpha)
            )
