"""What each analysis does with each role that a label column can have."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import pandas as pd

from engine.common.notices import Notice, notice
from engine.curves import Curves, labels
from engine.design import column_names
from engine.design.cells import Design
from engine.design.from_options import design_of
from engine.design.options import DesignOptions
from engine.errors import InputError, RoleRefused
from engine.options import NO_COLUMN
from engine.report import Heading, Table

HONOURED, REFUSED, IGNORED = "honoured", "refused", "ignored"
# A condition is a visit, a side or the like, that is compared within people.
ROLES = ("person", "group", "second group", "condition", "trial", "site", "covariate", "categories")


@dataclass(frozen=True)
class Use:
    how: str = HONOURED
    why: str = ""  # or, if it is refused, what to do instead


_EVERY_ROLE = dict.fromkeys(ROLES, Use())
_AS_MEASURED = Use(IGNORED, "It shows the data as they were measured.")
_WITHIN_PEOPLE = Use(IGNORED, "It is about differences within a person.")
_ONE_NORM = Use(IGNORED, "There is one norm, and each case is judged against it by itself.")
_UNLABELLED = Use(IGNORED, "Subgroups are formed without it, and then set beside it.")
USES = {
    **dict.fromkeys(("compare", "check-test", "summaries", "timing", "components"), _EVERY_ROLE),
    **dict.fromkeys(("effect-size", "sample-size", "classify", "ecg"), _EVERY_ROLE),
    "change": _EVERY_ROLE
    | dict.fromkeys(("second group", "site", "covariate", "categories"), _WITHIN_PEOPLE),
    "correlate": _EVERY_ROLE,
    "score": _EVERY_ROLE,
    "subgroups": _EVERY_ROLE | dict.fromkeys(("group", "second group", "site"), _UNLABELLED),
    "describe": _EVERY_ROLE | dict.fromkeys(("site", "covariate", "categories"), _AS_MEASURED),
    "norms": _EVERY_ROLE
    | dict.fromkeys(("second group", "condition", "site"), _ONE_NORM)
    | {"categories": Use(REFUSED, "Make a norm for each category (--keep), or leave it out.")},
    "agreement": _EVERY_ROLE
    | dict.fromkeys(("group", "second group", "site", "covariate", "categories"), _WITHIN_PEOPLE)
    | {"condition": Use(REFUSED, "Make it the repeats (--repeat), or keep one level (--keep).")},
}
_STATED_AS = {"second group": "group", "categories": "covariate"}


def design_for(
    analysis: str, curves: Curves, options: DesignOptions, own: str = "", **how: bool
) -> Design:
    """Without the columns that the analysis ignores, so that no curve is lost for lacking one.

    `own` is the column of groups that it is about, if that is not the first. `how` is for
    `design_of`.
    """
    table, uses = curves.labels, USES[analysis]

    def columns(*names: str | None) -> list[str]:
        return [labels.find_column(table, n) for n in names if n and n != NO_COLUMN]

    groups, coded = columns(*options.groups_named), columns(*options.categorical)
    covariates, sites = columns(*options.keywords()["covariate"]), columns(options.cluster)
    roles = {n: "group" if n == (own or groups[0]) else "second group" for n in groups}
    roles |= dict.fromkeys(sites, "site")
    for name in covariates:
        is_number = name not in coded and pd.api.types.is_numeric_dtype(table[name])
        roles[name] = "covariate" if is_number else "categories"
        if uses[roles[name]].how == REFUSED:
            others = {"covariate": tuple(n for n in covariates if n != name)}
            others["categorical"] = tuple(n for n in coded if n != name)
            raise refusal(analysis, roles[name], name).offering({"Leave it out here": others})
    ignored = {name: role for name, role in roles.items() if uses[role].how == IGNORED}
    stated = {"group": groups, "covariate": covariates, "categorical": coded, "cluster": sites}
    kept = {key: [n for n in names if n not in ignored] for key, names in stated.items()}
    changes = {key: names or None for key, names in kept.items() if names != stated[key]}
    design = design_of(curves, options.replace(**changes), **how)
    return replace(design, ignored=tuple(ignored.items()))


def notices(analysis: str, design: Design) -> Iterator[Notice]:
    for name, role in design.ignored:
        why = USES[analysis][role].why
        yield notice("role_ignored", column=name, role=_STATED_AS.get(role, role), why=why)


def refusal(analysis: str, role: str, column: str) -> InputError:
    words = "a covariate with categories" if role == "categories" else f"a {role}"
    return RoleRefused(f'This cannot use "{column}" as {words}. {USES[analysis][role].why}')


def design_table(design: Design) -> Table:
    rows = dict.fromkeys(design.table.columns, ("none", ""))
    has_repeats = design.people_per_group.sum() < len(design.curves)
    for name in design.unused_columns:
        cells = design.table[name]
        if cells.nunique() == 1 and cells.notna().all():
            rows[name] = "none", f"always {labels.label_text(cells.iloc[0])}"
        elif has_repeats and (cells.groupby(design.person_by_condition).nunique() > 1).any():
            is_trial = column_names.is_trial(design.column(name))
            rows[name] = "trial" if is_trial else "none", "pooled"
    for name in (*design.average_over, *design.factor_names):
        column = design.column(name)
        if design.levels_per_person(column).max() == 1 and name in design.factor_names:
            outer = design.nested_in.get(name)
            rows[name] = "group", f"compared within {outer}" if outer else "compared"
        else:
            how = "compared within people" if name in design.factor_names else "pooled"
            rows[name] = "visit" if column_names.is_visit(column) else "condition", how
    for name in design.covariate_names:
        rows[name] = "covariate", "as categories" if name in design.categorical else "as numbers"
    if design.visits and design.visit:
        how = "as time" if design.visits.is_trend else f'"{design.visits.baseline}" is the baseline'
        rows[design.visit] = "visit", how
    for column_name, row in (
        (design.subject, ("person", "kept whole")),
        (design.cluster, ("site", "as clusters")),
        (design.block, ("site", "as blocks")),
        (design.period, ("period", "allowed for")),
    ):
        rows |= {column_name: row} if column_name else {}
    rows |= {name: (_STATED_AS.get(role, role), "") for name, role in design.ignored}
    columns = {
        "column": (Heading.words("Column"), list(rows)),
        "role": (Heading.words("Taken as"), [role for role, _ in rows.values()]),
        "used": (
            Heading("Used", _yes_or_no),
            [bool(how) and role != "none" for role, how in rows.values()],
        ),
        "how": (Heading.words("How"), [how or None for _, how in rows.values()]),
    }
    is_plain = not (design.ignored or design.average_over) and design.is_one_way
    return Table.of_columns("design", "How each column was used.", columns, bulk=is_plain)


def _yes_or_no(used: bool) -> str:
    return "yes" if used else "no"
