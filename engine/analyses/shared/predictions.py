"""Predictions as a table, a sentence and a figure."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from engine import readers
from engine.analyses.shared import curve_layers
from engine.classifier.applying import Predictions
from engine.classifier.saved import Saved
from engine.common import wording
from engine.common.arrays import FloatArray, IntArray
from engine.common.notices import Notice, notice
from engine.curves import Curves
from engine.errors import Ambiguous, InputError
from engine.jobs import Job
from engine.readers.options import ReadOptions
from engine.readers.reprocessing import options_of
from engine.report import Heading, Table
from engine.report.figures import CloseUps, Figure, Layer, Line, Panel, Points, Traces, jittered

NOT_A_DIAGNOSIS = notice("not_a_diagnosis")


def read_new(path: str, training: Curves, job: Job) -> Curves:
    """The new curves in a file, with the signals of the training curves."""
    if training.records:
        return readers.load(Path(path), options_of(training).replace(labels=None), job)
    if len(training.held) > 1:
        return readers.load(Path(path), ReadOptions(signal=training.signals), job)
    try:
        return readers.load(Path(path), ReadOptions(), job)
    except Ambiguous as doubt:
        if doubt.option == "signal" and (name := training.only.name or training.only.measured.name):
            return readers.load(Path(path), ReadOptions(signal=(name,)), job)
        raise InputError(
            f"{doubt.question} Save the model, then open that file and use Predict."
        ) from None


def table(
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
        said.append(f"{wording.count(flagged, 'is', 'are')} flagged and given no group.")
    return " ".join(said)


def notices(saved: Saved, found: Predictions) -> Iterator[Notice]:
    new, trained = found.curves.only.measured.name, saved.signal.name
    if new and trained and new.casefold() != trained.casefold():
        yield notice("other_signal", trained=trained, new=new)
    if found.withheld.any():
        yield notice("flagged_cases")
    if saved.subject and saved.subject not in found.curves.labels:
        yield notice("no_person_column", column=saved.subject)


def fitted_means(saved: Saved) -> tuple[FloatArray, FloatArray]:
    """Points, and each class's mean there."""
    scale, own = saved.scale, saved.classifier
    t = np.linspace(scale.start, scale.end, 201)
    means = own.model.means[: len(saved.classes)] @ scale.basis(t, own.form.size).T
    return t, scale.centre + scale.unit * means


def class_means(saved: Saved) -> list[Layer]:
    t, means = fitted_means(saved)
    return [Line(index, name, t, means[index]) for index, name in enumerate(saved.classes)]


def figure(title: str, saved: Saved, found: Predictions, truth: IntArray | None = None) -> Figure:
    """A dot per person, in a row per actual class or, for new cases, per predicted one."""
    classes, two = saved.classes, len(saved.classes) == 2
    rows = (
        np.where(found.withheld, len(classes), found.probabilities.argmax(axis=1))
        if truth is None
        else truth
    )
    column = np.ones_like(rows) if two else np.minimum(rows, len(classes) - 1)
    x = found.probabilities[np.arange(len(rows)), column]
    y, ids = jittered(rows, 0.7), np.array(found.ids, dtype=object)
    names = (*classes, "Flagged")[: max(rows.max() + 1, len(classes))]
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
    caption = "Each dot is one case." + (
        " Its probability comes from a model that never saw it." if truth is not None else ""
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
