"""Is this patient normal, and where not?"""

from dataclasses import replace
from pathlib import Path

import numpy as np

from engine.analyses.norms import handouts, making, notices, other_files, profile, showing, text
from engine.analyses.norms.judging import Judged, judge
from engine.analyses.norms.making import Made
from engine.analyses.norms.norm import Norm
from engine.analyses.norms.options import EVERYONE, NormsOptions
from engine.analyses.norms.patients import Patients
from engine.analyses.norms.profile import Profile
from engine.analyses.norms.sheets import SheetGrid
from engine.analyses.shared import roles
from engine.analyses.shared.design_report import with_roles, wrapped_angles
from engine.analyses.shared.references import Citations
from engine.common import atomic
from engine.common.arrays import BoolArray
from engine.common.notices import NOTE, Notice
from engine.curves import Curves, Origin, labels
from engine.design import each_signal
from engine.design.cells import Design
from engine.design.from_options import design_of
from engine.errors import InputError
from engine.jobs import Job
from engine.report import NewLabel, Report
from engine.stats.prediction_bands import NormalFit

__all__ = ["NormsOptions", "run"]


def run(curves: Curves, options: NormsOptions, job: Job) -> Report:
    if options.norm:
        return _with_a_saved_norm(curves, options, job)
    if options.range:
        each_signal.require_one_axis_for_range(curves)
    # With a file of cases, these curves are all normal unless a group is named.
    guess, own = bool(options.normal or not options.cases), making.normal_column(curves, options)
    if not own and (options.normal or "").casefold() == EVERYONE:
        guess = False  # or a column of trials, taken for groups, would hide who is who
    whole = roles.design_for("norms", curves, options, own, guess=guess, asking=False)
    level = making.normal_level(whole, options)
    is_normal = making.rows_of(whole, level)
    job.begin("Making the norm")
    made = making.make(whole, is_normal, options, job)
    SheetGrid(made.norm.signals, made.norm.layout)  # a layout that cannot be drawn is never saved
    found, subject = None, whole.subject
    used = (made.of_means or made) if options.judge == "mean" else made
    said = list(notices.about_normals(made, whole.factor_names * bool(level), options.coverage))
    if options.cases:
        others = other_files.curves_for(
            Path(options.cases), made.norm.signals, made.norm.cutting, job
        )
        who = subject if subject in others.labels else None
        mean = options.judge == "mean"
        found = judge(used.norm, others, options.coverage, job, subject=who, mean=mean)
    elif not is_normal.all():
        found = _the_others(whole, used, is_normal, options, job)
    options = options.replace(normal=level or (options.normal and EVERYONE))
    report = _report(used.norm, found, curves, options, said, used)
    threshold, shown = (
        used.norm.calibration.threshold(options.coverage),
        _telling(used.curves, subject),
    )
    if options.save_norm:
        atomic.write_file(Path(options.save_norm), made.norm.to_bytes())
    said += roles.notices("norms", whole)
    for name in curves.signals:
        said += wrapped_angles(whole.of_signal(name), name if len(curves.held) > 1 else "")
    cases = found.curves.origin if found and options.cases else Origin()
    report = replace(
        report,
        notices=(*said, *report.notices, *(Notice.worded("cases", NOTE, n) for n in cases.notes)),
        listed_tables=(*report.listed_tables, showing.members_table(used, threshold, shown)),
        model=made.norm.to_bytes(),
        other_files=cases.files,
        new_labels=_labels(whole, is_normal, used, None if options.cases else found),
    )
    return with_roles(report, whole)


def _labels(
    whole: Design, is_normal: BoolArray, made: Made, found: Judged | None
) -> tuple[NewLabel, ...]:
    ids = np.array(whole.curves.ids, dtype=object)
    rows = np.arange(is_normal.sum()) if made.mean_of is None else made.mean_of
    parts = [(Profile.of_members(made), ids[is_normal].tolist(), rows)]
    if found:
        parts.append((Profile.of_cases(found), ids[~is_normal].tolist(), found.case))
    return profile.new_labels(parts)


