"""Are there types of curve?"""

from dataclasses import dataclass, replace

import pandas as pd

from engine.analyses.shared import roles
from engine.analyses.shared.references import Citations
from engine.analyses.shared.sentences import PAST
from engine.analyses.shared.whole_curves import averaging_notices, whole_curves, with_uses
from engine.analyses.subgroups import describing, showing, text
from engine.analyses.subgroups.finding import Partition, find
from engine.common import wording
from engine.curves import Curves, labels
from engine.design import common_options
from engine.design import options as design_options
from engine.design.cells import Design
from engine.design.from_options import design_of
from engine.design.options import DesignOptions
from engine.jobs import Job
from engine.options import NO_COLUMN, Integer, option
from engine.report import NewLabel, Report


@dataclass(frozen=True)
class SubgroupsOptions(DesignOptions):
    group: tuple[str, ...] = design_options.group(())
    subject: str | None = design_options.subject()
    covariate: tuple[str, ...] = design_options.covariate()
    subgroups: int | None = option(
        None,
        "Subgroups",
        Integer(2, 20),
        "How many to form, if that is known. Any curves can be cut into this many.",
        unset="as the data show",
    )
    seed: int = common_options.seed()


def run(curves: Curves, options: SubgroupsOptions, job: Job) -> Report:
    whole, wanted, cite = whole_curves(_design(curves, options)), options.subgroups, Citations()
    found, design = find(whole, wanted, options.seed, job), whole.design
    rows = pd.Index(curves.ids).get_indexer(pd.Index(design.curves.ids))
    table = curves.labels.iloc[rows].reset_index(drop=True)
    described, tables = describing.describe(found, table, options.seed), showing.tables(found)
    if described:
        tables.insert(2, describing.labels_table(found, described))
    results = text.verdict(found, wanted, PAST), *text.findings(found, described, PAST)
    methods = " ".join(text.methods(found, described, wanted, options.seed, cite))
    report = Report(
        verdict=text.verdict(found, wanted),
        details=tuple(text.details(found, described)),
        notices=(
            *text.notices(found, described),
            *averaging_notices(design),
            *roles.notices("subgroups", design),
        ),
        figures=(*showing.curve_figures(found), showing.scatter(found), showing.gap_figure(found)),
        listed_tables=tuple(tables),
        paragraphs=(methods, " ".join(results)),
        references=cite.entries(),
        options=options,
        new_labels=(_label(found, curves),) if found.count > 1 else (),
    )
    return with_uses(report, design, dict.fromkeys(design.factor_names, ("", "a case for each")))


def _design(curves: Curves, options: SubgroupsOptions) -> Design:
    """Groups and sites take no part, and nobody is lost for lacking one. They may still tell
    people with the same id apart; and a condition gives a person several cases.
    """
    table, named = curves.labels, [each for each in options.groups_named if each != NO_COLUMN]
    for name in (labels.find_column(table, n) for n in filter(None, (*named, options.cluster))):
        if (labels.factor(table, name).codes < 0).any():
            table[name] = table[name].map(labels.label_text).astype("str").replace("", "unknown")
    stated = options.replace(sites="clusters")
    design = design_of(curves.replace(labels=table), stated, guess=False)
    ignored = [(e.name, "second group" if at else "group") for at, e in enumerate(design.between)]
    ignored += [(design.cluster, "site")] if design.cluster else []
    within = tuple(each.name for each in design.within)
    return replace(design, factor_names=within, cluster=None, ignored=tuple(ignored))


def _label(found: Partition, curves: Curves) -> NewLabel:
    own = dict(zip(found.whole.design.curves.ids, found.types[found.case] + 1, strict=True))
    values = tuple(f"subgroup {own[name]}" if name in own else "" for name in curves.ids)
    about = f"the {found.count} subgroups that a Gaussian mixture formed from the curves"
    of = f" of {wording.listing(curves.signals)}" if curves.signals[1:] else ""
    return NewLabel(describing.COLUMN, curves.ids, values, about + of, curves.signals)
