"""Choosing the model's form and tempering its probabilities, using the training people alone."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import TypeVar

import numpy as np
from scipy import special

from engine.classifier import mixed_model
from engine.classifier.fitting import Effort, fit_each
from engine.classifier.mixed_model import Form, Model, Posterior, stacked
from engine.classifier.scores import make_folds
from engine.classifier.summaries import Cases, Summaries
from engine.common.arrays import BoolArray, FloatArray, IntArray
from engine.jobs import Job

SIZES = (4, 6, 9, 12, 16, 22)
_BIC_SIZES = (4, 5, 6, 7, 9, 12, 16, 22)
NUS = (1.0, 2.0, 3.0, 5.0, 10.0, 30.0, 100.0)
_INNER_FOLDS = 4
# A form is judged from rough fits; the one that is kept is then fitted closely.
_ROUGH, _CLOSE, _FINAL = (1e-2, 8), (1e-4, 60), (2e-6, 400)  # tolerance, and most rounds
# The numbers in one array of fits made side by side. Each also works on the people whom it leaves
# out, which a few fits do not repay.
_SIDE_BY_SIDE, _FEWEST_SIDE_BY_SIDE = 120_000, 6

Found = TypeVar("Found")


@dataclass(frozen=True)
class Hyperparameters:
    """What the user fixed. None is chosen from the data."""

    nu: float = 3
    size: int | None = None
    covariance: str | None = None
    rank: int = 3
    by_bic: bool = False
    most_size: int = SIZES[-1]
    temper: bool = True
    priors: tuple[float, ...] | None = None
    class_nu: tuple[float, ...] | None = ()


@dataclass(frozen=True)
class Classifier:
    form: Form
    model: Model
    priors: FloatArray
    temperature: float
    usual: FloatArray  # the largest distance, of shape and of roughness, that a class allows

    def evidence(self, data: Summaries) -> FloatArray:
        """Each case's tempered log density in each class."""
        return mixed_model.log_densities(self.model, data) / self.temperature

    def probabilities(self, evidence: FloatArray) -> FloatArray:
        """Bayes' rule (eq. 3.5), in logs."""
        return np.asarray(special.softmax(evidence + np.log(self.priors), axis=1))

    def unlike_any(self, data: Summaries) -> BoolArray:
        found = mixed_model.under_each_class(self.model, data)
        return np.asarray(
            np.all(
                [(mixed_model.distances(each) > self.usual).any(axis=1) for each in found], axis=0
            )
        )


def tempered(densities: FloatArray, labels: IntArray) -> tuple[float, float]:
    """The temperature, 1 or more, with the least log loss on held-out densities; and that loss.

    `densities` holds log densities, people × classes, and `labels` each person's class. As in
    Platt's scaling, a label counts as a little unsure, so that a few well-separated people do not
    license certainty.
    """
    sizes = np.bincount(labels)
    doubt = (1 / (sizes + 2))[labels, None]
    truth = np.eye(len(sizes))[labels]
    target = truth * (1 - doubt) + (1 - truth) * doubt / (len(sizes) - 1)
    densities = densities - densities.max(axis=1, keepdims=True)

    def losses(log_temperatures: FloatArray) -> FloatArray:
        logs = (
            densities.T[:, None] / np.exp(log_temperatures)[:, None] + np.log(sizes)[:, None, None]
        )
        logs -= np.log(np.exp(logs).sum(axis=0))
        # One wild density must not set the temperature for everybody.
        return np.asarray(
            -np.vecdot(np.maximum(logs, -12), target.T[:, None]).sum(axis=0) / len(labels)
        )

    best = np.argmin(losses(np.arange(25) / 2)) / 2
    grid = np.linspace(max(best - 0.5, 0), best + 0.5, 21)
    fine = losses(grid)
    return math.exp(grid[np.argmin(fine)]), float(fine.min())


@dataclass(frozen=True)
class _Trial:
    temperature: float
    loss: float
    densities: FloatArray
    models: list[Model]  # one for each inner fold


@dataclass(eq=False)
class _Training:
    """One set of people, whose choices are made from them alone."""

    people: IntArray
    labels: IntArray
    splits: list[tuple[IntArray, IntArray]]  # each inner fold's places in `people`: kept, and held
    trials: dict[Form, _Trial] = field(default_factory=dict)