def _the_others(
    whole: Design, made: Made, is_normal: BoolArray, options: NormsOptions, job: Job
) -> Judged:
    person, members = whole.person[~is_normal], set(made.person.tolist())

    def fit_for(row: int, signal: int) -> NormalFit | None:
        return made.normals[signal].without(person[row]) if person[row] in members else None

    others, mean = whole.curves.take(np.flatnonzero(~is_normal)), options.judge == "mean"
    return judge(
        made.norm, others, options.coverage, job, fit_for, subject=whole.subject, mean=mean
    )


def _with_a_saved_norm(curves: Curves, options: NormsOptions, job: Job) -> Report:
    if options.cases:
        raise InputError("With a saved norm, the curves that are open are the cases.")
    saved, file = other_files.saved_norm(Path(options.norm or ""), options.coverage)
    if options.range or set(options.covariate) - {each.name for each in saved.covariates}:
        raise InputError("A saved norm has its own range and covariates. Leave those empty.")
    restyled = replace(saved, layout=options.layout(saved.layout))
    norm, mean = restyled.for_judging(options.judge), options.judge == "mean"
    subject: str | None
    if options.one_patient:
        curves, subject = other_files.of_one_patient(curves), "subject"
    else:
        people = options.replace(group=None, covariate=(), categorical=(), cluster=None)
        subject = design_of(curves, people, guess=False, asking=False).subject
    found = judge(norm, curves, options.coverage, job, subject=subject, mean=mean)
    report = _report(norm, found, curves, options, [])
    if options.save_norm:
        atomic.write_file(Path(options.save_norm), restyled.to_bytes())
    return replace(
        report,
        other_files=(file,),
        model=None if restyled.layout == saved.layout else restyled.to_bytes(),
        new_labels=profile.new_labels([(Profile.of_cases(found), curves.ids, found.case)]),
    )


def _telling(curves: Curves, subject: str | None) -> list[str]:
    """The labels that tell these curves apart, such as the group and the visit."""
    names = [name for name in labels.group_columns(curves.labels) if name != subject]
    return [name for name in names if 1 < curves.labels[name].nunique() <= 12][:3]


def _report(
    norm: Norm,
    found: Judged | None,
    curves: Curves,
    options: NormsOptions,
    about_normals: list[Notice],
    made: Made | None = None,
) -> Report:
    coverage, cite = options.coverage, Citations()
    threshold, band = norm.calibration.threshold(coverage), text.band(norm, coverage)
    methods = " ".join([*curves.origin.steps, *text.methods(norm, found, coverage, cite)])
    report = Report(
        verdict=f"This is {band}. There are no cases to hold against it.",
        details=(
            text.meaning(norm, coverage),
            *([f"That is only for its part {options.range.where()}."] if options.range else []),
            text.FOR_RESEARCH,
        ),
        figures=tuple(showing.overview(norm, threshold, coverage, found)),
        listed_tables=(showing.band_table(norm, threshold),),
        paragraphs=(methods,),
        references=cite.entries(),
        options=options,
    ).cautioned(notices.about_norm(norm, coverage, made))
    if found is None:
        return report
    if np.isnan(found.scores).all():
        raise InputError(
            "No case can be judged: each lacks a covariate, or any value where the norm has one."
        )
    verdict, distances = text.verdict(found, coverage), Profile.of_cases(found)
    patients = Patients(found.curves.labels, found.patients, norm.layout)
    farthest = (
        [text.of_case(found, int(np.nanargmax(found.scores)))]
        if len(found.curves) > 1 and found.outside.any()
        else []
    )
    everyone = {("Cases", "accent"): np.arange(len(found.curves), dtype=np.int64)}
    bars = profile.bars(distances, everyone, "the cases lie, on average,")
    report = replace(
        report,
        verdict=verdict,
        details=(*farthest, *text.averaging(found), *report.details),
        figures=(*report.figures, *([bars] if bars and len(patients.names) > 1 else [])),
        listed_tables=(
            *showing.case_tables(found, distances, _telling(found.curves, found.subject)),
            profile.table(distances, found.curves.ids),
            *report.listed_tables,
        ),
        paragraphs=(methods, verdict),
    ).cautioned(
        [
            *notices.about_trials(found, options.judge),
            *(notices.about_new_cases(found) if options.norm else ()),
            *notices.about_cases(found),
        ]
    )
    writer = handouts.Writer(found, coverage, [*about_normals, *report.notices])
    return handouts.with_handouts(report, writer.of_all(patients), len(patients.names))
