"""Who is a person: what is evident is used, and what is in doubt is asked.

Ids may restart in each group if one id's curves are not clearly more alike than two ids': by 3
standard errors if the factor names kinds of people and most ids recur, and otherwise by 1.28. That
is a question if the names suggest people or the ids count off to different numbers, and otherwise a
warning. Visits, sides and the like are not doubted.
"""

from dataclasses import replace

import numpy as np

from engine.common import wording
from engine.common.arrays import sum_by
from engine.common.notices import Notice, Remedy, notice
from engine.curves import labels
from engine.curves.labels import Factor
from engine.design import column_names, person_columns
from engine.design.cells import Design
from engine.design.options import DesignOptions
from engine.design.person_columns import PersonColumn
from engine.design.residuals import standardised_residuals
from engine.errors import Ambiguous, InputError
from engine.options import NO_COLUMN

# In standard errors: how alike one id's curves must be to settle that they are one person's.
_CLEARLY_ALIKE, _SOMEWHAT_ALIKE = 3.0, 1.28
_MOST_PEOPLE_COMPARED = 300


def with_people(design: Design, options: DesignOptions, *, asking: bool, finding: bool) -> Design:
    """With `finding`, a column that evidently names people is used. With `asking`, a pairing that
    is in doubt is raised or noted.
    """
    answered, named = bool(options.ids_within), design.subject
    declined = bool(options.keywords()["subject"]) and not named
    if finding and not named and not design.pooled_signals:
        design = _with_likely_people(design, answered, declined=declined)
    if design.subject:
        _check_people_stay_in_sites(design)
    if design.subject and asking and not (answered or design.period):
        design = checked_pairing(design)
    if named and finding:
        design = _checked_for_sides(design)
    if design.ids_within and finding and not (design.subject or declined):
        raise InputError("To say where ids restart, also choose the person's column (--subject).")
    return design


def _with_likely_people(design: Design, answered: bool, *, declined: bool) -> Design:
    taken = {*design.factor_names, *design.covariate_names, design.cluster or ""}
    # In a site, as in a sex, ids may restart.
    sites = list(filter(column_names.is_site, design.table.columns))
    sites += [name for name in design.table.columns if name.casefold() in ("sex", "gender")]
    if (found := person_columns.likeliest(design.table, {*taken, *sites})) is None:
        return design
    tried = replace(design, subject=found.column, by_stem=found.by_stem)
    assert tried.people
    if (tried.people.codes < 0).any():
        tried = tried.only(tried.people.codes >= 0)
    elif answered and not declined:
        return _noting(tried)
    parts = [
        *tried.factors,
        *(
            labels.factor(tried.table, n)
            for n in dict.fromkeys(filter(None, [*sites, design.cluster]))
        ),
    ]
    crossed = [
        each
        for each in parts
        if (each.codes >= 0).all() and tried.levels_per_person(each).max() > 1
    ]
    if found.evident and not (declined or crossed) and tried.people_per_group.min() > 1:
        return _noting(tried)
    if not found.evident and tried.people_per_group.min() < 2:
        return design
    return design.noting(_treated_as_independent(tried, found, crossed))


def _checked_for_sides(design: Design) -> Design:
    """The column that was chosen may name legs or trials, and not people."""
    found = person_columns.likeliest(design.table[[design.subject]], set())
    if found is None or not (found.by_stem and found.evident):
        return design
    counts = {"ids": design.headcount, "people": replace(design, by_stem=True).headcount}
    remedy = Remedy.setting("One stem is one person", subject="", ids_within=NO_COLUMN)
    return design.noting(notice("ids_name_sides", column=found.column, **counts, remedies=[remedy]))


def _noting(design: Design) -> Design:
    if not design.by_stem:
        return design.noting(notice("person_found", column=design.subject))
    rows = np.flatnonzero(design.person == np.bincount(design.person).argmax())
    ids = dict.fromkeys(design.table[design.subject].iloc[rows])
    return design.noting(notice("person_found_by_stem", column=design.subject, ids=ids))


