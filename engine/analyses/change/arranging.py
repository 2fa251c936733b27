"""Who was measured when, who is stable, and who is normal."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.analyses.change.options import ChangeOptions
from engine.analyses.change.sessions import Sessions
from engine.analyses.norms import other_files, trials, visits
from engine.analyses.norms.options import EVERYONE
from engine.analyses.shared import roles
from engine.common import wording
from engine.common.arrays import BoolArray, IntArray
from engine.curves import Curves, labels
from engine.curves.labels import Factor
from engine.design import column_names, visit_names
from engine.design.cells import Design, Visits
from engine.design.from_options import design_of
from engine.design.visits import find_visit
from engine.errors import Ambiguous, InputError
from engine.options import NO_COLUMN

# A trial's "control" is not evidently either.
STABLE_WORDS = {"stable", "retest", "unchanged"}
NORMAL_WORDS = {"healthy", "normal", "normals", "td", "hc"}


@dataclass(frozen=True)
class Arranged:
    design: Design
    sessions: Sessions  # of the same rows
    options: ChangeOptions  # with what was guessed

    def level(self, wanted: str | None, words: set[str]) -> str | None:
        """As the data spell it, or EVERYONE; with none wanted, the one that is evidently meant."""
        levels = self.design.groups.levels if self.design.factors else ()
        if wanted in levels:
            return wanted
        alike = [n for n in levels if n.casefold() in ({wanted.casefold()} if wanted else words)]
        if len(alike) == 1 or not wanted:
            return alike[0] if len(alike) == 1 else None
        if wanted.casefold() == EVERYONE:
            return EVERYONE
        there = (
            f"They are {wording.quoted(levels, 12)}."
            if levels
            else "No column holds any (--group)."
        )
        raise InputError(f'There is no "{wanted}" among the groups. {there}')

    def rows_of(self, level: str | None) -> BoolArray:
        groups = self.design.groups
        if level in groups.levels:
            return np.asarray(groups.codes == groups.levels.index(level))
        return np.full(len(groups.codes), level == EVERYONE)

    @property
    def described(self) -> Design:
        """With the roles that the visits and sides were given, for the table of them."""
        own = self.sessions
        levels = own.visit.levels if own.has_baseline else ("each person's first",)
        factors = (*self.design.factor_names, *(each.name for each in own.conditions))
        return replace(self.design, factor_names=factors, visits=Visits(own.visit.name, levels))


def people_of(curves: Curves, options: ChangeOptions) -> tuple[Curves, str | None, Factor]:
    """With the column to name as theirs, unless it is left to be found again."""
    if not options.one_patient:
        plain = ChangeOptions(
            group=NO_COLUMN, subject=options.subject, ids_within=options.ids_within
        )
        found = design_of(curves, plain, guess=False, asking=False)
        if found.people:
            return found.curves, None if found.by_stem else found.subject, found.people
        column = trials.person_column(curves.labels, None)
        if column and (people := labels.factor(curves.labels, column)).sizes.max(initial=0) > 1:
            return curves, column, people
        if column or not trials.are_cycles(curves.labels):
            others = labels.group_columns(curves.labels)
            raise InputError(
                "A change needs to know which curves are one person's. Choose the person's column "
                "(--subject), or say that all are one patient's (--one-patient)."
            ).offering(
                {f'People are in "{n}"': {"subject": n} for n in others if labels.names_an_id(n)}
                | {"They are one patient's": {"one_patient": True}}
            )
    curves = other_files.of_one_patient(curves)
    return curves, "subject", labels.factor(curves.labels, "subject")


def arranged(curves: Curves, options: ChangeOptions) -> Arranged:
    """The design, each person's sessions from the baseline on, and the options as used."""
    curves, subject, people = people_of(curves, options)
    table, named = curves.labels, [n for n in options.groups_named if n != NO_COLUMN]
    visit = labels.factor(table, options.visit or _likely_visit(curves, people))
    given = [
        labels.factor(table, name) for name in named if name.casefold() != visit.name.casefold()
    ]
    # Groups of people in which the ids restart stay groups, so that the design asks about them.
    told_apart = [
        each.name
        for each in given
        if visits.varies_within(each, people.codes) and not _holds_groups(each, options)
    ]
    groups = [each for each in given if each.name not in told_apart]
    if not options.groups_named:
        likely = (labels.factor(table, n) for n in labels.group_columns(table))
        others = (each for each in likely if each.name not in (visit.name, people.name))
        groups = [each for each in others if _holds_groups(each, options)]
        groups = sorted(groups, key=lambda each: not _holds_a_level(each, options))[:1]
    chosen_group = next((each.name for each in groups if _holds_a_level(each, options)), "")
    averaged = tuple(labels.find_column(table, name) for name in options.average_over)
    stated = options.replace(
        group=tuple(each.name for each in groups) or NO_COLUMN,
        subject=subject,
        visit=None,
        average_over=tuple(name for name in averaged if name != visit.name),
    )
    design = roles.design_for("change", curves, stated, chosen_group, guess=False, asking=True)
    design = design.leaving_out(
        design.column(visit.name).codes < 0, f'for having no "{visit.name}"'
    )
    visit, baseline = _from_the_baseline(design, design.column(visit.name), options.baseline)
    design = design.leaving_out(visit.codes < 0, "for coming before the baseline")
    visit = replace(visit, codes=visit.codes[visit.codes >= 0])
    assert design.people
    taken = (*averaged, *told_apart, *(name for name, _ in design.ignored), *design.factor_names)
    unnamed = visits.conditions(design.table, design.person, visit.codes, taken)
    conditions = [*map(design.column, told_apart), *unnamed]
    sessions = Sessions(design.curves, design.people, visit, conditions, baseline is not None)
    filled = options.replace(
        group=options.group or design.factor_names,
        subject=options.subject if options.one_patient else subject,
        visit=visit.name,
        baseline=baseline,
    )
    return Arranged(design, sessions, filled)


