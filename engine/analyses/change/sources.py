"""Where the normal band and the stable people come from: the data, a retest study or a norm."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from engine.analyses.change import arranging, judging
from engine.analyses.change.arranging import Arranged
from engine.analyses.change.judging import Compared
from engine.analyses.norms import making, other_files
from engine.analyses.norms import notices as norm_notices
from engine.analyses.norms.layout import cutting_of
from engine.analyses.norms.norm import Norm, SignalGrid
from engine.analyses.norms.options import EVERYONE, NormsOptions
from engine.common.notices import Notice
from engine.errors import Ambiguous, InputError
from engine.jobs import Job
from engine.stats.reliable_change import Reference

Files = tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Normal:
    signals: tuple[SignalGrid, ...]
    norm: Norm | None = None
    level: str | None = None
    notices: tuple[Notice, ...] = ()
    files: Files = ()


@dataclass(frozen=True)
class Stable:
    reference: Reference
    source: str
    members: Compared | None = None  # a saved norm has none
    level: str | None = None  # if they are among the data
    files: Files = ()


def normal_of(study: Arranged, job: Job) -> Normal:
    options, design = study.options, study.design
    if options.norm:
        if options.range:
            raise InputError("A saved norm has its own range. Leave that empty.")
        norm, file = other_files.saved_norm(Path(options.norm), options.coverage)
        said = tuple(norm_notices.about_norm(norm, options.coverage, None))
        return Normal(norm.signals, norm, notices=said, files=(file,))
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
        return Normal(made.norm.signals, made.norm, level, said)
    grids = (
        making.on_its_grid(design.of_signal(n), options.range)[0] for n in design.curves.signals
    )
    return Normal(tuple(map(making.grid_of, design.curves.held, grids)))


def stable_of(study: Arranged, normal: Normal, job: Job) -> Stable:
    options, signals = study.options, normal.signals
    if options.retest:
        path = Path(options.retest)
        if options.stable in study.design.groups.levels:
            raise InputError(
                "Give either a stable group among these data or a retest study."
            ).offering(
                {"Use the retest study": {"stable": None}, "Use the group": {"retest": None}}
            )
        cutting = normal.norm.cutting if normal.norm else cutting_of(study.design.curves)
        curves = other_files.curves_for(path, signals, cutting, job)
        sessions = arranging.of_a_retest_study(curves, options, path.name)
        reference, members = judging.reference_of(sessions, signals, options.coverage, job)
        return Stable(reference, "a retest study", members, files=curves.origin.files)
    if normal.norm and normal.norm.stable and not options.stable:
        return Stable(normal.norm.stable, "saved with the norm")
    if (level := study.level(options.stable, arranging.STABLE_WORDS)) is None:
        raise _who_is_stable(study)
    sessions = study.sessions.take(study.rows_of(level))
    reference, members = judging.reference_of(sessions, signals, options.coverage, job)
    return Stable(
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
