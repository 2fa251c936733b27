"""Does the curve tell the score, and how closely?"""

from pathlib import Path

from engine.analyses.score import judging, notices, showing, text
from engine.analyses.score.cases import ScoredCases, cases_of
from engine.analyses.score.options import ScoreOptions
from engine.analyses.shared import new_scores, predictions
from engine.analyses.shared.references import Citations
from engine.analyses.shared.whole_curves import with_uses
from engine.classifier.preparing import can_be_repeated
from engine.common import atomic
from engine.common.notices import NOTE, Notice, notice
from engine.curves import Curves, labels
from engine.errors import InputError
from engine.jobs import Job
from engine.regression import applying
from engine.report import Report

__all__ = ["ScoreOptions", "run"]

_ALIGNED = notice("aligned_before_folds")


def run(curves: Curves, options: ScoreOptions, job: Job) -> Report:
    portable, cite = can_be_repeated(curves), Citations()
    if not portable and (options.predict or options.save_model):
        raise InputError(_ALIGNED.text)
    # Read first, so that a fault in that file is not found only after the training.
    new = predictions.read_new(options.predict, curves, job) if options.predict else None
    judged = judging.judge(cases := cases_of(curves, options), options, job)
    stretches, model = judging.stretches(judged, job), judged.saved
    said = [
        predictions.NOT_A_DIAGNOSIS,
        *[_ALIGNED] * (not portable),
        *notices.review(judged, options),
    ]
    details = list(text.details(judged, stretches, options))
    figures = [showing.against_observed(judged), *showing.where_figures(judged, stretches)]
    tables = [
        showing.scores_table(judged),
        showing.held_out_table(judged, "held_out" if new else "predictions"),
        *showing.where_tables(judged, stretches),
    ]
    if new:
        found = applying.predict(model, applying.processed_alike(model, new, job), job)
        tables.insert(1, new_scores.table(model, found))
        figures[:0] = new_scores.figures(model, found)
        details.insert(0, new_scores.summary(model, found))
        said += (Notice.worded("cases", NOTE, f"{new.origin.name}: {n}") for n in new.origin.notes)
        said += new_scores.notices(model, found)
    if options.save_model:
        atomic.write_file(Path(options.save_model), model.to_bytes())
    report = Report(
        verdict=text.verdict(judged),
        details=(*details, predictions.NOT_A_DIAGNOSIS.text),
        notices=tuple(said),
        figures=tuple(figures),
        listed_tables=tuple(tables),
        paragraphs=text.paragraphs(judged, stretches, options, cite),
        references=cite.entries(),
        options=options,
        other_files=new.origin.files if new else (),
        model=model.to_bytes() if portable else None,
    )
    return with_uses(report, cases.design, _uses(cases, options))


def _uses(cases: ScoredCases, options: ScoreOptions) -> dict[str, tuple[str, str]]:
    design = cases.design
    uses = dict.fromkeys(design.factor_names, ("", "tried without the curves"))
    uses |= {name: ("visit", "a case for each") for name in cases.columns if name not in uses}
    if not cases.are_averaged:  # so nothing was pooled
        uses |= dict.fromkeys(design.unused_columns, ("none", ""))
    if design.cluster:
        uses[design.cluster] = "", "held out whole"
    if options.fold_column:
        uses[labels.find_column(design.table, options.fold_column)] = "fold", "held out in turn"
    return uses | {cases.score: ("score", "predicted")}
