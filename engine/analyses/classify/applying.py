"""A saved classifier, applied to new curves."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine import labels, wording
from engine.analyses import curve_layers
from engine.arrays import BoolArray, FloatArray, IntArray, sum_by
from engine.classifier.saved import Saved
from engine.classifier.summaries import Cases
from engine.curves import Curves
from engine.ecg.options import recipe_keywords
from engine.errors import InputError
from engine.figures import CloseUps, Figure, Layer, Line, Panel, Points, Traces
from engine.jobs import Job
from engine.prepare import apply_steps, steps_from_keywords
from engine.readers.ecg.again import with_settings
from engine.report import Heading, Table

NOT_A_DIAGNOSIS = "These predictions are for research. They are not a diagnosis."
_LEAST_INSIDE = 0.8


@dataclass(frozen=True)
class Predictions:
    curves: Curves
    person: IntArray  # of each curve
    ids: tuple[str, ...]
    probabilities: FloatArray
    flags: tuple[str, ...]
    withheld: BoolArray  # these get no label, and their probabilities are the priors


def people_of(curves: Curves, subject: str | None) -> tuple[IntArray, tuple[str, ...]]:
    """Each curve's person, and their names. Without the column, every curve is one."""
    if subject is None or subject not in curves.labels:
        return np.arange(len(curves)), curves.ids
    found = labels.factor(curves.labels, subject)
    if (found.codes < 0).any():
        raise InputError(f'"{curves.ids[int(found.codes.argmin())]}" has no "{subject}".')
    return found.codes, found.levels


def covariates_of(curves: Curves, names: tuple[str, ...], person: IntArray) -> FloatArray:
    """Each person's mean; NaN where one is missing or is not a number."""
    columns = curves.labels[[labels.find_column(curves.labels, name) for name in names]]
    values = columns.apply(pd.to_numeric, errors="coerce").to_numpy(
        dtype=np.float64, na_value=np.nan
    )
    return sum_by(person, values) / np.bincount(person)[:, None]


def processed_alike(saved: Saved, curves: Curves, job: Job) -> Curves:
    """ECG recordings as the feature, and with the settings, that the classifier was trained on."""
    settings = recipe_keywords(saved.steps)
    if settings and not curves.origin.cohort:
        raise InputError("The classifier was trained on ECG recordings, and these are not.")
    if not settings and curves.origin.cohort:
        raise InputError("These are ECG recordings, and the classifier was not trained on such.")
    return with_settings(curves, settings, job) if settings else curves


def _prepared(saved: Saved, curves: Curves, job: Job) -> Curves:
    curves = processed_alike(saved, curves, job)
    if curves.origin.recipe == saved.steps:
        return curves
    done = int(curves.origin.cohort is not None)
    if curves.origin.recipe[done:]:
        raise InputError(
            "The classifier prepares new curves itself. Remove the steps that change their values."
        )
    steps = steps_from_keywords((name, text or True) for name, text in saved.steps[done:])
    return apply_steps(curves, steps, job)


def predict(saved: Saved, curves: Curves, job: Job) -> Predictions:
    curves = _prepared(saved, curves, job)
    for ours, theirs in ((saved.x, curves.x), (saved.y, curves.y)):
        if ours.unit and theirs.unit and ours.unit != theirs.unit:
            raise InputError(
                f"The classifier was trained in {ours.unit}, and these curves are in {theirs.unit}."
            )
    person, ids = people_of(curves, saved.subject)
    covariates = covariates_of(curves, saved.covariates, person)
    lacking = np.asarray(~np.isfinite(covariates).all(axis=1))
    cases = Cases(
        curves, person, np.where(lacking[:, None], 0, covariates), saved.scale, saved.clustered
    )
    classifier, measured = saved.classifier, curves.measurements()
    data = cases.summaries(classifier.form.size)
    values = np.bincount(person[measured.curve], minlength=len(ids))
    inside = data.by_person(data.counts) / np.maximum(values, 1)
    reasons = {
        "no values": values == 0,
        "a covariate is missing": lacking,
        "outside the trained range": inside < _LEAST_INSIDE,
        "unlike every class": classifier.unlike_any(data),
    }
    withheld = np.any(list(reasons.values()), axis=0)
    reasons["partly outside the trained range; that part was ignored"] = inside < 1
    flags = np.select(list(reasons.values()), list(reasons), "")
    probabilities = np.where(withheld[:, None], classifier.priors, classifier.probabilities(data))
    return Predictions(curves, person, ids, probabilities, tuple(flags.tolist()), withheld)


