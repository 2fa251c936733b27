"""Has this patient changed, and where?"""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from engine.analyses.change import arranging, handouts, judging, notices, showing, text
from engine.analyses.change.arranging import Arranged
from engine.analyses.change.direction import Directions
from engine.analyses.change.judging import Band, Compared
from engine.analyses.change.options import ChangeOptions
from engine.analyses.norms import making, other_files
from engine.analyses.norms import notices as norm_notices
from engine.analyses.norms import text as norm_text
from engine.analyses.norms.handouts import with_handouts
from engine.analyses.norms.judging import Judged, judge
from engine.analyses.norms.layout import Layout, cutting_of
from engine.analyses.norms.norm import Norm, SignalGrid
from engine.analyses.norms.options import EVERYONE, NormsOptions
from engine.analyses.shared import roles
from engine.analyses.shared.design_report import with_roles, wrapped_angles
from engine.analyses.shared.references import Citations
from engine.common import atomic
from engine.common.notices import Notice, Remedy, notice
from engine.curves import Curves
from engine.design import each_signal
from engine.errors import Ambiguous, InputError
from engine.jobs import Job
from engine.report import Report
from engine.stats.reliable_change import Reference
from engine.version import VERSION

__all__ = ["ChangeOptions", "run"]
Files = tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class _Normal:
    signals: tuple[SignalGrid, ...]
    norm: Norm | None = None
    level: str | None = None
    notices: tuple[Notice, ...] = ()
    files: Files = ()


@dataclass(frozen=True)
class _Stable:
    reference: Reference
    source: str
    members: Compared | None = None  # a saved norm has none
    level: str | None = None  # if they are among the data
    files: Files = ()


def run(curves: Curves, options: ChangeOptions, job: Job) -> Report:
    if options.range:
        each_signal.require_one_axis_for_range(curves)
    study = arranging.arranged(curves, options)
    job.begin("Measuring the changes")
    normal = _normal(study, job)
    stable = _stable(study, normal, job)
    options = study.options.replace(
        stable=stable.level or options.stable, normal=normal.level or options.normal
    )
    report = _report(replace(study, options=options), normal, stable, job)
    if normal.norm:
        layout = options.layout(normal.norm.layout)
        if stable.members or layout != normal.norm.layout or options.save_norm:
            whole = replace(normal.norm, stable=stable.reference, layout=layout)
            report = replace(report, model=whole.to_bytes())
    if options.save_norm:
        if report.model is None:
            raise InputError(
                "The limits of change are saved with a norm. Name the normal group (--normal), or "
                "give a saved norm (--norm)."
            )
        atomic.write_file(Path(options.save_norm), report.model)
    said = list(roles.notices("change", study.design))
    for name in curves.signals:
        said += wrapped_angles(study.design.of_signal(name), name if len(curves.held) > 1 else "")
    report = with_roles(report.cautioned(said), study.described)
    return replace(report, options=options, other_files=(*normal.files, *stable.files))


def _normal(study: Arranged, job: Job) -> _Normal:
    options, design = study.options, study.design
    if options.norm:
        if options.range:
            raise InputError("A saved norm has its own range. Leave that empty.")
        norm, file = other_files.saved_norm(Path(options.norm), options.coverage)
        said = tuple(norm_notices.about_norm(norm, options.coverage, None))
        return _Normal(norm.signals, norm, notices=said, files=(file,))
    level = study.level(options.normal, arranging.NORMAL_WORDS)
    rows = study.rows_of(level)
    if level and (options.normal or len(np.unique(design.person[rows])) >= judging.FEWEST):
        plain = NormsOptions(range=options.range, coverage=options.coverage)
        made = making.make(design, rows, plain, job)
        told_apart = (*design.factor_names, study.sessions.visit.name)
        said = (
            *norm_notices.about_normals(made, told_apart, options.coverage),
            *norm_notices.about_norm(made.norm, options.coverage, made),
        )
        return _Normal(made.norm.signals, made.norm, level, said)
    grids = (
        making.on_its_grid(design.of_signal(n), options.range)[0] for n in design.curves.signals
    )
    return _Normal(tuple(map(making.grid_of, design.curves.held, grids)))


def _stable(study: Arranged, normal: _Normal, job: Job) -> _Stable:
    options, signals = study.options, normal.signals
    if options.retest:
        path = Path(options.retest)
        cutting = normal.norm.cutting if normal.norm else cutting_of(study.design.curves)
        curves = other_files.curves_for(path, signals, cutting, job)
        sessions = arranging.of_a_retest_study(curves, options, path.name)
        reference, members = judging.reference_of(sessions, signals, options.coverage, job)
        return _Stable(reference, "a retest study", members, files=curves.origin.files)
    if normal.norm and normal.norm.stable and not options.stable:
        return _Stable(normal.norm.stable, "saved with the norm")
    if (level := study.level(options.stable, arranging.STABLE_WORDS)) is None:
        raise _who_is_stable(study)
    sessions = study.sessions.take(study.rows_of(level))
    reference, members = judging.reference_of(sessions, signals, options.coverage, job)
    return _Stable(
        reference, "everyone" if level == EVERYONE else f'the group "{level}"', members, level
    )


