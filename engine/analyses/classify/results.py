"""The tables and figures that say how good a classifier is."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from engine.analyses.classify.limits import AccuracyLimits
from engine.analyses.classify.options import COVARIANCES
from engine.analyses.classify.validating import Validated
from engine.analyses.shared import curve_layers, predictions, signal_grid
from engine.classifier import alternatives, scores
from engine.common import wording
from engine.design.cells import Design
from engine.report import Heading, Table
from engine.report.figures import Figure, Layer, Line, Panel, Points

CHOSEN, GUESS = "robust", "largest_class"
_NAMES = {CHOSEN: "Robust spline model", **alternatives.NAMES, GUESS: "Always the largest class"}


def guessing_error(found: Validated) -> float:
    return float(1 - found.saved.classifier.priors.max())


def scores_table(found: Validated) -> Table:
    guess = np.tile(found.saved.classifier.priors, (len(found.truth), 1))
    tried = {CHOSEN: found.held_out.probabilities, **found.others, GUESS: guess}
    alone = [name for name in found.others if name not in _NAMES]  # signals
    order = [*(name for name in _NAMES if name in tried and name != GUESS), *alone, GUESS]
    columns: dict[str, tuple[Heading | None, Any]] = {
        "classifier": (Heading.words("Classifier", _NAMES), order),
        "error": (
            Heading.share("Error"),
            [scores.error(tried[n], found.truth, found.weights) for n in order],
        ),
        "log_loss": (
            Heading("Log loss"),
            [scores.log_loss(tried[n], found.truth, found.weights) for n in order],
        ),
    }
    equal, (_, lower, upper) = (
        1 / np.bincount(found.truth)[found.truth],
        AccuracyLimits(found).error,
    )
    others = [np.nan] * (len(order) - 1)
    columns |= {
        "balanced_accuracy": (
            Heading.share("Balanced accuracy"),
            [1 - scores.error(tried[n], found.truth, equal) for n in order],
        ),
        "error_lower": (None, [lower, *others]),
        "error_upper": (None, [upper, *others]),
    }
    caption = (
        "Cross-validated scores. Log loss punishes confident mistakes, and lower is better. "
        "Balanced accuracy is the mean of the classes' sensitivities."
    )
    if alone:
        caption += " The best of the signals alone looks better here than it would on new people."
    elif found.others:
        caption += " The other methods' probabilities are not calibrated."
    return Table.of_columns("scores", caption, columns)


def confusion_table(found: Validated) -> Table:
    classes, predicted = found.saved.classes, found.held_out.probabilities.argmax(axis=1)
    counts = np.bincount(found.truth * len(classes) + predicted, minlength=len(classes) ** 2)
    columns = {
        f"as_{name}": (Heading.whole(f"Called {name}"), column)
        for name, column in zip(classes, counts.reshape(len(classes), -1).T, strict=True)
    }
    return Table.of_columns(
        "confusion", "Confusion matrix.", {"group": (Heading.words("Actual"), classes), **columns}
    )


def accuracy_table(found: Validated) -> Table:
    limits = AccuracyLimits(found)
    rows = [
        (name, *limits.sensitivity(index), *limits.specificity(index), *limits.area(index))
        for index, name in enumerate(found.saved.classes)
    ]
    headings = {"group": Heading.words("Class")}
    for name, title in (
        ("sensitivity", "Sensitivity"),
        ("specificity", "Specificity"),
        ("auc", "AUC"),
    ):
        for suffix, shown in (("", title), ("_lower", "Lower"), ("_upper", "Upper")):
            headings[name + suffix] = (
                Heading(shown, "{:.3f}".format) if name == "auc" else Heading.share(shown)
            )
    caption = "Each class against the rest, with 95% limits that allow for cross-validation."
    return Table("accuracy", caption, pd.DataFrame(rows, columns=list(headings)), headings)


def model_table(found: Validated) -> Table:
    saved, classifier = found.saved, found.saved.classifier
    count = len(saved.classes)
    columns = {
        "group": (Heading.words("Class"), saved.classes),
        "cases": (Heading.whole("n"), saved.people),
        "prior": (Heading.share("Prior"), classifier.priors),
        "log_likelihood": (
            Heading("Log-likelihood", lambda value: wording.number(value, 6)),
            found.log_likelihoods,
        ),
        "noise_variance": (
            Heading("Noise λ"),
            np.resize(classifier.model.noise, count) * saved.scale.unit**2,
        ),
        "nu": (Heading("ν"), classifier.model.nu_of(np.arange(count))),
        "basis_size": (Heading.whole("Splines"), classifier.form.size),
        "covariance": (Heading.words("Covariance", COVARIANCES), classifier.form.covariance),
        "temperature": (None, classifier.temperature),
        "converged": (None, classifier.model.converged),
    }
    return Table.of_columns("model", "The model fitted to everyone.", columns)


def means_figure(found: Validated) -> Figure:
    curves, (raw, thinned) = found.design.curves, curve_layers.raw_curves(found.design)
    panel = Panel(curve_layers.y_title(curves), (*raw, *predictions.class_means(found.saved)), 1.6)
    at = " at the covariates' means" if found.saved.covariates else ""
    caption = f"Each curve (thin) and the fitted class means{at} (thick).{thinned}"
    return Figure("Class means", caption, curve_layers.x_title(curves), (panel,))


def means_of_several(whole: Design, parts: Mapping[str, Validated]) -> list[Figure]:
    panels = [
        signal_grid.signal_panel(
            whole,
            each.design,
            curve_layers.mean_lines(each.design, *predictions.fitted_means(each.saved)),
        )[0]
        for each in list(parts.values())[: signal_grid.MOST_PANELS]
    ]
    caption = "For each signal, curves (thin) and the fitted class means (thick)."
    return signal_grid.grids("Class means", caption, panels)


def _diagonal(label: str) -> Line:
    return Line("muted", label, np.array([0.0, 1.0]), np.array([0.0, 1.0]), dashed=True)


def roc_figure(found: Validated) -> Figure:
    classes, layers = found.saved.classes, list[Layer]()
    for index in range(len(classes) == 2, len(classes)):
        curve = AccuracyLimits(found).roc(index)
        layers.append(
            Line(
                index,
                f"{classes[index]} (AUC {curve.area:.2f})",
                curve.false_positive,
                curve.true_positive,
            )
        )
    panel = Panel("Sensitivity", (*layers, _diagonal("Chance")), 1.6, from_zero=True)
    caption = "What each cut-off on the held-out probability finds, against its false alarms."
    return Figure("ROC", caption, "1 − specificity", (panel,))


def calibration_figure(found: Validated) -> Figure:
    stated, true, counts = scores.calibration(
        found.held_out.probabilities, found.truth, found.weights
    )
    names = tuple(f"{n:,} probabilities" for n in counts)
    layers = (
        _diagonal("Perfect"),
        Line("accent", "", stated, true, thin=True),
        Points("accent", "Found", stated, true, names=names),
    )
    caption = (
        "Probabilities can be trusted if what is called 80% likely is true about 80% of the time."
    )
    return Figure(
        "Calibration",
        caption,
        "Stated probability",
        (Panel("Share that were true", layers, 1.6, True),),
    )
