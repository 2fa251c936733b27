"""Choosing the model's form and tempering its probabilities, using the training people alone."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from engine.classifier import mixed_model
from engine.classifier.mixed_model import Form, Model, Posterior
from engine.classifier.summaries import Cases, Summaries
from engine.common.arrays import BoolArray, FloatArray, IntArray
from engine.jobs import Job

SIZES = (4, 6, 9, 12, 16, 22)
_BIC_SIZES = (4, 5, 6, 7, 9, 12, 16, 22)
NUS = (1.0, 2.0, 3.0, 5.0, 10.0, 30.0, 100.0)
_INNER_FOLDS = 4
# A form is judged from rough fits; the one that is kept is then fitted closely.
_ROUGH, _CLOSE, _FINAL = (1e-2, 8), (1e-4, 60), (2e-6, 400)  # tolerance, and most rounds


@dataclass(frozen=True)
class Recipe:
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
    usual: FloatArray  # the most strangeness, of shape and of roughness, that a class allows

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
                [(mixed_model.strangeness(each) > self.usual).any(axis=1) for each in found], axis=0
            )
        )


def make_folds(
    labels: IntArray, family: IntArray, count: int, rng: np.random.Generator
) -> IntArray:
    """Each case's fold. Families stay whole, and each goes where its classes are scarcest."""
    family = np.unique(family, return_inverse=True)[1]
    holds = np.zeros((family.max() + 1, labels.max() + 1))
    np.add.at(holds, (family, labels), 1)
    holds /= holds.sum(axis=0)
    order = rng.permutation(len(holds))
    filled, folds = np.zeros((count, holds.shape[1])), np.empty(len(holds), dtype=np.int64)
    for each in order[np.argsort(-holds[order].sum(axis=1).round(12), kind="stable")]:
        folds[each] = np.argmin(
            filled @ holds[each] / holds[each].sum() + 1e-6 * filled.sum(axis=1)
        )
        filled[folds[each]] += holds[each]
    return folds[family]


def tempered(densities: FloatArray, labels: IntArray) -> tuple[float, float]:
    """The temperature, 1 or more, with the least log loss on held-out densities; and that loss.

    As in Platt's scaling, a label counts as a little unsure, so that a few well-separated people
    do not license certainty.
    """
    sizes = np.bincount(labels)
    doubt = (1 / (sizes + 2))[labels, None]
    truth = np.eye(len(sizes))[labels]
    target = truth * (1 - doubt) + (1 - truth) * doubt / (len(sizes) - 1)
    densities = densities - densities.max(axis=1, keepdims=True)

    def loss(log_temperature: float) -> float:
        logs = special.log_softmax(densities / math.exp(log_temperature) + np.log(sizes), axis=1)
        # One wild density must not set the temperature for everybody.
        return float(-(target * np.maximum(logs, -12)).sum(axis=1).mean())

    grid = np.linspace(0, 12, 25)
    best = grid[np.argmin(list(map(loss, grid)))]
    grid = np.linspace(max(best - 0.5, 0), best + 0.5, 21)
    losses = list(map(loss, grid))
    return math.exp(grid[np.argmin(losses)]), min(losses)


@dataclass(frozen=True)
class _Trial:
    temperature: float
    loss: float
    strangeness: FloatArray
    densities: FloatArray


