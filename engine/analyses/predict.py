"""Apply a saved classifier to new curves."""

from dataclasses import dataclass
from pathlib import Path

from engine.analyses.shared import predictions
from engine.classifier import applying
from engine.classifier.saved import Saved
from engine.common import wording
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
    saved = Saved.from_bytes(file.data, file.name)
    curves = applying.processed_alike(saved, curves, job)
    found = applying.predict(saved, curves, job)
    classes = wording.listing(
        (f"{name} ({n:,})" for name, n in zip(saved.classes, saved.people, strict=True)), 20
    )
    trained = (
        f"The classifier was trained on {classes}, with a cross-validated error of "
        f"{saved.error:.1%}."
    )
    steps = found.curves.origin.steps[len(curves.origin.steps) :]
    return Report(
        verdict=predictions.summary(found, saved.classes),
        details=(trained, predictions.NOT_A_DIAGNOSIS),
        doubts=predictions.doubts(saved, found),
        warnings=(curves.records.warning,) if curves.records and curves.records.warning else (),
        remarks=(predictions.NOT_A_DIAGNOSIS, *steps, *predictions.remarks(saved, found)),
        figures=(predictions.figure("Probabilities", saved, found),),
        listed_tables=(predictions.table("predictions", "Predictions.", found, saved.classes),),
        options=options,
        other_files=((file.name, file.checksum),),
        origin=curves.origin,
        signal=curves.only.name,
    )
