"""What do the curves and their group means look like?"""

from dataclasses import dataclass, replace

import pandas as pd

from engine.analyses.describe import figures, tables
from engine.analyses.describe.people import table_of_people
from engine.analyses.describe.percentiles import percentiles
from engine.analyses.shared import roles
from engine.analyses.shared.design_report import with_roles
from engine.analyses.shared.signal_grid import before_and_after
from engine.analyses.shared.signal_tables import all_stacked
from engine.analyses.shared.signal_tables import stacked as stacked
from engine.analyses.shared.signal_tables import with_signal_names as with_signal_names
from engine.common import wording
from engine.common.notices import across_signals, notice
from engine.curves import Curves
from engine.design import averaging, screening
from engine.design import common_options as common_options
from engine.design import options as design_options
from engine.design.cells import Design, summary_sentence
from engine.design.each_signal import lacking_rows
from engine.design.from_options import design_of as design_of
from engine.design.options import Groups, TrialOptions
from engine.errors import InputError
from engine.jobs import Job
from engine.options import Options as Options
from engine.report import Report


@dataclass(frozen=True)
class DescribeOptions(TrialOptions):
    group: Groups = design_options.group()
    subject: str | None = design_options.subject()
    covariate: tuple[str, ...] = design_options.covariate(kw_only=True)
    baseline: str | None = design_options.baseline(kw_only=True)


def run(curves: Curves, options: DescribeOptions, job: Job) -> Report:
    whole = roles.design_for("describe", curves, options, asking=False, finding=False)
    several, groups = len(curves.held) > 1, whole.groups

    def look_at(name: str) -> tuple[Design, pd.DataFrame, screening.Screening]:
        own = whole.of_signal(name) if several else whole
        return own, tables.means(own), screening.screen(own)

    names = [each.title for each in whole.curves.held if not each.is_absent] if several else [""]
    if not names:
        raise InputError("None of the rows with a group has any of these signals.")
    found = dict(zip(names, job.map(look_at, names), strict=True))
    counts, *others = all_stacked({name: tables.tables(*each) for name, each in found.items()})
    said, details = lacking_rows(whole.curves), []
    if several:
        counts = replace(counts, bulk=not said or len(counts.data) > 40)
        listed = [tables.signals_table([own for own, *_ in found.values()]), counts]
        drawn = figures.several_signals(whole, [(d, m, s.outlying) for d, m, s in found.values()])
    elif curves.are_images:
        listed, drawn = [counts], figures.images(whole, found[""][1])
    else:
        listed, drawn = [counts], [figures.one_signal(whole, found[""][1], found[""][2].outlying)]
        details.append(f"They run from {curves.x.place(*curves.grid[[0, -1]])}.")
        if bands := percentiles(whole):
            drawn.append(bands[0])
            others.append(bands[1])
    if len(groups.levels) > 1:
        sizes = (f"{name} ({n:,})" for name, n in zip(groups.levels, groups.sizes, strict=True))
        details.append(f'The groups in "{groups.name}" are {wording.listing(sizes)}.')
    if whole.people_per_group.sum() < len(whole.curves):
        said += (notice("means_count_people"), *averaging.notices(whole))
    report = Report(
        verdict=summary_sentence(whole),
        details=tuple(details),
        notices=(
            *said,
            *roles.notices("describe", whole),
            *across_signals({name: each[2].notices for name, each in found.items()}),
        ),
        figures=(*drawn, *before_and_after(whole)),
        listed_tables=(*listed, *others),
        options=options,
    )
    report = with_roles(report, whole)
    if people := table_of_people(whole, options):
        report = replace(report, listed_tables=(*report.listed_tables, people))
    return report
