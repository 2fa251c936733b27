"""Apply a saved classifier to new curves."""

from dataclasses import dataclass
from pathlib import Path

from engine.analyses.shared import predictions
from engine.classifier import applying, combined
from engine.classifier.combined import Combined
from engine.common import wording
from engine.common.notices import NOTE, WARNING, Notice
from engine.curves import Curves
from engine.errors import InputError
from engine.jobs import Job
from engine.options import File, Options, option
from engine.readers.files import read_file
from engine.readers.remembered_inputs import read_or_recall
from engine.report import Report


@dataclass(frozen=True)
class PredictOptions(Options):
    model: str | None = option(
        None, "Classifier", File(), "A file saved by Classify.", unset="choose a file"
    )


def run(curves: Curves, options: PredictOptions, job: Job) -> Report:
    if not options.model:
        raise InputError("Choose a saved classifier (--model). Classify makes one.")
    path = Path(options.model)
    file = read_or_recall(path, lambda: read_file(path))
    model = combined.read_classifier(file.data, file.name)
    if isinstance(model, Combined):
        saved, curves = model.lead, combined.processed_alike(model, curves, job)
        found, uses = combined.predict(model, curves, job), wording.listing(model.parts, 12)
    else:
        saved, curves = model, applying.processed_alike(model, curves, job)
        found, uses = applying.predict(saved, curves, job), ""
    classes = wording.listing(
        (f"{name} ({n:,})" for name, n in zip(saved.classes, saved.people, strict=True)), 20
    )
    trained = (
        f"The classifier was trained on {classes}, with a cross-validated error of "
        f"{model.error:.1%}."
    )
    if uses:
        trained += f" It uses {uses} together."
    # What the classifier did to the curves comes after what had been done already.
    steps = found.curves.origin.steps[len(curves.signal(found.curves.only.title).origin.steps) :]
    said = [predictions.NOT_A_DIAGNOSIS, *(Notice.worded("prepared", NOTE, each) for each in steps)]
    if curves.records and curves.records.warning:
        said.append(Notice.worded("data", WARNING, curves.records.warning))
    return Report(
        verdict=predictions.summary(found, saved.classes),
        details=(trained, predictions.NOT_A_DIAGNOSIS.text),
        notices=(*said, *predictions.notices(saved, found)),
        figures=(predictions.figure("Probabilities", saved, found),),
        listed_tables=(predictions.table("predictions", "Predictions.", found, saved.classes),),
        options=options,
        other_files=((file.name, file.checksum),),
        origin=curves.origin,
        signal="" if uses else curves.only.name,
    )