def predictions_table(
    name: str,
    caption: str,
    found: Predictions,
    classes: tuple[str, ...],
    truth: IntArray | None = None,
) -> Table:
    names = np.array([*classes, None], dtype=object)
    predicted = names[np.where(found.withheld, -1, found.probabilities.argmax(axis=1))]
    columns = {"id": (Heading.words("Id"), found.ids)}
    others = {} if truth is None else {"actual": (Heading.words("Actual"), names[truth])}
    others["predicted"] = (Heading.words("Predicted"), predicted)
    for each, column in zip(classes, found.probabilities.T, strict=True):
        others[f"p_{each}"] = (Heading(f"P({each})", wording.probability), column)
    flags = {"flag": (Heading.words("Flag") if any(found.flags) else None, found.flags)}
    return Table.of_columns(name, caption, {**columns, **others, **flags}, bulk=len(found.ids) > 60)


def summary(found: Predictions, classes: tuple[str, ...]) -> str:
    counts = np.bincount(
        found.probabilities[~found.withheld].argmax(axis=1), minlength=len(classes)
    )
    if len(found.ids) == 1 and counts.any():
        best = int(counts.argmax())
        chance = wording.probability(found.probabilities[0, best])
        return f"{found.ids[0]} is most like {classes[best]} (probability {chance})."
    parts = [f"{n:,} as {name}" for n, name in zip(counts, classes, strict=True) if n]
    if parts:
        said = [
            f"Of {wording.count(len(found.ids), 'new case')}, the classifier takes "
            f"{wording.listing(parts, 12)}."
        ]
    else:
        said = ["No new case could be classified."]
    if flagged := int(found.withheld.sum()):
        said.append(f"{wording.count(flagged, 'is', 'are')} flagged and given no label.")
    return " ".join(said)


def class_means(saved: Saved) -> list[Layer]:
    scale = saved.scale
    t = np.linspace(scale.start, scale.end, 201)
    means = saved.classifier.model.means @ scale.basis(t, saved.classifier.form.size).T
    return [
        Line(index, name, t, scale.centre + scale.unit * means[index])
        for index, name in enumerate(saved.classes)
    ]


def probabilities_figure(
    title: str, saved: Saved, found: Predictions, truth: IntArray | None = None
) -> Figure:
    """A dot per person, in a row per actual class or, for new cases, per predicted one."""
    classes, two = saved.classes, len(saved.classes) == 2
    rows = (
        np.where(found.withheld, len(classes), found.probabilities.argmax(axis=1))
        if truth is None
        else truth
    )
    column = np.ones_like(rows) if two else np.minimum(rows, len(classes) - 1)
    x = found.probabilities[np.arange(len(rows)), column]
    y = (
        rows + (np.arange(len(rows)) * 0.618034 % 1 - 0.5) * 0.7
    )  # spread evenly, so that dots do not pile up
    names, ids = (
        (*classes, "Flagged")[: max(rows.max() + 1, len(classes))],
        np.array(found.ids, dtype=object),
    )
    layers: list[Layer] = [Line("muted", "", np.array([0.0, 1.0]), np.full(2, np.nan))]
    for index in range(len(names)):
        own, colour = rows == index, index if index < len(classes) else "muted"
        layers.append(
            Points(colour, "", x[own], y[own], small=len(rows) > 300, names=tuple(ids[own]))
        )

    kind = "predicted" if truth is None else "actual"
    x_title = f"Probability of {classes[1]}" if two else f"Probability of the {kind} class"
    panel = Panel(
        f"{kind.capitalize()} class", tuple(layers), 0.9 + 0.15 * len(names), row_names=names
    )
    caption = "Each dot is one case." + " Its probability comes from a model that never saw it." * (
        truth is not None
    )
    return Figure(title, caption, x_title, (panel,), close_ups=_close_ups(saved, found))


def _close_ups(saved: Saved, found: Predictions) -> CloseUps:
    curves, captions = found.curves, []
    for row, flag in zip(found.probabilities.tolist(), found.flags, strict=True):
        chances = (f"{c} {wording.probability(p)}" for c, p in zip(saved.classes, row, strict=True))
        captions.append(
            f"Over the fitted class means. Probabilities: {', '.join(chances)}. {flag.capitalize()}"
        )
    panel = Panel(curve_layers.y_title(curves), tuple(class_means(saved)))
    return CloseUps(
        Figure("", "", curve_layers.x_title(curves), (panel,)),
        tuple(found.ids),
        tuple(captions),
        Traces("ink", "", tuple(curves.traces()), curves.ids, prominent=True),
        found.person,
    )
