"""Apply a saved classifier, or a saved model of a score, to new curves."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from engine.analyses.shared import new_scores, predictions
from engine.classifier import applying, combined, preparing
from engine.classifier.combined import Combined
from engine.classifier.saved import Saved
from engine.common import wording
from engine.common.notices import NOTE, WARNING, Notice
from engine.common.sealed import CLASSIFIER
from engine.curves import Curves
from engine.errors import InputError
from engine.jobs import Job
from engine.options import File, Options, option
from engine.readers.files import read_file
from engine.readers.remembered_inputs import read_or_recall
from engine.regression import applying as scoring
from engine.regression import saved as saved_scores
from engine.regression.saved import ScoreModel
from engine.report import Report


@dataclass(frozen=True)
class PredictOptions(Options):
    model: str | None = option(
        None, "Saved model", File(), "A file saved by Classify or Score.", unset="choose a file"
    )


def run(curves: Curves, options: PredictOptions, job: Job) -> Report:
    if not options.model:
        raise InputError(
            "Choose a saved classifier or model (--model). Classify and Score make them."
        )
    path = Path(options.model)
    file = read_or_recall(path, lambda: read_file(path))
    model = CLASSIFIER.read(file.data, file.name, _build)
    if isinstance(model, ScoreModel):
        report = _scored(model, curves, job)
    else:
        report = _classified(model, curves, job)
    return replace(report, options=options, other_files=((file.name, file.checksum),))


def _build(content: dict[str, Any]) -> Saved | Combined | ScoreModel:
    return saved_scores.build(content) if "regression" in content else combined.build(content)


def _about(curves: Curves, prepared: Curves) -> list[Notice]:
    """What the model did to the curves comes after what had been done already."""
    steps = prepared.origin.steps[len(curves.signal(prepared.only.title).origin.steps) :]
    said = [predictions.NOT_A_DIAGNOSIS, *(Notice.worded("prepared", NOTE, each) for each in steps)]
    if curves.records and curves.records.warning:
        said.append(Notice.worded("data", WARNING, curves.records.warning))
    return said


def _scored(model: ScoreModel, curves: Curves, job: Job) -> Report:
    curves = scoring.processed_alike(model, curves, job)
    found = scoring.predict(model, curves, job)
    return Report(
        verdict=new_scores.summary(model, found),
        details=(new_scores.trained(model), predictions.NOT_A_DIAGNOSIS.text),
        notices=(*_about(curves, found.signals[0]), *new_scores.notices(model, found)),
        figures=tuple(new_scores.figures(model, found)),
        listed_tables=(new_scores.table(model, found),),
        origin=curves.origin,
        signal="" if model.signals[1:] else curves.only.name,
    )


def _classified(model: Saved | Combined, curves: Curves, job: Job) -> Report:
    if isinstance(model, Combined):
        saved, curves = model.lead, preparing.with_signals(model.lead, [*model.parts], curves, job)
        found, uses = combined.predict(model, curves, job), wording.listing(model.parts, 12)
    else:
        saved, curves = model, preparing.processed_alike(model, curves, job)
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
    return Report(
        verdict=predictions.summary(found, saved.classes),
        details=(trained, predictions.NOT_A_DIAGNOSIS.text),
        notices=(*_about(curves, found.curves), *predictions.notices(saved, found)),
        figures=(predictions.figure("Probabilities", saved, found),),
        listed_tables=(predictions.table("predictions", "Predictions.", found, saved.classes),),
        origin=curves.origin,
        signal="" if uses else curves.only.name,
    )
