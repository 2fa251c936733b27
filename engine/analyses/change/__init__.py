"""Has this patient changed, and where?"""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from engine.analyses.change import arranging, handouts, judging, notices, showing, sources, text
from engine.analyses.change.arranging import Arranged
from engine.analyses.change.direction import Directions
from engine.analyses.change.judging import ChangeLimits, Compared
from engine.analyses.change.options import ChangeOptions
from engine.analyses.change.sources import Normal, Stable
from engine.analyses.norms import notices as norm_notices
from engine.analyses.norms.handouts import with_handouts
from engine.analyses.norms.judging import Judged, judge
from engine.analyses.norms.layout import Layout
from engine.analyses.norms.norm import Norm
from engine.analyses.norms.options import EVERYONE
from engine.analyses.norms.sheets import SheetGrid
from engine.analyses.norms.text import FOR_RESEARCH
from engine.analyses.shared import roles
from engine.analyses.shared.design_report import with_roles, wrapped_angles
from engine.analyses.shared.references import Citations
from engine.common import atomic
from engine.common.notices import Notice, Remedy, notice
from engine.curves import Curves
from engine.design import each_signal
from engine.errors import InputError
from engine.jobs import Job
from engine.report import Report, Table
from engine.stats.reliable_change import Reference
from engine.version import VERSION

__all__ = ["ChangeOptions", "run"]


def run(curves: Curves, options: ChangeOptions, job: Job) -> Report:
    if options.range:
        each_signal.require_one_axis_for_range(curves)
    study = arranging.arranged(curves, options)
    job.begin("Measuring the changes")
    normal = sources.normal_of(study, job)
    stable = sources.stable_of(study, normal, job)
    layout = options.layout(normal.norm.layout if normal.norm else Layout())
    SheetGrid(normal.signals, layout)  # a layout that cannot be drawn is never saved
    norm = normal.norm and replace(normal.norm, stable=stable.reference, layout=layout)
    if options.save_norm and norm is None:
        raise InputError(
            "The limits of change are saved with a norm. Name the normal group (--normal), or give "
            "a saved norm (--norm)."
        )
    # An evident normal group is not written down, or it would stand in the way of a saved norm.
    options = study.options.replace(stable=stable.level or options.stable)
    report = _report(replace(study, options=options), replace(normal, norm=norm), stable, job)
    if norm and options.save_norm:
        atomic.write_file(Path(options.save_norm), norm.to_bytes())
    said = list(roles.notices("change", study.design))
    for name in curves.signals:
        said += wrapped_angles(study.design.of_signal(name), name if len(curves.held) > 1 else "")
    is_new = stable.members or (normal.norm and layout != normal.norm.layout)
    return replace(
        with_roles(report.cautioned(said), study.described),
        options=options,
        other_files=(*normal.files, *stable.files),
        model=norm.to_bytes() if norm and is_new else None,
    )


def _directions(
    found: Compared, norm: Norm | None, study: Arranged, job: Job
) -> tuple[Directions, Judged | None]:
    """With the same curves held against the norm."""
    options, held = study.options, None
    if norm:
        own, mean = norm.for_judging(options.judge), options.judge == "mean"
        curves, subject = found.sessions.curves, study.design.subject
        held = judge(own, curves, options.coverage, job, subject=subject, mean=mean)
    return Directions.of(found, options.better, held), held


def _cases(
    study: Arranged, normal: Normal, stable: Stable, job: Job
) -> tuple[Compared | None, Reference, list[Notice]]:
    """With the reference as it was used for them."""
    options, reference, rows = study.options, stable.reference, ~study.rows_of(stable.level)
    if not rows.any():
        return None, reference, []
    cases, found, said = study.sessions.take(rows), None, list[Notice]()
    if cases.pairs.people:
        values = judging.values_of(cases, normal.signals, job)
        may_be_means = judging.lacks_trials(reference) and options.stable_curves != "single"
        if may_be_means and cases.trials > 1:
            reference = judging.with_trials_of(cases, values, reference)
            said += notices.about_trials(reference, cases, options)
        found = judging.compared(cases, normal.signals, values, reference, options.coverage)
    elif not stable.level:
        raise InputError(
            f'Nobody has the same side or condition at two visits in "{cases.visit.name}", so '
            "there is no change to judge."
        )
    said += notices.about_cases(cases, found, study.rows_of(normal.level)[rows])
    return found, reference, said


def _arms(study: Arranged, tables: list[Table]) -> Table | None:
    """From the tables of the cases and of any stable arm."""
    people = pd.concat([each.data for each in tables], ignore_index=True)
    people = people[people["baseline"] == study.options.baseline]
    if (
        "group" not in people
        or people["group"].nunique() < 2
        or tables[0].data["person"].nunique() < 2
    ):
        return None
    return showing.arms_table(people, study.sessions.visit.levels)


def _report(study: Arranged, normal: Normal, stable: Stable, job: Job) -> Report:
    options, signals, cite = study.options, normal.signals, Citations()
    coverage, group = options.coverage, next(iter(study.design.factor_names), None)
    found, reference, about_cases = _cases(study, normal, stable, job)
    said = [*notices.about_reference(stable.reference, stable.members, options), *about_cases]
    said += normal.notices
    band = ChangeLimits.of(reference, found.sessions if found else None, coverage)
    meaning = text.meaning(reference, coverage, signals[0].x.nouns)
    ways, held = _directions(found, normal.norm, study, job) if found else (None, None)
    methods = text.methods(reference, band, coverage, ways, stable.source, cite)
    members = []
    if stable.members:
        own, _ = _directions(stable.members, normal.norm if stable.level else None, study, job)
        members.append(showing.members_table(own, group if stable.level else None, coverage))
    drawn, who = (found, "Cases") if found else (stable.members, "Stable people")
    report = Report(
        verdict=f"These are the limits of change of {reference.people:,} stable people. There are "
        "no cases to hold against them.",
        details=(meaning, FOR_RESEARCH),
        figures=tuple(showing.overview(signals, band, drawn, who, meaning)),
        listed_tables=(showing.band_table(signals, band), *members),
        paragraphs=(
            " ".join(
                [*study.design.curves.origin.steps, *methods, f"Analyses used Curvewise {VERSION}."]
            ),
        ),
        references=cite.entries(),
        options=options,
    )
    if ways is None:
        if normal.norm is None and stable.level == EVERYONE:
            remedies = [Remedy.setting("They are also normal", normal=EVERYONE)]
            said.append(notice("no_norm_to_save", remedies=remedies))
        return report.cautioned(said)
    if held:
        said += (*norm_notices.about_trials(held, options.judge), *norm_notices.about_cases(held))
        said += norm_notices.about_new_cases(held) if options.norm else ()
    said += () if ways.are_known else notices.about_direction(ways.found)
    verdict, details = text.verdict(ways, reference, coverage)
    tables = [showing.cases_table(ways, group, coverage), showing.regions_table(ways)]
    is_arm = bool(stable.level) and not reference.is_one_session
    if arms := _arms(study, [tables[0], *members * is_arm]):
        tables.insert(0, arms)
        details += text.of_arms(arms.data, study.sessions.visit)
    layout = normal.norm.layout if normal.norm else options.layout(Layout())
    made = handouts.of_patients(ways, held, reference, layout, coverage, said)
    report = replace(
        report,
        verdict=verdict,
        details=(*details, *report.details),
        listed_tables=(*tables, *report.listed_tables),
        paragraphs=(*report.paragraphs, " ".join([verdict, *details])),
    )
    return with_handouts(report.cautioned(said), made, len(ways.found.latest))
