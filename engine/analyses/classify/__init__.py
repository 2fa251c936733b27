"""Which group does a new curve belong to?"""

from engine.common.notices import DOUBT, NOTE, WARNING, Notice, Remedy, across_signals, notice
from pathlib import Path

from engine import readers
from engine.analyses.classify import results, sweep, text
from engine.analyses.classify.options import ClassifyOptions
from engine.analyses.classify.several import validate_together
from engine.analyses.classify.validating import validate
from engine.analyses.shared import predictions
from engine.analyses.shared.design_report import with_design, with_flow_in_methods
from engine.analyses.shared.signal_tables import stacked, with_signal_names
from engine.classifier import applying, combined
from engine.common import atomic, wording
from engine.curves import Curves
from engine.ecg.options import recipe_keywords
from engine.errors import Ambiguous, InputError
from engine.jobs import Job
from engine.readers.options import ReadOptions
from engine.readers.reprocessing import options_of
from engine.report import Report

__all__ = ["ClassifyOptions", "recipe_keywords", "run"]

_ALIGNED = (
    "Aligning depends on the other curves in a file, so it cannot be repeated on new ones. Train "
    "without it to classify new curves or to save the classifier."
)


def run(curves: Curves, options: ClassifyOptions, job: Job) -> Report:
    portable = all(name != "align" for each in curves.held for name, _ in each.recipe)
    if not portable and (options.predict or options.save_model):
        raise InputError(_ALIGNED)
    # Read first, so that a fault in that file is not found only after the training.
    new = _read_new(options.predict, curves, job) if options.predict else None
    together = validate_together(curves, options, job) if len(curves.held) > 1 else None
    found = together.found if together else validate(curves, options, job)
    saved, parts = found.saved, together.parts if together else {"": found}
    model = together.model if together else saved
    said = {name: text.cautions(each, options) for name, each in parts.items()}
    warnings, remarks = (
        list(with_signal_names({name: each[kind] for name, each in said.items()}))
        for kind in (0, 1)
    )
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
        stacked({n: results.model_table(e) for n, e in parts.items()})
        if together
        else results.model_table(found),
    ]
    figures = [
        predictions.figure("Probabilities", saved, found.held_out, found.truth),
        *(
            results.means_of_several(found.design, parts)
            if together
            else [results.means_figure(found)]
        ),
        results.roc_figure(found),
        results.calibration_figure(found),
    ]
    if options.nu_sweep:
        table, figure = sweep.over_nu(
            options,
            lambda own: (
                validate_together(curves, own, job).found
                if together
                else validate(curves, own, job)
            ),
        )
        tables.append(table)
        figures.append(figure)
    details = [text.details(found), predictions.NOT_A_DIAGNOSIS]
    doubts: tuple[str, ...] = ()
    if together:
        details.insert(0, f"The classifier uses {wording.listing(parts, 12)} together.")
        warnings = [*together.warnings, *warnings]
        if options.alternatives:
            remarks.append("Other methods are compared only for one signal at a time.")
    if new:
        predicted = (
            combined.predict(together.model, new, job)
            if together
            else applying.predict(saved, new, job)
        )
        tables.insert(
            1,
            predictions.table(
                "predictions", "Predictions for the new cases.", predicted, saved.classes
            ),
        )
        figures.insert(0, predictions.figure("New cases", saved, predicted))
        details.insert(0, predictions.summary(predicted, saved.classes))
        remarks += [f"{new.origin.name}: {note}" for note in new.origin.notes]
        remarks += predictions.remarks(saved, predicted)
        doubts += predictions.doubts(saved, predicted)
    if options.save_model:
        atomic.write_file(Path(options.save_model), model.to_bytes())
    paragraphs, references = text.paragraphs(found, options, curves.origin.steps, together)
    report = Report(
        verdict=text.verdict(found),
        details=tuple(details),
        doubts=doubts,
        warnings=tuple(warnings),
        remarks=(
            predictions.NOT_A_DIAGNOSIS,
            *remarks,
            *([] if portable else [_ALIGNED]),
            *found.design.notes,
        ),
        figures=tuple(figures),
        listed_tables=(*tables, held_out),
        paragraphs=paragraphs,
        references=references,
        options=options.replace(group=saved.group),
        other_files=new.origin.files if new else (),
        model=model.to_bytes() if portable else None,
    )
    return with_design(with_flow_in_methods(report, found.design), found.design, {"": found.design})


def _read_new(path: str, training: Curves, job: Job) -> Curves:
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
            f"{doubt.question} Save the classifier, then open that file and use Predict."
        ) from None