def _treated_as_independent(tried: Design, found: PersonColumn, crossed: list[Factor]) -> Notice:
    subject = "" if found.by_stem else found.column
    within = next((each.name for each in crossed if not column_names.suggests_pairing(each)), "")
    answers = {"One id is one person": NO_COLUMN, f"Ids restart in each {within}": within}
    return notice(
        "treated_as_independent",
        *(("by_stem", "harm", "confirm") if found.by_stem else ("by_id", "harm", "choose")),
        "restart" * bool(within),
        column=found.column,
        people=tried.headcount,
        count=len(tried.curves),
        within=within,
        remedies=[
            Remedy.setting(k, subject=subject, ids_within=v) for k, v in answers.items() if v
        ],
    )


def checked_pairing(design: Design) -> Design:
    """The design, once it is plausible that one id in two groups is one person.

    Where that is in doubt, it raises Ambiguous. Pairing strangers evenly leaves a test valid, so
    under a name that suggests nothing, the doubt is only a warning.
    """
    for factor in design.within:
        has = np.zeros((design.headcount, len(factor.levels)), dtype=bool)
        has[design.person, factor.codes] = True
        if column_names.suggests_pairing(factor) or (several := has.sum(axis=1) > 1).sum() < 3:
            continue
        restarts = several.sum() >= 0.75 * np.sort(has.sum(axis=0))[-2]
        kinds = column_names.names_kinds_of_people(factor)
        if _likeness(design, factor) >= (_CLEARLY_ALIKE if kinds and restarts else _SOMEWHAT_ALIKE):
            continue
        assert design.people
        person = design.people.levels[several.argmax()]
        first, second = np.array(factor.levels)[has[several.argmax()]][:2]
        answers = {"No, they are different people": factor.name, "Yes, the same person": NO_COLUMN}
        counted_off = (has[:-1] >= has[1:]).all() and not has.all()
        may_be_kinds = column_names.names_kinds_of_people(factor, or_may=True)
        if kinds or counted_off or (restarts and may_be_kinds):
            raise Ambiguous(
                f"Is {first} {person} the same person as {second} {person}?",
                option="ids_within",
                answers=list(answers.values()),
                advice=f'The first means that the ids restart in each "{factor.name}"; none means '
                "that one id is one person.",
                choices={words: {"ids_within": each} for words, each in answers.items()},
            )
        if restarts and several.sum() >= 8:
            remedies = [Remedy.setting(words, ids_within=each) for words, each in answers.items()]
            named = {"first": first, "second": second, "person": person, "column": factor.name}
            return design.noting(notice("pairing_in_doubt", **named, remedies=remedies))
    return design


def _likeness(design: Design, factor: Factor) -> float:
    """How much more alike one id's curves at two levels are than two ids', in standard errors."""
    values, excess, variance = standardised_residuals(design), 0.0, 0.0
    for level in range(len(factor.levels) - 1):
        sides = [factor.codes == level, factor.codes > level]
        both = np.intersect1d(design.person[sides[0]], design.person[sides[1]])[
            :_MOST_PEOPLE_COMPARED
        ]
        if len(both) < 3:
            continue
        sums = [sum_by(design.person, values * rows[:, None])[both] for rows in sides]
        first, second = (each - each.mean(axis=0) for each in sums)
        products = first @ second.T
        excess += np.trace(products)
        variance += np.square(products).sum() / (len(both) - 1)  # over all ways to pair them
    return excess / np.sqrt(variance) if variance > 0 else 0.0


def _check_people_stay_in_sites(design: Design) -> None:
    if design.clusters is None or design.people is None:
        return
    if (moved := design.levels_per_person(design.clusters) > 1).any():
        name = design.clusters.name
        raise InputError(
            f"{wording.quoted(np.array(design.people.levels)[moved])} "
            f'{"is" if moved.sum() == 1 else "are"} in more than one "{name}". If the ids restart '
            f"in each, say so (--ids-within {wording.as_argument(name)}). Otherwise correct the "
            "data."
        ).offering({f"Ids restart in each {name}": {"ids_within": name}})
