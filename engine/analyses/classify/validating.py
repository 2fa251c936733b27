"""Training on everyone, and scoring by folds that each repeat the whole training."""

from dataclasses import dataclass

import numpy as np

from engine.analyses.classify.options import ClassifyOptions
from engine.classifier import scores
from engine.classifier.alternatives import alternatives
from engine.classifier.applying import Predictions, covariates_of, people_of
from engine.classifier.mixed_model import Posterior
from engine.classifier.preparing import spacing_of
from engine.classifier.saved import Saved
from engine.classifier.scores import make_folds
from engine.classifier.summaries import Cases, Scale
from engine.classifier.training import Trainer
from engine.common import wording
from engine.common.arrays import FloatArray, IntArray
from engine.common.notices import Notice, notice
from engine.design.cells import Design
from engine.errors import InputError
from engine.jobs import Job
from engine.stats.sample import joint_ranks, rough_ranks

FEWEST_PER_CLASS = 5


@dataclass(frozen=True)
class Fold:
    """What combining several signals needs of each training."""

    kept: IntArray
    held: IntArray
    priors: FloatArray
    inner_evidence: FloatArray  # of those kept, each from an inner fold without them
    held_evidence: FloatArray


@dataclass(frozen=True)
class Validated:
    design: Design
    saved: Saved
    truth: IntArray
    weights: FloatArray  # make the sample stand for a population with the priors used
    held_out: Predictions
    others: dict[str, FloatArray]  # the alternatives' held-out probabilities
    folds: int
    unconverged_folds: int
    log_likelihoods: FloatArray  # of each class, in the data's units
    notices: tuple[Notice, ...]
    family: IntArray  # decides the folds
    trained: tuple[Fold, ...]  # on everyone, and then without each fold


def _trainable(design: Design, options: ClassifyOptions) -> Design:
    present = np.isin(np.arange(len(design.curves)), design.curves.measurements().curve)
    design = design.leaving_out(~present, "for having no values")
    classes = design.groups.levels
    if len(classes) < 2:
        raise InputError(f'Every curve is "{classes[0]}", and a classifier needs two classes.')
    if small := [
        classes[index] for index in np.flatnonzero(design.people_per_group < FEWEST_PER_CLASS)
    ]:
        raise InputError(
            f"Too few people to fit in {wording.quoted(small)}: each class needs at least "
            f"{FEWEST_PER_CLASS}. Merge such a class with another, or leave it out."
        )
    if (
        design.clusters
        and np.bincount(np.unique([design.groups.codes, design.unit], axis=1)[0]).min() < 3
    ):
        raise InputError(
            f'Each class needs at least 3 clusters of "{design.cluster}", so that one can be held '
            "out. With fewer, a classifier cannot tell the classes from the clusters."
        )
    points = len(np.unique(design.curves.measurements().t))
    if points < 3 or (options.basis_size or 0) >= points:
        raise InputError(
            f"These curves have {points} points, too few for {options.basis_size or 2} splines."
        )
    return design


def _in_own_order(cases: Cases, design: Design) -> IntArray:
    """Each case's family, numbered by its curves, so that the order of rows changes no fold."""
    data = cases.summaries(2)
    family = design.unit[np.unique(cases.person, return_index=True)[1]]
    keys = (np.bincount(family, data.by_person(each)) for each in (data.squares, data.off_spline))
    rank = joint_ranks(*(rough_ranks(np.log1p(key)) for key in keys))
    return np.argsort(np.argsort(rank, kind="stable"))[family]


def validate(
    design: Design, options: ClassifyOptions, job: Job, family: IntArray | None = None
) -> Validated:
    design, said = _trainable(design, options), []
    alone = design.within or design.by_stem or design.ids_within
    curves, subject = design.curves, None if alone else design.subject
    if alone:
        why = (
            "People have curves in several classes"
            if design.within
            else "No column names the person outright"
        )
        said.append(notice("classified_alone", why=why))
    person, ids = people_of(curves, subject)
    truth = design.groups.codes[np.unique(person, return_index=True)[1]]
    adjusted = tuple(design.covariate_columns)
    coded = [name in (*design.categorical, design.block) for name in adjusted]
    categories = tuple(
        design.column(name).levels if is_coded else ()
        for name, is_coded in zip(adjusted, coded, strict=True)
        if any(coded)
    )
    covariates = covariates_of(curves, adjusted, person, categories)
    if design.clusters:
        said.append(notice("folds_by_site", column=design.cluster, sites=design.unit.max() + 1))
    # Without repeated curves to learn from, a new person's curves can only be joined.
    clustered = (
        options.repeats == "cluster" or np.bincount(truth, np.bincount(person) > 1).min() < 3
    )
    if clustered and options.repeats != "cluster" and len(ids) < len(curves):
        said.append(notice("few_repeats"))
    cases = Cases(curves, person, covariates, Scale.of(curves, covariates), bool(clustered))
    family, sizes = _in_own_order(cases, design) if family is None else family, np.bincount(truth)
    fixed = options.hyperparameters(design.groups.levels, sizes)
    count = min(options.folds, int(family.max()) + 1)
    folds = make_folds(truth, family, count, np.random.default_rng([options.seed, 6]))
    probabilities, others = np.empty((len(ids), len(sizes))), dict[str, FloatArray]()

    sets = [np.flatnonzero(folds != fold) for fold in range(-1, count)]
    if any(np.bincount(truth[kept], minlength=len(sizes)).min() < 2 for kept in sets):
        raise InputError(
            "With so few folds, some class has too few people left to fit. Use more folds."
        )
    job.begin(f"Training and cross-validating {curves.only.name}".strip())
    made = Trainer(cases, truth, family, fixed, options.seed, job).train(sets)

    def judge(fold: int) -> Fold:
        kept, held = sets[fold + 1], np.flatnonzero(folds == fold)
        (classifier, inner), evidence = made[fold + 1], np.empty((0, len(sizes)))
        if len(held):
            data = cases.summaries(classifier.form.size)
            evidence = classifier.evidence(data.take(held))
            probabilities[held] = classifier.probabilities(evidence)
            if options.alternatives:
                for name, found in alternatives(
                    data.take(kept), truth[kept], data.take(held), classifier.priors, job
                ).items():
                    others.setdefault(name, np.empty(probabilities.shape))[held] = found
        return Fold(kept, held, classifier.priors, inner, evidence)

    trained, (final, *by_fold) = tuple(job.map(judge, range(-1, count))), (each for each, _ in made)
    weights = (final.priors / sizes)[truth]
    fitted = Posterior.of(final.model, cases.summaries(final.form.size), truth)
    in_own_units = fitted.log_density() - fitted.layout.counts * np.log(cases.scale.unit)
    saved = Saved(
        final,
        cases.scale,
        design.groups.levels,
        design.groups.name,
        subject,
        cases.clustered,
        adjusted,
        curves.only.steps,
        curves.x,
        curves.y,
        curves.only.measured,
        tuple(sizes.tolist()),
        scores.error(probabilities, truth, weights),
        scores.log_loss(probabilities, truth, weights),
        spacing_of(curves),
        categories,
    )
    held_out = Predictions(
        curves, person, ids, probabilities, ("",) * len(ids), np.zeros(len(ids), dtype=bool)
    )
    unconverged = sum(not each.model.converged for each in by_fold)
    likelihoods = np.bincount(truth, in_own_units).astype(np.float64)
    return Validated(
        design,
        saved,
        truth,
        weights,
        held_out,
        others,
        count,
        unconverged,
        likelihoods,
        tuple(said),
        family,
        trained,
    )
