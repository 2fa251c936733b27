"""From curves and a design to the cases that a model learns from, and their folds."""

from dataclasses import dataclass, replace

import numpy as np

from engine.analyses.score.options import ScoreOptions
from engine.analyses.shared import score_column
from engine.analyses.shared.whole_curves import WholeCurves, case_names, in_own_order, whole_curves
from engine.classifier.applying import covariates_of
from engine.classifier.scores import make_folds
from engine.common import wording
from engine.common.arrays import FloatArray, IntArray, mean_by
from engine.common.notices import notice
from engine.curves import Curves, labels
from engine.design import column_names
from engine.design.cells import Design, changes_within
from engine.design.from_options import design_of
from engine.errors import InputError
from engine.regression.models import least_squares
from engine.regression.observations import Observations

FEWEST_PEOPLE, _SPARE_PEOPLE, _FEWEST_POINTS_TO_MATCH = 10, 5, 4


@dataclass(frozen=True)
class ScoredCases:
    """A case is one person with one score: their curves at one visit, say, averaged."""

    score: str
    whole: WholeCurves
    case: IntArray  # of each curve
    names: tuple[str, ...]
    columns: tuple[str, ...]  # that tell one person's cases apart
    data: Observations
    categories: tuple[tuple[str, ...], ...]  # of each covariate; none for a number
    folds: IntArray
    copies: int  # cases whose curves are exactly another person's

    @property
    def design(self) -> Design:
        return self.whole.design

    @property
    def first_curve(self) -> IntArray:
        return np.unique(self.case, return_index=True)[1]

    @property
    def covariate_names(self) -> tuple[str, ...]:
        return tuple(self.design.covariate_columns)

    @property
    def are_averaged(self) -> bool:
        return len(self.names) < len(self.case)


def cases_of(curves: Curves, options: ScoreOptions) -> ScoredCases:
    name = score_column.score_column(curves, options)
    fold_column = options.fold_column and labels.find_column(curves.labels, options.fold_column)
    whole = whole_curves(_design(curves, options, name, fold_column))
    design, scores = whole.design, whole.design.table[[name]].to_numpy(dtype=np.float64)
    case, columns = _told_apart(design, scores, fold_column)
    first, values = np.unique(case, return_index=True)[1], mean_by(case, whole.values)
    categories = tuple(
        design.column(each).levels if each in (*design.categorical, design.block) else ()
        for each in design.covariate_columns
    )
    covariates = covariates_of(design.curves, tuple(design.covariate_columns), case, categories)
    alike = np.arange(len(case))
    if whole.values.shape[1] >= _FEWEST_POINTS_TO_MATCH:
        alike = np.unique(whole.values, axis=0, return_inverse=True)[1].ravel()
    person = _joined(design.person, alike)
    copies, level = design.headcount - int(person.max()) - 1, design.column(name).codes
    can_join = level.max() + 1 >= FEWEST_PEOPLE and not fold_column
    if said := list(
        score_column.unnamed_people(design, name, whole.values, kept_together=can_join)
    ):
        whole = replace(whole, design=design.noting(*said))
        person = _joined(person, level) if can_join else person
    family = _joined(design.unit, person)
    person, family = (in_own_order(each[first], values) for each in (person, family))
    data = Observations(
        values, whole.sizes, whole.spacing, covariates, scores[first, 0], person, family
    )
    folds = _folds(design, data, first, options, fold_column)
    _require_enough(name, data, folds, options)
    names = case_names(design, case, columns)
    return ScoredCases(name, whole, case, names, columns, data, categories, folds, copies)


def _design(curves: Curves, options: ScoreOptions, name: str, fold_column: str | None) -> Design:
    """A site is held out whole unless it is said to be a block."""
    stated = score_column.with_score_alone(options, name)
    design = design_of(curves, stated.replace(sites=stated.sites.replace("auto", "clusters")))
    for column in filter(None, (name, fold_column)):
        missing = design.column(column).codes < 0
        if missing.all():
            raise InputError(f'None of these curves has a "{column}".')
        design = design.leaving_out(missing, f'for having no "{column}"')
    if design.clusters and len(design.clusters.levels) == 1:
        why = "Everyone is from the same one."
        said = notice("role_ignored", column=design.cluster, role="site", why=why)
        design = replace(design, cluster=None).noting(said)
    return design


def _told_apart(
    design: Design, scores: FloatArray, fold_column: str | None
) -> tuple[IntArray, tuple[str, ...]]:
    """Each curve's case. A score that changes within a person goes with a column such as the
    visit; if no column accounts for it, each curve is a case.
    """
    within = tuple(each.name for each in design.within)
    occasions = [
        name for name in design.unused_columns if column_names.is_occasion(design.column(name))
    ]
    fixed = [scores, *([design.column(fold_column).codes[:, None] * 1.0] if fold_column else [])]
    for more in ((), *((name,) for name in occasions), tuple(occasions)):
        codes = [design.column(name).codes for name in (*within, *more)]
        case = np.unique([design.person, *codes], axis=1, return_inverse=True)[1].ravel()
        if min((each.min() for each in codes), default=0) < 0 or case.max() + 1 == len(case):
            continue
        if not changes_within(case, np.hstack(fixed)):
            return case, (*within, *more)
    return np.arange(len(scores)), ()


def _joined(unit: IntArray, alike: IntArray) -> IntArray:
    """The units, where any two that have a value of `alike` in common are one."""
    while True:
        least = np.full(alike.max() + 1, len(unit))
        np.minimum.at(least, alike, unit)
        joined = np.arange(unit.max() + 1)
        np.minimum.at(joined, unit, least[alike])
        if (joined[unit] == unit).all():
            return np.unique(unit, return_inverse=True)[1]
        unit = joined[unit]


def _folds(
    design: Design, data: Observations, first: IntArray, options: ScoreOptions, column: str | None
) -> IntArray:
    if column:
        if len((given := design.column(column)).levels) < 2:
            raise InputError(f'"{column}" has one value, and folds need at least two.')
        return given.codes[first]
    count, rng = min(options.folds, data.family.max() + 1), np.random.default_rng([options.seed, 6])
    return make_folds(np.zeros_like(data.family), data.family, count, rng)


def _require_enough(name: str, data: Observations, folds: IntArray, options: ScoreOptions) -> None:
    people, covariates = int(data.person.max()) + 1, data.covariates.shape[1]
    if people < FEWEST_PEOPLE:
        raise InputError(
            f"Predicting a score takes at least {FEWEST_PEOPLE} people with different curves, and "
            f'{wording.count(people, "has", "have")} both a curve and a "{name}".'
        )
    if not np.ptp(data.scores):
        raise InputError(f'The score "{name}" is the same for everyone.')
    left = data.scores - data.design @ least_squares(data.design, data.scores)
    if left.std() < 1e-9 * data.scores.std():
        raise InputError(
            f'The covariates give "{name}" exactly. Leave out the one that it came from.'
        )
    if not data.family.any():
        raise InputError("Identical curves are in every site, so none can be held out.")
    fewest = min(len(np.unique(data.person[folds != fold])) for fold in np.unique(folds))
    if fewest < covariates + _SPARE_PEOPLE:
        raise InputError(
            f"Without its largest fold, {wording.count(fewest, 'person is', 'people are')} left, "
            "too few to learn from. Use more folds or fewer covariates."
        )
    most = min(fewest - covariates - 1, data.values.shape[1])
    if (options.fixed_components or 0) > most:
        raise InputError(f"These data allow at most {most} PLS components.")