def _holds_a_level(column: Factor, options: ChangeOptions) -> bool:
    wanted = {each.casefold() for each in (options.stable, options.normal) if each} - {EVERYONE}
    return not (wanted or STABLE_WORDS | NORMAL_WORDS).isdisjoint(map(str.casefold, column.levels))


def _holds_groups(column: Factor, options: ChangeOptions) -> bool:
    is_named = labels.names_a_group(column.name) and not column_names.is_occasion(column)
    return is_named or _holds_a_level(column, options)


def _likely_visit(curves: Curves, people: Factor) -> str:
    if likely := visits.likely_visits(curves.labels, people.codes, ()):
        return likely[0].name
    within = visits.within_people(curves.labels, people.codes, ())
    if not (columns := [each for each in within if not visits.side_names(each)]):
        raise InputError(
            "A change needs two visits of one person, and no column tells visits apart. Add one, "
            "or put each visit's files in a folder such as Pre or Post; or choose one (--visit)."
        )
    raise Ambiguous(
        "Which column tells the visits apart, and which is the baseline?",
        option="visit",
        answers=[each.name for each in columns],
        choices={
            f"{each.name}: from {level}": {"visit": each.name, "baseline": level}
            for each in columns[:3]
            for level in _repeated_levels(each, people.codes)[:4]
        },
    )


def _repeated_levels(column: Factor, person: IntArray) -> list[str]:
    """Those of the people who have more than one."""
    has_several = pd.Series(column.codes).groupby(person).transform("nunique") > 1
    return [column.levels[code] for code in np.unique(column.codes[has_several]) if code >= 0]


def _from_the_baseline(
    design: Design, visit: Factor, given: str | None
) -> tuple[Factor, str | None]:
    """A visit that is known to come before it has no code. With none, each has their own first."""
    ordered = visits.in_order(design.table, visit)
    baseline = (
        find_visit(visit, given) if given else visit_names.likely_baseline(design.table, visit)
    )
    if ordered and not given:
        repeated = design.levels_per_person(visit) > 1
        has = design.person[visit.codes == visit.levels.index(baseline)] if baseline else []
        if (
            visit_names.are_dates(visit)
            or repeated[np.unique(has).astype(int)].sum() < repeated.sum() / 2
        ):
            return ordered, None
    if ordered and baseline:
        start = ordered.levels.index(baseline)
        return Factor(visit.name, ordered.levels[start:], ordered.codes - start), baseline
    if ordered:
        return ordered, None
    if baseline is None:
        levels = _repeated_levels(visit, design.person) or visit.levels
        raise Ambiguous(
            f'Which "{visit.name}" is the baseline?',
            option="baseline",
            answers=levels,
            choices={each: {"visit": visit.name, "baseline": each} for each in levels[:8]},
        )
    return visits.reordered(visit, sorted(visit.levels, key=lambda e: e != baseline)), baseline


def of_a_retest_study(curves: Curves, options: ChangeOptions, file: str) -> Sessions:
    """Its columns are the study's own where it has them, and are found otherwise."""

    def theirs(name: str | None) -> str | None:
        return name if name in curves.labels else None

    if options.stable and options.stable.casefold() != EVERYONE:
        cells = curves.labels.map(labels.label_text).map(str.casefold)
        holders = [
            n for n in labels.group_columns(cells) if (cells[n] == options.stable.casefold()).any()
        ]
        if not holders:
            raise InputError(f'The retest study {file} has no group "{options.stable}".')
        curves = curves.take(np.flatnonzero(cells[holders[0]] == options.stable.casefold()))
    try:
        curves, _, people = people_of(curves, ChangeOptions(subject=theirs(options.subject)))
    except InputError:
        raise InputError(f'No column of {file} says who is who. Call one "person".') from None
    table = curves.labels
    within = visits.within_people(table, people.codes, ())
    if crossing := [each.name for each in within if column_names.names_kinds_of_people(each)]:
        raise InputError(
            f'In {file}, one id is in more than one "{crossing[0]}". Give each person their own.'
        )
    unnamed = [each for each in within if not column_names.is_occasion(each)]
    likely = [
        *(each for each in within if each.name == options.visit),
        *visits.likely_visits(table, people.codes, ()),
        *(unnamed if len(unnamed) == 1 else ()),
        Factor("visit", ("1",), np.zeros_like(people.codes)),
    ]
    visit = labels.factor(table, options.retest_visit) if options.retest_visit else likely[0]
    visit = (visit.name in table and visits.in_order(table, visit)) or visit
    conditions = visits.conditions(table, people.codes, visit.codes, options.average_over)
    whole = Sessions(curves, people, visit, conditions, has_baseline=False)
    return whole.take((people.codes >= 0) & (visit.codes >= 0))
