"""Who is a person: what is evident is used, and what is in doubt is asked."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.common import wording
from engine.common.arrays import sum_by
from engine.common.cautions import Caution, Remedy
from engine.curves import Curves, labels
from engine.curves.labels import Factor
from engine.design import clusters, person_columns
from engine.design.cells import Design, make_design
from engine.design.person_columns import Candidate
from engine.design.sketch import sketch
from engine.errors import Ambiguous, InputError
from engine.options import NO_COLUMN, Options

_OCCASIONS = {
    *("visit", "time", "timepoint", "session", "day", "week", "month", "period", "phase", "stage"),
    *("condition", "cond", "speed", "side", "leg", "limb", "eye", "trial", "task", "occasion"),
    *("pre", "post", "before", "after", "baseline", "left", "right", "medication", "device"),
}
_KINDS_OF_PEOPLE = {
    *("group", "groups", "grp", "cohort", "diagnosis", "dx", "arm", "sex", "gender", "genotype"),
    *("strain", "groupe", "gruppe", "grupo", "gruppo", "groep", "patient", "patients", "case"),
    *("cases", "male", "female"),
}
_MAYBE_KINDS = {"control", "controls", "ctrl", "healthy", "normal", "placebo", "status", "type"}
_MAYBE_KINDS |= {"td", "wt", "ko", "sham", "young", "old"}
# In standard errors: how alike one id's curves must be to settle that they are one person's.
_CLEARLY_ALIKE, _SOMEWHAT_ALIKE = 3.0, 1.28
_MOST_PEOPLE_COMPARED = 300


def design_of(
    curves: Curves,
    options: Options,
    *,
    group: str | Sequence[str] | None = None,
    guess: bool = True,
    asking: bool = True,
    finding: bool = True,
) -> Design:
    """From whichever of the design's options an analysis has."""
    given = options.keywords()
    subject, restart = (
        None if given.get(name) == NO_COLUMN and NO_COLUMN not in curves.labels else given.get(name)
        for name in ("subject", "ids_within")
    )
    design = make_design(
        curves,
        group or given["group"],
        subject,
        given.get("covariate", ()),
        guess=guess,
        cluster=given.get("cluster"),
        ids_within=restart,
    )
    design = replace(design, missed_visits=given.get("missed_visits", "use"))
    answered = bool(given.get("ids_within"))
    if finding and not subject and not design.pooling_doubts:
        design = _with_likely_people(
            design, answered, declined=bool(given["subject"]), asking=asking
        )
    if design.subject and asking:
        _check_people_stay_in_clusters(design)
        if not answered:
            design = checked_pairing(design)
    if subject and finding:
        design = _checked_for_sides(design)
    if restart and finding and not design.subject and not given["subject"]:
        raise InputError("To say where ids restart, also choose the person's column (--subject).")
    return design


def with_choices(options: Options, design: Design) -> dict[str, str]:
    """The person's column, if it was found unasked and naming it gives the same design."""
    found = design.subject and not design.by_stem and not options.keywords()["subject"]
    return {"subject": str(design.subject)} if found else {}


def _with_likely_people(design: Design, answered: bool, *, declined: bool, asking: bool) -> Design:
    taken = {*design.factor_names, *design.covariate_names, design.cluster or ""}
    sites = clusters.named_columns(design.table)  # in which, as in a sex, ids may restart
    sites += [name for name in design.table.columns if name.casefold() in ("sex", "gender")]
    if (found := person_columns.likeliest(design.table, {*taken, *sites})) is None:
        return design
    tried = replace(design, subject=found.column, by_stem=found.by_stem)
    assert tried.people
    if (tried.people.codes < 0).any():
        tried = tried.only(tried.people.codes >= 0, "")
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
    if found.evident and not declined:
        if not crossed and tried.people_per_group.min() > 1:
            return _noting(tried)
        if asking and tried.people_per_group.sum() < len(tried.curves):
            checked_pairing(tried)  # either answer changes the result
    if not found.evident and tried.people_per_group.min() < 2:
        return design
    return replace(design, cautions=(_treated_as_independent(tried, found, crossed),))


def _checked_for_sides(design: Design) -> Design:
    """The column that was chosen may name legs or trials, and not people."""
    found = person_columns.likeliest(design.table[[design.subject]], set())
    if found is None or not (found.by_stem and found.evident):
        return design
    tried = replace(design, by_stem=True)
    text = (
        f'The {design.headcount:,} ids in "{design.subject}" end in a side or a trial, and seem to '
        f"belong to {tried.headcount:,} people. They were treated as independent, which makes "
        "p-values unreliable. If so, leave the person to be found automatically."
    )
    remedy = Remedy("One stem is one person", (("subject", ""), ("ids_within", NO_COLUMN)))
    return replace(design, cautions=(*design.cautions, Caution(text, (remedy,), is_doubt=True)))


