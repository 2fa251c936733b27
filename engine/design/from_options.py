"""From data and the options that state its design, to the design itself."""

from dataclasses import replace

import numpy as np

from engine.common import wording
from engine.common.notices import notice
from engine.curves import Curves, labels
from engine.design import covariates, crossover, people, sites, visits
from engine.design.cells import MOST_FACTORS, Design, Visits
from engine.design.options import DesignOptions, TrialOptions
from engine.errors import InputError
from engine.options import NO_COLUMN

_MOST_ARMS = 4


def design_of(
    curves: Curves,
    options: DesignOptions,
    *,
    guess: bool = True,
    asking: bool = True,
    finding: bool = True,
) -> Design:
    """The design that these options state for these curves.

    With no groups named, the likeliest column is used if `guess` allows, and if there is one. With
    `finding`, a column that evidently names people is used. With `asking`, a pairing that is in
    doubt raises Ambiguous or gets a notice.
    """
    options = visits.located(curves, options)
    design = _with_labels(_as_named(curves, options, guess))
    coded = tuple(labels.find_column(design.table, name) for name in options.categorical)
    if design.visit and isinstance(options, TrialOptions):
        # Covariates can be filled in from a person's other visits, once it is known who is who.
        alone = replace(design, covariate_names=())
        alone = people.with_people(alone, options, asking=asking, finding=finding)
        design = replace(alone, covariate_names=design.covariate_names)
        design = visits.with_visits(design, options, needs_people=finding)
        design = covariates.with_categories(_without_gaps(design, design.covariate_names), coded)
    else:
        design = covariates.with_categories(design, coded)
        design = people.with_people(design, options, asking=asking, finding=finding)
        if isinstance(options, TrialOptions):
            design = visits.with_visits(design, options, needs_people=finding)
    design = crossover.checked(design) if finding else design
    outer = design.nested_in.values()
    sizes = [len(each.levels) for each in design.factors if each.name not in outer]
    if (cells := int(np.prod(sizes))) > labels.MOST_GROUPS:
        raise InputError(
            f"{wording.quoted(design.factor_names)} would make {cells:,} groups, and the most is "
            f"{labels.MOST_GROUPS}. Choose another column."
        )
    if options.keywords().get("reference"):  # its test is of the mean over sites and visits
        return sites.placed(design, "clusters" if options.sites == "auto" else options.sites)
    return covariates.with_shared_slopes(sites.placed(design, options.sites))


def _as_named(curves: Curves, options: DesignOptions, guess: bool) -> Design:
    table, given = curves.labels, options.keywords()

    def columns(*names: str | None) -> tuple[str, ...]:
        stated = (name for name in names if name and (name != NO_COLUMN or name in table))
        return tuple(labels.find_column(table, name) for name in stated)

    subject, cluster, ids_within, period, visit = (
        next(iter(columns(given.get(name))), None)
        for name in ("subject", "cluster", "ids_within", "period", "visit")
    )
    design = Design(
        curves,
        tuple(name for name in columns(*options.groups_named) if name != visit),
        subject,
        tuple(name for name in columns(*given["covariate"]) if name != visit),
        cluster=cluster,
        ids_within=ids_within,
        missed_visits=options.missed_visits,
        average_over=columns(*options.average_over),
        interactions=options.interactions == "all",
        period=period,
        visits=Visits(visit) if visit else None,
    )
    others = [
        *columns(subject, cluster, period, visit),
        *design.covariate_names,
        *design.average_over,
    ]
    if guess and not options.groups_named:
        likely = [name for name in labels.group_columns(table) if name not in others]
        if visit:  # a trial may have one group, beside columns that only describe its people
            likely = [name for name in likely if _may_be_arms(labels.factor(table, name))]
        design = replace(design, factor_names=tuple(likely[:1]))
        if len(likely) > 1 and not labels.names_a_group(likely[0]):
            design = design.noting(notice("groups_guessed", column=likely[0]))
    used = [*design.factor_names, *others]
    if twice := [name for name in used if used.count(name) > 1]:
        raise InputError(
            f'"{twice[0]}" can have only one role: groups, person, visit, period, site, '
            "covariate or averaged."
        )
    if len(design.factor_names) > MOST_FACTORS:
        raise InputError(f"At most {MOST_FACTORS} columns of groups can be crossed.")
    return design


def _may_be_arms(column: labels.Factor) -> bool:
    is_trait = column.name.casefold() in ("sex", "gender") or labels.names_an_id(column.name)
    return labels.names_a_group(column.name) or (
        1 < len(column.levels) <= _MOST_ARMS and not is_trait
    )


def _with_labels(design: Design) -> Design:
    """Without the curves that lack a label which the design needs."""
    now = () if design.visit else design.covariate_names
    needed = (*design.factor_names, design.subject, design.cluster, *now, design.ids_within)
    return _without_gaps(design, (*needed, design.period, design.visit))


def _without_gaps(design: Design, columns: tuple[str | None, ...]) -> Design:
    for name in filter(None, columns):
        missing = design.table[name].to_numpy(dtype=object, na_value="") == ""
        if missing.all():
            raise InputError(f'The column "{name}" is empty.')
        design = design.leaving_out(missing, f'for having no "{name}"')
    return design