class Trainer:
    def __init__(
        self,
        cases: Cases,
        people: IntArray,
        labels: IntArray,
        family: IntArray,
        recipe: Recipe,
        seed: int,
        job: Job,
    ) -> None:
        """`labels` and `family` are for all the cases; only `people` are ever looked at."""
        self._cases, self._people, self._labels = cases, people, labels[people]
        self._recipe, self._job = recipe, job
        self._folds = make_folds(
            self._labels, family[people], _INNER_FOLDS, np.random.default_rng([seed, 7])
        )
        self._trials: dict[Form, _Trial] = {}

    def _fit(self, form: Form, rows: IntArray, effort: tuple[float, int]) -> Model:
        data = self._cases.summaries(form.size).take(self._people[rows])
        tolerance, most = effort
        return mixed_model.fit(
            data, self._labels[rows], form, tolerance=tolerance, most=most, check=self._job.check
        )

    def _try(self, form: Form) -> _Trial:
        if form not in self._trials:
            classes = self._labels.max() + 1
            densities, strange = (
                np.zeros((len(self._people), classes)),
                np.ones((len(self._people), 2)),
            )
            for fold in np.unique(self._folds):
                held, kept = (
                    np.flatnonzero(self._folds == fold),
                    np.flatnonzero(self._folds != fold),
                )
                if len(np.unique(self._labels[kept])) == classes:
                    model, data = (
                        self._fit(form, kept, _ROUGH),
                        self._cases.summaries(form.size).take(self._people[held]),
                    )
                    densities[held] = mixed_model.log_densities(model, data)
                    strange[held] = mixed_model.strangeness(
                        Posterior(model, data, self._labels[held])
                    )
            self._trials[form] = _Trial(*tempered(densities, self._labels), strange, densities)
        return self._trials[form]

    def _bic(self, form: Form) -> float:
        model = self._fit(form, np.arange(len(self._people)), _ROUGH)
        found = Posterior(model, self._cases.summaries(form.size).take(self._people), self._labels)
        q, rank = model.between.shape[1:]
        each = (
            q * rank - rank * (rank - 1) / 2 + 1 + (0 if model.within is None else q * (q + 1) / 2)
        )
        return float(
            -2 * found.log_density().sum()
            + (model.means.size + len(model.noise) * each) * np.log(found.counts.sum())
        )

    def _sizes(self) -> list[int]:
        recipe, data = self._recipe, self._cases
        if recipe.size:
            return [recipe.size]
        counts = data.summaries(2).take(self._people)
        fewest = np.bincount(self._labels, counts.by_person(counts.counts)).min()
        most = min(recipe.most_size, len(data.curves.grid) - 1, fewest / 5)
        return [size for size in (_BIC_SIZES if recipe.by_bic else SIZES) if size <= most] or [
            max(2, min(3, int(most)))
        ]

    def choose(self) -> Form:
        recipe, sizes = self._recipe, self._sizes()
        covariances = [recipe.covariance] if recipe.covariance else ["shared", "own"]
        if recipe.size and not recipe.covariance:  # the thesis's own model, where the classes allow
            covariances = [
                "own" if np.bincount(self._labels).min() >= 2 * recipe.size else "shared"
            ]
        best = []
        for covariance in covariances:
            forms = [
                Form(size, covariance, recipe.nu, recipe.rank, recipe.class_nu or ())
                for size in sizes
            ]
            best.append(min(forms, key=self._bic) if recipe.by_bic else self._climb(forms))
        if len(best) > 1 and best[0].size > recipe.rank:
            best.append(replace(best[0], covariance="reduced"))
        return best[0] if len(best) == 1 else min(best, key=lambda form: self._try(form).loss)

    def _with_likeliest_nus(self, form: Form) -> Form:
        data, likelihoods = self._cases.summaries(form.size).take(self._people), []
        for nu in NUS:
            model = self._fit(replace(form, nu=nu), np.arange(len(self._people)), _ROUGH)
            likelihoods.append(
                np.bincount(self._labels, Posterior(model, data, self._labels).log_density())
            )
        return replace(form, class_nu=tuple(NUS[at] for at in np.argmax(likelihoods, axis=0)))

    def _climb(self, forms: list[Form]) -> Form:
        """Larger bases are tried until two in a row do no better."""
        best = 0
        for index in range(1, len(forms)):
            if self._try(forms[index]).loss < self._try(forms[best]).loss:
                best = index
            elif index - best == 2:
                break
        return forms[best]

    def held_out_evidence(self, classifier: Classifier) -> FloatArray:
        """For the training people, from the inner folds; zero if nothing is tempered."""
        if not self._recipe.temper:
            return np.zeros((len(self._people), len(classifier.priors)))
        return self._try(classifier.form).densities / classifier.temperature

    def train(self, *, final: bool) -> Classifier:
        form, recipe = self.choose(), self._recipe
        form = self._with_likeliest_nus(form) if recipe.class_nu is None else form
        model = self._fit(form, np.arange(len(self._people)), _FINAL if final else _CLOSE)
        untried = _Trial(1, math.nan, np.ones((1, 2)), np.empty(0))
        trial = self._try(form) if recipe.temper or final else untried
        sizes = np.bincount(self._labels)
        priors = np.array(recipe.priors) if recipe.priors else sizes / sizes.sum()
        # Far out by Tukey's rule on the log scale, and beyond nearly all who were held out.
        low, high, most = np.log(
            np.maximum(np.quantile(trial.strangeness, [0.25, 0.75, 0.995], axis=0), 1e-9)
        )
        usual = np.exp(np.maximum(np.maximum(high + 3 * (high - low), high + np.log(3)), most))
        return Classifier(form, model, priors, trial.temperature if recipe.temper else 1.0, usual)
