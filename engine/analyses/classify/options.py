"""The options of `classify`."""

from dataclasses import dataclass

import numpy as np

from engine.classifier.training import SIZES, Hyperparameters
from engine.common import wording
from engine.design import common_options
from engine.design import options as design_options
from engine.design.options import DesignOptions, Groups
from engine.errors import InputError
from engine.options import Choice, File, Integer, Real, Spec, Switch, Text, option

COVARIANCES = {
    "auto": "Choose the best",
    "own": "Each class's own",
    "shared": "Shared",
    "reduced": "Own, of low rank",
}
_MODEL = {"section": "Model"}


@dataclass(frozen=True)
class ClassifyOptions(DesignOptions):
    group: Groups = design_options.group()
    subject: str | None = design_options.subject()
    covariate: tuple[str, ...] = design_options.covariate()
    priors: tuple[str, ...] = option(
        (),
        "Prevalence",
        Text(),
        'How common each class is among the people to be classified: "equal", or such as '
        "Patient=0.1. Classes left out share the rest.",
        unset="as in the data",
    )
    predict: str | None = option(
        None, "New curves", File(), "A file or folder of curves to classify."
    )
    alternatives: bool = option(
        False,
        "Compare with other methods",
        Switch(),
        "Score four other classifiers on the same folds.",
    )
    basis_size: int | None = option(
        None,
        "Splines",
        Integer(2, 60),
        "How many B-splines describe a curve.",
        unset="choose the best",
        **_MODEL,
    )
    select: str = option(
        "cv",
        "Choose splines by",
        Choice({"cv": "Cross-validation", "bic": "BIC"}),
        "Cross-validation aims at telling classes apart, BIC at describing the curves.",
        **_MODEL,
    )
    most_splines: int = option(
        SIZES[-1], "At most", Integer(2, SIZES[-1]), "The largest basis to try.", **_MODEL
    )
    covariance: str = option(
        "auto",
        "Covariance",
        Choice(COVARIANCES),
        "How curves vary within a class. Shared or low-rank is steadier with few people.",
        **_MODEL,
    )
    rank: int = option(
        3, "Low rank", Integer(1, 10), "The rank of a low-rank covariance.", **_MODEL
    )
    nu: float = option(
        3.0,
        "Robustness (ν)",
        Real(0.5, 1e6),
        "Degrees of freedom of the t errors. Smaller discounts odd curves more.",
        **_MODEL,
    )
    class_nu: tuple[str, ...] = option(
        (),
        "ν for each class",
        Text(),
        'Such as Patient=2, or "fit" to choose each by its likelihood.',
        unset="the same",
        kw_only=True,
        **_MODEL,
    )
    nu_sweep: bool = option(
        False,
        "Try other values of ν",
        Switch(),
        "Repeat the cross-validation with ν from 1 to 100, to see how much it matters.",
        kw_only=True,
        **_MODEL,
    )
    repeats: str = option(
        "two-level",
        "A person's curves",
        Choice({"two-level": "Each has its own shape", "cluster": "Differ only by noise"}),
        "How several curves of one person vary about that person's own curve.",
        **_MODEL,
    )
    untempered: bool = option(
        False,
        "Untempered probabilities",
        Switch(),
        "Use Bayes' rule as it stands. It is usually too sure of itself.",
        **_MODEL,
    )
    folds: int = option(
        5, "Folds", Integer(2, 1000), "Parts for cross-validation.", section=common_options.ADVANCED
    )
    seed: int = common_options.seed()
    save_model: str | None = option(
        None, "Save the model", File(), "Write the classifier to this file.", in_form=False
    )

    def in_use(self) -> list[Spec]:
        unused = {
            "select": self.basis_size,
            "most_splines": self.basis_size,
            "rank": self.covariance in ("own", "shared"),
        }
        return [spec for spec in super().in_use() if not unused.get(spec.name)]

    def why_unused(self, spec: Spec) -> str:
        if spec.needs:
            return super().why_unused(spec)
        return (
            "the covariance is not of low rank" if spec.name == "rank" else "the splines are fixed"
        )

    def hyperparameters(self, classes: tuple[str, ...], sizes: np.ndarray) -> Hyperparameters:
        covariance = None if self.covariance == "auto" else self.covariance
        priors = self._priors(classes, sizes)
        by_bic, temper = self.select == "bic", not self.untempered
        return Hyperparameters(
            self.nu,
            self.basis_size,
            covariance,
            self.rank,
            by_bic,
            self.most_splines,
            temper,
            priors,
            self._class_nu(classes),
        )

    def _class_nu(self, classes: tuple[str, ...]) -> tuple[float, ...] | None:
        if self.class_nu in ((), ("fit",)):
            return None if self.class_nu else ()
        own = dict.fromkeys(classes, self.nu)
        for entry in self.class_nu:
            name, _, nu = (part.strip() for part in entry.rpartition("="))
            if name not in classes:
                listed = wording.quoted(classes, 20, "or")
                raise InputError(f'ν for each class: write "fit", or CLASS=3 for {listed}.')
            own[name] = Real(0.5, 1e6).parse(nu)
        return tuple(own.values())

    def _priors(self, classes: tuple[str, ...], sizes: np.ndarray) -> tuple[float, ...] | None:
        if self.priors in ((), ("data",)):
            return None
        if self.priors == ("equal",):
            return (1 / len(classes),) * len(classes)
        shares = np.zeros(len(classes))
        for entry in self.priors:
            name, _, share = (part.strip() for part in entry.rpartition("="))
            if name not in classes:
                raise InputError(
                    'Prevalence: write "equal", or CLASS=0.1 for '
                    f"{wording.quoted(classes, 20, 'or')}."
                )
            shares[classes.index(name)] = Real(1e-9, 1).parse(share)
        rest, left = shares == 0, 1 - shares.sum()
        if left <= 0 if rest.any() else abs(left) > 0.011:
            raise InputError("Prevalence: the shares of all the classes must add up to 1.")
        shares[rest] = left * sizes[rest] / max(sizes[rest].sum(), 1)
        return tuple((shares / shares.sum()).tolist())
