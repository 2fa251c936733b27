"""What could make a model of a score look better, or worse, than it is."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from engine.analyses.score.judging import GROSS, GROUPS, JudgedModel
from engine.analyses.score.options import ScoreOptions
from engine.analyses.shared import score_column
from engine.analyses.shared.influence import excluding, exclusion_flags
from engine.analyses.shared.whole_curves import averaging_notices
from engine.classifier.training import outer_fence
from engine.common.arrays import IntArray
from engine.common.notices import DOUBT, Notice, Remedy, notice, warning_if
from engine.options import NO_COLUMN

_FEW_SITES, _MUCH_OF_THE_ERROR = 6, 0.25


def review(judged: JudgedModel, options: ScoreOptions) -> Iterator[Notice]:
    cases, design = judged.cases, judged.cases.design
    yield from score_column.wild_scores(design, cases.score)
    if judged.has_skill:
        yield from (*_groups(judged), *score_column.overlooked_site(design, cases.score))
    yield from (*_folds(judged, options), *_wild_curves(judged))
    if cases.are_averaged:
        yield notice("cases_averaged", count=len(cases.case), cases=len(cases.names))
        factors = tuple(dict.fromkeys((*design.factor_names, *cases.columns)))
        yield from averaging_notices(replace(design, factor_names=factors))
    if judged.validated.model.kernel:
        yield notice("kernel_holds_no_curves")
    if judged.has_skill:
        yield notice("validate_score_elsewhere")


def _is_split(unit: IntArray, folds: IntArray) -> bool:
    return len(np.unique([unit, folds], axis=1).T) > len(np.unique(unit))


def _folds(judged: JudgedModel, options: ScoreOptions) -> Iterator[Notice]:
    cases, design = judged.cases, judged.cases.design
    if _is_split(cases.data.family, cases.folds):
        if _is_split(design.person[cases.first_curve], cases.folds):
            what = "one person's curves"
        elif design.cluster and _is_split(design.unit[cases.first_curve], cases.folds):
            what = f'the people of one "{design.cluster}"'
        else:
            what = "identical curves"
        yield notice(
            "folds_leak",
            column=options.fold_column,
            what=what,
            severity=DOUBT * (what != "identical curves"),
            remedies=[Remedy.setting("Let Curvewise make the folds", fold_column="")],
        )
    elif cases.copies:
        yield notice("copies_kept_together", count=cases.copies)
    if design.clusters and not options.fold_column:
        sites = len(design.clusters.levels)
        if sites >= _FEW_SITES:
            yield notice("folds_by_site", column=design.cluster, sites=sites)
        else:  # blocks need sites that each hold several groups, and a covariate does not
            named = {"cluster": "", "covariate": (*design.covariate_names, design.clusters.name)}
            coded = (*options.categorical, design.clusters.name)
            within = Remedy.setting(
                "Predict within these sites", **named, categorical=coded, sites="auto"
            )
            severity = warning_if(not judged.has_skill)
            yield notice(
                "few_sites_held_out",
                column=design.cluster,
                sites=sites,
                severity=severity,
                remedies=[within],
            )


def _groups(judged: JudgedModel) -> Iterator[Notice]:
    """Patients score higher than controls and have other curves, which passes for a relation."""
    if (alone := judged.yardsticks.get(GROUPS)) is None:
        return
    design = judged.cases.design
    groups_tell = judged.r2_of(alone, judged.baseline)[0] > judged.added[0] / 2
    if groups_tell and judged.r2_of(judged.validated.predicted, alone)[1] <= 0:
        names = design.factor_names
        remedy = Remedy.setting(
            "Allow for the groups",
            group=NO_COLUMN,
            covariate=(*design.covariate_names, *names),
            categorical=(*design.categorical, *names),
        )
        r2 = judged.r2_of(alone)[0]
        yield notice("groups_tell_score", columns=names, r2=r2, remedies=[remedy])


def _wild_curves(judged: JudgedModel) -> Iterator[Notice]:
    cases, squares = judged.cases, np.square(judged.errors)
    beyond = (judged.validated.distances / outer_fence(judged.validated.distances)).max(axis=1)
    is_costly = squares > max(_MUCH_OF_THE_ERROR, 12 / len(squares)) * squares.sum()
    if (wild := (beyond > GROSS) | ((beyond > 1) & is_costly)).any():
        ids = [cases.design.curves.ids[row] for row in np.flatnonzero(wild[cases.case])]
        share = squares[wild].sum() / max(squares.sum(), 1e-300)
        named = {"ids": ids, "share": share, "flags": exclusion_flags(ids)}
        severity = warning_if(share > _MUCH_OF_THE_ERROR or not judged.has_skill)
        yield notice("wild_curves", **named, severity=severity, remedies=[excluding(ids)])