class Trainer:
    """Trains on several sets of people in step, so that their fits can be made side by side."""

    def __init__(
        self,
        cases: Cases,
        labels: IntArray,
        family: IntArray,
        fixed: Hyperparameters,
        seed: int,
        job: Job,
    ) -> None:
        """`labels` and `family` are for all the cases."""
        self._cases, self._labels, self._family = cases, labels, family
        self._fixed, self._seed, self._job = fixed, seed, job

    def train(self, sets: Sequence[IntArray]) -> list[tuple[Classifier, FloatArray]]:
        """For each set of people, its classifier and their evidence from the inner folds (zero if
        nothing is tempered). The first is the one to keep: only it can flag a stranger.
        """
        fixed, trainings = self._fixed, [self._training(people) for people in sets]
        forms = self._choose(trainings)
        if fixed.class_nu is None:
            forms = list(map(self._with_likeliest_nus, trainings, forms))
        wanted = list(zip(trainings, forms, strict=True))
        self._try(wanted if fixed.temper else wanted[:1])
        models = self._fit([(sets[0], forms[0])], _FINAL)
        models += self._fit(list(zip(sets, forms, strict=True))[1:], _CLOSE)
        trained: list[tuple[Classifier, FloatArray]] = []
        for (training, form), model in zip(wanted, models, strict=True):
            sizes = np.bincount(training.labels)
            priors = np.array(fixed.priors) if fixed.priors else sizes / sizes.sum()
            temperature, evidence = 1.0, np.zeros((len(training.people), len(sizes)))
            if fixed.temper:
                temperature = training.trials[form].temperature
                evidence = training.trials[form].densities / temperature
            usual = np.full(2, np.inf) if trained else self._usual(training, form)
            trained.append((Classifier(form, model, priors, temperature, usual), evidence))
        return trained

    def _training(self, people: IntArray) -> _Training:
        labels, rng = self._labels[people], np.random.default_rng([self._seed, 7])
        folds = make_folds(labels, self._family[people], _INNER_FOLDS, rng)
        splits = [
            (np.flatnonzero(folds != f), np.flatnonzero(folds == f)) for f in np.unique(folds)
        ]
        whole = [each for each in splits if len(np.unique(labels[each[0]])) > labels.max()]
        return _Training(people, labels, whole)

    def _batches(self, forms: Sequence[Form]) -> list[list[int]]:
        """The places of those that can be worked on together."""
        batches = []
        for form in dict.fromkeys(forms):
            places = [at for at, each in enumerate(forms) if each == form]
            data = self._cases.summaries(form.size)
            numbers = data.cross.size + data.grams.size * (3 if data.nested else 1)
            count = _SIDE_BY_SIDE // numbers
            count = count if count >= _FEWEST_SIDE_BY_SIDE else 1
            batches += [places[at : at + count] for at in range(0, len(places), count)]
        return batches

    def _in_batches(
        self, forms: Sequence[Form], work: Callable[[list[int]], Sequence[Found]]
    ) -> list[Found]:
        batches = self._batches(forms)
        done = zip(chain(*batches), chain(*self._job.map(work, batches)), strict=True)
        return [found for _, found in sorted(done, key=lambda pair: pair[0])]

    def _fit(
        self, wanted: Sequence[tuple[IntArray, Form]], effort: tuple[float, int]
    ) -> list[Model]:
        """A model for each set of people, in the form that goes with it."""

        def work(batch: list[int]) -> list[Model]:
            sets, form = [wanted[at][0] for at in batch], wanted[batch[0]][1]
            members = np.zeros((len(sets), len(self._labels)))
            for row, people in zip(members, sets, strict=True):
                row[people] = 1
            everyone = np.flatnonzero(members.any(axis=0))
            data, labels = self._cases.summaries(form.size).take(everyone), self._labels[everyone]
            return fit_each(
                data, labels, members[:, everyone], form, Effort(*effort, self._job.check)
            )

        return self._in_batches([form for _, form in wanted], work)

    def _densities(
        self, wanted: Sequence[tuple[IntArray, Form]], models: Sequence[Model]
    ) -> list[FloatArray]:
        """For each set of people, under its own model: people × classes."""

        def work(batch: list[int]) -> list[FloatArray]:
            sets, model = [wanted[at][0] for at in batch], stacked([models[at] for at in batch])
            everyone = np.unique(np.concatenate(sets))
            found = mixed_model.log_densities(
                model, self._cases.summaries(model.size).take(everyone)
            )
            return [
                each[np.searchsorted(everyone, own)] for each, own in zip(found, sets, strict=True)
            ]

        return self._in_batches([form for _, form in wanted], work)

    def _try(self, wanted: Sequence[tuple[_Training, Form]]) -> list[float]:
        """Each form's loss in its training's inner folds."""
        new = [(each, form) for each, form in wanted if form not in each.trials]
        kept, held = (
            [(each.people[split[side]], form) for each, form in new for split in each.splits]
            for side in (0, 1)
        )
        models = self._fit(kept, _ROUGH)
        found = zip(models, self._densities(held, models), strict=True)
        for training, form in new:
            densities, own = np.zeros((len(training.people), training.labels.max() + 1)), []
            for _, places in training.splits:
                model, densities[places] = next(found)
                own.append(model)
            training.trials[form] = _Trial(*tempered(densities, training.labels), densities, own)
        return [each.trials[form].loss for each, form in wanted]

    def _posterior(self, model: Model, people: IntArray) -> Posterior:
        data = self._cases.summaries(model.size).take(people)
        return Posterior.of(model, data, self._labels[people])

    def _by_bic(self, training: _Training, forms: list[Form]) -> Form:
        def bic(model: Model) -> float:
            found, (q, rank) = self._posterior(model, training.people), model.between.shape[1:]
            each = q * rank - rank * (rank - 1) / 2 + 1
            each += 0 if model.within is None else q * (q + 1) / 2
            unknowns = model.means.size + len(model.noise) * each
            return float(
                unknowns * np.log(found.layout.counts.sum()) - 2 * found.log_density().sum()
            )

        models = self._fit([(training.people, form) for form in forms], _ROUGH)
        return forms[int(np.argmin(list(map(bic, models))))]

    def _forms(self, training: _Training, covariance: str | None) -> list[Form]:
        fixed, data = self._fixed, self._cases
        if fixed.size:
            sizes = [fixed.size]
            # The thesis's own model, where the classes allow.
            is_large = np.bincount(training.labels).min() >= 2 * fixed.size
            covariance = covariance or ("own" if is_large else "shared")
        else:
            counts = data.summaries(2).by_person(data.summaries(2).counts)[training.people]
            fewest = np.bincount(training.labels, counts).min()
            most = min(fixed.most_size, len(data.curves.grid) - 1, fewest / 5)
            sizes = [size for size in (_BIC_SIZES if fixed.by_bic else SIZES) if size <= most]
            sizes = sizes or [max(2, min(3, int(most)))]
        assert covariance
        return [Form(n, covariance, fixed.nu, fixed.rank, fixed.class_nu or ()) for n in sizes]

    def _best_sizes(self, trainings: list[_Training], covariance: str | None) -> list[Form]:
        """Larger bases are tried until two in a row do no better."""
        ladders = {each: self._forms(each, covariance) for each in trainings}
        if len(max(ladders.values(), key=len)) == 1:
            return [forms[0] for forms in ladders.values()]
        if self._fixed.by_bic:
            return [self._by_bic(*each) for each in ladders.items()]
        losses: dict[_Training, list[float]] = {each: [] for each in trainings}
        while going := [
            (each, ladders[each][len(own)])
            for each, own in losses.items()
            if len(own) < len(ladders[each]) and (not own or len(own) - np.argmin(own) <= 2)
        ]:
            for (each, _), loss in zip(going, self._try(going), strict=True):
                losses[each].append(loss)
        return [ladders[each][int(np.argmin(own))] for each, own in losses.items()]

    def _choose(self, trainings: list[_Training]) -> list[Form]:
        fixed = self._fixed
        if fixed.covariance or fixed.size:
            return self._best_sizes(trainings, fixed.covariance)
        shared, own = (self._best_sizes(trainings, each) for each in ("shared", "own"))
        candidates = {
            training: [one, other, *[replace(one, covariance="reduced")] * (one.size > fixed.rank)]
            for training, one, other in zip(trainings, shared, own, strict=True)
        }
        self._try([(training, form) for training, forms in candidates.items() for form in forms])
        return [
            forms[int(np.argmin([training.trials[form].loss for form in forms]))]
            for training, forms in candidates.items()
        ]

    def _with_likeliest_nus(self, training: _Training, form: Form) -> Form:
        models = self._fit([(training.people, replace(form, nu=nu)) for nu in NUS], _ROUGH)
        likelihoods = [
            np.bincount(training.labels, self._posterior(each, training.people).log_density())
            for each in models
        ]
        return replace(form, class_nu=tuple(NUS[at] for at in np.argmax(likelihoods, axis=0)))

    def _usual(self, training: _Training, form: Form) -> FloatArray:
        distances = np.ones((len(training.people), 2))
        for (_, held), model in zip(training.splits, training.trials[form].models, strict=True):
            distances[held] = mixed_model.distances(self._posterior(model, training.people[held]))
        return distance_limits(distances)


def outer_fence(distances: FloatArray) -> FloatArray:
    """For each column of `distances` (cases × kinds), the limit beyond which one is an outlier.

    It is Tukey's outer fence on the log scale, and at least thrice the upper quartile.
    """
    low, high = np.log(np.maximum(np.quantile(distances, [0.25, 0.75], axis=0), 1e-9))
    return np.asarray(np.exp(high + np.maximum(3 * (high - low), np.log(3))))


def distance_limits(distances: FloatArray) -> FloatArray:
    """For each column of `distances` (held-out cases × kinds), the limit for flagging a new case.

    It is `outer_fence`, or the 99.5th percentile if that is larger.
    """
    return np.asarray(np.maximum(outer_fence(distances), np.quantile(distances, 0.995, axis=0)))
