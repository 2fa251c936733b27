"""Table 1 for the page of curves, which otherwise does not look for the people unaided."""

from dataclasses import replace

from engine.analyses.shared.characteristics import characteristics
from engine.common import wording
from engine.curves import labels
from engine.design import column_names, person_columns
from engine.design.cells import Design
from engine.design.options import DesignOptions
from engine.report import Table

_RESTARTING = 0.25  # of the ids: when so many are at two sites, it is no slip of the pen


def table_of_people(design: Design, options: DesignOptions) -> Table | None:
    said: list[str] = []
    if not options.keywords()["subject"]:  # neither named nor declined
        design, said = _with_evident_people(design, is_confirmed=bool(options.ids_within))
    table = characteristics(design)
    return table and replace(table, caption=" ".join([table.caption, *said]))


def _with_evident_people(design: Design, *, is_confirmed: bool) -> tuple[Design, list[str]]:
    """With sentences on whatever had to be assumed."""
    origins = [
        name
        for name in design.table.columns
        if column_names.is_site(name) or name.casefold() in ("sex", "gender")
    ]
    if (found := person_columns.likeliest(design.table, set(origins))) is None:
        return design, []
    is_named = labels.names_a_person(found.column) and not found.by_stem
    if not (found.evident or is_named or is_confirmed):
        return design, [f'If "{found.column}" names the people, choose it as the person.']
    groups = tuple(name for name in design.factor_names if name != found.column)
    design = replace(design, subject=found.column, by_stem=found.by_stem, factor_names=groups)
    said = []
    if (nameless := design.person < 0).any():
        curves = wording.count(int(nameless.sum()), design.curves.nouns.curve)
        design, said = design.only(~nameless), [f'Not counted: {curves} with no "{found.column}".']
    if not is_confirmed and (column := _where_ids_restart(design, origins)):
        design = replace(design, ids_within=column)
        said.append(f'An id that is in more than one "{column}" is counted in each.')
    return design, said


def _where_ids_restart(design: Design, origins: list[str]) -> str | None:
    """Counting an id in each of its groups is right, whether or not it is the same person."""
    visit = design.visits and design.visits.column
    for factor in design.within:
        if factor.name != visit and not column_names.suggests_pairing(factor):
            return factor.name
    for name in origins:
        several = design.table[name].groupby(design.person).nunique() > 1
        if design.table[name].notna().all() and several.sum() >= max(3, _RESTARTING * len(several)):
            return name
    return None