def _noting(design: Design) -> Design:
    assert design.people
    what = f'"{design.subject}"'
    if design.by_stem:
        rows = np.flatnonzero(design.person == np.bincount(design.person).argmax())
        same = wording.listing(dict.fromkeys(design.table[design.subject].iloc[rows]), 3)
        what = f"The start of {what} (so that {same} are one)"
    note = f"{what} was taken to name the person. To overrule that, set --subject to none."
    return replace(design, notes=(*design.notes, note))


def _treated_as_independent(tried: Design, found: Candidate, crossed: list[Factor]) -> Caution:
    person = () if found.by_stem else (("subject", found.column),)
    flag = (
        "--ids-within none" if found.by_stem else f"--subject {wording.as_argument(found.column)}"
    )
    counted = "starts in {:,} different ways" if found.by_stem else "has {:,} different values"
    advice = (
        "say that an id is one person"
        if found.by_stem
        else f'choose "{found.column}" as the person'
    )
    text = (
        f'"{found.column}" {counted.format(tried.headcount)} for {len(tried.curves):,} curves, so '
        "some curves may come from the same person. They were treated as independent, which "
        f"makes p-values and intervals unreliable. If so, {advice} ({flag})."
    )
    same = (("subject", ""), *person, ("ids_within", NO_COLUMN))
    remedies = [Remedy("One id is one person", tuple(dict(same).items()))]
    for each in [each for each in crossed if not _is_occasion(each)][:1]:
        text += (
            f' If the ids restart in each "{each.name}", say that (--ids-within '
            f"{wording.as_argument(each.name)})."
        )
        restart = dict(same) | {"ids_within": each.name}
        remedies.append(Remedy(f"Ids restart in each {each.name}", tuple(restart.items())))
    return Caution(text, tuple(remedies), is_doubt=True)


def _words_of(factor: Factor) -> set[str]:
    return {word for text in (factor.name, *factor.levels) for word in labels.words(text)}


def _is_occasion(factor: Factor) -> bool:
    in_levels = {word for level in factor.levels for word in labels.words(level)}
    of_people = in_levels & {*_KINDS_OF_PEOPLE, "healthy"}
    return not _OCCASIONS.isdisjoint(_words_of(factor)) and not of_people


def checked_pairing(design: Design) -> Design:
    """Asks where pairing is in doubt. Pairing strangers evenly leaves a test valid, so under a
    name that suggests nothing, that is only a warning.
    """
    for factor in design.within:
        has = np.zeros((design.headcount, len(factor.levels)), dtype=bool)
        has[design.person, factor.codes] = True
        if _is_occasion(factor) or (several := has.sum(axis=1) > 1).sum() < 3:
            continue
        restarts, words = several.sum() >= 0.75 * np.sort(has.sum(axis=0))[-2], _words_of(factor)
        kinds = not _KINDS_OF_PEOPLE.isdisjoint(words)
        if _likeness(design, factor) >= (_CLEARLY_ALIKE if kinds and restarts else _SOMEWHAT_ALIKE):
            continue
        asked = _question(design, factor, int(several.argmax()))
        counted_off = (has[:-1] >= has[1:]).all() and not has.all()
        if kinds or counted_off or (restarts and not _MAYBE_KINDS.isdisjoint(words)):
            raise asked
        if restarts and several.sum() >= 8:
            text = (
                f"{asked.question} They were paired, but one id's curves are hardly more alike "
                f"than two ids'. If not, say so (--ids-within {wording.as_argument(factor.name)})."
            )
            remedies = (
                Remedy(words, (("ids_within", str(each["ids_within"])),))
                for words, each in asked.choices.items()
            )
            return replace(design, cautions=(*design.cautions, Caution(text, tuple(remedies))))
    return design


def _likeness(design: Design, factor: Factor) -> float:
    """How much more alike one id's curves at two levels are than two ids', in standard errors."""
    values, excess, variance = sketch(design), 0.0, 0.0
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


def _question(design: Design, factor: Factor, person: int) -> Ambiguous:
    assert design.people
    name, own = design.people.levels[person], np.unique(factor.codes[design.person == person])
    first, second = (factor.levels[level] for level in own[:2])
    return Ambiguous(
        f"Is {first} {name} the same person as {second} {name}?",
        option="ids_within",
        answers=[factor.name, NO_COLUMN],
        advice=f'The first means that the ids restart in each "{factor.name}"; none means that '
        "one id is one person.",
        choices={
            "No, they are different people": {"ids_within": factor.name},
            "Yes, the same person": {"ids_within": NO_COLUMN},
        },
    )


def _check_people_stay_in_clusters(design: Design) -> None:
    if design.clusters is None or design.people is None:
        return
    if (moved := design.levels_per_person(design.clusters) > 1).any():
        name = design.clusters.name
        raise InputError(
            f"{wording.quoted(np.array(design.people.levels)[moved])} "
            f'{"is" if moved.sum() == 1 else "are"} in more than one "{name}". If the ids restart '
            f"in each, say so (--ids-within {wording.as_argument(name)}). Otherwise correct the "
            "labels."
        ).offering({f"Ids restart in each {name}": {"ids_within": name}})
