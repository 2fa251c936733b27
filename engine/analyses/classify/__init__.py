"""Which group does a new curve belong to?"""

from pathlib import Path

from engine.analyses.classify import results, sweep, text
from engine.analyses.classify.combining import train
from engine.analyses.classify.options import ClassifyOptions
from engine.analyses.shared import predictions
from engine.analyses.shared.design_report import with_design, with_flow_in_methods
from engine.analyses.shared.signal_tables import all_stacked
from engine.classifier import applying, combined
from engine.classifier.combined import Combined
from engine.classifier.preparing import can_be_repeated
from engine.common import atomic, wording
from engine.common.notices import NOTE, Notice, across_signals, notice
from engine.curves import Curves
from engine.design.cells import require_groups
from engine.design.from_options import design_of
from engine.errors import InputError
from engine.jobs import Job
from engine.report import Report

__all__ = ["ClassifyOptions", "run"]

_ALIGNED = notice("aligned_not_portable")


def run(curves: Curves, options: ClassifyOptions, job: Job) -> Report:
    portable = can_be_repeated(curves)
    if not portable and (options.predict or options.save_model):
        raise InputError(_ALIGNED.text)
    # Read first, so that a fault in that file is not found only after the training.
    new = predictions.read_new(options.predict, curves, job) if options.predict else None
    require_groups(whole := design_of(curves, options, asking=False))
    trained = train(whole, options, job)
    found, parts, model, saved = trained.found, trained.parts, trained.model, trained.found.saved
    said = [predictions.NOT_A_DIAGNOSIS, *([] if portable else [_ALIGNED])]
    said += across_signals({name: text.notices(each, options) for name, each in parts.items()})
    held_out = predictions.table(
        "held_out" if new else "predictions",
        "Each case's held-out prediction.",
        found.held_out,
        saved.classes,
        found.truth,
    )
    tables = [
        results.scores_table(found),
        results.confusion_table(found),
        results.accuracy_table(found),
        *all_stacked({name: [results.model_table(each)] for name, each in parts.items()}),
    ]
    figures = [
        predictions.figure("Probabilities", saved, found.held_out, found.truth),
        *(
            results.means_of_several(found.design, parts)
            if len(parts) > 1
            else [results.means_figure(found)]
        ),
        results.roc_figure(found),
        results.calibration_figure(found),
    ]
    if options.nu_sweep:
        table, figure = sweep.over_nu(options, lambda own: train(whole, own, job).found)
        tables.append(table)
        figures.append(figure)
    details = [text.details(found), predictions.NOT_A_DIAGNOSIS.text]
    if len(parts) > 1:
        details.insert(0, f"The classifier uses {wording.listing(parts, 12)} together.")
        said += [notice("alternatives_for_one_signal")] * options.alternatives
    if new:
        predicted = (
            combined.predict(model, new, job)
            if isinstance(model, Combined)
            else applying.predict(model, new, job)
        )
        tables.insert(
            1,
            predictions.table(
                "predictions", "Predictions for the new cases.", predicted, saved.classes
            ),
        )
        figures.insert(0, predictions.figure("New cases", saved, predicted))
        details.insert(0, predictions.summary(predicted, saved.classes))
        said += (Notice.worded("cases", NOTE, f"{new.origin.name}: {n}") for n in new.origin.notes)
        said += predictions.notices(saved, predicted)
    if options.save_model:
        atomic.write_file(Path(options.save_model), model.to_bytes())
    paragraphs, references = text.paragraphs(trained, options, curves.origin.steps)
    report = Report(
        verdict=text.verdict(found),
        details=tuple(details),
        notices=tuple(said),
        figures=tuple(figures),
        listed_tables=(*tables, held_out),
        paragraphs=paragraphs,
        references=references,
        options=options,
        other_files=new.origin.files if new else (),
        model=model.to_bytes() if portable else None,
    )
    return with_design(with_flow_in_methods(report, found.design), found.design, {"": found.design})