def _who_is_stable(study: Arranged) -> InputError:
    def can_serve(level: str) -> bool:
        curves = np.bincount(study.design.person[study.rows_of(level)])
        return bool((curves > 1).sum() >= judging.FEWEST)

    groups = study.design.groups.levels if len(study.design.groups.levels) > 1 else ()
    need = "A change is judged against people who were measured again and had not changed."
    levels = list(filter(can_serve, groups[:8]))
    levels += [EVERYONE] * (len(levels) == len(groups) and can_serve(EVERYONE))
    if not levels:
        return InputError(f"{need} Give a study of such people (--retest), or a norm that has one.")
    return Ambiguous(
        f"{need} Who are they? If there are none here, give a retest study.",
        option="stable",
        answers=levels,
        advice="For a retest study, use --retest.",
        choices={"Everyone is stable" if n == EVERYONE else n: {"stable": n} for n in levels},
    )


def _against_the_norm(
    found: Compared, norm: Norm | None, study: Arranged, job: Job
) -> Judged | None:
    options = study.options
    if norm is None:
        return None
    own = replace(norm, layout=options.layout(norm.layout)).for_judging(options.judge)
    curves, mean = found.sessions.curves, options.judge == "mean"
    return judge(own, curves, options.coverage, job, subject=study.design.subject, mean=mean)


def _cases(
    study: Arranged, normal: _Normal, stable: _Stable, job: Job
) -> tuple[Compared | None, Reference, list[Notice]]:
    """With the reference as it was used for them."""
    options, reference, rows = study.options, stable.reference, ~study.rows_of(stable.level)
    if not rows.any():
        return None, reference, []
    cases, found, said = study.sessions.take(rows), None, list[Notice]()
    if cases.pairs.people:
        values = judging.values_of(cases, normal.signals, job)
        if (
            judging.lacks_trials(reference)
            and cases.trials > 1
            and options.stable_curves != "single"
        ):
            reference = judging.with_trials_of(cases, values, reference)
            said += notices.about_trials(reference, cases, options)
        found = judging.compared(cases, normal.signals, values, reference, options.coverage)
    elif not stable.level:
        raise InputError(
            f'Nobody has the same side or condition at two visits in "{cases.visit.name}", so there '
            "is no change to judge."
        )
    return (
        found,
        reference,
        [*said, *notices.about_cases(cases, found, study.rows_of(normal.level)[rows])],
    )


def _report(study: Arranged, normal: _Normal, stable: _Stable, job: Job) -> Report:
    options, signals, cite = study.options, normal.signals, Citations()
    coverage, group = options.coverage, next(iter(study.design.factor_names), None)
    found, reference, said = _cases(study, normal, stable, job)
    said = [
        *notices.about_reference(stable.reference, stable.members, options),
        *said,
        *normal.notices,
    ]
    band = Band.of(reference, found.sessions if found else None, coverage)
    meaning = text.meaning(reference, coverage, signals[0].x.nouns)
    verdict = f"These are the limits of change of {reference.people:,} stable people. There are no cases to hold against them."
    details, tables, ways, made = list[str](), [showing.band_table(signals, band)], None, []
    if stable.members:
        held = _against_the_norm(stable.members, normal.norm if stable.level else None, study, job)
        own = Directions.of(stable.members, options.better, held)
        tables.append(showing.members_table(own, group if stable.level else None, coverage))
    if found:
        held = _against_the_norm(found, normal.norm, study, job)
        ways = Directions.of(found, options.better, held)
        verdict, details = text.verdict(ways, reference, coverage)
        cases = showing.cases_table(ways, group, coverage)
        is_arm = stable.level and not reference.is_one_session
        people = pd.concat([cases.data, *([tables[-1].data] if is_arm else [])], ignore_index=True)
        tables = [cases, showing.regions_table(ways), *tables]
        if group and study.sessions.has_baseline and len(found.latest) > 1:
            people = people[people["baseline"] == options.baseline]
            if people["group"].nunique() > 1:
                tables.insert(0, showing.arms_table(people, study.sessions.visit.levels))
                details += text.of_arms(tables[0].data, study.sessions.visit)
        if held:
            said += (
                *norm_notices.about_trials(held, options.judge),
                *norm_notices.about_cases(held),
            )
            said += norm_notices.about_new_cases(held) if options.norm else ()
        said += () if ways.are_known else notices.about_direction(found)
        layout = options.layout(normal.norm.layout if normal.norm else Layout())
        made = handouts.of_patients(ways, held, reference, layout, coverage, said)
    elif normal.norm is None and stable.level == EVERYONE:
        remedies = [Remedy.setting("They are also normal", normal=EVERYONE)]
        said.append(notice("no_norm_to_save", remedies=remedies))
    methods = [
        *study.design.curves.origin.steps,
        *text.methods(reference, band, coverage, ways, stable.source, cite),
        f"Analyses used Curvewise {VERSION}.",
    ]
    drawn, who = (found, "Cases") if found else (stable.members, "Stable people")
    report = Report(
        verdict=verdict,
        details=(*details, meaning, norm_text.FOR_RESEARCH),
        figures=tuple(showing.overview(signals, band, drawn, who, meaning)),
        listed_tables=tuple(tables),
        paragraphs=(" ".join(methods), *([" ".join([verdict, *details])] if found else [])),
        references=cite.entries(),
        options=options,
        notices=tuple(said),
    )
    return with_handouts(report, made, len(found.latest) if found else 0)
