"""Is this patient normal, and where not?"""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from engine import readers
from engine.analyses.norms import making, notices, showing, text
from engine.analyses.norms.judging import Judged, judge
from engine.analyses.norms.making import Made
from engine.analyses.norms.norm import Norm, read_norm
from engine.analyses.norms.options import NormsOptions
from engine.analyses.shared import roles
from engine.analyses.shared.design_report import with_roles, wrapped_angles
from engine.analyses.shared.references import Citations
from engine.common import atomic, wording
from engine.common.arrays import BoolArray, IntArray
from engine.common.notices import NOTE, Notice, notice
from engine.curves import Curves, Origin, labels
from engine.design import each_signal
from engine.design.cells import Design
from engine.design.from_options import design_of
from engine.errors import InputError
from engine.jobs import Job
from engine.readers.files import read_file
from engine.readers.options import ReadOptions
from engine.readers.remembered_inputs import read_or_recall
from engine.report import Report
from engine.stats.prediction_bands import Fit

__all__ = ["NormsOptions", "run"]


def run(curves: Curves, options: NormsOptions, job: Job) -> Report:
    if options.norm:
        return _with_a_saved_norm(curves, options, job)
    if options.range:
        each_signal.require_one_axis_for_range(curves)
    # With a file of cases, these curves are all normal unless a group is named.
    guess, own = bool(options.normal or not options.cases), making.normal_column(curves, options)
    whole = roles.design_for("norms", curves, options, own, guess=guess, asking=False)
    level = making.normal_level(whole, options)
    is_normal = (
        np.ones(len(whole.curves), dtype=bool)
        if level is None
        else whole.groups.codes == whole.groups.levels.index(level)
    )
    job.begin("Making the norm")
    made = making.make(whole, is_normal, options, job)
    found, subject = None, whole.subject
    used = (made.of_means or made) if options.judge == "mean" else made
    if options.cases:
        others = _cases_in(Path(options.cases), made.norm, job)
        who = subject if subject in others.labels else None
        mean = options.judge == "mean"
        found = judge(used.norm, others, options.coverage, job, subject=who, mean=mean)
    elif not is_normal.all():
        found = _the_others(whole, used, is_normal, options, job)
    options = options.replace(normal=level)
    report = _report(used.norm, found, curves, options, used)
    threshold, shown = (
        used.norm.calibration.threshold(options.coverage),
        _telling(used.curves, subject),
    )
    if options.save_norm:
        atomic.write_file(Path(options.save_norm), made.norm.to_bytes())
    said = [
        *notices.about_normals(made, whole.factor_names, options.coverage),
        *roles.notices("norms", whole),
    ]
    for name in curves.signals:
        said += wrapped_angles(whole.of_signal(name), name if len(curves.held) > 1 else "")
    cases = found.curves.origin if found and options.cases else Origin()
    report = replace(
        report,
        notices=(*said, *report.notices, *(Notice.worded("cases", NOTE, n) for n in cases.notes)),
        listed_tables=(*report.listed_tables, showing.members_table(used, threshold, shown)),
        model=made.norm.to_bytes(),
        other_files=cases.files,
    )
    return with_roles(report, whole)


def _cases_in(path: Path, norm: Norm, job: Job) -> Curves:
    names = tuple(each.name for each in norm.signals if each.name)
    try:
        if norm.signals[0].x.plane:
            return readers.load(path, ReadOptions(images=True), job)
        return readers.load(path, ReadOptions(signal=names), job)
    except InputError as error:
        if len(names) == 1:  # a file of one signal need not name it
            with suppress(InputError):
                return readers.load(path, ReadOptions(), job)
        raise InputError(
            f"The cases could not be read: {error} If they need import settings, save the norm, "
            "open them, and choose it there."
        ) from None


def _the_others(
    whole: Design, made: Made, is_normal: BoolArray, options: NormsOptions, job: Job
) -> Judged:
    person, members = whole.person[~is_normal], set(made.person.tolist())

    def fit_for(row: int, signal: int) -> Fit | None:
        return made.normals[signal].without(person[row]) if person[row] in members else None

    others, mean = whole.curves.take(np.flatnonzero(~is_normal)), options.judge == "mean"
    return judge(
        made.norm, others, options.coverage, job, fit_for, subject=whole.subject, mean=mean
    )


def _with_a_saved_norm(curves: Curves, options: NormsOptions, job: Job) -> Report:
    if options.cases or options.save_norm:
        raise InputError("With a saved norm, the curves that are open are the cases.")
    path = Path(options.norm or "")
    file = read_or_recall(path, lambda: read_file(path))
    norm = read_norm(file.data, file.name)
    if options.range or set(options.covariate) - {each.name for each in norm.covariates}:
        raise InputError("A saved norm has its own range and covariates. Leave those empty.")
    if mean := options.judge == "mean":
        norm = norm.of_means or norm
    if (
        not norm.calibration.is_by_model
        and 1 - options.coverage < norm.calibration.chances[-1] - 1e-9
    ):
        raise InputError(
            f"This norm has too few people for a {wording.percent(options.coverage)} band."
        )
    people = options.replace(group=None, covariate=(), categorical=(), cluster=None)
    subject = design_of(curves, people, guess=False, asking=False).subject
    found = judge(norm, curves, options.coverage, job, subject=subject, mean=mean)
    report = _report(norm, found, curves, options)
    return replace(report, other_files=((file.name, file.checksum),))


def _telling(curves: Curves, subject: str | None) -> list[str]:
    """The labels that tell these curves apart, such as the group and the visit."""
    names = [name for name in labels.group_columns(curves.labels) if name != subject]
    return [name for name in names if 1 < curves.labels[name].nunique() <= 12][:3]


def _patients(found: Judged) -> dict[str, IntArray]:
    """The rows of each; of very many, those who stray the farthest."""
    names = np.array(found.patients, dtype=object)
    farthest = set(
        list(dict.fromkeys(names[np.argsort(-np.nan_to_num(found.scores))]))[: showing.MOST_SHEETS]
    )
    return {
        name: np.flatnonzero(names == name) for name in dict.fromkeys(names) if name in farthest
    }


def _report(
    norm: Norm,
    found: Judged | None,
    curves: Curves,
    options: NormsOptions,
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
    patients, verdict = _patients(found), text.verdict(found, coverage)
    farthest = (
        [text.of_case(found, int(np.nanargmax(found.scores)))]
        if len(found.curves) > 1 and found.outside.any()
        else []
    )
    is_cut = sum(map(len, patients.values())) < len(found.curves)
    unprinted = [notice("farthest_patients", count=len(patients))] if is_cut else []
    return replace(
        report,
        verdict=verdict,
        details=(*farthest, *text.averaging(found), *report.details),
        listed_tables=(
            *showing.case_tables(found, _telling(found.curves, found.subject)),
            *report.listed_tables,
        ),
        paragraphs=(methods, verdict),
        sheets=tuple(showing.sheets(found, coverage, patients)),
    ).cautioned([*notices.about_trials(found, options), *notices.about_cases(found), *unprinted])
