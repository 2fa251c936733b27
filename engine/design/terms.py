"""Every effect that a design has, from the layout that suits it."""

from collections.abc import Iterator
from dataclasses import replace

from engine.common.arrays import FloatArray
from engine.design import imbalance
from engine.design.hypotheses import BETWEEN_PEOPLE, Layout, Term, subsets
from engine.design.mixed_layout import MixedLayout
from engine.design.selection import Selection
from engine.errors import InputError


def layout_of(selection: Selection) -> Layout | MixedLayout:
    return MixedLayout(selection) if selection.is_mixed else Layout.of(selection)


def terms_of(selection: Selection, reference: FloatArray | None = None) -> list[Term]:
    """`reference` is at every point of the grid."""
    design, layout = selection.design, layout_of(selection)
    for name, share in imbalance.shares_of_design(design).items():
        if share > 1 - 1e-9:
            raise InputError(
                f'Within people, "{name}" changes exactly with "{design.conditions.name}", so '
                "their "
                f"effects cannot be told apart. {imbalance.FIRST_VALUE}"
            )
    names = [each.name for each in design.factors]
    found = [layout.factor_term(chosen) for chosen in subsets(names) if chosen]
    for name in design.covariate_names:
        found += _covariate_terms(selection, layout, name)
    if reference is not None:
        found.insert(0, layout.reference_term(reference[selection.used]))
    taken = [each.name for each in found]
    if twice := [name for name in taken if taken.count(name) > 1]:
        raise InputError(f'Two effects would be called "{twice[0]}". Rename that column.')
    return found


def _covariate_terms(
    selection: Selection, layout: Layout | MixedLayout, name: str
) -> Iterator[Term]:
    """One that changes within people has an effect there, and another between their means."""
    changes = name in selection.design.changing_covariates
    if changes:
        within = layout.covariate_term(name, within=True)
        # What changes only between trials is gone from their averages.
        within = within or MixedLayout(selection, single_curves=True).covariate_term(
            name, within=True
        )
        yield from filter(None, [within])
    try:
        between = layout.covariate_term(name, within=False)
    except InputError:
        if changes:  # as when everyone walks at the same three speeds
            return
        raise
    assert between
    yield replace(between, name=name + BETWEEN_PEOPLE) if changes else between
